"""The sheets of an xlsx workbook."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from io import BytesIO
from typing import Any
from xml.etree import ElementTree

from rotable.base.progress import checkpoint
from rotable.formats.cell_budget import CellBudget, require_extent, require_few_sheets
from rotable.formats.number_formats import BUILT_IN, parse_number_format
from rotable.formats.sheets import UNCALCULATED, Grid, Merged, NumberFormat, Sheet, error_cell
from rotable.formats.workbook_reading import (
    Place,
    SheetDetails,
    attributes,
    detailed_grid,
    hidden_sheets,
    label_of,
    open_book,
    reading,
    visible_first,
)
from rotable.network.errors import Unclear

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>/]*>""")
_STYLED_CELL = re.compile(rb"""<(?:\w+:)?c(?=\s)(?=[^<>]*\ss=["'](\d+)["'])[^<>]*\sr=["']([A-Za-z]+)(\d+)["']""")
_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[\s>/]|\st=["']e["']""")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?\bref=["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)["']""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br=)[\s>]""")
"""A numbered row whose first cell does not state its own place."""
# The XML is searched in chunks of this many bytes, so that Cancel is heard between them.
_CHUNK = 2**22
# A column's name has at most three letters. A few more are read, so that a longer name is still past the limits.
_MOST_LETTERS = 8


def read_xlsx(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    """Return the sheets of an unpacked xlsx file, the visible ones first."""
    budget = CellBudget(name)

    def read(title: str, xml: bytes) -> Grid:
        with reading(name):
            label = label_of(title)
            budget.add_sheet(label, *_extent(xml))
            cell_errors = _cell_errors(label, xml, is_calculated) if _FORMULA_OR_ERROR.search(xml) else {}
            details = SheetDetails(cell_errors, _number_formats(xml, styles), _merges(xml))
            return detailed_grid(book, title, details, budget)

    with reading(name):
        workbook = ElementTree.fromstring(files["xl/workbook.xml"])
        listed = workbook.findall("{*}sheets/{*}sheet")
        require_few_sheets(name, len(listed))
        book = open_book(files)
        # Libraries that write formulas save 0 as the value, and ask for a calculation on opening.
        is_calculated = all(each.get("fullCalcOnLoad") not in ("1", "true") for each in workbook.iterfind("{*}calcPr"))
        links = ElementTree.fromstring(files["xl/_rels/workbook.xml.rels"])
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:].lower() for link in links}
        by_path = {path.lower(): content for path, content in files.items()}
        styles = _styles(by_path.get("xl/styles.xml", b"<none/>"))
        hidden = hidden_sheets(book)
        # Rotable writes with XlsxWriter, which states this build, and explains its columns in comments.
        is_own = not is_calculated and b'rupBuild="4505"' in files["xl/workbook.xml"] and "xl/comments1.xml" in files
        sheets = []
        for sheet in listed:
            title = sheet.attrib["name"]
            xml = by_path[paths[attributes(sheet)["id"]]]
            rows = partial(read, title, xml)
            sheets.append(Sheet(title, label_of(title), rows, is_hidden=title in hidden, is_as_saved=is_own))
        return visible_first(sheets)


def _find_all(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[list[Any]]:
    """Give the matches of a pattern, one chunk of the XML at a time. No chunk ends inside a row."""
    start = 0
    while start < len(xml):
        checkpoint()
        row_end = xml.find(b"row>", start + _CHUNK)
        end = len(xml) if row_end < 0 else row_end
        yield pattern.findall(xml, start, end)
        start = end


def _styles(xml: bytes) -> dict[bytes, NumberFormat]:
    """Return the number formats that say something about a number, by the style number that cells give."""
    root = ElementTree.fromstring(xml)
    own = root.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN | {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in own}
    number_formats = (
        parse_number_format(codes.get(int(each.get("numFmtId", 0)), "")) for each in root.iterfind("{*}cellXfs/{*}xf")
    )
    return {b"%d" % number: number_format for number, number_format in enumerate(number_formats) if number_format}


def _number_formats(xml: bytes, styles: Mapping[bytes, NumberFormat]) -> dict[Place, NumberFormat]:
    """Return the format of each cell that has one of these styles."""
    formats: dict[Place, NumberFormat] = {}
    if styles:
        for cells in _find_all(_STYLED_CELL, xml):
            formats |= {_place(letters, row): styles[style] for style, letters, row in cells if style in styles}
    return formats


def _merges(xml: bytes) -> list[Merged]:
    """Return the sheet's merged ranges."""
    merges = []
    for found in _MERGE.finditer(xml):
        checkpoint()
        top, left = _place(found[1], found[2])
        bottom, right = _place(found[3], found[4])
        merges.append(Merged(top, left, bottom - top + 1, right - left + 1))
    return merges


def _place(letters: bytes, row: bytes) -> Place:
    """Turn a cell's name, such as B and 7, into its row and column."""
    return int(row) - 1, _column_number(letters.decode()) - 1


@cache
def _column_number(letters: str) -> int:
    """Return 1 for A, 27 for AA, and so on, and 0 for no letters."""
    number = 0
    for letter in letters[:_MOST_LETTERS].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _extent(xml: bytes) -> tuple[int, int]:
    """Return the rows and the columns that the sheet's filled cells span."""
    height = 0
    width = 0
    for cells in filter(None, _find_all(_FILLED_CELL, xml)):
        rows = {row for _, row in cells}
        columns = {letters for letters, _ in cells}
        height = max(height, *map(int, rows))
        width = max(width, *(_column_number(letters.decode()) for letters in columns))
    for numbers in filter(None, _find_all(_ROW, xml)):
        height = max(height, *map(int, numbers))
    return height, width


def _cell_errors(label: str, xml: bytes, is_calculated: bool) -> dict[Place, Unclear]:
    """Find the cells that show an error, and the formulas that have no saved value."""
    cell_errors: dict[Place, Unclear] = {}
    number = 0
    for _, row in ElementTree.iterparse(BytesIO(xml)):
        if row.tag.rpartition("}")[2] == "row":
            number = int(row.get("r", number + 1))
            checkpoint()
            column = 0
            for cell in row:
                column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                value = cell.findtext("{*}v")
                kind = cell.get("t")
                is_missing = value is None or (value == "" and kind != "str") or (value == "0" and not is_calculated)
                if kind == "e":
                    cell_errors[number - 1, column - 1] = error_cell(value or "#N/A")
                elif is_missing and kind != "inlineStr" and cell.find("{*}f") is not None:
                    cell_errors[number - 1, column - 1] = UNCALCULATED
            row.clear()
    if cell_errors:
        last_row = max(row for row, _ in cell_errors)
        last_column = max(column for _, column in cell_errors)
        require_extent(label, last_row + 1, last_column + 1)
    return cell_errors
