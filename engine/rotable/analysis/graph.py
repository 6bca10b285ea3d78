"""The stock points of a network, and the links along which they wait for each other, laid out for kernels.

A stock point, or point, is an item at a location that has demand for it. A *site* is one fleet: a location with several
types of system counts as several sites.
"""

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
SHELF = 1
FLEET_POINT = 2
"""The `role` of a point that fleet points wait for, and of those points. See `rotable.analysis.fleet_points`."""

POINT = np.dtype(
    [
        ("mean", "f8"),  # units in repair or in transit: the part of the pipeline that no stock changes
        ("excess", "f8"),  # their variance less their mean
        ("price", "f8"),  # the price of a unit for the optimiser; never 0
        ("weight", "f8"),  # the site's share of all systems; 0 unless the item is top-level here
        ("per_backorder", "f8"),  # the weight of its backorders, under a goal for the mean wait
        ("per_unfilled", "f8"),  # the weight of its `unfilled`, under a goal for the fill rate
        ("most_unfilled", "f8"),  # the highest `unfilled` that the item's `min_fill_rate` allows
        ("another", "f8"),  # the probability that a batch of its site's removals has another unit
        ("own_share", "f8"),  # the share of demands that come from this site's systems
        ("hole_share", "f8"),  # the share that come from those systems and keep one down
        ("demand", "f8"),  # a day
        ("burst", "f8"),  # the variance-to-mean ratio of its demands, less 1
        ("lateral_days", "f8"),  # for a lent unit to reach it, if it is in a pool
        ("pool_excess", "f8"),  # of its pool's pipeline, from a supplier that is not in the graph
        ("pool_size", "i8"),  # the number of points that share the item in its pool, or 0. They stand together
        ("pool_place", "i8"),  # how many of them come before it
        ("site", "i8"),  # the index among the operating sites; NO_SITE unless the item is top-level here
        ("slots", "i8"),  # systems × per_system for the fleet measure, else 1
        ("per_system", "i8"),
        ("positions", "i8"),  # this and the next are `slots` and `per_system`, as they are under the fleet measure
        ("fitted", "i8"),
        ("tolerated", "i8"),  # the units that a system can do without; 0 unless the item is redundant
        ("role", "i8"),  # SHELF, FLEET_POINT, or 0 for any other point
        ("plug_in", "i8"),  # 1 to put expected backorders into the availability factor, as the textbooks do
        ("is_split", "i8"),  # 1 if a full evaluation splits its pipeline: see `rotable.analysis.supplier_shortage`
        ("poisson", "i8"),  # 1 to ignore the pipeline's variance, as METRIC does
        ("least", "i8"),  # the bounds on its stock
        ("most", "i8"),
    ]
)
"""What is fixed about a point, whatever the stock."""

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
        ("borrowed", "f8"),  # the share of its demands that get a unit from another site of its pool
    ]
)
"""The stock of a point, and all that follows from the stocks."""


class Wiring(NamedTuple):
    """The links between points, as two sparse matrices in compressed rows.

    A point waits for the sources `source[first_input[at] : first_input[at + 1]]`. `reached` is divided in the same way.
    """

    first_input: Ints
    source: Ints
    share: Floats  # of the source's backorders that this point waits for
    clumping: Floats  # the excess that batches add to that wait, for each of those backorders
    first_reached: Ints
    reached: Ints  # all that its stock affects, in order: itself first, unless it is in a pool


class Figures(NamedTuple):
    """The figures of each point. Those of top-level items allow for running short together."""

    backorders: Floats
    short: Floats
    availability_loss: Floats  # of the item alone
    shared_availability_loss: Floats  # its part of the site's loss, which is less where shortages coincide
    unfilled: Floats

    @classmethod
    def of(cls, state: Records) -> "Figures":
        """Give the figures of the plain pass, without any correction."""
        return cls(
            state["backorders"],
            state["short"],
            state["availability_loss"],
            state["availability_loss"],
            state["unfilled"],
        )


