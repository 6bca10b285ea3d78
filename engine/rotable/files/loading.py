"""Networks from files: JSON, workbooks, and folders or zips of CSV files."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rotable.base.disk import CUT_SHORT, cause, read_patiently
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.wording import listed
from rotable.formats.archives import require_size
from rotable.formats.csv_files import SUFFIXES
from rotable.importing.draft import Draft
from rotable.importing.essentiality import checked_codes
from rotable.importing.fleet import Each, Facts
from rotable.importing.ignored_input import ignored_columns
from rotable.importing.list_columns import PARTS, corrected, lacking, suggested
from rotable.importing.list_tables import draft_of
from rotable.importing.numbers import Mark
from rotable.importing.reading import Contents, open_csv_files, open_file
from rotable.importing.rows import checked_hours
from rotable.importing.sheet_reading import Answers
from rotable.network import limits
from rotable.network.errors import NetworkError, Unclear, quoted, suggestion
from rotable.network.model import Network
from rotable.samples import SAMPLES, load_sample

OnNote = Callable[[str], object]


def _unheard(note: str) -> None:
    """Drop the note."""


@cancellable
def load(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    on_note: OnNote = _unheard,
    derive_hands_on: bool = False,
    decimal_mark: Mark | None = None,
    operating_hours: float | None = None,
    systems: Each[int] = None,
    systems_needed: Each[int] = None,
    suppliers: Each[str] = None,
    ship_days: Each[float] = None,
    lead_days: float | None = None,
    servers: Each[int] = None,
    hours_per_week: Each[float] = None,
    shop_locations: Each[str] = None,
    sheet: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    progress: Progress = silent,
    essentiality: Mapping[Any, Any] | None = None,
) -> Network:
    """Read a network from a file, a folder of CSV files, a sample's name, or data as in the JSON file.

    `on_note` is told of each conversion, and of each column or sheet that is ignored. A note that may change the answer
    is a `Caution`. `derive_hands_on` turns the turnaround times of shops with limited servers into hands-on times.
    `decimal_mark` settles numbers such as 1,200, and `operating_hours` turns an MTBF into a rate. `essentiality` maps
    a code to its `min_fill_rate` and `critical_share`.

    The others are for a flat parts list, which needs `systems`. Those about sites and shops take one value for all, or
    a mapping by name. `columns` maps a heading of the list to one that Rotable knows, or to None to ignore it.
    """
    if decimal_mark not in (None, ".", ","):
        raise NetworkError(f"The decimal mark is '.' or ',', not {quoted(decimal_mark)}.")
    if isinstance(hours := checked_hours(operating_hours), Unclear):
        raise NetworkError(f"operating_hours counts the hours that one system runs in a year. {hours.problem}")
    facts = Facts(systems, systems_needed, suppliers, ship_days, lead_days, shop_locations, servers, hours_per_week)
    answers = Answers(decimal_mark, hours, checked_codes(essentiality or {}))
    opened = _open(source)
    if isinstance(opened, Contents) and opened.is_parts_list:
        draft = _from_list(opened, answers, facts, sheet, columns or {}, on_note, progress)
    elif given := [
        name for name, each in (vars(facts) | {"sheet": sheet, "columns": columns}).items() if each is not None
    ]:
        raise NetworkError(f"This is a whole network, and only a flat parts list takes {listed(given, 10)}.")
    elif isinstance(opened, Network):
        return opened
    else:
        draft = opened.draft(answers, progress)
    return _built(draft, on_note, derive_hands_on)


def read_bytes(name: str, content: bytes, *, on_note: OnNote = _unheard) -> Network:
    """As `load`, for an upload of a whole network."""
    contents = open_file(name, content)
    if contents.is_parts_list:
        raise NetworkError(f"{contents.name} is no whole network. Upload a flat parts list on the Network page.")
    return _built(contents.draft(Answers()), on_note, False)


def _open(source: str | PathLike[str] | Mapping[str, Any]) -> Contents | Network:
    if not isinstance(source, str | PathLike):
        return Contents("The network", data=source)
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    if isinstance(source, str) and source in SAMPLES and not path.is_file() and not any(path.glob("*.csv")):
        return load_sample(source)
    try:
        return _open_folder(path) if path.is_dir() else open_file(path.name, _read(path))
    except FileNotFoundError:
        fix = suggestion(str(source), SAMPLES, f"Check the path, or name a sample: {', '.join(SAMPLES)}.")
        raise NetworkError(f"There is no file, folder or sample called {str(source)!r}. {fix}") from None
    except OSError as error:
        raise NetworkError(f"Cannot read {str(error.filename or path)!r}: {cause(error)}.") from None


def _from_list(
    contents: Contents,
    answers: Answers,
    facts: Facts,
    sheet: str | None,
    columns: Mapping[str, str | None],
    on_note: OnNote,
    progress: Progress,
) -> Draft:
    parts = contents.parts_list(sheet, part_of(progress, 0, 0.4))
    match = corrected(parts.layout, suggested(parts.layout, facts.sites), columns)
    if missing := lacking(match.meanings):
        for note in ignored_columns(parts.layout, PARTS, match):
            on_note(note)
        raise NetworkError(
            f"{contents.name} has no locations and no repairs table, so it is read as a flat parts list. But no "
            f"heading gives {'; '.join(missing)}. Rename the column, say what it holds with columns= or --columns, or "
            "upload the file on the dashboard's Network page."
        )
    return draft_of(parts.read(match, answers, facts.sites, part_of(progress, 0.4, 1)), facts)


def _built(draft: Draft, on_note: OnNote, derive_hands_on: bool) -> Network:
    notes = draft.notes
    try:
        network, notes = draft.build_as_read(derive_hands_on)
    finally:  # an ignored column often explains a fault
        for note in notes:
            on_note(note)
    return network


def _read(path: Path) -> bytes:
    require_size(path.name, path.stat().st_size)
    if path.is_file():
        return read_patiently(path)
    with path.open("rb") as file:  # a pipe has no size
        return file.read(limits.FILE_BYTES + 1)


def _open_folder(folder: Path) -> Contents:
    files = sorted(path for path in folder.iterdir() if path.is_file())
    tables = [path for path in files if path.suffix.lower() in SUFFIXES]
    name = folder.resolve().name
    if (folder / CUT_SHORT).exists():
        problem = f"A save into {name} was cut short, so some of its tables may be old and some new."
        raise NetworkError(f"{problem} Save it again, or check them and delete {CUT_SHORT}.")
    require_size(name, sum(path.stat().st_size for path in tables))
    return open_csv_files(name, {path.name: _read(path) if path in tables else b"" for path in files})
