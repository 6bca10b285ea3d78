"""What a plan must achieve, and how the optimiser scores a stock against that.

The optimiser's stages read only `Requirements`. The public `Goal` extends it, and adds the way to a plan.
"""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple, Self, TypeGuard

import numpy as np

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.graph import SiteTotals
from rotable.analysis.model import ROUNDING_MARGIN, Model
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT, Service
from rotable.base.arrays import TINY, Floats
from rotable.base.wording import listed
from rotable.network.errors import NetworkError
from rotable.network.model import Network

DEFAULT_TARGET = 0.95
"""The availability that is planned for when no goal is given. The paper plans for the same."""
CURVE_END = 0.999
"""The level at which the curve ends, unless a goal lies beyond it."""
HIGHEST_TARGET = 1 - 1e-9
"""The highest availability or fill rate that may be asked for. No stock reaches 1."""
SHORTEST_WAIT = 1e-6
"""The shortest mean wait that may be asked for, in hours. No stock reaches 0."""
KINDS = {"target": "a target", "budget": "a budget", "fill_rate": "a fill rate", "wait_hours": "a mean wait"}
"""The fields of which a goal has exactly one, with their names in messages."""


class Standing(NamedTuple):
    """How well a stock serves, in the terms that a goal asks about."""

    log_level: float
    """Minus the loss in the goal's measure. For availability, this is its logarithm."""
    below_floor: float
    """The loss by which sites miss their floor, plus the fill rate by which items miss their `min_fill_rate`."""


class Score(NamedTuple):
    """The rank of a stock under a goal. Scores compare as tuples, and lower is better."""

    miss: float
    """By how much the stock misses the goal. It is 0 for a stock that is allowed."""
    objective: float
    tie_break: float


@dataclass(frozen=True)
class Requirements:
    """The fields of a `Goal`, which describes them, and the tests that follow from them."""

    target: float | None = None
    budget: float | None = None
    keep_stock: bool = False
    site_floor: float | None = None
    yearly_target: float | None = None
    fill_rate: float | None = None
    wait_hours: float | None = None

    def __post_init__(self) -> None:
        if self.service is not AVAILABILITY:
            _require_one(self.target, self.budget, self.fill_rate, self.wait_hours)
        elif self.budget is not None:
            object.__setattr__(self, "target", None)
        elif self.target is None:
            object.__setattr__(self, "target", DEFAULT_TARGET)

    def changed(self, **fields: Any) -> Self:
        """Give a copy with these fields. A new target, budget, fill rate or wait replaces the other three."""
        if any(fields.get(kind) is not None for kind in KINDS):
            fields = dict.fromkeys(KINDS) | fields
        return replace(self, **fields)

    def asking(self, service: Service, value: float) -> Self:
        """Give a copy that asks for `value` in the measure `service`, under the same conditions."""
        kind = "target" if service is AVAILABILITY else service.key
        return self.changed(**{kind: value})

    @property
    def service(self) -> Service:
        """The measure that is planned for. A budget buys availability."""
        if self.fill_rate is not None:
            return FILL_RATE
        return AVAILABILITY if self.wait_hours is None else WAIT

    @property
    def wanted(self) -> float | None:
        """The value that is asked for in that measure, or None for a budget."""
        return next((each for each in (self.target, self.fill_rate, self.wait_hours) if each is not None), None)

    @property
    def log_target(self) -> float:
        """Minus the largest loss that is allowed in that measure."""
        return ROUNDING_MARGIN - self.service.loss_at(self.wanted) if self.wanted else -math.inf

    def floors(self, model: Model) -> Floats:
        """Give the availability that each site must reach: the site floor, or its `min_availability` if higher."""
        return np.maximum(model.min_availability, self.site_floor or 0.0)

    def has_floors(self, network: Network) -> bool:
        """Tell whether any fleet must reach an availability of its own."""
        return self.site_floor is not None or bool((network.fleets.min_availability > 0).any())

    def most_losses(self, model: Model) -> Floats:
        """Give the largest loss, −log availability, that each site's floor allows. It is infinite without a floor."""
        floors = self.floors(model)
        return np.where(floors > 0, -np.log(np.maximum(floors, TINY)) - ROUNDING_MARGIN, math.inf)

    @property
    def most_capital(self) -> float:
        """The budget, with room for the rounding of a long sum of prices. It is infinite if there is no budget."""
        return math.inf if self.budget is None else self.budget * (1 + 10 * ROUNDING_MARGIN)

    def highest(self, model: Model) -> float:
        """Give the highest level, from 0 to 1, that is asked of the network or of a site."""
        level = (self.target or 0.0) if self.service is AVAILABILITY else math.exp(self.log_target)
        return max(level, float(self.floors(model).max()))

    def standing(self, totals: SiteTotals, model: Model, most_losses: Floats | None = None) -> Standing:
        """Sum up the sites' figures for one stock. `most_losses` takes the place of those that the floors allow."""
        most_losses = self.most_losses(model) if most_losses is None else most_losses
        over_floor = np.maximum(totals.availability_loss - most_losses, 0)
        below_floor = float(over_floor.sum() + totals.below_fill.sum())
        return Standing(-self.service.loss(totals, model.site_weight), below_floor)

    def is_met(self, standing: Standing) -> bool:
        """Tell whether a stock gives the service and meets every floor. A budget is not checked."""
        return standing.below_floor == 0 and standing.log_level >= self.log_target

    def is_met_by(self, evaluation: Evaluation) -> bool:
        """Tell whether an evaluated stock gives the service and meets every floor. A budget is not checked."""
        is_served = self.wanted is None or self.service.is_as_good(evaluation.delivered.by(self.service), self.wanted)
        has_floors_met = bool((np.exp(-evaluation.by_site.availability_loss) >= self.floors(evaluation.model)).all())
        return is_served and has_floors_met and not evaluation.by_site.below_fill.any()

    def score(self, capital: float, standing: Standing) -> Score:
        """Rank a stock: by its capital under a target, and by its service under a budget."""
        if self.budget is None:
            miss = standing.below_floor + max(self.log_target - standing.log_level, 0.0)
            return Score(miss, capital, -standing.log_level)
        miss = math.inf if capital > self.most_capital else standing.below_floor
        return Score(miss, -standing.log_level, capital)


