"""An approximate price for any arrangement of one place's shops, which is quick enough to try thousands.

Each item's stock is priced as a linear function of the mean and the standard deviation of its pipeline.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rotable.advice.moves import Step
from rotable.advice.places import Place
from rotable.advice.shop_configuration import ShopSetup, ShopSetups, rearranged, setups_at
from rotable.advice.surrogate.queue import NO_FLEET, Staff, SuppliedFleet
from rotable.advice.surrogate.shop_price import (
    DAYS_PER_WEEK,
    ITEM,
    Price,
    Variants,
    prices_of_variants,
    surrogate_price,
)
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.lazy import cached_property
from rotable.base.progress import checkpoint
from rotable.network.model import Network


class Margins(NamedTuple):
    """The coefficients of the yearly cost of stock, each by location and item.

    The cost is per_unit × mean + per_deviation × √(other_variance + the variance in the shop).
    """

    per_unit: Floats
    per_deviation: Floats
    other_variance: Floats


def margins_by_price(network: Network) -> Margins:
    """Return margins for a network that has no plan: stock covers the mean and two standard deviations."""
    yearly = np.broadcast_to(network.holding_rate * network.price, network.shop.shape)
    return Margins(yearly, 2 * yearly, np.zeros(network.shop.shape))


class Gain(NamedTuple):
    """What a step is worth at all the place's locations together. Gains sort by relief first, and then by saving."""

    relief: float
    """How much nearer the shops come to coping. It counts servers, plus 1 for each shop that comes to cope."""
    saving: float
    """The fall in the annual cost."""
    in_stock: float
    """The part of that saving that is in holding spares."""

    def plus(self, other: "Gain") -> "Gain":
        return Gain(*(mine + yours for mine, yours in zip(self, other, strict=True)))


class ShopPart(NamedTuple):
    """Some of a shop's items and servers."""

    items: Sequence[int]
    servers: int = 0


