"""The model of a network with down systems, bursts, overtime or overflow: every stock has its own operating point."""

from dataclasses import replace

import numpy as np

from rotable.analysis.flows import wait_factors
from rotable.analysis.graph import NO_SITE, Figures, Graph, SiteTotals, site_totals
from rotable.analysis.methods import Method
from rotable.analysis.model import Model
from rotable.analysis.operating.demand import fill_pipelines
from rotable.analysis.operating.fixed_point import solve_fixed_point
from rotable.analysis.operating.holes import HOLES
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import BUSIEST, NO_LEVEL, Tables, lay_out, queueing_shops
from rotable.analysis.operating.mean_field import count_mean_field_backorders
from rotable.analysis.operating.passes import Scratch
from rotable.analysis.operating.step import CUT_OFF, OperatingPoint, count_backorders, solve_shops
from rotable.analysis.operating.worth import weighted_by_worth
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.base.arrays import TINY, Floats, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property
from rotable.base.threads import on_all_cores
from rotable.network.capacity import endless_queues, overload
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, Network, digest

PRECISION = 1e-3
FINE_PRECISION = 1e-4
"""Of the unavailability. With up to `FEW_POINTS`, single units matter."""
FEW_POINTS = 30
USUAL_STEPS = 6
STEP_OVERHEAD = 1500
"""The cost of a step in Python, in point evaluations."""
WORTH_THREADS = 5000
"""Point evaluations in one step."""
EASED_FROM = 0.85
"""Before any stock is known, a load above this is taken to level off towards `BUSIEST`."""
LEAST_AVAILABILITY = 1e-12


class NotConverged(NetworkError):
    """No operating point was found, so there is no figure to show."""


_points: Cache[OperatingPoint] = Cache(150_000, lambda point: 500 + len(point.tables.points))
_totals: Cache[SiteTotals] = Cache(2_000_000, lambda totals: 50 + len(totals) * len(totals.availability_loss))


