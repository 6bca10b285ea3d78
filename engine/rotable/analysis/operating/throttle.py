"""An item's holes slow its own site's failures, which thins the tail of its pipeline."""

import math
from typing import NamedTuple

from rotable.analysis.backorders import Backorders, backorders
from rotable.analysis.two_moments import is_two_geometrics, mass, part_of_fit, ratio_up
from rotable.base.arrays import TINY, Floats, Records, borrowing_kernel, inlined_kernel

KNOTS = 17
"""Points of the table of a site's running share, from no further hole to as many as it can spare."""
STOPPED = 1e-5
"""The least share of the rate that goes on, so that a count which is certain keeps its probability."""
NEGLIGIBLE = 1e-11
SHARE_OF_TAIL = 1e-6
"""A walk ends when what is left is this share of the whole, or of the probability of a backorder."""
RESCALE_ABOVE = 1e100


class Throttle(NamedTuple):
    """Of one item at one site. It holds reciprocals, since a walk is mostly divisions otherwise."""

    site: int
    slack: int
    knots: int  # the last that the table has for this site
    knots_per_hole: float
    per_needed: float
    per_running: float  # over the mean running share that the item's demands see
    own_share: float
    per_own: float
    hole_share: float
    hole_part: float  # the item's share of the site's holes
    most: float  # backorders
    another: float  # the chance that a batch goes on
    ahead: float  # the same, for the part of it that running systems have


@borrowing_kernel
def tabulate_running(fleets: Records, running: Floats, holes: Floats, variance: Floats, table: Floats) -> None:
    """By site and knot: its mean running share if it had so many holes more."""
    for site, fleet in enumerate(fleets):
        if fleet["needed"] > 0:
            slack = fleet["slack"]
            excess = variance[site] - holes[site]
            lacking = backorders(holes[site], excess, slack).expected
            for knot in range(min(slack + 1, KNOTS)):
                more = knot if slack < KNOTS else round(knot * slack / (KNOTS - 1))
                loss = backorders(holes[site], excess, slack - more).expected - lacking
                table[site, knot] = running[site] - loss / fleet["needed"]


@borrowing_kernel
def throttle_of(points: Records, flows: Records, at: int, fleets: Records, table: Floats) -> Throttle:
    point = points[at]
    flow = flows[at]
    site = points[at]["site"]
    needed = fleets[site]["needed"]
    slack = fleets[site]["slack"]
    hole_part = flow["hole_part"]
    # For the mean pace to be 1: the running share, and what it gains by never going below 0.
    running = table[site, 0]
    knots = min(slack, KNOTS - 1)
    below_zero = 0.0 if slack else max(1 / needed - running, 0.0)
    usual = (running + (1 - hole_part) * hole_part * needed * (1 - running) * below_zero) * flow["accepted"]
    # A count that a shop's level makes all but certain may lie past the last system, where it cannot be.
    most = (needed + slack) / point["hole_share"] if point["own_share"] > 1 - 1e-9 else math.inf
    return Throttle(
        site, slack, knots, knots / max(slack, 1), 1 / needed, (1 + flow["bunching"]) / usual,
        point["own_share"], 1 / point["own_share"], point["hole_share"], hole_part, most,
        flow["burst"] / (flow["burst"] + 2), point["another"],
    )  # fmt: skip


@inlined_kernel
def _pace(throttle: Throttle, table: Floats, count: int) -> float:
    """The item's rate of demand with `count` backorders, over its mean rate.

    The other items' holes are the site's, except for the item's own part of the time, when there are none.
    """
    holes = throttle.hole_share * count
    if holes >= throttle.slack:
        lost = (holes - throttle.slack) * throttle.per_needed
        alone = max(1 - lost, 0.0)
        among_others = max(table[throttle.site, throttle.knots] - lost, 0.0)
    else:
        place = holes * throttle.knots_per_hole
        below = min(int(place), throttle.knots - 1)
        low = table[throttle.site, below]
        high = table[throttle.site, below + 1]
        alone = 1.0
        among_others = max(low + (high - low) * (place - below), 0.0)
    running = throttle.hole_part * alone + (1 - throttle.hole_part) * among_others
    return float(max(1 + throttle.own_share * (running * throttle.per_running - 1), STOPPED))