@dataclass
class Screen:
    """Prices the shops of one place. It remembers the prices until the margins change."""

    network: Network
    place: Place
    target: float | None
    """The availability that is aimed at. With None, down systems are assumed to go on failing."""
    _prices: dict[ShopSetup, Price] = field(default_factory=dict)
    _margins: Margins | None = None

    def gain(self, setups: ShopSetups, step: Step, margins: Margins) -> Gain:
        """Price one step."""
        return self.gain_between(setups, rearranged(setups, step), margins)

    def gain_between(self, setups: ShopSetups, after: ShopSetups, margins: Margins) -> Gain:
        """Price the change from one arrangement to another. Only the shops that differ are priced."""
        self._price_at(margins)
        relief = 0.0
        capacity = 0.0
        stock = 0.0
        for sign, these, those in ((1, setups, after), (-1, after, setups)):
            for name, setup in these.items():
                if setup is not those.get(name):
                    if setup not in self._prices:
                        self._prices[setup] = surrogate_price(*self._kernel_arguments(setup))
                    price = self._prices[setup]
                    relief += sign * price.shortfall
                    capacity += sign * price.capacity
                    stock += sign * price.stock
        times = len(self.place.locations)
        return Gain(round(relief * times, 6), (capacity + stock) * times, stock * times)

    def rank_moves(
        self, setup: ShopSetup, taker: ShopSetup, parts: Sequence[ShopPart], margins: Margins
    ) -> list[ShopPart]:
        """Sort parts of a shop by the gain from giving that part alone to `taker`, the largest first."""
        self._price_at(margins)
        given = Variants.of([part.items for part in parts], [part.servers for part in parts])
        without = prices_of_variants(*self._kernel_arguments(setup), given._replace(hired=-given.hired))
        along = prices_of_variants(*self._kernel_arguments(taker._replace(first=taker.first | setup.first)), given)
        return [parts[at] for at in _cheapest_first(without + along)]

    def rank_priorities(
        self, setup: ShopSetup, choices: Sequence[frozenset[int]], margins: Margins
    ) -> list[frozenset[int]]:
        """Sort choices of the items that have priority in a shop, the best first."""
        self._price_at(margins)
        variants = Variants.of([first ^ setup.first for first in choices], [0] * len(choices), of_priority=True)
        return [choices[at] for at in _cheapest_first(prices_of_variants(*self._kernel_arguments(setup), variants))]

    def load(self, setup: ShopSetup, items: Collection[int] | None = None) -> float:
        """Return the number of this shop's servers that its own items, or these items, would keep busy."""
        chosen = sorted(setup.items if items is None else items)
        return float(self.hours_a_week[chosen].sum()) / setup.shop.hours_per_week

    def last_wait_days(self, setup: ShopSetup, first: Collection[int]) -> float:
        """Approximate the wait of the items without priority, by Cobham's formula for one fast server.

        Return 0 if a contractor or down systems bound the queue.
        """
        pace = setup.shop.full_pace
        if setup.shop.overflows or not 0 < (load := self.load(setup)) < pace:
            return 0.0
        own = self._table[sorted(setup.items)]
        days = own["labour_hours"] * DAYS_PER_WEEK / setup.shop.hours_per_week
        under_way = float(own["arrivals"] @ (days**2 * (1 + own["cv"] ** 2))) / 2
        return under_way / ((pace - load) * (pace - self.load(setup, first)))

    def least_pace(self, setup: ShopSetup) -> float:
        """Return the fewest servers that could cope with this work in regular hours, with no contractor."""
        return self.load(setup) / self._most_load

    def shortfall(self, setup: ShopSetup) -> float:
        """Return 0 if the shop copes, and otherwise 1 plus the servers that it lacks."""
        return surrogate_price(*self._kernel_arguments(setup)).shortfall

    @cached_property
    def today(self) -> ShopSetups:
        """The place's shops in the given network."""
        return setups_at(self.network, self.place)

    @cached_property
    def labour_hours(self) -> Floats:
        """The labour of one repair, by item."""
        here = self.place.locations[0]
        return np.asarray(self.network.repair_days[here] * self.network.repair_hours_per_day[here])

    @cached_property
    def hours_a_week(self) -> Floats:
        """The labour that each item needs in a week."""
        return np.asarray(DAYS_PER_WEEK * self.network.repairs_per_day[self.place.locations[0]] * self.labour_hours)

    @cached_property
    def _fleet(self) -> SuppliedFleet:
        return (
            NO_FLEET
            if self.target is None
            else SuppliedFleet.behind(self.network, self.place.locations[0], self.target)
        )

    @cached_property
    def _most_load(self) -> float:
        return self._fleet.most_load

    @cached_property
    def _table(self) -> Records:
        """The items' figures, as the kernels read them."""
        network = self.network
        here = self.place.locations[0]
        table = np.zeros(len(self.network.items), ITEM)
        table["arrivals"] = network.repairs_per_day[here]
        table["labour_hours"] = self.labour_hours
        table["cv"] = network.repair_cv[here]
        table["bursts"] = (network.demand_vmr - 1) * network.repair_share[here]
        table["training_cost"] = network.training_cost
        return table

    def _price_at(self, margins: Margins) -> None:
        """Use these margins from now on."""
        checkpoint()  # every proposal is priced through here
        if margins is not self._margins:
            self._margins = margins
            self._prices = {}
            for name, by_location in margins._asdict().items():
                self._table[name] = by_location[self.place.locations[0]]

    def _kernel_arguments(self, setup: ShopSetup) -> tuple[Records, Ints, Ints, Staff, SuppliedFleet, float]:
        return self._table, _array(setup.items), _array(setup.first), _staff(setup.shop), self._fleet, self._most_load


def _cheapest_first(prices: Floats) -> Ints:
    shortfall, cost = prices
    return np.lexsort((cost, shortfall.round(6)))


_staff = lru_cache(maxsize=1024)(Staff.of)


@lru_cache(maxsize=256)
def _array(items: frozenset[int]) -> Ints:
    """Return the items as a sorted array, because the order of a set depends on how it was made."""
    array = np.fromiter(items, np.int64, len(items))
    array.sort()
    return array
