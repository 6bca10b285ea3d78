"""Stock in a pool, for the search of one item family: which member gains or loses a unit, and moves between members.

A unit anywhere in a pool lowers its backorders by the same amount. Its place decides only how many units are lent, and
where the backorders wait. So the searches decide on a pool's stock as a whole, and `choose_member` places each change.

The first units at a busy site save hardly any shipment, because its shelf stays empty nearly all the time. Unit by
unit, such a site would never get any. So every member is first brought up to the mean of its pipeline.
"""

import math

from rotable.analysis.graph import Wiring
from rotable.analysis.pipelines import availability_loss_removed, refresh, try_stock, undo
from rotable.base.arrays import TINY, Record, Records, borrowing_kernel, inlined_kernel
from rotable.planning.curve.owned_units import book, cost_of, fill_rate_missed, take_back
from rotable.planning.curve.search_state import Trail, has_room, log_move, next_stride
from rotable.planning.tuning import (
    FILL_RATE_ROUNDING,
    LEAST_TRANSFER_GAIN,
    MOST_POOL_DOUBLINGS,
    MOST_STRIDES,
    MOST_TRANSFERS,
    SLOW_LENDING,
)

NO_MEMBER = -1

AS_IT_IS = 0
FROM_MEANS = 1
FROM_LEAST = 2
STARTS = 3
"""The stocks from which `restart_pool` can search, and their number."""


@inlined_kernel
def _members(points: Records, member: int) -> tuple[int, int]:
    """Give the first member of a point's pool, and the point after its last."""
    first = member - points[member]["pool_place"]
    return first, first + points[member]["pool_size"]


@inlined_kernel
def in_same_pool(points: Records, member: int, other: int) -> bool:
    """Tell whether the point `other` is in the pool of a member."""
    first, end = _members(points, member)
    return first <= other < end


@inlined_kernel
def _is_allowed(point: Record, here: Record, units: int) -> bool:
    return bool(point["least"] <= here["stock"] + units <= point["most"])


@inlined_kernel
def _is_below_mean(here: Record, units: int) -> bool:
    """Tell whether the lower of a member's stocks, before and after a change, is a whole unit below its mean."""
    return bool(here["stock"] + min(units, 0) + 1 <= here["mean"])


@borrowing_kernel
def choose_member(
    points: Records, wiring: Wiring, state: Records, spare: Records, member: int, units: int, is_quick: bool
) -> int:
    """Give the member of a pool at which to add `units`, which may be negative. It is `NO_MEMBER` if none may change.

    A quick choice levels the members' stocks, in standard deviations above their means. Otherwise each is tried.
    """
    first, end = _members(points, member)
    chosen = NO_MEMBER
    lowest = math.inf
    candidates = 0
    for at in range(first, end):
        here = state[at]
        if _is_allowed(points[at], here, units):
            candidates += 1
            deviations = (here["stock"] + units / 2 - here["mean"]) / math.sqrt(max(here["mean"], TINY))
            if units * deviations < lowest:
                chosen = at
                lowest = units * deviations
    if is_quick or candidates < 2 or _is_below_mean(state[chosen], units):
        return chosen
    return _best_by_trial(points, wiring, state, spare, member, units, NO_MEMBER)


@borrowing_kernel
def _best_by_trial(
    points: Records, wiring: Wiring, state: Records, spare: Records, member: int, units: int, besides: int
) -> int:
    """Try a change at each member but one, and give the member that does most for the fill rates, and then the loss."""
    first, end = _members(points, member)
    best = NO_MEMBER
    least_missed = math.inf
    best_gain = -math.inf
    for at in range(first, end):
        if at == besides or not _is_allowed(points[at], state[at], units) or _is_below_mean(state[at], units):
            continue
        try_stock(points, wiring, state, spare, at, units)
        missed = fill_rate_missed(points, wiring, state, spare, at)
        gain = availability_loss_removed(points, wiring, state, spare, at)
        undo(wiring, state, spare, at)
        if missed < least_missed or (missed == least_missed and gain > best_gain):
            best = at
            least_missed = missed
            best_gain = gain
    return best


@borrowing_kernel
def adjust_pool(
    points: Records,
    wiring: Wiring,
    state: Records,
    spare: Records,
    owned: Records,
    member: int,
    direction: int,
    multiplier: float,
    is_quick: bool,
) -> float:
    """Change a pool's stock in one direction for as long as that pays, or meets fill rates. Give the money spent."""
    spent = 0.0
    stride = 1
    for _ in range(MOST_STRIDES):
        if stride == 0:
            break
        units = direction * stride
        at = choose_member(points, wiring, state, spare, member, units, is_quick)
        if at != NO_MEMBER:
            try_stock(points, wiring, state, spare, at, units)
            missed = fill_rate_missed(points, wiring, state, spare, at)
            cost = cost_of(points, owned, at, units, 0)
            is_profitable = availability_loss_removed(points, wiring, state, spare, at) > multiplier * cost
            if missed < -FILL_RATE_ROUNDING or (missed <= 0 and is_profitable):
                book(owned, at, units)
                spent += cost
                stride = next_stride(stride, state[at]["mean"], state[at]["stock"])
                continue
            undo(wiring, state, spare, at)
        stride //= 2
    return spent


