"""From a Network back to tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rotable.base.arrays import Floats
from rotable.network.model import NO_BOUND, UNLIMITED, Network
from rotable.network.schema import FORMAT, TABLES, Data, Row

Values = tuple[Any, ...]

_NAMES = ("locations", "groups", "items")
_SHOPS = ("shop_names", "shop_location")
_WRITTEN_FROM = {
    "locations": ("supplier", "systems", "ship_days"),
    "items": (
        "item_descriptions",
        "price",
        "per_system",
        "training_cost",
        "failures_per_year",
        "ship_days",
        "supplier",
    ),
    "structure": ("assembly", "part", "cause_share"),
    "demands": ("failures_per_year",),
    "shops": (*_SHOPS, "servers", "server_cost"),
    "repairs": (
        *_SHOPS,
        *("shop", "repair_share", "repair_days", "repair_cv", "delay_days", "high_priority", "locked"),
        *("ship_days", "supplier"),
    ),
    "stock": ("stock", "min_stock", "max_stock"),
}
_LOAD = (*_SHOPS, "servers", "shop", "repair_share", "repair_days", "failures_per_year", "systems", "per_system")


def to_data(network: Network) -> Data:
    """As in the JSON file. A table that still describes the network keeps the user's own rows."""
    own = network.source.get("tables", {})
    outdated = _outdated(network)
    writer = _Writer(network, outdated)
    tables = {name: getattr(writer, name)() if name in outdated else own[name].rows() for name in TABLES}
    return _settings(network) | {name: rows for name, rows in tables.items() if rows or TABLES[name].required}


def _settings(network: Network) -> Data:
    own, as_read = network.source.get("settings", {}), network.source.get("as_read")
    settings = {"format": FORMAT} | {name: getattr(network, name) for name in ("name", "description", "currency")}
    if "availability" in own or not _is_unchanged(network, as_read, ("measure", "systems")):
        settings["availability"] = network.measure
    if "holding_rate" in own or not _is_unchanged(network, as_read, ("holding_rate",)):
        settings["holding_rate"] = network.holding_rate
    return {name: value for name, value in settings.items() if value != ""}


def _is_unchanged(network: Network, as_read: Network | None, fields: Sequence[str]) -> bool:
    if as_read is None:
        return False
    pairs = ((getattr(network, name), getattr(as_read, name)) for name in fields)
    return all(
        now is then or (np.array_equal(now, then, equal_nan=True) if isinstance(now, np.ndarray) else now == then)
        for now, then in pairs
    )


def _outdated(network: Network) -> set[str]:
    as_read = network.source.get("as_read")
    outdated = {name for name, fields in _WRITTEN_FROM.items() if not _is_unchanged(network, as_read, _NAMES + fields)}
    # A `utilisation` would rescale the repair times again on reading, so it goes once they or the load have moved.
    if as_read and any(network.source["tables"]["shops"]["utilisation"]):
        is_moved = "structure" in outdated or not _is_unchanged(network, as_read, _LOAD)
        if is_moved or outdated & {"shops", "repairs", "locations"}:
            outdated |= {"shops", "repairs"}
    return outdated


