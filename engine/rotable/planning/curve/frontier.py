"""The curve of best plans: service against capital, from the cheapest stock allowed to a level of 99.9%."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluation_of
from rotable.analysis.graph import Graph, SiteTotals
from rotable.analysis.model import Model
from rotable.analysis.models import model_of
from rotable.analysis.pipelines import independent_state
from rotable.analysis.service import AVAILABILITY, Delivered, Service
from rotable.base.arrays import TINY, Ints
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Progress, part_of, silent
from rotable.network.model import Network
from rotable.network.schema import NO_BOUND
from rotable.network.size_thresholds import ROUND_MULTIPLIERS_FROM
from rotable.planning import tuning
from rotable.planning.costs import StockCosts
from rotable.planning.curve.linearising import LEAST_SHORTFALL, leaner_stocks, linearised, typical_graph
from rotable.planning.curve.purchases import Purchases
from rotable.planning.fill_floors import lifted
from rotable.planning.reach import missed_fill_rate
from rotable.planning.requirements import CURVE_END, HIGHEST_TARGET
from rotable.planning.trials import attempt, require_figures, try_stocks

_LEAST_LOSS = 1e-30
"""No order of purchases aims for a smaller loss."""
_TRACING_SHARE = 0.85
"""The share of the progress bar for ordering the purchases. The rest is for evaluating the rows."""


class CurveRow(NamedTuple):
    """A plan on the curve, evaluated in full."""

    position: int
    """The number of purchases that lead to it."""
    capital: float
    level: float
    """Its service in the curve's measure, from 0 to 1."""
    totals: SiteTotals
    delivered: Delivered

    @property
    def investment(self) -> float:
        return self.delivered.investment


