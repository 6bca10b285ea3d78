"""Turning a sheet's matched columns into rows in the format's measures, with notes on each conversion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from rotable.base.progress import Progress, silent
from rotable.base.wording import number
from rotable.formats.notes import Caution
from rotable.formats.sheets import Sheet
from rotable.importing.cell_units import by_meaning, units_beside
from rotable.importing.conversions import FROM_PERCENT, convert, is_number
from rotable.importing.draft import Draft, Origin
from rotable.importing.essentiality import Codes, take_codes
from rotable.importing.headings import (
    COLUMNS,
    CURRENCY,
    ESSENTIALITY,
    OPERATING_HOURS,
    PRICE_UNIT,
    UNSCRAPPED,
    Meaning,
    is_money,
    is_own_name,
)
from rotable.importing.ignored_input import check_widths, ignored_columns, ignored_rows, mangled_names
from rotable.importing.layout import Layout
from rotable.importing.list_columns import STOCK_COUNTS
from rotable.importing.matching import Match
from rotable.importing.money import Amounts, for_one_unit
from rotable.importing.numbers import Mark
from rotable.importing.units import HOURS_IN_LABOUR_DAY, LABOUR_DAYS, is_percent, said_in
from rotable.importing.values import Style, read_cells, style_shown
from rotable.network.cells import check_value
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Column, Row


@dataclass
class Reader:
    """Reads the sheets of one file, adding its notes and faults to `draft`."""

    draft: Draft
    hours: Any = None
    """The operating hours a year of a row that gives none."""
    progress: Progress = silent
    amounts: Amounts = field(default_factory=Amounts)
    codes: Codes = ()

    def rows(
        self, layout: Layout, columns: Mapping[str, Column], match: Match, style: Style
    ) -> tuple[list[Row], Origin]:
        """Read a table's rows, and give their place in the file. A row's keys are the slots of the meanings."""
        count = len(layout.row_numbers)
        hours = [checked_hours(self.hours)] * count
        values: dict[str, list[Any]] = {}
        headings: dict[str, str] = {}
        self.draft.notes += layout.sheet.notes
        hours_first = sorted(match.meanings.items(), key=lambda pair: pair[1].column != OPERATING_HOURS)
        for done, (place, meaning) in enumerate(hours_first):
            self.progress(done / len(hours_first), f"Reading the column {quoted(layout.headings[place])}")
            for slot, found in self._column(layout, place, columns, meaning, style, hours).items():
                combine = added if meaning.column in STOCK_COUNTS else _either
                values[slot] = list(map(combine, values[slot], found)) if slot in values else found
                headings.setdefault(slot, layout.headings[place])
            if own := values.pop(OPERATING_HOURS, None):
                hours = [usual if each is None else checked_hours(each) for each, usual in zip(own, hours, strict=True)]
        currencies = values.pop(CURRENCY, [None] * count)
        if (units := values.pop(PRICE_UNIT, None)) and "price" in values:
            values["price"] = list(map(for_one_unit, values["price"], units))
        rows = [
            {name: value for name, value in zip(values, row, strict=True) if value is not None}
            for row in zip(*values.values(), strict=True)
        ]
        for place, meaning in match.meanings.items() if rows else ():
            if is_money(columns[meaning.column]):
                stated = said_in(layout.headings[place]).currency
                self.amounts.add(rows, meaning.slot, layout.cells(place), [(stated, each) for each in currencies])
        if heading := headings.pop(ESSENTIALITY, None):
            where = f"In {layout.sheet.label}, {quoted(heading)}"
            self.draft.codes += take_codes(rows, self.codes, where, self.draft.notes)
        self.draft.notes += ignored_columns(layout, columns, match) + ignored_rows(layout)
        if layout.sheet.is_csv:
            check_widths(layout, values.get(next(iter(columns)), [None] * count), self.draft)
        # A row with text in ignored columns alone is a remark.
        kept = [index for index, row in enumerate(rows) if row]
        numbers = [layout.row_numbers[index] for index in kept]
        return [rows[index] for index in kept], Origin(layout.sheet.label, numbers, headings)

    def _column(
        self,
        layout: Layout,
        place: int,
        columns: Mapping[str, Column],
        meaning: Meaning,
        style: Style,
        hours: list[Any],
    ) -> dict[str, list[Any]]:
        """Read and convert one column. It may fill two slots, since each cell's unit decides between days and hours."""
        heading = layout.headings[place]
        given = layout.cells(place)
        column = columns[meaning.column]
        start = f"In {layout.sheet.label}, {quoted(heading)}"
        cells, groups = by_meaning(column, meaning, heading, given, units_beside(layout, place))
        read = read_cells(column, cells, style)
        by_slot: dict[str, list[Any]] = {}
        for each, rows in groups.items():
            own = [cells[row] for row in rows]
            before = [read[row] for row in rows]
            values, rule = convert(columns[each.column], each, own, before, [hours[row] for row in rows])
            whole = by_slot.setdefault(each.slot, [None] * len(cells))
            for row, value in zip(rows, values, strict=True):
                whole[row] = value
            if len(groups) > 1 and all(value is None for value in values):
                continue
            if rule or each != meaning or not is_own_name(heading, each):
                which = f", where it is in {each.unit}," if each.unit != meaning.unit else ""
                said = _rule_in_words(columns[each.column], each, rule, own, values)
                name = "repair_share" if each.column == UNSCRAPPED else each.slot
                self.draft.notes.append(f"{start}{which} is read as {name}{said}.")
            if each.unit == LABOUR_DAYS and any(map(is_number, values)):
                self.draft.notes.append(labour_days_warning(layout.sheet.label, heading))
            bare = [value for cell, value in zip(own, before, strict=True) if is_number(value) and not is_percent(cell)]
            if FROM_PERCENT in rule and max(bare) <= 1 and any(map(is_number, values)):
                fix = "If they are shares, take the percent sign out of the heading."
                self.draft.notes.append(Caution(f"{start} has no number above 1. They are read as 1% or less. {fix}"))
        has_bare = meaning in groups and any(is_number(read[row]) and read[row] for row in groups[meaning])
        if (
            has_bare
            and column.unit == "days"
            and not (meaning.unit or said_in(heading).units)
            and {each.unit for each in groups} - {"", "days"}
        ):
            self.draft.notes.append(
                Caution(f"{start} has cells with a unit and cells without. Those are taken as days.")
            )
        if meaning.column == "item":
            self.draft.notes += mangled_names(layout, heading, given)
        return by_slot


