"""The rows of the shop board. A row is one shop, or the identical shops of a group of locations."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotable.network.changes import SetServers, SetUtilisation, one_by_one
from rotable.network.model import NO_SHOP, Network
from rotable.network.scenario import Scenario
from rotable.network.shop import Shop
from rotable.workspace.change_merging import ROUNDING

LOAD_DIGITS = 6
"""Loads that agree to this many decimals count as identical."""


class Rescaled(NamedTuple):
    """An item whose hands-on repair time differs from the baseline's."""

    item: int
    days: float
    days_before: float


@dataclass(frozen=True)
class ShopRow:
    """One row of the board. Its figures hold for each of its shops, and are not their total."""

    shop: Shop
    shops: tuple[int, ...]
    place: str
    where: tuple[str, ...]
    """The group, or else the locations, to name in a change."""
    load: float
    """The offered load."""
    before: Shop | None
    """The same shop in the baseline, or None if a change opened it."""
    load_before: float | None
    unskilled: int
    """How many of its items need a skill that it lacks."""
    rescaled: tuple[Rescaled, ...]
    """The hands-on times that a set or held utilisation has changed, most work first."""

    @property
    def is_changed(self) -> bool:
        """Whether the shop or its load differs from the baseline."""
        return self.before != self.shop or round(self.load - (self.load_before or 0), LOAD_DIGITS) != 0


def shop_rows(scenario: Scenario) -> list[ShopRow]:
    """Give the rows of the board, with the busiest first.

    A shop is ranked by the higher of its loads now and in the baseline, so that relieving it does not move its row.
    """
    network = scenario.network
    base = scenario.base
    base_index = {(shop.name, shop.location): index for index, shop in enumerate(base.shops)}
    unskilled = np.bincount(network.shop[network.lacks_skill], minlength=len(network.shops))
    group_size = Counter(network.groups)
    rescaled = _rescaled_shops(scenario)

    identical = defaultdict(list)
    for index, shop in enumerate(network.shops):
        group = network.groups[shop.location] or shop.location
        load = round(network.utilisation[index], LOAD_DIGITS)
        identical[group, replace(shop, location=0), load].append(index)

    rows = []
    for shops in identical.values():
        first = shops[0]
        shop = network.shops[first]
        in_base = base_index.get((shop.name, shop.location))
        place, where = _place(network, shops, group_size)
        rows.append(
            ShopRow(
                shop=shop,
                shops=tuple(shops),
                place=place,
                where=where,
                load=float(network.utilisation[first]),
                before=None if in_base is None else base.shops[in_base],
                load_before=None if in_base is None else float(base.utilisation[in_base]),
                unskilled=int(unskilled[first]),
                rescaled=_rescaled(network, base, first) if rescaled & {None, shop.name} else (),
            )
        )
    return sorted(rows, key=lambda row: (-round(max(row.load, row.load_before or 0), LOAD_DIGITS), row.shops))


def _place(network: Network, shops: list[int], group_size: Counter[str | None]) -> tuple[str, tuple[str, ...]]:
    """Give the words for where these shops are, and the names that select them in a change."""
    here = network.shop_location[shops].tolist()
    names = tuple(network.locations[each] for each in here)
    group = network.groups[here[0]]
    if len(names) == 1:
        return names[0], names
    if group and len(names) == group_size[group]:
        return f"each of {len(names):,} {group}", (group,)
    return f"{names[0]} and {len(names) - 1:,} more", names


def _rescaled_shops(scenario: Scenario) -> set[str | None]:
    """Name the shops whose repair times a change may have rescaled. None stands for all shops."""
    return {
        change.shop
        for change in one_by_one(scenario.changes)
        if isinstance(change, SetUtilisation) or (isinstance(change, SetServers) and change.hold_utilisation)
    }


def _rescaled(network: Network, base: Network, shop: int) -> tuple[Rescaled, ...]:
    """List the shop's items whose repair time has changed, with the one that brings most work first."""
    here = network.shops[shop].location
    now = network.repair_days[here]
    before = base.repair_days[here]
    is_in_shop = (network.shop[here] == shop) & (base.shop[here] != NO_SHOP)
    work = np.where(is_in_shop, network.repairs_per_day[here] * now, 0)
    items = np.flatnonzero((work > 0) & ~np.isclose(now, before, ROUNDING, 0))
    ranked = items[np.argsort(-work[items], kind="stable")].tolist()
    return tuple(Rescaled(item, float(now[item]), float(before[item])) for item in ranked)
