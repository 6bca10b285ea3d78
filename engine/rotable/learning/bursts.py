"""Estimating the variance-to-mean ratio of each item's removals, which is above 1 if they come in bursts."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from rotable.base.arrays import TINY, Floats
from rotable.learning.weighing import between, mixture
from rotable.network.schema import TABLES

LEAST_SPANS = 3
"""A variance over fewer spans says nothing."""
RATIOS = np.geomspace(1, TABLES["items"].columns["demand_vmr"].most, 60)
_BELIEF = np.append(3.0, 2 * RATIOS[1:] ** -1.0 / (RATIOS[1:] ** -1.0).sum())
"""Before any data, in items' worth: most likely no bursts, and large ones ever less likely."""
NEGLIGIBLE = 1.15
"""A ratio that is more likely than not below this is left at 1."""
_GIVEN_TO = 0.4
"""The standard deviation of the logarithm of a ratio that is given."""
_ITEMS_IN_A_BAND = 200
_MOST_BANDS = 10
"""Items are grouped into bands of price, each with enough items to fit a prior of its own."""
_HALF_TRUSTED = 2.5
"""With removals in this many spans, an item's own ratio gets half the weight: one large burst may be a campaign."""


class Ratios(NamedTuple):
    """Variance-to-mean ratios by item."""

    observed: Floats
    """NaN with fewer than two removals."""
    learnt: Floats
    noise: Floats
    """How much more than a Poisson count each total may vary. It takes a lone burst at its face value."""


def ratios(counts: Floats, lengths: Floats, given: Floats, price: Floats) -> Ratios:
    """Estimate each item's ratio.

    `counts` and `lengths` go by item and span. A span that was not observed for an item has the length 0. Items of
    similar price are taken to be similar, since cheap parts are drawn by the handful.
    """
    total = counts.sum(axis=1)
    spans = np.count_nonzero(lengths, axis=1).astype(np.float64)
    is_telling = (total >= 2) & (spans >= LEAST_SPANS)
    if not is_telling.any():
        return Ratios(np.full(len(total), np.nan), given, given)
    expected = total[:, None] * lengths / np.maximum(lengths.sum(axis=1, keepdims=True), TINY)
    squares = np.divide((counts - expected) ** 2, expected, out=np.zeros(counts.shape), where=expected > 0)
    observed = np.where(is_telling, squares.sum(axis=1) / np.maximum(spans - 1, 1), np.nan)
    log_likelihood = np.zeros((len(total), len(RATIOS)))
    busy = np.count_nonzero(counts, axis=1).astype(np.float64)
    column = np.s_[is_telling, None]
    log_likelihood[is_telling] = _log_likelihood(observed[column], total[column], busy[column], spans[column])
    trust = np.where(is_telling, busy**2 / (busy**2 + _HALF_TRUSTED**2), 0)

    prior = np.empty(log_likelihood.shape)
    bands = int(np.clip(is_telling.sum() // _ITEMS_IN_A_BAND, 1, _MOST_BANDS))
    band = np.searchsorted(np.quantile(price[is_telling], np.arange(1, bands) / bands), price)
    for each in np.unique(band):
        prior[band == each] = mixture(log_likelihood[band == each], _BELIEF, trust[band == each])[0]
    is_given = given > 1
    near_given = softmax(-(np.log(RATIOS / given[is_given, None]) ** 2) / (2 * _GIVEN_TO**2), axis=1)
    prior[is_given] = 0.9 * near_given + 0.1 * prior[is_given]

    usual = np.where(is_given, given, RATIOS[(prior.cumsum(axis=1) < 0.5).sum(axis=1)])
    chance = softmax(log_likelihood + np.log(prior), axis=1)
    own = between(np.exp(chance @ np.log(RATIOS)), usual, np.where(is_telling, np.maximum(observed, 1), usual))
    own[is_telling & (chance[:, RATIOS < NEGLIGIBLE].sum(axis=1) > 0.5)] = 1
    learnt = np.where(own > usual, usual * (own / usual) ** trust, own)
    return Ratios(observed, learnt, own)


def _log_likelihood(observed: Floats, total: Floats, busy: Floats, spans: Floats) -> Floats:
    """Give the log likelihood of each possible ratio, with a gamma distribution for the observed one.

    Its variance follows from the cumulants of geometric batches. A few batches seldom include one of the large ones
    that weigh most, so the ratio that they show falls short.
    """
    batches = np.maximum(busy, 2 * total / (np.maximum(observed, 1) + 1))
    mean = 1 + (RATIOS - 1) * batches / (batches + 1)
    shape = 1 / (2 / (spans - 1) + 2 * (1 - 1 / RATIOS) / batches)
    scaled = shape * np.maximum(observed, 0.5) / mean  # steadier than chance says no more than "no bursts"
    return np.asarray(shape * np.log(scaled) - scaled - gammaln(shape))
