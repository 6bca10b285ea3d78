"""What one unit more or fewer at each point would do."""

import math
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rotable.analysis.graph import NO_SITE, STATE, Graph, Wiring
from rotable.analysis.model import Model
from rotable.analysis.pipelines import settled_state, try_stock, undo
from rotable.base.arrays import Floats, Ints, Records, kernel
from rotable.base.threads import on_all_cores
from rotable.planning.goal import Goal, Standing

MORE, FEWER = 0, 1
POINTS_FOR_A_THREAD = 5000
LARGEST_EXPONENT = 600.0
"""Whose exponential is still a float."""


class Neighbourhood(NamedTuple):
    """A stock's standing, and the change in it by direction and point. NaN where a bound forbids the move."""

    standing: Standing
    log_availability: Floats
    below_floor: Floats


class Neighbours(Protocol):
    cost: int
    """Roughly the point evaluations that one neighbourhood takes."""

    def around(self, stock: Ints) -> Neighbourhood: ...


class Sites(NamedTuple):
    """By site."""

    scale: Floats  # from the hazard of independent items to the true one
    share: Floats  # of the network's availability
    over_floor: Floats  # the hazard by which it misses its floor; negative where it has room


class QuickNeighbours:
    """Takes the items as independent, with each site's hazard scaled to agree with one stock judged in full."""

    def __init__(
        self, model: Model, graph: Graph, goal: Goal, stock: Ints, hazard: Floats, response: float = 1.0
    ) -> None:
        """`response` is the share of a change in hazard that is left once the failures have followed it."""
        self._graph, self._weight, self._goal = graph, model.site_weight, goal
        self._bins = graph.points["site"] - NO_SITE
        # Whole families, which threads can try side by side.
        edges = np.searchsorted(graph.family, graph.family[::POINTS_FOR_A_THREAD])
        self._spans = list(pairwise([*np.unique(edges).tolist(), len(graph)]))
        self._scale, self._fixed = np.ones(len(hazard)), np.zeros(len(hazard))
        if model.is_conditioned:
            independent = self._by_site(settled_state(graph, stock))
            np.divide(hazard, independent, out=self._scale, where=(independent > 1e-100) & (hazard > 0))
            self._scale, self._fixed = self._scale * response, hazard * (1 - response)
        self.cost = 2 * len(graph.wiring.reached) + len(graph)

    def _by_site(self, state: Records) -> Floats:
        return np.asarray(
            np.bincount(self._bins, state["hazard"], len(self._scale) + 1)[1:] * self._scale + self._fixed
        )

    def hazard(self, stock: Ints) -> Floats:
        return self._by_site(settled_state(self._graph, stock))

    def around(self, stock: Ints) -> Neighbourhood:
        graph = self._graph
        state = settled_state(graph, stock)
        hazard = self._by_site(state)
        now = self._goal.standing(hazard, self._weight)
        sites = Sites(
            self._scale, self._weight * np.exp(-hazard - now.log_availability), hazard - self._goal.most_hazard
        )
        found = Neighbourhood(now, *np.full((2, 2, len(stock)), np.nan))

        def try_each(span: tuple[int, int]) -> None:
            saved, shift = np.empty(span[1] - span[0], STATE), np.zeros(len(hazard))
            _try_each(graph.points, graph.wiring, state, saved, sites, shift, span, found)

        list(on_all_cores(try_each, self._spans))
        return found


class ExactNeighbours:
    """Judges every neighbour in full. For small networks only."""

    CALL = 800
    """The overhead of one call, in point evaluations."""

    def __init__(self, model: Model, graph: Graph, goal: Goal) -> None:
        self._model, self._points, self._goal = model, graph.points, goal
        self._known: dict[bytes, Standing] = {}
        self.cost = len(graph) * (model.work + self.CALL)

    def _standing(self, stock: Ints) -> Standing:
        if (key := stock.tobytes()) not in self._known:
            self._known[key] = self._goal.standing(self._model.hazard_in_passing(stock), self._model.site_weight)
        return self._known[key]

    def around(self, stock: Ints) -> Neighbourhood:
        now = self._standing(stock)
        found = Neighbourhood(now, *np.full((2, 2, len(stock)), np.nan))
        for direction, allowed in ((MORE, stock < self._points["most"]), (FEWER, stock > self._points["least"])):
            for at in np.flatnonzero(allowed):
                other = stock.copy()
                other[at] += 1 - 2 * direction
                then = self._standing(other)
                found.log_availability[direction, at] = then.log_availability - now.log_availability
                found.below_floor[direction, at] = then.below_floor - now.below_floor
        return found


@kernel
def _try_each(
    points: Records, wiring: Wiring, state: Records, saved: Records, sites: Sites, shift: Floats,
    span: tuple[int, int], found: Neighbourhood,
) -> None:  # fmt: skip
    """Fills `found` over the span. `shift` is room for the change in each site's hazard."""
    for at in range(span[0], span[1]):
        first, last = wiring.first_reached[at], wiring.first_reached[at + 1]
        for direction in (MORE, FEWER):
            units = 1 - 2 * direction
            if not points[at]["least"] <= state[at]["stock"] + units <= points[at]["most"]:
                continue
            try_stock(points, wiring, state, saved, at, units)
            for link in range(first, last):
                reached = wiring.reached[link]
                if points[reached]["site"] != NO_SITE:
                    shift[points[reached]["site"]] += state[reached]["hazard"] - saved[link - first]["hazard"]
            gained = below = 0.0
            for link in range(first, last):
                site = points[wiring.reached[link]]["site"]
                if site != NO_SITE and shift[site] != 0:
                    change = sites.scale[site] * shift[site]
                    gained += sites.share[site] * math.expm1(min(-change, LARGEST_EXPONENT))
                    below += max(sites.over_floor[site] + change, 0.0) - max(sites.over_floor[site], 0.0)
                    shift[site] = 0.0
            found.log_availability[direction, at] = math.log1p(max(gained, -1 + 1e-15))
            found.below_floor[direction, at] = below
            undo(wiring, state, saved, at)
