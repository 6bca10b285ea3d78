"""The measures of service that a plan can be held to: availability, fill rate and mean wait.

The optimiser knows a measure only by its *loss*, which is 0 for perfect service and adds up over the stock points.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph, SiteTotals
from rotable.analysis.model import Model
from rotable.analysis.tuning import HOURS_FOR_A_LOSS
from rotable.base.arrays import TINY, Floats
from rotable.base.wording import days, number, percent
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR

HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
A_MINUTE = 1 / 60
NEARLY_AN_HOUR = 0.99
"""A wait between these, in hours, is shown in minutes."""
SHORTEST_WAIT = 1e-9
"""A shorter wait, in hours, is rounded as if it were this long, because 0 has no significant digits."""


@dataclass(frozen=True)
class Service(ABC):
    """A measure of service: how it is computed, how the optimiser weighs it, and how it is put into words."""

    key: str
    """Its name in results, and its column in a curve."""
    noun: str
    label: str

    @abstractmethod
    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        """Give the network's value of the measure, from the totals of its sites."""

    @abstractmethod
    def loss_at(self, value: float) -> float:
        """Give the loss that goes with a value of the measure."""

    @abstractmethod
    def weigh(self, model: Model, graph: Graph) -> Graph:
        """Give the graph with each point's weights for this measure (eq. S.8)."""

    def loss(self, totals: SiteTotals, site_weight: Floats) -> float:
        """Give the network's loss, from the totals of its sites."""
        return self.loss_at(self.of(totals, site_weight))

    def level(self, totals: SiteTotals, site_weight: Floats) -> float:
        """Give exp(-loss), which runs from 0 to 1 as availability does."""
        return math.exp(-self.loss(totals, site_weight))

    def shown(self, value: float) -> str:
        """Write a result, rounded for display."""
        return percent(value)

    def asked(self, value: float) -> str:
        """Write a goal with all the digits that were typed."""
        return f"{100 * value:.10g}%"

    def reached(self, value: float) -> str:
        """Write a result rounded to the worse side, so that it can be met if it is typed in as a goal."""
        return f"{math.floor(value * 1e4) / 100:.2f}%"

    def named(self, amount: str) -> str:
        """Put a written amount into a phrase, such as "a fill rate of 95%"."""
        return f"a {self.noun} of {amount}"

    def promise(self, value: float) -> str:
        """Give that phrase for a goal."""
        return self.named(self.asked(value))

    def is_as_good(self, value: float, other: float) -> bool:
        """Tell whether `value` is at least as good as `other`."""
        return value >= other


class _Availability(Service):
    """The share of the systems that wait for no spare (eq. S.4)."""

    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        return min(float(site_weight @ np.exp(-totals.availability_loss)), 1.0)

    def loss_at(self, value: float) -> float:
        return -math.log(value) if value else math.inf

    def weigh(self, model: Model, graph: Graph) -> Graph:
        return graph

    def loss(self, totals: SiteTotals, site_weight: Floats) -> float:
        least = totals.availability_loss.min()  # taken out of the sum, which could otherwise underflow
        return float(least) - math.log(site_weight @ np.exp(least - totals.availability_loss))

    def level(self, totals: SiteTotals, site_weight: Floats) -> float:
        return self.of(totals, site_weight)

    def named(self, amount: str) -> str:
        return f"{amount} availability"


class _FillRate(Service):
    """The share of the systems' demands that are met at once (eq. S.6)."""

    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        return max(1 - _per_demand(totals.unfilled, totals), 0.0)

    def loss_at(self, value: float) -> float:
        return 1 - value

    def weigh(self, model: Model, graph: Graph) -> Graph:
        removals = model.on_points(model.network.field_demand)
        return graph.with_columns(weight=np.zeros(len(graph)), per_unfilled=removals / removals.sum())


class _Wait(Service):
    """The mean wait of the systems' demands, in hours (eq. S.7)."""

    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        """Apply Little's law."""
        return HOURS_PER_YEAR * _per_demand(totals.backorders, totals)

    def loss_at(self, value: float) -> float:
        return value / HOURS_FOR_A_LOSS

    def weigh(self, model: Model, graph: Graph) -> Graph:
        hours = graph.points["own_share"] * HOURS_PER_YEAR / model.on_points(model.network.field_demand).sum()
        return graph.with_columns(weight=np.zeros(len(graph)), per_backorder=hours / HOURS_FOR_A_LOSS)

    def shown(self, value: float) -> str:
        if A_MINUTE <= value < NEARLY_AN_HOUR:
            return days(value / 24)
        digits = 2 if value < 10 else 3
        return _hours(number(round(value, 3), digits))

    def asked(self, value: float) -> str:
        return _hours(f"{value:,.10g}")

    def reached(self, value: float) -> str:
        step = 10.0 ** (math.floor(math.log10(max(value, SHORTEST_WAIT))) - 2)  # three significant digits
        return self.asked(math.ceil(value / step) * step)

    def is_as_good(self, value: float, other: float) -> bool:
        return value <= other


AVAILABILITY = _Availability("availability", "availability", "Availability")
FILL_RATE = _FillRate("fill_rate", "fill rate", "Fill rate")
WAIT = _Wait("wait_hours", "mean wait", "Mean wait")
SERVICES: tuple[Service, ...] = (AVAILABILITY, FILL_RATE, WAIT)


def service_named(key: str) -> Service:
    """Give the measure with this key, or raise NetworkError."""
    for service in SERVICES:
        if service.key == key:
            return service
    raise NetworkError(f"There is no measure {key!r}. Choose one of {', '.join(each.key for each in SERVICES)}.")


class Delivered(NamedTuple):
    """What a stock costs and what it delivers. This is one row of a curve."""

    investment: float
    availability: float
    backorders: float
    fill_rate: float
    wait_hours: float

    @classmethod
    def of(cls, investment: float, totals: SiteTotals, site_weight: Floats) -> "Delivered":
        """Compute the row from the totals of the sites."""
        availability, fill_rate, wait = (service.of(totals, site_weight) for service in SERVICES)
        return cls(investment, availability, float(totals.backorders.sum()), fill_rate, wait)

    def by(self, service: Service) -> float:
        """Give the row's value of one measure."""
        return float(getattr(self, service.key))


def _per_demand(by_site: Floats, totals: SiteTotals) -> float:
    return float(by_site.sum() / max(totals.demands.sum(), TINY))


def _hours(amount: str) -> str:
    return "1 hour" if amount == "1" else f"{amount} hours"