class SiteTotals(NamedTuple):
    """The figures of each operating site, summed over its top-level items."""

    availability_loss: Floats  # -log availability
    backorders: Floats  # that its systems wait for
    demands: Floats  # of its systems in a year, allowing for those that are down
    unfilled: Floats  # those of them that find no spare
    below_fill: Floats  # by how much its items miss their `min_fill_rate`, summed


class SiteShares(NamedTuple):
    """The sites that each point's availability loss falls on, in compressed rows. A site loses `factor` times it."""

    first: Ints
    point: Ints
    site: Ints
    factor: Floats

    @classmethod
    def of(cls, count: int, point: Ints, site: Ints, factor: Floats) -> "SiteShares":
        """Sort the entries, for a graph of `count` points."""
        order = np.argsort(point, kind="stable")
        first = np.append(0, np.cumsum(np.bincount(point, minlength=count)))
        return cls(first, point[order], site[order], factor[order])

    def by_site(self, losses: Floats, sites: int) -> Floats:
        """Give the loss of each site, from that of each point."""
        return np.asarray(np.bincount(self.site, self.factor * losses[self.point], sites), dtype=np.float64)

    def by_point(self, site_weight: Floats) -> Floats:
        """Give the weight of each point's loss, from that of each site's."""
        weights = np.bincount(self.point, self.factor * site_weight[self.site], len(self.first) - 1)
        return np.asarray(weights, dtype=np.float64)


def site_totals(points: Records, figures: Figures, demands: Floats, sites: int) -> Floats:
    """Give the rows of `SiteTotals` as one array, so that those of parts of a network can be added.

    `demands` is each point's whole demand in a year.
    """
    own = points["own_share"]
    site = points["site"] - NO_SITE  # bin 0 takes the points that are at no site
    unfilled = figures.unfilled
    below = np.maximum(unfilled - points["most_unfilled"], 0.0)
    rows = figures.shared_availability_loss, own * figures.backorders, own * demands, own * demands * unfilled, below
    return np.array([np.bincount(site, row, sites + 1)[1:] for row in rows], dtype=np.float64)


