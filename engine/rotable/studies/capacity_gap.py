"""The capacity gap: what it costs to plan as if repair shops never had a queue."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.service import AVAILABILITY, Delivered
from rotable.analysis.shop_groups import ShopGroup, shop_groups
from rotable.base.progress import Progress, part_of, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.costs import spending_between
from rotable.planning.curve.frontier import curve_table
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import CURVE_END, Goal
from rotable.planning.optimiser import Plan
from rotable.studies.assumptions import AssumptionStep, walk

MOST_EVALUATED = 60
"""The most plans of the infinite model that are evaluated with queues. That is enough for a smooth curve."""


@dataclass(frozen=True)
class CapacityGap:
    """The plans for a goal with and without queues, and what the plan that ignores them really delivers."""

    plan: Plan
    """The best plan for the goal when queues are counted."""
    promised: Plan
    """The infinite model's plan for the goal, with that model's figures."""
    delivered: Evaluation
    """The figures of the same stock when queues are counted."""
    delivered_curve: pd.DataFrame
    """What the plans along the infinite model's curve deliver when queues are counted."""
    cost_of_promise: float | None
    """The money to spend that really gives what was promised. It is None if no stock does."""
    shops: list[ShopGroup]
    steps: list[AssumptionStep]
    """The study of the simplest model's assumptions. It is empty if that model misses only the queues."""
    stands_for: tuple[Goal, Evaluation] | None = None
    """For a fill rate or a wait: that goal, and what the infinite model's plan for it really delivers."""

    @property
    def shortfall(self) -> float:
        """The availability that is promised and not delivered. It is negative if the promise is too low."""
        return self.promised.availability - self.delivered.availability

    @property
    def missing_cash(self) -> float | None:
        """How much more the promise really costs than the infinite model says, or None if no stock keeps it."""
        return None if self.cost_of_promise is None else self.cost_of_promise - self.promised.cash

    def by_level(self) -> pd.DataFrame:
        """Tabulate the spares and investment of both plans, for each echelon and indenture that holds stock."""
        network = self.plan.network
        rows = list[tuple[float, ...]]()
        finite = network.stock
        infinite = self.promised.network.stock
        for echelon in np.unique(network.echelon):
            for indenture in np.unique(network.indenture):
                here = network.echelon == echelon
                items = network.indenture == indenture
                with_queues = finite[here][:, items].sum(axis=0)
                without_queues = infinite[here][:, items].sum(axis=0)
                if with_queues.any() or without_queues.any() or not rows:
                    price = network.price[items]
                    rows.append(
                        (
                            echelon,
                            indenture,
                            with_queues.sum(),
                            without_queues.sum(),
                            with_queues @ price,
                            without_queues @ price,
                        )
                    )
        counts = ["finite_spares", "infinite_spares", "finite_investment", "infinite_investment"]
        return pd.DataFrame(rows, columns=["echelon", "indenture", *counts])

    def by_item(self, most: int = 15) -> pd.DataFrame:
        """Tabulate the mean spares at a location of each echelon, as in the paper's Tables 6 and 7.

        It lists the `most` items with the largest investment.
        """
        network = self.plan.network
        items = np.argsort(-network.stock.sum(axis=0) * network.price, kind="stable")[:most]
        items = items[np.lexsort((items, network.indenture[items]))]
        table = pd.DataFrame({"item": [network.items[item] for item in items], "indenture": network.indenture[items]})
        for echelon in np.unique(network.echelon):
            for model, stock in (("finite", network.stock), ("infinite", self.promised.network.stock)):
                table[f"echelon {echelon}, {model}"] = stock[network.echelon == echelon][:, items].mean(axis=0)
        return table


def capacity_gap(network: Network, goal: Goal, progress: Progress = silent) -> CapacityGap:
    """Plan for the goal with and without queues, and compare the plans.

    The infinite model is given each shop's true mean turnaround, so its only error is in how much that varies.
    """
    if goal.service is not AVAILABILITY:
        return _at_its_availability(network, goal, progress)
    plan = goal.plan(network, progress=part_of(progress, 0, 0.2))
    steps = walk(plan, goal, part_of(progress, 0.2, 0.5))
    try:
        promised = goal.plan(network, "infinite", part_of(progress, 0.5, 0.65))
    except OutOfReach as error:
        message = f"With queues counted the goal can be met, but the infinite model has no plan to compare. {error}"
        raise OutOfReach(message, error.availability) from error
    delivered = evaluate(promised.network)
    curve = _delivered_curve(plan, promised, delivered, part_of(progress, 0.65, 0.9))

    cost = plan.cash if goal.budget is None else None
    if goal.budget is not None:
        with suppress(NetworkError):
            promise = replace(goal, target=min(promised.availability, CURVE_END), budget=None)
            cost = promise.plan(network, progress=part_of(progress, 0.9, 1)).cash
            if promised.availability > CURVE_END:  # all that is known is that the promise costs more than this
                cost = max(cost, promised.cash)
    return CapacityGap(plan, promised, delivered, curve, cost, shop_groups(plan), steps)


def _at_its_availability(network: Network, goal: Goal, progress: Progress) -> CapacityGap:
    """Find the gap for a fill rate or a wait. The gap is in availability, so the goal stands for that of its plan."""
    target = min(round(goal.plan(network, progress=part_of(progress, 0, 0.2)).availability, 3), CURVE_END)
    ignoring = evaluate(goal.plan(network, "infinite", part_of(progress, 0.2, 0.3)).network)
    gap = capacity_gap(network, goal.changed(target=target), part_of(progress, 0.3, 1))
    return replace(gap, stands_for=(goal, ignoring))


def _delivered_curve(plan: Plan, promised: Plan, delivered: Evaluation, progress: Progress) -> pd.DataFrame:
    """Evaluate plans along the infinite model's curve with queues counted."""
    frontier = promised.frontier
    model = plan.model
    count = min(MOST_EVALUATED, max(len(plan.frontier.rows), 2), len(frontier.rows))
    rows = {promised.cash: delivered.delivered}
    for done, row in enumerate(np.linspace(0, len(frontier.rows) - 1, count).round().astype(int)):
        progress(done / count, "Evaluating the infinite model's plans")
        with suppress(NetworkError):  # a stock that cannot be evaluated is left off the curve
            stock = frontier.stock_at(row)
            [totals] = model.by_site([model.on_points(stock)])
            cash = spending_between(plan.today, stock).cash
            rows.setdefault(cash, Delivered.of(frontier.rows[row].investment, totals, model.site_weight))
    return curve_table([rows[cash] for cash in sorted(rows)]).assign(cash=sorted(rows))
