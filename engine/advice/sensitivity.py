"""What if we are wrong? One plan, held fixed, against other demand, other times and an absent server."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from scipy.optimize import brentq

from rotable.advice.server_worth import staffed_shops
from rotable.analysis.evaluation import evaluate
from rotable.base.progress import Progress, part_of, silent
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import AddServers, Change, Scale
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.optimiser import Plan, optimise

MOST_SHOPS = 4
MOST_GROWTH = 100.0


@dataclass(frozen=True)
class Sensitivity:
    cases: pd.DataFrame
    """factor, case, availability with the stock fixed, and annual_cost once stock is added to regain the plan's
    availability (or re-optimised, where things turn out better). NaN where a shop overloads or the bounds forbid it."""
    growth_to_miss: float
    """The share by which demand can grow before the target is missed."""
    growth_to_lose_a_point: float
    growth_to_overload: float
    """Infinite if no shop can queue."""
    first_overloaded: str


def sensitivity(plan: Plan, swing: float = 0.1, progress: Progress = silent) -> Sensitivity:
    """`swing` is how far each factor moves either way: 0.1 for 10%."""
    network, target = plan.network, plan.target or plan.availability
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
    busiest = float(network.utilisation.max(initial=0.0))
    to_overload = 1 / busiest - 1 if busiest > 0 else math.inf

    def availability(growth: float) -> float:
        progress(1.0, "Letting demand grow")
        try:
            return evaluate(Scale("demand", 1 + growth).apply(network), plan.method).availability
        except NetworkError:
            return 0.0

    return Sensitivity(
        pd.DataFrame(rows, columns=["factor", "case", "availability", "annual_cost"]),
        _growth_until(availability, target, to_overload),
        _growth_until(availability, target - 0.01, to_overload),
        to_overload,
        shops[0].name if busiest > 0 else "",
    )


def _outcome(plan: Plan, changed: Network, target: float, progress: Progress) -> tuple[float, float]:
    if len(overloaded_shops(changed)):
        return math.nan, math.nan
    availability = evaluate(changed, plan.method).availability
    is_worse = availability < plan.availability
    try:
        mended = optimise(changed, target, None, plan.method, is_worse, plan.site_floor, progress)
    except NetworkError:
        return availability, math.nan
    return availability, mended.annual_cost if is_worse else min(mended.annual_cost, plan.annual_cost)


def _growth_until(availability: Callable[[float], float], level: float, most: float) -> float:
    high = min(most, MOST_GROWTH)
    if availability(high) >= level:
        return most
    return (
        float(brentq(lambda growth: availability(growth) - level, 0.0, high, xtol=1e-4))
        if availability(0) > level
        else 0.0
    )
