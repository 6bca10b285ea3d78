"""A network made ready for one method: its shops solved and its stock points wired, for any stock."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rotable.analysis.conditioning import SharedShops, condition, shared_shops
from rotable.analysis.flows import wait_factors
from rotable.analysis.graph import NO_SITE, POINT, Figures, Graph, SiteTotals, runs
from rotable.analysis.methods import Approach, method_named
from rotable.analysis.pipelines import settled_state
from rotable.analysis.shop_counts import ShopCounts, shop_counts
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.cache import Cache
from rotable.base.threads import on_all_cores
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, Network, digest

SMALLEST_SECTOR = 1000
"""Stock points. Smaller sectors are packed together, because each costs some time to call."""
NO_AVAILABILITY = 750
"""A hazard whose exp(-hazard) is exactly 0."""
WORTH_THREADS = 30_000
"""Point evaluations."""
FREE = 1e-4
"""What a free item costs the optimiser, as a share of the cheapest price."""


@dataclass(frozen=True)
class Sector:
    """Item families that share no part and no queue with the rest: an edit elsewhere leaves them as they are."""

    span: slice
    graph: Graph
    shops: SharedShops | None
    sites: int

    @cached_property
    def key(self) -> str:
        return digest(self.graph.key, self.sites, *(table.view(np.uint8) for table in self.shops or ()))

    def figures(self, stock: Ints) -> Figures:
        state = settled_state(self.graph, stock[self.span])
        return Figures.of(state) if self.shops is None else condition(self.graph, self.shops, state, self.sites)

    def by_site(self, stock: Ints) -> Floats:
        """The rows of `SiteTotals`, as an array that adds up over the sectors."""
        points, figures = self.graph.points, self.figures(stock)
        is_empty = (points["plug_in"] == 1) & (points["hole_share"] * figures.backorders >= points["slots"])
        hazard = np.where(is_empty, figures.shared_hazard + NO_AVAILABILITY, figures.shared_hazard)
        rows = hazard, points["own_share"] * figures.backorders
        return np.array([np.bincount(points["site"] - NO_SITE, row, self.sites + 1)[1:] for row in rows])


_totals: Cache[Floats] = Cache(2_000_000, lambda totals: 50 + totals.size)


class Model:
    """Stock is a vector over the points, which are the locations and items with demand."""

    def __init__(self, network: Network, method: Approach, like: "Model | None" = None) -> None:
        """`like` is a model with the same demand, whose points and wiring are taken over."""
        require_capacity(network)
        self.network, self.method = network, method
        self.counts = shop_counts(network, method, wait_factors(network) if method.runs_short_together else None)
        self.in_delay = network.repairs_per_day * network.delay_days
        self.in_transit = network.demand * (1 - network.repair_share) * network.ship_days / DAYS_PER_YEAR
        operating = np.flatnonzero(network.systems > 0)
        self.sites = operating[np.argsort(network.location_rank[operating])]
        self.site_weight: Floats = network.systems[self.sites] / network.systems.sum()

        if like is None:
            family, sector = _families_and_sectors(network, self.counts)
            here, item = np.nonzero(network.demand > 0)
            upstream_first = (network.location_rank[here], network.echelon[here], network.item_rank[item])
            order = np.lexsort((*upstream_first, -network.indenture[item], family[item], sector[item]))
            here, item = here[order], item[order]
        else:
            here, item, sector = like.location, like.item, np.zeros(len(network.items), dtype=np.int64)
        self.location: Ints = here
        self.item: Ints = item
        self.point = np.full(network.demand.shape, -1)
        self.point[here, item] = np.arange(len(item))
        self.price: Floats = network.price[item]
        self._sector = sector[item]
        self.graph: Graph = (
            Graph.of(self._points(self.counts), self._inputs(), np.cumsum(np.diff(family[item], prepend=-1) != 0))
            if like is None
            else replace(like.graph, points=self._points(self.counts))
        )

    def on_points(self, table: Records) -> Records:
        """Read an L x J array at the points."""
        return np.asarray(table[self.location, self.item])

    @cached_property
    def poisson_counts(self) -> ShopCounts:
        """With Poisson arrivals at every shop: what the tables show, so that they compare between methods."""
        return shop_counts(self.network, self.method)

    @cached_property
    def poisson_graph(self) -> Graph:
        return replace(self.graph, points=self._points(self.poisson_counts))

    @cached_property
    def sectors(self) -> list[Sector]:
        spans: list[slice] = []
        for span in runs(self._sector):
            packed = bool(spans) and spans[-1].stop - spans[-1].start < SMALLEST_SECTOR
            spans.append(slice(spans.pop().start, span.stop) if packed else span)
        network, counts = self.network, self.counts
        busy = [
            (counts.shops[shop], self.point[network.shop_location[shop], items])
            for shop, items in enumerate(counts.items)
            if self.method.runs_short_together and len(items) and network.can_queue[shop]
        ]
        busy.sort(key=lambda shop: int(shop[1][0]))
        sectors = []
        for span in spans:
            graph = self.graph.part(span)
            inside = [(shop, points - span.start) for shop, points in busy if span.start <= points[0] < span.stop]
            shops = shared_shops(graph, inside) if inside else None
            sectors.append(Sector(span, graph, shops if shops and shops.work else None, len(self.sites)))
        return sectors

    @cached_property
    def is_conditioned(self) -> bool:
        """Whether judging a stock goes beyond one pass over `graph`."""
        return any(sector.shops is not None for sector in self.sectors)

    @cached_property
    def work(self) -> int:
        """Points evaluated to judge one stock."""
        return len(self.graph) + sum(sector.shops.work for sector in self.sectors if sector.shops is not None)

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        """Judge each stock in full."""

        def judge(task: tuple[Ints, Sector]) -> Floats:
            stock, sector = task
            return _totals.get(digest(sector.key, stock[sector.span]), lambda: sector.by_site(stock))

        tasks = [(stock, sector) for stock in stocks for sector in self.sectors]
        totals = np.array(list(on_all_cores(judge, tasks, worthwhile=self.work * len(stocks) > WORTH_THREADS)))
        return [SiteTotals(*rows) for rows in totals.reshape(len(stocks), len(self.sectors), 2, -1).sum(axis=1)]

    def hazard_in_passing(self, stock: Ints) -> Floats:
        """By site, for one of thousands of stocks that are each judged once: without threads or cache."""
        return np.asarray(np.sum([sector.by_site(stock)[0] for sector in self.sectors], axis=0))

    def figures(self, stock: Ints) -> Figures:
        return Figures(*np.hstack(list(on_all_cores(lambda sector: np.array(sector.figures(stock)), self.sectors))))

    def availability(self, hazard: Floats) -> float:
        return min(float(self.site_weight @ np.exp(-hazard)), 1.0)

    def _points(self, counts: ShopCounts) -> Records:
        network, fleet = self.network, self.network.measure == "fleet"
        points = np.zeros(len(self.item), POINT)
        points["mean"] = self.on_points(counts.in_service + counts.waiting + self.in_delay + self.in_transit)
        points["excess"] = self.on_points(counts.excess)
        paid = self.price[self.price > 0]
        points["price"] = np.where(self.price > 0, self.price, FREE * paid.min() if len(paid) else 1.0)
        points["own_share"] = self.on_points(network.field_demand) / self.on_points(network.demand)
        points["hole_share"] = points["own_share"] * network.critical_share[self.item]
        site = np.full(len(network.locations), NO_SITE)
        site[self.sites] = np.arange(len(self.sites))
        top_level = points["own_share"] > 0
        points["site"] = np.where(top_level, site[self.location], NO_SITE)
        points["weight"] = np.where(top_level, self.site_weight[points["site"]], 0.0)
        points["per_system"] = network.per_system[self.item] if fleet else 1
        points["slots"] = np.maximum(network.systems[self.location], 1) * points["per_system"] if fleet else 1
        points["plug_in"] = fleet and self.method.mean_backorders_in_fleet_measure
        points["poisson"] = self.method.poisson_pipelines
        points["least"], points["most"] = self.on_points(network.min_stock), self.on_points(network.max_stock)
        return points

    def _inputs(self) -> sparse.csr_array:
        """The share of each point's backorders that each other point waits for: f and h of eq. 7."""
        network, demand = self.network, self.network.demand
        sent = self.on_points(demand * (1 - network.repair_share))
        ordering = np.flatnonzero((network.supplier[self.location] >= 0) & (sent > 0))
        suppliers = self.point[network.supplier[self.location[ordering]], self.item[ordering]]
        found = (demand * network.repair_share)[:, network.assembly] * network.cause_share
        here, link = np.nonzero(found)
        waiting = np.concatenate((ordering, self.point[here, network.assembly[link]]))
        source = np.concatenate((suppliers, self.point[here, network.part[link]]))
        share = np.concatenate((sent[ordering], found[here, link])) / self.on_points(demand)[source]
        return sparse.csr_array((share, (waiting, source)), shape=(len(self.item), len(self.item)))


def _families_and_sectors(network: Network, counts: ShopCounts) -> tuple[Ints, Ints]:
    """Label items that parts join, and items that parts or queues join, in an order that no row order changes."""
    rank = network.item_rank

    def components(one: Ints, other: Ints) -> Ints:
        links = sparse.coo_array((np.ones(len(one)), (rank[one], rank[other])), shape=(len(rank), len(rank)))
        return np.asarray(connected_components(links, directed=False)[1][rank], dtype=np.int64)

    queues = [counts.items[shop] for shop in np.flatnonzero(network.can_queue)]
    one = np.concatenate([network.assembly, *(items[:-1] for items in queues)])
    other = np.concatenate([network.part, *(items[1:] for items in queues)])
    return components(network.assembly, network.part), components(one, other)


_models: Cache[Model] = Cache(1_500_000, lambda model: 20_000 + model.point.size)


def model_of(network: Network, method: str) -> Model:
    """The model of a network, whatever stock it holds."""
    approach = method_named(method)
    if refusal := approach.refusal(network):
        raise NetworkError(refusal)
    return _models.get((network.key_without_stock, method), lambda: Model(network, approach))
