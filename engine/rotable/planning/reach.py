"""The refusals of goals that are out of reach. Each names what holds the goal back."""

import math
from typing import TypeVar

import numpy as np

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT
from rotable.planning import tuning
from rotable.planning.costs import StockCosts
from rotable.planning.errors import OutOfReach
from rotable.planning.requirements import Requirements

G = TypeVar("G", bound=Requirements)

MOST_NAMED = 3
"""The stock points that a message names. The rest are counted."""


def budget_too_small(costs: StockCosts, goal: Requirements, capital: float, availability: float | None) -> OutOfReach:
    """Give the error for a budget below the `capital` of the cheapest stock allowed.

    `availability` is that stock's, or None if it could not be evaluated.
    """
    network = costs.model.network
    has_write_off = not costs.is_linear and costs.write_off(costs.model.on_points(costs.least)) > 0
    if costs.model.graph.has_fill_floors and costs.least_capital <= goal.most_capital:
        cause = "meeting every min_fill_rate" + (" on top of today's stock" if goal.keep_stock else "")
        fix = "lower min_fill_rate"
    elif goal.keep_stock and costs.today.any():
        cause = "today's stock, which is kept,"
        fix = "allow selling"
    elif has_write_off:
        fetches = f"fetches only {network.resale_share:.0%} of its price" if network.resale_share else "cannot be sold"
        cause = f"today's stock, which {fetches},"
        fix = "raise resale_share"
    elif network.fixed_stock:
        cause = "the stock that is fixed, with any min_stock,"
        fix = "free that stock"
    else:
        cause = "min_stock"
        fix = "lower min_stock"
    gives = "" if availability is None else f", for an availability of {AVAILABILITY.reached(availability)}"
    if gives and has_write_off and not goal.keep_stock:
        gives += " after any moves"
    in_cash = ""
    if owned := float(costs.today.sum(axis=0) @ network.price):
        in_cash = f" In money to spend now, that is {capital - owned:,.0f} against {goal.most_capital - owned:,.0f}."
    return OutOfReach(
        f"The budget of {goal.budget:,.0f} is too small: {cause} already takes {capital:,.0f}{gives}. "
        f"The budget covers all stock.{in_cash} Raise it, or {fix}.",
        availability or 0.0,
    )


def missed_fill_rate(best: Evaluation) -> OutOfReach:
    """Give the error for a stock that has all that helps, and still misses a `min_fill_rate`."""
    points = best.points
    missed = points["min_fill_rate"] - points["fill_rate"]
    worst = points.iloc[int(missed.argmax())]
    others = int((missed > 0).sum()) - 1
    more = f", as are {others:,} more" if others > 0 else ""
    network = best.network
    at = best.model.point[network.locations.index(worst["location"]), network.items.index(worst["item"])]
    limit, fix = _bounds_at_fault(best, [at]) or _held_back(best)
    return OutOfReach(
        f"The min_fill_rate of {FILL_RATE.asked(worst['min_fill_rate'])} for {worst['item']!r} at "
        f"{worst['location']!r} is out of reach{more}: {limit} {FILL_RATE.reached(worst['fill_rate'])} at most. "
        f"{fix}, or lower min_fill_rate.",
        best.availability,
    )


