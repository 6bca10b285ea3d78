"""The optimiser's stages, from a network and its requirements to a stock."""

from typing import NamedTuple

from rotable.analysis.model import Model
from rotable.analysis.service import Delivered
from rotable.base.arrays import Ints
from rotable.base.progress import Progress, silent
from rotable.network.model import Network
from rotable.planning.curve.frontier import Frontier, frontier, trace_frontier
from rotable.planning.errors import OutOfReach
from rotable.planning.local_search.bracket import Candidate, bracket, judged, meets
from rotable.planning.local_search.floors import favour_weak_sites
from rotable.planning.local_search.refocusing import refocus
from rotable.planning.local_search.rounds import finish, finish_quickly, past_the_end
from rotable.planning.reach import require_budget
from rotable.planning.requirements import HIGHEST_TARGET, Requirements


class QuickPlan(NamedTuple):
    """The result of `quick_plan`."""

    stock: Ints
    capital: float


def best_stock(curve: Frontier, goal: Requirements, progress: Progress) -> Ints:
    progress(0.95, "Finishing the plan")
    orders = [(order, _starts(order, goal)) for order in (curve, *curve.leaner)]
    order, starts = min(orders, key=lambda each: each[1][0].score(curve, goal))
    if goal.budget is None and not meets(curve, goal, starts[0].totals):
        stock = past_the_end(order, goal, starts[0])
    else:
        near, starts = refocus(order, goal, starts, progress)
        stock = finish(near, goal, favour_weak_sites(near, goal, starts, progress))
    return stock


def quick_plan(model: Model, like: Frontier, goal: Requirements) -> QuickPlan | None:
    """Plan for a target without the long final search, within the bounds of `like`. Give None if it is out of reach."""
    try:
        curve = trace_frontier(model, like.least, goal.highest, silent, goal.service)
    except OutOfReach:  # a min_fill_rate
        return None
    starts = bracket(curve, goal, curve.ends)
    if not meets(curve, goal, starts[0].totals):
        return None
    curve, starts = refocus(curve, goal, starts, silent)
    stock = finish_quickly(curve, goal, favour_weak_sites(curve, goal, starts, silent))
    return QuickPlan(stock, curve.investment(stock))


def _starts(curve: Frontier, goal: Requirements) -> list[Candidate]:
    if curve.ends[0].investment <= goal.most_capital:
        return bracket(curve, goal, [*curve.rows, *curve.ends])
    least = judged(curve, curve.bought(0))
    if curve.purchases.graph.has_fill_floors:  # there may be a cheaper way to meet them
        least = judged(curve, finish(curve, Requirements(target=0.0), [least]))
    require_budget(
        curve.model, Delivered.of(curve.investment(least.stock), least.totals, curve.model.site_weight), goal
    )
    return [least]


def curve_for(goal: Requirements, network: Network, method: str, progress: Progress) -> Frontier:
    """The usual curve, which all goals share, unless the goal lies past its end."""
    curve = frontier(network, method, goal.keep_stock, progress, service=goal.service)
    end = curve.ends[1]
    if goal.budget is not None and goal.budget > end.investment:
        return frontier(network, method, goal.keep_stock, progress, HIGHEST_TARGET)
    if meets(curve, goal, end.totals):
        return curve
    return frontier(network, method, goal.keep_stock, progress, goal.highest, goal.service)
