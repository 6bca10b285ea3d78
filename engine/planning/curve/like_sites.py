"""Like sites are solved once."""

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.model import Model
from rotable.base.arrays import Ints
from rotable.network.model import digest


def fold_like_sites(model: Model, graph: Graph) -> tuple[Graph, Ints]:
    """A graph in which one site stands for its like, with their prices and weights, and each point's stand-in there."""
    stand_in = _stand_ins(model, graph)
    if (stand_in == np.arange(len(stand_in))).all():
        return graph, np.arange(len(graph))
    kept, of_point, copies = np.unique(
        model.point[stand_in[model.location], model.item], return_inverse=True, return_counts=True
    )
    folded = graph.among(kept)
    summed = ("price", "weight", "per_backorder", "per_unfilled")
    return folded.with_columns(**{name: folded.points[name] * copies for name in summed}), of_point


def _stand_ins(model: Model, graph: Graph) -> Ints:
    """Two sites are alike if their points are, their customers are in turn, and so are their suppliers."""
    network, points = model.network, graph.points
    waits_for = graph.inputs @ np.sqrt(2.0 + network.item_rank[model.item])
    losses = ("weight", "per_backorder", "per_unfilled", "most_unfilled")
    columns = [points[name] for name in ("mean", "excess", "hole_share", "slots", *losses)]
    rounded = np.column_stack([*columns, waits_for]).astype(np.float32)
    exact = np.column_stack([model.item, points["least"], points["most"]])

    downward = np.lexsort((network.location_rank, network.echelon))
    customers: list[list[str]] = [[] for _ in range(len(downward) + 1)]  # the last takes the roots
    signature = {}
    for here in downward[::-1]:
        own = model.point[here][model.point[here] >= 0]
        signature[here] = digest(rounded[own], exact[own], sorted(customers[here]))
        customers[network.supplier[here]].append(signature[here])

    stand_in = np.full(len(downward) + 1, -1)
    first: dict[tuple[int, str], int] = {}
    for here in downward:
        stand_in[here] = first.setdefault((stand_in[network.supplier[here]], signature[here]), here)
    return stand_in[:-1]
