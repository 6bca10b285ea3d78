"""Splitting the time of day off a date. A million moments then leave only a few thousand different days."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np
import pandas as pd

from rotable.base.arrays import Floats, Records

SERIAL_NUMBERS = 29_221, 73_050
"""A spreadsheet's numbers for 1980 to 2099. Systems that count their days from later years stay below."""
_LONGEST = 60
_LAST_SECOND = 86399 / 86400
_TIME = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)?\s*([ap](?=\.?m))?(?:\.?m\.?)?\s*(?:(?-i:[A-Z]{1,4})\b)?\s*(?:[+-]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(?<=\d{2}[ T-])(\d\d)\.(\d\d)\.(\d\d)(?:\.\d+)?(?=( ?[AP]M)?$)")
_PACKED = re.compile(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?Z?")


def days_and_times(cells: Sequence[object]) -> tuple[Records, Floats]:
    """Split many cells into their dates and their times of day, as fractions of a day."""
    values = np.fromiter(cells, object, len(cells))
    minutes = np.zeros(len(cells))
    is_text = np.fromiter((type(cell) is str and len(cell) <= _LONGEST for cell in cells), bool, len(cells))
    if is_text.any():
        values[is_text], minutes[is_text] = _on_the_hour(values[is_text].astype(str))
    codes, different = pd.factorize(values, use_na_sentinel=False)
    split = [day_and_time(cell if cell == cell else None) for cell in different]  # it makes None a NaN
    days = np.fromiter((day for day, _ in split), object, len(split))
    times = np.array([time for _, time in split])
    return days[codes], np.minimum(times[codes] + minutes / 1440, _LAST_SECOND)


def day_and_time(cell: object) -> tuple[object, float]:
    """Split one cell into its date and its time of day, as a fraction of a day."""
    if isinstance(cell, datetime):
        return cell.date(), cell.hour / 24 + cell.minute / 1440 + cell.second / 86400
    if isinstance(cell, float) and SERIAL_NUMBERS[0] <= cell <= SERIAL_NUMBERS[1]:
        return int(cell), cell % 1
    return _split(cell.strip()) if isinstance(cell, str) and len(cell) <= _LONGEST else (cell, 0.0)


@lru_cache(maxsize=2**17)
def _split(text: str) -> tuple[str, float]:
    """Split a text into the part that is not a time of day, and that time."""
    if ":" not in text:
        packed = _PACKED.fullmatch(text)
        text = f"{packed[1]} {packed[2]}:{packed[3]}" if packed else _DOTTED_TIME.sub(r"\1:\2:\3", text)
    # A time that follows a colon, as in 05MAR2024:14:30:00, must not start in the year.
    if not (found := _TIME.search(text, 10 if text[9:10] == ":" and text[5:9].isdigit() else 0)):
        return text, 0.0
    hour, minute, second = (int(each or 0) for each in found.groups()[:3])
    hour = hour % 12 + 12 * (found[4] in "pP") if found[4] else hour
    rest = f"{text[: found.start()]} {text[found.end() :]}".strip()
    return rest, min(hour / 24 + minute / 1440 + second / 86400, _LAST_SECOND)


def _on_the_hour(texts: Records) -> tuple[Records, Floats]:
    """Set the minutes and seconds in texts to zero, and give the minutes that they meant. It works on arrays."""
    width = texts.dtype.itemsize // 4
    padded = np.zeros((len(texts), width + 12), np.uint32)
    padded[:, 3 : 3 + width] = texts.view(np.uint32).reshape(len(texts), width)
    colon = padded == ord(":")
    is_digit = (padded >= ord("0")) & (padded <= ord("9"))
    row = np.arange(len(texts))
    at = colon.argmax(axis=1)
    goes_on = colon[row, at] & is_digit[row, at - 1] & ~(is_digit[row, at - 2] & is_digit[row, at - 3])
    minutes = np.zeros(len(texts))
    for worth in (1, 1 / 60):
        goes_on &= colon[row, at] & is_digit[row, at + 1] & is_digit[row, at + 2]
        for place, weight in ((at + 1, 10 * worth), (at + 2, worth)):
            minutes[goes_on] += weight * (padded[row, place][goes_on] - ord("0"))
            padded[row[goes_on], place[goes_on]] = ord("0")
        at = at + 3
    goes_on &= padded[row, at] == ord(".")  # parts of a second
    while (goes_on := goes_on & is_digit[row, at := np.minimum(at + 1, width + 11)]).any():
        padded[row[goes_on], at[goes_on]] = ord("0")
    return np.ascontiguousarray(padded[:, 3 : 3 + width]).view(texts.dtype)[:, 0], minutes
