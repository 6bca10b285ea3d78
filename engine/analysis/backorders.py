"""Backorders at one stock point: B = max(pipeline − stock, 0), for a pipeline with a two-moment fit."""

import math
from typing import NamedTuple

from rotable.analysis.two_moments import Law, is_two_geometrics, log_term, mass, ratio_up, single_law, two_geometrics
from rotable.base.arrays import kernel

TINY = 1e-300
SHORT_WALK = 150
"""Up to this stock it is quicker to sum from zero than to call the log-gamma function."""
LOG_UNDERFLOW = -600
"""A first term with a lower log is too near the smallest float to start a sum."""
NEARLY_COVERED = 1 - 1e-7
"""Above this chance of no backorder, its complement would be rounding error, so the tail itself is summed."""
FAR_TAIL = 16.0
"""Past this many e-folds beyond the mean, or two standard deviations, the tail is the shorter sum."""


class Backorders(NamedTuple):
    expected: float
    excess: float
    short: float  # P(B > 0)
    log_covered: float  # log P(B = 0), where that is under a half


class Shelf(NamedTuple):
    """Sums over the outcomes without a backorder, in which n = stock − pipeline spares are on the shelf."""

    covered: float  # their probability
    log_covered: float
    spare: float  # E[n]
    spare_pairs: float  # E[n (n + 1)]
    next_term: float  # p at stock + 1


@kernel
def backorders(mean: float, excess: float, stock: int) -> Backorders:
    if stock < 0:
        return Backorders(mean - stock, excess + stock, 1.0, math.log(TINY))
    if mean < 1e-100:
        return Backorders(0.0, 0.0, 0.0, 0.0)
    if is_two_geometrics(mean, excess):
        return _of_geometrics(mean, excess, stock)

    law = single_law(mean, excess)
    if stock <= SHORT_WALK and law.log_first > LOG_UNDERFLOW:
        shelf = _shelf_from_zero(law, stock)
    else:
        shelf = _shelf_from_stock(law, mean, excess, stock)
    if shelf.covered > NEARLY_COVERED:
        return _of_tail(law, stock, shelf.next_term)
    # B − n = pipeline − stock, and one of B and n is always 0.
    gap = mean - stock
    return Backorders(
        max(gap + shelf.spare, 0.0),
        excess + stock - shelf.spare_pairs - shelf.spare * (2 * gap + shelf.spare),
        1 - shelf.covered,
        shelf.log_covered,
    )


@kernel
def _of_geometrics(mean: float, excess: float, stock: int) -> Backorders:
    """What lies beyond the stock is geometric again."""
    weight, long, brief = two_geometrics(mean, excess)
    over_long = weight * math.exp(-(stock + 1) * math.log1p(1 / long))
    over_brief = (1 - weight) * math.exp(-(stock + 1) * math.log1p(1 / brief))
    short = over_long + over_brief
    expected = over_long * (1 + long) + over_brief * (1 + brief)
    pairs = 2 * (over_long * long * (1 + long) + over_brief * brief * (1 + brief))
    return Backorders(
        expected, pairs - expected * expected, short, math.log(max(1 - short, TINY)) if short > 0.5 else 0.0
    )


@kernel
def _shelf_from_zero(law: Law, stock: int) -> Shelf:
    covered = spare = half_pairs = 0.0
    term = math.exp(law.log_first)
    for x in range(stock + 1):
        spare += covered
        half_pairs += spare
        covered += mass(law, x, term)
        term *= ratio_up(law, x)
    return Shelf(covered, math.log(covered) if covered < 0.5 else 0.0, spare, 2 * half_pairs, term)


@kernel
def _shelf_from_stock(law: Law, mean: float, excess: float, stock: int) -> Shelf:
    """Downward from the stock, relative to the term there, which may be too small for a float."""
    log_at_stock, fall = log_term(law, stock), 1 - law.decay
    scale = math.exp(log_at_stock)
    next_term = scale * (law.start + law.decay * stock) / (stock + 1)
    if stock > mean and (stock - mean) * fall > min(FAR_TAIL, 2 * math.sqrt(mean + excess) * fall):
        return Shelf(1.0, 0.0, 0.0, 0.0, next_term)
    covered = spare = spare_pairs = 0.0
    relative = 1.0
    for on_shelf in range(stock + 1):
        x = stock - on_shelf
        chance = mass(law, x, relative)
        covered += chance
        spare += chance * on_shelf
        spare_pairs += chance * on_shelf * (on_shelf + 1.0)
        if x < mean and chance * on_shelf * on_shelf < 1e-16 * spare_pairs:
            break
        relative *= x / (law.start + law.decay * (x - 1))
    return Shelf(
        covered * scale, log_at_stock + math.log(max(covered, TINY)), spare * scale, spare_pairs * scale, next_term
    )


@kernel
def _of_tail(law: Law, stock: int, term: float) -> Backorders:
    """Upward from `term`, which is p at stock + 1, until the rest is a billionth."""
    short = expected = pairs = 0.0
    x, over = stock + 1.0, 1.0
    while term > TINY:
        chance = mass(law, x, term)
        short += chance
        expected += chance * over
        pairs += chance * over * (over - 1)
        if chance * over * over < 1e-9 * (1 - law.decay) * pairs:
            break
        term *= ratio_up(law, x)
        x += 1
        over += 1
    return Backorders(expected, pairs - expected * expected, short, 0.0)


@kernel
def unfilled_share(mean: float, excess: float, stock: int, burst: float) -> float:
    """The chance that a demand finds no spare. With a variance-to-mean ratio of 1 + `burst`, a geometric number of its
    own batch is served before it."""
    another, left, unfilled = burst / (burst + 2), 1.0, 0.0
    for ahead in range(stock):
        unfilled += left * (1 - another) * backorders(mean, excess, stock - ahead - 1).short
        left *= another
        if left < 1e-6 * unfilled or left == 0:
            return unfilled + left
    return unfilled + left
