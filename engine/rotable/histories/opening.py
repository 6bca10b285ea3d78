"""From a path, an upload or a DataFrame to the tables that hold a history, and to what each column holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rotable.base.disk import cause
from rotable.base.wording import listed
from rotable.formats.archives import require_size
from rotable.formats.sheets import is_blank
from rotable.histories.dates import read_dates, read_heading
from rotable.histories.headings import REMOVALS, Vocabulary, role_of
from rotable.histories.logs import Field, Table, table_of_frame, table_of_sheet
from rotable.histories.names import Names
from rotable.histories.times import day_and_time
from rotable.importing.headings import squashed
from rotable.importing.reading import open_file
from rotable.network import limits
from rotable.network.errors import NetworkError, quoted

MOSTLY = 0.8
"""The share of a column's cells that must fit a role, where its heading does not name one."""


class Upload(NamedTuple):
    name: str
    content: bytes


Source = str | PathLike[str] | pd.DataFrame | Upload


@dataclass(frozen=True)
class Opened:
    tables: list[Table]
    """Sheets with the same headings, such as one for each year."""
    places: dict[str, int]
    """By role: its column."""
    spans: list[int]
    """The columns that are headed by a month or another span of time."""
    notes: list[str]

    def without(self, *roles: str) -> "Opened":
        return replace(self, places={role: at for role, at in self.places.items() if role not in roles})

    def missing(self, what: str, headings: str) -> NetworkError:
        table = self.tables[0]
        found = listed([quoted(column.heading) for column in table.sample if _cells(column)], 12)
        if not found:
            return NetworkError(f"{table.label} has no rows below a row of headings. Export it again.")
        return NetworkError(f"{table.label} has no column of {what}. Its columns are {found}. Head it {headings}.")


def open_history(source: Source, label: str, vocabulary: Vocabulary, names: Mapping[str, Names]) -> Opened:
    """`names` holds, by role, what the network calls its items, locations and shops."""
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        tables = [table_of_frame(label, source)]
    else:
        contents = open_file(*(source if isinstance(source, Upload) else _read(source, label)))
        if not contents.sheets:
            raise NetworkError(f"{contents.name} holds no table of {label}. Give a workbook or a CSV file.")
        visible = [sheet for sheet in contents.sheets if not sheet.is_hidden] or contents.sheets
        tables = [table_of_sheet(sheet, vocabulary) for sheet in visible]
        if len(contents.sheets) == 1:  # every export calls its one sheet Sheet1
            tables = [replace(tables[0], label=contents.name)]
        notes += [
            *contents.notes,
            *(f"Ignored the hidden {each.label}." for each in contents.sheets if each not in visible),
        ]
    matched = [_places(table, vocabulary, names) for table in tables]
    best = max(range(len(tables)), key=lambda at: _fitness(tables[at], matched[at], vocabulary))
    alike = [table for table in tables if _same_headings(table, tables[best])]
    places = matched[best]
    spans = [at for at, cell in enumerate(tables[best].headings) if at not in places.values() and read_heading(cell)]
    if others := [table.label for table in tables if table not in alike]:
        notes.append(f"Took the {label} from {listed([table.label for table in alike])}, and not {listed(others)}.")
    return Opened(alike, places, spans, notes)


def _read(source: object, label: str) -> Upload:
    if not isinstance(source, str | PathLike):
        raise NetworkError(f"The {label} must be a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
    try:
        require_size(path.name, path.stat().st_size)
        with path.open("rb") as file:  # a pipe has no size
            return Upload(path.name, file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise NetworkError(f"Cannot read the {label} in {str(source)!r}: {cause(error)}.") from None


def _same_headings(one: Table, other: Table) -> bool:
    return list(map(squashed, one.headings)) == list(map(squashed, other.headings))


def _fitness(table: Table, places: dict[str, int], vocabulary: Vocabulary) -> tuple[bool, bool, bool, int]:
    """One workbook may hold a parts list, the removals and the repair orders."""
    is_dated = any(role.startswith("date") for role in places) or sum(map(bool, map(read_heading, table.headings))) > 1
    words = ("remov", "demand", "fail", "issue") if vocabulary is REMOVALS else ("repair", "order")
    strange = sum(not role_of(heading, vocabulary) and not read_heading(heading) for heading in table.headings)
    return "item" in places, is_dated, any(word in table.label.casefold() for word in words), len(places) - strange


def _places(table: Table, vocabulary: Vocabulary, names: Mapping[str, Names]) -> dict[str, int]:
    """Where several headings fit a role, the content decides. So it does where none fits."""
    roles = [role_of(heading, vocabulary) for heading in table.headings]
    free = [at for at, role in enumerate(roles) if role is None and not read_heading(table.headings[at])]
    places: dict[str, int] = {}
    for role in vocabulary:
        fits = _test_for(role, names)
        ranks = {at: found[1] for at, found in enumerate(roles) if found and found[0] == role}
        shares = {at: _share(table.sample[at], fits) for at in ranks if _cells(table.sample[at]) or role == "date_out"}
        if role.startswith("date") and role != "date_out":
            shares = {at: share for at, share in shares.items() if share > 0} or shares
        if not any(shares.values()) and (role in names or role == "date"):
            # Counts and amounts may happen to look like part numbers or dates.
            wordy = (at for at in free if at == 0 or _share(table.sample[at], _is_plain_number) < MOSTLY)
            found = {at: share for at in wordy if (share := _share(table.sample[at], fits)) >= MOSTLY}
            if len(found) == 1 or (found and role != "date"):
                shares = found
                ranks = dict.fromkeys(found, 0)
        if shares:
            places[role] = max(shares, key=lambda at: (shares[at] >= max(shares.values()) / 2, -ranks[at]))
            free = [at for at in free if at != places[role]]
    return places


def _test_for(role: str, names: Mapping[str, Names]) -> Callable[[Any], bool]:
    if role in names:
        return lambda cell: names[role].index(cell) >= 0
    return (
        (lambda cell: bool((read_dates([day_and_time(cell)[0]])[0, :3] > 0).any()))
        if role.startswith("date")
        else lambda _: True
    )


def _is_plain_number(cell: object) -> bool:
    return str(cell).replace(".", "", 1).isdigit() and len(str(cell)) < 8


def _cells(column: Field) -> int:
    return int(np.count_nonzero(~column.by_row(is_blank, bool)))


def _share(column: Field, fits: Callable[[Any], bool]) -> float:
    return np.count_nonzero(column.by_row(lambda cell: not is_blank(cell) and fits(cell), bool)) / max(
        _cells(column), 1
    )
