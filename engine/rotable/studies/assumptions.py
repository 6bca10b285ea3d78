"""What each of the textbook's assumptions is worth: dropping them one at a time, from its promise to the truth."""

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
from rotable.network.schema import NOT_STATED
from rotable.network.selection import with_fields
from rotable.planning.goal import CURVE_END, Goal
from rotable.planning.optimiser import Plan

MATTERS = 0.01


@dataclass(frozen=True)
class Step:
    """The world once this and all earlier things are counted."""

    name: str
    availability: float | None
    """Of the textbook's stock. None where a queue would grow without end."""
    investment: float | None
    """What the goal takes. None where no stock meets it."""


def _without_bursts(network: Network) -> Network:
    return with_fields(network, demand_vmr=np.ones(len(network.items)))


def _without_down_systems(network: Network) -> Network:
    return with_fields(network, systems_needed=np.full(len(network.locations), NOT_STATED))


def _without_ways_out(network: Network) -> Network:
    return with_fields(
        network, shops=tuple(replace(shop, overtime_share=0, overflow_after=None) for shop in network.shops)
    )


def worlds_of(network: Network) -> list[tuple[str, Network]]:
    """From queues alone to the network as it is, with a step for each thing that it has."""
    overtime = OVERTIME.is_in(network)
    overflow = OVERFLOW.is_in(network)
    ways_out = " and ".join(["overtime"] * overtime + ["contractor"] * overflow).capitalize()
    last_first: list[tuple[str, bool, Callable[[Network], Network]]] = [
        (ways_out, overtime or overflow, _without_ways_out),
        ("Down systems", DOWN_SYSTEMS.is_in(network), _without_down_systems),
        ("Bursts", BURSTS.is_in(network), _without_bursts),
    ]
    worlds = []
    for name, is_there, without in last_first:
        if is_there:
            worlds.append((name, network))
            network = without(network)
    return [("Queues", network), *reversed(worlds)]


def walk(plan: Plan, goal: Goal, progress: Progress = silent) -> list[Step]:
    """The textbook's plan, and then each step. `plan` is the true one; any other goal stands for its availability.

    It is empty where queues are all that the textbook misses, since the capacity gap then says the same.
    """
    worlds = worlds_of(plan.today)
    if len(worlds) == 1:
        return []
    goal = Goal(goal.target or min(plan.availability, CURVE_END), None, goal.keep_stock, goal.site_floor)
    parts = [part_of(progress, at / (len(worlds) + 1), (at + 1) / (len(worlds) + 1)) for at in range(len(worlds) + 1)]
    try:
        textbook = _textbook(worlds[0][1], plan, goal, parts[0])
    except NetworkError:
        return []
    steps = [Step("Textbook", textbook.availability, textbook.investment)]
    for (name, world), part in zip(worlds, parts[1:], strict=True):
        step = Step(name, None, None)
        with suppress(NetworkError):
            step = replace(step, availability=evaluate(world.with_stock(textbook.network.stock)).availability)
            best = plan if world is plan.today else goal.plan(world, progress=part)
            step = replace(step, investment=best.investment)
        steps.append(step)
    return steps if steps[-1].investment is not None else []


def _textbook(plain: Network, plan: Plan, goal: Goal, progress: Progress) -> Plan:
    """On the turnarounds that a planner would measure in the real shops, taken as if nothing queued."""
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
    change: SetSystemsNeeded
    gain: float
    """In the availability of the plan's stock, if down systems stopped failing."""


def down_systems_hint(plan: Plan) -> DownSystemsHint | None:
    """For a network that leaves `systems_needed` empty everywhere, if that matters by more than a point."""
    if plan.network.slows_down.any() or plan.availability > 1 - MATTERS:
        return None
    change = SetSystemsNeeded()
    try:
        gain = evaluate(change.apply(plan.network)).availability - plan.availability
    except NetworkError:
        return None
    return DownSystemsHint(change, gain) if abs(gain) > MATTERS else None
