"""The backorders B = max(pipeline - stock, 0) at one stock point, under the two-moment fit (eq. P.9 and S.5).

Every branch here computes the same sums. They differ in where they start, so that each sum is short and keeps its
digits: from zero, from the stock downward, from the stock upward, or over the fit's geometric stages.
"""

import math
from typing import NamedTuple

from rotable.analysis.stages import (
    PartialMoments,
    beyond_from_first_stage,
    beyond_from_last_stage,
    within_from_last_stage,
)
from rotable.analysis.tuning import (
    EMPTY_PIPELINE,
    FAR_TAIL,
    LAST_DIGIT,
    LOG_UNDERFLOW,
    MOST_TERMS,
    NEARLY_COVERED,
    NEARLY_SHORT,
    SHORT_SUM,
    TAIL_PRECISION,
    WIDE_DECAY,
)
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

EQUAL_RATIOS = 1e-8
"""Two geometric ratios that are closer count as equal, because their difference would be mostly rounding error."""


class Backorders(NamedTuple):
    """The figures of the number B of backorders at a stock point."""

    expected: float  # E[B]
    excess: float  # Var[B] - E[B]
    short: float  # P(B > 0)
    log_covered: float  # log P(B = 0); only valid where `short` is over a half
    unfilled: float  # the probability that a demand finds no spare


class StockOnHand(NamedTuple):
    """Sums over the outcomes without a backorder, in which n = stock - pipeline spares are on the shelf."""

    covered: float  # the probability of those outcomes
    log_covered: float
    spare: float  # E[n]
    spare_pairs: float  # E[n (n + 1)]
    next_term: float  # the term p at stock + 1
    emptied: float  # the probability that n = 0, or that the earlier units of a demand's own batch take all n


@kernel
def backorders(mean: float, excess: float, stock: int) -> Backorders:
    """Give the backorders of a pipeline with this mean and excess, for demands that come one at a time."""
    return backorders_in_bursts(mean, excess, stock, 0.0)


@kernel
def batch_continuation(burst: float) -> float:
    """Give the probability that a geometric batch has another unit. Its variance-to-mean ratio is 1 + `burst`."""
    return burst / (burst + 2)


@kernel
def backorders_in_bursts(mean: float, excess: float, stock: int, another: float) -> Backorders:
    """Give the backorders of a pipeline, for demands in batches that have `another` unit with this probability.

    The batches change only `unfilled`: at least k units of a demand's own batch come before it with the probability
    `another` ^ k. A negative stock stands for units that are certain to be missing.
    """
    if stock < 0:
        return Backorders(mean - stock, excess + stock, 1.0, math.log(TINY), 1.0)
    if mean < EMPTY_PIPELINE:
        return Backorders(0.0, 0.0, 0.0, 0.0, another**stock)
    if is_two_geometrics(mean, excess):
        return _of_geometrics(mean, excess, stock, another)

    fit = single_distribution(mean, excess)
    has_few_stages = fit.decay > 0 and fit.start < min(stock, SHORT_SUM) * fit.decay
    if has_few_stages:
        log_no_stage_complete = (stock + 1) * math.log(fit.decay)
        if log_no_stage_complete > LOG_UNDERFLOW:
            beyond, at_stock = beyond_from_first_stage(fit, stock, math.exp(log_no_stage_complete))
            if beyond.probability < NEARLY_SHORT:
                return _of_partial_moments(beyond, _emptied(fit, stock, at_stock, another))

    log_empty = log_first(fit)
    if stock <= SHORT_SUM and log_empty > LOG_UNDERFLOW:
        on_hand = _on_hand_from_zero(fit, stock, math.exp(log_empty), another)
    elif fit.decay > WIDE_DECAY and stock > mean:
        at_stock = math.exp(log_term(fit, stock))
        beyond = beyond_from_last_stage(fit, stock, at_stock)
        return _of_partial_moments(beyond, _emptied(fit, stock, at_stock, another))
    elif fit.decay > WIDE_DECAY:
        on_hand = _on_hand_by_stages(fit, stock, another)
    else:
        on_hand = _on_hand_from_stock(fit, mean, excess, stock, another)
    if on_hand.covered > NEARLY_COVERED:
        return _of_tail(fit, stock, on_hand.next_term, on_hand.emptied)

    # B - n = pipeline - stock, and one of B and n is always 0. So the moments of n give those of B.
    gap = mean - stock
    return Backorders(
        max(gap + on_hand.spare, 0.0),
        excess + stock - on_hand.spare_pairs - on_hand.spare * (2 * gap + on_hand.spare),
        1 - on_hand.covered,
        on_hand.log_covered,
        1 - on_hand.covered + on_hand.emptied if stock else 1.0,
    )


