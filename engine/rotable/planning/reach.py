"""Saying what holds a goal back."""

import math

import numpy as np

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.model import Model
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT, Delivered
from rotable.planning.errors import OutOfReach
from rotable.planning.requirements import Requirements

NAMED = 3
NEVER_IDLE = 0.99
"""A shop this busy, with all the stock that helps, is what caps availability."""
SHORT_OF_LIMIT = 0.2
"""The last of what can be reached costs most, so a goal that is offered leaves this much more downtime, or wait."""


def require_budget(model: Model, least: Delivered, goal: Requirements) -> None:
    """`least` is the cheapest plan that is allowed."""
    if least.investment > goal.most_capital:
        cause, fix = (
            ("today's stock, which is kept,", "allow selling") if goal.keep_stock else ("min_stock", "lower min_stock")
        )
        if model.graph.has_fill_floors:
            cause = "meeting every min_fill_rate" + (" on top of today's stock" if goal.keep_stock else "")
            fix = "lower min_fill_rate"
        raise OutOfReach(
            f"The budget of {goal.budget:,.0f} is too small: {cause} already takes {least.investment:,.0f}, for an "
            f"availability of {AVAILABILITY.reached(least.availability)}. The budget covers all stock. "
            f"Raise it, or {fix}.",
            least.availability,
        )


def missed_fill_rate(best: Evaluation) -> OutOfReach:
    """For a stock that has all that helps, and still misses a `min_fill_rate`."""
    points = best.points.assign(missed=lambda table: table["min_fill_rate"] - table["fill_rate"])
    worst = points.iloc[int(points["missed"].argmax())]
    others = int((points["missed"] > 0).sum()) - 1
    limit, fix = _held_back(best)
    return OutOfReach(
        f"The min_fill_rate of {FILL_RATE.asked(worst['min_fill_rate'])} for {worst['item']!r} at "
        f"{worst['location']!r} is out of reach{f', as are {others:,} more' if others > 0 else ''}: {limit} "
        f"{FILL_RATE.reached(worst['fill_rate'])} at most. {fix}, or lower min_fill_rate.",
        best.availability,
    )


def require_reach(best: Evaluation, goal: Requirements) -> None:
    """Raise unless the best plan found meets the goal."""
    service = goal.service
    wanted = goal.wanted
    budget = goal.budget
    site_floor = goal.site_floor
    if wanted is not None and not service.is_as_good(reached := best.delivered.by(service), wanted):
        limit, fix = _held_back(best)
        name = "target" if service is AVAILABILITY else service.noun
        bound, relax = ("at best", "allow a longer wait") if service is WAIT else ("at most", f"lower the {name}")
        raise OutOfReach(
            f"The {name} of {service.asked(wanted)} is out of reach: {limit} {service.reached(reached)} {bound}. "
            f"{fix}, or {relax}.",
            best.availability,
            reached,
        )
    if best.by_site.below_fill.any():
        raise missed_fill_rate(best)
    worst = int(np.argmax(best.by_site.availability_loss))
    lowest = math.exp(-best.by_site.availability_loss[worst])
    if site_floor is not None and lowest < site_floor:
        fix = _held_back(best)[1] if budget is None else f"The budget of {budget:,.0f} holds it back. Raise it"
        raise OutOfReach(
            f"The site floor of {100 * site_floor:.10g}% is out of reach: "
            f"{best.network.locations[best.model.sites[worst]]!r} gets to {AVAILABILITY.reached(lowest)}. "
            f"{fix}, or lower the floor.",
            best.availability,
        )


def within_reach(goal: Requirements, error: OutOfReach) -> Requirements | None:
    """A round goal a little short of the best that can be reached, if it was the level asked for that was too high."""
    service = goal.service
    best = error.reached
    if goal.wanted is None or service.is_as_good(best, goal.wanted) or not math.isfinite(best):
        return None
    if service is WAIT:
        return goal.asking(service, float(f"{best * (1 + SHORT_OF_LIMIT):.2g}"))
    share = math.floor(100 * (best - SHORT_OF_LIMIT * (1 - best))) / 100
    return goal.asking(service, share) if share > 0 else None


def _held_back(best: Evaluation) -> tuple[str, str]:
    """What sets the limit, and the way past it."""
    model = best.model
    network = best.network
    capped = np.flatnonzero(best.state["stock"] >= model.graph.points["most"])
    pace = np.array([shop.full_pace if not shop.overflows else np.inf for shop in network.shops])
    strain = network.shop_load / pace * (best.shops["utilisation"].to_numpy() > NEVER_IDLE)
    if model.method.counts_waiting and strain.max(initial=0) > NEVER_IDLE:
        shop = network.shops[int(strain.argmax())]
        return "however many spares there are, the shops allow", (
            f"{shop.name!r} at {network.locations[shop.location]!r} is offered {strain.max():.0%} of what it can do, "
            "so systems stand until their failures match its pace. Give it servers, hours, overtime or a contractor"
        )
    if not len(capped):
        return "the stock that can be computed gives", "Shorten the repair and ship times"
    worst = capped[np.argsort(-best.downtime[capped], kind="stable")][:NAMED]
    names = ", ".join(
        f"{network.items[model.item[at]]!r} at {network.locations[model.location[at]]!r} "
        f"(max_stock {model.graph.points['most'][at]})"
        for at in worst
    )
    more = f" and {len(capped) - NAMED:,} more" if len(capped) > NAMED else ""
    return "the stock bounds allow", f"It is held back by {names}{more}. Raise max_stock there"
