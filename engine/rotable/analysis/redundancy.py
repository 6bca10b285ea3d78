"""The systems that a redundant item keeps down (eq. F.4 to F.6).

A system has `fitted` units of the item, and is down while more than `tolerated` of them are missing. The backorders of
a shelf are spread at random over the positions that it serves.
"""

import math
from typing import NamedTuple

from rotable.analysis.availability_loss import stride_for, term_at
from rotable.analysis.backorders import backorders
from rotable.analysis.tuning import (
    DEVIATIONS_BELOW,
    GROUNDING_PRECISION,
    LAST_DIGIT,
    LEAST_FACTOR,
    LOSS_BELOW_LEAST_FACTOR,
    MOST_TERMS,
    SHORT_RECURSION,
)
from rotable.analysis.two_moments import is_two_geometrics, mass, part_of_fit, ratio_up
from rotable.base.arrays import TINY, Record, borrowing_kernel, inlined_kernel, kernel


class Grounding(NamedTuple):
    """What a redundant item does to the systems of one fleet."""

    down: float  # the probability that it keeps a given system down
    up: float  # the complement, with its own digits
    pairs: float  # E[D (D - 1)], where D is the number of systems that it keeps down


@kernel
def chance_down(holes: int, positions: float, fitted: int, tolerated: int) -> float:
    """Give the probability that a system has more than `tolerated` of the holes among all the positions (eq. F.4).

    This is a tail of the hypergeometric distribution. `positions` need not be a whole number.
    """
    if holes <= tolerated:
        return 0.0
    others = positions - fitted
    if holes >= others + tolerated + 1:
        return 1.0
    # The terms fall away from the mean, so the tail that does not hold the mean is the one to sum.
    is_rare = holes * fitted <= positions * (tolerated + 1)
    own = tolerated + 1 if is_rare else tolerated
    term = total = _chance_of_exactly(own, holes, positions, fitted)
    for _ in range(fitted - own if is_rare else own):
        if is_rare:
            term *= (fitted - own) * (holes - own) / ((own + 1) * (others - holes + own + 1))
            own += 1
        else:
            term *= own * (others - holes + own) / ((fitted - own + 1) * (holes - own + 1))
            own -= 1
        if not term > LAST_DIGIT * total:
            break
        total += term
    return min(total, 1.0) if is_rare else max(1 - total, 0.0)


@kernel
def _chance_of_exactly(own: int, holes: int, positions: float, fitted: int) -> float:
    """Give the hypergeometric probability that a system has exactly `own` of the holes."""
    if fitted > SHORT_RECURSION:
        log_ways = _log_ways(fitted, own) + _log_ways(positions - fitted, holes - own)
        return math.exp(log_ways - _log_ways(positions, holes))
    wanted = possible = 1.0
    for taken in range(fitted):
        wanted *= (holes - taken) * (fitted - taken) / (taken + 1) if taken < own else positions - holes - taken + own
        possible *= positions - taken
    return wanted / possible


@kernel
def _log_ways(count: float, chosen: int) -> float:
    """Give the logarithm of a binomial coefficient."""
    return math.lgamma(count + 1.0) - math.lgamma(chosen + 1.0) - math.lgamma(count - chosen + 1.0)


@inlined_kernel
def systems_of(point: Record) -> float:
    """Give the systems of the fleet at a point with redundancy."""
    return float(point["positions"] / point["fitted"])


@borrowing_kernel
def grounding(point: Record, share: float, mean: float, excess: float, stock: int, short: float) -> Grounding:
    """Average over the backorders of a pipeline, of which the point's fleet causes this `share` (eq. F.5).

    `short` must be the pipeline's probability of a backorder.
    """
    fitted = point["fitted"]
    tolerated = point["tolerated"]
    systems = systems_of(point)
    positions = point["positions"] / share
    summed = down = up = pairs = 0.0
    is_saturated = False
    parts = 2 if is_two_geometrics(mean, excess) else 1
    for part in range(parts):
        fit = part_of_fit(mean, excess, part)
        x = max(stock + 1, 0)
        if parts == 1:
            x = max(x, int(mean - DEVIATIONS_BELOW * math.sqrt(max(mean + excess, 1.0))))
        stride = stride_for(fit, positions / fitted)
        x += stride // 2  # each term stands for the `stride` terms around it
        term = term_at(fit, x)
        for _ in range(MOST_TERMS):
            if not term > TINY and x > mean:
                break
            chance = stride * mass(fit, x, term)
            down_here = chance_down(x - stock, positions, fitted, tolerated)
            if down_here == 1:
                is_saturated = True
                break
            summed += chance
            down += chance * down_here
            up += chance * (1 - down_here)
            pairs += chance * _pairs_down(x - stock, systems * down_here, systems, tolerated)
            if x > mean and chance * down_here < GROUNDING_PRECISION * down * (1 - fit.decay):
                break
            term = term * ratio_up(fit, x) if stride == 1 and term > TINY else term_at(fit, x + stride)
            x += stride
    all_down = max(short - summed, 0.0) if is_saturated else 0.0
    return Grounding(down + all_down, up + (1 - short), pairs + all_down * systems * (systems - 1))


@inlined_kernel
def _pairs_down(holes: int, down: float, systems: float, tolerated: int) -> float:
    """Estimate the ordered pairs of systems that are both down, from the mean number `down` with so many holes.

    The second system has only the holes that the first has left, and its chance falls as a power of them (eq. F.6).
    """
    if holes <= 2 * tolerated + 1:
        return 0.0
    left = (holes - 2 * tolerated - 1) / (holes - tolerated)
    return float(down * min(max(down * left ** (tolerated + 1), down - 1), systems - 1))


@borrowing_kernel
def loss_from_grounding(point: Record, found: Grounding, backorders_per_position: float) -> float:
    """Give the availability loss of a redundant item. Under the `no-backorder` measure, no system may be down."""
    if point["slots"] == 1 and found.down < 1 and systems_of(point) > 1:
        mean = systems_of(point) * found.down
        any_down = backorders(mean, max(found.pairs - mean * mean, -mean * min(mean, 1.0)), 0)
        return -any_down.log_covered if any_down.short > 0.5 else -math.log1p(-any_down.short)
    if found.down < 0.5:
        return -math.log1p(-found.down)
    return -math.log(found.up) if found.up > LEAST_FACTOR else LOSS_BELOW_LEAST_FACTOR + backorders_per_position
