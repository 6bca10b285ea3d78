"""Workbooks as sheets.

Calamine reads the values. It shows an error or an uncalculated formula as an empty cell, and takes memory for the
whole rectangle that a sheet spans, so the XML is looked over first.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from functools import partial
from io import BytesIO, StringIO
from typing import Any
from xml.etree import ElementTree

from rotable.files.formats.archives import pack
from rotable.files.formats.sheets import UNCALCULATED, Grid, Sheet, error_cell, require_extent
from rotable.network.errors import NetworkError, Unclear, quoted

Doubts = dict[tuple[int, int], Unclear]
"""By row and column, counted from 0."""

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>/]*>""")
_DOUBTFUL = re.compile(rb"""<(?:\w+:)?f[\s>/]|\st=["']e["']""")
_CHUNK = 2**22


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (NetworkError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # the readers fail in many ways on a damaged file, and a Rust panic is no Exception
        problem = f"{name} is damaged, protected by a password, or not a workbook."
        raise NetworkError(f"{problem} Open it in a spreadsheet program and save it as xlsx.") from None


def _label(title: str) -> str:
    return f"sheet {quoted(title)}"


def _open(files: Mapping[str, bytes]) -> Any:
    from python_calamine import CalamineWorkbook

    # Packed anew, so that calamine sees only what was measured.
    return CalamineWorkbook.from_filelike(BytesIO(pack(files, compress=False)))


def _grid(book: Any, title: str, doubts: Doubts) -> Grid:
    rows: Grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    for (row, column), doubt in doubts.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = doubt
    return rows


def read_xlsx(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    def read(title: str, xml: bytes) -> Grid:
        with _reading(name):
            require_extent(_label(title), *_xlsx_extent(xml))
            return _grid(book, title, _xlsx_doubts(xml, is_calculated) if _DOUBTFUL.search(xml) else {})

    with _reading(name):
        book, workbook = _open(files), ElementTree.fromstring(files["xl/workbook.xml"])
        # Libraries that write formulas save 0 as the value, and ask for a calculation on opening.
        is_calculated = all(each.get("fullCalcOnLoad") not in ("1", "true") for each in workbook.iterfind("{*}calcPr"))
        links = ElementTree.fromstring(files["xl/_rels/workbook.xml.rels"])
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:].lower() for link in links}
        by_path, sheets = {path.lower(): content for path, content in files.items()}, []
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            title, xml = sheet.attrib["name"], by_path[paths[_attributes(sheet)["id"]]]
            sheets.append(Sheet(title, _label(title), partial(read, title, xml)))
        return sheets


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    height = width = 0
    for start in range(0, len(xml), _CHUNK):
        if cells := _FILLED_CELL.findall(xml, start, start + _CHUNK + 1000):
            height = max(height, *map(int, {row for _, row in cells}))
            width = max(width, *(_column_number(letters.decode()) for letters in {letters for letters, _ in cells}))
    return height, width


def _xlsx_doubts(xml: bytes, is_calculated: bool) -> Doubts:
    doubts: Doubts = {}
    number = 0
    for _, row in ElementTree.iterparse(BytesIO(xml)):
        if row.tag.rpartition("}")[2] == "row":
            number, column = int(row.get("r", number + 1)), 0
            for cell in row:
                column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                value, kind = cell.findtext("{*}v"), cell.get("t")
                is_missing = value is None or (value == "" and kind != "str") or (value == "0" and not is_calculated)
                if kind == "e":
                    doubts[number - 1, column - 1] = error_cell((value or "#N/A")[:20])
                elif is_missing and kind != "inlineStr" and cell.find("{*}f") is not None:
                    doubts[number - 1, column - 1] = UNCALCULATED
            row.clear()
    return doubts


def read_ods(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    def read(title: str) -> Grid:
        with _reading(name):
            return _grid(book, title, doubts.get(title, {}))

    with _reading(name):
        doubts = _ods_doubts(name, files["content.xml"])
        book = _open(files)
        return [Sheet(title, _label(title), partial(read, title)) for title in book.sheet_names]


def _ods_doubts(name: str, xml: bytes) -> dict[str, Doubts]:
    """By sheet. Calamine reads all the sheets of such a file at once, so they share the limit."""
    by_sheet: dict[str, Doubts] = {}
    doubts: Doubts = {}
    number = height = width = earlier_rows = 0
    for _, element in ElementTree.iterparse(BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "table":
            by_sheet[_attributes(element).get("name", "")], doubts = doubts, {}
            earlier_rows, number, height = earlier_rows + height, 0, 0
        elif tag == "table-row":
            rows, column = max(int(_attributes(element).get("number-rows-repeated", 1)), 1), 0
            for cell in element:
                said = _attributes(cell)
                columns = max(int(said.get("number-columns-repeated", 1)), 1)
                if len(cell) or said.keys() & {"value-type", "value", "formula"}:
                    height, width = number + rows, max(width, column + columns)
                    require_extent(name, height, width * (earlier_rows + height) // height)
                    if "formula" in said and (doubt := _ods_doubt(said, "".join(cell.itertext()))):
                        doubts |= {(number + r, column + c): doubt for r in range(rows) for c in range(columns)}
                column += columns
            number += rows
            element.clear()
    return by_sheet


def _ods_doubt(said: dict[str, str], text: str) -> Unclear | None:
    if said.get("value-type") == "error" or text.startswith(("#", "Err:")):
        return error_cell(text[:20])
    has_value = text or said.get("value-type") == "string" or said.keys() & {"value", "boolean-value", "date-value"}
    return None if has_value else UNCALCULATED


def read_xls(name: str, content: bytes) -> list[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode) if 0 <= cell.value < 2e6 else date.max
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(title: str) -> Grid:
        with _reading(name):
            return [[value(cell) for cell in row] for row in book.sheet_by_name(title).get_rows()]

    with _reading(name):
        book = xlrd.open_workbook(file_contents=content, on_demand=True, ragged_rows=True, logfile=StringIO())
        return [Sheet(title, _label(title), partial(read, title)) for title in book.sheet_names()]
