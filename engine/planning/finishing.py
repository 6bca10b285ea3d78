"""From a plan on the curve to the best plan for one target or budget, unit by unit."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from engine.analysis.graph import Graph
from engine.arrays import Flags, Floats, Ints
from engine.planning.neighbours import FEWER, MORE, Judge, Neighbourhood, Standing

FLOOR_FIRST = 1e3
"""How much more a site under its floor counts than the network's availability."""
NO_GAIN = 1e-9
POINTS_FOR_EACH_PICK = 300
"""Large networks take several units from one look at the neighbourhood."""
STEP_OVERHEAD = 600
"""The cost of a step in Python, in point evaluations."""

Score = tuple[float, float, float]


@dataclass(frozen=True)
class Aim:
    """Reach `log_target` at least cost or, with a budget, get the most availability. Site floors hold in both."""

    log_target: float = -math.inf
    budget: float | None = None
    most_hazard: float = math.inf  # at any one site

    def is_met(self, standing: Standing) -> bool:
        return standing.below_floor == 0 and standing.log_availability >= self.log_target

    def score(self, investment: float, standing: Standing) -> Score:
        """Lower is better. The first figure is 0 for a plan that is allowed."""
        if self.budget is None:
            miss = standing.below_floor + max(self.log_target - standing.log_availability, 0.0)
            return miss, investment, -standing.log_availability
        miss = math.inf if investment > self.budget else standing.below_floor
        return miss, -standing.log_availability, investment


