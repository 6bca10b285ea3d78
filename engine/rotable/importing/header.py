"""Finding a table's headings. They may take two or three rows, with a group or a unit above or below."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rotable.formats.sheets import Grid, Wide, is_blank
from rotable.importing.headings import is_money, meaning_of, takes_time
from rotable.importing.numbers import parse_number
from rotable.importing.units import DAYS_IN, UNITS, said_in, with_own_unit
from rotable.network.schema import Column

MOST_TITLE_ROWS = 30
_LINKS = {"in", "en", "per", "calendar", "operating", "flight", "pcs", "ea", "each", "units"}
_IN_GENERAL = {
    *("all", "are", "given", "and", "time", "times", "duration", "durations", "price", "prices", "cost", "costs"),
    *("amounts", "values", "shares", "rates", "zeiten", "preise", "délais", "durées", "prix"),
}


@dataclass(frozen=True)
class Header:
    """A table's headings, with the numbers of the first and last row that they stand in."""

    headings: list[str]
    """Empty where a column has none."""
    row: int
    last_row: int


def find_header(rows: Grid, filled: Sequence[int], columns: Mapping[str, Column]) -> Header:
    """Find the headings among the first rows. `filled` holds the numbers of those that are not blank."""

    def likeness(number: int) -> tuple[int, int]:
        words = [cell for cell in rows[number - 1][:500] if isinstance(cell, str) and any(map(str.isalpha, cell))]
        known = len({meaning.column for cell in words if (meaning := meaning_of(cell, columns))})
        if known > 1 or not is_flat:
            return known, 0
        return 0, sum(not is_blank(cell) for cell in rows[number - 1]) if len(words) > 1 else 0

    # A parts list may have headings that are all unknown. Then the first of the widest rows is its header.
    is_flat = "price" in columns and "repair_days" in columns
    at = filled.index(max(filled[:MOST_TITLE_ROWS], key=likeness))

    def three_rows(start: int) -> Grid:
        return [*(rows[number - 1] for number in filled[start : start + 3]), [], []][:3]

    if _is_lower_half(*three_rows(at)[:2]):
        at += 1
    own, below, beyond = three_rows(at)
    headings = [_text(cell) for cell in own]
    last = at
    if is_split := _names_subcolumns(headings, below, beyond):
        headings = _with_subcolumns(headings, below)
    if is_split or _is_units(headings, below, beyond, columns):
        headings = [_with_unit(each, _cell(below, place)) for place, each in enumerate(headings)]
        last = at + 1
    for above in reversed(filled[:at]):
        headings = _under(rows[above - 1], headings, columns, is_next=above == filled[at] - 1)
    return Header(headings, filled[at], filled[last])


def _text(cell: object) -> str:
    return "" if is_blank(cell) else " ".join(str(cell).split())


def _cell(row: list[Any], place: int) -> Any:
    return row[place] if place < len(row) else None


def _is_number(cell: Any) -> bool:
    bare, _ = with_own_unit(cell)
    return isinstance(bare, int | float) or (isinstance(bare, str) and parse_number(bare.strip()) is not None)


def _is_unit(cell: object) -> bool:
    """Tell whether a cell holds a unit and nothing more."""
    if not isinstance(cell, str) or (_is_number(cell) and "000" not in cell):
        return False
    said = said_in(cell[:200])
    return not said.is_empty and all(word in UNITS or word in _LINKS or word == "1" for word in said.rest)


def _is_lower_half(upper: list[Any], lower: list[Any]) -> bool:
    """Tell whether the lower of two rows holds the headings, below merged cells that name their groups."""
    is_split = any(isinstance(cell, Wide) and not is_blank(_cell(lower, place)) for place, cell in enumerate(upper))
    is_shared = any(not is_blank(cell) and cell == _cell(lower, place) for place, cell in enumerate(upper))
    grouped = {
        at for place, cell in enumerate(upper) if isinstance(cell, Wide) for at in range(place, place + cell.columns)
    }
    filled = {place for place, cell in enumerate(lower) if not is_blank(cell)}
    is_only_split = len(filled) > 1 and filled <= grouped and not any(map(_is_unit, lower))
    return is_split and (is_shared or is_only_split) and not any(map(_is_number, lower))


def _names_subcolumns(headings: list[str], row: list[Any], beyond: list[Any]) -> bool:
    """Tell whether a row names the columns of a group, in a file that cannot merge the group's heading across them."""
    unheaded = [place for place, cell in enumerate(row) if not is_blank(cell) and not _cell(headings, place)]
    has_numbers = any(_is_number(cell) and not _is_unit(cell) for cell in row)
    return (
        bool(unheaded) and unheaded[0] > 1 and not has_numbers and all(_is_number(_cell(beyond, at)) for at in unheaded)
    )


