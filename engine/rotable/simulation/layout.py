"""Turn a network into the flat, read-only tables that the event loop reads.

A *point* is an item at a location, a *fleet* is the systems of one type at a location, and an *installation* is an item
in a fleet. Times are in *ticks*: a tick is the width of one slot of the calendar, and holds `EVENTS_A_TICK` events on
average.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.network.errors import NetworkError
from rotable.network.fleets import Fleets, StatedFleet
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network, resolved_fleets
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
        ("price", "f8"),
        ("neighbour", "i4"),  # the next in the ring of points with one supplier, for `borrow_days`; else itself
        ("next_in_pool", "i4"),  # the next in the ring of its pool's points; itself if it is not pooled
        ("lateral_time", "f8"),
    ],
    align=True,
)
INSTALLATION = np.dtype(
    [
        ("point", "u4"),
        ("fleet", "u4"),
        ("burst_goes_on", "f8"),  # the chance that a removal is followed at once by another
        ("critical_share", "f8"),
        ("per_system", "f8"),
        ("slack", "f8"),  # the units that a system can do without; above 0 for a redundant item
        ("first_cell", "i8"),  # of a redundant item: where its systems start in the state's `missing`
    ]
)
FLEET = np.dtype(
    [
        ("systems", "f8"),
        ("needed", "f8"),  # 0 where failures never slow
        ("first_installation", "i8"),  # its installations run from this one to just before `end_installation`
        ("end_installation", "i8"),
        ("first_system", "i8"),  # where it starts in the state's `systems`, if it follows them
        ("robs", "?"),
        ("has_redundancy", "?"),
    ],
    align=True,
)
SHOP = np.dtype(
    [
        ("servers", "i8"),
        ("overtime_after", "i8"),
        ("overtime_pace", "f8"),
        ("overflow_after", "i8"),
        ("overflow_time", "f8"),
    ]
)
CHOICE = np.dtype([("below", "f8"), ("outcome", "u4")], align=True)
"""One of several outcomes: the first whose cumulative share `below` is above a uniform draw."""

ENDLESS = 2**62
"""A number of servers, or of waiting jobs, that is never reached."""


class EventRules(NamedTuple):
    """What the event loop reads and never changes."""

    points: Records
    installations: Records
    fleets: Records
    shops: Records  # row 0 is an unlimited shop for the repairs that have none; the network's shops follow
    causes: Records  # the points of the parts that repairs may need
    failures: Records  # the installations in which the next burst of removals may fall
    guide: Records  # for each equal part of (0, 1), where to start searching `failures`
    failure_gap: float  # the mean time between two bursts
    borrow_time: float
    most_tokens_an_event: int  # the loop pauses for more tokens when it has fewer than this
    has_pools: bool


class Reserves(NamedTuple):
    """What sites do in a shortage that a plan does not count on: rob other systems, or borrow from neighbours."""

    rob: bool = False
    borrow_days: float | None = None


NO_RESERVES = Reserves()


class Scope(NamedTuple):
    """What a run follows. All the phases of an outlook share one, so that their tables have the same rows."""

    points: Flags  # by location and item
    fleets: list[StatedFleet]  # each at its largest, in the user's order
    installations: Flags  # by fleet and item
    has_pools: bool

    @classmethod
    def of(cls, networks: Sequence[Network], points: Flags) -> "Scope":
        """Follow these points, and every fleet and installation that any of these variants of a network has."""
        largest: dict[tuple[int, str | None], StatedFleet] = {}
        for fleet in (fleet for network in networks for fleet in network.stated_fleets):
            known = largest.setdefault(fleet.key, fleet)
            largest[fleet.key] = known._replace(systems=max(known.systems, fleet.systems))
        fleets = sorted((fleet for fleet in largest.values() if fleet.systems), key=lambda fleet: fleet.location)
        installations = np.zeros((len(fleets), points.shape[1]), dtype=bool)
        for network in networks:
            installations |= _fleets_in(network, fleets).demand > 0
        return cls(points, fleets, installations, any(network.pools for network in networks))


def _fleets_in(network: Network, fleets: Sequence[StatedFleet]) -> Fleets:
    """Give these fleets as they stand in a network. One that it lacks has no systems."""
    own = {fleet.key: fleet for fleet in network.stated_fleets if fleet.systems}
    if list(own) == [fleet.key for fleet in fleets]:
        return network.fleets
    return resolved_fleets(network, [own.get(fleet.key, StatedFleet(*fleet.key, systems=0)) for fleet in fleets])


@dataclass(frozen=True)
class SimulationLayout:
    """The rules of a network, and how their points, fleets and ticks map back to it.

    The rules' points, fleets and installations are in alphabetical order, so that the order of the user's rows changes
    no result.
    """

    ticks_per_day: float
    failures_per_day: float
    slots: int  # of the calendar; a power of two
    location: Ints  # by point
    item: Ints  # by point
    fleets: Fleets  # in the user's order; `fleets.rank` gives the row of each in the rules
    fleet: Ints  # by installation: an index into `fleets`
    bursts_per_year: Floats  # by installation
    followed_systems: Ints  # by row of the rules' fleets: the most systems that it follows one by one
    cells: int  # the pairs of a followed system and a redundant item
    rules: EventRules

    def in_rows(self, by_fleet: Records) -> Records:
        """Put values that are in the order of `fleets` into the order of the rules."""
        return by_fleet[np.argsort(self.fleets.rank)]

    def fleet_names(self, network: Network) -> dict[str, Records]:
        """Give the `location` and the `system_type` of each of `fleets`, as columns for a table."""
        return {
            "location": np.array(network.locations, dtype=object)[self.fleets.location],
            "system_type": np.array(self.fleets.system_type, dtype=object),
        }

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
    network: Network, scope: Scope | None = None, ticks: float | None = None, reserves: Reserves = NO_RESERVES
) -> SimulationLayout:
    """Lay a network out for the event loop.

    `scope` says what to simulate, by default all that has demand. `ticks` is the number of ticks in a day, by default
    `ticks_per_day(network)`.
    """
    if network.field_demand.sum() < tuning.FEWEST_REMOVALS_A_YEAR:
        raise NetworkError(
            f"The network has fewer than {tuning.FEWEST_REMOVALS_A_YEAR:g} removals a year, which is too few to "
            "simulate. Check the failure rates."
        )
    scope = scope or Scope.of([network], network.demand > 0)
    here, item = _alphabetical_points(network, scope.points)
    ticks = ticks or ticks_per_day(network)
    point = np.full(network.demand.shape, NOWHERE)
    point[here, item] = np.arange(len(here))

    points = _points(network, here, item, ticks)
    points["supplier"] = np.where(network.supplier[here] >= 0, point[network.supplier[here], item], NOWHERE)
    borrows = (network.systems[here] > 0) & (network.supplier[here] >= 0) & (reserves.borrow_days is not None)
    points["neighbour"] = _rings(borrows, network.supplier[here] * len(network.items) + item)
    points["next_in_pool"] = _rings(network.is_pooled[here, item], network.pool_index[here] * len(network.items) + item)
    causes, starts = _causes(network, point)
    points["first_cause"] = starts[:-1]
    points["end_cause"] = starts[1:]

    fleets = _fleets_in(network, scope.fleets)
    fleet, fitted = _in_order(scope.installations, fleets.rank, network.item_rank)
    installations = _installations(network, fleets, fleet, fitted)
    installations["point"] = point[fleets.location[fleet], fitted]
    fleet_rules = _fleets(fleets, installations, reserves.rob)
    most_systems = np.array([each.systems for each in scope.fleets])[np.argsort(fleets.rank)]
    followed_systems = np.where(fleet_rules["has_redundancy"] & ~fleet_rules["robs"], most_systems, 0)
    fleet_rules["first_system"] = np.cumsum(followed_systems) - followed_systems
    cells = _place_cells(installations, followed_systems)

    burst_size = mean_burst_size(network)
    removals = network.field_demand[here, item] / DAYS_PER_YEAR
    all_bursts = float((removals / burst_size[item]).sum())
    bursts = fleets.demand[fleet, fitted] / DAYS_PER_YEAR / burst_size[fitted]
    failing = np.flatnonzero(bursts)
    failures = _choices(np.cumsum(bursts[failing]) / all_bursts, failing)
    failures["below"][-1] = np.inf
    parts = tuning.GUIDE_PARTS_FOR_A_POINT * len(failing)
    rules = EventRules(
        points=points,
        installations=installations,
        fleets=fleet_rules,
        shops=_shops(network.shops, ticks),
        causes=causes,
        failures=failures,
        guide=np.searchsorted(failures["below"], np.arange(parts + 1) / parts, side="right").astype(np.uint32),
        failure_gap=ticks / all_bursts,
        borrow_time=(reserves.borrow_days or 0.0) * ticks,
        most_tokens_an_event=int(network.echelon.max()) + 3,  # a unit at each echelon, a hole, a loan, the next removal
        has_pools=scope.has_pools,
    )
    return SimulationLayout(
        ticks_per_day=ticks,
        failures_per_day=float(removals.sum()),
        slots=slots_for(tuning.SLOTS_FOR_A_PENDING_EVENT * _pending_events(network, here, item) + tuning.FEWEST_SLOTS),
        location=here,
        item=item,
        fleets=fleets,
        fleet=fleet,
        bursts_per_year=fleets.demand[fleet, fitted] / burst_size[fitted],
        followed_systems=followed_systems,
        cells=cells,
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
    """Make the table of points, with the fields that refer to no other point."""
    at = here, item
    points = np.zeros(len(here), POINT)
    cv = network.repair_cv[at]
    points["repair_share"] = network.repair_share[at]
    points["repair_time"] = network.repair_days[at] * ticks
    points["repair_shape"] = np.where(cv > tuning.NEGLIGIBLE_CV, np.maximum(cv, tuning.NEGLIGIBLE_CV) ** -2, 0)
    points["delay"] = network.delay_days[at] * ticks
    points["ship_time"] = network.ship_days[at] * ticks
    points["queue"] = 2 * (network.shop[at] - NO_SHOP) + network.high_priority[at]
    points["lateral_time"] = np.nan_to_num(network.lateral_days[here]) * ticks
    points["price"] = network.price[item]
    return points


def _alphabetical_points(network: Network, marked: Flags) -> tuple[Ints, Ints]:
    """Give the location and the item of each marked point, by location name and then item name."""
    return _in_order(marked, network.location_rank, network.item_rank)


def _in_order(marked: Flags, row_rank: Ints, column_rank: Ints) -> tuple[Ints, Ints]:
    """Give the row and the column of each marked entry, by the rank of its row and then of its column."""
    rows = np.argsort(row_rank)
    columns = np.argsort(column_rank)
    row, column = np.nonzero(marked[np.ix_(rows, columns)])
    return rows[row], columns[column]


def _rings(is_member: Flags, label: Ints) -> Ints:
    """Link the member points that have the same label into a ring. Give each point's next, or itself if it has none."""
    following = np.arange(len(label))
    members = np.flatnonzero(is_member)
    members = members[np.argsort(label[members], kind="stable")]
    ring = label[members]
    after = np.arange(1, len(ring) + 1)
    is_last = after == np.searchsorted(ring, ring, side="right")
    following[members] = members[np.where(is_last, np.searchsorted(ring, ring), after)]
    return following


