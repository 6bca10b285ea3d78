"""Plain text for how the inputs of several networks differ.

It compares the values that the model uses, so the order and layout of the rows in the files make no difference.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rotable.base.wording import number
from rotable.network.model import Network
from rotable.network.schema import TABLES, Column

MOST_SUBJECTS = 50
"""The most items, shops or links that are listed for one input."""
ROUNDING = 1e-9
"""Two numbers that differ by less than this share are the same."""
DIGITS = (3, 6, 11)
"""The significant digits that are tried in turn. The last shows any difference above `ROUNDING`."""
ABSENT = "–"
LABELS = {
    "server_cost": "Cost of a server, a year",
    "hours_per_week": "Hours a week",
    "overtime_share": "Overtime",
    "overtime_after": "Jobs waiting before overtime",
    "overtime_cost": "Cost of overtime, an hour",
    "overflow_after": "Jobs waiting before a contractor",
    "overflow_days": "Days at the contractor",
    "overflow_cost": "Cost of a contractor, a job",
    "per_system": "Units in a system",
    "needed_per_system": "Units that a system needs",
    "lateral_days": "Time for a lent unit, days",
    "lateral_cost": "Cost of lending, a shipment",
    "training_cost": "Training cost, a year",
    "demand_vmr": "Bursts (variance to mean)",
    "critical_share": "Failures that stop a system",
    "min_fill_rate": "Least fill rate",
    "rate_cv": "Doubt about the failure rate (cv)",
    "repair_share": "Repaired here",
    "repair_cv": "Repair time spread (cv)",
    "delay_days": "Fixed delay, days",
    "locked": "Locked to its shop",
    "stock": "Today's stock",
    "min_stock": "Least stock",
    "max_stock": "Most stock",
}
"""The labels of the columns whose own name would say too little. All other columns are compared as well."""
Cells = NDArray[Any]
"""The values of an input. Where it does not apply, numbers have NaN and text has None."""


class InputDifference(NamedTuple):
    """One input that differs for an item, a shop or a link at some places, with its value in each network."""

    input: str
    subject: str
    where: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Differences:
    """The differences between some networks."""

    rows: list[InputDifference]
    left_out: dict[str, int]
    """For each input, how many more subjects differ than are listed."""


class _InputGrid(NamedTuple):
    """One input of one network, with a column for each subject and a row for each location or one row for all."""

    subjects: Sequence[str]
    cells: Cells
    by_location: bool = True


def input_differences(networks: Sequence[Network]) -> Differences:
    """List the locations and items that only some networks have, and the differences in those that all have."""
    found = Differences([], {})
    for label, names in (("Location", "locations"), ("Item", "items")):
        having = [dict.fromkeys(getattr(network, names)) for network in networks]
        odd = [name for name in _union(having) if not all(name in each for each in having)]
        for name in _cut_short(odd, label, found):
            found.rows.append(
                InputDifference(label, name, "", tuple("yes" if name in each else ABSENT for each in having))
            )
    locations = _common([network.locations for network in networks])
    items = _common([network.items for network in networks])
    for inputs in zip(*(_inputs(network, items) for network in networks), strict=True):
        label = inputs[0][0]
        tables = [table for _, table in inputs]
        _compare(label, tables, networks, locations, found)
    return found


def _inputs(network: Network, items: list[str]) -> Iterator[tuple[str, _InputGrid]]:
    """Yield every input of the network for these items, each with its label, in the order in which they are shown."""
    chosen = pd.Index(network.items).get_indexer(pd.Index(items))
    is_repaired = network.repair_share > 0
    operates = network.systems[:, None] > 0

    def setting(value: object) -> _InputGrid:
        return _InputGrid([""], np.array([[value]], object if isinstance(value, str) else float), by_location=False)

    def by_point(values: Cells, applies: Cells | bool = True) -> _InputGrid:
        return _InputGrid(items, np.where(applies, values, _empty_value(values))[:, chosen])

    def by_shop(values: Cells) -> _InputGrid:
        column, names = pd.factorize(np.array(network.shop_names, object))
        cells = np.full((len(network.locations), len(names)), _empty_value(values))
        cells[network.shop_location, column] = values
        return _InputGrid(list(names), cells)

    def held(table: str, applies: Cells | bool = True) -> Iterator[tuple[str, _InputGrid]]:
        for column in TABLES[table].held:
            if table == "shops":
                yield _label(column), by_shop(_of_shops(network, column))
                continue
            values = _comparable(column, getattr(network, column.name))
            if table == "locations":
                yield _label(column), _InputGrid([""], values[:, None])
            elif table == "items":
                yield _label(column), _InputGrid(items, values[None, chosen], by_location=False)
            else:
                yield _label(column), by_point(values, column.required or applies)

    links = [f"{network.items[b]} in {network.items[a]}" for a, b in zip(network.assembly, network.part, strict=True)]
    yield "Currency", setting(network.currency)
    yield "Availability measure", setting(network.measure)
    yield "Holding rate, % a year", setting(100 * network.holding_rate)
    yield "Resale share, %", setting(100 * network.resale_share)
    yield from held("shops")
    yield "Skills", by_shop(np.array([", ".join(shop.skills) or None for shop in network.shops], object))
    yield "Repair shop", by_point(np.array([*network.shop_names, "no queue"], object)[network.shop], is_repaired)
    yield "Priority", by_point(np.where(network.high_priority, "high", "normal").astype(object), is_repaired)
    yield from held("locations")
    yield "Supplier", _InputGrid([""], np.array([*network.locations, "outside"], object)[network.supplier, None])
    yield from _fleet_inputs(network)
    yield from held("items")
    yield from _fit_inputs(network, items)
    yield "Failures a year", by_point(network.failures_per_year, operates)
    yield "Repair time, days", by_point(network.repair_days, is_repaired)
    yield from held("repairs", is_repaired)
    yield "Ship or lead time, days", by_point(network.ship_days)
    yield "Share of repairs needing it, %", _InputGrid(links, 100 * network.cause_share)
    yield from held("stock")


def _fleet_inputs(network: Network) -> Iterator[tuple[str, _InputGrid]]:
    """Yield the inputs of the fleets that have a type, by location and type."""
    fleets = network.typed_fleets
    at = [fleet.location for fleet in fleets], [network.system_types.index(str(fleet.system_type)) for fleet in fleets]
    inputs: dict[str, list[Any]] = {
        "Systems of a type": [fleet.systems for fleet in fleets],
        "Systems needed of a type": [fleet.systems_needed or np.nan for fleet in fleets],
        "Usage, %": [100 * fleet.usage for fleet in fleets],
        "Least availability, %": [100 * (fleet.min_availability or np.nan) for fleet in fleets],
    }
    for label, values in inputs.items():
        cells = np.full((len(network.locations), len(network.system_types)), np.nan)
        cells[at] = values
        yield label, _InputGrid(network.system_types, cells)


def _fit_inputs(network: Network, items: list[str]) -> Iterator[tuple[str, _InputGrid]]:
    """Yield what the `fits` table says of these items, for each pair of an item and a type that it lists."""
    compared = set(items)
    fits = network.fits[np.array([network.items[item] in compared for item in network.fits["item"]], bool)]
    pairs = [f"{network.items[fit['item']]} in {network.system_types[fit['type']]}" for fit in fits]
    equipment = network.fleets.equipment
    at = fits["type"], fits["item"]
    fitted = equipment.per_system[at]
    needed = equipment.needed_per_system[at]
    critical = equipment.critical_share[at]
    factor = equipment.rate_factor[at]
    # A figure that is only the usual one is left empty, so that a new fit makes one row and not four.
    inputs = {
        "Units fitted in a type": fitted.astype(float),
        "Units needed in a type": np.where(needed < fitted, needed, np.nan),
        "Failures that stop a type, %": np.where(np.isnan(fits["critical_share"]), np.nan, 100 * critical),
        "Failure rate in a type, % of the item's": np.where(factor == 1, np.nan, 100 * factor),
    }
    for label, values in inputs.items():
        yield label, _InputGrid(pairs, values[None, :], by_location=False)


def _label(column: Column) -> str:
    label = LABELS.get(column.name, column.name.replace("_", " ").capitalize())
    return f"{label}, %" if column.kind == "share" else label


def _comparable(column: Column, held: Any) -> Cells:
    """Convert a column for display: shares to per cent, flags to words, and empty cells to NaN."""
    if column.kind == "flag":
        return np.where(held, "yes", "no").astype(object)
    if not column.is_numeric:
        return np.array(held, object)
    numbers = np.array(held, float)
    if column.empty is not None and not column.required:
        numbers[numbers == column.empty] = np.nan
    return 100 * numbers if column.kind == "share" else numbers


def _of_shops(network: Network, column: Column) -> Cells:
    """Return one column's values for all the shops, converted for display."""
    values = [getattr(shop, column.name) for shop in network.shops]
    if column.name == "servers":
        return np.array(["unlimited" if count is None else f"{count:,}" for count in values], object)
    return _comparable(column, values)


