"""Any shop as a birth-death chain: with overtime, a contractor, or arrivals that its own queue chokes off.

The chain has exponential repairs. Other repair times and bursts stretch its queue by Lee and Longton's factor, so each
waiting job of the chain stands for `stretch` real ones. That is good enough to rank steps, and for nothing else.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rotable.base.arrays import Floats
from rotable.network.limits import UTILISATION
from rotable.network.model import Network
from rotable.network.shop import Shop

LONGEST_QUEUE = 250
COVERS = np.array([0.0, 2, 5, 10, 20, 40, 80, 160])
"""The numbers of waiting jobs that the stock may cover, to interpolate between."""
HIGHEST_LOAD = 1000.0


class RoughQueue(NamedTuple):
    busy: float  # the mean number of servers
    busy_pairs: float
    all_busy: float  # the chance of it
    queue: float
    queue_pairs: float
    arriving: float  # the share of the offered jobs that come at all
    sent_out: float  # the share of the offered jobs
    overtime: float  # the share of the year


@dataclass(frozen=True)
class Fleet:
    """The systems that send a location its work and stop failing while they are down."""

    systems: int
    needed: int
    share: float  # of the work; the rest never lets up
    holes: float  # the systems that are down at the target
    most_holes: float  # the same, if the rest of the network had none down

    @classmethod
    def behind(cls, network: Network, here: int, target: float) -> "Fleet | None":
        feeds = np.arange(len(network.locations)) == here
        for _ in range(int(network.echelon.max())):
            feeds |= feeds[network.supplier] & (network.supplier >= 0)
        removals, slows = network.field_demand.sum(axis=1), feeds & network.slows_down
        if not removals[slows].sum():
            return None
        systems, share = int(network.systems[slows].sum()), float(removals[slows].sum() / removals[feeds].sum())
        down = 1 - target
        return cls(
            systems, int(network.systems_needed[slows].sum()), share, down * systems, down * network.systems.sum()
        )

    def running(self, holes: Floats) -> Floats:
        """The share of the offered work that arrives."""
        return 1 - self.share + self.share * np.clip((self.systems - holes) / self.needed, 0, 1)

    @cached_property
    def most_load(self) -> float:
        """The offered load above which a shop grounds more systems than the target allows, whatever the stock."""
        holes = np.arange(self.systems + 1.0)
        slowing = np.append(0.0, np.cumsum(np.log(self.running(holes[:-1]))))

        def excess(load: float) -> float:
            log_odds = holes * math.log(load) + slowing
            odds = np.exp(log_odds - log_odds.max())
            # The last term is the time with no holes and spares on the shelf, of which there is no end.
            return float(odds @ holes / (odds.sum() + odds[0] / (load - 1))) - self.most_holes

        lowest, highest = 1 + 1e-9, max(min(UTILISATION / max(1 - self.share, 1e-9), HIGHEST_LOAD), 1 + 1e-9)
        if excess(highest) <= 0 or excess(lowest) >= 0:
            return highest if excess(highest) <= 0 else lowest
        return float(brentq(excess, lowest, highest, xtol=1e-4))


def rough_queue(shop: Shop, load: float, stretch: float, fleet: Fleet | None) -> RoughQueue:
    """`load` is the work offered, in servers."""
    servers = shop.servers or 0
    jobs = np.arange(servers + LONGEST_QUEUE + 1.0)
    busy, waiting = np.minimum(jobs, servers), np.maximum(jobs - servers, 0)

    def reached(threshold: int) -> Floats:
        """A threshold that falls between two levels holds at the lower one in part."""
        return np.asarray(np.clip(waiting + 1 - min(threshold / stretch, LONGEST_QUEUE), 0, 1) * (jobs >= servers))

    overtime = reached(shop.overtime_after) if shop.overtime_after else np.ones(len(jobs))
    pace = busy * (1 + shop.overtime_share * overtime)
    leaving = np.zeros(len(jobs)) if shop.overflow_after is None else reached(shop.overflow_after)

    def chances(arriving: Floats) -> Floats:
        """Of each level, along the last axis."""
        log_odds = np.zeros(arriving.shape)
        np.cumsum(
            np.log(np.maximum(load * arriving * (1 - leaving), 1e-300)[..., :-1] / pace[1:]), -1, out=log_odds[..., 1:]
        )
        odds = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=-1, keepdims=True))

    arriving = np.ones(len(jobs))
    if fleet is not None:
        # Half of the systems that are down are taken to wait for others. The stock covers as much of this shop's queue
        # as keeps it to the other half, and any job beyond that grounds a system.
        half, holes = fleet.holes / 2, stretch * np.maximum(waiting - COVERS[:, None], 0)
        by_cover = np.minimum.accumulate((chances(fleet.running(half + holes)) * holes).sum(axis=1))
        cover = np.interp(-math.log(half + 1e-300), -np.log(by_cover + 1e-300), COVERS)
        arriving = fleet.running(half + stretch * np.maximum(waiting - cover, 0))
    chance = chances(arriving)
    return RoughQueue(
        float(chance @ busy),
        float(chance @ (busy * (busy - 1))),
        float(chance[servers:].sum()),
        float(chance @ waiting) * stretch,
        float(chance @ (waiting * (waiting - 1))) * stretch**2,
        float(chance @ arriving),
        float(chance @ (arriving * leaving)),
        float(chance @ overtime),
    )
