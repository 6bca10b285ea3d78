"""What if we are wrong? One plan, held fixed, against other demand, other times and an absent server."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from scipy.optimize import brentq

from rotable.advice.server_worth import ShopAt, staffed_shops
from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import AVAILABILITY, Service
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import AddServers, Change, Scale
from rotable.network.errors import NetworkError
from rotable.network.limits import UTILISATION
from rotable.network.model import Network
from rotable.network.selection import with_fields
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import Plan

MOST_SHOPS = 4
FIRST_GROWTH = 0.1
MOST_GROWTH = 100.0


@dataclass(frozen=True)
class Sensitivity:
    cases: pd.DataFrame
    """factor, case, availability with the stock fixed, and annual_cost once stock is added to regain the plan's
    availability (or re-optimised, where things turn out better). Where either is NaN, `problem` says why."""
    growth_to_miss: float
    """The share by which demand can grow before the target is missed."""
    growth_to_lose_a_point: float
    growth_to_overload: float
    """Infinite if no queue can grow without end, as when down systems stop failing or a contractor takes the rest."""
    first_overloaded: str
    growth_to_full: float
    """Until a shop with no contractor is offered all that it can do, overtime included. 0 if one already is."""
    first_full: str

    def to_dict(self) -> dict[str, Any]:
        """A growth that has no limit is None."""
        figures = {name: None if value == math.inf else value for name, value in vars(self).items() if name != "cases"}
        return {"cases": records(self.cases)} | figures


@cancellable
def sensitivity(plan: Plan, swing: float = 0.1, progress: Progress = silent) -> Sensitivity:
    """`swing` is how far each factor moves either way: 0.1 for 10%."""
    network = plan.network
    target = plan.target or plan.availability
    cases: list[tuple[str, str, Change]] = [
        (factor, f"{sign * swing:+.0%}".replace("-", "−"), Scale(quantity, 1 + sign * swing))
        for factor, quantity in (("Demand", "demand"), ("Repair times", "repair_time"), ("Ship times", "ship_time"))
        for sign in (1, -1)
    ]
    shops = staffed_shops(network)
    for shop in [shop for shop in shops if network.servers[shop.index] > 1][:MOST_SHOPS]:
        here = network.locations[shop.place.locations[0]]
        cases.append((f"{shop.shop} at {here}", "1 absent", AddServers(shop.shop, here, -1)))
    rows = [
        (
            factor,
            case,
            *_outcome(plan, change.apply(network), target, part_of(progress, n / len(cases), (n + 1) / len(cases))),
        )
        for n, (factor, case, change) in enumerate(cases)
    ]
    to_overload, first_overloaded = _growth_to_overload(network, shops)
    loads = {shop.name: _load(network, shop) for shop in shops if not network.shops[shop.index].overflows}
    first_full = max(
        (name for name in loads if loads[name] * (1 + MOST_GROWTH) > 1), key=lambda name: loads[name], default=""
    )

    def level(service: Service, growth: float) -> float:
        progress(1.0, "Letting demand grow")
        try:
            grown = evaluate(Scale("demand", 1 + growth).apply(network), plan.method)
        except NetworkError:
            return 0.0
        return service.level(grown.by_site, grown.model.site_weight)

    wanted = target if plan.goal.service is AVAILABILITY else math.exp(plan.goal.log_target)
    return Sensitivity(
        pd.DataFrame(rows, columns=["factor", "case", "availability", "annual_cost", "problem"]),
        _growth_until(partial(level, plan.goal.service), wanted, to_overload),
        _growth_until(partial(level, AVAILABILITY), target - 0.01, to_overload),
        to_overload,
        first_overloaded,
        max(1 / loads[first_full] - 1, 0.0) if first_full else math.inf,
        first_full,
    )


def _outcome(plan: Plan, changed: Network, target: float, progress: Progress) -> tuple[float, float, str]:
    if len(overloaded_shops(changed)):
        return math.nan, math.nan, "overload"
    availability = math.nan
    try:
        availability = evaluate(changed, plan.method).availability
        is_worse = availability < plan.availability
        goal = plan.goal if plan.budget is None else plan.goal.changed(target=target)
        mended = goal.changed(keep_stock=is_worse).plan(changed, plan.method, progress)
    except NetworkError as error:
        return availability, math.nan, "out of reach" if isinstance(error, OutOfReach) else "no figure"
    return availability, mended.annual_cost if is_worse else min(mended.annual_cost, plan.annual_cost), ""


def _load(network: Network, shop: ShopAt) -> float:
    return float(network.shop_load[shop.index] / network.shops[shop.index].full_pace)


def _growth_to_overload(network: Network, shops: list[ShopAt]) -> tuple[float, str]:
    """Until a queue grows without end, and whose. Only the work that never lets up counts, so it is searched for."""

    def overloaded(factor: float) -> list[ShopAt]:
        over = overloaded_shops(with_fields(network, failures_per_year=factor * network.failures_per_year))
        return [shop for shop in shops if shop.index in over]

    low = 1.0
    high = 1 + MOST_GROWTH
    if not overloaded(high):
        return math.inf, ""
    while high > low * (1 + 1e-7):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if overloaded(middle) else (middle, high)
    return high / UTILISATION - 1, overloaded(high)[0].name


def _growth_until(availability: Callable[[float], float], level: float, most: float) -> float:
    """`most` if availability stays at this level for as far as demand can grow."""
    if availability(0) <= level:
        return 0.0
    low = 0.0
    high = FIRST_GROWTH
    limit = min(most, MOST_GROWTH)
    while availability(high := min(high, limit)) >= level:
        if high == limit:
            return most
        low = high
        high = 3 * high
    return float(brentq(lambda growth: availability(growth) - level, low, high, xtol=1e-4))
