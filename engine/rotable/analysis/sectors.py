"""The parts of a network that can be judged apart."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.graph import Figures, Graph, site_totals
from rotable.analysis.identical_sites import Fold
from rotable.analysis.pipelines import independent_state
from rotable.analysis.shop_states import SharedShops, condition, shared_shops
from rotable.base.arrays import Floats, Ints
from rotable.base.lazy import cached_property
from rotable.network.model import digest
from rotable.shops.workload import SolvedShop

NO_AVAILABILITY = 750
"""A hazard whose exp(-hazard) is exactly 0."""


@dataclass(frozen=True)
class Sector:
    """Item families that share no part and no queue with the rest: an edit elsewhere leaves them as they are."""

    span: slice
    graph: Graph
    queues: list[tuple[SolvedShop, Ints]]  # each with the points of its items
    sites: int
    demands: Floats  # a year, by point
    fold: Fold | None = None

    @cached_property
    def shops(self) -> SharedShops | None:
        shops = shared_shops(self.graph, self.queues) if self.queues else None
        return shops if shops and shops.work else None

    @cached_property
    def key(self) -> str:
        return digest(self.graph.key, self.sites, self.demands, *(table.view(np.uint8) for table in self.shops or ()))

    @cached_property
    def _folded(self) -> "Sector":
        assert self.fold
        kept, stand_in = self.fold
        queues = [(shop, stand_in[points]) for shop, points in self.queues if kept[stand_in[points[0]]] == points[0]]
        return Sector(slice(None), self.graph.among(kept), queues, self.sites, self.demands[kept])

    @cached_property
    def work(self) -> int:
        """Point evaluations to judge any stock."""
        return len(self.graph) + (self.shops.work if self.shops else 0)

    @property
    def least_work(self) -> int:
        """And for one that like sites share."""
        return self._folded.work if self.fold else self.work

    def figures(self, stock: Ints) -> Figures:
        stock = stock[self.span]
        if self.fold and self.fold.fits(stock):
            return Figures(*(each[self.fold.stand_in] for each in self._folded.figures(stock[self.fold.kept])))
        state = independent_state(self.graph, stock)
        return Figures.of(state) if self.shops is None else condition(self.graph, self.shops, state, self.sites)

    def by_site(self, stock: Ints) -> Floats:
        """The rows of `SiteTotals`, as an array that adds up over the sectors."""
        points = self.graph.points
        figures = self.figures(stock)
        is_empty = (points["plug_in"] == 1) & (points["hole_share"] * figures.backorders >= points["slots"])
        availability_loss = np.where(
            is_empty, figures.shared_availability_loss + NO_AVAILABILITY, figures.shared_availability_loss
        )
        return site_totals(
            points, figures._replace(shared_availability_loss=availability_loss), self.demands, self.sites
        )
