"""How the corrections of several shops to one figure of a top-level item are combined (eq. T.7).

The average over a shop's states differs from the plain pass by some ratio. Any shop can make the pipeline's tail
heavier than the fit says, so ratios above 1 multiply, up to `MOST_FACTOR` each, and what is left over is added. Only
the shops that govern the tail can make it lighter. So the logarithms of the ratios below 1 are averaged, weighted by
the variance that each shop gives the pipeline.
"""

import math

import numpy as np

from rotable.analysis.tuning import MOST_FACTOR
from rotable.base.arrays import TINY, Records, borrowing_kernel

CORRECTION = np.dtype(
    [
        ("log_lighter", "f8"),  # the sum of variance × log ratio, over the shops with a ratio below 1
        ("factor", "f8"),  # the product of the ratios above 1
        ("added", "f8"),
        ("variance", "f8"),  # the sum over all the shops
    ]
)


def no_corrections(count: int) -> Records:
    """Give corrections for so many points that leave every figure as it is."""
    corrections = np.zeros(count, CORRECTION)
    corrections["factor"] = 1.0
    return corrections


@borrowing_kernel
def clear_corrections(corrections: Records) -> None:
    """Reset corrections in place, to what `no_corrections` gives."""
    for correction in corrections:
        correction["log_lighter"] = 0.0
        correction["factor"] = 1.0
        correction["added"] = 0.0
        correction["variance"] = 0.0


@borrowing_kernel
def add_correction(corrections: Records, at: int, plain: float, averaged: float, variance: float) -> None:
    """Add one shop to a point's correction. The figure is `plain` in the plain pass, and `averaged` over its states."""
    correction = corrections[at]
    correction["variance"] += variance
    # Rounding can leave either figure a little below 0, or at -0.0. No branch divides by that.
    plain = max(plain, 0.0)
    averaged = max(averaged, 0.0)
    if averaged < plain:
        correction["log_lighter"] += variance * math.log(max(averaged / plain, TINY))
    elif averaged > MOST_FACTOR * plain:
        correction["factor"] *= MOST_FACTOR
        correction["added"] += averaged - MOST_FACTOR * plain
    elif averaged > plain:
        correction["factor"] *= averaged / plain


@borrowing_kernel
def corrected(corrections: Records, at: int, plain: float) -> float:
    """Give a point's figure with all its shops allowed for, from its value in the plain pass."""
    correction = corrections[at]
    if correction["variance"] == 0:
        return plain
    lighter = math.exp(correction["log_lighter"] / correction["variance"])
    return float(plain * correction["factor"] * lighter + correction["added"])
