"""The hands-on repair times that give a shop its measured turnaround times. A turnaround includes the wait."""

from collections.abc import Callable

import numpy as np

from rotable.base.arrays import Flags, Floats
from rotable.shops.queue import solve_queue
from rotable.shops.tuning import BISECTIONS, FULLEST, LEAST_HANDS_ON_SHARE


def hands_on_days(
    servers: int, arrivals_per_day: Floats, days: Floats, cv: Floats, is_turnaround: Flags, high_priority: Flags
) -> tuple[Floats, bool]:
    """Give each item's hands-on time, and tell whether every item then has its own turnaround.

    `days` is the wait plus the hands-on time where `is_turnaround` is true, and the hands-on time elsewhere.

    If jobs are served in order of arrival, all items wait equally long, so the same wait is taken off each turnaround.
    If that leaves an item no time, or if there are priorities, the times keep their proportions instead. Only their
    mean over the jobs is then right.
    """
    jobs = arrivals_per_day * is_turnaround

    def is_too_slow(hands_on: Floats) -> bool:
        if arrivals_per_day @ hands_on >= servers * FULLEST:
            return True
        waiting = solve_queue(servers, arrivals_per_day, hands_on, cv, high_priority).waiting
        return bool(waiting @ is_turnaround + jobs @ hands_on > jobs @ days)

    def less_common_wait(share: float) -> Floats:
        """Take off the wait that leaves this share of the shortest turnaround."""
        wait = days[is_turnaround].min() * (1 - share)
        return np.where(is_turnaround, days - wait, days)

    def scaled(share: float) -> Floats:
        return np.where(is_turnaround, days * share, days)

    has_one_class = len(set(high_priority.tolist())) == 1
    is_exact = has_one_class and not is_too_slow(less_common_wait(LEAST_HANDS_ON_SHARE))
    times = less_common_wait if is_exact else scaled
    return times(_largest_share(lambda share: not is_too_slow(times(share)))), is_exact


def _largest_share(fits: Callable[[float], bool]) -> float:
    """Give the largest share that fits, or 0 if none does. Bisection copes with a wait that may be infinite."""
    low = 0.0
    high = 1.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if fits(middle):
            low = middle
        else:
            high = middle
    return low
