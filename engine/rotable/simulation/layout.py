"""Turn a network into the flat, read-only tables that the event loop reads.

A *point* is an item at a location, and a *site* is a location that operates systems. Times are in *ticks*: a tick is
the width of one slot of the calendar, and holds `EVENTS_A_TICK` events on average.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.network.errors import NetworkError
from rotable.network.features import POOLS, REDUNDANCY, SYSTEM_TYPES
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.network.shop import Shop
from rotable.simulation import tuning

NOWHERE = -1
"""Stands for no point."""

POINT = np.dtype(
    [
        ("repair_share", "f8"),
        ("repair_time", "f8"),
        ("repair_shape", "f8"),  # of the gamma distribution; 0 for a fixed time
        ("delay", "f8"),
        ("ship_time", "f8"),
        ("supplier", "i4"),  # the same item's point there; NOWHERE at a root
        ("queue", "u4"),  # twice the shop, plus one for high priority
        ("first_cause", "u4"),  # its rows in `causes` run from this one to just before `end_cause`
        ("end_cause", "u4"),
        ("site", "u4"),
        ("per_system", "f8"),
        ("critical_share", "f8"),
        ("burst_goes_on", "f8"),  # the chance that a removal is followed at once by another
        ("price", "f8"),
        ("neighbour", "i4"),  # the next in the ring of points that lend to each other; itself if there is none
    ],
    align=True,
)
SITE = np.dtype(
    [("systems", "f8"), ("needed", "f8"), ("first_point", "i8"), ("end_point", "i8"), ("robs", "?")], align=True
)
"""`needed` is 0 where failures never slow. A site's points run from `first_point` to just before `end_point`."""
SHOP = np.dtype(
    [
        ("servers", "i8"),
        ("overtime_after", "i8"),
        ("overtime_pace", "f8"),
        ("overflow_after", "i8"),
        ("overflow_time", "f8"),
    ]
)
CHOICE = np.dtype([("below", "f8"), ("point", "u4")], align=True)
"""One of several outcomes: the first whose cumulative share `below` is above a uniform draw."""

ENDLESS = 2**62
"""A number of servers, or of waiting jobs, that is never reached."""


class EventRules(NamedTuple):
    """What the event loop reads and never changes."""

    points: Records
    sites: Records
    shops: Records  # row 0 is an unlimited shop for the repairs that have none; the network's shops follow
    causes: Records  # the parts that repairs may need
    failures: Records  # where the next burst of removals falls
    guide: Records  # for each equal part of (0, 1), where to start searching `failures`
    failure_gap: float  # the mean time between two bursts
    borrow_time: float
    most_tokens_an_event: int  # the loop pauses for more tokens when it has fewer than this


class Reserves(NamedTuple):
    """What sites do in a shortage that a plan does not count on: rob other systems, or borrow from neighbours."""

    rob: bool = False
    borrow_days: float | None = None


NO_RESERVES = Reserves()


@dataclass(frozen=True)
class SimulationLayout:
    """The rules of a network, and how their points, sites and ticks map back to it.

    Points and sites are in alphabetical order, so that the order of the user's rows changes no result.
    """

    ticks_per_day: float
    failures_per_day: float
    slots: int  # of the calendar; a power of two
    location: Ints  # by point
    item: Ints  # by point
    sites: Ints  # the locations that operate systems
    rules: EventRules

    def point_of(self, network: Network) -> Ints:
        """Give the point of each location and item, or NOWHERE if it is not simulated."""
        point = np.full(network.demand.shape, NOWHERE)
        point[self.location, self.item] = np.arange(len(self.item))
        return point


def ticks_per_day(network: Network) -> float:
    """Give the ticks in a day, from the events that the network has in one."""
    at = _alphabetical_points(network, network.demand > 0)
    repairs = network.repairs_per_day[at]
    field = network.field_demand[at] / DAYS_PER_YEAR
    orders = network.demand[at] / DAYS_PER_YEAR - repairs
    events_of_a_repair = 1 + (network.delay_days[at] > 0)
    return float(field.sum() + orders.sum() + repairs @ events_of_a_repair) / tuning.EVENTS_A_TICK


