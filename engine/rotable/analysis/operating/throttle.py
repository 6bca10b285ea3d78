"""An item's holes slow its own site's failures, which thins the tail of its pipeline."""

import math
from typing import NamedTuple

from rotable.analysis.backorders import Backorders, backorders
from rotable.analysis.supplier_shortage import SplitPipeline
from rotable.analysis.tuning import EMPTY_PIPELINE, MOST_TERMS
from rotable.analysis.two_moments import (
    Distribution,
    is_two_geometrics,
    log_first,
    log_term,
    mass,
    part_of_fit,
    ratio_up,
)
from rotable.base.arrays import TINY, Floats, Records, borrowing_kernel, inlined_kernel

KNOTS = 17
"""Points of the table of a site's running share, from no further hole to as many as it can spare."""
STOPPED = 1e-5
"""The least share of the rate that goes on, so that a count which is certain keeps its probability."""
NEGLIGIBLE = 1e-11
SHARE_OF_TAIL = 1e-6
"""A walk ends when what is left is this share of the whole, or of the probability of a backorder."""
RESCALE_ABOVE = 1e100
PACE_TOLERANCE = 0.02
"""An item's mean pace is corrected only beyond this relative error. Each correction repeats its sums several times,
and at any usual availability the error is far smaller."""
BALANCED_WITHIN = 1e-7
"""The precision of that correction. It must be well under the precision of the fixed point."""
MOST_BALANCING_STEPS = 30
LONGEST_LOG_STEP = 2.0
LEAST_SLOPE = 0.02
"""Safeguards of the secant method. The mean pace rises with the factor, but never faster than it."""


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
    tilt: float  # 1 + bunching: the factor on each step up to the stock
    hole_tilt: float  # the factor on the step to the first backorder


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
def throttle_of(
    points: Records, flows: Records, at: int, fleets: Records, table: Floats, behind_stock: float
) -> Throttle:
    """Give the throttle of a point. A share `behind_stock` of its pipeline waits for points that hold stock.

    Bunching makes a shortage more likely wherever there is stock to run out of, here or upstream. With no stock at all
    it changes nothing: the backorders are then the pipeline, whose mean Little's law fixes.
    """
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
        site, slack, knots, knots / max(slack, 1), 1 / needed, 1 / usual,
        point["own_share"], 1 / point["own_share"], point["hole_share"], hole_part, most,
        flow["burst"] / (flow["burst"] + 2), point["another"], 1 + flow["bunching"],
        1 + flow["bunching"] * behind_stock,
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


@inlined_kernel
def _tilt(throttle: Throttle, over: int, decay: float) -> float:
    """Give the factor for bunching on the step up from a count that is `over` units above the stock.

    Past the first backorder the factor fades with the `decay` of the fit's tail, so that the sums always converge.
    """
    if over < 0:
        return throttle.tilt
    return throttle.hole_tilt if over == 0 else 1 + (throttle.hole_tilt - 1) * (1 - max(decay, 0.0))


class Sums(NamedTuple):
    """Sums over the counts of a throttled pipeline. Each count has a weight, in units of exp(`log_unit`)."""

    log_unit: float
    total: float
    short: float  # of the counts with a backorder
    expected: float  # weight × backorders
    pairs: float  # weight × backorders × (backorders - 1)
    emptied: float  # of the counts without a backorder at which a demand still finds no spare
    arriving: float  # weight × the site's own pace, over the counts with a backorder
    pace: float  # weight × pace


@borrowing_kernel
def throttled_backorders(sums: Sums, stock: int, throttle: Throttle, table: Floats) -> Backorders:
    """Give the backorders of a pipeline, from its `throttled_sums`."""
    expected = sums.expected / sums.total
    filled = sums.total - sums.short - sums.emptied
    unfilled = _unfilled(throttle, table, filled, sums.emptied, sums.arriving) if stock else 1.0
    excess = sums.pairs / sums.total - expected * expected
    return Backorders(expected, excess, sums.short / sums.total, math.nan, unfilled)


@borrowing_kernel
def throttled_sums(pipeline: SplitPipeline, stock: int, throttle: Throttle, table: Floats) -> Sums:
    """Sum over a pipeline in which, as in a birth-death chain, each step up is multiplied by the pace of demand."""
    sums = _sums_of_fit(pipeline.mean, pipeline.excess, 1 - pipeline.owed, stock, throttle, table)
    if pipeline.owed == 0:
        return sums
    # The unit that is certain is one step up.
    weight = pipeline.owed * _pace(throttle, table, 0) * _tilt(throttle, -stock, 0.0)
    return _added(sums, _sums_of_fit(pipeline.rest_mean, pipeline.rest_excess, weight, stock - 1, throttle, table))


@borrowing_kernel
def balancing_factor(
    pipeline: SplitPipeline, stock: int, throttle: Throttle, table: Floats, mean_pace: float, wanted: float
) -> float:
    """Give the factor on an item's pace that brings its `mean_pace` to within `PACE_TOLERANCE` of `wanted`.

    The pace is a ratio to the item's mean demand, so its mean is known. `throttle_of` meets that mean to first order.
    At a site that is mostly down it can be far off, and the holes would then not fall with the running share.
    """
    log_error = math.log(mean_pace / wanted)
    allowed = min(max(log_error, -PACE_TOLERANCE), PACE_TOLERANCE)
    residual = log_error - allowed
    log_factor = 0.0
    slope = 0.5
    for _ in range(MOST_BALANCING_STEPS):  # the secant method
        if not abs(residual) > BALANCED_WITHIN:
            break
        step = min(max(-residual / slope, -LONGEST_LOG_STEP), LONGEST_LOG_STEP)
        log_factor += step
        sums = throttled_sums(pipeline, stock, scaled(throttle, math.exp(log_factor)), table)
        next_residual = math.log(sums.pace / sums.total / wanted) - allowed
        slope = min(max((next_residual - residual) / step, LEAST_SLOPE), 1.0)
        residual = next_residual
    return math.exp(log_factor)


