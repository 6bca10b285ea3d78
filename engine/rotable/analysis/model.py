"""A network made ready for one method: its shops solved and its stock points wired, for any stock."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rotable.analysis.graph import NO_LIMIT, NO_SITE, POINT, Figures, Graph, SiteTotals
from rotable.analysis.methods import Method
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.analysis.shop_counts import items_by_shop
from rotable.base.arrays import Floats, Ints, Records
from rotable.network.capacity import require_capacity
from rotable.network.model import Network

FREE = 1e-4
"""What a free item costs the optimiser, as a share of the cheapest price."""
ROUNDING_MARGIN = 1e-14
"""Limits lie this far to the safe side, so that rounding never shows a plan just under its target."""


class Model(ABC):
    """Stock is a vector over the points, which are the locations and items with demand."""

    graph: Graph
    """The points taken as independent. Purchases are ordered on it, and then judged in full."""
    weight_in_memory = 1
    noise = 0.0
    """The share of the hazard below which a difference between two stocks means nothing."""
    depends_on_stock = False
    """Whether the demand, and so every queue, changes with the stock."""

    def __init__(self, network: Network, method: Method, like: "Model | None" = None) -> None:
        """`like` is a model with the same demand, whose points and wiring are taken over."""
        require_capacity(network)
        self.network = network
        self.method = method
        self.shop_items = items_by_shop(network)
        operating = np.flatnonzero(network.systems > 0)
        self.sites = operating[np.argsort(network.location_rank[operating])]
        self.site_weight: Floats = network.systems[self.sites] / network.systems.sum()

        if like is None:
            family, sector = _families_and_sectors(network, self.shop_items)
            here, item = np.nonzero(network.demand > 0)
            upstream_first = (network.location_rank[here], network.echelon[here], network.item_rank[item])
            order = np.lexsort((*upstream_first, -network.indenture[item], family[item], sector[item]))
            here = here[order]
            item = item[order]
        else:
            here = like.location
            item = like.item
            sector = np.zeros(len(network.items), dtype=np.int64)
        self.location: Ints = here
        self.item: Ints = item
        self.point = np.full(network.demand.shape, -1)
        self.point[here, item] = np.arange(len(item))
        self.price: Floats = network.price[item]
        self._sector = sector[item]
        self._wired: Graph = (
            Graph.of(self._points(), self._inputs(), np.cumsum(np.diff(family[item], prepend=-1) != 0))
            if like is None
            else replace(like._wired, points=self._points())
        )

    def on_points(self, table: Records) -> Records:
        """Read an L x J array at the points."""
        return np.asarray(table[self.location, self.item])

    @property
    @abstractmethod
    def is_conditioned(self) -> bool:
        """Whether judging a stock goes beyond one pass over `graph`."""

    @property
    @abstractmethod
    def work(self) -> int:
        """Point evaluations to judge one stock."""

    @abstractmethod
    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        """Judge each stock in full."""

    @abstractmethod
    def by_site_uncached(self, stock: Ints) -> SiteTotals:
        """For one of thousands of stocks that are each judged once: without threads or cache."""

    @abstractmethod
    def figures(self, stock: Ints) -> Figures: ...

    @abstractmethod
    def pipelines(self, stock: Ints) -> Pipelines: ...

    @abstractmethod
    def shop_figures(self, stock: Ints) -> ShopFigures: ...

    @abstractmethod
    def shop_variance(self, stock: Ints) -> Floats:
        """By point: what its shop gives the variance of its pipeline in `graph_at` that stock."""

    def graph_at(self, stock: Ints) -> Graph:
        """`graph`, with the queues that this stock leads to."""
        return self.graph

    def capacity_cost(self, stock: Ints) -> float:
        """A year: servers, overtime and the contractor."""
        shops = self.network.shops
        cost = self.network.capacity_cost
        if not any(shop.is_flexible for shop in shops):
            return cost
        figures = self.shop_figures(stock)
        amounts = zip(shops, figures.overtime_hours.tolist(), figures.overflow_jobs.tolist(), strict=True)
        return cost + sum(shop.flexible_cost(hours, jobs) for shop, hours, jobs in amounts)

    def running(self, stock: Ints) -> Floats:
        """By site: the mean share of the systems needed that run, and so fail."""
        return np.ones(len(self.sites))

    def availability(self, availability_loss: Floats) -> float:
        return min(float(self.site_weight @ np.exp(-availability_loss)), 1.0)

    def _points(self) -> Records:
        """With empty pipelines."""
        network = self.network
        fleet = self.network.measure == "fleet"
        points = np.zeros(len(self.item), POINT)
        paid = self.price[self.price > 0]
        points["price"] = np.where(self.price > 0, self.price, FREE * paid.min() if len(paid) else 1.0)
        points["own_share"] = self.on_points(network.field_demand) / self.on_points(network.demand)
        points["hole_share"] = points["own_share"] * network.critical_share[self.item]
        site = np.full(len(network.locations), NO_SITE)
        site[self.sites] = np.arange(len(self.sites))
        top_level = points["own_share"] > 0
        points["site"] = np.where(top_level, site[self.location], NO_SITE)
        points["weight"] = np.where(top_level, self.site_weight[points["site"]], 0.0)
        floor = network.min_fill_rate[self.item]
        points["most_unfilled"] = np.where(top_level & (floor > 0), 1 - floor - ROUNDING_MARGIN, NO_LIMIT)
        points["per_system"] = network.per_system[self.item] if fleet else 1
        points["slots"] = np.maximum(network.systems[self.location], 1) * points["per_system"] if fleet else 1
        points["plug_in"] = fleet and self.method.mean_backorders_in_fleet_measure
        points["poisson"] = self.method.poisson_pipelines
        points["least"] = self.on_points(network.min_stock)
        points["most"] = self.on_points(network.max_stock)
        return points

    def _inputs(self) -> sparse.csr_array:
        """The share of each point's backorders that each other point waits for: f and h of eq. 7."""
        network = self.network
        demand = self.network.demand
        sent = self.on_points(demand * (1 - network.repair_share))
        ordering = np.flatnonzero((network.supplier[self.location] >= 0) & (sent > 0))
        suppliers = self.point[network.supplier[self.location[ordering]], self.item[ordering]]
        found = (demand * network.repair_share)[:, network.assembly] * network.cause_share
        here, link = np.nonzero(found)
        waiting = np.concatenate((ordering, self.point[here, network.assembly[link]]))
        source = np.concatenate((suppliers, self.point[here, network.part[link]]))
        share = np.concatenate((sent[ordering], found[here, link])) / self.on_points(demand)[source]
        return sparse.csr_array((share, (waiting, source)), shape=(len(self.item), len(self.item)))


def _families_and_sectors(network: Network, shop_items: list[Ints]) -> tuple[Ints, Ints]:
    """Label items that parts join, and items that parts or queues join, in an order that no row order changes."""
    rank = network.item_rank

    def components(one: Ints, other: Ints) -> Ints:
        links = sparse.coo_array((np.ones(len(one)), (rank[one], rank[other])), shape=(len(rank), len(rank)))
        return np.asarray(connected_components(links, directed=False)[1][rank], dtype=np.int64)

    queues = [shop_items[shop] for shop in np.flatnonzero(network.can_queue)]
    one = np.concatenate([network.assembly, *(items[:-1] for items in queues)])
    other = np.concatenate([network.part, *(items[1:] for items in queues)])
    return components(network.assembly, network.part), components(one, other)
