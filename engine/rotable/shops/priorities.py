"""The waits of two priority classes, relative to the wait when jobs are served in order of arrival."""

from typing import NamedTuple

from rotable.base.arrays import formula
from rotable.shops.tuning import LEAST_NORMAL_UTILISATION, NEGLIGIBLE_WAIT
from rotable.shops.two_phase import solve_backlog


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


def for_several_servers(
    factors: PriorityFactors, servers: int, load: float, high_load: float, second: float, third: float
) -> PriorityFactors:
    """Adjust the factors of one server to a shop with several (eq. R.3 and R.4).

    A job with priority that must wait is taken to wait as it would if the shop had only the load `high_load`. That is
    exact for one server and for M/M/k. `second` and `third` are the moments of the repair time, in units of its mean.
    """
    utilisation = load / servers
    high_utilisation = high_load / servers
    normal_utilisation = utilisation - high_utilisation
    if servers == 1 or normal_utilisation < LEAST_NORMAL_UTILISATION:
        return factors
    light_wait, light_square = _delay_over_single_server(servers, high_load, second, third)
    full_wait, full_square = _delay_over_single_server(servers, load, second, third)
    high_wait = factors.high_wait * light_wait / full_wait
    # The work that waits stays the same, so the normal class makes up the difference.
    moved = (factors.high_wait - high_wait) * high_utilisation / normal_utilisation
    normal_wait = max(factors.normal_wait + moved, high_wait)
    return PriorityFactors(
        normal_wait=normal_wait,
        high_wait=high_wait,
        normal_square=factors.normal_square * (normal_wait / factors.normal_wait) ** 2,
        high_square=factors.high_square * light_square / full_square,
    )


def _delay_over_single_server(servers: int, load: float, second: float, third: float) -> tuple[float, float]:
    """Give E[W] and E[W²] for the jobs that wait, over their values for one server that is `servers` times as fast."""
    utilisation = load / servers
    spare_capacity = servers - load
    single_wait = second / (2 * spare_capacity)
    single_square = 2 * utilisation * single_wait**2 + third / (3 * servers * spare_capacity)
    backlog = solve_backlog(servers, max(load, NEGLIGIBLE_WAIT), second, third)
    if backlog.wait_probability < NEGLIGIBLE_WAIT:  # it is then solved as M/M/k, and its figures may underflow
        return 1 / spare_capacity / single_wait, 2 / spare_capacity**2 / single_square
    wait = backlog.queue / load / backlog.wait_probability
    square = backlog.queue_pairs / load**2 / backlog.wait_probability
    return wait / single_wait, square / single_square


@formula
def single_server_likeness(servers: int, high_utilisation: float) -> float:
    """Give γ of eq. R.5, which is 1 for one server and falls towards 0 for many.

    While jobs with priority wait, each repair that ends is followed by one of theirs, so they take over the servers.
    γ says how far they get, relative to a single server. `high_utilisation` is their load over the number of servers.
    """
    root = ((1 - high_utilisation) ** 2 + 4 * high_utilisation / servers) ** 0.5
    return float(4 / (servers * (1 - high_utilisation + root) * (1 + (root - high_utilisation))))


def waiting_pairs_between_classes(
    high_utilisation: float, busy_ratio: float, queues: tuple[float, float], jobs_ratio: float, high_pairs: float
) -> float:
    """Give E[Q Q'] for the waiting jobs of the two classes (eq. R.6).

    `queues` holds their means. `busy_ratio` is the utilisation over the probability of a wait, `jobs_ratio` is the
    normal jobs over those with priority, and `high_pairs` is E[Q (Q - 1)] for the latter.
    """
    left_by_high = 1 - high_utilisation
    return queues[0] * queues[1] * busy_ratio + jobs_ratio * high_pairs * (1 + left_by_high) / (2 * left_by_high)
