"""The graph of independent points on which purchases are ordered.

Where down systems stop failing, the queues depend on the stock. The model is then *linearised* around one stock: the
queues that this stock leads to are held fixed. This module also chooses the stocks to linearise around.
"""

import math
from functools import partial

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.service import Service
from rotable.base.arrays import Ints
from rotable.base.progress import Progress, silent
from rotable.network.capacity import nearly_full_shops
from rotable.planning import tuning
from rotable.planning.costs import StockCosts
from rotable.planning.curve.purchases import Purchases
from rotable.planning.requirements import DEFAULT_TARGET
from rotable.planning.trials import attempt, try_one

TYPICAL_SHORTFALL = 1 - DEFAULT_TARGET
"""A *shortfall* is 1 less the level in the goal's measure. For availability, it is the unavailability."""
LEAST_SHORTFALL = 1e-12
"""A smaller shortfall is rounding. This one can be divided by."""


def linearised(costs: StockCosts, service: Service, stock: Ints | None = None) -> Graph:
    """Give the graph around a stock, with the measure's weights and the plan's bounds.

    Without a stock, the queues are the model's first guess, in which the fullest shops get a little less work.
    """
    model = costs.model
    graph = service.weigh(model, model.graph if stock is None else model.graph_at(stock))
    least = model.on_points(costs.least)
    return graph.with_columns(least=least, most=np.maximum(graph.points["most"], least))


def typical_graph(costs: StockCosts, service: Service, progress: Progress) -> tuple[Graph, float]:
    """Linearise around a good stock for about 95%, or for just under a shop's cap, and give that stock's shortfall.

    If no such stock can be evaluated, the result is the first guess, with an infinite shortfall.
    """
    model = costs.model
    purchases = _first_purchases(costs, service, progress)
    loss = tuning.TYPICAL_FIRST_TRY * TYPICAL_SHORTFALL
    response = tuning.TYPICAL_FIRST_RESPONSE
    tries: list[tuple[Ints, float, float]] = []
    for _ in range(tuning.TYPICAL_TRIES):
        stock = purchases.stock_at(min(int(np.searchsorted(-purchases.loss, -loss)), purchases.last))
        totals = try_one(model, stock)
        if totals is None:
            loss /= tuning.TYPICAL_LONGEST_STEP
            continue
        shortfall = max(1 - service.level(totals, model.site_weight), LEAST_SHORTFALL)
        if tries and tries[-1][1] != loss:
            _stock, last_loss, last_shortfall = tries[-1]
            response = math.log(shortfall / last_shortfall) / math.log(loss / last_loss)
        tries.append((stock, loss, shortfall))
        if have_similar_queues(shortfall, TYPICAL_SHORTFALL) or response < tuning.CAPPED_RESPONSE:
            break
        step = (TYPICAL_SHORTFALL / shortfall) ** (1 / response)
        loss *= min(max(step, 1 / tuning.TYPICAL_LONGEST_STEP), tuning.TYPICAL_LONGEST_STEP)
    for stock, _loss, shortfall in reversed(tries):
        if (graph := attempt(partial(linearised, costs, service, stock))) is not None:
            return graph, shortfall
    return purchases.graph, math.inf


def have_similar_queues(shortfall: float, other: float) -> bool:
    """Tell whether two good stocks with these shortfalls lead to much the same queues."""
    return 1 / tuning.SIMILAR_QUEUES < shortfall / other < tuning.SIMILAR_QUEUES


def leaner_stocks(costs: StockCosts, service: Service, typical_capital: float) -> list[Ints]:
    """Give good stocks whose queues are far shorter than the typical ones. Only a nearly full shop has any."""
    if not nearly_full_shops(costs.model.network):
        return []
    purchases = _first_purchases(costs, service, silent)
    positions = {purchases.first_reaching(share * typical_capital) for share in tuning.LEANER}
    return [purchases.stock_at(position) for position in sorted(positions)]


def _first_purchases(costs: StockCosts, service: Service, progress: Progress) -> Purchases:
    return Purchases(costs, linearised(costs, service), TYPICAL_SHORTFALL / tuning.TYPICAL_DEPTH, progress)
