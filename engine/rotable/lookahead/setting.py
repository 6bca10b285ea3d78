"""Set an outlook up for the simulator: its phases, its warm-up and its state on day 0."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.base.progress import checkpoint
from rotable.lookahead import tuning
from rotable.lookahead.day_zero import backorders, shipments
from rotable.lookahead.phases import EventPhases, phases_of
from rotable.lookahead.question import MONTH_DAYS, OutlookQuestion
from rotable.network.capacity import overloaded_shops, work_by_removal
from rotable.network.errors import NetworkError
from rotable.network.fleets import NO_TYPE, Fleets
from rotable.network.model import Network
from rotable.planning.buy_list import Step
from rotable.simulation.layout import Scope, SimulationLayout, lay_out, slots_for, ticks_per_day
from rotable.simulation.opening import Opening
from rotable.simulation.transient import RunInputs
from rotable.simulation.warm_up import journey_days, queue_days

WATCHED_MONTHS = 3
"""The first months, for which an outlook lists the items that keep systems down."""
_CLOSED_PACE = 1e-9
"""Stands in for the capacity of a closed shop, so that its load is huge but finite."""


@dataclass(frozen=True)
class Setup:
    """Everything that the runs of one outlook share."""

    question: OutlookQuestion
    phases: EventPhases
    orders: Sequence[Step]
    layout: SimulationLayout
    fleets: list[Fleets]
    """The fleets in each phase. Every phase lists the same ones, so some may have no systems."""
    inputs: RunInputs
    stock: Ints
    effort: float
    """The work of one run, counted in the failures that would take as long."""
    warnings: tuple[str, ...]

    @property
    def today(self) -> Network:
        """The network before any event."""
        return self.phases.networks[0]

    @property
    def lasting(self) -> Network:
        """The network once every event that has an end is over."""
        return self.phases.networks[self.phases.lasting]


def set_up(network: Network, question: OutlookQuestion, orders: Sequence[Step]) -> Setup:
    """Prepare the runs that answer a question, with these orders placed on day 0. It checks the limits of size."""
    phases = phases_of(network, question.events, question.months)
    today = phases.networks[0]
    first = phases.networks[phases.of_month[0]]
    unserviceable = np.maximum(network.unserviceable, 0) * (question.start == "counted")
    _require_few(int(unserviceable.sum()), "The stock table counts {:,} unserviceable units")
    _require_few(sum(step.quantity for step in orders), "The plan buys or moves {:,} units")

    scope = Scope.of(phases.networks, _followed(phases.networks, unserviceable, orders))
    ticks = _common_ticks(phases)
    layouts = []
    for each in phases.networks:
        checkpoint()
        layouts.append(lay_out(each, scope, ticks, question.reserves))
    # The calendar holds a month's removals at once.
    layout = replace(layouts[0], slots=max(layouts[0].slots, slots_for(MONTH_DAYS * ticks)))
    at = layout.location, layout.item
    bursts = np.array([each.bursts_per_year / 12 for each in layouts])
    monthly_failures = np.array([each.field_demand.sum() / 12 for each in phases.networks])
    monthly = monthly_failures + len(layout.item) / tuning.POINTS_FOR_A_FAILURE  # the effort, by phase
    warm_up, warnings = _warm_up_months(today, monthly[0]) if question.start == "running" else (0, ())
    effort = float(warm_up * monthly[0] + monthly[phases.of_month].sum())
    if effort > tuning.MOST_FAILURES_IN_A_RUN:
        raise NetworkError(
            f"One run of this outlook would follow about {effort:,.0f} failures, and the limit is "
            f"{tuning.MOST_FAILURES_IN_A_RUN:,}. Look fewer months ahead, or check the failure rates and the events."
        )

    owed, stock = backorders(network, layout, unserviceable)
    item = layout.item[layout.rules.installations["point"]]
    inputs = RunInputs(
        rules=layout.rules,
        points=np.stack([each.rules.points for each in layouts], dtype=layout.rules.points.dtype),
        fleets=np.stack([each.rules.fleets for each in layouts], dtype=layout.rules.fleets.dtype),
        shops=np.stack([each.rules.shops for each in layouts]),
        bursts=bursts,
        phase=phases.of_month,
        item=item,
        identity=_fleet_numbers(network, layout.fleets)[layout.fleet] * len(network.items) + network.item_rank[item],
        month_time=MONTH_DAYS * ticks,
        warm_up_months=warm_up,
        watched_months=min(WATCHED_MONTHS, question.months),
        opening=Opening(np.repeat(np.arange(len(at[0])), unserviceable[at]), owed, shipments(first, layout, orders)),
    )
    crowding_units = max(int(unserviceable.sum()) - tuning.UNITS_WITHOUT_EFFORT, 0)
    effort += len(owed) + tuning.EFFORT_OF_A_COUNTED_UNIT * crowding_units
    return Setup(question, phases, orders, layout, [each.fleets for each in layouts], inputs, stock, effort, warnings)


def load_by_item(network: Network, fleets: Flags) -> Floats:
    """Give the work that these fleets' removals offer, by item and shop, as a share of the shop's capacity.

    It is 0 for a shop with unlimited servers or a contractor, since its queue cannot grow without end.
    """
    load = np.zeros((len(network.items), len(network.shops)))
    for index, shop in enumerate(network.shops):
        if shop.can_queue and not shop.overflows and network.shop_load[index] > 0 and fleets.any():
            checkpoint()
            work = work_by_removal(network, network.shop == index)[network.fleets.location] * network.fleets.demand
            load[:, index] = work[fleets].sum(axis=0) / max(shop.full_pace, _CLOSED_PACE)
    return load


def _fleet_numbers(network: Network, fleets: Fleets) -> Ints:
    """Give each fleet a number that depends only on its location and its type."""
    return np.asarray((fleets.type_index - NO_TYPE) * len(network.locations) + network.location_rank[fleets.location])


def _common_ticks(phases: EventPhases) -> float:
    """Choose the ticks in a day for all phases, to suit the busiest.

    They are today's ticks times a power of two. That scaling is exact in floating point, so an event changes nothing in
    the months before it.
    """
    today, *others = (max(ticks_per_day(each), tuning.FEWEST_TICKS_A_DAY) for each in phases.networks)
    return float(today * 2 ** round(math.log2(max([today, *others]) / today)))


def _followed(networks: Sequence[Network], unserviceable: Ints, orders: Sequence[Step]) -> Flags:
    """Mark the locations and items to simulate: those with demand in any phase, stock, failed units or orders."""
    today = networks[0]
    removals = sum((each.field_demand for each in networks), start=unserviceable.astype(np.float64))
    followed = (today.passed_on(removals) > 0) | (today.stock > 0)
    for step in orders:
        followed[step.destination, step.item] = True
    return np.asarray(followed)


def _warm_up_months(network: Network, monthly_effort: float) -> tuple[int, tuple[str, ...]]:
    """Choose the months of warm-up for a running start, and word any warnings about it.

    A start needs less accuracy than a long-run mean, so queues get half the time that `simulate` gives them.
    """
    overloaded = overloaded_shops(network)
    queues = queue_days(network)
    queues[overloaded] = 0
    wanted = math.ceil((journey_days(network) + queues.max(initial=0) / 2) / MONTH_DAYS)
    affordable = max(int(tuning.WARM_UP_FAILURES / monthly_effort), tuning.ALWAYS_AFFORDABLE_MONTHS)
    affordable = min(affordable, tuning.LONGEST_WARM_UP_MONTHS)
    warnings = [
        f"{network.shop_names[shop]} at {network.locations[network.shop_location[shop]]} is overloaded, so it has no "
        "usual backlog, and the outlook starts it with none. Give today's in the stock table, as unserviceable."
        for shop in overloaded.tolist()
    ]
    if queues.max(initial=0) / MONTH_DAYS > tuning.WARM_UP_SHORTFALL * affordable:
        shop = network.shops[int(queues.argmax())]
        warnings.append(
            f"The queue of {shop.name} at {network.locations[shop.location]} takes very long to build up, so the "
            f"outlook starts it as after {affordable / 12:.0f} years, which may be too hopeful. Give today's backlog "
            "in the stock table, as unserviceable."
        )
    if journey_days(network) / MONTH_DAYS > tuning.WARM_UP_SHORTFALL * affordable:
        warnings.append(
            "Some repair, contractor or lead times are extremely long, and the outlook starts as after only "
            f"{affordable / 12:.0f} years of running, which may be too hopeful. Check those times."
        )
    return min(wanted, affordable), tuple(warnings)


def _require_few(units: int, what: str) -> None:
    """Refuse more units on day 0 than the limit. `what` words them, with a place for their number."""
    if units > tuning.MOST_UNITS_ON_DAY_ZERO:
        raise NetworkError(f"{what.format(units)}, and the limit for an outlook is {tuning.MOST_UNITS_ON_DAY_ZERO:,}.")
