"""From a list's counts, conditions and units of measure to the stock that is owned."""

import math
import re
from dataclasses import replace

from rotable.base.wording import counted
from rotable.formats.notes import Caution, some_of
from rotable.importing.conversions import is_number
from rotable.importing.layout import Layout
from rotable.importing.list_columns import ADDED_STOCK, CONDITION, MEASURE, SERVICEABLE, STOCK_COUNTS
from rotable.importing.mapping import FileMapping, folded
from rotable.importing.rows import added
from rotable.importing.vocabulary import MEASURES, PACKS, PIECES, unit_word
from rotable.network.schema import Row

_WITH_UNIT = re.compile(r"(.*\d) ?([^\W\d_]{1,9})\.?")


def without_units(layout: Layout, mapping: FileMapping) -> tuple[Layout, set[int]]:
    """Take the unit off counts such as "37.5 m" or "4 pcs". Also give the numbers of the rows that are measured."""
    places = [at for at, each in enumerate(mapping.columns.values()) if each and each.column in STOCK_COUNTS]
    edited: dict[int, list[object]] = {}
    measured = set()
    for place in places:
        for number, cell in zip(layout.row_numbers, layout.cells(place), strict=True):
            found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else None
            if found and (unit := unit_word(found[2])) in PIECES | MEASURES:
                edited.setdefault(number, list(layout.sheet.rows[number - 1]))[place] = found[1]
                if unit in MEASURES:
                    measured.add(number)
    if not edited:
        return layout, measured
    grid = [edited.get(number, row) for number, row in enumerate(layout.sheet.rows, 1)]
    return replace(layout, sheet=replace(layout.sheet, read=lambda: grid)), measured


def count_stock(rows: list[Row], is_measured: list[bool], mapping: FileMapping, label: str) -> list[str]:
    """Leave in each row one `stock`, of all the units owned, and of those the `unserviceable`. Returns notes."""
    conditions = {
        folded(code): each for code, each in mapping.codes.get(mapping.heading_of(CONDITION) or "", {}).items()
    }
    adds_unserviceable = mapping.heading_of(SERVICEABLE) and not mapping.heading_of("stock")
    slots = {each.slot for each in mapping.columns.values() if each and each.column in STOCK_COUNTS} | {"stock"}
    rounded = []
    unexplained = []
    packed = []
    for row, measured in zip(rows, is_measured, strict=True):
        parts = [row.pop(SERVICEABLE, None), row.pop(ADDED_STOCK, None)]
        if adds_unserviceable:
            parts.append(row.get("unserviceable"))
        for part in parts:
            if part is not None:
                row["stock"] = added(row.get("stock"), part)
        condition = conditions.get(folded(row[CONDITION])) if CONDITION in row else None
        if condition == "scrapped":
            row.update(dict.fromkeys(slots & row.keys(), 0))
        elif condition == "unserviceable" and "stock" in row:
            row["unserviceable"] = row["stock"]
        unit = unit_word(str(row.pop(MEASURE))) if MEASURE in row else ""
        if unit in PACKS:
            packed.append(row.get("item"))
        if measured or unit in MEASURES:
            _round_fitted(row)
            if _round_stock(row, slots):
                rounded.append(row.get("item"))
        elif _round_stock(row, slots):
            unexplained.append(row.get("item"))
    notes: list[str] = []
    if rounded:
        items = f"{counted(len(rounded), 'row')} ({some_of(rounded)})"
        notes.append(
            f"In {label}, goods that are measured are planned in whole units of their measure, such as metres. "
            f"The stock is rounded down in {items}."
        )
    if unexplained:
        items = f"{counted(len(unexplained), 'row')} ({some_of(unexplained)})"
        problem = f"In {label}, the stock is not a whole number in {items}, and is rounded down."
        fix = "If such goods are measured, as in metres, check that their prices and rates are for the same unit."
        notes.append(Caution(f"{problem} {fix}"))
    if packed:
        problem = f"In {label}, {some_of(packed)} are counted in packs or sets."
        notes.append(Caution(f"{problem} Check that their prices, rates and stock are all for one such pack."))
    return notes


def _round_fitted(row: Row) -> None:
    """Make the amount of a measured item in one system whole, keeping its demand."""
    fitted = row.get("per_system")
    if isinstance(fitted, float) and fitted > 0 and is_number(row.get("failures_per_year")):
        row["per_system"] = math.ceil(fitted)
        row["failures_per_year"] *= fitted / row["per_system"]


def _round_stock(row: Row, slots: set[str]) -> bool:
    """Round a row's stock down to whole units. Returns whether that changed it."""
    broken = [slot for slot in slots if isinstance(row.get(slot), float) and 0 < row[slot] < math.inf and row[slot] % 1]
    for slot in broken:
        row[slot] = math.floor(round(row[slot], 9))
    return bool(broken)
