"""The final search, which goes unit by unit from a plan on the curve to the best plan for one goal."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import TINY, Flags, Floats, Ints
from rotable.base.progress import checkpoint
from rotable.network.size_thresholds import SINGLE_UNITS_MATTER_UP_TO
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier
from rotable.planning.local_search.neighbours import FEWER, MORE, UNITS, Neighbourhood, Neighbours, UnitEffects
from rotable.planning.local_search.perturbations import (
    Perturbation,
    all_transfers,
    emptied_or_filled,
    promising_transfers,
)
from rotable.planning.requirements import Requirements, Score

_PERTURBATION_SIZES = (1, 2, 3)
"""The units that are forced in or out at one point."""
_LEAST_LOSS = 1e-6
"""Gains are measured against the loss, but against no less than this."""
_TRIMMING_LOOKS = 6
"""However large the network, a search that is out of work may look around this often to use up slack."""


class UnitPrices(NamedTuple):
    """By point: what one unit more would cost, or what one unit fewer would bring."""

    money: Floats
    weight: Floats
    """The same, but above 0. Free units weigh next to nothing in a choice, but nothing at all against a budget."""


class Offers(NamedTuple):
    """By point: what one unit in one direction offers."""

    value: Floats
    """The merit gained per money, or −inf if the change is ruled out."""
    size: Floats
    """How much of the gap to the goal it covers."""


class Finisher:
    """Repairs and trims a stock greedily. While its work lasts, it then perturbs the best stocks and repairs again."""

    def __init__(self, curve: Frontier, goal: Requirements, neighbours: Neighbours, work: int) -> None:
        graph = curve.purchases.graph
        self._graph = graph
        self._costs = curve.costs
        self._goal = goal
        self._neighbours = neighbours
        self._allowance = work
        self._least_work = -tuning.EXTRA_WORK - _TRIMMING_LOOKS * neighbours.cost
        self._full = UnitPrices(curve.model.price, graph.points["price"])
        self._all_are_free = bool((curve.model.price == 0).all())
        self._picks = 1 + len(graph) // tuning.POINTS_FOR_EACH_PICK
        self._is_small = len(graph) <= SINGLE_UNITS_MATTER_UP_TO
        # A missed target is repaired by buying, and an overspent budget by selling. Slack goes the other way.
        self._repairing = MORE if goal.budget is None else FEWER
        self._trimming = FEWER if goal.budget is None else MORE
        self._noise = curve.model.noise
        self._seen: dict[bytes, Neighbourhood] = {}

    def finish(self, starts: list[Ints]) -> Ints:
        """Give the best stock that is found from these starts."""
        order = count()
        queued = set()
        queue: list[tuple[Score, int, Ints, Iterator[Perturbation]]] = []

        def enqueue(stock: Ints) -> None:
            stock = self._costs.with_surplus(stock)
            if stock.tobytes() not in queued:
                queued.add(stock.tobytes())
                heapq.heappush(queue, (self._score(stock), next(order), stock, self._perturbations(stock)))

        for start in starts:
            enqueue(self._repaired(start, np.zeros(len(start), dtype=bool), math.inf))
        best = queue[0]
        # A stock has finitely many perturbations, and looking at a new stock uses up work, so the loop ends.
        while queue and self._work > 0:
            _, _, stock, perturbations = queue[0]
            if (forced := next(perturbations, None)) is None:
                heapq.heappop(queue)
                continue
            ceiling = self._costs.capital(stock) + float(np.abs(forced.stock - stock) @ self._full.money)
            enqueue(self._repaired(forced.stock, forced.frozen, ceiling))
            best = min(best, queue[0])
        return best[2]

    @property
    def _work(self) -> int:
        """The work that is left."""
        return self._allowance - self._neighbours.meter.extra_work

    def _look(self, stock: Ints) -> Neighbourhood:
        if (key := stock.tobytes()) not in self._seen:
            checkpoint()
            self._allowance -= self._neighbours.cost
            if len(self._seen) * len(stock) > tuning.MOST_STOCKS_REMEMBERED:
                self._seen.clear()
            self._seen[key] = self._neighbours.around(stock)
        return self._seen[key]

    def _score(self, stock: Ints) -> Score:
        return self._goal.score(self._costs.capital(stock), self._look(stock).standing)

    def _prices(self, stock: Ints, direction: int) -> UnitPrices:
        """Give the prices of the next unit in one direction. An owned unit counts only for what it would fetch."""
        costs = self._costs
        full = self._full
        if costs.is_linear:
            return full
        unused = costs.unused(stock)[costs.model.item]
        is_owned = unused > 0 if direction == MORE else unused >= 0
        share = np.where(is_owned, costs.resale_share, 1.0)
        return UnitPrices(share * full.money, np.maximum(share * full.weight, tuning.KEEPING_PRICE * full.weight.min()))

    def _perturbations(self, stock: Ints) -> Iterator[Perturbation]:
        """Force single units in or out, those nearest to paying first. Then try larger changes."""
        look = self._look(stock)
        points = self._graph.points
        weight = self._full.weight
        merit = np.array([_merit(look.moves(direction)) for direction in (MORE, FEWER)])
        if not self._costs.is_linear:
            yield from promising_transfers(self._costs, self._graph, stock, merit)

        buying = self._prices(stock, MORE).weight
        selling = self._prices(stock, FEWER).weight
        multiplier = np.nanmax(np.append(merit[MORE] / weight, 0.0))
        regret = (multiplier * np.array([buying, -selling]) - merit) / np.sqrt(weight)
        if self._costs.resale_share == 0 and not self._is_small:  # giving up an unsaleable unit saves nothing
            regret[FEWER, selling < weight] = np.nan
        ranked = np.argsort(regret, axis=None, kind="stable")[: np.count_nonzero(~np.isnan(regret))].tolist()
        for size in _PERTURBATION_SIZES:
            for direction, at in (divmod(move, len(stock)) for move in ranked):
                forced = stock.copy()
                forced[at] += size * UNITS[direction]
                has_price = self._full.money[at] > 0 or self._all_are_free
                if has_price and points["least"][at] <= forced[at] <= points["most"][at]:
                    yield Perturbation(forced, forced != stock)
                    if weight[at] > weight.min():  # an expensive unit against several cheap ones
                        yield Perturbation(forced, weight >= weight[at])
            if size == 1:
                if self._is_small and (self._graph.has_pools or not self._costs.is_linear):
                    yield from all_transfers(self._costs, stock, merit)
                yield from emptied_or_filled(self._graph, stock)

    def _repaired(self, stock: Ints, frozen: Flags, ceiling: float) -> Ints:
        """Buy up to a target and trim, or sell down to a budget and spend the rest.

        Buying is given up once the capital is above `ceiling`.
        """
        direction = self._repairing
        shortcut = None
        shortcut_outcome = math.inf
        for _ in range(tuning.MOST_FINISHING_STEPS):
            gap = self._gap(stock)
            # A large network has no other plan to fall back on, so the repair of its start always goes on.
            may_give_up = self._is_small or ceiling < math.inf
            if not gap > 0 or (may_give_up and self._work <= self._least_work):
                break
            offers = self._offers(stock, direction, frozen)
            if offers.value.max() == -np.inf or (direction == MORE and self._costs.capital(stock) > ceiling):
                break
            # One unit that closes the gap by itself may beat the way of the best ratio.
            closing = np.flatnonzero((offers.value > -np.inf) & (offers.size >= gap))
            if len(closing):
                outcome = self._outcomes(stock, offers)[closing]
                if outcome.min() < shortcut_outcome:
                    shortcut_outcome = outcome.min()
                    shortcut = stock.copy()
                    shortcut[closing[outcome.argmin()]] += UNITS[direction]
            stock = self._take(stock, direction, offers, gap)
        if shortcut is None or (shortcut == stock).all():
            return self._use_slack(stock, frozen)
        ends = [stock, shortcut] if self._is_small else [min(stock, shortcut, key=self._score)]
        return min((self._use_slack(end, frozen) for end in ends), key=self._score)

    def _outcomes(self, stock: Ints, offers: Offers) -> Floats:
        """By point: the objective after one repairing unit there. It is the cost for a target, else the loss."""
        weight = self._prices(stock, self._repairing).weight
        if self._repairing == MORE:
            return np.asarray(stock @ self._full.weight + self._costs.write_off(stock) + weight)
        return np.asarray(-self._look(stock).standing.log_level - offers.value * weight)

    def _use_slack(self, stock: Ints, frozen: Flags) -> Ints:
        """Sell while a target is still met, or buy while a budget lasts. The frozen points come last."""
        direction = self._trimming
        for _ in range(tuning.MOST_FINISHING_STEPS):
            slack = -self._gap(stock)
            if not slack >= 0 or self._work <= self._least_work:
                break
            offers = self._offers(stock, direction, frozen)
            breaks_floor = self._look(stock).moves(direction).below_floor > 0
            offers.value[~(offers.size <= slack) | breaks_floor] = -np.inf
            if offers.value.max() == -np.inf:
                return self._use_slack(stock, np.zeros_like(frozen)) if frozen.any() else stock
            taken = self._take(stock, direction, offers, slack)
            if self._gap(taken) > 0:  # together the changes went too far
                taken = stock.copy()
                taken[np.argmax(offers.value)] += UNITS[direction]
            if self._gap(taken) > 0:
                break
            stock = taken
        return stock

    def _gap(self, stock: Ints) -> float:
        """Give the money over the budget, or the merit short of the target. Slack is negative."""
        if self._goal.budget is not None:
            return self._costs.capital(stock) - self._goal.most_capital
        log_level, below_floor = self._look(stock).standing
        short = self._goal.log_target - log_level
        return max(short, 0.0) + tuning.FLOOR_FIRST * below_floor if below_floor else short

    def _offers(self, stock: Ints, direction: int, frozen: Flags) -> Offers:
        self._allowance -= tuning.STEP_OVERHEAD
        look = self._look(stock)
        has_budget = self._goal.budget is not None
        merit = _merit(look.moves(direction))
        prices = self._prices(stock, direction)
        if direction == MORE:
            loss = min(-look.standing.log_level, 1.0)
            least_gain = tuning.NO_GAIN * (1.0 if has_budget else loss + _LEAST_LOSS) + self._noise * loss
            is_allowed = merit > least_gain
        else:
            is_worth_selling = prices.weight >= self._full.weight if self._all_are_free else prices.money > 0
            is_allowed = is_worth_selling & ~np.isnan(merit)
        value = np.where(is_allowed & ~frozen, merit / prices.weight, -np.inf)
        return Offers(value, prices.money if has_budget else np.abs(merit))

    def _take(self, stock: Ints, direction: int, offers: Offers, room: float) -> Ints:
        """Make the best change and, in a large network, the next best in other families that fit in the room."""
        value, size = offers
        family = self._graph.family
        most_units = self._most_units(stock, direction)
        stock = stock.copy()
        best = np.argsort(-value, kind="stable")[: self._picks] if self._picks > 1 else [np.argmax(value)]
        changed_families: set[int] = set()
        for at in best:
            if value[at] == -np.inf or family[at] in changed_families or (changed_families and size[at] > room):
                continue
            by_stock = min(1 + stock[at] / tuning.STRIDE_OF_STOCK, most_units[at])
            covered = tuning.STRIDE_OF_GAP * size[at]
            stride = max(int(by_stock if covered * by_stock <= room else room / max(covered, TINY)), 1)
            stock[at] += stride * UNITS[direction]
            room -= stride * size[at]
            changed_families.add(family[at])
        return stock

    def _most_units(self, stock: Ints, direction: int) -> Ints:
        """By point: the units that can be added or removed before a bound, or before the unit's price changes."""
        points = self._graph.points
        to_bound = points["most"] - stock if direction == MORE else stock - points["least"]
        if self._costs.is_linear:
            return np.asarray(to_bound)
        to_kink = UNITS[direction] * self._costs.unused(stock)[self._costs.model.item]
        return np.asarray(np.where(to_kink > 0, np.minimum(to_bound, to_kink), to_bound))


def _merit(effects: UnitEffects) -> Floats:
    """Combine a unit's effects on the service and on the floors into one number (equation O.8)."""
    return effects.log_level - tuning.FLOOR_FIRST * effects.below_floor
