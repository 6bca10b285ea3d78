"""CSV files, with whatever separator they were saved."""

import csv
import re
from collections import Counter
from contextlib import suppress
from io import StringIO
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from rotable.files.formats.decoding import decode
from rotable.files.formats.sheets import Grid, Sheet, require_extent
from rotable.network.errors import NetworkError, quoted

SUFFIXES = (".csv", ".tsv", ".txt")
_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*(?:\r\n|\n|\r)', re.IGNORECASE)
# A spreadsheet would run such text as a formula, so it is written after an apostrophe.
_FORMULA = re.compile(r"'*[=+\-@]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_csv(name: str, content: bytes, notes: list[str]) -> Sheet:
    label = quoted(name)[1:-1]
    text = decode(label, content, notes)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _evenness(text[:50_000], each))
    stem = PurePosixPath(name.replace("\\", "/")).stem
    return Sheet(stem, label, lambda: _grid(label, text, separator), True, separator == ",")


def _reader(text: str, separator: str) -> Any:
    return csv.reader(StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)


def _evenness(text: str, separator: str) -> tuple[int, int]:
    """The true separator splits the header into words, and most rows into as many cells."""
    rows: Grid = []
    with suppress(csv.Error):
        rows.extend(islice(_reader(text, separator), 40))
    widths = Counter(len(row) for row in rows)
    headers = [row for row in rows if sum(map(_is_word, row)) > 1 and not any(map(_has_number, row))]
    others = [(0, count) for width, count in widths.items() if width > 1]
    return max([(widths[len(row)], len(row)) for row in headers] + others, default=(0, 0))


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _has_number(cell: str) -> bool:
    return bool(re.search(r"(^|[,;\t|])\s*\d+\s*($|[,;\t|])", cell))


def _grid(label: str, text: str, separator: str) -> Grid:
    lines = max(text.count("\n"), text.count("\r"), 1)
    require_extent(label, lines, text.count(separator) // lines + 1)
    rows: Grid = []
    try:
        rows.extend(_reader(text, separator))
    except csv.Error:
        raise NetworkError(
            f"{label}, row {len(rows) + 1}: a quotation mark is not closed, or text follows the closing one. "
            'Inside a quoted cell, write a quotation mark twice: "".'
        ) from None
    if "'" in text or "=" in text:
        return [[_as_meant(cell) if cell[:1] in ("'", "=") else cell for cell in row] for row in rows]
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
