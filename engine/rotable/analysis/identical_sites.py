"""Like sites are solved once."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.model import Model
from rotable.base.arrays import Floats, Ints, Records
from rotable.network.model import digest


class Fold(NamedTuple):
    kept: Ints  # the points that stand for their like
    stand_in: Ints  # by point: which of those stands for it

    def fits(self, stock: Ints) -> bool:
        """Whether like points hold the same."""
        return bool((stock[self.kept][self.stand_in] == stock).all())

    def part(self, span: slice) -> "Fold":
        """Of some whole families."""
        first, end = np.searchsorted(self.kept, [span.start, span.stop])
        return Fold(self.kept[first:end] - span.start, self.stand_in[span] - first)


def identical_points(
    model: Model, graph: Graph, traits: list[Floats | Ints], precision: type = np.float64
) -> Fold | None:
    """Sites are alike if their points' pipelines and `traits` are, their customers are in turn, and so are their
    suppliers. None if no two are."""
    network = model.network
    points = graph.points
    held = np.bincount(model.location, points["mean"].astype(precision))[np.unique(model.location)]
    if len(np.unique(held)) == len(held):
        return None
    waits_for = graph.inputs @ np.sqrt(2.0 + network.item_rank[model.item])
    columns = [waits_for, *(points[name] for name in ("mean", "excess", "hole_share", "slots")), *traits]
    rows = np.column_stack([each.astype(precision) if each.dtype.kind == "f" else each for each in columns])
    stand_in = _stand_ins(model, rows)
    if (stand_in == np.arange(len(stand_in))).all():
        return None
    return Fold(*np.unique(model.point[stand_in[model.location], model.item], return_inverse=True))


def fold_identical_sites(model: Model, graph: Graph) -> tuple[Graph, Ints]:
    """A graph in which one site stands for its like, with their prices and weights, and each point's stand-in there."""
    summed = ("weight", "per_backorder", "per_unfilled")
    points = graph.points
    fold = identical_points(
        model, graph, [points[name] for name in (*summed, "most_unfilled", "least", "most")], np.float32
    )
    if fold is None:
        return graph, np.arange(len(graph))
    folded = graph.among(fold.kept)
    copies = np.bincount(fold.stand_in)
    return folded.with_columns(**{name: folded.points[name] * copies for name in ("price", *summed)}), fold.stand_in


def _stand_ins(model: Model, rows: Records) -> Ints:
    network = model.network
    downward = np.lexsort((network.location_rank, network.echelon))
    customers: list[list[str]] = [[] for _ in range(len(downward) + 1)]  # the last takes the roots
    signature = {}
    for here in downward[::-1]:
        own = model.point[here][model.point[here] >= 0]
        signature[here] = digest(rows[own], model.item[own], sorted(customers[here]))
        customers[network.supplier[here]].append(signature[here])

    stand_in = np.full(len(downward) + 1, -1)
    first: dict[tuple[int, str], int] = {}
    for here in downward:
        stand_in[here] = first.setdefault((stand_in[network.supplier[here]], signature[here]), here)
    return stand_in[:-1]
