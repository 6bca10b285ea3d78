"""Turn a `Network` back into tables, for saving and editing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Floats, Records
from rotable.network.fleets import StatedFleet
from rotable.network.held import to_cells, when_empty
from rotable.network.model import Network
from rotable.network.schema import MEMORY, TABLES, Data, Row, format_of
from rotable.network.selection import skills_in_use

Values = tuple[Any, ...]

# A table is outdated once any attribute of the network that it is written from has changed. Every table is written
# from the names, from its own held columns, and from the attributes that `_BESIDES_HELD` lists for it.
_NAMES = ("locations", "groups", "items")
_BESIDES_HELD = {
    "locations": ("supplier", "ship_days", "typed_fleets"),
    "items": ("item_descriptions", "failures_per_year", "ship_days", "supplier", "fits"),
    "structure": ("assembly", "part", "cause_share"),
    "demands": ("failures_per_year",),
    "repairs": (
        "shop_names",
        "shop_location",
        "shop",
        "repair_days",
        "given_in_hours",
        "repair_hours_per_day",
        "high_priority",
        "ship_days",
        "supplier",
    ),
    "stock": (),
    "fleets": ("typed_fleets",),
    "fits": ("system_types", "fits"),
}
_WRITTEN_FROM = {
    name: (*fields, *(column.name for column in TABLES[name].held)) for name, fields in _BESIDES_HELD.items()
} | {"shops": ("shops",)}
# The attributes that set the shops' loads.
_LOAD = (
    "shops",
    "shop",
    "repair_share",
    "repair_days",
    "failures_per_year",
    "systems",
    "per_system",
    "typed_fleets",
    "fits",
)


def to_data(network: Network) -> Data:
    """Give the network as the data of its JSON file.

    A table that still describes the network keeps the user's own rows. The others are written from the arrays.
    """
    own = network.source.get("tables", {})
    outdated = _outdated(network)
    writer = _Writer(network, outdated)
    tables = {name: getattr(writer, name)() if name in outdated else own[name].rows() for name in TABLES}
    used = {name: rows for name, rows in tables.items() if rows or TABLES[name].required}
    data = _settings(network) | used
    if memory := network.source.get(MEMORY):
        data[MEMORY] = memory
    return {"format": format_of(data)} | data


def _settings(network: Network) -> Data:
    """Give the settings to save. One that was left to its default, and has not changed, stays out."""
    own = network.source.get("settings", {})
    as_read = network.source.get("as_read")
    settings = {name: getattr(network, name) for name in ("name", "description", "currency")}
    if "availability" in own or not _is_unchanged(network, as_read, ("measure", "systems")):
        settings["availability"] = network.measure
    if "holding_rate" in own or not _is_unchanged(network, as_read, ("holding_rate",)):
        settings["holding_rate"] = network.holding_rate
    if "resale_share" in own or network.resale_share < 1:
        settings["resale_share"] = network.resale_share
    return {name: value for name, value in settings.items() if value != ""}


def _is_unchanged(network: Network, as_read: Network | None, fields: Sequence[str]) -> bool:
    """Say whether these attributes are still as they were when the network was read."""
    if as_read is None:
        return False
    return all(_is_same(getattr(network, name), getattr(as_read, name)) for name in fields)


def _is_same(now: Any, then: Any) -> bool:
    if now is then or not isinstance(now, np.ndarray):
        return bool(now is then or now == then)
    return now.tobytes() == then.tobytes() if now.dtype.names else np.array_equal(now, then, equal_nan=True)


def _outdated(network: Network) -> set[str]:
    """Name the tables whose original rows no longer describe the network."""
    as_read = network.source.get("as_read")
    outdated = {name for name, fields in _WRITTEN_FROM.items() if not _is_unchanged(network, as_read, _NAMES + fields)}
    if any(network.skill) and outdated & {"items", "repairs"}:
        outdated.add("shops")  # it must name the skills that its items no longer imply
    # A `utilisation` would rescale the repair times again on reading, so it goes once they or the load have moved.
    if as_read and any(network.source["tables"]["shops"]["utilisation"]):
        is_moved = "structure" in outdated or not _is_unchanged(network, as_read, _LOAD)
        if is_moved or outdated & {"shops", "repairs", "locations"}:
            outdated |= {"shops", "repairs"}
    return outdated


class _Writer:
    """Writes tables from the network's arrays. It has one method for each table, under the table's name.

    Locations with the same values share a row: one for their group, or one for every location.
    """

    def __init__(self, network: Network, outdated: set[str]) -> None:
        """Choose the usual ship times, failure rates and lead times. This can add tables to `outdated`."""
        self.network = network
        own = network.source.get("tables", {})
        self.members: dict[str, list[int]] = {}
        for here, group in enumerate(network.groups):
            if group is not None and group not in network.locations:
                self.members.setdefault(group, []).append(here)
        self.is_root = network.supplier < 0
        if "locations" in outdated:
            self.ship_days = _commonest(network.ship_days)
        else:
            self.ship_days = own["locations"].numbers("ship_days")
        if "items" in outdated:
            self.rate = _commonest(network.failures_per_year.T)
            # A type's own rate is relative to the item's, which therefore must not be 0.
            rated = network.fits["item"][~np.isnan(network.fits["rate_factor"])]
            rated = rated[self.rate[rated] == 0]
            self.rate[rated] = network.failures_per_year[:, rated].max(axis=0)
            at_roots = network.ship_days[self.is_root]
            is_same_at_every_root = (at_roots == at_roots[0]).all(axis=0)
            differs_from_location = (at_roots != self.ship_days[self.is_root, None]).any(axis=0)
            self.lead_days = np.where(is_same_at_every_root & differs_from_location, at_roots[0], np.nan)
            outdated |= {"demands", "repairs", "fits"}  # they hold the exceptions to these
            if own and any(own["shops"]["utilisation"]):
                outdated.add("shops")
        else:
            self.rate = own["items"].numbers("failures_per_year", 0)
            self.lead_days = own["items"].numbers("lead_days")

    def _held(self, table: str) -> dict[str, Records]:
        return {column.name: to_cells(column, getattr(self.network, column.name)) for column in TABLES[table].held}

    def _by_row(self, table: str, **columns: Sequence[Any]) -> list[Row]:
        """Write a table with one row for each location or item, from its held columns and from `columns`."""
        every = {name: values.tolist() for name, values in self._held(table).items()} | columns
        return [_row(table, dict(zip(every, values, strict=True))) for values in zip(*every.values(), strict=True)]

    def _by_item(self, table: str, named: Flags | None = None, **columns: tuple[Records, Any]) -> list[Row]:
        """Write a table whose rows are about an item at some locations.

        Each of `columns` is a pair: an array by location and item, and the value that applies without a row. The items
        that `named` marks get no row for every location.
        """
        cells = self._held(table)
        for column in TABLES[table].held:
            columns[column.name] = cells[column.name], to_cells(column, np.array([when_empty(column)])).tolist()[0]
        arrays, without_row = zip(*columns.values(), strict=True)
        rows = []
        for index, by_location in enumerate(_by_subject(*arrays)):
            everywhere = named is None or not named[index]
            for place, values in self._compact(by_location, without_row, everywhere=everywhere):
                subject = {"item": self.network.items[index], "location": place}
                rows.append(_row(table, subject | dict(zip(columns, values, strict=True))))
        return rows

    def locations(self) -> list[Row]:
        network = self.network
        suppliers = [network.locations[each] if each >= 0 else None for each in network.supplier.tolist()]
        untyped = {fleet.location: fleet for fleet in network.stated_fleets if fleet.system_type is None}
        own = [untyped.get(here, StatedFleet(here, None, 0)) for here in range(len(network.locations))]
        return self._by_row(
            "locations",
            systems=[fleet.systems for fleet in own],
            systems_needed=[fleet.systems_needed or None for fleet in own],
            location=network.locations,
            supplier=suppliers,
            ship_days=self.ship_days.tolist(),
            group=network.groups,
        )

    def items(self) -> list[Row]:
        return self._by_row(
            "items",
            item=self.network.items,
            description=self.network.item_descriptions,
            failures_per_year=_listed(np.where(self.rate > 0, self.rate, np.nan)),
            lead_days=_listed(self.lead_days),
        )

    def structure(self) -> list[Row]:
        network = self.network
        rows = []
        for link, shares in enumerate(_by_subject(network.cause_share)):
            names = {"assembly": network.items[network.assembly[link]], "part": network.items[network.part[link]]}
            # A link whose share is 0 everywhere still needs a row, or it would be lost.
            by_place = list(self._compact(shares, (0.0,))) or [(None, (0.0,))]
            for place, (share,) in by_place:
                rows.append(_row("structure", names | {"location": place, "cause_share": share}))
        return rows

    def demands(self) -> list[Row]:
        rates = _by_subject(self.network.failures_per_year)
        return [
            _row("demands", {"item": item, "location": place, "failures_per_year": rate})
            for item, by_location, usual in zip(self.network.items, rates, self.rate.tolist(), strict=True)
            for place, (rate,) in self._compact(by_location, (usual,))
        ]

    def shops(self) -> list[Row]:
        network = self.network
        held = [column.name for column in TABLES["shops"].held]
        by_name: dict[str, list[Values]] = {}
        for shop, implied in zip(network.shops, skills_in_use(network), strict=True):
            if shop.name not in by_name:
                by_name[shop.name] = [()] * len(network.locations)
            # A shop that was made unlimited keeps its rules in case it is given servers again, but a file cannot.
            shop = shop if shop.can_queue else replace(shop, overtime_share=0, overflow_after=None)
            skills = ", ".join(skill for skill in shop.skills if skill not in implied)
            by_name[shop.name][shop.location] = (*(getattr(shop, name) for name in held), skills)
        return [
            _row("shops", {"shop": name, "location": place, **dict(zip([*held, "skills"], values, strict=True))})
            for name, by_location in by_name.items()
            for place, values in self._compact(by_location, (), can_be_written=False)
        ]

    def repairs(self) -> list[Row]:
        network = self.network
        in_hours = self.network.given_in_hours
        is_bought = self.is_root[:, None] & ~np.isnan(self.lead_days)
        usual = np.where(is_bought, self.lead_days, self.ship_days[:, None])
        labour = np.where(in_hours, network.repair_days * network.repair_hours_per_day, np.nan)
        labour[in_hours] = [float(f"{hours:.14g}") for hours in labour[in_hours]]  # as typed, not 7.999999999999999
        return self._by_item(
            "repairs",
            # A row for every location would lose to the item's lead time.
            named=(is_bought & (network.ship_days != usual)).any(axis=0),
            repair_days=(np.where(in_hours, np.nan, network.repair_days), 0.0),
            repair_hours=(labour, None),
            shop=(network.of_shop(np.array(network.shop_names, object), None), None),
            priority=(np.where(network.high_priority, "high", "normal"), "normal"),
            ship_days=(np.where(network.ship_days == usual, np.nan, network.ship_days), None),
        )

    def stock(self) -> list[Row]:
        return self._by_item("stock")

    def fleets(self) -> list[Row]:
        rows = []
        for fleet in self.network.typed_fleets:
            cells = {"location": self.network.locations[fleet.location], "systems_needed": fleet.systems_needed or None}
            rows.append(_row("fleets", fleet._asdict() | cells))
        return rows

    def fits(self) -> list[Row]:
        network = self.network
        fits = network.fits
        rates = _listed(fits["rate_factor"] * self.rate[fits["item"]])
        columns: dict[str, list[Any]] = {
            "system_type": [network.system_types[each] for each in fits["type"]],
            "item": [network.items[each] for each in fits["item"]],
            "failures_per_year": [rate and float(f"{rate:.15g}") for rate in rates],  # as typed
            **{name: _listed(fits[name]) for name in ("per_system", "needed_per_system", "critical_share")},
        }
        return self._by_row("fits", **columns)

    def _compact(
        self, by_location: list[Values], without_row: Values, can_be_written: bool = True, everywhere: bool = True
    ) -> Iterator[tuple[str | None, Values]]:
        """Yield few (place, values) rows that together give each location its values.

        A row for a group, or for every location, is used where it saves rows. `without_row` holds the values that apply
        where there is no row, and `can_be_written` says whether a row can state those values. With `everywhere` false,
        no row for every location is used.
        """

        def broad(values: list[Values], so_far: Values) -> Values:
            """Choose the values that these locations inherit: their commonest if that saves rows."""
            counts = Counter(values)
            commonest, count = counts.most_common(1)[0]
            is_allowed = can_be_written or without_row not in counts
            is_shorter = count > counts[so_far] + 1 or count == len(by_location)
            return commonest if is_allowed and is_shorter else so_far

        general = broad(by_location, without_row) if everywhere else without_row
        if general != without_row:
            yield None, general
        inherited = [general] * len(by_location)
        for group, members in self.members.items():
            if (shared := broad([by_location[here] for here in members], general)) != general:
                yield group, shared
                for here in members:
                    inherited[here] = shared
        for location, values, otherwise in zip(self.network.locations, by_location, inherited, strict=True):
            if values != otherwise:
                yield location, values


def _commonest(values: Floats) -> Floats:
    """Give the commonest value in each row."""
    return np.array([Counter(row).most_common(1)[0][0] for row in values.tolist()])


def _listed(values: Any) -> list[Any]:
    """Turn an array into a list, with None for NaN."""
    has_gaps = values.dtype == np.float64 and np.isnan(values).any()
    return list((np.where(np.isnan(values), np.array(None), values) if has_gaps else values).tolist())


def _by_subject(*arrays: Any) -> Iterator[list[Values]]:
    """For each column of these arrays, yield a list with the tuple of their values at each location."""
    for columns in zip(*(_listed(array.T) for array in arrays), strict=True):
        yield list(zip(*columns, strict=True))


def _row(table: str, cells: Row) -> Row:
    """Make a row in the order of the table's columns. Empty cells and defaults are left out, but a stock of 0 stays."""
    row = {}
    for name, column in TABLES[table].columns.items():
        value = cells.get(name)
        if value is None or value == "" or (value == column.default and name != "stock"):
            continue
        row[name] = int(value) if isinstance(value, float) and value.is_integer() else value
    return row
