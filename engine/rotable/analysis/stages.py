"""Sums over a widely spread pipeline that take only a few terms, however large the stock is (eq. P.10).

A negative binomial count is the sum of k geometric *stages*. Let J be the number of stages that are complete when the
count passes the stock. J is negative binomial too, but far narrower. There are backorders if J < k, and their number
is then 1 plus the sum of the k - J stages that are left.
"""

from typing import NamedTuple

from rotable.analysis.tuning import LAST_DIGIT, MOST_TERMS
from rotable.analysis.two_moments import Distribution
from rotable.base.arrays import kernel


class PartialMoments(NamedTuple):
    """Sums over the outcomes on one side of the stock, of their probability times a function of D = count - stock."""

    probability: float
    first: float  # of D
    pairs: float  # of D (D - 1)


@kernel
def stages_of(fit: Distribution) -> int:
    """Give the number of stages k. The fit is a mixture of the distributions with k and with k + 1 stages."""
    return int(fit.start / fit.decay + 0.5)


@kernel
def _mixed(
    fit: Distribution, stages: int, fewer: tuple[float, float, float], more: tuple[float, float, float]
) -> PartialMoments:
    """Mix the sums for k stages (`fewer`) and for k + 1 stages (`more`), and turn stages into units.

    Each holds the sums of 1, n and n (n + 1) / 2, where n is the number of stages that are left.
    """
    odds = fit.decay / (1 - fit.decay)  # the mean of one stage
    share = min(fit.lean * stages / (1 - fit.decay), 1.0)
    chance = (1 - share) * fewer[0] + share * more[0]
    left = (1 - share) * fewer[1] + share * more[1]
    half_pairs = (1 - share) * fewer[2] + share * more[2]
    return PartialMoments(chance, chance + odds * left, 2 * odds * (odds * half_pairs + left))


@kernel
def _beyond(
    fit: Distribution, stages: int, chance: float, left: float, half_pairs: float, last: float
) -> PartialMoments:
    """Give the moments beyond the stock, from the sums over J < k and the probability `last` that J = k."""
    more = chance + last
    return _mixed(fit, stages, (chance, left, half_pairs), (more, left + more, half_pairs + left + more))


@kernel
def beyond_from_first_stage(fit: Distribution, stock: int, term: float) -> tuple[PartialMoments, float]:
    """Sum the outcomes with a backorder upward from `term`, which is P(J = 0). Also give the term p at the stock."""
    stages = stages_of(fit)
    stage_ends = 1 - fit.decay
    chance = left = half_pairs = 0.0
    for complete in range(1, stages + 1):
        chance += term
        left += chance
        half_pairs += left
        term *= (stock + complete) * stage_ends / complete
    at_stock = term * stages / (fit.decay * (stock + stages))
    return _beyond(fit, stages, chance, left, half_pairs, term), at_stock


@kernel
def beyond_from_last_stage(fit: Distribution, stock: int, at_stock: float) -> PartialMoments:
    """Sum the outcomes with a backorder downward from J = k. `at_stock` is the term p at a stock above the mean."""
    stages = stages_of(fit)
    stage_ends = 1 - fit.decay
    term = last = at_stock * fit.decay * (stock + stages) / stages
    chance = left = half_pairs = 0.0
    for count in range(1, min(stages, MOST_TERMS) + 1):
        term *= (stages - count + 1) / ((stock + stages - count + 1) * stage_ends)
        chance += term
        left += term * count
        half_pairs += term * count * (count + 1.0) / 2
        if term * count * count <= LAST_DIGIT * half_pairs:
            break
    return _beyond(fit, stages, chance, left, half_pairs, last)


@kernel
def within_from_last_stage(fit: Distribution, stock: int) -> PartialMoments:
    """Sum the outcomes without a backorder, for a stock below the mean.

    The sums are relative to the term p at the stock, which may be too small for a float.
    """
    stages = stages_of(fit)
    stage_ends = 1 - fit.decay
    term = last = fit.decay * (stock + stages) / stages
    chance = left = half_pairs = extra = 0.0
    for _ in range(MOST_TERMS):
        term *= (stock + stages + extra + 1) * stage_ends / (stages + extra + 1)
        chance += term
        left -= term * extra
        half_pairs += term * extra * (extra - 1) / 2
        extra += 1
        if not term * extra * extra > LAST_DIGIT * half_pairs:
            break
    return _mixed(fit, stages, (chance + last, left - chance, half_pairs - left), (chance, left, half_pairs))
