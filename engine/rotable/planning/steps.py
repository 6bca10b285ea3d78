"""The moves, purchases and releases that lead from today's stock to a plan."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Ints
from rotable.network.model import Network
from rotable.planning.goal import Plan
from rotable.planning.ranking import best_first, by_name

MOVE = "Move"
BUY = "Buy"
RELEASE = "Release"
NOWHERE = -1
"""The source of a purchase, and the destination of a release."""


class Step(NamedTuple):
    """Some units of an item that go from one location to another, all given by their indices."""

    item: int
    quantity: int
    source: int
    destination: int

    @property
    def action(self) -> str:
        if self.source == NOWHERE:
            return BUY
        return RELEASE if self.destination == NOWHERE else MOVE


def steps_to(plan: Plan) -> list[Step]:
    """List the moves, then the purchases, then the releases."""
    moves = moves_to(plan)
    moved = stock_after(plan.today.stock, moves)
    return moves + purchases_to(plan, moved, plan.network.stock) + releases_to(plan, moved)


def moves_to(plan: Plan) -> list[Step]:
    """List the moves. Surplus units go first where they help most, and come from the nearest location."""
    network = plan.network
    wanted = network.stock
    stock = np.minimum(plan.today.stock, wanted)
    surplus = plan.today.stock - stock
    holders = defaultdict(list)
    for here, item in by_name(network, surplus):
        holders[item].append(here)

    moves = []
    for here, item in best_first(plan.model, plan.goal.service, stock, (wanted - stock) * surplus.any(axis=0)):
        for source in sorted(holders[item], key=lambda source: _distance(network, source, here)):
            if quantity := int(min(surplus[source, item], wanted[here, item] - stock[here, item])):
                surplus[source, item] -= quantity
                stock[here, item] += quantity
                moves.append(Step(item, quantity, source, here))
    return moves


def purchases_to(plan: Plan, stock: Ints, wanted: Ints) -> list[Step]:
    """List the purchases that bring a stock up to `wanted`, the best value for money first."""
    short = np.maximum(wanted - stock, 0)
    places = best_first(plan.model, plan.goal.service, stock, short)
    return [Step(item, short[here, item], NOWHERE, here) for here, item in places]


def releases_to(plan: Plan, stock: Ints) -> list[Step]:
    """List the releases that bring a stock down to the plan's, the most valuable first."""
    surplus = np.maximum(stock - plan.network.stock, 0)
    releases = [Step(item, surplus[here, item], here, NOWHERE) for here, item in by_name(plan.network, surplus)]
    return sorted(releases, key=lambda step: -step.quantity * plan.network.price[step.item])


def stock_after(stock: Ints, steps: Sequence[Step]) -> Ints:
    """Give a stock by location and item once these steps are taken."""
    item, quantity, source, destination = np.array(steps, dtype=np.int64).reshape(-1, 4).T
    after = np.vstack((stock, np.zeros_like(stock[0])))  # the extra row stands for NOWHERE
    np.subtract.at(after, (source, item), quantity)
    np.add.at(after, (destination, item), quantity)
    return after[:-1]


def _distance(network: Network, one: int, other: int) -> int:
    """Give 0 along a supply link, 1 between two customers of one supplier, and otherwise 2."""
    supplier = network.supplier
    if supplier[one] == other or supplier[other] == one:
        return 0
    return 1 if supplier[one] == supplier[other] != NOWHERE else 2
