"""Finishing a plan in rounds, each checked against the full model."""

import math
from dataclasses import replace

import numpy as np

from rotable.analysis.graph import Graph
from rotable.base.arrays import Ints
from rotable.planning.curve.frontier import Frontier
from rotable.planning.fill_floors import lifted
from rotable.planning.local_search.bracket import CLOSE, LARGE, Candidate, judged, meets, overrun
from rotable.planning.local_search.finisher import SMALL, Finisher
from rotable.planning.local_search.neighbours import ExactNeighbours, QuickNeighbours
from rotable.planning.requirements import Requirements

QUICK_WORK = 80_000
SMALL_WORK = 3_000_000
"""Point evaluations for finishing a plan: about 20 ms, so that moving the target feels instant, unless it is small."""
ROUNDS = 6
FLOOR_MARGIN = 0.001
"""With many sites on their floor, each round's drift puts one under it. The floor is then raised, ever faster."""
FINALISTS = 2
DOUBT = 3.0
"""After rounds that all fell short, each further one believes so many times less of a unit's gain."""
PROBE = 0.97
LEAST_RESPONSE = 0.02
"""The share of a plan's investment at which the response is measured, and the least that is believed."""
MOST_DOUBLINGS = 8
NO_HELP = 0.02
"""Stock is doubled for as long as that takes more than this share off the hazard."""


def finish(curve: Frontier, goal: Requirements, starts: list[Candidate]) -> Ints:
    """The best stock by point, or the nearest miss."""
    model = curve.model
    graph = curve.purchases.graph
    if len(graph) > SMALL:
        return finish_quickly(curve, goal, starts)
    ranked = _rounds(curve, goal, starts, SMALL_WORK // 4)
    if not model.is_conditioned:
        return ranked[0]
    return Finisher(curve, goal, ExactNeighbours(model, graph, goal), SMALL_WORK).finish(ranked[:FINALISTS])


def finish_quickly(curve: Frontier, goal: Requirements, starts: list[Candidate]) -> Ints:
    """Without the long search that a small network gets."""
    return _rounds(curve, goal, starts, QUICK_WORK)[0]


def past_the_end(curve: Frontier, goal: Requirements, end: Candidate) -> Ints:
    """For a goal that the curve does not reach: buy whatever still helps, and trim if that meets it."""
    # A shop's cap is only ever approached, so there unit after unit would seem to help.
    utmost = end if curve.model.depends_on_stock else judged(curve, finish(curve, Requirements(budget=math.inf), [end]))
    # Far out in a queue's tail, stock can help that seems to do nothing for independent items.
    for _ in range(MOST_DOUBLINGS):
        if meets(curve, goal, utmost.totals):
            return finish_quickly(curve, goal, [utmost])
        doubled = judged(curve, np.minimum(2 * utmost.stock, curve.purchases.graph.points["most"]))
        if overrun(curve, goal, doubled.totals) > overrun(curve, goal, utmost.totals) - NO_HELP:
            break
        utmost = doubled
    return utmost.stock


def _rounds(curve: Frontier, goal: Requirements, starts: list[Candidate], work: int) -> list[Ints]:
    """Best first. Quick neighbours drift as the stock moves from where they were set, so each round sets them anew."""
    model = curve.model
    graph = curve.purchases.graph
    found = {start.stock.tobytes(): start for start in starts}
    if len(graph) >= LARGE:
        starts = [
            min(starts, key=lambda start: abs(curve.level(start.totals) - (goal.target or math.exp(goal.log_target))))
        ]
    margin = 0.0
    response = _response(curve, goal, starts[0])
    for attempt, (allowance, may_stop) in enumerate(_schedule(curve, work)):
        safe = replace(goal, site_floor=goal.site_floor and goal.site_floor ** (1 - margin))
        neighbours = QuickNeighbours(model, graph, safe, *starts[0], response)
        stock = Finisher(curve, safe, neighbours, allowance).finish([each.stock for each in starts])
        latest = judged(curve, lifted(model, graph, stock))
        if (is_lifted := latest.stock > stock).any():  # the next round is not to sell those units again
            graph = graph.with_columns(least=np.where(is_lifted, latest.stock, graph.points["least"]))
        is_repeat = latest.stock.tobytes() in found
        found[latest.stock.tobytes()] = latest
        starts = [latest]
        if latest.totals.availability_loss.max() > goal.most_availability_loss:
            margin += FLOOR_MARGIN * 2**attempt
        if may_stop and _is_done(curve, goal, latest, is_repeat, margin):
            break
    ranked = sorted(found.values(), key=lambda each: each.score(curve, goal))
    if goal.budget is None and model.is_conditioned and not meets(curve, goal, latest.totals):
        ranked = _aiming_past(curve, graph, goal, latest, ranked[0], response) + ranked
    return [each.stock for each in ranked]


def _aiming_past(
    curve: Frontier, graph: Graph, goal: Requirements, latest: Candidate, best: Candidate, response: float
) -> list[Candidate]:
    """A plan that beats `best`, if one lies just past `latest`.

    Behind a long shared queue a unit does far less than it seems to, so rounds only creep towards the target.
    """
    for _ in range(ROUNDS if meets(curve, goal, best.totals) else 0):
        response /= DOUBT
        neighbours = QuickNeighbours(curve.model, graph, goal, *latest, response)
        stock = lifted(curve.model, graph, Finisher(curve, goal, neighbours, 0).finish([latest.stock]))
        if curve.investment(stock) >= curve.investment(best.stock):
            break
        if meets(curve, goal, (latest := judged(curve, stock)).totals):
            return [latest]
    return []


def _response(curve: Frontier, goal: Requirements, start: Candidate) -> float:
    """More systems up means more failures, which take back part of any gain. Measured on a plan a little cheaper."""
    model = curve.model
    purchases = curve.purchases
    if not model.depends_on_stock:
        return 1.0
    cheaper = int(np.searchsorted(purchases.investment, PROBE * (start.stock @ model.price), "right")) - 1
    probe = judged(curve, curve.bought(max(cheaper, 0)))
    rise, true_rise = QuickNeighbours(model, purchases.graph, goal, *start).rise(*probe)
    return min(max(true_rise / rise, LEAST_RESPONSE), 1.0) if rise > 0 else 1.0


def _schedule(curve: Frontier, work: int) -> list[tuple[int, bool]]:
    """For each round: its work for searching, and whether it may be the last."""
    if not curve.model.is_conditioned:
        return [(work, True)]
    # The search proper waits until the neighbours have been set near the goal.
    approach = [(0, False)] if len(curve.purchases.graph) < LARGE else []
    return [*approach, (work, True), *[(0, True)] * ROUNDS][:ROUNDS]


def _is_done(curve: Frontier, goal: Requirements, latest: Candidate, is_repeat: bool, margin: float) -> bool:
    if latest.score(curve, goal).miss > 0:
        return is_repeat and not margin
    return is_repeat or goal.budget is not None or overrun(curve, goal, latest.totals) > -CLOSE
