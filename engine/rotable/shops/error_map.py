"""How wrong it is to ignore a queue, by servers and utilisation alone. See section 4 and Figure 3 of the 2002 paper."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import pdtr

from rotable.shops.erlang import erlang

TAIL_DEVIATIONS = 8
TAIL_UNITS = 10
"""Stock is tried up to so many standard deviations and units above the mean. Beyond that, the error only shrinks."""


@lru_cache(maxsize=4096)
def worst_error(servers: int, utilisation: float, echelons: int = 1) -> float:
    """Give the largest error in availability, over all stock levels, of taking an M/M/k shop's count as Poisson.

    The network has one item, and one such shop at each echelon of a chain. There is no ship time, so all stock is best
    held at the base. Availability is then the probability that the stock covers the sum of the shops' counts.
    """
    if utilisation <= 0:
        return 0.0
    not_full, all_busy = erlang(servers, servers * utilisation)
    mean = echelons * (servers + all_busy / (1 - utilisation)) * utilisation
    stock = np.arange(servers + math.ceil(mean + TAIL_DEVIATIONS * math.sqrt(mean)) + TAIL_UNITS)
    full = all_busy * (1 - utilisation) * utilisation ** stock[:-servers]
    one_shop = np.concatenate((not_full, full))
    all_shops = one_shop
    for _ in range(echelons - 1):
        all_shops = np.convolve(all_shops, one_shop)[: len(stock)]
    return float(np.abs(pdtr(stock, mean) - np.cumsum(all_shops)).max())
