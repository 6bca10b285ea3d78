"""The steps from today's stock to a plan: move what is spare, buy the rest, most useful first."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.base.arrays import Records
from rotable.base.cache import Cache
from rotable.base.progress import Progress, silent
from rotable.network.model import Network
from rotable.planning.curve.frontier import WORK_FOR_ROWS
from rotable.planning.optimiser import Plan
from rotable.planning.ranking import best_first, by_name

MOVE, BUY, RELEASE = "Move", "Buy", "Release"
NOWHERE = -1
FEWEST_JUDGED, MOST_JUDGED = 8, 200


class Step(NamedTuple):
    item: int
    quantity: int
    source: int
    destination: int


_lists: Cache[pd.DataFrame] = Cache(500_000, lambda table: 1000 + len(table))


def buy_list(plan: Plan, progress: Progress = silent) -> pd.DataFrame:
    """One row for each step, in order: rank, action, item, quantity, from, to, price, cost, total_cost, availability.

    Moves come first and are counted as free. Purchases follow by gain for the money. Last come the units that the plan
    has no use for, to release. `total_cost` and `availability` hold once that step and all before it are taken; on a
    long list, availability is worked out at evenly spaced steps only.
    """
    progress(0.0, "Ranking the purchases")
    return _lists.get((plan.today.key, plan.network.key, plan.method), lambda: _table(plan, steps_to(plan), progress))


def steps_to(plan: Plan) -> list[Step]:
    model, today, wanted = plan.model, plan.today.stock, plan.network.stock
    stock, surplus = np.minimum(today, wanted), np.maximum(today - wanted, 0)
    holders = defaultdict(list)
    for here, item in by_name(plan.network, surplus):
        holders[item].append(here)

    moves = []
    for here, item in best_first(model, stock, (wanted - stock) * surplus.any(axis=0)):
        for source in sorted(holders[item], key=lambda source: _distance(plan.network, source, here)):
            if quantity := int(min(surplus[source, item], wanted[here, item] - stock[here, item])):
                surplus[source, item] -= quantity
                stock[here, item] += quantity
                moves.append(Step(item, quantity, source, here))

    short = wanted - stock
    buys = [Step(item, short[here, item], NOWHERE, here) for here, item in best_first(model, stock + surplus, short)]
    releases = [Step(item, surplus[here, item], here, NOWHERE) for here, item in by_name(plan.network, surplus)]
    releases.sort(key=lambda step: -step.quantity * plan.network.price[step.item])
    return moves + buys + releases


def _distance(network: Network, one: int, other: int) -> int:
    """0 along a supply link, 1 between customers of one supplier, else 2."""
    supplier = network.supplier
    if supplier[one] == other or supplier[other] == one:
        return 0
    return 1 if supplier[one] == supplier[other] != NOWHERE else 2


def _table(plan: Plan, steps: list[Step], progress: Progress) -> pd.DataFrame:
    network = plan.network
    item, quantity, source, destination = np.array(steps, dtype=np.int64).reshape(-1, 4).T
    places = np.array([*network.locations, None], dtype=object)
    cost = np.where(source == NOWHERE, quantity * network.price[item], 0.0)
    return pd.DataFrame(
        {
            "rank": np.arange(1, len(steps) + 1),
            "action": np.select([source == NOWHERE, destination == NOWHERE], [BUY, RELEASE], MOVE),
            "item": np.array(network.items, dtype=object)[item],
            "quantity": quantity,
            "from": places[source],
            "to": places[destination],
            "price": network.price[item],
            "cost": cost,
            "total_cost": np.cumsum(cost),
            "availability": _availability_so_far(plan, steps, progress),
        }
    )


def _availability_so_far(plan: Plan, steps: list[Step], progress: Progress) -> Records:
    model, availability = plan.model, np.full(len(steps), np.nan)
    affordable = min(max(WORK_FOR_ROWS // model.work, FEWEST_JUDGED), MOST_JUDGED)
    judged = set(np.linspace(0, len(steps) - 1, min(len(steps), affordable)).round().astype(int))
    # The extra row stands for NOWHERE.
    stock = np.vstack((plan.today.stock, np.zeros_like(plan.today.stock[0])))
    for at, step in enumerate(steps):
        stock[step.source, step.item] -= step.quantity
        stock[step.destination, step.item] += step.quantity
        if at in judged:
            progress(0.2 + 0.8 * at / len(steps), "Judging the steps")
            [(hazard, _)] = model.by_site([model.on_points(stock)])
            availability[at] = model.availability(hazard)
    return availability
