"""The tables of a web page, which many systems export under the name of a workbook."""

import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from rotable.base.progress import checkpoint
from rotable.formats.cell_budget import CellBudget, require_extent, require_few_sheets
from rotable.formats.sheets import Grid, Merged, Sheet, fill_merged
from rotable.network.errors import NetworkError

_SPAN = re.compile(r"[1-9][0-9]{0,3}")
_LINE_BREAKS = ("br", "p", "div")
_CELLS = ("td", "th")


@dataclass
class _HtmlTable:
    """A table that is being parsed."""

    rows: Grid = field(default_factory=list)
    width: int = 0
    merges: list[Merged] = field(default_factory=list)
    first_free_row: dict[int, int] = field(default_factory=dict)
    """By column, the first row that no merged cell covers."""
    cell_text: list[str] | None = None
    """The pieces of text in the open cell, or None between cells."""

    def end_cell(self) -> None:
        """Store the open cell's text, if a cell is open. HTML allows a cell's end tag to be left out."""
        if self.cell_text is not None:
            self.rows[-1][-1] = " ".join("".join(self.cell_text).split())
            self.cell_text = None


class _TableParser(HTMLParser):
    """Collects the tables of a page, including tables inside other tables."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.budget = CellBudget(name)
        self.open_tables: list[_HtmlTable] = []
        self.tables: list[_HtmlTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        checkpoint()
        if tag == "table":
            self.open_tables.append(_HtmlTable())
            self.tables.append(self.open_tables[-1])
        elif self.open_tables and tag == "tr":
            self.open_tables[-1].end_cell()
            self.open_tables[-1].rows.append([])
        elif self.open_tables and tag in _CELLS:
            attributes = dict(attrs)
            self._start_cell(self.open_tables[-1], _span(attributes.get("rowspan")), _span(attributes.get("colspan")))
        elif tag in _LINE_BREAKS:
            self.handle_data(" ")

    def _start_cell(self, table: _HtmlTable, rows: int, columns: int) -> None:
        """Open a cell that spans so many rows and columns, at the first place that no merged cell covers."""
        table.end_cell()
        if not table.rows:
            table.rows.append([])
        row = table.rows[-1]
        number = len(table.rows) - 1
        while table.first_free_row.get(len(row), 0) > number:
            row.append("")
        column = len(row)
        table.width = max(table.width, column + 1)
        require_extent(self.name, number + 1, table.width)
        if rows * columns > 1:
            self.budget.add_merged(rows * columns)
            table.merges.append(Merged(number, column, rows, columns))
            table.first_free_row |= dict.fromkeys(range(column, column + columns), number + rows)
        row.append("")
        table.cell_text = []

    def handle_endtag(self, tag: str) -> None:
        checkpoint()
        if self.open_tables and tag == "table":
            self.open_tables.pop()
        elif self.open_tables and tag in _CELLS:
            self.open_tables[-1].end_cell()

    def handle_data(self, data: str) -> None:
        is_script_or_style = bool(self.cdata_elem)
        if self.open_tables and not is_script_or_style and (text := self.open_tables[-1].cell_text) is not None:
            text.append(data)


def _span(text: str | None) -> int:
    """Read a rowspan or a colspan. Anything but a number from 1 to 9999 counts as 1."""
    return int(text) if text and _SPAN.fullmatch(text) else 1


def read_html(name: str, text: str) -> list[Sheet]:
    """Return a sheet for each table that has two rows or more, the longest first."""
    parser = _TableParser(name)
    parser.feed(text)
    parser.close()
    tables = [table for table in parser.tables if len(table.rows) > 1]
    if not tables:
        raise NetworkError(
            f"{name} is a web page (HTML) with no table in it. If a spreadsheet program opens it, save it as xlsx."
        )
    require_few_sheets(name, len(tables))
    tables.sort(key=lambda table: -len(table.rows))
    budget = CellBudget(name)  # a new one, or the parser's merged cells would count twice
    sheets = []
    for number, table in enumerate(tables, 1):
        table.end_cell()
        budget.add_sheet(name, len(table.rows), table.width)
        rows = fill_merged(table.rows, table.merges, budget)
        label = name if len(tables) == 1 else f"table {number}"
        sheets.append(Sheet(f"Table {number}", label, partial(list, rows)))
    return sheets
