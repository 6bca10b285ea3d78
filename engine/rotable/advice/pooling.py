"""The lever "pools": letting sites lend to each other, where their `lateral_days` and `lateral_cost` are given.

A pool changes how the stock points depend on each other, which no estimate follows. So each pool is priced by a full
plan, before the shops are searched. A pool that did not pay then is tried again after the shops have changed.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from rotable.advice.moves import Move, Step, applied, joined
from rotable.advice.places import place_of
from rotable.advice.pricing import Priced
from rotable.advice.problem import AdviceProblem
from rotable.advice.surrogate.server_worth import most_saved_in_stock
from rotable.advice.tuning import POOL_SIZES_TRIED, ROUNDING
from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import TINY
from rotable.network.model import Network
from rotable.planning.optimiser import Plan


def possible_pools(network: Network) -> list[list[Step]]:
    """List, for each supplier, the pools that its sites could form: all of them, and then without the slowest."""
    has_figures = ~np.isnan(network.lateral_days) & ~np.isnan(network.lateral_cost)
    sites_of = defaultdict(list)
    for here in np.argsort(network.location_rank).tolist():
        if has_figures[here] and network.systems[here] and not network.pool[here] and here not in network.supplier:
            sites_of[network.supplier[here]].append(here)
    found: list[list[Step]] = []
    for sites in sites_of.values():
        limits = sorted(set(network.lateral_days[sites].tolist()), reverse=True)[:POOL_SIZES_TRIED]
        choices = [[here for here in sites if network.lateral_days[here] <= limit] for limit in limits]
        steps: list[Step] = [(Move("pool", place_of(network, chosen), ""),) for chosen in choices if len(chosen) > 1]
        if steps:
            found.append(steps)
    return found


def largest_pools(network: Network) -> Step:
    """Return the step that forms every pool, each as large as it can be."""
    return joined(steps[0] for steps in possible_pools(network))


def paying_pools(problem: AdviceProblem, plan: Plan, least_saving: float) -> Priced:
    """Form each pool that saves at least `least_saving` a year after this plan, and return the plan after them."""
    steps: list[tuple[Step, float]] = []
    for choices in possible_pools(plan.today) if "pools" in problem.levers else ():
        solved = [(after, step) for step in choices if (after := problem.plan_after(plan.today, step))]
        best, step = min(solved, key=lambda each: each[0].annual_cost, default=(plan, ()))
        saving = plan.annual_cost - best.annual_cost
        if saving >= max(least_saving, ROUNDING * plan.annual_cost):
            steps.append((step, saving))
            plan = best
    return Priced(plan, steps)


def in_order_of_saving(problem: AdviceProblem, priced: Priced, least_saving: float) -> Priced:
    """Move each pool behind the later steps that save more. One that ends up last and no longer pays is left out."""
    steps = list(priced.steps)

    def plan_after(count: int) -> Plan | None:
        return problem.plan_after(problem.network, joined(step for step, _ in steps[:count]))

    pools = [at for at, (step, _) in enumerate(steps) if step[0].kind == "pool"]
    for at in reversed(pools):
        while at + 1 < len(steps) and steps[at][1] < steps[at + 1][1]:
            (pool, pool_saving), (other, other_saving) = steps[at : at + 2]
            before = plan_after(at)
            between = before and problem.plan_after(before.today, other)
            if not before or not between or (saving := before.annual_cost - between.annual_cost) < least_saving:
                break
            rest = pool_saving + other_saving - saving
            if rest < least_saving and at + 2 == len(steps):
                return in_order_of_saving(problem, Priced(between, [*steps[:at], (other, saving)]), least_saving)
            if rest <= 0:
                break
            steps[at : at + 2] = [(other, saving), (pool, rest)]
            at += 1
    return Priced(priced.plan, steps)


def with_pools(problem: AdviceProblem, pools: Step) -> AdviceProblem:
    """Return the same question about the network in which these pools have been formed."""
    return replace(problem, network=applied(problem.network, pools)) if pools else problem


def estimated_costs(plan: Plan, pools: Step) -> tuple[float, float]:
    """Estimate the cost of the stock and the whole annual cost after these pools, from one evaluation.

    The plan's own stock serves better once it is shared. As in any estimate, the loss falls about exponentially with
    money. A plan that is made for the pool usually saves more.
    """
    service = plan.goal.service
    pooled = evaluate(applied(plan.network, pools))
    loss = max(service.loss(plan.by_site, plan.model.site_weight), TINY)
    pooled_loss = max(service.loss(pooled.by_site, pooled.model.site_weight), TINY)
    multiplier = plan.frontier.multiplier_at(plan.model.on_points(plan.network.stock))
    freed = loss / max(multiplier, TINY) * math.log(loss / pooled_loss)
    saved = min(plan.network.holding_rate * freed, most_saved_in_stock(plan))
    return plan.holding_cost - saved, plan.annual_cost - saved + pooled.lateral_cost - plan.lateral_cost