def _compare(
    label: str, tables: list[_InputGrid], networks: Sequence[Network], locations: list[str], found: Differences
) -> None:
    """Add the differences in one input to `found`. Locations with the same values share a row."""
    subjects = _union([table.subjects for table in tables])
    places = locations if tables[0].by_location else [""]
    aligned = []
    for table, network in zip(tables, networks, strict=True):
        rows = pd.Index(network.locations).get_indexer(pd.Index(places)) if table.by_location else [0]
        padded = np.column_stack([table.cells[rows], np.full(len(places), _empty_value(table.cells))])
        position = {subject: column for column, subject in enumerate(table.subjects)}
        aligned.append(padded[:, [position.get(subject, -1) for subject in subjects]])
    cells = np.stack(aligned)
    is_same = (
        cells == cells[0]
        if cells.dtype == object
        else np.isclose(cells, cells[0], rtol=ROUNDING, atol=0, equal_nan=True)
    )
    differs = ~is_same.all(axis=0)
    name_places = _place_namer(networks[0])
    for column in _cut_short(np.flatnonzero(differs.any(axis=0)).tolist(), label, found):
        alike = defaultdict(list)
        for row in np.flatnonzero(differs[:, column]):
            alike[_written(cells[:, row, column])].append(places[row])
        found.rows.extend(
            InputDifference(label, subjects[column], name_places(at), values) for values, at in alike.items()
        )


