"""Finding the history in a file or a DataFrame, and mapping its columns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.wording import listed
from rotable.formats.notes import some_of
from rotable.formats.sheets import is_blank
from rotable.histories.codes import KINDS, OUTCOMES
from rotable.histories.dates import read_dates, read_heading
from rotable.histories.headings import REMOVALS, VOCABULARIES, Vocabulary, role_of, understood, with_unit_of
from rotable.histories.logs import Field, LogTable, table_of_frame, table_of_sheet, unfolded
from rotable.histories.times import day_and_time
from rotable.importing.headings import Meaning, squashed
from rotable.importing.mapping import (
    BY_CONTENT,
    MONTH,
    PART_COUNT,
    Corrections,
    FileKind,
    FileMapping,
    Meanings,
    distinct_headings,
)
from rotable.importing.names import Names
from rotable.importing.questions import OpenQuestion, Question
from rotable.importing.reading import Source, open_export
from rotable.importing.units import DAYS_IN, UNITS, UNITS_IN_CELLS
from rotable.importing.unused_columns import MOST_CODES, Unused, has_harmless_heading
from rotable.importing.vocabulary import YES, first_meaning, plain, says, unit_word
from rotable.network.errors import NetworkError, quoted

MOSTLY = 0.8
"""The share of a column's cells that must fit a role, where its heading does not name one."""


_QUANTITY = r"\bqty|\bqte|quantit|menge|anzahl|aantal|cantidad|mnozstvi|ilosc|antal|verbrauch|consumed|consumption"
_NO_QUANTITY = r"hand|stock|balance|after|before|bestand|order|\bper\b|fitted|install"
_RECEIVED = r"^in\b|\bin$|receiv|receipt|zugang|eingang"
_ISSUED = r"issue|consum|/out/|warenausgang|entnahme|sortie|salida"
_TELLING_VALUES = 200
"""So many different cells show whether a column of texts names movements."""
_UNFOLDED = {"Part in the heading": Meaning("item"), "Removals of the part": Meaning("quantity")}


@dataclass(frozen=True)
class Opened:
    """A history whose columns are mapped, and whose rows are still to be read."""

    tables: list[LogTable]
    """Sheets with the same headings, such as one for each year."""
    mapping: FileMapping
    notes: list[str]

    @property
    def label(self) -> str:
        return self.tables[0].label

    @property
    def places(self) -> dict[str, int]:
        """By meaning: its column."""
        meanings = enumerate(self.mapping.columns.values())
        return {each.column: place for place, each in meanings if each and each.column not in BY_CONTENT}

    def places_of(self, column: str) -> list[int]:
        """Give the columns with a meaning that several can have."""
        return [place for place, each in enumerate(self.mapping.columns.values()) if each and each.column == column]

    def missing(self, what: str, role: str, advice: str = "") -> NetworkError:
        """Make the error for a meaning that no column has. It shows each column's first cell, and asks which it is."""
        sample = dict(zip(self.mapping.columns, self.tables[0].sample, strict=True))
        filled = {name: next(filter(None, each.texts(slice(None))), "") for name, each in sample.items()}
        found = listed([f"{quoted(name)} (as {quoted(cell)})" for name, cell in filled.items() if cell], 12)
        if not found:
            return NetworkError(f"{self.label} has no rows below a row of headings. Export it again.")
        free = [name for name, cell in filled.items() if cell and self.mapping.columns[name] is None]
        text = f"{self.label} has no column of {what}. Its columns are {found}.{advice}"
        if role == "date" and len(dated := [name for name in free if _holds_dates(sample[name])]) > 1:
            free = dated
            text = f"{self.label} has several columns of dates: {some_of(dated)}. Which is the day of the removal?"
        return Question(text, "columns", {name: {self.mapping.kind: {name: role}} for name in free or filled})


