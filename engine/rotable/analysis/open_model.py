"""The open model, for a network whose failures are Poisson and never slow."""

import numpy as np

from rotable.analysis.fleet_points import DetailedFigures
from rotable.analysis.graph import Figures, Graph, SiteTotals, runs
from rotable.analysis.identical_sites import Fold, identical_points
from rotable.analysis.methods import Method
from rotable.analysis.model import Model, WorkMeter
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.analysis.pipelines import independent_state
from rotable.analysis.sectors import Sector
from rotable.analysis.shop_counts import ShopCounts, shop_counts
from rotable.base.arrays import Floats, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property
from rotable.base.threads import on_all_cores
from rotable.network.model import DAYS_PER_YEAR, Network, digest
from rotable.network.size_thresholds import POINT_UPDATES_WORTH_THREADS, SMALLEST_SECTOR
from rotable.shops.workload import SolvedShop

_totals: Cache[Floats] = Cache(2_000_000, lambda totals: 50 + totals.size)


class OpenModel(Model):
    """A model whose demand does not depend on the stock, so that its shops are solved once, for any stock."""

    def __init__(self, network: Network, method: Method, like: Model | None = None) -> None:
        super().__init__(network, method, like)
        self.counts = shop_counts(network, method, self.shop_items, with_part_flows=method.runs_short_together)
        self._in_delay = self.on_points(network.repairs_per_day * network.delay_days)
        self._in_transit = self.on_points(
            network.demand * (1 - network.repair_share) * network.ship_days / DAYS_PER_YEAR
        )
        self.graph = self._graph_with(self.counts)
        # With no queue at all the method is VARI-METRIC as published, whose plans have a proven lower bound.
        if method.runs_short_together and (network.can_queue & (network.shop_load > 0)).any():
            self.graph = self._with_split_points(self.graph)
        self._detailed = self.fleet_points.added_to(self.graph)
        self.graph = self.fleet_points.for_optimiser(self._wired, self._detailed, self.site_weight)

    def _graph_with(self, counts: ShopCounts) -> Graph:
        """Give the graph whose pipelines hold these counts, and the units in delay and in transit (eq. P.4)."""
        mean = self.on_points(counts.in_service + counts.waiting) + self._in_delay + self._in_transit
        return self._wired.with_columns(mean=mean, excess=self.on_points(counts.excess))

    @cached_property
    def poisson_counts(self) -> ShopCounts:
        """The counts with Poisson arrivals at every shop. The tables show these, so that methods can be compared."""
        return shop_counts(self.network, self.method, self.shop_items)

    @cached_property
    def poisson_graph(self) -> Graph:
        """The graph with `poisson_counts`."""
        return self._graph_with(self.poisson_counts)

    @cached_property
    def sectors(self) -> list[Sector]:
        """The parts of the network that can be evaluated apart."""
        queues = self._queues()
        first_points = np.array([points[0] for _, points in queues])
        fleet_points = self.fleet_points
        demands = np.append(self.on_points(self.network.demand), fleet_points.removals)
        fold = self._fold(queues)
        sectors = []
        for span in _packed(runs(self._sector)):
            first, end = np.searchsorted(first_points, [span.start, span.stop])
            own_queues = [(shop, points - span.start) for shop, points in queues[first:end]]
            own = fleet_points.with_those_of(span)
            graph = self._detailed.among(own) if len(fleet_points) else self.graph.part(span)
            own_fold = fold.among(own) if fold else None
            sectors.append(Sector(own, graph, own_queues, len(self.sites), demands[own], own_fold))
        return sectors

    def _queues(self) -> list[tuple[SolvedShop, Ints]]:
        """Give the shops whose states are averaged over, each with the points of its items, in the points' order."""
        if not self.method.runs_short_together:
            return []
        network = self.network
        queues = [
            (self.counts.shops[shop], self.point[network.shop_location[shop], items])
            for shop, items in enumerate(self.shop_items)
            if len(items) and network.can_queue[shop]
        ]
        return sorted(queues, key=lambda queue: int(queue[1][0]))

    def _fold(self, queues: list[tuple[SolvedShop, Ints]]) -> Fold | None:
        """Find the locations that are identical to the last digit, shops included. Folding them changes no figure."""
        by_item = np.zeros((3, len(self.graph)))
        by_shop = np.zeros((4, len(self.graph)))
        for shop, points in queues:
            queue = shop.queue
            by_item[:, points] = queue.in_service, queue.waiting, queue.excess
            first_item = self.item[points[0]]  # it tells which items share a shop
            traits = [first_item, shop.servers, queue.backlog.wait_probability, queue.backlog.queue_pairs]
            by_shop[:, points] = np.array(traits)[:, None]
        fold = identical_points(self, self.graph, [*by_item, *by_shop, *self.fleet_points.traits()])
        return fold.with_fleet_points(self.fleet_points) if fold else None

    @cached_property
    def is_conditioned(self) -> bool:
        has_corrections = any(sector.shops is not None or sector.has_split_points for sector in self.sectors)
        return has_corrections or len(self.fleet_points) > 0

    @cached_property
    def work(self) -> int:
        return sum(sector.work for sector in self.sectors)

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        def evaluate(task: tuple[Ints, Sector]) -> Floats:
            stock, sector = task
            return _totals.get(digest(sector.key, stock[sector.span]), lambda: sector.by_site(stock))

        tasks = [(stock, sector) for stock in map(self.fleet_points.padded, stocks) for sector in self.sectors]
        work = sum(sector.least_work for _, sector in tasks)
        totals = np.array(list(on_all_cores(evaluate, tasks, worthwhile=work > POINT_UPDATES_WORTH_THREADS)))
        by_stock = totals.reshape(len(stocks), len(self.sectors), -1, len(self.sites)).sum(axis=1)
        return [SiteTotals(*rows) for rows in by_stock]

    def by_site_uncached(self, stock: Ints, meter: WorkMeter | None = None) -> SiteTotals:
        stock = self.fleet_points.padded(stock)
        return SiteTotals(*np.sum([sector.by_site(stock) for sector in self.sectors], axis=0))

    def detailed_figures(self, stock: Ints) -> DetailedFigures:
        stock = self.fleet_points.padded(stock)
        figures = np.empty((len(Figures._fields), len(stock)))
        by_sector = on_all_cores(lambda sector: sector.figures(stock), self.sectors)
        for sector, found in zip(self.sectors, by_sector, strict=True):
            figures[:, sector.span] = found
        return DetailedFigures(Figures(*figures), self.fleet_points.share)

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


def _packed(spans: list[slice]) -> list[slice]:
    """Join neighbouring spans until each has `SMALLEST_SECTOR` points."""
    packed: list[slice] = []
    for span in spans:
        if packed and packed[-1].stop - packed[-1].start < SMALLEST_SECTOR:
            packed[-1] = slice(packed[-1].start, span.stop)
        else:
            packed.append(span)
    return packed
