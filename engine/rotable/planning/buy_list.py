"""The steps from today's stock to a plan: first those that the goal needs, then those that only rebalance."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.service import Delivered
from rotable.base.arrays import Ints, Records
from rotable.base.cache import Cache
from rotable.base.lazy import copy_of_table
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import with_fields
from rotable.planning.curve.frontier import WORK_FOR_ROWS
from rotable.planning.optimiser import Plan
from rotable.planning.ranking import best_first, by_name

MOVE = "Move"
BUY = "Buy"
RELEASE = "Release"
NOWHERE = -1
FEWEST_JUDGED = 8
MOST_JUDGED = 200


class Step(NamedTuple):
    item: int
    quantity: int
    source: int
    destination: int

    @property
    def action(self) -> str:
        return BUY if self.source == NOWHERE else RELEASE if self.destination == NOWHERE else MOVE


class Steps(NamedTuple):
    needed: list[Step]
    """The least that meets the target from today's stock, with nothing sold. For a budget, every step."""
    rebalancing: list[Step]


_steps: Cache[Steps] = Cache(500_000, lambda steps: 1000 + len(steps.needed) + len(steps.rebalancing))
_lists: Cache[pd.DataFrame] = Cache(500_000, lambda table: 1000 + len(table))


@cancellable
def buy_list(plan: Plan, progress: Progress = silent) -> pd.DataFrame:
    """One row for each step, in order: rank, action, item, quantity, from, to, price, cost, total_cost, availability,
    description, needed, fill_rate and wait_hours.

    Moves come first and are counted as free. Purchases follow by gain for the money. Last come the units that the plan
    has no use for, to release. The first rows are `needed` to meet the goal, and the rest only rebalance the stock.
    `total_cost` and the service hold once that step and all before it are taken; on a long list, the service is
    worked out at evenly spaced steps only.
    """
    steps = divided_steps(plan, part_of(progress, 0, 0.4))
    return copy_of_table(_lists.get(_key(plan), lambda: _table(plan, steps, part_of(progress, 0.4, 1))))


def steps_to(plan: Plan) -> list[Step]:
    """The moves, the purchases and the releases."""
    moves = _moves(plan)
    moved = _after(plan.today.stock, moves)
    return moves + _buys(plan, moved, plan.network.stock) + _releases(plan, moved)


def divided_steps(plan: Plan, progress: Progress = silent) -> Steps:
    progress(0.0, "Ranking the purchases")
    return _steps.get(_key(plan), lambda: _divided(plan, progress))


def _key(plan: Plan) -> tuple[object, ...]:
    return plan.today.key, plan.network.key, plan.method, plan.goal


def _divided(plan: Plan, progress: Progress) -> Steps:
    if plan.budget is not None:
        return Steps(steps_to(plan), [])
    today = plan.today.stock
    wanted = plan.network.stock
    moves = _moves(plan)
    releases = _releases(plan, moved := _after(today, moves))

    def is_enough(count: int) -> bool:
        return _meets_goal(plan, _after(today, moves[:count]))

    if (is_met := is_enough(0)) or is_enough(len(moves)):
        count = 0 if is_met else bisect_left(range(len(moves)), True, 1, key=is_enough)
        return Steps(moves[:count], moves[count:] + _buys(plan, moved, wanted) + releases)
    topped_up = _topped_up(plan, moved, progress) if releases else wanted
    return Steps(moves + _buys(plan, moved, topped_up), _buys(plan, topped_up, wanted) + releases)


def _moves(plan: Plan) -> list[Step]:
    today = plan.today.stock
    wanted = plan.network.stock
    stock = np.minimum(today, wanted)
    surplus = np.maximum(today - wanted, 0)
    holders = defaultdict(list)
    for here, item in by_name(plan.network, surplus):
        holders[item].append(here)

    moves = []
    for here, item in best_first(plan.model, plan.goal.service, stock, (wanted - stock) * surplus.any(axis=0)):
        for source in sorted(holders[item], key=lambda source: _distance(plan.network, source, here)):
            if quantity := int(min(surplus[source, item], wanted[here, item] - stock[here, item])):
                surplus[source, item] -= quantity
                stock[here, item] += quantity
                moves.append(Step(item, quantity, source, here))
    return moves


