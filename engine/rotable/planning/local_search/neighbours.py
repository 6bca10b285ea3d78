"""What one unit more or fewer at each point would do."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rotable.analysis.graph import NO_SITE, STATE, Graph, SiteTotals, Wiring
from rotable.analysis.model import Model
from rotable.analysis.operating.model import Unsettled
from rotable.analysis.pipelines import availability_loss_removed, fill_pipeline, hold, independent_state, undo
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel
from rotable.base.threads import on_all_cores
from rotable.planning.fill_floors import calibrated
from rotable.planning.requirements import Requirements, Standing

MORE = 0
FEWER = 1
POINTS_FOR_A_THREAD = 5000
MOST_REMEMBERED = 500_000
"""Outcomes of trials, for each direction. One step changes few of them."""
LARGEST_EXPONENT = 600.0
"""Whose exponential is still a float."""
NO_FIGURES = Standing(-1e6, 1e6)
"""Worse than any other: a stock that is only tried in passing, and has no operating point, is left alone."""


class Moves(NamedTuple):
    """By point: the change in a stock's standing for one unit in one direction. NaN where a bound forbids it."""

    log_level: Floats
    below_floor: Floats

    @classmethod
    def none(cls, count: int) -> "Moves":
        return cls(*np.full((2, count), np.nan))


class Neighbourhood:
    """A stock's standing. Its moves are tried only in the direction that is asked for, which is mostly one."""

    def __init__(self, standing: Standing, try_each: Callable[[int], Moves]) -> None:
        self.standing = standing
        self._try_each = try_each
        self._tried: dict[int, Moves] = {}

    def moves(self, direction: int) -> Moves:
        if direction not in self._tried:
            self._tried[direction] = self._try_each(direction)
        return self._tried[direction]


class Neighbours(Protocol):
    cost: int
    """Roughly the point evaluations that one neighbourhood takes."""

    def around(self, stock: Ints) -> Neighbourhood: ...


class Sites(NamedTuple):
    """By site, but for the last."""

    scale: Floats  # from the hazard of independent items to the true one
    share: Floats  # of the network's availability; 0 under a goal that is not one
    over_floor: Floats  # the hazard by which it misses its floor; negative where it has room
    per_loss: float  # under such a goal: from what independent points lose to the true loss


class QuickNeighbours:
    """Takes the items as independent, with their figures scaled to agree with one stock judged in full."""

    def __init__(
        self, model: Model, graph: Graph, goal: Requirements, stock: Ints, totals: SiteTotals, response: float = 1.0
    ) -> None:
        """`response` is the share of a change in hazard that is left once the failures have followed it."""
        self._graph = calibrated(model, graph, stock)
        self._weight = model.site_weight
        self._goal = goal
        self._totals = totals
        availability_loss = totals.availability_loss
        self._has_fill_floors = graph.has_fill_floors
        self._bins = graph.points["site"] - NO_SITE
        # Whole families, which threads can try side by side.
        edges = np.searchsorted(graph.family, graph.family[::POINTS_FOR_A_THREAD])
        self._spans = list(pairwise([*np.unique(edges).tolist(), len(graph)]))
        self._scale = np.ones(len(availability_loss))
        self._fixed = np.zeros(len(availability_loss))
        self._per_loss = float(goal.service is not AVAILABILITY)
        self._fixed_loss = 0.0
        if model.is_conditioned:
            state = independent_state(graph, stock)
            independent = self._by_site(state)
            np.divide(
                availability_loss, independent, out=self._scale, where=(independent > 1e-100) & (availability_loss > 0)
            )
            self._scale = self._scale * response
            self._fixed = availability_loss * (1 - response)
            if self._per_loss:
                lost = goal.service.loss(totals, model.site_weight)
                self._per_loss = response * max(lost, 1e-100) / max(graph.losses(state), 1e-100)
                self._fixed_loss = lost * (1 - response)
        self.cost = 2 * len(graph.wiring.reached) + len(graph)
        self._known = np.empty((2, min(len(graph.wiring.reached), MOST_REMEMBERED)), STATE)
        self._known["mean"] = np.nan

    def _by_site(self, state: Records) -> Floats:
        return np.asarray(
            np.bincount(self._bins, state["availability_loss"], len(self._scale) + 1)[1:] * self._scale + self._fixed
        )

    def _standing(self, state: Records, availability_loss: Floats) -> Standing:
        over = state["unfilled"] - self._graph.points["most_unfilled"] if self._has_fill_floors else np.zeros(0)
        standing = self._goal.standing(
            self._totals._replace(availability_loss=availability_loss, below_fill=np.maximum(over, 0)), self._weight
        )
        if not self._per_loss:
            return standing
        return standing._replace(log_level=-self._fixed_loss - self._per_loss * self._graph.losses(state))

    def rise(self, stock: Ints, totals: SiteTotals) -> tuple[float, float]:
        """How much more another stock is expected to lose, and how much more it does, judged in full as `totals`."""
        state = independent_state(self._graph, stock)
        start = self._totals
        weight = self._weight
        availability_loss = self._by_site(state)
        if not self._per_loss:
            return float(weight @ (availability_loss - start.availability_loss)), float(
                weight @ (totals.availability_loss - start.availability_loss)
            )
        before, after = (self._goal.service.loss(each, weight) for each in (start, totals))
        return -self._standing(state, availability_loss).log_level - before, after - before

    def around(self, stock: Ints) -> Neighbourhood:
        graph = self._graph
        state = independent_state(graph, stock)
        availability_loss = self._by_site(state)
        now = self._standing(state, availability_loss)
        share = (
            np.zeros(len(availability_loss))
            if self._per_loss
            else self._weight * np.exp(-availability_loss - now.log_level)
        )
        sites = Sites(self._scale, share, availability_loss - self._goal.most_availability_loss, self._per_loss)

        def try_each(direction: int) -> Moves:
            found = Moves.none(len(stock))
            known = self._known[direction]
            units = 1 - 2 * direction

            def over(span: tuple[int, int]) -> None:
                saved = np.empty(span[1] - span[0], STATE)
                shift = np.zeros(len(availability_loss))
                _try_each(graph.points, graph.wiring, state, saved, known, sites, shift, span, units, found)

            list(on_all_cores(over, self._spans))
            return found

        return Neighbourhood(now, try_each)