def open_history(source: Source, kind: FileKind, names: Mapping[str, Names], corrections: Corrections) -> Opened:
    """Find the history in a file and map its columns.

    `names` holds, by meaning, what the network calls its items, locations and shops.
    """
    what = kind.replace("_", " ")
    vocabulary = VOCABULARIES[kind]
    notes: list[str] = []
    if isinstance(source, pd.DataFrame):
        tables = [table_of_frame(what, source)]
    else:
        contents = open_export(source, what, corrections.encoding_of(kind))
        visible = [sheet for sheet in contents.sheets if not sheet.is_hidden] or contents.sheets
        tables = [table_of_sheet(sheet, vocabulary) for sheet in visible]
        if len(contents.sheets) == 1:  # every export calls its one sheet Sheet1
            tables = [replace(tables[0], label=contents.name)]
        notes += contents.notes
        notes += [f"Ignored the hidden {each.label}." for each in contents.sheets if each not in visible]
    matched = [_places(table, vocabulary, names) for table in tables]
    best = max(range(len(tables)), key=lambda at: _fitness(tables[at], matched[at], vocabulary))
    table = tables[best]
    alike = [each for each in tables if _same_headings(each, table)]
    if others := [each.label for each in tables if each not in alike]:
        notes.append(f"Took the {what} from {listed([each.label for each in alike])}, and not {listed(others)}.")
    proposed, guessed = _proposed(table, kind, matched[best], names["item"])
    corrections.note_headings(table.label, proposed)
    mapping = corrections.applied(kind, table.label, proposed, partial(understood, kind=kind), notes, BY_CONTENT)
    used = [each.column for each in mapping.columns.values() if each and each.column not in BY_CONTENT]
    if twice := [role for role in used if used.count(role) > 1]:
        raise NetworkError(f"In {table.label}, two columns are said to hold the {twice[0]}. Ignore one of them.")
    for heading in guessed:
        if heading not in mapping.confirmed and (meaning := mapping.columns[heading]):
            role = meaning.column
            text = f"In {table.label}, {quoted(heading)} is taken for the {role.replace('_', ' ')}, by its cells alone."
            notes.append(OpenQuestion.of(kind, heading, text, "columns", role, {}, (role,)))
    return Opened(alike, mapping, notes)


def by_row_and_part(opened: Opened) -> Opened:
    """Give a history that has a column for each part as one with a column of part numbers and one of quantities."""
    if not (parts := opened.places_of(PART_COUNT)):
        return opened
    tables = [unfolded(table, parts, list(_UNFOLDED)) for table in opened.tables]
    own = {name: None if each in _UNFOLDED.values() else each for name, each in opened.mapping.columns.items()}
    return Opened(tables, replace(opened.mapping, columns=own | _UNFOLDED), opened.notes)


def as_in_file(mapping: FileMapping) -> FileMapping:
    """Give a mapping without the columns that `by_row_and_part` has added."""
    return replace(mapping, columns={name: each for name, each in mapping.columns.items() if name not in _UNFOLDED})


def _proposed(table: LogTable, kind: FileKind, places: dict[str, int], items: Names) -> tuple[Meanings, list[str]]:
    """Propose a meaning for each column. Also give the headings whose meaning the user should check."""
    headings = distinct_headings(table.headings)
    meanings = {place: with_unit_of(headings[place], role) for role, place in places.items()}
    free = [place for place in range(len(headings)) if place not in meanings]
    if kind == "removals":
        parts = [place for place in free if items.index(table.headings[place]) >= 0]
        months = [place for place in free if read_heading(table.headings[place])]
        if parts and "item" not in places:
            # A part that the network lacks has a column too, and is reported like any unknown part.
            numbered = [place for place in free if re.search(r"\d", headings[place]) and place > min(parts)]
            meanings |= dict.fromkeys([*parts, *numbered], Meaning(PART_COUNT))
        elif len(months) > (2 if "date" in places else 0):
            meanings = {at: each for at, each in meanings.items() if each.column not in ("date", "year", "quantity")}
            meanings |= dict.fromkeys(months, Meaning(MONTH))
    guessed = _add_by_content(table, kind, meanings) if "item" in places else []
    return {heading: meanings.get(place) for place, heading in enumerate(headings)}, [headings[at] for at in guessed]


def _add_by_content(table: LogTable, kind: FileKind, meanings: dict[int, Meaning]) -> list[int]:
    """Give a meaning to columns whose cells show it. Returns the places of those that the user should check."""
    items = table.sample[next(place for place, each in meanings.items() if each.column == "item")].texts(slice(None))
    guessed = []
    undated = []
    for place, cells in enumerate(table.sample):
        if (
            kind == "removals"
            and Meaning("kind") not in meanings.values()
            and meanings.get(place) in (None, Meaning("identifier"))
            and _names_movements(cells)
        ):
            meanings[place] = Meaning("kind")
        if place in meanings:
            continue
        column = Unused(cells.heading, cells.counts(np.ones(len(items), bool)), cells.texts(slice(None)), items)
        taken = {each.column for each in meanings.values()}
        role = _role_by_content(column, kind, taken)
        if role and role not in taken:
            meanings[place] = Meaning(role)
            if role == "quantity" and not says(column.heading, _QUANTITY):
                guessed.append(place)
        elif kind == "repair_orders" and not taken & {"date_in", "date_out"} and _holds_dates(cells):
            undated.append(place)
    if len(undated) == 2:  # the date in comes first in nearly every export, and orders that run backwards are counted
        meanings |= {undated[0]: Meaning("date_in"), undated[1]: Meaning("date_out")}
        guessed += undated
    return guessed


