"""The model of a network with down systems, bursts, overtime or overflow: every stock has its own operating point."""

from dataclasses import replace

import numpy as np

from rotable.analysis.fleet_points import DetailedFigures
from rotable.analysis.flows import wait_factors
from rotable.analysis.graph import NO_SITE, Graph, SiteTotals, site_totals
from rotable.analysis.methods import Method
from rotable.analysis.model import Model, WorkMeter
from rotable.analysis.operating.demand import fill_pipelines
from rotable.analysis.operating.empty_positions import holes_by_point
from rotable.analysis.operating.fixed_point import solve_fixed_point
from rotable.analysis.operating.holes import HOLES
from rotable.analysis.operating.iterate import Iterate
from rotable.analysis.operating.layout import NO_LEVEL, NO_QUEUE, Tables, lay_out, queueing_shops
from rotable.analysis.operating.mean_field import count_mean_field_backorders
from rotable.analysis.operating.passes import Scratch
from rotable.analysis.operating.step import OperatingPoint, count_backorders, solve_shops
from rotable.analysis.operating.tuning import (
    BUSIEST,
    CAPPED_FROM,
    CUT_OFF,
    FINE_PRECISION,
    LEAST_AVAILABILITY,
    NOISE,
    PRECISION,
    STEP_OVERHEAD,
    USUAL_STEPS,
    USUAL_WORK_UP_TO,
)
from rotable.analysis.operating.worth import weighted_by_worth
from rotable.analysis.outcome import Pipelines, ShopFigures
from rotable.base.arrays import TINY, Floats, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property
from rotable.base.threads import on_all_cores
from rotable.network.capacity import endless_queues, overload
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, Network, digest
from rotable.network.size_thresholds import SINGLE_UNITS_MATTER_UP_TO, STEP_UPDATES_WORTH_THREADS


class NotConverged(NetworkError):
    """No operating point was found, so there is no figure to show."""


# The first cache counts in stock points, and the second in numbers. Each entry also has a fixed overhead.
_operating_points: Cache[OperatingPoint] = Cache(150_000, lambda found: 500 + len(found.tables.points))
_totals: Cache[SiteTotals] = Cache(2_000_000, lambda totals: 50 + len(totals) * len(totals.availability_loss))


