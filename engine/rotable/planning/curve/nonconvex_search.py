"""Local search with moves of several units, for losses that `descent` cannot follow unit by unit.

A fill rate is S-shaped in the stock: the first units do next to nothing, so a point is best left empty or stocked past
its mean. A `min_fill_rate` makes steps: a depot may need several more units before a base needs one fewer.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import NO_LIMIT, Graph, Wiring
from rotable.analysis.lending import closes_pool
from rotable.analysis.pipelines import availability_loss_removed, hold, independent_state, loss, refresh
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel
from rotable.planning.curve.owned_units import book, cost_of, fill_rate_missed, rearrange, take_back
from rotable.planning.curve.pool_moves import (
    AS_IT_IS,
    STARTS,
    adjust_pool,
    is_lending_slow,
    is_worth_starting,
    move_within_pool,
    restart_pool,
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
    CONVEX_BELOW,
    FILL_RATE_ROUNDING,
    FINEST_STRIDE,
    LEAST_PROFIT,
    LOWEST_GAIN,
    MOST_MOVE_SIZES,
    MOST_RESTARTS,
    MOST_STRIDES,
    MOST_SWEEPS,
    NO_WAIT,
    NONCONVEX_NEAR_MISS,
    OUTWARD_FALL,
    WIDE_EVERY,
    WIDEST_MOVE,
)

_NEVER_ENOUGH = -1.0
"""A loss that no stock reaches, for a search that is to use all its multipliers."""


class MoveEffect(NamedTuple):
    """What a move does to its family."""

    missed: float
    """By how much more the points miss their `min_fill_rate`. No gain makes up for that."""
    gain: float
    spent: float


class ListedSchedule(NamedTuple):
    """The multipliers to search at, in turn, and where to stop."""

    multipliers: Floats
    enough: float
    thorough: bool
    sizes: Ints
    """Room for the sizes of the moves to try at one point."""


def is_nonconvex(graph: Graph) -> bool:
    """Tell whether a graph counts fill rates, in its loss or as floors."""
    return graph.has_fill_floors or bool(graph.points["per_unfilled"].any())


def search_nonconvex_at(graph: Graph, state: Records, owned: Records, multiplier: float) -> None:
    """Improve the stock in `state` at one multiplier."""
    _follow(graph, new_trail(state, owned, multiplier), np.array([multiplier]), 0.0, False)


def log_of_nonconvex_search(family: Graph, owned: Records, enough: float, fall: float, thorough: bool) -> Records:
    """Search a family from the cheapest stock that meets its fill rates, out to a loss of `enough`, and back.

    A search holds on to the stock that it has, so on the way back it passes the low stocks that it jumped over on the
    way out. The result is the log of the moves.
    """
    points = family.points
    state = independent_state(family, points["least"])
    more_than_any_gain = 2 * max(family.losses(state), enough)
    highest = more_than_any_gain / owned["resale"].min()
    trail = new_trail(state, owned, highest)
    _follow(family, trail, np.full(2, highest), 0.0, thorough)

    # The log begins with the whole way to that first stock, as one move.
    start = np.zeros(len(family) + 2, CHANGE)
    start["point"][1:-1] = np.arange(len(family))
    start["units"][1:-1] = state["stock"] - points["least"]
    start["loss"][:-1] = math.nan
    start["loss"][-1] = family.losses(state)
    trail.cursor["cost"] = 0.0

    falling = _multipliers(highest, LOWEST_GAIN * enough / points["price"].max(), OUTWARD_FALL)
    outward = _follow(family, trail, falling, enough, thorough)
    lowest = falling[trail.cursor["level"][0] - 1]
    if owned["is_unsaleable"].any():  # the way back ends once all that was bought is sold again
        highest = more_than_any_gain / points["price"].min()
    rising = _multipliers(highest, min(lowest, highest), fall)[::-1].copy()
    back = _follow(family, trail, rising, _NEVER_ENOUGH, thorough)
    return np.concatenate([start, *outward, *back], dtype=CHANGE)


def _multipliers(highest: float, lowest: float, fall: float) -> Floats:
    return np.asarray(highest / fall ** np.arange(2 + math.log(highest / lowest) // math.log(fall)))


def _follow(graph: Graph, trail: Trail, multipliers: Floats, enough: float, thorough: bool) -> list[Records]:
    """Search at each multiplier in turn, and give the log. The cursor's level then says how many were used."""
    schedule = ListedSchedule(multipliers, enough, thorough, np.empty(2 * MOST_MOVE_SIZES + 2, np.int64))
    trail.cursor["level"] = 0
    return run_to_end(lambda: _search(graph.points, graph.wiring, trail, schedule), trail)


