"""The rows of the shop board: one for each shop, or for the like shops of a group."""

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
"""Loads that agree to this many decimals are alike."""


class Rescaled(NamedTuple):
    item: int
    days: float
    days_before: float


@dataclass(frozen=True)
class ShopRow:
    """The figures are those of each one of its shops."""

    shop: Shop
    shops: tuple[int, ...]
    place: str
    where: tuple[str, ...]
    """The group, or else the locations, to name in a change."""
    load: float
    """The offered load."""
    before: Shop | None
    """In the baseline. None for a shop that a change opened."""
    load_before: float | None
    unskilled: int
    """How many of its items need a skill that it lacks."""
    rescaled: tuple[Rescaled, ...]
    """The hands-on times that a set or held utilisation has changed, most work first."""

    @property
    def is_changed(self) -> bool:
        return self.before != self.shop or round(self.load - (self.load_before or 0), LOAD_DIGITS) != 0


def shop_rows(scenario: Scenario) -> list[ShopRow]:
    """Busiest first. A shop that was relieved keeps its place, where the eye expects it."""
    network = scenario.network
    base = scenario.base
    in_base = {(shop.name, shop.location): at for at, shop in enumerate(base.shops)}
    unskilled = np.bincount(network.shop[network.lacks_skill], minlength=len(network.shops))
    group_size = Counter(network.groups)
    rescaled = _rescaled_shops(scenario)

    alike = defaultdict(list)
    for at, shop in enumerate(network.shops):
        kin = network.groups[shop.location] or shop.location
        alike[kin, replace(shop, location=0), round(network.utilisation[at], LOAD_DIGITS)].append(at)

    rows = []
    for shops in alike.values():
        first = shops[0]
        shop = network.shops[shops[0]]
        was = in_base.get((shop.name, shop.location))
        rows.append(
            ShopRow(
                shop,
                tuple(shops),
                *_place(network, shops, group_size),
                float(network.utilisation[first]),
                None if was is None else base.shops[was],
                None if was is None else float(base.utilisation[was]),
                int(unskilled[first]),
                _rescaled(network, base, first) if rescaled & {None, shop.name} else (),
            )
        )
    return sorted(rows, key=lambda row: (-round(max(row.load, row.load_before or 0), LOAD_DIGITS), row.shops))


def _place(network: Network, shops: list[int], group_size: Counter[str | None]) -> tuple[str, tuple[str, ...]]:
    here = network.shop_location[shops].tolist()
    names = tuple(network.locations[each] for each in here)
    group = network.groups[here[0]]
    if len(names) == 1:
        return names[0], names
    if group and len(names) == group_size[group]:
        return f"each of {len(names):,} {group}", (group,)
    return f"{names[0]} and {len(names) - 1:,} more", names


def _rescaled_shops(scenario: Scenario) -> set[str | None]:
    return {
        change.shop
        for change in one_by_one(scenario.changes)
        if isinstance(change, SetUtilisation) or (isinstance(change, SetServers) and change.hold_utilisation)
    }


def _rescaled(network: Network, base: Network, shop: int) -> tuple[Rescaled, ...]:
    here = network.shops[shop].location
    now = network.repair_days[here]
    before = base.repair_days[here]
    work = network.repairs_per_day[here] * now * (network.shop[here] == shop) * (base.shop[here] != NO_SHOP)
    items = np.flatnonzero((work > 0) & ~np.isclose(now, before, ROUNDING, 0))
    ranked = items[np.argsort(-work[items], kind="stable")].tolist()
    return tuple(Rescaled(item, float(now[item]), float(before[item])) for item in ranked)
