"""Ordering the steps of a buy list so that the service never falls, and finding the service after each step.

A move can lower the service until some purchase has been made, so such a step is put off. A step that lowers the
service wherever it stands, such as one that a site floor needs, is grouped with its neighbours instead.
"""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from rotable.analysis.pipelines import availability_loss_removed, independent_state, try_stock, undo
from rotable.analysis.service import AVAILABILITY, Delivered, Service
from rotable.base.arrays import Flags, Ints
from rotable.base.progress import Progress, checkpoint
from rotable.network.model import digest
from rotable.planning import tuning
from rotable.planning.goal import Plan
from rotable.planning.ranking import graph_around
from rotable.planning.steps import NOWHERE, Step, stock_after
from rotable.planning.trials import try_one


class StepEvaluator:
    """Evaluates the stocks on the way from today's stock to a plan, each at most once."""

    def __init__(self, plan: Plan, progress: Progress, steps: int) -> None:
        self._plan = plan
        self._progress = progress
        self._known: dict[str, Delivered | None] = {}
        affordable = max(tuning.WORK_FOR_STEPS // plan.model.work, tuning.FEWEST_STEPS_EVALUATED)
        self._count = min(steps, affordable, tuning.MOST_STEPS_EVALUATED)
        self._evaluates_all = self._count == steps

    def in_rising_order(self, steps: list[Step], moves_first: bool) -> list[Step]:
        """Put off each step that would lower the service. With `moves_first`, no move is put behind a purchase."""
        stock = self._plan.today.stock
        measures = self._rising_measures(stock, stock_after(stock, steps))
        runs = [list(run) for _, run in groupby(steps, key=lambda step: step.action)] if moves_first else [steps]
        ordered: list[Step] = []
        for run in runs:
            take = self._exact_taker(stock, measures) if self._evaluates_all else self._estimating_taker(stock)
            ordered += _put_off(run, take)
            stock = stock_after(stock, run)
        return ordered

    def service_after(self, steps: list[Step], always: set[int]) -> list[Delivered | None]:
        """Give the service after each step. A long list has it only at evenly spaced steps, and at those `always`."""
        served: list[Delivered | None] = [None] * len(steps)
        stock = self._plan.today.stock
        done = 0
        evenly = np.linspace(1, len(steps), self._count).round().astype(int).tolist()
        for count in sorted({*evenly, *always} - {0}):
            stock = stock_after(stock, steps[done:count])
            done = count
            served[count - 1] = self._evaluate(stock)
        return served

    def dips(self, steps: list[Step], served: list[Delivered | None]) -> Flags:
        """Mark the steps after which the service is below that of an earlier step, or above that of the last one."""
        today = self._plan.today.stock
        end = stock_after(today, steps)
        measures = self._rising_measures(today, end)
        last_shown = self._evaluate(today)
        final = self._evaluate(end)
        is_dip = np.zeros(len(steps), dtype=bool)
        for at, now in enumerate(served[: len(steps)]):
            if now is not None:
                is_dip[at] = not (_is_as_good(now, last_shown, measures) and _is_as_good(final, now, measures))
                last_shown = last_shown if is_dip[at] else now
        return is_dip

    def _evaluate(self, stock: Ints) -> Delivered | None:
        model = self._plan.model
        by_point = model.on_points(stock)
        if (key := digest(by_point)) not in self._known:
            self._progress(min(len(self._known) / (self._count + 1), 1.0), "Evaluating the steps")
            totals = try_one(model, by_point)
            investment = float(by_point @ model.price)
            self._known[key] = None if totals is None else Delivered.of(investment, totals, model.site_weight)
        return self._known[key]

    def _rising_measures(self, start: Ints, end: Ints) -> list[Service]:
        """Give those of availability and the goal's measure that end no lower than they start. Only they can rise."""
        measures = dict.fromkeys((AVAILABILITY, self._plan.goal.service))
        return [each for each in measures if _is_as_good(self._evaluate(end), self._evaluate(start), [each])]

    def _exact_taker(self, stock: Ints, measures: list[Service]) -> Callable[[Step], bool]:
        """Give a function that takes a step if its full evaluation is no worse, and says whether it did."""

        def take(step: Step) -> bool:
            nonlocal stock
            after = stock_after(stock, [step])
            if not _is_as_good(self._evaluate(after), self._evaluate(stock), measures):
                return False
            stock = after
            return True

        return take

    def _estimating_taker(self, stock: Ints) -> Callable[[Step], bool]:
        """Give a function that takes a step unless it is a move that loses with the points taken as independent."""
        plan = self._plan
        graph = graph_around(plan.model, plan.goal.service, plan.network.stock)
        state = independent_state(graph, plan.model.on_points(stock))
        saved = (state.copy(), state.copy())

        def take(step: Step) -> bool:
            changes = ((step.source, -step.quantity), (step.destination, step.quantity))
            tried = []
            gain = 0.0
            for (here, units), before in zip(changes, saved, strict=True):
                if here != NOWHERE and (at := int(plan.model.point[here, step.item])) >= 0:
                    try_stock(graph.points, graph.wiring, state, before, at, int(units))
                    gain += availability_loss_removed(graph.points, graph.wiring, state, before, at)
                    tried.append((before, at))
            if gain >= 0 or step.source == NOWHERE:
                return True
            for before, at in reversed(tried):
                undo(graph.wiring, state, before, at)
            return False

        return take


def _put_off(steps: list[Step], take: Callable[[Step], bool]) -> list[Step]:
    """Keep the steps in order, but try those that `take` refuses again after the others. What is left comes last."""
    taken: list[Step] = []
    for _ in range(tuning.MOST_ORDERING_PASSES):
        refused: list[Step] = []
        for step in steps:
            checkpoint()
            (taken if take(step) else refused).append(step)
        if len(refused) == len(steps):
            break
        steps = refused
    return taken + steps


def _is_as_good(one: Delivered | None, other: Delivered | None, measures: list[Service]) -> bool:
    """Compare two stocks in every one of the measures. A stock that could not be evaluated passes."""
    if one is None or other is None:
        return True
    return all(each.is_as_good(one.by(each), other.by(each)) for each in measures)
