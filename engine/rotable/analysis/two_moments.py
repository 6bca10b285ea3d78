"""The law that Adan, van Eenige and Resing (1995) fit to a count's mean and variance.

A count is given by its mean and its *excess*, variance less mean. Excesses add, thin with the square of a share, and
keep their digits when the mean is tiny. The fit goes by excess / mean²: binomials below 0, Poisson at 0, negative
binomials up to 1, and two geometric laws from there on.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import kernel

POISSON_WITHIN = 1e-11
"""Of excess / mean². Nearer to 0, the number of trials of a binomial would lose its digits."""
NEARLY_CERTAIN = 1 - 1e-7
"""The highest chance of success in a binomial, so that its odds stay finite."""
STIRLING_FROM = 1000
"""From here on, the difference of two log-gammas would cancel."""
IMPOSSIBLE = -1e300
"""The log of a probability of 0, kept finite so that sums stay numbers."""


class Distribution(NamedTuple):
    """P(x) = (`weight` + `lean` x) pₓ, where pₓ₊₁ = pₓ (`start` + `decay` x) / (x + 1): Panjer's recursion.

    The terms p are a Poisson, binomial or negative binomial law. The factor before them mixes in its neighbour.
    """

    start: float
    decay: float  # the ratio of one term to the last, far out; negative for a binomial
    weight: float
    lean: float


class Geometrics(NamedTuple):
    """With probability `weight`, a geometric count with the mean `long`; else one with the mean `brief`."""

    weight: float
    long: float
    brief: float


@kernel
def is_two_geometrics(mean: float, excess: float) -> bool:
    return excess >= mean * mean


@kernel
def two_geometrics(mean: float, excess: float) -> Geometrics:
    shape = min(excess / mean / mean, 1e100)
    root = 1 + shape + math.sqrt(max(shape * shape - 1, 0.0))
    return Geometrics(1 / root, mean * root / 2, mean / (2 - 2 / root))


@kernel
def single_distribution(mean: float, excess: float) -> Distribution:
    """Poisson, or a mix of the laws with k and k + 1 trials, in which the first has the share q."""
    # Written so that the divisions need not wait for each other, which is most of what a fit costs.
    square = mean * mean
    shape = max(excess / square, -1 + 1e-12)
    trials = square / excess
    if abs(shape) < POISSON_WITHIN:
        return Distribution(mean, 0.0, 1.0, 0.0)
    if shape > 0:
        k = max(np.floor(trials), 1.0)
        per_shape = 1 / (1 + shape)
        q = min(max((shape * (1 + k) - math.sqrt(max((1 + k) * (1 - shape * k), 0.0))) * per_shape, 0.0), 1.0)
        per_whole = 1 / (k + 1 - q + mean)
        per_k = 1 / k
        p = mean * per_whole
        rest = (1 - q) * (k + 1 - q) * per_whole
        return Distribution(k * p, p, q + rest, rest * per_k)
    k = max(np.floor(-trials), 1.0)
    q = min(max((1 + shape * (1 + k) + math.sqrt(max(-shape * k * (1 + k) - k, 0.0))) / (1 + shape), 0.0), 1.0)
    if k + 1 - q < mean:  # no count has so little variance: take the least there is
        k = float(math.floor(mean))
        q = k + 1 - mean
    p = min(mean / (k + 1 - q), NEARLY_CERTAIN)
    odds = p / (1 - p)
    rest = q / (1 - p)
    return Distribution((k + 1) * odds, -odds, 1 - q + rest, -rest / (k + 1))


@kernel
def part_of_fit(mean: float, excess: float, part: int) -> Distribution:
    """Any fit is the sum of its parts 0 and, if it is two geometrics, 1."""
    if not is_two_geometrics(mean, excess):
        return single_distribution(mean, excess)
    fit = two_geometrics(mean, excess)
    size = fit.brief if part else fit.long
    ratio = size / (1 + size)
    return Distribution(ratio, ratio, 1 - fit.weight if part else fit.weight, 0.0)


@kernel
def mass(law: Distribution, x: float, term: float) -> float:
    """P(x), from pₓ."""
    return term * (law.weight + law.lean * x)


@kernel
def ratio_up(law: Distribution, x: float) -> float:
    """pₓ₊₁ / pₓ."""
    return (law.start + law.decay * x) / (x + 1)


@kernel
def log_first(law: Distribution) -> float:
    """log p₀."""
    return law.start / law.decay * math.log1p(-law.decay) if law.decay else -law.start


@kernel
def log_term(law: Distribution, x: int) -> float:
    """log pₓ, without walking there."""
    log_poisson = log_first(law) - math.lgamma(x + 1.0)
    if law.decay == 0:
        return log_poisson + x * math.log(law.start)
    first = law.start / law.decay if law.decay > 0 else -law.start / law.decay - x + 1  # of x rising factors
    if first < 0.5:
        return IMPOSSIBLE  # past the end of a binomial
    if first < STIRLING_FROM:
        rising = math.lgamma(first + x) - math.lgamma(first)
    else:
        rising = (first - 0.5) * math.log1p(x / first) + x * (math.log(first + x) - 1) - x / (12 * first * (first + x))
    return log_poisson + rising + x * math.log(abs(law.decay))
