"""The optimiser's stages, from a network and its requirements to a stock.

1. `curve_for` orders the purchases and draws the curve, which goals in the same measure share.
2. `bracket` finds the plans on the curve next to the goal.
3. `refocus` orders the purchases again under the goal's own queues, and `favour_weak_sites` under floors.
4. `finish` searches unit by unit.
5. `without_needless_moves` leaves owned units where they lie, unless the goal needs them elsewhere.

`best_stock` runs stages 2 to 5. `quick_plan` runs 1 to 4 with less work, for callers that compare many networks.
docs/background/method/optimiser.md describes them all.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.model import Model
from rotable.base.arrays import Ints
from rotable.base.progress import Progress, silent
from rotable.network.model import Network
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier, frontier, trace_frontier
from rotable.planning.curve.linearising import have_similar_queues
from rotable.planning.errors import OutOfReach
from rotable.planning.local_search.bracket import EvaluatedStock, bracket, evaluated, meets
from rotable.planning.local_search.floors import favour_weak_sites
from rotable.planning.local_search.needless_moves import without_needless_moves
from rotable.planning.local_search.rounds import finish, finish_quickly, past_the_end
from rotable.planning.reach import budget_too_small
from rotable.planning.requirements import HIGHEST_TARGET, FillRatesOnly, Requirements
from rotable.planning.trials import attempt, require_figures

_FINISHING_SHARE = 0.95
"""Where the progress bar stands once the curve is drawn."""


class QuickPlan(NamedTuple):
    """The result of `quick_plan`."""

    stock: Ints
    """By point."""
    capital: float
    """The value of today's stock plus the plan's cash."""


def curve_for(goal: Requirements, network: Network, method: str, progress: Progress) -> Frontier:
    """Give the usual curve, which all goals share, or a longer one if the goal lies past its end."""
    curve = frontier(network, method, goal.keep_stock, progress, service=goal.service)
    end = curve.ends[1]
    if goal.budget is not None and goal.budget > end.capital:
        longer = attempt(lambda: frontier(network, method, goal.keep_stock, progress, HIGHEST_TARGET))
    elif not meets(curve, goal, end.totals):
        highest = goal.highest(curve.model)
        longer = attempt(lambda: frontier(network, method, goal.keep_stock, progress, highest, goal.service))
    else:
        longer = None
    return longer or curve


def best_stock(curve: Frontier, goal: Requirements, progress: Progress) -> Ints:
    """Give the best stock by location and item, or the nearest miss. Raise OutOfReach if a budget is too small."""
    costs = curve.costs
    if _is_today_enough(curve, goal):
        return costs.today
    progress(_FINISHING_SHARE, "Finishing the plan")
    orders = [(order, _starts(order, goal)) for order in (curve, *curve.leaner)]
    order, starts = min(orders, key=lambda each: each[1][0].score(curve, goal))
    if goal.budget is None and not meets(curve, goal, starts[0].totals):
        best = past_the_end(order, goal, starts[0])
    elif _needs_no_cash(curve, goal, starts[0]):
        best = starts[0]
    else:
        order, starts = refocus(order, goal, starts, progress)
        best = finish(order, goal, favour_weak_sites(order, goal, starts, progress))
        if goal.budget is not None:
            best = _from_the_floors(curve, goal, best, starts[0], progress)
    if costs.is_linear or best.score(curve, goal).miss > 0:
        return costs.table(best.stock)
    return without_needless_moves(curve, goal, best)


def quick_plan(model: Model, like: Frontier, goal: Requirements) -> QuickPlan | None:
    """Plan for a target without the long final search. Give None if the target is out of reach.

    `model` must have the same points as the curve `like`, whose bounds and owned units are taken over.
    """
    try:
        curve = trace_frontier(like.costs.under(model), goal.highest(model), silent, goal.service)
    except OutOfReach:  # a min_fill_rate
        return None
    starts = bracket(curve, goal, curve.ends)
    if not meets(curve, goal, starts[0].totals):
        return None
    curve, starts = refocus(curve, goal, starts, silent)
    stock = finish_quickly(curve, goal, favour_weak_sites(curve, goal, starts, silent)).stock
    return QuickPlan(stock, curve.costs.capital(stock))


def refocus(
    curve: Frontier, goal: Requirements, starts: list[EvaluatedStock], progress: Progress
) -> tuple[Frontier, list[EvaluatedStock]]:
    """Order the purchases again under the queues of the goal's own stock, if they differ from the curve's.

    The result is the order to finish on, and the stocks to start from.
    """
    start = starts[0]
    if curve.focus is None or have_similar_queues(1 - curve.level(start.totals), curve.focus):
        return curve, starts
    near = curve.ordered_for(start.stock, lambda _, doing: progress(_FINISHING_SHARE, doing))
    if near is None:
        return curve, starts
    capital = curve.costs.capital(start.stock)
    positions = sorted({near.purchases.first_reaching(share * capital) for share in tuning.REFOCUS_RANGE})
    found = attempt(lambda: bracket(near, goal, near.rows_at(*positions) if goal.budget is None else []))
    if found is None:
        return curve, starts
    return near, found if found[0].score(near, goal) <= start.score(near, goal) else [start, *found]


def _from_the_floors(
    curve: Frontier, goal: Requirements, best: EvaluatedStock, on_curve: EvaluatedStock, progress: Progress
) -> EvaluatedStock:
    """Spend a budget anew, from the best plan for a target that it pays for. Give `best` if that is no better.

    The search within a budget cannot repair a floor once the money is spent, but the search for a target can. So the
    target starts high, and is lowered until its plan is within the budget. `on_curve` is the plan without floors.
    """
    model = curve.model
    is_missed = best.score(curve, goal).miss > 0
    is_held_by_fleet = (np.exp(-on_curve.totals.availability_loss) < model.min_availability).any()
    if not goal.has_floors(model.network) or not (is_missed or is_held_by_fleet):
        return best

    def plan_for(target: float) -> EvaluatedStock | None:
        wanted = Requirements(target=target, keep_stock=goal.keep_stock, site_floor=goal.site_floor)
        longer = curve_for(wanted, model.network.with_stock(curve.costs.today), model.method.name, silent)
        return evaluated(curve, model.on_points(best_stock(longer, wanted, progress)))

    affordable = plan_for(0.0)
    if affordable is None or affordable.score(curve, goal).miss > 0:
        return best
    lowest = curve.level((affordable if is_missed else best).totals)
    target = min(curve.level((best if is_missed else on_curve).totals), HIGHEST_TARGET)
    for turn in range(tuning.LOWERED_TARGETS):
        if target <= lowest or (found := plan_for(target)) is None:
            break
        if found.score(curve, goal).miss == 0:
            affordable = found
            break
        overspent = max(curve.costs.capital(found.stock) - goal.most_capital, 0.0)
        fall = tuning.LOWERING_GROWTH ** (turn + 1) * overspent * curve.multiplier_at(found.stock)
        target = max(target * math.exp(-fall), (target + lowest) / 2)
    return min(best, finish(curve, goal, [affordable]), key=lambda each: each.score(curve, goal))


def _is_today_enough(curve: Frontier, goal: Requirements) -> bool:
    """Tell whether nothing can be sold, and today's stock meets the goal and the bounds where it lies."""
    costs = curve.costs
    if costs.resale_share > 0 or goal.budget is not None:
        return False
    if not np.array_equal(np.clip(costs.today, costs.least, costs.most), costs.today):
        return False
    today = evaluated(curve, curve.model.on_points(costs.today))
    return today is not None and meets(curve, goal, today.totals)