@inlined_kernel
def scaled(throttle: Throttle, factor: float) -> Throttle:
    """Give the same throttle with the site's own pace multiplied by a factor."""
    return Throttle(
        throttle.site,
        throttle.slack,
        throttle.knots,
        throttle.knots_per_hole,
        throttle.per_needed,
        throttle.per_running * factor,
        throttle.own_share,
        throttle.per_own,
        throttle.hole_share,
        throttle.hole_part,
        throttle.most,
        throttle.another,
        throttle.ahead,
        throttle.tilt,
        throttle.hole_tilt,
    )


@borrowing_kernel
def _sums_of_fit(mean: float, excess: float, weight: float, stock: int, throttle: Throttle, table: Floats) -> Sums:
    """Sum over the two-moment fit of a count, which has this `weight` before it is throttled."""
    mean = max(mean, EMPTY_PIPELINE)
    log_weight = math.log(weight)
    fit = part_of_fit(mean, excess, 0)
    if is_two_geometrics(mean, excess):
        other = part_of_fit(mean, excess, 1)
        long = _walk(fit, 0, log_weight + log_first(fit), stock, throttle, table)
        return _added(long, _walk(other, 0, log_weight + log_first(other), stock, throttle, table))
    start = int(mean)
    if weight != 1:  # the unit matters only if these sums are added to others
        log_weight += log_term(fit, start) if start else log_first(fit)
        log_weight += min(start, stock + 1) * math.log(_pace(throttle, table, 0))
        log_weight += min(start, max(stock, 0)) * math.log(throttle.tilt)
        log_weight += math.log(throttle.hole_tilt) if 0 <= stock < start else 0.0
        for backorders_before in range(1, start - stock):
            log_weight += math.log(
                _pace(throttle, table, backorders_before) * _tilt(throttle, backorders_before, fit.decay)
            )
    return _walk(fit, start, log_weight, stock, throttle, table)


@borrowing_kernel
def _walk(fit: Distribution, start: int, log_unit: float, stock: int, throttle: Throttle, table: Floats) -> Sums:
    """Sum upward and then downward from the count `start`, whose throttled term is exp(`log_unit`).

    A batch that is cut short still leaves the backorders that it had made, so its probability stays at that count.
    """
    stocked_pace = _pace(throttle, table, 0)
    total = short = expected = pairs = emptied = arriving = paced = 0.0
    first_term = 1.0
    for direction in range(1, -2 if start else 0, -2):
        count = start
        term = first_term
        for _ in range(MOST_TERMS):
            over = count - stock
            pace = _pace(throttle, table, over) if over > 0 else stocked_pace
            if direction > 0 or count < start:
                weight = max(mass(fit, count, term), 0.0)
                if over > 0 and throttle.another > 0:
                    going_on = max(min(throttle.another, ratio_up(fit, count)), 0.0)
                    weight *= 1 + going_on / (1 - going_on) * (1 - pace / stocked_pace)
                total += weight
                paced += weight * pace
                if over == 0 or (over < 0 and throttle.ahead > 0):
                    emptied += weight * throttle.ahead**-over
                if over > 0:
                    lacking = min(over, throttle.most)
                    arriving += weight * _own(throttle, pace)
                    short += weight
                    expected += weight * lacking
                    pairs += weight * lacking * (lacking - 1)

            lower_count = count if direction > 0 else count - 1
            if lower_count < 0:
                break
            if direction < 0 and over > 0:
                pace = _pace(throttle, table, over - 1)
            ratio = ratio_up(fit, lower_count) * pace * _tilt(throttle, lower_count - stock, fit.decay)
            if not ratio > 0:
                break
            step = ratio if direction > 0 else 1 / ratio
            term *= step
            count += direction
            negligible = NEGLIGIBLE * total + (SHARE_OF_TAIL * short if direction > 0 else 0.0)
            if not term < math.inf or (step < 1 and not term > (1 - step) * negligible):
                break
            if term > RESCALE_ABOVE:
                log_unit += math.log(RESCALE_ABOVE)
                term /= RESCALE_ABOVE
                first_term /= RESCALE_ABOVE
                total /= RESCALE_ABOVE
                short /= RESCALE_ABOVE
                expected /= RESCALE_ABOVE
                pairs /= RESCALE_ABOVE
                emptied /= RESCALE_ABOVE
                arriving /= RESCALE_ABOVE
                paced /= RESCALE_ABOVE
    return Sums(log_unit, total, short, expected, pairs, emptied, arriving, paced)


@borrowing_kernel
def _added(one: Sums, other: Sums) -> Sums:
    """Add two sets of sums, in the larger of their units."""
    large, small = (one, other) if one.log_unit >= other.log_unit else (other, one)
    unit = math.exp(small.log_unit - large.log_unit)
    return Sums(
        large.log_unit,
        large.total + unit * small.total,
        large.short + unit * small.short,
        large.expected + unit * small.expected,
        large.pairs + unit * small.pairs,
        large.emptied + unit * small.emptied,
        large.arriving + unit * small.arriving,
        large.pace + unit * small.pace,
    )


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
