"""The points that stand for fleets, where system types share a shelf or an item is redundant (eq. F.1 to F.3, F.10).

An *installation* is an item that fails in a fleet. Most stock points serve one installation without redundancy, and
carry its availability loss themselves. Any other top-level point is a *shelf*, and each of its installations gets a
*fleet point*. That holds no stock, and waits for its share of the shelf's backorders.

Fleet points exist only within a full evaluation, where they come after all the stock points. The optimiser sees the
stock points alone, and each shelf then has the loss of the fleet that it matters most to.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.analysis.graph import FLEET_POINT, NO_SITE, SHELF, Figures, Graph, SiteShares
from rotable.analysis.pipelines import independent_state
from rotable.analysis.tuning import AMPLE_STOCK, SHORT_RECURSION
from rotable.base.arrays import TINY, Floats, Ints, Records, copied
from rotable.network.model import Network

_LOSS_FIELDS = ("site", "slots", "per_system", "positions", "fitted", "tolerated")
"""The fields of a point that say whose availability loss it has, and what shape. `hole_share` gives its size."""


class Installations(NamedTuple):
    """The installations of a network, sorted by stock point and then by site."""

    point: Ints
    site: Ints
    fleet: Ints  # the index in `Network.fleets`
    item: Ints

    @classmethod
    def of(cls, network: Network, fleet_of_site: Ints, point: Ints) -> "Installations":
        """List them. `point` gives the stock point by location and item."""
        site, item = np.nonzero(network.fleets.demand[fleet_of_site] > 0)
        fleet = fleet_of_site[site]
        at = point[network.fleets.location[fleet], item]
        order = np.argsort(at, kind="stable")
        return cls(at[order], site[order], fleet[order], item[order])

    def loss_columns(self, network: Network) -> dict[str, Ints]:
        """Give each installation's values for the fields of a point that describe its availability loss."""
        fleets = network.fleets
        fitted = fleets.per_system[self.fleet, self.item]
        positions = fleets.systems[self.fleet] * fitted
        is_fleet_measure = network.measure == "fleet"
        return {
            "site": self.site,
            "slots": positions if is_fleet_measure else np.ones_like(fitted),
            "per_system": fitted if is_fleet_measure else np.ones_like(fitted),
            "positions": positions,
            "fitted": fitted,
            "tolerated": fitted - fleets.needed_per_system[self.fleet, self.item],
        }


class DetailedFigures(NamedTuple):
    """The figures of the stock points, followed by those of the fleet points."""

    figures: Figures
    share: Floats  # by fleet point: its share of its shelf's demands