class Finisher:
    """Greedy repair and trimming; then, while the work lasts, forcing one unit in or out and repairing again."""

    def __init__(self, graph: Graph, price: Floats, aim: Aim, judge: Judge, work: int) -> None:
        self._graph, self._aim, self._judge, self._work = graph, aim, judge, work
        # Free items weigh next to nothing in choices, but nothing at all against a budget.
        self._price, self._weight = price, graph.points["price"]
        self._worth_selling: Flags = (price > 0) | (price == 0).all()
        self._picks = 1 + len(graph) // POINTS_FOR_EACH_PICK
        self._seen: dict[bytes, Neighbourhood] = {}

    def finish(self, starts: list[Ints]) -> Ints:
        order, queued = count(), set()
        queue: list[tuple[Score, int, Ints, Iterator[tuple[int, int]]]] = []

        def enqueue(stock: Ints) -> None:
            if stock.tobytes() not in queued:
                queued.add(stock.tobytes())
                heapq.heappush(queue, (self._score(stock), next(order), stock, self._kicks(stock)))

        for start in starts:
            enqueue(self._settle(start))
        best = queue[0]
        while queue and self._work > 0:
            _, _, stock, kicks = queue[0]
            if (kick := next(kicks, None)) is None:
                heapq.heappop(queue)
                continue
            at, units = kick
            kicked = stock.copy()
            kicked[at] += units
            enqueue(self._settle(kicked, at))
            best = min(best, queue[0])
        return best[2]

    def _look(self, stock: Ints) -> Neighbourhood:
        self._work -= STEP_OVERHEAD
        if (key := stock.tobytes()) not in self._seen:
            self._work -= self._judge.cost
            if len(self._seen) * len(stock) > 2_000_000:
                self._seen.clear()
            self._seen[key] = self._judge.neighbourhood(stock)
        return self._seen[key]

    def _score(self, stock: Ints) -> Score:
        return self._aim.score(float(stock @ self._price), self._look(stock).standing)

    def _kicks(self, stock: Ints) -> Iterator[tuple[int, int]]:
        """Single units, those nearest to paying for themselves first; then two and three at a time."""
        merit = _merit(self._look(stock))
        rate = np.nanmax(np.append(merit[MORE] / self._weight, 0.0))
        regret = (rate * self._weight * [[1], [-1]] - merit) / np.sqrt(self._weight)
        ranked = np.argsort(regret, axis=None, kind="stable")[: np.count_nonzero(~np.isnan(regret))].tolist()
        points = self._graph.points
        for size in (1, 2, 3):
            for direction, at in (divmod(move, len(stock)) for move in ranked):
                units = size * (1 - 2 * direction)
                if self._worth_selling[at] and points["least"][at] <= stock[at] + units <= points["most"][at]:
                    yield at, units

    def _settle(self, stock: Ints, frozen: int | None = None) -> Ints:
        """Buy up to a target and trim the overshoot, or sell down to a budget and spend the rest."""
        repair = MORE if self._aim.budget is None else FEWER
        stock, shortcut = stock.copy(), None
        while (gap := self._gap(stock, look := self._look(stock))) > 0:
            value, size = self._offers(look, repair, frozen)
            if not np.isfinite(value).any():
                break
            # One unit that closes the gap by itself may beat the way of the best ratio.
            if len(closing := np.flatnonzero(np.isfinite(value) & (size >= gap))):
                other = stock.copy()
                other[closing[np.argmax((value * self._weight)[closing] if repair else -self._weight[closing])]] += (
                    1 - 2 * repair
                )
                if shortcut is None or self._score(other) < self._score(shortcut):
                    shortcut = other
            self._take(stock, repair, value, size, gap)
        ends = [stock] if shortcut is None or (shortcut == stock).all() else [stock, shortcut]
        return min((self._use_slack(end, 1 - repair, frozen) for end in ends), key=self._score)

    def _use_slack(self, stock: Ints, direction: int, frozen: int | None) -> Ints:
        while (slack := -self._gap(stock, look := self._look(stock))) >= 0:
            value, size = self._offers(look, direction, frozen)
            value[~(size <= slack)] = -np.inf
            if direction == FEWER:
                value[look.below_floor[FEWER] > 0] = -np.inf
            if not np.isfinite(value).any():
                return stock if frozen is None else self._use_slack(stock, direction, None)
            picks = self._picks
            while True:
                taken = stock.copy()
                units = self._take(taken, direction, value.copy(), size, slack, picks)
                if self._gap(taken, self._look(taken)) <= 0:
                    break
                if units == 1:
                    return stock
                picks = 0  # together they went too far: take one unit
            stock = taken
        return stock

    def _gap(self, stock: Ints, look: Neighbourhood) -> float:
        """Money over the budget, or merit short of the target. Negative for slack."""
        if self._aim.budget is not None:
            return float(stock @ self._price) - self._aim.budget
        short, below_floor = self._aim.log_target - look.standing.log_availability, look.standing.below_floor
        return max(short, 0.0) + FLOOR_FIRST * below_floor if below_floor else short

    def _offers(self, look: Neighbourhood, direction: int, frozen: int | None) -> tuple[Floats, Floats]:
        """By point: merit gained per price (-inf if the move is out), and how much of the gap one unit covers."""
        merit = _merit(look)[direction]
        allowed = (
            merit > NO_GAIN * self._tolerance(look) if direction == MORE else self._worth_selling & (merit < np.inf)
        )
        value = np.where(allowed, merit / self._weight, -np.inf)
        if frozen is not None:
            value[frozen] = -np.inf
        return value, self._price if self._aim.budget is not None else np.abs(merit)

    def _tolerance(self, look: Neighbourhood) -> float:
        return 1.0 if self._aim.budget is not None else min(-look.standing.log_availability, 1.0)

    def _take(
        self, stock: Ints, direction: int, value: Floats, size: Floats, room: float, picks: int | None = None
    ) -> int:
        """Make the best move and, in a large network, the next best in other families that fit in the room."""
        points, family, units = self._graph.points, self._graph.family, 0
        picks = self._picks if picks is None else picks
        for _ in range(max(picks, 1)):
            at = int(np.argmax(value))
            if value[at] == -np.inf or (units and size[at] > room):
                break
            bound = points["most"][at] - stock[at] if direction == MORE else stock[at] - points["least"][at]
            stride = int(min(room / max(4 * size[at], 1e-300), 1 + stock[at] / 32, bound)) if picks else 1
            stride = max(stride, 1)
            stock[at] += stride * (1 - 2 * direction)
            units, room = units + stride, room - stride * size[at]
            if picks > 1:
                value[np.searchsorted(family, family[at]) : np.searchsorted(family, family[at], "right")] = -np.inf
        return units


def _merit(look: Neighbourhood) -> Floats:
    return look.log_availability - FLOOR_FIRST * look.below_floor
