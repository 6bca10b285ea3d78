"""Any shop as a birth-death chain: with overtime, a contractor, or arrivals that its own queue chokes off.

The chain has exponential repairs. Other repair times and bursts stretch its queue by Lee and Longton's factor, so each
waiting job of the chain stands for `stretch` real ones. That is good enough to rank steps, and for nothing else.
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

LONGEST_QUEUE = 250
COVERS = np.array([0.0, 2, 5, 10, 20, 40, 80, 160])
"""The numbers of waiting jobs that the stock may cover, to interpolate between."""
HIGHEST_LOAD = 1000.0
NEVER = -1
HIGHEST_ODDS = 1e100


class RoughQueue(NamedTuple):
    busy: float  # the mean number of servers
    busy_pairs: float
    queue: float
    queue_pairs: float
    arriving: float  # the share of the offered jobs that come at all
    sent_out: float  # the share of the offered jobs
    overtime: float  # the share of the year


class Staff(NamedTuple):
    """A `Shop`, for kernels."""

    servers: int
    server_cost: float
    hours_per_week: float
    overtime_share: float
    overtime_after: int
    overtime_bill: float  # for a whole year of it, for one server
    overflow_after: int
    overflow_days: float
    overflow_bill: float  # a year, for one job a day

    @classmethod
    def of(cls, shop: Shop) -> "Staff":
        return cls(
            shop.servers or 0, shop.server_cost or 0.0, shop.hours_per_week,
            shop.overtime_share, shop.overtime_after,
            replace(shop, servers=1).overtime_hours(1.0) * (shop.overtime_cost or 0.0),
            NEVER if shop.overflow_after is None else shop.overflow_after, shop.overflow_days or 0.0,
            shop.flexible_cost(0.0, DAYS_PER_YEAR),
        )  # fmt: skip


class Fleet(NamedTuple):
    """The systems that send a location its work and stop failing while they are down."""

    systems: int
    needed: int
    share: float  # of the work; the rest never lets up
    holes: float  # the systems that are down at the target
    most_holes: float  # the same, if the rest of the network had none down

    @classmethod
    def behind(cls, network: Network, here: int, target: float) -> "Fleet":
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
        """The offered load above which a shop grounds more systems than the target allows, whatever the stock."""
        if not self.share:
            return UTILISATION + 1e-12
        holes = np.arange(self.systems + 1.0)
        slowing = np.append(0.0, np.cumsum(np.log([_running(self, each) for each in holes[:-1].tolist()])))

        def excess(load: float) -> float:
            log_odds = holes * math.log(load) + slowing
            odds = np.exp(log_odds - log_odds.max())
            # The last term is the time with no holes and spares on the shelf, of which there is no end.
            return float(odds @ holes / (odds.sum() + odds[0] / (load - 1))) - self.most_holes

        lowest = 1 + 1e-9
        highest = max(min(UTILISATION / max(1 - self.share, 1e-9), HIGHEST_LOAD), 1 + 1e-9)
        if excess(highest) <= 0 or excess(lowest) >= 0:
            return highest if excess(highest) <= 0 else lowest
        return float(brentq(excess, lowest, highest, xtol=1e-4))


NO_FLEET = Fleet(1, 1, 0.0, 0.0, 0.0)
"""Failures never slow."""


@kernel
def plain_queue(servers: int, load: float, stretch: float) -> RoughQueue:
    """The chain of a shop that has no rules and no fleet, in closed form: Erlang's."""
    blocked = 1.0
    for busy in range(1, servers + 1):
        blocked = load * blocked / (busy + load * blocked)
    odds = load / (servers - load)
    all_busy = blocked * (1 + odds) / (1 + blocked * odds)
    busy_pairs = load * (load - all_busy)
    return RoughQueue(load, busy_pairs, all_busy * odds * stretch, 2 * all_busy * (odds * stretch) ** 2, 1.0, 0.0, 0.0)


@kernel
def rough_queue(staff: Staff, load: float, stretch: float, fleet: Fleet) -> RoughQueue:
    """`load` is the work offered, in servers."""
    servers = staff.servers
    cover = 0.0
    chance = np.empty(servers + LONGEST_QUEUE + 1)
    if fleet.share:
        # Half of the systems that are down are taken to wait for others. The stock covers as much of this shop's queue
        # as keeps it to the other half, and any job beyond that grounds a system.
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
    busy = busy_pairs = queue = queue_pairs = arriving = sent_out = overtime = 0.0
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
    return RoughQueue(busy, busy_pairs, queue * stretch, queue_pairs * stretch**2, arriving, sent_out, overtime)


@borrowing_kernel
def _fill_chances(staff: Staff, load: float, stretch: float, fleet: Fleet, cover: float, chance: Floats) -> None:
    """Of each number of jobs."""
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
    """A threshold that falls between two levels holds at the lower one in part."""
    if threshold == NEVER or waiting < 0:
        return 0.0
    return min(max(waiting + 1 - min(threshold / stretch, LONGEST_QUEUE), 0.0), 1.0)


@borrowing_kernel
def _overtime(staff: Staff, jobs: int, stretch: float) -> float:
    return _reached(jobs - staff.servers, staff.overtime_after, stretch) if staff.overtime_after else 1.0


@borrowing_kernel
def _arriving(fleet: Fleet, waiting: int, cover: float, stretch: float) -> float:
    return _running(fleet, fleet.holes / 2 + stretch * max(waiting - cover, 0.0))


@borrowing_kernel
def _running(fleet: Fleet, holes: float) -> float:
    """The share of the offered work that arrives."""
    return 1 - fleet.share + fleet.share * min(max((fleet.systems - holes) / fleet.needed, 0.0), 1.0)
