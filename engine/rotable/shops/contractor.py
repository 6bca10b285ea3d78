"""The jobs that are away at a contractor, who keeps each for a fixed time."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import TINY, Floats, kernel
from rotable.shops.chain import Chain, Work

STEPS = 10
"""Implicit Euler steps back over the time away. Each is twice the last, since the queue forgets."""
NEVER = 1e-12


class Away(NamedTuple):
    by_level: Floats  # their mean, which is highest when the shop is full
    excess: float  # variance less mean, within a level


@kernel
def jobs_away(chain: Chain, work: Work, time: float) -> Away:
    """A job is away now if the shop was full within `time`.

    The past is that of a birth-death chain with the same probabilities and flows, which is reversible. Its clock is set
    so that it wanders as fast as the true queue does.
    """
    probability, flow = chain
    top = len(flow) - 1
    away = np.zeros(top + 1)
    if flow[top] < NEVER or probability[top] < NEVER or time == 0:
        return Away(away, 0.0)
    when_full = flow[top] / probability[top]
    clock = (work.burst + work.second) / 2
    was_full = np.zeros(top + 1)
    carried = np.zeros(top + 1)  # by the level now
    was_full[top] = 1.0
    step = time / (2**STEPS - 1)
    left = time
    pairs = 0.0
    for _ in range(STEPS):
        for level in range(top + 1):  # a tridiagonal system, by Thomas's algorithm
            held = max(probability[level], TINY) / (clock * step)
            up = flow[level] if level < top else 0.0
            down = flow[level - 1] if level else 0.0
            pivot = held + up + down * (1 - carried[level - 1])
            carried[level] = up / pivot
            was_full[level] = (held * was_full[level] + down * was_full[level - 1]) / pivot
        for level in range(top, -1, -1):
            was_full[level] += carried[level] * was_full[level + 1] if level < top else 0.0
            away[level] += when_full * step * was_full[level]
        pairs += 2 * flow[top] * when_full * step * (left - step / 2) * was_full[top]
        step, left = 2 * step, left - step
    for level in range(top + 1):
        pairs -= probability[level] * away[level] ** 2
    return Away(away, pairs + work.burst * flow[top] * time)
