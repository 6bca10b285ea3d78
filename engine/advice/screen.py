"""A rough price for any arrangement of one place's shops, quick enough to try thousands.

Each item's stock is priced by the mean and the standard deviation of its pipeline, at today's margins.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rotable.advice.crews import Crew, Crews, crews_at, rearranged
from rotable.advice.moves import Step
from rotable.advice.places import Place
from rotable.advice.rough_queue import Fleet, rough_queue
from rotable.base.arrays import Floats, Ints
from rotable.network.limits import UTILISATION
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.shops.queue import solve_queue
from rotable.shops.two_phase import Backlog, rough_backlog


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


class _Solved(NamedTuple):
    shortfall: float
    capacity_cost: float
    items: Ints
    mean: Floats
    variance: Floats


class _Price(NamedTuple):
    shortfall: float
    capacity: float
    stock: float


@dataclass
class Screen:
    """The queues solved for one place. They outlive the margins, which change with every step taken."""

    network: Network
    place: Place
    target: float | None
    """The availability aimed at. With None, failures are taken never to slow down."""
    _solved: dict[Crew, _Solved] = field(default_factory=dict)
    _prices: dict[Crew, _Price] = field(default_factory=dict)
    _margins: Margins | None = None

    def gain(self, crews: Crews, step: Step, margins: Margins) -> Gain:
        if margins is not self._margins:
            self._margins, self._prices = margins, {}
        after, relief, capacity, stock = rearranged(crews, step), 0.0, 0.0, 0.0
        for name in sorted({name for move in step for name in (move.shop, move.other)}):
            for sign, crew in ((1, crews.get(name)), (-1, after.get(name))):
                if crew is not None:
                    price = self._prices.get(crew) or self._prices.setdefault(crew, self._price(crew, margins))
                    relief += sign * price.shortfall
                    capacity += sign * price.capacity
                    stock += sign * price.stock
        times = len(self.place.locations)
        return Gain(round(relief * times, 6), (capacity + stock) * times, stock * times)

    def load(self, crew: Crew, items: Collection[int] | None = None) -> float:
        """The servers of this crew that its own items, or these, would keep busy."""
        chosen = sorted(crew.items if items is None else items)
        return float(self._hours_a_week[chosen].sum()) / crew.shop.hours_per_week

    def least_pace(self, crew: Crew) -> float:
        """The fewest servers in regular hours that could cope with no contractor."""
        return self.load(crew) / (self._fleet.most_load if self._fleet else UTILISATION + 1e-12)

    def shortfall(self, crew: Crew) -> float:
        short = self.least_pace(crew) - crew.shop.full_pace
        return 1 + short if short > 0 and not crew.shop.overflows else 0.0

    @cached_property
    def today(self) -> Crews:
        return crews_at(self.network, self.place)

    @cached_property
    def _fleet(self) -> Fleet | None:
        return None if self.target is None else Fleet.behind(self.network, self.place.locations[0], self.target)

    @cached_property
    def labour_hours(self) -> Floats:
        here = self.place.locations[0]
        return np.asarray(self.network.repair_days[here] * self.network.repair_hours_per_day[here])

    @cached_property
    def _hours_a_week(self) -> Floats:
        return np.asarray(7 * self.network.repairs_per_day[self.place.locations[0]] * self.labour_hours)

    @cached_property
    def _bursts(self) -> Floats:
        """By item: the variance-to-mean ratio of the jobs that reach repair here, less 1."""
        return np.asarray((self.network.demand_vmr - 1) * self.network.repair_share[self.place.locations[0]])

    def _price(self, crew: Crew, margins: Margins) -> _Price:
        solved = self._solved.get(crew) or self._solved.setdefault(crew, self._solve(crew))
        per_unit, per_deviation, other_variance = (each[self.place.locations[0]][solved.items] for each in margins)
        stock = per_unit @ solved.mean + per_deviation @ np.sqrt(np.maximum(other_variance + solved.variance, 0))
        return _Price(solved.shortfall, solved.capacity_cost, float(stock))

    def _solve(self, crew: Crew) -> _Solved:
        network, here, shop = self.network, self.place.locations[0], crew.shop
        items = np.array(sorted(crew.items), dtype=np.int64)
        wages = crew.servers * ((shop.server_cost or 0.0) + float(network.training_cost[items].sum()))
        arrivals, cv = network.repairs_per_day[here][items], network.repair_cv[here][items]
        days, bursts = self.labour_hours[items] * (7 / shop.hours_per_week), self._bursts[items]
        load = float(arrivals @ days)
        if (load > UTILISATION * crew.servers and self.shortfall(crew)) or load < 1e-60:
            return _Solved(self.shortfall(crew), wages, items, arrivals * days, arrivals * days)
        first = np.array([item in crew.first for item in items.tolist()], dtype=bool)
        if not (shop.is_flexible or self._fleet or bursts.any()):
            queue = solve_queue(crew.servers, arrivals, days, cv, first, solve_backlog=rough_backlog)
            return _Solved(0.0, wages, items, queue.mean, queue.mean + queue.excess)

        stretch = float(arrivals @ (days**2 * (1 + cv**2 + bursts)) * arrivals.sum()) / (2 * load**2)
        chain = rough_queue(shop, load, stretch, self._fleet)
        kept = max(chain.arriving - chain.sent_out, 1e-9)
        backlog = Backlog(chain.all_busy, chain.queue, max(chain.queue_pairs, 1e-12), chain.busy_pairs)
        quicker = min(chain.busy, UTILISATION * crew.servers) / (load * kept)
        queue = solve_queue(crew.servers, arrivals * kept, days * quicker, cv, first, solve_backlog=lambda *_: backlog)
        away = arrivals * chain.sent_out * (shop.overflow_days or 0.0)
        jobs_out = float(arrivals.sum()) * chain.sent_out * DAYS_PER_YEAR
        flexible = shop.flexible_cost(shop.overtime_hours(chain.overtime), jobs_out)
        variance = queue.mean + queue.excess + away + bursts * (queue.in_service + away)
        return _Solved(0.0, wages + flexible, items, queue.mean + away, variance)
