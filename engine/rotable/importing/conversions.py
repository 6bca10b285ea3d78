"""Converting the trade's measures into the format's: NRTS, MTBF, percentages and units of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.base.wording import number
from rotable.importing.headings import Meaning
from rotable.importing.units import DAYS_IN, is_percent
from rotable.network.cells import check_value
from rotable.network.errors import Unclear, quoted
from rotable.network.model import DAYS_PER_YEAR
from rotable.network.schema import Column

NEEDS_HOURS = "needs the operating hours a year"
FROM_PERCENT = "percent divided by 100"
Step = Callable[[float, int], Any]
"""Converts the number in a row."""


@dataclass(frozen=True)
class Unconverted(Unclear):
    """A faulty cell that is still in the file's measure. What the user types in its place is converted too."""

    meaning: Meaning
    hours: float | None


def convert(
    column: Column, meaning: Meaning, cells: Sequence[Any], values: list[Any], hours: Sequence[Any]
) -> tuple[list[Any], str]:
    """Convert a column's values, and give the rule in words. `hours` holds each row's operating hours a year."""
    rules = []
    if meaning.unit == "%":
        values, rule = _from_percent(cells, values)
        rules.append(rule)
    if meaning.form in ("NRTS", "scrap"):
        values = _each(column, values, lambda share, _: round(1 - share, 15))
        rules.append("one minus NRTS" if meaning.form == "NRTS" else "one minus the scrap rate")
    elif meaning.form:
        values, rule = (_from_mtbf if meaning.form == "MTBF" else _from_rate)(column, meaning, values, hours)
        rules.append(rule)
    elif meaning.unit in DAYS_IN and not column.unit.startswith(meaning.unit):
        factor = DAYS_IN[meaning.unit] / DAYS_IN["hours" if column.unit.startswith("hours") else "days"]
        values, rule = _times(replace(column, most=1e15), values, factor)
        rules.append(f"{meaning.unit} {rule}")
    elif meaning.scale != 1:
        values, rule = _times(column, values, meaning.scale)
        rules.append(rule)
    if rules:
        values = [_marked(value, meaning, each) for value, each in zip(values, hours, strict=True)]
    return values, ", then ".join(filter(None, rules))


def _times(column: Column, values: list[Any], factor: float) -> tuple[list[Any], str]:
    """Multiply the values by a factor, and word that as a multiplication or a division."""
    if factor > 1:
        return _each(column, values, lambda value, _: value * factor), f"times {number(factor, 4)}"
    divisor = round(1 / factor)
    return _each(column, values, lambda value, _: value / divisor), f"divided by {divisor:,}"


def _from_mtbf(column: Column, meaning: Meaning, values: list[Any], hours: Sequence[Any]) -> tuple[list[Any], str]:
    """Turn mean times between failures into failures a year."""

    def rate(mtbf: float, row: int) -> Any:
        if mtbf == 0:
            problem = "0 is too small for a mean time between failures. Exports often write it where none has failed."
            return Unclear("0", problem, "Give an estimate, or empty the cell if the item never fails.")
        if not meaning.needs_hours:
            return DAYS_PER_YEAR / (mtbf * DAYS_IN[meaning.unit])
        return _lack_of_hours(mtbf, f"A mean time of {quoted(mtbf)} hours", hours[row]) or hours[row] / mtbf

    span = f"{_in_words(hours)} a year" if meaning.needs_hours else "one calendar year"
    return _each(replace(column, most=1e15), values, rate), f"{span} divided by these {meaning.unit or 'hours'}"


def _from_rate(column: Column, meaning: Meaning, values: list[Any], hours: Sequence[Any]) -> tuple[list[Any], str]:
    """Turn rates by the hour, day, week or month into failures a year."""

    def yearly(rate: float, row: int) -> Any:
        return _lack_of_hours(rate, "A rate by the hour", hours[row]) or rate * meaning.scale * hours[row]

    if not meaning.needs_hours:
        factor = meaning.scale * DAYS_PER_YEAR / DAYS_IN[meaning.unit]
        return _each(column, values, lambda rate, _: rate * factor), f"times {number(factor, 4)}"
    return _each(column, values, yearly), f"times {_in_words(hours)} a year, over {1 / meaning.scale:,.0f}"


def _in_words(hours: Sequence[Any]) -> str:
    given = {each for each in hours if is_number(each)}
    return f"{given.pop():,g} operating hours" if len(given) == 1 else "operating hours"


def _marked(value: Any, meaning: Meaning, hours: Any) -> Any:
    """Keep the file's measure with a faulty cell, so that a corrected value can be converted."""
    if not isinstance(value, Unclear) or (meaning.needs_hours and not is_number(hours)):
        return value
    return Unconverted(value.text, value.problem, value.fix, meaning, hours if is_number(hours) else None)


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def _each(column: Column, values: list[Any], step: Step) -> list[Any]:
    """Apply a step to each number. It is checked first, so that a message quotes what the user wrote."""

    def converted(value: Any, row: int) -> Any:
        if not is_number(value):
            return value
        _, wrong = check_value(column, value)
        return Unclear(quoted(value), *wrong) if wrong else step(value, row)

    return [converted(value, row) for row, value in enumerate(values)]


def _lack_of_hours(value: float, what: str, hours: object) -> Unclear | None:
    """Give the fault for a value that needs the operating hours, if those are missing or wrong."""
    if isinstance(hours, Unclear):
        return replace(hours, text=quoted(value), problem=f"The operating hours are at fault: {hours.problem}")
    if hours is None:
        fix = "Add a column or a setting called operating hours (8760 for all year), or give --operating-hours."
        return Unclear(quoted(value), f"{what} {NEEDS_HOURS} of one system.", fix)
    return None


def _from_percent(cells: Sequence[Any], values: list[Any]) -> tuple[list[Any], str]:
    """Turn percentages into shares.

    Under a heading with a percent sign, a plain 1 is 1%. A cell that shows a percent sign holds a share already.
    """
    bare = {row for row, cell in enumerate(cells) if is_number(values[row]) and values[row] and not is_percent(cell)}
    if not bare:
        return values, ""
    # A text file may have lost the format that made 0.8 show as 80%.
    is_unclear = all(isinstance(cells[row], str) and values[row] < 1 for row in bare)

    def share(value: Any) -> Any:
        if is_unclear:
            problem = f"{quoted(value)} under a percent heading could be {value:g}% or {100 * value:g}%."
            return Unclear(quoted(value), problem, "Write it with a percent sign.")
        return float(f"{value / 100:.15g}")

    return [share(value) if row in bare else value for row, value in enumerate(values)], FROM_PERCENT
