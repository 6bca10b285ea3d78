"""Sums over a widely spread pipeline, in a few terms however large the stock.

A negative binomial count is the sum of k geometric *stages*. Let J be the stages that are over by the time the count
passes the stock. J is negative binomial too, and far narrower. There are backorders if J < k: one, plus k − J stages.
"""

from typing import NamedTuple

from rotable.analysis.two_moments import Distribution
from rotable.base.arrays import kernel

LAST_DIGIT = 1e-15


class Side(NamedTuple):
    """Sums over the outcomes on one side of the stock, with B = pipeline − stock."""

    probability: float
    first: float  # E[B]
    pairs: float  # E[B (B − 1)]


@kernel
def stages_of(law: Distribution) -> int:
    """k. The fit mixes in the law with one stage more."""
    return int(law.start / law.decay + 0.5)


@kernel
def _side(law: Distribution, stages: int, fewer: tuple[float, float, float], more: tuple[float, float, float]) -> Side:
    """From the sums of 1, n and n (n + 1) / 2 over the stages n that are left, for k and for k + 1 stages."""
    odds = law.decay / (1 - law.decay)
    share = min(law.lean * stages / (1 - law.decay), 1.0)
    chance = (1 - share) * fewer[0] + share * more[0]
    left = (1 - share) * fewer[1] + share * more[1]
    half_pairs = (1 - share) * fewer[2] + share * more[2]
    return Side(chance, chance + odds * left, 2 * odds * (odds * half_pairs + left))


@kernel
def _beyond(law: Distribution, stages: int, chance: float, left: float, half_pairs: float, last: float) -> Side:
    """From the sums over J < k, and the term at J = k."""
    more = chance + last
    return _side(law, stages, (chance, left, half_pairs), (more, left + more, half_pairs + left + more))


@kernel
def beyond_from_first_stage(law: Distribution, stock: int, term: float) -> tuple[Side, float]:
    """The outcomes with a backorder, and p at the stock. `term` is the chance that J = 0."""
    stages = stages_of(law)
    ends = 1 - law.decay
    chance = left = half_pairs = 0.0
    for over in range(1, stages + 1):
        chance += term
        left += chance
        half_pairs += left
        term *= (stock + over) * ends / over
    return _beyond(law, stages, chance, left, half_pairs, term), term * stages / (law.decay * (stock + stages))


@kernel
def beyond_from_last_stage(law: Distribution, stock: int, at_stock: float) -> Side:
    """The same outcomes, from p at a stock above the mean."""
    stages = stages_of(law)
    ends = 1 - law.decay
    term = last = at_stock * law.decay * (stock + stages) / stages
    chance = left = half_pairs = 0.0
    for count in range(1, stages + 1):
        term *= (stages - count + 1) / ((stock + stages - count + 1) * ends)
        chance += term
        left += term * count
        half_pairs += term * count * (count + 1.0) / 2
        if term * count * count <= LAST_DIGIT * half_pairs:
            break
    return _beyond(law, stages, chance, left, half_pairs, last)


@kernel
def within_from_last_stage(law: Distribution, stock: int) -> Side:
    """The outcomes without a backorder, relative to p at a stock below the mean, which may be too small for a float."""
    stages = stages_of(law)
    ends = 1 - law.decay
    term = last = law.decay * (stock + stages) / stages
    chance = left = half_pairs = extra = 0.0
    while True:
        term *= (stock + stages + extra + 1) * ends / (stages + extra + 1)
        chance += term
        left -= term * extra
        half_pairs += term * extra * (extra - 1) / 2
        extra += 1
        if not term * extra * extra > LAST_DIGIT * half_pairs:
            break
    return _side(law, stages, (chance + last, left - chance, half_pairs - left), (chance, left, half_pairs))
