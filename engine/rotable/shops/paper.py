"""The multi-class M/M/k approximation of Sleptchenko, van der Heijden and van Harten (2002), their eq. 10 to 14."""

import numpy as np

from rotable.base.arrays import Floats
from rotable.shops.erlang import busy_pairs, erlang
from rotable.shops.queue import Queue, idle_queue
from rotable.shops.tuning import NO_LOAD
from rotable.shops.two_phase import Backlog


def solve_paper_queue(servers: int, arrivals_per_day: Floats, mean_days: Floats, cv: Floats) -> Queue:
    """Solve a shop as the paper does (eq. Q.9).

    The paper sums over the roots σ of an equation with one term for each item. Partial fractions give each of those
    sums in closed form, so no root is computed here.
    """
    in_service = arrivals_per_day * mean_days
    load = float(in_service.sum())
    arrivals = float(arrivals_per_day.sum())
    if load < NO_LOAD:
        return idle_queue(in_service)
    job_share = arrivals_per_day / arrivals
    work_share = in_service / load
    time = mean_days * arrivals / load
    utilisation = load / servers
    not_full, all_busy = erlang(servers, load)

    # Items with equal repair times form one class, which has one root.
    _, of_class = np.unique(time.astype(np.float32), return_inverse=True)
    class_work = np.bincount(of_class, work_share)[of_class]
    within_class = np.divide(work_share, class_work, out=np.zeros(len(time)), where=work_share > 0)

    odds = utilisation / (1 - utilisation)
    second = float(work_share @ time)
    third = float(work_share @ time**2)
    queue = all_busy * odds * second
    queue_pairs = 2 * all_busy * odds * utilisation * (third + odds * second**2)
    # With x the item's share of the servers while all are busy, these are E[x²] and E[x Q].
    share_squared = all_busy * work_share * ((1 - utilisation) * within_class + utilisation * work_share)
    share_by_queue = utilisation * work_share * (queue + all_busy * time)
    pairs = (
        work_share**2 * busy_pairs(not_full, 0.0)
        + servers * (servers - 1) * share_squared
        + 2 * servers * job_share * share_by_queue
        + job_share**2 * queue_pairs
    )
    mean = in_service + job_share * queue
    variance = pairs + mean - mean**2

    # The paper's eq. 14: repair times that are not exponential scale the queue, and keep the count's variance / mean².
    waiting = job_share * queue * (1 + cv**2) / 2
    scale = np.divide(in_service + waiting, mean, out=np.ones(len(time)), where=mean > 0)
    excess = variance * scale**2 - (in_service + waiting)
    backlog = Backlog(all_busy, float(waiting.sum()), queue_pairs, busy_pairs(not_full, all_busy))
    return Queue(backlog, backlog.queue / arrivals, in_service, waiting, excess)
