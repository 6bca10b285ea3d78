"""Telling what a file is by its content, and reading it as far as a draft."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from rotable.files.formats import archives, workbook_reading
from rotable.files.formats.csv_files import SUFFIXES, read_csv
from rotable.files.formats.decoding import decode
from rotable.files.formats.json_files import read_json
from rotable.files.formats.sheets import Sheet
from rotable.files.intake.draft import Draft
from rotable.files.intake.headings import table_named
from rotable.files.intake.sheet_reading import Answers, read_sheets, tables_in
from rotable.network.errors import NetworkError, quoted

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass
class Contents:
    """Sheets, or the data of a JSON file."""

    name: str
    sheets: list[Sheet] = field(default_factory=list)
    data: Any = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_parts_list(self) -> bool:
        return bool(self.sheets) and tables_in(self.sheets).keys() <= {"items", "stock"}

    def draft(self, answers: Answers) -> Draft:
        return read_sheets(self.sheets, self.notes, answers) if self.sheets else Draft(self.data, list(self.notes))


def open_file(name: str, content: bytes) -> Contents:
    suffix, file_name, name = PurePosixPath(name).suffix.lower(), name, quoted(name)[1:-1]
    archives.require_size(name, len(content))
    if not content:
        raise NetworkError(f"{name} is empty. Start from the template or from a sample.")
    if content.startswith(_OLD_OFFICE):
        return Contents(name, workbook_reading.read_xls(name, content))
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) or suffix in (".zip", ".xlsx", ".xlsm", ".ods"):
        files = archives.unpack(name, content)
        if "xl/workbook.xml" in files:
            return Contents(name, workbook_reading.read_xlsx(name, files))
        if "content.xml" in files:
            return Contents(name, workbook_reading.read_ods(name, files))
        return open_csv_files(name, files)
    contents = Contents(name)
    if suffix == ".json" or (suffix not in SUFFIXES and content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] == b"{"):
        contents.data = read_json(name, decode(name, content, contents.notes))
    elif suffix in (*SUFFIXES, ".xls"):  # many systems export tab-separated text under that name
        contents.sheets.append(read_csv(file_name, content, contents.notes))
    else:
        raise NetworkError(f"{name} is not a network. Give JSON, a workbook (xlsx, xls, ods), or CSV files.")
    return contents


def open_uploads(files: Mapping[str, bytes]) -> Contents:
    """Several files at once are the CSV files of one network."""
    if len(files) == 1:
        return open_file(*next(iter(files.items())))
    archives.require_size("The upload", sum(map(len, files.values())))
    return open_csv_files("The upload", files)


def open_csv_files(name: str, files: Mapping[str, bytes]) -> Contents:
    contents = Contents(name)
    for path, content in files.items():
        parts = PurePosixPath(path.replace("\\", "/"))
        if _is_clutter(parts.name) or "__MACOSX" in parts.parts:
            continue
        if parts.suffix.lower() == ".csv" or (parts.suffix.lower() in SUFFIXES and table_named(parts.stem)):
            contents.sheets.append(read_csv(path, content, contents.notes))
        else:
            contents.notes.append(f"Ignored {quoted(path)}, which is not a CSV file.")
    if not contents.sheets:
        raise NetworkError(f"{name} holds no CSV files. It needs locations.csv, items.csv and repairs.csv.")
    return contents


def _is_clutter(name: str) -> bool:
    """What operating systems and spreadsheet programs leave beside a file."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini")
