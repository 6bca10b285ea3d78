"""A scenario's best plan beside its baseline's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.shop_groups import ShopGroup, shop_groups
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, part_of, silent
from rotable.network.changes import undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.shop import Shop
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.studies.main_cause import MainCause, main_cause


@dataclass(frozen=True)
class WhatIf:
    """What the What if page shows: the best plan, the baseline's plan, and the figures of today's stock."""

    plan: Plan
    changed_from: Network | None
    """The baseline network, or None if there are no changes.

    A change with dates does not count, since it does not affect the long run.
    """
    baseline: Plan | None
    """The plan for the same goal without the changes. It is None if there are none, or if the baseline has no plan."""
    today: Evaluation
    """The figures of today's stock after the changes."""
    shops: list[ShopGroup]

    @property
    def changed(self) -> bool:
        """Whether the scenario has changes that affect the long run."""
        return self.changed_from is not None

    @cached_property
    def cause(self) -> MainCause:
        """What the plan's downtime comes from."""
        return main_cause(self.plan, self.shops)

    @property
    def bottleneck(self) -> ShopGroup | None:
        """The shop that is a bottleneck, or None."""
        return self.cause.bottleneck

    @property
    def unpriced(self) -> list[str]:
        """The shop capacity that the changes add or remove, and the lending that they add, if no cost is given."""
        if self.changed_from is None:
            return []
        before = {(shop.name, shop.location): shop for shop in self.changed_from.shops}
        shops = self.plan.network.shops
        has_same_hours = _uncosted_server_hours(shops) == _uncosted_server_hours(self.changed_from.shops)
        network = self.plan.network
        is_newly_pooled = (network.pool_index >= 0) & (self.changed_from.pool_index < 0)
        found = ["lending"] if np.isnan(network.lateral_cost[is_newly_pooled]).any() else []
        for shop in shops:
            was = before.get((shop.name, shop.location), shop)
            if (
                shop.server_cost is None
                and not has_same_hours
                and _uncosted_server_hours([shop]) != _uncosted_server_hours([was])
            ):
                found.append("the changed servers")
            if shop.overtime_cost is None and shop.overtime_share != was.overtime_share:
                found.append("the overtime")
            if shop.overflow_cost is None and shop.overflow_after != was.overflow_after:
                found.append("the contractor")
        return sorted(set(found))


def _uncosted_server_hours(shops: Sequence[Shop]) -> float:
    """Sum the weekly hours of the servers that have no cost. Moving one between such shops leaves the sum the same."""
    return round(sum((shop.servers or 0) * shop.hours_per_week for shop in shops if shop.server_cost is None), 6)


def what_if(scenario: Scenario, goal: Goal, progress: Progress = silent) -> WhatIf:
    """Plan the scenario for the goal, and its baseline too if the scenario has changes."""
    changed = bool(undated(scenario.changes))
    baseline = None
    plan = goal.plan(scenario.network, progress=part_of(progress, 0, 0.8 if changed else 1))
    if changed:
        with suppress(NetworkError):
            baseline = goal.plan(scenario.base, progress=part_of(progress, 0.8, 1))
    return WhatIf(plan, scenario.base if changed else None, baseline, evaluate(scenario.network), shop_groups(plan))
