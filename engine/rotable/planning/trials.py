"""Evaluating stocks that nobody asked for.

The optimiser tries many stocks on the way to a plan, such as no stock at all. If one of them cannot be evaluated, the
failure is logged and the search goes on without that stock.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from rotable.analysis.graph import SiteTotals
from rotable.analysis.model import Model
from rotable.base.arrays import Ints
from rotable.base.progress import checkpoint
from rotable.network.errors import NetworkError

T = TypeVar("T")

_log = logging.getLogger(__name__)


def attempt(work: Callable[[], T]) -> T | None:
    """Give the result of work on a trial stock, or None if the model cannot evaluate that stock."""
    checkpoint()
    try:
        return work()
    except (NetworkError, ArithmeticError, np.linalg.LinAlgError) as error:
        _log.info("The optimiser goes on without a trial stock that it could not evaluate: %s", error)
        return None


def try_stocks(model: Model, stocks: list[Ints]) -> list[SiteTotals | None]:
    """Evaluate each stock in full. One that fails, or whose figures are not numbers, gives None."""
    together = attempt(partial(model.by_site, stocks))
    if together is not None:
        return [if_sound(totals) for totals in together]
    if len(stocks) == 1:
        return [None]
    return [try_one(model, stock) for stock in stocks]


def try_one(model: Model, stock: Ints) -> SiteTotals | None:
    """Evaluate one stock in full, or give None if that fails."""
    return try_stocks(model, [stock])[0]


def if_sound(totals: SiteTotals | None) -> SiteTotals | None:
    """Give the figures back, unless one of them is NaN."""
    if totals is not None and np.isnan(totals).any():
        _log.info("The optimiser goes on without a trial stock whose figures are not numbers.")
        return None
    return totals


def require_figures(model: Model, stock: Ints) -> SiteTotals:
    """Evaluate a stock that the plan cannot do without. If that fails, the model's own error gives the cause."""
    totals = if_sound(model.by_site([stock])[0])
    if totals is None:
        raise NetworkError("The figures for this network cannot be computed. Simulate its stock instead.")
    return totals
