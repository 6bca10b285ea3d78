"""Reading a log of repair orders: the shop, the dates, the labour and the outcome of each."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.progress import Progress, part_of
from rotable.base.wording import days as in_days
from rotable.formats.notes import Caution
from rotable.histories.amounts import amounts_in
from rotable.histories.codes import CANCELLED, HOURS_IN, LABOUR_UNITS, OPEN, REPAIRED, SCRAPPED, SENT_ON
from rotable.histories.date_order import days_in
from rotable.histories.dates import NO_DATE
from rotable.histories.learnt_rows import DatedRows
from rotable.histories.logs import Field
from rotable.histories.opening import Opened, open_history
from rotable.histories.period import Stated, bounds, day_number, written
from rotable.histories.row_filter import Count, RowFilter
from rotable.histories.row_mapping import preview_of, read_rows
from rotable.importing.mapping import Corrections, Preview
from rotable.importing.memory import Memory, RowSamples
from rotable.importing.names import Names
from rotable.importing.questions import OpenQuestion
from rotable.importing.reading import Source
from rotable.importing.rows import labour_days_warning
from rotable.importing.units import hours_on_clock, with_own_unit
from rotable.network.errors import quoted
from rotable.network.model import Network, digest
from rotable.network.names import UNKNOWN

_ABOUT_LABOUR = re.compile(r"(?i)^(?!.*(cost|rate|code|[$€£])).*(labou?r|man[ -]?(day|h)|effort|hours|hrs)")
IMPLAUSIBLE = 100
"""Labour of this many times the item's median is a slip of the keyboard."""


@dataclass(frozen=True)
class RepairOrders:
    """The finished orders of a log, with one entry for each. A shop or a location is negative if it is not known."""

    item: Ints
    shop: Ints
    """An index into `shop_names`."""
    location: Ints
    units: Floats
    hours: Floats
    """For one unit. NaN where not booked."""
    day_in: Floats
    turnaround: Floats
    outcome: Ints
    """SCRAPPED, SENT_ON or REPAIRED."""
    is_new: Flags
    """Whether the network has yet to learn from the order."""
    tells_outcomes: bool
    shop_names: list[str]
    label: str
    counts: list[Count]
    notes: list[str]
    preview: Preview
    samples: RowSamples
    period: list[str] | None
    """The first and last date in, and the last date out. None if the log has no dates."""
    undated: dict[str, int]
    """The digest of the orders without dates, with their number."""

    def new_ones(self) -> "RepairOrders":
        """Give the orders that the network has yet to learn from."""
        if self.is_new.all():
            return self
        arrays: dict[str, Any] = {
            name: each[self.is_new] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **arrays)


def open_repair_orders(network: Network, source: Source, corrections: Corrections) -> tuple[Opened, dict[str, Names]]:
    """Map the columns of a log of repair orders. Also give the indexes of the network's names."""
    names = {
        "item": Names(network.items, Memory.of(network).aliases, are_parts=True),
        "shop": Names(list(dict.fromkeys(network.shop_names))),
        "location": Names(network.locations),
    }
    return open_history(source, "repair_orders", names, corrections), names


def read_repair_orders(
    network: Network, source: Source, stated: Stated, corrections: Corrections, progress: Progress
) -> RepairOrders:
    """Read the finished orders of a log, and mark those that the network has not yet learnt from."""
    opened, names = open_repair_orders(network, source, corrections)
    if "item" not in opened.places:
        raise opened.missing("part numbers", "item")
    if not opened.places.keys() & {"shop", "hours", "outcome", "scrapped", "status", "date_out"}:
        raise opened.missing("shops, labour, outcomes or dates out", "hours")
    opened, log = read_rows(opened, names["item"], part_of(progress, 0, 0.6))
    row_filter = RowFilter("repair orders", opened, log, names["item"])
    row_filter.notes += _overlooked_labour(opened)
    progress(0.6, f"Reading the dates in {log.label}")
    day_in, day_out = _days(row_filter, stated)
    progress(0.9, f"Matching the part numbers in {log.label}")
    item = row_filter.items(names["item"])
    outcome, tells_outcomes = _outcomes(row_filter, day_in, day_out)
    shop = _known(row_filter, "shop", names["shop"])
    location = _known(row_filter, "location", names["location"])
    units, hours = _labour(row_filter, item, outcome == REPAIRED, stated)
    hours = _by_order(row_filter, [item, shop], day_in, day_out, hours)
    turnaround = np.where((day_in > 0) & (day_out > 0), day_out - day_in, np.nan)
    # One of the two dates may have a time of day and the other none.
    is_backwards = np.floor(day_out) < np.floor(day_in)
    words = "with the date out before the date in: no turnaround taken."
    row_filter.count(is_backwards & (day_out > 0), "out before in", words)
    turnaround = np.where(is_backwards, np.nan, np.maximum(turnaround, 0))

    kept = row_filter.kept
    memory = Memory.of(network)
    begun = np.floor(np.where(day_in > 0, day_in, day_out))
    ended = np.floor(np.fmax(day_out, begun))
    is_dated = kept & (begun > 0)
    period = None
    if is_dated.any():
        period = [written(begun[is_dated].min()), written(begun[is_dated].max()), written(ended[is_dated].max())]
    # An order that was still open last time began within that period, but ended after it.
    is_learnt = np.zeros(len(kept), bool)
    for first_in, last_in, last_out in (map(day_number, days) for days in memory.order_periods):
        is_learnt |= (begun >= first_in) & (begun <= last_in) & (ended <= last_out)
    dated = DatedRows(log, np.flatnonzero(is_dated), begun[is_dated])
    row_filter.compare_with_learnt(dated, is_learnt[is_dated], memory.row_samples.get("repair_orders", {}))
    undated = np.flatnonzero(kept & ~is_dated)
    cells = list(
        zip(log.fields["item"].texts(undated), hours[undated].tolist(), outcome[undated].tolist(), strict=True)
    )
    is_learnt[undated[: _learnt_without_dates(row_filter, cells, memory)]] = True
    row_filter.leave_out_learnt(is_learnt)
    return RepairOrders(
        item=item[kept],
        shop=shop[kept],
        location=location[kept],
        units=units[kept],
        hours=hours[kept],
        day_in=day_in[kept],
        turnaround=turnaround[kept],
        outcome=outcome[kept],
        is_new=~is_learnt[kept],
        tells_outcomes=tells_outcomes,
        shop_names=list(names["shop"].names),
        label=log.label,
        counts=row_filter.close(),
        notes=row_filter.notes,
        preview=preview_of(replace(opened, notes=row_filter.notes)),
        samples=row_filter.samples,
        period=period,
        undated={digest(cells): len(cells)} if cells else {},
    )