@dataclass(frozen=True, eq=False)
class FleetPoints:
    """The fleet points of a model, sorted by shelf. A network without types or redundancy has none."""

    stock_points: int
    shelf: Ints
    points: Records
    removals: Floats  # a year, with every system running and no position empty
    share: Floats  # of the shelf's demands, in that case

    @classmethod
    def of(cls, network: Network, installations: Installations, points: Records, demand: Floats) -> "FleetPoints":
        """Make the fleet points for the records of the stock points, which have this yearly `demand`."""
        fleets = network.fleets
        is_shared = np.bincount(installations.point, minlength=len(points))[installations.point] > 1
        needs_point = is_shared | fleets.is_redundant[installations.fleet, installations.item]
        chosen = Installations(*(column[needs_point] for column in installations))
        records = points[chosen.point]
        for name, values in chosen.loss_columns(network).items():
            records[name] = values
        records["role"] = FLEET_POINT
        records["own_share"] = 1.0
        records["hole_share"] = fleets.critical_share[chosen.fleet, chosen.item]
        records["is_split"] = 0
        records["pool_size"] = 0
        records["pool_place"] = 0
        records["least"] = 0
        records["most"] = 0
        removals = fleets.demand[chosen.fleet, chosen.item]
        return cls(len(points), chosen.point, records, removals, removals / demand[chosen.point])

    def __len__(self) -> int:
        return len(self.shelf)

    def padded(self, stock: Ints) -> Ints:
        """Give a stock with a 0 for each fleet point."""
        return np.append(stock, np.zeros(len(self), np.int64)) if len(self) else stock

    def added_to(self, graph: Graph) -> Graph:
        """Give a graph of stock points with the fleet points after them. The shelves are then at no site."""
        if not len(self):
            return graph
        points = np.concatenate((graph.points, self.points), dtype=graph.points.dtype)
        points["role"][self.shelf] = SHELF
        points["site"][self.shelf] = NO_SITE
        points["hole_share"][self.shelf] = 0.0
        points["tolerated"][self.shelf[self.places > 0]] = 0  # only a shelf with one fleet keeps that fleet's
        inputs = graph.inputs
        first = np.append(inputs.indptr, inputs.nnz + 1 + np.arange(len(self)))
        links = (np.append(inputs.data, self.share), np.append(inputs.indices, self.shelf), first)
        family = np.append(graph.family, graph.family[self.shelf])
        return Graph.of(points, sparse.csr_array(links, shape=(len(points), len(points))), family)

    def with_those_of(self, span: slice) -> Ints:
        """Give the indices of a span of stock points, and then those of their fleet points."""
        first, end = self.stock_points + np.searchsorted(self.shelf, [span.start, span.stop])
        return np.append(np.arange(span.start, span.stop), np.arange(first, end))

    def summed(self, values: Floats) -> Floats:
        """Add the value of each fleet point to that of its shelf, and give the values of the stock points."""
        count = self.stock_points
        return np.asarray(values[:count] + np.bincount(self.shelf, values[count:], count))

    def by_stock_point(self, detailed: DetailedFigures) -> Figures:
        """Give the figures of the stock points. A shelf's are those of its fleets, which allow for the shops."""
        if not len(self):
            return detailed.figures
        count = self.stock_points
        own_share = np.maximum(np.bincount(self.shelf, detailed.share, count), TINY)

        def per_own_demand(values: Floats, weight: Floats | float) -> Floats:
            combined = np.bincount(self.shelf, weight * values[count:], count) / own_share
            result = values[:count].copy()
            result[self.shelf] = combined[self.shelf]
            return result

        figures = detailed.figures
        return Figures(
            backorders=per_own_demand(figures.backorders, 1.0),
            short=per_own_demand(figures.short, detailed.share),
            availability_loss=self.summed(figures.availability_loss),
            shared_availability_loss=self.summed(figures.shared_availability_loss),
            unfilled=per_own_demand(figures.unfilled, detailed.share),
        )

    def with_shelf_fill_rates(self, detailed: DetailedFigures) -> Figures:
        """Give the same figures, but with one fill rate for all the fleets of a shelf: the one that is reported."""
        if not len(self):
            return detailed.figures
        unfilled = self.by_stock_point(detailed).unfilled
        return detailed.figures._replace(unfilled=np.append(unfilled, unfilled[self.shelf]))

    def traits(self) -> list[Floats]:
        """Give columns by stock point that are equal for two shelves only if their fleet points are."""
        if not len(self):
            return []
        # Weighting by a different root for each place on the shelf gives one number that tells their order too.
        weight = np.sqrt(2.0 + self.places)
        columns = (self.share, *(self.points[name] for name in ("hole_share", "positions", "fitted", "tolerated")))
        return [np.bincount(self.shelf, weight * column, self.stock_points).astype(np.float64) for column in columns]

    @property
    def places(self) -> Ints:
        """By fleet point: how many others of its shelf come before it."""
        return np.asarray(np.arange(len(self)) - np.searchsorted(self.shelf, self.shelf))

    def for_optimiser(self, wired: Graph, detailed: Graph, site_weight: Floats, stock: Ints | None = None) -> Graph:
        """Give the graph of the stock points alone, from one with fleet points. `wired` has the links to keep.

        Each shelf takes the loss of its *leading* fleet, which loses most by it. The losses of its other fleets are
        taken to stay in the proportion that they have at `stock` (eq. F.10).
        """
        if not len(self):
            return detailed
        count = self.stock_points
        links = len(wired.wiring.source)
        share = detailed.wiring.share[links:]
        loss = self._losses_near(detailed, stock)
        by_importance = np.lexsort((-site_weight[self.points["site"]] * loss, self.shelf))
        leading = by_importance[np.searchsorted(self.shelf, self.shelf)]

        points = copied(detailed.points[:count])
        for name in _LOSS_FIELDS:
            points[name][self.shelf] = self.points[name][leading]
        points["role"][self.shelf] = wired.points["role"][self.shelf]
        points["hole_share"][self.shelf] = (share * self.points["hole_share"])[leading]
        points["own_share"][self.shelf] = np.bincount(self.shelf, share)[self.shelf]

        factor = loss / np.maximum(loss[leading], TINY) * _slowing(self.points, share)
        single = np.flatnonzero(detailed.points["site"][:count] != NO_SITE)
        shares = SiteShares.of(
            count,
            np.append(single, self.shelf),
            np.append(points["site"][single], self.points["site"]),
            np.append(np.ones(len(single)), factor),
        )
        points["weight"] = shares.by_point(site_weight)
        wiring = wired.wiring._replace(share=detailed.wiring.share[:links], clumping=detailed.wiring.clumping[:links])
        return replace(wired, points=points, wiring=wiring, shares=shares)

    def _losses_near(self, detailed: Graph, stock: Ints | None) -> Floats:
        """Give each fleet point's loss at a stock, but at none so high that the losses would vanish."""
        count = self.stock_points
        most = np.round(AMPLE_STOCK * detailed.points["mean"][:count]).astype(np.int64)
        near = most if stock is None else np.minimum(stock, most)
        points = copied(detailed.points)
        points["slots"][count:] = self.points["slots"]
        state = independent_state(replace(detailed, points=points), self.padded(near))
        return np.asarray(state["availability_loss"][count:])


def _slowing(points: Records, share: Floats) -> Floats:
    """Give the factor by which a system's first holes make its next ones rarer, which the plain pass leaves out."""
    factor = np.ones(len(points))
    for holes in range(1, min(int(points["tolerated"].max()), SHORT_RECURSION) + 1):
        factor *= np.where(holes <= points["tolerated"], 1 - holes * share / points["positions"], 1.0)
    return factor
