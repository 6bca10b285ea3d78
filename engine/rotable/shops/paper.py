"""The multi-class M/M/k approximation of Sleptchenko, van der Heijden and van Harten (2002), eq. 10 to 14."""

import numpy as np

from rotable.base.arrays import Floats
from rotable.shops.erlang import busy_pairs, erlang
from rotable.shops.queue import Queue, idle_queue
from rotable.shops.two_phase import Backlog


def solve_paper_queue(servers: int, arrivals_per_day: Floats, mean_days: Floats, cv: Floats) -> Queue:
    """The paper sums over the roots σ of a secular equation. Partial fractions give each sum in closed form."""
    in_service = arrivals_per_day * mean_days
    load = float(in_service.sum())
    arrivals = float(arrivals_per_day.sum())
    if load < 1e-60:
        return idle_queue(in_service)
    a = arrivals_per_day / arrivals
    b = in_service / load
    time = mean_days * arrivals / load
    rho = load / servers
    not_full, all_busy = erlang(servers, load)

    # Items with equal repair times form one class, with one root.
    _, of_class = np.unique(time.astype(np.float32), return_inverse=True)
    within_class = np.divide(b, np.bincount(of_class, b)[of_class], out=np.zeros(len(b)), where=b > 0)
    odds = rho / (1 - rho)
    second = float(b @ time)
    third = float(b @ time**2)
    queue = all_busy * odds * second
    queue_pairs = 2 * all_busy * odds * rho * (third + odds * second**2)
    mix_squared = all_busy * b * ((1 - rho) * within_class + rho * b)  # Σ φ x²
    mix_by_queue = rho * b * (queue + all_busy * time)  # Σ φ x / (z - 1)
    pairs = (
        b**2 * busy_pairs(not_full, 0.0)
        + servers * (servers - 1) * mix_squared
        + 2 * servers * a * mix_by_queue
        + a**2 * queue_pairs
    )
    mean = in_service + a * queue
    variance = pairs + mean - mean**2

    # Eq. 14: other repair times scale the queue, and leave the count's coefficient of variation as it was.
    waiting = a * queue * (1 + cv**2) / 2
    scale = np.divide(in_service + waiting, mean, out=np.ones(len(b)), where=mean > 0)
    excess = variance * scale**2 - (in_service + waiting)
    backlog = Backlog(all_busy, float(waiting.sum()), queue_pairs, busy_pairs(not_full, all_busy))
    return Queue(backlog, backlog.queue / arrivals, in_service, waiting, excess, np.ones(len(b)))
