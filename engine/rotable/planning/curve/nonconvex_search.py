"""Local search in leaps, for losses that `descent` cannot follow unit by unit.

A fill rate is S-shaped in the stock: the first units do next to nothing, so a point is best left empty or stocked past
its mean. And a `min_fill_rate` makes steps: it may take several more units at a depot before a base needs one fewer.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import NO_LIMIT, STATE, Graph, Wiring
from rotable.analysis.pipelines import hold, independent_state, loss, refresh, undo
from rotable.base.arrays import Floats, Ints, Records, kernel
from rotable.planning.curve.descent import CHANGE, LONGEST_STRIDE, MOST_SWEEPS

OUTWARD_FALL = 2.0
"""The factor from one rate to the next while stock grows. The way back is the fine one."""
WIDE_EVERY = 3
"""Rates. In between, stock upstream moves only by single units."""
MOST_SIZES = 8
NEAR_MISS = 0.5
"""A move that loses less than this share of its price is given a second look, with other stock rebalanced."""
BEND = 0.35
"""Where fewer demands than this go unfilled, each further unit does less than the last."""
NO_WAIT = 1e-9
NO_CHANGE = 1e-10
"""In the amount by which fill rates are missed."""


class Outcome(NamedTuple):
    """Of a move."""

    missed: float  # more of `min_fill_rate`, which no gain makes up for
    gain: float
    spent: float


def needs_leaps(graph: Graph) -> bool:
    return graph.has_fill_floors or bool(graph.points["per_unfilled"].any())


def settle_in_leaps(graph: Graph, state: Records, rate: float) -> None:
    _follow(graph, state, np.array([rate]), 0.0, False, lambda: None)


def log_of_leaps(family: Graph, enough: float, fall: float, thorough: bool, report: Callable[[], None]) -> Records:
    """From the cheapest stock that meets the fill rates, out to a loss of `enough` and back.

    A search holds on to what it has, so on the way back it passes the low stocks that it leapt over on the way out.
    """
    points = family.points
    price = family.points["price"]
    state = independent_state(family, points["least"])
    highest = 2 * max(family.losses(state), enough) / price.min()
    _follow(family, state, np.full(2, highest), 0.0, thorough, report)
    start = np.zeros(len(family) + 2, CHANGE)
    start["point"][1:-1] = np.arange(len(family))
    start["units"][1:-1] = state["stock"] - points["least"]
    start["availability_loss"][:-1] = math.nan
    start[-1] = (0, 0, price @ state["stock"], family.losses(state))

    out = _rates(highest, 1e-4 * enough / price.max(), OUTWARD_FALL)
    outward, used = _follow(family, state, out, enough, thorough, report)
    back, _ = _follow(family, state, _rates(highest, out[used - 1], fall)[::-1].copy(), -1.0, thorough, report)
    return np.concatenate([start, *outward, *back], dtype=CHANGE)


def _rates(highest: float, lowest: float, fall: float) -> Floats:
    return np.asarray(highest / fall ** np.arange(2 + math.log(highest / lowest) // math.log(fall)))


def _follow(
    graph: Graph, state: Records, rates: Floats, enough: float, thorough: bool, report: Callable[[], None]
) -> tuple[list[Records], int]:
    """The logs, and how many of the rates it took."""
    saved = np.empty((2, len(graph)), STATE)
    log = np.empty(2000 + 8 * len(graph), CHANGE)
    sizes = np.empty(2 * MOST_SIZES + 2, np.int64)
    logs = []
    used = 0
    is_full = True
    while is_full:
        report()
        lines, used, is_full = _leap(
            graph.points, graph.wiring, state, saved, sizes, log, rates, used, enough, thorough
        )
        logs.append(log[:lines].copy())
    return logs, used


@kernel
def _missed(points: Records, at: int, state: Records, row: int) -> float:
    return float(max(state[row]["unfilled"] - points[at]["most_unfilled"], 0.0))


@kernel
def _lowest_allowed(points: Records, state: Records, at: int, low: int, high: int) -> None:
    """Bisect between a stock that misses the fill rate and one that meets it, or is the most allowed."""
    while high - low > 1:
        hold(points, state, at, (low + high) // 2)
        low, high = (state[at]["stock"], high) if _missed(points, at, state, at) > 0 else (low, state[at]["stock"])
    if state[at]["stock"] != high:
        hold(points, state, at, high)


@kernel
def _meet_fill_rate(points: Records, state: Records, at: int) -> None:
    here = state[at]
    most = points[at]["most"]
    low = here["stock"] - 1
    stride = 1
    while _missed(points, at, state, at) > 0 and here["stock"] < most:
        low = here["stock"]
        hold(points, state, at, min(low + stride, most))
        stride *= 2
    _lowest_allowed(points, state, at, low, here["stock"])


@kernel
def _climb(points: Records, state: Records, at: int, direction: int, price: float) -> bool:
    """For as long as it pays, where `price` is the loss that a unit must remove. Returns whether it moved."""
    point = points[at]
    here = state[at]
    before = here["stock"]
    stride = 1
    while stride > 0 and (direction < 0 or loss(points, at, state, at) > price):
        stock = here["stock"]
        lost = loss(points, at, state, at)
        if point["least"] <= stock + direction * stride <= point["most"]:
            kept = (
                here["backorders"],
                here["backorder_excess"],
                here["short"],
                here["availability_loss"],
                here["unfilled"],
            )
            hold(points, state, at, stock + direction * stride)
            if _missed(points, at, state, at) == 0 and lost - loss(points, at, state, at) > price * direction * stride:
                stride = min(2 * stride, 1 + int(here["mean"] * LONGEST_STRIDE))
                continue
            here["stock"] = stock
            here["backorders"], here["backorder_excess"], here["short"], here["availability_loss"], here["unfilled"] = (
                kept
            )
        stride //= 2
    return bool(here["stock"] != before)


@kernel
def _best_stock(points: Records, state: Records, at: int, rate: float) -> None:
    """For a point that nothing waits for: the better of the least stock allowed, and the best one past the bend."""
    point = points[at]
    here = state[at]
    price = rate * point["price"]
    is_s_shaped = point["per_unfilled"] > 0 and point["most_unfilled"] > BEND
    if is_s_shaped and here["stock"] < min(int(here["mean"] + 0.5), point["most"]):
        hold(points, state, at, min(int(here["mean"] + 0.5), point["most"]))
    _meet_fill_rate(points, state, at)
    if not _climb(points, state, at, 1, price):
        _climb(points, state, at, -1, price)
    peak = here["stock"]
    worth = loss(points, at, state, at) + price * here["stock"]
    is_free = point["most_unfilled"] == NO_LIMIT
    if not is_s_shaped or peak == point["least"] or (is_free and point["least"] == 0 and worth < point["per_unfilled"]):
        return
    _lowest_allowed(points, state, at, point["least"] - 1, point["least"] if is_free else peak)
    if loss(points, at, state, at) + price * here["stock"] >= worth:
        hold(points, state, at, peak)


@kernel
def _is_last(wiring: Wiring, at: int) -> bool:
    return bool(wiring.first_reached[at + 1] - wiring.first_reached[at] == 1)


@kernel
def _move(points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int, rate: float) -> Outcome:
    """Change one stock, and let the systems' own stock follow."""
    first = wiring.first_reached[at]
    missed = 0.0
    gain = 0.0
    spent = 0.0
    for row in range(wiring.first_reached[at + 1] - first):
        reached = wiring.reached[first + row]
        saved[row] = state[reached]
        if units != 0 or reached != at:
            state[reached]["stock"] += units * (reached == at)
            refresh(points, wiring, state, reached)
        if _is_last(wiring, reached):
            _best_stock(points, state, reached, rate)
        elif reached != at or units == 0:
            _meet_fill_rate(points, state, reached)
        missed += _missed(points, reached, state, reached) - _missed(points, reached, saved, row)
        gain += loss(points, reached, saved, row) - loss(points, reached, state, reached)
        spent += points[reached]["price"] * (state[reached]["stock"] - saved[row]["stock"])
    return Outcome(missed, gain, spent)


