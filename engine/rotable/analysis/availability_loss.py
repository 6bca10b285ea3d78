"""From an item's backorders at a site to its hazard: −log of its factor in the site's availability (eq. 1 and 3).

A site has `slots` places for the item, `per_system` in each system. A backorder is a hole in one with the probability
`hole_share`. With h holes the factor is (1 − h / slots) ^ per_system. One slot stands for the no-backorder measure.
"""

import math

from rotable.analysis.backorders import TINY, Backorders
from rotable.analysis.two_moments import is_two_geometrics, log_first, log_term, mass, part_of_fit, ratio_up
from rotable.base.arrays import kernel

NEARLY_ALL = 1 - 1e-4
"""Past this share of the slots, the hazard of mean backorders goes on in a straight line, to keep a slope."""
LEAST_FACTOR = 1e-250
HOPELESS = 576.0
"""Just above −log `LEAST_FACTOR`. The holes are added to it, so that more stock still counts."""
MANY_HOLES = 30
"""With more expected, their number is taken to be its mean."""
QUICKER_TO_WALK = 12
"""Terms up to which the recursion beats the log-gamma function."""
DEVIATIONS_BELOW = 9
"""Outcomes further under the mean are too rare to count."""


@kernel
def availability_loss_of_mean(expected: float, hole_share: float, slots: int, per_system: int) -> float:
    """With the expected backorders put into eq. 1, as the textbooks do."""
    holes = hole_share * expected / slots
    return per_system * (max(holes - NEARLY_ALL, 0.0) / (1 - NEARLY_ALL) - math.log1p(-min(holes, NEARLY_ALL)))


@kernel
def expected_availability_loss(
    mean: float, excess: float, stock: int, lack: Backorders, hole_share: float, slots: int, per_system: int
) -> float:
    """With the expectation of the factor, over the fitted law of the pipeline."""
    if slots == 1 and hole_share == 1:
        return -lack.log_covered if lack.short > 0.5 else -math.log1p(-lack.short)
    expected = lack.expected
    holes = hole_share * lack.expected / slots
    pairs = max(lack.excess + expected * expected, 0.0)
    # A geometric tail with these moments bounds how often there are more holes than slots. Where that is next to
    # never, a factor of the first or second degree needs only the two moments.
    beyond = expected * (pairs / (pairs + 2 * expected + TINY)) ** slots
    if expected < 1e-10 or (per_system <= 2 and beyond < 1e-10 + 1e-7 * expected):
        squared = (hole_share * pairs + expected) * hole_share / (slots * slots)
        return -math.log1p((per_system - 1) * per_system / 2 * squared - per_system * holes)
    down, up = _while_short(mean, excess, stock, lack.short, hole_share, slots, per_system)
    up += math.exp(lack.log_covered) if lack.short > 0.5 else 1 - lack.short
    return -math.log1p(-down) if down < 0.5 else -math.log(up) if up > LEAST_FACTOR else HOPELESS + holes


@kernel
def _while_short(
    mean: float, excess: float, stock: int, short: float, hole_share: float, slots: int, per_system: int
) -> tuple[float, float]:
    """E[1 − factor] and E[factor] over the outcomes with a backorder, whose probability is `short`."""
    if short < TINY:
        return 0.0, 0.0
    seen = up = down = 0.0
    parts = 2 if is_two_geometrics(mean, excess) else 1
    for part in range(parts):
        law = part_of_fit(mean, excess, part)
        x = max(stock + 1, 0)
        if parts == 1:
            x = max(x, int(mean - DEVIATIONS_BELOW * math.sqrt(max(mean + excess, 1.0))))
        term = math.exp(log_first(law) if x < QUICKER_TO_WALK else log_term(law, x))
        for below in range(x if x < QUICKER_TO_WALK else 0):
            term *= ratio_up(law, below)
        while term > TINY:
            chance = mass(law, x, term)
            factor = _factor(x - stock, hole_share, slots, per_system)
            seen += chance
            up += chance * factor
            down += chance * (1 - factor)
            if factor < 1e-12 or (x > mean and chance < 1e-7 * short * (1 - law.decay)):
                break
            term *= ratio_up(law, x)
            x += 1
    # What was not walked is down, or too little to matter.
    return down + max(short - seen, 0.0), up


@kernel
def _factor(count: int, hole_share: float, slots: int, per_system: int) -> float:
    """Averaged over how many of `count` backorders are holes."""
    if hole_share == 1 or (count * hole_share > MANY_HOLES and slots > 1):
        return float(max(1 - count * hole_share / slots, 0.0) ** per_system)
    factor = 0.0
    odds = hole_share / (1 - hole_share)
    chance = (1 - hole_share) ** count
    for holes in range(min(count + 1, slots)):
        factor += chance * (1 - holes / slots) ** per_system
        chance *= odds * (count - holes) / (holes + 1)
        if chance < 1e-12 * factor:
            break
    return float(factor)
