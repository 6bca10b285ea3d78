"""The model behind the table editor: a window on a long table, the edits made in it, and the wording of faults."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotable.base.lazy import cached_property
from rotable.base.wording import shortened
from rotable.importing.conversions import NEEDS_HOURS, Unconverted, convert
from rotable.importing.draft import MISSING_COLUMN, Draft, Origin
from rotable.importing.headings import COLUMNS, TURNAROUND
from rotable.importing.turnarounds import INCLUDES_WAITING
from rotable.importing.values import AMBIGUOUS, Style, read_cells
from rotable.network.errors import Fault, Unclear
from rotable.network.schema import FORMAT, MEMORY, SETTINGS, TABLES, Column, Row
from rotable.page_models.linked_tables import with_linked_edits


def require_editable(draft: Draft) -> None:
    """Raise the draft's faults if some can only be mended in the file."""
    data = draft.data
    is_tabular = (
        isinstance(data, dict)
        and data.keys() <= {*SETTINGS.columns, *TABLES, MEMORY}
        and data.get("format") in (None, *range(1, FORMAT + 1))
        and all(_is_table(data.get(name) or []) for name in TABLES)
    )
    if not is_tabular or any(fault.problem != MISSING_COLUMN for fault in draft.faults):
        draft.build_as_read()


def _is_table(rows: object) -> bool:
    return isinstance(rows, list) and all(isinstance(row, dict) for row in rows)


def _unclear_cells(draft: Draft) -> Iterator[Unclear]:
    rows = (row for name in TABLES for row in draft.data.get(name) or ())
    return (cell for row in rows for cell in row.values() if isinstance(cell, Unclear))


def ambiguous_number(draft: Draft) -> str | None:
    """Give the text of a cell that cannot be read until the decimal mark is known, or None."""
    return next((cell.text for cell in _unclear_cells(draft) if AMBIGUOUS in cell.problem), None)


def needs_hours(draft: Draft) -> bool:
    """Say whether a cell cannot be converted until the operating hours are known."""
    return any(NEEDS_HOURS in cell.problem for cell in _unclear_cells(draft))


def row_numbers(draft: Draft, table: str) -> Sequence[int]:
    """Give the numbers of a table's rows. If the table came from a sheet, they are the numbers in that sheet."""
    origin = draft.origins.get(table)
    return origin.row_numbers if origin else range(1, len(draft.data.get(table) or ()) + 1)


def explained(draft: Draft, fault: Fault) -> tuple[str, str]:
    """Give a fault's place in the editor, and the advice on what to do there."""
    number = f"row {row_numbers(draft, fault.table)[fault.row - 1]}" if fault.row else None
    if number and fault.about:
        number += f" ({shortened(fault.about)})"
    place = ", ".join(filter(None, [fault.table, number, fault.column]))
    advice = f"{fault.problem} {fault.fix}"
    if fault.row and isinstance(draft.data[fault.table][fault.row - 1].get(fault.column), Unconverted):
        heading = draft.origins[fault.table].headings.get(fault.column or "", fault.column)
        advice += f" Type it as in your column {heading!r}: it will be converted."
    if fault.column == TURNAROUND and INCLUDES_WAITING in fault.problem:
        advice = f"{fault.problem} Fill in repair_days or repair_hours, or derive the hands-on times."
    return place, advice


def find_rows(rows: Sequence[Row], search: str, location: str | None) -> list[int]:
    """Give the indices of the rows at this location that hold every word of the search in their text cells."""
    found = [index for index, row in enumerate(rows) if location is None or row.get("location") == location]
    for word in search.casefold().split():
        found = [
            index
            for index in found
            if any(word in cell.casefold() for cell in rows[index].values() if isinstance(cell, str))
        ]
    return found


def unused_columns(draft: Draft, table: str) -> list[str]:
    """List the advanced columns that no row uses. The editor shows them only on request."""
    used = set[str]().union(*draft.data.get(table) or ())
    if "overflow_after" in used:
        used.add("overflow_days")  # it is needed then
    first = TABLES[table].since
    return [name for name, column in TABLES[table].columns.items() if column.since > first and name not in used]


def as_text(value: object) -> str:
    """Give a cell as the editor shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def from_text(column: Column | None, text: object, before: object = None) -> Any:
    """Read what the user typed, as a cell of a CSV file. The editor shows decimal points, so 1.200 is 1.2."""
    if column is None or text is None:
        return text or None
    (value,) = read_cells(column, [text], Style(seen={"."}))
    if isinstance(before, Unconverted):
        (value,), _ = convert(column, before.meaning, [text], [value], [before.hours])
    return value


def with_setting(draft: Draft, name: str, text: str | None) -> Draft:
    """Give the draft with one setting read from typed text."""
    return replace(draft, data={**draft.data, name: from_text(SETTINGS.columns[name], text)})


@dataclass(frozen=True)
class Window:
    """Some rows of a table, as they were when the editor was drawn. The editor reports its edits against these."""

    draft: Draft
    table: str
    shown: list[int]
    added_columns: Sequence[str] = ()

    @property
    def _rows(self) -> list[Row]:
        return self.draft.data.get(self.table) or []

    @cached_property
    def columns(self) -> list[str]:
        """The columns to show: the format's that are not hidden, then any others that these rows have.

        A column that the format does not know is shown so that the user can empty it.
        """
        hidden = set(unused_columns(self.draft, self.table)) - set(self.added_columns)
        others = (name for index in self.shown for name in self._rows[index])
        return list(dict.fromkeys([*(name for name in TABLES[self.table].columns if name not in hidden), *others]))

    def texts(self) -> dict[str, list[str]]:
        """Give the text of the cells, by column."""
        return {name: [as_text(self._rows[index].get(name)) for index in self.shown] for name in self.columns}

    def edited(self, changed: Mapping[Any, Row], added: Sequence[Row], deleted: Sequence[int]) -> Draft:
        """Give the draft after the editor's edits. `changed` and `deleted` count rows within the window."""
        rows = list(self._rows)
        numbers = list(row_numbers(self.draft, self.table))
        for position, cells in changed.items():
            index = self.shown[int(position)]
            rows[index] = self._with(rows[index], cells)
        for row in filter(None, (self._with({}, cells) for cells in added)):
            rows.append(row)
            numbers.append(numbers[-1] + 1 if numbers else 1)
        gone = {self.shown[position] for position in deleted}
        kept = [index for index in range(len(rows)) if index not in gone]
        origins = dict(self.draft.origins)
        if origin := origins.get(self.table):
            origins[self.table] = Origin(origin.label, [numbers[index] for index in kept], origin.headings)
        data = {**self.draft.data, self.table: [rows[index] for index in kept]}
        pairs = [(self._rows[index], rows[index]) for index in (self.shown[int(position)] for position in changed)]
        return replace(self.draft, data=with_linked_edits(self.draft.data, data, self.table, pairs), origins=origins)

    def _with(self, row: Row, cells: Row) -> Row:
        """Give a row with these typed cells. An emptied cell is removed."""
        known = self.columns
        columns = COLUMNS[self.table]
        typed = {
            name: from_text(columns.get(name), text, row.get(name)) for name, text in cells.items() if name in known
        }
        return {name: value for name, value in (row | typed).items() if value is not None}
