"""A scenario's best plan beside its baseline's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.shop_groups import ShopGroup, shop_groups
from rotable.base.progress import Progress, part_of, silent
from rotable.network.changes import undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.shop import Shop
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

LEAST_OF_DOWNTIME = 0.03
LEAST_OF_QUEUES = 0.25


@dataclass(frozen=True)
class WhatIf:
    plan: Plan
    changed_from: Network | None
    """The baseline network, if there are changes. Those with dates leave the long run alone, and do not count."""
    baseline: Plan | None
    """The plan for the same goal without the changes. None if there are none, or if it cannot be done without them."""
    today: Evaluation
    """Today's stock, with the changes."""
    shops: list[ShopGroup]

    @property
    def changed(self) -> bool:
        return self.changed_from is not None

    @property
    def bottleneck(self) -> ShopGroup | None:
        """The shops whose queue causes the most downtime, if that is much and stands out from the other queues."""
        worst = max(self.shops, key=lambda group: group.downtime, default=None)
        least = max(LEAST_OF_DOWNTIME, LEAST_OF_QUEUES * sum(group.downtime for group in self.shops))
        return worst if worst is not None and worst.downtime >= least else None

    @property
    def unpriced(self) -> list[str]:
        """What the changes buy or give up in the shops, with no cost given for it."""
        if self.changed_from is None:
            return []
        before = {(shop.name, shop.location): shop for shop in self.changed_from.shops}
        shops = self.plan.network.shops
        is_same_crew = _crew_hours(shops) == _crew_hours(self.changed_from.shops)
        found = []
        for shop in shops:
            was = before.get((shop.name, shop.location), shop)
            if shop.server_cost is None and not is_same_crew and _crew_hours([shop]) != _crew_hours([was]):
                found.append("the changed servers")
            if shop.overtime_cost is None and shop.overtime_share != was.overtime_share:
                found.append("the overtime")
            if shop.overflow_cost is None and shop.overflow_after != was.overflow_after:
                found.append("the contractor")
        return sorted(set(found))


def _crew_hours(shops: Sequence[Shop]) -> float:
    """Of the servers that have no cost. Moving one of them to another such shop buys nothing."""
    return round(sum((shop.servers or 0) * shop.hours_per_week for shop in shops if shop.server_cost is None), 6)


def what_if(scenario: Scenario, goal: Goal, progress: Progress = silent) -> WhatIf:
    changed = bool(undated(scenario.changes))
    baseline = None
    plan = goal.plan(scenario.network, progress=part_of(progress, 0, 0.8 if changed else 1))
    if changed:
        with suppress(NetworkError):
            baseline = goal.plan(scenario.base, progress=part_of(progress, 0.8, 1))
    return WhatIf(plan, scenario.base if changed else None, baseline, evaluate(scenario.network), shop_groups(plan))
