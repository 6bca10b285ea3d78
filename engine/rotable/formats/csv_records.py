"""Splitting delimited text into rows and cells.

Many exports quote nothing, so a quotation mark may mean inches, or be a ditto mark for the cell above.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice

from rotable.base.progress import checkpoint
from rotable.network.errors import NetworkError

# Text is handled in pieces of about this many characters, to bound the memory.
_PIECE = 2**20
# The usual number of cells in a row is taken from this many lines at the start.
_SAMPLE_LINES = 40
# To say why a row is broken, at most this many further lines are looked at.
_DIAGNOSIS_LINES = 100_000
_WELL_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_UNCLOSED_CELL = re.compile(r'"\w[^"]*')
_NUMBER = re.compile(r"\s*\d[\d.,]*\s*")


def pieces(text: str, ending: str) -> Iterator[str]:
    """Cut the text into pieces of whole lines. One `StringIO` of all the text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find(ending, start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _lines(text: str) -> Iterator[str]:
    ending = "\n" if "\n" in text else "\r"
    return chain.from_iterable(StringIO(piece, newline="") for piece in pieces(text, ending))


def _reader(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def records(label: str, text: str, separator: str, irregular_rows: list[int]) -> Iterator[list[str]]:
    """Give the rows of the text, each as a list of cells.

    The usual rules for quoting apply. If they break a row that is complete when its quotation marks are taken as
    text, the row is read that way, and its number is added to `irregular_rows`.
    """
    if '"' in text:
        yield from _with_quotes(label, text, separator, irregular_rows)
        return
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise _too_long(label, reader.line_num) from None


def _with_quotes(label: str, text: str, separator: str, irregular_rows: list[int]) -> Iterator[list[str]]:
    """Give the rows of text that has quotation marks. See `records`."""
    lines = _lines(text)
    first = list(islice(_lines(text[:_PIECE]), _SAMPLE_LINES))
    widths = Counter(len(_split_leniently(line, separator)) for line in first if separator in line)
    width = max(widths, key=lambda each: widths[each], default=0)
    quotes_all = all('"' in line for line in first if separator in line)
    taken: list[str] = []  # the lines that the reader has used for the current row
    again: list[str] = []  # lines that it used wrongly and must read again, the next one last

    def feed() -> Iterator[str]:
        while line := again.pop() if again else next(lines, ""):
            taken.append(line)
            yield line

    def split_alone(line: str) -> list[str] | None:
        """Split one line by itself, if either way of doing so gives the usual number of cells."""
        readings = [_split_at_every_separator(line, separator), _split_leniently(line, separator)]
        if quotes_all:
            readings.reverse()
        return next((cells for cells in readings if len(cells) == width), None)

    reader = _reader(feed(), separator)
    number = 0
    above = list[str]()
    while True:
        checkpoint()
        taken.clear()
        number += 1
        cells = None
        try:
            if (row := next(reader, None)) is None:
                return
        except csv.Error as error:
            cells = split_alone(taken[0]) if len(taken[0]) <= csv.field_size_limit() else None
            if cells is None or any(map(_UNCLOSED_CELL.fullmatch, cells)):
                record = "".join(chain(taken, islice(lines, _DIAGNOSIS_LINES)))
                raise _broken(label, number, error, record, separator) from None
        else:
            if len(taken) > 1:
                # Two inch marks in different rows look like one quoted cell that contains a line break.
                spans_two_rows = width > 2 and all(_has_number(split_alone(line)) for line in (taken[0], taken[-1]))
                cells = split_alone(taken[0]) if spans_two_rows else None
            elif (
                len(row) < width
                and '"' in (plain := _split_at_every_separator(taken[0], separator))
                and len(plain) == width
            ):
                cells = plain  # two ditto marks in one row
        if cells is not None:
            row = [above[at] if cell == '"' and at < len(above) else cell for at, cell in enumerate(cells)]
            again += reversed(taken[1:])
            irregular_rows.append(number)
            reader = _reader(feed(), separator)
        assert row is not None
        above = row or above
        yield row


def skipped_spaces(text: str, separator: str) -> Iterator[list[int]]:
    """Give for each row the number of spaces that `records` drops before each cell. It may give none if all are 0."""
    if not any(start + " " in text for start in ("\n", "\r", separator)):
        return
    mark = re.escape(separator)
    row = []
    for cell in re.finditer(rf'( *+)(?:"(?:[^"]|"")*+" *|[^{mark}\r\n]*)({mark}|\r\n|[\r\n]|\Z)', text):
        row.append(len(cell[1]))
        if cell[2] != separator:
            yield row
            row = []


def _has_number(cells: list[str] | None) -> bool:
    return any(map(_NUMBER.fullmatch, cells or ()))


def _split_at_every_separator(line: str, separator: str) -> list[str]:
    """Split a line at every separator, even at one between quotation marks."""
    cells = (cell.strip() for cell in line.split(separator))
    return [found[1].replace('""', '"') if (found := _WELL_QUOTED.fullmatch(cell)) else cell for cell in cells]


def _split_leniently(line: str, separator: str) -> list[str]:
    """Split a line, taking a cell as quoted if it starts and ends with a quotation mark, whatever is between."""
    mark = re.escape(separator)
    cell = rf' *"((?:[^"]|"")*+)" *{mark}| *"(?!{mark})(.{{0,1000}}?)" *{mark}|([^{mark}]*){mark}'
    found = re.findall(cell, line.rstrip("\r\n") + separator)
    return [well_quoted.replace('""', '"') or badly_quoted or bare.strip() for well_quoted, badly_quoted, bare in found]


def _broken(label: str, number: int, error: csv.Error, record: str, separator: str) -> NetworkError:
    """Make the error for a row that cannot be read: it has an unclosed quotation mark, or too long a cell."""
    mark = re.escape(separator)
    cell = rf'(?: *"(?:[^"]++|"")*+"|(?! *")[^{mark}\r\n]*+)'
    if "field limit" in str(error) and re.match(rf"{cell}(?:{mark}{cell})*+(?:[\r\n]|\Z)", record):
        return _too_long(label, number)
    return NetworkError(
        f"{label}, row {number}: a quotation mark is not closed, or text follows the closing one. "
        'Inside a quoted cell, write a quotation mark twice: "".'
    )


def _too_long(label: str, number: int) -> NetworkError:
    problem = f"a cell is too long: it has more than {csv.field_size_limit():,} characters"
    return NetworkError(f"{label}, row {number}: {problem}. Shorten it, or delete its column.")
