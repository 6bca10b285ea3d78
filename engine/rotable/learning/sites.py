"""Finding whether sites differ in their failure rates by more than the network says and than chance explains."""

import numpy as np
from scipy.special import gammaln

from rotable.base.arrays import TINY, Floats
from rotable.learning.weighing import mixture

_SPREADS = np.array([0.15, 0.3, 0.6, 1.2])
"""The coefficients of variation of the sites' factors, if they differ."""
_PRIOR_COUNTS = np.array([4.0, 0.25, 0.25, 0.25, 0.25])
"""Before any data, in items' worth: that they do not differ, and that they do by each spread."""
_LEAST_CHANCE = 0.9
"""Sites keep their given proportions unless they differ with this probability."""


def site_factors(seen: Floats, expected: Floats) -> Floats:
    """Give, by location and item, the factors on the rates. They keep each item's total.

    Only the proportions of `expected` matter. A site may be harder on everything, which all items show together, and on
    one item in particular.
    """
    due = _with_totals(expected, seen)
    item_weight = _weight_in_overall(seen, due)
    overall = _factors((seen @ item_weight)[:, None], (due @ item_weight)[:, None])
    factor = np.where(expected > 0, overall * _factors(seen, expected * overall), 1.0)
    before = expected.sum(axis=0)
    after = (expected * factor).sum(axis=0)
    return np.where(expected > 0, factor * before / np.maximum(after, TINY), 1.0)


def _weight_in_overall(seen: Floats, due: Floats) -> Floats:
    """Give each item's weight in the sites' overall factors. It is below 1 where items differ in their own ways."""
    fit = _with_totals(due * seen.sum(axis=1, keepdims=True) / np.maximum(due.sum(axis=1, keepdims=True), TINY), seen)
    scatter = max(((seen - fit) ** 2 - seen).sum() / max((fit**2).sum(), TINY), 0)
    return np.asarray(1 / (1 + scatter * seen.sum(axis=0) / np.maximum(np.count_nonzero(due, axis=0), 1)))


def _with_totals(expected: Floats, seen: Floats) -> Floats:
    """Scale each column of `expected` to the total that was seen."""
    return np.asarray(expected * seen.sum(axis=0) / np.maximum(expected.sum(axis=0), TINY))


def _factors(seen: Floats, expected: Floats) -> Floats:
    """Estimate the sites' factors. A column's split over the sites is multinomial, with fixed or Dirichlet shares."""
    factor = np.ones(seen.shape)
    sites = np.count_nonzero(expected, axis=0)
    cases = np.flatnonzero((sites > 1) & (seen.sum(axis=0) > 0))
    if not len(cases):
        return factor
    seen = seen[:, cases]
    share = expected[:, cases] / expected[:, cases].sum(axis=0)
    total = seen.sum(axis=0)
    weight = sites[cases, None] / _SPREADS**2
    here, case = np.nonzero((seen > 0) & (share > 0))
    count = seen[here, case]
    part = share[here, case]
    columns = [np.bincount(case, count * np.log(part), len(cases))]
    for each in weight.T:
        by_site = gammaln(count + each[case] * part) - gammaln(each[case] * part)
        columns.append(np.bincount(case, by_site, len(cases)) + gammaln(each) - gammaln(each + total))
    chance = mixture(np.column_stack(columns), _PRIOR_COUNTS)[1]
    data_weight = (chance[:, 1:] * total[:, None] / (total[:, None] + weight)).sum(axis=1)
    observed = np.divide(seen / total, share, out=np.ones(seen.shape), where=share > 0)
    factor[:, cases] = 1 + np.where(1 - chance[:, 0] >= _LEAST_CHANCE, data_weight, 0) * (observed - 1)
    return factor
