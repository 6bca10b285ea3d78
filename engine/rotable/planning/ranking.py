"""What units gain with the points taken as independent, and the order in which they do most for their money."""

import heapq

import numpy as np

from rotable.analysis.graph import Graph, Wiring
from rotable.analysis.model import Model
from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.analysis.service import Service
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel, kernel
from rotable.network.model import Network
from rotable.planning.trials import attempt


def by_name(network: Network, units: Ints) -> Ints:
    """List the locations and items that have units, as rows of two indices, sorted by their names."""
    here, item = np.nonzero(units)
    return np.column_stack((here, item))[np.lexsort((network.location_rank[here], network.item_rank[item]))]


def graph_around(model: Model, service: Service, stock: Ints) -> Graph:
    """Give the graph around a stock by location and item, or the model's first guess if that stock fails."""
    graph = attempt(lambda: model.graph_at(model.on_points(stock)))
    return service.weigh(model, model.graph if graph is None else graph)


def best_first(model: Model, service: Service, stock: Ints, units: Ints) -> Ints:
    """List the locations and items that get `units`, each the best value for money given those before it."""
    if not units.any():
        return by_name(model.network, units)
    graph = graph_around(model, service, stock + units)
    state = independent_state(graph, model.on_points(stock))
    order = _greedy_order(graph.points, graph.wiring, state, state.copy(), model.on_points(units))
    only_for_bounds = by_name(model.network, units * (model.point < 0))
    return np.vstack((np.column_stack((model.location[order], model.item[order])), only_for_bounds))


def gains_of_one_more(graph: Graph, stock: Ints) -> Floats:
    """By point: the loss that one more unit there would remove, or 0 at its upper bound."""
    state = independent_state(graph, stock)
    gains = np.zeros(len(graph))
    _fill_gains(graph.points, graph.wiring, state, state.copy(), gains)
    return gains


@borrowing_kernel
def _fill_gains(points: Records, wiring: Wiring, state: Records, saved: Records, gains: Floats) -> None:
    for at in range(len(points)):
        if state[at]["stock"] < points[at]["most"]:
            try_stock(points, wiring, state, saved, at, 1)
            gains[at] = availability_loss_removed(points, wiring, state, saved, at)
            undo(wiring, state, saved, at)


@kernel
def _greedy_order(points: Records, wiring: Wiring, state: Records, saved: Records, units: Ints) -> Ints:
    """Order the points by gain per price.

    Gains shrink as stock grows, so a point is tried again only when it comes to the top of the heap. It is then taken,
    or put back with its true gain, which it keeps until another point is taken. So the loop ends.
    """
    heap = [(-np.inf, at) for at in range(len(units)) if units[at] > 0]
    order = np.empty(len(heap), np.int64)
    while heap:
        at = heapq.heappop(heap)[1]
        try_stock(points, wiring, state, saved, at, units[at])
        rank = -availability_loss_removed(points, wiring, state, saved, at) / (units[at] * points[at]["price"])
        if heap and rank > heap[0][0]:
            undo(wiring, state, saved, at)
            heapq.heappush(heap, (rank, at))
        else:
            order[len(order) - len(heap) - 1] = at
    return order