@borrowing_kernel
def _search(points: Records, wiring: Wiring, trail: Trail, schedule: ListedSchedule) -> bool:
    """Improve the stock at each multiplier until the loss is low enough. It returns False if it paused."""
    cursor = trail.cursor[0]
    while cursor["level"] < len(schedule.multipliers):
        if not cursor["has_begun"]:
            cursor["multiplier"] = schedule.multipliers[cursor["level"]]
            begin_level(points, trail)
        may_go_on = cursor["restarts"] < MOST_RESTARTS
        if may_go_on and not (_sweep(points, wiring, trail, schedule) and rearrange(points, wiring, trail)):
            if cursor["is_full"]:
                cursor["restarts"] += 1
                cursor["has_begun"] = 0
            return False
        cursor["level"] += 1
        cursor["restarts"] = 0
        cursor["has_begun"] = 0
        if cursor["loss"] <= schedule.enough:
            break
    return True


@borrowing_kernel
def _sweep(points: Records, wiring: Wiring, trail: Trail, schedule: ListedSchedule) -> bool:
    """Pass over the points, downstream first, until no stock upstream changes. It returns False if it paused."""
    cursor = trail.cursor[0]
    count = len(schedule.multipliers)
    is_wide = (count - 1 - cursor["level"]) % WIDE_EVERY == 0 or count <= WIDE_EVERY
    while cursor["sweep"] < MOST_SWEEPS:
        for visited in range(cursor["point"], len(points)):
            at = len(points) - 1 - visited
            is_pooled = points[at]["pool_size"] > 0
            if cursor["sweep"] > 0 and (is_pooled or _is_last(wiring, at)):  # the moves upstream have adjusted it
                continue
            cursor["point"] = visited
            if cursor["work"] < 0:
                return False
            if not is_pooled and not _improve(points, wiring, trail, schedule, at, is_wide):
                return False
            if closes_pool(points[at]) and not _improve_pool(points, wiring, trail, at, is_wide):
                return False
        cursor["sweep"] = cursor["sweep"] + 1 if cursor["has_moved"] else MOST_SWEEPS
        cursor["point"] = 0
        cursor["has_moved"] = 0
    return True


@borrowing_kernel
def _improve(points: Records, wiring: Wiring, trail: Trail, schedule: ListedSchedule, at: int, is_wide: bool) -> bool:
    """Try moves of several sizes at one point until none pays. It returns False if the log is full."""
    state = trail.state
    owned = trail.owned
    multiplier = trail.cursor[0]["multiplier"]
    count = _list_sizes(points, wiring, state, at, is_wide, schedule.sizes)
    tried = 0
    for _ in range(MOST_STRIDES):
        if tried >= count:
            break
        if not has_room(trail.log, trail.cursor, wiring.first_reached[at + 1] - wiring.first_reached[at]):
            return False
        units = schedule.sizes[tried]
        tried += 1
        least_gain = multiplier * abs(cost_of(points, owned, at, 1 if units > 0 else -1, 0))
        move = _move(points, wiring, state, trail.saved[0], trail.saved[2], owned, at, units, multiplier)
        count_work(wiring, state, trail.cursor, at)
        shortfall = multiplier * move.spent - move.gain
        if schedule.thorough and abs(units) == 1 and 0 <= shortfall < NONCONVEX_NEAR_MISS * least_gain:
            move = _compensate(points, wiring, trail, at, units, move)
        if not _pays(move, multiplier, least_gain):
            take_back(wiring, state, trail.saved[0], owned, at)
            continue
        log_move(wiring, trail, at, move.gain, move.spent)
        if not _is_last(wiring, at):
            trail.cursor[0]["has_moved"] = 1
        if units != 0:
            tried = 0
            count = _list_sizes(points, wiring, state, at, is_wide, schedule.sizes)
    return True


@borrowing_kernel
def _improve_pool(points: Records, wiring: Wiring, trail: Trail, member: int, is_wide: bool) -> bool:
    """Find a pool's best stock from where it is, and from far above or below. It returns False if the log is full."""
    state = trail.state
    saved = trail.saved[0]
    owned = trail.owned
    multiplier = trail.cursor[0]["multiplier"]
    first_line = trail.cursor[0]["lines"]
    if is_wide and is_lending_slow(points, state, member):
        if not has_room(trail.log, trail.cursor, wiring.first_reached[member + 1] - wiring.first_reached[member]):
            return False
        stock_every_member(points, wiring, trail, member)
    for start in range(STARTS):
        if start != AS_IT_IS and not (is_wide and is_worth_starting(points, state, member, start)):
            continue
        if not has_room(trail.log, trail.cursor, wiring.first_reached[member + 1] - wiring.first_reached[member]):
            return False
        least_gain = multiplier * abs(cost_of(points, owned, member, 1, 0))
        spent = restart_pool(points, wiring, state, saved, trail.saved[2], owned, member, start, multiplier)
        count_work(wiring, state, trail.cursor, member)
        missed = fill_rate_missed(points, wiring, state, saved, member)
        move = MoveEffect(missed, availability_loss_removed(points, wiring, state, saved, member), spent)
        if _pays(move, multiplier, least_gain):
            log_move(wiring, trail, member, move.gain, move.spent)
        else:
            take_back(wiring, state, saved, owned, member)
    return trail.cursor[0]["lines"] == first_line or move_within_pool(points, wiring, trail, member)