@kernel
def _pays(move: Outcome, rate: float, price: float) -> bool:
    return move.missed < -NO_CHANGE or (move.missed <= 0 and move.gain - rate * move.spent > 1e-9 * rate * price)


@kernel
def _give_way(
    points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int, rate: float, move: Outcome
) -> Outcome:
    """After a move at a point, make the opposite move wherever that pays between it and the systems."""
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        other = wiring.reached[link]
        point = points[other]
        if not _is_last(wiring, other) and point["least"] <= state[other]["stock"] - units <= point["most"]:
            more = _move(points, wiring, state, saved, other, -units, rate)
            if _pays(more, rate, point["price"]):
                move = Outcome(move.missed + more.missed, move.gain + more.gain, move.spent + more.spent)
            else:
                undo(wiring, state, saved, other)
    return move


@kernel
def _sizes(points: Records, wiring: Wiring, state: Records, at: int, is_wide: bool, sizes: Ints) -> int:
    """Fills in the moves to try at a point, and returns how many. A move of 0 lets the point find its own stock."""
    point = points[at]
    here = state[at]
    if _is_last(wiring, at) or (_missed(points, at, state, at) > 0 and here["stock"] < point["most"]):
        sizes[0] = 0
        return 1
    deviation = math.sqrt(max(here["mean"] + here["excess"], 0.0))
    reach = 1 + int(1.5 * deviation) if is_wide else 1
    steps = min(reach, MOST_SIZES)
    may_help = here["backorders"] + point["own_share"] * here["unfilled"] > NO_WAIT
    for step in range(steps):
        size = 1 + step * (reach - 1) // max(steps - 1, 1)
        sizes[2 * step] = -size
        sizes[2 * step + 1] = size if may_help else 0
    to_least = point["least"] - here["stock"]
    past_mean = int(here["mean"] + deviation) + 1 - here["stock"]
    sizes[2 * steps] = to_least if is_wide and to_least < -reach else 0
    sizes[2 * steps + 1] = past_mean if is_wide and past_mean > reach else 0
    count = 0
    for size in sizes[: 2 * steps + 2]:
        if size != 0 and point["least"] <= here["stock"] + size <= point["most"]:
            sizes[count] = size
            count += 1
    return count


