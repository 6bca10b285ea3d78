"""The model of a network whose failures are Poisson and never slow: its shops are solved once, for any stock."""

import numpy as np

from rotable.analysis.graph import Figures, Graph, SiteTotals, runs
from rotable.analysis.identical_sites import Fold, identical_points
from rotable.analysis.methods import Method
from rotable.analysis.model import Model
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.analysis.pipelines import independent_state
from rotable.analysis.sectors import Sector
from rotable.analysis.shop_counts import ShopCounts, shop_counts
from rotable.base.arrays import Floats, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property
from rotable.base.threads import on_all_cores
from rotable.network.model import DAYS_PER_YEAR, Network, digest
from rotable.shops.workload import SolvedShop

SMALLEST_SECTOR = 1000
"""Stock points. Smaller sectors are packed together, because each costs some time to call."""
WORTH_THREADS = 30_000
"""Point evaluations."""


_totals: Cache[Floats] = Cache(2_000_000, lambda totals: 50 + totals.size)


class OpenModel(Model):
    def __init__(self, network: Network, method: Method, like: Model | None = None) -> None:
        super().__init__(network, method, like)
        self.counts = shop_counts(network, method, self.shop_items, with_part_flows=method.runs_short_together)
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
        network = self.network
        counts = self.counts
        busy = [
            (counts.shops[shop], self.point[network.shop_location[shop], items])
            for shop, items in enumerate(self.shop_items)
            if self.method.runs_short_together and len(items) and network.can_queue[shop]
        ]
        busy.sort(key=lambda shop: int(shop[1][0]))
        firsts = np.array([points[0] for _, points in busy])
        sectors = []
        demands = self.on_points(network.demand)
        fold = self._fold(busy)
        for span in spans:
            inside = busy[slice(*np.searchsorted(firsts, [span.start, span.stop]))]
            queues = [(shop, points - span.start) for shop, points in inside]
            part = fold.part(span) if fold else None
            sectors.append(Sector(span, self.graph.part(span), queues, len(self.sites), demands[span], part))
        return sectors

    def _fold(self, queues: list[tuple[SolvedShop, Ints]]) -> Fold | None:
        """To the last digit, so that folding changes no figure."""
        traits = np.zeros((7, len(self.graph)))
        for shop, points in queues:
            queue = shop.queue
            traits[:3, points] = queue.in_service, queue.waiting, queue.excess
            traits[3:, points] = np.array([[self.item[points[0]], shop.servers, *queue.backlog[:3:2]]]).T
        return identical_points(self, self.graph, list(traits))

    @cached_property
    def is_conditioned(self) -> bool:
        return any(sector.shops is not None for sector in self.sectors)

    @cached_property
    def work(self) -> int:
        return sum(sector.work for sector in self.sectors)

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        def judge(task: tuple[Ints, Sector]) -> Floats:
            stock, sector = task
            return _totals.get(digest(sector.key, stock[sector.span]), lambda: sector.by_site(stock))

        tasks = [(stock, sector) for stock in stocks for sector in self.sectors]
        work = sum(sector.least_work for _, sector in tasks)
        totals = np.array(list(on_all_cores(judge, tasks, worthwhile=work > WORTH_THREADS)))
        return [
            SiteTotals(*rows)
            for rows in totals.reshape(len(stocks), len(self.sectors), -1, len(self.sites)).sum(axis=1)
        ]

    def by_site_uncached(self, stock: Ints) -> SiteTotals:
        return SiteTotals(*np.sum([sector.by_site(stock) for sector in self.sectors], axis=0))

    def figures(self, stock: Ints) -> Figures:
        return Figures(*np.hstack(list(on_all_cores(lambda sector: np.array(sector.figures(stock)), self.sectors))))

    def pipelines(self, stock: Ints) -> Pipelines:
        counts = self.poisson_counts
        none = np.zeros(len(stock))
        return Pipelines(
            self.poisson_graph,
            independent_state(self.poisson_graph, stock),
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
        network = self.network
        backlogs = [shop.queue.backlog for shop in self.poisson_counts.shops]
        queue = np.array([each.queue for each in backlogs])
        waits = np.array([each.wait_probability for each in backlogs])
        none = np.zeros(len(backlogs))
        return ShopFigures(network.shop_load, network.sum_by_shop(network.repairs_per_day), queue, waits, none, none)

    def shop_variance(self, stock: Ints) -> Floats:
        return self.on_points(self.counts.in_service + self.counts.waiting + self.counts.excess)
