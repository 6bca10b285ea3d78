"""The sheets of a workbook in the format of Excel 97."""

from datetime import date, timedelta
from functools import cache, partial
from io import StringIO
from typing import Any

from rotable.base.progress import checkpoint
from rotable.formats.cell_budget import CellBudget, require_few_sheets
from rotable.formats.number_formats import is_duration, parse_number_format
from rotable.formats.sheets import Formatted, Grid, Merged, Sheet, error_cell, fill_merged
from rotable.formats.workbook_reading import label_of, reading, visible_first

_LOCAL_MONEY = {5, 6, 7, 8, 42, 44}
"""Built-in formats that show whatever currency the viewer's computer has."""
_LAST_DAY = 2_000_000
"""A day number past the year 7000. Python's dates end not long after."""
_XLWT_AUTHOR = b"\x5c\x00\x70\x00None "
"""The record of who saved it, as xlwt writes it."""


def read_xls(name: str, content: bytes) -> list[Sheet]:
    """Return the sheets of an xls file, the visible ones first."""
    import xlrd

    budget = CellBudget(name)

    @cache
    def format_code(style: int) -> str:
        key = book.xf_list[style].format_key if style < len(book.xf_list) else None
        return "" if key in _LOCAL_MONEY or key not in book.format_map else book.format_map[key].format_str or ""

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return (
                Formatted.of(cell.value, number_format)
                if (number_format := parse_number_format(format_code(cell.xf_index)))
                else cell.value
            )
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            if not 0 <= cell.value < _LAST_DAY:
                return date.max
            is_time = is_duration(format_code(cell.xf_index))
            return timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(title: str) -> Grid:
        with reading(name):
            sheet = book.sheet_by_name(title)
            merges = (Merged(top, left, end - top, right - left) for top, end, left, right in sheet.merged_cells)
            budget.add_sheet(label_of(title), sheet.nrows, sheet.ncols)
            rows = []
            for row in sheet.get_rows():
                checkpoint()
                rows.append([value(cell) for cell in row])
            return fill_merged(rows, merges, budget)

    with reading(name):
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=StringIO())
        require_few_sheets(name, book.nsheets)
        is_own = _XLWT_AUTHOR in content[:4096]
        return visible_first(
            Sheet(title, label_of(title), partial(read, title), is_hidden=bool(sheet.visibility), is_as_saved=is_own)
            for title, sheet in zip(book.sheet_names(), book.sheets(), strict=True)
        )
