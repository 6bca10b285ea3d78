"""Local search on loss + multiplier × cost within one item family, while the multiplier falls (equation O.6).

The loss is −log availability, weighted over the sites, or the like for a mean wait. It adds up over the items, so each
family is searched by itself. As the multiplier falls, money counts for less and the stock grows.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph, Wiring
from rotable.analysis.lending import closes_pool
from rotable.analysis.pipelines import availability_loss_removed, independent_state, loss, respond, try_stock
from rotable.base.arrays import Records, borrowing_kernel
from rotable.planning.curve.owned_units import book, cost_of, rearrange, take_back, unused_at
from rotable.planning.curve.pool_moves import (
    NO_MEMBER,
    adjust_pool,
    choose_member,
    in_same_pool,
    is_lending_slow,
    move_within_pool,
    stock_every_member,
)
from rotable.planning.curve.search_state import (
    CHANGE,
    Trail,
    begin_level,
    count_work,
    has_room,
    log_move,
    new_trail,
    next_stride,
    run_to_end,
)
from rotable.planning.tuning import (
    EXHAUSTED_AT_END,
    EXHAUSTED_NOW,
    LEAST_PROFIT,
    LOSS_ROUNDING,
    MOST_LEVELS,
    MOST_STRIDES,
    MOST_SWEEPS,
    NEAR_MISS,
    RETRY_EVERY,
    RETRY_WITHIN,
)

_JUST_ABOVE = 1.01
"""A break-even this much above the multiplier makes the next sweep try the purchase."""


class FallingSchedule(NamedTuple):
    """How the multiplier falls, and where it stops."""

    fall: float
    """The factor from one multiplier to the next. With 1 the search stays at the first."""
    enough: float
    """The loss at which to stop."""
    thorough: bool
    coarse_above: float
    """Above this multiplier only unsaleable units are placed. No plan there is kept, so it falls twice as fast."""


def log_of_descent(family: Graph, owned: Records, enough: float, fall: float, thorough: bool) -> Records:
    """Search a family from its least stock until its loss is down to `enough`, and give the log of the moves."""
    points = family.points
    state = independent_state(family, points["least"])
    first_loss = family.losses(state)
    trail = new_trail(state, owned, first_loss / owned["resale"].min())
    coarse_above = first_loss / points["price"].min() if owned["is_unsaleable"].any() else math.inf
    schedule = FallingSchedule(fall, enough, thorough, float(coarse_above))
    pieces = run_to_end(lambda: descend(points, family.wiring, trail, schedule), trail)
    return np.concatenate([np.array([(0, 0, 0.0, first_loss)], CHANGE), *pieces], dtype=CHANGE)


def descend_at(graph: Graph, state: Records, owned: Records, multiplier: float) -> None:
    """Improve the stock in `state` at one multiplier."""
    trail = new_trail(state, owned, multiplier)
    schedule = FallingSchedule(1.0, 0.0, False, math.inf)
    run_to_end(lambda: descend(graph.points, graph.wiring, trail, schedule), trail)


@borrowing_kernel
def descend(points: Records, wiring: Wiring, trail: Trail, schedule: FallingSchedule) -> bool:
    """Improve the stock at the cursor's multiplier, lower the multiplier, and repeat until the loss is low enough.

    It returns True when it is done, and False when it pauses.
    """
    cursor = trail.cursor[0]
    while cursor["level"] < MOST_LEVELS and cursor["multiplier"] > 0:
        if not cursor["has_begun"]:
            begin_level(points, trail)
            _renew_break_evens(trail, schedule.thorough)
            if cursor["loss"] <= schedule.enough:
                break
        if not (_sweep(points, wiring, trail, schedule) and rearrange(points, wiring, trail)):
            if cursor["is_full"]:
                cursor["phase"] = 0
                cursor["has_begun"] = 0
            return False
        cursor["multiplier"] = _next_multiplier(points, trail, schedule)
        cursor["has_begun"] = 0
    return True


@borrowing_kernel
def _renew_break_evens(trail: Trail, thorough: bool) -> None:
    """Mark the purchases to try again. Gains mostly shrink as stock grows, but not always, so none is trusted long."""
    cursor = trail.cursor[0]
    cursor["level"] += 1
    cursor["phase"] += 1
    for at in range(len(trail.break_even)):
        has_unused = unused_at(trail.owned, at) > 0
        got_cheaper = has_unused and not trail.owned[at]["had_unused"]
        trail.owned[at]["had_unused"] = has_unused
        is_due = thorough and (cursor["phase"] + at) % RETRY_EVERY == 0
        if trail.break_even[at] < 0 or is_due or got_cheaper:
            trail.break_even[at] = cursor["multiplier"]


@borrowing_kernel
def _next_multiplier(points: Records, trail: Trail, schedule: FallingSchedule) -> float:
    """Give the next multiplier, passing over those at which no unit would pay. It is 0 if the search is over."""
    cursor = trail.cursor[0]
    multiplier = cursor["multiplier"]
    highest = 0.0
    best_gain = 0.0
    for at in range(len(points)):
        highest = max(highest, min(trail.break_even[at], multiplier))
        best_gain = max(best_gain, trail.break_even[at] * cost_of(points, trail.owned, at, 1, 0))
    if schedule.fall == 1 or best_gain < max(EXHAUSTED_AT_END * schedule.enough, EXHAUSTED_NOW * cursor["loss"]):
        return 0.0
    fall = schedule.fall**2 if multiplier > schedule.coarse_above else schedule.fall
    return float(min(multiplier / fall, highest / math.sqrt(fall)))


@borrowing_kernel
def _sweep(points: Records, wiring: Wiring, trail: Trail, schedule: FallingSchedule) -> bool:
    """Pass over the points, buying and selling in turn, until a pass changes nothing. It returns False if it paused."""
    cursor = trail.cursor[0]
    while cursor["sweep"] < MOST_SWEEPS:
        is_buying = cursor["sweep"] % 2 == 0
        leeway = RETRY_WITHIN if cursor["sweep"] == 0 else 1.0
        for at in range(cursor["point"], len(points)):
            if points[at]["pool_place"] > 0:  # the first member of a pool stands for them all
                trail.break_even[at] = 0.0
                may_pay = False
            elif is_buying:
                may_pay = trail.break_even[at] * leeway > cursor["multiplier"]
            else:
                may_pay = not (trail.owned[at]["is_unsaleable"] and unused_at(trail.owned, at) == 0)
            if not may_pay:
                continue
            cursor["point"] = at
            if cursor["work"] < 0 or not _improve(points, wiring, trail, at, 1 if is_buying else -1, schedule.thorough):
                return False
        # As the multiplier falls, only a purchase can make a sale pay. But a given stock may be too large at first.
        is_over = not cursor["has_moved"] and (cursor["sweep"] > 0 or schedule.fall != 1)
        cursor["sweep"] = MOST_SWEEPS if is_over else cursor["sweep"] + 1
        cursor["point"] = 0
        cursor["has_moved"] = 0
    return True


@borrowing_kernel
def _improve(points: Records, wiring: Wiring, trail: Trail, at: int, direction: int, thorough: bool) -> bool:
    """Change one point's stock in one direction for as long as that pays. It returns False if the log is full.

    For the first member of a pool, each change is made at the member that suits it best.
    """
    state = trail.state
    saved = trail.saved[0]
    owned = trail.owned
    cursor = trail.cursor[0]
    multiplier = cursor["multiplier"]
    spare = trail.saved[2]
    is_pooled = points[at]["pool_size"] > 0
    first_line = cursor["lines"]
    stride = 1
    # Each turn either halves the stride or adds to the log, whose size therefore bounds the loop.
    while stride > 0:
        units = direction * stride
        place = choose_member(points, wiring, state, spare, at, units, False) if is_pooled else at
        if place == NO_MEMBER or not points[place]["least"] <= state[place]["stock"] + units <= points[place]["most"]:
            if units == 1:
                trail.break_even[at] = 0.0
            stride //= 2
            continue
        if not has_room(trail.log, trail.cursor, wiring.first_reached[at + 1] - wiring.first_reached[at]):
            return False
        price = abs(cost_of(points, owned, at, direction, 0))
        gain, spent = _move(points, wiring, state, saved, spare, owned, place, units, multiplier)
        count_work(wiring, state, trail.cursor, at)
        if thorough and not is_pooled and 0 < multiplier * spent - gain < NEAR_MISS * multiplier * price * stride:
            more_gain, more_spent = _compensate(points, wiring, trail, at, units, multiplier)
            gain += more_gain
            spent += more_spent
        profit = gain - multiplier * spent
        if units == 1:
            trail.break_even[at] = multiplier + profit / price
        if profit > LEAST_PROFIT * multiplier * price + LOSS_ROUNDING * abs(cursor["loss"]):
            cursor["has_moved"] = 1
            log_move(wiring, trail, at, gain, spent)
            _raise_break_evens(points, wiring, trail, at, direction)
            stride = next_stride(stride, state[place]["mean"], state[place]["stock"])
        else:
            take_back(wiring, state, saved, owned, at)
            stride //= 2
    if is_pooled and direction > 0 and is_lending_slow(points, state, at):
        if not has_room(trail.log, trail.cursor, wiring.first_reached[at + 1] - wiring.first_reached[at]):
            return False
        trail.break_even[at] = max(trail.break_even[at], stock_every_member(points, wiring, trail, at))
    if is_pooled and thorough and cursor["lines"] > first_line:
        return move_within_pool(points, wiring, trail, at)
    return True


@borrowing_kernel
def _raise_break_evens(points: Records, wiring: Wiring, trail: Trail, at: int, direction: int) -> None:
    """After a move, mark the points where a purchase may now pay: all that a sale reaches, or those that changed."""
    multiplier = trail.cursor[0]["multiplier"]
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        if direction < 0:
            trail.break_even[reached] = max(trail.break_even[reached], multiplier * _JUST_ABOVE)
        elif trail.state[reached]["stock"] != trail.saved[0, link - first]["stock"]:
            changed = reached - points[reached]["pool_place"]
            trail.break_even[changed] = max(trail.break_even[changed], multiplier)


@borrowing_kernel
def _move(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    spare: Records,
    owned: Records,
    at: int,
    units: int,
    multiplier: float,
) -> tuple[float, float]:
    """Change one stock, and adjust the last points and the pools that it reaches.

    It returns the loss removed and the money spent.
    """
    # After a purchase at the kink, selling the same item downstream would be a transfer. Those are tried separately.
    is_at_kink = units > 0 and unused_at(owned, at) == 0
    try_stock(points, wiring, state, saved, at, units)
    spent = cost_of(points, owned, at, units, 0)
    book(owned, at, units)
    opposite = -1 if units > 0 else 1
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        is_last = wiring.first_reached[reached + 1] - wiring.first_reached[reached] == 1
        if is_at_kink and owned[reached]["first"] == owned[at]["first"]:
            continue
        if is_last:
            spent += _adjust(points, state, owned, reached, opposite, multiplier)
        elif closes_pool(points[reached]) and not in_same_pool(points, reached, at):
            spent += adjust_pool(points, wiring, state, spare, owned, reached, opposite, multiplier, True)
    return availability_loss_removed(points, wiring, state, saved, at), spent


@borrowing_kernel
def _adjust(points: Records, state: Records, owned: Records, at: int, direction: int, multiplier: float) -> float:
    """Change the stock of a point that nothing waits for, for as long as that pays. It returns the money spent."""
    point = points[at]
    here = state[at]
    added = 0
    stride = 1
    for _ in range(MOST_STRIDES):
        if stride == 0:
            break
        if direction > 0 and not loss(points, at, state, at) > multiplier * cost_of(points, owned, at, 1, added):
            break
        units = direction * stride
        stock = here["stock"] + units
        if point["least"] <= stock <= point["most"]:
            backorders, excess, short, availability_loss, unfilled = respond(point, here["mean"], here["excess"], stock)
            gain = point["weight"] * (here["availability_loss"] - availability_loss)
            gain += point["per_backorder"] * (here["backorders"] - backorders)
            if gain > multiplier * cost_of(points, owned, at, units, added):
                here["stock"] = stock
                here["backorders"] = backorders
                here["backorder_excess"] = excess
                here["short"] = short
                here["availability_loss"] = availability_loss
                here["unfilled"] = unfilled
                added += units
                stride = next_stride(stride, here["mean"], here["stock"])
                continue
        stride //= 2
    spent = cost_of(points, owned, at, added, 0)
    book(owned, at, added)
    return spent


@borrowing_kernel
def _compensate(
    points: Records, wiring: Wiring, trail: Trail, at: int, units: int, multiplier: float
) -> tuple[float, float]:
    """After a move at a point, make the opposite move wherever that pays between the point and the systems."""
    state = trail.state
    saved = trail.saved[1]
    owned = trail.owned
    total_gain = 0.0
    total_spent = 0.0
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        other = wiring.reached[link]
        is_last = wiring.first_reached[other + 1] - wiring.first_reached[other] == 1
        if is_last or points[other]["pool_size"]:  # the move has adjusted it
            continue
        if not points[other]["least"] <= state[other]["stock"] - units <= points[other]["most"]:
            continue
        gain, spent = _move(points, wiring, state, saved, trail.saved[2], owned, other, -units, multiplier)
        if gain > multiplier * spent:
            total_gain += gain
            total_spent += spent
        else:
            take_back(wiring, state, saved, owned, other)
    return total_gain, total_spent
