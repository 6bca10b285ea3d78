"""The least investment for a target, or the best availability for a budget."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.base.arrays import Ints
from rotable.base.cache import Cache
from rotable.base.progress import Progress, silent
from rotable.base.records import records
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.curve.frontier import CURVE_END, Frontier, curve_table, frontier
from rotable.planning.finish.finishing import Aim
from rotable.planning.finish.goal_search import best_stock
from rotable.planning.reach import require_budget, require_reach

DEFAULT_TARGET = 0.95
HIGHEST_TARGET = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """An evaluation of the best stock, which `network` holds. `today` is the network as it was given."""

    today: Network = field(repr=False)
    target: float | None
    budget: float | None
    site_floor: float | None
    frontier: Frontier = field(repr=False)

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The frontier's rows with this plan among them, unless a site floor keeps it off the curve."""
        own = (self.investment, self.availability, self.backorders)
        rows = [row[1:4] for row in self.frontier.rows]
        cheaper = [row for row in rows if row[0] < own[0] * (1 - 1e-12)]
        if self.site_floor is not None and any(row[0] <= own[0] and row[1] > own[1] for row in rows):
            return curve_table(rows)
        dearer = [row for row in rows if row[0] > own[0] * (1 + 1e-12) and row[1] >= own[1]]
        return curve_table([*(row for row in cheaper if row[1] <= own[1]), own, *dearer])

    def to_dict(self) -> dict[str, Any]:
        goal = {"target": self.target, "budget": self.budget, "site_floor": self.site_floor}
        return super().to_dict() | goal | {"curve": records(self.curve)}


_plans: Cache[Plan] = Cache(1_500_000, lambda plan: 20_000 + plan.network.stock.size)


def optimise(
    network: Network,
    target: float | None = None,
    budget: float | None = None,
    method: str = "finite",
    keep_stock: bool = False,
    site_floor: float | None = None,
    progress: Progress = silent,
) -> Plan:
    """The cheapest stock that reaches `target` (0.95 if no goal is given), or the best that `budget` can buy.

    The budget covers the whole investment, today's stock included. `keep_stock` only adds to today's stock.
    `site_floor` is an availability that every operating site must reach as well.
    """
    check_goal(target, budget, site_floor)
    if target is None and budget is None:
        target = DEFAULT_TARGET

    def solve() -> Plan:
        curve = frontier(network, method, keep_stock, progress)
        stock = _stock_for(network, curve, target, budget, site_floor, keep_stock, progress)
        judged = evaluate(network.with_stock(stock), method)
        return Plan(**vars(judged), today=network, target=target, budget=budget, site_floor=site_floor, frontier=curve)

    plan = _plans.get((network.key, target, budget, method, keep_stock, site_floor), solve)
    if plan.today.source is network.source:
        return plan
    # The same content from other rows: saving the plan must give back the caller's own.
    return replace(plan, network=network.with_stock(plan.network.stock), today=network)


def _stock_for(
    network: Network, curve: Frontier, target: float | None, budget: float | None, site_floor: float | None,
    keep_stock: bool, progress: Progress,
) -> Ints:  # fmt: skip
    is_rich = budget is not None and budget > curve.ends[1].investment
    highest = HIGHEST_TARGET if is_rich else max(target or 0.0, site_floor or 0.0)
    if highest > CURVE_END:
        curve = frontier(network, curve.model.method, keep_stock, progress, highest)
    if budget is not None:
        require_budget(curve, budget, keep_stock)
    progress(0.95, "Finishing the plan")
    aim = Aim.of(target, None if budget is None else max(budget - curve.idle_investment, 0.0), site_floor)
    stock = curve.table(best_stock(curve, aim, progress))
    require_reach(evaluate(network.with_stock(stock), curve.model.method), target, budget, site_floor)
    return stock


def check_goal(target: object, budget: object, site_floor: object) -> None:
    if target is not None and budget is not None:
        raise NetworkError("Give a target or a budget, not both.")
    for name, share in (("target", target), ("site floor", site_floor)):
        if share is not None and not (_is_number(share) and 0 <= float(share) <= HIGHEST_TARGET):  # type: ignore[arg-type]
            raise NetworkError(
                f"The {name} is {share!r}, but it must be an availability from 0 to just under 1, which no stock "
                "reaches. For 95%, give 0.95."
            )
    if budget is not None and not (_is_number(budget) and 0 <= float(budget) < np.inf):  # type: ignore[arg-type]
        raise NetworkError(f"The budget is {budget!r}, but it must be an amount of money, 0 or more.")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
