"""A scenario's best plan beside its baseline's."""

from contextlib import suppress
from dataclasses import dataclass

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.shop_groups import ShopGroup, shop_groups
from rotable.base.progress import Progress, part_of, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

LEAST_OF_DOWNTIME, LEAST_OF_QUEUES = 0.03, 0.25


@dataclass(frozen=True)
class WhatIf:
    plan: Plan
    changed_from: Network | None
    """The baseline network, if there are changes."""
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


def what_if(scenario: Scenario, goal: Goal, progress: Progress = silent) -> WhatIf:
    changed, baseline = bool(scenario.changes), None
    plan = goal.plan(scenario.network, progress=part_of(progress, 0, 0.8 if changed else 1))
    if changed:
        with suppress(NetworkError):
            baseline = goal.plan(scenario.base, progress=part_of(progress, 0.8, 1))
    return WhatIf(plan, scenario.base if changed else None, baseline, evaluate(scenario.network), shop_groups(plan))
