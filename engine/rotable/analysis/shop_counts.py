"""The number of each item in repair at each location, by any method."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.methods import Method
from rotable.base.arrays import Floats, Ints
from rotable.network.model import NO_SHOP, Network
from rotable.shops.workload import SolvedShop, Workload, without_waiting


@dataclass(frozen=True)
class ShopCounts:
    shops: list[SolvedShop]  # in the network's order
    in_service: Floats  # L x J
    waiting: Floats  # L x J
    excess: Floats  # L x J: variance less mean of the two together


def shop_counts(network: Network, method: Method, items: list[Ints], wait_factors: Floats | None = None) -> ShopCounts:
    """`items` is from `items_by_shop`."""
    factors = np.ones(len(network.servers)) if wait_factors is None else wait_factors
    shops = [_solve(network, method, shop, chosen, factors[shop]) for shop, chosen in enumerate(items)]
    waiting = np.zeros(network.shop.shape)
    excess = np.zeros(network.shop.shape)
    for here, chosen, shop in zip(network.shop_location, items, shops, strict=True):
        waiting[here, chosen] = shop.queue.waiting
        excess[here, chosen] = shop.queue.excess
    return ShopCounts(shops, network.repairs_per_day * network.repair_days, waiting, excess)


def items_by_shop(network: Network) -> list[Ints]:
    """The items that each shop has work on, in the order of its queue's arrays."""
    here, item = np.nonzero((network.shop != NO_SHOP) & (network.repairs_per_day > 0))
    shop = network.shop[here, item]
    order = np.lexsort((network.item_rank[item], shop))
    return np.split(item[order], np.cumsum(np.bincount(shop, minlength=len(network.servers))))[:-1]


def _solve(network: Network, method: Method, shop: int, items: Ints, wait_factor: float) -> SolvedShop:
    at = network.shop_location[shop], items
    by_item = network.repairs_per_day[at], network.repair_days[at], network.repair_cv[at], network.high_priority[at]
    solve = method.solve_shop if network.can_queue[shop] else without_waiting
    return solve(Workload(int(network.servers[shop]), *by_item, float(wait_factor)))
