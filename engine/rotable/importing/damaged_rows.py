"""Rows that were damaged on their way out of another program: shifted by a comma, or with a rounded part number."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from rotable.formats.csv_files import CsvSheet
from rotable.formats.notes import Caution
from rotable.importing.draft import Line
from rotable.importing.layout import TOP_ROWS, Layout
from rotable.network.errors import Fault, quoted

_EXPONENT = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)
_LEAST_ROWS = 3
"""With fewer rows, nothing says what is usual in a column."""
_LEAST_FACTOR = 3.0
_SPREADS = 4.0
"""A number is odd if it differs from the column's median by this factor, and by so many median deviations."""
_MOST_EXAMINED = 2_000
"""The rows with an odd cell that are examined. A list with more has no usual form."""


def rounded_part_numbers(lines: Sequence[Line], label: str, heading: str | None) -> tuple[list[Fault], list[str]]:
    """Find part numbers that a spreadsheet has turned into 4.20318E+11. It is a fault if two have become one."""
    by_name = defaultdict(list)
    for line in lines:
        if isinstance(name := line.cells.get("item"), str) and _EXPONENT.fullmatch(name):
            by_name[name].append(line)
    faults = []
    notes: list[str] = []
    fix = "Export the list again, and open it with that column as text."
    for name, own in by_name.items():
        parts = {(row.get("description"), row.get("price")) for _, row in own}
        sites = {(row.get("location"), row.get("condition")) for _, row in own}
        problem = f"A spreadsheet has rounded the part number to {quoted(name)}"
        if len(parts) > 1 or len(sites) < len(own):
            problem += f", so the parts in rows {own[0].number} and {own[1].number} cannot be told apart."
            faults.append(Fault(label, own[1].number, heading, name, problem, fix))
        elif not notes:
            notes.append(Caution(f"In {label}, row {own[0].number}: {problem}, and may have merged several. {fix}"))
    return faults, notes


def shifted_rows(layout: Layout) -> list[str]:
    """Warn of rows in which an unquoted comma has moved the cells to the right, while a missing last cell hides it.

    Such a row has the right number of cells. It shows in cells that are odd in their own columns, but would be usual
    one column to the left.
    """
    sheet = layout.sheet
    if not isinstance(sheet, CsvSheet) or not sheet.is_comma_separated or len(layout.row_numbers) < _LEAST_ROWS:
        return []
    width = len(layout.headings)
    is_odd = [_oddness(layout.cells(place, TOP_ROWS)) for place in range(width)]
    suspects: set[int] = set()
    for place in range(1, width):
        cells = layout.cells(place)
        odd = {cell for cell in set(cells) if is_odd[place](cell)}
        if odd:
            suspects.update(number for number, cell in zip(layout.row_numbers, cells, strict=True) if cell in odd)
    spaces_after_commas = sheet.text.count(", ") > len(layout.row_numbers)
    found = []
    for number in sorted(suspects)[:_MOST_EXAMINED]:
        row = sheet.rows[number - 1]
        if len(row) != width or not row[-1]:
            continue
        for split in range(1, width):
            odd_now = sum(is_odd[place](row[place]) for place in range(split - 1, width))
            if not odd_now or any(is_odd[place - 1](row[place]) for place in range(split + 1, width)):
                continue
            before = row[split - 1]
            after = row[split]
            is_grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", f"{before},{after}") is not None
            is_text = _number(before) is None and bool(before and after)
            joined = (
                before + after if is_grouped else f"{before}.{after}" if after.isdecimal() and not is_text else before
            )
            is_prose = is_text and not spaces_after_commas and f"{before}, {after}" in sheet.text
            is_telling = odd_now > 1 or is_prose or (is_grouped and is_odd[split - 1](before))
            if is_telling and (is_text or joined != before) and not is_odd[split - 1](joined):
                found.append((number, f"{before},{after}"))
                break
    if not found:
        return []
    number, cell = found[0]
    more = f" (and {len(found) - 1:,} more)" if len(found) > 1 else ""
    problem = f"In {sheet.label}, row {number}{more} seems shifted by a comma: {quoted(cell)} may be one cell."
    return [Caution(f"{problem} If so, put it in quotation marks, since the cells after it are in the wrong columns.")]


def _oddness(cells: list[Any]) -> Callable[[Any], bool]:
    """Give the test of whether a cell is unlike these cells of a column."""
    filled = [cell for cell in cells if cell]
    numbers = [number for cell in filled if (number := _number(cell)) is not None]
    if 2 * len(numbers) <= len(filled):
        return lambda cell: 2 * len(numbers) < len(filled) and _number(cell) is not None
    sizes = [math.log1p(number) for number in numbers]
    usual = median(sizes)
    reach = max(math.log(_LEAST_FACTOR), _SPREADS * median(abs(size - usual) for size in sizes))

    def is_odd(cell: Any) -> bool:
        number = _number(cell)
        return bool(cell) and (number is None or abs(math.log1p(number) - usual) > reach)

    return is_odd


def _number(cell: Any) -> float | None:
    try:
        number = abs(float(cell))
    except (TypeError, ValueError):
        return None
    return number if math.isfinite(number) else None
