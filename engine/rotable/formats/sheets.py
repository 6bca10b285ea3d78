"""The sheet: a grid of cells, read from a workbook, a CSV file or a table of a web page."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self

from rotable.base.lazy import cached_property
from rotable.base.progress import Progress
from rotable.formats.cell_budget import CellBudget
from rotable.network.errors import Unclear
from rotable.network.schema import MEMORY, SETTINGS, TABLES, Data

Grid = list[list[Any]]
# No error code of a spreadsheet program is longer than this.
_ERROR_LENGTH = 20
# A cell of a workbook holds 32,767 characters. The network's memory is cut into pieces well below that.
_MEMORY_PIECE = 8_000
_MEMORY_HEADINGS = ["piece", "kept by Rotable: do not edit"]


class NumberFormat(NamedTuple):
    """What a cell's number format shows beside the number."""

    words: str = ""
    """Such as "h" or "€"."""
    is_percent: bool = False
    """Whether it shows a hundred times the number."""


class Formatted(float):
    """A number with a format that gives its unit or its currency, or shows it as a percentage."""

    __slots__ = ("number_format",)
    number_format: NumberFormat

    @classmethod
    def of(cls, cell: Any, number_format: NumberFormat) -> Any:
        """Attach the format to a cell if it holds a number. Any other cell is returned as it is."""
        if type(cell) not in (int, float):
            return cell
        number = cls(cell)
        number.number_format = number_format
        return number


class Wide(str):
    """Text in a cell that is merged with those to its right."""

    columns: int

    @classmethod
    def of(cls, text: str, columns: int) -> Self:
        wide = cls(text)
        wide.columns = columns
        return wide


class Merged(NamedTuple):
    """A rectangle of cells: its first row and column, counted from 0, and its size."""

    row: int
    column: int
    rows: int
    columns: int


@dataclass(frozen=True, eq=False)
class Sheet:
    """One named grid of cells. Its rows are read when they are first needed."""

    name: str
    label: str
    """What a message calls it."""
    read: Callable[[], Grid]
    is_csv: bool = False
    is_comma_separated: bool = False
    is_hidden: bool = False
    notes: list[str] = field(default_factory=list)
    """Notes for the user, which are added while the rows are read."""
    is_as_saved: bool = False
    """Whether the file is as Rotable wrote it. Saving it in a spreadsheet program removes the signs of that."""

    @cached_property
    def rows(self) -> Grid:
        """All cells, starting at the sheet's first row and column."""
        return self.read()

    def load(self, progress: Progress) -> None:
        """Read the rows now, and report progress."""
        progress(0, f"Reading {self.label}")
        _ = self.rows

    def stream(self) -> Iterator[list[Any]]:
        """Give the rows one by one. A CSV sheet does so without keeping them in memory."""
        return iter(self.rows)

    def top(self, count: int) -> "Sheet":
        """Return a sheet that has only the first `count` rows."""
        return Sheet(self.name, self.label, lambda: list(islice(self.stream(), count)), self.is_csv)

    def skipped_spaces(self, place: int, last_row: int) -> dict[int, int]:
        """Count, by row number, the spaces that were dropped before a column's cells. Only CSV files lose any."""
        return {}

    def count_filled(self) -> int:
        """Count the rows that are not blank."""
        return sum(not all(map(is_blank, row)) for row in self.rows)


def fill_merged(rows: Grid, merges: Iterable[Merged], budget: CellBudget) -> Grid:
    """Copy the value of each merged range into the cells that it covers, in place, and return the rows.

    A number is copied to every cell. Text is copied down only: across columns it is one label, marked as `Wide`.
    """
    width = max(map(len, rows), default=0)
    for merged in merges:
        if not (0 <= merged.row < len(rows) and 0 <= merged.column < len(rows[merged.row])):
            continue
        cell = rows[merged.row][merged.column]
        columns = min(merged.columns, width - merged.column)
        if is_blank(cell) or columns < 1:
            continue
        is_label = isinstance(cell, str) and columns > 1
        cells = [Wide.of(cell, columns)] if is_label else [cell] * columns
        for row in rows[merged.row : merged.row + merged.rows]:
            padding = max(merged.column - len(row), 0)
            budget.add_merged(padding + columns)
            row += [None] * padding
            row[merged.column : merged.column + len(cells)] = cells
    return rows


def is_blank(cell: object) -> bool:
    """Tell whether a cell is empty or holds only white space."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def error_cell(text: str) -> Unclear:
    """Make the cell that stands for a spreadsheet error, such as #DIV/0!."""
    text = text[:_ERROR_LENGTH]
    return Unclear(text, f"The cell shows the error {text}.", "Mend its formula, or type the value.")


UNCALCULATED = Unclear(
    "=…", "The cell holds a formula with no saved value.", "Open the workbook in a spreadsheet program and save it."
)


def grids_of(data: Data) -> dict[str, Grid]:
    """Lay out a network's data as one grid for each table.

    Every column is there, even an empty one, so that whoever opens the file sees what can be filled in.
    """
    settings: Grid = [["setting", "value"]]
    settings += [[name, data.get(name)] for name in SETTINGS.columns]
    grids = {SETTINGS.name: settings}
    for name, table in TABLES.items():
        rows = [[row.get(column) for column in table.columns] for row in data.get(name, ())]
        grids[name] = [list(table.columns), *rows]
    if data.get(MEMORY):
        grids[MEMORY] = _memory_grid(data[MEMORY])
    return grids


def _memory_grid(memory: dict[str, Any]) -> Grid:
    """Write the memory as JSON text in numbered pieces.

    Brackets around each piece, and escaped double spaces, keep a spreadsheet program from changing the text.
    """
    text = json.dumps(memory, separators=(",", ":")).replace("  ", " \\u0020")
    pieces = [text[start : start + _MEMORY_PIECE] for start in range(0, len(text), _MEMORY_PIECE)]
    return [list(_MEMORY_HEADINGS), *([number, f"[{piece}]"] for number, piece in enumerate(pieces, 1))]


def is_memory(sheet: Sheet) -> bool:
    """Tell whether a sheet is the one in which `grids_of` keeps the network's memory."""
    if not sheet.name.casefold().endswith(MEMORY):
        return False
    return any(row[:2] == _MEMORY_HEADINGS for row in sheet.top(1).rows)


def memory_in(sheet: Sheet) -> Any:
    """Read the network's memory back from its sheet. Raises ValueError if the text is damaged."""
    return json.loads("".join(str(row[1])[1:-1] for row in sheet.rows[1:] if len(row) > 1 and not is_blank(row[1])))