def _place_namer(network: Network) -> Callable[[list[str]], str]:
    """Return a function that names some locations. It uses a group's name for all the members of that group."""
    group_of = dict(zip(network.locations, network.groups, strict=True))
    size = Counter(network.groups)

    def name_places(places: list[str]) -> str:
        if len(places) == len(network.locations) > 1:
            return "Everywhere"
        met = Counter(group_of.get(place) for place in places)
        whole = {group for group, count in met.items() if group and count == size[group] > 1}
        return ", ".join(dict.fromkeys(str(group_of[at]) if group_of.get(at) in whole else at for at in places))

    return name_places


def _written(values: Cells) -> tuple[str, ...]:
    """Write the values with as many digits as it takes to show that they differ."""
    if values.dtype == object:
        return tuple(value or ABSENT for value in values)
    for digits in DIGITS:
        written = tuple(ABSENT if np.isnan(value) else number(value, digits) for value in values)
        if len(set(written)) > 1:
            break
    return written


def _cut_short(subjects: list[Any], label: str, found: Differences) -> list[Any]:
    """Return the subjects that there is room for, and count the rest in `found`."""
    if len(subjects) > MOST_SUBJECTS:
        found.left_out[label] = len(subjects) - MOST_SUBJECTS
    return subjects[:MOST_SUBJECTS]


def _empty_value(like: Cells) -> Any:
    return None if like.dtype == object else np.nan


def _union(lists: Sequence[Any]) -> list[str]:
    """Return the names that are in any list, in order of first appearance."""
    return list(dict.fromkeys(name for names in lists for name in names))


def _common(lists: Sequence[Sequence[str]]) -> list[str]:
    """Return the names that are in every list, in the order of the first."""
    shared = set(lists[0]).intersection(*lists[1:])
    return [name for name in lists[0] if name in shared]