@borrowing_kernel
def throttled_backorders(mean: float, excess: float, stock: int, throttle: Throttle, table: Floats) -> Backorders:
    """As in a birth-death chain, each step up the fitted law is multiplied by the pace of demand at that count.

    A batch that is cut short still leaves the backorders that it had made, so its probability stays at that count.
    """
    if mean < 1e-100:
        return Backorders(0.0, 0.0, 0.0, 0.0, throttle.ahead**stock)
    stocked = _pace(throttle, table, 0)
    parts = 2 if is_two_geometrics(mean, excess) else 1
    total = short = expected = pairs = emptied = arriving = 0.0
    unit = 1.0
    for part in range(parts):
        law = part_of_fit(mean, excess, part)
        start = int(mean) if parts == 1 else 0
        first = unit if parts == 1 else unit * (1 - law.decay)
        for direction in range(1, -2 if start else 0, -2):  # outward from the mean, relative to the term there
            x = start
            term = first
            while True:
                over = x - stock
                pace = _pace(throttle, table, over) if over > 0 else stocked
                if direction > 0 or x < start:
                    chance = max(mass(law, x, term), 0.0)
                    if over > 0 and throttle.another > 0:
                        going_on = max(min(throttle.another, ratio_up(law, x)), 0.0)
                        chance *= 1 + going_on / (1 - going_on) * (1 - pace / stocked)
                    total += chance
                    if over == 0 or (over < 0 and throttle.ahead > 0):
                        emptied += chance * throttle.ahead**-over
                    if over > 0:
                        arriving += chance * _own(throttle, pace)
                        lacking = min(over, throttle.most)
                        short = short + chance
                        expected = expected + chance * lacking
                        pairs += chance * lacking * (lacking - 1)
                below = x if direction > 0 else x - 1
                if below < 0:
                    break
                if direction < 0 and over > 0:
                    pace = _pace(throttle, table, over - 1)
                ratio = ratio_up(law, below) * pace
                if ratio <= 0:
                    break
                step = ratio if direction > 0 else 1 / ratio
                term = term * step
                x = x + direction
                if step < 1 and term < (1 - step) * (
                    NEGLIGIBLE * total + (SHARE_OF_TAIL * short if direction > 0 else 0.0)
                ):
                    break
                if term > RESCALE_ABOVE:
                    term = term / RESCALE_ABOVE
                    first = first / RESCALE_ABOVE
                    unit = unit / RESCALE_ABOVE
                    total = total / RESCALE_ABOVE
                    short = short / RESCALE_ABOVE
                    expected = expected / RESCALE_ABOVE
                    pairs = pairs / RESCALE_ABOVE
                    emptied = emptied / RESCALE_ABOVE
                    arriving = arriving / RESCALE_ABOVE
    expected /= total
    unfilled = _unfilled(throttle, table, total - short - emptied, emptied, arriving) if stock else 1.0
    return Backorders(expected, pairs / total - expected * expected, short / total, math.nan, unfilled)


@borrowing_kernel
def _own(throttle: Throttle, pace: float) -> float:
    """From the pace of all an item's demands to that of its site's own."""
    return max(1 + (pace - 1) * throttle.per_own, 0.0)


@borrowing_kernel
def _unfilled(throttle: Throttle, table: Floats, filled: float, emptied: float, arriving: float) -> float:
    """The share of the demands that find no spare. `filled` and `emptied` are weights of the states without a
    backorder, and `arriving` is the rate of demand summed over the others. A hole stops part of its own batch."""
    stocked = max(_own(throttle, _pace(throttle, table, 0)), STOPPED)
    slope = max(1 - _own(throttle, _pace(throttle, table, 1)) / stocked, 0.0)
    missed = (stocked * emptied + arriving) / (1 + slope * throttle.ahead / (1 - throttle.ahead))
    return missed / max(missed + stocked * max(filled, 0.0), TINY)
