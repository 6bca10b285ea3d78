"""What one unit more or fewer at each point would do."""

import math
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from rotable.analysis.graph import NO_SITE, STATE, Graph, Wiring
from rotable.analysis.model import Model, settled_state
from rotable.analysis.pipelines import refresh
from rotable.base.arrays import Floats, Ints, Records, kernel
from rotable.base.threads import on_all_cores
from rotable.planning.curve.descent import undo

MORE, FEWER = 0, 1
POINTS_FOR_A_THREAD = 5000


class Standing(NamedTuple):
    log_availability: float
    below_floor: float  # the hazard by which sites miss their floor, summed


class Neighbourhood(NamedTuple):
    """A stock's standing, and the change in it by direction and point. NaN where a bound forbids the move."""

    standing: Standing
    log_availability: Floats
    below_floor: Floats


class Judge(Protocol):
    cost: int
    """Roughly the point evaluations that one neighbourhood takes."""

    def neighbourhood(self, stock: Ints) -> Neighbourhood: ...


def standing(hazard: Floats, site_weight: Floats, most_hazard: float) -> Standing:
    least = hazard.min()
    below = float(np.maximum(hazard - most_hazard, 0).sum())
    return Standing(math.log(site_weight @ np.exp(least - hazard)) - float(least), below)


class QuickJudge:
    """Takes the items as independent, with each site's hazard scaled to agree with one exactly judged stock."""

    def __init__(self, model: Model, graph: Graph, most_hazard: float, stock: Ints, hazard: Floats) -> None:
        self._graph, self._weight, self._most = graph, model.site_weight, most_hazard
        self._bins = graph.points["site"] - NO_SITE
        # Whole families, which threads can try side by side.
        edges = np.searchsorted(graph.family, graph.family[::POINTS_FOR_A_THREAD])
        self._spans = list(pairwise([*np.unique(edges).tolist(), len(graph)]))
        self._scale = np.ones(len(hazard))
        if model.is_conditioned:
            independent = self._by_site(settled_state(graph, stock))
            np.divide(hazard, independent, out=self._scale, where=(independent > 1e-12) & (hazard > 0))
        self.cost = 2 * len(graph.wiring.reached) + len(graph)

    def _by_site(self, state: Records) -> Floats:
        return np.asarray(np.bincount(self._bins, state["hazard"], len(self._scale) + 1)[1:] * self._scale)

    def neighbourhood(self, stock: Ints) -> Neighbourhood:
        graph = self._graph
        state = settled_state(graph, stock)
        hazard = self._by_site(state)
        now = standing(hazard, self._weight, self._most)
        share = self._weight * np.exp(-hazard - now.log_availability)
        changes = np.full((2, 2, len(stock)), np.nan)

        def try_each(span: tuple[int, int]) -> None:
            sites = np.array([self._scale, share, hazard - self._most, np.zeros(len(hazard))])
            _try_each(graph.points, graph.wiring, state, np.empty(span[1] - span[0], STATE), sites, changes, *span)

        list(on_all_cores(try_each, self._spans))
        return Neighbourhood(now, changes[0], changes[1])


class ExactJudge:
    """Judges every neighbour in full. For small networks only."""

    CALL = 800
    """The overhead of one call, in point evaluations."""

    def __init__(self, model: Model, graph: Graph, most_hazard: float) -> None:
        self._model, self._points, self._most = model, graph.points, most_hazard
        self._known: dict[bytes, Standing] = {}
        self.cost = len(graph) * (model.work + self.CALL)

    def _standing(self, stock: Ints) -> Standing:
        if (key := stock.tobytes()) not in self._known:
            hazard = np.sum([each.by_site(each.figures(stock))[0] for each in self._model.sectors], axis=0)
            self._known[key] = standing(hazard, self._model.site_weight, self._most)
        return self._known[key]

    def neighbourhood(self, stock: Ints) -> Neighbourhood:
        now, changes = self._standing(stock), np.full((2, 2, len(stock)), np.nan)
        for direction, allowed in ((MORE, stock < self._points["most"]), (FEWER, stock > self._points["least"])):
            for at in np.flatnonzero(allowed):
                other = stock.copy()
                other[at] += 1 - 2 * direction
                changes[:, direction, at] = self._standing(other)
        return Neighbourhood(now, changes[0] - now.log_availability, changes[1] - now.below_floor)


@kernel
def _try_each(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    sites: Floats,
    changes: Floats,
    start: int,
    stop: int,
) -> None:
    scale, share, over_floor, shift = sites[0], sites[1], sites[2], sites[3]
    for at in range(start, stop):
        first, last = wiring.first_reached[at], wiring.first_reached[at + 1]
        for direction in range(2):
            stock = state[at]["stock"] + 1 - 2 * direction
            if not points[at]["least"] <= stock <= points[at]["most"]:
                continue
            for link in range(first, last):
                reached = wiring.reached[link]
                saved[link - first] = state[reached]
                if reached == at:
                    state[at]["stock"] = stock
                refresh(points, wiring, state, reached)
                if points[reached]["site"] != NO_SITE:
                    shift[points[reached]["site"]] += state[reached]["hazard"] - saved[link - first]["hazard"]
            gained = below = 0.0
            for link in range(first, last):
                site = points[wiring.reached[link]]["site"]
                if site != NO_SITE and shift[site] != 0:
                    change = scale[site] * shift[site]
                    gained += share[site] * math.expm1(min(-change, 600.0))
                    below += max(over_floor[site] + change, 0.0) - max(over_floor[site], 0.0)
                    shift[site] = 0.0
            changes[0, direction, at], changes[1, direction, at] = math.log1p(max(gained, -1 + 1e-15)), below
            undo(wiring, state, saved, at)