@dataclass(frozen=True)
class Graph:
    """Stock points and their links.

    A point comes after every point that it waits for. Items that are joined through their parts form a *family*.
    The points of a family stand together.
    """

    points: Records
    wiring: Wiring
    family: Ints
    shares: SiteShares | None = None
    """Set only if some point's loss is not simply that of its `site`. Read `site_shares` instead."""

    @classmethod
    def of(cls, points: Records, inputs: sparse.csr_array, family: Ints) -> "Graph":
        """Build a graph from `inputs`, in which row i holds the share of each point's backorders that i waits for."""
        inputs.sort_indices()
        step = inputs.T.astype(np.bool_).tocsr()
        reach = frontier = _same_pool(points)
        if points["pool_size"].any():
            step = step @ reach
        while (frontier := frontier @ step).nnz:
            reach = reach + frontier
        reach.sort_indices()
        wiring = Wiring(
            first_input=inputs.indptr.astype(np.int64),
            source=inputs.indices.astype(np.int64),
            share=inputs.data,
            clumping=np.zeros(inputs.nnz),
            first_reached=reach.indptr.astype(np.int64),
            reached=reach.indices.astype(np.int64),
        )
        return cls(points, wiring, family)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def inputs(self) -> sparse.csr_array:
        """The matrix that `of` takes."""
        wiring = self.wiring
        return sparse.csr_array((wiring.share, wiring.source, wiring.first_input), shape=(len(self), len(self)))

    @property
    def reach(self) -> sparse.csr_array:
        """A matrix whose row i marks the points that the stock at i affects, with i itself."""
        reached = self.wiring.reached
        first = self.wiring.first_reached
        return sparse.csr_array((np.ones(len(reached), dtype=bool), reached, first), shape=(len(self), len(self)))

    @cached_property
    def site_shares(self) -> SiteShares:
        """The sites that each point's availability loss falls on."""
        if self.shares is not None:
            return self.shares
        top_level = np.flatnonzero(self.points["site"] != NO_SITE)
        return SiteShares.of(len(self), top_level, self.points["site"][top_level], np.ones(len(top_level)))

    @cached_property
    def key(self) -> str:
        """A digest of the content, for caches."""
        return digest(
            self.points.view(np.uint8),
            self.wiring.first_input,
            self.wiring.source,
            self.wiring.share,
            self.wiring.clumping,
        )

    @property
    def has_pools(self) -> bool:
        """Whether any point lends and borrows."""
        return bool(self.points["pool_size"].any())

    @property
    def has_fill_floors(self) -> bool:
        """Whether any point has a `min_fill_rate`."""
        return bool((self.points["most_unfilled"] < NO_LIMIT).any())

    def losses(self, state: Records) -> float:
        """Give the sum of `rotable.analysis.pipelines.loss` over all the points."""
        points = self.points
        waits = points["per_backorder"] @ state["backorders"]
        unfilled = points["per_unfilled"] @ state["unfilled"]
        return float(points["weight"] @ state["availability_loss"] + waits + unfilled)

    def with_columns(self, **columns: Floats | Ints) -> "Graph":
        """Give a copy in which some fields of the points have other values."""
        points = copied(self.points)
        for name, values in columns.items():
            points[name] = values
        return replace(self, points=points)

    def among(self, kept: Ints) -> "Graph":
        """Give the graph of some points. `kept` must be in order, and include every point that they wait for."""
        wiring = self.wiring
        number = np.full(len(self), -1)
        number[kept] = np.arange(len(kept))

        def rows(first: Ints, entries: Ints) -> tuple[Ints, Ints]:
            """Give the new row starts, and the positions of the entries whose row and column are both kept."""
            chosen = np.flatnonzero(np.repeat(number >= 0, np.diff(first)) & (number[entries] >= 0))
            return np.searchsorted(chosen, first[np.append(kept, len(self))]), chosen

        first_input, links = rows(wiring.first_input, wiring.source)
        first_reached, reached = rows(wiring.first_reached, wiring.reached)
        among = Wiring(
            first_input=first_input,
            source=number[wiring.source[links]],
            share=wiring.share[links],
            clumping=wiring.clumping[links],
            first_reached=first_reached,
            reached=number[wiring.reached[reached]],
        )
        return Graph(self.points[kept], among, self.family[kept])

    def families(self) -> list[slice]:
        """Give the span of points of each family."""
        return runs(self.family)

    def part(self, span: slice) -> "Graph":
        """Give the graph of a span of whole families."""
        start = span.start
        wiring = self.wiring
        first = wiring.first_input[start : span.stop + 1]
        first_reached = wiring.first_reached[start : span.stop + 1]
        links = slice(first[0], first[-1])
        reached = wiring.reached[first_reached[0] : first_reached[-1]]
        shifted = Wiring(
            first_input=first - first[0],
            source=wiring.source[links] - start,
            share=wiring.share[links],
            clumping=wiring.clumping[links],
            first_reached=first_reached - first_reached[0],
            reached=reached - start,
        )
        return Graph(self.points[span], shifted, self.family[span])


def _same_pool(points: Records) -> sparse.csr_array:
    """Give a matrix whose row i marks the point i, and the other members of its pool."""
    sizes = np.maximum(points["pool_size"], 1)
    first = np.append(0, np.cumsum(sizes))
    members = np.arange(first[-1]) + np.repeat(np.arange(len(points)) - points["pool_place"] - first[:-1], sizes)
    return sparse.csr_array((np.ones(len(members), dtype=bool), members, first), shape=(len(points), len(points)))


def runs(labels: Ints) -> list[slice]:
    """Give the spans over which a label stays the same."""
    edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
    return [slice(edges[i], edges[i + 1]) for i in range(len(edges) - 1)]
