"""The sheets of an OpenDocument workbook."""

import re
from collections.abc import Mapping
from functools import partial
from io import BytesIO
from itertools import product
from xml.etree import ElementTree

from rotable.base.progress import checkpoint
from rotable.formats.archives import require_size
from rotable.formats.cell_budget import CellBudget, require_extent, require_few_sheets
from rotable.formats.sheets import UNCALCULATED, Grid, Merged, NumberFormat, Sheet, error_cell
from rotable.formats.workbook_reading import (
    SheetDetails,
    attributes,
    detailed_grid,
    hidden_sheets,
    label_of,
    open_book,
    reading,
    visible_first,
)
from rotable.network import limits
from rotable.network.errors import Unclear

_NUMBER = re.compile(r"[-+−(]?\d[\d.,'\s]*(E[-+]?\d+)?\)?")
# The format stores equal neighbours as one repeated cell, so short runs are normal and do not count towards the limit.
_SHORT_RUN = 50


def read_ods(name: str, files: Mapping[str, bytes]) -> list[Sheet]:
    """Return the sheets of an unpacked ods file, the visible ones first."""
    budget = CellBudget(name)

    def read(title: str) -> Grid:
        with reading(name):
            return detailed_grid(book, title, details.get(title, SheetDetails()), budget)

    with reading(name):
        details = _scan(name, files["content.xml"], budget)
        book = open_book(files)
        hidden = hidden_sheets(book)
        is_own = files.keys().isdisjoint({"meta.xml", "styles.xml"})
        return visible_first(
            Sheet(title, label_of(title), partial(read, title), is_hidden=title in hidden, is_as_saved=is_own)
            for title in book.sheet_names
        )


def _scan(name: str, xml: bytes, budget: CellBudget) -> dict[str, SheetDetails]:
    """Check the workbook's size, and return the details of each sheet by its title.

    Calamine reads all the sheets of an ods file at once, so together they must stay within the limit for one sheet.
    """
    by_sheet = dict[str, SheetDetails]()
    details = SheetDetails()
    row = 0
    height = 0
    width = 0
    earlier_rows = 0
    characters = 0
    for _, element in ElementTree.iterparse(BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "table":
            by_sheet[attributes(element).get("name", "")] = details
            require_few_sheets(name, len(by_sheet))
            details = SheetDetails()
            earlier_rows += height
            row = 0
            height = 0
        elif tag == "table-row":
            rows = _count(attributes(element), "rows-repeated")
            column = 0
            for cell in element:
                checkpoint()
                stated = attributes(cell)
                columns = _count(stated, "columns-repeated")
                if len(cell) or stated.keys() & {"value-type", "value", "formula"}:
                    height = row + rows
                    width = max(width, column + columns)
                    require_extent(name, height, width * (earlier_rows + height) // height)
                    copies = rows * columns
                    if copies > _SHORT_RUN:
                        budget.add_merged(copies)
                    text = "".join(words for line in cell.iterfind("{*}p") for words in line.itertext())
                    characters += copies * max(len(text) + _spaces(cell), len(stated.get("string-value", "")))
                    require_size(name, characters, limits.UNPACKED_BYTES, "holds repeated text of")
                    _add_details(details, Merged(row, column, rows, columns), stated, text)
                column += columns
            row += rows
            element.clear()
    return by_sheet


def _count(stated: dict[str, str], what: str) -> int:
    """Read an attribute such as `number-rows-repeated`, which is 1 if it is left out."""
    return max(int(stated.get(f"number-{what}", 1)), 1)


def _spaces(cell: ElementTree.Element) -> int:
    """Count the spaces that a cell gives as a number, which is how the format stores several in a row."""
    return sum(max(int(attributes(run).get("c", 1)), 0) for run in cell.iterfind(".//{*}s"))


def _add_details(details: SheetDetails, block: Merged, stated: dict[str, str], text: str) -> None:
    """Record a cell's error, number format and merged range. The cell is repeated over `block`."""
    places = product(range(block.row, block.row + block.rows), range(block.column, block.column + block.columns))
    if "formula" in stated and (error := _cell_error(stated, text)):
        details.cell_errors |= dict.fromkeys(places, error)
    elif "value" in stated and any(number_format := _number_format(stated, text)):
        details.number_formats |= dict.fromkeys(places, number_format)
    rows = _count(stated, "rows-spanned")
    columns = _count(stated, "columns-spanned")
    if rows * columns > 1:
        details.merges.append(Merged(block.row, block.column, rows, columns))


def _number_format(stated: dict[str, str], text: str) -> NumberFormat:
    """Work out a number's format from its type, or else from the text that the cell shows."""
    if stated.get("value-type") == "percentage":
        return NumberFormat(is_percent=True)
    return NumberFormat(stated.get("currency") or _NUMBER.sub("", text).strip())


def _cell_error(stated: dict[str, str], text: str) -> Unclear | None:
    """Return what is wrong with a formula's cell, or None if it has a value."""
    if stated.get("value-type") == "error" or text.startswith(("#", "Err:")):
        return error_cell(text)
    is_text = bool(text) or stated.get("value-type") == "string"
    has_value = is_text or stated.keys() & {"value", "boolean-value", "date-value"}
    return None if has_value else UNCALCULATED
