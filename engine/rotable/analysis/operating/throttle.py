"""The backorders of an item at a site whose systems stop failing while they are down.

The item's own holes slow its failures, which thins the tail of its pipeline. As in a birth-death chain, each step up
from one count to the next is multiplied by the *pace*: the item's rate of demand at that count, over its mean rate.
The result is the *throttled* distribution (eq. D.13 and D.14).
"""

import math
from typing import NamedTuple

from rotable.analysis.backorders import Backorders, backorders, batch_continuation
from rotable.analysis.operating.tuning import (
    BALANCED_WITHIN,
    FIRST_SLOPE,
    KNOTS,
    LEAST_PACE,
    LEAST_SLOPE,
    LONGEST_LOG_STEP,
    MOST_BALANCING_STEPS,
    MOST_LOG_PACE,
    MOST_STEPS_AT_SUPPLIER,
    MOST_TERMS_FOR_A_POINT,
    MOST_TERMS_IN_A_SUM,
    NEARLY_ALL,
    NEGLIGIBLE_REST,
    NEGLIGIBLE_TAIL,
    PACE_TOLERANCE,
    SINGLE_KNOTS,
)
from rotable.analysis.redundancy import chance_down
from rotable.analysis.supplier_shortage import SplitPipeline
from rotable.analysis.tuning import EMPTY_PIPELINE
from rotable.analysis.two_moments import (
    Distribution,
    is_two_geometrics,
    log_first,
    log_term,
    mass,
    part_of_fit,
    ratio_up,
)
from rotable.base.arrays import TINY, Floats, Record, Records, borrowing_kernel, inlined_kernel
from rotable.shops.tuning import RESCALE_ABOVE


class Throttle(NamedTuple):
    """All that the pace of one item at one site depends on. It holds reciprocals, because divisions are slow."""

    site: int  # its row in the table of running shares
    slack: int
    last_knot: int  # of this site in the table of running shares
    knots_per_hole: float
    per_needed: float  # 1 / the systems needed
    per_running: float  # 1 / the mean running share that the item's demands see
    own_share: float  # the share of the point's demands that come from the site's own systems
    per_own: float  # 1 / `own_share`
    hole_share: float
    hole_part: float  # the item's share of the site's holes
    most_backorders: float
    another: float  # the probability that a batch has another unit, while all the systems needed run
    another_on_average: float  # the same at the site's mean running share
    bunching_factor: float  # on each step up to the stock
    hole_bunching_factor: float  # on the step to the first backorder
    reach: int  # at a shelf, whose row holds the pace itself: the backorders at its last knot. Else 0
    positions: float  # these three are for `chance_down`. `tolerated` is 0 unless the sums are to include it
    fitted: int
    tolerated: int


@borrowing_kernel
def tabulate_running(fleets: Records, running: Floats, holes: Floats, variance: Floats, table: Floats) -> None:
    """Fill `table`, by site and knot, with the mean running share that the site would have with more holes.

    The knots are evenly spaced, from no further hole to as many as the site's slack.
    """
    for site, fleet in enumerate(fleets):
        if fleet["needed"] > 0:
            slack = fleet["slack"]
            excess = variance[site] - holes[site]
            down_now = backorders(holes[site], excess, slack).expected
            for knot in range(min(slack + 1, KNOTS)):
                more_holes = knot if slack < KNOTS else round(knot * slack / (KNOTS - 1))
                more_down = backorders(holes[site], excess, slack - more_holes).expected - down_now
                table[site, knot] = running[site] - more_down / fleet["needed"]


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
    site = point["site"]
    needed = fleets[site]["needed"]
    slack = fleets[site]["slack"]
    hole_part = flow["hole_part"]
    last_knot = min(slack, KNOTS - 1)

    # The mean pace must be 1. So it is divided by the running share, plus what `pace_at` gains by never going below 0.
    running = table[site, 0]
    below_zero = 0.0 if slack else max(1 / needed - running, 0.0)
    gained = (1 - hole_part) * hole_part * needed * (1 - running) * below_zero
    mean_running = (running + gained) * flow["accepted"]
    # A shop's level can make a count nearly certain that has more holes than there are systems, which is impossible.
    most_backorders = (needed + slack) / point["hole_share"] if point["own_share"] > NEARLY_ALL else math.inf
    return Throttle(
        site=site,
        slack=slack,
        last_knot=last_knot,
        knots_per_hole=last_knot / max(slack, 1),
        per_needed=1 / needed,
        per_running=1 / mean_running,
        own_share=point["own_share"],
        per_own=1 / point["own_share"],
        hole_share=point["hole_share"],
        hole_part=hole_part,
        most_backorders=most_backorders,
        another=batch_continuation(flow["burst"]),
        another_on_average=point["another"],
        bunching_factor=1 + flow["bunching"],
        hole_bunching_factor=1 + flow["bunching"] * behind_stock,
        reach=0,
        positions=0.0,
        fitted=0,
        tolerated=0,
    )


