"""The hands-on times that give a shop its measured turnaround times."""

from collections.abc import Callable

import numpy as np

from rotable.base.arrays import Flags, Floats
from rotable.shops.queue import solve_queue


def hands_on_days(
    servers: int, arrivals_per_day: Floats, days: Floats, cv: Floats, is_turnaround: Flags, high_priority: Flags
) -> tuple[Floats, bool]:
    """By item. `days` is waiting plus hands-on time where `is_turnaround`, and hands-on time elsewhere.

    First come, first served, every item waits equally long, so that one wait is taken off each turnaround. If that
    leaves an item no time, or there are priorities, the times keep their proportions and only their mean over the
    jobs is met. The flag tells whether each item's own turnaround is met.
    """
    jobs = arrivals_per_day * is_turnaround

    def is_too_slow(hands_on: Floats) -> bool:
        if arrivals_per_day @ hands_on >= servers * (1 - 1e-9):
            return True
        waiting = solve_queue(servers, arrivals_per_day, hands_on, cv, high_priority).waiting
        return bool(waiting @ is_turnaround + jobs @ hands_on > jobs @ days)

    def less_wait(share: float) -> Floats:
        return np.asarray(days - is_turnaround * days[is_turnaround].min() * (1 - share))

    def scaled(share: float) -> Floats:
        return np.where(is_turnaround, days * share, days)

    is_exact = len(set(high_priority.tolist())) == 1 and not is_too_slow(less_wait(1e-6))
    times = less_wait if is_exact else scaled
    return times(_largest_share(lambda share: not is_too_slow(times(share)))), is_exact


def _largest_share(fits: Callable[[float], bool]) -> float:
    """By bisection, since the wait is infinite over part of the range. 0 if none fits."""
    low = 0.0
    high = 1.0
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