def _learnt_without_dates(row_filter: RowFilter, cells: list[Any], memory: Memory) -> int:
    """Give how many orders without dates, from the top, make up a log that was learnt from before."""
    known = [count for earlier, count in memory.undated_orders.items() if digest(cells[:count]) == earlier]
    if cells and memory.undated_orders and not known:
        problem = f"{row_filter.log.label} has orders without dates, so it is not known whether they were used before."
        row_filter.notes.append(Caution(f"{problem} All are taken as new."))
    return max(known, default=0)


def _days(row_filter: RowFilter, stated: Stated) -> tuple[Floats, Floats]:
    """Read each row's day in and day out. An empty cell gives NO_DATE, and a missing column gives NaN."""
    log = row_filter.log
    first, end = bounds(stated)
    days = dict.fromkeys(("date_in", "date_out"), np.full(len(row_filter.kept), np.nan))
    if roles := [role for role in days if role in log.fields]:
        days |= zip(roles, days_in(log, [log.fields[role] for role in roles], stated.day_first)[0], strict=True)
    day = np.where(days["date_in"] > 0, days["date_in"], days["date_out"])
    row_filter.leave_out_duplicates(np.nan_to_num(day))
    for role in roles:
        row_filter.unreadable(np.isnan(days[role]), log.fields[role], "date", "2024-03-25")
    row_filter.leave_out(
        (day > 0) & ((day < first) | (day >= end)), "outside the period", "left out as outside the period."
    )
    return days["date_in"], days["date_out"]


def _outcomes(row_filter: RowFilter, day_in: Floats, day_out: Floats) -> tuple[Ints, bool]:
    """Leave out open and cancelled orders. Give each row's outcome, and whether the log tells any."""
    said = row_filter.meanings("outcome")
    status = row_filter.meanings("status")
    outcome = np.where((said < 0) | (status == CANCELLED) | (status == OPEN), status, said)
    outcome[row_filter.flags("scrapped", True)] = SCRAPPED
    row_filter.leave_out(outcome == CANCELLED, "cancelled", "left out as cancelled orders.")
    # A unit that is scrapped or sent on often gets no date out.
    is_open = np.where(day_out > 0, False, (outcome == OPEN) | (day_out == NO_DATE) & (outcome < 0)) | (said == OPEN)
    ages = np.fmax(day_in, day_out)[row_filter.kept].max(initial=0) - day_in[is_open & row_filter.kept & (day_in > 0)]
    age = (
        f", on average for {in_days(float(ages.mean()))} by the end of the log"
        if ages.size and ages.mean() >= 1
        else ""
    )
    row_filter.leave_out(is_open, "still open", f"left out as orders still open{age}.")
    if column := row_filter.log.fields.get("outcome"):
        is_asked = any(isinstance(note, OpenQuestion) and note.argument == "codes" for note in row_filter.notes)
        words = (
            f"with an outcome that is not known, counted as repaired: {row_filter.examples(column, said == UNKNOWN)}."
        )
        row_filter.count(said == UNKNOWN, "unknown outcome", words, matters=not is_asked)
    is_lost = (outcome == SCRAPPED) | (outcome == SENT_ON)
    tells = (is_lost | (said == REPAIRED))[row_filter.kept].any() or "scrapped" in row_filter.log.fields
    return np.where(is_lost, outcome, REPAIRED), bool(tells)


