"""Backorders at one stock point: B = max(pipeline − stock, 0), for a pipeline with a two-moment fit."""

import math
from typing import NamedTuple

from rotable.analysis.stages import Side, beyond_from_first_stage, beyond_from_last_stage, within_from_last_stage
from rotable.analysis.two_moments import (
    Distribution,
    is_two_geometrics,
    log_first,
    log_term,
    mass,
    ratio_up,
    single_distribution,
    two_geometrics,
)
from rotable.base.arrays import TINY, kernel

SHORT_WALK = 150
"""Up to this stock it is quicker to sum from zero than to call the log-gamma function."""
LOG_UNDERFLOW = -600
"""A first term with a lower log is too near the smallest float to start a sum."""
NEARLY_COVERED = 1 - 1e-7
"""Above this chance of no backorder, its complement would be rounding error, so the tail itself is summed."""
FAR_TAIL = 16.0
"""Past this many e-folds beyond the mean, or two standard deviations, the tail is the shorter sum."""
NEARLY_SHORT = 1 - 1e-4
"""Above this chance of a backorder, the chance of none is summed itself."""
WIDE = 0.2
"""From this decay on, a law has fewer terms by its stages than by its units."""


class Backorders(NamedTuple):
    expected: float
    excess: float
    short: float  # P(B > 0)
    log_covered: float  # log P(B = 0), where that is under a half
    unfilled: float  # the chance that a demand finds no spare


class StockOnHand(NamedTuple):
    """Sums over the outcomes without a backorder, in which n = stock − pipeline spares are on the shelf."""

    covered: float  # their probability
    log_covered: float
    spare: float  # E[n]
    spare_pairs: float  # E[n (n + 1)]
    next_term: float  # p at stock + 1
    emptied: float  # the probability that there are none, or that a demand's own batch takes them before its turn


@kernel
def backorders(mean: float, excess: float, stock: int) -> Backorders:
    return backorders_in_bursts(mean, excess, stock, 0.0)


@kernel
def batch_continuation(burst: float) -> float:
    """The chance that a geometric batch has another unit, where the variance-to-mean ratio is 1 + `burst`."""
    return burst / (burst + 2)


@kernel
def backorders_in_bursts(mean: float, excess: float, stock: int, another: float) -> Backorders:
    """At least k of a demand's own batch are served before it with the probability `another` ^ k."""
    if stock < 0:
        return Backorders(mean - stock, excess + stock, 1.0, math.log(TINY), 1.0)
    if mean < 1e-100:
        return Backorders(0.0, 0.0, 0.0, 0.0, another**stock)
    if is_two_geometrics(mean, excess):
        return _of_geometrics(mean, excess, stock, another)

    law = single_distribution(mean, excess)
    if law.decay > 0 and law.start < min(stock, SHORT_WALK) * law.decay:
        log_none_over = (stock + 1) * math.log(law.decay)
        if log_none_over > LOG_UNDERFLOW:
            beyond, at_stock = beyond_from_first_stage(law, stock, math.exp(log_none_over))
            if beyond.probability < NEARLY_SHORT:
                return _of_side(beyond, _emptied(law, stock, at_stock, another))
    log_empty = log_first(law)
    if stock <= SHORT_WALK and log_empty > LOG_UNDERFLOW:
        shelf = _shelf_from_zero(law, stock, math.exp(log_empty), another)
    elif law.decay > WIDE and stock > mean:
        at_stock = math.exp(log_term(law, stock))
        return _of_side(beyond_from_last_stage(law, stock, at_stock), _emptied(law, stock, at_stock, another))
    elif law.decay > WIDE:
        shelf = _shelf_by_stages(law, stock, another)
    else:
        shelf = _shelf_from_stock(law, mean, excess, stock, another)
    if shelf.covered > NEARLY_COVERED:
        return _of_tail(law, stock, shelf.next_term, shelf.emptied)
    # B − n = pipeline − stock, and one of B and n is always 0.
    gap = mean - stock
    return Backorders(
        max(gap + shelf.spare, 0.0),
        excess + stock - shelf.spare_pairs - shelf.spare * (2 * gap + shelf.spare),
        1 - shelf.covered,
        shelf.log_covered,
        1 - shelf.covered + shelf.emptied if stock else 1.0,
    )


