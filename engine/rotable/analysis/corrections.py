"""How the shops' corrections to one top-level item combine.

Each shop says by what ratio its congestion moves a figure from the plain pass. Any shop can make the pipeline's tail
heavier than the fit says. Skewness adds, so such ratios multiply; far out in the tail, past `MOST_FACTOR`, separate
causes add instead. But only the shops that govern the tail can make it lighter, so the logs of those ratios are
averaged, by the variance that each shop gives the pipeline.
"""

import math

import numpy as np

from rotable.base.arrays import TINY, Records, borrowing_kernel

CORRECTION = np.dtype([("log_lighter", "f8"), ("factor", "f8"), ("added", "f8"), ("variance", "f8")])
MOST_FACTOR = 2.0


def no_corrections(count: int) -> Records:
    corrections = np.zeros(count, CORRECTION)
    corrections["factor"] = 1.0
    return corrections


@borrowing_kernel
def note(corrections: Records, at: int, plain: float, averaged: float, variance: float) -> None:
    """Take in one shop, over whose states the figure at a point is `averaged`."""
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
    correction = corrections[at]
    if correction["variance"] == 0:
        return plain
    lighter = math.exp(correction["log_lighter"] / correction["variance"])
    return float(plain * correction["factor"] * lighter + correction["added"])


@borrowing_kernel
def forget(corrections: Records) -> None:
    for correction in corrections:
        correction["log_lighter"] = 0.0
        correction["factor"] = 1.0
        correction["added"] = 0.0
        correction["variance"] = 0.0
