"""Adding the days by which shops are observed to be slower than the model."""

from dataclasses import replace

import numpy as np

from rotable.importing.memory import Memory
from rotable.learning.updates import Update, updated
from rotable.network.model import Network, require_network

SLOWER = "slower shops"
"""The subject of the warnings that adding the days closes."""


def missing_days(network: Network) -> dict[str, dict[str, float]]:
    """Give, by shop and location, the days that `add_missing_days` would add."""
    return Memory.of(network).missing_days


def add_missing_days(network: Network) -> Network:
    """Lengthen the repairs of each shop whose observed turnaround exceeds the model's, by the difference.

    The days go into ``delay_days``, which needs no server. That is right for carriage, paperwork and curing. If a shop
    is slow because it has fewer servers or hours than stated, correct those instead.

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
    memory = Memory.of(network)
    if not memory.missing_days:
        return network
    updates = []
    for index, shop in enumerate(network.shops):
        if days := memory.missing_days.get(shop.name, {}).get(network.locations[shop.location]):
            for item in np.flatnonzero(network.shop[shop.location] == index).tolist():
                before = float(network.delay_days[shop.location, item])
                updates.append(Update(item, "delay_days", before, None, round(before + days, 6), 0, [shop.location]))
    return replace(memory, missing_days={}).with_warnings(SLOWER, []).kept_in(updated(network, updates))
