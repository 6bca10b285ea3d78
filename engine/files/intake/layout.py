"""Finding the table in a sheet: below any title, between blank rows, above any total."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rotable.files.formats.sheets import Sheet, is_blank
from rotable.files.intake.headings import meaning_of
from rotable.files.intake.numbers import parse_number
from rotable.network.schema import Column

MOST_TITLE_ROWS = 30
_TOTAL = re.compile(r"\s*((grand )?totals?|sum):?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    headings: list[str]
    """Empty where a column has none."""
    header_row: int
    row_numbers: list[int]
    """Of the rows of data, as the user sees them."""
    left_out: list[int]
    """Rows that repeat the header or hold a total."""

    def cells(self, place: int) -> list[Any]:
        rows = self.sheet.rows
        return [row[place] if place < len(row := rows[number - 1]) else None for number in self.row_numbers]


def find_layout(sheet: Sheet, columns: Mapping[str, Column]) -> Layout:
    rows = sheet.rows
    filled = [number for number, row in enumerate(rows, 1) if not all(map(is_blank, row))]
    if not filled:
        return Layout(sheet, [], 0, [], [])

    def likeness(number: int) -> tuple[int, int]:
        words = [cell for cell in rows[number - 1][:500] if isinstance(cell, str) and any(map(str.isalpha, cell))]
        known = len({meaning.column for cell in words if (meaning := meaning_of(cell, columns))})
        if known > 1 or not is_flat:
            return known, 0
        return 0, sum(not is_blank(cell) for cell in rows[number - 1]) if len(words) > 1 else 0

    # A parts list may have headings that are all unknown. Then the first of the widest rows is its header.
    is_flat = "price" in columns and "repair_days" in columns
    header_row = max(filled[:MOST_TITLE_ROWS], key=likeness)
    header, body = rows[header_row - 1], [number for number in filled if number > header_row]
    left_out = [number for number in body if rows[number - 1] == header]
    if len(body) > 2 and _is_total([rows[number - 1] for number in body]):
        left_out.append(body[-1])
    headings = ["" if is_blank(cell) else " ".join(str(cell).split()) for cell in header]
    return Layout(sheet, headings, header_row, sorted(set(body) - set(left_out)), left_out)


def _is_total(rows: list[list[Any]]) -> bool:
    """Whether the last row is called a total, and holds sums and nothing else."""
    *above, last = rows
    label, *rest = (place for place, cell in enumerate(last) if not is_blank(cell))
    if not _TOTAL.fullmatch(str(last[label])):
        return False

    def is_sum(place: int) -> bool:
        cells = [parse_number(str(row[place])) for row in above if place < len(row)]
        total = parse_number(str(last[place]))
        if total is None:
            return not isinstance(last[place], str)  # a formula without a value
        return any(
            math.isclose(value, sum(cell.values.get(mark, 0) for cell in cells if cell), rel_tol=1e-4)
            for mark, value in total.values.items()
        )

    return bool(rest) and all(map(is_sum, rest))
