"""Opening a file of any kind as its sheets or its JSON data."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from rotable.base.disk import cause
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, silent
from rotable.formats import archives
from rotable.formats.csv_files import SUFFIXES, read_csv
from rotable.formats.decoding import decode
from rotable.formats.html_tables import read_html
from rotable.formats.json_files import read_json
from rotable.formats.notes import some_of
from rotable.formats.ods_reading import read_ods
from rotable.formats.sheets import Sheet
from rotable.formats.xls_reading import read_xls
from rotable.formats.xlsx_reading import read_xlsx
from rotable.importing.draft import Draft
from rotable.importing.headings import table_named
from rotable.importing.mapping import Corrections
from rotable.importing.parts_list import PartsList, looks_like_parts
from rotable.importing.sheet_reading import Answers, read_sheets, tables_in
from rotable.network import limits
from rotable.network.errors import NetworkError, quoted
from rotable.network.schema import TABLES

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_WEB_PAGE = re.compile(rb"(?is)<.*<table[\s>]|<(!doctype html|html|table)[\s>]")
_UNREAD_STARTS = {
    rb"(?s)<\?xml.*<(ss:)?Workbook[\s>]": "an XML Spreadsheet 2003 file",
    rb"(?s)<\?xml(?!.*<html)": "an XML file",
    rb"(?i)MIME-Version:": "a web archive (MHTML)",
    rb"ID;P[^\r\n]*\r?\n[A-Z];": "a SYLK file",
}
_UNREAD_MEMBERS = {"xl/workbook.bin": "a binary Excel workbook (xlsb)", "Index/Document.iwa": "an Apple Numbers file"}


class Upload(NamedTuple):
    """A file that is in memory: its name and its bytes."""

    name: str
    content: bytes


Source = str | PathLike[str] | pd.DataFrame | Upload
"""An export: a path, a table, or a file in memory."""


@dataclass
class Contents:
    """What a file holds: its sheets, or the data of a JSON file."""

    name: str
    sheets: list[Sheet] = field(default_factory=list)
    data: Any = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def is_parts_list(self) -> bool:
        """Whether it is a flat list and not a whole network, which has several tables under their own names."""
        tables = tables_in(self.sheets).keys()
        needed = {name for name, table in TABLES.items() if table.required}
        if not self.sheets or needed <= tables or len(needed & {table_named(each.name) for each in self.sheets}) > 1:
            return False
        return tables <= {"items", "stock"} or len(self.sheets) == 1 or any(map(looks_like_parts, self.sheets))

    def parts_list(self, sheet: str | None = None, progress: Progress = silent) -> PartsList:
        return PartsList.among(self.name, self.sheets, self.notes, sheet, progress)

    def draft(self, answers: Answers, progress: Progress = silent, corrections: Corrections | None = None) -> Draft:
        """Read a whole network."""
        if not self.sheets:
            return Draft(self.data, list(self.notes))
        return read_sheets(self.sheets, self.notes, answers, progress, corrections)


def open_file(name: str, content: bytes, encoding: str | None = None) -> Contents:
    """Open a file of any kind that Rotable reads. Its content says what it is, and its name only breaks ties."""
    suffix = PurePosixPath(name).suffix.lower()
    file_name = name
    name = quoted(name)[1:-1]
    archives.require_size(name, len(content))
    if not content:
        raise NetworkError(f"{name} is empty. Start from the template or from a sample.")
    if content.startswith(_OLD_OFFICE):
        return Contents(name, read_xls(name, content))
    # Without a byte-order mark, and without the zeros of UTF-16.
    start = content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for pattern, kind in _UNREAD_STARTS.items():
        if re.match(pattern, start):
            raise _unread(name, kind)
    contents = Contents(name)
    if _WEB_PAGE.match(start):
        contents.sheets += read_html(name, decode(name, content, contents.notes, encoding))
    elif start.startswith(b"%PDF"):
        raise NetworkError(f"{name} is a PDF file, which holds no cells. Export the list as xlsx or CSV instead.")
    elif content.startswith(_ZIP) or suffix == ".zip" or (suffix in _WORKBOOKS and not _is_text(content)):
        return _open_archive(name, archives.unpack(name, content), encoding)
    elif suffix == ".json" or (suffix not in SUFFIXES and start[:1] == b"{"):
        contents.data = read_json(name, decode(name, content, contents.notes))
    elif suffix in (*SUFFIXES, *_WORKBOOKS):  # many systems export tab-separated text under such a name
        contents.sheets.append(read_csv(file_name, content, contents.notes, encoding))
    else:
        raise NetworkError(f"{name} is not a network. Give JSON, a workbook (xlsx, xls, ods), or CSV files.")
    return contents


def open_export(source: Source, label: str, encoding: str | None) -> Contents:
    """Open an export that must hold a table. `label` says what it is, such as "removals"."""
    if isinstance(source, pd.DataFrame):
        cells = source.astype(object).where(source.notna(), None)
        grid = [list(map(str, source.columns)), *cells.to_numpy().tolist()]
        return Contents(label, [Sheet(label, f"the table of {label}", lambda: grid)])
    upload = source if isinstance(source, Upload) else _read_export(source, label)
    contents = open_file(upload.name, upload.content, encoding)
    if not contents.sheets:
        raise NetworkError(f"{contents.name} holds no table of {label}. Give a workbook or a CSV file.")
    return contents


def _read_export(source: object, label: str) -> Upload:
    if not isinstance(source, str | PathLike):
        raise NetworkError(f"The {label} must be a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    try:
        archives.require_size(path.name, path.stat().st_size)
        with path.open("rb") as file:  # a pipe has no size
            return Upload(path.name, file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise NetworkError(f"Cannot read the {label} in {str(source)!r}: {cause(error)}.") from None


def _is_text(content: bytes) -> bool:
    return not re.search(rb"[\x01-\x08\x0e-\x19]", content[:2000]) or content.startswith((b"\xff\xfe", b"\xfe\xff"))


def _unread(name: str, kind: str) -> NetworkError:
    fix = "Open it in a spreadsheet program and save it as an Excel workbook (xlsx)."
    return NetworkError(f"{name} is {kind}, which Rotable does not read. {fix}")


def _open_archive(name: str, files: Mapping[str, bytes], encoding: str | None = None) -> Contents:
    """Open the members of a zip archive as a workbook, or as CSV files."""
    if "xl/workbook.xml" in files:
        return Contents(name, read_xlsx(name, files))
    if "content.xml" in files:
        return Contents(name, read_ods(name, files))
    for member, kind in _UNREAD_MEMBERS.items():
        if member in files:
            raise _unread(name, kind)
    if "[Content_Types].xml" in files:
        raise NetworkError(f"{name} is an Office document, but no workbook. Copy its table into one, and save as xlsx.")
    return open_csv_files(name, files, encoding)


def open_uploads(files: Mapping[str, bytes], encoding: str | None = None) -> Contents:
    """Open several files as one: the CSV files of a network, or a parts list and a stock list."""
    if len(files) == 1:
        return open_file(*next(iter(files.items())), encoding)
    archives.require_size("The upload", sum(map(len, files.values())))
    books = {name: content for name, content in files.items() if name.lower().endswith(_WORKBOOKS)}
    texts = {name: content for name, content in files.items() if name not in books}
    contents = open_csv_files("The upload", texts, encoding) if texts else Contents(quoted(next(iter(books)))[1:-1])
    for name, content in books.items():
        book = open_file(name, content, encoding)
        # Each export calls its one sheet Sheet1, so there the file's name says more.
        own = PurePosixPath(name).stem if len(book.sheets) == 1 else None
        contents.sheets += [replace(each, name=own or each.name, label=_in(book.name, each)) for each in book.sheets]
        contents.notes += book.notes
    return contents


def _in(book: str, sheet: Sheet) -> str:
    return book if sheet.label == book else f"{sheet.label} of {book}"


def open_csv_files(name: str, files: Mapping[str, bytes], encoding: str | None = None) -> Contents:
    """Open the CSV files among these, each as a sheet, and note which files are ignored."""
    contents = Contents(name)
    for path, content in files.items():
        parts = PurePosixPath(path.replace("\\", "/"))
        if _is_clutter(parts.name) or "__MACOSX" in parts.parts:
            continue
        if parts.suffix.lower() == ".csv" or (parts.suffix.lower() in SUFFIXES and table_named(parts.stem)):
            contents.sheets.append(read_csv(path, content, contents.notes, encoding))
        else:
            contents.notes.append(f"Ignored {quoted(path)}, which is not a CSV file.")
    if not contents.sheets:
        if books := [path for path in files if path.lower().endswith((*_WORKBOOKS, ".json"))]:
            raise NetworkError(f"{name} holds no CSV files, but {some_of(books)}. Give one such file by itself.")
        raise NetworkError(f"{name} holds no CSV files. It needs locations.csv, items.csv and repairs.csv.")
    return contents


def _is_clutter(name: str) -> bool:
    """Tell whether a file is one that an operating system or a spreadsheet program leaves beside others."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
