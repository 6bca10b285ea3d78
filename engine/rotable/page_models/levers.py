"""The places at which the what-if levers can act, and the levers' present values."""

import math
from collections.abc import Sequence

import numpy as np

from rotable.network.changes import Change, Scale, one_by_one
from rotable.network.model import Network
from rotable.network.selection import locations_meant


def places(network: Network, with_shops: bool = False) -> list[str | None]:
    """List the places to choose from: everywhere (None), then the groups, then the locations.

    Everywhere is left out if one group or location covers it. `with_shops` keeps only the places that have a shop.
    """
    here = np.unique(network.shop_location).tolist() if with_shops else range(len(network.locations))
    locations: list[str | None] = [network.locations[each] for each in here]
    groups = list(dict.fromkeys(network.groups[each] for each in here))
    if len(locations) == 1:
        return locations
    if len(groups) == 1 and groups[0] is not None:
        return [*groups, *locations]
    return [None, *filter(None, groups), *locations]


def factor_so_far(network: Network, changes: Sequence[Change], quantity: str, where: str | None) -> float:
    """Give the product of the factors on a quantity, over the changes that apply to the whole of `where`."""
    meant = locations_meant(network, where)
    scales = (change for change in one_by_one(changes) if isinstance(change, Scale) and change.quantity == quantity)
    return math.prod(scale.factor for scale in scales if locations_meant(network, scale.where)[meant].all())


def round_step(amount: float) -> float:
    """Give a round step for a number box: the power of ten that is 1% to 10% of the amount, and at least 1."""
    return float(10 ** max(math.floor(math.log10(amount or 1)) - 1, 0))


def to_spend(network: Network, budget: float) -> float:
    """Give a goal's budget, which includes the value of today's stock, as the money that it leaves to spend."""
    return round(budget - network.investment, 2) + 0.0


def budget_for(network: Network, cash: float) -> float:
    """Give the budget of a goal that may spend this much from today."""
    return max(network.investment + cash, 0.0)


def least_to_spend(network: Network) -> float:
    """Give the lowest sum that makes sense as a budget. It is negative by what all of today's stock would fetch."""
    return 0.0 - round(network.resale_share * network.investment, 2)
