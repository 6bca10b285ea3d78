"""How wrong it is to ignore a queue, by servers and utilisation alone (the paper's section 4 and Figure 3)."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import pdtr

from rotable.shops.erlang import erlang


@lru_cache(maxsize=4096)
def worst_error(servers: int, utilisation: float, echelons: int = 1) -> float:
    """The largest error in availability, over all stock levels, of taking an M/M/k shop's count as Poisson.

    One item, with one such shop at each echelon of a chain. With no ship time, all stock is best held at the base,
    and availability is the chance that it covers the shops' counts together.
    """
    if utilisation <= 0:
        return 0.0
    not_full, all_busy = erlang(servers, servers * utilisation)
    mean = echelons * (servers + all_busy / (1 - utilisation)) * utilisation
    # Beyond the Poisson tail the error only shrinks.
    stock = np.arange(servers + math.ceil(mean + 8 * math.sqrt(mean)) + 10)
    one_shop = np.concatenate((not_full, all_busy * (1 - utilisation) * utilisation ** stock[:-servers]))
    count = one_shop
    for _ in range(echelons - 1):
        count = np.convolve(count, one_shop)[: len(stock)]
    return float(np.abs(pdtr(stock, mean) - np.cumsum(count)).max())
