"""The number of each item in repair at each location, by any method."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotable.analysis.methods import Method
from rotable.base.arrays import Floats, Ints
from rotable.base.cache import Cache
from rotable.network.errors import NetworkError
from rotable.network.model import NO_SHOP, Network, digest
from rotable.network.schema import UNLIMITED
from rotable.shops.congestion import Congestion, congestion_states
from rotable.shops.paper import solve_paper_queue
from rotable.shops.queue import Queue, idle_queue, solve_queue


@dataclass(frozen=True)
class SolvedShop:
    servers: int
    queue: Queue

    @cached_property
    def congestion(self) -> Congestion | None:
        return congestion_states(self.servers, self.queue)


@dataclass(frozen=True)
class ShopCounts:
    shops: list[SolvedShop]  # in the network's order
    items: list[Ints]  # by shop: the items that it has work on, in the order of its queue's arrays
    in_service: Floats  # L x J
    waiting: Floats  # L x J
    excess: Floats  # L x J: variance less mean of the two together


_solved: Cache[SolvedShop] = Cache(2_000_000, lambda shop: 100 + len(shop.queue.waiting))


def shop_counts(network: Network, method: Method, wait_factors: Floats | None = None) -> ShopCounts:
    factors = np.ones(len(network.servers)) if wait_factors is None else wait_factors
    items = _items_by_shop(network)
    shops = [_solve(network, method, shop, chosen, factors[shop]) for shop, chosen in enumerate(items)]
    waiting, excess = np.zeros(network.shop.shape), np.zeros(network.shop.shape)
    for here, chosen, shop in zip(network.shop_location, items, shops, strict=True):
        waiting[here, chosen] = shop.queue.waiting
        excess[here, chosen] = shop.queue.excess
    return ShopCounts(shops, items, network.repairs_per_day * network.repair_days, waiting, excess)


def _items_by_shop(network: Network) -> list[Ints]:
    here, item = np.nonzero((network.shop != NO_SHOP) & (network.repairs_per_day > 0))
    shop = network.shop[here, item]
    order = np.lexsort((network.item_rank[item], shop))
    return np.split(item[order], np.cumsum(np.bincount(shop, minlength=len(network.servers))))[:-1]


def _solve(network: Network, method: Method, shop: int, items: Ints, wait_factor: float) -> SolvedShop:
    here, servers = network.shop_location[shop], int(network.servers[shop])
    arrivals, days, cv, high = (
        table[here, items]
        for table in (network.repairs_per_day, network.repair_days, network.repair_cv, network.high_priority)
    )
    if servers == UNLIMITED or method in ("no-wait", "metric"):
        return SolvedShop(servers, idle_queue(arrivals * days))
    if method == "finite-2002":
        if high.any():
            raise NetworkError(
                f"The method finite-2002 has no priorities, but {network.items[items[high][0]]!r} has high priority "
                f"at {network.locations[here]!r}. Use the method finite, or set every priority to normal."
            )
        return SolvedShop(servers, solve_paper_queue(servers, arrivals, days, cv))
    solved = _solved.get(
        digest(servers, arrivals, days, cv, high, wait_factor),
        lambda: SolvedShop(servers, solve_queue(servers, arrivals, days, cv, high, wait_factor)),
    )
    return solved if method == "finite" else SolvedShop(servers, replace(solved.queue, excess=np.zeros(len(items))))
