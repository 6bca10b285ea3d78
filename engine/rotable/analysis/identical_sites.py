"""Finding identical locations, so that each kind is computed only once."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.fleet_points import FleetPoints
from rotable.analysis.graph import Graph
from rotable.analysis.model import Model
from rotable.base.arrays import Floats, Ints, Records
from rotable.network.model import digest


class Fold(NamedTuple):
    """A choice of one point from each group of identical points, to stand in for the group."""

    kept: Ints  # the chosen points
    stand_in: Ints  # by point: the position in `kept` of the one that stands in for it

    def fits(self, stock: Ints) -> bool:
        """Tell whether identical points hold the same stock."""
        return bool((stock[self.kept][self.stand_in] == stock).all())

    def among(self, points: Ints) -> "Fold":
        """Give the fold of some points, which must be in order and hold whole item families."""
        return Fold(*np.unique(np.searchsorted(points, self.kept[self.stand_in[points]]), return_inverse=True))

    def with_fleet_points(self, fleet_points: FleetPoints) -> "Fold":
        """Extend the fold of the stock points. A fleet point's stand-in has the same place on the stand-in shelf."""
        if not len(fleet_points):
            return self
        of_points = self.kept[self.stand_in]
        on_shelf = np.searchsorted(fleet_points.shelf, of_points[fleet_points.shelf]) + fleet_points.places
        return Fold(*np.unique(np.append(of_points, len(of_points) + on_shelf), return_inverse=True))


def identical_points(
    model: Model, graph: Graph, traits: list[Floats | Ints], precision: type = np.float64
) -> Fold | None:
    """Group the points of identical locations, or give None if no two locations are identical.

    Two locations are identical if their points have equal pipelines and equal `traits`, when compared in the float type
    `precision`. Their customers must be identical in turn, and so must their suppliers.
    """
    network = model.network
    points = graph.points
    totals = np.bincount(model.location, points["mean"].astype(precision))[np.unique(model.location)]
    if len(np.unique(totals)) == len(totals):  # a quick test that settles most networks
        return None
    # Weighting by a different root for each item gives one number that tells which items a point waits for.
    waits_for = graph.inputs @ np.sqrt(2.0 + network.item_rank[model.item])
    names = ("mean", "excess", "hole_share", "slots", "per_system", "tolerated")
    columns = [waits_for, *(points[name] for name in names), *traits]
    # A site in a pool is like no other, because a good plan may give only one of its twins a unit.
    columns.append(np.where(points["pool_size"] > 0, 1 + model.location, 0))
    rows = np.column_stack([each.astype(precision) if each.dtype.kind == "f" else each for each in columns])
    stand_in = _location_stand_ins(model, rows)
    if (stand_in == np.arange(len(stand_in))).all():
        return None
    return Fold(*np.unique(model.point[stand_in[model.location], model.item], return_inverse=True))


def fold_identical_sites(model: Model, graph: Graph) -> tuple[Graph, Ints]:
    """Give a graph for the optimiser with one location of each kind, and each point's stand-in in that graph.

    A stand-in has the summed prices and weights of all the points that it stands for.
    """
    summed = ("weight", "per_backorder", "per_unfilled")
    traits = [graph.points[name] for name in (*summed, "most_unfilled", "least", "most")]
    fold = identical_points(model, graph, traits, np.float32)
    if fold is None:
        return graph, np.arange(len(graph))
    folded = graph.among(fold.kept)
    copies = np.bincount(fold.stand_in)
    return folded.with_columns(**{name: folded.points[name] * copies for name in ("price", *summed)}), fold.stand_in


def _location_stand_ins(model: Model, rows: Records) -> Ints:
    """Give, by location, the first location that is identical to it. `rows` describes each point."""
    network = model.network
    downward = np.lexsort((network.location_rank, network.echelon))
    # Both lists have one more entry, which the roots reach through their supplier -1.
    customers: list[list[str]] = [[] for _ in range(len(downward) + 1)]
    stand_in = np.full(len(downward) + 1, -1)

    signature = {}
    for here in downward[::-1]:
        own = model.point[here][model.point[here] >= 0]
        signature[here] = digest(rows[own], model.item[own], sorted(customers[here]))
        customers[network.supplier[here]].append(signature[here])

    first: dict[tuple[int, str], int] = {}
    for here in downward:
        stand_in[here] = first.setdefault((stand_in[network.supplier[here]], signature[here]), here)
    return stand_in[:-1]
