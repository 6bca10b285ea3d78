"""Loading networks from JSON, workbooks, folders or zips of CSV files, and flat parts lists."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from rotable.base.disk import CUT_SHORT, cause, read_patiently
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.wording import listed
from rotable.formats.archives import require_size
from rotable.formats.csv_files import SUFFIXES
from rotable.formats.notes import ignore_note
from rotable.importing.draft import Draft
from rotable.importing.essentiality import checked_codes
from rotable.importing.fleet import Each, Facts, GivenFleets
from rotable.importing.ignored_input import ignored_columns
from rotable.importing.list_columns import PARTS, lacking
from rotable.importing.list_tables import draft_of
from rotable.importing.mapping import Corrections, WhereFound
from rotable.importing.names import Names
from rotable.importing.numbers import Mark
from rotable.importing.parts_list import likeliest_stock_sheet
from rotable.importing.reading import Contents, Source, open_csv_files, open_export, open_file
from rotable.importing.rows import checked_hours
from rotable.importing.sheet_reading import Answers
from rotable.network import limits
from rotable.network.errors import NetworkError, Unclear, quoted, suggestion
from rotable.network.model import Network
from rotable.network.tables import to_data
from rotable.samples import SAMPLES, load_sample

OnNote = Callable[[str], object]


@cancellable
def load(
    source: str | PathLike[str] | Mapping[str, Any],
    *,
    on_note: OnNote = ignore_note,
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
    columns: Mapping[str, Any] | None = None,
    progress: Progress = silent,
    essentiality: Mapping[Any, Any] | None = None,
    rows: Mapping[str, Any] | None = None,
    encoding: str | Mapping[str, str | None] | None = None,
    codes: Mapping[str, Any] | None = None,
    stock: Source | None = None,
    resale_share: float | None = None,
    fleets: GivenFleets = None,
) -> Network:
    """Read a network, or make one from a parts list and a stock list.

    A network that is made from lists remembers how they were read, so that `refresh` can read next month's.

    Parameters
    ----------
    source : str, path or mapping
        A JSON file, a workbook, a folder or zip of CSV files, a flat parts list, a sample's name, or data as in the
        JSON file.
    on_note : callable, optional
        Is told of each conversion, and of each column or sheet that is ignored. A note that may change the answer is
        a `Caution`.
    derive_hands_on : bool, default False
        Turn the turnaround times of shops with limited servers into hands-on times.
    decimal_mark : {".", ","}, optional
        Says how to read numbers such as 1,200, where the file does not show it.
    operating_hours : float, optional
        The hours that one system runs in a year. They turn an MTBF into a rate.
    systems, systems_needed : int or mapping by site
        For a parts list: the systems at each site, which are required, and how many of them run at once.
    suppliers : str or mapping by site, optional
        For a parts list: the depot, or each site's supplier.
    ship_days : float or mapping by site, optional
        For a parts list: the order-and-ship time to a site.
    lead_days : float, optional
        For a parts list: the lead time of items that it gives none for.
    servers, hours_per_week, shop_locations : value or mapping by shop, optional
        For a parts list: each shop's servers, their regular hours, and its site or ``"each"``.
    sheet : str, optional
        For a parts list: the sheet that holds it.
    columns : mapping, optional
        By heading, what the column holds, such as ``{"Preis": "price", "Dauer": "TAT (weeks)"}``. None ignores it.
        It applies to every file that has the heading. To speak of one, nest it under ``"parts"`` or ``"stock"``.
    progress : callable, optional
        Is called with the share done and a few words. It may raise `Cancelled`.
    essentiality : mapping, optional
        By code, its ``min_fill_rate`` and ``critical_share``.
    rows : mapping, optional
        By heading, the values whose rows count, such as ``{"Status": ["Active"]}``.
    encoding : str, optional
        The encoding of text files that have no byte-order mark, such as ``"cp1250"``.
    codes : mapping, optional
        By the heading of a column of conditions, what each code means: ``"serviceable"``, ``"unserviceable"`` or
        ``"scrapped"``.
    stock : str, path or DataFrame, optional
        For a parts list: a stock list in a file of its own.
    resale_share : float, optional
        The share of its price that a surplus unit fetches, in place of the network's own.
    fleets : mapping or list, optional
        For a parts list with several types of system, in place of `systems`: the systems by type, such as
        ``{"Frigate": 4}``, or by site and type, such as ``{"North": {"Frigate": 4}}``. It may also be a list of the
        rows of the ``fleets`` table, which can give each fleet its usage, its systems needed and its floor.

    Returns
    -------
    Network

    Raises
    ------
    NetworkError
        If the source cannot be read without a guess. Its ``faults`` give each place and fix.

    Examples
    --------
    >>> import pathlib, rotable
    >>> text = "Part,Preis,Failures per year,Repair days,Stock\\nPump,900,1.5,12,4\\n"
    >>> _ = pathlib.Path("parts.csv").write_text(text)
    >>> rotable.load("parts.csv", systems=10, columns={"Preis": "price"}).investment
    3600.0
    """
    if decimal_mark not in (None, ".", ","):
        raise NetworkError(f"The decimal mark is '.' or ',', not {quoted(decimal_mark)}.")
    if isinstance(hours := checked_hours(operating_hours), Unclear):
        raise NetworkError(f"operating_hours counts the hours that one system runs in a year. {hours.problem}")
    facts = Facts(
        systems, systems_needed, suppliers, ship_days, lead_days, shop_locations, servers, hours_per_week, fleets
    )
    answers = Answers(decimal_mark, hours, checked_codes(essentiality or {}))
    corrections = Corrections(columns, rows, encoding, codes)
    opened = _open(source, corrections.encoding_of("parts"))
    if isinstance(columns, WhereFound) and not (isinstance(opened, Contents) and opened.is_parts_list):
        columns = rows = codes = None  # they are meant for the command's other files
        corrections = Corrections()
    for_lists = vars(facts) | {"sheet": sheet, "stock": stock}
    if not isinstance(opened, Contents) or not opened.sheets:
        for_lists |= {"columns": columns, "rows": rows, "codes": codes}
    if isinstance(opened, Contents) and opened.is_parts_list:
        draft = _from_list(opened, answers, facts, sheet, stock, corrections, on_note, progress)
    elif given := [name for name, value in for_lists.items() if value is not None]:
        raise NetworkError(f"This is a whole network, and only a flat parts list takes {listed(given, 10)}.")
    elif isinstance(opened, Network):
        if resale_share is None:
            return opened
        draft = Draft(to_data(opened))
    else:
        draft = opened.draft(answers, progress, corrections)
        corrections.require_all_used()
    if resale_share is not None and isinstance(draft.data, Mapping):
        draft.data = {**draft.data, "resale_share": resale_share}
    return _built(draft, on_note, derive_hands_on)


def read_bytes(name: str, content: bytes, *, on_note: OnNote = ignore_note) -> Network:
    """Read an upload of a whole network, as `load` reads a file."""
    contents = open_file(name, content)
    if contents.is_parts_list:
        raise NetworkError(f"{contents.name} is no whole network. Upload a flat parts list on the Network page.")
    return _built(contents.draft(Answers()), on_note, False)


def _open(source: str | PathLike[str] | Mapping[str, Any], encoding: str | None) -> Contents | Network:
    """Open a file or a folder, or load the sample of that name."""
    if not isinstance(source, str | PathLike):
        return Contents("The network", data=source)
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    if isinstance(source, str) and source in SAMPLES and not path.is_file() and not any(path.glob("*.csv")):
        return load_sample(source)
    try:
        return _open_folder(path, encoding) if path.is_dir() else open_file(path.name, _read(path), encoding)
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
    stock: Source | None,
    corrections: Corrections,
    on_note: OnNote,
    progress: Progress,
) -> Draft:
    """Make the draft of a network from a flat parts list."""
    parts = contents.parts_list(sheet, part_of(progress, 0, 0.4))
    stock_sheet = None
    if stock is not None:
        beside = open_export(stock, "stock", corrections.encoding_of("stock"))
        stock_sheet = likeliest_stock_sheet(beside.sheets, corrections, Names([]))
        parts = replace(parts, notes=(*parts.notes, *beside.notes))
    lists = parts.mapped(corrections, facts.sites, stock_sheet, part_of(progress, 0.4, 0.5), facts.types)
    corrections.require_all_used()
    if missing := lacking(lists.parts.match.meanings):
        for note in ignored_columns(parts.layout, PARTS, lists.parts.match):
            on_note(note)
        raise NetworkError(
            f"{contents.name} has no locations and no repairs table, so it is read as a flat parts list. But no "
            f"heading gives {'; '.join(missing)}. Rename the column, say what it holds with columns= or --columns, or "
            "upload the file on the dashboard's Network page."
        )
    return draft_of(parts.read(lists, answers, part_of(progress, 0.5, 1)), facts)


def _built(draft: Draft, on_note: OnNote, derive_hands_on: bool) -> Network:
    """Build a draft's network, and pass on its notes even if it has faults."""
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


def _open_folder(folder: Path, encoding: str | None) -> Contents:
    """Open the CSV files of a folder, unless a save into it was cut short."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    tables = [path for path in files if path.suffix.lower() in SUFFIXES]
    name = folder.resolve().name
    if (folder / CUT_SHORT).exists():
        problem = f"A save into {name} was cut short, so some of its tables may be old and some new."
        raise NetworkError(f"{problem} Save it again, or check them and delete {CUT_SHORT}.")
    require_size(name, sum(path.stat().st_size for path in tables))
    return open_csv_files(name, {path.name: _read(path) if path in tables else b"" for path in files}, encoding)
