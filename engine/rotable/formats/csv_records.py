"""The rows of delimited text. Many exports quote nothing, so a quotation mark may be an inch or a ditto mark."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice

from rotable.network.errors import NetworkError

_PIECE = 2**20
_WELL_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_OPENED = re.compile(r'"\w[^"]*')
_NUMBER = re.compile(r"\s*\d[\d.,]*\s*")


def pieces(text: str, ending: str) -> Iterator[str]:
    """Of whole lines. A `StringIO` of the whole text would take four bytes a character."""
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


def records(label: str, text: str, separator: str, mended: list[int]) -> Iterator[list[str]]:
    """The usual quoting holds, unless it breaks a row that is whole with its quotation marks taken as text.

    The numbers of such rows are added to `mended`.
    """
    if '"' in text:
        yield from _with_quotes(label, text, separator, mended)
        return
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise _too_long(label, reader.line_num) from None


def _with_quotes(label: str, text: str, separator: str, mended: list[int]) -> Iterator[list[str]]:
    lines = _lines(text)
    first = list(islice(_lines(text[:_PIECE]), 40))
    widths = Counter(len(_leniently(line, separator)) for line in first if separator in line)
    width = max(widths, key=lambda each: widths[each], default=0)
    quotes_all = all('"' in line for line in first if separator in line)
    taken: list[str] = []
    again: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.pop() if again else next(lines, ""):
            taken.append(line)
            yield line

    def whole(line: str) -> list[str] | None:
        readings = _plainly(line, separator), _leniently(line, separator)
        return next((cells for cells in readings[:: -1 if quotes_all else 1] if len(cells) == width), None)

    reader = _reader(feed(), separator)
    number = 0
    above = list[str]()
    while True:
        taken.clear()
        number = number + 1
        cells = None
        try:
            if (row := next(reader, None)) is None:
                return
        except csv.Error as error:
            cells = whole(taken[0]) if len(taken[0]) <= csv.field_size_limit() else None
            if cells is None or any(map(_OPENED.fullmatch, cells)):
                raise _broken(label, number, error, "".join(chain(taken, islice(lines, 100_000))), separator) from None
        else:
            if len(taken) > 1:
                is_swallowed = width > 2 and all(_has_number(whole(line)) for line in (taken[0], taken[-1]))
                cells = whole(taken[0]) if is_swallowed else None
            elif len(row) < width and '"' in (plain := _plainly(taken[0], separator)) and len(plain) == width:
                cells = plain  # two ditto marks in one row
        if cells is not None:
            row = [above[at] if cell == '"' and at < len(above) else cell for at, cell in enumerate(cells)]
            again += taken[:0:-1]
            mended.append(number)
            reader = _reader(feed(), separator)
        assert row is not None
        above = row or above
        yield row


def _has_number(cells: list[str] | None) -> bool:
    return any(map(_NUMBER.fullmatch, cells or ()))


def _plainly(line: str, separator: str) -> list[str]:
    """Every separator ends a cell."""
    cells = (cell.strip() for cell in line.split(separator))
    return [found[1].replace('""', '"') if (found := _WELL_QUOTED.fullmatch(cell)) else cell for cell in cells]


def _leniently(line: str, separator: str) -> list[str]:
    """A cell is quoted if it starts and ends with a quotation mark, whatever is between."""
    mark = re.escape(separator)
    cell = rf' *"((?:[^"]|"")*+)" *{mark}| *"(?!{mark})(.{{0,1000}}?)" *{mark}|([^{mark}]*){mark}'
    found = re.findall(cell, line.rstrip("\r\n") + separator)
    return [sound.replace('""', '"') or loose or bare.strip() for sound, loose, bare in found]


def _broken(label: str, number: int, error: csv.Error, record: str, separator: str) -> NetworkError:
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