class FillRatesOnly(Requirements):
    """Requirements that leave out the fleets' floors. With a target of 0, only each `min_fill_rate` is left."""

    def floors(self, model: Model) -> Floats:
        return np.zeros(len(model.sites))


def check_goal(
    target: object, budget: object, site_floor: object, fill_rate: object = None, wait_hours: object = None
) -> None:
    """Raise NetworkError unless each value is None or in its range, and at most one kind of goal is given."""
    _require_one(target, budget, fill_rate, wait_hours)
    _require_share("target", target, "an availability")
    _require_share("site floor", site_floor, "an availability")
    _require_share("fill rate", fill_rate, "a share")
    if budget is not None and not (_is_number(budget) and 0 <= budget < math.inf):
        raise NetworkError(f"The budget is {budget!r}, but it must be an amount of money, 0 or more.")
    if wait_hours is not None and not (_is_number(wait_hours) and SHORTEST_WAIT <= wait_hours < math.inf):
        raise NetworkError(
            f"The mean wait is {wait_hours!r}, but it must be a number of hours above 0, which no stock reaches."
        )


def _require_share(name: str, share: object, kind: str) -> None:
    if share is not None and not (_is_number(share) and 0 <= share <= HIGHEST_TARGET):
        raise NetworkError(
            f"The {name} is {share!r}, but it must be {kind} from 0 to just under 1, which no stock "
            "reaches. For 95%, give 0.95."
        )


def _require_one(*values: object) -> None:
    given = [words for words, value in zip(KINDS.values(), values, strict=True) if value is not None]
    if len(given) == 2:
        raise NetworkError(f"Give {given[0]} or {given[1]}, not both.")
    if len(given) > 2:
        raise NetworkError(f"Give one goal, not {listed(given, len(given))} at once.")


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)
