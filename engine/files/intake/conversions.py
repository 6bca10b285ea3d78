"""The trade's measures in the format's: NRTS, MTBF, percentages and other units of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.files.intake.headings import DAYS_IN, Meaning
from rotable.network.cells import check_value
from rotable.network.errors import Unclear, quoted
from rotable.network.model import DAYS_PER_YEAR
from rotable.network.schema import Column

NEEDS_HOURS = "needs the operating hours a year"
Step = Callable[[float, int], Any]
"""Converts the number in a row."""


@dataclass(frozen=True)
class Unconverted(Unclear):
    """Still in the file's measure, so what the user types in its place is converted too."""

    meaning: Meaning
    hours: float | None


def convert(
    column: Column, meaning: Meaning, cells: Sequence[Any], values: list[Any], hours: Sequence[Any]
) -> tuple[list[Any], str]:
    """The converted values, and the rule in words. `hours` holds each row's operating hours a year."""
    rules = []
    if meaning.unit == "%":
        values, rule = _from_percent(cells, values)
        rules.append(rule)
    if meaning.form == "NRTS":
        values = _each(column, values, lambda share, _: round(1 - share, 15))
        rules.append("one minus NRTS")
    elif meaning.form == "MTBF":
        positive = replace(column, least=1e-9, most=1e15)
        if meaning.needs_hours:
            values = _each(positive, values, lambda mtbf, row: _rate(mtbf, hours[row]))
            given = {each for each in hours if _is_number(each)}
            shown = f"{given.pop():,g} operating hours" if len(given) == 1 else "operating hours"
            rules.append(f"{shown} a year divided by these hours")
        else:
            values = _each(positive, values, lambda mtbf, _: DAYS_PER_YEAR / (mtbf * DAYS_IN[meaning.unit]))
            rules.append(f"one calendar year divided by these {meaning.unit}")
    elif meaning.unit in DAYS_IN and meaning.unit != "days":
        factor = DAYS_IN[meaning.unit]
        per_day = round(1 / factor)
        values = _each(column, values, lambda time, _: time * factor if factor > 1 else time / per_day)
        rules.append(f"{meaning.unit} times {factor:.4g}" if factor > 1 else f"{meaning.unit} divided by {per_day}")
    if meaning.form or meaning.unit not in ("", "days"):
        values = [_marked(value, meaning, each) for value, each in zip(values, hours, strict=True)]
    return values, ", then ".join(filter(None, rules))


def _marked(value: Any, meaning: Meaning, hours: Any) -> Any:
    if not isinstance(value, Unclear) or (meaning.needs_hours and not _is_number(hours)):
        return value
    return Unconverted(value.text, value.problem, value.fix, meaning, hours if _is_number(hours) else None)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _each(column: Column, values: list[Any], step: Step) -> list[Any]:
    """A value is checked as the user wrote it, so that a message quotes what they see."""

    def converted(value: Any, row: int) -> Any:
        if not _is_number(value):
            return value
        _, wrong = check_value(column, value)
        return Unclear(quoted(value), *wrong) if wrong else step(value, row)

    return [converted(value, row) for row, value in enumerate(values)]


def _rate(mtbf: float, hours: object) -> Any:
    if isinstance(hours, Unclear):
        return replace(hours, text=quoted(mtbf), problem=f"The operating hours are at fault: {hours.problem}")
    if not isinstance(hours, int | float):
        problem = f"A mean time of {quoted(mtbf)} hours {NEEDS_HOURS} of one system."
        return Unclear(quoted(mtbf), problem, "Add a column or a setting called operating hours (8760 for all year).")
    return hours / mtbf


def _from_percent(cells: Sequence[Any], values: list[Any]) -> tuple[list[Any], str]:
    """Under a heading with a percent sign, 80 is 80%. But a cell that is formatted to show 80% holds 0.8."""
    bare = {row for row, cell in enumerate(cells) if _is_number(values[row]) and values[row] and "%" not in str(cell)}
    if not bare:
        return values, ""
    small = {row for row in bare if values[row] <= 1}
    is_typed = not any(isinstance(cells[row], str) for row in bare)
    if small == bare and is_typed:
        return values, "taken as formatted percentages, so 0.5 is 50%"

    def share(row: int, value: Any) -> Any:
        if row in small and (small == bare or (is_typed and value < 1)):
            problem = f"{quoted(value)} under a percent heading could be {value:g}% or {100 * value:g}%."
            return Unclear(quoted(value), problem, "Write it with a percent sign.")
        return float(f"{value / 100:.15g}") if row in bare else value

    return [share(row, value) for row, value in enumerate(values)], "percent divided by 100"
