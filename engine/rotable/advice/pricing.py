"""Turns the result of a search into a short list of steps, each of which can be carried out in turn and pays."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from networkx import Graph, connected_components

from rotable.advice.estimate import estimator_of, is_tiny
from rotable.advice.moves import Step, applied, hired, joined, shops_of
from rotable.advice.problem import AdviceProblem
from rotable.advice.routes import Route, direct_route, is_possible, searched_route
from rotable.advice.shop_configuration import setups_at
from rotable.advice.surrogate.screen import Gain, margins_by_price
from rotable.advice.tuning import (
    DIRECT_ROUTE_SLACK,
    ESTIMATED_SHARE_NEEDED,
    MOST_ROUTE_STEPS,
    PROGRESS_LEFT_BY_A_STEP,
    ROUNDING,
)
from rotable.base.progress import Progress, checkpoint
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.optimiser import Plan


class Priced(NamedTuple):
    """A list of steps, and the plan after all of them."""

    plan: Plan
    steps: list[tuple[Step, float]]
    """Each step, with what it saves after those before it.

    That is NaN for a step that is needed to have a plan at all.
    """


def priced_list(
    problem: AdviceProblem, steps: list[Step], end: Plan, least_saving: float, progress: Progress
) -> Priced | None:
    """Turn the search's `steps`, which lead from the given network to the plan `end`, into the list to advise.

    The direct route is tried first. The search's own route is also priced if the direct one fails or ends at a higher
    cost. Return None if neither can be priced.
    """
    least = max(least_saving, ROUNDING * end.annual_cost)
    lists: list[Priced | None] = []
    with suppress(NetworkError):
        direct = _RoutePricer(problem, direct_route(problem, steps, end.today), end, least, progress)
        direct_end = problem.plan_after(problem.network, joined(direct.remaining()))
        lists.append(direct.priced())
        if lists[0] and direct_end and direct_end.annual_cost <= end.annual_cost * (1 + DIRECT_ROUTE_SLACK):
            return lists[0]
    with suppress(NetworkError):
        lists.append(_RoutePricer(problem, searched_route(steps), end, least, progress).priced())
    return min(filter(None, lists), key=lambda each: each.plan.annual_cost + least * len(each.steps), default=None)


def priced_as_one(needed: list[Step], start: Plan, found: list[Step], end: Plan, least_saving: float) -> Priced:
    """Join the steps, for when they cannot be priced one by one. This takes no solve.

    `needed` are the steps that lead to the plan `start`, and `found` are those that lead on to the plan `end`.
    """
    steps = [(joined(needed), math.nan)] if needed else []
    saving = start.annual_cost - end.annual_cost
    if not found or saving < least_saving:
        return Priced(start, steps)
    return Priced(end, [*steps, (joined(found), saving)])


class _Savings:
    """The savings of the steps that might follow one plan. They are estimated, except in a tiny network."""

    def __init__(self, problem: AdviceProblem, plan: Plan, least: float) -> None:
        self.plan = plan
        self._problem = problem
        self._must_save = least
        self._estimator = None if is_tiny(plan.today) else estimator_of(plan)
        self.least = least * (ESTIMATED_SHARE_NEEDED if self._estimator else 1)
        self._solved: dict[Step, float] = {}
        self._estimated: dict[Step, float] = {}

    def solved(self, step: Step) -> float:
        """Return what the step saves with a full plan, or minus infinity if it leaves no plan."""
        if step not in self._solved:
            after = self._problem.plan_after(self.plan.today, step)
            self._solved[step] = self.plan.annual_cost - after.annual_cost if after else -math.inf
        return self._solved[step]

    def expected(self, step: Step) -> float:
        """Return the step's solved saving if that is known, and otherwise its estimated saving.

        A step that was solved and saves too little gets minus infinity, so that it is not chosen again.
        """
        if self._estimator is None:
            return self.solved(step)
        if step in self._solved:
            return self._solved[step] if self._solved[step] >= self._must_save else -math.inf
        if step not in self._estimated:
            now = self._estimator.start
            after = self._estimator.after(now, step) if hired(step) <= self._problem.room(now.network) else None
            self._estimated[step] = now.annual_cost - after.annual_cost if after else -math.inf
        return self._estimated[step]


@dataclass
class _RoutePricer:
    """Follows a route step by step, and optimises the stock again after each step."""

    problem: AdviceProblem
    route: Route
    end: Plan
    least: float
    progress: Progress
    taken: list[Step] = field(default_factory=list)
    last_saving: dict[Step, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.network = self.problem.network

    def priced(self) -> Priced | None:
        """Take the steps that make the network workable, and then the best step for as long as one pays.

        Return None if the route does not lead to a workable network.
        """
        steps = list[tuple[Step, float]]()
        while (plan := self.problem.plan(self.network)) is None:
            if not (options := self._next_steps(self.network, self.taken)):
                return None
            steps.append((self._take([self._most_needed(options)]), math.nan))
        while plan.annual_cost - self.end.annual_cost >= self.least / 2:
            savings = _Savings(self.problem, plan, self.least)
            while (chosen := self._best(savings)) and savings.solved(joined(chosen)) < self.least:
                self.last_saving.pop(joined(chosen), None)
            if not chosen:
                break
            steps.append((self._take(chosen), savings.solved(joined(chosen))))
            plan = self.problem.goal.plan(self.network)
        return Priced(plan, steps)

    def remaining(self) -> list[Step]:
        """List the rest of the route, taking the most promising step each time."""
        network = self.network
        steps = list[Step]()
        while options := self._next_steps(network, self.taken + steps):
            steps.append(max(options, key=lambda step: self._surrogate_gain(network, step)))
            network = applied(network, steps[-1])
        return steps

    def _next_steps(self, network: Network, taken: list[Step]) -> list[Step]:
        """Return the steps that the route offers next. Every loop along the route ends when there are none."""
        checkpoint()
        return self.route(network, taken) if len(taken) < MOST_ROUTE_STEPS else []

    def _take(self, steps: list[Step]) -> Step:
        """Carry out these steps, and return them joined into one."""
        self.network = applied(self.network, joined(steps))
        self.taken += steps
        # A step that shares a shop with these may now be worth more, so it must be priced again.
        changed = shops_of(joined(steps))
        self.last_saving = {step: last for step, last in self.last_saving.items() if not shops_of(step) & changed}
        return joined(steps)

    def _most_needed(self, options: list[Step]) -> Step:
        """Choose the cheapest step that makes the network workable, or else the one that comes closest."""
        self.progress(0.0, "Pricing each change")
        plans = {step: plan for step in options if (plan := self.problem.plan_after(self.network, step))}
        if plans:
            return min(plans, key=lambda step: plans[step].annual_cost)
        is_over = self.problem.room(self.network) < 0
        gains = {step: self._surrogate_gain(self.network, step) for step in options}
        return max(options, key=lambda step: (gains[step].relief, -hired(step) if is_over else 0, gains[step].in_stock))

    def _best(self, savings: _Savings) -> list[Step]:
        """Choose the step that saves most, or several that only pay together. Return no steps if none pays.

        Savings mostly shrink as steps are taken, so a step is priced again only if it might be the best.
        """
        best = list[Step]()
        most = savings.least
        self.progress(1 - PROGRESS_LEFT_BY_A_STEP ** len(self.taken), "Pricing each change")
        options = self._next_steps(self.network, self.taken)
        for step in sorted(options, key=lambda step: -self.last_saving.get(step, math.inf)):
            if self.last_saving.get(step, math.inf) > most or not best:
                self.last_saving[step] = savings.expected(step)
                if self.last_saving[step] >= most:
                    best = [step]
                    most = self.last_saving[step]
        if not best or savings.plan.annual_cost - self.end.annual_cost - self._separate_savings(options) > most:
            return self._together(savings, most) or best
        return best

    def _together(self, savings: _Savings, least: float) -> list[Step]:
        """Find steps that save clearly more together than apart. Small savings that only add up are not advised."""

        def pays(steps: list[Step]) -> bool:
            return savings.expected(joined(steps)) >= max(least, self._separate_savings(steps) + least / 2)

        shortest = (next(filter(pays, bundles), []) for bundles in _bundles(self.remaining(), self.problem))
        steps = max(filter(None, shortest), key=lambda steps: savings.expected(joined(steps)) / len(steps), default=[])
        for optional in [step for step in steps if self._separate_savings([step])]:
            rest = [step for step in steps if step != optional]
            if is_possible(self.network, joined(rest)) and pays(rest):
                steps = rest
        return steps

    def _separate_savings(self, steps: list[Step]) -> float:
        """Sum what these steps were last found to save, each by itself."""
        return sum(max(self.last_saving.get(step, 0.0), 0.0) for step in steps)

    def _surrogate_gain(self, network: Network, step: Step) -> Gain:
        """Price a step with the surrogate, which needs no plan."""
        margins = margins_by_price(network)
        total = Gain(0.0, 0.0, 0.0)
        for place in dict.fromkeys(move.place for move in step):
            own = tuple(move for move in step if move.place == place)
            total = total.plus(self.problem.screens[place].gain(setups_at(network, place), own, margins))
        return total


def _bundles(steps: list[Step], problem: AdviceProblem) -> Iterator[list[list[Step]]]:
    """Yield the groups of steps that may pay together.

    For each set of steps that share shops, those are its first two steps, its first three, and so on. A headcount limit
    can link any steps, so all of them are then a group as well.
    """
    links: Graph[object] = Graph((at, shop) for at, step in enumerate(steps) for shop in shops_of(step))
    for linked in connected_components(links):
        group = [step for at, step in enumerate(steps) if at in linked]
        yield [group[:size] for size in range(2, len(group) + 1)]
    if len(steps) > 1 and problem.max_servers is not None:
        yield [steps]