@kernel
def _note(wiring: Wiring, state: Records, saved: Records, at: int, log: Records, lines: int) -> int:
    """Log what a move changed. Returns the lines that the log then has."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        change = state[reached]["stock"] - saved[link - first]["stock"]
        if change != 0:
            log[lines]["point"] = reached
            log[lines]["units"] = change
            log[lines]["availability_loss"] = math.nan
            lines += 1
    return lines


@kernel
def _leap(
    points: Records, wiring: Wiring, state: Records, saved: Records, sizes: Ints, log: Records, rates: Floats,
    done: int, enough: float, thorough: bool,
) -> tuple[int, int, bool]:  # fmt: skip
    """Improve the stock at each rate after those `done`, until the loss is low enough.

    Returns the lines logged, the rates done, and whether it stopped for a full log.
    """
    lines = 0
    for level in range(done, len(rates)):
        rate = rates[level]
        cost = 0.0
        lost = 0.0
        for at in range(len(points)):
            cost = cost + points[at]["price"] * state[at]["stock"]
            lost = lost + loss(points, at, state, at)
        for sweep in range(MOST_SWEEPS):
            is_wide = (len(rates) - 1 - level) % WIDE_EVERY == 0 or len(rates) <= WIDE_EVERY
            moved = False
            for at in range(len(points) - 1, -1, -1):
                first = wiring.first_reached[at]
                last = wiring.first_reached[at + 1]
                price = points[at]["price"]
                tried = 0
                count = _sizes(points, wiring, state, at, is_wide, sizes) * (sweep == 0 or last > first + 1)
                while tried < count:
                    if lines + last - first > len(log):
                        return lines, level, True
                    units = sizes[tried]
                    tried = tried + 1
                    move = _move(points, wiring, state, saved[0], at, units, rate)
                    if thorough and abs(units) == 1 and 0 <= rate * move.spent - move.gain < NEAR_MISS * rate * price:
                        move = _give_way(points, wiring, state, saved[1], at, units, rate, move)
                    if not _pays(move, rate, price):
                        undo(wiring, state, saved[0], at)
                        continue
                    cost = cost + move.spent
                    lost = lost - move.gain
                    moved = moved or last > first + 1
                    lines = _note(wiring, state, saved[0], at, log, lines)
                    log[lines - 1]["cost"] = cost
                    log[lines - 1]["availability_loss"] = max(lost, 0.0)
                    if units != 0:
                        tried = 0
                        count = _sizes(points, wiring, state, at, is_wide, sizes)
            if not moved:
                break
        if lost <= enough:
            return lines, level + 1, False
    return lines, len(rates), False
