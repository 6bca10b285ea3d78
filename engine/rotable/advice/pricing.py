"""From the end of a search to a short list in which every step can be carried out in turn, and pays."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from networkx import Graph, connected_components

from rotable.advice.estimate import BENEFIT_OF_DOUBT, estimator_of, is_lumpy
from rotable.advice.moves import Step, applied, hired, joined, shops_of
from rotable.advice.problem import Brief
from rotable.advice.routes import Route, direct_route, is_possible, searched_route
from rotable.advice.shop_configuration import crews_at
from rotable.advice.surrogate.screen import Gain, margins_by_price
from rotable.base.progress import Progress, checkpoint
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.optimiser import Plan

MOST_ROUTE_STEPS = 10_000
"""A bound on the steps of a route. A route ends by itself long before, since each step moves towards its end."""
ROUNDING = 1e-9
NEXT_TO_NOTHING = 0.002
"""The share of the annual cost that the direct route may lose against the search's own."""


class Priced(NamedTuple):
    plan: Plan
    steps: list[tuple[Step, float]]
    """Each with what it saves after those before it. That is NaN for one that is needed to have a plan at all."""


def priced_list(brief: Brief, steps: list[Step], end: Plan, least_saving: float, progress: Progress) -> Priced | None:
    """Turn the search's `steps`, which lead from the given network to the plan `end`, into the list to advise.

    The direct route is tried first. The search's own route is also priced if the direct one fails or ends at a higher
    cost. Return None if neither can be priced.
    """
    least = max(least_saving, ROUNDING * end.annual_cost)
    lists: list[Priced | None] = []
    with suppress(NetworkError):
        direct = _Walk(brief, direct_route(brief, steps, end.today), end, least, progress)
        direct_end = brief.plan_after(brief.network, joined(direct.remaining()))
        lists.append(direct.priced())
        if lists[0] and direct_end and direct_end.annual_cost <= end.annual_cost * (1 + NEXT_TO_NOTHING):
            return lists[0]
    with suppress(NetworkError):
        lists.append(_Walk(brief, searched_route(steps), end, least, progress).priced())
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
    """Of the steps that might follow one plan. They are ranked by estimate, unless whole units make that too rough."""

    def __init__(self, brief: Brief, plan: Plan, least: float) -> None:
        self.plan = plan
        self._brief = brief
        self._must_save = least
        self._estimator = None if is_lumpy(plan.today) else estimator_of(plan)
        self.least = least * (BENEFIT_OF_DOUBT if self._estimator else 1)
        self._solved: dict[Step, float] = {}
        self._estimated: dict[Step, float] = {}

    def solved(self, step: Step) -> float:
        if step not in self._solved:
            after = self._brief.plan_after(self.plan.today, step)
            self._solved[step] = self.plan.annual_cost - after.annual_cost if after else -math.inf
        return self._solved[step]

    def expected(self, step: Step) -> float:
        """A step that has been solved, and falls short, gets no benefit of the doubt."""
        if self._estimator is None:
            return self.solved(step)
        if step in self._solved:
            return self._solved[step] if self._solved[step] >= self._must_save else -math.inf
        if step not in self._estimated:
            now = self._estimator.start
            after = self._estimator.after(now, step) if hired(step) <= self._brief.room(now.network) else None
            self._estimated[step] = now.annual_cost - after.annual_cost if after else -math.inf
        return self._estimated[step]


