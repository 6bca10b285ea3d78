"""What the readers of xlsx, ods and xls workbooks share.

The calamine library reads the values of xlsx and ods files. It gives an empty cell for an error or an
uncalculated formula, knows no number formats, and takes memory for the whole rectangle that a sheet spans. The
readers therefore scan the XML first, for those details and for the size.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any
from xml.etree import ElementTree

from rotable.base.progress import Cancelled, checkpoint
from rotable.formats.archives import pack
from rotable.formats.cell_budget import CellBudget
from rotable.formats.sheets import Formatted, Grid, Merged, NumberFormat, Sheet, fill_merged
from rotable.network.errors import NetworkError, Unclear, quoted

Place = tuple[int, int]
"""A row and a column, counted from 0."""


@dataclass
class SheetDetails:
    """The details of a sheet that calamine does not give."""

    cell_errors: dict[Place, Unclear] = field(default_factory=dict)
    number_formats: dict[Place, NumberFormat] = field(default_factory=dict)
    merges: list[Merged] = field(default_factory=list)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn any failure of a workbook library into an error that tells the user what to do."""
    try:
        yield
    except (NetworkError, Cancelled, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # the readers fail in many ways on a damaged file, and a Rust panic is no Exception
        problem = f"{name} is damaged, protected by a password, or not a workbook."
        raise NetworkError(f"{problem} Open it in a spreadsheet program and save it as xlsx.") from None


def label_of(title: str) -> str:
    """Return what a message calls the sheet with this title."""
    return f"sheet {quoted(title)}"


def open_book(files: Mapping[str, bytes]) -> Any:
    """Open an unpacked workbook with calamine."""
    from python_calamine import CalamineWorkbook

    # The files are zipped again, so that calamine sees only the bytes whose size was checked.
    return CalamineWorkbook.from_filelike(BytesIO(pack(files, compress=False)))


def detailed_grid(book: Any, title: str, details: SheetDetails, budget: CellBudget) -> Grid:
    """Read a sheet's values, and add its number formats, its cell errors and its merged ranges."""
    rows: Grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    for (row, column), number_format in details.number_formats.items():
        checkpoint()
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = Formatted.of(rows[row][column], number_format)
    for (row, column), error in details.cell_errors.items():
        checkpoint()
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    return fill_merged(rows, details.merges, budget)


def hidden_sheets(book: Any) -> set[str]:
    """Return the titles of the hidden sheets."""
    from python_calamine import SheetVisibleEnum

    return {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}


def visible_first(sheets: Iterable[Sheet]) -> list[Sheet]:
    """Put the hidden sheets last, and keep the order otherwise."""
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return an XML element's attributes, by their names without the namespace."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