def labour_days_warning(label: str, heading: str) -> Caution:
    """Say how many hours a day of labour is taken to have."""
    return Caution(
        f"In {label}, {quoted(heading)} gives labour in days. A day is taken as {HOURS_IN_LABOUR_DAY} hours of work. "
        "If yours is longer or shorter, give the labour in hours."
    )


def style_of(layout: Layout, columns: Mapping[str, Column], match: Match, stated: Mark | None) -> Style:
    """Find which decimal marks the numeric columns of a table prove."""
    numeric = (layout.cells(place) for place, meaning in match.meanings.items() if columns[meaning.column].is_numeric)
    return style_shown(chain.from_iterable(numeric), stated)


def completed(style: Style, sheet: Sheet, elsewhere: set[Mark]) -> Style:
    """Give a decimal mark to a sheet that proves none: a point if commas separate its cells, else the file's."""
    return replace(style, seen=style.seen or ({"."} if sheet.is_comma_separated else elsewhere))


def checked_hours(hours: Any) -> Any:
    """Check the operating hours a year. A wrong value becomes `Unclear`."""
    value, wrong = check_value(COLUMNS["settings"][OPERATING_HOURS], hours)
    return Unclear(str(hours), *wrong) if wrong else value


def added(one: Any, other: Any) -> Any:
    """Add two counts, either of which may be empty. A count that is at fault stays in sight."""
    for count in (one, other):
        if count is not None and (not is_number(count) or count < 0):
            return count
    return other if one is None else one + (other or 0)


def _either(one: Any, other: Any) -> Any:
    """Take the one of two cells that is filled. If both are, that is a fault."""
    if one is None or other is None:
        return other if one is None else one
    return Unclear(str(one), f"Two columns give this, as {one} and as {other}.", "Keep one.")


def _rule_in_words(column: Column, meaning: Meaning, rule: str, cells: Sequence[Any], values: Sequence[Any]) -> str:
    """Word a conversion for a note, with an example from the column."""
    if meaning.column == PRICE_UNIT:
        return ": each price is divided by it"
    if not rule:
        return ": taken to be in days" if column.unit == "days" and not meaning.unit else ""
    pairs = [(cell, value) for cell, value in zip(cells[:300], values, strict=False) if is_number(value)]
    if not pairs:
        return f": {rule}"
    # A 0 or a 1 would show nothing of the rule.
    cell, value = min(pairs, key=lambda pair: pair[1] in (0, 1))
    shown = cell if isinstance(cell, str) else f"{100 * cell:g}%" if is_percent(cell) else quoted(cell)
    return f": {rule}, so {shown} becomes {number(value, 4)}"
