"""Build a `Network` from its tables, and report every fault in them at once."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.network import limits
from rotable.network.build_fleets import FleetBuilder
from rotable.network.capacity import oversized_pipelines, scale_repair_times
from rotable.network.cells import Cells, check_table, check_value
from rotable.network.contradictions import contradictions
from rotable.network.errors import Fault, NetworkError, quoted, suggestion
from rotable.network.held import from_cells, when_empty
from rotable.network.hierarchy import check_hierarchy
from rotable.network.model import NO_SHOP, Network
from rotable.network.names import NO_ROW, Places, index_names, look_up
from rotable.network.pools import pool_problems
from rotable.network.schema import FORMAT, HOURS_IN_A_WEEK, MEMORY, SETTINGS, TABLES
from rotable.network.selection import skills_in_use
from rotable.network.shop import Shop

Fields = dict[str, Any]
"""Values for the fields of `Network`, by field name."""

_TABLE_ORDER = {name: place for place, name in enumerate([SETTINGS.name, *TABLES])}
_SUM_TOLERANCE = 1e-9
"""Cause shares that should sum to 1 may exceed it by this much, through rounding."""


def build_network(data: Mapping[str, Any]) -> Network:
    """Check `data`, which is laid out as in the JSON file, and build the network that it describes.

    An overloaded shop is not a fault here, so that the user can open such a network and mend it. Raises `NetworkError`
    with every fault that was found.
    """
    faults: list[Fault] = []
    settings = _read_settings(data, faults)
    _require_allowed_size(data)
    tables = {name: check_table(table, data.get(name), faults) for name, table in TABLES.items()}
    builder = _Builder(tables, faults)
    fields = builder.fields()
    if faults:
        raise NetworkError(_sorted_faults(faults, tables))
    default_measure = "no-backorder" if fields["systems"].max() == 1 else "fleet"
    network = Network(
        **{name: settings.get(name, "") for name in ("name", "description", "currency")},
        measure=settings.get("availability", default_measure),
        holding_rate=float(settings.get("holding_rate", SETTINGS.columns["holding_rate"].default)),
        resale_share=float(settings.get("resale_share", SETTINGS.columns["resale_share"].default)),
        **fields,
        source={},
    )
    if network.system_types and not network.field_demand.any():
        problem = "There is no demand at all: no fleet is in use and has an item that fails."
        raise NetworkError([Fault("fleets", None, "usage", None, problem, "Check the fleets' usage and their fits.")])
    network = builder.at_given_utilisation(_with_skills_of_items(network))
    if faults := faults + oversized_pipelines(network):
        raise NetworkError(_sorted_faults(faults, tables))
    # `as_read` shares the network's arrays. Saving compares with it, to find the tables that a change has outdated.
    source = {"settings": settings, "tables": tables, "as_read": replace(network), MEMORY: data.get(MEMORY)}
    return replace(network, source=source)


def _sorted_faults(faults: list[Fault], tables: dict[str, Cells]) -> list[Fault]:
    """Sort the faults by table and row, and add to each the name that its row is about."""

    def named(fault: Fault) -> Fault:
        if fault.row is None or fault.table not in tables:
            return fault
        subject = next(iter(TABLES[fault.table].columns))
        if fault.column == subject:  # the name itself is at fault
            return fault
        return replace(fault, about=tables[fault.table][subject][fault.row - 1])

    return sorted(map(named, faults), key=lambda fault: (_TABLE_ORDER[fault.table], fault.row or 0))


def _with_skills_of_items(network: Network) -> Network:
    """Give each shop the skills of the items that it repairs."""
    if not any(network.skill):
        return network
    shops = (
        replace(shop, skills=tuple(sorted({*shop.skills, *own})))
        for shop, own in zip(network.shops, skills_in_use(network), strict=True)
    )
    return replace(network, shops=tuple(shops))


def _read_settings(data: object, faults: list[Fault]) -> dict[str, Any]:
    """Check the settings and return those that are given. A newer format is refused before all else."""
    if not isinstance(data, Mapping):
        raise NetworkError(f"A network is an object with the tables locations, items and repairs, not {quoted(data)}.")
    version, _ = check_value(SETTINGS.columns["format"], data.get("format"))
    if version and version > FORMAT:
        problem = f"The network has format version {version}, which is newer than the {FORMAT} that this Rotable reads."
        raise NetworkError([Fault("settings", None, "format", version, problem, "Upgrade Rotable.")])
    settings = {}
    for name, given in data.items():
        if name in SETTINGS.columns:
            value, wrong = check_value(SETTINGS.columns[name], given)
            if wrong:
                faults.append(Fault("settings", None, name, given, *wrong))
            elif value is not None:
                settings[name] = value
        elif name == MEMORY:
            if not isinstance(given, dict | None):
                problem = "This is not Rotable's record of how the exports were read."
                faults.append(Fault("settings", None, name, given, problem, "Remove it."))
        elif name not in TABLES:
            fix = suggestion(str(name), [*SETTINGS.columns, *TABLES], "Remove it.")
            faults.append(Fault("settings", None, None, name, f"{quoted(name)} is not a setting or a table.", fix))
    return settings


def _require_allowed_size(data: Mapping[str, Any]) -> None:
    """Refuse a network that is too large, before any memory is taken for it."""

    def row_count(table: str) -> int:
        rows = data.get(table)
        return len(rows) if isinstance(rows, list | tuple) else 0

    locations = row_count("locations")
    items = row_count("items")
    limits.require_within(locations, limits.LOCATIONS, "locations", "locations")
    limits.require_within(items, limits.ITEMS, "items", "items")
    limits.require_within(locations * items, limits.STOCK_POINTS, "items", "stock points (items times locations)")


def _by_location(values: Any, winner: Ints, without_row: Any) -> Any:
    """Turn `values` by row into values by location and subject.

    `winner` holds the row that applies at each location (see `Places.winning_rows`). NO_ROW is -1, so it picks
    `without_row`, which is appended as the last value.
    """
    return np.append(values, without_row)[winner]


class _Builder:
    """Turns checked tables into the fields of a `Network`.

    It adds each fault to `faults` and carries on. It skips only the checks that depend on the faulty cell.
    """

    def __init__(self, tables: dict[str, Cells], faults: list[Fault]) -> None:
        self.tables = tables
        self.faults = faults
        self.places = Places(tables["locations"], faults)
        self.items = index_names(tables["items"], "item", faults)
        self.fleet_builder = FleetBuilder(tables, self.places, faults)
        self.shop_rows = np.zeros(0, dtype=np.int64)

    def fields(self) -> Fields:
        """Build every field that comes from a table."""
        self.faults += contradictions(self.tables, self.faults)
        locations = self._locations()
        items = self._items()
        shops, shop_index = self._shops()
        demands = self._demands(locations["systems"])
        repairs = self._repairs(locations["supplier"], shops, shop_index)
        stock = self._held("stock", self._rows_by_item(self.tables["stock"]))
        return locations | items | self._structure() | demands | {"shops": shops} | repairs | stock

    def _held(self, table: str, winner: Ints | None = None) -> Fields:
        """Build the fields for a table's `held` columns: by row or, if `winner` is given, by location and item."""
        cells = self.tables[table]
        fields = {}
        for column in cells.table.held:
            values = from_cells(cells, column)
            values = values if winner is None else _by_location(values, winner, when_empty(column))
            fields[column.name] = tuple(values) if values.dtype == object else values
        return fields

    def _item_in(self, cells: Cells, column: str) -> Ints:
        """Find the index of the item that each row names in this column. It is negative if there is none."""
        if not self.items:
            return np.full(cells.count, -1)
        return look_up(cells, column, self.items, "item", "items", self.faults)

    def _rows_by_item(self, cells: Cells) -> Ints:
        """Find the row that applies to each location and item."""
        item = self._item_in(cells, "item")
        return self.places.winning_rows(cells, "item", item, self.tables["items"].count, self.faults)

    def _locations(self) -> Fields:
        cells = self.tables["locations"]
        supplier = look_up(cells, "supplier", self.places.locations, "location", "locations", self.faults)
        rows = np.flatnonzero(supplier >= 0)
        check_hierarchy(cells, "supplier", cells["location"], supplier[rows], rows, rows, self.faults)
        named = {"locations": tuple(cells["location"]), "groups": tuple(cells["group"]), "supplier": supplier}
        fields: Fields = named | self._held("locations")
        self._check_pools(fields)
        return fields | self.fleet_builder.fleets(fields["systems"], fields["systems_needed"])

    def _check_pools(self, fields: Fields) -> None:
        """Report the sites that cannot be in their pool. A cell with another fault looks empty, so it stops this."""
        cells = self.tables["locations"]
        if any(fault.table == "locations" and fault.column in ("supplier", "lateral_days") for fault in self.faults):
            return
        problems = pool_problems(fields["locations"], fields["supplier"], fields["pool"], fields["lateral_days"])
        self.faults += [cells.fault(*problem) for problem in problems]

    def _items(self) -> Fields:
        cells = self.tables["items"]
        descriptions = tuple(text or "" for text in cells["description"])
        return {"items": tuple(cells["item"]), "item_descriptions": descriptions} | self._held("items")

    def _structure(self) -> Fields:
        """Build the links from assemblies to parts. Rows with the same assembly and part share one link."""
        cells = self.tables["structure"]
        pairs = zip(self._item_in(cells, "assembly").tolist(), self._item_in(cells, "part").tolist(), strict=True)
        links: dict[tuple[int, int], int] = {}
        link = np.array([links.setdefault(pair, len(links)) if min(pair) >= 0 else -1 for pair in pairs], np.int64)
        what = "assembly-part links over all locations"
        limits.require_within(len(links) * self.places.count, limits.STOCK_POINTS, "structure", what)
        assembly, part = np.array(list(links), dtype=np.int64).reshape(-1, 2).T.copy()
        first_row = np.flatnonzero(link >= 0)[np.unique(link[link >= 0], return_index=True)[1]]
        check_hierarchy(cells, "part", self.tables["items"]["item"], assembly, part, first_row, self.faults)
        winner = self.places.winning_rows(cells, "part", link, len(links), self.faults)
        share = _by_location(cells.numbers("cause_share", 0), winner, 0.0)
        self._check_sums(assembly, share, winner)
        return {"assembly": assembly, "part": part, "cause_share": share}

    def _check_sums(self, assembly: Ints, share: Floats, winner: Ints) -> None:
        """Report each assembly whose cause shares sum to more than 1, at the last of its rows."""
        cells = self.tables["structure"]
        last_rows = set()
        for here, location in enumerate(self.tables["locations"]["location"]):
            total = np.bincount(assembly, share[here])
            last = np.full(self.tables["items"].count, NO_ROW)
            np.maximum.at(last, assembly, winner[here])
            for item in np.flatnonzero(total > 1 + _SUM_TOLERANCE):
                if (row := int(last[item])) not in last_rows:
                    last_rows.add(row)
                    where = f" at {quoted(location)}" if any(cells["location"]) else ""
                    problem = f"The cause shares of {quoted(cells['assembly'][row])} sum to {total[item]:.10g}{where}."
                    self.faults.append(cells.fault(row, "cause_share", problem, "Lower them to 1 or less in all."))

    def _demands(self, systems: Ints) -> Fields:
        """Build the failure rates by location and item and the fits, and report a network in which nothing fails."""
        cells = self.tables["demands"]
        winner = self._rows_by_item(cells)
        own = self.tables["items"].numbers("failures_per_year", 0)
        rate = np.where(winner == NO_ROW, own, _by_location(cells.numbers("failures_per_year", 0), winner, 0.0))
        fields = self.fleet_builder.fits(self._item_in(self.tables["fits"], "item"), rate, winner != NO_ROW)
        rate = fields["failures_per_year"]
        is_explained = any(
            fault.column in (None, "systems", "failures_per_year") or fault.table in ("demands", "fleets", "fits")
            for fault in self.faults
        )
        if not is_explained and not systems.any():
            problem = "There is no demand at all: no location operates a system."
            self.faults.append(Fault("locations", None, "systems", None, problem, "Give a location some systems."))
        elif not is_explained and not rate[systems > 0].any():
            problem = "There is no demand at all: no item fails at a location with systems."
            self.faults.append(Fault("items", None, "failures_per_year", None, problem, "Give an item a failure rate."))
        return fields

    def _shops(self) -> tuple[tuple[Shop, ...], dict[str, Ints]]:
        """Build the shops, in the order of their name's first row and then by location.

        The second result gives, for each name, the index of that shop at each location.
        """
        cells = self.tables["shops"]
        names = {name: number for number, name in enumerate(dict.fromkeys(filter(None, cells["shop"])))}
        limits.require_within(
            len(names) * self.places.count, limits.STOCK_POINTS, "shops", "shop names times locations"
        )
        named = look_up(cells, "shop", names, "shop", "shops", self.faults)
        winner = self.places.winning_rows(cells, "shop", named, len(names), self.faults).T
        rows = self.shop_rows = winner[winner != NO_ROW]
        index = np.full(winner.shape, NO_SHOP)
        index[winner != NO_ROW] = np.arange(len(rows))
        given = cells.rows()
        places = np.nonzero(winner != NO_ROW)[1].tolist()
        shops = (Shop.of(given[row]["shop"], here, given[row]) for row, here in zip(rows.tolist(), places, strict=True))
        return tuple(shops), dict(zip(names, index, strict=True))

    def _repairs(self, supplier: Ints, shops: tuple[Shop, ...], shop_index: dict[str, Ints]) -> Fields:
        """Build the repair fields. Labour hours become calendar days through the shop's working week."""
        cells = self.tables["repairs"]
        winner = self._rows_by_item(cells)
        fields = self._held("repairs", winner)
        shop = self._assigned_shops(winner, shop_index, fields["repair_share"])
        days = _by_location(cells.numbers("repair_days", 0), winner, 0.0)
        labour = cells.numbers("repair_hours")
        in_hours = _by_location(~np.isnan(labour), winner, False)
        week = np.append([each.hours_per_week for each in shops], HOURS_IN_A_WEEK)[shop[in_hours]]
        days[in_hours] = labour[winner[in_hours]] * 7 / week
        return fields | {
            "repair_days": days,
            "given_in_hours": in_hours,
            "ship_days": self._ship_days(supplier, winner),
            "shop": shop,
            "high_priority": _by_location(
                np.array([each == "high" for each in cells["priority"]], bool), winner, False
            ),
        }

    def _ship_days(self, supplier: Ints, winner: Ints) -> Floats:
        """Choose each ship time: from the repairs row, else the item's lead time, else the location's."""
        cells = self.tables["repairs"]
        lead = self.tables["items"].numbers("lead_days")
        is_bought = (supplier < 0)[:, None] & ~np.isnan(lead)
        usual = np.where(is_bought, lead, self.tables["locations"].numbers("ship_days")[:, None])
        own = _by_location(cells.numbers("ship_days"), winner, np.nan)
        # A lead time is for roots alone, so it is more specific than a row for every location.
        is_general = _by_location(np.array([place is None for place in cells["location"]], bool), winner, True)
        return np.where(np.isnan(own) | (is_bought & is_general), usual, own)

    def _assigned_shops(self, winner: Ints, shop_index: dict[str, Ints], share: Floats) -> Ints:
        """Find the shop for each location and item, and report rows whose shop is not at their location."""
        cells = self.tables["repairs"]
        locations = self.tables["locations"]["location"]
        numbers = {name: number for number, name in enumerate(shop_index)}
        named = np.maximum(_by_location(look_up(cells, "shop", numbers, "shop", "shops", self.faults), winner, -1), -1)
        index = np.array([*shop_index.values(), np.full(len(locations), NO_SHOP)], dtype=np.int64)
        shop: Ints = index[named, np.arange(len(locations))[:, None]]
        lacking: dict[int, list[int]] = {}
        if not any(fault.column == "location" and fault.table in ("shops", "locations") for fault in self.faults):
            for here, item in np.argwhere((named >= 0) & (shop == NO_SHOP) & (share > 0)).tolist():
                lacking.setdefault(int(winner[here, item]), []).append(here)
        for row, (first, *others) in lacking.items():
            more = f" and {len(others):,} more" if others else ""
            problem = f"There is no shop called {quoted(cells['shop'][row])} at {quoted(locations[first])}{more}."
            fix = "Add it there in the shops table, or give this row a location that has it."
            self.faults.append(cells.fault(row, "shop", problem, fix))
        return shop

    def at_given_utilisation(self, network: Network) -> Network:
        """Scale the repair times of each shop that states a `utilisation`, so that it has that load."""
        cells = self.tables["shops"]
        wanted = cells.numbers("utilisation")[self.shop_rows]
        if np.isnan(wanted).all():
            return network
        scaled = ~np.isnan(wanted) & (network.utilisation > limits.LEAST_SCALABLE_LOAD)
        for row in np.setdiff1d(self.shop_rows[~np.isnan(wanted)], self.shop_rows[scaled]).tolist():
            problem = f"{quoted(cells['shop'][row])} has no work, so no repair times can give it this utilisation."
            self.faults.append(cells.fault(row, "utilisation", problem, "Assign repairs to it, or leave this empty."))
        shops = np.flatnonzero(scaled)
        return replace(
            network, repair_days=scale_repair_times(network, shops, wanted[shops] / network.utilisation[shops])
        )
