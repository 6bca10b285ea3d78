"""Looking for steps that lower the annual cost: screened roughly, then estimated, and in small networks solved."""

import heapq
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from rotable.advice.estimate import BENEFIT_OF_DOUBT, Estimate, Estimator, is_lumpy
from rotable.advice.moves import Lever, Step, applied, hired, shops_of
from rotable.advice.places import Place
from rotable.advice.problem import Brief
from rotable.advice.shop_configuration import crews_at, layout
from rotable.base.progress import Progress, part_of
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.optimiser import Plan

NOISE = 1e-3
"""The share of the annual cost below which an estimated saving means nothing."""
MOST_DOUBT = 0.03
"""Of the annual cost: how far off a figure may be in a small network, or where failures follow availability."""
MOST_STEPS = 30
ENOUGH_TRIES = 100
"""No further lever gets a head start once this many steps have been estimated."""
TRIES_FOR_A_STEP = 8
MOST_ESTIMATED = 700
MOST_SOLVED = 80
MOST_BRANCHES = 60
FINALISTS = 4
"""In a small network whole units make the cost so lumpy that many arrangements must be solved."""


class _Found(NamedTuple):
    annual_cost: float
    doubt: float
    """How much dearer than the best it may seem, and still win when both are solved."""
    steps: list[Step]


@dataclass
class Search:
    """`finalists` gives the best found so far, so that the search can be stopped at any moment."""

    brief: Brief
    least_saving: Callable[[float], float]
    """What a step must save, given the annual cost."""
    progress: Progress
    _found: dict[tuple[object, ...], _Found] = field(default_factory=dict)
    _savings: dict[tuple[tuple[Step, ...], Step], float] = field(default_factory=dict)
    """Of a step after others, as estimated. Runs often begin alike."""
    _tries: int = 0

    @property
    def finalists(self) -> list[list[Step]]:
        found = sorted(self._found.values(), key=lambda each: (each.annual_cost, len(each.steps)))[:FINALISTS]
        return [each.steps for each in found if each.annual_cost - each.doubt <= found[0].annual_cost]

    def improve(self, plan: Plan) -> None:
        estimator = Estimator(plan)
        levers = self.brief.levers
        if is_lumpy(plan.today):
            self._explore(plan, estimator)
            return
        # The best first step can bar the way to a better arrangement, so each lever also gets a head start.
        head_starts = [[lever] for lever in levers] if len(levers) > 1 else []
        best_first = list[Step]()
        for done, first in enumerate([levers, *head_starts]):
            progress = part_of(self.progress, *(n / (1 + len(head_starts)) for n in (done, done + 1)))
            if self._tries > ENOUGH_TRIES:
                break
            steps = best_first if first is levers else []
            now = self._descend(estimator, estimator.start, steps, first, progress)
            if steps and first is not levers and steps != best_first[: len(steps)]:
                self._descend(estimator, now, steps, levers, progress)

    def _descend(
        self, estimator: Estimator, now: Estimate, steps: list[Step], levers: Sequence[Lever], progress: Progress
    ) -> Estimate:
        """Estimate the most promising steps, take the best, and take others elsewhere while they still pay."""

        def savings(*tries: Step) -> dict[Step, float]:
            path = tuple(steps)
            new = [step for step in tries if (path, step) not in self._savings]
            fresh.clear()
            for step, then in zip(new, estimator.after_each(now, new), strict=True):
                progress(1 - 0.8 ** len(steps), "Trying changes" + (f" to {levers[0]}" if len(levers) == 1 else ""))
                fresh[step] = then
                self._savings[path, step] = now.annual_cost - then.annual_cost if then else -math.inf
            self._tries += len(tries)
            return {step: self._savings[path, step] for step in tries}

        refused = set[Step]()
        fresh = dict[Step, Estimate | None]()
        while len(steps) < MOST_STEPS:
            least = max(BENEFIT_OF_DOUBT * self.least_saving(now.annual_cost), NOISE * now.annual_cost)
            options = self.brief.options(now.network, estimator.margins(now), levers)
            shortlist = _varied([step for gain, step in options if gain[:2] > (0, least / 2) and step not in refused])
            gains = savings(*shortlist)
            touched = set[tuple[Place, str]]()
            for step in sorted(gains, key=lambda step: -gains[step]):
                if gains[step] < least or touched & shops_of(step) or hired(step) > self.brief.room(now.network):
                    continue
                if touched and savings(step)[step] == -math.inf:
                    continue
                then = _centred(estimator, fresh.get(step) or estimator.after(now, step))
                if then and then.annual_cost < now.annual_cost - least / 2:
                    now = then
                    touched = touched | shops_of(step)
                    steps.append(step)
                    self._note(now, steps)
            if not shortlist or (refused and not touched):
                break
            untouched = (step for step in refused.union(shortlist) if not touched & shops_of(step))
            refused = {step for step in untouched if not touched or gains.get(step, 0) < least}
        return now

    def _note(self, found: Estimate, steps: list[Step]) -> None:
        most = MOST_DOUBT * found.annual_cost
        doubt = most if found.model.depends_on_stock else min(found.doubt, most)
        self._found.setdefault(self._layout(found.network), _Found(found.annual_cost, doubt, list(steps)))

    def _explore(self, plan: Plan, estimator: Estimator) -> None:
        """Best first. An estimate ignores whole units, so it is about the least that an arrangement can cost."""
        order = count(1)
        seen = {self._layout(plan.today)}
        queue: list[tuple[float, int, Estimate, list[Step]]] = [(-math.inf, 0, estimator.start, [])]
        solved = self._found = {self._layout(plan.today): _Found(plan.annual_cost, MOST_DOUBT * plan.annual_cost, [])}
        while queue and len(solved) < MOST_SOLVED:
            floor, _, now, steps = heapq.heappop(queue)
            self.progress(len(solved) / MOST_SOLVED, "Solving the most promising arrangements")
            if floor > 1.05 * min(each.annual_cost for each in solved.values()) and len(solved) > MOST_SOLVED / 4:
                break
            if steps:
                with suppress(NetworkError):  # an arrangement that cannot be evaluated is left out
                    cost = estimator.solve_briefly(now)
                    solved[self._layout(now.network)] = _Found(cost, MOST_DOUBT * cost, steps)
            if len(seen) > MOST_ESTIMATED:
                continue
            now = _centred(estimator, now) or now
            for _, step in self.brief.options(now.network, estimator.margins(now), self.brief.levers)[:MOST_BRANCHES]:
                with suppress(NetworkError):  # the step may break a limit of the network
                    arrangement = self._layout(applied(now.network, step))
                    if arrangement not in seen:
                        seen.add(arrangement)
                        if estimate := estimator.after(now, step):
                            heapq.heappush(queue, (estimate.annual_cost, next(order), estimate, [*steps, step]))

    def _layout(self, network: Network) -> tuple[object, ...]:
        return tuple(layout(crews_at(network, place)) for place in self.brief.screens)


def _varied(steps: list[Step]) -> list[Step]:
    """The first few, but only one of a kind in the same shops."""
    kinds: dict[tuple[object, ...], Step] = {}
    for step in steps:
        kinds.setdefault(tuple((move.kind, move.place, move.shop, move.other) for move in step), step)
    return list(kinds.values())[:TRIES_FOR_A_STEP]


def _centred(estimator: Estimator, estimate: Estimate | None) -> Estimate | None:
    """Centre an estimate on the target. Return None if there is none, or if a stock on the way cannot be evaluated."""
    try:
        return estimate and estimator.centred(estimate)
    except NetworkError:
        return None