@borrowing_kernel
def move_within_pool(points: Records, wiring: Wiring, trail: Trail, member: int) -> bool:
    """Move single units between a pool's members for as long as that gains. It returns False if the log is full."""
    state = trail.state
    saved = trail.saved[0]
    spare = trail.saved[2]
    for _ in range(MOST_TRANSFERS):
        if not has_room(trail.log, trail.cursor, 2):
            return False
        source = _best_by_trial(points, wiring, state, spare, member, -1, NO_MEMBER)
        if source == NO_MEMBER:
            break
        try_stock(points, wiring, state, saved, source, -1)
        destination = _best_by_trial(points, wiring, state, spare, member, 1, source)
        if destination != NO_MEMBER:
            try_stock(points, wiring, state, spare, destination, 1)
        gain = availability_loss_removed(points, wiring, state, saved, source)
        is_better = gain > LEAST_TRANSFER_GAIN * abs(trail.cursor[0]["loss"])
        if destination == NO_MEMBER or not is_better or fill_rate_missed(points, wiring, state, saved, source) > 0:
            undo(wiring, state, saved, source)
            break
        log_move(wiring, trail, source, gain, 0.0)
    return True


@borrowing_kernel
def stock_every_member(points: Records, wiring: Wiring, trail: Trail, member: int) -> float:
    """Add the same number of units at every member of a pool, if that pays. The log must have room for the move.

    Where lending is slow, a pool's first units do harm, because they start the lending. Only enough stock at every
    site ends it again. The result is the highest multiplier at which such a move would pay.
    """
    state = trail.state
    saved = trail.saved[0]
    best_units = 0
    break_even = 0.0
    for doubling in range(MOST_POOL_DOUBLINGS):
        spent = _add_everywhere(points, wiring, state, saved, trail.owned, member, 2**doubling)
        ratio = availability_loss_removed(points, wiring, state, saved, member) / max(spent, TINY)
        take_back(wiring, state, saved, trail.owned, member)
        if not spent > 0 or 0 <= ratio <= break_even:
            break
        if ratio > break_even:
            best_units = 2**doubling
            break_even = ratio
    if break_even > trail.cursor[0]["multiplier"]:
        spent = _add_everywhere(points, wiring, state, saved, trail.owned, member, best_units)
        log_move(wiring, trail, member, availability_loss_removed(points, wiring, state, saved, member), spent)
        trail.cursor[0]["has_moved"] = 1
    return break_even


@borrowing_kernel
def is_lending_slow(points: Records, state: Records, member: int) -> bool:
    """Tell whether a lent unit takes so long, beside some member's own order, that more stock may do harm at first."""
    first, end = _members(points, member)
    is_slow = False
    for at in range(first, end):
        is_slow = is_slow or points[at]["lateral_days"] * points[at]["demand"] > SLOW_LENDING * state[at]["mean"]
    return is_slow


@borrowing_kernel
def _add_everywhere(
    points: Records, wiring: Wiring, state: Records, saved: Records, owned: Records, member: int, units: int
) -> float:
    """Add units at every member, within its bound, and give the money spent. `saved` gets the earlier states."""
    first_link = wiring.first_reached[member]
    spent = 0.0
    for link in range(first_link, wiring.first_reached[member + 1]):
        at = wiring.reached[link]
        saved[link - first_link] = state[at]
        if in_same_pool(points, member, at):
            added = max(min(units, points[at]["most"] - state[at]["stock"]), 0)
            state[at]["stock"] += added
            spent += cost_of(points, owned, at, added, 0)
            book(owned, at, added)
        refresh(points, wiring, state, at)
    return spent


@inlined_kernel
def _stock_to_start_from(point: Record, here: Record, start: int) -> int:
    if start == FROM_MEANS:
        return int(max(min(int(here["mean"] + 0.5), point["most"]), here["stock"]))
    return int(point["least"] if start == FROM_LEAST else here["stock"])


@borrowing_kernel
def is_worth_starting(points: Records, state: Records, member: int, start: int) -> bool:
    """Tell whether a start is too far from a pool's stock for single units to lead there."""
    first, end = _members(points, member)
    distance = 0
    for at in range(first, end):
        distance += abs(_stock_to_start_from(points[at], state[at], start) - state[at]["stock"])
    return distance > 1


@borrowing_kernel
def restart_pool(
    points: Records,
    wiring: Wiring,
    state: Records,
    saved: Records,
    spare: Records,
    owned: Records,
    member: int,
    start: int,
    multiplier: float,
) -> float:
    """Give a pool one of the `STARTS`, search from there, and give the money spent. `saved` gets the earlier states."""
    first_link = wiring.first_reached[member]
    spent = 0.0
    for link in range(first_link, wiring.first_reached[member + 1]):
        at = wiring.reached[link]
        saved[link - first_link] = state[at]
        if in_same_pool(points, member, at):
            units = _stock_to_start_from(points[at], state[at], start) - state[at]["stock"]
            state[at]["stock"] += units
            spent += cost_of(points, owned, at, units, 0)
            book(owned, at, units)
        if start != AS_IT_IS:
            refresh(points, wiring, state, at)
    if start != FROM_LEAST:
        for direction in (1, -1):
            spent += adjust_pool(points, wiring, state, spare, owned, member, direction, multiplier, False)
    return spent