@borrowing_kernel
def throttle_of_shelf(point: Record, flow: Record, behind_stock: float) -> Throttle:
    """Give the throttle of a shelf, once `shelf_pace.tabulate_shelves` has run.

    If it serves only one fleet, and that has redundancy, the sums include the fleet's `chance_down`.
    """
    most_backorders = float(flow["pace_reach"]) if point["own_share"] > NEARLY_ALL else math.inf
    return Throttle(
        site=flow["pace_row"],
        slack=0,
        last_knot=0,
        knots_per_hole=0.0,
        per_needed=0.0,
        per_running=1.0,
        own_share=point["own_share"],
        per_own=1 / point["own_share"],
        hole_share=1.0,
        hole_part=flow["hole_part"],
        most_backorders=most_backorders,
        another=batch_continuation(flow["burst"]),
        another_on_average=point["another"],
        bunching_factor=1 + flow["bunching"],
        hole_bunching_factor=1 + flow["bunching"] * behind_stock,
        reach=flow["pace_reach"],
        positions=point["positions"] / point["own_share"],
        fitted=point["fitted"],
        tolerated=point["tolerated"],
    )


@inlined_kernel
def count_at_knot(knot: int, reach: int) -> int:
    """Give the backorders that a knot of a shelf's row stands for."""
    if knot == KNOTS - 1:
        return reach
    return min(knot if knot <= SINGLE_KNOTS else SINGLE_KNOTS << (knot - SINGLE_KNOTS), reach)


@inlined_kernel
def _tabulated(throttle: Throttle, table: Floats, count: float) -> float:
    """Read the pace of a shelf's slowing fleets from its row, with straight lines between the knots."""
    count = min(count, throttle.reach)
    if count <= SINGLE_KNOTS and count == int(count):
        return float(table[throttle.site, int(count)])
    knot = min(int(count), SINGLE_KNOTS) + 1
    while count_at_knot(knot, throttle.reach) < count:  # the last knot is at the reach
        knot += 1
    before = count_at_knot(knot - 1, throttle.reach)
    fraction = (count - before) / (count_at_knot(knot, throttle.reach) - before)
    return float((1 - fraction) * table[throttle.site, knot - 1] + fraction * table[throttle.site, knot])


@inlined_kernel
def pace_at(throttle: Throttle, table: Floats, count: float) -> float:
    """Give the item's rate of demand with `count` backorders, over its mean rate (eq. D.14).

    For the share `hole_part` of the time, the item's holes are taken to be the only ones. For the rest, they come on
    top of the site's usual holes.
    """
    holes = throttle.hole_share * count
    if throttle.reach:
        tabulated = _tabulated(throttle, table, holes)
        return max(1 + throttle.own_share * (tabulated * throttle.per_running - 1), LEAST_PACE)
    if holes >= throttle.slack:
        lost = (holes - throttle.slack) * throttle.per_needed
        alone = max(1 - lost, 0.0)
        among_others = max(table[throttle.site, throttle.last_knot] - lost, 0.0)
    else:
        place = holes * throttle.knots_per_hole
        knot = min(int(place), throttle.last_knot - 1)
        before = table[throttle.site, knot]
        after = table[throttle.site, knot + 1]
        alone = 1.0
        among_others = max(before + (after - before) * (place - knot), 0.0)
    running = throttle.hole_part * alone + (1 - throttle.hole_part) * among_others
    return float(max(1 + throttle.own_share * (running * throttle.per_running - 1), LEAST_PACE))


