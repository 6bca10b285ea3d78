"""Why an outlook differs from its plan, and what it would cost to make up for that.

A plan gives a long-run mean at known failure rates. Its outlook starts from today, and adds the events and the
uncertainty of the rates. Taking these away again, one at a time, shows how much each contributes.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from math import ceil, floor

import numpy as np

from rotable.base.progress import Progress, part_of, silent
from rotable.lookahead import tuning
from rotable.lookahead.prospects import Prospects, plan_or_why_not, remembered
from rotable.lookahead.results import Outlook
from rotable.network.capacity import nearly_full_shops
from rotable.network.model import Network
from rotable.network.selection import with_fields
from rotable.planning.goal import CURVE_END, Goal
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import NO_RESERVES


class Cause(Enum):
    """What makes an outlook's year worse or better than the plan."""

    EVENTS = auto()
    UNCERTAIN_RATES = auto()
    LEAD_TIMES = auto()
    START = auto()
    """The shops and shelves are not yet as they will be in the long run."""
    UNSOLD_SURPLUS = auto()
    RESERVES = auto()
    APPROXIMATION = auto()
    """No other cause applies, so the plan's formulas and the simulation differ."""


@dataclass(frozen=True)
class Difference:
    """How one year of an outlook differs from the plan."""

    plan: Plan
    year: int
    """The year that the events hurt most. Without one, the last year that differs from the plan."""
    availability: float
    """The outlook's mean in that year."""
    target: float
    causes: dict[Cause, float]
    """The availability that each cause takes away, or adds if the outlook is the better one. The largest is first."""
    cover: Plan | None
    """A plan whose outlook meets the target in that year. It is None if none is needed, or none was found."""

    @property
    def misses_target(self) -> bool:
        """Whether the year is below both the plan and the target, so that there is something to cover."""
        return self.availability < min(self.target, self.plan.availability)


def difference_in(seen: Prospects, progress: Progress = silent) -> Difference | None:
    """Give the `difference_from_plan` of a scenario's outlook. It is None if the scenario has no plan."""
    if seen.plan is None:
        return None
    return difference_from_plan(seen.baseline, seen.plan, seen.ahead, seen.without_events, progress)


def difference_from_plan(
    network: Network, plan: Plan, ahead: Outlook, calm: Outlook | None, progress: Progress = silent
) -> Difference | None:
    """Explain how `ahead`, the plan's outlook from `network`, differs from the plan. Give None if no year does.

    `calm` is the same outlook without the events that the plan does not know of, or None if there are none.
    """
    year = _year_to_explain(plan, ahead, calm)
    if year is None:
        return None
    availability = _mean_in(ahead, year)
    causes = _causes(network, plan, ahead, calm or ahead, year, part_of(progress, 0, 0.2))
    found = Difference(plan, year, availability, ahead.target, causes, None)
    if not found.misses_target:
        return found
    return replace(found, cover=_cover(network, plan, ahead, year, part_of(progress, 0.2, 1)))


def year_hurt_most(ahead: Outlook, calm: Outlook) -> int | None:
    """Give the year in which the events cost the most availability, or None if they cost hardly any."""
    lost = (calm.years["availability"] - ahead.years["availability"]).to_numpy()
    return int(lost.argmax()) + 1 if lost.max() >= tuning.LEAST_DIFFERENCE else None


def _mean_in(ahead: Outlook, year: int, runs: int | None = None) -> float:
    """Give the mean availability in a year, over the first `runs` runs or over all."""
    return float(ahead.by_year[:runs, year - 1].mean())


def _year_to_explain(plan: Plan, ahead: Outlook, calm: Outlook | None) -> int | None:
    """Choose among the years that differ from the plan by more than chance. Those below it come first."""
    years = ahead.years.set_index("year")
    gain = years["availability"] - plan.availability
    margin = years["half_width"].clip(lower=tuning.LEAST_DIFFERENCE)
    below = years.index[gain < -margin].tolist()
    above = years.index[gain > margin].tolist()
    hurt = year_hurt_most(ahead, calm) if calm else None
    return hurt if hurt in below else max(below or above, default=None)