def mean_burst_size(network: Network) -> Floats:
    """Give each item's mean removals in a burst. Their number is geometric, and so gives the item's `demand_vmr`."""
    return (network.demand_vmr + 1) / 2


def lay_out(
    network: Network, followed: Flags | None = None, ticks: float | None = None, reserves: Reserves = NO_RESERVES
) -> SimulationLayout:
    """Lay a network out for the event loop.

    `followed` marks the locations and items to simulate, by default those with demand. `ticks` is the number of ticks
    in a day, by default `ticks_per_day(network)`.
    """
    for feature in (SYSTEM_TYPES, REDUNDANCY, POOLS):
        if place := feature.first_use(network):
            raise NetworkError(f"The simulator has no {feature.name}, but {feature.column} is set for {place}.")
    if network.field_demand.sum() < tuning.FEWEST_REMOVALS_A_YEAR:
        raise NetworkError(
            f"The network has fewer than {tuning.FEWEST_REMOVALS_A_YEAR:g} removals a year, which is too few to "
            "simulate. Check the failure rates."
        )
    here, item = _alphabetical_points(network, network.demand > 0 if followed is None else followed)
    ticks = ticks or ticks_per_day(network)
    point = np.full(network.demand.shape, NOWHERE)
    point[here, item] = np.arange(len(here))
    locations = np.argsort(network.location_rank)
    sites = locations[network.systems[locations] > 0]

    points = _points(network, here, item, ticks)
    site = np.zeros(len(locations), dtype=np.int64)
    site[sites] = np.arange(len(sites))
    points["site"] = site[here]
    points["supplier"] = np.where(network.supplier[here] >= 0, point[network.supplier[here], item], NOWHERE)
    points["neighbour"] = np.arange(len(here)) if reserves.borrow_days is None else _neighbours(network, here, item)
    causes, starts = _causes(network, point)
    points["first_cause"] = starts[:-1]
    points["end_cause"] = starts[1:]

    removals = network.field_demand[here, item] / DAYS_PER_YEAR
    bursts = removals / mean_burst_size(network)[item]
    failing = np.flatnonzero(removals)
    failures = _choices(np.cumsum(bursts[failing]) / bursts.sum(), failing)
    failures["below"][-1] = np.inf
    parts = tuning.GUIDE_PARTS_FOR_A_POINT * len(failing)
    rules = EventRules(
        points=points,
        sites=_sites(network, sites, here, reserves.rob),
        shops=_shops(network.shops, ticks),
        causes=causes,
        failures=failures,
        guide=np.searchsorted(failures["below"], np.arange(parts + 1) / parts, side="right").astype(np.uint32),
        failure_gap=ticks / float(bursts.sum()),
        borrow_time=(reserves.borrow_days or 0.0) * ticks,
        most_tokens_an_event=int(network.echelon.max()) + 3,  # a unit at each echelon, a hole, a loan, the next removal
    )
    return SimulationLayout(
        ticks_per_day=ticks,
        failures_per_day=float(removals.sum()),
        slots=slots_for(tuning.SLOTS_FOR_A_PENDING_EVENT * _pending_events(network, here, item) + tuning.FEWEST_SLOTS),
        location=here,
        item=item,
        sites=sites,
        rules=rules,
    )


def slots_for(count: float) -> int:
    """Give the size of a calendar with more than `count` slots: a power of two, up to the limit."""
    return min(1 << int(count).bit_length(), tuning.MOST_SLOTS)


def _pending_events(network: Network, here: Ints, item: Ints) -> float:
    """Estimate the mean number of repairs and shipments under way, by Little's law."""
    at = here, item
    repairs = network.repairs_per_day[at]
    orders = network.demand[at] / DAYS_PER_YEAR - repairs
    return float(repairs @ (network.repair_days + network.delay_days)[at] + orders @ network.ship_days[at])


