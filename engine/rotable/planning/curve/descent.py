"""Local search on hazard + rate × investment, as the rate falls: money gets cheaper and stock grows.

Hazard is -log availability, weighted over the sites. It adds up over items, so each item family is searched alone.
For a mean wait, the points' losses in that measure take its place.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Wiring
from rotable.analysis.pipelines import availability_loss_removed, loss, respond, try_stock, undo
from rotable.base.arrays import Floats, Records, borrowing_kernel

CHANGE = np.dtype([("point", "i8"), ("units", "i8"), ("cost", "f8"), ("availability_loss", "f8")])
"""One line of the log. The last line of a move holds the totals after it; its other lines have a NaN hazard."""

RETRY_WITHIN = 1.5
"""A purchase is tried again once what it last gained is within this factor of paying for itself."""
RETRY_EVERY = 8
"""Rates. A thorough search tries every purchase again this often."""
LONGEST_STRIDE = 1 / 16
"""The most units bought or sold in one move, as a share of the pipeline."""
MOST_SWEEPS = 8
"""At one rate, buying and selling in turn."""
NEAR_MISS = 0.25
"""A move that loses less than this share of its price is given a second look, with other stock rebalanced."""


class Schedule(NamedTuple):
    fall: float  # the factor from one rate to the next; 1 to stay at the first
    enough: float  # the hazard at which to stop
    thorough: bool
    work: int  # point evaluations before the search pauses, to report progress


class Trail(NamedTuple):
    """What a search changes in place."""

    state: Records
    saved: Records  # two rows: for undoing a move, and a move within it
    promise: Floats  # by point: the rate at which its next unit last paid
    log: Records


@borrowing_kernel
def _rebalance(points: Records, state: Records, at: int, direction: int, rate: float) -> float:
    """Move the stock of a point that nothing waits for, for as long as that pays. Returns the money spent."""
    point = points[at]
    here = state[at]
    before = here["stock"]
    stride = 1
    while stride > 0 and (direction < 0 or loss(points, at, state, at) > rate * point["price"]):
        stock = here["stock"] + direction * stride
        if point["least"] <= stock <= point["most"]:
            expected, excess, short, availability_loss, unfilled = respond(point, here["mean"], here["excess"], stock)
            gain = point["weight"] * (here["availability_loss"] - availability_loss) + point["per_backorder"] * (
                here["backorders"] - expected
            )
            if gain > rate * point["price"] * direction * stride:
                here["stock"] = stock
                here["backorders"] = expected
                here["backorder_excess"] = excess
                here["short"] = short
                here["availability_loss"] = availability_loss
                here["unfilled"] = unfilled
                stride = min(2 * stride, 1 + int(here["mean"] * LONGEST_STRIDE))
                continue
        stride //= 2
    return float((here["stock"] - before) * point["price"])


@borrowing_kernel
def _move(
    points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int, rate: float
) -> tuple[float, float]:
    """Change one stock, and let the systems' own stock give way. Returns the hazard removed and the money spent."""
    try_stock(points, wiring, state, saved, at, units)
    spent = units * points[at]["price"]
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        if wiring.first_reached[reached + 1] - wiring.first_reached[reached] == 1:
            spent += _rebalance(points, state, reached, -1 if units > 0 else 1, rate)
    return availability_loss_removed(points, wiring, state, saved, at), spent


@borrowing_kernel
def _give_way(
    points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int, rate: float
) -> tuple[float, float]:
    """After a move at a point, make the opposite move wherever that pays between it and the systems."""
    gain = spent = 0.0
    for link in range(wiring.first_reached[at] + 1, wiring.first_reached[at + 1]):
        other = wiring.reached[link]
        is_last = wiring.first_reached[other + 1] - wiring.first_reached[other] == 1
        if not is_last and points[other]["least"] <= state[other]["stock"] - units <= points[other]["most"]:
            more, dearer = _move(points, wiring, state, saved, other, -units, rate)
            if more > rate * dearer:
                gain = gain + more
                spent = spent + dearer
            else:
                undo(wiring, state, saved, other)
    return gain, spent


@borrowing_kernel
def descend(points: Records, wiring: Wiring, trail: Trail, schedule: Schedule, rate: float) -> tuple[int, float]:
    """Improve the stock in `trail` at `rate`, lower the rate, and so on until the hazard is low enough.

    Returns the lines logged, and the rate to go on from (when the log is full or the work is used up) or 0 when done.
    """
    state, saved, promise, log = trail
    fall, enough, thorough, work = schedule
    lines = 0
    count = len(points)
    level = 0
    while True:
        level += 1
        cost = availability_loss = 0.0
        for at in range(count):
            cost += points[at]["price"] * state[at]["stock"]
            availability_loss += loss(points, at, state, at)
            # Gains mostly shrink as stock grows, but not always, so none is trusted for long.
            if promise[at] < 0 or (thorough and (level + at) % RETRY_EVERY == 0):
                promise[at] = rate
        if availability_loss <= enough:
            return lines, 0.0

        for sweep in range(MOST_SWEEPS):
            direction = 1 - 2 * (sweep % 2)
            moved = False
            for at in range(count):
                point = points[at]
                here = state[at]
                stride = 1 if direction < 0 or promise[at] * (RETRY_WITHIN if sweep == 0 else 1) > rate else 0
                first = wiring.first_reached[at]
                last = wiring.first_reached[at + 1]
                while stride > 0:
                    units = direction * stride
                    if not point["least"] <= here["stock"] + units <= point["most"]:
                        promise[at] = 0.0 if units == 1 else promise[at]
                        stride //= 2
                        continue
                    if lines + last - first > len(log):
                        return lines, rate
                    gain, spent = _move(points, wiring, state, saved[0], at, units, rate)
                    work -= last - first
                    if thorough and 0 < rate * spent - gain < NEAR_MISS * rate * point["price"] * stride:
                        more, dearer = _give_way(points, wiring, state, saved[1], at, units, rate)
                        gain = gain + more
                        spent = spent + dearer
                    if units == 1:
                        promise[at] = rate + (gain - rate * spent) / point["price"]
                    if not gain - rate * spent > 1e-9 * rate * point["price"] + 1e-13 * availability_loss:
                        undo(wiring, state, saved[0], at)
                        stride //= 2
                        continue
                    cost = cost + spent
                    availability_loss = availability_loss - gain
                    moved = True
                    for link in range(first, last):
                        reached = wiring.reached[link]
                        change = state[reached]["stock"] - saved[0, link - first]["stock"]
                        if change != 0:
                            log[lines]["point"] = reached
                            log[lines]["units"] = change
                            log[lines]["availability_loss"] = math.nan
                            lines += 1
                        if direction < 0 or change != 0:
                            promise[reached] = max(promise[reached], rate * 1.01 if direction < 0 else rate)
                    log[lines - 1]["cost"] = cost
                    log[lines - 1]["availability_loss"] = availability_loss
                    stride = min(2 * stride, 1 + int(here["mean"] * LONGEST_STRIDE))
            # As the rate falls, only a purchase can make a sale pay. A given stock may be too large to begin with.
            if not moved and (sweep > 0 or fall != 1):
                break

        best = best_gain = 0.0
        for at in range(count):
            best = max(best, min(promise[at], rate))
            best_gain = max(best_gain, promise[at] * points[at]["price"])
        if fall == 1 or best_gain < max(1e-6 * enough, 1e-11 * availability_loss):
            return lines, 0.0
        rate = min(rate / fall, best / math.sqrt(fall))
        if work < 0:
            return lines, rate
