"""Deciding whether a file writes the day or the month first. Its dates must prove it, or the user must say."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from rotable.base.arrays import Flags, Floats
from rotable.histories.dates import read_dates, spelt
from rotable.histories.logs import Field, Log
from rotable.importing.questions import Question
from rotable.network.errors import NetworkError, quoted

DAY_FIRST, MONTH_FIRST, YEAR_FIRST, MONTHS = range(4)
"""The columns of `read_dates`."""
_LEAST_SWAPPED = 10


class DateOrder(str):
    """The note on how a file's dates were read, with whether their day comes first."""

    day_first: bool


def days_in(log: Log, fields: Sequence[Field], day_first: bool | None) -> tuple[list[Floats], int]:
    """Read columns of dates as day numbers. Also give the months that each date spans, or 0 if they name days."""
    tables = [read_dates(field.values) for field in fields]
    for field, table in zip(fields, tables, strict=True):
        _refuse_half_converted(log, field, table)
    every = np.vstack(tables)

    def shown(among: Flags) -> tuple[str, Floats]:
        """The first such date, with its place."""
        value = int(among.argmax())
        for field in fields:
            if value < len(field.values):
                break
            value -= len(field.values)
        place = log.place(int((field.codes == value).argmax()), field)
        return f"{place}: {quoted(str(field.values[value]))}", every[among.argmax()]

    can = every[:, :MONTHS] > 0
    by_day = can[:, DAY_FIRST] & ~can[:, MONTH_FIRST]
    by_month = can[:, MONTH_FIRST] & ~can[:, DAY_FIRST]
    either = can[:, DAY_FIRST] & can[:, MONTH_FIRST] & (every[:, DAY_FIRST] != every[:, MONTH_FIRST])
    if _is_year_first(every):
        order = YEAR_FIRST
    elif by_day.any() and by_month.any():
        raise NetworkError(
            f"The dates are written in two orders. {shown(by_day)[0]} has the day first. {shown(by_month)[0]} has "
            "the month first. Export the file again with one format, best as 2024-03-25."
        )
    elif by_day.any() or by_month.any():
        order = DAY_FIRST if by_day.any() else MONTH_FIRST
    elif either.any() and day_first is None:
        raise day_or_month(*shown(either))
    else:
        order = MONTH_FIRST if day_first is False else DAY_FIRST
    if (every[:, DAY_FIRST] != every[:, order])[can[:, order]].any() or (order == DAY_FIRST and either.any()):
        example, readings = shown(either if either.any() else can[:, order])
        text = f"{example} was read as {spelt(readings[order])}, and the other dates likewise."
        note = DateOrder(text)
        note.day_first = order == DAY_FIRST
        log.notes.append(text if order == YEAR_FIRST else note)
    days = [table[field.codes, order] for field, table in zip(fields, tables, strict=True)]
    for day, field in zip(days, fields, strict=True):
        day += (day > 0) * (0 if field.times is None else field.times)
    spans = every[can[:, order], MONTHS]
    return days, int(spans.min()) if len(spans) else 0


def day_or_month(example: str, readings: Sequence[float] | Floats) -> Question:
    """Make the question of whether a date has its day or its month first."""
    one = spelt(readings[DAY_FIRST])
    other = spelt(readings[MONTH_FIRST])
    problem = f"{example} could be {one} or {other}, and no other date tells the day from the month."
    return Question(problem, "day_first", {one: True, other: False})


def _is_year_first(every: Floats) -> bool:
    """Tell whether dates such as 24-03-05 start with the year. Read otherwise, they would span decades."""
    short = every[(every[:, YEAR_FIRST] > 0) & (every[:, YEAR_FIRST] != every[:, DAY_FIRST])]
    if not len(short) or (np.isnan(every[:, YEAR_FIRST]) & (every[:, DAY_FIRST] > 0)).any():
        return False
    others = short[:, :YEAR_FIRST][short[:, :YEAR_FIRST] > 0]
    return not len(others) or bool(np.ptp(others) > max(10 * 365, 3 * np.ptp(short[:, YEAR_FIRST])))


def _refuse_half_converted(log: Log, field: Field, table: Floats) -> None:
    """Refuse a column in which a spreadsheet has swapped day and month where it could."""
    typed = [cell.day for cell in field.values if isinstance(cell, date)]
    if len(typed) < _LEAST_SWAPPED or max(typed) > 12:
        return
    is_text = np.array([isinstance(cell, str) for cell in field.values])
    can = table[is_text, :YEAR_FIRST] > 0
    if can.any() and not can.all(axis=1).any():
        raise NetworkError(
            f"{log.label}, column {field.heading}: a spreadsheet has turned the first twelve days of each month into "
            "dates and left the others as text, so it has swapped day and month. Use the export as it came."
        )
