"""Owned units in the search of one item family: what a change costs, and transfers between points (equation O.10).

While an item has unused owned units, one more costs only what it would have fetched. Beyond them it costs the full
price. At the kink between the two, buying is too expensive and selling brings too little, so single changes stall. The
search then *transfers* units between the item's points, which costs nothing.
"""

import math

import numpy as np

from rotable.analysis.graph import Graph, Wiring
from rotable.analysis.pipelines import availability_loss_removed, try_stock, undo
from rotable.base.arrays import Ints, Records, borrowing_kernel, inlined_kernel
from rotable.planning.costs import StockCosts
from rotable.planning.curve.search_state import Trail, count_work, has_room, log_change, log_totals
from rotable.planning.tuning import (
    FILL_RATE_ROUNDING,
    KEEPING_PRICE,
    LEAST_TRANSFER_GAIN,
    LONGEST_STRIDE,
    MOST_SWEEPS,
    MOST_TRANSFERS,
    TRANSFER_AGAIN_AFTER,
)

LEDGER = np.dtype(
    [
        ("first", "i8"),  # the item's first point, whose record holds the item's `unused` and `arranged_at`
        ("end", "i8"),  # one past its last point
        ("resale", "f8"),  # what the search charges for an owned unit
        ("is_unsaleable", "i8"),  # 1 if that is only a token, because the unit would fetch nothing
        ("unused", "i8"),  # the owned units that the stock leaves unused; negative once some are bought
        ("had_unused", "i8"),  # 1 if there were any when the last multiplier began
        ("arranged_at", "f8"),  # the family's loss when the item's units were last rearranged, or NaN
    ]
)
NONE_OWNED = -(2**60)
"""The `unused` of an item whose every unit costs the full price. No search can bring it up to 0."""
NO_POINT = -1


def new_ledger(graph: Graph, stock: Ints, costs: StockCosts | None = None, span: slice | Ints = slice(None)) -> Records:
    """Open the ledger for a graph that holds `stock`. The graph's points are those of the costs' model in `span`."""
    ledger = np.zeros(len(graph), LEDGER)
    price = graph.points["price"]
    ledger["resale"] = price
    ledger["arranged_at"] = math.nan
    ledger["unused"] = NONE_OWNED
    if costs is None or costs.is_linear:
        return ledger
    item = costs.model.item[span]
    is_first = np.diff(item, prepend=-1) != 0
    first = np.flatnonzero(is_first)
    number = np.cumsum(is_first) - 1
    available = costs.available[item[first]]
    has_choice = available > np.add.reduceat(graph.points["least"], first)
    ledger["first"] = first[number]
    ledger["end"] = np.append(first[1:], len(item))[number]
    ledger["unused"][first] = np.where(has_choice, available - np.add.reduceat(stock, first), NONE_OWNED)
    ledger["is_unsaleable"] = has_choice[number] & (costs.resale_share == 0)
    resale = costs.resale_share * price if costs.resale_share else KEEPING_PRICE * price.min()
    ledger["resale"] = np.where(has_choice[number], resale, price)
    return ledger


@inlined_kernel
def unused_at(owned: Records, at: int) -> int:
    """Give the unused owned units of a point's item."""
    return int(owned[owned[at]["first"]]["unused"])


@inlined_kernel
def cost_of(points: Records, owned: Records, at: int, units: int, after: int) -> float:
    """Give the cost of `units` more at a point, once it has taken `after` more than the ledger knows of."""
    unused = unused_at(owned, at) - after
    from_owned = max(unused, 0) - max(unused - units, 0)
    return float(owned[at]["resale"] * from_owned + points[at]["price"] * (units - from_owned))


@inlined_kernel
def book(owned: Records, at: int, units: int) -> None:
    """Enter in the ledger that a point holds `units` more."""
    owned[owned[at]["first"]]["unused"] -= units


