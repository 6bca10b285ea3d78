"""What one unit more or fewer at each point would do: estimated quickly, or evaluated in full."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rotable.analysis.graph import NO_SITE, STATE, Graph, SiteShares, SiteTotals, Wiring
from rotable.analysis.model import Model, WorkMeter
from rotable.analysis.pipelines import availability_loss_removed, fill_pipeline, hold, independent_state, refresh, undo
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel
from rotable.base.progress import checkpoint
from rotable.base.threads import on_all_cores
from rotable.planning.fill_floors import calibrated
from rotable.planning.requirements import Requirements, Standing
from rotable.planning.trials import attempt, if_sound
from rotable.planning.tuning import CALL_OVERHEAD, MOST_REMEMBERED, POINTS_FOR_A_THREAD

MORE = 0
FEWER = 1
UNITS = (1, -1)
"""The change in stock for each of those two directions."""
NO_FIGURES = Standing(-1e6, 1e6)
"""The standing of a stock that cannot be evaluated. It is worse than any other, so the search leaves it alone."""
_LARGEST_EXPONENT = 600.0
"""The exponential of this is still a float."""
_ALMOST_ALL_LOST = -1 + 1e-15
"""The lowest relative change in availability whose logarithm is finite."""
_LEAST_LOSS = 1e-100
"""A smaller loss is too inexact to scale another by."""


class UnitEffects(NamedTuple):
    """By point: the change in a stock's standing for one unit in one direction. It is NaN where that is ruled out."""

    log_level: Floats
    below_floor: Floats

    @classmethod
    def unknown(cls, count: int) -> "UnitEffects":
        return cls(*np.full((2, count), np.nan))


class Neighbourhood:
    """A stock's standing, and the effects of single units. A direction is tried only when it is first asked for."""

    def __init__(self, standing: Standing, try_each: Callable[[int], UnitEffects]) -> None:
        self.standing = standing
        self._try_each = try_each
        self._tried: dict[int, UnitEffects] = {}

    def moves(self, direction: int) -> UnitEffects:
        if direction not in self._tried:
            self._tried[direction] = self._try_each(direction)
        return self._tried[direction]


class Neighbours(Protocol):
    """A way to find the neighbourhood of any stock."""

    meter: WorkMeter
    """The work that stocks which were unusually hard to evaluate have taken, beyond `cost`."""
    cost: int
    """Roughly the work that one neighbourhood takes."""

    def around(self, stock: Ints) -> Neighbourhood: ...


class SiteScales(NamedTuple):
    """How a change in the loss of independent points bears on the goal. The arrays are by site."""

    scale: Floats
    """The factor from the loss of independent items to the true loss."""
    share: Floats
    """The site's share of the network's availability. It is 0 under a fill rate or a wait."""
    over_floor: Floats
    """The loss by which the site misses its floor. It is negative where the site has room."""
    per_loss: float
    """Under a fill rate or a wait, the factor from the loss of independent points to the true loss. Otherwise 0."""
    shares: SiteShares


