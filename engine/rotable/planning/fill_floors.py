"""Holding every item to its `min_fill_rate`, as the full evaluation finds it."""

from functools import partial

import numpy as np

from rotable.analysis.graph import NO_LIMIT, Graph
from rotable.analysis.model import Model
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Ints
from rotable.planning import tuning
from rotable.planning.trials import attempt, try_one

_LEAST_UNFILLED = 1e-12
"""A smaller share of unfilled demands is rounding."""
_LEAST_CHANGE = 1e-9
"""The smallest change in such a share that is divided by, and the distance that a limit keeps from 1."""


def lifted(model: Model, graph: Graph, stock: Ints) -> Ints:
    """Add units where a fill rate is missed. At a `max_stock`, add them to the points that this point waits for.

    The result can still miss a fill rate that is out of reach.
    """
    if not graph.has_fill_floors:
        return stock
    most = graph.points["most"]
    misses: list[float] = []
    plenty_helps = False
    for lift in range(tuning.MOST_LIFTS):
        totals = try_one(model, stock)
        if totals is None or not totals.below_fill.any():
            break
        misses.append(float(totals.below_fill.sum()))
        if (figures := attempt(partial(model.figures, stock))) is None:
            break
        wanted = figures.unfilled > model.graph.points["most_unfilled"]
        if (is_capped := wanted & (stock >= most)).any():
            wanted |= (graph.reach @ is_capped) & (figures.backorders > tuning.NO_WAIT_TO_LIFT)
        wanted &= stock < most
        if not wanted.any():
            break
        is_slow = lift >= 2 * tuning.SINGLE_LIFTS and misses[-1] > tuning.NO_PROGRESS * misses[-1 - tuning.SINGLE_LIFTS]
        if is_slow and not plenty_helps:
            # Behind a long queue, a few units do next to nothing, although many would meet the fill rate.
            plenty = try_one(model, np.minimum(stock + wanted * _units(tuning.MOST_LIFTS - 1), most))
            plenty_helps = plenty is not None and plenty.below_fill.sum() < tuning.NO_PROGRESS * misses[-1]
            if not plenty_helps:
                break
        stock = np.minimum(stock + wanted * _units(lift), most)
    return stock


def _units(lift: int) -> int:
    """Give the units that the lift with this number adds at each point."""
    return int(tuning.LIFT_GROWTH ** max(lift + 2 - tuning.SINGLE_LIFTS, 0))


def calibrated(model: Model, graph: Graph, stock: Ints) -> Graph:
    """Move each fill rate's limit so that, at this stock, independent points meet it just as far as the real ones."""
    if not (graph.has_fill_floors and model.is_conditioned):
        return graph
    if (figures := attempt(partial(model.figures, stock))) is None:
        return graph
    limit = model.graph.points["most_unfilled"]
    independent = independent_state(graph, stock)["unfilled"]
    ratio = np.maximum(independent, _LEAST_UNFILLED) / np.maximum(figures.unfilled, _LEAST_UNFILLED)
    moved = np.minimum(limit * ratio, 1 - _LEAST_CHANGE)
    return graph.with_columns(most_unfilled=np.where(limit < NO_LIMIT, moved, NO_LIMIT))


def with_shadow_prices(graph: Graph, stock: Ints, multiplier: float) -> Graph:
    """Where a fill rate holds a stock up, weight its unfilled demands so that its last unit just pays."""
    points = graph.points
    has_floor = points["most_unfilled"] < NO_LIMIT
    now = independent_state(graph, stock)
    fewer = independent_state(graph, stock - (has_floor & (stock > 0)))
    rise = {name: fewer[name] - now[name] for name in ("availability_loss", "backorders", "unfilled")}
    paid = points["weight"] * rise["availability_loss"] + points["per_backorder"] * rise["backorders"]
    needed = (multiplier * points["price"] - paid) / np.maximum(rise["unfilled"], _LEAST_CHANGE)
    binds = fewer["unfilled"] > points["most_unfilled"]
    return graph.with_columns(per_unfilled=np.maximum(points["per_unfilled"], needed * binds))
