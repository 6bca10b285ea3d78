"""Holding a history by column. It is read in pieces, and each different value of a column is kept once."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.base.progress import Progress
from rotable.base.wording import counted
from rotable.formats.notes import Caution
from rotable.formats.sheets import Sheet, is_blank
from rotable.histories.dates import read_heading
from rotable.histories.headings import Vocabulary, role_of
from rotable.histories.times import days_and_times
from rotable.importing.header import MOST_TITLE_ROWS
from rotable.importing.names import as_text
from rotable.network import limits
from rotable.network.errors import NetworkError

PIECE_CELLS = 100_000
_NUMBERED = re.compile("[1-9]")
SAMPLE_ROWS = 2_000
_MIXER = 0x5851F42D4C957F2D  # any large odd number spreads the cells' hashes over a row's


@dataclass(frozen=True)
class Field:
    """One column of a history. Row `n` holds `values[codes[n]]`."""

    heading: str
    codes: Ints
    values: list[Any]
    times: Floats | None = None
    """By row, for a column of dates: the time of day, which `values` are without."""
    hashes: Ints | None = None
    """By row, for a column of serial or order numbers, whose `values` say only whether there is one."""

    def without_times(self) -> "Field":
        """Give a column of dates with the times of day split off, which leaves far fewer different values."""
        days, times = days_and_times(self.values)
        by_day = _field(self.heading, 0, days)
        return Field(self.heading, by_day.codes[self.codes], by_day.values, times[self.codes])

    def by_row(self, read: Callable[[Any], Any], dtype: type) -> Records:
        """Apply a function to each different value, and give its result for each row."""
        return np.array(list(map(read, self.values)), dtype)[self.codes]

    def commonest(self, rows: Flags) -> list[str]:
        """Give the values in these rows, the commonest first."""
        return list(self.counts(rows))

    def counts(self, rows: Flags) -> dict[str, int]:
        """Count the values in these rows, the commonest first."""
        counts: dict[str, int] = {}
        by_code = np.bincount(self.codes[rows], minlength=len(self.values))
        for code in np.flatnonzero(by_code).tolist():
            text = as_text(self.values[code])
            counts[text] = counts.get(text, 0) + int(by_code[code])
        return dict(sorted(counts.items(), key=lambda pair: -pair[1]))

    def texts(self, rows: Ints | slice) -> list[str]:
        """Give the cells of some rows as text."""
        return [as_text(self.values[code]) for code in self.codes[rows].tolist()]


Piece = tuple[float, list[Field]]
"""Some rows, with the share of the table that has been read by their end."""


@dataclass(frozen=True)
class LogTable:
    """A sheet or a DataFrame of which only the top has been read. `pieces` reads the rest."""

    label: str
    headings: list[Any]
    sample: list[Field]
    first_row: int
    """The number that the user sees beside the first row below the headings."""
    pieces: Callable[[], Iterator[Piece]]
    rows_per_line: int = 1
    """More than 1 where each line of the file has been unfolded into a row for each part."""
    notes: list[str] = field(default_factory=list)
    """Added to while the pieces are read."""


@dataclass(frozen=True)
class Log:
    """The columns of a history that are needed, over all its tables."""

    label: str
    fields: dict[str, Field]
    fingerprints: Ints
    """By row: equal where all the cells are, also those that were not kept."""
    is_empty: Flags
    tables: list[LogTable]
    starts: list[int]
    notes: list[str] = field(default_factory=list)

    def place(self, row: int, column: Field | None = None) -> str:
        """Name a row, and perhaps its column, as the user sees them."""
        at = bisect_right(self.starts, row) - 1
        table = self.tables[at]
        where = f"{table.label}, row {(row - self.starts[at]) // table.rows_per_line + table.first_row}"
        return f"{where}, column {column.heading}" if column else where


def read_log(tables: Sequence[LogTable], places: Mapping[str, int], progress: Progress) -> Log:
    """Read tables that have the same headings. `places` names the columns to keep."""
    kept: dict[str, list[Field]] = {name: [] for name in places}
    fingerprints = [np.zeros(0, np.int64)]
    empty = [np.zeros(0, bool)]
    starts = []
    rows = 0
    for at, table in enumerate(tables):
        starts.append(rows)
        for share, columns in table.pieces():
            rows += len(columns[0].codes)
            _require_within_limit(table.label, rows)
            progress((at + share) / len(tables), f"Reading {table.label}: {counted(rows, 'row')}")
            fingerprint = np.zeros(len(columns[0].codes), np.int64)
            is_empty = np.ones(len(columns[0].codes), bool)
            hashes = [np.fromiter(map(hash, each.values), np.int64, len(each.values))[each.codes] for each in columns]
            for own in hashes:
                fingerprint = (fingerprint ^ fingerprint >> 29) * _MIXER + own
            for column in sorted(columns, key=lambda column: len(column.values)):
                different, which = np.unique(column.codes[is_empty], return_inverse=True)
                is_empty[is_empty] = np.array([is_blank(column.values[code]) for code in different], bool)[which]
            fingerprints.append(fingerprint)
            empty.append(is_empty)
            for name, place in places.items():
                column = columns[place]
                if name == "identifier":  # a million different ones need not be held
                    is_numbered = _is_numbered(column).astype(np.int64)
                    column = Field(column.heading, is_numbered, [False, True], hashes=hashes[place])
                kept[name].append(column.without_times() if name.startswith("date") else column)
    fields = {name: _joined(tables[0].sample[place].heading, kept.pop(name)) for name, place in places.items()}
    return Log(tables[0].label, fields, np.concatenate(fingerprints), np.concatenate(empty), list(tables), starts)


def _is_numbered(column: Field) -> Flags:
    """Mark the rows that hold a serial or order number, and not an empty cell, "n/a" or 0."""
    found = map(bool, map(_NUMBERED.search, map(str, column.values)))
    return np.fromiter(found, bool, len(column.values))[column.codes]


def _joined(heading: str, pieces: list[Field]) -> Field:
    """Join the pieces of one column."""
    index: dict[Any, int] = {}
    codes = [np.array([index.setdefault(cell, len(index)) for cell in each.values])[each.codes] for each in pieces]
    times = [each.times for each in pieces if each.times is not None]
    hashes = [each.hashes for each in pieces if each.hashes is not None]
    return Field(
        heading,
        np.concatenate([np.zeros(0, np.int64), *codes]),
        list(index),
        np.concatenate(times) if times else None,
        np.concatenate(hashes) if hashes else None,
    )


def table_of_frame(label: str, frame: pd.DataFrame) -> LogTable:
    """Make a table of a DataFrame. A named index counts as a column."""
    frame = frame.set_axis(frame.columns.get_level_values(-1), axis=1)  # a pivot table may have several
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    headings = list(frame.columns)
    step = max(PIECE_CELLS // max(frame.shape[1], 1), 1)

    def columns(rows: slice) -> list[Field]:
        return [_field(heading, place, frame.iloc[rows, place]) for place, heading in enumerate(headings)]

    def pieces() -> Iterator[Piece]:
        for start in range(0, len(frame), step):
            yield min((start + step) / len(frame), 1), columns(slice(start, start + step))

    return LogTable(label, headings, columns(slice(SAMPLE_ROWS)), 1, pieces)


def table_of_sheet(sheet: Sheet, vocabulary: Vocabulary) -> LogTable:
    """Make a table of a sheet, below its likeliest row of headings."""
    top = sheet.top(MOST_TITLE_ROWS + SAMPLE_ROWS).rows
    header = _header(top[:MOST_TITLE_ROWS], vocabulary)
    headings = _with_years(top[header], top[header - 1] if header else []) if top else []

    def columns(rows: Sequence[Sequence[Any]]) -> list[Field]:
        width = len(headings)
        even = (row if len(row) == width else [*row, *[""] * width][:width] for row in rows)
        cells = np.fromiter(chain.from_iterable(even), object, len(rows) * width)
        return [_field(heading, place, cells[place::width]) for place, heading in enumerate(headings)]

    notes: list[str] = []

    def pieces() -> Iterator[Piece]:
        rows = islice(sheet.stream(), header + 1, None)
        done = 0
        total = max(sheet.count_filled(), 1)
        _require_within_limit(sheet.label, total - header - 1)
        while piece := list(islice(rows, max(PIECE_CELLS // max(len(headings), 1), 1))):
            if sheet.is_csv and not notes and max(map(len, piece)) > len(headings):
                notes.extend(_too_wide(sheet.label, piece, len(headings), header + 2 + done))
            done += len(piece)
            yield min(done / total, 1), columns(piece)

    return LogTable(sheet.label, headings, columns(top[header + 1 :]), header + 2, pieces, notes=notes)


def _too_wide(label: str, rows: list[list[Any]], width: int, first_row: int) -> list[str]:
    """Warn of the first row that has more cells than there are headings."""
    for number, row in enumerate(rows, first_row):
        if not all(map(is_blank, row[width:])):
            problem = f"{label}, row {number} has {len(row)} cells under {width} headings, so they may be shifted."
            return [Caution(f"{problem} Put a cell that holds the separator in quotation marks. Check later rows too.")]
    return []


def unfolded(table: LogTable, parts: Sequence[int], headings: Sequence[str]) -> LogTable:
    """Turn a table with a column for each part into one with a row for each line and part.

    `parts` are the places of those columns. Two columns are added at the end, under `headings`: the part, and its cell.
    The parts' own columns stay, but are empty.
    """
    names = [table.headings[place] for place in parts]

    def by_part(columns: list[Field]) -> list[Field]:
        lines = len(columns[0].codes)
        empty = np.zeros(lines * len(parts), np.int64)
        found = [
            Field(each.heading, empty, [None])
            if place in parts
            else Field(each.heading, np.repeat(each.codes, len(parts)), each.values)
            for place, each in enumerate(columns)
        ]
        cells = np.column_stack([columns[place].by_row(as_text, object) for place in parts])
        is_blank_line = np.logical_and.reduce([each.by_row(is_blank, bool) for each in columns])
        cells[(cells == "") & ~is_blank_line[:, None]] = "0"
        part = np.where(is_blank_line[:, None], len(parts), np.arange(len(parts))).ravel()
        return [*found, Field(headings[0], part, [*names, None]), _field(headings[1], 0, cells.ravel())]

    def pieces() -> Iterator[Piece]:
        return ((share, by_part(columns)) for share, columns in table.pieces())

    sample = by_part(
        [Field(each.heading, each.codes[: SAMPLE_ROWS // len(parts) + 1], each.values) for each in table.sample]
    )
    return LogTable(table.label, [*table.headings, *headings], sample, table.first_row, pieces, len(parts), table.notes)


def _with_years(headings: list[Any], above: list[Any]) -> list[Any]:
    """Add the year to the months' names, where a pivot table has each year once in the row above."""
    found = []
    year = ""
    for heading, cell in zip(headings, chain(above, repeat(None)), strict=False):
        if text := as_text(cell):
            year = text if re.fullmatch(r"(19|20)\d\d", text) else ""
        dated = f"{heading} {year}"
        found.append(dated if year and not read_heading(heading) and heading and read_heading(dated) else heading)
    return found


def _require_within_limit(label: str, rows: int) -> None:
    if rows > limits.ROWS:
        raise NetworkError(f"{label} has more rows than the limit of {limits.ROWS:,}. Export a shorter period.")


def _field(heading: object, place: int, cells: Any) -> Field:
    """Make a column from its cells."""
    try:
        codes, different = pd.factorize(cells)
    except TypeError:  # a DataFrame's cell may hold a list
        codes, different = pd.factorize(cells.astype(str))
    values = different.tolist()
    if (codes < 0).any():
        values.append(None)
    return Field(as_text(heading) or str(place + 1), np.where(codes < 0, len(different), codes), values)


def _header(rows: list[list[Any]], vocabulary: Vocabulary) -> int:
    """Give the first row with the most known headings or, if none has two, the first of the widest rows."""

    def likeness(at: int) -> tuple[int, int]:
        cells = [cell for cell in _with_years(rows[at][:500], rows[at - 1] if at else []) if not is_blank(cell)]
        roles = {found[0] for cell in cells if (found := role_of(cell, vocabulary))}
        known = len(roles) + (sum(read_heading(cell) is not None for cell in cells) > 2)
        return (known, 0) if known > 1 else (0, len(cells))

    return max(range(len(rows)), key=likeness, default=0)