@dataclass(frozen=True, eq=False)
class Frontier:
    """An order of purchases, and the plans along it that were evaluated in full."""

    costs: StockCosts
    purchases: Purchases
    focus: float | None = None
    """Where queues depend on the stock: the shortfall of the stock whose queues the purchases were ordered under."""
    service: Service = AVAILABILITY
    most_rows: int = tuning.MOST_ROWS

    @property
    def model(self) -> Model:
        return self.costs.model

    @property
    def idle_investment(self) -> float:
        """The value of the stock that the bounds require where there is no demand."""
        return self.costs.idle_investment

    def investment(self, stock: Ints) -> float:
        """Give the value of a stock by point."""
        return self.costs.investment(stock)

    def level(self, totals: SiteTotals) -> float:
        """Give a stock's service in the curve's measure, from 0 to 1."""
        return self.service.level(totals, self.model.site_weight)

    def graph_for(self, model: Model, stock: Ints) -> Graph:
        """Linearise a model with the same points around a stock, under this curve's measure and bounds."""
        return linearised(self.costs.under(model), self.service, stock)

    def multiplier_at(self, stock: Ints) -> float:
        """Give the loss that a unit of money removes where the curve needs as much capital as this stock."""
        purchases = self.purchases
        if not purchases.last:
            return 1.0
        return float(purchases.slope[min(purchases.first_reaching(self.costs.capital(stock)), purchases.last - 1)])

    def bought(self, position: int) -> Ints:
        """Give the stock by point after so many purchases, with any more units that a `min_fill_rate` needs."""
        return lifted(self.model, self.purchases.graph, self.costs.with_surplus(self.purchases.stock_at(position)))

    def stock_at(self, row: int) -> Ints:
        """Give the stock by location and item of one of the `rows`."""
        return self.costs.table(self.bought(self.rows[row].position))

    def rows_at(self, *positions: int) -> list[CurveRow]:
        """Evaluate the plans at these positions. One that cannot be evaluated is left out."""
        stocks = [self.bought(position) for position in positions]
        evaluated = zip(positions, stocks, try_stocks(self.model, stocks), strict=True)
        return [self._row(position, stock, totals) for position, stock, totals in evaluated if totals is not None]

    @cached_property
    def ends(self) -> list[CurveRow]:
        """The first and the last plan that can be evaluated. If there is none, the model's own error is raised."""
        last = self.purchases.last
        ends = self.rows_at(0, last)
        if len(ends) == 2:
            return ends
        inwards = sorted({round(share * last) for share in tuning.END_SUBSTITUTES})
        return [self._first_row(inwards), self._first_row([last - position for position in inwards])]

    @cached_property
    def rows(self) -> list[CurveRow]:
        """The plans that draw the curve. Each new one is evaluated in the middle of the widest gap so far."""
        wanted = min(max(tuning.WORK_FOR_ROWS // self.model.work, tuning.FEWEST_ROWS), self.most_rows)
        if not self.costs.is_linear:
            wanted = max(round(wanted * tuning.ROWS_WITH_OWNED), tuning.FEWEST_ROWS_WITH_OWNED)
        rows = sorted(self.ends, key=lambda row: row.position)
        top = self._top_level()
        tried: set[int] = set()
        for _ in range(wanted):
            positions = self._middles_of_gaps(rows, top, tried) if 1 < len(rows) < wanted else []
            if not positions:
                break
            tried.update(positions)
            rows = sorted(rows + self.rows_at(*positions), key=lambda row: row.position)
            last_wanted = next((at for at, row in enumerate(rows) if row.level >= top), len(rows))
            rows = rows[: last_wanted + 1]
        return _undominated(rows)

    def ordered_for(self, stock: Ints, progress: Progress = silent) -> "Frontier | None":
        """Order the purchases again, under the queues that a stock leads to. Give None if it cannot be evaluated."""
        graph = attempt(lambda: linearised(self.costs, self.service, stock))
        [totals] = try_stocks(self.model, [stock])
        if graph is None or totals is None:
            return None
        enough = max(graph.losses(independent_state(graph, stock)) / tuning.BEYOND_STOCK, _LEAST_LOSS)
        return replace(
            self,
            purchases=Purchases(self.costs, graph, enough, progress),
            focus=max(1 - self.level(totals), LEAST_SHORTFALL),
            most_rows=tuning.FEWEST_ROWS,
        )

    @cached_property
    def leaner(self) -> list["Frontier"]:
        """Orders for smaller stocks. An order made for a long queue first spends on filling it, and gains little."""
        if (focus := self.focus) is None:
            return []
        typical = min(self.rows, key=lambda row: abs(1 - row.level - focus))
        orders = map(self.ordered_for, leaner_stocks(self.costs, self.service, typical.capital))
        return [order for order in orders if order is not None and order.has_rows()]

    def has_rows(self) -> bool:
        """Evaluate the rows, and tell whether there are any."""
        return attempt(lambda: self.rows) is not None

    @cached_property
    def best_rows(self) -> list[CurveRow]:
        """The plans that no other beats, in this order of purchases or a leaner one."""
        return _undominated([row for order in (self, *self.leaner) for row in order.rows])

    @cached_table
    def curve(self) -> pd.DataFrame:
        """The best rows as a table."""
        return curve_table([row.delivered for row in self.best_rows])

    def position_between(self, low: CurveRow, high: CurveRow, share: float) -> int:
        """Give the position `share` of the way between two rows, on a log scale of the loss."""
        loss = self.purchases.loss
        wanted = loss[low.position] ** (1 - share) * max(loss[high.position], TINY) ** share
        position = len(loss) - int(np.searchsorted(loss[::-1], wanted, side="right"))
        return min(max(position, low.position + 1), high.position - 1)

    def _row(self, position: int, stock: Ints, totals: SiteTotals) -> CurveRow:
        delivered = Delivered.of(self.costs.investment(stock), totals, self.model.site_weight)
        return CurveRow(position, self.costs.capital(stock), self.level(totals), totals, delivered)

    def _first_row(self, positions: list[int]) -> CurveRow:
        """Give the row at the first of these positions that can be evaluated, or one nearer to the last that failed."""
        failing = positions[0]
        for position in positions:
            if rows := self.rows_at(position):
                return self._row_towards(rows[0], failing)
            failing = position
        fullest = self.bought(self.purchases.last)
        return self._row(self.purchases.last, fullest, require_figures(self.model, fullest))

    def _row_towards(self, row: CurveRow, failing: int) -> CurveRow:
        """Bisect for the row that is nearest to a failing position and can still be evaluated."""
        for _ in range(tuning.END_BISECTIONS):
            if abs(failing - row.position) < 2:
                break
            middle = (failing + row.position) // 2
            if rows := self.rows_at(middle):
                [row] = rows
            else:
                failing = middle
        return row

    def _top_level(self) -> float:
        """Give the level at which the rows stop."""
        first, last = self.ends
        almost_best = last.level * (1 - tuning.SHORT_OF_BEST)
        if last.level < CURVE_END:
            return almost_best - (tuning.NEAR_CAP * (1 - last.level) if self.model.depends_on_stock else 0.0)
        if self.purchases.graph.has_fill_floors:  # they alone may reach the usual end
            one_more_nine = 1 - (1 - first.level) / 10
            return max(CURVE_END, min(one_more_nine, almost_best))
        return CURVE_END

    def _middles_of_gaps(self, rows: list[CurveRow], top: float, tried: set[int]) -> list[int]:
        """Give positions in the widest gaps between rows, but none that was tried before.

        Several are given at once to keep the cores busy. Their number must not depend on how many cores there are.
        """
        position, capital, level = np.array([(row.position, row.capital, row.level) for row in rows]).T
        nines = -np.log10(np.maximum(1 - level, 1 - HIGHEST_TARGET))
        spent = np.diff(capital) / max(capital[-1] - capital[0], TINY)
        # The distance on a chart that is twice as high as wide, with five nines as a third axis of the same height.
        spent = np.clip(spent, -1.0, 1.0)  # where the ends cost the same, the division above can be huge
        width = np.sqrt((spent / 2) ** 2 + np.diff(level) ** 2 + (np.diff(nines) / 5) ** 2)
        if nines[-1] > 0.1 - math.log10(2 - top - HIGHEST_TARGET):  # the last row is a tenth of a nine past the top
            width[-1] = math.inf
        width[np.diff(position) < 2] = 0
        gaps = list(pairwise(rows))
        most = max(2, len(rows) // 5)
        middles: list[int] = []
        for gap in np.argsort(-width, kind="stable"):
            if len(middles) == most or not width[gap] > tuning.NARROWEST_GAP:
                break
            if (middle := self._middle(*gaps[gap])) not in tried:
                middles.append(middle)
        return middles

    def _middle(self, low: CurveRow, high: CurveRow) -> int:
        """Give a position near the middle of a gap: if possible a corner of the hull, and of those the roundest."""
        corners, roundness = self._corners
        span = slice(*np.searchsorted(corners, [low.position + 1, high.position]))
        inside = corners[span]
        roundness = roundness[span]
        if not len(inside):
            inside = np.arange(low.position + 1, high.position)
            roundness = np.zeros_like(inside)
        distance = np.abs(self.purchases.capital[inside] - (low.capital + high.capital) / 2)
        is_near = distance <= tuning.NEAR_MIDDLE * (high.capital - low.capital)
        distance_in_steps = np.abs(2 * inside - low.position - high.position)
        return int(inside[np.lexsort((distance_in_steps, distance, -roundness * is_near))[0]])

    @cached_property
    def _corners(self) -> tuple[Ints, Ints]:
        """The positions on the convex hull, and how round the multiplier is at each."""
        slope = self.purchases.slope
        if len(self.model.graph) < ROUND_MULTIPLIERS_FROM:
            corners = np.flatnonzero(np.diff(slope)) + 1
            return corners, np.zeros_like(corners)
        # Count in quarter powers of 2, from an offset that keeps it positive. Its lowest set bit says how round.
        quarters = np.floor(4 * np.log2(np.maximum(slope, TINY))).astype(np.int64) + 2**13
        corners = np.flatnonzero(np.diff(quarters)) + 1
        return corners, quarters[corners] & -quarters[corners]


def curve_table(rows: list[Delivered]) -> pd.DataFrame:
    """Give the rows of a curve as a table."""
    return pd.DataFrame(np.array(rows), columns=list(Delivered._fields))


def _undominated(rows: list[CurveRow]) -> list[CurveRow]:
    kept: list[CurveRow] = []
    for row in sorted(rows, key=lambda row: (row.capital, -row.level)):
        if not kept or (row.level >= kept[-1].level and row.capital > kept[-1].capital):
            kept.append(row)
    return kept


_frontiers: Cache[Frontier] = Cache(1_500_000, lambda frontier: 20_000 + frontier.costs.least.size)


def frontier(
    network: Network,
    method: str = "finite",
    keep_stock: bool = False,
    progress: Progress = silent,
    up_to: float = 0.0,
    service: Service = AVAILABILITY,
) -> Frontier:
    """Give a network's curve, which is cached. Its purchases go on past the level `up_to`, if the bounds allow."""
    model = model_of(network, method)

    def solve() -> Frontier:
        costs = StockCosts.of(model, network, keep_stock)
        solved = trace_frontier(costs, up_to, part_of(progress, 0, _TRACING_SHARE), service)
        progress(_TRACING_SHARE, "Drawing the curve")
        _ = solved.best_rows  # evaluated now, while progress is on show
        return solved

    depends_on_today = keep_stock or network.resale_share < 1
    content = network.key if depends_on_today else network.key_without_stock
    return _frontiers.get((content, method, keep_stock, _last_shortfall(model, up_to), service.key), solve)


def trace_frontier(costs: StockCosts, up_to: float, progress: Progress, service: Service = AVAILABILITY) -> Frontier:
    """Order the purchases, and go on until the last plan, evaluated in full, is past the level `up_to`."""
    model = costs.model
    if model.depends_on_stock:
        graph, focus = typical_graph(costs, service, lambda _, doing: progress(0.0, doing))
    else:
        graph = linearised(costs, service)
        focus = None
    shortfall = math.inf
    for extra in tuning.EXTRA_NINES[1:] if model.depends_on_stock else tuning.EXTRA_NINES:
        enough = 10.0 ** -(_nines(up_to) + extra)
        solved = Frontier(costs, Purchases(costs, graph, enough, progress), focus, service)
        first, last = solved.ends
        if first.totals.below_fill.any():
            raise missed_fill_rate(evaluation_of(model, costs.table(solved.bought(first.position))))
        has_stalled = 1 - last.level > tuning.STALLED * shortfall
        shortfall = 1 - last.level
        is_bounded = solved.purchases.loss[-1] > enough and (graph.points["most"] < NO_BOUND).any()
        if shortfall <= _last_shortfall(model, up_to) or is_bounded or has_stalled:
            break
    return solved


def _last_shortfall(model: Model, up_to: float) -> float:
    """Give the shortfall that the last plan must reach.

    Where a shop may cap availability, even 99.9% can take thousands of spares. There the purchases go no further than
    usual unless that is asked for.
    """
    return 1 - up_to if model.depends_on_stock else 10.0 ** -_nines(up_to)


def _nines(level: float) -> int:
    """Give the whole number of nines that covers a level, and at least those of the curve's usual end."""
    shortfall = max(1 - max(level, CURVE_END), LEAST_SHORTFALL)
    return math.ceil(round(-math.log10(shortfall), 9))