@borrowing_kernel
def _list_sizes(points: Records, wiring: Wiring, state: Records, at: int, is_wide: bool, sizes: Ints) -> int:
    """Fill `sizes` with the moves to try at a point, and return how many. A 0 lets the point find its own stock."""
    point = points[at]
    here = state[at]
    if _is_last(wiring, at) or (_missed(points, at, state, at) > 0 and here["stock"] < point["most"]):
        sizes[0] = 0
        return 1
    deviation = math.sqrt(max(here["mean"] + here["excess"], 0.0))
    widest = 1 + int(WIDEST_MOVE * deviation) if is_wide else 1
    steps = min(widest, MOST_MOVE_SIZES)
    may_help = here["backorders"] + point["own_share"] * here["unfilled"] > NO_WAIT
    for step in range(steps):
        size = 1 + max(step * (widest - 1) // max(steps - 1, 1), int(here["stock"] * FINEST_STRIDE))
        sizes[2 * step] = -size
        sizes[2 * step + 1] = size if may_help else 0
    to_least = point["least"] - here["stock"]
    past_mean = int(here["mean"] + deviation) + 1 - here["stock"]
    sizes[2 * steps] = to_least if is_wide and to_least < -widest else 0
    sizes[2 * steps + 1] = past_mean if is_wide and past_mean > widest else 0
    count = 0
    for listed in range(2 * steps + 2):
        size = sizes[listed]
        if size != 0 and point["least"] <= here["stock"] + size <= point["most"]:
            sizes[count] = size
            count += 1
    return count


@borrowing_kernel
def _pays(move: MoveEffect, multiplier: float, least_gain: float) -> bool:
    """Tell whether a move comes nearer to the fill rates, or keeps them and gains more than it costs."""
    is_profitable = move.gain - multiplier * move.spent > LEAST_PROFIT * least_gain
    return move.missed < -FILL_RATE_ROUNDING or (move.missed <= 0 and is_profitable)


@borrowing_kernel
def _compensate(points: Records, wiring: Wiring, trail: Trail, at: int, units: int, move: MoveEffect) -> MoveEffect:
    """After a move at a point, make the opposite move wherever that pays between the point and the systems."""
    state = trail.state
    multiplier = trail.cursor[0]["multiplier"]
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        other = wiring.reached[link]
        if _is_last(wiring, other) or points[other]["pool_size"]:
            continue
        if not points[other]["least"] <= state[other]["stock"] - units <= points[other]["most"]:
            continue
        least_gain = multiplier * abs(cost_of(points, trail.owned, other, -units, 0))
        more = _move(points, wiring, state, trail.saved[1], trail.saved[2], trail.owned, other, -units, multiplier)
        if _pays(more, multiplier, least_gain):
            move = MoveEffect(move.missed + more.missed, move.gain + more.gain, move.spent + more.spent)
        else:
            take_back(wiring, state, trail.saved[1], trail.owned, other)
    return move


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
) -> MoveEffect:
    """Change one stock, and give each last point and each pool that it reaches its best stock."""
    first = wiring.first_reached[at]
    missed = 0.0
    gain = 0.0
    spent = 0.0
    for row in range(wiring.first_reached[at + 1] - first):
        reached = wiring.reached[first + row]
        saved[row] = state[reached]
        if reached == at:
            state[at]["stock"] += units
        if units != 0 or reached != at:
            refresh(points, wiring, state, reached)
        if _is_last(wiring, reached):
            _best_stock(points, state, owned, reached, multiplier, saved[row]["stock"])
        elif (reached != at or units == 0) and not points[reached]["pool_size"]:
            _meet_fill_rate(points, state, reached)
        change = state[reached]["stock"] - saved[row]["stock"]
        spent += cost_of(points, owned, reached, change, 0)
        book(owned, reached, change)
    for row in range(wiring.first_reached[at + 1] - first):
        reached = wiring.reached[first + row]
        if closes_pool(points[reached]):
            is_quick = points[reached]["most_unfilled"] == NO_LIMIT
            opposite = -1 if units >= 0 else 1
            spent += adjust_pool(points, wiring, state, spare, owned, reached, opposite, multiplier, is_quick)
    for row in range(wiring.first_reached[at + 1] - first):
        reached = wiring.reached[first + row]
        missed += _missed(points, reached, state, reached) - _missed(points, reached, saved, row)
        gain += loss(points, reached, saved, row) - loss(points, reached, state, reached)
    return MoveEffect(missed, gain, spent)