@inlined_kernel
def _bunching(throttle: Throttle, over: int, decay: float) -> float:
    """Give the factor for bunching on the step up from a count that is `over` units above the stock.

    Past the first backorder the factor fades with the `decay` of the fit's tail, so that the sums always converge.
    """
    if over < 0:
        return throttle.bunching_factor
    if over == 0:
        return throttle.hole_bunching_factor
    return 1 + (throttle.hole_bunching_factor - 1) * (1 - max(decay, 0.0))


class ThrottledSums(NamedTuple):
    """Sums over the counts of a throttled pipeline. Each count has a weight, in units of exp(`log_unit`)."""

    log_unit: float
    total: float
    short: float  # of the counts with a backorder
    expected: float  # weight × backorders
    pairs: float  # weight × backorders × (backorders - 1)
    emptied: float  # of the counts without a backorder at which a demand still finds no spare
    arriving: float  # weight × the site's own pace, over the counts with a backorder
    pace: float  # weight × pace
    down: float  # weight × `chance_down`
    terms: int  # the counts that were visited; at least `MOST_TERMS_FOR_A_POINT` if the sums were given up


@borrowing_kernel
def throttled_backorders(sums: ThrottledSums, stock: int, throttle: Throttle, table: Floats) -> Backorders:
    """Give the backorders of a pipeline, from its `throttled_sums`."""
    expected = sums.expected / sums.total
    filled = sums.total - sums.short - sums.emptied
    unfilled = _unfilled(throttle, table, filled, sums.emptied, sums.arriving) if stock else 1.0
    excess = sums.pairs / sums.total - expected * expected
    return Backorders(expected, excess, sums.short / sums.total, math.nan, unfilled)


@borrowing_kernel
def throttled_sums(pipeline: SplitPipeline, stock: int, throttle: Throttle, table: Floats) -> ThrottledSums:
    """Sum over the throttled distribution of a pipeline, in both cases of its split (eq. D.13)."""
    sums = _sums_of_fit(pipeline.mean, pipeline.excess, 1 - pipeline.owed, stock, throttle, table)
    if pipeline.owed == 0:
        return sums
    # The site's demands first empty the supplier's shelf, and one more makes the unit that is certain.
    steps = 1 + min(pipeline.demands_until_owed, MOST_STEPS_AT_SUPPLIER)
    weight = pipeline.owed * math.exp(steps * min(math.log(pace_at(throttle, table, 0)), MOST_LOG_PACE))
    weight *= _bunching(throttle, -stock, 0.0)
    return _added(sums, _sums_of_fit(pipeline.rest_mean, pipeline.rest_excess, weight, stock - 1, throttle, table))


@borrowing_kernel
def balancing_factor(
    pipeline: SplitPipeline, stock: int, throttle: Throttle, table: Floats, mean_pace: float, wanted: float
) -> tuple[float, int]:
    """Give the factor on an item's pace that brings its `mean_pace` to within `PACE_TOLERANCE` of `wanted`.

    The pace is a ratio to the item's mean demand, so its mean is known. `throttle_of` meets that mean to first order.
    At a site that is mostly down it can be far off, and the holes would then not fall with the running share.
    The second result is the number of terms that the search has summed.
    """
    log_error = math.log(mean_pace / wanted)
    allowed = min(max(log_error, -PACE_TOLERANCE), PACE_TOLERANCE)
    residual = log_error - allowed
    log_factor = 0.0
    slope = FIRST_SLOPE
    terms = 0
    for _ in range(MOST_BALANCING_STEPS):  # the secant method
        if not abs(residual) > BALANCED_WITHIN or terms > MOST_TERMS_FOR_A_POINT:
            break
        step = min(max(-residual / slope, -LONGEST_LOG_STEP), LONGEST_LOG_STEP)
        log_factor += step
        sums = throttled_sums(pipeline, stock, scaled(throttle, math.exp(log_factor)), table)
        terms += sums.terms
        next_residual = math.log(sums.pace / sums.total / wanted) - allowed
        slope = min(max((next_residual - residual) / step, LEAST_SLOPE), 1.0)
        residual = next_residual
    return math.exp(log_factor), terms


