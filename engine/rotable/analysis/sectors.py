"""The parts of a network that the open model can evaluate apart."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.graph import Figures, Graph, site_totals
from rotable.analysis.identical_sites import Fold
from rotable.analysis.pipelines import independent_state
from rotable.analysis.shop_states import SharedShops, condition, shared_shops
from rotable.analysis.supplier_shortage import correct_losses
from rotable.analysis.tuning import LOSS_OF_NO_AVAILABILITY
from rotable.base.arrays import Floats, Ints
from rotable.base.lazy import cached_property
from rotable.network.model import digest
from rotable.shops.workload import SolvedShop


@dataclass(frozen=True)
class Sector:
    """Item families that share no part and no queue with the rest. An edit elsewhere leaves their figures cached."""

    span: slice | Ints  # its points, among the stock points and the fleet points of the whole network
    graph: Graph
    queues: list[tuple[SolvedShop, Ints]]  # each with the points of its items
    sites: int
    demands: Floats  # by point, in a year
    fold: Fold | None = None

    @cached_property
    def shops(self) -> SharedShops | None:
        """The states of its congested shops, or None if it has no such shop."""
        shops = shared_shops(self.graph, self.queues) if self.queues else None
        return shops if shops and shops.work else None

    @cached_property
    def has_split_points(self) -> bool:
        """Whether some pipeline is split by its supplier's shortages."""
        return bool(self.graph.points["is_split"].any())

    @cached_property
    def key(self) -> str:
        """A digest of all that its figures depend on, except the stock."""
        return digest(self.graph.key, self.sites, self.demands, *(table.view(np.uint8) for table in self.shops or ()))

    @cached_property
    def _folded(self) -> "Sector":
        """The same sector with only one location of each kind."""
        assert self.fold
        kept, stand_in = self.fold
        is_kept = kept[stand_in] == np.arange(len(stand_in))
        queues = [(shop, stand_in[points]) for shop, points in self.queues if is_kept[points[0]]]
        return Sector(slice(None), self.graph.among(kept), queues, self.sites, self.demands[kept])

    @cached_property
    def work(self) -> int:
        """The number of point updates that it takes to evaluate any stock."""
        return len(self.graph) + (self.shops.work if self.shops else 0)

    @property
    def least_work(self) -> int:
        """The same for a stock that is equal at identical locations."""
        return self._folded.work if self.fold else self.work

    def figures(self, stock: Ints) -> Figures:
        """Give the figures of its points. `stock` covers the whole network."""
        stock = stock[self.span]
        if self.fold and self.fold.fits(stock):
            folded = self._folded.figures(stock[self.fold.kept])
            return Figures(*(each[self.fold.stand_in] for each in folded))
        state = independent_state(self.graph, stock)
        figures = Figures.of(state) if self.shops is None else condition(self.graph, self.shops, state, self.sites)
        if not self.has_split_points:
            return figures
        losses = figures.availability_loss.copy()
        shared_losses = figures.shared_availability_loss.copy()
        correct_losses(self.graph.points, self.graph.wiring, state, losses, shared_losses)
        return figures._replace(availability_loss=losses, shared_availability_loss=shared_losses)

    def by_site(self, stock: Ints) -> Floats:
        """Give the rows of `SiteTotals` as one array, so that those of the sectors can be added."""
        points = self.graph.points
        figures = self.figures(stock)
        # The textbook loss stays finite when every slot is empty, for the optimiser's sake. Availability is then 0.
        is_empty = (points["plug_in"] == 1) & (points["hole_share"] * figures.backorders >= points["slots"])
        loss = figures.shared_availability_loss + np.where(is_empty, LOSS_OF_NO_AVAILABILITY, 0.0)
        return site_totals(points, figures._replace(shared_availability_loss=loss), self.demands, self.sites)
