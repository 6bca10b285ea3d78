"""Adding the days by which shops are observed to be slower than the model."""

from dataclasses import replace

import numpy as np

from rotable.importing.memory import Memory
from rotable.importing.slower_shops import corrected_shops
from rotable.learning.updates import Update, updated
from rotable.network.model import Network, require_network


def missing_days(network: Network) -> dict[str, dict[str, float]]:
    """Give, by shop and location, the days that `add_missing_days` would add. A corrected shop gets none."""
    memory = Memory.of(network)
    corrected = corrected_shops(network, memory.slowness)
    return {shop: days for shop, days in memory.missing_days.items() if shop not in corrected}


def add_missing_days(network: Network) -> Network:
    """Lengthen the repairs of each shop whose observed turnaround exceeds the model's, by the difference.

    The days go into ``delay_days``, which needs no server. That is right for carriage, paperwork and curing. If a shop
    is slow because it has fewer servers or hours than stated, correct those instead. Such a shop then gets no days.

    Parameters
    ----------
    network : Network
        A network that has learnt from repair orders with dates in and out.

    Returns
    -------
    Network
        A copy with the longer delays, and without the warning. If no shop is slower, it is the network itself.
    """
    require_network(network)
    missing = missing_days(network)
    if not missing:
        return network
    updates = []
    for index, shop in enumerate(network.shops):
        if days := missing.get(shop.name, {}).get(network.locations[shop.location]):
            for item in np.flatnonzero(network.shop[shop.location] == index).tolist():
                before = float(network.delay_days[shop.location, item])
                updates.append(Update(item, "delay_days", before, None, round(before + days, 6), 0, [shop.location]))
    memory = replace(Memory.of(network), missing_days={}, slower_shops={}, slowness={})
    return memory.kept_in(updated(network, updates))
