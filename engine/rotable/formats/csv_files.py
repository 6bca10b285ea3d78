"""Reading and writing CSV files. The reader finds the separator by itself."""

import csv
import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from io import StringIO
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from rotable.base.progress import Progress, silent
from rotable.formats.cell_budget import require_extent
from rotable.formats.csv_records import pieces, records, skipped_spaces
from rotable.formats.decoding import decode
from rotable.formats.sheets import Grid, Sheet
from rotable.network.errors import NetworkError, quoted

SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ",;\t|"
# Progress is reported after this many rows, which take a few hundredths of a second.
_ROWS_A_STEP = 20_000
# The separator is chosen from the start of the file: enough to get past any titles and into the table.
_SAMPLE_CHARACTERS = 50_000
_SAMPLE_ROWS = 40
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?:\r\n|\n|\r)', re.IGNORECASE)
# A spreadsheet would run such text as a formula, so it is written after an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_csv(name: str, content: bytes, notes: list[str], encoding: str | None = None) -> Sheet:
    """Return a CSV file as a sheet. Notes on how its text was decoded are added to `notes`."""
    label = quoted(name)[1:-1]
    text = decode(label, content, notes, encoding)
    if declared := _DECLARED.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _separator_score(text[:_SAMPLE_CHARACTERS], each))
    stem = PurePosixPath(name.replace("\\", "/")).stem
    sheet_notes = list[str]()
    read = partial(_grid, label, text, separator, sheet_notes, silent)
    is_own = separator == "," and content.startswith(BOM_UTF8) and content.endswith(b"\r\n")
    return CsvSheet(
        stem,
        label,
        read,
        is_csv=True,
        is_comma_separated=separator == ",",
        notes=sheet_notes,
        is_as_saved=is_own,
        text=text,
        separator=separator,
    )


@dataclass(frozen=True, eq=False)
class CsvSheet(Sheet):
    """A sheet that keeps its text, so that its rows can be counted or streamed without being stored."""

    text: str = field(default="", repr=False)
    separator: str = ","

    def load(self, progress: Progress) -> None:
        if "rows" not in vars(self):
            vars(self)["rows"] = _grid(self.label, self.text, self.separator, self.notes, progress)

    def stream(self) -> Iterator[list[Any]]:
        return _rows(self.label, self.text, self.separator, [])

    def skipped_spaces(self, place: int, last_row: int) -> dict[int, int]:
        rows = islice(skipped_spaces(self.text, self.separator), last_row)
        return {number: row[place] for number, row in enumerate(rows, 1) if place < len(row)}

    def count_filled(self) -> int:
        """Count the rows that are not blank without splitting them, so that millions take under a second.

        A stray quotation mark makes the count too low.
        """
        is_content = np.ones(256, bool)  # by the value of a byte
        is_content[list(f' \t\r\n"{self.separator}'.encode())] = False
        ending = "\n" if "\n" in self.text else "\r"
        count = 0
        quotes = 0
        for piece in pieces(self.text, ending):
            content = np.frombuffer((piece + ending).encode(errors="replace"), np.uint8)
            line_starts = np.append(0, np.flatnonzero(content == ord(ending))[:-1] + 1)
            quote_places = np.flatnonzero(content == ord('"'))
            # After an odd number of quotation marks, a line continues a quoted cell and starts no row.
            quotes_before = quotes + np.searchsorted(quote_places, line_starts)
            starts_row = quotes_before % 2 == 0
            has_content = np.logical_or.reduceat(is_content[content], line_starts)
            count += int(np.count_nonzero(starts_row & has_content))
            quotes += len(quote_places)
        return count


def _separator_score(text: str, separator: str) -> tuple[int, int]:
    """Score a possible separator; the highest score wins.

    The true separator splits the header into words, and splits most other rows into as many cells as the header.
    """
    rows: Grid = []
    with suppress(NetworkError):
        rows.extend(islice(records("", text, separator, []), _SAMPLE_ROWS))
    rows_by_width = Counter(len(row) for row in rows)
    headers = [row for row in rows if sum(map(_is_word, row)) > 1 and not any(map(_has_number, row))]
    scores = [(rows_by_width[len(header)], len(header)) for header in headers]
    # A separator that gives no header scores below every one that does.
    scores += [(0, count) for width, count in rows_by_width.items() if width > 1]
    return max(scores, default=(0, 0))


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _has_number(cell: str) -> bool:
    """Tell whether the text holds a whole number between any of the possible separators."""
    return bool(re.search(r"(^|[,;\t|])\s*\d+\s*($|[,;\t|])", cell))


def _grid(label: str, text: str, separator: str, notes: list[str], progress: Progress) -> Grid:
    """Read all rows, with progress, and add a note if some had irregular quotation marks."""
    lines = max(text.count("\n"), text.count("\r"), 1)
    require_extent(label, lines, text.count(separator) // lines + 1)
    rows: Grid = []
    irregular_rows: list[int] = []
    found = _rows(label, text, separator, irregular_rows)
    while some := list(islice(found, _ROWS_A_STEP)):
        rows += some
        progress(min(len(rows) / lines, 1), f"Reading {label}: row {len(rows):,}")
    if irregular_rows:
        more = f" (and {len(irregular_rows) - 1:,} more)" if len(irregular_rows) > 1 else ""
        notes.append(
            f"In {label}, row {irregular_rows[0]}{more} has a quotation mark that quotes no cell. It is taken as text, "
            "or by itself as a ditto mark."
        )
    return rows


def _rows(label: str, text: str, separator: str, irregular_rows: list[int]) -> Iterator[list[str]]:
    """Give the rows one by one, without the marks that protect text from a spreadsheet program."""
    rows = records(label, text, separator, irregular_rows)
    if "'" in text or "=" in text:
        return ([_without_guard(cell) if cell[:1] in ("'", "=") else cell for cell in row] for row in rows)
    return rows


def _without_guard(cell: str) -> str:
    """Remove the apostrophe, or the ="…", that stops a spreadsheet program from interpreting a text."""
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell


def write_csv(grid: Grid) -> bytes:
    """Return a grid as a CSV file. It starts with a byte-order mark, without which Excel garbles accents."""
    text = StringIO(newline="")
    csv.writer(text).writerows(map(_with_guard, row) for row in grid)
    return text.getvalue().encode("utf-8-sig")


def _with_guard(cell: object) -> object:
    """Prepare a cell for writing. Text that looks like a formula gets an apostrophe in front."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
