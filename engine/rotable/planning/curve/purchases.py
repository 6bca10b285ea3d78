"""The order in which to buy: each item family's own curve, merged with the others by gain per money (equation O.7)."""

from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import isotonic_regression

from rotable.analysis.graph import Graph
from rotable.analysis.identical_sites import fold_identical_sites
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.cache import Cache
from rotable.base.progress import Progress
from rotable.base.threads import on_all_cores
from rotable.network.model import digest
from rotable.network.size_thresholds import THOROUGH_SEARCH_UP_TO
from rotable.planning import tuning
from rotable.planning.costs import StockCosts
from rotable.planning.curve.descent import descend_at, log_of_descent
from rotable.planning.curve.nonconvex_search import is_nonconvex, log_of_nonconvex_search, search_nonconvex_at
from rotable.planning.curve.owned_units import new_ledger


@dataclass(frozen=True)
class FamilyCurve:
    """A family's log of changes, and the plans along it that no other plan beats, cheapest first."""

    point: Ints
    """By line of the log: the point that changes."""
    units: Ints
    """By line of the log: the units that it gains."""
    lines: Ints
    """By plan: the number of lines that lead to it."""
    loss: Floats
    """By plan."""
    slope: Floats
    """By step from one plan to the next: the loss removed per unit of money, on the convex hull."""


_curves: Cache[FamilyCurve] = Cache(12_000_000, lambda curve: 50 + len(curve.point))


class Purchases:
    """The steps of all families in one order, from the cheapest stock allowed until the loss is down to `enough`.

    A *position* is a number of steps taken. A step may sell or move units as well as buy them.

    Attributes
    ----------
    graph
        The points, taken as independent, on which the steps were found.
    capital, loss
        By position: the capital of its stock, and its loss on `graph`.
    slope
        By step: the loss that it removes per unit of money. It never rises.
    """

    def __init__(self, costs: StockCosts, graph: Graph, enough: float, progress: Progress) -> None:
        self.graph = graph
        if costs.is_linear:
            folded, self._stand_in = fold_identical_sites(costs.model, graph)
        else:  # owned units seldom divide evenly among identical sites
            folded = graph
            self._stand_in = np.arange(len(graph))
        self._least = folded.points["least"]
        spans = folded.families()
        curves = _family_curves(costs, folded, spans, enough, progress)

        self._point = np.concatenate([curve.point + span.start for curve, span in zip(curves, spans, strict=True)])
        self._units = np.concatenate([curve.units for curve in curves])
        self._log_size = np.array([len(curve.point) for curve in curves])
        self._log_start = np.cumsum(self._log_size) - self._log_size
        self._lines = np.concatenate([curve.lines for curve in curves])
        plans = np.array([len(curve.lines) for curve in curves])
        self._first_plan = np.cumsum(plans) - plans

        slope = np.concatenate([curve.slope for curve in curves])
        order = np.argsort(-slope, kind="stable")
        self.slope: Floats = slope[order]
        self._family = np.repeat(np.arange(len(curves)), plans - 1)[order]

        spent = self._spent_by_line(costs)[np.repeat(self._log_start, plans) + self._lines]
        steps = np.delete(np.diff(spent), self._first_plan[1:] - 1)[order]
        self.capital: Floats = np.maximum.accumulate(np.append(0.0, np.cumsum(steps))) + costs.capital(self.stock_at(0))

        gains = np.concatenate([-np.diff(curve.loss) for curve in curves])[order]
        gains_to_come = np.append(np.cumsum(gains[::-1])[::-1], 0.0)
        self.loss: Floats = gains_to_come + sum(curve.loss[-1] for curve in curves)

    @property
    def last(self) -> int:
        """The position after all steps."""
        return len(self.slope)

    def stock_at(self, position: int) -> Ints:
        """Give the stock by point after so many steps."""
        steps = np.bincount(self._family[:position], minlength=len(self._first_plan))
        ends = np.repeat(self._log_start + self._lines[self._first_plan + steps], self._log_size)
        is_taken = np.arange(len(ends)) < ends
        bought = np.bincount(self._point, self._units * is_taken, len(self._least))
        return np.asarray((self._least + bought.astype(np.int64))[self._stand_in])

    def first_reaching(self, capital: float) -> int:
        """Give the first position with at least this capital, or the last position."""
        return min(int(np.searchsorted(self.capital, capital)), self.last)

    def last_within(self, capital: float) -> int:
        """Give the last position with at most this capital, or the first position."""
        return max(int(np.searchsorted(self.capital, capital, "right")) - 1, 0)

    def _spent_by_line(self, costs: StockCosts) -> Floats:
        """Give the money spent up to each line of the logs. The search's token prices for free units do not count."""
        price = np.bincount(self._stand_in, costs.model.price)
        spent = self._units * price[self._point]
        if not costs.is_linear:
            spent += costs.write_off_changes(self._point, self._units)
        return np.append(0.0, np.cumsum(spent))


