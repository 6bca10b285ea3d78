"""The part of a graph that some points can affect, as a graph of its own."""

import numpy as np

from rotable.analysis.graph import Graph, Wiring
from rotable.base.arrays import Ints, Records


def reach_of(graph: Graph, state: Records, points: Ints) -> tuple[Graph, Ints]:
    """These points and all that wait for them, with where each is in `graph`.

    What they wait for from other points stays as it is in `state`, and becomes part of their own pipelines.
    """
    wiring = graph.wiring
    kept = np.unique(wiring.reached[_entries(wiring.first_reached, points)[1]])
    number = np.full(len(graph), -1)
    number[kept] = np.arange(len(kept))

    row, links = _entries(wiring.first_input, kept)
    source = wiring.source[links]
    share = wiring.share[links]
    clumping = wiring.clumping[links]
    inside = number[source] >= 0
    waited = state["backorders"][source]
    excess = share**2 * state["backorder_excess"][source] + clumping * waited
    own = graph.points[kept]
    own["mean"] += np.bincount(row, ~inside * share * waited, len(kept))
    own["excess"] += np.bincount(row, ~inside * excess, len(kept))

    reaching, reached = _entries(wiring.first_reached, kept)
    first_input, first_reached = (np.searchsorted(each, np.arange(len(kept) + 1)) for each in (row[inside], reaching))
    inputs = number[source[inside]], share[inside], clumping[inside]
    return Graph(
        own, Wiring(first_input, *inputs, first_reached, number[wiring.reached[reached]]), graph.family[kept]
    ), kept


def _entries(first: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Of some compressed rows: each entry's place in `rows`, and its index."""
    sizes = first[rows + 1] - first[rows]
    row = np.repeat(np.arange(len(rows)), sizes)
    return row, np.arange(len(row)) + (first[rows] - np.cumsum(sizes) + sizes)[row]
