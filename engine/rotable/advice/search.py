"""The search for steps that lower the annual cost.

Steps are screened with the surrogate, and the promising ones are estimated. Most networks are searched by greedy
descents. A tiny network gets a best-first search in which arrangements are solved in whole units.
"""

import heapq
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from rotable.advice.estimate import CostEstimate, Estimator, is_tiny
from rotable.advice.moves import Lever, Step, applied, hired, joined, shops_of
from rotable.advice.places import Place
from rotable.advice.problem import AdviceProblem
from rotable.advice.shop_configuration import layout, setups_at
from rotable.advice.tuning import (
    ENOUGH_TRIES,
    ESTIMATED_SHARE_NEEDED,
    FINALISTS,
    FIRST_SOLVE_AFTER,
    HOPELESS,
    LEAST_SOLVED_ARRANGEMENTS,
    MOST_BRANCHES,
    MOST_ESTIMATED,
    MOST_SOLVED_ARRANGEMENTS,
    MOST_STEPS,
    MOST_UNCERTAINTY,
    NOISE,
    PROGRESS_LEFT_BY_A_STEP,
    SEARCH_TIME_PER_SOLVE,
    TRIES_FOR_A_STEP,
)
from rotable.base.progress import Progress, part_of
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.optimiser import Plan


class _Found(NamedTuple):
    """An arrangement that the search has reached, with the steps that lead to it."""

    annual_cost: float
    uncertainty: float
    """How much more than the best it may seem to cost, and still win when both are solved."""
    steps: list[Step]