class OperatingModel(Model):
    """The model that finds an operating point for each stock. `Model` describes the public methods.

    Without `systems_needed` or redundancy, the demand does not depend on the stock, and the shops are solved once.
    """

    weight_in_memory = 4
    is_conditioned = True

    def __init__(self, network: Network, method: Method, like: Model | None = None) -> None:
        super().__init__(network, method, like)
        self.depends_on_stock = bool(network.fleets.slows_down.any() or self.fleet_points.points["tolerated"].any())
        is_small = len(self.item) <= SINGLE_UNITS_MATTER_UP_TO
        self.noise = NOISE if self.depends_on_stock and is_small else 0.0
        self._precision = FINE_PRECISION if is_small else PRECISION
        self._shops = queueing_shops(network) if method.counts_waiting else np.zeros(0, dtype=np.int64)

        at = (self.location, self.item)
        graph = self._with_split_points(self._wired)
        factors = wait_factors(network, BUSIEST)
        unsolved = lay_out(network, graph, self.fleet_points, at, self.fleets, self._shops, factors, self._sector)
        self._layout = self._with_initial_shops(unsolved)
        self._key = digest(network.key_without_stock, method.name, *at)
        tables = self._layout if self.depends_on_stock else self._for_any_stock.tables
        self.graph = self._graph_of(self._as_the_method_sees(tables))

    @property
    def work(self) -> int:
        steps = USUAL_STEPS if self.depends_on_stock else 1
        return (self._layout.updates_per_step + STEP_OVERHEAD) * steps

    def by_site(self, stocks: list[Ints]) -> list[SiteTotals]:
        def evaluate(stock: Ints) -> SiteTotals:
            return _totals.get(digest(self._key, stock), lambda: self._totals_of(self._at(stock)))

        is_worth_threads = self._layout.updates_per_step > STEP_UPDATES_WORTH_THREADS
        return list(on_all_cores(evaluate, stocks, worthwhile=is_worth_threads))

    def by_site_uncached(self, stock: Ints, meter: WorkMeter | None = None) -> SiteTotals:
        return self._totals_of(self._evaluate(stock, meter))

    def graph_at(self, stock: Ints) -> Graph:
        if not self.depends_on_stock:
            return self.graph
        found = self._at(stock)
        return self._graph_of(weighted_by_worth(found) if self._is_conditioning else found.tables, stock)

    def running(self, stock: Ints) -> Floats:
        return self._at(stock).iterate.running

    def detailed_figures(self, stock: Ints) -> DetailedFigures:
        found = self._at(stock)
        figures = found.scratch.figures
        site = found.tables.points["site"]
        # Where each hole is in another system, a site's loss divides among its items as its holes do.
        loss_per_hole = self._totals_of(found).availability_loss / np.maximum(found.sites["mean"], TINY)
        loss = holes_by_point(found.tables.points, figures.backorders, figures.availability_loss) * loss_per_hole[site]
        slows = (site != NO_SITE) & (found.tables.fleets["needed"][site] > 0)
        figures = figures._replace(
            availability_loss=np.where(slows, loss, figures.availability_loss),
            shared_availability_loss=np.where(slows, loss, figures.shared_availability_loss),
        )
        return DetailedFigures(figures, self._fleet_shares(found.tables))

    def pipelines(self, stock: Ints) -> Pipelines:
        found = self._at(stock)
        flows = found.tables.flows[: len(stock)]
        return Pipelines(
            self._graph_of(found.tables, stock),
            found.scratch.state[: len(stock)],
            demand_per_year=flows["demand"] * DAYS_PER_YEAR,
            burst=flows["batch_pairs"] / np.maximum(flows["demand"], TINY),
            in_service=flows["in_service"],
            waiting=flows["in_queue"],
            shop_excess=flows["inside_excess"],
            at_contractor=flows["away"],
            in_delay=flows["in_delay"],
            in_transit=flows["in_transit"],
        )

    def shop_figures(self, stock: Ints) -> ShopFigures:
        shops = self.network.shops
        tables = self._at(stock).tables
        flows = tables.flows[: len(stock)]
        queues = tables.queues

        def summed_by_shop(by_point: Floats) -> Floats:
            bins = self.on_points(self.network.shop) + 1  # bin 0 takes the points that have no shop
            return np.bincount(bins, by_point, len(shops) + 1)[1:].astype(np.float64)

        def by_shop(by_queue: Floats) -> Floats:
            values = np.zeros(len(shops))
            values[self._shops] = by_queue
            return values

        busy = summed_by_shop(flows["in_service"])
        busy[self._shops] = queues["busy"]
        jobs = summed_by_shop(flows["demand"] * flows["repair_share"] * flows["in_house"])
        hours = [shops[shop].overtime_hours(share) for shop, share in zip(self._shops, queues["overtime"], strict=True)]
        return ShopFigures(
            busy,
            jobs,
            by_shop(queues["waiting"]),
            by_shop(queues["full"]),
            by_shop(np.array(hours)),
            by_shop(queues["overflow"] * DAYS_PER_YEAR),
        )

    def shop_variance(self, stock: Ints) -> Floats:
        flows = self._at(stock).tables.flows[: len(stock)]
        return np.asarray(flows["in_service"] + flows["in_queue"] + flows["away"] + flows["shop_excess"])

    def _at(self, stock: Ints) -> OperatingPoint:
        """Give the result of `_evaluate`, from the cache if it is there."""
        return _operating_points.get(digest(self._key, stock), lambda: self._evaluate(stock))

    def _evaluate(self, stock: Ints, meter: WorkMeter | None = None) -> OperatingPoint:
        """Give the operating point of a stock, with the backorders that this model's method finds there."""
        found = self._solve(stock, meter) if self.depends_on_stock else self._for_any_stock
        if self.depends_on_stock and self._is_conditioning:
            return found
        tables = self._as_the_method_sees(found.tables)
        # The passes write to the feeders. Without queues, they take the points as independent.
        queues = tables.queues if self._is_conditioning else tables.queues[:0]
        for_passes = tables._replace(feeders=tables.feeders.copy(), queues=queues)
        scratch = Scratch.of(tables, self.fleet_points.padded(stock))
        sites = np.zeros(len(self.sites), HOLES)
        if found.is_mean_field:
            count_mean_field_backorders(for_passes, scratch, sites, found.iterate)
        else:
            count_backorders(for_passes, scratch, sites, found.iterate, np.empty(tables.nodes.shape))
        return found._replace(tables=tables, scratch=scratch, sites=sites)

    @property
    def _is_conditioning(self) -> bool:
        """Whether the method's backorders are those of the search itself, which averages over the shops' levels."""
        return self.method.runs_short_together or not len(self._shops)

    @cached_property
    def _for_any_stock(self) -> OperatingPoint:
        """The operating point of a network whose failures never slow. Its shops are the same for every stock."""
        return self._solve(np.zeros(len(self.item), dtype=np.int64))

    def _solve(self, stock: Ints, meter: WorkMeter | None = None) -> OperatingPoint:
        """Search for the operating point of a stock. If there is none, raise the error that names the cause."""
        found = solve_fixed_point(self._layout, self.fleet_points.padded(stock), self._precision)
        if meter is not None:
            meter.extra_work += max(found.work - USUAL_WORK_UP_TO * self.work, 0)
        if found.is_converged:
            return found
        network = self.network
        queues = found.tables.queues
        steady_loads = zip(self._shops.tolist(), (queues["load"] * queues["least_running"]).tolist(), strict=True)
        overloaded = {shop: load for shop, load in steady_loads if not network.shops[shop].copes_with(load)}
        if overloaded:
            raise overload(network, overloaded)
        # A queue that passes the longest chain is not held back by the few systems that it keeps down.
        is_endless = queues["cut_off"] > CUT_OFF
        if is_endless.any():
            raise endless_queues(network, self._shops[is_endless].tolist())
        raise NotConverged(
            f"Rotable found no operating point for this stock: after {found.steps:,} steps, failures and availability "
            f"still differ by {found.residual:.2g}. This is a fault in Rotable. You can simulate the stock instead."
        )

    def _with_initial_shops(self, unsolved: Tables) -> Tables:
        """Solve the shops before any stock is known. All systems run, but the fullest shops' work is capped."""
        tables = unsolved.copy()
        queues = tables.queues
        utilisation = self.network.shop_load[self._shops] / (queues["servers"] * queues["overtime_pace"])
        band = BUSIEST - CAPPED_FROM
        levelling_off = BUSIEST - band * np.exp(np.minimum(CAPPED_FROM - utilisation, 0) / band)
        capped = np.where(utilisation > CAPPED_FROM, levelling_off, utilisation)
        has_contractor = queues["overflow_level"] < NO_LEVEL

        iterate = Iterate.all_running(tables)
        iterate.shares[:] = np.where(has_contractor, 1.0, capped / utilisation)[:, None]
        iterate.levels[:] = np.linspace(0, 2 / (1 - BUSIEST), tables.nodes.shape[1])  # twice the longest mean queue
        solve_shops(tables, iterate, np.empty(tables.nodes.shape))
        return tables

    def _as_the_method_sees(self, tables: Tables) -> Tables:
        """For a method that ignores queues' variance, keep the means but give the variance of shops with no queue."""
        if self._is_conditioning:
            return tables
        simplified = tables.copy()
        flows = simplified.flows
        repaired_pairs = flows["batch_pairs"] * flows["repair_share"] ** 2
        flows["shop_excess"] = repaired_pairs * flows["repair_days"] * flows["overlap"]
        flows["inside_excess"] = np.where(flows["queue"] == NO_QUEUE, flows["inside_excess"], 0.0)
        fill_pipelines(simplified)
        return simplified

    def _graph_of(self, tables: Tables, stock: Ints | None = None) -> Graph:
        """Give the optimiser's graph for solved tables. It has a simpler form of eq. P.11, linear in the backorders."""
        links = tables.links
        demand = np.maximum(tables.flows["demand"][tables.wiring.source], TINY)
        # The overlap of two waits is taken as half of one.
        clumping = links["clumping"] + links["straddling"] / (2 * demand)
        detailed = replace(self._wired, points=tables.points, wiring=tables.wiring._replace(clumping=clumping))
        return self.fleet_points.for_optimiser(self._wired, detailed, self.site_weight, stock)

    def _fleet_shares(self, tables: Tables) -> Floats:
        """Give each fleet point's share of its shelf's demands."""
        return tables.wiring.share[len(self._wired.wiring.share) :]

    def _totals_of(self, found: OperatingPoint) -> SiteTotals:
        """Add up the figures by site. Where failures slow, the availability follows from the holes (eq. D.20)."""
        tables = found.tables
        fleets = tables.fleets
        demands = tables.flows["demand"] * DAYS_PER_YEAR
        figures = self.fleet_points.with_shelf_fill_rates(
            DetailedFigures(found.scratch.figures, self._fleet_shares(tables))
        )
        totals = SiteTotals(*site_totals(tables.points, figures, demands, len(fleets)))
        down = np.where(fleets["counts_any_hole"], found.sites["any_hole"], found.sites["mean"] / fleets["systems"])
        loss = -np.log1p(-np.minimum(down, 1 - LEAST_AVAILABILITY))
        return totals._replace(availability_loss=np.where(fleets["needed"] > 0, loss, totals.availability_loss))
