"""The period that a history covers, and its division into the spans in which removals are counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.histories.date_order import DAY_FIRST, MONTH_FIRST, MONTHS, YEAR_FIRST, day_or_month
from rotable.histories.dates import months_later, read_heading, spelt
from rotable.importing.numbers import Mark
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import DAYS_PER_YEAR

MONTH = DAYS_PER_YEAR / 12
_SHORTEST_MONTH = 28
_STRAY_SHARE = 0.02
_STRAY_GAP = 90
_STRAY_ODDS = 1e-6
"""At most this share of the rows, beyond a gap of so many days that has at most these odds, are mistyped dates."""


@dataclass(frozen=True)
class Stated:
    """What the user has said about the histories. Each field is a keyword of `learn`."""

    first_day: object = None
    last_day: object = None
    day_first: bool | None = None
    decimal_mark: Mark | None = None
    count_scheduled: bool = False


@dataclass(frozen=True)
class Period:
    """Spans of time. Each runs from its start up to, but not including, its end. There may be gaps between them."""

    starts: Floats
    ends: Floats

    @property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    @property
    def years(self) -> float:
        return float(self.lengths.sum() / DAYS_PER_YEAR)

    @property
    def first_day(self) -> date:
        return date.fromordinal(int(self.starts[0]))

    @property
    def last_day(self) -> date:
        return date.fromordinal(int(self.ends[-1]) - 1)

    def __str__(self) -> str:
        return f"{spelt(self.starts[0])} to {spelt(self.ends[-1] - 1)}"

    def span_of(self, days: Floats) -> Ints:
        """Give the span that each day falls in, or -1 outside the period."""
        span = np.searchsorted(self.starts, days, side="right") - 1
        return np.where((span >= 0) & (days < self.ends[span]), span, -1)

    def within(self, first: float, end: float) -> "Period":
        """Give the spans whose middle lies between two days."""
        middle = (self.starts + self.ends) / 2
        kept = (middle >= first) & (middle <= end)
        return Period(self.starts[kept], self.ends[kept])

    def without(self, other: "Period", in_whole_spans: bool) -> "Period":
        """Give the part of this period that lies outside another. With `in_whole_spans`, no span is cut."""
        if not len(other.starts) or not len(self.starts):
            return self
        if in_whole_spans:
            kept = other.span_of((self.starts + self.ends) / 2) < 0
            return Period(self.starts[kept], self.ends[kept])
        firsts = np.maximum(np.append(-np.inf, other.ends), self.starts[0])
        ends = np.minimum(np.append(other.starts, np.inf), self.ends[-1])
        pieces = [period_of(firsts, 0, first, end) for first, end in zip(firsts, ends, strict=True)]
        return Period(np.concatenate([each.starts for each in pieces]), np.concatenate([each.ends for each in pieces]))

    def joined(self, other: "Period") -> list[list[str]]:
        """Give both periods together, as the first and last day of each unbroken stretch."""
        stretches: list[list[float]] = []
        for start, end in sorted(zip([*self.starts, *other.starts], [*self.ends, *other.ends], strict=True)):
            if stretches and start <= stretches[-1][1]:
                stretches[-1][1] = max(stretches[-1][1], end)
            else:
                stretches.append([start, end])
        return [[written(start), written(end - 1)] for start, end in stretches]

    @classmethod
    def of_stretches(cls, stretches: Sequence[Sequence[str]]) -> "Period":
        """Read what `joined` gave."""
        days = np.array([list(map(day_number, stretch)) for stretch in stretches], float).reshape(-1, 2)
        return cls(days[:, 0], days[:, 1] + 1)


def written(day: float) -> str:
    """Write a day's number as 2024-03-25."""
    return date.fromordinal(int(day)).isoformat()


