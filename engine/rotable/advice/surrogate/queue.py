"""The surrogate's queue: a birth-death chain for a shop with overtime, a contractor, or down systems.

The chain has exponential repair times. Other repair times and bursts lengthen the queue by Lee and Longton's factor, so
each waiting job of the chain stands for `stretch` real ones. That is accurate enough to rank steps, and is used for
nothing else.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rotable.base.arrays import TINY, Floats, borrowing_kernel, kernel
from rotable.network.limits import UTILISATION
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.network.shop import Shop
from rotable.shops.erlang import erlang_queue

LONGEST_QUEUE = 250
"""The waiting jobs at which the chain is cut off. No shop with a longer queue is worth advising."""
COVERS = np.array([0.0, 2, 5, 10, 20, 40, 80, 160])
"""The numbers of waiting jobs that the stock may cover. The number needed is interpolated between them."""
HIGHEST_LOAD = 1000.0
"""The upper end of the search in `most_load`, for a shop whose work all slows down."""
JUST_OVERLOADED = 1 + 1e-9
"""The lowest load at which the series in `most_load` converges."""
LOAD_TOLERANCE = 1e-4
"""The precision of `most_load`. It only decides which steps are tried."""
LOAD_ROUNDING = 1e-12
"""Lets a shop that is exactly at the limit of utilisation count as coping, despite rounding."""
NEVER = -1
"""The threshold of a rule that a shop does not have."""
HIGHEST_ODDS = 1e100
"""The chain's odds are rescaled when their sum passes this, long before a float would overflow."""


class SurrogateQueue(NamedTuple):
    """The long-run averages of a shop's chain."""

    busy: float  # E[B], where B is the number of busy servers
    busy_pairs: float  # E[B(B - 1)]
    queue: float  # E[Q], where Q is the number of waiting jobs
    queue_pairs: float  # E[Q(Q - 1)]
    arriving: float  # the share of the offered jobs that come at all
    sent_out: float  # the share of the offered jobs that go to the contractor
    overtime: float  # the share of the year in which overtime is worked


class Staff(NamedTuple):
    """The figures of a `Shop`, in a form that kernels can read."""

    servers: int
    server_cost: float
    hours_per_week: float
    overtime_share: float
    overtime_after: int
    overtime_bill: float  # the cost if one server works overtime all year
    overflow_after: int
    overflow_days: float
    overflow_bill: float  # the yearly cost of sending out one job a day

    @classmethod
    def of(cls, shop: Shop) -> "Staff":
        return cls(
            servers=shop.servers or 0,
            server_cost=shop.server_cost or 0.0,
            hours_per_week=shop.hours_per_week,
            overtime_share=shop.overtime_share,
            overtime_after=shop.overtime_after,
            overtime_bill=shop.flexible_cost(replace(shop, servers=1).overtime_hours(1.0), 0.0),
            overflow_after=NEVER if shop.overflow_after is None else shop.overflow_after,
            overflow_days=shop.overflow_days or 0.0,
            overflow_bill=shop.flexible_cost(0.0, DAYS_PER_YEAR),
        )


class SuppliedFleet(NamedTuple):
    """The systems that send a location its work and stop failing while they are down."""

    systems: int
    needed: int
    share: float  # of the location's work that comes from these systems; the rest never slows down
    holes: float  # the systems that are down at the target
    most_holes: float  # the same, if the rest of the network had none down

    @classmethod
    def behind(cls, network: Network, here: int, target: float) -> "SuppliedFleet":
        """Sum the systems that this location supplies, directly or not, and that stop failing while they are down."""
        feeds = np.arange(len(network.locations)) == here
        for _ in range(int(network.echelon.max())):
            feeds |= feeds[network.supplier] & (network.supplier >= 0)
        removals = network.field_demand.sum(axis=1)
        slows = feeds & network.slows_down
        if not removals[slows].sum():
            return NO_FLEET
        systems = int(network.systems[slows].sum())
        share = float(removals[slows].sum() / removals[feeds].sum())
        down = 1.0 - target
        needed = int(network.systems_needed[slows].sum())
        return cls(systems, needed, share, float(down * systems), float(down * network.systems.sum()))

    @property
    def most_load(self) -> float:
        """The offered load above which a shop keeps more systems down than the target allows, whatever the stock."""
        if not self.share:
            return UTILISATION + LOAD_ROUNDING
        holes = np.arange(self.systems + 1.0)
        slowing = np.append(0.0, np.cumsum(np.log(_running_shares(self))))

        def excess(load: float) -> float:
            log_odds = holes * math.log(load) + slowing
            odds = np.exp(log_odds - log_odds.max())
            # The last term sums the states with no holes and any number of spares in stock: a geometric series.
            return float(odds @ holes / (odds.sum() + odds[0] / (load - 1))) - self.most_holes

        lowest = JUST_OVERLOADED
        highest = max(min(UTILISATION / max(1 - self.share, TINY), HIGHEST_LOAD), lowest)
        if excess(highest) <= 0:
            return highest
        if excess(lowest) >= 0:
            return lowest
        return float(brentq(excess, lowest, highest, xtol=LOAD_TOLERANCE))


