"""Finding the table in a sheet: below any title, between blank rows and ruled lines, without its totals."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from rotable.formats.sheets import Grid, Sheet, Wide, is_blank
from rotable.importing.header import MOST_TITLE_ROWS, find_header
from rotable.importing.headings import meaning_of
from rotable.importing.total_rows import Totals, ends_in_sums, find_totals
from rotable.network import limits
from rotable.network.schema import Column

TOP_ROWS = 300
"""Enough to find the header, and to tell what each column holds."""
_RULE = re.compile(r"[-=_+*~#`:|.\s–—\u2500-\u257f]*")
_FOOTER = re.compile(
    r"(?i)\(\d+ rows?( affected)?\)|\d+ (rows|records)( selected| found| listed)?\.?|\W*end of (report|list|data)\W*"
    r"|(page|seite) \d+( ?(of|von|sur|/) ?\d+)?|(report )?(printed|generated|exported|run)( on| by| at|:| \d).*\d.*"
)


@dataclass(frozen=True)
class Layout:
    """The place of a table in its sheet: its headings, and which rows hold data."""

    sheet: Sheet
    headings: list[str]
    """Empty where a column has none."""
    header_row: int
    row_numbers: list[int]
    """Of the rows of data, as the user sees them."""
    left_out: list[int]
    """Rows that repeat the header, or are one caption across the table."""
    totals: Totals = field(default_factory=Totals)

    def cells(self, place: int, most: int | None = None) -> list[Any]:
        """Give the cells of one column, from all the rows of data or from the first `most`."""
        rows = self.sheet.rows
        return [row[place] if place < len(row := rows[number - 1]) else None for number in self.row_numbers[:most]]


def find_layout(sheet: Sheet, columns: Mapping[str, Column], names: Collection[str] = ()) -> Layout:
    """Find the table in a sheet. A row with one of the `names` is never taken for a total."""
    rows = sheet.rows
    # Where a name alone makes a row, a few dashes may be one.
    shortest = 3 if sum(column.required for column in columns.values()) > 1 else 10
    filled = [number for number, row in enumerate(rows, 1) if _holds_anything(row, shortest)]
    if not filled:
        return Layout(sheet, [], 0, [], [])
    header = find_header(rows, filled[: MOST_TITLE_ROWS + 5], columns)
    repeats = [rows[number - 1] for number in filled[: filled.index(header.last_row) + 1]]  # as on each printed page
    body = [number for number in filled if number > header.last_row]
    left_out = {number for number in body if rows[number - 1] in repeats or _is_caption(rows[number - 1])}
    body = [number for number in body if number not in left_out]
    keys = _key_places(header.headings, [rows[number - 1] for number in body[:TOP_ROWS]], columns)
    totals = find_totals(rows, body, keys, names)
    kept = [number for number in body if number not in totals.found]
    # A flat list's total may go by any name, such as "All parts" or the count of its rows.
    if {"price", "repair_days"} <= columns.keys() and ends_in_sums(rows, kept):
        totals.inferred[kept[-1]] = "".join(map(str, rows[kept[-1] - 1][keys[0] : keys[0] + 1]))
        kept.pop()
    return Layout(sheet, header.headings, header.row, kept, sorted(left_out), totals)


def require_few_enough(sheet: Sheet, columns: Mapping[str, Column], table: str, most: int, what: str) -> None:
    """Refuse a sheet with too many rows. They are counted without being read, which for millions is slow."""
    if (count := sheet.count_filled()) > most:
        top = sheet.top(TOP_ROWS)
        others = top.count_filled() - len(find_layout(top, columns).row_numbers)
        limits.require_within(count - others, most, table, what)


def _holds_anything(row: list[Any], shortest_rule: int) -> bool:
    """Tell whether a row holds more than blanks or a ruled line."""
    length = 0
    for cell in row:
        if cell is not None and not (isinstance(cell, str) and _RULE.fullmatch(cell)):
            return True
        length += len(cell.strip()) if cell else 0
    return 0 < length < shortest_rule


def _is_caption(row: list[Any]) -> bool:
    """Tell whether a row is one cell across the table, or what a report prints at the foot of a page."""
    if Wide not in map(type, row) and not (row and isinstance(row[0], str) and _FOOTER.fullmatch(row[0][:200])):
        return False
    first, *others = (cell for cell in row if not is_blank(cell))
    return not others and (not isinstance(first, Wide) or first.columns > 2)


def _key_places(headings: list[str], rows: Grid, columns: Mapping[str, Column]) -> list[int]:
    """Give the columns where a total's label may stand: the rows' names, their locations, and the first column."""
    own = next((name for name, column in columns.items() if column.kind == "name"), None)
    meanings = {place: meaning.column for place, each in enumerate(headings) if (meaning := meaning_of(each, columns))}
    first = next((place for place, heading in enumerate(headings) if heading), 0)
    # Of two that are as full, the first is often the line's number.
    fullest = sorted(meanings, key=lambda at: (sum(all(map(is_blank, row[at : at + 1])) for row in rows), -at))
    named = [place for name in (own, "location") for place in fullest if meanings[place] == name]
    return list(dict.fromkeys([*named, first]))