@kernel
def _of_side(beyond: Side, emptied: float) -> Backorders:
    short, expected, pairs = beyond
    log_covered = math.log1p(-short) if short > 0.5 else 0.0
    return Backorders(expected, pairs - expected * expected, short, log_covered, short + emptied)


@kernel
def _of_geometrics(mean: float, excess: float, stock: int, another: float) -> Backorders:
    """What lies beyond the stock is geometric again."""
    weight, long, brief = two_geometrics(mean, excess)
    over_long = weight * math.exp(-(stock + 1) * math.log1p(1 / long))
    over_brief = (1 - weight) * math.exp(-(stock + 1) * math.log1p(1 / brief))
    short = over_long + over_brief
    expected = over_long * (1 + long) + over_brief * (1 + brief)
    pairs = 2 * (over_long * long * (1 + long) + over_brief * brief * (1 + brief))
    unfilled = over_long * (1 + 1 / long) + over_brief * (1 + 1 / brief) if stock else 1.0
    if another > 0:
        unfilled += weight * _behind_batch(long, stock, another) + (1 - weight) * _behind_batch(brief, stock, another)
    log_covered = math.log(max(1 - short, TINY)) if short > 0.5 else 0.0
    return Backorders(expected, pairs - expected * expected, short, log_covered, unfilled)


@kernel
def _behind_batch(mean: float, stock: int, another: float) -> float:
    """For a geometric pipeline: the chance that there are spares, but that the demand's own batch takes them all."""
    ratio = mean / (1 + mean)
    if abs(ratio - another) < 1e-8:
        return (1 - ratio) * stock * another**stock
    return (1 - ratio) * another * (another**stock - ratio**stock) / (another - ratio)


@kernel
def _shelf_from_zero(law: Distribution, stock: int, term: float, another: float) -> StockOnHand:
    """Upward from `term`, which is p at 0."""
    covered = spare = half_pairs = emptied = 0.0
    for x in range(stock + 1):
        spare += covered
        half_pairs += spare
        chance = mass(law, x, term)
        covered += chance
        emptied = emptied * another + chance
        term *= ratio_up(law, x)
    return StockOnHand(covered, math.log(covered) if covered < 0.5 else 0.0, spare, 2 * half_pairs, term, emptied)


@kernel
def _shelf_from_stock(law: Distribution, mean: float, excess: float, stock: int, another: float) -> StockOnHand:
    """Downward from the stock, relative to the term there, which may be too small for a float."""
    log_at_stock = log_term(law, stock)
    fall = 1 - law.decay
    scale = math.exp(log_at_stock)
    next_term = scale * (law.start + law.decay * stock) / (stock + 1)
    emptied = _emptied(law, stock, scale, another)
    if stock > mean and (stock - mean) * fall > min(FAR_TAIL, 2 * math.sqrt(mean + excess) * fall):
        return StockOnHand(1.0, 0.0, 0.0, 0.0, next_term, emptied)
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
    log_covered = log_at_stock + math.log(max(covered, TINY))
    return StockOnHand(covered * scale, log_covered, spare * scale, spare_pairs * scale, next_term, emptied)


@kernel
def _shelf_by_stages(law: Distribution, stock: int, another: float) -> StockOnHand:
    log_at_stock = log_term(law, stock)
    (covered, first, pairs) = within_from_last_stage(law, stock)
    scale = math.exp(log_at_stock)
    next_term = scale * ratio_up(law, stock)
    emptied = _emptied(law, stock, scale, another)
    return StockOnHand(
        covered * scale, log_at_stock + math.log(covered), -first * scale, pairs * scale, next_term, emptied
    )


@kernel
def _emptied(law: Distribution, stock: int, term: float, another: float) -> float:
    """Downward from `term`, which is p at the stock."""
    if another == 0:
        return mass(law, stock, term)
    emptied = 0.0
    x = stock
    while x >= 0 and term > 1e-9 * emptied + TINY:
        emptied += mass(law, x, term)
        term *= another * x / max(law.start + law.decay * (x - 1), TINY)
        x -= 1
    return emptied


@kernel
def _of_tail(law: Distribution, stock: int, term: float, emptied: float) -> Backorders:
    """Upward from `term`, which is p at stock + 1, until the rest is a billionth."""
    short = expected = pairs = 0.0
    x = stock + 1.0
    over = 1.0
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
    return Backorders(expected, pairs - expected * expected, short, 0.0, short + emptied if stock else 1.0)
