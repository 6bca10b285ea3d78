"""Limits on how far one file may expand when it is read.

A few bytes can describe millions of cells: a merged range, a repeated row, or one stray cell far from the table. The
size of a file therefore says little about the time and memory that it needs, and the readers count cells instead.
"""

from dataclasses import dataclass

from rotable.base.progress import checkpoint
from rotable.network import limits
from rotable.network.errors import NetworkError

# A sheet may have titles and headings above its table, which do not count towards the limit on rows.
_HEADING_ROWS = 100


@dataclass
class CellBudget:
    """Counts the cells that reading one file has made so far, and refuses the file once they pass a limit."""

    name: str
    """What a message calls the file."""
    spanned: int = 0
    merged: int = 0

    def add_sheet(self, label: str, rows: int, columns: int) -> None:
        """Count the rectangle that a sheet spans. Call this before the sheet is built."""
        checkpoint()
        require_extent(label, rows, columns)
        self.spanned += rows * columns
        if self.spanned > limits.FILE_CELLS:
            raise NetworkError(
                f"The sheets of {self.name} together span more than the limit of {limits.FILE_CELLS:,} cells. "
                "Delete the sheets that are not needed, and any stray cells far from the tables."
            )

    def add_merged(self, cells: int) -> None:
        """Count cells that a merged range or a repeated cell fills. Call this before they are filled."""
        checkpoint()
        self.merged += cells
        if self.merged > limits.MERGED_CELLS:
            raise NetworkError(
                f"The merged or repeated cells of {self.name} cover more than the limit of {limits.MERGED_CELLS:,} "
                "cells. Unmerge them, or save the table as CSV."
            )


def require_extent(label: str, rows: int, columns: int) -> None:
    """Refuse a sheet that spans too many rows or cells."""
    if rows * columns > limits.SHEET_CELLS or rows > limits.ROWS + _HEADING_ROWS:
        raise NetworkError(
            f"{label} spans {rows:,} rows and {columns:,} columns, past the limit of {limits.ROWS:,} rows or "
            f"{limits.SHEET_CELLS:,} cells. Delete any stray cells far from the table."
        )


def require_few_sheets(name: str, count: int) -> None:
    """Refuse a file with too many sheets or tables."""
    if count > limits.SHEETS:
        raise NetworkError(
            f"{name} holds more than the limit of {limits.SHEETS:,} sheets or tables. "
            "Copy the ones that are needed into a new workbook."
        )