class QuickNeighbours:
    """Takes the items as independent, and scales their figures to agree with one stock that was evaluated in full.

    `response` is the share of a change in loss that is left once the failures have followed it. The loss that
    each floor allows is cut by the share `margin`.
    """

    def __init__(
        self,
        model: Model,
        graph: Graph,
        goal: Requirements,
        stock: Ints,
        totals: SiteTotals,
        response: float = 1.0,
        margin: float = 0.0,
    ) -> None:
        self._graph = calibrated(model, graph, stock)
        self._model = model
        self._weight = model.site_weight
        self._most_losses = goal.most_losses(model) * (1 - margin)
        self._shares = graph.site_shares
        self._goal = goal
        self._totals = totals
        self._has_fill_floors = graph.has_fill_floors
        # Each span holds whole families, so that threads can try them side by side.
        edges = np.searchsorted(graph.family, graph.family[::POINTS_FOR_A_THREAD])
        self._spans = list(pairwise([*np.unique(edges).tolist(), len(graph)]))
        self._scale = np.ones(len(self._weight))
        self._fixed = np.zeros(len(self._weight))
        self._per_loss = 0.0 if goal.service is AVAILABILITY else 1.0
        self._fixed_loss = 0.0
        if model.is_conditioned:
            self._calibrate(graph, stock, response)
        self.cost = 2 * len(graph.wiring.reached) + len(graph)
        self.meter = WorkMeter()
        self._known = np.empty((2, min(len(graph.wiring.reached), MOST_REMEMBERED)), STATE)
        self._known["mean"] = np.nan

    def around(self, stock: Ints) -> Neighbourhood:
        graph = self._graph
        state = independent_state(graph, stock)
        site_loss = self._by_site(state)
        now = self._standing(state, site_loss)
        share = np.zeros(len(site_loss)) if self._per_loss else self._weight * np.exp(-site_loss - now.log_level)
        sites = SiteScales(self._scale, share, site_loss - self._most_losses, self._per_loss, self._shares)

        def try_each(direction: int) -> UnitEffects:
            found = UnitEffects.unknown(len(stock))
            known = self._known[direction]

            def try_span(span: tuple[int, int]) -> None:
                checkpoint()
                saved = np.empty(span[1] - span[0], STATE)
                shift = np.zeros(len(site_loss))
                _try_each(graph.points, graph.wiring, state, saved, known, sites, shift, span, UNITS[direction], found)

            list(on_all_cores(try_span, self._spans))
            return found

        return Neighbourhood(now, try_each)

    def rise(self, stock: Ints, totals: SiteTotals) -> tuple[float, float]:
        """Give how much more another stock is estimated to lose, and how much more it loses by its true `totals`."""
        state = independent_state(self._graph, stock)
        site_loss = self._by_site(state)
        if self._per_loss:
            before = self._goal.service.loss(self._totals, self._weight)
            estimated = -self._standing(state, site_loss).log_level
            return estimated - before, self._goal.service.loss(totals, self._weight) - before
        start = self._totals.availability_loss
        return float(self._weight @ (site_loss - start)), float(self._weight @ (totals.availability_loss - start))

    def _calibrate(self, graph: Graph, stock: Ints, response: float) -> None:
        """Set the scales so that the estimate is exact at this stock."""
        state = independent_state(graph, stock)
        true_loss = self._totals.availability_loss
        independent = self._by_site(state)
        np.divide(true_loss, independent, out=self._scale, where=(independent > _LEAST_LOSS) & (true_loss > 0))
        self._scale = self._scale * response
        self._fixed = true_loss * (1 - response)
        if self._per_loss:
            lost = self._goal.service.loss(self._totals, self._weight)
            self._per_loss = response * max(lost, _LEAST_LOSS) / max(graph.losses(state), _LEAST_LOSS)
            self._fixed_loss = lost * (1 - response)

    def _by_site(self, state: Records) -> Floats:
        independent = self._shares.by_site(state["availability_loss"], len(self._scale))
        return np.asarray(independent * self._scale + self._fixed)

    def _standing(self, state: Records, site_loss: Floats) -> Standing:
        over = state["unfilled"] - self._graph.points["most_unfilled"] if self._has_fill_floors else np.zeros(0)
        totals = self._totals._replace(availability_loss=site_loss, below_fill=np.maximum(over, 0))
        standing = self._goal.standing(totals, self._model, self._most_losses)
        if not self._per_loss:
            return standing
        return standing._replace(log_level=-self._fixed_loss - self._per_loss * self._graph.losses(state))


