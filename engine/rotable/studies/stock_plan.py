"""A scenario's plan, beside the plan that it would have if the planner had fixed no number."""

from contextlib import suppress
from dataclasses import dataclass

from rotable.base.progress import Progress, part_of, silent
from rotable.network.changes import SetStock, one_by_one, undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import divided_steps
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

_ROUNDING = 1e-9
"""A difference in cost below this share of the plan's capital is a rounding error."""


@dataclass(frozen=True)
class StockPlan:
    """What the Stock plan page shows."""

    plan: Plan
    changed: bool
    """Whether the scenario has changes that affect the long run."""
    free: Plan | None
    """The plan with no number fixed. It is None if none is fixed, or if there is no such plan."""
    is_free_the_baseline: bool
    """Whether the fixed numbers are the scenario's only changes."""

    @property
    def rounding(self) -> float:
        """The largest difference in cost that is only a rounding error."""
        return _ROUNDING * self.plan.capital


def stock_plan(scenario: Scenario, goal: Goal, progress: Progress = silent) -> StockPlan:
    """Plan the scenario, and work out the tables that the page needs while progress can still be shown."""
    changes = list(one_by_one(undated(scenario.changes)))
    others = tuple(change for change in changes if not isinstance(change, SetStock))
    free = None
    plan = goal.plan(scenario.network, progress=part_of(progress, 0, 0.6))
    if plan.network.fixed_stock:
        with suppress(NetworkError):
            free = goal.plan(Scenario(scenario.base, others).network, progress=part_of(progress, 0.6, 0.7))
    divided_steps(plan, part_of(progress, 0.7, 0.9))
    progress(0.9, "Listing the stock")
    plan.points  # noqa: B018 (computed and cached now)
    return StockPlan(plan, bool(changes), free, is_free_the_baseline=not others)


def fixed_numbers(network: Network) -> list[SetStock]:
    """List the numbers that the planner has fixed, with one change for each item and location."""
    return [
        SetStock(
            network.items[each.item], network.locations[each.location], int(network.min_stock[each.location, each.item])
        )
        for each in network.fixed_stock
    ]
