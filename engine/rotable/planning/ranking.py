"""The order in which units do most for their money."""

import heapq

import numpy as np

from rotable.analysis.graph import Wiring
from rotable.analysis.model import Model
from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.analysis.service import Service
from rotable.base.arrays import Ints, Records, kernel
from rotable.network.model import Network


def by_name(network: Network, units: Ints) -> Ints:
    """The locations and items that have units, in an order that no row order changes."""
    here, item = np.nonzero(units)
    return np.column_stack((here, item))[np.lexsort((network.location_rank[here], network.item_rank[item]))]


def best_first(model: Model, service: Service, stock: Ints, units: Ints) -> Ints:
    """The locations and items that get `units`, each the best value for money given those before it."""
    graph = service.weigh(model, model.graph_at(model.on_points(stock + units)))
    state = independent_state(graph, model.on_points(stock))
    order = _greedy_order(graph.points, graph.wiring, state, state.copy(), model.on_points(units))
    only_for_bounds = by_name(model.network, units * (model.point < 0))
    return np.vstack((np.column_stack((model.location[order], model.item[order])), only_for_bounds))


@kernel
def _greedy_order(points: Records, wiring: Wiring, state: Records, saved: Records, units: Ints) -> Ints:
    """Gains shrink as stock grows, so a candidate is judged again only when it comes to the top of the heap."""
    heap = [(-np.inf, at) for at in range(len(units)) if units[at] > 0]
    order = np.empty(len(heap), np.int64)
    while heap:
        at = heapq.heappop(heap)[1]
        try_stock(points, wiring, state, saved, at, units[at])
        merit = -availability_loss_removed(points, wiring, state, saved, at) / (units[at] * points[at]["price"])
        if heap and merit > heap[0][0]:
            undo(wiring, state, saved, at)
            heapq.heappush(heap, (merit, at))
        else:
            order[len(order) - len(heap) - 1] = at
    return order
