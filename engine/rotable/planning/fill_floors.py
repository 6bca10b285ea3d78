"""Holding every item to its `min_fill_rate`, as judged in full."""

import numpy as np

from rotable.analysis.graph import NO_LIMIT, Graph
from rotable.analysis.model import Model
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Ints

MOST_LIFTS = 24
SINGLE_LIFTS = 4
"""After these, each lift is half as large again as the last."""
NO_PROGRESS = 0.98
"""Lifting ends when so many lifts together leave more than this share of the miss."""
NO_WAIT = 1e-7


def lifted(model: Model, graph: Graph, stock: Ints) -> Ints:
    """Add units where a fill rate is missed or, at a `max_stock`, to what that point waits for. It may still miss."""
    if not graph.has_fill_floors:
        return stock
    most = graph.points["most"]
    misses = list[float]()
    for attempt in range(MOST_LIFTS):
        misses.append(float(model.by_site([stock])[0].below_fill.sum()))
        if not misses[-1] or (attempt >= 2 * SINGLE_LIFTS and misses[-1] > NO_PROGRESS * misses[-1 - SINGLE_LIFTS]):
            break
        figures = model.figures(stock)
        wanted = figures.unfilled > model.graph.points["most_unfilled"]
        if (capped := wanted & (stock >= most)).any():
            wanted |= (graph.reach @ capped) & (figures.backorders > NO_WAIT)
        if not (wanted := wanted & (stock < most)).any():
            break
        stock = np.minimum(stock + wanted * int(1.5 ** max(attempt + 2 - SINGLE_LIFTS, 0)), most)
    return stock


def calibrated(model: Model, graph: Graph, stock: Ints) -> Graph:
    """With each limit moved so that, at this stock, independent points meet it just as far as they truly do."""
    if not (graph.has_fill_floors and model.is_conditioned):
        return graph
    limit = model.graph.points["most_unfilled"]
    alone = independent_state(graph, stock)["unfilled"]
    ratio = np.maximum(alone, 1e-12) / np.maximum(model.figures(stock).unfilled, 1e-12)
    return graph.with_columns(most_unfilled=np.where(limit < NO_LIMIT, np.minimum(limit * ratio, 1 - 1e-9), NO_LIMIT))


def with_shadow_prices(graph: Graph, stock: Ints, rate: float) -> Graph:
    """Where a fill rate holds a stock up, count unfilled demands so dearly that its last unit just pays at `rate`."""
    points = graph.points
    now = independent_state(graph, stock)
    fewer = independent_state(graph, stock - ((points["most_unfilled"] < NO_LIMIT) & (stock > 0)))
    rise = {name: fewer[name] - now[name] for name in ("availability_loss", "backorders", "unfilled")}
    paid = points["weight"] * rise["availability_loss"] + points["per_backorder"] * rise["backorders"]
    needed = (rate * points["price"] - paid) / np.maximum(rise["unfilled"], 1e-9)
    binds = fewer["unfilled"] > points["most_unfilled"]
    return graph.with_columns(per_unfilled=np.maximum(points["per_unfilled"], needed * binds))