@kernel
def _of_partial_moments(beyond: PartialMoments, emptied: float) -> Backorders:
    """Give the backorders from the sums over the outcomes beyond the stock."""
    short, expected, pairs = beyond
    log_covered = math.log1p(-short) if short > 0.5 else 0.0
    return Backorders(expected, pairs - expected * expected, short, log_covered, short + emptied)


@kernel
def _of_geometrics(mean: float, excess: float, stock: int, another: float) -> Backorders:
    """Give the backorders in closed form. The part of a geometric count beyond the stock is geometric again."""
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
    """Give the probability that a geometric pipeline leaves spares, but that a demand's own batch takes them first."""
    ratio = mean / (1 + mean)
    if abs(ratio - another) < EQUAL_RATIOS:
        return (1 - ratio) * stock * another**stock
    return (1 - ratio) * another * (another**stock - ratio**stock) / (another - ratio)


@kernel
def _on_hand_from_zero(fit: Distribution, stock: int, term: float, another: float) -> StockOnHand:
    """Sum upward from `term`, which is p at 0. Summing the running sums gives the moments without multiplying."""
    covered = spare = half_pairs = emptied = 0.0
    for x in range(stock + 1):
        spare += covered
        half_pairs += spare
        chance = mass(fit, x, term)
        covered += chance
        emptied = emptied * another + chance
        term *= ratio_up(fit, x)
    log_covered = math.log(max(covered, TINY)) if covered < 0.5 else 0.0
    return StockOnHand(covered, log_covered, spare, 2 * half_pairs, term, emptied)


@kernel
def _on_hand_from_stock(fit: Distribution, mean: float, excess: float, stock: int, another: float) -> StockOnHand:
    """Sum downward from the stock. The sums are relative to the term there, which may be too small for a float."""
    log_at_stock = log_term(fit, stock)
    at_stock = math.exp(log_at_stock)
    next_term = at_stock * (fit.start + fit.decay * stock) / (stock + 1)
    emptied = _emptied(fit, stock, at_stock, another)
    fall = 1 - fit.decay
    two_deviations = 2 * math.sqrt(max(mean + excess, 0.0))
    if stock > mean and (stock - mean) * fall > min(FAR_TAIL, two_deviations * fall):
        return StockOnHand(1.0, 0.0, 0.0, 0.0, next_term, emptied)  # so that the caller sums the tail instead
    covered = spare = spare_pairs = 0.0
    relative = 1.0
    for on_shelf in range(min(stock + 1, MOST_TERMS)):
        x = stock - on_shelf
        chance = mass(fit, x, relative)
        covered += chance
        spare += chance * on_shelf
        spare_pairs += chance * on_shelf * (on_shelf + 1.0)
        if x < mean and chance * on_shelf * on_shelf < LAST_DIGIT * spare_pairs:
            break
        relative *= x / (fit.start + fit.decay * (x - 1))
    log_covered = log_at_stock + math.log(max(covered, TINY))
    return StockOnHand(covered * at_stock, log_covered, spare * at_stock, spare_pairs * at_stock, next_term, emptied)


@kernel
def _on_hand_by_stages(fit: Distribution, stock: int, another: float) -> StockOnHand:
    """Sum over the geometric stages, for a wide pipeline whose mean is above the stock."""
    log_at_stock = log_term(fit, stock)
    at_stock = math.exp(log_at_stock)
    covered, first, pairs = within_from_last_stage(fit, stock)
    return StockOnHand(
        covered * at_stock,
        log_at_stock + math.log(max(covered, TINY)),
        -first * at_stock,
        pairs * at_stock,
        at_stock * ratio_up(fit, stock),
        _emptied(fit, stock, at_stock, another),
    )


@kernel
def _emptied(fit: Distribution, stock: int, term: float, another: float) -> float:
    """Give `StockOnHand.emptied`, by summing downward from `term`, which is p at the stock."""
    if another == 0:
        return mass(fit, stock, term)
    emptied = 0.0
    for x in range(stock, max(stock - MOST_TERMS, -1), -1):
        if not term > TAIL_PRECISION * emptied + TINY:
            break
        emptied += mass(fit, x, term)
        term *= another * x / max(fit.start + fit.decay * (x - 1), TINY)
    return emptied


@kernel
def _of_tail(fit: Distribution, stock: int, term: float, emptied: float) -> Backorders:
    """Give the backorders by summing upward from `term`, which is p at stock + 1."""
    short = expected = pairs = 0.0
    x = stock + 1.0
    over = 1.0
    for _ in range(MOST_TERMS):
        if not term > TINY:
            break
        chance = mass(fit, x, term)
        short += chance
        expected += chance * over
        pairs += chance * over * (over - 1)
        if chance * over * over < TAIL_PRECISION * (1 - fit.decay) * pairs:
            break
        term *= ratio_up(fit, x)
        x += 1
        over += 1
    return Backorders(expected, pairs - expected * expected, short, 0.0, short + emptied if stock else 1.0)
