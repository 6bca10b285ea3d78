"""Writing grids as workbooks. Text is always written as text, so a name such as =1+1 never becomes a formula."""

import re
from collections.abc import Mapping
from io import BytesIO
from typing import Any
from xml.sax.saxutils import escape

from rotable.base.progress import checkpoint
from rotable.formats.archives import pack
from rotable.formats.sheets import Grid
from rotable.network.errors import NetworkError, quoted
from rotable.network.schema import SETTINGS, TABLES, Column

XLS_ROWS = 2**16
XLSX_ROWS = 2**20
XLSX_COLUMNS = 2**14
CELL_CHARACTERS = 2**15 - 1
GUIDE = "guide"

# A column's width, in characters, fits the longest text in its first rows, within these bounds.
_WIDTH_SAMPLE_ROWS = 500
_WIDTH_MARGIN = 3
_LEAST_WIDTH = 11
_MOST_WIDTH = 45
_MOST_GUIDE_WIDTH = 90
# A list of choices also covers this many rows below the table, for rows that the user adds.
_SPARE_ROWS = 10_000


class _ExactFloat(float):
    """A float that is written with all its digits. XlsxWriter keeps 16, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def explanation(column: Column) -> str:
    """Describe a column for the user: its meaning, its unit and its default."""
    default = "" if column.default is None else f" If empty: {str(column.default).lower()}."
    unit = f" Unit: {column.unit}." if column.unit else ""
    required = "Required. " if column.required else ""
    return f"{required}{column.description}{unit}{default}"


def write_xlsx(grids: Mapping[str, Grid]) -> bytes:
    """Return an xlsx file with a sheet for each grid."""
    import xlsxwriter

    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        add_sheets(book, grids)
    return content.getvalue()


def add_sheets(book: Any, grids: Mapping[str, Grid]) -> None:
    """Add a sheet for each grid to an open XlsxWriter workbook. The network's columns get comments and choices."""
    heading = {"bg_color": "#E3ECF7", "bottom": 1}
    optional = book.add_format(heading)
    required = book.add_format(heading | {"bold": True})
    # Without it, Excel turns a part number that is typed in later into a number or a date.
    text = book.add_format({"num_format": "@"})
    prose = book.add_format({"text_wrap": True, "valign": "top"})
    for name, grid in grids.items():
        _require_room(name, grid, XLSX_ROWS)
        sheet = book.add_worksheet(name)
        columns = TABLES[name].columns if name in TABLES else {}
        sheet.freeze_panes(1, 0)
        for place, title in enumerate(grid[0]):
            column = columns.get(title)
            style = None
            if name == GUIDE:
                style = prose
            elif column and column.kind in ("name", "text"):
                style = text
            sheet.set_column(place, place, _width(name, grid, place), style)
            sheet.write_string(0, place, title, optional if column and not column.required else required)
            if column:
                _explain(sheet, 0, place, column)
                _offer_choices(sheet, (1, place, min(len(grid) + _SPARE_ROWS, XLSX_ROWS - 1), place), column)
        for number, row in enumerate(grid[1:], 1):
            checkpoint()
            if name == SETTINGS.name:
                _explain(sheet, number, 0, SETTINGS.columns[row[0]])
                _offer_choices(sheet, (number, 1, number, 1), SETTINGS.columns[row[0]])
            for place, cell in enumerate(row):
                write_cell(sheet, number, place, cell)


def _width(name: str, grid: Grid, place: int) -> int:
    """Choose the width of a column, in characters."""
    longest = max(len(row[place]) for row in grid[:_WIDTH_SAMPLE_ROWS] if isinstance(row[place], str))
    most = _MOST_GUIDE_WIDTH if name == GUIDE else _MOST_WIDTH
    return min(max(longest + _WIDTH_MARGIN, _LEAST_WIDTH), most)


def _require_room(name: str, grid: Grid, most: int) -> None:
    if len(grid) > most:
        raise NetworkError(f"The {name} table has more rows than the {most:,} of such a sheet. Save it as JSON or CSV.")


