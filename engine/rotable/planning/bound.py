"""An investment below which no stock meets the goal. docs/background/service-levels.md has the proof."""

import numpy as np

from rotable.analysis.graph import NO_SITE, Graph
from rotable.analysis.model import Model
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.planning.curve.frontier import Frontier
from rotable.planning.requirements import Requirements

MULTIPLIERS = np.append(0.0, 2.0 ** np.linspace(-2, 1, 25))
"""Each gives a bound. They are multiples of what the plan's last unit paid for each unit of loss."""
MOST_WORK = 12_000_000
"""Point evaluations: a few seconds."""
CALL = 1500
"""The overhead of judging one stock, in point evaluations."""


def lower_bound(curve: Frontier, goal: Requirements, stock: Ints) -> float | None:
    """`stock` meets the goal. None where the loss does not add up over the families, or they are too large to list."""
    model = curve.model
    purchases = curve.purchases
    if not goal.wanted or model.depends_on_stock or (goal.service is AVAILABILITY and model.is_conditioned):
        return None
    graph, allowed = _additive(model, purchases.graph, goal, goal.wanted)
    position = min(int(np.searchsorted(purchases.investment, stock @ model.price)), purchases.last - 1)
    multipliers = MULTIPLIERS[:, None] / (purchases.slope[position] if purchases.last else 1.0)
    is_last = np.diff(graph.wiring.first_reached) == 1
    starts = [span.start for span in graph.families()]

    # No family does best with more upstream than the whole of its value in the plan would buy.
    in_plan = model.price * (stock - graph.points["least"]) + _charged(model, graph, stock, multipliers)[-1]
    levels = 2 + int((stock - graph.points["least"])[is_last].max()) * 3 // 2
    most_choices = MOST_WORK // (levels * (model.work + CALL))
    choices = []
    for span, room in zip(graph.families(), np.add.reduceat(in_plan, starts), strict=True):
        if (found := _upstream(graph.points[span], model.price[span], is_last[span], room, most_choices)) is None:
            return None
        choices.append(found)

    best = np.full((len(multipliers), len(starts)), np.inf)
    for turn in range(max(len(each) for each in choices)):
        upstream = np.concatenate([each[min(turn, len(each) - 1)] for each in choices])
        values = _least_values(model, graph, upstream, is_last, multipliers, 4 * levels)
        best = np.minimum(best, np.add.reduceat(values, starts, axis=1))
    bound = float((best.sum(axis=1) - multipliers[:, 0] * allowed).max())
    return min(bound + curve.idle_investment, curve.investment(stock))


def _additive(model: Model, graph: Graph, goal: Requirements, wanted: float) -> tuple[Graph, float]:
    """Weights for the points, and a sum that no stock which meets the goal can pass."""
    if goal.service is not AVAILABILITY:
        return graph, goal.service.loss_at(wanted)
    # A site can be down only so much by itself. Up to there, its downtime lies above the chord of its hazard.
    most_down = (1 - wanted) / model.site_weight
    chord = np.where(most_down < 1, most_down / -np.log1p(-np.minimum(most_down, 1 - 1e-16)), 0.0)
    site = graph.points["site"]
    return graph.with_columns(weight=np.where(site != NO_SITE, (model.site_weight * chord)[site], 0.0)), 1 - wanted


def _charged(model: Model, graph: Graph, stock: Ints, multipliers: Floats) -> Floats:
    """By multiplier and point: its loss in money, judged in full. Infinite where it misses its `min_fill_rate`."""
    points = graph.points
    figures = model.figures(stock)
    waits = points["per_backorder"] * figures.backorders
    unfilled = points["per_unfilled"] * figures.unfilled
    lost = points["weight"] * figures.availability_loss + waits + unfilled
    return np.where(figures.unfilled > points["most_unfilled"], np.inf, multipliers * lost)


def _upstream(points: Records, price: Floats, is_last: Flags, room: float, most: int) -> Ints | None:
    """Every stock of one family's upstream points that `room` buys beyond the least. None if there are over `most`."""
    stocks = points["least"][None].copy()
    left = np.array([room * (1 + 1e-9)])
    for at in np.flatnonzero(~is_last):
        affordable = left // price[at] if price[at] else np.full(len(left), np.inf)
        counts = 1 + np.minimum(affordable, points["most"][at] - points["least"][at])
        if counts.sum() > most:
            return None
        counts = counts.astype(np.int64)
        units = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        stocks = np.repeat(stocks, counts, axis=0)
        left = np.maximum(np.repeat(left, counts) - units * price[at], 0.0)
        stocks[:, at] += units
    return stocks if most else None


def _least_values(
    model: Model, graph: Graph, stock: Ints, is_last: Flags, multipliers: Floats, most_levels: int
) -> Floats:
    """By multiplier and point: no more than its least price plus loss, given the stock upstream."""
    best = np.full((len(multipliers), len(stock)), np.inf)
    for _ in range(most_levels):
        best = np.minimum(best, model.price * stock + _charged(model, graph, stock, multipliers))
        may_rise = is_last & (stock < graph.points["most"])
        stock = stock + may_rise
        untried = np.where(may_rise, model.price * stock, np.inf)  # a higher stock costs at least its price
        if ((untried >= best) | (model.price == 0)).all():
            break
    return np.asarray(np.minimum(best, untried))
