"""The part of a graph that some stock points can affect, as a graph of its own."""

import numpy as np

from rotable.analysis.graph import Graph
from rotable.base.arrays import Ints, Records


def reach_of(graph: Graph, state: Records, points: Ints) -> tuple[Graph, Ints]:
    """Return the graph of these points and of all that wait for them, and the position of each in `graph`.

    Their waits for the other points stay as they are in `state`, and become a fixed part of their own pipelines.
    """
    wiring = graph.wiring
    _, reached = _entries(wiring.first_reached, points)
    kept = np.unique(wiring.reached[reached])
    part = graph.among(kept)

    row, links = _entries(wiring.first_input, kept)
    source = wiring.source[links]
    share = wiring.share[links]
    is_outside = ~np.isin(source, kept)
    backorders = state["backorders"][source]
    excess = share**2 * state["backorder_excess"][source] + wiring.clumping[links] * backorders
    part = part.with_columns(
        mean=part.points["mean"] + np.bincount(row, is_outside * share * backorders, len(kept)),
        excess=part.points["excess"] + np.bincount(row, is_outside * excess, len(kept)),
    )
    return part, kept


def _entries(first: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """List the entries in some rows of a compressed sparse matrix: each one's position in `rows`, and its index."""
    sizes = first[rows + 1] - first[rows]
    row = np.repeat(np.arange(len(rows)), sizes)
    return row, np.arange(len(row)) + (first[rows] - np.cumsum(sizes) + sizes)[row]
