"""How a plan fares if its inputs are wrong: other demand, other times, or a server absent."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from scipy.optimize import brentq

from rotable.advice.arguments import checked_plan, checked_progress, is_number, wrong_argument
from rotable.advice.server_worth import ShopAt, staffed_shops
from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import AVAILABILITY, Service
from rotable.base.display import Printable, Printout
from rotable.base.progress import Progress, cancellable, checkpoint, part_of, silent
from rotable.base.records import records
from rotable.base.wording import money, percent
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import AddServers, Change, Scale
from rotable.network.errors import NetworkError
from rotable.network.limits import UTILISATION
from rotable.network.model import Network
from rotable.network.selection import with_fields
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import Plan

USUAL_SWING = 0.1
"""How far each factor moves by default."""
MOST_SHOPS = 4
"""The busiest shops that are tried with a server absent. Each takes one solve."""
ONE_POINT = 0.01
"""A percentage point of availability."""
FIRST_GROWTH = 0.1
"""The first growth in demand that is tried. Most plans lose a point of availability near it."""
GROWTH_FACTOR = 3
"""Each growth that is tried is this many times the last, so that `MOST_GROWTH` is reached in eight tries."""
MOST_GROWTH = 100.0
"""Demand that can grow by more than this many times itself is said to have no limit."""
GROWTH_TOLERANCE = 1e-4
"""The precision of a growth in demand: a tenth of the last digit that is shown."""
BISECTIONS = 26
"""The halvings that find the growth to an overload within one part in ten million."""


@dataclass(frozen=True, repr=False)
class Sensitivity(Printable):
    """The result of `sensitivity`. Each growth is a share of today's demand, and is infinite if it has no limit.

    Attributes
    ----------
    cases : pandas.DataFrame
        One row for each case. `factor` and `case` name it. `availability` is that of the plan's stock. `annual_cost` is
        the cost once stock is added to meet the goal again. For a better case, it is that of a new plan from today's
        stock.
        Where a figure is missing, `problem` says why: "overload", "out of reach" or "no figure".
    growth_to_miss : float
        How far demand can grow before the plan's stock misses its goal.
    growth_to_lose_a_point : float
        How far demand can grow before availability is one percentage point under the target.
    growth_to_overload : float
        How far demand can grow before a queue grows without end. That never happens where down systems stop failing, or
        where a contractor takes the excess.
    first_overloaded : str
        The shop that is overloaded first, or "".
    growth_to_full : float
        How far demand can grow before a shop with no contractor is offered all that it can do, overtime included. It is
        0 if a shop is full already.
    first_full : str
        The shop that is full first, or "".
    """

    cases: pd.DataFrame
    growth_to_miss: float
    growth_to_lose_a_point: float
    growth_to_overload: float
    first_overloaded: str
    growth_to_full: float
    first_full: str

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data that can be written as JSON. A growth that has no limit is None."""
        figures = {name: None if value == math.inf else value for name, value in vars(self).items() if name != "cases"}
        return {"cases": records(self.cases)} | figures

    def _printout(self) -> Printout:
        growths = {
            "Demand until the target is missed": self.growth_to_miss,
            "Demand until it is a point short": self.growth_to_lose_a_point,
            "Demand until a shop is full": self.growth_to_full,
            "Demand until a shop overloads": self.growth_to_overload,
        }
        figures = {label: "no limit" if math.isinf(share) else f"+{percent(share)}" for label, share in growths.items()}
        table = self.cases.assign(
            availability=["–" if math.isnan(share) else percent(share) for share in self.cases["availability"]],
            annual_cost=["–" if math.isnan(cost) else money(cost) for cost in self.cases["annual_cost"]],
        )
        return Printout("Sensitivity of the plan", figures, table, ("cases", "first_full", "first_overloaded"))


@cancellable
def sensitivity(plan: Plan, swing: float | None = USUAL_SWING, progress: Progress = silent) -> Sensitivity:
    """Show how a plan fares if demand or times differ from the inputs, or if a server is absent.

    Demand, repair times and ship times are each raised and lowered by `swing`. Then one server is taken from each of
    the four busiest shops that have several. Only one thing changes at a time.

    Parameters
    ----------
    plan : Plan
        The plan to test, from `optimise` or `advise`.
    swing : float, default 0.1
        How far each factor moves either way, as a share under 1.
    progress : callable, optional
        It is called with the share done and a message, and may raise `Cancelled`.

    Returns
    -------
    Sensitivity
        The outcome of each case, and how far demand can grow.

    Raises
    ------
    NetworkError
        If an argument is not valid. A case that has no figures raises nothing: its row says why.

    Examples
    --------
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("metro"), target=0.95)
    >>> found = rotable.sensitivity(plan, swing=0.05)
    >>> found.cases["case"].tolist()[:2]
    ['+5%', '−5%']
    >>> bool(found.cases["availability"][0] < plan.availability)
    True
    """
    plan = checked_plan(plan)
    progress = checked_progress(progress)
    if swing is None:
        swing = USUAL_SWING
    if not is_number(swing) or abs(swing) >= 1:
        raise wrong_argument("swing", swing, "a share under 1. For 10% either way, give 0.1")
    network = plan.network
    target = plan.target or plan.availability
    shops = staffed_shops(network)
    cases = _cases(network, shops, abs(float(swing)))
    rows = []
    for done, (factor, case, make_change) in enumerate(cases):
        part = part_of(progress, done / len(cases), (done + 1) / len(cases))
        rows.append((factor, case, *_outcome(plan, make_change, target, part)))
    to_overload, first_overloaded = _growth_to_overload(network, shops)
    to_full, first_full = _growth_to_full(network, shops)

    def level(service: Service, growth: float) -> float:
        progress(1.0, "Letting demand grow")
        try:
            grown = evaluate(Scale("demand", 1 + growth).apply(network), plan.method)
        except NetworkError:
            return 0.0
        return service.level(grown.by_site, grown.model.site_weight)

    wanted = target if plan.goal.service is AVAILABILITY else math.exp(plan.goal.log_target)
    return Sensitivity(
        cases=pd.DataFrame(rows, columns=["factor", "case", "availability", "annual_cost", "problem"]),
        growth_to_miss=_growth_until(partial(level, plan.goal.service), wanted, to_overload),
        growth_to_lose_a_point=_growth_until(partial(level, AVAILABILITY), target - ONE_POINT, to_overload),
        growth_to_overload=to_overload,
        first_overloaded=first_overloaded,
        growth_to_full=to_full,
        first_full=first_full,
    )


