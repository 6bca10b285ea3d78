"""The distribution that Adan, van Eenige and Resing fit to the mean and variance of a count (eq. P.7 and P.8).

A count is described by its mean and its *excess*, which is its variance less its mean. Excesses of independent counts
add, a random share p of a count has p² times its excess, and an excess keeps its digits when the mean is tiny.

The fit depends on the *shape*, excess / mean². It is a mixture of two binomial distributions below 0, Poisson at 0, a
mixture of two negative binomial distributions up to 1, and a mixture of two geometric distributions from 1 on.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.tuning import LEAST_SHAPE, MOST_SHAPE, NEARLY_CERTAIN, POISSON_WITHIN, STIRLING_FROM
from rotable.base.arrays import inlined_kernel, kernel

IMPOSSIBLE = -1e300
"""The logarithm of a probability of 0. It is finite, so that sums stay numbers."""


class Distribution(NamedTuple):
    """The distribution P(x) = (`weight` + `lean` x) pₓ, where pₓ₊₁ = pₓ (`start` + `decay` x) / (x + 1).

    The terms pₓ follow Panjer's recursion, so they are Poisson, binomial or negative binomial probabilities. The
    linear factor turns them into a mixture with the distribution that has one trial more or less.
    """

    start: float
    decay: float  # the ratio of one term to the one before, far out in the tail; negative for a binomial
    weight: float
    lean: float


class Geometrics(NamedTuple):
    """A count that is geometric with the mean `long` with probability `weight`, and else with the mean `brief`."""

    weight: float
    long: float
    brief: float


@inlined_kernel
def possible_excess(mean: float, excess: float) -> float:
    """Raise an excess to the lowest that a count with this mean can have."""
    return max(excess, -mean * min(mean, 1.0))


@kernel
def is_two_geometrics(mean: float, excess: float) -> bool:
    """Tell whether the shape is at least 1, so that the fit is a mixture of two geometric distributions."""
    return excess >= mean * mean


@kernel
def two_geometrics(mean: float, excess: float) -> Geometrics:
    """Fit two geometric distributions that each carry half of the mean (eq. P.8)."""
    shape = min(excess / mean / mean, MOST_SHAPE)
    root = 1 + shape + math.sqrt(max(shape * shape - 1, 0.0))
    return Geometrics(1 / root, mean * root / 2, mean / (2 - 2 / root))


@kernel
def single_distribution(mean: float, excess: float) -> Distribution:
    """Fit a count whose shape is below 1 (eq. P.7).

    Unless it is Poisson, the fit has k trials with probability q, and otherwise k + 1 trials.
    """
    # Divisions are most of the cost of a fit. They are written so that they need not wait for each other.
    square = mean * mean
    shape = max(excess / square, LEAST_SHAPE)
    trials = square / excess
    if abs(shape) < POISSON_WITHIN:
        return Distribution(mean, 0.0, 1.0, 0.0)

    if shape > 0:  # negative binomial
        k = max(np.floor(trials), 1.0)
        per_shape = 1 / (1 + shape)
        root = math.sqrt(max((1 + k) * (1 - shape * k), 0.0))
        q = min(max((shape * (1 + k) - root) * per_shape, 0.0), 1.0)
        per_whole = 1 / (k + 1 - q + mean)
        per_k = 1 / k
        p = mean * per_whole
        rest = (1 - q) * (k + 1 - q) * per_whole
        return Distribution(k * p, p, q + rest, rest * per_k)

    k = max(np.floor(-trials), 1.0)  # binomial
    root = math.sqrt(max(-shape * k * (1 + k) - k, 0.0))
    q = min(max((1 + shape * (1 + k) + root) / (1 + shape), 0.0), 1.0)
    if k + 1 - q < mean:  # no count has so little variance, so take the least that is possible
        k = float(math.floor(mean))
        q = k + 1 - mean
    p = min(mean / (k + 1 - q), NEARLY_CERTAIN)
    odds = p / (1 - p)
    rest = q / (1 - p)
    return Distribution((k + 1) * odds, -odds, 1 - q + rest, -rest / (k + 1))


@kernel
def part_of_fit(mean: float, excess: float, part: int) -> Distribution:
    """Give one part of any fit. Two geometric distributions are the parts 0 and 1; any other fit is its part 0."""
    if not is_two_geometrics(mean, excess):
        return single_distribution(mean, excess)
    fit = two_geometrics(mean, excess)
    size = fit.brief if part else fit.long
    ratio = size / (1 + size)
    return Distribution(ratio, ratio, 1 - fit.weight if part else fit.weight, 0.0)


@kernel
def mass(fit: Distribution, x: float, term: float) -> float:
    """Give the probability P(x), from the term pₓ."""
    return term * (fit.weight + fit.lean * x)


@kernel
def ratio_up(fit: Distribution, x: float) -> float:
    """Give pₓ₊₁ / pₓ."""
    return (fit.start + fit.decay * x) / (x + 1)


@kernel
def log_first(fit: Distribution) -> float:
    """Give log p₀."""
    if fit.decay == 0:
        return -fit.start
    return fit.start / fit.decay * math.log1p(-fit.decay)


@kernel
def log_term(fit: Distribution, x: int) -> float:
    """Give log pₓ in closed form."""
    log_scale = log_first(fit) - math.lgamma(x + 1.0)
    if fit.decay == 0:
        return log_scale + x * math.log(fit.start)
    # The recursion multiplies x factors that rise in steps of 1. This is the lowest of them.
    first = fit.start / fit.decay if fit.decay > 0 else -fit.start / fit.decay - x + 1
    if first < 0.5:
        return IMPOSSIBLE  # x is more than the binomial's number of trials
    if first < STIRLING_FROM:
        rising = math.lgamma(first + x) - math.lgamma(first)
    else:
        rising = (first - 0.5) * math.log1p(x / first) + x * (math.log(first + x) - 1) - x / (12 * first * (first + x))
    return log_scale + rising + x * math.log(abs(fit.decay))
