"""Taking the rows of the `fits` table out of a parts list that speaks of several types of system."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing.draft import Line
from rotable.importing.headings import Meaning, squashed
from rotable.importing.list_columns import ASSEMBLY, CONDITION
from rotable.importing.mapping import FileMapping
from rotable.importing.names import as_text
from rotable.importing.rows import added
from rotable.importing.type_columns import QUANTITIES, SYSTEM_TYPE
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Row

RATE = "failures_per_year"
BY_TYPE = (*QUANTITIES, "critical_share", RATE)
"""The figures of an item that may differ between types."""
EVERY_TYPE = ""
"""The type of a row that names none. It stands for every type that has no row of its own for the item."""
_MEANS_EVERY_TYPE = {"", "all", "alltypes", "any", "both", "common"}
_COUNTS = ("stock", "unserviceable")


def take_fits(
    lines: list[Line], mapping: FileMapping, aliases: Mapping[str, str], label: str, notes: list[str]
) -> tuple[list[Line], list[Line]]:
    """Give the list's rows, with those of different types joined into one, and the rows of the `fits` table."""
    columns = [meaning for meaning in mapping.columns.values() if meaning and meaning.system_type]
    if not columns and not mapping.heading_of(SYSTEM_TYPE):
        return lines, []
    spellings: dict[str, str] = {}
    by_line = [_from_columns(line, columns) if columns else _from_name(line, spellings) for line in lines]
    by_item: dict[Any, list[int]] = defaultdict(list)
    for at, (number, row) in enumerate(lines):
        by_item[row.get("item", number)].append(at)
    fits: dict[tuple[Any, str], Line] = {}
    # A successor's own rows come first. The numbers that it supersedes can only add further types.
    for item in sorted(by_item, key=lambda name: name in aliases):
        places = [at for at in by_item[item] if ASSEMBLY not in lines[at].cells] or by_item[item]
        stated = [fit for at in places for fit in by_line[at]]
        planned = aliases.get(item, item)
        for number, fit in _fits_of_item([lines[at] for at in places], stated, states_all=item in aliases):
            fits.setdefault((planned, fit[SYSTEM_TYPE]), Line(number, {"item": planned} | fit))
    joined = lines if columns else _joined(lines, by_line, label, notes)
    return joined, list(fits.values())


def types_in(fits: Collection[Line]) -> list[str]:
    """List the types that these rows name, in the list's order."""
    return list(dict.fromkeys(row[SYSTEM_TYPE] for _, row in sorted(fits, key=_number) if row[SYSTEM_TYPE]))


def fits_table(fits: list[Line], types: Collection[str]) -> list[Line]:
    """Give the table for the network's `types`: with their spelling, and with `EVERY_TYPE` written out."""
    spelling = {squashed(name): name for name in types}
    by_item: dict[Any, dict[str, Line]] = defaultdict(dict)
    for line in fits:
        name: str = line.cells[SYSTEM_TYPE]
        by_item[line.cells["item"]][spelling.get(squashed(name), name)] = line
    table = []
    for rows in by_item.values():
        shared = rows.pop(EVERY_TYPE, None)
        if shared and not rows:
            continue  # an item with no row at all is fitted in every type
        if shared:
            rows = dict.fromkeys(types, shared) | rows
        table += [Line(number, row | {SYSTEM_TYPE: name}) for name, (number, row) in rows.items()]
    return table


def _number(line: Line) -> int:
    return line.number


def _from_columns(line: Line, columns: list[Meaning]) -> list[Line]:
    """Take one row's quantities out of their columns, and give a fit for each type that has the part."""
    number, row = line
    by_type: dict[str, Row] = defaultdict(dict)
    for meaning in columns:
        if (count := row.pop(meaning.slot, None)) not in (None, 0):
            by_type[meaning.system_type][meaning.column] = count
    shared = {name: row[name] for name in BY_TYPE if name in row}
    fits = [Line(number, shared | own | {SYSTEM_TYPE: name}) for name, own in by_type.items() if "per_system" in own]
    if not fits and ASSEMBLY not in row and RATE in row:
        row[RATE] = 0  # no type has the part
    return fits


