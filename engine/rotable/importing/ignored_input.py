"""Notes on the parts of a sheet that are not read, or that look damaged."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from rotable.base.wording import counted, listed
from rotable.formats.notes import Caution
from rotable.formats.sheets import is_blank
from rotable.importing.cell_units import is_unit_column
from rotable.importing.draft import Draft
from rotable.importing.headings import (
    COLUMNS,
    meaning_of,
    squashed,
)
from rotable.importing.layout import Layout
from rotable.importing.matching import Match, holds_counts
from rotable.importing.units import said_in
from rotable.importing.values import looks_mangled
from rotable.network.errors import Fault, nearest, quoted
from rotable.network.schema import TABLES, Column

_ASKED = {"servers", "hours_per_week", "systems", "systems_needed", "ship_days"}
_REORDER_LEVELS = {"min", "minimum", "max", "maximum"}
_ON_THE_SHELF = re.compile(r"(?i)stock|qty|quantity|hand|balance|serviceable|available|unrestricted|bestand|menge")
_OFF_THE_SHELF = re.compile(r"(?i)\b(in|at|under) (repair|transit|shop|work|vendor)|unserviceable|\bwip\b")
_NO_COUNT = re.compile(r"(?i)value|cost|price|safety|order|code|number|\bno\b|days|total|pack")
_NO_STOCK = "If it is today's stock, say so with columns= or --columns. No other column beside it gives that."
_MORE_STOCK = "If the stock does not include these, map them to added_stock: stock is all that is owned."


def with_hint(note: str, name: str, known: Mapping[str, object]) -> str:
    """Add a hint to the note on something ignored, if it has nearly a known name. A close match is a warning."""
    match = nearest(name, known)
    if match is None:
        return note
    is_slip = SequenceMatcher(None, squashed(name), squashed(match)).ratio() > 0.82  # a letter or so in six
    return (Caution if is_slip else str)(f"{note} If {match} is meant, rename it.")


def mangled_names(layout: Layout, heading: str, cells: Sequence[Any]) -> list[str]:
    """Point out part numbers that only count the rows, or that a spreadsheet has turned into numbers or dates."""
    if len(cells) > 2 and all(str(cell).removesuffix(".0") == str(count) for count, cell in enumerate(cells, 1)):
        fix = "If another column holds the part numbers, use that one."
        return [Caution(f"In {layout.sheet.label}, the names in {quoted(heading)} only count 1, 2, 3. {fix}")]
    if not (found := [index for index, cell in enumerate(cells) if looks_mangled(cell)]):
        return []
    more = f" (and {len(found) - 1:,} more)" if len(found) > 1 else ""
    return [
        f"In {layout.sheet.label}, row {layout.row_numbers[found[0]]}, column {quoted(heading)}, the name "
        f"{quoted(cells[found[0]])}{more} is a number or a date. It is kept as it stands: check that a spreadsheet "
        "has not changed it, as by dropping leading zeros."
    ]


def ignored_columns(layout: Layout, columns: Mapping[str, Column], match: Match) -> list[str]:
    """Give a note for each column that is not used. It is a warning if the column was probably meant to count."""
    used = {meaning.column for meaning in match.meanings.values()}
    has_stock = not used.isdisjoint(("stock", "serviceable"))
    unused = {name: column for name, column in columns.items() if name not in used}
    notes = []
    is_flat = not any(columns is each for each in COLUMNS.values())
    for place, heading in enumerate(layout.headings):
        is_empty = all(map(is_blank, layout.cells(place)))
        if place in match.meanings or (is_empty and not heading) or is_unit_column(layout, place):
            continue
        name = f"the column {quoted(heading)}" if heading else f"column {place + 1}, which has no heading"
        note = f"In {layout.sheet.label}, ignored {name}."
        words = set(said_in(heading).rest)
        homes = [table for table in TABLES if meaning_of(heading, COLUMNS[table])]
        if (reason := match.reasons.get(place)) is not None:
            note = type(reason)(f"{note} {reason}".strip())
        elif "stock" in columns and words & _REORDER_LEVELS:
            note += " A reorder level is no bound on a plan. For one that is, use min_stock or max_stock."
        elif is_flat and not homes and _counts_spares(layout, place, has_stock):
            note = Caution(f"{note} {_MORE_STOCK if has_stock else _NO_STOCK}")
        elif is_flat and not is_empty and not meaning_of(heading, columns) and (asked := where_it_is_given(heading)):
            note = Caution(f"{note} {asked}")
        elif homes and not is_flat and not meaning_of(heading, columns):
            # A description is often repeated beside the part number.
            is_lost = not is_empty and all(
                COLUMNS[home][each.column].is_numeric for home in homes if (each := meaning_of(heading, COLUMNS[home]))
            )
            note = (Caution if is_lost else str)(f"{note} It belongs in {' or '.join(homes)}.")
        elif not is_empty and not homes and (bare := meaning_of(heading.partition("(")[0], unused)):
            note = Caution(f"{note} Its unit does not fit {bare.column}.")
        elif not homes:
            note = with_hint(note, heading, unused)
        notes.append(note)
    return notes


def where_it_is_given(heading: str) -> str:
    """Say where a figure of a shop or a site is given, if a parts list has a column for it."""
    for table in ("shops", "locations"):
        if (meaning := meaning_of(heading, COLUMNS[table])) and COLUMNS[table][meaning.column].is_numeric:
            way = f"enter {meaning.column} in the {table} table once it is read"
            if meaning.column in _ASKED:
                way = f"it is asked for on the page, and is --{meaning.column.replace('_', '-')} on the command line"
            return f"A parts list does not give that: {way}."
    return ""


def _counts_spares(layout: Layout, place: int, has_stock: bool) -> bool:
    """Tell whether a column's heading and cells suggest a count of spares that the stock lacks."""
    heading = layout.headings[place].replace("_", " ")
    is_named = _OFF_THE_SHELF.search(heading) or (not has_stock and _ON_THE_SHELF.search(heading))
    return bool(is_named) and not _NO_COUNT.search(heading) and holds_counts(layout, place)


