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
from rotable.base.arrays import TINY, Floats
from rotable.base.wording import days, number, percent
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR

HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
HOURS_FOR_A_LOSS = 100.0
"""A wait of this many hours is a loss of 1, so that the waits that contracts name are losses like the others'."""


@dataclass(frozen=True)
class Service(ABC):
    key: str
    """Its name in results, and its column in a curve."""
    noun: str
    label: str

    @abstractmethod
    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        """How the sites add up."""

    @abstractmethod
    def loss_at(self, value: float) -> float: ...

    @abstractmethod
    def weigh(self, model: Model, graph: Graph) -> Graph:
        """Say what each point of a model's graph loses."""

    def loss(self, totals: SiteTotals, site_weight: Floats) -> float:
        return self.loss_at(self.of(totals, site_weight))

    def level(self, totals: SiteTotals, site_weight: Floats) -> float:
        """exp(−loss): from 0 to 1, as availability is."""
        return math.exp(-self.loss(totals, site_weight))

    def shown(self, value: float) -> str:
        return percent(value)

    def asked(self, value: float) -> str:
        """As it was typed."""
        return f"{100 * value:.10g}%"

    def reached(self, value: float) -> str:
        """Rounded to the worse side, so that it can be asked for."""
        return f"{math.floor(value * 1e4) / 100:.2f}%"

    def named(self, amount: str) -> str:
        return f"a {self.noun} of {amount}"

    def promise(self, value: float) -> str:
        return self.named(self.asked(value))

    def is_as_good(self, value: float, other: float) -> bool:
        return value >= other


class _Availability(Service):
    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        return min(float(site_weight @ np.exp(-totals.availability_loss)), 1.0)

    def loss_at(self, value: float) -> float:
        return -math.log(value) if value else math.inf

    def weigh(self, model: Model, graph: Graph) -> Graph:
        return graph

    def loss(self, totals: SiteTotals, site_weight: Floats) -> float:
        least = totals.availability_loss.min()
        return float(least) - math.log(site_weight @ np.exp(least - totals.availability_loss))

    def level(self, totals: SiteTotals, site_weight: Floats) -> float:
        return self.of(totals, site_weight)

    def named(self, amount: str) -> str:
        return f"{amount} availability"


class _FillRate(Service):
    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        return max(1 - _per_demand(totals.unfilled, totals), 0.0)

    def loss_at(self, value: float) -> float:
        return 1 - value

    def weigh(self, model: Model, graph: Graph) -> Graph:
        removals = model.on_points(model.network.field_demand)
        return graph.with_columns(weight=np.zeros(len(graph)), per_unfilled=removals / removals.sum())


class _Wait(Service):
    def of(self, totals: SiteTotals, site_weight: Floats) -> float:
        """Little's law."""
        return HOURS_PER_YEAR * _per_demand(totals.backorders, totals)

    def loss_at(self, value: float) -> float:
        return value / HOURS_FOR_A_LOSS

    def weigh(self, model: Model, graph: Graph) -> Graph:
        hours = graph.points["own_share"] * HOURS_PER_YEAR / model.on_points(model.network.field_demand).sum()
        return graph.with_columns(weight=np.zeros(len(graph)), per_backorder=hours / HOURS_FOR_A_LOSS)

    def shown(self, value: float) -> str:
        return days(value / 24) if 1 / 60 <= value < 0.99 else _hours(number(round(value, 3), 2 if value < 10 else 3))

    def asked(self, value: float) -> str:
        return _hours(f"{value:,.10g}")

    def reached(self, value: float) -> str:
        step = 10.0 ** (math.floor(math.log10(max(value, 1e-9))) - 2)
        return self.asked(math.ceil(value / step) * step)

    def is_as_good(self, value: float, other: float) -> bool:
        return value <= other


AVAILABILITY = _Availability("availability", "availability", "Availability")
FILL_RATE = _FillRate("fill_rate", "fill rate", "Fill rate")
WAIT = _Wait("wait_hours", "mean wait", "Mean wait")
SERVICES: tuple[Service, ...] = (AVAILABILITY, FILL_RATE, WAIT)


def service_named(key: str) -> Service:
    for service in SERVICES:
        if service.key == key:
            return service
    raise NetworkError(f"There is no measure {key!r}. Choose one of {', '.join(each.key for each in SERVICES)}.")


class Delivered(NamedTuple):
    """A row of a curve."""

    investment: float
    availability: float
    backorders: float
    fill_rate: float
    wait_hours: float

    @classmethod
    def of(cls, investment: float, totals: SiteTotals, site_weight: Floats) -> "Delivered":
        availability, fill_rate, wait = (service.of(totals, site_weight) for service in SERVICES)
        return cls(investment, availability, float(totals.backorders.sum()), fill_rate, wait)

    def by(self, service: Service) -> float:
        return float(getattr(self, service.key))


def _per_demand(by_site: Floats, totals: SiteTotals) -> float:
    return float(by_site.sum() / max(totals.demands.sum(), TINY))


def _hours(amount: str) -> str:
    return "1 hour" if amount == "1" else f"{amount} hours"
