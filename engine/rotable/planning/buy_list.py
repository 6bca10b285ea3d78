"""The buy list: the steps from today's stock to a plan, divided into those that the goal needs and the rest.

Other folders import all that concerns steps from here.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import SERVICES
from rotable.base.arrays import Ints
from rotable.base.cache import Cache
from rotable.base.lazy import copy_of_table
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.network.selection import with_fields
from rotable.planning.goal import Plan
from rotable.planning.step_order import StepEvaluator
from rotable.planning.steps import (
    BUY,
    MOVE,
    NOWHERE,
    RELEASE,
    Step,
    moves_to,
    purchases_to,
    releases_to,
    steps_to,
    stock_after,
)
from rotable.planning.trials import attempt

__all__ = ["BUY", "MOVE", "NOWHERE", "RELEASE", "Step", "buy_list", "divided_steps", "steps_to", "stock_after"]

_DIVIDING_SHARE = 0.4
"""The share of the progress bar for dividing the steps. The rest is for evaluating them."""


class DividedSteps(NamedTuple):
    """A plan's steps in two parts."""

    needed: list[Step]
    """The least that meets the goal with nothing sold. For a budget, or where nothing can be sold, every step."""
    rebalancing: list[Step]
    """The rest, which lets surplus units be sold."""


_steps: Cache[DividedSteps] = Cache(500_000, lambda steps: 1000 + len(steps.needed) + len(steps.rebalancing))
_lists: Cache[pd.DataFrame] = Cache(500_000, lambda table: 1000 + len(table))


@cancellable
def buy_list(plan: Plan, progress: Progress = silent) -> pd.DataFrame:
    """List the moves, purchases and releases that lead from today's stock to a plan, in the order to take them.

    Moves cost nothing, and mostly come first. Purchases follow by their gain for the money, and releases come last.
    The first rows are needed to meet the goal, and the others only let surplus be sold. With a `resale_share` of 0,
    every row is needed. The service that is shown for the needed moves and purchases never falls, unless the plan
    gives less than today's stock does.

    Parameters
    ----------
    plan : Plan
        The plan to reach.
    progress : callable, optional
        Called with the share done and the current step. It may raise `Cancelled`.

    Returns
    -------
    pandas.DataFrame
        One row for each step, with these columns:

        - `rank`, from 1, and `action`, which is "Move", "Buy" or "Release".
        - `item`, `description`, `quantity`, and the locations `from` and `to`, of which only a move has both.
        - The unit's `price`, the `cost` of a purchase, the `total_cost` so far, and the `resale` of a release.
        - `needed`: whether the goal needs the step.
        - `availability`, `fill_rate` and `wait_hours` once this step and all before it are taken. A long list has them
          only at evenly spaced steps.
        - `with_next`: whether to take the step together with the next, because the service would otherwise fall on the
          way. Such a step shows no service of its own.

    Examples
    --------
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("metro"), target=0.95)
    >>> steps = rotable.buy_list(plan)
    >>> bool(steps["cost"].sum() == plan.spending.purchases)
    True
    """
    steps = divided_steps(plan, part_of(progress, 0, _DIVIDING_SHARE))
    return copy_of_table(_lists.get(_key(plan), lambda: _table(plan, steps, part_of(progress, _DIVIDING_SHARE, 1))))


def divided_steps(plan: Plan, progress: Progress = silent) -> DividedSteps:
    """Divide a plan's steps into those that the goal needs and the rest. The buy list may order each part anew."""
    progress(0.0, "Ranking the purchases")
    return _steps.get(_key(plan), lambda: _divided(plan, progress))


def _key(plan: Plan) -> tuple[object, ...]:
    return plan.today.key, plan.network.key, plan.method, plan.goal


def _divided(plan: Plan, progress: Progress) -> DividedSteps:
    if plan.budget is not None or plan.today.resale_share == 0:
        return DividedSteps(steps_to(plan), [])
    today = plan.today.stock
    wanted = plan.network.stock
    moves = moves_to(plan)
    moved = stock_after(today, moves)
    releases = releases_to(plan, moved)

    def is_enough(count: int) -> bool:
        return _meets_goal(plan, stock_after(today, moves[:count]))

    if is_enough(0):
        count = 0
    elif is_enough(len(moves)):
        count = bisect_left(range(len(moves)), True, 1, key=is_enough)
    else:
        topped_up = _topped_up(plan, moved, progress) if releases else wanted
        return DividedSteps(
            moves + purchases_to(plan, moved, topped_up), purchases_to(plan, topped_up, wanted) + releases
        )
    return DividedSteps(moves[:count], moves[count:] + purchases_to(plan, moved, wanted) + releases)


def _topped_up(plan: Plan, stock: Ints, progress: Progress) -> Ints:
    """Add the cheapest of the plan's purchases that meet the goal while the surplus is still held."""
    everything = np.maximum(stock, plan.network.stock)
    held = with_fields(plan.today, stock=stock, max_stock=everything, fixed_stock=())
    # This fails if the goal is met only just, with no unit to spare.
    found = attempt(lambda: plan.goal.changed(keep_stock=True).plan(held, plan.method, progress))
    return everything if found is None else found.network.stock


def _meets_goal(plan: Plan, stock: Ints) -> bool:
    if (stock < plan.today.min_stock).any():
        return False
    evaluation = attempt(lambda: evaluate(plan.today.with_stock(stock), plan.method))
    return evaluation is not None and plan.goal.is_met_by(evaluation)


def _table(plan: Plan, divided: DividedSteps, progress: Progress) -> pd.DataFrame:
    network = plan.network
    needed = len(divided.needed)
    evaluator = StepEvaluator(plan, progress, needed + len(divided.rebalancing))
    # A release gives up service for money, so it is shown as it is. One that fetches nothing is forced by a bound.
    rising = [step for step in divided.needed if step.action != RELEASE or network.resale_share == 0]
    rising = evaluator.in_rising_order(rising, moves_first=network.resale_share == 1)
    steps = rising + divided.needed[len(rising) :] + divided.rebalancing
    served = evaluator.service_after(steps, always={len(rising), needed})
    with_next = np.zeros(len(steps), dtype=bool)
    with_next[: len(rising)] = evaluator.dips(rising, served)
    shown = {
        service.key: np.where(with_next, np.nan, [np.nan if each is None else each.by(service) for each in served])
        for service in SERVICES
    }

    item, quantity, source, destination = np.array(steps, dtype=np.int64).reshape(-1, 4).T
    places = np.array([*network.locations, None], dtype=object)
    value = quantity * network.price[item]
    cost = np.where(source == NOWHERE, value, 0.0)
    return pd.DataFrame(
        {
            "rank": np.arange(1, len(steps) + 1),
            "action": np.array([step.action for step in steps], dtype=str),
            "item": np.array(network.items, dtype=object)[item],
            "quantity": quantity,
            "from": places[source],
            "to": places[destination],
            "price": network.price[item],
            "cost": cost,
            "total_cost": np.cumsum(cost),
            "availability": shown["availability"],
            "description": np.array(network.item_descriptions, dtype=object)[item],
            "needed": np.arange(len(steps)) < needed,
            "fill_rate": shown["fill_rate"],
            "wait_hours": shown["wait_hours"],
            "resale": np.where(destination == NOWHERE, network.resale_share * value, 0.0),
            "with_next": with_next,
        }
    )
