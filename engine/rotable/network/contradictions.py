"""Find cells of one row that are each valid, but contradict each other."""

from collections.abc import Callable, Iterator

import numpy as np

from rotable.base.arrays import Flags
from rotable.network.cells import Cells
from rotable.network.errors import Fault

Contradiction = tuple[Flags, str, str, str]
"""The rows at fault, the column, the problem and the fix. In these, `{name}` stands for the row's cell `name`."""


def contradictions(tables: dict[str, Cells], known: list[Fault]) -> list[Fault]:
    """Apply every rule to its table.

    A row is skipped if one of its numbers has a `known` fault, because that cell now looks empty.
    """
    faults = []
    for name, rules in _RULES.items():
        cells = tables[name]
        words = {column.name for column in cells.table.columns.values() if not column.is_numeric}
        excused = {fault.row - 1 for fault in known if fault.table == name and fault.row and fault.column not in words}
        for rows, column, problem, fix in rules(cells):
            for row in set(np.flatnonzero(rows).tolist()) - excused:
                values = {each: cells[each][row] or 0 for each in cells.table.columns if f"{{{each}" in problem + fix}
                faults.append(cells.fault(row, column, problem.format_map(values), fix.format_map(values)))
    return faults


def _given(cells: Cells, column: str) -> Flags:
    """Say for each row whether its cell in this numeric column is filled in."""
    return ~np.isnan(cells.numbers(column, np.nan))


def _systems(cells: Cells) -> Iterator[Contradiction]:
    yield (
        cells.numbers("systems_needed") > cells.numbers("systems"),
        "systems_needed",
        "It needs {systems_needed:,} systems, but has {systems:,}.",
        "Give no more than its systems, or leave this empty.",
    )


def _shops(cells: Cells) -> Iterator[Contradiction]:
    is_unlimited = ~_given(cells, "servers")
    utilisation = cells.numbers("utilisation")
    problem = "A utilisation of 0 would make every repair instant."
    yield utilisation == 0, "utilisation", problem, "Give more than 0, or leave it empty."
    for column, is_used, what in (
        ("utilisation", utilisation > 0, "utilisation"),
        ("overtime_share", cells.numbers("overtime_share") > 0, "queue to work overtime on"),
        ("overflow_after", _given(cells, "overflow_after"), "queue to send work out of"),
    ):
        problem = f"A shop with unlimited servers has no {what}."
        yield is_unlimited & is_used, column, problem, "Give its servers, or leave this empty."
    yield (
        _given(cells, "overflow_after") & ~_given(cells, "overflow_days"),
        "overflow_days",
        "Jobs go to a contractor once {overflow_after:,} wait, but it is not said how long they are away.",
        "Give the days, or leave overflow_after empty.",
    )


def _repairs(cells: Cells) -> Iterator[Contradiction]:
    days = _given(cells, "repair_days")
    hours = _given(cells, "repair_hours")
    yield days & hours, "repair_hours", "The repair has both repair_days and repair_hours.", "Keep one of the two."
    yield (
        ~days & ~hours,
        "repair_hours" if hours.any() and not days.any() else "repair_days",
        "This cell is empty.",
        "Fill it in: the mean hands-on time of one server, as repair_days or as repair_hours.",
    )


def _stock(cells: Cells) -> Iterator[Contradiction]:
    yield (
        cells.numbers("min_stock") > cells.numbers("max_stock"),
        "min_stock",
        "The min_stock of {min_stock} is above the max_stock of {max_stock}.",
        "Lower it, or raise max_stock.",
    )


_RULES: dict[str, Callable[[Cells], Iterator[Contradiction]]] = {
    "locations": _systems,
    "fleets": _systems,
    "shops": _shops,
    "repairs": _repairs,
    "stock": _stock,
}
