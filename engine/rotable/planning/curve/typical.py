"""Where down systems stop failing, the queues depend on the stock. Purchases are ordered under typical ones."""

import math

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.model import Model
from rotable.analysis.service import Service
from rotable.base.arrays import Ints
from rotable.base.progress import Progress, silent
from rotable.network.capacity import nearly_full_shops
from rotable.planning.curve.purchases import Purchases, within_bounds
from rotable.planning.requirements import DEFAULT_TARGET

TYPICAL = 1 - DEFAULT_TARGET
"""Unavailability, or the like in another measure."""
NEAR = 1.2
"""A ratio of unavailabilities within which the queues are much the same."""
TRIES = 3
FIRST_TRY = 3.0
DEEPEST = 50.0
"""The hazard of independent items, under eased queues, as a multiple and as a fraction of `TYPICAL`."""
LEAST_RESPONSE = 0.3
"""With less of a gain left than this, a shop caps availability, and more stock would only lengthen its queue."""
LEANER = (1 / 2, 1 / 4)
"""Shares of the typical investment, at which the queue of a nearly full shop is much shorter."""


def typical_queues(model: Model, service: Service, graph: Graph, progress: Progress) -> tuple[Graph, float]:
    """The graph at a good stock for about 95%, or short of a shop's cap, and the unavailability of that stock."""
    purchases = Purchases(model, graph, TYPICAL / DEEPEST, progress)
    availability_loss = FIRST_TRY * TYPICAL
    response = 0.7
    last = None
    for _ in range(TRIES):
        position = min(int(np.searchsorted(-purchases.availability_loss, -availability_loss)), purchases.last)
        stock = purchases.stock_at(position)
        down = max(1 - service.level(model.by_site([stock])[0], model.site_weight), 1e-12)
        if last is not None:
            response = math.log(down / last[1]) / math.log(availability_loss / last[0])
        if 1 / NEAR < down / TYPICAL < NEAR or response < LEAST_RESPONSE:
            break
        last = (availability_loss, down)
        availability_loss = availability_loss * min(max((TYPICAL / down) ** (1 / response), 0.2), 5.0)
    return within_bounds(service.weigh(model, model.graph_at(stock)), graph.points["least"]), down


def leaner_stocks(model: Model, graph: Graph, typical_investment: float) -> list[Ints]:
    """Good stocks whose queues are far from the typical ones. There are none unless a shop is nearly full."""
    if not nearly_full_shops(model.network):
        return []
    eased = Purchases(model, graph, TYPICAL / DEEPEST, silent)
    positions = np.searchsorted(eased.investment, np.multiply(LEANER, typical_investment))
    return [eased.stock_at(position) for position in np.unique(np.minimum(positions, eased.last)).tolist()]
