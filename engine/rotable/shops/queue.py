"""The number of each item in a shared repair shop: the shop model of the `finite` method."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rotable.base.arrays import TINY, Flags, Floats, formula
from rotable.shops.priorities import priority_factors
from rotable.shops.two_phase import Backlog, solve_backlog

ByItem = TypeVar("ByItem", float, Floats)


@dataclass(frozen=True)
class Queue:
    """A solved shop. Arrays go by item."""

    backlog: Backlog
    wait_days: float
    in_service: Floats
    waiting: Floats
    excess: Floats  # variance less mean of the number in the shop: 0 for a Poisson count
    follows: Floats  # how closely the item's wait follows the shop's: 1, but for high priority

    @property
    def mean(self) -> Floats:
        return self.in_service + self.waiting


def idle_queue(in_service: Floats) -> Queue:
    """A shop where nothing waits."""
    zeros = np.zeros(len(in_service))
    return Queue(Backlog(0.0, 0.0, 0.0, float(in_service.sum() ** 2)), 0.0, in_service, zeros, zeros, zeros)


def solve_queue(
    servers: int,
    arrivals_per_day: Floats,
    mean_days: Floats,
    cv: Floats,
    high_priority: Flags | None = None,
    wait_factor: float = 1.0,
) -> Queue:
    """Solve a shop as an M/G/k queue whose repair time is the mixture of its items' gamma laws.

    `wait_factor` stretches every wait, for arrivals that are not Poisson.
    """
    in_service = arrivals_per_day * mean_days
    load = float(in_service.sum())
    arrivals = float(arrivals_per_day.sum())
    if load < 1e-60:
        return idle_queue(in_service)
    share = arrivals_per_day / arrivals
    work = in_service / load
    time = mean_days * arrivals / load
    residual = time * (1 + cv**2) / 2
    second = 2 * float(work @ residual)
    third = 2 * float(work @ (residual * time * (1 + 2 * cv**2)))
    wait_probability, queue, pairs, busy_pairs, not_full = solve_backlog(servers, load, second, third)
    if pairs < 1e-150:
        return idle_queue(in_service)
    queue = queue * wait_factor
    pairs = pairs * wait_factor**2

    utilisation = load / servers
    waiting = share * queue
    waiting_pairs = share**2 * pairs
    follows = np.ones(len(share))
    is_waiting = queue > 1e-100  # a contractor may take every job that would wait
    if is_waiting and high_priority is not None and share[high_priority].any() and share[~high_priority].any():
        high = high_priority
        factors = priority_factors(utilisation, 1.0, second, third, work[high].sum(), 2 * work[high] @ residual[high])
        wait = np.where(high, factors.high_wait, factors.normal_wait)
        wait_squared = np.where(high, factors.high_square, factors.normal_square)
        waiting = waiting * wait
        waiting_pairs = waiting_pairs * wait_squared
        queue = float(waiting.sum())
        pairs = pairs * float(share @ wait) ** 2
        follows, spread = _by_normal_class(high_priority, waiting, waiting_pairs, pairs - queue**2)
        pairs = queue**2 * (1 + spread)

    own_pairs = item_pairs(servers, utilisation, busy_pairs, work, 2 * residual / second, waiting, waiting_pairs)
    excess = own_pairs - (in_service + waiting) ** 2
    backlog = Backlog(wait_probability, queue, pairs, busy_pairs, not_full)
    return Queue(backlog, queue / arrivals, in_service, waiting, excess, follows)


@formula
def item_pairs(
    servers: int,
    utilisation: float,
    busy_pairs: float,
    work_share: ByItem,
    relative_residual: ByItem,
    waiting: ByItem,
    waiting_pairs: ByItem,
) -> ByItem:
    """Give E[R (R - 1)] for the number R of an item in a shop (eq. Q.8). Its variance is that + E[R] - E[R]².

    `busy_pairs` is E[B (B - 1)] for the shop's busy servers. `work_share` is the item's share of the load.
    `relative_residual` is its E[S²] / E[S] over that of all the shop's jobs. `waiting` and `waiting_pairs` are E[Q] and
    E[Q (Q - 1)] for its own waiting jobs. Each of these four is a number, or an array by item.
    """
    # When the queue is long, a long job is more likely to be in service than its share of the work says.
    tilt = 1 + (1 - utilisation) * (relative_residual - 1)
    return work_share**2 * busy_pairs + 2 * waiting * servers * work_share * tilt + waiting_pairs


def _by_normal_class(
    high: Flags, waiting: Floats, waiting_pairs: Floats, total_variance: float
) -> tuple[Floats, float]:
    """The wait of the normal class varies most, so it sets the shop's states of congestion.

    Returns how closely each item's wait follows it, both relative to their means, and its squared variation.
    """
    normal = waiting[~high].sum()
    first = waiting[high].sum()
    variances = np.array([np.sqrt(waiting_pairs[each]).sum() ** 2 - waiting[each].sum() ** 2 for each in (~high, high)])
    variances = np.maximum(variances, TINY)
    covariance = np.clip((total_variance - variances.sum()) / 2, 0, np.sqrt(variances).prod())
    return np.where(high, min(covariance / variances[0] * normal / first, 1.0), 1.0), float(variances[0] / normal**2)