def _known(row_filter: RowFilter, role: str, names: Names) -> Ints:
    """Look up each row's shop or location, and count those that the network lacks."""
    index = row_filter.look_up(role, names)
    if column := row_filter.log.fields.get(role):
        words = (
            f"with an unknown {role}, used for their other figures: "
            f"{row_filter.examples(column, index == UNKNOWN)}. Add or rename them in the {role}s table first."
        )
        row_filter.count(index == UNKNOWN, f"unknown {role}", words, matters=role == "shop")
    return index


def _labour(row_filter: RowFilter, item: Ints, is_repaired: Flags, stated: Stated) -> tuple[Floats, Floats]:
    """Give each order's units, and its hours of labour for one unit."""
    log = row_filter.log
    units = np.ones(len(item))
    hours = np.full(len(item), np.nan)
    if column := log.fields.get("quantity"):
        [units] = amounts_in(log, [column], stated.decimal_mark)
        row_filter.unreadable(np.isinf(units), column, "quantity", "a plain number")
        row_filter.leave_out(units < 0, "return", "left out as returns, with a negative quantity.")
        units = np.where(units > 0, units, 1)
    if column := log.fields.get("hours"):
        [hours] = amounts_in(log, [column], stated.decimal_mark)
        row_filter.unreadable(np.isinf(hours), column, "number of hours", "7.5 or 7:30")
        hours = np.where(row_filter.kept & (hours > 0), hours, np.nan) / units
        hours *= _hours_in_unit(row_filter, column)
        row_filter.count(
            np.isnan(hours) & is_repaired, "no hours", "with no labour hours, used for their other figures."
        )
        is_slip = hours > IMPLAUSIBLE * pd.Series(hours).groupby(item).transform("median").to_numpy()
        examples = row_filter.examples(column, is_slip)
        words = f"with over {IMPLAUSIBLE} times the item's usual hours, which are not used: {examples}."
        row_filter.count(is_slip, "implausible hours", words, matters=True)
        hours[is_slip] = np.nan
    return units, hours


def _hours_in_unit(row_filter: RowFilter, labour: Field) -> Floats:
    """Give the hours in each row's unit of labour. The cell states it, or else a column of units, or the heading."""
    heading = row_filter.mapping.heading_of("hours") or ""
    meaning = row_filter.mapping.columns[heading]
    hours = np.full(len(row_filter.kept), float(HOURS_IN[meaning.unit if meaning and meaning.unit else "hours"]))
    if column := row_filter.log.fields.get("labour_unit"):
        unit = row_filter.meanings("labour_unit")
        row_filter.unreadable(unit == UNKNOWN, column, "unit of labour", "H, MIN, S or DAY")
        for place, name in enumerate(LABOUR_UNITS):
            hours[unit == place] = HOURS_IN[name]
    # A cell with its own unit is in hours already. But where minutes are stated, 7:30 is minutes and seconds.
    has_unit = labour.by_row(lambda cell: bool(with_own_unit(cell)[1]), bool)
    is_clock = labour.by_row(lambda cell: hours_on_clock(cell) is not None, bool)
    hours[has_unit & ~(is_clock & (hours == HOURS_IN["minutes"]))] = 1
    if (row_filter.kept & (hours == HOURS_IN["days"])).any():
        row_filter.notes.append(labour_days_warning(row_filter.log.label, heading))
    return hours


def _by_order(row_filter: RowFilter, keys: list[Ints], day_in: Floats, day_out: Floats, hours: Floats) -> Floats:
    """Join the rows of one order, which may have one for each operation or person. The last takes all the labour."""
    if (numbers := row_filter.log.fields.get("identifier")) is None or numbers.hashes is None:
        return hours
    rows = np.flatnonzero(row_filter.kept & numbers.by_row(bool, bool) & (day_in > 0))
    rows = rows[pd.Index(numbers.hashes[rows]).duplicated(keep=False)]
    rows = rows[np.argsort(day_out[rows], kind="stable")]
    orders = pd.Series(hours[rows]).groupby([key[rows] for key in (numbers.hashes, day_in, *keys)], sort=False)
    is_further = np.zeros(len(hours), bool)
    hours = hours.copy()
    is_further[rows] = orders.cumcount(ascending=False).to_numpy() > 0
    hours[rows] = orders.transform("sum").replace(0, np.nan).to_numpy()
    words = (
        f"joined to another with the same {quoted(numbers.heading)}, part, shop and date in, and their labour added. "
        "If they are other units, give each its serial number."
    )
    row_filter.leave_out(is_further, "same order", words, matters=True)
    return hours


def _overlooked_labour(opened: Opened) -> list[str]:
    """Warn of an unused column whose heading speaks of labour, if no labour is read."""
    unused = (column for at, column in enumerate(opened.tables[0].sample) if at not in opened.places.values())
    fix = "If it holds the labour in hours, say so with columns= or --columns."
    return [
        Caution(f"{opened.tables[0].label}: no labour was learnt, and {quoted(column.heading)} was ignored. {fix}")
        for column in unused
        if "hours" not in opened.places
        and _ABOUT_LABOUR.search(column.heading)
        and column.heading not in opened.mapping.confirmed
    ]
