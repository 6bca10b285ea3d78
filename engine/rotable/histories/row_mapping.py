"""Reading a history's rows, and completing its mapping from them: what its codes mean and which rows count."""

from dataclasses import replace

import numpy as np

from rotable.base.arrays import Flags
from rotable.base.progress import Progress
from rotable.formats.notes import some_of
from rotable.histories.codes import CODES
from rotable.histories.headings import LABELS
from rotable.histories.logs import SAMPLE_ROWS, Field, Log, read_log
from rotable.histories.opening import Opened, as_in_file
from rotable.importing.mapping import (
    FIRST_ROWS,
    MONTH,
    FileMapping,
    Preview,
    first_rows,
    folded,
    require_known_codes,
    with_rows_checked,
)
from rotable.importing.names import Names
from rotable.importing.questions import OpenQuestion
from rotable.importing.unused_columns import MOST_CODES, Unused, account_for, records_cancellation
from rotable.importing.vocabulary import first_meaning
from rotable.network.errors import quoted

_MOST_VALUES = 4 * MOST_CODES
"""An unused column with more values than this in its first rows is assessed on those rows alone, to save memory."""
_IF_UNKNOWN = {"kind": "failure", "outcome": "repaired", "status": "repaired"}
"""By the meaning of a column: what a code counts as if it is not known."""
NOT_COUNTED = ("no failure", "other movement", "scheduled", "open", "cancelled")
"""The meanings that leave a row out, unless the user has said that it counts."""


def field_name(place: int) -> str:
    """Give the name under which a log holds a column that has no single meaning."""
    return f"column {place}"


def read_rows(opened: Opened, items: Names, progress: Progress) -> tuple[Opened, Log]:
    """Read the rows. Returns the history with its whole mapping and open questions, and the columns needed."""
    sample = opened.tables[0].sample
    headings = list(opened.mapping.columns)
    unused = [place for place, meaning in enumerate(opened.mapping.columns.values()) if meaning is None]
    kept = [place for place in unused if len(sample[place].values) <= _MOST_VALUES]
    kept += [place for place in unused if records_cancellation(headings[place])]
    kept += [*map(headings.index, opened.mapping.rows), *opened.places_of(MONTH)]
    log = read_log(opened.tables, opened.places | {field_name(place): place for place in kept}, progress)
    notes = [*opened.notes, *(note for table in opened.tables for note in table.notes)]
    # Totals, footers and repeated headings hold no codes.
    is_part = log.fields["item"].by_row(items.index, np.int64) >= 0
    is_part = is_part if is_part.any() else ~log.is_empty

    def values_of(heading: str) -> dict[str, int]:
        return log.fields[field_name(headings.index(heading))].counts(is_part)

    mapping = with_rows_checked(opened.mapping, log.label, values_of, notes)
    counting = is_part & selected(mapping, log)
    for role in CODES:
        if role in log.fields:
            column = _described(mapping.heading_of(role) or "", log.fields[role], log.fields["item"], counting)
            mapping = _with_codes(mapping, log.label, role, column, notes)
    item_sample = sample[opened.places["item"]]
    for place in unused:
        if place in kept:
            column = _described(headings[place], log.fields[field_name(place)], log.fields["item"], counting)
        else:
            column = _described(headings[place], sample[place], item_sample, np.ones(len(item_sample.codes), bool))
        mapping, question = account_for(mapping, log.label, column, lambda cell: items.index(cell) >= 0)
        if question:
            notes.append(question)
    return Opened(opened.tables, mapping, notes), log


def selected(mapping: FileMapping, log: Log) -> Flags:
    """Mark the rows that count under the mapping."""
    counts = np.ones(len(log.is_empty), bool)
    for heading, values in mapping.rows.items():
        column = log.fields[field_name(list(mapping.columns).index(heading))]
        wanted = set(map(folded, values))
        counts &= np.array([folded(value) in wanted for value in column.values], bool)[column.codes]
    return counts


def preview_of(opened: Opened) -> Preview:
    """Give what a form shows of a history. The values are those of its first rows."""
    mapping = as_in_file(opened.mapping)
    sample = dict(zip(mapping.columns, opened.tables[0].sample, strict=False))
    top = first_rows(list(sample), (column.texts(slice(FIRST_ROWS)) for column in sample.values()))
    few = {name: each for name, each in sample.items() if len(each.values) <= _MOST_VALUES}
    values = {name: each.counts(np.ones(len(each.codes), bool)) for name, each in few.items()}
    return Preview(opened.label, mapping, top, values, LABELS[mapping.kind], opened.notes)


def _described(heading: str, column: Field, items: Field, among: Flags) -> Unused:
    """Describe a column by its counts, and by its first rows together with the first row of each of its values."""
    rows = np.flatnonzero(among)
    firsts = rows[np.unique(column.codes[rows], return_index=True)[1]]
    shown = np.union1d(rows[:SAMPLE_ROWS], firsts[:SAMPLE_ROWS])
    return Unused(heading, column.counts(among), column.texts(shown), items.texts(shown))


def _with_codes(mapping: FileMapping, label: str, role: str, column: Unused, notes: list[str]) -> FileMapping:
    """Say what each code of a column means, and ask about those that are not known."""
    heading = column.heading
    stated = {folded(code): meaning for code, meaning in mapping.codes.get(heading, {}).items()}
    require_known_codes(heading, stated, CODES[role])
    codes = {}
    for value in column.filled:
        meaning = first_meaning(value, CODES[role])
        if heading in mapping.rows and (meaning is None or meaning in NOT_COUNTED):
            meaning = _IF_UNKNOWN.get(role)
        if meaning := stated.get(folded(value), meaning):
            codes[value] = meaning
    start = f"In {label}, {quoted(heading)} holds {column.in_words(column.filled)}."
    unknown = [value for value in column.filled if value not in codes]
    moved = [value for value, meaning in codes.items() if meaning == "other movement" and folded(value) not in stated]
    are_codes = 1 < len(column.filled) <= _MOST_VALUES and not column.describes_the_part
    if unknown and are_codes and role in _IF_UNKNOWN:
        counted_as = "failures" if role == "kind" else "repaired"
        text = f"{start} It is not known what {some_of(unknown)} stand for, so those rows are counted as {counted_as}."
        if role == "outcome":
            example = {unknown[0]: "scrapped"}
            question = OpenQuestion.of(mapping.kind, heading, text, "codes", example, column.values, tuple(CODES[role]))
        else:
            counting = [value for value, meaning in codes.items() if meaning not in NOT_COUNTED] or unknown[:1]
            question = OpenQuestion.of(mapping.kind, heading, text, "rows", counting, column.values)
        notes.append(question)
    elif moved:
        counting = [value for value, meaning in codes.items() if meaning not in NOT_COUNTED]
        text = f"{start} Those with {some_of(moved)} are taken for receipts and transfers, and are left out."
        if len(column.filled) <= _MOST_VALUES:
            notes.append(OpenQuestion.of(mapping.kind, heading, text, "rows", counting, column.values))
        elif heading not in mapping.confirmed:  # too many to choose from
            notes.append(OpenQuestion.of(mapping.kind, heading, text, "columns", role, {}, (role,)))
    if len(column.filled) > _MOST_VALUES:  # free text is read by its words, and is not worth remembering
        return mapping
    return replace(mapping, codes=mapping.codes | {heading: mapping.codes.get(heading, {}) | codes})
