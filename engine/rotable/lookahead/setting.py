"""A question about a network, laid out for the simulator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.lookahead.day_zero import backorders, shipments
from rotable.lookahead.phases import Phases, phases_of
from rotable.lookahead.question import MONTH_DAYS, Question
from rotable.network.capacity import overloaded_shops, work_by_removal
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.buy_list import Step
from rotable.simulation.layout import MOST_SLOTS, Layout, lay_out, ticks_per_day
from rotable.simulation.opening import Opening
from rotable.simulation.transient import Course
from rotable.simulation.warm_up import journey_days, queue_days

WATCHED_MONTHS = 3
"""The "next months", for which an outlook names the items to chase."""
MOST_FAILURES_IN_A_RUN = 10_000_000
MOST_UNITS_ON_DAY_ZERO = 200_000
_WARM_UP_FAILURES = 8_000  # in a run; a thousand such take a few seconds
_ALWAYS_AFFORDABLE_MONTHS = 36
_LONGEST_WARM_UP_MONTHS = 1200
_FEWEST_TICKS_A_DAY = 0.25
_CLOSED_PACE = 1e-9
_TOO_SLOW = 8  # a queue that has had an eighth of its settling time is within about a tenth of its mean
_POINTS_PER_FAILURE = 25  # asking this many stock points for their month's removals takes as long as one failure


@dataclass(frozen=True)
class Setting:
    question: Question
    phases: Phases
    orders: Sequence[Step]
    layout: Layout
    course: Course
    stock: Ints
    effort: float
    """Of one run, in failures."""
    warnings: tuple[str, ...]

    @property
    def today(self) -> Network:
        return self.phases.networks[0]

    @property
    def lasting(self) -> Network:
        """As it stands once every event that has an end is over."""
        return self.phases.networks[self.phases.lasting]


def set_up(network: Network, question: Question, orders: Sequence[Step]) -> Setting:
    phases = phases_of(network, question.events, question.months)
    today = phases.networks[0]
    first = phases.networks[phases.of_month[0]]
    unserviceable = np.maximum(network.unserviceable, 0) * (question.start == "counted")
    _require_few(int(unserviceable.sum()), "The stock table counts {:,} unserviceable units")
    _require_few(sum(step.quantity for step in orders), "The plan buys or moves {:,} units")

    followed = _followed(network, unserviceable, orders)
    ticks = _common_ticks(phases)
    layouts = [lay_out(each, followed, ticks, question.reserves) for each in phases.networks]
    # The calendar holds a month's removals at once.
    layout = replace(
        layouts[0], slots=max(layouts[0].slots, min(2 ** int(MONTH_DAYS * ticks).bit_length(), MOST_SLOTS))
    )
    at = layout.location, layout.item
    bursts = np.array([(each.field_demand / ((each.demand_vmr + 1) / 2))[at] / 12 for each in phases.networks])
    monthly = np.array([each.field_demand.sum() / 12 for each in phases.networks]) + len(at[0]) / _POINTS_PER_FAILURE
    warm_up, warnings = _warm_up_months(today, monthly[0]) if question.start == "running" else (0, ())
    effort = float(warm_up * monthly[0] + monthly[phases.of_month].sum())
    if effort > MOST_FAILURES_IN_A_RUN:
        raise NetworkError(
            f"One run of this outlook would follow about {effort:,.0f} failures, and the limit is "
            f"{MOST_FAILURES_IN_A_RUN:,}. Look fewer months ahead, or check the failure rates and the events."
        )

    owed, stock = backorders(network, layout, unserviceable)
    course = Course(
        rules=layout.rules,
        points=np.stack([each.rules.points for each in layouts], dtype=layout.rules.points.dtype),
        shops=np.stack([each.rules.shops for each in layouts]),
        bursts=bursts,
        phase=phases.of_month,
        item=layout.item,
        name=network.location_rank[layout.location] * len(network.items) + network.item_rank[layout.item],
        month_time=MONTH_DAYS * ticks,
        warm_up_months=warm_up,
        watched_months=min(WATCHED_MONTHS, question.months),
        opening=Opening(np.repeat(np.arange(len(at[0])), unserviceable[at]), owed, shipments(first, layout, orders)),
    )
    return Setting(question, phases, orders, layout, course, stock, effort + len(owed), warnings)


def load_by_item(network: Network, sites: Flags) -> Floats:
    """Items x shops: the work that these sites' removals offer, as a share of the most that the shop can do.

    0 for a shop that has no queue or sends the end of it to a contractor.
    """
    load = np.zeros((len(network.items), len(network.shops)))
    for index, shop in enumerate(network.shops):
        if shop.can_queue and not shop.overflows and network.shop_load[index] > 0 and sites.any():
            work = work_by_removal(network, network.shop == index) * network.field_demand
            load[:, index] = work[sites].sum(axis=0) / max(shop.full_pace, _CLOSED_PACE)
    return load


def _common_ticks(phases: Phases) -> float:
    """A day's, to suit the busiest month. Scaling by a power of two is exact, so an event adds no noise before it."""
    today, *others = (max(ticks_per_day(each), _FEWEST_TICKS_A_DAY) for each in phases.networks)
    return float(today * 2 ** round(math.log2(max([today, *others]) / today)))


def _followed(network: Network, unserviceable: Ints, orders: Sequence[Step]) -> Flags:
    followed = (network.passed_on(network.field_demand + unserviceable) > 0) | (network.stock > 0)
    for step in orders:
        followed[step.destination, step.item] = True
    return np.asarray(followed)


def _warm_up_months(network: Network, monthly_effort: float) -> tuple[int, tuple[str, ...]]:
    """And what the user should know about it. A start needs less exactness than a long-run mean: half the time."""
    overloaded = overloaded_shops(network)
    queues = queue_days(network)
    queues[overloaded] = 0
    wanted = math.ceil((journey_days(network) + queues.max(initial=0) / 2) / MONTH_DAYS)
    affordable = min(max(int(_WARM_UP_FAILURES / monthly_effort), _ALWAYS_AFFORDABLE_MONTHS), _LONGEST_WARM_UP_MONTHS)
    warnings = [
        f"{network.shop_names[shop]} at {network.locations[network.shop_location[shop]]} is overloaded, so it has no "
        "usual backlog, and the outlook starts it with none. Give today's in the stock table, as unserviceable."
        for shop in overloaded.tolist()
    ]
    if queues.max(initial=0) / MONTH_DAYS > _TOO_SLOW * affordable:
        shop = network.shops[int(queues.argmax())]
        warnings.append(
            f"The queue of {shop.name} at {network.locations[shop.location]} takes very long to build up, so the "
            f"outlook starts it as after {affordable / 12:.0f} years, which may be too hopeful. Give today's backlog "
            "in the stock table, as unserviceable."
        )
    return min(wanted, affordable), tuple(warnings)


def _require_few(units: int, what: str) -> None:
    if units > MOST_UNITS_ON_DAY_ZERO:
        raise NetworkError(f"{what.format(units)}, and the limit for an outlook is {MOST_UNITS_ON_DAY_ZERO:,}.")
