"""The facts that a flat list lacks: who supplies whom, the systems at each site, and the shops."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from rotable.formats.notes import Caution, some_of
from rotable.importing.conversions import is_number
from rotable.importing.headings import REPAIR_TIMES
from rotable.importing.list_columns import DEPOT
from rotable.importing.parts_list import Listing
from rotable.network.errors import NetworkError, nearest, quoted, suggestion
from rotable.network.schema import Row

T = TypeVar("T")
Each: TypeAlias = T | Mapping[str, T | None] | None
"""One answer for all, or one by the name of each site or shop."""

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

    @property
    def sites(self) -> list[str]:
        """The sites that the answers name."""
        by_site = (self.systems, self.suppliers, self.systems_needed, self.ship_days)
        keys = [name for each in by_site if isinstance(each, Mapping) for name in each]
        suppliers = self.suppliers.values() if isinstance(self.suppliers, Mapping) else [self.suppliers]
        return [str(name) for name in dict.fromkeys([*keys, *suppliers]) if name]

    @property
    def operating_sites(self) -> list[str]:
        """The named sites that have systems."""
        return [site for site, count in self.systems.items() if count] if isinstance(self.systems, Mapping) else []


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
        return cls(dict(sites), {shop: tuple(at) for shop, at in shops.items()}, shops.keys() - varied, has_labour)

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

    @classmethod
    def of(cls, outline: Outline, facts: Facts) -> "Fleet":
        notes: list[str] = []
        sites = _sites(outline, facts, notes)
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
        return cls(locations, depot, places, shops, notes)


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
    if facts.systems is None or (len(sites) > 1 and not isinstance(facts.systems, Mapping)):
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
        idle = [site for site in sites if not _for(facts.systems, site)]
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
