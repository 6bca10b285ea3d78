"""A rough price for any arrangement of one place's shops, quick enough to try thousands.

Each item's stock is priced by the mean and the standard deviation of its pipeline, at today's margins.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rotable.advice.moves import Move, Step
from rotable.advice.places import Place
from rotable.base.arrays import Floats
from rotable.network.limits import UTILISATION
from rotable.network.model import Network
from rotable.shops.queue import solve_queue
from rotable.shops.two_phase import rough_backlog

OVERLOAD = 1e15
"""The price of each server that a shop is short of coping."""


class Crew(NamedTuple):
    servers: int
    items: frozenset[int]
    first: frozenset[int]  # the items with high priority
    server_cost: float  # NaN where not given


Crews = dict[str, Crew]


class Margins(NamedTuple):
    """L x J: yearly stock cost = per_unit × mean + per_deviation × √(other_variance + the shop's variance)."""

    per_unit: Floats
    per_deviation: Floats
    other_variance: Floats


def margins_by_price(network: Network) -> Margins:
    """For a network that is overloaded, and so has no plan to take margins from."""
    yearly = np.broadcast_to(network.holding_rate * network.price, network.shop.shape)
    return Margins(yearly, 2 * yearly, np.zeros(network.shop.shape))


def crews_at(network: Network, place: Place) -> Crews:
    """The shops that the advisor may touch. Unlimited ones are outside contractors, and stay as they are."""
    here, crews = place.locations[0], {}
    for shop in np.flatnonzero((network.shop_location == here) & network.can_queue):
        own = network.shop[here] == shop
        items, first = (frozenset(np.flatnonzero(each).tolist()) for each in (own, own & network.high_priority[here]))
        crews[network.shop_names[shop]] = Crew(int(network.servers[shop]), items, first, network.server_cost[shop])
    return dict(sorted(crews.items()))


def rearranged(crews: Crews, step: Step) -> Crews:
    crews = dict(crews)
    for move in step:
        _rearrange(crews, move)
    return crews


def _rearrange(crews: Crews, move: Move) -> None:
    own, items = crews[move.shop], frozenset(move.items)
    if move.kind == "hire":
        crews[move.shop] = own._replace(servers=own.servers + move.servers)
    elif move.kind in ("hurry", "unhurry"):
        crews[move.shop] = own._replace(first=own.first | items if move.kind == "hurry" else own.first - items)
    else:
        servers, items = (own.servers, own.items) if move.kind == "merge" else (move.servers, items)
        other = crews.get(move.other, Crew(0, frozenset(), frozenset(), own.server_cost))
        crews[move.shop] = Crew(own.servers - servers, own.items - items, own.first - items, own.server_cost)
        pooled = (own.server_cost * servers + other.server_cost * other.servers) / (servers + other.servers)
        cost = pooled if move.kind == "merge" else other.server_cost
        crews[move.other] = Crew(other.servers + servers, other.items | items, other.first | (own.first & items), cost)


@dataclass
class Screen:
    """The queues solved for one place. They outlive the margins, which change with every step taken."""

    network: Network
    place: Place
    _counts: dict[tuple[object, ...], tuple[Floats, Floats, Floats] | float] = field(default_factory=dict)

    def saving(self, crews: Crews, step: Step, margins: Margins) -> float:
        after = rearranged(crews, step)
        touched = sorted({name for move in step for name in (move.shop, move.other) if name})
        before = sum(self._cost(crews[name], margins) for name in touched if name in crews)
        return (before - sum(self._cost(after[name], margins) for name in touched)) * len(self.place.locations)

    def load(self, items: frozenset[int] | tuple[int, ...]) -> float:
        here, chosen = self.place.locations[0], sorted(items)
        return float(self.network.repairs_per_day[here, chosen] @ self.network.repair_days[here, chosen])

    def _cost(self, crew: Crew, margins: Margins) -> float:
        if (counts := self._counts.get(crew[:3])) is None:
            counts = self._counts[crew[:3]] = self._solve(crew)
        if isinstance(counts, float):
            return counts
        here, (items, mean, variance) = self.place.locations[0], counts
        wage = 0.0 if math.isnan(crew.server_cost) else crew.server_cost
        deviation = np.sqrt(np.maximum(margins.other_variance[here, items] + variance, 0))
        stock = margins.per_unit[here, items] @ mean + margins.per_deviation[here, items] @ deviation
        return float(stock + crew.servers * (wage + self.network.training_cost[items].sum()))

    def _solve(self, crew: Crew) -> tuple[Floats, Floats, Floats] | float:
        network, here, load = self.network, self.place.locations[0], self.load(crew.items)
        if crew.servers == 0 and not crew.items:
            return 0.0
        if load > (UTILISATION + 1e-12) * crew.servers or crew.servers == 0:
            return OVERLOAD * (1 + load - crew.servers)
        items = np.array(sorted(crew.items), dtype=np.int64)
        arrivals, days, cv = (
            each[here, items] for each in (network.repairs_per_day, network.repair_days, network.repair_cv)
        )
        first = np.array([item in crew.first for item in items.tolist()], dtype=bool)
        queue = solve_queue(crew.servers, arrivals, days, cv, first, solve_backlog=rough_backlog)
        return items, queue.mean, queue.mean + queue.excess  # type: ignore[return-value]