def _with_subcolumns(headings: list[str], row: list[Any]) -> list[str]:
    """Join each group's heading to the names below it, as in "Stock Serviceable"."""
    joined = [*headings, *[""] * (len(row) - len(headings))]
    group = ""
    for place, cell in enumerate(row):
        group = joined[place] or group
        if not is_blank(cell) and not _is_unit(cell):
            joined[place] = f"{group} {_text(cell)}".strip()
    return joined


def _is_units(headings: list[str], row: list[Any], beyond: list[Any], columns: Mapping[str, Column]) -> bool:
    """Tell whether a row below the headings holds their units. `beyond` is the row after it."""

    def is_of_numbers(place: int) -> bool:
        meaning = meaning_of(headings[place], columns)
        return columns[meaning.column].is_numeric if meaning else _is_number(_cell(beyond, place))

    def is_about_numbers(place: int, cell: object) -> bool:
        is_aside = _text(cell).startswith(("(", "[")) and _text(cell).endswith((")", "]"))
        return (is_aside or _is_unit(cell)) and is_of_numbers(place)

    has_unit = any(is_about_numbers(place, cell) for place, cell in enumerate(row[: len(headings)]))
    return has_unit and not any(_is_number(cell) and not _is_unit(cell) for cell in row)


def _with_unit(heading: str, cell: object) -> str:
    """Add a cell's unit to a heading, unless the heading states it already."""
    unit = _text(cell).strip("()[]")
    said = said_in(unit)
    own = said_in(heading)
    adds = said.units - own.units or said.currency not in (None, own.currency) or said.scale not in (1, own.scale)
    return f"{heading} ({unit})" if heading and adds else heading


def _under(row: list[Any], headings: list[str], columns: Mapping[str, Column], is_next: bool) -> list[str]:
    """Complete the headings with what a row above says about them: a unit, a currency or a group."""
    labels = [place for place, cell in enumerate(row) if not is_blank(cell)]
    headings = list(headings)
    for place, end in zip(labels, [*labels[1:], len(headings)], strict=True):
        if not isinstance(label := row[place], str):
            continue
        is_title = len(labels) == 1 and not any(headings[:place])
        span = range(place, min(place + label.columns if isinstance(label, Wide) else end, len(headings)))
        own = span if isinstance(label, Wide) else span[:1]
        if _is_unit(label) and is_next and not is_title:
            for each in own:
                headings[each] = _with_unit(headings[each], label)
            continue
        for each in range(len(headings)) if is_title or not is_next else span:
            is_above = is_next and not is_title and each in span
            headings[each] = _told(label, headings[each], columns, is_above and each in own) or (
                _grouped(label, headings[each], columns, each in own) if is_above else headings[each]
            )
    return headings


def _told(label: str, heading: str, columns: Mapping[str, Column], is_right_above: bool) -> str | None:
    """Give a heading the unit that a line such as "Times in weeks" states, if it has none of its own."""
    meaning = meaning_of(heading, columns)
    own = said_in(heading)
    for clause in label[:200].replace(";", ",").replace("(", ",(").split(",") if meaning else ():
        assert meaning
        column = columns[meaning.column]
        said = said_in(clause)
        about = [word for word in said.rest if word not in UNITS and word not in _LINKS]
        named = meaning_of(" ".join(about).removesuffix("s"), columns)
        is_for_it = set(about) <= _IN_GENERAL or (named is not None and named.column == meaning.column)
        if not is_for_it or not ({"in", "en"} & set(said.rest) or said.scale < 1 or is_right_above):
            continue
        if is_money(column) and own.scale == 1 and (said.scale != 1 or (said.currency and not own.currency)):
            scale = {1e3: "thousands", 1e6: "millions", 1: ""}.get(said.scale, f"per {1 / said.scale:.0f}")
            return f"{heading} ({' '.join(filter(None, [said.currency, scale]))})"
        # An MTBF counts operating hours, whatever the other times count.
        is_time = takes_time(column, meaning) and (meaning.form != "MTBF" or is_right_above or named == meaning)
        if (
            len(said.units) == 1
            and not own.units
            and (is_time if said.units <= DAYS_IN.keys() else column.kind == "share")
        ):
            return f"{heading} ({next(iter(said.units))})"
    return None


def _grouped(label: str, heading: str, columns: Mapping[str, Column], is_right_above: bool) -> str:
    """Join a group's label to a heading below it, where they form one, as "Lead" and "time" or "Stock" and "East"."""
    label = _text(label)
    if not heading:
        return label if is_right_above and meaning_of(label, columns) else ""
    group = meaning_of(label, columns)
    joined = f"{label} {heading}"
    is_stock = group is not None and group.column == "stock"
    own = meaning_of(heading, columns)
    is_open = own is None or (is_stock and own.column == "location")  # "Depot" may be a site's name
    return joined if is_open and (is_stock or meaning_of(joined, columns)) else heading
