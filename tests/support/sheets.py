"""Small lists, written in each kind of file with what the cells show."""

import io
from typing import NamedTuple

import xlsxwriter
import xlwt

from rotable.files.containers import load
from rotable.formats.archives import pack, unpack
from rotable.formats.notes import set_apart
from rotable.formats.workbook_writing import write_ods


class Shown(NamedTuple):
    """A number with its Excel format, and what OpenDocument says of it."""

    value: float
    code: str
    text: str = ""
    kind: str = 'office:value-type="float"'


class Down(NamedTuple):
    """A cell merged down over some rows."""

    value: object
    rows: int


def xlsx(sheets, hidden=()):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.hide() if name in hidden else sheet.activate()
            for row, column, cell in _cells(rows):
                if isinstance(cell, Down):
                    sheet.merge_range(row, column, row + cell.rows - 1, column, cell.value)
                elif isinstance(cell, Shown):
                    sheet.write_number(row, column, cell.value, book.add_format({"num_format": cell.code}))
                else:
                    sheet.write(row, column, cell)
    return content.getvalue()


def xls(sheets, hidden=()):
    book = xlwt.Workbook(encoding="utf-8")
    content = io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, column, cell in _cells(rows):
            if isinstance(cell, Down):
                sheet.write_merge(row, row + cell.rows - 1, column, column, cell.value)
            elif isinstance(cell, Shown):
                sheet.write(row, column, cell.value, xlwt.easyxf(num_format_str=cell.code))
            else:
                sheet.write(row, column, cell)
    book.save(content)
    return content.getvalue()


def ods(sheets, hidden=()):
    def cell_xml(cell):
        if cell is None:
            return "<table:covered-table-cell/>"
        span = f' table:number-rows-spanned="{cell.rows}"' if isinstance(cell, Down) else ""
        cell = cell.value if isinstance(cell, Down) else cell
        if isinstance(cell, str):
            return f'<table:table-cell office:value-type="string"{span}><text:p>{cell}</text:p></table:table-cell>'
        cell = cell if isinstance(cell, Shown) else Shown(cell, "", str(cell))
        value = "" if "time-value" in cell.kind else f' office:value="{cell.value}"'
        return f"<table:table-cell {cell.kind}{value}{span}><text:p>{cell.text}</text:p></table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}" table:style-name="{"off" if name in hidden else "on"}">'
        + "".join(f"<table:table-row>{''.join(map(cell_xml, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    styles = "".join(
        f'<style:style style:name="{name}" style:family="table">'
        f'<style:table-properties table:display="{shows}"/></style:style>'
        for name, shows in (("on", "true"), ("off", "false"))
    )
    files = unpack("", write_ods({}))
    space = 'xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0"'
    xml = files["content.xml"].decode().replace("<office:spreadsheet>", f"<office:spreadsheet>{tables}")
    xml = xml.replace(
        "><office:body>", f" {space}><office:automatic-styles>{styles}</office:automatic-styles><office:body>"
    )
    return pack(files | {"content.xml": xml.encode()})


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def _cells(rows):
    return ((row, at, cell) for row, cells in enumerate(rows) for at, cell in enumerate(cells) if cell is not None)


def loaded(path, content=None, **answers):
    """The network, its warnings in one text, and its routine notes in another."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    notes = []
    network = load(path, on_note=notes.append, **answers)
    return network, *("\n".join(some) for some in set_apart(notes))
