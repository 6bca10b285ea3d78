"""Where the what-if levers can act, and where they stand."""

import math
from collections.abc import Sequence

import numpy as np

from rotable.network.changes import Change, Scale, one_by_one
from rotable.network.model import Network
from rotable.network.selection import locations_meant


def places(network: Network, with_shops: bool = False) -> list[str | None]:
    """Widest first: everywhere (None), groups, locations. Everywhere is left out where one of the others covers it."""
    here = np.unique(network.shop_location).tolist() if with_shops else range(len(network.locations))
    locations: list[str | None] = [network.locations[each] for each in here]
    groups = list(dict.fromkeys(network.groups[each] for each in here))
    if len(locations) == 1:
        return locations
    if len(groups) == 1 and groups[0] is not None:
        return [*groups, *locations]
    return [None, *filter(None, groups), *locations]


def factor_so_far(network: Network, changes: Sequence[Change], quantity: str, where: str | None) -> float:
    """By the changes that reach all of the place."""
    meant = locations_meant(network, where)
    scales = (change for change in one_by_one(changes) if isinstance(change, Scale) and change.quantity == quantity)
    return math.prod(scale.factor for scale in scales if locations_meant(network, scale.where)[meant].all())


def round_step(amount: float) -> float:
    """A step of 1% to 10% of an amount of money."""
    return float(10 ** max(math.floor(math.log10(amount or 1)) - 1, 0))