def _installations(network: Network, fleets: Fleets, fleet: Ints, item: Ints) -> Records:
    """Make the table of installations, from the fleet and the item of each. Its points and cells are left empty."""
    at = fleets.type_index[fleet], item
    table = np.zeros(len(item), INSTALLATION)
    table["fleet"] = fleets.rank[fleet]
    table["burst_goes_on"] = 1 - 1 / mean_burst_size(network)[item]
    table["critical_share"] = fleets.equipment.critical_share[at]
    table["per_system"] = fleets.equipment.per_system[at]
    table["slack"] = table["per_system"] - fleets.equipment.needed_per_system[at]
    return table


def _fleets(fleets: Fleets, installations: Records, rob: bool) -> Records:
    """Make the table of fleets."""
    table = np.zeros(len(fleets), FLEET)
    rows = np.arange(len(fleets))
    table["systems"][fleets.rank] = fleets.systems
    table["needed"][fleets.rank] = fleets.systems_needed
    table["robs"] = rob
    table["has_redundancy"][installations["fleet"][installations["slack"] > 0]] = True
    table["first_installation"] = np.searchsorted(installations["fleet"], rows)
    table["end_installation"] = np.searchsorted(installations["fleet"], rows, side="right")
    return table


def _place_cells(installations: Records, followed_systems: Ints) -> int:
    """Give each redundant installation a cell for each system that is followed, and return the number of cells."""
    cells = np.where(installations["slack"] > 0, followed_systems[installations["fleet"]], 0)
    if cells.sum() > tuning.MOST_REDUNDANT_GROUPS:
        raise NetworkError(
            f"The systems times their redundant items come to {cells.sum():,}, and the limit for a simulation is "
            f"{tuning.MOST_REDUNDANT_GROUPS:,}. Split the network, or leave out the redundancy of minor items."
        )
    installations["first_cell"] = np.cumsum(cells) - cells
    return int(cells.sum())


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


def _choices(below: Floats, outcome: Ints) -> Records:
    choices = np.zeros(len(outcome), CHOICE)
    choices["below"] = below
    choices["outcome"] = outcome
    return choices
