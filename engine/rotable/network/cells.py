"""Check the cells of a table against the schema, one column at a time."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from rotable.base.arrays import Floats
from rotable.network import limits
from rotable.network.errors import MOST_BITS, Fault, Unclear, nearest, quoted, suggestion
from rotable.network.schema import Column, Row, Table

LONGEST = {"name": 200, "text": 10_000}
"""The most characters in a cell, by the kind of its column."""
# A workbook cannot hold these characters, and a terminal would take some of them as commands.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_LINE_END = re.compile("\r\n?")


@dataclass(frozen=True)
class Cells:
    """A table whose cells have been checked, stored by column. A cell that is empty or at fault holds None."""

    table: Table
    count: int
    columns: dict[str, list[Any]]

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.get(column) or [None] * self.count

    def numbers(self, column: str, missing: float | None = None) -> Floats:
        """Give a column as floats. An empty cell becomes `missing`, else the column's default, else NaN."""
        default = self.table.columns[column].default if missing is None else missing
        given = np.array(self.columns[column], float) if column in self.columns else np.full(self.count, np.nan)
        # Adding zero turns -0.0 into 0.0, so that equal networks have equal digests.
        return np.where(np.isnan(given), np.nan if default is None else default, given) + 0.0

    def rows(self) -> list[Row]:
        """Give the table as rows, without its empty cells."""
        return [
            {name: value for name, value in zip(self.columns, row, strict=True) if value is not None}
            for row in zip(*self.columns.values(), strict=True)
        ]

    def fault(self, index: int, column: str, problem: str, fix: str) -> Fault:
        """Make a fault for one cell. `index` counts the rows from 0."""
        return Fault(self.table.name, int(index) + 1, column, self[column][index], problem, fix)


def check_table(table: Table, rows: object, faults: list[Fault]) -> Cells:
    """Check the rows of one table, and add what is wrong to `faults`."""
    if not isinstance(rows, list | tuple):
        if isinstance(rows, Unclear):
            faults.append(Fault(table.name, None, None, None, rows.problem, rows.fix))
        elif rows is not None:
            problem = f"The table is {quoted(rows)}, not a list of rows."
            faults.append(Fault(table.name, None, None, None, problem, "Write it as [{...}, {...}]."))
        elif table.required:
            faults.append(Fault(table.name, None, None, None, "This table is missing.", _needs(table)))
        return Cells(table, 0, {})
    if not rows and table.name in ("locations", "items"):
        faults.append(Fault(table.name, None, None, None, "This table has no rows.", "Add at least one."))
    limits.require_within(len(rows), limits.ROWS, table.name, "rows")
    unreadable = set() if set(map(type, rows)) <= {dict} else _unreadable(table, rows, faults)
    if unreadable:
        rows = [dict[str, Any]() if index in unreadable else row for index, row in enumerate(rows)]
    present = set().union(*rows)
    misspelt = _unknown_columns(table, rows, present, faults)
    columns = {}
    for name, column in table.columns.items():
        if name in present or column.required:
            values = [row.get(name) for row in rows]
            excused = unreadable | misspelt.get(name, set())
            columns[name] = _check_column(table, column, values, excused, faults)
    return Cells(table, len(rows), columns)


def check_value(column: Column, value: object) -> tuple[Any, tuple[str, str] | None]:
    """Check one value against its column.

    Returns the cleaned value and None, or else None and a pair of the problem and its fix. An empty value gives (None,
    None).
    """
    value = value.item() if isinstance(value, np.generic) else value
    value = _tidied(value, column) if isinstance(value, str) else value
    if value is None or (isinstance(value, str) and not value):
        return None, None
    if isinstance(value, Unclear):
        return None, (value.problem, value.fix)
    if column.is_numeric:
        if wrong := _wrong_number(column, value):
            return None, wrong
        assert isinstance(value, Real)
        return int(float(value)) if column.kind == "whole" or isinstance(value, int) else float(value), None
    if column.kind == "flag":
        if isinstance(value, int) and value in (0, 1):
            return bool(value), None
        return None, (f"{quoted(value)} is neither true nor false.", "Write true or false.")
    if column.kind == "choice":
        if isinstance(value, str) and value.lower() in column.choices:
            return value.lower(), None
        return None, (f"{quoted(value)} is not one of the choices.", f"Write {' or '.join(column.choices)}.")
    if type(value) is int and value.bit_length() < MOST_BITS:  # a part number that was typed as a number
        return str(value), None
    if not isinstance(value, str):
        return None, (f"{quoted(value)} is not text.", "Put it in quotation marks.")
    if len(value) > LONGEST[column.kind]:
        return None, (f"{quoted(value)} has {len(value):,} characters.", f"Keep it to {LONGEST[column.kind]:,}.")
    if _CONTROL.search(value):
        return None, (f"{quoted(value)} holds a control character.", "Type it again.")
    return value, None


