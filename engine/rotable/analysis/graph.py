"""Stock points and the links along which their backorders travel, laid out for kernels."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.base.arrays import Floats, Ints, Records, copied
from rotable.base.lazy import cached_property
from rotable.network.model import digest

NO_SITE = -1
NO_LIMIT = 2.0
"""The `most_unfilled` of a point without a `min_fill_rate`."""

POINT = np.dtype(
    [
        ("mean", "f8"),  # units in repair or in transit: the part of the pipeline that no stock changes
        ("excess", "f8"),  # their variance less their mean
        ("price", "f8"),  # what the optimiser pays for a unit; never 0
        ("weight", "f8"),  # the site's share of all systems; 0 unless the item is top-level here
        ("per_backorder", "f8"),  # like `weight`, for a goal that counts waits
        ("per_unfilled", "f8"),  # and for one that counts unfilled demands
        ("most_unfilled", "f8"),  # the share of its demands that the item's `min_fill_rate` leaves
        ("another", "f8"),  # the chance that a batch of its site's removals goes on
        ("own_share", "f8"),  # the share of demands that come from this site's systems
        ("hole_share", "f8"),  # the share that come from them and keep one down
        ("site", "i8"),
        ("slots", "i8"),  # systems × per_system for the fleet measure, else 1
        ("per_system", "i8"),
        ("plug_in", "i8"),  # 1 to put expected backorders into eq. 1, as the textbooks do
        ("poisson", "i8"),  # 1 to ignore the pipeline's variance, as METRIC does
        ("least", "i8"),
        ("most", "i8"),
    ]
)

STATE = np.dtype(
    [
        ("stock", "i8"),
        ("mean", "f8"),  # of the whole pipeline
        ("excess", "f8"),
        ("backorders", "f8"),
        ("backorder_excess", "f8"),
        ("short", "f8"),  # the probability of a backorder, for top-level items
        ("availability_loss", "f8"),  # -log of the point's factor in its site's availability
        ("unfilled", "f8"),  # the share of its site's own demands that find no spare, for top-level items
    ]
)


class Wiring(NamedTuple):
    """Two sparse matrices in compressed rows."""

    first_input: Ints
    source: Ints
    share: Floats  # of the source's backorders that this point waits for
    clumping: Floats  # excess that batches add to that wait, for each of those backorders
    first_reached: Ints
    reached: Ints  # the point itself, then all that its stock affects, in order


class Figures(NamedTuple):
    """By point. For top-level items, they allow for running short together."""

    backorders: Floats
    short: Floats
    availability_loss: Floats  # of the item alone
    shared_availability_loss: Floats  # its part in the site's
    unfilled: Floats

    @classmethod
    def of(cls, state: Records) -> "Figures":
        return cls(
            state["backorders"],
            state["short"],
            state["availability_loss"],
            state["availability_loss"],
            state["unfilled"],
        )


class SiteTotals(NamedTuple):
    """By operating site."""

    availability_loss: Floats  # -log availability
    backorders: Floats  # that its systems wait for
    demands: Floats  # a year, from its systems, as they really come
    unfilled: Floats  # those of them that find no spare
    below_fill: Floats  # by how much its items miss their `min_fill_rate`, summed


def site_totals(points: Records, figures: Figures, demands: Floats, sites: int) -> Floats:
    """The rows of `SiteTotals`, as an array that adds up over parts of a network. `demands` is all of a point's."""
    own = points["own_share"]
    site = points["site"] - NO_SITE
    unfilled = figures.unfilled
    below = np.maximum(unfilled - points["most_unfilled"], 0.0)
    rows = figures.shared_availability_loss, own * figures.backorders, own * demands, own * demands * unfilled, below
    return np.array([np.bincount(site, row, sites + 1)[1:] for row in rows], dtype=np.float64)


@dataclass(frozen=True)
class Graph:
    """Points come after every point that they wait for, and the points of an item family stand together."""

    points: Records
    wiring: Wiring
    family: Ints

    @classmethod
    def of(cls, points: Records, inputs: sparse.csr_array, family: Ints) -> "Graph":
        inputs.sort_indices()
        step = inputs.T.astype(np.bool_).tocsr()
        reach = frontier = sparse.csr_array(sparse.eye_array(len(points), dtype=bool))
        while (frontier := frontier @ step).nnz:
            reach = reach + frontier
        reach.sort_indices()
        first, source, first_reached, reached = (
            index.astype(np.int64) for index in (inputs.indptr, inputs.indices, reach.indptr, reach.indices)
        )
        return cls(points, Wiring(first, source, inputs.data, np.zeros(inputs.nnz), first_reached, reached), family)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def inputs(self) -> sparse.csr_array:
        wiring = self.wiring
        return sparse.csr_array((wiring.share, wiring.source, wiring.first_input), shape=(len(self), len(self)))

    @property
    def reach(self) -> sparse.csr_array:
        reached = self.wiring.reached
        first = self.wiring.first_reached
        return sparse.csr_array((np.ones(len(reached), dtype=bool), reached, first), shape=(len(self), len(self)))

    @cached_property
    def key(self) -> str:
        return digest(
            self.points.view(np.uint8),
            self.wiring.first_input,
            self.wiring.source,
            self.wiring.share,
            self.wiring.clumping,
        )

    @property
    def has_fill_floors(self) -> bool:
        return bool((self.points["most_unfilled"] < NO_LIMIT).any())

    def losses(self, state: Records) -> float:
        """What the points lose together, as `pipelines.loss` counts it."""
        points = self.points
        waits = points["per_backorder"] @ state["backorders"]
        unfilled = points["per_unfilled"] @ state["unfilled"]
        return float(points["weight"] @ state["availability_loss"] + waits + unfilled)

    def with_columns(self, **columns: Floats | Ints) -> "Graph":
        points = copied(self.points)
        for name, values in columns.items():
            points[name] = values
        return replace(self, points=points)

    def among(self, kept: Ints) -> "Graph":
        """The graph of some points, in their order, which must include all that they wait for."""
        wiring = self.wiring
        number = np.full(len(self), -1)
        number[kept] = np.arange(len(kept))

        def rows(first: Ints, entries: Ints) -> tuple[Ints, Ints]:
            chosen = np.flatnonzero(np.repeat(number >= 0, np.diff(first)) & (number[entries] >= 0))
            return np.searchsorted(chosen, first[np.append(kept, len(self))]), chosen

        first_input, links = rows(wiring.first_input, wiring.source)
        first_reached, reached = rows(wiring.first_reached, wiring.reached)
        among = Wiring(
            first_input, number[wiring.source[links]], wiring.share[links], wiring.clumping[links],
            first_reached, number[wiring.reached[reached]],
        )  # fmt: skip
        return Graph(self.points[kept], among, self.family[kept])

    def families(self) -> list[slice]:
        return runs(self.family)

    def part(self, span: slice) -> "Graph":
        """The graph of some whole families."""
        start = span.start
        wiring = self.wiring
        first = wiring.first_input[start : span.stop + 1]
        first_reached = wiring.first_reached[start : span.stop + 1]
        links = slice(first[0], first[-1])
        reached = wiring.reached[first_reached[0] : first_reached[-1]]
        shifted = Wiring(
            first - first[0], wiring.source[links] - start, wiring.share[links], wiring.clumping[links],
            first_reached - first_reached[0], reached - start,
        )  # fmt: skip
        return Graph(self.points[span], shifted, self.family[span])


def runs(labels: Ints) -> list[slice]:
    """The stretches over which a label stays the same."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return [slice(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]
