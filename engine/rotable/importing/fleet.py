"""The facts that a flat list lacks: who supplies whom, the systems at each site, and the shops."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeVar

from rotable.formats.notes import Caution, some_of
from rotable.importing.conversions import is_number
from rotable.importing.headings import REPAIR_TIMES, squashed
from rotable.importing.list_columns import DEPOT
from rotable.importing.list_fits import types_in
from rotable.importing.parts_list import Listing
from rotable.network.errors import NetworkError, nearest, quoted, suggestion
from rotable.network.schema import Row

T = TypeVar("T")
Each: TypeAlias = T | Mapping[str, T | None] | None
"""One answer for all, or one by the name of each site or shop."""
GivenFleets: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
"""The systems by type, the same by site, or the rows of the `fleets` table."""

SITE = "Main site"
SHOP = "Repair shop"
EACH_SITE = "each"
"""The place of a shop that every site has whose rows name it."""


@dataclass(frozen=True)
class Facts:
    """The user's answers. Each is a keyword of `rotable.load`."""

    systems: Each[int] = None
    systems_needed: Each[int] = None
    suppliers: Each[str] = None
    ship_days: Each[float] = None
    lead_days: float | None = None
    shop_locations: Each[str] = None
    servers: Each[int] = None
    hours_per_week: Each[float] = None
    fleets: GivenFleets = None

    @property
    def fleet_rows(self) -> list[Row]:
        """`fleets` as rows of the table of that name. A row has no location if the answer names no site."""
        if isinstance(self.fleets, Mapping):
            rows: list[Row] = []
            for name, value in self.fleets.items():
                if isinstance(value, Mapping):
                    rows += [{"location": name, "system_type": kind, "systems": count} for kind, count in value.items()]
                else:
                    rows.append({"system_type": name, "systems": value})
            return rows
        given = () if self.fleets is None else self.fleets
        if not isinstance(given, list | tuple) or not all(isinstance(row, Mapping) for row in given):
            raise NetworkError(
                "fleets gives the systems of each type, as in {'Frigate': 4} or {'North': {'Frigate': 4}}. "
                f"It is {quoted(self.fleets)}."
            )
        return [dict(row) for row in given]

    @property
    def types(self) -> list[str] | None:
        """The types of system that the answers name. It is None if they give systems, but no types."""
        if self.fleets is None and self.systems is not None:
            return None
        return list(dict.fromkeys(str(row.get("system_type", "")) for row in self.fleet_rows))

    @property
    def sites(self) -> list[str]:
        """The sites that the answers name."""
        by_site = (self.systems, self.suppliers, self.systems_needed, self.ship_days)
        keys = [name for each in by_site if isinstance(each, Mapping) for name in each]
        keys += [row.get("location", "") for row in self.fleet_rows]
        suppliers = self.suppliers.values() if isinstance(self.suppliers, Mapping) else [self.suppliers]
        return [str(name) for name in dict.fromkeys([*keys, *suppliers]) if name]

    @property
    def operating_sites(self) -> list[str]:
        """The named sites that have systems."""
        untyped = [site for site, count in self.systems.items() if count] if isinstance(self.systems, Mapping) else []
        typed = [row["location"] for row in self.fleet_rows if "location" in row and row.get("systems")]
        return list(dict.fromkeys([*untyped, *typed]))


@dataclass(frozen=True)
class Outline:
    """The sites and shops that a list names. The questions to the user are about these."""

    sites: dict[str, float]
    """With the units that each holds. Empty if the list names none."""
    shops: dict[str | None, tuple[str, ...]]
    """With the sites whose rows name each. None stands for the repairs that name no shop."""
    repeated: set[str | None]
    """The shops whose rows say the same of an item at each site, as when a parts list is joined to a stock list."""
    has_labour: bool
    types: tuple[str, ...] = ()
    """The types of system that the list names."""

    @classmethod
    def of(cls, listing: Listing) -> "Outline":
        sites = Counter[str](dict.fromkeys(listing.stock_sites, 0))
        for _, row in (*listing.parts, *listing.stock):
            if isinstance(site := row.get("location"), str):
                sites[site] += 0
        for _, row in listing.stock:
            if isinstance(site := row.get("location"), str) and is_number(row.get("stock")):
                sites[site] += row["stock"]
        shops: dict[str | None, dict[str, None]] = {}
        ways: dict[Any, set[Any]] = {}
        for _, row in listing.parts:
            way = tuple(row.get(name) for name in ("shop", "repair_share", *REPAIR_TIMES))
            ways.setdefault(row.get("item"), set()).add(way)
            if is_repair(row):
                shops.setdefault(shop_of(row, listing), {}).update({row["location"]: None} if "location" in row else {})
        varied = {
            shop_of(row, listing) for _, row in listing.parts if is_repair(row) and len(ways[row.get("item")]) > 1
        }
        has_labour = any("repair_hours" in row for _, row in listing.parts)
        places = {shop: tuple(at) for shop, at in shops.items()}
        return cls(dict(sites), places, shops.keys() - varied, has_labour, tuple(types_in(listing.fits)))

    @property
    def named_depot(self) -> str | None:
        """The one site whose name suggests a depot, if there is exactly one."""
        named = [site for site in self.sites if DEPOT.search(site)]
        return named[0] if len(named) == 1 else None

    def usual_place(self, shop: str | None, depot: str) -> str:
        """Propose a shop's site: that of its rows, or the depot if the rows only repeat the depot's."""
        sites = self.shops[shop]
        if len(sites) < 2:
            return sites[0] if sites else depot
        return depot if shop in self.repeated and depot in sites else EACH_SITE


