"""Whether sites differ in their failure rates by more than the network already says, and than chance would."""

import numpy as np
from scipy.special import gammaln

from rotable.base.arrays import TINY, Floats
from rotable.learning.weighing import mixture

_SPREADS = np.array([0.15, 0.3, 0.6, 1.2])
"""The coefficients of variation of the sites' factors, if they differ."""
_BELIEF = np.array([4.0, 0.25, 0.25, 0.25, 0.25])
"""Before any data, in items' worth: that they do not differ, and that they do by each spread."""
CONVINCED = 0.9


def site_factors(seen: Floats, expected: Floats) -> Floats:
    """L x J: on each item's rates, keeping its total. Only the proportions of `expected` matter.

    A site may be harder on everything, which all items show together, and on one item in particular.
    """
    due = _with_totals(expected, seen)
    say = _say_on_all_items(seen, due)
    overall = _factors((seen @ say)[:, None], (due @ say)[:, None])
    factor = np.where(expected > 0, overall * _factors(seen, expected * overall), 1.0)
    before = expected.sum(axis=0)
    after = (expected * factor).sum(axis=0)
    return np.where(expected > 0, factor * before / np.maximum(after, TINY), 1.0)


def _say_on_all_items(seen: Floats, due: Floats) -> Floats:
    """By item: less than 1 as far as items scatter between sites in ways of their own, lest one speak for all."""
    fit = _with_totals(due * seen.sum(axis=1, keepdims=True) / np.maximum(due.sum(axis=1, keepdims=True), TINY), seen)
    scatter = max(((seen - fit) ** 2 - seen).sum() / max((fit**2).sum(), TINY), 0)
    return np.asarray(1 / (1 + scatter * seen.sum(axis=0) / np.maximum(np.count_nonzero(due, axis=0), 1)))


def _with_totals(expected: Floats, seen: Floats) -> Floats:
    return np.asarray(expected * seen.sum(axis=0) / np.maximum(expected.sum(axis=0), TINY))


def _factors(seen: Floats, expected: Floats) -> Floats:
    """Each column's split over the sites is multinomial, with the expected shares or with Dirichlet ones."""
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
    chance = mixture(np.column_stack(columns), _BELIEF)[1]
    say = (chance[:, 1:] * total[:, None] / (total[:, None] + weight)).sum(axis=1)
    observed = np.divide(seen / total, share, out=np.ones(seen.shape), where=share > 0)
    factor[:, cases] = 1 + np.where(1 - chance[:, 0] >= CONVINCED, say, 0) * (observed - 1)
    return factor
