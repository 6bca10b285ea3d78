"""The part of a graph that some stock points can affect, as a graph of its own."""

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.lending import pool_pipeline
from rotable.base.arrays import Floats, Ints, Records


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
    if part.has_pools:
        part = part.with_columns(pool_excess=_excess_from_outside(graph, state, kept))
    return part, kept


def _excess_from_outside(graph: Graph, state: Records, kept: Ints) -> Floats:
    """Give the `pool_excess` of the kept points: what a pool's members share through a supplier that is left out."""
    points = graph.points[kept]
    excess = points["pool_excess"].copy()
    for row in np.flatnonzero((points["pool_size"] > 0) & (points["pool_place"] == 0)):
        pool = pool_pipeline(graph.points, graph.wiring, state, kept[row])
        if pool.supplier not in kept:
            excess[row] += pool.between_sites
    return np.asarray(excess)


def _entries(first: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """List the entries in some rows of a compressed sparse matrix: each one's position in `rows`, and its index."""
    sizes = first[rows + 1] - first[rows]
    row = np.repeat(np.arange(len(rows)), sizes)
    return row, np.arange(len(row)) + (first[rows] - np.cumsum(sizes) + sizes)[row]
