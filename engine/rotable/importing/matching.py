"""Matching a sheet's columns to meanings. A heading proposes one, and the cells below it may rule it out."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any

from rotable.formats.notes import Caution
from rotable.formats.sheets import is_blank
from rotable.importing.headings import (
    CURRENCY,
    PRICE_UNIT,
    Meaning,
    is_money,
    is_own_name,
    meaning_of,
    takes_time,
)
from rotable.importing.layout import TOP_ROWS, Layout
from rotable.importing.numbers import CURRENCIES
from rotable.importing.units import currency_in, is_percent, with_own_unit
from rotable.importing.values import says_nothing
from rotable.importing.vocabulary import are_units_of_measure
from rotable.network.errors import Unclear, quoted
from rotable.network.schema import Column

Matching = dict[int, Meaning]
"""By the place of a column in its sheet."""


@dataclass
class Match:
    """The meanings of a sheet's columns, with the reasons why others were passed over."""

    meanings: Matching = field(default_factory=dict)
    rivals: dict[int, int] = field(default_factory=dict)
    """By a column that was passed over, the one with other cells and no better claim that was taken."""
    reasons: dict[int, str] = field(default_factory=dict)
    """Why a column is not what its heading suggests, as the end of a note."""


def match_columns(layout: Layout, columns: Mapping[str, Column], known_items: Collection[Any] = ()) -> Match:
    """Match columns by their headings. The format's own name wins over the trade's.

    `known_items` are the names that other tables use. They help to choose among several columns of names.
    """
    match = Match()
    claims = dict[str, Matching]()
    for place, heading in enumerate(layout.headings):
        if meaning := meaning_of(heading, columns):
            is_currency = meaning.column == PRICE_UNIT and _holds_currencies(_sample(layout, place))
            meaning = Meaning(CURRENCY) if is_currency else meaning
            claims.setdefault(meaning.column, {})[place] = meaning
    for name, rivals in claims.items():
        own = {place for place, meaning in rivals.items() if is_own_name(layout.headings[place], meaning)}
        odd = {
            at: kind for at, each in rivals.items() if (kind := _odd_content(columns[name], each, _sample(layout, at)))
        }
        if name == "item" and len(rivals) > 1:  # by itself, such a column may list a part that is called Kit
            units = (at for at in rivals if are_units_of_measure(list(map(str, _sample(layout, at)))))
            odd |= dict.fromkeys(units, "units of measure")
        # Under the format's own name each odd cell is a fault, which says more than a missing column.
        sound = [place for place in rivals if place not in odd] or sorted(own)
        match.reasons |= {at: Caution(f"It holds {kind}, so it is not {name}.") for at, kind in odd.items()}
        if name == "item" and len(sound) > 1:
            sound = _likeliest_names(layout, sound, known_items, match)
        if sound:
            first, *others = [place for place in sound if place in own] or sound
            match.meanings[first] = rivals[first]
            differ = (at for at in others if layout.cells(at) != layout.cells(first) or rivals[at] != rivals[first])
            match.rivals |= dict.fromkeys(differ, first)
    match.meanings = dict(sorted(match.meanings.items()))
    return match


def both_headings(layout: Layout, taken: int, passed_over: int) -> str:
    return f"{quoted(layout.headings[taken])} and {quoted(layout.headings[passed_over])}"


def holds_counts(layout: Layout, place: int) -> bool:
    """Tell whether a column holds small numbers that are mostly whole. Measured goods may have fractions."""
    cells = [str(cell).strip() for cell in _sample(layout, place)]
    whole = sum(bool(re.fullmatch(r"\d{1,4}([.,]0+)?", cell)) for cell in cells)
    are_small = all(re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) for cell in cells)
    return bool(cells) and are_small and 2 * whole >= len(cells)


def _sample(layout: Layout, place: int) -> list[Any]:
    """Give the first cells of a column that hold a value."""
    return [
        cell
        for cell in layout.cells(place, TOP_ROWS)
        if not is_blank(cell) and not isinstance(cell, Unclear) and not (isinstance(cell, str) and says_nothing(cell))
    ]


def _holds_currencies(cells: list[Any]) -> bool:
    return bool(cells) and all(str(cell).strip().lower() in CURRENCIES for cell in cells)


def _odd_content(column: Column, meaning: Meaning, cells: list[Any]) -> str | None:
    """Name what most of the cells are, such as money or dates, if the column cannot hold that."""

    def kind(cell: Any) -> str | None:
        if currency_in(cell):
            return None if is_money(column) else "money"
        if is_percent(cell):
            return "percentages" if takes_time(column, meaning) or is_money(column) or column.kind == "whole" else None
        if with_own_unit(cell)[1]:
            return None if takes_time(column, meaning) or is_money(column) or column.unit == "a year" else "times"
        if isinstance(cell, str) and not any(map(str.isdigit, cell)) and column.name != PRICE_UNIT:
            return "words"
        return "dates" if isinstance(cell, date) else "yes and no" if isinstance(cell, bool) else None

    kinds = Counter(map(kind, cells)) if column.is_numeric else Counter()
    return next((each for each, count in kinds.items() if 2 * count > len(cells)), None)


def _likeliest_names(layout: Layout, places: list[int], known_items: Collection[Any], match: Match) -> list[int]:
    """Choose among columns that could name the item: not line numbers, and not a class that many rows share."""
    cells = {place: _sample(layout, place) for place in places}
    counting = {place for place in places if _are_line_numbers(cells[place])}

    def merit(place: int) -> tuple[bool, bool, int]:
        return any(cell in known_items for cell in cells[place]), place not in counting, len(set(cells[place]))

    best = [place for place in places if merit(place) == max(map(merit, places))]
    match.reasons |= {place: "It holds the numbers of the lines." for place in counting if place not in best}
    return best


def _are_line_numbers(cells: list[Any]) -> bool:
    """Tell whether cells run as 1, 2, 3 or 0010, 0020, perhaps with gaps or starting again for each group."""
    try:
        numbers = [float(cell) for cell in cells]
    except (TypeError, ValueError):
        return False
    steps = [after - before for before, after in pairwise(numbers)]
    is_small = bool(numbers) and numbers[0] <= 100
    return is_small and 2 * sum(0 < step <= 100 for step in steps) >= len(steps)
