"""The sheets of an OpenDocument workbook."""

import re
from collections.abc import Mapping
from functools import partial
from io import BytesIO
from itertools import product
from xml.etree import ElementTree

from rotable.formats.sheets import UNCALCULATED, Grid, Merged, NumberFormat, Sheet, error_cell, require_extent
from rotable.formats.workbook_reading import (
    Marks,
    attributes,
    hidden_sheets,
    label_of,
    marked_grid,
    open_book,
    reading,
    visible_first,
)
from rotable.network.errors import Unclear

_NUMBER = re.compile(r"[-+−(]?\d[\d.,'\s]*(E[-+]?\d+)?\)?")


def read_ods(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    def read(title: str) -> Grid:
        with reading(name):
            return marked_grid(book, title, marks.get(title, Marks()))

    with reading(name):
        marks = _marks(name, files["content.xml"])
        book = open_book(files)
        hidden = hidden_sheets(book)
        is_own = files.keys().isdisjoint({"meta.xml", "styles.xml"})
        return visible_first(
            Sheet(title, label_of(title), partial(read, title), is_hidden=title in hidden, is_as_saved=is_own)
            for title in book.sheet_names
        )


def _marks(name: str, xml: bytes) -> dict[str, Marks]:
    """By sheet. Calamine reads all the sheets of such a file at once, so they share the limit."""
    by_sheet = dict[str, Marks]()
    marks = Marks()
    number = height = width = earlier_rows = 0
    for _, element in ElementTree.iterparse(BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "table":
            by_sheet[attributes(element).get("name", "")] = marks
            marks = Marks()
            earlier_rows = earlier_rows + height
            number = 0
            height = 0
        elif tag == "table-row":
            rows = _count(attributes(element), "rows-repeated")
            column = 0
            for cell in element:
                said = attributes(cell)
                columns = _count(said, "columns-repeated")
                if len(cell) or said.keys() & {"value-type", "value", "formula"}:
                    height = number + rows
                    width = max(width, column + columns)
                    require_extent(name, height, width * (earlier_rows + height) // height)
                    text = "".join(words for line in cell.iterfind("{*}p") for words in line.itertext())
                    _mark(marks, Merged(number, column, rows, columns), said, text)
                column += columns
            number += rows
            element.clear()
    return by_sheet


def _count(said: dict[str, str], what: str) -> int:
    return max(int(said.get(f"number-{what}", 1)), 1)


def _mark(marks: Marks, block: Merged, said: dict[str, str], text: str) -> None:
    """`block` is where the cell is repeated."""
    places = product(range(block.row, block.row + block.rows), range(block.column, block.column + block.columns))
    if "formula" in said and (error := _cell_error(said, text)):
        marks.cell_errors |= dict.fromkeys(places, error)
    elif "value" in said and any(number_format := _number_format(said, text)):
        marks.number_formats |= dict.fromkeys(places, number_format)
    if (spans := (_count(said, "rows-spanned"), _count(said, "columns-spanned"))) != (1, 1):
        marks.merges.append(Merged(block.row, block.column, *spans))


def _number_format(said: dict[str, str], text: str) -> NumberFormat:
    if said.get("value-type") == "percentage":
        return NumberFormat(is_percent=True)
    return NumberFormat(said.get("currency") or _NUMBER.sub("", text).strip())


def _cell_error(said: dict[str, str], text: str) -> Unclear | None:
    if said.get("value-type") == "error" or text.startswith(("#", "Err:")):
        return error_cell(text[:20])
    has_value = text or said.get("value-type") == "string" or said.keys() & {"value", "boolean-value", "date-value"}
    return None if has_value else UNCALCULATED
