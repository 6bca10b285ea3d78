"""A rough price for any arrangement of one place's shops, quick enough to try thousands.

Each item's stock is priced by the mean and the standard deviation of its pipeline, at today's margins.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rotable.advice.moves import Step
from rotable.advice.places import Place
from rotable.advice.shop_configuration import Crew, Crews, crews_at, rearranged
from rotable.advice.surrogate.queue import NO_FLEET, Fleet, Staff
from rotable.advice.surrogate.shop_price import ITEM, Price, Variants, prices_of_variants, rough_price
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.lazy import cached_property
from rotable.base.progress import checkpoint
from rotable.network.model import Network


class Margins(NamedTuple):
    """L x J: yearly stock cost = per_unit × mean + per_deviation × √(other_variance + the shop's variance)."""

    per_unit: Floats
    per_deviation: Floats
    other_variance: Floats


def margins_by_price(network: Network) -> Margins:
    """For a network that is not workable, and so has no plan to take margins from."""
    yearly = np.broadcast_to(network.holding_rate * network.price, network.shop.shape)
    return Margins(yearly, 2 * yearly, np.zeros(network.shop.shape))


class Gain(NamedTuple):
    """What a step is worth, at all the place's locations together. Gains sort by what matters most."""

    relief: float
    """How much less the shops are short of coping: in servers, and 1 more for each shop that comes to cope."""
    saving: float
    """A year."""
    in_stock: float
    """The part of the saving that is spares."""

    def plus(self, other: "Gain") -> "Gain":
        return Gain(*(mine + yours for mine, yours in zip(self, other, strict=True)))


class Part(NamedTuple):
    """Of a crew."""

    items: Sequence[int]
    servers: int = 0


@dataclass
class Screen:
    """The prices of one place's crews, which last as long as the margins do."""

    network: Network
    place: Place
    target: float | None
    """The availability aimed at. With None, failures are taken never to slow down."""
    _prices: dict[Crew, Price] = field(default_factory=dict)
    _margins: Margins | None = None

    def gain(self, crews: Crews, step: Step, margins: Margins) -> Gain:
        return self.gain_between(crews, rearranged(crews, step), margins)

    def gain_between(self, crews: Crews, after: Crews, margins: Margins) -> Gain:
        self._price_at(margins)
        relief = capacity = stock = 0.0
        for sign, these, those in ((1, crews, after), (-1, after, crews)):
            for name, crew in these.items():
                if crew is not those.get(name):
                    price = self._prices.get(crew) or self._prices.setdefault(crew, rough_price(*self._laid_out(crew)))
                    relief += sign * price.shortfall
                    capacity += sign * price.capacity
                    stock += sign * price.stock
        times = len(self.place.locations)
        return Gain(round(relief * times, 6), (capacity + stock) * times, stock * times)

    def rank_moves(self, crew: Crew, taker: Crew, parts: Sequence[Part], margins: Margins) -> list[Part]:
        """Parts of a crew, by the gain from giving that one alone to `taker`, the largest first."""
        self._price_at(margins)
        given = Variants.of([part.items for part in parts], [part.servers for part in parts])
        without = prices_of_variants(*self._laid_out(crew), given._replace(hired=-given.hired))
        along = prices_of_variants(*self._laid_out(taker._replace(first=taker.first | crew.first)), given)
        return [parts[at] for at in _cheapest_first(without + along)]

    def rank_priorities(self, crew: Crew, choices: Sequence[frozenset[int]], margins: Margins) -> list[frozenset[int]]:
        """Choices of the items that go first, the best first."""
        self._price_at(margins)
        variants = Variants.of([first ^ crew.first for first in choices], [0] * len(choices), of_priority=True)
        return [choices[at] for at in _cheapest_first(prices_of_variants(*self._laid_out(crew), variants))]

    def load(self, crew: Crew, items: Collection[int] | None = None) -> float:
        """The servers of this crew that its own items, or these, would keep busy."""
        chosen = sorted(crew.items if items is None else items)
        return float(self.hours_a_week[chosen].sum()) / crew.shop.hours_per_week

    def last_wait_days(self, crew: Crew, first: Collection[int]) -> float:
        """Roughly, of the items without priority (Cobham). 0 where a contractor or down systems must end the queue."""
        pace = crew.shop.full_pace
        if crew.shop.overflows or not 0 < (load := self.load(crew)) < pace:
            return 0.0
        own = self._table[sorted(crew.items)]
        days = own["labour_hours"] * 7 / crew.shop.hours_per_week
        under_way = float(own["arrivals"] @ (days**2 * (1 + own["cv"] ** 2))) / 2
        return under_way / ((pace - load) * (pace - self.load(crew, first)))

    def least_pace(self, crew: Crew) -> float:
        """The fewest servers in regular hours that could cope with no contractor."""
        return self.load(crew) / self._most_load

    def shortfall(self, crew: Crew) -> float:
        return rough_price(*self._laid_out(crew)).shortfall

    @cached_property
    def today(self) -> Crews:
        return crews_at(self.network, self.place)

    @cached_property
    def labour_hours(self) -> Floats:
        here = self.place.locations[0]
        return np.asarray(self.network.repair_days[here] * self.network.repair_hours_per_day[here])

    @cached_property
    def hours_a_week(self) -> Floats:
        return np.asarray(7 * self.network.repairs_per_day[self.place.locations[0]] * self.labour_hours)

    @cached_property
    def _fleet(self) -> Fleet:
        return NO_FLEET if self.target is None else Fleet.behind(self.network, self.place.locations[0], self.target)

    @cached_property
    def _most_load(self) -> float:
        return self._fleet.most_load

    @cached_property
    def _table(self) -> Records:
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
        checkpoint()  # every proposal is priced through here
        if margins is not self._margins:
            self._margins = margins
            self._prices = {}
            for name, by_location in margins._asdict().items():
                self._table[name] = by_location[self.place.locations[0]]

    def _laid_out(self, crew: Crew) -> tuple[Records, Ints, Ints, Staff, Fleet, float]:
        return self._table, _array(crew.items), _array(crew.first), _staff(crew.shop), self._fleet, self._most_load


def _cheapest_first(prices: Floats) -> Ints:
    shortfall, cost = prices
    return np.lexsort((cost, shortfall.round(6)))


_staff = lru_cache(maxsize=1024)(Staff.of)


@lru_cache(maxsize=256)
def _array(items: frozenset[int]) -> Ints:
    """Sorted, because the order of a set depends on how it was made."""
    array = np.fromiter(items, np.int64, len(items))
    array.sort()
    return array