def require_reach(best: Evaluation, goal: Requirements) -> None:
    """Raise OutOfReach unless the best plan that was found meets the goal."""
    service = goal.service
    reached = best.delivered.by(service)
    if goal.wanted is not None and not service.is_as_good(reached, goal.wanted):
        limit, fix = _held_back(best)
        name = "target" if service is AVAILABILITY else service.noun
        bound = "at best" if service is WAIT else "at most"
        relax = "allow a longer wait" if service is WAIT else f"lower the {name}"
        raise OutOfReach(
            f"The {name} of {service.asked(goal.wanted)} is out of reach: {limit} {service.reached(reached)} {bound}. "
            f"{fix}, or {relax}.",
            best.availability,
            reached,
        )
    if best.by_site.below_fill.any():
        raise missed_fill_rate(best)
    floors = goal.floors(best.model)
    availability = np.exp(-best.by_site.availability_loss)
    worst = int(np.argmax(floors - availability))
    if availability[worst] < floors[worst]:
        fleets = best.network.fleets
        fleet = best.model.fleets[worst]
        name = repr(best.network.locations[fleets.location[fleet]])
        if fleets.system_type[fleet] is not None:
            name = f"{fleets.system_type[fleet]!r} at {name}"
        floor = "site floor" if floors[worst] == goal.site_floor else "min_availability"
        fix = _held_back(best)[1] if goal.budget is None else "The budget holds it back. Raise it"
        raise OutOfReach(
            f"The {floor} of {100 * floors[worst]:.10g}% is out of reach: "
            f"{name} gets to {AVAILABILITY.reached(availability[worst])}. {fix}, or lower the floor.",
            best.availability,
        )


def within_reach(goal: G, error: OutOfReach) -> G | None:
    """Give a round goal a little short of the best that can be reached, if the level asked for was too high."""
    service = goal.service
    best = error.reached
    if goal.wanted is None or service.is_as_good(best, goal.wanted) or not math.isfinite(best):
        return None
    if service is WAIT:
        return goal.asking(service, float(f"{best * (1 + tuning.SHORT_OF_LIMIT):.2g}"))
    share = math.floor(100 * (best - tuning.SHORT_OF_LIMIT * (1 - best))) / 100
    return goal.asking(service, share) if share > 0 else None


def _held_back(best: Evaluation) -> tuple[str, str]:
    """Give the words for what sets the limit, and for the way past it."""
    # Only a bound at a site can set a limit. The sites can make up for any bound upstream with more of their own.
    is_short = (best.model.graph.points["own_share"] > 0) & (best.state["unfilled"] > tuning.NO_WAIT)
    worst_first = np.argsort(-best.downtime, kind="stable")
    return (
        _shop_at_fault(best)
        or _bounds_at_fault(best, worst_first[is_short[worst_first]].tolist())
        or ("the stock that can be computed gives", "Shorten the repair and ship times")
    )


def _shop_at_fault(best: Evaluation) -> tuple[str, str] | None:
    """Give the words for a shop that is never idle and cannot keep up, if there is one."""
    network = best.network
    if not best.model.method.counts_waiting or not network.shops:
        return None
    pace = np.array([np.inf if shop.overflows else shop.full_pace for shop in network.shops])
    is_never_idle = best.shops["utilisation"].to_numpy() > tuning.NEVER_IDLE
    load = np.where(is_never_idle, network.shop_load / pace, 0.0)
    if not load.max() > tuning.NEVER_IDLE:
        return None
    shop = network.shops[int(load.argmax())]
    return "however many spares there are, the shops allow", (
        f"{shop.name!r} at {network.locations[shop.location]!r} is offered {load.max():.0%} of what it can do, "
        "so systems stand until their failures match its pace. Give it servers, hours, overtime or a contractor"
    )


def _bounds_at_fault(best: Evaluation, suspects: list[int]) -> tuple[str, str] | None:
    """Give the words for those of these points that are at their upper bound, if there are any."""
    model = best.model
    network = best.network
    most = model.graph.points["most"]
    is_fixed = model.on_points(network.is_fixed)
    capped = [at for at in suspects if best.state["stock"][at] >= most[at]]
    if not capped:
        return None
    named = capped[:MOST_NAMED]
    names = ", ".join(
        f"{network.items[model.item[at]]!r} at {network.locations[model.location[at]]!r} "
        f"({'fixed at' if is_fixed[at] else 'max_stock'} {most[at]})"
        for at in named
    )
    more = f" and {len(capped) - MOST_NAMED:,} more" if len(capped) > MOST_NAMED else ""
    fix = "Free that stock" if is_fixed[named].all() else "Raise max_stock there"
    return "the stock bounds allow", f"It is held back by {names}{more}. {fix}"
