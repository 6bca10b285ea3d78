"""What one more server is worth, by planning afresh for each shop."""

from collections.abc import Sequence

import numpy as np

from rotable.advice.server_worth import ShopAt
from rotable.base.arrays import Floats
from rotable.network.model import Network
from rotable.planning.goal import Goal


def worth_by_solving(network: Network, shops: Sequence[ShopAt], goal: Goal | None = None) -> Floats:
    """A year, before the server is paid. The optimiser's noise can make it negative."""

    def unpaid(staffed: Network) -> float:
        return (goal or Goal()).plan(staffed).annual_cost - staffed.capacity_cost

    today = unpaid(network)
    return np.array([(today - unpaid(shop.with_more(network, 1))) / len(shop.place.locations) for shop in shops])