@inlined_kernel
def scaled(throttle: Throttle, factor: float) -> Throttle:
    """Give the same throttle with the site's own pace multiplied by a factor."""
    return Throttle(
        throttle.site,
        throttle.slack,
        throttle.last_knot,
        throttle.knots_per_hole,
        throttle.per_needed,
        throttle.per_running * factor,
        throttle.own_share,
        throttle.per_own,
        throttle.hole_share,
        throttle.hole_part,
        throttle.most_backorders,
        throttle.another,
        throttle.another_on_average,
        throttle.bunching_factor,
        throttle.hole_bunching_factor,
        throttle.reach,
        throttle.positions,
        throttle.fitted,
        throttle.tolerated,
    )


@inlined_kernel
def for_pool(throttle: Throttle, share: float, slowing_share: float) -> Throttle:
    """Turn the throttle of one member into that of its whole pool (eq. L.11).

    The member has a `share` of the pool's demand, and so about that share of its backorders. It stands for all the
    members whose failures slow, which have `slowing_share` of the demand.
    """
    own_share = throttle.own_share * slowing_share
    return Throttle(
        throttle.site,
        throttle.slack,
        throttle.last_knot,
        throttle.knots_per_hole,
        throttle.per_needed,
        throttle.per_running,
        own_share,
        1 / own_share,
        throttle.hole_share * share,
        throttle.hole_part,
        throttle.most_backorders / share if slowing_share > NEARLY_ALL else math.inf,
        throttle.another,
        throttle.another_on_average,
        1 + (throttle.bunching_factor - 1) * share,
        1 + (throttle.hole_bunching_factor - 1) * share,
        throttle.reach,
        0.0,
        0,
        0,
    )


@borrowing_kernel
def _sums_of_fit(
    mean: float, excess: float, weight: float, stock: int, throttle: Throttle, table: Floats
) -> ThrottledSums:
    """Sum over the two-moment fit of a count, which has this `weight` before it is throttled."""
    mean = max(mean, EMPTY_PIPELINE)
    log_weight = math.log(weight)
    fit = part_of_fit(mean, excess, 0)
    if is_two_geometrics(mean, excess):
        other = part_of_fit(mean, excess, 1)
        first_sums = _sum_outward(fit, 0, log_weight + log_first(fit), stock, throttle, table, 0)
        other_sums = _sum_outward(other, 0, log_weight + log_first(other), stock, throttle, table, 0)
        return _added(first_sums, other_sums)
    start = int(mean)
    terms_before = 0
    if weight != 1:  # the unit matters only if these sums are added to others
        log_weight += log_term(fit, start) if start else log_first(fit)
        log_weight += min(start, stock + 1) * math.log(pace_at(throttle, table, 0))
        log_weight += min(start, max(stock, 0)) * math.log(throttle.bunching_factor)
        log_weight += math.log(throttle.hole_bunching_factor) if 0 <= stock < start else 0.0
        terms_before = max(start - stock, 0)
        if terms_before > MOST_TERMS_IN_A_SUM:
            return ThrottledSums(0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, MOST_TERMS_FOR_A_POINT)
        for over in range(1, terms_before):
            log_weight += math.log(pace_at(throttle, table, over) * _bunching(throttle, over, fit.decay))
    return _sum_outward(fit, start, log_weight, stock, throttle, table, terms_before)


