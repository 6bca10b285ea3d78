"""A grid of cells: what a sheet of a workbook and a CSV file have in common."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self

from rotable.base.lazy import cached_property
from rotable.base.progress import Progress
from rotable.network import limits
from rotable.network.errors import NetworkError, Unclear
from rotable.network.schema import SETTINGS, TABLES, Data

Grid = list[list[Any]]


class NumberFormat(NamedTuple):
    """What a cell's format shows beside its number."""

    words: str = ""
    """Such as "h" or "€"."""
    is_percent: bool = False
    """Whether it shows a hundred times the number."""


class Formatted(float):
    """A number whose format says what it is."""

    __slots__ = ("number_format",)
    number_format: NumberFormat

    @classmethod
    def of(cls, cell: Any, number_format: NumberFormat) -> Any:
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
    """Counted from 0."""

    row: int
    column: int
    rows: int
    columns: int


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    label: str
    """What a message calls it."""
    read: Callable[[], Grid]
    is_csv: bool = False
    is_comma_separated: bool = False
    is_hidden: bool = False
    notes: list[str] = field(default_factory=list)
    """Filled as its rows are read."""
    is_as_saved: bool = False
    """Whether its file bears the marks of Rotable's own writer, which a spreadsheet program would have replaced."""

    @cached_property
    def rows(self) -> Grid:
        """From the first row and column on. Only the sheets that are needed get read."""
        return self.read()

    def load(self, progress: Progress) -> None:
        """Read the rows now, with someone watching."""
        progress(0, f"Reading {self.label}")
        _ = self.rows

    def stream(self) -> Iterator[list[Any]]:
        """Its rows one by one, without holding them where that can be done."""
        return iter(self.rows)

    def top(self, count: int) -> "Sheet":
        """Its first rows."""
        return Sheet(self.name, self.label, lambda: list(islice(self.stream(), count)), self.is_csv)

    def count_filled(self) -> int:
        """The rows that hold anything."""
        return sum(not all(map(is_blank, row)) for row in self.rows)


def fill_merged(rows: Grid, merges: Iterable[Merged]) -> Grid:
    """A merged cell holds for each of its rows. Across columns a number does too, but text is one label."""
    width = max(map(len, rows), default=0)
    room = limits.SHEET_CELLS
    for merged in merges:
        if merged.row >= len(rows) or merged.column >= len(rows[merged.row]):
            continue
        if is_blank(cell := rows[merged.row][merged.column]):
            continue
        columns = min(merged.columns, width - merged.column)
        cells = [Wide.of(cell, columns)] if isinstance(cell, str) and columns > 1 else [cell] * columns
        for row in rows[merged.row : merged.row + merged.rows]:
            row += [None] * (merged.column - len(row))
            row[merged.column : merged.column + len(cells)] = cells
            if (room := room - len(cells)) < 0:
                raise NetworkError("The merged cells of a sheet overlap. Unmerge them and save it again.")
    return rows


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def require_extent(label: str, rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS or rows > limits.ROWS + 100:
        raise NetworkError(
            f"{label} spans {rows:,} rows and {columns:,} columns, past the limit of {limits.ROWS:,} rows or "
            f"{limits.SHEET_CELLS:,} cells. Delete any stray cells far from the table."
        )


def error_cell(text: str) -> Unclear:
    return Unclear(text, f"The cell shows the error {text}.", "Mend its formula, or type the value.")


UNCALCULATED = Unclear(
    "=…", "The cell holds a formula with no saved value.", "Open the workbook in a spreadsheet program and save it."
)


def grids_of(data: Data) -> dict[str, Grid]:
    """Every table with all its columns, so that whoever opens it sees what can be filled in."""
    settings: Grid = [["setting", "value"], *([name, data.get(name)] for name in SETTINGS.columns)]
    return {SETTINGS.name: settings} | {
        name: [list(table.columns), *([row.get(column) for column in table.columns] for row in data.get(name, ()))]
        for name, table in TABLES.items()
    }
