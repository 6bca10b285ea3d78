"""CSV files, with whatever separator they were saved."""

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
from rotable.formats.csv_records import pieces, records
from rotable.formats.decoding import decode
from rotable.formats.sheets import Grid, Sheet, require_extent
from rotable.network.errors import NetworkError, quoted

SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ",;\t|"
_ROWS_A_STEP = 20_000
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?:\r\n|\n|\r)', re.IGNORECASE)
# A spreadsheet would run such text as a formula, so it is written after an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_csv(name: str, content: bytes, notes: list[str]) -> Sheet:
    label = quoted(name)[1:-1]
    text = decode(label, content, notes)
    if declared := _DECLARED.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _evenness(text[:50_000], each))
    stem = PurePosixPath(name.replace("\\", "/")).stem
    own = list[str]()
    read = partial(_grid, label, text, separator, own, silent)
    is_own = separator == "," and content.startswith(BOM_UTF8) and content.endswith(b"\r\n")
    return CsvSheet(
        stem, label, read, True, separator == ",", notes=own, is_as_saved=is_own, text=text, separator=separator
    )


@dataclass(frozen=True, eq=False)
class CsvSheet(Sheet):
    text: str = field(default="", repr=False)
    separator: str = ","

    def load(self, progress: Progress) -> None:
        if "rows" not in vars(self):
            vars(self)["rows"] = _grid(self.label, self.text, self.separator, self.notes, progress)

    def stream(self) -> Iterator[list[Any]]:
        return _rows(self.label, self.text, self.separator, [])

    def count_filled(self) -> int:
        """Without splitting them, so that millions take under a second. A stray quotation mark makes it too low."""
        is_filling = np.ones(256, bool)
        is_filling[list(f' \t\r\n"{self.separator}'.encode())] = False
        ending = "\n" if "\n" in self.text else "\r"
        count = quotes = 0
        for piece in pieces(self.text, ending):
            content = np.frombuffer((piece + ending).encode(errors="replace"), np.uint8)
            starts = np.append(0, np.flatnonzero(content == ord(ending))[:-1] + 1)
            marks = np.flatnonzero(content == ord('"'))
            is_row = (quotes + np.searchsorted(marks, starts)) % 2 == 0  # else it goes on inside a quoted cell
            count += int(np.count_nonzero(is_row & np.logical_or.reduceat(is_filling[content], starts)))
            quotes += len(marks)
        return count


def _evenness(text: str, separator: str) -> tuple[int, int]:
    """The true separator splits the header into words, and most rows into as many cells."""
    rows: Grid = []
    with suppress(NetworkError):
        rows.extend(islice(records("", text, separator, []), 40))
    widths = Counter(len(row) for row in rows)
    headers = [row for row in rows if sum(map(_is_word, row)) > 1 and not any(map(_has_number, row))]
    others = [(0, count) for width, count in widths.items() if width > 1]
    return max([(widths[len(row)], len(row)) for row in headers] + others, default=(0, 0))


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _has_number(cell: str) -> bool:
    return bool(re.search(r"(^|[,;\t|])\s*\d+\s*($|[,;\t|])", cell))


def _grid(label: str, text: str, separator: str, notes: list[str], progress: Progress) -> Grid:
    lines = max(text.count("\n"), text.count("\r"), 1)
    require_extent(label, lines, text.count(separator) // lines + 1)
    rows: Grid = []
    mended: list[int] = []
    found = _rows(label, text, separator, mended)
    while some := list(islice(found, _ROWS_A_STEP)):
        rows += some
        progress(min(len(rows) / lines, 1), f"Reading {label}: row {len(rows):,}")
    if mended:
        more = f" (and {len(mended) - 1:,} more)" * (len(mended) > 1)
        notes.append(
            f"In {label}, row {mended[0]}{more} has a quotation mark that quotes no cell. It is taken as text, "
            "or by itself as a ditto mark."
        )
    return rows


def _rows(label: str, text: str, separator: str, mended: list[int]) -> Iterator[list[str]]:
    rows = records(label, text, separator, mended)
    if "'" in text or "=" in text:
        return ([_as_meant(cell) if cell[:1] in ("'", "=") else cell for cell in row] for row in rows)
    return rows


def _as_meant(cell: str) -> str:
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell


def write_csv(grid: Grid) -> bytes:
    """With a byte-order mark, without which Excel garbles accents."""
    text = StringIO(newline="")
    csv.writer(text).writerows(map(_as_written, row) for row in grid)
    return text.getvalue().encode("utf-8-sig")


def _as_written(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
