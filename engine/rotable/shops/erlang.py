"""The M/M/k queue."""

import numpy as np

from rotable.base.arrays import Floats


def erlang(servers: int, load: float) -> tuple[Floats, float]:
    """The probabilities of 0 to k - 1 busy servers, and of all busy (Erlang C)."""
    log_terms = np.concatenate(([0.0], np.cumsum(np.log(load / np.arange(1, servers + 1)))))
    terms = np.exp(log_terms - log_terms.max())
    terms[-1] /= 1 - load / servers
    terms /= terms.sum()
    return terms[:-1], float(terms[-1])


def busy_pairs(not_full: Floats, all_busy: float) -> float:
    """E[B(B - 1)] for the number B of busy servers."""
    busy = np.arange(len(not_full) + 1)
    return float(np.append(not_full, all_busy) @ (busy * (busy - 1)))
