"""A capital below which no stock meets the goal, by Lagrangian relaxation (equations O.11 and O.12)."""

import numpy as np

from rotable.analysis.graph import NO_SITE, Graph
from rotable.analysis.model import Model
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.base.progress import checkpoint
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier
from rotable.planning.ranking import gains_of_one_more
from rotable.planning.requirements import Requirements

PRICES_OF_LOSS = np.append(0.0, 2.0 ** np.linspace(-2, 1, 25))
"""Each of these gives a bound. They are multiples of what the plan's last unit paid for each unit of loss."""
_ROUNDING = 1e-9
"""A stock that passes a sum of money by less than this share still counts as within it."""


def lower_bound(curve: Frontier, goal: Requirements, stock: Ints) -> float | None:
    """Give a capital that no stock which meets the goal is below. `stock`, by point, must meet it.

    The result is None where the loss does not add up over the families, or they have too many stocks to try.
    """
    model = curve.model
    costs = curve.costs
    if not goal.wanted or model.depends_on_stock or (goal.service is AVAILABILITY and model.is_conditioned):
        return None
    graph, allowed = _additive(model, curve.purchases.graph, goal, goal.wanted)
    price_of_loss = PRICES_OF_LOSS[:, None] / curve.multiplier_at(stock)
    item_price = _supporting_prices(curve, stock)
    least_values = _least_by_family(model, graph, item_price[model.item], stock, price_of_loss)
    if least_values is None:
        return None
    bound = float((least_values.sum(axis=1) - price_of_loss[:, 0] * allowed).max())
    bound += costs.idle_investment + float((model.network.price - item_price) @ costs.available)
    return min(max(bound, costs.least_capital), costs.capital(stock))


def _supporting_prices(curve: Frontier, stock: Ints) -> Floats:
    """By item: the slope of a line that lies under its cost and touches it at the kink.

    Any slope from the resale price to the full price gives a valid bound. What the plan pays for a unit gives the best.
    """
    costs = curve.costs
    model = curve.model
    price = model.network.price
    if costs.is_linear:
        return price
    worth = np.zeros(len(price))
    np.maximum.at(worth, model.item, gains_of_one_more(curve.purchases.graph, stock) / curve.multiplier_at(stock))
    has_points = (model.point >= 0).any(axis=0)
    lowest = np.maximum(costs.resale_share, tuning.LEAST_BOUND_PRICE * has_points) * price
    return np.where(costs.unused(stock) < 0, price, np.clip(worth, lowest, price))


def _additive(model: Model, graph: Graph, goal: Requirements, wanted: float) -> tuple[Graph, float]:
    """Give weights for the points' losses, and a sum of them that no stock which meets the goal can pass."""
    if goal.service is not AVAILABILITY:
        return graph, goal.service.loss_at(wanted)
    # A site can be down only so much by itself. Up to there, its downtime lies above the chord of its loss.
    most_down = (1 - wanted) / model.site_weight
    is_limited = most_down < 1
    chord = np.zeros(len(most_down))
    chord[is_limited] = most_down[is_limited] / -np.log1p(-most_down[is_limited])
    site = graph.points["site"]
    return graph.with_columns(weight=np.where(site != NO_SITE, (model.site_weight * chord)[site], 0.0)), 1 - wanted


def _least_by_family(model: Model, graph: Graph, price: Floats, stock: Ints, price_of_loss: Floats) -> Floats | None:
    """By price of loss and family: the least value of cost plus priced loss. It is None if that takes too long."""
    is_last = np.diff(graph.wiring.first_reached) == 1
    starts = [span.start for span in graph.families()]
    above_least = stock - graph.points["least"]
    levels = 2 + int(above_least[is_last].max(initial=0)) * 3 // 2
    most_choices = tuning.BOUND_WORK // (levels * (model.work + tuning.BOUND_CALL_OVERHEAD))

    # No family does best with more stock upstream than the whole of its value in the plan would buy.
    value_in_plan = price * above_least + _priced_loss(model, graph, stock, price_of_loss)[-1]
    choices = []
    for span, room in zip(graph.families(), np.add.reduceat(value_in_plan, starts), strict=True):
        found = _upstream_stocks(graph.points[span], price[span], is_last[span], room, most_choices)
        if found is None:
            return None
        choices.append(found)

    # The families are independent, so one evaluation tries a choice for each of them.
    best = np.full((len(price_of_loss), len(starts)), np.inf)
    for turn in range(max(len(each) for each in choices)):
        upstream = np.concatenate([each[min(turn, len(each) - 1)] for each in choices])
        values = _least_by_point(model, graph, price, upstream, is_last, price_of_loss, 4 * levels)
        best = np.minimum(best, np.add.reduceat(values, starts, axis=1))
    return best


def _priced_loss(model: Model, graph: Graph, stock: Ints, price_of_loss: Floats) -> Floats:
    """By price of loss and point: its loss in money, evaluated in full. It is infinite where a fill rate is missed."""
    checkpoint()
    points = graph.points
    figures = model.figures(stock)
    waits = points["per_backorder"] * figures.backorders
    unfilled = points["per_unfilled"] * figures.unfilled
    lost = points["weight"] * figures.availability_loss + waits + unfilled
    return np.where(figures.unfilled > points["most_unfilled"], np.inf, price_of_loss * lost)


def _upstream_stocks(points: Records, price: Floats, is_last: Flags, room: float, most: int) -> Ints | None:
    """List every stock of a family's upstream points that `room` buys beyond the least. Give None if over `most`."""
    stocks = points["least"][None].copy()
    left = np.array([room * (1 + _ROUNDING)])
    for at in np.flatnonzero(~is_last):
        affordable = left // price[at] if price[at] else np.full(len(left), np.inf)
        counts = 1 + np.minimum(affordable, points["most"][at] - points["least"][at])
        if not counts.sum() <= most:
            return None
        counts = counts.astype(np.int64)
        units = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        stocks = np.repeat(stocks, counts, axis=0)
        left = np.maximum(np.repeat(left, counts) - units * price[at], 0.0)
        stocks[:, at] += units
    return stocks if most else None


def _least_by_point(
    model: Model, graph: Graph, price: Floats, stock: Ints, is_last: Flags, price_of_loss: Floats, most_levels: int
) -> Floats:
    """By price of loss and point: no more than its least cost plus priced loss, given the stock upstream."""
    best = np.full((len(price_of_loss), len(stock)), np.inf)
    for _ in range(most_levels):
        best = np.minimum(best, price * stock + _priced_loss(model, graph, stock, price_of_loss))
        may_rise = is_last & (stock < graph.points["most"])
        stock = stock + may_rise
        untried = np.where(may_rise, price * stock, np.inf)  # a higher stock costs at least its price
        if ((untried >= best) | (price == 0)).all():
            break
    return np.asarray(np.minimum(best, untried))