NO_FLEET = SuppliedFleet(1, 1, 0.0, 0.0, 0.0)
"""The fleet of a location whose work never slows down."""


@kernel
def plain_queue(servers: int, load: float, stretch: float) -> SurrogateQueue:
    """Solve the chain in closed form, by Erlang's formula. The shop has no overtime, contractor or down systems."""
    exact = erlang_queue(servers, load)
    return SurrogateQueue(load, exact.busy_pairs, exact.queue * stretch, exact.queue_pairs * stretch**2, 1.0, 0.0, 0.0)


@kernel
def surrogate_queue(staff: Staff, load: float, stretch: float, fleet: SuppliedFleet) -> SurrogateQueue:
    """Solve the chain numerically. `load` is the offered work, in servers."""
    servers = staff.servers
    cover = 0.0
    chance = np.empty(servers + LONGEST_QUEUE + 1)
    if fleet.share:
        # This shop is assumed to cause half of the systems that are down. `cover` is the number of waiting jobs that
        # the stock must cover for that to hold. Each job beyond it takes a system down.
        wanted = math.log(fleet.holes / 2 + TINY)
        last = math.inf
        for at, cover in enumerate(COVERS):
            _fill_chances(staff, load, stretch, fleet, cover, chance)
            holes = 0.0
            for waiting in range(int(cover), LONGEST_QUEUE + 1):
                holes += chance[servers + waiting] * stretch * (waiting - cover)
            found = min(math.log(holes + TINY), last)
            if found <= wanted:
                cover -= (cover - COVERS[at - 1]) * (wanted - found) / (last - found) if at else 0.0
                break
            last = found
    _fill_chances(staff, load, stretch, fleet, cover, chance)
    busy = 0.0
    busy_pairs = 0.0
    queue = 0.0
    queue_pairs = 0.0
    arriving = 0.0
    sent_out = 0.0
    overtime = 0.0
    for jobs, share in enumerate(chance):
        working = min(jobs, servers)
        waiting = max(jobs - servers, 0)
        coming = share * _arriving(fleet, waiting, cover, stretch)
        busy = busy + share * working
        busy_pairs = busy_pairs + share * working * (working - 1)
        queue = queue + share * waiting
        queue_pairs = queue_pairs + share * waiting * (waiting - 1)
        arriving += coming
        sent_out += coming * _reached(jobs - servers, staff.overflow_after, stretch)
        overtime += share * _overtime(staff, jobs, stretch)
    return SurrogateQueue(busy, busy_pairs, queue * stretch, queue_pairs * stretch**2, arriving, sent_out, overtime)


@borrowing_kernel
def _fill_chances(
    staff: Staff, load: float, stretch: float, fleet: SuppliedFleet, cover: float, chance: Floats
) -> None:
    """Fill `chance` with the long-run probability of each number of jobs in the shop."""
    servers = staff.servers
    total = 1.0
    chance[0] = 1.0
    for jobs in range(1, len(chance)):
        waiting = jobs - 1 - servers
        joining = _arriving(fleet, waiting, cover, stretch) * (1 - _reached(waiting, staff.overflow_after, stretch))
        pace = min(jobs, servers) * (1 + staff.overtime_share * _overtime(staff, jobs, stretch))
        odds = chance[jobs - 1] * load * joining / pace
        chance[jobs] = odds if odds > 1 / HIGHEST_ODDS**2 else 0.0
        total = total + odds
        if total > HIGHEST_ODDS:
            for fewer in range(jobs + 1):
                chance[fewer] /= total
            total = 1.0
    for jobs in range(len(chance)):
        chance[jobs] /= total


@borrowing_kernel
def _reached(waiting: int, threshold: int, stretch: float) -> float:
    """Return how far a rule applies with this many jobs waiting, from 0 to 1.

    The threshold is scaled by `stretch`. If it then falls between two states, it applies in part at the lower one.
    """
    if threshold == NEVER or waiting < 0:
        return 0.0
    return min(max(waiting + 1 - min(threshold / stretch, LONGEST_QUEUE), 0.0), 1.0)


@borrowing_kernel
def _overtime(staff: Staff, jobs: int, stretch: float) -> float:
    """Return the share of the time that overtime is worked with this many jobs in the shop."""
    return _reached(jobs - staff.servers, staff.overtime_after, stretch) if staff.overtime_after else 1.0


@borrowing_kernel
def _arriving(fleet: SuppliedFleet, waiting: int, cover: float, stretch: float) -> float:
    """Return the share of the offered work that arrives while this many jobs wait."""
    return _running(fleet, fleet.holes / 2 + stretch * max(waiting - cover, 0.0))


@borrowing_kernel
def _running(fleet: SuppliedFleet, holes: float) -> float:
    """Return the share of the offered work that arrives while this many systems are down."""
    return 1 - fleet.share + fleet.share * min(max((fleet.systems - holes) / fleet.needed, 0.0), 1.0)


@kernel
def _running_shares(fleet: SuppliedFleet) -> Floats:
    """Return `_running` for each number of systems down, from none to all but one."""
    shares = np.empty(fleet.systems)
    for holes in range(fleet.systems):
        shares[holes] = _running(fleet, float(holes))
    return shares
