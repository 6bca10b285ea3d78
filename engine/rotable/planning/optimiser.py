"""The least investment for a level of service, or the best availability for a budget."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.service import Delivered
from rotable.base.cache import Cache
from rotable.base.lazy import cached_property, cached_table
from rotable.base.progress import Progress, cancellable, silent
from rotable.base.records import records
from rotable.network.model import Network
from rotable.planning.bound import lower_bound
from rotable.planning.curve.frontier import Frontier, curve_table, frontier
from rotable.planning.goal import HIGHEST_TARGET, Goal
from rotable.planning.local_search.bracket import Candidate, bracket, judged, meets
from rotable.planning.local_search.floors import favour_weak_sites
from rotable.planning.local_search.refocusing import refocus
from rotable.planning.local_search.rounds import finish, past_the_end
from rotable.planning.reach import require_budget, require_reach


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


@cancellable
def optimise(
    network: Network,
    target: float | None = None,
    budget: float | None = None,
    method: str = "finite",
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
    fill_rate: float | None = None,
    wait_hours: float | None = None,
) -> Plan:
    """The cheapest stock that reaches `target` (0.95 if no goal is given), or the best that `budget` can buy.

    A `fill_rate` or a mean wait of `wait_hours` may be the goal instead. Every item gets its `min_fill_rate`.
    The budget covers the whole investment, today's stock included. `keep_stock` only adds to today's stock.
    `site_floor` is an availability that every operating site must reach as well.
    """
    goal = Goal.checked(target, budget, keep_stock, site_floor, fill_rate, wait_hours)
    plan = _plans.get((network.key, goal, method), lambda: _solve(network, goal, method, progress))
    if plan.today.source is network.source:
        return plan
    # The same content from other rows: saving the plan must give back the caller's own.
    return replace(plan, network=network.with_stock(plan.network.stock), today=network)


def _solve(network: Network, goal: Goal, method: str, progress: Progress) -> Plan:
    """The stages of docs/background/method/index.md."""
    curve = _curve_to(goal, network, method, progress)
    progress(0.95, "Finishing the plan")
    orders = [(order, _starts(order, goal)) for order in (curve, *curve.leaner)]
    order, starts = min(orders, key=lambda each: each[1][0].score(curve, goal))
    if goal.budget is None and not meets(curve, goal, starts[0].totals):
        stock = past_the_end(order, goal, starts[0])
    else:
        near, starts = refocus(order, goal, starts, progress)
        stock = finish(near, goal, favour_weak_sites(near, goal, starts, progress))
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


def _starts(curve: Frontier, goal: Goal) -> list[Candidate]:
    if curve.ends[0].investment <= goal.most_investment:
        return bracket(curve, goal, [*curve.rows, *curve.ends])
    least = judged(curve, curve.bought(0))
    if curve.purchases.graph.has_fill_floors:  # there may be a cheaper way to meet them
        least = judged(curve, finish(curve, Goal(target=0.0), [least]))
    require_budget(
        curve.model, Delivered.of(curve.investment(least.stock), least.totals, curve.model.site_weight), goal
    )
    return [least]


def _curve_to(goal: Goal, network: Network, method: str, progress: Progress) -> Frontier:
    """The usual curve, which all goals share, unless the goal lies past its end."""
    curve = frontier(network, method, goal.keep_stock, progress, service=goal.service)
    end = curve.ends[1]
    if goal.budget is not None and goal.budget > end.investment:
        return frontier(network, method, goal.keep_stock, progress, HIGHEST_TARGET)
    if meets(curve, goal, end.totals):
        return curve
    return frontier(network, method, goal.keep_stock, progress, goal.highest, goal.service)