def _tidied(text: str, column: Column) -> str:
    """Normalise accents, spaces and line ends, so that names that look the same are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE) if column.kind == "name" else text)
    return (_LINE_END.sub("\n", text) if "\r" in text else text).strip()


def _wrong_number(column: Column, value: Any) -> tuple[str, str] | None:
    """Give the problem and its fix if the value is not a number that the column allows."""
    shown = quoted(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"{shown} is not a number.", "Write a plain number such as 1200 or 0.8, without quotation marks."
    number: Any = value
    if isinstance(number, float) and not math.isfinite(number):
        fix = "Give a number." if column.required else "Give a number, or leave it empty."
        return f"{shown} is not a finite number.", fix
    if number < column.least:
        hint = ", or leave it empty for unlimited." if column.name == "servers" else "."
        return f"{shown} is {'negative' if number < 0 else 'too small'}.", f"Give {column.least:g} or more{hint}"
    if number > column.most:
        if column.kind != "share":
            return f"{shown} is above the limit of {column.most:,.0f}.", "Check the number and its unit."
        meant = f" If it means {shown}%, write {number / 100:g}." if 1 < number <= 100 else ""
        return f"{shown} is above {column.most:g}.", f"Give a share from 0 to {column.most:g}.{meant}"
    if column.kind == "whole" and number != int(number):
        return f"{shown} is not a whole number.", "Round it."
    return None


def _check_column(table: Table, column: Column, values: list[Any], excused: set[int], faults: list[Fault]) -> list[Any]:
    """Check and clean a column in place. The `excused` rows have a fault already, so they may be empty."""
    if _is_all_valid(column, values):
        return values
    for index, value in enumerate(values):
        values[index], wrong = check_value(column, value)
        if wrong is None and values[index] is None and column.required and index not in excused:
            wrong = "This cell is empty.", f"Fill it in: {column.description[0].lower()}{column.description[1:]}"
        if wrong:
            shown = value.text if isinstance(value, Unclear) else value
            faults.append(Fault(table.name, index + 1, column.name, shown, *wrong))
    return values


def _is_all_valid(column: Column, values: list[Any]) -> bool:
    """Say whether a whole column needs no cleaning. This is much quicker than checking each cell."""
    types = set(map(type, values))
    if column.required and type(None) in types:
        return False
    types.discard(type(None))
    if not column.is_numeric:
        is_one_type = types <= ({bool} if column.kind == "flag" else {str})
        return is_one_type and all(check_value(column, value) == (value, None) for value in set(values))
    if not types <= ({int} if column.kind == "whole" else {int, float}):
        return False
    try:
        numbers = np.array(values, float)
    except OverflowError:
        return False
    within = np.count_nonzero((numbers >= column.least) & (numbers <= column.most))
    return bool(within + values.count(None) == len(values))


def _unreadable(table: Table, rows: Sequence[Any], faults: list[Fault]) -> set[int]:
    """Report the rows that are not mappings, and return their indices."""
    found = [index for index, row in enumerate(rows) if not isinstance(row, Mapping)]
    for index in found:
        problem = f"The row is {quoted(rows[index])}, not an object."
        faults.append(Fault(table.name, index + 1, None, None, problem, 'Write it as {"column": value, ...}.'))
    return set(found)


def _unknown_columns(table: Table, rows: Sequence[Row], present: set[Any], faults: list[Fault]) -> dict[str, set[int]]:
    """Report each unknown column once.

    Returns, for each column of the schema, the rows in which its name seems to be misspelt.
    """
    found: dict[Any, list[int]] = {}
    if not present <= table.columns.keys():
        for index, row in enumerate(rows):
            for name in row:
                if name not in table.columns:
                    found.setdefault(name, []).append(index)
    misspelt: dict[str, set[int]] = {}
    for name, (first, *others) in found.items():
        also = f" ({len(others) + 1:,} rows have it)" if others else ""
        fix = suggestion(str(name), table.columns, f"Remove it. The columns are {', '.join(table.columns)}.")
        problem = f"{quoted(name)} is not a column of this table{also}."
        faults.append(Fault(table.name, first + 1, quoted(name).strip("'"), rows[first][name], problem, fix))
        misspelt.setdefault(nearest(str(name), table.columns) or "", set()).update([first, *others])
    return misspelt


def _needs(table: Table) -> str:
    """Word the fix for a missing table."""
    return f"Add it, with the columns {', '.join(name for name, each in table.columns.items() if each.required)}."