@dataclass(frozen=True)
class Fleet:
    """The user's answers, checked against the list and completed with the usual ones."""

    locations: list[Row]
    depot: str
    """Where a row belongs that names no site."""
    places: dict[str | None, str]
    """By shop."""
    shops: dict[str, Row]
    notes: list[str]
    fleets: list[Row]
    """The rows of the table of that name. It is empty if there are no types of system."""

    @classmethod
    def of(cls, outline: Outline, facts: Facts) -> "Fleet":
        notes: list[str] = []
        _require_every_type(outline, facts)
        sites = _sites(outline, facts, notes)
        fleets = _fleets(sites, facts)
        facts = replace(facts, fleets=fleets)
        suppliers = _suppliers(sites, outline, facts, notes)
        locations = [_location(site, suppliers.get(site), facts) for site in sites]
        roots = [site for site in sites if not suppliers.get(site)] or sites
        depot = max(roots, key=lambda site: site in suppliers.values())
        names = [shop for shop in outline.shops if shop]
        for argument in ("shop_locations", "servers", "hours_per_week"):
            _require_known(getattr(facts, argument), names, argument)
        places = {
            shop: _place(shop, sites, outline.usual_place(shop, depot), outline, facts, notes) for shop in outline.shops
        }
        shops = {
            shop: _given(servers=_for(facts.servers, shop), hours_per_week=_for(facts.hours_per_week, shop))
            for shop in names
        }
        return cls(locations, depot, places, shops, notes, fleets)


def is_repair(row: Row) -> bool:
    """Tell whether a row says that its item is repaired."""
    return not row.keys().isdisjoint(REPAIR_TIMES) or row.get("repair_share", 0) != 0


def shop_of(row: Row, listing: Listing) -> str | None:
    """Give the shop that a row names. A list without a column of shops has a single one."""
    shop = row.get("shop") if "shop" in listing.origin.headings else SHOP
    return shop if isinstance(shop, str) else None


def _for(answer: Any, name: str | None) -> Any:
    """Pick the answer for one name, from an answer for all or one by name."""
    return answer.get(name) if isinstance(answer, Mapping) else answer


def _given(**cells: Any) -> Row:
    return {name: value for name, value in cells.items() if value is not None}


def _require_known(answer: object, shops: Collection[str], argument: str) -> None:
    """Refuse an answer for a shop that the list does not have."""
    for name in answer if isinstance(answer, Mapping) else ():
        if name not in shops:
            fix = suggestion(str(name), shops, f"It has {some_of(list(shops), 20) or 'none'}.")
            raise NetworkError(f"{argument} names {quoted(name)}, but the list has no such shop. {fix}")


def _require_every_type(outline: Outline, facts: Facts) -> None:
    """Refuse answers that do not give the systems of each type in the list."""
    answered = set(map(squashed, facts.types or ()))
    if missing := [name for name in outline.types if squashed(name) not in answered]:
        example: dict[str, Any] = {missing[0]: 10}
        flag = f"{missing[0]}=10"
        if len(outline.sites) > 1:
            site = list(outline.sites)[-1]
            example = {site: example}
            flag = f"{site}:{flag}"
        raise NetworkError(
            f"The list names types of system, but it is not said how many there are of {some_of(missing, 12)}. "
            f'Give fleets={example!r} or --fleets "{flag}" for each, or add them to the fleets table of a network that '
            "you update. If these are no types of system, ignore their column with columns= or --columns."
        )


