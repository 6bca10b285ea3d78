"""Under a fill rate, a point or a whole family may be best left empty, and no single unit leads there or back."""

from collections.abc import Iterator

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Flags, Ints


def jumps(graph: Graph, stock: Ints) -> Iterator[tuple[Ints, Flags]]:
    """Stocks with some points emptied or stocked past their mean, and the points that must then stay as they are."""
    least = graph.points["least"]
    most = graph.points["most"]
    counts = graph.points["per_unfilled"] > 0
    if not counts.any():
        return
    state = independent_state(graph, stock)
    every = np.arange(len(graph))
    ample = np.clip(np.ceil(state["mean"] + np.sqrt(np.abs(state["mean"] + state["excess"]))), stock, most)
    groups = [graph.family == family for family in np.unique(graph.family)] + [every == at for at in every[counts]]
    for chosen in groups:
        for there in (least, np.where(counts, ample.astype(np.int64), stock)):
            if np.abs(there - stock)[chosen].sum() > 1:
                jumped = np.where(chosen, there, stock)
                yield jumped, jumped != stock
                if (chosen & (jumped == stock)).any():
                    yield jumped, chosen
