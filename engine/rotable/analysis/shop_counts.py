"""The number of each item in repair at each location, for failures that never slow."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.flows import wait_factors_by_class
from rotable.analysis.methods import Method
from rotable.base.arrays import Floats, Ints
from rotable.network.model import NO_SHOP, Network
from rotable.shops.workload import SolvedShop, Workload, without_waiting


@dataclass(frozen=True)
class ShopCounts:
    """The solved shops, in the network's order, and their counts by location and item."""

    shops: list[SolvedShop]
    in_service: Floats
    waiting: Floats
    excess: Floats  # the variance less the mean of those two together


def shop_counts(network: Network, method: Method, items: list[Ints], with_part_flows: bool = False) -> ShopCounts:
    """Solve every shop by a method. `items` comes from `items_by_shop`. Without part flows, arrivals are Poisson."""
    factors = wait_factors_by_class(network) if with_part_flows else np.ones((2, len(items)))
    shops = []
    waiting = np.zeros(network.shop.shape)
    excess = np.zeros(network.shop.shape)
    for shop, own_items in enumerate(items):
        at = (network.shop_location[shop], own_items)
        work = Workload(
            servers=int(network.servers[shop]),
            arrivals_per_day=network.repairs_per_day[at],
            mean_days=network.repair_days[at],
            cv=network.repair_cv[at],
            high_priority=network.high_priority[at],
            wait_factor=float(factors[0][shop]),
            high_wait_factor=float(factors[1][shop]),
        )
        solved = method.solve_shop(work) if network.can_queue[shop] else without_waiting(work)
        shops.append(solved)
        waiting[at] = solved.queue.waiting
        excess[at] = solved.queue.excess
    return ShopCounts(shops, network.repairs_per_day * network.repair_days, waiting, excess)


def items_by_shop(network: Network) -> list[Ints]:
    """Give the items that each shop has work on, in the order of the arrays of its queue."""
    here, item = np.nonzero((network.shop != NO_SHOP) & (network.repairs_per_day > 0))
    shop = network.shop[here, item]
    order = np.lexsort((network.item_rank[item], shop))
    ends = np.cumsum(np.bincount(shop, minlength=len(network.servers)))
    return np.split(item[order], ends)[:-1]