def _buys(plan: Plan, stock: Ints, wanted: Ints) -> list[Step]:
    short = np.maximum(wanted - stock, 0)
    return [
        Step(item, short[here, item], NOWHERE, here)
        for here, item in best_first(plan.model, plan.goal.service, stock, short)
    ]


def _releases(plan: Plan, stock: Ints) -> list[Step]:
    surplus = np.maximum(stock - plan.network.stock, 0)
    releases = [Step(item, surplus[here, item], here, NOWHERE) for here, item in by_name(plan.network, surplus)]
    return sorted(releases, key=lambda step: -step.quantity * plan.network.price[step.item])


def _topped_up(plan: Plan, stock: Ints, progress: Progress) -> Ints:
    """The cheapest of the plan's purchases that meet the target while the surplus is still held."""
    everything = np.maximum(stock, plan.network.stock)
    held = with_fields(plan.today, stock=stock, max_stock=everything)
    with suppress(NetworkError):  # the target may be met only just, with no unit to spare
        return plan.goal.changed(keep_stock=True).plan(held, plan.method, progress).network.stock
    return everything


def _after(stock: Ints, steps: Sequence[Step]) -> Ints:
    item, quantity, source, destination = np.array(steps, dtype=np.int64).reshape(-1, 4).T
    after = np.vstack((stock, np.zeros_like(stock[0])))  # the extra row stands for NOWHERE
    np.subtract.at(after, (source, item), quantity)
    np.add.at(after, (destination, item), quantity)
    return after[:-1]


def _judged(plan: Plan, stock: Ints) -> Evaluation:
    return evaluate(plan.today.with_stock(stock), plan.method)


def _meets_goal(plan: Plan, stock: Ints) -> bool:
    if (stock < plan.today.min_stock).any():
        return False
    return plan.goal.is_met_by(_judged(plan, stock))


def _distance(network: Network, one: int, other: int) -> int:
    """0 along a supply link, 1 between customers of one supplier, else 2."""
    supplier = network.supplier
    if supplier[one] == other or supplier[other] == one:
        return 0
    return 1 if supplier[one] == supplier[other] != NOWHERE else 2


def _table(plan: Plan, divided: Steps, progress: Progress) -> pd.DataFrame:
    network = plan.network
    steps = divided.needed + divided.rebalancing
    item, quantity, source, destination = np.array(steps, dtype=np.int64).reshape(-1, 4).T
    places = np.array([*network.locations, None], dtype=object)
    cost = np.where(source == NOWHERE, quantity * network.price[item], 0.0)
    so_far = _delivered_so_far(plan, steps, len(divided.needed), progress)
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
            "availability": so_far["availability"],
            "description": np.array(network.item_descriptions, dtype=object)[item],
            "needed": np.arange(len(steps)) < len(divided.needed),
            "fill_rate": so_far["fill_rate"],
            "wait_hours": so_far["wait_hours"],
        }
    )


def _delivered_so_far(plan: Plan, steps: list[Step], needed: int, progress: Progress) -> Records:
    so_far = np.full(len(steps), np.nan, [(name, float) for name in Delivered._fields])
    stock = plan.today.stock
    done = 0
    affordable = min(max(WORK_FOR_ROWS // plan.model.work, FEWEST_JUDGED), MOST_JUDGED)
    evenly = np.linspace(1, len(steps), min(len(steps), affordable)).round().astype(int).tolist()
    for count in sorted({*evenly, needed} - {0}):
        progress(count / len(steps), "Judging the steps")
        stock = _after(stock, steps[done:count])
        done = count
        so_far[count - 1] = _judged(plan, stock).delivered
    return so_far
