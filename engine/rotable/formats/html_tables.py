"""The tables of a web page, which many systems export under the name of a workbook."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from rotable.formats.sheets import Grid, Merged, Sheet, fill_merged, require_extent
from rotable.network.errors import NetworkError


@dataclass
class _Table:
    rows: Grid = field(default_factory=list)
    merges: list[Merged] = field(default_factory=list)
    covered: dict[int, int] = field(default_factory=dict)
    """By column: how many rows are taken by the cells so far."""
    is_in_cell: bool = False


class _Page(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.open: list[_Table] = []
        self.tables: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_Table())
            self.tables.append(self.open[-1])
        elif self.open and tag == "tr":
            self.open[-1].rows.append([])
            self.open[-1].is_in_cell = False
        elif self.open and tag in ("td", "th"):
            said = dict(attrs)
            self._start_cell(self.open[-1], _span(said.get("rowspan")), _span(said.get("colspan")))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def _start_cell(self, table: _Table, rows: int, columns: int) -> None:
        table.rows = table.rows or [[]]
        row = table.rows[-1]
        number = len(table.rows) - 1
        while table.covered.get(len(row), 0) > number:
            row.append("")
        require_extent(self.name, number + 1, len(row) + columns)
        if rows * columns > 1:
            table.merges.append(Merged(number, len(row), rows, columns))
            table.covered |= dict.fromkeys(range(len(row), len(row) + columns), number + rows)
        row.append("")
        table.is_in_cell = True

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag == "table":
            self.open.pop()
        elif self.open and tag in ("td", "th"):
            self.open[-1].is_in_cell = False

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].is_in_cell and not self.cdata_elem:
            self.open[-1].rows[-1][-1] += data


def _span(text: str | None) -> int:
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,3}", text or "") and text else 1


def read_html(name: str, text: str) -> list[Sheet]:
    """A sheet for each table, the longest first."""
    page = _Page(name)
    page.feed(text)
    page.close()
    tables = sorted((table for table in page.tables if len(table.rows) > 1), key=lambda table: -len(table.rows))
    if not tables:
        raise NetworkError(
            f"{name} is a web page (HTML) with no table in it. If a spreadsheet program opens it, save it as xlsx."
        )

    def sheet(number: int, table: _Table) -> Sheet:
        rows = fill_merged([[" ".join(cell.split()) for cell in row] for row in table.rows], table.merges)
        return Sheet(f"Table {number}", name if len(tables) == 1 else f"table {number}", lambda: rows)

    return [sheet(number, table) for number, table in enumerate(tables, 1)]