class ExactNeighbours:
    """Evaluates every neighbour in full. That is affordable only in a small network."""

    def __init__(self, model: Model, graph: Graph, goal: Requirements) -> None:
        self._model = model
        self._points = graph.points
        self._goal = goal
        self._most_losses = goal.most_losses(model)
        self._known: dict[bytes, Standing] = {}
        self.cost = len(graph) * (model.work + CALL_OVERHEAD)
        self.meter = WorkMeter()

    def around(self, stock: Ints) -> Neighbourhood:
        now = self._standing(stock)

        def try_each(direction: int) -> UnitEffects:
            found = UnitEffects.unknown(len(stock))
            if now is NO_FIGURES:
                return found
            changed = stock + UNITS[direction]
            for at in np.flatnonzero((self._points["least"] <= changed) & (changed <= self._points["most"])):
                neighbour = stock.copy()
                neighbour[at] = changed[at]
                if (then := self._standing(neighbour)) is not NO_FIGURES:
                    found.log_level[at] = then.log_level - now.log_level
                    found.below_floor[at] = then.below_floor - now.below_floor
            return found

        return Neighbourhood(now, try_each)

    def _standing(self, stock: Ints) -> Standing:
        if (key := stock.tobytes()) not in self._known:
            totals = if_sound(attempt(lambda: self._model.by_site_uncached(stock, self.meter)))
            self._known[key] = (
                NO_FIGURES if totals is None else self._goal.standing(totals, self._model, self._most_losses)
            )
        return self._known[key]


@borrowing_kernel
def _try_each(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    known: Records,
    sites: SiteScales,
    shift: Floats,
    span: tuple[int, int],
    units: int,
    found: UnitEffects,
) -> None:
    """Fill `found` for the points of a span. `shift` is room for the change in each site's loss."""
    shares = sites.shares
    for at in range(span[0], span[1]):
        if not points[at]["least"] <= state[at]["stock"] + units <= points[at]["most"]:
            continue
        first = wiring.first_reached[at]
        last = wiring.first_reached[at + 1]
        _try_stock(points, wiring, state, saved, known, at, units)
        gained = 0.0
        below = 0.0
        for link in range(first, last):
            reached = wiring.reached[link]
            point = points[reached]
            now = state[reached]
            before = saved[link - first]
            if point["site"] != NO_SITE:
                rise = now["availability_loss"] - before["availability_loss"]
                for entry in range(shares.first[reached], shares.first[reached + 1]):
                    shift[shares.site[entry]] += shares.factor[entry] * rise
                limit = point["most_unfilled"]
                below += max(now["unfilled"] - limit, 0.0) - max(before["unfilled"] - limit, 0.0)
        for link in range(first, last):
            reached = wiring.reached[link]
            for entry in range(shares.first[reached], shares.first[reached + 1]):
                site = shares.site[entry]
                if shift[site] != 0:
                    change = sites.scale[site] * shift[site]
                    gained += sites.share[site] * math.expm1(min(-change, _LARGEST_EXPONENT))
                    below += max(sites.over_floor[site] + change, 0.0) - max(sites.over_floor[site], 0.0)
                    shift[site] = 0.0
        if sites.per_loss:
            found.log_level[at] = sites.per_loss * availability_loss_removed(points, wiring, state, saved, at)
        else:
            found.log_level[at] = math.log1p(max(gained, _ALMOST_ALL_LOST))
        found.below_floor[at] = below
        undo(wiring, state, saved, at)


@borrowing_kernel
def _try_stock(
    points: Records, wiring: Wiring, state: Records, saved: Records, known: Records, at: int, units: int
) -> None:
    """Do what `try_stock` does, but reuse the last trial's outcome where a point's pipeline and stock are the same."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        saved[link - first] = state[reached]
        here = state[reached]
        stock = here["stock"] + (units if reached == at else 0)
        if points[reached]["pool_size"]:  # its outcome depends on the other members too
            here["stock"] = stock
            refresh(points, wiring, state, reached)
            continue
        fill_pipeline(points, wiring, state, reached)
        if link >= len(known):
            hold(points, state, reached, stock)
            continue
        last = known[link]
        if last["mean"] == here["mean"] and last["excess"] == here["excess"] and last["stock"] == stock:
            state[reached] = last
        else:
            hold(points, state, reached, stock)
            known[link] = state[reached]