def _from_name(line: Line, spellings: dict[str, str]) -> list[Line]:
    """Take the type out of one row, and give a fit for each type that it names. `spellings` keeps the first of each."""
    number, row = line
    names = [name.strip() for name in re.split("[,;]", as_text(row.pop(SYSTEM_TYPE, None)))]
    own = {name: row[name] for name in BY_TYPE if name in row}
    types = [
        EVERY_TYPE if squashed(name) in _MEANS_EVERY_TYPE else spellings.setdefault(squashed(name), name)
        for name in list(filter(None, names)) or [EVERY_TYPE]
    ]
    return [Line(number, own | {SYSTEM_TYPE: name}) for name in dict.fromkeys(types)]


def _fits_of_item(lines: list[Line], stated: list[Line], states_all: bool) -> list[Line]:
    """Give one fit for each of an item's types, and leave the same figures in all of the item's own `lines`.

    A figure on which the types agree is the item's own, unless `states_all` asks for it in the fits too.
    """
    fits: dict[str, Line] = {}
    for number, row in stated:
        fits.setdefault(row[SYSTEM_TYPE], Line(number, {SYSTEM_TYPE: row[SYSTEM_TYPE]}))
    for figure in BY_TYPE if fits else ():
        values: dict[str, Any] = {}
        is_by_type = True
        for _, row in stated:
            if figure in row:
                is_by_type &= values.setdefault(row[SYSTEM_TYPE], row[figure]) == row[figure]
        if not is_by_type:
            for _, row in lines if figure != RATE else ():  # only a rate may differ between sites
                row[figure] = Unclear("", "Its rows give different figures for one type.", "Give one for each type.")
            continue
        first = next(iter(values.values()), None)
        # An empty rate means the item's own. Any other empty cell has a meaning, such as no redundancy.
        is_shared = all(value == first for value in values.values()) and (figure == RATE or len(values) == len(fits))
        if states_all or not is_shared:
            for name, value in values.items():
                fits[name].cells[figure] = value
        if figure == RATE:
            first = next((value for value in values.values() if value), first)
        is_needed_by_item = figure == RATE or (figure == "per_system" and len(values) == len(fits))
        for _, row in lines:
            row.pop(figure, None)
            if values and (is_shared or is_needed_by_item):
                row[figure] = first
    return list(fits.values())


def _joined(lines: list[Line], by_line: list[list[Line]], label: str, notes: list[str]) -> list[Line]:
    """Join the rows that differ only in their type. The first of them takes the others' cells."""
    groups: dict[tuple[Any, ...], list[Line]] = defaultdict(list)
    seen: dict[tuple[Any, ...], int] = defaultdict(int)
    for line, fits in zip(lines, by_line, strict=True):
        row = line.cells
        point = row.get("item", line.number), row.get("location"), row.get(CONDITION), row.get(ASSEMBLY)
        with_types = (*point, frozenset(fit.cells[SYSTEM_TYPE] for fit in fits))
        seen[with_types] += 1
        # A second row for the same type stays a row of its own, as it does in a list without types.
        groups[*point, seen[with_types]].append(line)
    repeated: dict[Any, None] = {}
    summed: dict[Any, None] = {}
    for first, *others in groups.values():
        rows = [first.cells, *(line.cells for line in others)]
        names = list(dict.fromkeys(name for row in rows for name in row)) if others else []
        by_name = {name: [row[name] for row in rows if name in row] for name in names}
        counts = {name: values for name, values in by_name.items() if name.partition(" at ")[0] in _COUNTS}
        is_repeated = all(value == values[0] for values in counts.values() for value in values)
        if any(len(list(filter(None, values))) > 1 for values in counts.values()):
            (repeated if is_repeated else summed)[first.cells.get("item")] = None
        for name, values in by_name.items():
            first.cells[name] = _total(values) if name in counts and not is_repeated else _agreed(name, values)
    for items, what in ((repeated, "the same stock. It is counted once"), (summed, "different stock. It is added up")):
        if items:
            which = f"{counted(len(items), 'item')} ({some_of(list(map(str, items)))})"
            notes.append(Caution(f"In {label}, the rows for the types of {which} give {what}."))
    return [group[0] for group in groups.values()]


def _total(counts: list[Any]) -> Any:
    total = None
    for count in counts:
        total = added(total, count)
    return total


def _agreed(name: str, values: list[Any]) -> Any:
    """Give the one value of an item's rows for several types, or `Unclear` if they differ."""
    other = next((value for value in values if value != values[0]), None)
    if other is None or name == "description" or isinstance(values[0], Unclear):
        return values[0]
    if isinstance(other, Unclear):
        return other
    problem = f"Its rows for different types give both {quoted(values[0])} and {quoted(other)}."
    return Unclear(str(values[0]), problem, "Give one for all types.")