@dataclass
class _Walk:
    """Along a route, with the stock re-optimised after each step."""

    brief: Brief
    route: Route
    end: Plan
    least: float
    progress: Progress
    taken: list[Step] = field(default_factory=list)
    last_saving: dict[Step, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.network = self.brief.network

    def priced(self) -> Priced | None:
        """None if the route does not lead to a workable network."""
        steps = list[tuple[Step, float]]()
        while (plan := self.brief.plan(self.network)) is None:
            if not (options := self._next_steps(self.network, self.taken)):
                return None
            steps.append((self._take([self._most_needed(options)]), math.nan))
        while plan.annual_cost - self.end.annual_cost >= self.least / 2:
            savings = _Savings(self.brief, plan, self.least)
            while (chosen := self._best(savings)) and savings.solved(joined(chosen)) < self.least:
                self.last_saving.pop(joined(chosen), None)
            if not chosen:
                break
            steps.append((self._take(chosen), savings.solved(joined(chosen))))
            plan = self.brief.goal.plan(self.network)
        return Priced(plan, steps)

    def remaining(self) -> list[Step]:
        """The rest of the route, the most promising step first."""
        network = self.network
        steps = list[Step]()
        while options := self._next_steps(network, self.taken + steps):
            steps.append(max(options, key=lambda step: self._rough(network, step)))
            network = applied(network, steps[-1])
        return steps

    def _next_steps(self, network: Network, taken: list[Step]) -> list[Step]:
        """Return the steps that the route offers next. Every loop along the route ends when there are none."""
        checkpoint()
        return self.route(network, taken) if len(taken) < MOST_ROUTE_STEPS else []

    def _take(self, steps: list[Step]) -> Step:
        self.network = applied(self.network, joined(steps))
        self.taken += steps
        # What shares a shop with these steps may now be worth more.
        changed = shops_of(joined(steps))
        self.last_saving = {step: last for step, last in self.last_saving.items() if not shops_of(step) & changed}
        return joined(steps)

    def _most_needed(self, options: list[Step]) -> Step:
        """The cheapest step that makes the network workable, or else the one that goes furthest towards that."""
        self.progress(0.0, "Pricing each change")
        plans = {step: plan for step in options if (plan := self.brief.plan_after(self.network, step))}
        if plans:
            return min(plans, key=lambda step: plans[step].annual_cost)
        is_over = self.brief.room(self.network) < 0
        gains = {step: self._rough(self.network, step) for step in options}
        return max(options, key=lambda step: (gains[step].relief, -hired(step) * is_over, gains[step].in_stock))

    def _best(self, savings: _Savings) -> list[Step]:
        """Savings mostly shrink as steps are taken, so a step is priced again only when it might be the best."""
        best = list[Step]()
        most = savings.least
        self.progress(1 - 0.8 ** len(self.taken), "Pricing each change")
        options = self._next_steps(self.network, self.taken)
        for step in sorted(options, key=lambda step: -self.last_saving.get(step, math.inf)):
            if self.last_saving.get(step, math.inf) > most or not best:
                self.last_saving[step] = savings.expected(step)
                if self.last_saving[step] >= most:
                    best = [step]
                    most = self.last_saving[step]
        if not best or savings.plan.annual_cost - self.end.annual_cost - self._apart(options) > most:
            return self._together(savings, most) or best
        return best

    def _together(self, savings: _Savings, least: float) -> list[Step]:
        """Steps that pay only as one. Small savings that merely add up are not worth advising."""

        def pays(steps: list[Step]) -> bool:
            return savings.expected(joined(steps)) >= max(least, self._apart(steps) + least / 2)

        shortest = (next(filter(pays, bundles), []) for bundles in _bundles(self.remaining(), self.brief))
        steps = max(filter(None, shortest), key=lambda steps: savings.expected(joined(steps)) / len(steps), default=[])
        for rider in [step for step in steps if self._apart([step])]:
            rest = [step for step in steps if step != rider]
            if is_possible(self.network, joined(rest)) and pays(rest):
                steps = rest
        return steps

    def _apart(self, steps: list[Step]) -> float:
        return sum(max(self.last_saving.get(step, 0.0), 0.0) for step in steps)

    def _rough(self, network: Network, step: Step) -> Gain:
        margins = margins_by_price(network)
        total = Gain(0.0, 0.0, 0.0)
        for place in dict.fromkeys(move.place for move in step):
            own = tuple(move for move in step if move.place == place)
            total = total.plus(self.brief.screens[place].gain(crews_at(network, place), own, margins))
        return total


def _bundles(steps: list[Step], brief: Brief) -> Iterator[list[list[Step]]]:
    """For each set of steps that share shops, its first two, three and so on. Then all, which a headcount may tie."""
    links: Graph[object] = Graph((at, shop) for at, step in enumerate(steps) for shop in shops_of(step))
    for linked in connected_components(links):
        group = [step for at, step in enumerate(steps) if at in linked]
        yield [group[:size] for size in range(2, len(group) + 1)]
    if len(steps) > 1 and brief.max_servers is not None:
        yield [steps]
