"""Reading dates in every spelling. A day is held as its ordinal number."""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats
from rotable.histories.times import SERIAL_NUMBERS, day_and_time
from rotable.importing.names import without_accents

EARLIEST = 1950
LATEST = 2100
NO_DATE = -1.0
"""Stands for an empty cell, where NaN stands for one that cannot be read."""
_SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()
_UNIX_ZERO = date(1970, 1, 1).toordinal()

# English, German, French, Spanish, Italian, Portuguese, Dutch and Nordic names, without their accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_STARTS = {
    (name[:length], month)
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_MONTHS = {start: month for start, month in _STARTS if start != "jui"}  # juin or juillet
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche"
)
_FILLERS = {name[:length] for name in _WEEKDAYS.split() for length in (2, 3, 4, len(name))} - {"mar"}
_FILLERS |= {"st", "nd", "rd", "th", "er", "of", "de", "del", "at", "m", "t", "z", "utc", "gmt"}
_EMPTY = re.compile(r"[\s0./:-]*|[–—#]|n/?a|nat|nan|none|null|open|tb[acd]|.*9999.*", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:[.,]0+)?|\d{5}[.,]\d+")


class Readings(NamedTuple):
    """The day that a text means in each order of its numbers. NaN where it means none."""

    day_first: float
    month_first: float
    year_first: float
    months: int = 0
    """How many it spans, if it names a month, a quarter or a year. The day is then its first."""


_UNREADABLE = Readings(math.nan, math.nan, math.nan)


def _certain(day: float, months: int = 0) -> Readings:
    return Readings(day, day, day, months)


def read_dates(cells: Sequence[object]) -> Floats:
    """Give a row of `Readings` for each cell. The cells must have no time of day."""
    known = {cell: _readings(cell) for cell in dict.fromkeys(cells)}
    return np.array([known[cell] for cell in cells], float).reshape(-1, len(Readings._fields))


def read_heading(cell: object) -> Readings | None:
    """Read a heading as a month or another span of time. Only here is a bare year a date."""
    text = str(cell).strip()
    if re.fullmatch(r"\d{4}(\.0)?", text):
        readings = _certain(_day(int(text[:4]), 1, 1), 12)
    else:
        readings = _readings(day_and_time(cell)[0])
    return readings if any(day > 0 for day in readings[:3]) else None


def spelt(day: float) -> str:
    """Write a day as 5 March 2024."""
    then = date.fromordinal(int(day))
    return f"{then.day} {_MONTH_NAMES[then.month - 1].split()[0].title()} {then.year}"


def months_later(day: float, months: int) -> int:
    """Give the first day of a later month."""
    then = date.fromordinal(int(day))
    year, month = divmod(then.year * 12 + then.month - 1 + months, 12)
    return date(year, month + 1, 1).toordinal()


def _readings(cell: object) -> Readings:
    """Give the day that a cell means in each order of its numbers."""
    if isinstance(cell, date):
        is_placeholder = cell.year <= 1900 or cell.year == date.max.year
        return _certain(NO_DATE if is_placeholder else _day(cell.year, cell.month, cell.day))
    text = without_accents("" if cell is None else str(cell)[:80]).strip().lstrip("'")
    if _EMPTY.fullmatch(text):
        return _certain(NO_DATE)
    if _NUMBER.fullmatch(text):
        return _from_digits(*re.split("[.,]", text))
    plain = text.lower()
    numbers = re.findall(r"\d+", plain, re.ASCII)
    words = re.findall(r"[a-z]+", plain)
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    others = [word for word in words if word not in _MONTHS and word not in _FILLERS]
    if others == ["q"] and len(numbers) == 2 and (quarter := re.search(r"q\s*([1-4])(?!\d)", plain)):
        return _certain(_day(_year(max(numbers, key=len)), 3 * int(quarter[1]) - 2, 1), 3)
    if others or len(months) > 1:
        return _UNREADABLE
    return _with_month(months[0], numbers) if months else _from_numbers(numbers)


def _from_digits(digits: str, fraction: str = "0") -> Readings:
    """Read digits alone: a spreadsheet's serial number, a Unix time, or a date without separators."""
    number = int(digits)
    if SERIAL_NUMBERS[0] <= number <= SERIAL_NUMBERS[1] and len(digits) == 5:
        return _certain(_SPREADSHEET_ZERO + float(f"{digits}.{fraction}"))
    if len(digits) in (10, 13) and 0 < (days := number / 10 ** (len(digits) - 10) / 86400) < 25_000:
        return _certain(_UNIX_ZERO + days)
    if len(digits) == 14:
        return _from_digits(digits[:8])
    if len(digits) == 6:
        return _certain(_day(int(digits[:4]), int(digits[4:]), 1), 1)
    if len(digits) == 8 and (day := _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))) > 0:
        return _certain(day)
    return _from_numbers([digits[:-6], digits[-6:-4], digits[-4:]]) if len(digits) in (7, 8) else _UNREADABLE


def _with_month(month: int, numbers: list[str]) -> Readings:
    """Read a date whose month is written as a name."""
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return _certain(_day(_year(numbers[0]), month, 1), 1)
    if len(numbers) != 2:
        return _UNREADABLE
    first, last = numbers
    year_first = _day(_year(first), month, int(last))
    year_last = _day(_year(last), month, int(first))
    if len(first) == 4 or len(last) == 4:
        return _certain(year_first if len(first) == 4 else year_last)
    return Readings(year_last, year_last, year_first)


def _from_numbers(numbers: list[str]) -> Readings:
    """Read a date of two or three separate numbers."""
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return _certain(_day(int(year), int(month), 1), 1)
    if len(numbers) != 3:
        return _UNREADABLE
    first, middle, last = numbers
    year_first = _day(_year(first), int(middle), int(last))
    if len(first) == 4:
        return _certain(year_first)
    if len(last) == 4 and int(last) <= 1900:
        return _certain(NO_DATE)
    return Readings(_day(_year(last), int(middle), int(first)), _day(_year(last), int(first), int(middle)), year_first)


def _year(digits: str) -> int:
    """Give the full year. Two digits from 69 up belong to the last century, as in POSIX."""
    return int(digits) + (0 if len(digits) != 2 else 1900 if int(digits) >= 69 else 2000)


def _day(year: int, month: int, day: int) -> float:
    """Give a day's number, or NaN if there is no such day in the years that Rotable reads."""
    is_day = EARLIEST <= year <= LATEST and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    return date(year, month, day).toordinal() if is_day else math.nan