@borrowing_kernel
def take_back(wiring: Wiring, state: Records, saved: Records, owned: Records, at: int) -> None:
    """Undo a move that began at a point, in the state and in the ledger."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        book(owned, reached, saved[link - first]["stock"] - state[reached]["stock"])
        state[reached] = saved[link - first]


@borrowing_kernel
def fill_rate_missed(points: Records, wiring: Wiring, state: Records, saved: Records, at: int) -> float:
    """Give by how much more the points miss their `min_fill_rate` since `try_stock`."""
    first = wiring.first_reached[at]
    missed = 0.0
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        limit = points[reached]["most_unfilled"]
        missed += max(state[reached]["unfilled"] - limit, 0.0) - max(saved[link - first]["unfilled"] - limit, 0.0)
    return missed


@borrowing_kernel
def rearrange(points: Records, wiring: Wiring, trail: Trail) -> bool:
    """Transfer units within each item that is at its kink, unless little has changed since the last time.

    It returns False if it paused. An item that is done is marked, so the next call goes on where this one stopped.
    """
    cursor = trail.cursor[0]
    owned = trail.owned
    for first in range(len(points)):
        account = owned[first]
        if account["unused"] != 0 or account["end"] - first < 2:
            account["arranged_at"] = math.nan
            continue
        last_loss = account["arranged_at"]
        if last_loss / TRANSFER_AGAIN_AFTER <= abs(cursor["loss"]) <= last_loss * TRANSFER_AGAIN_AFTER:
            continue
        if cursor["work"] < 0:
            return False
        for _ in range(MOST_SWEEPS):
            _transfer_to_best(points, wiring, trail, first)
            if not _transfer_along_supply(points, wiring, trail, first):
                break
        account["arranged_at"] = abs(cursor["loss"])
        if cursor["is_full"]:
            return False
    return True


@borrowing_kernel
def _transfer_to_best(points: Records, wiring: Wiring, trail: Trail, first: int) -> None:
    """Move units to the item's point where one gains most, from the point where they are missed least."""
    for _ in range(MOST_TRANSFERS):
        best, _gain = _best_point(points, wiring, trail, first, 1, 0.0, True, NO_POINT)
        if best == NO_POINT:
            return
        units = 1 + int(trail.state[best]["mean"] * LONGEST_STRIDE)
        while units > 0 and not _transfer(points, wiring, trail, best, units, True):
            units //= 2
        if units == 0:
            return


@borrowing_kernel
def _transfer_along_supply(points: Records, wiring: Wiring, trail: Trail, first: int) -> bool:
    """Move units between each supplier and the points that it serves, and tell whether any moved.

    These stocks stand in for each other, so a transfer can pay although neither half of it looks good alone.
    """
    has_moved = False
    for at in range(first, trail.owned[first]["end"]):
        if wiring.first_reached[at + 1] - wiring.first_reached[at] == 1:
            continue
        for units in (1, -1):
            for _ in range(MOST_TRANSFERS):
                if not _transfer(points, wiring, trail, at, units, False):
                    break
                has_moved = True
    return has_moved


@borrowing_kernel
def _transfer(points: Records, wiring: Wiring, trail: Trail, at: int, units: int, anywhere: bool) -> bool:
    """Add `units` at a point and take them from the best other one. Keep the transfer, and say so, if it gains."""
    state = trail.state
    saved = trail.saved[0]
    if not points[at]["least"] <= state[at]["stock"] + units <= points[at]["most"]:
        return False
    if not has_room(trail.log, trail.cursor, 2):
        return False
    try_stock(points, wiring, state, saved, at, units)
    count_work(wiring, state, trail.cursor, at)
    gain = availability_loss_removed(points, wiring, state, saved, at)
    missed = fill_rate_missed(points, wiring, state, saved, at)
    other, other_gain = _best_point(points, wiring, trail, at, -units, missed, anywhere, at)
    if other == NO_POINT or not gain + other_gain > LEAST_TRANSFER_GAIN * abs(trail.cursor[0]["loss"]):
        undo(wiring, state, saved, at)
        return False
    try_stock(points, wiring, state, trail.saved[1], other, -units)
    log_change(trail.log, trail.cursor, at, units)
    log_change(trail.log, trail.cursor, other, -units)
    log_totals(trail.log, trail.cursor, gain + other_gain, 0.0)
    return True


@borrowing_kernel
def _best_point(
    points: Records, wiring: Wiring, trail: Trail, at: int, units: int, missed: float, anywhere: bool, besides: int
) -> tuple[int, float]:
    """Find the point of the same item as `at` where a change of `units` gains most, and give it with that gain.

    It looks at all the item's points if `anywhere`, and otherwise at those that `at` serves. A change is ruled out if,
    together with what is `missed` already, it leaves a `min_fill_rate` further from being met.
    """
    state = trail.state
    saved = trail.saved[1]
    first = trail.owned[at]["first"]
    start = first if anywhere else wiring.first_reached[at]
    stop = trail.owned[at]["end"] if anywhere else wiring.first_reached[at + 1]
    best = NO_POINT
    best_gain = -math.inf
    for index in range(start, stop):
        other = index if anywhere else wiring.reached[index]
        if other == besides or trail.owned[other]["first"] != first:
            continue
        if not points[other]["least"] <= state[other]["stock"] + units <= points[other]["most"]:
            continue
        try_stock(points, wiring, state, saved, other, units)
        count_work(wiring, state, trail.cursor, other)
        gain = availability_loss_removed(points, wiring, state, saved, other)
        if gain > best_gain and missed + fill_rate_missed(points, wiring, state, saved, other) < FILL_RATE_ROUNDING:
            best = other
            best_gain = gain
        undo(wiring, state, saved, other)
    return best, best_gain