def _causes(
    network: Network, plan: Plan, ahead: Outlook, calm: Outlook, year: int, progress: Progress
) -> dict[Cause, float]:
    """Divide the year's difference among its causes, and keep those that matter."""
    with_events = _mean_in(ahead, year)
    without_events = _mean_in(calm, year)
    at_known_rates = without_events
    if network.rate_cv.any():
        known = with_fields(network, rate_cv=np.zeros_like(network.rate_cv))
        at_known_rates = _mean_in(remembered(known, plan, calm.question, _trial_runs(ahead), progress), year)
    rest = at_known_rates - plan.availability
    gains = {
        Cause.EVENTS: with_events - without_events,
        Cause.UNCERTAIN_RATES: without_events - at_known_rates,
        _remaining_cause(plan, calm, year, is_gain=rest > 0): rest,
    }
    direction = 1 if with_events > plan.availability else -1
    sizes = sorted(((cause, direction * gain) for cause, gain in gains.items()), key=lambda each: -each[1])
    least = min(max(tuning.LEAST_DIFFERENCE, tuning.LEAST_OF_LARGEST_CAUSE * sizes[0][1]), sizes[0][1])
    return {cause: size for cause, size in sizes if size >= least}


def _remaining_cause(plan: Plan, calm: Outlook, year: int, is_gain: bool) -> Cause:
    """Name what is left of the difference once the events and the uncertain rates are taken away."""
    if is_gain and calm.question.reserves != NO_RESERVES:
        return Cause.RESERVES
    if is_gain and plan.spending.units_released:
        return Cause.UNSOLD_SURPLUS
    if not is_gain and (calm.last_delivery_month or 0) > 12 * (year - 1):
        return Cause.LEAD_TIMES
    starts_elsewhere = calm.start != "running" or bool(calm.events)
    if (year == 1 and starts_elsewhere) or nearly_full_shops(plan.network):
        return Cause.START
    return Cause.APPROXIMATION


def _trial_runs(ahead: Outlook) -> int:
    return min(ahead.runs, tuning.RUNS_OF_A_TRIAL)


def _cover(network: Network, plan: Plan, ahead: Outlook, year: int, progress: Progress) -> Plan | None:
    """Search the plans for higher targets, by the secant method, for the first whose outlook meets the target.

    A trial makes only the first runs. They have the same failures as in `ahead`, so its gain over those is precise.
    """
    runs = _trial_runs(ahead)
    correction = _mean_in(ahead, year) - _mean_in(ahead, year, runs)
    too_low = floor(plan.availability * tuning.TARGET_STEPS)
    high_enough = round(CURVE_END * tuning.TARGET_STEPS) + 1
    tried = [(plan.availability, _mean_in(ahead, year))]
    cover = None
    for trial in range(tuning.MOST_COVER_TRIALS):
        if high_enough - too_low <= 1:
            break
        step = part_of(progress, trial / tuning.MOST_COVER_TRIALS, (trial + 1) / tuning.MOST_COVER_TRIALS)
        guess = ceil(_next_target(tried, ahead.target) * tuning.TARGET_STEPS)
        guess = min(max(guess, too_low + 1), high_enough - 1)
        goal = Goal(guess / tuning.TARGET_STEPS, None, plan.goal.keep_stock, plan.site_floor)
        higher, _ = plan_or_why_not(plan.today, goal, part_of(step, 0, 0.5))
        if higher is None:
            high_enough = guess
            continue
        mean = _mean_in(remembered(network, higher, ahead.question, runs, part_of(step, 0.5, 1)), year) + correction
        tried.append((higher.availability, mean))
        if mean >= ahead.target:
            high_enough = guess
            cover = higher
        else:
            too_low = max(guess, floor(higher.availability * tuning.TARGET_STEPS))
    return cover


def _next_target(tried: list[tuple[float, float]], wanted: float) -> float:
    """Estimate the plan's availability at which the outlook gives `wanted`, from the last pairs of the two."""
    planned, got = tried[-1]
    slope = 1.0
    if len(tried) > 1 and planned != tried[-2][0]:
        slope = (got - tried[-2][1]) / (planned - tried[-2][0])
    return planned + (wanted - got) / slope if slope > 0 else CURVE_END