def _require_short(name: str, text: str) -> None:
    if len(text) > CELL_CHARACTERS:
        raise NetworkError(
            f"The sheet {quoted(name)} would hold {quoted(text)}, which is longer than the {CELL_CHARACTERS:,} "
            "characters of a cell. Shorten it, or save the network as JSON."
        )


def _explain(sheet: Any, row: int, place: int, column: Column) -> None:
    """Attach a column's description to a cell, as a comment."""
    sheet.write_comment(row, place, explanation(column), {"width": 320, "height": 110, "font_size": 10})


def _offer_choices(sheet: Any, cells: tuple[int, int, int, int], column: Column) -> None:
    """Give the cells a drop-down list, if the column has a fixed set of values."""
    if choices := ("yes", "no") if column.kind == "flag" else column.choices:
        sheet.data_validation(*cells, {"validate": "list", "source": list(choices), "show_error": False})


def write_cell(sheet: Any, row: int, place: int, cell: object, *style: Any) -> None:
    """Write one cell. What does not fit is refused, because XlsxWriter would cut it or leave it out in silence."""
    if row >= XLSX_ROWS or place >= XLSX_COLUMNS:
        raise NetworkError(f"The sheet {quoted(sheet.name)} would be larger than a workbook allows.")
    if isinstance(cell, str):
        _require_short(sheet.name, cell)
        if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for its own markup
            sheet.write_rich_string(row, place, cell[0], cell[1], cell[2:], *style)
        else:
            sheet.write_string(row, place, cell, *style)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, place, cell, *style)
    elif cell is not None:
        sheet.write_number(row, place, _ExactFloat(cell) if isinstance(cell, float) else cell, *style)


def write_xls(grids: Mapping[str, Grid]) -> bytes:
    """Return an xls file with a sheet for each grid."""
    import xlwt

    book = xlwt.Workbook(encoding="utf-8")
    content = BytesIO()
    for name, grid in grids.items():
        _require_room(name, grid, XLS_ROWS)
        sheet = book.add_sheet(name)
        for number, row in enumerate(grid):
            for place, cell in enumerate(row):
                if isinstance(cell, str):
                    _require_short(name, cell)
                if cell is not None:
                    sheet.write(number, place, cell)
    book.save(content)
    return content.getvalue()


_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_ODS_SPACE = "urn:oasis:names:tc:opendocument:xmlns"


def write_ods(grids: Mapping[str, Grid]) -> bytes:
    """Return an ods file with a sheet for each grid."""
    tables = "".join(
        f'<table:table table:name="{name}"><table:table-column table:number-columns-repeated="{len(grid[0])}"/>'
        + "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in grid)
        + "</table:table>"
        for name, grid in grids.items()
    )
    spaces = " ".join(f'xmlns:{each}="{_ODS_SPACE}:{each}:1.0"' for each in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces} office:version="1.2"><office:body><office:spreadsheet>{tables}'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = (
        f'<manifest:manifest xmlns:manifest="{_ODS_SPACE}:manifest:1.0" manifest:version="1.2">'
        f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{_ODS_TYPE}"/>'
        '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/></manifest:manifest>'
    )
    start = '<?xml version="1.0" encoding="UTF-8"?>\n'
    files = {"mimetype": _ODS_TYPE, "content.xml": start + content, "META-INF/manifest.xml": start + manifest}
    return pack({name: text.encode() for name, text in files.items()})


def _ods_cell(cell: object) -> str:
    """Return the XML of one cell."""
    if cell is None:
        return "<table:table-cell/>"
    if isinstance(cell, bool):
        return f'<table:table-cell office:value-type="boolean" office:boolean-value="{str(cell).lower()}"/>'
    if not isinstance(cell, str):
        return f'<table:table-cell office:value-type="float" office:value="{cell!r}"/>'
    text = escape(cell, {'"': "&quot;"})
    # Paragraphs fold white space; the attribute keeps it.
    exact = f' office:string-value="{text}"'.replace("\n", "&#10;").replace("\t", "&#9;")
    paragraphs = "".join(f"<text:p>{line}</text:p>" for line in text.split("\n"))
    kept = exact if re.search(r"[\t\n]|  ", text) else ""
    return f'<table:table-cell office:value-type="string"{kept}>{paragraphs}</table:table-cell>'