@borrowing_kernel
def _best_stock(points: Records, state: Records, owned: Records, at: int, multiplier: float, booked: int) -> None:
    """Give a point that nothing waits for the better of two stocks: the least allowed, and the best past its mean.

    `booked` is the point's stock in the ledger.
    """
    point = points[at]
    here = state[at]
    is_s_shaped = point["per_unfilled"] > 0 and point["most_unfilled"] > CONVEX_BELOW
    at_mean = min(int(here["mean"] + 0.5), point["most"])
    if is_s_shaped and here["stock"] < at_mean:
        hold(points, state, at, at_mean)
    _meet_fill_rate(points, state, at)
    if not _climb(points, state, owned, at, 1, multiplier, booked):
        _climb(points, state, owned, at, -1, multiplier, booked)
    peak = here["stock"]
    if not is_s_shaped or peak == point["least"]:
        return
    at_peak = loss(points, at, state, at) + multiplier * cost_of(points, owned, at, peak, -booked)
    has_no_floor = point["most_unfilled"] == NO_LIMIT
    if has_no_floor and point["least"] == 0 and at_peak < point["per_unfilled"]:  # the loss of an empty shelf
        return
    _lowest_allowed(points, state, at, point["least"] - 1, point["least"] if has_no_floor else peak)
    if loss(points, at, state, at) + multiplier * cost_of(points, owned, at, here["stock"], -booked) >= at_peak:
        hold(points, state, at, peak)


@borrowing_kernel
def _climb(
    points: Records, state: Records, owned: Records, at: int, direction: int, multiplier: float, booked: int
) -> bool:
    """Change a point's stock in one direction for as long as that pays, and tell whether it changed."""
    point = points[at]
    here = state[at]
    start = here["stock"]
    stride = 1
    for _ in range(MOST_STRIDES):
        stock = here["stock"]
        lost = loss(points, at, state, at)
        if stride == 0 or (direction > 0 and not lost > multiplier * cost_of(points, owned, at, 1, stock - booked)):
            break
        units = direction * stride
        if point["least"] <= stock + units <= point["most"]:
            backorders = here["backorders"]
            backorder_excess = here["backorder_excess"]
            short = here["short"]
            availability_loss = here["availability_loss"]
            unfilled = here["unfilled"]
            hold(points, state, at, stock + units)
            gain = lost - loss(points, at, state, at)
            cost = cost_of(points, owned, at, units, stock - booked)
            if _missed(points, at, state, at) == 0 and gain > multiplier * cost:
                stride = next_stride(stride, here["mean"], here["stock"])
                continue
            here["stock"] = stock
            here["backorders"] = backorders
            here["backorder_excess"] = backorder_excess
            here["short"] = short
            here["availability_loss"] = availability_loss
            here["unfilled"] = unfilled
        stride //= 2
    return bool(here["stock"] != start)


@borrowing_kernel
def _meet_fill_rate(points: Records, state: Records, at: int) -> None:
    """Raise a point's stock to the least that meets its fill rate. The stride doubles, so the bound soon ends it."""
    here = state[at]
    most = points[at]["most"]
    low = here["stock"] - 1
    stride = 1
    while _missed(points, at, state, at) > 0 and here["stock"] < most:
        low = here["stock"]
        hold(points, state, at, min(low + stride, most))
        stride *= 2
    _lowest_allowed(points, state, at, low, here["stock"])


@borrowing_kernel
def _lowest_allowed(points: Records, state: Records, at: int, low: int, high: int) -> None:
    """Bisect between a stock that misses the fill rate and one that meets it, or is the most allowed."""
    while high - low > 1:
        middle = (low + high) // 2
        hold(points, state, at, middle)
        if _missed(points, at, state, at) > 0:
            low = middle
        else:
            high = middle
    if state[at]["stock"] != high:
        hold(points, state, at, high)


@borrowing_kernel
def _missed(points: Records, at: int, state: Records, row: int) -> float:
    """Give by how much a point misses its `min_fill_rate`, in the state at `row`."""
    return float(max(state[row]["unfilled"] - points[at]["most_unfilled"], 0.0))


@borrowing_kernel
def _is_last(wiring: Wiring, at: int) -> bool:
    """Tell whether no other point waits for this one."""
    return bool(wiring.first_reached[at + 1] - wiring.first_reached[at] == 1)