def _points(network: Network, here: Ints, item: Ints, ticks: float) -> Records:
    """Make the table of points, with the fields that refer to no other point or site."""
    at = here, item
    points = np.zeros(len(here), POINT)
    cv = network.repair_cv[at]
    points["repair_share"] = network.repair_share[at]
    points["repair_time"] = network.repair_days[at] * ticks
    points["repair_shape"] = np.where(cv > tuning.NEGLIGIBLE_CV, np.maximum(cv, tuning.NEGLIGIBLE_CV) ** -2, 0)
    points["delay"] = network.delay_days[at] * ticks
    points["ship_time"] = network.ship_days[at] * ticks
    points["queue"] = 2 * (network.shop[at] - NO_SHOP) + network.high_priority[at]
    points["per_system"] = network.per_system[item]
    points["critical_share"] = network.critical_share[item]
    points["burst_goes_on"] = 1 - 1 / mean_burst_size(network)[item]
    points["price"] = network.price[item]
    return points


def _alphabetical_points(network: Network, marked: Flags) -> tuple[Ints, Ints]:
    """Give the location and the item of each marked point, by location name and then item name."""
    locations = np.argsort(network.location_rank)
    items = np.argsort(network.item_rank)
    row, column = np.nonzero(marked[np.ix_(locations, items)])
    return locations[row], items[column]


def _neighbours(network: Network, here: Ints, item: Ints) -> Ints:
    """Link the points that lend to each other into rings: one for each item and supplier, over its sites."""
    neighbour = np.arange(len(here))
    lending = np.flatnonzero((network.systems[here] > 0) & (network.supplier[here] >= 0))
    ring = network.supplier[here[lending]] * len(network.items) + item[lending]
    order = np.argsort(ring, kind="stable")
    lending = lending[order]
    ring = ring[order]
    following = np.arange(1, len(ring) + 1)
    is_last = following == np.searchsorted(ring, ring, side="right")
    neighbour[lending] = lending[np.where(is_last, np.searchsorted(ring, ring), following)]
    return neighbour


def _sites(network: Network, sites: Ints, here: Ints, rob: bool) -> Records:
    """Make the table of sites. `here` is the location of each point."""
    table = np.zeros(len(sites), SITE)
    rank = network.location_rank
    table["systems"] = network.systems[sites]
    table["needed"] = network.systems_needed[sites]
    table["robs"] = rob
    table["first_point"] = np.searchsorted(rank[here], rank[sites])
    table["end_point"] = np.searchsorted(rank[here], rank[sites], side="right")
    return table


def _shops(shops: Sequence[Shop], ticks_per_day: float) -> Records:
    """Make the table of shops. A rule that a shop does not have gets a threshold that is never reached."""
    table = np.zeros(len(shops) + 1, SHOP)
    table["servers"] = table["overtime_after"] = table["overflow_after"] = ENDLESS
    table["overtime_pace"] = 1
    for row, shop in zip(table[1:], shops, strict=True):
        if shop.can_queue:
            row["servers"] = shop.servers
        if shop.works_overtime:
            row["overtime_after"] = shop.overtime_after
            row["overtime_pace"] = 1 + shop.overtime_share
        if shop.overflows:
            row["overflow_after"] = shop.overflow_after
            row["overflow_time"] = (shop.overflow_days or 0) * ticks_per_day
    return table


def _causes(network: Network, point: Ints) -> tuple[Records, Ints]:
    """List the parts that each point's repairs may need. The second result says where each point's rows start."""
    assembly = point[:, network.assembly]
    part = point[:, network.part]
    possible = (assembly >= 0) & (part >= 0) & (network.cause_share > 0)
    assembly = assembly[possible]
    part = part[possible]
    share = network.cause_share[possible]
    order = np.lexsort((part, assembly))
    starts = np.searchsorted(assembly[order], np.arange(point.max() + 2))
    running = np.append(0.0, np.cumsum(share[order]))
    return _choices(running[1:] - running[starts[assembly[order]]], part[order]), starts


def _choices(below: Floats, point: Ints) -> Records:
    choices = np.zeros(len(point), CHOICE)
    choices["below"] = below
    choices["point"] = point
    return choices
