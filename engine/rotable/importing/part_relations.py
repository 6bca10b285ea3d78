"""What a parts list says about how its parts relate: which replace which, and which are inside which."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing.conversions import is_number
from rotable.importing.draft import Line
from rotable.importing.headings import REPAIR_TIMES
from rotable.importing.list_columns import ASSEMBLY, CONDITION, LEVEL, STOCK_COUNTS, SUPERSEDED_BY, SUPERSEDES
from rotable.importing.names import Names
from rotable.importing.unused_columns import levels_in
from rotable.importing.values import says_nothing
from rotable.importing.vocabulary import SUCCEEDED_BY
from rotable.network.errors import Fault, NetworkError, quoted

RATE = "failures_per_year"
_ROUNDING = 1.02
"""Rates are rounded in an export, so the shares of an assembly's parts may add up to this much without a warning."""


def superseded_numbers(lines: list[Line], label: str, notes: list[str]) -> dict[str, str]:
    """Give, for each part number that is planned under another, that other one.

    A chain of supersessions ends in its newest number that has a row of its own.
    """
    if not any(SUPERSEDED_BY in row or SUPERSEDES in row for _, row in lines):
        return {}
    names = _names(lines)
    successors: dict[str, str] = {}
    for number, row in lines:
        item = row.get("item")
        pairs = [(item, _named(row.pop(SUPERSEDED_BY, None), names)), (_named(row.pop(SUPERSEDES, None), names), item)]
        for old, new in pairs:
            if isinstance(old, str) and isinstance(new, str) and old != new and successors.setdefault(old, new) != new:
                problem = f"{quoted(old)} is superseded both by {quoted(successors[old])} and by {quoted(new)}."
                raise NetworkError([Fault(label, number, None, old, problem, "Keep one, or ignore the column.")])
    listed = set(names.names)
    aliases: dict[str, str] = {}
    for old in successors:
        chain = [old]
        while chain[-1] in successors:
            chain.append(successors[chain[-1]])
            if chain[-1] in chain[:-1]:
                problem = f"The part numbers {some_of(chain[:-1])} supersede each other in a circle."
                raise NetworkError([Fault(label, None, None, old, problem, "Leave the newest without a successor.")])
        newest = next(name for name in reversed(chain) if name in listed)
        aliases |= {name: newest for name in chain if name != newest}
    if aliases:
        old, new = next(iter(aliases.items()))
        notes.append(
            f"In {label}, {counted(len(aliases), 'part number')} joined to another by supersession, with their stock "
            f"and history: {quoted(old)} is planned as {quoted(new)}."
        )
    return aliases


def without_superseded(lines: list[Line], aliases: Mapping[str, str]) -> list[Line]:
    """Drop the rows of superseded parts. Their figures fill the cells that the successor leaves empty."""
    if not aliases:
        return lines
    earlier = {aliases[row["item"]]: row for _, row in lines if row.get("item") in aliases}
    own = {*STOCK_COUNTS, "min_stock", "max_stock", "location", CONDITION}
    kept = []
    for number, row in lines:
        if row.get("item") in aliases:
            continue
        skipped = own | set(REPAIR_TIMES) if row.keys() & set(REPAIR_TIMES) else own
        inherited = {name: value for name, value in earlier.get(row.get("item", ""), {}).items() if name not in skipped}
        kept.append(Line(number, inherited | row))
    return kept


def name_assemblies(lines: list[Line], label: str, notes: list[str]) -> list[Line]:
    """Write into each row the assembly that it is in, by its level or its parent column.

    A part that stands under several assemblies has a row under each. The result keeps one row for its stock.
    """
    if any(LEVEL in row for _, row in lines):
        _assemblies_from_levels(lines, label)
    if not any(ASSEMBLY in row for _, row in lines):
        return lines
    names = _names(lines)
    listed = set(names.names)
    strangers: dict[str, None] = {}
    first_parent: dict[Any, Any] = {}
    once = []
    for line in lines:
        row = line.cells
        parent = _named(row.pop(ASSEMBLY, None), names)
        if parent in listed and parent != row.get("item"):
            row[ASSEMBLY] = parent
        elif parent and parent not in listed:
            strangers[parent] = None
        if first_parent.setdefault(_stock_point(line), row.get(ASSEMBLY)) == row.get(ASSEMBLY):
            once.append(line)
    if strangers:
        problem = f"In {label}, the assemblies {some_of(list(strangers))} have no row of their own."
        notes.append(Caution(f"{problem} Their parts are taken to come straight off the systems."))
    inner = {_stock_point(line): line for line in reversed(once) if ASSEMBLY in line.cells}
    return [line for line in once if inner.get(_stock_point(line), line) is line]


def _assemblies_from_levels(lines: list[Line], label: str) -> None:
    """Put each row inside the nearest row above it that has a lower level."""
    cells = [str(row.pop(LEVEL, "")) for _, row in lines]
    above: list[tuple[int, Any]] = []
    for (number, row), cell, level in zip(lines, cells, levels_in(cells), strict=True):
        if level is None:
            problem = f"{quoted(cell)} is not a level." if cell else "The row has no level."
            raise NetworkError([Fault(label, number, None, cell, problem, "Give 1, 2 or 3, or ignore the column.")])
        while above and above[-1][0] >= level:
            above.pop()
        if above:
            row.setdefault(ASSEMBLY, above[-1][1])
        above.append((level, row.get("item")))


