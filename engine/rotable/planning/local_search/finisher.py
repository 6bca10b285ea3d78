"""From a plan on the curve to the best plan for one target or budget, unit by unit."""

import heapq
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints
from rotable.planning.curve.frontier import Frontier
from rotable.planning.local_search.neighbours import FEWER, MORE, Moves, Neighbourhood, Neighbours
from rotable.planning.local_search.perturbations import jumps
from rotable.planning.requirements import Requirements, Score

FLOOR_FIRST = 1e3
"""How much more a site under its floor counts than the network's availability."""
NO_GAIN = 1e-9
SMALL = 30
"""Up to this many stock points a single unit matters, so the search is longer and judges every plan in full."""
POINTS_FOR_EACH_PICK = 40
"""Large networks take several units from one look at the neighbourhood."""
STEP_OVERHEAD = 600
"""The cost of a step in Python, in point evaluations."""
OVERDRAFT = 3_000_000
"""How far past its work, in point evaluations, a finish may go to use up slack."""

Kick = tuple[Ints, Flags]
"""A stock with some units forced in or out, and the points that may not be used to repair it."""


class Finisher:
    """Greedy repair and trimming; then, while the work lasts, forcing units in or out and repairing again."""

    def __init__(self, curve: Frontier, goal: Requirements, neighbours: Neighbours, work: int) -> None:
        graph = curve.purchases.graph
        price = curve.model.price
        self._graph = graph
        self._goal = goal
        self._neighbours = neighbours
        self._work = work
        self._investment = curve.investment
        # Free items weigh next to nothing in choices, but nothing at all against a budget.
        self._price = price
        self._weight = graph.points["price"]
        self._worth_selling: Flags = (price > 0) | (price == 0).all()
        self._picks = 1 + len(graph) // POINTS_FOR_EACH_PICK
        self._is_small = len(graph) <= SMALL
        self._repair = MORE if goal.budget is None else FEWER
        self._noise = curve.model.noise
        self._seen: dict[bytes, Neighbourhood] = {}

    def finish(self, starts: list[Ints]) -> Ints:
        order = count()
        queued = set()
        queue: list[tuple[Score, int, Ints, Iterator[Kick]]] = []

        def enqueue(stock: Ints) -> None:
            if stock.tobytes() not in queued:
                queued.add(stock.tobytes())
                heapq.heappush(queue, (self._score(stock), next(order), stock, self._kicks(stock)))

        for start in starts:
            enqueue(self._settle(start, np.zeros(len(start), dtype=bool), math.inf))
        best = queue[0]
        while queue and self._work > 0:
            _, _, stock, kicks = queue[0]
            if (kick := next(kicks, None)) is None:
                heapq.heappop(queue)
                continue
            enqueue(self._settle(*kick, float(stock @ self._price + np.abs(kick[0] - stock) @ self._price)))
            best = min(best, queue[0])
        return best[2]

    def _look(self, stock: Ints) -> Neighbourhood:
        if (key := stock.tobytes()) not in self._seen:
            self._work -= self._neighbours.cost
            if len(self._seen) * len(stock) > 2_000_000:
                self._seen.clear()
            self._seen[key] = self._neighbours.around(stock)
        return self._seen[key]

    def _score(self, stock: Ints) -> Score:
        return self._goal.score(self._investment(stock), self._look(stock).standing)

    def _kicks(self, stock: Ints) -> Iterator[Kick]:
        """Single units, those nearest to paying for themselves first; then any jumps; then two and three at a time."""
        look = self._look(stock)
        points = self._graph.points
        merit = np.array([_merit(look.moves(direction)) for direction in (MORE, FEWER)])
        rate = np.nanmax(np.append(merit[MORE] / self._weight, 0.0))
        regret = (rate * self._weight * [[1], [-1]] - merit) / np.sqrt(self._weight)
        ranked = np.argsort(regret, axis=None, kind="stable")[: np.count_nonzero(~np.isnan(regret))].tolist()
        for size in (1, 2, 3):
            for direction, at in (divmod(move, len(stock)) for move in ranked):
                kicked = stock.copy()
                kicked[at] += size * (1 - 2 * direction)
                if self._worth_selling[at] and points["least"][at] <= kicked[at] <= points["most"][at]:
                    yield kicked, kicked != stock
                    if self._weight[at] > self._weight.min():  # a dear unit against several cheap ones
                        yield kicked, self._weight >= self._weight[at]
            if size == 1:
                yield from jumps(self._graph, stock)

    def _settle(self, stock: Ints, frozen: Flags, ceiling: float) -> Ints:
        """Buy up to a target, giving up above the ceiling, and trim; or sell down to a budget and spend the rest."""
        repair = self._repair
        shortcut = None
        best_outcome = math.inf
        while (gap := self._gap(stock)) > 0:
            value, size = self._offers(stock, repair, frozen)
            if value.max() == -np.inf or (repair == MORE and stock @ self._price > ceiling):
                break
            # One unit that closes the gap by itself may beat the way of the best ratio.
            if len(closing := np.flatnonzero((value > -np.inf) & (size >= gap))):
                if repair == MORE:
                    outcome = stock @ self._weight + self._weight[closing]
                else:
                    outcome = -self._look(stock).standing.log_level - (value * self._weight)[closing]
                if outcome.min() < best_outcome:
                    shortcut = stock.copy()
                    best_outcome = outcome.min()
                    shortcut[closing[outcome.argmin()]] += 1 - 2 * repair
            stock = self._take(stock, repair, value, size, gap)
        if shortcut is None or (shortcut == stock).all():
            return self._use_slack(stock, frozen)
        ends = [stock, shortcut] if self._is_small else [min(stock, shortcut, key=self._score)]
        return min((self._use_slack(end, frozen) for end in ends), key=self._score)

    def _use_slack(self, stock: Ints, frozen: Flags) -> Ints:
        direction = 1 - self._repair
        while (slack := -self._gap(stock)) >= 0 and self._work > -OVERDRAFT - 6 * self._neighbours.cost:
            value, size = self._offers(stock, direction, frozen)
            value[~(size <= slack) | (self._look(stock).moves(direction).below_floor > 0)] = -np.inf
            if value.max() == -np.inf:
                return self._use_slack(stock, frozen & False) if frozen.any() else stock
            taken = self._take(stock, direction, value.copy(), size, slack)
            if self._gap(taken) > 0:  # together they went too far
                taken = stock.copy()
                taken[np.argmax(value)] += 1 - 2 * direction
            if self._gap(taken) > 0:
                break
            stock = taken
        return stock

    def _gap(self, stock: Ints) -> float:
        """Money over the budget, or merit short of the target. Negative for slack."""
        if self._goal.budget is not None:
            return self._investment(stock) - self._goal.most_capital
        log_level, below_floor = self._look(stock).standing
        short = self._goal.log_target - log_level
        return max(short, 0.0) + FLOOR_FIRST * below_floor if below_floor else short

    def _offers(self, stock: Ints, direction: int, frozen: Flags) -> tuple[Floats, Floats]:
        """By point: merit gained per price (-inf if the move is out), and how much of the gap one unit covers."""
        self._work -= STEP_OVERHEAD
        look = self._look(stock)
        has_budget = self._goal.budget is not None
        merit = _merit(look.moves(direction))
        least_gain = NO_GAIN * (1.0 if has_budget else min(-look.standing.log_level, 1.0) + 1e-6)
        least_gain += self._noise * min(-look.standing.log_level, 1.0)
        allowed = merit > least_gain if direction == MORE else self._worth_selling & ~np.isnan(merit)
        return np.where(allowed & ~frozen, merit / self._weight, -np.inf), self._price if has_budget else np.abs(merit)

    def _take(self, stock: Ints, direction: int, value: Floats, size: Floats, room: float) -> Ints:
        """Make the best move and, in a large network, the next best in other families that fit in the room."""
        points = self._graph.points
        family = self._graph.family
        stock = stock.copy()
        moves = np.argsort(-value, kind="stable")[: self._picks] if self._picks > 1 else [np.argmax(value)]
        moved: set[int] = set()
        for at in moves:
            if value[at] == -np.inf or family[at] in moved or (moved and size[at] > room):
                continue
            bound = points["most"][at] - stock[at] if direction == MORE else stock[at] - points["least"][at]
            stride = max(int(min(room / max(4 * size[at], 1e-100), 1 + stock[at] / 32, bound)), 1)
            stock[at] += stride * (1 - 2 * direction)
            room -= stride * size[at]
            moved.add(family[at])
        return stock


def _merit(moves: Moves) -> Floats:
    return moves.log_level - FLOOR_FIRST * moves.below_floor