def _cases(network: Network, shops: list[ShopAt], swing: float) -> list[tuple[str, str, Callable[[], Change]]]:
    """List the cases to try: the factor's name, the case's name, and a function that makes the change."""
    cases: list[tuple[str, str, Callable[[], Change]]] = []
    for factor, quantity in (("Demand", "demand"), ("Repair times", "repair_time"), ("Ship times", "ship_time")):
        cases.append((factor, f"+{100 * swing:g}%", partial(Scale, quantity, 1 + swing)))
        cases.append((factor, f"−{100 * swing:g}%", partial(Scale, quantity, 1 - swing)))
    with_several_servers = [shop for shop in shops if network.servers[shop.index] > 1]
    for shop in with_several_servers[:MOST_SHOPS]:
        here = network.locations[shop.place.locations[0]]
        cases.append((f"{shop.shop} at {here}", "1 absent", partial(AddServers, shop.shop, here, -1)))
    return cases


def _outcome(
    plan: Plan, make_change: Callable[[], Change], target: float, progress: Progress
) -> tuple[float, float, str]:
    """Return one case's availability with the stock fixed, its annual cost once replanned, and its problem if any."""
    availability = math.nan
    try:
        change = make_change()
        changed = change.apply(plan.network)
        if len(overloaded_shops(changed)):
            return math.nan, math.nan, "overload"
        availability = evaluate(changed, plan.method).availability
        goal = plan.goal if plan.budget is None else plan.goal.changed(target=target)
        if availability < plan.availability:
            topped_up = goal.changed(keep_stock=True).plan(changed, plan.method, progress)
            # This plan starts from the planned stock, so it does not know what was lost on the units sold.
            annual_cost = topped_up.annual_cost + plan.network.holding_rate * plan.spending.write_off
        else:
            afresh = goal.changed(keep_stock=False).plan(change.apply(plan.today), plan.method, progress)
            annual_cost = min(afresh.annual_cost, plan.annual_cost)
    except NetworkError as error:
        return availability, math.nan, "out of reach" if isinstance(error, OutOfReach) else "no figure"
    return availability, annual_cost, ""


def _growth_to_full(network: Network, shops: list[ShopAt]) -> tuple[float, str]:
    """Return the growth in demand at which a shop with no contractor is offered all that it can do, and its name."""
    loads = {
        shop.name: float(network.shop_load[shop.index] / network.shops[shop.index].full_pace)
        for shop in shops
        if not network.shops[shop.index].overflows
    }
    busiest = max(loads, key=lambda name: loads[name], default="")
    if not busiest or loads[busiest] * (1 + MOST_GROWTH) <= 1:
        return math.inf, ""
    return max(1 / loads[busiest] - 1, 0.0), busiest


def _growth_to_overload(network: Network, shops: list[ShopAt]) -> tuple[float, str]:
    """Return the growth in demand at which a queue first grows without end, and that shop's name.

    Work from systems that stop failing while they are down cannot overload a shop, so the growth is found by bisection.
    """

    def overloaded(factor: float) -> list[ShopAt]:
        over = overloaded_shops(with_fields(network, failures_per_year=factor * network.failures_per_year))
        return [shop for shop in shops if shop.index in over]

    low = 1.0
    high = 1 + MOST_GROWTH
    if not overloaded(high):
        return math.inf, ""
    for _ in range(BISECTIONS):
        checkpoint()
        middle = math.sqrt(low * high)
        if overloaded(middle):
            high = middle
        else:
            low = middle
    return high / UTILISATION - 1, overloaded(high)[0].name


def _growth_until(availability: Callable[[float], float], level: float, most: float) -> float:
    """Return the growth in demand at which `availability` falls to `level`, or `most` if it never does."""
    if availability(0) <= level:
        return 0.0
    low = 0.0
    high = FIRST_GROWTH
    limit = min(most, MOST_GROWTH)
    while availability(high := min(high, limit)) >= level:
        if high == limit:
            return most
        low = high
        high = GROWTH_FACTOR * high
    return float(brentq(lambda growth: availability(growth) - level, low, high, xtol=GROWTH_TOLERANCE))
