"""Finishing a plan in rounds. Each searches with quick estimates, and is then checked by a full evaluation."""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph
from rotable.base.arrays import Ints
from rotable.network.capacity import nearly_full_shops
from rotable.network.size_thresholds import ONE_START_FROM, SINGLE_UNITS_MATTER_UP_TO
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier
from rotable.planning.fill_floors import lifted
from rotable.planning.local_search.bracket import EvaluatedStock, evaluated, meets, overrun
from rotable.planning.local_search.finisher import Finisher
from rotable.planning.local_search.neighbours import ExactNeighbours, QuickNeighbours
from rotable.planning.requirements import Requirements


class SearchRound(NamedTuple):
    work: int
    """The work for perturbations. With none, the round only repairs and trims."""
    may_be_last: bool


def finish(curve: Frontier, goal: Requirements, starts: list[EvaluatedStock]) -> EvaluatedStock:
    """Give the best stock that is found from these starts, or the nearest miss."""
    model = curve.model
    graph = curve.purchases.graph
    if len(graph) > SINGLE_UNITS_MATTER_UP_TO:
        return finish_quickly(curve, goal, starts)
    ranked = _rounds(curve, goal, starts, tuning.SMALL_WORK // 4)
    if not model.is_conditioned:  # the quick estimates were exact
        return ranked[0]
    finisher = Finisher(curve, goal, ExactNeighbours(model, graph, goal), tuning.SMALL_WORK)
    best = evaluated(curve, finisher.finish([each.stock for each in ranked[: tuning.FINALISTS]]))
    return ranked[0] if best is None or ranked[0].score(curve, goal) < best.score(curve, goal) else best


def finish_quickly(curve: Frontier, goal: Requirements, starts: list[EvaluatedStock]) -> EvaluatedStock:
    """Do what `finish` does, without the long search that a small network gets."""
    work = tuning.QUICK_WORK if curve.costs.is_linear else tuning.QUICK_WORK_WITH_OWNED
    return _rounds(curve, goal, starts, work)[0]


def past_the_end(curve: Frontier, goal: Requirements, end: EvaluatedStock) -> EvaluatedStock:
    """Look for a goal that the curve does not reach: buy whatever still helps, and trim if that meets the goal."""
    # A shop's cap is only ever approached, so there unit after unit would seem to help.
    utmost = end if curve.model.depends_on_stock else finish(curve, Requirements(budget=math.inf), [end])
    # Far out in a queue's tail, stock can help that seems to do nothing for independent items.
    for _ in range(tuning.MOST_DOUBLINGS):
        if meets(curve, goal, utmost.totals):
            break
        doubled = evaluated(curve, np.minimum(2 * utmost.stock, curve.purchases.graph.points["most"]))
        if doubled is None:
            break
        has_helped = overrun(curve, goal, doubled.totals) <= overrun(curve, goal, utmost.totals) - tuning.NO_HELP
        if not (has_helped or meets(curve, goal, doubled.totals)):
            break
        utmost = doubled
    if not meets(curve, goal, utmost.totals):
        utmost = _past_a_plateau(curve, goal, utmost) or utmost
    return finish_quickly(curve, goal, [utmost]) if meets(curve, goal, utmost.totals) else utmost


def _past_a_plateau(curve: Frontier, goal: Requirements, start: EvaluatedStock) -> EvaluatedStock | None:
    """Give a much larger stock that meets the goal, if a busy shop hides one behind stock that does not help.

    Down systems keep such a shop's queue short, so more stock at first only lengthens it. But a shop that can keep up
    caps nothing: a stock that covers its whole queue does help.
    """
    network = curve.model.network
    can_keep_up = all(network.shops[shop].copes_with(network.shop_load[shop]) for shop in nearly_full_shops(network))
    if not (curve.model.depends_on_stock and can_keep_up):
        return None
    stock = start.stock
    for _ in range(tuning.MOST_DOUBLINGS):
        stock = np.minimum(2 * stock + 1, curve.purchases.graph.points["most"])
        larger = evaluated(curve, stock)
        if larger is not None and meets(curve, goal, larger.totals):
            return larger
    return None


def _rounds(curve: Frontier, goal: Requirements, starts: list[EvaluatedStock], work: int) -> list[EvaluatedStock]:
    """Give the starts and each round's result, best first.

    Quick estimates drift as the stock moves away from where they were calibrated, so each round calibrates them anew.
    """
    model = curve.model
    graph = curve.purchases.graph
    found = {start.stock.tobytes(): start for start in starts}
    if len(graph) >= ONE_START_FROM:
        wanted_level = goal.target or math.exp(goal.log_target)
        starts = [min(starts, key=lambda start: abs(curve.level(start.totals) - wanted_level))]
    latest = starts[0]
    margin = 0.0
    response = _response(curve, goal, latest)
    for number, this_round in enumerate(_schedule(curve, work)):
        neighbours = QuickNeighbours(model, graph, goal, *latest, response, margin)
        stock = Finisher(curve, goal, neighbours, this_round.work).finish([each.stock for each in starts])
        if (result := evaluated(curve, lifted(model, graph, stock))) is None:
            break
        latest = result
        if (is_lifted := latest.stock > stock).any():  # the next round must not sell those units again
            graph = graph.with_columns(least=np.where(is_lifted, latest.stock, graph.points["least"]))
        is_repeat = latest.stock.tobytes() in found
        found[latest.stock.tobytes()] = latest
        starts = [latest]
        if (latest.totals.availability_loss > goal.most_losses(model)).any():
            margin += tuning.FLOOR_MARGIN * 2**number
        if this_round.may_be_last and _is_done(curve, goal, latest, is_repeat, margin):
            break
    ranked = sorted(found.values(), key=lambda each: each.score(curve, goal))
    fell_short = goal.budget is None and model.is_conditioned and not meets(curve, goal, latest.totals)
    if fell_short and meets(curve, goal, ranked[0].totals):
        return _aiming_past(curve, graph, goal, latest, ranked[0].stock, response) + ranked
    return ranked


def _aiming_past(
    curve: Frontier, graph: Graph, goal: Requirements, latest: EvaluatedStock, best: Ints, response: float
) -> list[EvaluatedStock]:
    """Give a plan that is cheaper than `best`, if one lies just past the near miss `latest`.

    Behind a long shared queue a unit does far less than it seems to, so rounds only creep towards the target.
    """
    for _ in range(tuning.ROUNDS):
        response /= tuning.DISCOUNT
        neighbours = QuickNeighbours(curve.model, graph, goal, *latest, response)
        stock = lifted(curve.model, graph, Finisher(curve, goal, neighbours, 0).finish([latest.stock]))
        if curve.costs.capital(stock) >= curve.costs.capital(best) or (result := evaluated(curve, stock)) is None:
            break
        if meets(curve, goal, result.totals):
            return [result]
        latest = result
    return []


def _response(curve: Frontier, goal: Requirements, start: EvaluatedStock) -> float:
    """Measure the share of a gain that is left once more systems run and fail, on a plan that is a little cheaper."""
    model = curve.model
    if not model.depends_on_stock:
        return 1.0
    cheaper = curve.purchases.last_within(tuning.PROBE * curve.costs.capital(start.stock))
    if (probe := evaluated(curve, curve.bought(cheaper))) is None:
        return 1.0
    rise, true_rise = QuickNeighbours(model, curve.purchases.graph, goal, *start).rise(*probe)
    return min(max(true_rise / rise, tuning.LEAST_RESPONSE), 1.0) if rise > 0 else 1.0


def _schedule(curve: Frontier, work: int) -> list[SearchRound]:
    if not curve.model.is_conditioned:
        return [SearchRound(work, True)]
    # The perturbations wait until the estimates have been calibrated near the goal.
    approach = [SearchRound(0, False)] if len(curve.purchases.graph) < ONE_START_FROM else []
    corrections = [SearchRound(0, True)] * tuning.ROUNDS
    return [*approach, SearchRound(work, True), *corrections][: tuning.ROUNDS]


def _is_done(curve: Frontier, goal: Requirements, latest: EvaluatedStock, is_repeat: bool, margin: float) -> bool:
    """Tell whether another round could change nothing, or only very little."""
    if latest.score(curve, goal).miss > 0:
        return is_repeat and not margin
    close = tuning.CLOSE if curve.costs.is_linear else tuning.CLOSE_WITH_OWNED
    return is_repeat or goal.budget is not None or overrun(curve, goal, latest.totals) > -close
