"""The waits of two priority classes, relative to the wait when jobs are served in order of arrival."""

from typing import NamedTuple

from rotable.base.arrays import formula


class PriorityFactors(NamedTuple):
    """E[W] and E[W²] of each class's wait W, over their values without priorities."""

    normal_wait: float
    high_wait: float
    normal_square: float
    high_square: float


@formula
def priority_factors(
    utilisation: float, load: float, second: float, third: float, high_load: float, high_second: float
) -> PriorityFactors:
    """Give the factors of the non-preemptive M/G/1 queue (eq. R.1 and R.2). Both classes must have jobs.

    `load`, `second` and `third` are the sums of λ E[S], λ E[S²] and λ E[S³] over all the items, for arrival rates λ and
    repair times S. `high_load` and `high_second` are the first two sums over the items with priority.
    """
    scale = utilisation / load  # as if one server did all the work
    idle = 1 - utilisation
    left_by_high = 1 - scale * high_load
    residual = scale * second / 2  # the mean work left in the repair under way
    high_residual = scale * high_second / 2
    residual_square = scale * third / 3
    plain_square = residual_square / idle + 2 * (residual / idle) ** 2
    high_square = residual_square / left_by_high + 2 * residual * high_residual / left_by_high**2
    normal_square = (plain_square + 2 * residual * high_residual / (left_by_high * idle)) / left_by_high**2
    return PriorityFactors(
        1 / left_by_high, idle / left_by_high, normal_square / plain_square, high_square / plain_square
    )