def ignored_rows(layout: Layout) -> list[str]:
    """Give the notes on totals, captions and repeated headers."""
    start = f"In {layout.sheet.label},"
    notes = list[str]()
    for numbers, what in ((sorted(layout.totals.found), "total"), (layout.left_out, "caption or repeated header")):
        if numbers:
            rows = f"{'rows' if len(numbers) > 1 else 'row'} {listed([str(number) for number in numbers], 10)}"
            notes.append(f"{start} left out {counted(len(numbers), what, f'{what}s')}: {rows}.")
    for number, label in list(layout.totals.uncertain.items())[:5]:
        problem = f"row {number} is called {quoted(label)}, but may be an ordinary row, so it is kept."
        notes.append(Caution(f"{start} {problem} If it is a total, delete it."))
    for number, name in layout.totals.inferred.items():
        problem = f"row {number} ({quoted(name)}) holds the sums of the rows above, and is left out."
        notes.append(Caution(f"{start} {problem} If it is a part, move it up."))
    return notes


def check_widths(layout: Layout, names: Sequence[Any], draft: Draft) -> None:
    """Add a warning for CSV rows that end early, and a fault for each that has too many cells."""
    sheet = layout.sheet
    width = len(layout.headings)
    usual = Counter(len(sheet.rows[number - 1]) for number in layout.row_numbers)
    if short := [number for number in layout.row_numbers if any(layout.headings[len(sheet.rows[number - 1]) :])]:
        more = f" (and {len(short) - 1:,} more)" if len(short) > 1 else ""
        note = f"In {sheet.label}, row {short[0]}{more} ends early. Its last cells are taken as empty."
        draft.notes.append(Caution(note))
    for number, name in zip(layout.row_numbers, names, strict=True):
        row = sheet.rows[number - 1]
        # An empty cell too many also shifts the others, unless every row ends with a separator.
        if len(row) > width and (len(usual) > 1 or not all(map(is_blank, row[width:]))):
            problem = f"The row has {len(row)} cells, and the header has {width}."
            fix = "Put a cell that holds the separator, such as a decimal comma, in quotation marks."
            draft.faults.append(Fault(sheet.label, number, None, None, problem, fix, name and str(name)))
