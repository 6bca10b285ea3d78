"""Empirical Bayes: how far a given figure may be off is itself learnt, from how far the others are.

The error of a figure is a mixture of narrow and wide distributions. So a few figures that are far off are not pulled
back, and do not widen the uncertainty of the rest.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, gammaln, log_softmax, logsumexp, softmax

from rotable.base.arrays import TINY, Floats

SPREADS = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.4])
"""The coefficients of variation of the mixture's components."""
PRIOR_COUNTS = np.array([0.4, 0.4, 0.5, 0.7, 0.5, 0.2])
"""The prior weight of each, as a number of items. Most often a figure is some tens of per cent off."""
PRIOR_COUNTS_IF_STATED = np.array([8.0, 0.1, 0.1, 0.1, 0.1, 0.1])
"""The same for the error on top of a `rate_cv` that is given."""
WILDLY_OFF = 5.0
"""A figure that differs from the given one by this factor is more likely misread than changed."""
_ROUNDS = 60
"""The iterations of expectation-maximisation."""


class Estimate(NamedTuple):
    """Estimated figures, with the standard deviation of each over its mean."""

    mean: Floats
    cv: Floats


def mixture(log_likelihood: Floats, belief: Floats, case_weight: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """Fit the weights of a mixture by expectation-maximisation, from log likelihoods by case and component.

    `belief` holds prior counts for the components. Returns the weights, and each case's chance of each component.
    """
    likelihood = softmax(log_likelihood, axis=1) + TINY
    weights = belief / belief.sum()
    case_weights = np.broadcast_to(case_weight, len(likelihood))
    for _ in range(_ROUNDS):
        weights = belief + weights * ((case_weights / (likelihood @ weights)) @ likelihood)
        weights /= weights.sum()
    return weights, likelihood * weights / (likelihood @ weights)[:, None]


def factors(
    seen: Floats, expected: Floats, traits: Floats, leeway: Floats, stated_cv: Floats | None = None
) -> Estimate:
    """Estimate the factor on each `expected` Poisson mean, once a count has been `seen`.

    The factor's prior is a mixture of gamma distributions. The logarithm of its mean is linear in the case's `traits`,
    with coefficients that are normal around 0 and have the standard deviations `leeway`.
    """
    belief = PRIOR_COUNTS if stated_cv is None else PRIOR_COUNTS_IF_STATED
    variance = SPREADS[None] ** 2 if stated_cv is None else stated_cv[:, None] ** 2 + SPREADS**2 - SPREADS[0] ** 2
    shape = 1 / variance
    counts = seen[:, None]
    constant = gammaln(counts + shape) - gammaln(shape) + shape * np.log(shape)

    def fit(values: Floats) -> tuple[Floats, Floats]:
        mean = (expected * np.exp(np.clip(traits @ (values[len(SPREADS) :] * leeway), -50, 50)))[:, None]
        joint = constant + counts * np.log(mean) - (counts + shape) * np.log(mean + shape)
        return mean, joint + log_softmax(values[: len(SPREADS)])

    def negative_log_posterior(values: Floats) -> tuple[float, Floats]:
        mean, joint = fit(values)
        odds = values[: len(SPREADS)]
        slopes = values[len(SPREADS) :]
        total = logsumexp(joint, axis=1)
        chance = np.exp(joint - total[:, None])
        gradient = (chance * shape * (counts - mean) / (mean + shape)).sum(axis=1)
        by_odds = chance.sum(axis=0) + belief - (len(seen) + belief.sum()) * softmax(odds)
        score = total.sum() + belief @ log_softmax(odds) - slopes @ slopes / 2
        return -float(score), -np.append(by_odds, gradient @ traits * leeway - slopes)

    start = np.append(np.log(belief), np.zeros(len(leeway)))
    mean, joint = fit(minimize(negative_log_posterior, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-12}).x)
    chance = softmax(joint, axis=1)
    after = (counts + shape) / (mean + shape)
    first = (chance * after).sum(axis=1)
    second = (chance * after**2 * (1 + 1 / (counts + shape))).sum(axis=1)
    return Estimate(first * mean[:, 0] / expected, np.sqrt(np.maximum(second / first**2 - 1, 0)))


def weighed(observed: Floats, variance: Floats, given: Floats) -> Floats:
    """Weigh positive figures against given ones. `variance` is that of each observed figure's logarithm.

    Where no figure is given, the result is the observed one.
    """
    result = observed.copy()
    known = (given > 0) & (observed > 0)
    if known.any():
        # The logarithm of a mean of few falls short, by half its variance.
        off = (np.log(observed[known] / given[known]) + variance[known] / 2)[:, None]
        noise = variance[known, None]
        shared = np.median(off) * len(off) / (len(off) + PRIOR_COUNTS.sum())
        spread = SPREADS**2 + noise
        chance = mixture(-((off - shared) ** 2 / spread + np.log(spread)) / 2, PRIOR_COUNTS)[1]
        after = (chance * (shared + (off - shared) * SPREADS**2 / spread)).sum(axis=1)
        result[known] = between(given[known] * np.exp(after), given[known], observed[known])
    return result


def weighed_shares(hits: Floats, trials: Floats, given: Floats) -> Floats:
    """Weigh observed shares against given ones, with beta priors. Even "never" and "always" allow a surprise."""
    hit = hits[:, None]
    miss = (trials - hits)[:, None]
    worth = 1 / SPREADS**2
    usual = np.clip(given, 0.02, 0.98)[:, None]
    fit = betaln(hit + worth * usual, miss + worth * (1 - usual)) - betaln(worth * usual, worth * (1 - usual))
    return np.asarray(
        (mixture(fit, PRIOR_COUNTS)[1] * (hit + worth * given[:, None]) / (hit + miss + worth)).sum(axis=1)
    )


def between(values: Floats, one: Floats, other: Floats) -> Floats:
    """Keep learnt figures between the given and the observed ones, whatever other items suggest."""
    return np.asarray(np.clip(values, np.minimum(one, other), np.maximum(one, other)))


def rounded(values: Floats, digits: int = 4) -> Floats:
    """Round to significant figures, as a planner would type them."""
    different, index = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.{digits}g}") for value in different.tolist()])[index].reshape(values.shape)
