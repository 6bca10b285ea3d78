"""What a refresh changed, as a table, and the changes that are too large to believe."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import Records
from rotable.base.wording import counted, listed, number
from rotable.formats.notes import Caution, some_of
from rotable.learning.figures import item_figures
from rotable.learning.weighing import WILDLY_OFF
from rotable.network.errors import quoted
from rotable.network.model import Network

COLUMNS = ["item", "description", "location", "figure", "before", "after"]
NEW = "new part"
VANISHED = "vanished part"
SUPERSEDED = "superseded"
_STOCK_FACTOR = 2.0
"""The whole stock seldom halves or doubles between two exports."""
_LEAST_UNITS = 10
"""One item's stock may well go from 1 to 5. A jump of fewer units than this is not questioned."""
_FIGURES_OF_LISTS = ("price", "failures_per_year", "repair_hours", "lead_days")


def change_table(before: Network, after: Network, aliases: Mapping[str, str]) -> pd.DataFrame:
    """List the new and vanished parts, the stock that changed at each location, and every other figure that changed."""
    old = {name: place for place, name in enumerate(before.items)}
    new = {name: place for place, name in enumerate(after.items)}
    earlier = dict(old)
    rows: list[tuple[Any, ...]] = []
    for name, place in old.items():
        if name not in new and aliases.get(name) in new:
            rows.append((name, before.item_descriptions[place], None, SUPERSEDED, name, aliases[name]))
            earlier.setdefault(aliases[name], place)
        elif name not in new:
            rows.append((name, before.item_descriptions[place], None, VANISHED, None, None))
    rows += [(name, after.item_descriptions[new[name]], None, NEW, None, None) for name in new if name not in earlier]

    names = [*after.items, *(name for name in before.items if name not in new)]
    descriptions = [*after.item_descriptions, *(before.item_descriptions[old[name]] for name in names[len(new) :])]
    then = _stock_of(before, names)
    now = _stock_of(after, names)
    for item, here in np.argwhere((then != now).T).tolist():
        rows.append(
            (
                names[item],
                descriptions[item],
                after.locations[here],
                "stock",
                int(then[here, item]),
                int(now[here, item]),
            )
        )

    kept = [name for name in after.items if name in earlier]
    old_figures = _figures(before)
    for figure, values in _figures(after).items():
        olds = old_figures[figure][[earlier[name] for name in kept]].tolist()
        news = values[[new[name] for name in kept]].tolist()
        for name, one, other in zip(kept, olds, news, strict=True):
            if _differ(one, other):
                rows.append((name, descriptions[new[name]], None, figure, one, other))
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.where(table.notna(), None)


def _stock_of(network: Network, names: list[str]) -> Records:
    """Give the stock of these items, which is 0 for those that the network lacks."""
    padded = np.column_stack([network.stock, np.zeros(len(network.locations), np.int64)])
    return np.asarray(padded[:, pd.Index(network.items).get_indexer(pd.Index(names))])


def _figures(network: Network) -> dict[str, Records]:
    figures = item_figures(network)
    del figures["scrap_share"]  # it follows from the shares repaired
    assemblies = np.full(len(network.items), None, object)
    for assembly, part in zip(network.assembly.tolist(), network.part.tolist(), strict=True):
        assemblies[part] = ", ".join(sorted(filter(None, [assemblies[part], network.items[assembly]])))
    lead_days = network.ship_days[network.supplier < 0].max(axis=0)
    return {
        "price": network.price,
        "per_system": network.per_system,
        "needed_per_system": network.needed_per_system,
        "fitted_in": _fits_in_words(network),
        "lead_days": lead_days,
        "assembly": assemblies,
    } | figures


def _fits_in_words(network: Network) -> Records:
    """Say for each item which types of system have how many of it. It is None for an item that has no fits."""
    equipment = network.fleets.equipment
    words = np.full(len(network.items), None, object)
    for kind, item in zip(network.fits["type"].tolist(), network.fits["item"].tolist(), strict=True):
        fitted = equipment.per_system[kind, item]
        needed = equipment.needed_per_system[kind, item]
        fit = f"{network.system_types[kind]}: {fitted}{f' ({needed} needed)' if needed < fitted else ''}"
        words[item] = ", ".join(filter(None, [words[item], fit]))
    return words


def _differ(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return not math.isclose(one, other) and not (math.isnan(one) and math.isnan(other))
    return bool(one != other)


def surprises(before: Network, after: Network, changes: pd.DataFrame) -> list[str]:
    """Warn of what a list changed so much that it was more likely misread."""
    found = []
    then = int(before.stock.sum())
    now = int(after.stock.sum())
    stock = changes[changes["figure"] == "stock"]
    pairs = zip(stock["before"], stock["after"], strict=True)
    is_jump = [_is_wild(one or 1, other or 1) and abs(one - other) >= _LEAST_UNITS for one, other in pairs]
    jumps = stock[np.array(is_jump, bool) & (then > 0)]
    if then and not then / _STOCK_FACTOR < now < then * _STOCK_FACTOR:
        problem = f"The stock goes from {counted(then, 'unit')} to {now:,}."
        found.append(f"{problem} Check that the list covers every site, and counts the same columns as before.")
    elif len(jumps):
        found.append(f"The stock is wildly unlike the last for {_cases(jumps)}. Check those rows.")
    for figure in _FIGURES_OF_LISTS:
        own = changes[changes["figure"] == figure]
        is_wild = np.array(list(map(_is_wild, own["before"], own["after"])), bool)
        if is_wild.any():
            found.append(f"The list's {figure} is wildly unlike the last for {_cases(own[is_wild])}. Check its unit.")
    if vanished := changes.loc[changes["figure"] == VANISHED, "item"].tolist():
        parts = f"{counted(len(vanished), 'part')} ({some_of(vanished)})"
        found.append(f"The parts list no longer has {parts}. They are removed, with their stock.")
    return list(map(Caution, found))


def _is_wild(before: float | None, after: float | None) -> bool:
    return bool(before and after and max(before / after, after / before) >= WILDLY_OFF)


def _cases(changes: pd.DataFrame) -> str:
    rows = zip(changes["item"], changes["before"], changes["after"], strict=True)
    return listed([f"{quoted(item)} ({number(before)} to {number(after)})" for item, before, after in rows], 5)
