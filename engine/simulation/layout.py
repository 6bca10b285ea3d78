"""A network as the flat, read-only tables that the event loop reads."""

from dataclasses import dataclass

import numpy as np

from rotable.base.arrays import Floats, Ints, Records
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.network.schema import UNLIMITED

POINT = np.dtype(
    [
        ("repair_share", "f8"),
        ("repair_time", "f8"),
        ("repair_shape", "f8"),  # of the gamma law; 0 for a fixed time
        ("delay", "f8"),
        ("ship_time", "f8"),
        ("stock", "i8"),
        ("supplier", "i4"),  # the same item's point there; -1 at a root
        ("lane", "u4"),  # twice the shop, plus one for high priority
        ("first_cause", "u4"),
        ("end_cause", "u4"),
        ("site", "u4"),
        ("per_system", "f8"),
        ("installed", "f8"),
    ],
    align=True,
)
CHOICE = np.dtype([("below", "f8"), ("point", "u4")], align=True)
"""One of several outcomes: the first whose cumulative share `below` is above a uniform draw."""

_STEADY_CV = 1e-6
_MOST_SLOTS = 2**22


@dataclass(frozen=True)
class Layout:
    """Points and sites are in alphabetical order, so that row order changes no result.

    Times are in ticks. A tick is the mean time between two events, and the width of a slot in the calendar.
    """

    ticks_per_day: float
    failures_per_day: float
    slots: int
    echelons: int
    location: Ints  # by point
    item: Ints  # by point
    sites: Ints  # the locations that operate systems
    points: Records
    causes: Records
    failures: Records
    guide: Ints  # for each equal part of (0, 1), where to start searching `failures`
    servers: Ints  # by shop, after one entry for repairs that need no shop


def lay_out(network: Network) -> Layout:
    locations, items = np.argsort(network.location_rank), np.argsort(network.item_rank)
    row, column = np.nonzero(network.demand[np.ix_(locations, items)] > 0)
    at = here, item = locations[row], items[column]
    point = np.full(network.demand.shape, -1)
    point[at] = np.arange(len(here))
    sites = locations[network.systems[locations] > 0]
    site = np.zeros(len(locations), dtype=np.int64)
    site[sites] = np.arange(len(sites))

    repairs, field = network.repairs_per_day[at], network.field_demand[at] / DAYS_PER_YEAR
    orders = network.demand[at] / DAYS_PER_YEAR - repairs
    ticks = float(field.sum() + orders.sum() + repairs @ (1 + (network.delay_days[at] > 0)))
    pending = repairs @ (network.repair_days + network.delay_days)[at] + orders @ network.ship_days[at]

    points = np.zeros(len(here), POINT)
    cv = network.repair_cv[at]
    points["repair_share"] = network.repair_share[at]
    points["repair_time"] = network.repair_days[at] * ticks
    points["repair_shape"] = np.where(cv > _STEADY_CV, np.maximum(cv, _STEADY_CV) ** -2, 0)
    points["delay"] = network.delay_days[at] * ticks
    points["ship_time"] = network.ship_days[at] * ticks
    points["stock"] = network.stock[at]
    points["supplier"] = np.where(network.supplier[here] >= 0, point[network.supplier[here], item], -1)
    points["lane"] = 2 * (network.shop[at] - NO_SHOP) + network.high_priority[at]
    points["site"] = site[here]
    points["per_system"] = network.per_system[item]
    points["installed"] = network.per_system[item] * network.systems[here]
    causes, starts = _causes(network, point)
    points["first_cause"], points["end_cause"] = starts[:-1], starts[1:]

    failing = np.flatnonzero(field)
    failures = _choices(np.cumsum(field[failing]) / field.sum(), failing)
    failures["below"][-1] = np.inf
    parts = 4 * len(failing)
    servers = np.append(UNLIMITED, network.servers)
    return Layout(
        ticks_per_day=ticks,
        failures_per_day=float(field.sum()),
        slots=min(2 ** int(4 * pending + 64).bit_length(), _MOST_SLOTS),
        echelons=int(network.echelon.max()),
        location=here,
        item=item,
        sites=sites,
        points=points,
        causes=causes,
        failures=failures,
        guide=np.searchsorted(failures["below"], np.arange(parts + 1) / parts, side="right"),
        servers=np.where(servers == UNLIMITED, np.iinfo(np.int64).max, servers),
    )


def _causes(network: Network, point: Ints) -> tuple[Records, Ints]:
    """The parts that each point's repairs may need, and where each point's run of them starts."""
    assembly, part = point[:, network.assembly], point[:, network.part]
    possible = (assembly >= 0) & (part >= 0) & (network.cause_share > 0)
    assembly, part, share = assembly[possible], part[possible], network.cause_share[possible]
    order = np.lexsort((part, assembly))
    starts = np.searchsorted(assembly[order], np.arange(point.max() + 2))
    running = np.append(0.0, np.cumsum(share[order]))
    return _choices(running[1:] - running[starts[assembly[order]]], part[order]), starts


def _choices(below: Floats, point: Ints) -> Records:
    choices = np.zeros(len(point), CHOICE)
    choices["below"], choices["point"] = below, point
    return choices