class OperatingModel(Model):
    weight_in_memory = 4
    is_conditioned = True

    def __init__(self, network: Network, method: Method, like: Model | None = None) -> None:
        super().__init__(network, method, like)
        self.depends_on_stock = bool(network.slows_down.any())
        self.noise = FINE_PRECISION / 10 if self.depends_on_stock and len(self.item) <= FEW_POINTS else 0.0
        self._shops = queueing_shops(network) if method.counts_waiting else np.zeros(0, dtype=np.int64)
        at = (self.location, self.item)
        factors = wait_factors(network, BUSIEST)
        self._layout = self._eased(
            lay_out(network, self._with_split_points(self._wired), at, self.sites, self._shops, factors, self._sector)
        )
        self._key = digest(network.key_without_stock, method.name, *at)
        self._step_work = len(self.item) + self._layout.nodes.shape[1] * len(self._layout.reached.entries)
        self.graph = self._graph_of(
            self._as_the_method_sees(self._layout if self.depends_on_stock else self._fixed.tables)
        )

    @property
    def work(self) -> int:
        return int(self._step_work + STEP_OVERHEAD) * (USUAL_STEPS if self.depends_on_stock else 1)

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        def judge(stock: Ints) -> SiteTotals:
            return _totals.get(digest(self._key, stock), lambda: self._totals_of(self._at(stock)))

        return list(on_all_cores(judge, stocks, worthwhile=self._step_work > WORTH_THREADS))

    def by_site_uncached(self, stock: Ints) -> SiteTotals:
        return self._totals_of(self._find(stock))

    def graph_at(self, stock: Ints) -> Graph:
        if not self.depends_on_stock:
            return self.graph
        point = self._at(stock)
        return self._graph_of(weighted_by_worth(point) if self._is_conditioning else point.tables)

    def running(self, stock: Ints) -> Floats:
        return self._at(stock).guess.running

    def figures(self, stock: Ints) -> Figures:
        point = self._at(stock)
        points = point.tables.points
        figures = point.room.figures
        # Where each hole is a system, the site's hazard divides as its holes do.
        per_hole = self._totals_of(point).availability_loss / np.maximum(point.sites["mean"], TINY)
        own = points["hole_share"] * figures.backorders * per_hole[points["site"]]
        slows = (points["site"] != NO_SITE) & (point.tables.fleets["needed"][points["site"]] > 0)
        return figures._replace(
            availability_loss=np.where(slows, own, figures.availability_loss),
            shared_availability_loss=np.where(slows, own, figures.shared_availability_loss),
        )

    def pipelines(self, stock: Ints) -> Pipelines:
        point = self._at(stock)
        flows = point.tables.flows
        return Pipelines(
            self._graph_of(point.tables),
            point.room.state,
            demand_per_year=flows["demand"] * DAYS_PER_YEAR,
            burst=flows["mates"] / np.maximum(flows["demand"], TINY),
            in_service=flows["in_service"],
            waiting=flows["in_queue"],
            shop_excess=flows["inside_excess"],
            at_contractor=flows["away"],
            in_delay=flows["in_delay"],
            in_transit=flows["in_transit"],
        )

    def shop_figures(self, stock: Ints) -> ShopFigures:
        network = self.network
        tables = self._at(stock).tables
        flows = tables.flows
        queues = tables.queues
        shop = self.on_points(network.shop) + 1
        count = len(network.shops)
        busy, jobs = (
            np.bincount(shop, by_point, count + 1)[1:].astype(np.float64)
            for by_point in (flows["in_service"], flows["demand"] * flows["repair_share"] * flows["in_house"])
        )
        queue, full, overtime, overflow = np.zeros((4, count))
        busy[self._shops] = queues["busy"]
        queue[self._shops] = queues["queue"]
        full[self._shops] = queues["full"]
        overtime[self._shops] = [
            network.shops[each].overtime_hours(share)
            for each, share in zip(self._shops, queues["overtime"], strict=True)
        ]
        overflow[self._shops] = queues["overflow"] * DAYS_PER_YEAR
        return ShopFigures(busy, jobs, queue, full, overtime, overflow)

    def shop_variance(self, stock: Ints) -> Floats:
        flows = self._at(stock).tables.flows
        return np.asarray(flows["in_service"] + flows["in_queue"] + flows["away"] + flows["shop_excess"])

    def _at(self, stock: Ints) -> OperatingPoint:
        return _points.get(digest(self._key, stock), lambda: self._find(stock))

    def _find(self, stock: Ints) -> OperatingPoint:
        found = self._settled(stock) if self.depends_on_stock else self._fixed
        if self.depends_on_stock and self._is_conditioning:
            return found
        tables = self._as_the_method_sees(found.tables)
        # The passes write to the feeders, and without queues they take the points as independent.
        passing = tables._replace(
            feeders=tables.feeders.copy(), queues=tables.queues[: None if self._is_conditioning else 0]
        )
        room = Scratch.of(tables, stock)
        sites = np.zeros(len(self.sites), HOLES)
        if found.is_mean_field:
            count_mean_field_backorders(passing, room, sites, found.guess)
        else:
            count_backorders(passing, room, sites, found.guess, np.empty(tables.nodes.shape))
        return found._replace(tables=tables, room=room, sites=sites)

    @property
    def _is_conditioning(self) -> bool:
        return self.method.runs_short_together or not len(self._shops)

    @cached_property
    def _fixed(self) -> OperatingPoint:
        """The shops of a network whose failures never slow."""
        return self._settled(np.zeros(len(self.item), dtype=np.int64))

    def _settled(self, stock: Ints) -> OperatingPoint:
        layout = self._layout
        found = solve_fixed_point(layout, stock, FINE_PRECISION if len(stock) <= FEW_POINTS else PRECISION)
        if found.is_converged:
            return found
        queues = found.tables.queues
        network = self.network
        steady = dict(zip(self._shops.tolist(), (queues["load"] * queues["least_running"]).tolist(), strict=True))
        if swamped := {shop: load for shop, load in steady.items() if not network.shops[shop].copes_with(load)}:
            raise overload(network, swamped)
        # A queue that passes the longest chain is not held back by the few systems that it keeps down.
        endless = np.flatnonzero(queues["cut_off"] > CUT_OFF).tolist()
        if endless:
            raise endless_queues(network, self._shops[endless].tolist())
        raise NotConverged(
            f"Rotable found no operating point for this stock: after {found.steps:,} steps, failures and availability "
            f"still differ by {found.residual:.2g}. This is a fault in Rotable. You can simulate the stock instead."
        )

    def _eased(self, tables: Tables) -> Tables:
        """The shops before any stock is known: all systems run, but the fullest shops get a little less work."""
        tables, guess, network = tables.copy(), Iterate.zeros(tables), self.network
        load = network.shop_load[self._shops] / (tables.queues["servers"] * tables.queues["boost"])
        room = BUSIEST - EASED_FROM
        eased = np.where(load > EASED_FROM, BUSIEST - room * np.exp(np.minimum(EASED_FROM - load, 0) / room), load)
        guess.running[:] = 1.0
        guess.kept[:] = 1.0
        guess.accepted[:] = 1.0
        guess.shares[:] = np.where(tables.queues["limit"] < NO_LEVEL, 1.0, eased / load)[:, None]
        guess.levels[:] = np.linspace(0, 2 / (1 - BUSIEST), tables.nodes.shape[1])
        solve_shops(tables, guess, np.empty(tables.nodes.shape))
        return tables

    def _as_the_method_sees(self, tables: Tables) -> Tables:
        if self._is_conditioning:
            return tables
        # The same means, with no more variance than a shop that never queues would have.
        poisson = tables.copy()
        flows = poisson.flows
        flows["shop_excess"] = flows["mates"] * flows["repair_share"] ** 2 * flows["repair_days"] * flows["overlap"]
        flows["inside_excess"] = np.where(flows["queue"] < 0, flows["inside_excess"], 0.0)
        fill_pipelines(poisson)
        return poisson

    def _graph_of(self, tables: Tables) -> Graph:
        links = tables.links
        demand = np.maximum(tables.flows["demand"][tables.wiring.source], TINY)
        # The overlap of two waits is taken as half of one.
        clumping = links["clumping"] + links["straddling"] / (2 * demand)
        return replace(self._wired, points=tables.points, wiring=tables.wiring._replace(clumping=clumping))

    def _totals_of(self, point: OperatingPoint) -> SiteTotals:
        points = point.tables.points
        fleets = point.tables.fleets
        holes = point.sites
        figures = point.room.figures
        totals = SiteTotals(*site_totals(points, figures, point.tables.flows["demand"] * DAYS_PER_YEAR, len(fleets)))
        down = np.where(fleets["whole"] == 1, holes["any"], holes["mean"] / fleets["systems"])
        of_holes = -np.log1p(-np.minimum(down, 1 - LEAST_AVAILABILITY))
        return totals._replace(availability_loss=np.where(fleets["needed"] > 0, of_holes, totals.availability_loss))
