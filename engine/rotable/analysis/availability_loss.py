"""The availability loss of one item at one site: -log of the item's factor in the site's availability.

A site has `slots` places for the item, `per_system` of them in each system. Each backorder leaves a slot empty with
the probability `hole_share`, and is then called a hole. With h holes the factor is (1 - h / slots) ^ per_system
(eq. S.1). The `no-backorder` measure is the case of a single slot.
"""

import math

from rotable.analysis.backorders import Backorders
from rotable.analysis.tuning import (
    DEVIATIONS_BELOW,
    LEAST_FACTOR,
    LOSS_BELOW_LEAST_FACTOR,
    LOSS_PRECISION,
    MANY_HOLES,
    MOST_TERMS,
    NEARLY_ALL_HOLES,
    NEARLY_ALL_SLOTS,
    NEGLIGIBLE_FACTOR,
    NEGLIGIBLE_LOSS,
    SHORT_RECURSION,
    TERMS_PER_SCALE,
)
from rotable.analysis.two_moments import (
    Distribution,
    is_two_geometrics,
    log_first,
    log_term,
    mass,
    part_of_fit,
    ratio_up,
)
from rotable.base.arrays import TINY, kernel


@kernel
def availability_loss_of_mean(expected: float, hole_share: float, slots: int, per_system: int) -> float:
    """Give the loss as the textbooks do, with the `expected` backorders put into the factor (eq. S.3)."""
    empty = hole_share * expected / slots
    straight_part = max(empty - NEARLY_ALL_SLOTS, 0.0) / (1 - NEARLY_ALL_SLOTS)
    return per_system * (straight_part - math.log1p(-min(empty, NEARLY_ALL_SLOTS)))


@kernel
def expected_availability_loss(
    mean: float, excess: float, stock: int, shortage: Backorders, hole_share: float, slots: int, per_system: int
) -> float:
    """Give -log of the factor's expectation over the pipeline's distribution (eq. S.2).

    `shortage` must be the backorders of the pipeline with this `mean` and `excess` at this `stock`.
    """
    if slots == 1 and hole_share == 1:
        return -shortage.log_covered if shortage.short > 0.5 else -math.log1p(-shortage.short)

    # A factor of the first or second degree needs only two moments, unless there can be more holes than slots.
    # A geometric tail with the same two moments estimates how many backorders lie beyond the slots.
    expected = shortage.expected
    empty = hole_share * expected / slots
    pairs = max(shortage.excess + expected * expected, 0.0)
    beyond_slots = expected * (pairs / (pairs + 2 * expected + TINY)) ** slots
    is_polynomial = per_system <= 2 and beyond_slots < NEGLIGIBLE_LOSS + LOSS_PRECISION * expected and empty < 1
    if expected < NEGLIGIBLE_LOSS or is_polynomial:
        empty_squared = (hole_share * pairs + expected) * hole_share / (slots * slots)
        change = (per_system - 1) * per_system / 2 * empty_squared - per_system * empty
        if change > -1:
            return max(-math.log1p(change), 0.0)

    down, up = _sum_over_shortages(mean, excess, stock, shortage.short, hole_share, slots, per_system)
    if down < 0.5:
        return -math.log1p(-down)
    up += math.exp(shortage.log_covered) if shortage.short > 0.5 else 1 - shortage.short
    return -math.log(up) if up > LEAST_FACTOR else LOSS_BELOW_LEAST_FACTOR + empty


@kernel
def _sum_over_shortages(
    mean: float, excess: float, stock: int, short: float, hole_share: float, slots: int, per_system: int
) -> tuple[float, float]:
    """Sum 1 - factor, and the factor, over the outcomes with a backorder. Their probability is `short`.

    Both sums are returned, because the smaller one has more digits.
    """
    if short < TINY:
        return 0.0, 0.0
    summed = up = down = 0.0
    parts = 2 if is_two_geometrics(mean, excess) else 1
    for part in range(parts):
        fit = part_of_fit(mean, excess, part)
        x = max(stock + 1, 0)
        if parts == 1:
            x = max(x, int(mean - DEVIATIONS_BELOW * math.sqrt(max(mean + excess, 1.0))))
        stride = stride_for(fit, slots / (hole_share * per_system))
        x += stride // 2  # each term stands for the `stride` terms around it
        term = term_at(fit, x)
        for _ in range(MOST_TERMS):
            if not term > TINY:
                break
            chance = mass(fit, x, term)
            factor = _factor(x - stock, hole_share, slots, per_system)
            summed += stride * chance
            up += stride * chance * factor
            down += stride * chance * (1 - factor)
            is_rest_negligible = x > mean and chance < LOSS_PRECISION * short * (1 - fit.decay)
            if factor < NEGLIGIBLE_FACTOR or is_rest_negligible:
                break
            term = term * ratio_up(fit, x) if stride == 1 else term_at(fit, x + stride)
            x += stride
    # In the outcomes that were not summed the systems are down, or those outcomes are too rare to matter.
    return down + max(short - summed, 0.0), up


@kernel
def stride_for(fit: Distribution, factor_scale: float) -> int:
    """Give an odd step for a sum over the fit, times a factor that falls over about `factor_scale` units."""
    if factor_scale < 2 * TERMS_PER_SCALE:
        return 1
    deviation = math.sqrt(fit.start) / (1 - fit.decay)
    return 1 + 2 * int(min(deviation, factor_scale, MOST_TERMS**2) / (2 * TERMS_PER_SCALE))


@kernel
def term_at(fit: Distribution, x: int) -> float:
    """Give the term pₓ in the quicker way."""
    if x >= SHORT_RECURSION:
        return math.exp(log_term(fit, x))
    term = math.exp(log_first(fit))
    for below in range(x):
        term *= ratio_up(fit, below)
    return term


@kernel
def _factor(count: int, hole_share: float, slots: int, per_system: int) -> float:
    """Give the factor with `count` backorders, averaged over the binomial number of them that are holes."""
    if hole_share > NEARLY_ALL_HOLES or (count * hole_share > MANY_HOLES and slots > 1):
        return float(max(1 - count * hole_share / slots, 0.0) ** per_system)
    factor = 0.0
    odds = hole_share / (1 - hole_share)
    chance = (1 - hole_share) ** count
    for holes in range(min(count + 1, slots, 10 * MANY_HOLES)):
        factor += chance * (1 - holes / slots) ** per_system
        chance *= odds * (count - holes) / (holes + 1)
        if chance < NEGLIGIBLE_FACTOR * factor:
            break
    return float(factor)