class ExactNeighbours:
    """Judges every neighbour in full. For small networks only."""

    CALL = 800
    """The overhead of one call, in point evaluations."""

    def __init__(self, model: Model, graph: Graph, goal: Requirements) -> None:
        self._model = model
        self._points = graph.points
        self._goal = goal
        self._known: dict[bytes, Standing] = {}
        self.cost = len(graph) * (model.work + self.CALL)

    def _standing(self, stock: Ints) -> Standing:
        if (key := stock.tobytes()) not in self._known:
            try:
                self._known[key] = self._goal.standing(self._model.by_site_uncached(stock), self._model.site_weight)
            except Unsettled:
                self._known[key] = NO_FIGURES
        return self._known[key]

    def around(self, stock: Ints) -> Neighbourhood:
        now = self._standing(stock)

        def try_each(direction: int) -> Moves:
            found = Moves.none(len(stock))
            other = stock + 1 - 2 * direction
            for at in np.flatnonzero((self._points["least"] <= other) & (other <= self._points["most"])):
                if (then := self._standing(np.where(np.arange(len(stock)) == at, other, stock))) is not NO_FIGURES:
                    found.log_level[at] = then.log_level - now.log_level
                    found.below_floor[at] = then.below_floor - now.below_floor
            return found

        return Neighbourhood(now, try_each)


@borrowing_kernel
def _try_stock(
    points: Records, wiring: Wiring, state: Records, saved: Records, known: Records, at: int, units: int
) -> None:
    """As `try_stock`. A point that has the pipeline and stock of its last such trial has the same outcome."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        saved[link - first] = state[reached]
        fill_pipeline(points, wiring, state, reached)
        here = state[reached]
        stock = state[reached]["stock"] + units * (reached == at)
        if link >= len(known):
            hold(points, state, reached, stock)
        elif (known[link]["mean"], known[link]["excess"], known[link]["stock"]) == (
            here["mean"],
            here["excess"],
            stock,
        ):
            state[reached] = known[link]
        else:
            hold(points, state, reached, stock)
            known[link] = state[reached]


@borrowing_kernel
def _try_each(
    points: Records, wiring: Wiring, state: Records, saved: Records, known: Records, sites: Sites, shift: Floats,
    span: tuple[int, int], units: int, found: Moves,
) -> None:  # fmt: skip
    """Fills `found` over the span. `shift` is room for the change in each site's hazard."""
    for at in range(span[0], span[1]):
        if not points[at]["least"] <= state[at]["stock"] + units <= points[at]["most"]:
            continue
        first = wiring.first_reached[at]
        last = wiring.first_reached[at + 1]
        _try_stock(points, wiring, state, saved, known, at, units)
        gained = below = 0.0
        for link in range(first, last):
            point = points[wiring.reached[link]]
            now = state[wiring.reached[link]]
            before = saved[link - first]
            if point["site"] != NO_SITE:
                shift[point["site"]] += now["availability_loss"] - before["availability_loss"]
                limit = point["most_unfilled"]
                below += max(now["unfilled"] - limit, 0.0) - max(before["unfilled"] - limit, 0.0)
        for link in range(first, last):
            site = points[wiring.reached[link]]["site"]
            if site != NO_SITE and shift[site] != 0:
                change = sites.scale[site] * shift[site]
                gained += sites.share[site] * math.expm1(min(-change, LARGEST_EXPONENT))
                below += max(sites.over_floor[site] + change, 0.0) - max(sites.over_floor[site], 0.0)
                shift[site] = 0.0
        found.log_level[at] = math.log1p(max(gained, -1 + 1e-15))
        if sites.per_loss:
            found.log_level[at] = sites.per_loss * availability_loss_removed(points, wiring, state, saved, at)
        found.below_floor[at] = below
        undo(wiring, state, saved, at)