def _fleets(sites: list[str], facts: Facts) -> list[Row]:
    """Give the rows of the fleets table, each with its site."""
    rows = facts.fleet_rows
    if rows and facts.systems_needed is not None and not isinstance(facts.systems, Mapping):
        raise NetworkError("With fleets, each type has its own systems_needed. Give it in the rows of fleets.")
    if len(sites) > 1 and (unplaced := [row for row in rows if "location" not in row]):
        example = {sites[-1]: {unplaced[0].get("system_type"): 10}}
        raise NetworkError(f"There are several sites ({some_of(sites, 12)}), so give fleets by site: {example!r}.")
    return [{"location": sites[0]} | row for row in rows]


def _sites(outline: Outline, facts: Facts, notes: list[str]) -> list[str]:
    """Give the sites of the list and of the answers. Raises NetworkError if their systems are not given."""
    unanswered = [site for site in outline.sites if site not in facts.sites]
    added = [site for site in facts.sites if site not in outline.sites]
    for site in added:
        if match := nearest(site, unanswered):
            raise NetworkError(f"The list has no site called {quoted(site)}. Did you mean {quoted(match)}?")
    if added and outline.sites:
        notes.append(Caution(f"The list has no rows for {some_of(added)}, so there is no stock there today."))
    sites = [*outline.sites, *added] or [SITE]
    is_for_all_sites = facts.systems is not None and not isinstance(facts.systems, Mapping)
    if (facts.systems is None and not facts.fleet_rows) or (len(sites) > 1 and is_for_all_sites):
        example = "=10" if len(sites) == 1 else f"={{{quoted(sites[-1])}: 10, ...}}"
        flag = "10" if len(sites) == 1 else f'"{sites[-1]}=10" for each'
        where = "" if len(sites) == 1 else f" at each of its sites ({some_of(sites, 12)})"
        message = (
            f"This is a flat parts list, which does not say how many systems run{where}. "
            f"Give systems{example} or --systems {flag}, or upload it on the dashboard's Network page."
        )
        if where:
            message += " If those are shelves and not sites, ignore their column with columns= or --columns."
        raise NetworkError(message)
    return sites


def _suppliers(sites: list[str], outline: Outline, facts: Facts, notes: list[str]) -> dict[str, str | None]:
    """Give each site's supplier. Unless the user names one, the depot is the only site without systems."""
    if isinstance(facts.suppliers, Mapping):
        return dict(facts.suppliers)
    depot = facts.suppliers or (sites[0] if len(sites) == 1 else None)
    if depot is None:
        idle = [site for site in sites if site not in facts.operating_sites]
        if not (depot := idle[0] if len(idle) == 1 else outline.named_depot):
            raise NetworkError(
                f"It is not clear which of {some_of(sites, 12)} supplies the others. Name the depot with suppliers= "
                "or --suppliers, or give each site's own supplier."
            )
        note = f"{quoted(depot)} is taken to be the depot, which supplies the other sites."
        notes.append(note if idle == [depot] else Caution(f"{note} If not, give suppliers."))
    return {site: depot for site in sites if site != depot}


def _location(site: str, supplier: str | None, facts: Facts) -> Row:
    """Make a site's row of the locations table."""
    systems = _for(facts.systems, site)
    is_by_site = isinstance(facts.ship_days, Mapping)
    ship_days = _for(facts.ship_days, site) if supplier or is_by_site else None
    return _given(
        location=site,
        supplier=supplier,
        systems=systems,
        systems_needed=_for(facts.systems_needed, site)
        if systems or isinstance(facts.systems_needed, Mapping)
        else None,
        ship_days=facts.lead_days if ship_days is None and not supplier else ship_days,
    )


def _place(shop: str | None, sites: list[str], usual: str, outline: Outline, facts: Facts, notes: list[str]) -> str:
    """Give the site of a shop, or EACH_SITE."""
    if (place := _for(facts.shop_locations, shop)) is not None:
        if place != EACH_SITE and place not in sites:
            fix = suggestion(str(place), sites, f"Give one of {some_of(sites, 12)}, or {quoted(EACH_SITE)}.")
            raise NetworkError(f"shop_locations names {quoted(place)}, but there is no such site. {fix}")
        return str(place)
    if len(outline.shops[shop]) > 1 and shop in outline.repeated:
        what = f"The work of {quoted(shop)}" if shop else "The work that names no shop"
        where = "at each of them" if usual == EACH_SITE else f"at {quoted(usual)} alone"
        fix = " If not, give shop_locations." if shop else ""
        notes.append(Caution(f"{what} is listed alike at several sites, and is taken to be done {where}.{fix}"))
    return usual