def _needs_no_cash(curve: Frontier, goal: Requirements, start: EvaluatedStock) -> bool:
    """Tell whether a stock that meets a target is made of unsaleable units alone, so that none can be cheaper."""
    costs = curve.costs
    if costs.resale_share > 0 or costs.is_linear or goal.budget is not None:
        return False
    return bool((costs.unused(start.stock) >= 0).all())


def _starts(curve: Frontier, goal: Requirements) -> list[EvaluatedStock]:
    """Give the stocks from which to finish. Raise OutOfReach if even the cheapest is over the budget."""
    first = curve.ends[0]
    if first.capital <= goal.most_capital:
        return bracket(curve, goal, [*curve.rows, *curve.ends])
    costs = curve.costs
    stock = curve.bought(0)
    cheapest = evaluated(curve, stock)
    may_be_cheaper = curve.purchases.graph.has_fill_floors or costs.least_capital < costs.capital(stock)
    if cheapest is not None and may_be_cheaper:
        cheapest = finish(curve, FillRatesOnly(target=0.0), [cheapest])
        stock = cheapest.stock
    if costs.capital(stock) > goal.most_capital:
        availability = None if cheapest is None else curve.model.availability(cheapest.totals.availability_loss)
        raise budget_too_small(costs, goal, costs.capital(stock), availability)
    if cheapest is not None:
        return [cheapest]
    # The curve's first plans could not be evaluated, so the budget's own plan is the only start that is left.
    stock = curve.bought(curve.purchases.last_within(goal.most_capital))
    return [EvaluatedStock(stock, require_figures(curve.model, stock))]
