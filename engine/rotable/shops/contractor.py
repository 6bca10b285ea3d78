"""The jobs that are away at a contractor, who keeps each for a fixed time."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import TINY, Floats, kernel
from rotable.shops.chain import Chain, OfferedWork
from rotable.shops.tuning import CONTRACTOR_STEPS, NO_OVERFLOW


class JobsAway(NamedTuple):
    """The number of jobs at a shop's contractor, given the shop's level."""

    by_level: Floats  # its mean, which is highest when the shop is full
    excess: float  # its variance less its mean, within a level


@kernel
def jobs_away(chain: Chain, work: OfferedWork, time_away: float) -> JobsAway:
    """Give the jobs at the contractor, who keeps each for `time_away` mean repair times (eq. D.8).

    Those are the jobs that found the shop full within that time. The shop's past is taken from the birth-death chain
    with the same probabilities and flows. That chain is reversible, so its past has the distribution of its future. It
    is sped up so that its level varies as quickly as the true level does.
    """
    probability, flow = chain
    top = len(flow) - 1
    away = np.zeros(top + 1)
    if flow[top] < NO_OVERFLOW or probability[top] < NO_OVERFLOW or time_away == 0:
        return JobsAway(away, 0.0)
    rate_when_full = flow[top] / probability[top]
    speed = (work.burst + work.second_moment) / 2
    was_full = np.zeros(top + 1)  # by the level now: the probability that the shop was full, so long ago
    was_full[top] = 1.0
    multipliers = np.zeros(top + 1)
    step = time_away / (2**CONTRACTOR_STEPS - 1)
    time_left = time_away
    pairs = 0.0
    for _ in range(CONTRACTOR_STEPS):
        # One implicit Euler step is a tridiagonal system, which Thomas's algorithm solves in two sweeps.
        for level in range(top + 1):
            inertia = max(probability[level], TINY) / (speed * step)
            up = flow[level] if level < top else 0.0
            down = flow[level - 1] if level else 0.0
            pivot = inertia + up + down * (1 - multipliers[level - 1])
            multipliers[level] = up / pivot
            was_full[level] = (inertia * was_full[level] + down * was_full[level - 1]) / pivot
        for level in range(top, -1, -1):
            if level < top:
                was_full[level] += multipliers[level] * was_full[level + 1]
            away[level] += rate_when_full * step * was_full[level]
        pairs += 2 * flow[top] * rate_when_full * step * (time_left - step / 2) * was_full[top]
        time_left -= step
        step *= 2

    excess = pairs
    for level in range(top + 1):
        excess -= probability[level] * away[level] ** 2
    batch_pairs = work.burst * flow[top] * time_away
    return JobsAway(away, excess + batch_pairs)