def _names_movements(column: Field) -> bool:
    """Tell whether texts such as descriptions or document numbers name both issues and receipts."""
    texts = [cell for cell in column.values[:_TELLING_VALUES] if isinstance(cell, str) and cell.strip()]
    if not any(says(text, _ISSUED) for text in texts):
        return False
    kinds = [first_meaning(text, KINDS) for text in texts]
    return "other movement" in kinds and sum(map(bool, kinds)) >= MOSTLY * len(kinds)


def _role_by_content(column: Unused, kind: FileKind, taken: set[str]) -> str | None:
    """Give the meaning that a column's cells show, though its heading is not known."""
    filled = column.filled
    if not filled or has_harmless_heading(column):
        return None
    signs = [re.fullmatch(r"(-?)\d{1,6}(?:[.,]\d+)?(-?)", value) for value in filled]
    if all(signs) and MONTH not in taken:
        is_named = says(column.heading, _QUANTITY) and not says(column.heading, _NO_QUANTITY)
        is_named = is_named and not (kind == "removals" and says(column.heading, _RECEIVED))
        negative = sum(column.values[found[0]] for found in signs if found and (found[1] or found[2]))
        if is_named or (kind == "removals" and 2 * negative > len(column.first_cells)):
            return "quantity"
    if len(filled) > MOST_CODES:
        return None
    units = UNITS_IN_CELLS if says(column.heading, r"unit|^un\b|uom|einheit") else UNITS  # S is often a status
    if kind == "repair_orders" and "hours" in taken and all(units.get(unit_word(each)) in DAYS_IN for each in filled):
        return "labour_unit"
    meanings = [first_meaning(value, KINDS if kind == "removals" else OUTCOMES) for value in filled if len(value) > 1]
    if column.describes_the_part or 2 * sum(map(bool, meanings)) < len(filled):
        return None
    if kind == "removals":
        return "kind" if "failure" in meanings else None
    if "scrapped" in meanings or "sent on" in meanings:
        return "outcome"
    return "status" if "repaired" in meanings else None


def _holds_dates(column: Field) -> bool:
    return _share(column, _is_plain_number) < MOSTLY <= _share(column, _test_for("date", {}))


def _same_headings(one: LogTable, other: LogTable) -> bool:
    return list(map(squashed, one.headings)) == list(map(squashed, other.headings))


def _fitness(table: LogTable, places: dict[str, int], vocabulary: Vocabulary) -> tuple[bool, bool, bool, int]:
    """Rank a sheet as the history that is sought. One workbook may hold the parts, the removals and the orders."""
    is_dated = any(role.startswith("date") for role in places) or sum(map(bool, map(read_heading, table.headings))) > 1
    words = ("remov", "demand", "fail", "issue") if vocabulary is REMOVALS else ("repair", "order")
    strange = sum(not role_of(heading, vocabulary) and not read_heading(heading) for heading in table.headings)
    return "item" in places, is_dated, any(word in table.label.casefold() for word in words), len(places) - strange


def _places(table: LogTable, vocabulary: Vocabulary, names: Mapping[str, Names]) -> dict[str, int]:
    """Give the column for each meaning. Where several headings fit one, or none does, the cells decide."""
    roles = [role_of(heading, vocabulary) for heading in table.headings]
    free = [at for at, role in enumerate(roles) if role is None and not read_heading(table.headings[at])]
    places: dict[str, int] = {}
    for role in vocabulary:
        fits = _test_for(role, names)
        ranks = {at: found[1] for at, found in enumerate(roles) if found and found[0] == role}
        shares = {at: _share(table.sample[at], fits) for at in ranks if _cells(table.sample[at]) or role == "date_out"}
        if role == "date_out":  # "Closed" may also head a yes or no
            shares = {at: share for at, share in shares.items() if not _share(table.sample[at], _is_yes)}
        elif role.startswith("date"):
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
    """Give the test of whether a cell fits a meaning."""
    if role in names:
        return lambda cell: names[role].index(cell) >= 0
    return (
        (lambda cell: bool((read_dates([day_and_time(cell)[0]])[0, :3] > 0).any()))
        if role.startswith("date")
        else lambda _: True
    )


def _is_yes(cell: object) -> bool:
    return plain(str(cell)) in YES


def _is_plain_number(cell: object) -> bool:
    return str(cell).replace(".", "", 1).isdigit() and len(str(cell)) < 8


def _cells(column: Field) -> int:
    """Count the cells of a column that are not blank."""
    return int(np.count_nonzero(~column.by_row(is_blank, bool)))


def _share(column: Field, fits: Callable[[Any], bool]) -> float:
    """Give the share of a column's filled cells that pass a test."""
    return np.count_nonzero(column.by_row(lambda cell: not is_blank(cell) and fits(cell), bool)) / max(
        _cells(column), 1
    )
