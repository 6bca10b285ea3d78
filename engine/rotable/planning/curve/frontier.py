"""Service against investment, from the least stock allowed to a level of 99.9%."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluation_of
from rotable.analysis.graph import Graph, SiteTotals
from rotable.analysis.model import Model
from rotable.analysis.models import model_of
from rotable.analysis.operating.model import Unsettled
from rotable.analysis.pipelines import independent_state
from rotable.analysis.service import AVAILABILITY, Delivered, Service
from rotable.base.arrays import TINY, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Progress, part_of, silent
from rotable.network.model import Network
from rotable.network.schema import NO_BOUND
from rotable.planning.curve.purchases import Purchases, within_bounds
from rotable.planning.curve.typical import leaner_stocks, typical_queues
from rotable.planning.fill_floors import lifted
from rotable.planning.reach import missed_fill_rate
from rotable.planning.requirements import CURVE_END

MOST_ROWS = 72
FEWEST_ROWS = 18
WORK_FOR_ROWS = 400_000
"""Point evaluations to spend on the rows. Each row is an exactly judged plan, so large networks get fewer."""
ROUND_RATES_FROM = 5000
"""Stock points. From here on rows sit at round rates of gain, where a sector that was not edited is already known."""
NEAR_CAP = 0.01
"""A shop's cap on availability is only ever approached, so the curve ends within this share of the downtime there."""
BEYOND_STOCK = 4
"""Purchases ordered for one stock go on until the hazard is this many times lower than there."""
EXTRA_NINES = (1, 3, 5, 9, 17, 33)
"""How far past the availability wanted to buy, with items taken as independent. Each is tried if the last fails."""


class Row(NamedTuple):
    position: int
    investment: float
    level: float  # in the measure of the curve
    totals: SiteTotals
    on_curve: Delivered


