"""What a plan must achieve."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.graph import SiteTotals
from rotable.analysis.model import ROUNDING_MARGIN
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT, Service
from rotable.base.arrays import Floats
from rotable.base.progress import Progress, silent
from rotable.base.wording import listed
from rotable.network.errors import NetworkError
from rotable.network.model import Network

if TYPE_CHECKING:
    from rotable.planning.optimiser import Plan

DEFAULT_TARGET = 0.95
CURVE_END = 0.999
HIGHEST_TARGET = 1 - 1e-9
SHORTEST_WAIT = 1e-6
"""Hours."""
KINDS = {"target": "a target", "budget": "a budget", "fill_rate": "a fill rate", "wait_hours": "a mean wait"}
"""The fields of which a goal has one."""


class Standing(NamedTuple):
    log_level: float  # minus the loss in the goal's measure: for availability, its log
    below_floor: float  # the hazard by which sites miss their floor, and the fill rate by which items miss theirs


class Score(NamedTuple):
    """Lower is better."""

    miss: float  # 0 for a plan that is allowed
    objective: float
    tie_break: float


@dataclass(frozen=True)
class Goal:
    """A target availability, a budget, a fill rate or a mean wait. The arguments are those of `optimise`."""

    target: float | None = None
    budget: float | None = None
    keep_stock: bool = False
    site_floor: float | None = None
    yearly_target: float | None = None
    """What the outlook holds each year to, where the target was set higher in order to be sure. No plan reads it."""
    fill_rate: float | None = None
    wait_hours: float | None = None

    def __post_init__(self) -> None:
        if self.service is not AVAILABILITY:
            _require_one(self.target, self.budget, self.fill_rate, self.wait_hours)
        elif self.budget is not None:
            object.__setattr__(self, "target", None)
        elif self.target is None:
            object.__setattr__(self, "target", DEFAULT_TARGET)

    @classmethod
    def checked(
        cls,
        target: float | None = None,
        budget: float | None = None,
        keep_stock: bool = False,
        site_floor: float | None = None,
        fill_rate: float | None = None,
        wait_hours: float | None = None,
    ) -> "Goal":
        check_goal(target, budget, site_floor, fill_rate, wait_hours)
        return cls(target, budget, keep_stock, site_floor, fill_rate=fill_rate, wait_hours=wait_hours)

    def changed(self, **fields: Any) -> "Goal":
        """With these fields. A target, a budget, a fill rate or a wait ends the others."""
        if any(fields.get(kind) is not None for kind in KINDS):
            fields = dict.fromkeys(KINDS) | fields
        return replace(self, **fields)

    def asking(self, service: Service, value: float) -> "Goal":
        """For this much of that measure, under the same conditions."""
        return self.changed(**{"target" if service is AVAILABILITY else service.key: value})

    @property
    def service(self) -> Service:
        """The measure that is planned for. A budget buys availability."""
        return FILL_RATE if self.fill_rate is not None else WAIT if self.wait_hours is not None else AVAILABILITY

    @property
    def wanted(self) -> float | None:
        """In that measure. None for a budget."""
        return next((each for each in (self.target, self.fill_rate, self.wait_hours) if each is not None), None)

    @property
    def log_target(self) -> float:
        return ROUNDING_MARGIN - self.service.loss_at(self.wanted) if self.wanted else -math.inf

    @property
    def most_availability_loss(self) -> float:
        """At any one site."""
        return -math.log(self.site_floor) - ROUNDING_MARGIN if self.site_floor else math.inf

    @property
    def most_investment(self) -> float:
        return math.inf if self.budget is None else self.budget * (1 + 10 * ROUNDING_MARGIN)

    @property
    def highest(self) -> float:
        """The highest level that it names."""
        return max(
            (self.target or 0.0) if self.service is AVAILABILITY else math.exp(self.log_target), self.site_floor or 0.0
        )

    def standing(self, totals: SiteTotals, site_weight: Floats) -> Standing:
        below = float(
            np.maximum(totals.availability_loss - self.most_availability_loss, 0).sum() + totals.below_fill.sum()
        )
        return Standing(-self.service.loss(totals, site_weight), below)

    def is_met(self, standing: Standing) -> bool:
        return standing.below_floor == 0 and standing.log_level >= self.log_target

    def is_met_by(self, evaluation: Evaluation) -> bool:
        """Its service, the site floor and every `min_fill_rate`; not a budget."""
        is_served = self.wanted is None or self.service.is_as_good(evaluation.delivered.by(self.service), self.wanted)
        lowest = math.exp(-evaluation.by_site.availability_loss.max())
        return is_served and lowest >= (self.site_floor or 0) and not evaluation.by_site.below_fill.any()

    def score(self, investment: float, standing: Standing) -> Score:
        if self.budget is None:
            miss = standing.below_floor + max(self.log_target - standing.log_level, 0.0)
            return Score(miss, investment, -standing.log_level)
        miss = math.inf if investment > self.most_investment else standing.below_floor
        return Score(miss, -standing.log_level, investment)

    def as_target(self, plan: "Plan | None") -> "Goal":
        """For questions of cost: a budget stands for the availability that its plan reaches, if there is one."""
        if self.budget is None:
            return self
        return Goal(min(plan.availability, CURVE_END) if plan else None, None, self.keep_stock, self.site_floor)

    def plan(self, network: Network, method: str = "finite", progress: Progress = silent) -> "Plan":
        from rotable.planning.optimiser import optimise  # every stage of which reads a goal

        return optimise(
            network, self.target, self.budget, method, self.keep_stock, self.site_floor, progress,
            self.fill_rate, self.wait_hours,
        )  # fmt: skip


def check_goal(
    target: object, budget: object, site_floor: object, fill_rate: object = None, wait_hours: object = None
) -> None:
    _require_one(target, budget, fill_rate, wait_hours)
    shares = ("target", target, "an availability"), ("site floor", site_floor, "an availability")
    for name, share, kind in (*shares, ("fill rate", fill_rate, "a share")):
        if share is not None and not (_is_number(share) and 0 <= float(share) <= HIGHEST_TARGET):  # type: ignore[arg-type]
            raise NetworkError(
                f"The {name} is {share!r}, but it must be {kind} from 0 to just under 1, which no stock "
                "reaches. For 95%, give 0.95."
            )
    if budget is not None and not (_is_number(budget) and 0 <= float(budget) < np.inf):  # type: ignore[arg-type]
        raise NetworkError(f"The budget is {budget!r}, but it must be an amount of money, 0 or more.")
    if wait_hours is not None and not (_is_number(wait_hours) and SHORTEST_WAIT <= float(wait_hours) < np.inf):  # type: ignore[arg-type]
        raise NetworkError(
            f"The mean wait is {wait_hours!r}, but it must be a number of hours above 0, which no stock reaches."
        )


def _require_one(*values: object) -> None:
    given = [words for words, value in zip(KINDS.values(), values, strict=True) if value is not None]
    if len(given) == 2:
        raise NetworkError(f"Give {given[0]} or {given[1]}, not both.")
    if len(given) > 2:
        raise NetworkError(f"Give one goal, not {listed(given, len(given))} at once.")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
