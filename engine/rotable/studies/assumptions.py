"""What each assumption of the textbook model costs.

The textbook model has no queues, bursts, down systems, overtime or contractors. This study adds those features one at a
time. At each step it finds what the textbook's stock delivers, and what the goal really takes.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rotable.analysis.evaluation import evaluate
from rotable.base.progress import Progress, part_of, silent
from rotable.network.changes import SetSystemsNeeded
from rotable.network.errors import NetworkError
from rotable.network.features import BURSTS, DOWN_SYSTEMS, OVERFLOW, OVERTIME
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.network.selection import with_fields, without_down_systems
from rotable.planning.goal import CURVE_END, Goal
from rotable.planning.optimiser import Plan

SIMPLEST = "Simplest model"
"""The name of the first step: the textbook model."""
LEAST_HINTED_GAIN = 0.01
"""The least change in availability for which the user is told to fill in `systems_needed`: one point."""


@dataclass(frozen=True)
class AssumptionStep:
    """The figures once one feature, and all the features before it, are counted."""

    name: str
    availability: float | None
    """What the textbook's stock delivers. It is None if a queue would grow without end."""
    cash: float | None
    """The least money to spend that meets the goal. It is None if no stock does."""


def _without_bursts(network: Network) -> Network:
    return with_fields(network, demand_vmr=np.ones(len(network.items)))


def _without_flexible_capacity(network: Network) -> Network:
    return with_fields(
        network, shops=tuple(replace(shop, overtime_share=0, overflow_after=None) for shop in network.shops)
    )


def worlds_of(network: Network) -> list[tuple[str, Network]]:
    """List named variants of the network. The first has only its queues, and each later one adds a feature.

    Only the features that the network uses are listed, and the last variant is the network itself.
    """
    overtime = OVERTIME.is_in(network)
    overflow = OVERFLOW.is_in(network)
    flexible = "Overtime" if overtime else "Contractor"
    if overtime and overflow:
        flexible = "Overtime and contractor"
    last_first: list[tuple[str, bool, Callable[[Network], Network]]] = [
        (flexible, overtime or overflow, _without_flexible_capacity),
        ("Down systems", DOWN_SYSTEMS.is_in(network), without_down_systems),
        ("Bursts", BURSTS.is_in(network), _without_bursts),
    ]
    variants = []
    for name, is_there, without in last_first:
        if is_there:
            variants.append((name, network))
            network = without(network)
    return [("Queues", network), *reversed(variants)]


def walk(plan: Plan, goal: Goal, progress: Progress = silent) -> list[AssumptionStep]:
    """Return the textbook's plan as the first step, and then one step for each feature that it leaves out.

    `plan` is the best plan with every feature counted. A goal that is not a target stands for that plan's availability.
    The list is empty if the textbook misses only the queues, because the capacity gap then says the same. It is also
    empty if the first or the last step has no plan.
    """
    variants = worlds_of(plan.today)
    if len(variants) == 1:
        return []
    goal = Goal(goal.target or min(plan.availability, CURVE_END), None, goal.keep_stock, goal.site_floor)
    solves = len(variants) + 1
    parts = [part_of(progress, done / solves, (done + 1) / solves) for done in range(solves)]
    try:
        textbook = _textbook(variants[0][1], plan, goal, parts[0])
    except NetworkError:
        return []
    steps = [AssumptionStep(SIMPLEST, textbook.availability, textbook.cash)]
    for (name, variant), part in zip(variants, parts[1:], strict=True):
        step = AssumptionStep(name, None, None)
        with suppress(NetworkError):
            step = replace(step, availability=evaluate(variant.with_stock(textbook.network.stock)).availability)
            best = plan if variant is plan.today else goal.plan(variant, progress=part)
            step = replace(step, cash=best.cash)
        steps.append(step)
    return steps if steps[-1].cash is not None else []


def _textbook(plain: Network, plan: Plan, goal: Goal, progress: Progress) -> Plan:
    """Plan as the textbook does: take the turnarounds measured in the real shops, and assume that nothing queues."""
    pipelines = plan.pipelines
    model = plan.model
    days = plain.repair_days.copy()
    jobs = pipelines.demand_per_year * model.on_points(plain.repair_share) / DAYS_PER_YEAR
    in_repair = pipelines.in_service + pipelines.waiting + pipelines.at_contractor
    days[model.location, model.item] = np.divide(in_repair, jobs, out=model.on_points(days), where=jobs > 0)
    unlimited = tuple(replace(shop, servers=None) for shop in plain.shops)
    return goal.plan(with_fields(plain, repair_days=days, shops=unlimited), "infinite", progress)


@dataclass(frozen=True)
class DownSystemsHint:
    """A suggestion to let down systems stop failing, with the change that does so."""

    change: SetSystemsNeeded
    gain: float
    """How much higher the availability of the plan's stock would be after the change."""


def down_systems_hint(plan: Plan) -> DownSystemsHint | None:
    """Suggest filling in `systems_needed`, if it is empty everywhere and would change availability by over a point."""
    if plan.network.slows_down.any() or plan.availability > 1 - LEAST_HINTED_GAIN:
        return None
    change = SetSystemsNeeded()
    try:
        gain = evaluate(change.apply(plan.network)).availability - plan.availability
    except NetworkError:
        return None
    return DownSystemsHint(change, gain) if abs(gain) > LEAST_HINTED_GAIN else None
