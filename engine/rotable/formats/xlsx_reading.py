"""The sheets of an xlsx workbook."""

import posixpath
import re
from collections.abc import Mapping
from functools import cache, partial
from io import BytesIO
from xml.etree import ElementTree

from rotable.formats.number_formats import BUILT_IN, parse_number_format
from rotable.formats.sheets import UNCALCULATED, Grid, Merged, NumberFormat, Sheet, error_cell, require_extent
from rotable.formats.workbook_reading import (
    Marks,
    Place,
    attributes,
    hidden_sheets,
    label_of,
    marked_grid,
    open_book,
    reading,
    visible_first,
)
from rotable.network.errors import Unclear

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>/]*>""")
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[\s>/]|\st=["']e["']""")
_MERGE = re.compile(rb"""mergeCell\s[^>]*?\bref=["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)["']""")
_CHUNK = 2**22


def read_xlsx(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    def read(title: str, xml: bytes) -> Grid:
        with reading(name):
            require_extent(label_of(title), *_extent(xml))
            cell_errors = _cell_errors(xml, is_calculated) if _FORMULA_OR_ERROR.search(xml) else {}
            return marked_grid(book, title, Marks(cell_errors, _number_formats(xml, styles), _merges(xml)))

    with reading(name):
        book = open_book(files)
        workbook = ElementTree.fromstring(files["xl/workbook.xml"])
        # Libraries that write formulas save 0 as the value, and ask for a calculation on opening.
        is_calculated = all(each.get("fullCalcOnLoad") not in ("1", "true") for each in workbook.iterfind("{*}calcPr"))
        links = ElementTree.fromstring(files["xl/_rels/workbook.xml.rels"])
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:].lower() for link in links}
        by_path = {path.lower(): content for path, content in files.items()}
        sheets = []
        styles = _styles(by_path.get("xl/styles.xml", b"<none/>"))
        hidden = hidden_sheets(book)
        is_own = not is_calculated and b'rupBuild="4505"' in files["xl/workbook.xml"] and "xl/comments1.xml" in files
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            title = sheet.attrib["name"]
            xml = by_path[paths[attributes(sheet)["id"]]]
            rows = partial(read, title, xml)
            sheets.append(Sheet(title, label_of(title), rows, is_hidden=title in hidden, is_as_saved=is_own))
        return visible_first(sheets)


def _styles(xml: bytes) -> dict[bytes, NumberFormat]:
    """By the number that a cell gives, those that say something."""
    root = ElementTree.fromstring(xml)
    own = root.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in own}
    number_formats = (
        parse_number_format(codes.get(int(each.get("numFmtId", 0)), "")) for each in root.iterfind("{*}cellXfs/{*}xf")
    )
    return {b"%d" % number: number_format for number, number_format in enumerate(number_formats) if number_format}


def _number_formats(xml: bytes, styles: Mapping[bytes, NumberFormat]) -> dict[Place, NumberFormat]:
    if not styles:
        return {}
    styled = rb"""<(?:\w+:)?c(?=\s)(?=[^>]*\ss=["'](%s)["'])[^>]*\sr=["']([A-Za-z]+)(\d+)["']""" % b"|".join(styles)
    return {_place(letters, row): styles[style] for style, letters, row in re.findall(styled, xml)}


def _merges(xml: bytes) -> list[Merged]:
    corners = ((_place(*found[:2]), _place(*found[2:])) for found in _MERGE.findall(xml))
    return [Merged(top, left, bottom - top + 1, right - left + 1) for (top, left), (bottom, right) in corners]


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, _column_number(letters.decode()) - 1


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _extent(xml: bytes) -> tuple[int, int]:
    height = width = 0
    for start in range(0, len(xml), _CHUNK):
        if cells := _FILLED_CELL.findall(xml, start, start + _CHUNK + 1000):
            height = max(height, *map(int, {row for _, row in cells}))
            width = max(width, *(_column_number(letters.decode()) for letters in {letters for letters, _ in cells}))
    return height, width


def _cell_errors(xml: bytes, is_calculated: bool) -> dict[Place, Unclear]:
    cell_errors: dict[Place, Unclear] = {}
    number = 0
    for _, row in ElementTree.iterparse(BytesIO(xml)):
        if row.tag.rpartition("}")[2] == "row":
            number = int(row.get("r", number + 1))
            column = 0
            for cell in row:
                column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                value = cell.findtext("{*}v")
                kind = cell.get("t")
                is_missing = value is None or (value == "" and kind != "str") or (value == "0" and not is_calculated)
                if kind == "e":
                    cell_errors[number - 1, column - 1] = error_cell((value or "#N/A")[:20])
                elif is_missing and kind != "inlineStr" and cell.find("{*}f") is not None:
                    cell_errors[number - 1, column - 1] = UNCALCULATED
            row.clear()
    return cell_errors
