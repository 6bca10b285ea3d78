"""Networks from files: JSON, workbooks, and folders or zips of CSV files."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rotable.base.disk import cause
from rotable.files.formats.archives import require_size
from rotable.files.formats.csv_files import SUFFIXES
from rotable.files.intake.numbers import Mark
from rotable.files.intake.reading import Contents, open_csv_files, open_file
from rotable.files.intake.sheet_reading import Answers
from rotable.network import limits
from rotable.network.build import build_network
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.model import Network
from rotable.samples import SAMPLES, load_sample

OnNote = Callable[[str], object]


def _unheard(note: str) -> None:
    """Drop the note."""


def load(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    on_note: OnNote = _unheard,
    derive_hands_on: bool = False,
    decimal_mark: Mark | None = None,
) -> Network:
    """Read a network from a file, a folder of CSV files, a sample's name, or data as in the JSON file.

    `on_note` is told of each conversion, and of each column or sheet that is ignored. `derive_hands_on` turns the
    turnaround times of shops with limited servers into hands-on times. `decimal_mark` settles numbers such as 1,200.
    """
    if decimal_mark not in (None, ".", ","):
        raise NetworkError(f"The decimal mark is '.' or ',', not {quoted(decimal_mark)}.")
    if not isinstance(source, str | PathLike):
        return build_network(source)
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    if isinstance(source, str) and source in SAMPLES and not path.is_file() and not any(path.glob("*.csv")):
        return load_sample(source)
    try:
        contents = _open_folder(path) if path.is_dir() else open_file(path.name, _read(path))
    except FileNotFoundError:
        fix = suggestion(str(source), SAMPLES, f"Check the path, or name a sample: {', '.join(SAMPLES)}.")
        raise NetworkError(f"There is no file, folder or sample called {str(source)!r}. {fix}") from None
    except OSError as error:
        raise NetworkError(f"Cannot read {str(error.filename or path)!r}: {cause(error)}.") from None
    return _network(contents, on_note, derive_hands_on, decimal_mark)


def read_bytes(name: str, content: bytes, *, on_note: OnNote = _unheard) -> Network:
    """As `load`, for an upload."""
    return _network(open_file(name, content), on_note, False, None)


def _network(contents: Contents, on_note: OnNote, derive_hands_on: bool, mark: Mark | None) -> Network:
    if contents.is_parts_list:
        raise NetworkError(
            f"{contents.name} has no locations and no repairs table. A network needs sheets or CSV files called "
            "locations, items and repairs. To start from a flat parts list, upload it on the dashboard's Network page."
        )
    draft = contents.draft(Answers(mark))
    notes = draft.notes
    try:
        network, notes = draft.build_as_read(derive_hands_on)
    finally:  # an ignored column often explains a fault
        for note in notes:
            on_note(note)
    return network


def _read(path: Path) -> bytes:
    require_size(path.name, path.stat().st_size)
    with path.open("rb") as file:  # a pipe has no size
        return file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)


def _open_folder(folder: Path) -> Contents:
    files = sorted(path for path in folder.iterdir() if path.is_file())
    tables = [path for path in files if path.suffix.lower() in SUFFIXES]
    name = folder.resolve().name
    require_size(name, sum(path.stat().st_size for path in tables))
    return open_csv_files(name, {path.name: _read(path) if path in tables else b"" for path in files})