@borrowing_kernel
def _sum_outward(
    fit: Distribution, start: int, log_unit: float, stock: int, throttle: Throttle, table: Floats, terms: int
) -> ThrottledSums:
    """Sum upward and then downward from the count `start`, whose throttled term is exp(`log_unit`).

    A batch that is cut short still leaves the backorders that it had made, so its probability stays at that count.
    `terms` is the work that was done before.
    """
    stocked_pace = pace_at(throttle, table, 0)
    total = short = expected = pairs = emptied = arriving = paced = down = 0.0
    first_term = 1.0
    for direction in (1, -1):
        if direction < 0 and start == 0:
            break
        count = start
        term = first_term
        for _ in range(MOST_TERMS_IN_A_SUM):
            terms += 1
            over = count - stock
            pace = pace_at(throttle, table, over) if over > 0 else stocked_pace
            if direction > 0 or count < start:  # the way up has counted the start
                weight = max(mass(fit, count, term), 0.0)
                if over > 0 and throttle.another > 0:
                    going_on = max(min(throttle.another, ratio_up(fit, count)), 0.0)
                    cut = 1 - pace / stocked_pace
                    # Where the site stops altogether, `accepted` has already cut all but the item's own part.
                    not_yet_cut = 1 - (1 - throttle.hole_part) * max(cut, 0.0)
                    weight *= 1 + not_yet_cut * cut * going_on / (1 - going_on)
                total += weight
                paced += weight * pace
                if over == 0 or (over < 0 and throttle.another_on_average > 0):
                    emptied += weight * throttle.another_on_average**-over
                if over > 0:
                    owed = min(over, throttle.most_backorders)
                    arriving += weight * _own_pace(throttle, pace)
                    short += weight
                    expected += weight * owed
                    pairs += weight * owed * (owed - 1)
                    if throttle.tolerated:
                        down += weight * chance_down(over, throttle.positions, throttle.fitted, throttle.tolerated)

            # Step to the next count, unless the rest of this direction is negligible.
            lower_count = count if direction > 0 else count - 1
            if lower_count < 0:
                break
            if direction < 0 and over > 0:
                pace = pace_at(throttle, table, over - 1)
            ratio = ratio_up(fit, lower_count) * pace * _bunching(throttle, lower_count - stock, fit.decay)
            if not ratio > 0:
                break
            step = ratio if direction > 0 else 1 / ratio
            term *= step
            count += direction
            negligible = NEGLIGIBLE_REST * total + (NEGLIGIBLE_TAIL * short if direction > 0 else 0.0)
            if throttle.tolerated and direction > 0:  # only the far tail may keep a system down
                negligible = min(negligible, NEGLIGIBLE_REST * total * NEGLIGIBLE_TAIL + NEGLIGIBLE_TAIL * down)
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
                down /= RESCALE_ABOVE
        else:
            terms = MOST_TERMS_FOR_A_POINT
            break
    return ThrottledSums(log_unit, total, short, expected, pairs, emptied, arriving, paced, down, terms)


@borrowing_kernel
def _added(one: ThrottledSums, other: ThrottledSums) -> ThrottledSums:
    """Add two sets of sums, in the larger of their units."""
    is_first_larger = one.log_unit >= other.log_unit
    large = one if is_first_larger else other
    small = other if is_first_larger else one
    unit = math.exp(small.log_unit - large.log_unit)
    return ThrottledSums(
        large.log_unit,
        large.total + unit * small.total,
        large.short + unit * small.short,
        large.expected + unit * small.expected,
        large.pairs + unit * small.pairs,
        large.emptied + unit * small.emptied,
        large.arriving + unit * small.arriving,
        large.pace + unit * small.pace,
        large.down + unit * small.down,
        large.terms + small.terms,
    )


@borrowing_kernel
def _own_pace(throttle: Throttle, pace: float) -> float:
    """Give the pace of the demands from the site's own systems, from that of all the point's demands."""
    return max(1 + (pace - 1) * throttle.per_own, 0.0)


@borrowing_kernel
def _unfilled(throttle: Throttle, table: Floats, filled: float, emptied: float, arriving: float) -> float:
    """Give the share of the site's own demands that find no spare.

    `filled` and `emptied` are the weights of the counts without a backorder at which a demand does and does not find a
    spare. `arriving` is the rate of demand, summed over the counts with a backorder.
    """
    stocked_pace = max(_own_pace(throttle, pace_at(throttle, table, 0)), LEAST_PACE)
    # A hole prevents a share of the rest of its own batch.
    prevented_share = max(1 - _own_pace(throttle, pace_at(throttle, table, 1)) / stocked_pace, 0.0)
    prevented = prevented_share * throttle.another_on_average / (1 - throttle.another_on_average)
    unfilled = (stocked_pace * emptied + arriving) / (1 + prevented)
    return unfilled / max(unfilled + stocked_pace * max(filled, 0.0), TINY)
