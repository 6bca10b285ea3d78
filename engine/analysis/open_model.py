"""The model of a network whose failures are Poisson and never slow: its shops are solved once, for any stock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotable.analysis.conditioning import SharedShops, condition, shared_shops
from rotable.analysis.flows import wait_factors
from rotable.analysis.graph import Figures, Graph, SiteTotals, runs, site_totals
from rotable.analysis.methods import Method
from rotable.analysis.model import Model
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.analysis.pipelines import settled_state
from rotable.analysis.shop_counts import ShopCounts, shop_counts
from rotable.base.arrays import Floats, Ints
from rotable.base.cache import Cache
from rotable.base.threads import on_all_cores
from rotable.network.model import DAYS_PER_YEAR, Network, digest

SMALLEST_SECTOR = 1000
"""Stock points. Smaller sectors are packed together, because each costs some time to call."""
NO_AVAILABILITY = 750
"""A hazard whose exp(-hazard) is exactly 0."""
WORTH_THREADS = 30_000
"""Point evaluations."""


@dataclass(frozen=True)
class Sector:
    """Item families that share no part and no queue with the rest: an edit elsewhere leaves them as they are."""

    span: slice
    graph: Graph
    shops: SharedShops | None
    sites: int
    demands: Floats  # a year, by point

    @cached_property
    def key(self) -> str:
        return digest(self.graph.key, self.sites, self.demands, *(table.view(np.uint8) for table in self.shops or ()))

    def figures(self, stock: Ints) -> Figures:
        state = settled_state(self.graph, stock[self.span])
        return Figures.of(state) if self.shops is None else condition(self.graph, self.shops, state, self.sites)

    def by_site(self, stock: Ints) -> Floats:
        """The rows of `SiteTotals`, as an array that adds up over the sectors."""
        points, figures = self.graph.points, self.figures(stock)
        is_empty = (points["plug_in"] == 1) & (points["hole_share"] * figures.backorders >= points["slots"])
        hazard = np.where(is_empty, figures.shared_hazard + NO_AVAILABILITY, figures.shared_hazard)
        return site_totals(points, figures._replace(shared_hazard=hazard), self.demands, self.sites)


_totals: Cache[Floats] = Cache(2_000_000, lambda totals: 50 + totals.size)


class OpenModel(Model):
    def __init__(self, network: Network, method: Method, like: Model | None = None) -> None:
        super().__init__(network, method, like)
        factors = wait_factors(network) if method.runs_short_together else None
        self.counts = shop_counts(network, method, self.shop_items, factors)
        self._in_delay = self.on_points(network.repairs_per_day * network.delay_days)
        self._in_transit = self.on_points(
            network.demand * (1 - network.repair_share) * network.ship_days / DAYS_PER_YEAR
        )
        self.graph = self._holding(self.counts)

    def _holding(self, counts: ShopCounts) -> Graph:
        mean = self.on_points(counts.in_service + counts.waiting) + self._in_delay + self._in_transit
        return self._wired.with_columns(mean=mean, excess=self.on_points(counts.excess))

    @cached_property
    def poisson_counts(self) -> ShopCounts:
        """With Poisson arrivals at every shop: what the tables show, so that they compare between methods."""
        return shop_counts(self.network, self.method, self.shop_items)

    @cached_property
    def poisson_graph(self) -> Graph:
        return self._holding(self.poisson_counts)

    @cached_property
    def sectors(self) -> list[Sector]:
        spans: list[slice] = []
        for span in runs(self._sector):
            packed = bool(spans) and spans[-1].stop - spans[-1].start < SMALLEST_SECTOR
            spans.append(slice(spans.pop().start, span.stop) if packed else span)
        network, counts = self.network, self.counts
        busy = [
            (counts.shops[shop], self.point[network.shop_location[shop], items])
            for shop, items in enumerate(self.shop_items)
            if self.method.runs_short_together and len(items) and network.can_queue[shop]
        ]
        busy.sort(key=lambda shop: int(shop[1][0]))
        sectors, demands = [], self.on_points(network.demand)
        for span in spans:
            graph = self.graph.part(span)
            inside = [(shop, points - span.start) for shop, points in busy if span.start <= points[0] < span.stop]
            shops = shared_shops(graph, inside) if inside else None
            sectors.append(Sector(span, graph, shops if shops and shops.work else None, len(self.sites), demands[span]))
        return sectors

    @cached_property
    def is_conditioned(self) -> bool:
        return any(sector.shops is not None for sector in self.sectors)

    @cached_property
    def work(self) -> int:
        return len(self.graph) + sum(sector.shops.work for sector in self.sectors if sector.shops is not None)

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        def judge(task: tuple[Ints, Sector]) -> Floats:
            stock, sector = task
            return _totals.get(digest(sector.key, stock[sector.span]), lambda: sector.by_site(stock))

        tasks = [(stock, sector) for stock in stocks for sector in self.sectors]
        totals = np.array(list(on_all_cores(judge, tasks, worthwhile=self.work * len(stocks) > WORTH_THREADS)))
        return [
            SiteTotals(*rows)
            for rows in totals.reshape(len(stocks), len(self.sectors), -1, len(self.sites)).sum(axis=1)
        ]

    def in_passing(self, stock: Ints) -> SiteTotals:
        return SiteTotals(*np.sum([sector.by_site(stock) for sector in self.sectors], axis=0))

    def figures(self, stock: Ints) -> Figures:
        return Figures(*np.hstack(list(on_all_cores(lambda sector: np.array(sector.figures(stock)), self.sectors))))

    def pipelines(self, stock: Ints) -> Pipelines:
        counts, none = self.poisson_counts, np.zeros(len(stock))
        return Pipelines(
            self.poisson_graph,
            settled_state(self.poisson_graph, stock),
            demand_per_year=self.on_points(self.network.demand),
            burst=none,
            in_service=self.on_points(counts.in_service),
            waiting=self.on_points(counts.waiting),
            shop_excess=self.on_points(counts.excess),
            at_contractor=none,
            in_delay=self._in_delay,
            in_transit=self._in_transit,
        )

    def shop_figures(self, stock: Ints) -> ShopFigures:
        network, backlogs = self.network, [shop.queue.backlog for shop in self.poisson_counts.shops]
        queue, waits = (
            np.array([each.queue for each in backlogs]),
            np.array([each.wait_probability for each in backlogs]),
        )
        none = np.zeros(len(backlogs))
        return ShopFigures(network.shop_load, network.sum_by_shop(network.repairs_per_day), queue, waits, none, none)

    def shop_variance(self, stock: Ints) -> Floats:
        return self.on_points(self.counts.in_service + self.counts.waiting + self.counts.excess)
