"""Estimates with 95% intervals from independent replications, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rotable.base.arrays import Floats

UPPER_QUANTILE = 0.975
"""The quantile at the upper end of a two-sided 95% interval."""


class Interval(NamedTuple):
    """Estimates, each with the half-width of its 95% confidence interval."""

    value: Floats
    half_width: Floats

    def times(self, factor: Floats) -> "Interval":
        """Scale the estimates and their half-widths."""
        return Interval(self.value * factor, self.half_width * factor)

    def within(self, most: Floats | float) -> "Interval":
        """Keep the estimates from 0 to `most`. Rounding, or the edges of a run, can put them just outside."""
        return Interval(np.clip(self.value, 0, most), self.half_width)


class Tally:
    """The running means and co-moments, by Welford's method, of two arrays x and y that each replication gives."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._count = 1
        self._x = x.astype(np.float64)
        self._y = y.astype(np.float64)
        self._xx, self._xy, self._yy = np.zeros((3, len(x)))

    def add(self, x: Floats, y: Floats) -> None:
        """Add one replication."""
        self._count += 1
        dx = x - self._x
        dy = y - self._y
        self._x += dx / self._count
        self._y += dy / self._count
        self._xx += dx * (x - self._x)
        self._xy += dx * (y - self._y)
        self._yy += dy * (y - self._y)

    @property
    def x(self) -> Interval:
        """The mean of x."""
        return Interval(self._x.copy(), self._half_width(1.0, 0.0))

    @property
    def y(self) -> Interval:
        """The mean of y."""
        return Interval(self._y.copy(), self._half_width(0.0, 1.0))

    @property
    def ratio(self) -> Interval:
        """The mean of x over the mean of y. It is NaN where y was always 0."""
        y = np.where(self._y > 0, self._y, np.nan)
        return Interval(self._x / y, self._half_width(1 / y, -self._x / y**2))

    @property
    def variance(self) -> Interval:
        """The variance of a count, if x is its time average and y is that of its square."""
        return Interval(np.maximum(self._y - self._x**2, 0), self._half_width(-2 * self._x, 1.0))

    def _half_width(self, by_x: Floats | float, by_y: Floats | float) -> Floats:
        """Give Student's interval for a function of the two means that has these slopes (the delta method)."""
        if self._count == 1:
            return np.full(len(self._x), np.inf)
        spread = np.maximum(by_x**2 * self._xx + 2 * by_x * by_y * self._xy + by_y**2 * self._yy, 0)
        return np.asarray(
            stdtrit(self._count - 1, UPPER_QUANTILE) * np.sqrt(spread / (self._count * (self._count - 1)))
        )
