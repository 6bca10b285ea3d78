"""What a plan must achieve."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rotable.base.arrays import Floats
from rotable.base.progress import Progress, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network

if TYPE_CHECKING:
    from rotable.planning.optimiser import Plan

DEFAULT_TARGET = 0.95
CURVE_END = 0.999
HIGHEST_TARGET = 1 - 1e-9
HAIR = 1e-14
"""Limits lie this far to the safe side, so that rounding never shows a plan just under its target."""


class Standing(NamedTuple):
    log_availability: float
    below_floor: float  # the hazard by which sites miss their floor, summed


class Score(NamedTuple):
    """Lower is better."""

    miss: float  # 0 for a plan that is allowed
    objective: float
    tie_break: float


@dataclass(frozen=True)
class Goal:
    """A target availability or, if one is given, a budget. The arguments are those of `optimise`."""

    target: float | None = DEFAULT_TARGET
    budget: float | None = None
    keep_stock: bool = False
    site_floor: float | None = None
    yearly_target: float | None = None
    """What the outlook holds each year to, where the target was set higher in order to be sure. No plan reads it."""

    def __post_init__(self) -> None:
        if self.budget is not None:
            object.__setattr__(self, "target", None)
        elif self.target is None:
            object.__setattr__(self, "target", DEFAULT_TARGET)

    @property
    def log_target(self) -> float:
        return math.log(self.target) + HAIR if self.target else -math.inf

    @property
    def most_hazard(self) -> float:
        """At any one site."""
        return -math.log(self.site_floor) - HAIR if self.site_floor else math.inf

    @property
    def most_investment(self) -> float:
        return math.inf if self.budget is None else self.budget * (1 + 10 * HAIR)

    @property
    def highest(self) -> float:
        """The highest availability that it names."""
        return max(self.target or 0.0, self.site_floor or 0.0)

    def standing(self, hazard: Floats, site_weight: Floats) -> Standing:
        least = hazard.min()
        below = float(np.maximum(hazard - self.most_hazard, 0).sum())
        return Standing(math.log(site_weight @ np.exp(least - hazard)) - float(least), below)

    def is_met(self, standing: Standing) -> bool:
        return standing.below_floor == 0 and standing.log_availability >= self.log_target

    def score(self, investment: float, standing: Standing) -> Score:
        if self.budget is None:
            miss = standing.below_floor + max(self.log_target - standing.log_availability, 0.0)
            return Score(miss, investment, -standing.log_availability)
        miss = math.inf if investment > self.most_investment else standing.below_floor
        return Score(miss, -standing.log_availability, investment)

    def as_target(self, plan: "Plan | None") -> "Goal":
        """For questions of cost: a budget stands for the availability that its plan reaches, if there is one."""
        if self.budget is None:
            return self
        return Goal(min(plan.availability, CURVE_END) if plan else None, None, self.keep_stock, self.site_floor)

    def plan(self, network: Network, method: str = "finite", progress: Progress = silent) -> "Plan":
        from rotable.planning.optimiser import optimise  # every stage of which reads a goal

        return optimise(network, self.target, self.budget, method, self.keep_stock, self.site_floor, progress)


def check_goal(target: object, budget: object, site_floor: object) -> None:
    if target is not None and budget is not None:
        raise NetworkError("Give a target or a budget, not both.")
    for name, share in (("target", target), ("site floor", site_floor)):
        if share is not None and not (_is_number(share) and 0 <= float(share) <= HIGHEST_TARGET):  # type: ignore[arg-type]
            raise NetworkError(
                f"The {name} is {share!r}, but it must be an availability from 0 to just under 1, which no stock "
                "reaches. For 95%, give 0.95."
            )
    if budget is not None and not (_is_number(budget) and 0 <= float(budget) < np.inf):  # type: ignore[arg-type]
        raise NetworkError(f"The budget is {budget!r}, but it must be an amount of money, 0 or more.")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
