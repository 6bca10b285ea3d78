"""A goal, and the plan that answers it. They share a module because each refers to the other."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Progress, cancellable, silent
from rotable.base.records import records
from rotable.network.model import Network
from rotable.planning.bound import lower_bound
from rotable.planning.curve.frontier import Frontier, curve_table
from rotable.planning.reach import require_reach
from rotable.planning.requirements import (
    CURVE_END,
    DEFAULT_TARGET,
    HIGHEST_TARGET,
    SHORTEST_WAIT,
    Requirements,
    check_goal,
)
from rotable.planning.stages import best_stock, curve_for

__all__ = ["CURVE_END", "DEFAULT_TARGET", "HIGHEST_TARGET", "SHORTEST_WAIT", "Goal", "Plan", "check_goal"]


@dataclass(frozen=True)
class Goal(Requirements):
    """A target availability, a budget, a fill rate or a mean wait. The arguments are those of `optimise`."""

    @classmethod
    def checked(
        cls,
        target: float | None = None,
        budget: float | None = None,
        keep_stock: bool = False,
        site_floor: float | None = None,
        fill_rate: float | None = None,
        wait_hours: float | None = None,
    ) -> "Goal":
        check_goal(target, budget, site_floor, fill_rate, wait_hours)
        return cls(target, budget, keep_stock, site_floor, fill_rate=fill_rate, wait_hours=wait_hours)

    def as_target(self, plan: "Plan | None") -> "Goal":
        """For questions of cost: a budget stands for the availability that its plan reaches, if there is one."""
        if self.budget is None:
            return self
        return Goal(min(plan.availability, CURVE_END) if plan else None, None, self.keep_stock, self.site_floor)

    @cancellable
    def plan(self, network: Network, method: str = "finite", progress: Progress = silent) -> "Plan":
        goal = self.checked(self.target, self.budget, self.keep_stock, self.site_floor, self.fill_rate, self.wait_hours)
        plan = _plans.get((network.key, goal, method), lambda: _solve(network, goal, method, progress))
        if plan.today.source is network.source:
            return plan
        # The same content from other rows: saving the plan must give back the caller's own.
        return replace(plan, network=network.with_stock(plan.network.stock), today=network)


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """An evaluation of the best stock, which `network` holds. `today` is the network as it was given."""

    today: Network = field(repr=False)
    target: float | None
    budget: float | None
    site_floor: float | None
    frontier: Frontier = field(repr=False)
    goal: Goal = field(repr=False)

    @cached_table
    def curve(self) -> pd.DataFrame:
        """The frontier's rows with this plan among them, unless a site floor keeps it off the curve."""
        own = self.delivered
        service = self.goal.service
        rows = self.frontier.best_rows
        mine = own.by(service)
        better = [row for row in rows if not service.is_as_good(mine, row.by(service))]
        if self.site_floor is not None and any(row.investment <= own.investment for row in better):
            return curve_table(rows)
        cheaper = [row for row in rows if row.investment < own.investment * (1 - 1e-12) and row not in better]
        dearer = [row for row in rows if row.investment > own.investment * (1 + 1e-12)]
        return curve_table([*cheaper, own, *(row for row in dearer if service.is_as_good(row.by(service), mine))])

    @cached_property
    def lower_bound(self) -> float | None:
        """No stock that meets the goal costs less, as the method judges it. None where that cannot be proven."""
        return lower_bound(self.frontier, self.goal, self.model.on_points(self.network.stock))

    @property
    def above_bound(self) -> float | None:
        """The most that a better plan could save, as a share of the investment."""
        return (
            None
            if self.lower_bound is None
            else max(1 - self.lower_bound / (self.investment or 1), 0.0) * (self.investment > 0)
        )

    def to_dict(self) -> dict[str, Any]:
        goal = {"target": self.target, "budget": self.budget, "site_floor": self.site_floor}
        goal |= {"target_fill_rate": self.goal.fill_rate, "target_wait_hours": self.goal.wait_hours}
        return (
            super().to_dict()
            | goal
            | {"curve": records(self.curve), "lower_bound": self.lower_bound, "above_bound": self.above_bound}
        )


_plans: Cache[Plan] = Cache(1_500_000, lambda plan: 20_000 + plan.network.stock.size)


def _solve(network: Network, goal: Goal, method: str, progress: Progress) -> Plan:
    curve = curve_for(goal, network, method, progress)
    stock = best_stock(curve, goal, progress)
    best = evaluate(network.with_stock(curve.table(stock)), method)
    require_reach(best, goal)
    figures = {each.name: getattr(best, each.name) for each in fields(best)}
    return Plan(
        **figures,
        today=network,
        target=goal.target,
        budget=goal.budget,
        site_floor=goal.site_floor,
        frontier=curve,
        goal=goal,
    )
