"""The order in which to buy: every family's own curve, merged by gain per price."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import isotonic_regression

from rotable.analysis.graph import STATE, Graph
from rotable.analysis.identical_sites import fold_identical_sites
from rotable.analysis.model import Model
from rotable.analysis.pipelines import independent_state
from rotable.base.arrays import Floats, Ints, Records
from rotable.base.cache import Cache
from rotable.base.progress import Progress
from rotable.base.threads import on_all_cores
from rotable.planning.curve.descent import CHANGE, Schedule, Trail, descend
from rotable.planning.curve.nonconvex_search import log_of_leaps, needs_leaps, settle_in_leaps

THOROUGH_UP_TO = 3000
"""Stock points. A larger network evens out what a coarser search misses in any one family."""
THOROUGH_FALL = 1.15
COARSE_FALL = 1.4
"""The factor from one rate to the next."""
WORK_BETWEEN_REPORTS = 2_000_000


@dataclass(frozen=True)
class FamilyCurve:
    """A family's log of changes, and the plans along it that no other beats, cheapest first."""

    point: Ints
    units: Ints
    lines: Ints  # by plan: how much of the log leads to it
    availability_loss: Floats  # by plan
    slope: Floats  # by step from one plan to the next


_curves: Cache[FamilyCurve] = Cache(12_000_000, lambda curve: 50 + len(curve.point))


class Purchases:
    """A position is a number of steps taken: 0 is the least stock allowed. Steps may sell as well as buy.

    `hazard` is the loss that the graph's weights count, which for availability is the hazard.
    """

    def __init__(self, model: Model, graph: Graph, enough: float, progress: Progress) -> None:
        """Go on until the hazard, with items taken as independent, is down to `enough`."""
        self.graph = graph
        folded, self._stand_in = fold_identical_sites(model, graph)
        self._least = folded.points["least"]
        spans = folded.families()
        done = count()
        thorough = len(folded) <= THOROUGH_UP_TO
        whole = folded.points["price"].sum()

        def trace(span: slice) -> FamilyCurve:
            family = folded.part(span)
            share = next(done) / len(spans)
            # At the optimum a family's hazard is roughly in proportion to its prices.
            own = float(enough * 2 ** np.floor(np.log2(family.points["price"].sum() / whole)))
            return _curves.get((family.key, own, thorough), lambda: _trace(family, own, thorough, progress, share))

        curves = list(on_all_cores(trace, spans, worthwhile=len(folded) > 60))
        self._point = np.concatenate([curve.point + span.start for curve, span in zip(curves, spans, strict=True)])
        self._units = np.concatenate([curve.units for curve in curves]).astype(np.float64)
        self._log_size = np.array([len(curve.point) for curve in curves])
        self._log_start = np.cumsum(self._log_size) - self._log_size
        self._lines = np.concatenate([curve.lines for curve in curves])
        plans = np.array([len(curve.lines) for curve in curves])
        self._first_plan = np.cumsum(plans) - plans

        slope = np.concatenate([curve.slope for curve in curves])
        order = np.argsort(-slope, kind="stable")
        self.slope: Floats = slope[order]
        self._family = np.repeat(np.arange(len(curves)), plans - 1)[order]

        price = np.bincount(self._stand_in, model.price)
        logged = np.append(0.0, np.cumsum(self._units * price[self._point]))
        spent = logged[np.repeat(self._log_start, plans) + self._lines]
        at_first = self._least @ price + (spent[self._first_plan] - logged[self._log_start]).sum()
        steps = np.delete(np.diff(spent), self._first_plan[1:] - 1)[order]
        self.investment: Floats = np.maximum.accumulate(np.append(0.0, np.cumsum(steps))) + at_first
        gains = np.concatenate([-np.diff(curve.availability_loss) for curve in curves])[order]
        self.availability_loss: Floats = np.append(np.cumsum(gains[::-1])[::-1], 0.0) + sum(
            curve.availability_loss[-1] for curve in curves
        )

    @property
    def last(self) -> int:
        return len(self.slope)

    def stock_at(self, position: int) -> Ints:
        steps = np.bincount(self._family[:position], minlength=len(self._first_plan))
        ends = np.repeat(self._log_start + self._lines[self._first_plan + steps], self._log_size)
        bought = np.bincount(self._point, self._units * (np.arange(len(ends)) < ends), len(self._least))
        return np.asarray((self._least + bought.astype(np.int64))[self._stand_in])


def within_bounds(graph: Graph, least: Ints) -> Graph:
    return graph.with_columns(least=least, most=np.maximum(graph.points["most"], least))


def search_at_multiplier(graph: Graph, stock: Ints, rate: float) -> Records:
    """The state that local search reaches from a stock when a unit of money must remove `rate` of hazard."""
    state = independent_state(graph, stock)
    if needs_leaps(graph):
        settle_in_leaps(graph, state, rate)
    else:
        _search(graph, state, rate, Schedule(1.0, 0.0, False, WORK_BETWEEN_REPORTS), lambda: None)
    return state


def _trace(family: Graph, enough: float, thorough: bool, progress: Progress, share: float) -> FamilyCurve:
    points = family.points
    find_log = log_of_leaps if needs_leaps(family) else _log_of_descent
    fall = THOROUGH_FALL if thorough else COARSE_FALL
    log = find_log(family, enough, fall, thorough, lambda: progress(share, "Finding the best stock"))
    lines = np.flatnonzero(~np.isnan(log["availability_loss"]))
    cost = log["cost"][lines]
    availability_loss = log["availability_loss"][lines]
    order = np.argsort(cost, kind="stable")
    order = order[np.append(True, availability_loss[order][1:] < np.minimum.accumulate(availability_loss[order])[:-1])]
    order = order[np.append(np.diff(cost[order]) > 1e-3 * points["price"].min(), True)]
    # The slopes of the lower convex hull are the falling sequence that lies nearest to those of the steps.
    spent = np.diff(cost[order])
    removed = -np.diff(availability_loss[order])
    slope = isotonic_regression(removed / spent, weights=spent, increasing=False).x if len(spent) else spent
    point = log["point"][1:].copy()
    units = log["units"][1:].copy()
    return FamilyCurve(point, units, lines[order], availability_loss[order], slope)


def _log_of_descent(family: Graph, enough: float, fall: float, thorough: bool, report: Callable[[], None]) -> Records:
    points = family.points
    state = independent_state(family, points["least"])
    start = np.array([(0, 0, points["price"] @ points["least"], family.losses(state))], CHANGE)
    rate = float(start["availability_loss"][0] / points["price"].min())
    logs = _search(family, state, rate, Schedule(fall, enough, thorough, WORK_BETWEEN_REPORTS), report)
    return np.concatenate([start, *logs], dtype=CHANGE)


def _search(
    family: Graph, state: Records, rate: float, schedule: Schedule, report: Callable[[], None]
) -> list[Records]:
    saved = np.empty((2, len(family)), STATE)
    promise = np.full(len(family), np.inf)
    trail = Trail(state, saved, promise, np.empty(2000 + 8 * len(family), CHANGE))
    logs = []
    while rate > 0:
        report()
        lines, rate = descend(family.points, family.wiring, trail, schedule, rate)
        logs.append(trail.log[:lines].copy())
    return logs
