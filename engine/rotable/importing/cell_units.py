"""Reading cells that carry their own unit: in their text, in their format, or in the next column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rotable.formats.sheets import Formatted, is_blank
from rotable.importing.headings import (
    PRICE_UNIT,
    Meaning,
    is_money,
    squashed,
    takes_time,
)
from rotable.importing.layout import Layout
from rotable.importing.money import bare_count
from rotable.importing.units import DAYS_IN, UNITS_IN_CELLS, hours_on_clock, is_percent, said_in, with_own_unit
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Column


def is_unit_column(layout: Layout, place: int) -> bool:
    """Tell whether a column gives the unit of the time on its left."""
    if not 0 < place < len(layout.headings) or not squashed(layout.headings[place]).endswith(("unit", "uom", "units")):
        return False
    words = {str(cell).strip().lower() for cell in layout.cells(place) if not is_blank(cell)}
    return bool(words) and all(UNITS_IN_CELLS.get(word) in DAYS_IN for word in words)


def units_beside(layout: Layout, place: int) -> list[str]:
    """Give each row's unit from the next column. The list is empty if that column holds no units."""
    cells = layout.cells(place + 1) if is_unit_column(layout, place + 1) else []
    return ["" if is_blank(cell) else UNITS_IN_CELLS[str(cell).strip().lower()] for cell in cells]


def by_meaning(
    column: Column, meaning: Meaning, heading: str, cells: list[Any], beside: list[str]
) -> tuple[list[Any], dict[Meaning, Sequence[int]]]:
    """Take the units off a column's cells. Returns the bare cells, and the rows that have each meaning."""
    if meaning.column == PRICE_UNIT:
        return list(map(bare_count, cells)), {meaning: range(len(cells))}
    is_time = takes_time(column, meaning)
    if not column.is_numeric or not (is_time or Formatted in set(map(type, cells))):
        return cells, {meaning: range(len(cells))}
    stated = meaning.unit or ("hours" if column.unit.startswith("hours") else next(iter(said_in(heading).units), ""))

    def split(cell: Any, unit_beside: str) -> tuple[Any, Meaning]:
        if is_time:
            return _time(cell, unit_beside, column, meaning, stated)
        said = said_in(cell.number_format.words if isinstance(cell, Formatted) else "")
        if is_money(column) and said.scale != 1:
            return cell, replace(meaning, scale=said.scale)
        is_plain_percent = column.kind == "share" and "%" in said.units and not is_percent(cell)
        return cell, replace(meaning, unit="%") if is_plain_percent else meaning

    texts = {} if beside else {cell: split(cell, "") for cell in set(cells) if isinstance(cell, str)}
    groups: dict[Meaning, list[int]] = {}
    bare = []
    for row, cell in enumerate(cells):
        own, each = texts[cell] if isinstance(cell, str) and not beside else split(cell, beside[row] if beside else "")
        bare.append(own)
        groups.setdefault(each, []).append(row)
    return bare, {**groups} or {meaning: []}


def _time(cell: Any, beside: str, column: Column, meaning: Meaning, stated: str) -> tuple[Any, Meaning]:
    """Split one cell into its time and its meaning. A unit that contradicts the heading makes it `Unclear`."""
    bare, unit = with_own_unit(cell)
    if not (unit := unit or beside):
        return cell, meaning
    is_clock = hours_on_clock(cell) is not None
    if is_clock and stated == "days" and meaning.column != "repair_hours":
        return bare / 24, meaning
    # Whoever types "2 weeks" means it, but a format may be left over, and 1:30 may be minutes and seconds.
    is_uncertain = isinstance(cell, Formatted) or (is_clock and isinstance(cell, str))
    is_unfit = column.unit.startswith("hours ") and unit != "hours"
    is_unfit |= meaning.form == "MTBF" and unit in ("minutes", "seconds")
    if (stated not in ("", unit, meaning.in_unit(unit).unit) and is_uncertain) or is_unfit:
        text = cell if isinstance(cell, str) else quoted(bare)
        problem = f"{quoted(text)} shows {unit}, but its heading says {stated or 'hours'}."
        return Unclear(text, problem, "Make the two agree."), meaning
    return bare, meaning.in_unit(unit)
