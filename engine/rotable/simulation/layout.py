"""A network as the flat, read-only tables that the event loop reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.network.shop import Shop

NOWHERE = -1

POINT = np.dtype(
    [
        ("repair_share", "f8"),
        ("repair_time", "f8"),
        ("repair_shape", "f8"),  # of the gamma law; 0 for a fixed time
        ("delay", "f8"),
        ("ship_time", "f8"),
        ("supplier", "i4"),  # the same item's point there; NOWHERE at a root
        ("lane", "u4"),  # twice the shop, plus one for high priority
        ("first_cause", "u4"),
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
"""`needed` is 0 where failures never slow."""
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

_EVENTS_A_TICK = 2
_STEADY_CV = 1e-6
MOST_SLOTS = 2**22
ENDLESS = 2**62
"""A number of servers, or of waiting jobs, that is never reached."""


class Rules(NamedTuple):
    points: Records
    sites: Records
    shops: Records  # after one row for repairs that need no shop
    causes: Records
    failures: Records  # where the next burst of removals falls
    guide: Records  # for each equal part of (0, 1), where to start searching `failures`
    failure_gap: float  # the mean time between two bursts
    borrow_time: float
    most_tokens_an_event: int


class Reserves(NamedTuple):
    """What sites do in a shortage, beyond what a plan counts on."""

    rob: bool = False
    borrow_days: float | None = None


NO_RESERVES = Reserves()


@dataclass(frozen=True)
class Layout:
    """Points and sites are in alphabetical order, so that row order changes no result.

    Times are in ticks. A tick is the width of a slot in the calendar, and holds two events on average.
    """

    ticks_per_day: float
    failures_per_day: float
    slots: int
    location: Ints  # by point
    item: Ints  # by point
    sites: Ints  # the locations that operate systems
    rules: Rules

    def point_of(self, network: Network) -> Ints:
        """By location and item; NOWHERE for those that are not followed."""
        point = np.full(network.demand.shape, NOWHERE)
        point[self.location, self.item] = np.arange(len(self.item))
        return point


def ticks_per_day(network: Network) -> float:
    at = _in_order(network, network.demand > 0)
    repairs = network.repairs_per_day[at]
    field = network.field_demand[at] / DAYS_PER_YEAR
    orders = network.demand[at] / DAYS_PER_YEAR - repairs
    return float(field.sum() + orders.sum() + repairs @ (1 + (network.delay_days[at] > 0))) / _EVENTS_A_TICK


def lay_out(
    network: Network, followed: Flags | None = None, ticks: float | None = None, reserves: Reserves = NO_RESERVES
) -> Layout:
    """`followed` marks the stock points, by default those with demand. `ticks` are a day's, if not its own."""
    at = here, item = _in_order(network, network.demand > 0 if followed is None else followed)
    locations = np.argsort(network.location_rank)
    ticks = ticks or ticks_per_day(network)
    point = np.full(network.demand.shape, NOWHERE)
    point[at] = np.arange(len(here))
    sites = locations[network.systems[locations] > 0]
    site = np.zeros(len(locations), dtype=np.int64)
    site[sites] = np.arange(len(sites))

    repairs = network.repairs_per_day[at]
    field = network.field_demand[at] / DAYS_PER_YEAR
    orders = network.demand[at] / DAYS_PER_YEAR - repairs
    pending = repairs @ (network.repair_days + network.delay_days)[at] + orders @ network.ship_days[at]

    points = np.zeros(len(here), POINT)
    cv = network.repair_cv[at]
    points["repair_share"] = network.repair_share[at]
    points["repair_time"] = network.repair_days[at] * ticks
    points["repair_shape"] = np.where(cv > _STEADY_CV, np.maximum(cv, _STEADY_CV) ** -2, 0)
    points["delay"] = network.delay_days[at] * ticks
    points["ship_time"] = network.ship_days[at] * ticks
    points["supplier"] = np.where(network.supplier[here] >= 0, point[network.supplier[here], item], NOWHERE)
    points["lane"] = 2 * (network.shop[at] - NO_SHOP) + network.high_priority[at]
    points["site"] = site[here]
    points["per_system"] = network.per_system[item]
    points["critical_share"] = network.critical_share[item]
    burst_size = (network.demand_vmr[item] + 1) / 2
    points["burst_goes_on"] = 1 - 1 / burst_size
    points["price"] = network.price[item]
    points["neighbour"] = np.arange(len(here)) if reserves.borrow_days is None else _neighbours(network, here, item)
    causes, starts = _causes(network, point)
    points["first_cause"] = starts[:-1]
    points["end_cause"] = starts[1:]

    bursts = field / burst_size
    failing = np.flatnonzero(field)
    failures = _choices(np.cumsum(bursts[failing]) / bursts.sum(), failing)
    failures["below"][-1] = np.inf
    parts = 4 * len(failing)
    rules = Rules(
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
    return Layout(
        ticks_per_day=ticks,
        failures_per_day=float(field.sum()),
        slots=min(2 ** int(4 * pending + 64).bit_length(), MOST_SLOTS),
        location=here,
        item=item,
        sites=sites,
        rules=rules,
    )


def _in_order(network: Network, marked: Flags) -> tuple[Ints, Ints]:
    locations = np.argsort(network.location_rank)
    items = np.argsort(network.item_rank)
    row, column = np.nonzero(marked[np.ix_(locations, items)])
    return locations[row], items[column]


def _neighbours(network: Network, here: Ints, item: Ints) -> Ints:
    """Rings of an item's points at the operating sites of one supplier."""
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
    table = np.zeros(len(sites), SITE)
    rank = network.location_rank
    table["systems"] = network.systems[sites]
    table["needed"] = network.systems_needed[sites]
    table["robs"] = rob
    table["first_point"] = np.searchsorted(rank[here], rank[sites])
    table["end_point"] = np.searchsorted(rank[here], rank[sites], side="right")
    return table


def _shops(shops: Sequence[Shop], ticks_per_day: float) -> Records:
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
    """The parts that each point's repairs may need, and where each point's run of them starts."""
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