def take_structure(
    lines: list[Line], aliases: Mapping[str, str], label: str, notes: list[str]
) -> tuple[list[Line], list[Line]]:
    """Give the rows of the parts, and the rows of the structure table that links them.

    A part inside an assembly has no demand of its own. Its share of the assembly's repairs is its failure rate, times
    the number in one assembly, over the assembly's failure rate.
    """
    for _, row in lines:
        if ASSEMBLY in row:
            row[ASSEMBLY] = aliases.get(row[ASSEMBLY], row[ASSEMBLY])
    lines = _without_headings(lines, label, notes)
    inside: dict[str, dict[Any, Line]] = defaultdict(dict)
    for line in lines:
        if ASSEMBLY in line.cells:
            inside[line.cells[ASSEMBLY]].setdefault(line.cells.get("item"), line)
    if not inside:
        return lines, []
    rates = {row.get("item"): row[RATE] for _, row in reversed(lines) if is_number(row.get(RATE)) and row[RATE] > 0}
    structure = []
    for assembly, parts in inside.items():
        if assembly not in rates:  # it fails whenever one of its parts does
            rates[assembly] = sum(_failures(row) or 0 for _, row in parts.values())
            for _, row in lines:
                if row.get("item") == assembly and rates[assembly]:
                    row.setdefault(RATE, rates[assembly])
        shares = _cause_shares(assembly, rates[assembly], parts, label, notes)
        for part, share in shares.items():
            structure.append(Line(parts[part].number, {"assembly": assembly, "part": part, "cause_share": share}))
    inner = {line.cells["part"] for line in structure}
    notes.append(
        f"In {label}, {counted(len(inner), 'part')} inside {counted(len(inside), 'assembly', 'assemblies')}: each is "
        "needed only in its assembly's repairs, in the proportion of their failure rates."
    )
    top_level = {row.get("item") for _, row in lines if ASSEMBLY not in row}
    kept = []
    seen = set()
    for line in lines:
        row = line.cells
        if row.pop(ASSEMBLY, None):
            if row.get("item") in top_level or _stock_point(line) in seen:
                continue
            seen.add(_stock_point(line))
            row.pop("per_system", None)
            if is_number(row.get(RATE)):  # a cell that is at fault stays in sight
                del row[RATE]
        kept.append(line)
    return kept, structure


def _without_headings(lines: list[Line], label: str, notes: list[str]) -> list[Line]:
    """Lift the parts out of assemblies that neither fail nor are repaired, such as a row for the whole vehicle."""
    parents = {row[ASSEMBLY] for _, row in lines if ASSEMBLY in row}
    real = {row.get("item") for _, row in lines if row.get(RATE) or row.keys() & set(REPAIR_TIMES)}
    headings = {row["item"]: dict(row) for _, row in lines if row.get("item") in parents - real}
    if not headings:
        return lines
    for _, row in lines:
        for _ in headings:  # at most this many steps up, even in a circle
            if (heading := headings.get(row.get(ASSEMBLY))) is None:
                break
            counts = [each.get("per_system", 1) for each in (row, heading)]
            if all(map(is_number, counts)):
                row["per_system"] = counts[0] * counts[1]
            del row[ASSEMBLY]
            if ASSEMBLY in heading:
                row[ASSEMBLY] = heading[ASSEMBLY]
    problem = f"In {label}, {some_of(list(headings))} have no failure rate and no repair time."
    notes.append(Caution(f"{problem} They are taken for headings, and their parts are planned by themselves."))
    return [line for line in lines if line.cells.get("item") not in headings or "price" in line.cells]


def _cause_shares(assembly: str, rate: float, parts: dict[Any, Line], label: str, notes: list[str]) -> dict[Any, Any]:
    """Give each part's share of an assembly's repairs. Parts with no figure share what the others leave."""
    shares: dict[Any, Any] = {}
    for part, (_, row) in parts.items():
        failures = _failures(row)
        shares[part] = row.get("cause_share", failures / rate if failures is not None and rate else None)
    total = sum(share for share in shares.values() if is_number(share))
    if total > _ROUNDING:
        problem = f"In {label}, the parts of {quoted(assembly)} fail {total:.2g} times as often as it does."
        notes.append(Caution(f"{problem} Their shares of its repairs are scaled down to add up to 1. Check the rates."))
    if total > 1:
        shares = {part: share / total if is_number(share) else share for part, share in shares.items()}
    if unknown := [part for part, share in shares.items() if share is None]:
        shares |= dict.fromkeys(unknown, max(1 - total, 0) / len(unknown))
        problem = f"In {label}, {some_of(unknown)} inside {quoted(assembly)} have no failure rate."
        notes.append(Caution(f"{problem} They share its other repairs equally. Correct that in the structure table."))
    return shares


def _failures(row: Mapping[str, Any]) -> float | None:
    """Give the failures a year of all the units of a part in one assembly."""
    count = row.get("per_system", 1)
    return row[RATE] * count if is_number(row.get(RATE)) and is_number(count) else None


def _stock_point(line: Line) -> tuple[Any, ...]:
    return line.cells.get("item", line.number), line.cells.get("location"), line.cells.get(CONDITION)


def _names(lines: list[Line]) -> Names:
    return Names(
        list(dict.fromkeys(name for _, row in lines if isinstance(name := row.get("item"), str))), are_parts=True
    )


def _named(cell: object, names: Names) -> str | None:
    """Give the part number in a cell, as the list's own row spells it."""
    if not isinstance(cell, str) or says_nothing(cell):
        return None
    index = names.index(re.sub(f"(?i)^.*{SUCCEEDED_BY}", "", cell))
    return names.names[index] if index >= 0 else cell
