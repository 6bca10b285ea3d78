"""The number of each item in a shared repair shop. This is the shop model of the `finite` method."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from rotable.base.arrays import Flags, Floats, formula
from rotable.shops.priorities import (
    for_several_servers,
    priority_factors,
    single_server_likeness,
    waiting_pairs_between_classes,
)
from rotable.shops.tuning import NO_LOAD, NO_QUEUE_PAIRS
from rotable.shops.two_phase import Backlog, solve_backlog

ByItem = TypeVar("ByItem", float, Floats)


class JobClass(NamedTuple):
    """Items whose jobs are served in order of arrival among themselves, and the figures of all their jobs together."""

    items: Flags
    queue: float  # E[Q] for their waiting jobs
    queue_pairs: float  # E[Q (Q - 1)]
    excess: float  # the variance less the mean of their number in the shop


@dataclass(frozen=True)
class Queue:
    """A solved shop. Each array has one entry for each item."""

    backlog: Backlog
    wait_days: float
    in_service: Floats
    waiting: Floats
    excess: Floats  # the variance less the mean of the number in the shop; 0 for a Poisson count
    classes: tuple[JobClass, ...] = ()  # one; or the normal and the high class; or none if they are not known
    covariance: float = 0.0  # between the numbers of two classes in the shop

    @property
    def mean(self) -> Floats:
        """The mean number of each item in the shop."""
        return self.in_service + self.waiting


class _Jobs(NamedTuple):
    """The jobs of a shop. Times are in mean repair times."""

    servers: int
    load: float
    job_share: Floats  # by item
    work_share: Floats  # by item
    residual: Floats  # by item: E[S²] / (2 E[S]), the mean time left in a repair that is under way
    second: float  # the moments of the repair time S, over all jobs
    third: float

    @property
    def utilisation(self) -> float:
        return self.load / self.servers


def idle_queue(in_service: Floats) -> Queue:
    """Give the solution of a shop in which no job ever waits."""
    zeros = np.zeros(len(in_service))
    return Queue(Backlog(0.0, 0.0, 0.0, float(in_service.sum() ** 2)), 0.0, in_service, zeros, zeros)


def solve_queue(
    servers: int,
    arrivals_per_day: Floats,
    mean_days: Floats,
    cv: Floats,
    high_priority: Flags | None = None,
    wait_factor: float = 1.0,
    high_wait_factor: float = 1.0,
) -> Queue:
    """Solve a shop as an M/G/k queue whose repair time is the mixture of its items' gamma distributions (eq. Q.1).

    `wait_factor` multiplies the waits, for arrivals that are not Poisson. If the shop has jobs with and without
    priority, those with priority get `high_wait_factor` instead.
    """
    in_service = arrivals_per_day * mean_days
    load = float(in_service.sum())
    arrivals = float(arrivals_per_day.sum())
    if load < NO_LOAD:
        return idle_queue(in_service)
    work_share = in_service / load
    time = mean_days * arrivals / load
    residual = time * (1 + cv**2) / 2
    second = 2 * float(work_share @ residual)
    third = 2 * float(work_share @ (residual * time * (1 + 2 * cv**2)))
    jobs = _Jobs(servers, load, arrivals_per_day / arrivals, work_share, residual, second, third)

    backlog = solve_backlog(servers, load, second, third)
    if backlog.queue_pairs < NO_QUEUE_PAIRS:
        return idle_queue(in_service)
    if high_priority is not None and work_share[high_priority].any() and work_share[~high_priority].any():
        return _with_priorities(jobs, backlog, in_service, arrivals, high_priority, (wait_factor, high_wait_factor))

    queue = backlog.queue * wait_factor
    queue_pairs = backlog.queue_pairs * wait_factor**2
    waiting = jobs.job_share * queue  # eq. Q.7
    waiting_pairs = jobs.job_share**2 * queue_pairs
    pairs = item_pairs(
        servers, jobs.utilisation, backlog.busy_pairs, work_share, 2 * residual / second, waiting, waiting_pairs
    )
    mean = in_service + waiting
    total_excess = backlog.busy_pairs + 2 * servers * queue + queue_pairs - float(mean.sum()) ** 2
    return Queue(
        backlog._replace(queue=queue, queue_pairs=queue_pairs),
        queue / arrivals,
        in_service,
        waiting,
        pairs - mean**2,
        classes=(JobClass(np.ones(len(mean), dtype=bool), queue, queue_pairs, total_excess),),
    )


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


def _with_priorities(
    jobs: _Jobs, backlog: Backlog, in_service: Floats, arrivals: float, high: Flags, wait_factors: tuple[float, float]
) -> Queue:
    """Divide the `backlog` without priorities between the two classes (eq. R.1 to R.7).

    Each pair of values here is for the normal class and then for the high class.
    """
    high_work = float(jobs.work_share[high].sum())
    high_second = 2 * float(jobs.work_share[high] @ jobs.residual[high])
    high_utilisation = jobs.utilisation * high_work
    factors = priority_factors(jobs.utilisation, 1.0, jobs.second, jobs.third, high_work, high_second)
    factors = for_several_servers(factors, jobs.servers, jobs.load, jobs.load * high_work, jobs.second, jobs.third)
    likeness = single_server_likeness(jobs.servers, high_utilisation)
    shop = (jobs.servers, jobs.utilisation, backlog.busy_pairs)

    waiting = np.zeros(len(high))
    pairs = np.zeros(len(high))
    classes = []
    own_pairs = 0.0  # of two jobs of one class, summed over the classes
    for items, wait, square, wait_factor in (
        (~high, factors.normal_wait, factors.normal_square, wait_factors[0]),
        (high, factors.high_wait, factors.high_square, wait_factors[1]),
    ):
        job_share = jobs.job_share[items]
        work_share = jobs.work_share[items]
        queue = backlog.queue * wait * wait_factor
        queue_pairs = backlog.queue_pairs * square * wait_factor**2
        residual = 2 * jobs.residual[items] / jobs.second * (1 + (1 + likeness) / 2 * (1 / wait - 1))  # eq. R.5
        waiting[items] = job_share * queue
        pairs[items] = item_pairs(*shop, work_share, residual, waiting[items], job_share**2 * queue_pairs)

        # The class as a whole follows the same formula as one item.
        class_work = float(work_share.sum())
        class_queue = float(job_share.sum() * queue)
        class_queue_pairs = float(job_share.sum() ** 2 * queue_pairs)
        class_residual = float(work_share @ residual) / class_work
        class_pairs = item_pairs(*shop, class_work, class_residual, class_queue, class_queue_pairs)
        class_mean = class_work * jobs.load + class_queue
        classes.append(JobClass(items, class_queue, class_queue_pairs, class_pairs - class_mean**2))
        own_pairs += class_pairs

    normal, first = classes
    between = waiting_pairs_between_classes(
        high_utilisation,
        busy_ratio=jobs.utilisation / backlog.wait_probability,
        queues=(normal.queue, first.queue),
        jobs_ratio=float(jobs.job_share[~high].sum() / jobs.job_share[high].sum()),
        high_pairs=first.queue_pairs,
    )
    queue = normal.queue + first.queue
    queue_pairs = normal.queue_pairs + first.queue_pairs + 2 * between
    all_pairs = backlog.busy_pairs + 2 * jobs.servers * queue + queue_pairs
    mean = in_service + waiting
    covariance = (all_pairs - own_pairs) / 2 - float(mean[high].sum() * mean[~high].sum())  # eq. R.7
    return Queue(
        backlog._replace(queue=queue, queue_pairs=queue_pairs),
        queue / arrivals,
        in_service,
        waiting,
        pairs - mean**2,
        (normal, first),
        covariance,
    )