def day_number(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def bounds(stated: Stated) -> tuple[float, float]:
    """Give the first day that the user has stated, and the day after the last. They are infinite if not stated."""
    first = -np.inf if stated.first_day is None else _bound("first_day", stated.first_day, stated.day_first)[0]
    end = np.inf if stated.last_day is None else _bound("last_day", stated.last_day, stated.day_first)[1]
    if first >= end:
        raise NetworkError(f"The first day, {spelt(first)}, comes after the last, {spelt(end - 1)}. Swap them.")
    return first, end


def _bound(name: str, value: object, day_first: bool | None) -> tuple[float, float]:
    """Read a stated day, month or year as its first day and the day after its last."""
    if (readings := read_heading(value)) is None or not (days := {day for day in readings[:2] if day > 0}):
        raise NetworkError(f"The {name.replace('_', ' ')}, {quoted(value)}, is not a date. Write it as 2024-03-25.")
    if len(days) > 1 and day_first is None:
        raise day_or_month(f"The {name.replace('_', ' ')}, {quoted(value)},", readings)
    day = int(days.pop() if len(days) == 1 else readings[DAY_FIRST if day_first else MONTH_FIRST])
    return day, months_later(day, readings.months) if readings.months else day + 1


def months_spanned(days: Floats) -> int:
    """Give 1 if every date is the first or the last of a month, and so stands for the month. Otherwise give 0."""
    different = np.unique(np.floor(days))
    if len(different) < 3:
        return 0
    return int(any(all(date.fromordinal(int(day) + later).day == 1 for day in different) for later in (0, 1)))


def period_of(days: Floats, months: int, first: float, end: float) -> Period:
    """Make the period of some dates, which each span so many `months` or name a day.

    A bound that is infinite is taken from the dates.
    """
    if months:
        edges = [months_later(min(days.min(), first if first > 0 else np.inf), 0)]
        while edges[-1] <= days.max() or edges[-1] < end < np.inf:
            edges.append(months_later(edges[-1], months))
        return Period(np.array(edges[:-1], float), np.array(edges[1:], float)).within(first, end)
    first = first if first > 0 else np.floor(days.min())
    end = end if end < np.inf else np.floor(days.max()) + 1
    if first >= end:
        return Period(np.zeros(0), np.zeros(0))
    # Spans of about a month. A short history has twelve shorter ones, but of a week at least.
    spans = max(round((end - first) / MONTH), min(12, int(end - first) // 7), 1)
    cuts = np.linspace(first, end, spans + 1, dtype=np.float64).round()
    return Period(cuts[:-1], cuts[1:])


def strays(days: Floats) -> Flags:
    """Mark the dates far from all the rest, such as 2042 for 2024. They would dilute every rate."""
    order = np.sort(np.floor(days))
    few = max(int(_STRAY_SHARE * len(order)), 1)
    if len(order) <= 2 * few + 1:
        return np.zeros(len(days), bool)
    core = order[few:-few]
    # Days with removals, not removals, since these come in bursts.
    widest = max(_STRAY_GAP, (np.ptp(core) + 1) * (_STRAY_ODDS ** (-1 / len(np.unique(core))) - 1))
    gaps = np.flatnonzero(np.diff(order) > widest)
    low = max((order[gap + 1] for gap in gaps if gap < few), default=-np.inf)
    high = min((order[gap] for gap in gaps if gap >= len(order) - few - 1), default=np.inf)
    return np.asarray((days < low) | (days >= high + 1))


def period_of_headings(label: str, headings: Sequence[object], day_first: bool | None) -> tuple[Period, Ints]:
    """Make the period of columns that are headed by months. Also give each column's span, or -1 for a sum."""
    table = np.array([read_heading(heading) for heading in headings], float)
    is_own = table[:, MONTHS] == table[:, MONTHS].min()
    months = int(table[:, MONTHS].min())
    table = table[is_own]
    orders = [order for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST) if (table[:, order] > 0).all()]
    if not orders:
        raise NetworkError(f"{label}: the headings are dates in more than one order. Write them as 2024-03.")
    monthly = [order for order in orders if _shortest_step(table[:, order]) >= _SHORTEST_MONTH]
    # The columns are months, so 01/02 and 01/03 are February and March.
    orders = [order for order in orders if order in monthly and months_spanned(table[:, order])] or orders
    if orders[:2] == [DAY_FIRST, MONTH_FIRST] and (differs := table[:, DAY_FIRST] != table[:, MONTH_FIRST]).any():
        if day_first is None:
            heading = headings[np.flatnonzero(is_own)[differs.argmax()]]
            raise day_or_month(f"{label}: the heading {quoted(heading)}", table[differs.argmax()])
        orders = [DAY_FIRST if day_first else MONTH_FIRST]
    days = np.floor(table[:, orders[0]])
    if len(np.unique(days)) < len(days):
        raise NetworkError(f"{label} has two columns for one month. Give each its year, as in 2024-03, and keep one.")
    step = _shortest_step(days)
    if months or step >= _SHORTEST_MONTH:
        days = np.array([months_later(day, 0) for day in days], float)
        ends = np.array([months_later(day, months or round(step / MONTH)) for day in days], float)
    else:
        ends = days + step
    rank = np.argsort(days)
    span = np.full(len(headings), -1)
    span[is_own] = np.argsort(rank)
    return Period(days[rank], ends[rank]), span


def _shortest_step(days: Floats) -> float:
    return float(np.diff(np.sort(days)).min()) if len(days) > 1 else MONTH
