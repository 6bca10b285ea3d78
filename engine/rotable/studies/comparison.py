"""The best plans of several scenarios, and how their stock differs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.progress import Progress, part_of, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.selection import with_shops
from rotable.network.shop import Shop
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan


@dataclass(frozen=True)
class Contender:
    """A scenario with its plan, or with the `problem` that leaves it without one."""

    name: str
    goal: Goal
    scenario: Scenario | None
    plan: Plan | None
    problem: str = ""
    borrows_costs: bool = False
    """Whether costs that it lacked were taken from the other scenarios of the same network."""


def compare(entries: Mapping[str, tuple[Callable[[], Scenario], Goal]], progress: Progress = silent) -> list[Contender]:
    """One scenario that is damaged, overloaded or out of reach does not stop the others."""
    opened = [_opened(name, load, goal, progress) for name, (load, goal) in entries.items()]
    baselines = [each.scenario.base for each in opened if each.scenario]
    return [
        _planned(each, baselines, part_of(progress, done / len(opened), (done + 1) / len(opened)))
        for done, each in enumerate(opened)
    ]


def _opened(name: str, load: Callable[[], Scenario], goal: Goal, progress: Progress) -> Contender:
    progress(0, f"Opening {name}")
    try:
        return Contender(name, goal, load(), None)
    except NetworkError as error:
        return Contender(name, goal, None, None, str(error))


def _planned(contender: Contender, baselines: Sequence[Network], progress: Progress) -> Contender:
    if (scenario := contender.scenario) is None:
        return contender
    if (base := _with_known_costs(scenario.base, baselines)) is not scenario.base:
        scenario = Scenario(base, scenario.changes)
        contender = replace(contender, scenario=scenario, borrows_costs=True)
    try:
        return replace(contender, plan=contender.goal.plan(scenario.network, progress=progress))
    except NetworkError as error:
        return replace(contender, problem=str(error))


def _with_known_costs(base: Network, others: Sequence[Network]) -> Network:
    """A scenario saved before the costs were typed in must not win because its servers are free."""
    known: dict[tuple[str, str], list[Shop]] = {}
    for other in others:
        for shop in other.shops if (other.name, other.currency) == (base.name, base.currency) else ():
            known.setdefault((shop.name, other.locations[shop.location]), []).append(shop)
    costed = [reduce(_borrowing, known[shop.name, base.locations[shop.location]], shop) for shop in base.shops]
    return base if tuple(costed) == base.shops else with_shops(base, dict(enumerate(costed)))


def _borrowing(shop: Shop, other: Shop) -> Shop:
    wage = other.server_cost and other.server_cost * (shop.hours_per_week / other.hours_per_week)
    theirs = {"server_cost": wage, "overtime_cost": other.overtime_cost, "overflow_cost": other.overflow_cost}
    missing: dict[str, Any] = {name: cost for name, cost in theirs.items() if getattr(shop, name) is None}
    return replace(shop, **missing)


def plans_of(contenders: Sequence[Contender]) -> dict[str, Plan]:
    return {each.name: each.plan for each in contenders if each.plan is not None}


def are_rivals(plans: Sequence[Plan]) -> bool:
    """Whether the plans answer one question, for as many systems and in one currency, so that one can be best."""
    questions = {
        (
            plan.goal.service,
            plan.goal.wanted,
            plan.budget,
            plan.network.currency,
            plan.network.measure,
            int(plan.network.systems.sum()),
        )
        for plan in plans
    }
    return len(questions) == 1 and all(set(plan.network.items) & set(plans[0].network.items) for plan in plans)


def ranked(plans: Mapping[str, Plan]) -> list[str]:
    """Rivals, best first: the lowest annual cost for a target, the highest availability for a budget."""
    merit = {name: -plan.annual_cost if plan.budget is None else plan.availability for name, plan in plans.items()}
    return sorted(plans, key=lambda name: -merit[name]) if are_rivals(list(plans.values())) else list(plans)


def stock_differences(plans: Sequence[Plan], by_location: bool) -> pd.DataFrame:
    """Where the planned stock differs, most money first.

    Columns: item, location if asked for, each plan's stock under its position (0, 1...), and `at_stake`, the price
    of the units between the lowest and the highest stock.
    """
    keys = ["item", "location"] if by_location else ["item"]
    held = []
    prices = []
    for plan in plans:
        network = plan.network
        here, item = np.nonzero(network.stock)
        points = {"item": np.array(network.items, object)[item], "location": np.array(network.locations, object)[here]}
        held.append(pd.DataFrame(points | {"stock": network.stock[here, item]}).groupby(keys)["stock"].sum())
        prices.append(pd.Series(network.price, network.items))
    stock = pd.concat(held, axis=1, keys=range(len(plans))).fillna(0).astype(np.int64)
    spread = stock.max(axis=1) - stock.min(axis=1)
    price = pd.concat(prices, axis=1).max(axis=1).reindex(stock.index.get_level_values("item")).to_numpy()
    differing = stock.assign(at_stake=spread * price)[spread > 0].reset_index()
    return differing.sort_values(["at_stake", *keys], ascending=[False, *[True] * len(keys)], ignore_index=True)
