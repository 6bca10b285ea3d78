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


@formula
def single_server_likeness(servers: int, high_utilisation: float) -> float:
    """Give γ of eq. R.3, which is 1 for one server and falls towards 0 for many.

    While jobs with priority wait, each repair that ends is followed by one of theirs, so they take over the servers.
    γ says how far they get, relative to a single server. `high_utilisation` is their load over the number of servers.
    """
    root = ((1 - high_utilisation) ** 2 + 4 * high_utilisation / servers) ** 0.5
    return float(4 / (servers * (1 - high_utilisation + root) * (1 + (root - high_utilisation))))


def waiting_pairs_between_classes(
    high_utilisation: float, busy_ratio: float, queues: tuple[float, float], jobs_ratio: float, high_pairs: float
) -> float:
    """Give E[Q Q'] for the waiting jobs of the two classes (eq. R.4).

    `queues` holds their means. `busy_ratio` is the utilisation over the probability of a wait, `jobs_ratio` is the
    normal jobs over those with priority, and `high_pairs` is E[Q (Q - 1)] for the latter.
    """
    left_by_high = 1 - high_utilisation
    return queues[0] * queues[1] * busy_ratio + jobs_ratio * high_pairs * (1 + left_by_high) / (2 * left_by_high)
