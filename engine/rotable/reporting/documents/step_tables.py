"""The report's tables of what to buy, move and sell. They have a row for each item, the most money first."""

from itertools import accumulate
from math import ceil
from typing import NamedTuple

import pandas as pd

from rotable.base.wording import listed
from rotable.planning.buy_list import BUY, MOVE, RELEASE

FEWEST_PURCHASES = 5
"""The items to buy that the report begins with, however much else its first page holds."""
CHARACTERS_OF_AN_ITEM = 42
CHARACTERS_OF_PLACES = 38
"""The characters that fit on one line of these two columns."""
MOST_PURCHASES = 80
"""The items to buy that the report lists in all. They fill about two pages."""
MOST_OTHERS = 12
"""The items to move, and those to sell, that it lists. They cost nothing, so they get less room."""
MOST_PLACES = 4
"""The places that are named for one item."""


class ItemSteps(NamedTuple):
    """All steps of one kind for one item."""

    item: str
    description: str
    places: str
    units: int
    worth: float
    """The price of units that are bought or moved, or what released units fetch."""


class StepTable(NamedTuple):
    """The items that a table shows, and those that it sums up in one row."""

    rows: list[ItemSteps]
    rest: list[ItemSteps]


class StepTables(NamedTuple):
    """The largest purchases for the first page, and the tables for the last pages."""

    largest: StepTable
    purchases: StepTable
    """The purchases that `largest` has no room for."""
    moves: StepTable
    releases: StepTable


def step_tables(steps: pd.DataFrame, lines_on_first_page: int) -> StepTables:
    """Divide a buy list among the report's tables, given the lines that the first page has room for."""
    purchases = _by_item(steps, BUY)
    fitting = sum(lines <= lines_on_first_page for lines in accumulate(map(_lines, purchases)))
    on_first_page = max(fitting, FEWEST_PURCHASES)
    largest = _cut(purchases, on_first_page)
    return StepTables(
        largest,
        _cut(largest.rest, MOST_PURCHASES - on_first_page),
        _cut(_by_item(steps, MOVE), MOST_OTHERS),
        _cut(_by_item(steps, RELEASE), MOST_OTHERS),
    )


def _lines(row: ItemSteps) -> int:
    """Estimate the lines that an item's row takes."""
    item = len(row.item) + len(row.description)
    return ceil(max(item / CHARACTERS_OF_AN_ITEM, len(row.places) / CHARACTERS_OF_PLACES))


def _cut(items: list[ItemSteps], room: int) -> StepTable:
    """Keep the first items. A single further one takes the row that would have summed it up."""
    return StepTable(items, []) if len(items) <= room + 1 else StepTable(items[:room], items[room:])


def _by_item(steps: pd.DataFrame, action: str) -> list[ItemSteps]:
    """Sum the steps of one kind for each item."""
    own = steps[steps["action"] == action]
    worth = own["resale"] if action == RELEASE else own["quantity"] * own["price"]
    places = [_place(action, source, to) for source, to in zip(own["from"], own["to"], strict=True)]
    items = []
    for (item, description), rows in own.assign(worth=worth, place=places).groupby(["item", "description"]):
        units = rows.groupby("place")["quantity"].sum().sort_values(ascending=False, kind="stable")
        named = [f"{place} ({count:,})" if len(units) > 1 else str(place) for place, count in units.items()]
        total = float(rows["worth"].sum())
        items.append(ItemSteps(str(item), str(description), listed(named, MOST_PLACES), int(units.sum()), total))
    return sorted(items, key=lambda each: -each.worth)


def _place(action: str, source: str, destination: str) -> str:
    if action == MOVE:
        return f"{source} to {destination}"
    return destination if action == BUY else source
