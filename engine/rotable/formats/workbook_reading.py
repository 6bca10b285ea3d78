"""What the readers of workbooks share.

Calamine reads the values of xlsx and ods files. It shows an error or an uncalculated formula as an empty cell, knows no
number formats, and takes memory for the whole rectangle that a sheet spans, so the XML is looked over first.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any
from xml.etree import ElementTree

from rotable.formats.archives import pack
from rotable.formats.sheets import Formatted, Grid, Merged, NumberFormat, Sheet, fill_merged
from rotable.network.errors import NetworkError, Unclear, quoted

Place = tuple[int, int]
"""A row and a column, counted from 0."""


@dataclass
class Marks:
    """What a sheet says besides its values."""

    cell_errors: dict[Place, Unclear] = field(default_factory=dict)
    number_formats: dict[Place, NumberFormat] = field(default_factory=dict)
    merges: list[Merged] = field(default_factory=list)


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except (NetworkError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # the readers fail in many ways on a damaged file, and a Rust panic is no Exception
        problem = f"{name} is damaged, protected by a password, or not a workbook."
        raise NetworkError(f"{problem} Open it in a spreadsheet program and save it as xlsx.") from None


def label_of(title: str) -> str:
    return f"sheet {quoted(title)}"


def open_book(files: Mapping[str, bytes]) -> Any:
    from python_calamine import CalamineWorkbook

    # Packed anew, so that calamine sees only what was measured.
    return CalamineWorkbook.from_filelike(BytesIO(pack(files, compress=False)))


def marked_grid(book: Any, title: str, marks: Marks) -> Grid:
    rows: Grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    for (row, column), number_format in marks.number_formats.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = Formatted.of(rows[row][column], number_format)
    for (row, column), error in marks.cell_errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = error
    return fill_merged(rows, marks.merges)


def hidden_sheets(book: Any) -> set[str]:
    from python_calamine import SheetVisibleEnum

    return {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}


def visible_first(sheets: Iterable[Sheet]) -> list[Sheet]:
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
