"""The M/M/k queue: Poisson arrivals, exponential repair times and k servers (eq. Q.2)."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, kernel


class ErlangQueue(NamedTuple):
    """The figures of the number Q of waiting jobs and the number B of busy servers."""

    wait_probability: float  # P(B = k), which is Erlang's C formula
    queue: float  # E[Q]
    queue_pairs: float  # E[Q (Q - 1)]
    busy_pairs: float  # E[B (B - 1)]


@kernel
def erlang_loss(servers: int, load: float) -> float:
    """Give Erlang's B formula: the share of the jobs that find every server busy, if such jobs are turned away."""
    blocked = 1.0
    for busy in range(1, servers + 1):
        blocked = load * blocked / (busy + load * blocked)
    return blocked


@kernel
def erlang_queue(servers: int, load: float) -> ErlangQueue:
    """Solve the M/M/k queue. `load` is the mean number of busy servers, and must be below `servers`."""
    blocked = erlang_loss(servers, load)
    odds = load / (servers - load)
    all_busy = blocked * (1 + odds) / (1 + blocked * odds)
    busy_pairs = load * (load - all_busy) if servers > 1 else 0.0
    return ErlangQueue(all_busy, all_busy * odds, 2 * all_busy * odds**2, busy_pairs)


def erlang(servers: int, load: float) -> tuple[Floats, float]:
    """Give the probabilities of 0 to k - 1 busy servers, and the probability that all k are busy."""
    all_busy = erlang_queue(servers, float(load)).wait_probability
    # Below k, the probabilities are in proportion to those of a Poisson distribution.
    log_terms = np.concatenate(([0.0], np.cumsum(np.log(load / np.arange(1, servers)))))
    terms = np.exp(log_terms - log_terms.max())
    return (1 - all_busy) * terms / terms.sum(), all_busy


def busy_pairs(not_full: Floats, all_busy: float) -> float:
    """Give E[B (B - 1)] for the number B of busy servers, from its distribution in the form that `erlang` gives."""
    busy = np.arange(len(not_full) + 1)
    return float(np.append(not_full, all_busy) @ (busy * (busy - 1)))