class _Writer:
    """Tables made from the arrays, with one row for a group or for everywhere where the locations are alike."""

    def __init__(self, network: Network, outdated: set[str]) -> None:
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
            at_roots = network.ship_days[self.is_root]
            is_own = (at_roots == at_roots[0]).all(axis=0) & (at_roots != self.ship_days[self.is_root, None]).any(
                axis=0
            )
            self.lead_days = np.where(is_own, at_roots[0], np.nan)
            outdated |= {"demands", "repairs"}  # they hold the exceptions to these
            if own and any(own["shops"]["utilisation"]):
                outdated.add("shops")
        else:
            self.rate, self.lead_days = own["items"].numbers("failures_per_year", 0), own["items"].numbers("lead_days")

    def locations(self) -> list[Row]:
        network = self.network
        suppliers = [network.locations[each] if each >= 0 else None for each in network.supplier.tolist()]
        columns = network.locations, suppliers, network.systems.tolist(), self.ship_days.tolist(), network.groups
        return [_row("locations", values) for values in zip(*columns, strict=True)]

    def items(self) -> list[Row]:
        network = self.network
        rate = np.where(self.rate > 0, self.rate, np.nan)
        numbers = network.price, rate, network.per_system, self.lead_days, network.training_cost
        columns = network.items, network.item_descriptions, *map(_listed, numbers)
        return [_row("items", values) for values in zip(*columns, strict=True)]

    def structure(self) -> list[Row]:
        network = self.network
        return [
            _row("structure", (network.items[assembly], network.items[part], place, *values))
            for assembly, part, shares in zip(
                network.assembly, network.part, _by_subject(network.cause_share), strict=True
            )
            for place, values in list(self._compact(shares, (0.0,))) or [(None, (0.0,))]
        ]

    def demands(self) -> list[Row]:
        rates = _by_subject(self.network.failures_per_year)
        return [
            _row("demands", (item, place, *values))
            for item, by_location, usual in zip(self.network.items, rates, self.rate.tolist(), strict=True)
            for place, values in self._compact(by_location, (usual,))
        ]

    def shops(self) -> list[Row]:
        network = self.network
        by_name: dict[str, list[Values]] = {}
        columns = network.shop_location.tolist(), network.servers.tolist(), _listed(network.server_cost)
        for name, here, servers, cost in zip(network.shop_names, *columns, strict=True):
            if name not in by_name:
                by_name[name] = [()] * len(network.locations)
            by_name[name][here] = (None if servers == UNLIMITED else servers, cost, None)
        return [
            _row("shops", (name, place, *values))
            for name, by_location in by_name.items()
            for place, values in self._compact(by_location, (), can_be_written=False)
        ]

    def repairs(self) -> list[Row]:
        network = self.network
        is_bought = self.is_root[:, None] & ~np.isnan(self.lead_days)
        usual = np.where(is_bought, self.lead_days, self.ship_days[:, None])
        names = np.array([*network.shop_names, None], dtype=object)  # NO_SHOP picks the last
        by_item = _by_subject(
            *(network.repair_share, network.repair_days, network.repair_cv, network.delay_days, names[network.shop]),
            np.where(network.high_priority, "high", "normal"),
            network.locked,
            np.where(network.ship_days == usual, np.nan, network.ship_days),
        )
        never = (0.0, 0.0, 1.0, 0.0, None, "normal", False, None)
        # A row for every location would lose to the item's lead time.
        overrides_lead = (is_bought & (network.ship_days != usual)).any(axis=0)
        return [
            _row("repairs", (item, place, *values))
            for item, by_location, is_named in zip(network.items, by_item, overrides_lead.tolist(), strict=True)
            for place, values in self._compact(by_location, never, everywhere=not is_named)
        ]

    def stock(self) -> list[Row]:
        network = self.network
        most = np.where(network.max_stock == NO_BOUND, np.nan, network.max_stock)
        return [
            _row("stock", (item, place, *values))
            for item, by_location in zip(
                network.items, _by_subject(network.stock, network.min_stock, most), strict=True
            )
            for place, values in self._compact(by_location, (0, 0, None))
        ]

    def _compact(
        self, by_location: list[Values], without_row: Values, can_be_written: bool = True, everywhere: bool = True
    ) -> Iterator[tuple[str | None, Values]]:
        """Few rows that give each location its values. A broad row is used if it saves rows.

        `can_be_written` says whether a narrow row can restore what holds without any row.
        """

        def broad(values: list[Values], so_far: Values) -> Values:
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
    """By row."""
    return np.array([Counter(row).most_common(1)[0][0] for row in values.tolist()])


def _listed(values: Any) -> list[Any]:
    """With None for NaN."""
    has_gaps = values.dtype == np.float64 and np.isnan(values).any()
    return list((np.where(np.isnan(values), np.array(None), values) if has_gaps else values).tolist())


def _by_subject(*arrays: Any) -> Iterator[list[Values]]:
    """For each column of these arrays by location: the values at each location."""
    for columns in zip(*(_listed(array.T) for array in arrays), strict=True):
        yield list(zip(*columns, strict=True))


def _row(table: str, values: Values) -> Row:
    """`values` are in the order of the table's columns. Defaults are left out."""
    return {
        column.name: int(value) if isinstance(value, float) and value.is_integer() else value
        for column, value in zip(TABLES[table].columns.values(), values, strict=True)
        if value is not None and value != "" and (value != column.default or column.name == "stock")
    }
