"""Where the what-if levers stand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.network.changes import Scale
from rotable.network.model import Network
from rotable.network.schema import UNLIMITED


def shop_names(network: Network) -> list[str]:
    """Busiest first."""
    return list(
        dict.fromkeys(network.shop_names[shop] for shop in np.argsort(-network.utilisation.round(6), kind="stable"))
    )


def places(network: Network, shop: str | None = None) -> list[str | None]:
    """Where a lever can act, widest first: everywhere (None), then the groups and locations that have the shop.

    Everywhere is left out where one group or location already covers it.
    """
    here = range(len(network.locations)) if shop is None else network.shop_location[Selection(network, shop).shops]
    locations: list[str | None] = [network.locations[each] for each in here]
    groups = list(dict.fromkeys(network.groups[each] for each in here))
    if len(locations) == 1:
        return locations
    if len(groups) == 1 and groups[0] is not None:
        return [*groups, *locations]
    return [None, *filter(None, groups), *locations]


def factor_so_far(changes: Sequence[object], quantity: str, where: str | None) -> float:
    scales = (change for change in changes if isinstance(change, Scale))
    return math.prod(scale.factor for scale in scales if (scale.quantity, scale.where) == (quantity, where))


def round_step(amount: float) -> float:
    """A step of 1% to 10% of an amount of money."""
    return float(10 ** max(math.floor(math.log10(amount or 1)) - 1, 0))


@dataclass(frozen=True)
class Selection:
    """The shops that a lever acts on. None stands for every shop, and for everywhere."""

    network: Network
    shop: str | None
    where: str | None = None

    @cached_property
    def _locations(self) -> Flags:
        pairs = zip(self.network.locations, self.network.groups, strict=True)
        return np.array([self.where is None or self.where in pair for pair in pairs])

    @cached_property
    def shops(self) -> Ints:
        named = np.array([self.shop in (None, name) for name in self.network.shop_names], dtype=bool)
        return np.flatnonzero(named & self._locations[self.network.shop_location])

    @cached_property
    def _repairs(self) -> Flags:
        return np.isin(self.network.shop, self.shops)

    @property
    def servers(self) -> list[int]:
        """The different numbers of servers among the shops that have a number, in order."""
        return sorted(set(self.network.servers[self.shops].tolist()) - {UNLIMITED})

    @property
    def has_unlimited(self) -> bool:
        return bool((self.network.servers[self.shops] == UNLIMITED).any())

    @property
    def utilisation_percent(self) -> list[float]:
        """The different utilisations among the shops that have one, in order."""
        return sorted({round(100 * load, 1) for load in self.network.utilisation[self.shops].tolist() if load})

    @property
    def items(self) -> list[str]:
        """Those that bring the most work first."""
        work = (self.network.repairs_per_day * self.network.repair_days * self._repairs).sum(axis=0)
        repaired = self._repairs.sum(axis=0)
        return [self.network.items[item] for item in np.argsort(-work, kind="stable") if repaired[item]]

    @property
    def high_priority(self) -> list[str]:
        first = (self._repairs & self.network.high_priority).any(axis=0)
        return [self.network.items[item] for item in np.flatnonzero(first)]

    @property
    def neighbours(self) -> list[str]:
        """The other shops that every one of these locations has."""
        network = self.network
        names: dict[int, set[str]] = {here: set() for here in network.shop_location[self.shops].tolist()}
        for name, here in zip(network.shop_names, network.shop_location.tolist(), strict=True):
            names.get(here, set()).add(name)
        return sorted(set.intersection(*names.values()) - {self.shop}) if names else []

    def repair_times(self, baseline: Network, most: int = 4) -> list[tuple[str, float, float]]:
        """For the items that bring the most work: the mean hands-on days, and the same in the baseline."""
        rows = []
        for name in self.items[:most]:
            item = self.network.items.index(name)
            jobs = self.network.repairs_per_day[:, item] * self._repairs[:, item]
            if jobs.any():
                now, before = (
                    float(np.average(each.repair_days[:, item], weights=jobs)) for each in (self.network, baseline)
                )
                rows.append((name, now, before))
        return rows
