"""The best plans of several scenarios, and how their stock differs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.progress import Progress, part_of, silent
from rotable.importing.memory import is_older
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.selection import with_shops
from rotable.network.shop import Shop
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan


@dataclass(frozen=True)
class Contender:
    """One of the compared scenarios with its plan. If it has no plan, `problem` says why."""

    name: str
    goal: Goal
    scenario: Scenario | None
    plan: Plan | None
    problem: str = ""
    borrows_costs: bool = False
    """Whether costs that it lacked were taken from the other scenarios of the same network."""


def compare(entries: Mapping[str, tuple[Callable[[], Scenario], Goal]], progress: Progress = silent) -> list[Contender]:
    """Plan each scenario for its goal. `entries` gives, by name, a function that loads the scenario and the goal.

    A scenario that is damaged, overloaded or out of reach does not stop the others.
    """
    opened = [_opened(name, load, goal, progress) for name, (load, goal) in entries.items()]
    baselines = [each.scenario.base for each in opened if each.scenario]
    return [
        _planned(each, baselines, part_of(progress, done / len(opened), (done + 1) / len(opened)))
        for done, each in enumerate(opened)
    ]


def missing_baseline(scenarios: Sequence[Scenario]) -> Scenario | None:
    """Return the baseline to show beside these scenarios, which is that of the last.

    It is None if one of them has no changes, and so serves as a baseline already.
    """
    if not scenarios or not all(scenario.changes for scenario in scenarios):
        return None
    return scenarios[-1].reset()


def are_related(one: Network, other: Network) -> bool:
    """Say whether two networks are editions of the same one: they have the same name and currency."""
    return (one.name, one.currency) == (other.name, other.currency)


def _opened(name: str, load: Callable[[], Scenario], goal: Goal, progress: Progress) -> Contender:
    """Load one scenario, or note why it cannot be loaded."""
    progress(0, f"Opening {name}")
    try:
        return Contender(name, goal, load(), None)
    except NetworkError as error:
        return Contender(name, goal, None, None, str(error))


def _planned(contender: Contender, baselines: Sequence[Network], progress: Progress) -> Contender:
    """Plan one scenario with the costs that any of the `baselines` gives, or note why it has no plan."""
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
    """Fill in the shop costs that `base` lacks from other versions of the same network.

    Otherwise a scenario that was saved before the costs were typed in would win because its servers are free.
    """
    known: dict[tuple[str, str], list[Shop]] = {}
    for other in others:
        if not are_related(other, base):
            continue
        for shop in other.shops:
            known.setdefault((shop.name, other.locations[shop.location]), []).append(shop)
    costed = [reduce(_with_missing_costs, known[shop.name, base.locations[shop.location]], shop) for shop in base.shops]
    return base if tuple(costed) == base.shops else with_shops(base, dict(enumerate(costed)))


def _with_missing_costs(shop: Shop, other: Shop) -> Shop:
    """Give `shop` the costs of `other` that it lacks. A server's cost is scaled to the shop's hours."""
    wage = other.server_cost and other.server_cost * (shop.hours_per_week / other.hours_per_week)
    theirs = {"server_cost": wage, "overtime_cost": other.overtime_cost, "overflow_cost": other.overflow_cost}
    missing: dict[str, Any] = {name: cost for name, cost in theirs.items() if getattr(shop, name) is None}
    return replace(shop, **missing)


def plans_of(contenders: Sequence[Contender]) -> dict[str, Plan]:
    """Return the plans by name, for the contenders that have one."""
    return {each.name: each.plan for each in contenders if each.plan is not None}


def on_older_data(plans: Mapping[str, Plan]) -> list[str]:
    """Return the names of the plans whose network stands on older data than that of another."""
    return [name for name, plan in plans.items() if any(is_older(plan.today, other.today) for other in plans.values())]


def are_rivals(plans: Sequence[Plan]) -> bool:
    """Say whether the plans can be ranked: they share items, and have the same goal, currency and fleet size.

    They must also agree on what surplus spares fetch, or the plan that may sell would win for that reason alone. For
    the same reason, none may stand on older data than another.
    """
    if any(is_older(one.today, other.today) for one, other in permutations(plans, 2)):
        return False
    questions = {
        (
            plan.goal.service,
            plan.goal.wanted,
            None if plan.budget is None else round(plan.budget - plan.today.investment, 2),
            plan.network.resale_share if plan.today.stock.any() else None,
            plan.network.currency,
            plan.network.measure,
            int(plan.network.systems.sum()),
        )
        for plan in plans
    }
    return len(questions) == 1 and all(set(plan.network.items) & set(plans[0].network.items) for plan in plans)


def ranked(plans: Mapping[str, Plan]) -> list[str]:
    """Return the names, best first: by lowest annual cost for a target, and by highest availability for a budget.

    Plans that cannot be ranked keep their order. Those on older data come last.
    """
    older = on_older_data(plans)
    if 0 < len(older) < len(plans):
        return ranked({name: plan for name, plan in plans.items() if name not in older}) + older
    if not are_rivals(list(plans.values())):
        return list(plans)
    merit = {name: -plan.annual_cost if plan.budget is None else plan.availability for name, plan in plans.items()}
    return sorted(plans, key=lambda name: -merit[name])


def stock_differences(plans: Sequence[Plan], by_location: bool) -> pd.DataFrame:
    """Tabulate where the plans' stocks differ, with the most money at stake first.

    The columns are `item`, `location` if it is asked for, each plan's stock under its position (0, 1 and so on), and
    `at_stake`. That is the price of the units between the lowest and the highest stock.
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
