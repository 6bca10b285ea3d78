"""Estimates with 95% intervals from independent replications, in memory that does not grow with their number."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rotable.base.arrays import Floats


class Estimate(NamedTuple):
    value: Floats
    half_width: Floats

    def times(self, factor: Floats) -> "Estimate":
        return Estimate(self.value * factor, self.half_width * factor)


class Tally:
    """Running means and co-moments (Welford's method) of two like arrays, x and y, observed once a replication."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._count = 1
        self._x = x.astype(np.float64)
        self._y = y.astype(np.float64)
        self._xx, self._xy, self._yy = np.zeros((3, len(x)))

    def add(self, x: Floats, y: Floats) -> None:
        self._count += 1
        dx = x - self._x
        dy = y - self._y
        self._x += dx / self._count
        self._y += dy / self._count
        self._xx += dx * (x - self._x)
        self._xy += dx * (y - self._y)
        self._yy += dy * (y - self._y)

    @property
    def x(self) -> Estimate:
        return Estimate(self._x.copy(), self._half_width(1.0, 0.0))

    @property
    def y(self) -> Estimate:
        return Estimate(self._y.copy(), self._half_width(0.0, 1.0))

    @property
    def ratio(self) -> Estimate:
        """Mean x over mean y; NaN where y was always 0."""
        y = np.where(self._y > 0, self._y, np.nan)
        return Estimate(self._x / y, self._half_width(1 / y, -self._x / y**2))

    @property
    def variance(self) -> Estimate:
        """Of a count whose time average is x, and whose square's is y."""
        return Estimate(np.maximum(self._y - self._x**2, 0), self._half_width(-2 * self._x, 1.0))

    def _half_width(self, by_x: Floats | float, by_y: Floats | float) -> Floats:
        """Student's interval for a function of the two means with these slopes (the delta method)."""
        if self._count == 1:
            return np.full(len(self._x), np.inf)
        spread = np.maximum(by_x**2 * self._xx + 2 * by_x * by_y * self._xy + by_y**2 * self._yy, 0)
        return np.asarray(stdtrit(self._count - 1, 0.975) * np.sqrt(spread / (self._count * (self._count - 1))))
