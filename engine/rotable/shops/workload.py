"""The work that reaches one shop, and the way in which each method solves its queue."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property
from rotable.network.model import digest
from rotable.shops.congestion import Congestion, congestion_states
from rotable.shops.paper import solve_paper_queue
from rotable.shops.queue import Queue, idle_queue, solve_queue


class Workload(NamedTuple):
    """The arguments of `solve_queue`. Each array has one entry for each item."""

    servers: int
    arrivals_per_day: Floats
    mean_days: Floats
    cv: Floats
    high_priority: Flags
    wait_factor: float
    high_wait_factor: float


@dataclass(frozen=True)
class SolvedShop:
    """A shop's queue, and its states of congestion. The states are computed when first needed."""

    servers: int
    queue: Queue

    @cached_property
    def congestion(self) -> Congestion | None:
        return congestion_states(self.servers, self.queue)


_solved: Cache[SolvedShop] = Cache(2_000_000, lambda shop: 100 + len(shop.queue.waiting))


def with_two_phases(work: Workload) -> SolvedShop:
    """Solve a shop for the method `finite`."""
    return _solved.get(digest(*work), lambda: SolvedShop(work.servers, solve_queue(*work)))


def with_poisson_count(work: Workload) -> SolvedShop:
    """Solve a shop for the method `infinite`: each item's count has its true mean, but is Poisson."""
    return SolvedShop(work.servers, replace(with_two_phases(work).queue, excess=np.zeros(len(work.cv)), classes=()))


def as_the_paper(work: Workload) -> SolvedShop:
    """Solve a shop for the method `finite-2002`."""
    return SolvedShop(work.servers, solve_paper_queue(work.servers, work.arrivals_per_day, work.mean_days, work.cv))


def without_waiting(work: Workload) -> SolvedShop:
    """Solve a shop as if it had unlimited servers."""
    return SolvedShop(work.servers, idle_queue(work.arrivals_per_day * work.mean_days))