def search_at_multiplier(
    graph: Graph, stock: Ints, multiplier: float, costs: StockCosts | None = None, span: slice | Ints = slice(None)
) -> Records:
    """Give the state that local search reaches from a stock, when a unit of money must remove `multiplier` of loss.

    Without `costs`, every unit costs its full price. If the graph is a part of the model's, `span` gives its points.
    """
    state = independent_state(graph, stock)
    search = search_nonconvex_at if is_nonconvex(graph) else descend_at
    search(graph, state, new_ledger(graph, stock, costs, span), multiplier)
    return state


def _family_curves(
    costs: StockCosts, graph: Graph, spans: list[slice], enough: float, progress: Progress
) -> list[FamilyCurve]:
    """Search every family. A curve is cached by its family's content, so an edit leaves the other families' valid."""
    done = count()
    thorough = len(graph) <= THOROUGH_SEARCH_UP_TO
    all_prices = graph.points["price"].sum()

    def curve_of(span: slice) -> FamilyCurve:
        family = graph.part(span)
        share_done = next(done) / len(spans)
        owned = new_ledger(family, family.points["least"], costs, span)
        # At the optimum, a family's loss is roughly in proportion to its prices. Rounding keeps the cache key stable.
        own_enough = float(enough * 2 ** np.floor(np.log2(family.points["price"].sum() / all_prices)))

        def trace() -> FamilyCurve:
            progress(share_done, "Finding the best stock")
            return _trace(family, owned, own_enough, thorough)

        return _curves.get((family.key, digest(owned.view(np.uint8)), own_enough, thorough), trace)

    return list(on_all_cores(curve_of, spans, worthwhile=len(graph) > tuning.THREADS_FROM))


def _trace(family: Graph, owned: Records, enough: float, thorough: bool) -> FamilyCurve:
    """Search one family, and keep the plans on the way that no other beats."""
    search = log_of_nonconvex_search if is_nonconvex(family) else log_of_descent
    log = search(family, owned, enough, tuning.THOROUGH_FALL if thorough else tuning.COARSE_FALL, thorough)
    lines = np.flatnonzero(~np.isnan(log["loss"]))
    cost = log["cost"][lines]
    loss = log["loss"][lines]

    kept = np.argsort(cost, kind="stable")
    beats_all_cheaper = loss[kept][1:] < np.minimum.accumulate(loss[kept])[:-1]
    kept = kept[np.append(True, beats_all_cheaper)]
    # Of plans that cost the same, the last is the best. This also passes over the placing of unsaleable units.
    lowest_price = np.where(owned["is_unsaleable"], family.points["price"], owned["resale"]).min()
    kept = kept[np.append(np.diff(cost[kept]) > tuning.SAME_COST * lowest_price, True)]

    # The slopes of the lower convex hull are the falling sequence that lies nearest to the slopes of the steps.
    spent = np.diff(cost[kept])
    removed = -np.diff(loss[kept])
    slope = isotonic_regression(removed / spent, weights=spent, increasing=False).x if len(spent) else spent
    return FamilyCurve(log["point"][1:].copy(), log["units"][1:].copy(), lines[kept], loss[kept], slope)