@dataclass
class Search:
    """One search. It keeps what it has found, so it can be stopped at any moment."""

    problem: AdviceProblem
    least_saving: Callable[[float], float]
    """A function that gives what a step must save at an annual cost."""
    progress: Progress
    _found: dict[tuple[object, ...], _Found] = field(default_factory=dict)
    _savings: dict[tuple[tuple[Step, ...], Step], float] = field(default_factory=dict)
    """The estimated saving of a step after a list of others. Descents often begin with the same steps."""
    _tries: int = 0
    last_solved: tuple[list[Step], Plan] | None = None
    """The steps and the plan of the best arrangement that a long search has solved, for use after a cancel."""
    _solve_at: float = field(default_factory=lambda: time.monotonic() + FIRST_SOLVE_AFTER)

    @property
    def finalists(self) -> list[list[Step]]:
        """The lists of steps that lead to the cheapest arrangements so far, the cheapest first."""
        found = sorted(self._found.values(), key=lambda each: (each.annual_cost, len(each.steps)))[:FINALISTS]
        return [each.steps for each in found if each.annual_cost - each.uncertainty <= found[0].annual_cost]

    def improve(self, plan: Plan) -> None:
        """Search for arrangements that cost less than this plan's. The results are in `finalists`."""
        estimator = Estimator(plan)
        levers = [lever for lever in self.problem.levers if lever != "pools"]  # `pooling` has decided on those
        if is_tiny(plan.today):
            self._explore(plan, estimator)
            return
        # The best first step can rule out a better arrangement, so each lever also starts a descent by itself.
        head_starts = [[lever] for lever in levers] if len(levers) > 1 else []
        best_first = list[Step]()
        for done, first in enumerate([levers, *head_starts]):
            descents = 1 + len(head_starts)
            progress = part_of(self.progress, done / descents, (done + 1) / descents)
            if self._tries > ENOUGH_TRIES:
                break
            steps = best_first if first is levers else []
            now = self._descend(estimator, estimator.start, steps, first, progress)
            if steps and first is not levers and steps != best_first[: len(steps)]:
                self._descend(estimator, now, steps, levers, progress)

    def _descend(
        self, estimator: Estimator, now: CostEstimate, steps: list[Step], levers: Sequence[Lever], progress: Progress
    ) -> CostEstimate:
        """Add steps to `steps` for as long as they pay, and return the estimate after them.

        Each round estimates the most promising steps and takes the best. It then takes others in different shops, if
        they still pay.
        """

        def savings(*tries: Step) -> dict[Step, float]:
            path = tuple(steps)
            new = [step for step in tries if (path, step) not in self._savings]
            latest_estimates.clear()
            for step, then in zip(new, estimator.after_each(now, new), strict=True):
                progress(
                    1 - PROGRESS_LEFT_BY_A_STEP ** len(steps),
                    "Trying changes" + (f" to {levers[0]}" if len(levers) == 1 else ""),
                )
                latest_estimates[step] = then
                self._savings[path, step] = now.annual_cost - then.annual_cost if then else -math.inf
            self._tries += len(tries)
            return {step: self._savings[path, step] for step in tries}

        refused = set[Step]()
        latest_estimates = dict[Step, CostEstimate | None]()
        while len(steps) < MOST_STEPS:
            least = max(ESTIMATED_SHARE_NEEDED * self.least_saving(now.annual_cost), NOISE * now.annual_cost)
            options = self.problem.options(now.network, estimator.margins(now), levers)
            promising = [step for gain, step in options if (gain.relief, gain.saving) > (0, least / 2)]
            shortlist = _varied([step for step in promising if step not in refused])
            gains = savings(*shortlist)
            touched = set[tuple[Place, str]]()
            for step in sorted(gains, key=lambda step: -gains[step]):
                if gains[step] < least or touched & shops_of(step) or hired(step) > self.problem.room(now.network):
                    continue
                if touched and savings(step)[step] == -math.inf:
                    continue
                then = _centred(estimator, latest_estimates.get(step) or estimator.after(now, step))
                if then and then.annual_cost < now.annual_cost - least / 2:
                    now = then
                    touched = touched | shops_of(step)
                    steps.append(step)
                    self._note(now, steps)
            self._solve_best_if_due(estimator.start.network)
            # A round that takes no step is followed by one more with other steps, so the loop is bounded.
            if not shortlist or (refused and not touched):
                break
            untouched = (step for step in refused.union(shortlist) if not touched & shops_of(step))
            refused = {step for step in untouched if not touched or gains.get(step, 0) < least}
        return now

    def _solve_best_if_due(self, network: Network) -> None:
        """Solve the best arrangement so far, now and then. A large network has no time for that after a cancel."""
        began = time.monotonic()
        if began < self._solve_at or not self.finalists:
            return
        steps = self.finalists[0]
        if plan := self.problem.plan_after(network, joined(steps)):
            self.last_solved = (steps, plan)
        ended = time.monotonic()
        self._solve_at = ended + max(SEARCH_TIME_PER_SOLVE * (ended - began), FIRST_SOLVE_AFTER)

    def _note(self, found: CostEstimate, steps: list[Step]) -> None:
        """Record an arrangement as a possible finalist."""
        most = MOST_UNCERTAINTY * found.annual_cost
        uncertainty = most if found.model.depends_on_stock else min(found.uncertainty, most)
        self._found.setdefault(self._layout(found.network), _Found(found.annual_cost, uncertainty, list(steps)))

    def _explore(self, plan: Plan, estimator: Estimator) -> None:
        """Search a tiny network, solving the arrangement with the lowest estimate first.

        An estimate ignores whole units, so it is about the least that an arrangement can cost.
        """
        order = count(1)
        seen = {self._layout(plan.today)}
        queue: list[tuple[float, int, CostEstimate, list[Step]]] = [(-math.inf, 0, estimator.start, [])]
        solved = self._found = {
            self._layout(plan.today): _Found(plan.annual_cost, MOST_UNCERTAINTY * plan.annual_cost, [])
        }
        while queue and len(solved) < MOST_SOLVED_ARRANGEMENTS:
            floor, _, now, steps = heapq.heappop(queue)
            self.progress(len(solved) / MOST_SOLVED_ARRANGEMENTS, "Solving the most promising arrangements")
            cheapest = min(each.annual_cost for each in solved.values())
            if floor > HOPELESS * cheapest and len(solved) > LEAST_SOLVED_ARRANGEMENTS:
                break
            if steps:
                with suppress(NetworkError):  # an arrangement that cannot be evaluated is left out
                    cost = estimator.quick_cost(now)
                    solved[self._layout(now.network)] = _Found(cost, MOST_UNCERTAINTY * cost, steps)
            if len(seen) > MOST_ESTIMATED:
                continue
            now = _centred(estimator, now) or now
            for _, step in self.problem.options(now.network, estimator.margins(now), self.problem.levers)[
                :MOST_BRANCHES
            ]:
                with suppress(NetworkError):  # the step may break a limit of the network
                    arrangement = self._layout(applied(now.network, step))
                    if arrangement not in seen:
                        seen.add(arrangement)
                        if estimate := estimator.after(now, step):
                            heapq.heappush(queue, (estimate.annual_cost, next(order), estimate, [*steps, step]))

    def _layout(self, network: Network) -> tuple[object, ...]:
        """Return a key that is equal for equal arrangements, whatever their shops are called."""
        return tuple(layout(setups_at(network, place)) for place in self.problem.screens)


def _varied(steps: list[Step]) -> list[Step]:
    """Return the first few steps, with only one of each kind in the same shops."""
    kinds: dict[tuple[object, ...], Step] = {}
    for step in steps:
        kinds.setdefault(tuple((move.kind, move.place, move.shop, move.other) for move in step), step)
    return list(kinds.values())[:TRIES_FOR_A_STEP]


def _centred(estimator: Estimator, estimate: CostEstimate | None) -> CostEstimate | None:
    """Centre an estimate on the target. Return None if there is none, or if a stock on the way cannot be evaluated."""
    try:
        return estimate and estimator.centred(estimate)
    except NetworkError:
        return None