@dataclass(frozen=True, eq=False)
class Frontier:
    model: Model
    least: Ints  # L x J; also what is held where there is no demand
    purchases: Purchases
    focus: float | None = None
    """Where queues depend on the stock: the unavailability at which those of the purchases were found."""
    service: Service = AVAILABILITY
    most_rows: int = MOST_ROWS

    @cached_property
    def idle_investment(self) -> float:
        """What bounds tie up where there is no demand."""
        return float((self.least * (self.model.point < 0)).sum(axis=0) @ self.model.network.price)

    def investment(self, stock: Ints) -> float:
        return float(stock @ self.model.price) + self.idle_investment

    def table(self, stock: Ints) -> Ints:
        """A stock by point as one by location and item."""
        table = self.least.copy()
        table[self.model.location, self.model.item] = stock
        return table

    def graph_for(self, model: Model, stock: Ints) -> Graph:
        """Linearise a model with the same stock points around a stock, under this curve's measure and bounds."""
        return within_bounds(self.service.weigh(model, model.graph_at(stock)), model.on_points(self.least))

    def multiplier_at(self, stock: Ints) -> float:
        """Give the loss that a unit of money removes where the curve costs as much as this stock."""
        purchases = self.purchases
        position = int(np.searchsorted(purchases.investment, stock @ self.model.price))
        return float(purchases.slope[min(position, purchases.last - 1)]) if purchases.last else 1.0

    def level(self, totals: SiteTotals) -> float:
        return self.service.level(totals, self.model.site_weight)

    def bought(self, position: int) -> Ints:
        """The stock by point after so many purchases, and any more that a `min_fill_rate` truly needs."""
        return lifted(self.model, self.purchases.graph, self.purchases.stock_at(position))

    def rows_at(self, *positions: int) -> list[Row]:
        stocks = [self.bought(position) for position in positions]
        rows = []
        for position, stock, totals in zip(positions, stocks, self.model.by_site(stocks), strict=True):
            on_curve = Delivered.of(self.investment(stock), totals, self.model.site_weight)
            rows.append(Row(position, on_curve.investment, self.level(totals), totals, on_curve))
        return rows

    @cached_property
    def ends(self) -> list[Row]:
        return self.rows_at(0, self.purchases.last)

    @cached_property
    def rows(self) -> list[Row]:
        """Judge the plan in the middle of the widest gap, again and again."""
        wanted = min(max(WORK_FOR_ROWS // self.model.work, FEWEST_ROWS), self.most_rows)
        rows = list(self.ends)
        best = self.ends[1].level
        top = (
            CURVE_END if best >= CURVE_END else best * (1 - 1e-5) - NEAR_CAP * (1 - best) * self.model.depends_on_stock
        )
        if self.purchases.graph.has_fill_floors:  # they alone may reach the usual end
            top = max(top, min(1 - (1 - rows[0].level) / 10, best * (1 - 1e-5)) * (best >= CURVE_END))
        while 1 < len(rows) < wanted and (positions := self._widest_gaps(rows, top)):
            rows = sorted(rows + self.rows_at(*positions), key=lambda row: row.position)
            rows = rows[: 1 + next(at for at, row in enumerate(rows) if row.level >= top)]
        return _undominated(rows)

    def ordered_for(self, stock: Ints, progress: Progress = silent) -> "Frontier":
        """With the purchases ordered again, under the queues that this stock leads to."""
        model = self.model
        graph = within_bounds(self.service.weigh(model, model.graph_at(stock)), model.on_points(self.least))
        enough = max(graph.losses(independent_state(graph, stock)) / BEYOND_STOCK, 1e-30)
        return replace(self, purchases=Purchases(model, graph, enough, progress), most_rows=FEWEST_ROWS)

    @cached_property
    def leaner(self) -> list["Frontier"]:
        """Orders for smaller stocks. That for a long queue would first spend on filling it, and gain little."""
        if (focus := self.focus) is None:
            return []
        model = self.model
        typical = min(self.rows, key=lambda row: abs(1 - row.level - focus))
        eased = within_bounds(self.service.weigh(model, model.graph), model.on_points(self.least))
        orders = []
        for stock in leaner_stocks(model, eased, typical.investment - self.idle_investment):
            with suppress(Unsettled):  # the plan can do without it
                order = replace(self.ordered_for(stock), focus=max(1 - self.level(model.by_site([stock])[0]), 1e-12))
                order.rows  # noqa: B018 (judged here, where it may fail)
                orders.append(order)
        return orders

    @cached_property
    def best_rows(self) -> list[Delivered]:
        """The plans that no other beats, in this order of purchases or a leaner one."""
        return [row.on_curve for row in _undominated([row for order in (self, *self.leaner) for row in order.rows])]

    @cached_table
    def curve(self) -> pd.DataFrame:
        return curve_table(self.best_rows)

    def stock_at(self, row: int) -> Ints:
        """The stock by location and item of one row of the curve."""
        return self.table(self.bought(self.rows[row].position))

    def position_between(self, low: Row, high: Row, share: float) -> int:
        """The position `share` of the way between two rows, on a log scale of the hazard."""
        availability_loss = self.purchases.availability_loss
        wanted = availability_loss[low.position] ** (1 - share) * max(availability_loss[high.position], TINY) ** share
        position = len(availability_loss) - int(np.searchsorted(availability_loss[::-1], wanted, side="right"))
        return min(max(position, low.position + 1), high.position - 1)

    @cached_property
    def _corners(self) -> tuple[Ints, Ints]:
        """Positions on the convex hull, and how round the rate of gain is at each."""
        slope = self.purchases.slope
        if len(self.model.graph) < ROUND_RATES_FROM:
            corners = np.flatnonzero(np.diff(slope)) + 1
            return corners, np.zeros_like(corners)
        level = np.floor(4 * np.log2(np.maximum(slope, TINY))).astype(np.int64) + 2**13
        corners = np.flatnonzero(np.diff(level)) + 1
        return corners, level[corners] & -level[corners]

    def _middle(self, low: Row, high: Row) -> int:
        """A position near the middle of a gap: by preference a corner, and of those the roundest."""
        corners, roundness = self._corners
        span = slice(*np.searchsorted(corners, [low.position + 1, high.position]))
        inside = corners[span]
        roundness = roundness[span]
        if not len(inside):
            inside = np.arange(low.position + 1, high.position)
            roundness = np.zeros_like(inside)
        middle = (low.investment + high.investment) / 2 - self.idle_investment
        distance = np.abs(self.purchases.investment[inside] - middle)
        is_near = distance <= 0.3 * (high.investment - low.investment)
        by_count = np.abs(2 * inside - low.position - high.position)
        return int(inside[np.lexsort((by_count, distance, -roundness * is_near))[0]])

    def _widest_gaps(self, rows: list[Row], top: float) -> list[int]:
        """Several at a time, to keep the cores busy. The rows must not depend on how many cores there are."""
        position, investment, level = np.array([(row.position, row.investment, row.level) for row in rows]).T
        nines = -np.log10(np.maximum(1 - level, 1e-9))
        spent = np.diff(investment) / max(investment[-1] - investment[0], TINY)
        width = np.sqrt((spent / 2) ** 2 + np.diff(level) ** 2 + (np.diff(nines) / 5) ** 2)
        if nines[-1] > 0.1 - math.log10(1 - top + 1e-9):
            width[-1] = math.inf  # come down to the curve's end first
        width[np.diff(position) < 2] = 0
        widest = np.argsort(-width, kind="stable")[: max(2, len(rows) // 5)]
        return [self._middle(rows[gap], rows[gap + 1]) for gap in widest if width[gap] > 0.004]


def curve_table(rows: list[Delivered]) -> pd.DataFrame:
    return pd.DataFrame(np.array(rows), columns=list(Delivered._fields))


def _undominated(rows: list[Row]) -> list[Row]:
    kept: list[Row] = []
    for row in sorted(rows, key=lambda row: (row.investment, -row.level)):
        if not kept or (row.level >= kept[-1].level and row.investment > kept[-1].investment):
            kept.append(row)
    return kept


_frontiers: Cache[Frontier] = Cache(1_500_000, lambda frontier: 20_000 + frontier.least.size)


def frontier(
    network: Network,
    method: str = "finite",
    keep_stock: bool = False,
    progress: Progress = silent,
    up_to: float = 0.0,
    service: Service = AVAILABILITY,
) -> Frontier:
    """The curve of best plans. Its purchases go on past the level `up_to`, if the bounds allow."""
    model = model_of(network, method)

    def solve() -> Frontier:
        least = np.maximum(network.min_stock, network.stock) if keep_stock else network.min_stock
        solved = trace_frontier(model, least, up_to, part_of(progress, 0, 0.85), service)
        progress(0.85, "Drawing the curve")
        solved.best_rows  # noqa: B018 (made now, while progress is on show)
        return solved

    content = network.key if keep_stock else network.key_without_stock
    return _frontiers.get((content, method, keep_stock, _wanted(model, up_to), service.key), solve)


def _wanted(model: Model, up_to: float) -> float:
    """The unavailability to reach. Where a shop may cap it, even 99.9% can take thousands of spares, so the purchases
    go no further than usual unless asked."""
    return 1 - up_to if model.depends_on_stock else 10.0 ** -_nines(up_to)


def _nines(availability: float) -> int:
    return math.ceil(-math.log10(max(1 - max(availability, CURVE_END), 1e-12)) - 1e-9)


def trace_frontier(
    model: Model, least: Ints, up_to: float, progress: Progress, service: Service = AVAILABILITY
) -> Frontier:
    """Shared congestion can fatten the tail, so buy on until the judged availability has its nines."""
    graph = within_bounds(service.weigh(model, model.graph), model.on_points(least))
    nines = _nines(up_to)
    missing = math.inf
    focus = None
    if model.depends_on_stock:
        graph, focus = typical_queues(model, service, graph, lambda _, doing: progress(0.0, doing))
    for extra in EXTRA_NINES[model.depends_on_stock :]:
        enough = 10.0 ** -(nines + extra)
        solved = Frontier(model, least, Purchases(model, graph, enough, progress), focus, service)
        if solved.ends[0].totals.below_fill.any():
            raise missed_fill_rate(evaluation_of(model, solved.table(solved.bought(0))))
        before = missing
        missing = 1 - solved.ends[1].level
        is_bounded = solved.purchases.availability_loss[-1] > enough and (graph.points["most"] < NO_BOUND).any()
        if missing <= _wanted(model, up_to) or is_bounded or missing > 0.99 * before:
            break
    return solved
