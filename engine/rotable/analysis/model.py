"""What the two models share: a network's stock points, laid out for one method and ready for any stock."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rotable.analysis.fleet_points import DetailedFigures, FleetPoints, Installations
from rotable.analysis.graph import NO_LIMIT, NO_SITE, POINT, Figures, Graph, SiteTotals
from rotable.analysis.methods import Method
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.analysis.shop_counts import items_by_shop
from rotable.analysis.supplier_shortage import points_to_split
from rotable.analysis.tuning import FREE_ITEM_PRICE
from rotable.base.arrays import Floats, Ints, Records
from rotable.network.capacity import require_capacity
from rotable.network.model import DAYS_PER_YEAR, NO_POOL, Network

ROUNDING_MARGIN = 1e-14
"""Limits are moved this far to the safe side, so that rounding never shows a plan just under its target."""


@dataclass
class WorkMeter:
    """The work that evaluations have taken beyond the usual `Model.work`. It is counted, and never timed."""

    extra_work: int = 0


class Model(ABC):
    """A network made ready for one method. `OpenModel` and `OperatingModel` are the two kinds.

    A stock is a vector with one entry for each point. `location` and `item` say which those are, and `point` is the
    inverse: by location and item, the index of the point, or -1 where there is no demand.

    A site is one fleet. `fleets` gives each site's index in `Network.fleets`, and `sites` gives its location.
    """

    graph: Graph
    """The points, taken as independent. The optimiser orders its purchases on it, and then evaluates them in full."""
    weight_in_memory = 1
    """The relative size of the model for each point, for the cache."""
    noise = 0.0
    """The share of the availability loss below which a difference between two stocks means nothing."""
    depends_on_stock = False
    """Whether the demand, and so every queue, changes with the stock."""

    def __init__(self, network: Network, method: Method, like: "Model | None" = None) -> None:
        """`like` is a model of a network with the same demand and pools. Its points and links are reused."""
        require_capacity(network)
        self.network = network
        self.method = method
        self.shop_items = items_by_shop(network)
        self.fleets: Ints = np.argsort(network.fleets.rank)
        self.sites: Ints = network.fleets.location[self.fleets]
        self.site_weight: Floats = network.fleets.systems[self.fleets] / network.systems.sum()
        self.min_availability: Floats = np.nan_to_num(network.fleets.min_availability[self.fleets])  # 0 for no floor

        if like is None:
            family, sector = _families_and_sectors(network, self.shop_items)
            here, item = np.nonzero(network.demand > 0)
            # The last key sorts first. Parts come before their assemblies, and suppliers before their customers.
            pool = _pool_of(network, here, item)
            upstream_first = (network.location_rank[here], pool, network.echelon[here], network.item_rank[item])
            order = np.lexsort((*upstream_first, -network.indenture[item], family[item], sector[item]))
            here = here[order]
            item = item[order]
        else:
            here = like.location
            item = like.item
            sector = np.zeros(len(network.items), dtype=np.int64)  # the shops may differ, so nothing is kept apart
        self.location: Ints = here
        self.item: Ints = item
        self.point = np.full(network.demand.shape, -1)
        self.point[here, item] = np.arange(len(item))
        self.price: Floats = network.price[item]
        self._sector = sector[item]
        installations = Installations.of(network, self.fleets, self.point)
        points = self._points(installations)
        self.fleet_points = FleetPoints.of(network, installations, points, self.on_points(network.demand))
        self._wired: Graph  # the points and their links, with empty pipelines
        if like is None:
            starts_family = np.diff(family[item], prepend=-1) != 0
            self._wired = Graph.of(points, self._inputs(), np.cumsum(starts_family))
        else:
            self._wired = replace(like._wired, points=points)

    def on_points(self, table: Records) -> Records:
        """Give the entries of an array by location and item, in the order of the points."""
        return np.asarray(table[self.location, self.item])

    @property
    @abstractmethod
    def is_conditioned(self) -> bool:
        """Whether a full evaluation does more than one plain pass over `graph`."""

    @property
    @abstractmethod
    def work(self) -> int:
        """The number of point updates that a full evaluation of one stock takes."""

    @abstractmethod
    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        """Evaluate each of some stocks in full. The results are cached."""

    @abstractmethod
    def by_site_uncached(self, stock: Ints, meter: WorkMeter | None = None) -> SiteTotals:
        """Evaluate a stock in full without threads or a cache, which is quicker for stocks that are tried once.

        If the stock takes much more work than usual, that is added to `meter`, even if the evaluation then fails.
        """

    @abstractmethod
    def detailed_figures(self, stock: Ints) -> DetailedFigures:
        """Give the figures of every stock point and every fleet point, from a full evaluation."""

    def figures(self, stock: Ints) -> Figures:
        """Give the figures of every stock point, from a full evaluation."""
        return self.fleet_points.by_stock_point(self.detailed_figures(stock))

    @abstractmethod
    def pipelines(self, stock: Ints) -> Pipelines:
        """Give the parts of every point's pipeline, for the tables."""

    @abstractmethod
    def shop_figures(self, stock: Ints) -> ShopFigures:
        """Give the figures of every shop."""

    @abstractmethod
    def shop_variance(self, stock: Ints) -> Floats:
        """Give, by point, the variance that its shop adds to its pipeline in `graph_at(stock)`."""

    def graph_at(self, stock: Ints) -> Graph:
        """Give `graph` with the queues that this stock leads to."""
        return self.graph

    def capacity_cost(self, stock: Ints) -> float:
        """Give the yearly cost of all the shops: servers, overtime and contractors (eq. S.11)."""
        return self.network.capacity_cost + float(self.flexible_costs(stock).sum())

    def flexible_costs(self, stock: Ints) -> Floats:
        """Give each shop's yearly cost of overtime and of its contractor."""
        shops = self.network.shops
        if not any(shop.is_flexible for shop in shops):
            return np.zeros(len(shops))
        figures = self.shop_figures(stock)
        amounts = zip(shops, figures.overtime_hours.tolist(), figures.overflow_jobs.tolist(), strict=True)
        return np.array([shop.flexible_cost(hours, jobs) for shop, hours, jobs in amounts])

    def lateral_shipments(self, stock: Ints) -> Floats:
        """Give, by point, the units that other sites of its pool send it in a year."""
        if not self.graph.has_pools:
            return np.zeros(len(stock))
        return self.pipelines(stock).lateral_shipments

    def lateral_cost(self, stock: Ints) -> float:
        """Give the yearly cost of the lateral shipments. A price that is not given counts as 0."""
        return float(self.lateral_shipments(stock) @ np.nan_to_num(self.network.lateral_cost)[self.location])

    def running(self, stock: Ints) -> Floats:
        """Give, by site, the mean share of the systems needed that run, and so can fail."""
        return np.ones(len(self.sites))

    def availability(self, availability_loss: Floats) -> float:
        """Give the network's availability from the loss of each site (eq. S.4)."""
        return min(float(self.site_weight @ np.exp(-availability_loss)), 1.0)

    def _with_split_points(self, graph: Graph) -> Graph:
        """Mark the points whose pipeline a full evaluation splits by the supplier's shortages."""
        network = self.network
        has_queue = network.of_shop(network.can_queue, False) & (network.repair_share > 0)
        is_queued = self.on_points(has_queue) & self.method.counts_waiting
        is_split = points_to_split(network, graph, (self.location, self.item), is_queued)
        return graph.with_columns(is_split=is_split.astype(np.int64))

    def _points(self, installations: Installations) -> Records:
        """Give the records of the points, with empty pipelines. A shelf has the loss of one of its fleets."""
        network = self.network
        fleet = self.network.measure == "fleet"
        points = np.zeros(len(self.item), POINT)
        paid = self.price[self.price > 0]
        points["price"] = np.where(self.price > 0, self.price, FREE_ITEM_PRICE * paid.min() if len(paid) else 1.0)
        points["own_share"] = self.on_points(network.field_demand) / self.on_points(network.demand)
        points["site"] = NO_SITE
        points["slots"] = 1
        points["per_system"] = 1
        for name, values in installations.loss_columns(network).items():
            points[name][installations.point] = values
        points["hole_share"][installations.point] = network.fleets.critical_share[
            installations.fleet, installations.item
        ]
        points["hole_share"] *= points["own_share"]
        top_level = points["site"] != NO_SITE
        points["weight"] = np.where(top_level, self.site_weight[points["site"]], 0.0)
        floor = network.min_fill_rate[self.item]
        points["most_unfilled"] = np.where(top_level & (floor > 0), 1 - floor - ROUNDING_MARGIN, NO_LIMIT)
        points["plug_in"] = fleet and self.method.mean_backorders_in_fleet_measure
        points["poisson"] = self.method.poisson_pipelines
        points["least"] = self.on_points(network.min_stock)
        points["most"] = self.on_points(network.max_stock)
        points["demand"] = self.on_points(network.demand) / DAYS_PER_YEAR
        if network.pools:
            self._mark_pools(points)
        return points

    def _mark_pools(self, points: Records) -> None:
        """Give the members of each pool their number, their places and their days."""
        pool = _pool_of(self.network, self.location, self.item)
        members = np.flatnonzero(pool != NO_POOL)
        label = pool[members] * len(self.network.items) + self.item[members]
        _, first, number, size = np.unique(label, return_index=True, return_inverse=True, return_counts=True)
        points["pool_size"][members] = size[number]
        points["pool_place"][members] = np.arange(len(members)) - first[number]
        points["lateral_days"][members] = self.network.lateral_days[self.location[members]]

    def _inputs(self) -> sparse.csr_array:
        """Give the share of each point's backorders that each other point waits for (eq. P.3)."""
        network = self.network
        demand = self.network.demand
        ordered = self.on_points(demand * (1 - network.repair_share))
        customers = np.flatnonzero((network.supplier[self.location] >= 0) & (ordered > 0))
        suppliers = self.point[network.supplier[self.location[customers]], self.item[customers]]

        parts_needed = (demand * network.repair_share)[:, network.assembly] * network.cause_share
        here, link = np.nonzero(parts_needed)
        assemblies = self.point[here, network.assembly[link]]
        parts = self.point[here, network.part[link]]

        waiting = np.concatenate((customers, assemblies))
        source = np.concatenate((suppliers, parts))
        share = np.concatenate((ordered[customers], parts_needed[here, link])) / self.on_points(demand)[source]
        return sparse.csr_array((share, (waiting, source)), shape=(len(self.item), len(self.item)))


def _pool_of(network: Network, here: Ints, item: Ints) -> Ints:
    """Give the pool in which each of these locations shares each of these items, or `NO_POOL`."""
    return np.where(network.is_pooled[here, item], network.pool_index[here], NO_POOL)


def _families_and_sectors(network: Network, shop_items: list[Ints]) -> tuple[Ints, Ints]:
    """Give each item the number of its family and of its sector.

    A family is joined by parts, and a sector by parts or by shops that queue. Row order does not change the numbers.
    """
    rank = network.item_rank

    def components(one: Ints, other: Ints) -> Ints:
        links = sparse.coo_array((np.ones(len(one)), (rank[one], rank[other])), shape=(len(rank), len(rank)))
        return np.asarray(connected_components(links, directed=False)[1][rank], dtype=np.int64)

    queues = [shop_items[shop] for shop in np.flatnonzero(network.can_queue)]
    one = np.concatenate([network.assembly, *(items[:-1] for items in queues)])
    other = np.concatenate([network.part, *(items[1:] for items in queues)])
    return components(network.assembly, network.part), components(one, other)
