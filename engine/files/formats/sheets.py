"""A grid of cells: what a sheet of a workbook and a CSV file have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rotable.network import limits
from rotable.network.errors import NetworkError, Unclear
from rotable.network.schema import SETTINGS, TABLES, Data

Grid = list[list[Any]]


@dataclass(frozen=True)
class Sheet:
    name: str
    label: str
    """What a message calls it."""
    read: Callable[[], Grid]
    is_csv: bool = False
    is_comma_separated: bool = False

    @cached_property
    def rows(self) -> Grid:
        """From the first row and column on. Only the sheets that are needed get read."""
        return self.read()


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
    settings = [["setting", "value"], *([name, data.get(name)] for name in SETTINGS.columns)]
    return {SETTINGS.name: settings} | {
        name: [list(table.columns), *([row.get(column) for column in table.columns] for row in data.get(name, ()))]
        for name, table in TABLES.items()
    }
