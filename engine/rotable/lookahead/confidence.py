"""What it costs to meet the target with a given chance, and not only on average."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, log2
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import money, percent
from rotable.lookahead.difference import year_hurt_most
from rotable.lookahead.prospects import plan_or_why_not, remembered
from rotable.lookahead.question import USUAL_MONTHS, ask, checked_runs, checked_share, checked_year, listed_events
from rotable.lookahead.results import Outlook
from rotable.lookahead.tuning import MOST_DOWNTIME, TARGET_STEPS
from rotable.network.capacity import work_by_removal
from rotable.network.changes import Change, dated, undated
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import CURVE_END, DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan

USUAL_CONFIDENCE = 0.9
UNSOLD_SURPLUS = (
    "The sums count the sale of surplus spares, but the chances count those spares as still in stock. "
    "Once they are sold, the chances are lower. Rule out selling to see the cost without any sale."
)


class Trial(NamedTuple):
    """One plan that was tried, with its outlook."""

    plan: Plan
    outlook: Outlook
    years: tuple[int | None, ...] = (None,)
    """The years in which the target must be met. None stands for the last twelve months."""

    @property
    def year(self) -> int | None:
        """The one of `years` in which the chance of the target is lowest."""
        return min(self.years, key=self.chance_in)

    @property
    def chance(self) -> float:
        """The chance of meeting the target in that year."""
        return self.chance_in(self.year)

    def chance_in(self, year: int | None) -> float:
        """Give the chance of meeting the target in a year, or with None in the last twelve months."""
        if year is None:
            return float(self.outlook.meets_target_at_the_end.mean())
        return float(self.outlook.years["chance_of_target"][year - 1])


class Swamped(NamedTuple):
    """A shop, and the chance that it has so much work that no stock can hold the target."""

    shop: str
    location: str
    chance: float


@dataclass(frozen=True, repr=False)
class Sureness(Printable):
    """The result of `to_be_sure`: the cheapest plan that meets the target with the chance that was asked for.

    Attributes
    ----------
    plan : Plan or None
        That plan, or None if no plan gives the chance.
    plans : pandas.DataFrame
        All the plans that were tried.
    confidence, target : float
        The chance and the availability that were asked for.
    tried : tuple of Trial
        Each `plan` that was tried, with its `outlook` and its `chance`. The cheapest is first.
    swamped : Swamped or None
        The `shop` and `location` that most often has so much work that no stock holds the target, and the `chance` of
        that.
    is_hopeless : bool
        Whether shops are overloaded in so many runs that no stock can give the confidence.
    why_no_plan : str
        Why the last target that had no plan had none. It is empty if every target had one.
    """

    confidence: float
    target: float
    tried: tuple[Trial, ...]
    swamped: Swamped | None
    is_hopeless: bool
    why_no_plan: str

    def _printout(self) -> Printout:
        figures = {"Plan": "none of those tried gives that chance"}
        if self.found:
            plan = self.found.plan
            cash = money(plan.cash, plan.network.currency)
            figures["Plan"] = f"{cash} to spend now, for {percent(plan.availability)} in the long run"
            figures["Chance"] = percent(self.found.chance, 0)
        elif self.why_no_plan:
            figures["Why"] = self.why_no_plan
        if self.swamped:
            shop, location, chance = self.swamped
            figures["Overloaded"] = f"{shop} at {location}, in {percent(chance, 0)} of the runs"
        if self.notes:
            figures["Note"] = " ".join(self.notes)
        figures |= {f"Warning {count}": warning for count, warning in enumerate(self.warnings, 1)}
        title = f"The cost of a {percent(self.confidence, 0)} chance of {percent(self.target)} availability"
        return Printout(title, figures, self.plans, more=("plan", "plans", "tried"))

    @cached_property
    def found(self) -> Trial | None:
        """The cheapest trial that gives the confidence, or None."""
        enough = [trial for trial in self.tried if trial.chance >= self.confidence and not self.is_hopeless]
        return min(enough, key=lambda trial: (trial.plan.cash, trial is not self.usual), default=None)

    @property
    def usual(self) -> Trial:
        """The trial of the plan for the target itself. It exists if any plan was tried."""
        return next(trial for trial in self.tried if trial.plan.target == self.target)

    @property
    def plan(self) -> Plan | None:
        """The cheapest plan that gives the confidence, or None."""
        return self.found.plan if self.found else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of the outlooks."""
        return self.tried[0].outlook.warnings if self.tried else ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the chances assume, as sentences. An outlook sells nothing, which flatters a plan that sells."""
        compared = [self.found, self.usual] if self.found else self.tried
        if not any(trial.plan.spending.units_released for trial in compared):
            return ()
        return (UNSOLD_SURPLUS,)

    @property
    def plans(self) -> pd.DataFrame:
        """A row for each plan tried: its own `target`, its `investment`, what is `ordered`, its `chance` and `cash`."""
        rows = [
            (each.plan.target, each.plan.investment, each.outlook.ordered, each.chance, each.plan.cash)
            for each in self.tried
        ]
        return pd.DataFrame(rows, columns=["target", "investment", "ordered", "chance", "cash"])

    def to_dict(self) -> dict[str, Any]:
        """Give the result as data for JSON."""
        return {
            "confidence": self.confidence,
            "target": self.target,
            "chance": self.found.chance if self.found else None,
            "year": self.found.year if self.found else None,
            "plan": self.plan.to_dict() if self.plan else None,
            "swamped": self.swamped._asdict() if self.swamped else None,
            "plans": records(self.plans),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


@cancellable
def to_be_sure(
    network: Network,
    confidence: float = USUAL_CONFIDENCE,
    target: float = DEFAULT_TARGET,
    months: int = USUAL_MONTHS,
    events: Iterable[Change] = (),
    start: str | None = None,
    keep_stock: bool = False,
    site_floor: float | None = None,
    runs: int | None = None,
    seed: int = 1,
    progress: Progress = silent,
    year: int | None = None,
) -> Sureness:
    """Find the plan that meets the target with a given chance for the least money to spend now.

    A plan for 95% meets 95% on average, so it misses it in about half of all years. This function makes plans for other
    targets, a tenth of a point apart, and searches them by bisection. A plan's chance is the share of the runs of its
    `outlook` that meet `target` over their last twelve months. If events with dates lower the availability, the year
    that they hurt most counts too, and the chance is the lower of the two.

    Parameters
    ----------
    network : Network
        The network as it is today, with today's stock.
    confidence : float, default 0.9
        The chance to reach, from 0 to 1.
    target : float, default 0.95
        The availability to meet, from 0 to 1.
    months : int, default 24
        How far to look ahead, from 1 to 600.
    events : iterable of Change, optional
        As in `outlook`. The plans are made with the changes that have no dates.
    start : {"running", "counted", "new"}, optional
        The state on day 0, as in `outlook`.
    keep_stock : bool, default False
        Whether the plans may only add to today's stock.
    site_floor : float, optional
        The least availability that the plans give to any site.
    runs : int, optional
        The number of runs of each outlook. The default is as in `outlook`.
    seed : int, default 1
        The random seed, 0 or more.
    progress : callable, optional
        Called with the share done and a description. It stops the work by raising `Cancelled`.
    year : int, optional
        The only year of the outlook that counts, from 1.

    Returns
    -------
    Sureness
        The plan, and all that were tried. If no plan gives the chance, its `plan` is None.

    Raises
    ------
    NetworkError
        If an argument is out of range, an event does not fit the network, or a limit of `outlook` is passed.

    Examples
    --------
    >>> import rotable
    >>> sure = rotable.to_be_sure(rotable.load("five-bases"), confidence=0.9, target=0.9, runs=200)
    >>> sure.found.chance >= 0.9
    True
    >>> sure.plan.investment >= sure.usual.plan.investment
    True
    """
    confidence = checked_share("confidence", confidence)
    changes = listed_events(events)
    runs = checked_runs(runs)
    question = ask(network, months, changes, target, start, seed=seed)
    year = checked_year(year, question.months)
    long_run = Scenario(network, undated(changes)).network
    goal = Goal(target, None, keep_stock, site_floor)
    below, above = _targets_to_try(target)
    tried: dict[float, Trial] = {}
    refusals: list[str] = []
    most_trials = 1 + ceil(log2(max(len(below), len(above)) + 1))

    def is_enough_or_too_high(tried_target: float) -> bool:
        """Try the plan for a target. Say whether it gives the confidence, or does not exist."""
        done = min(len(tried) + len(refusals), most_trials - 1)
        step = part_of(progress, done / most_trials, (done + 1) / most_trials)
        plan, why_not = plan_or_why_not(long_run, replace(goal, target=tried_target), part_of(step, 0, 0.2))
        if plan is None:
            refusals.append(why_not)
            return True
        ahead = remembered(network, plan, question, runs, part_of(step, 0.2, 0.6))
        if tried:
            years = tried[target].years
        else:
            years = (year,) if year else _years_that_count(network, changes, plan, ahead, part_of(step, 0.6, 1))
        tried[tried_target] = Trial(plan, ahead, years)
        return tried[tried_target].chance >= confidence

    needs_no_higher_target = is_enough_or_too_high(target)
    ahead = tried[target].outlook if tried else remembered(network, None, question, runs, part_of(progress, 0.5, 1))
    capped = _capped_below_target(ahead)
    is_hopeless = bool(1 - capped.any(axis=1).mean() < confidence)
    # With no event to help, a lower target would be enough only until the queues have built up.
    may_do_with_less = ahead.ordered and ahead.events and not ahead.setting.warnings
    if not is_hopeless and (not needs_no_higher_target or may_do_with_less):
        bisect_left(below if needs_no_higher_target else above, True, key=is_enough_or_too_high)
    in_order = tuple(trial for _, trial in sorted(tried.items()))
    return Sureness(
        confidence, target, in_order, _most_often(ahead.network, capped), is_hopeless, "".join(refusals[-1:])
    )


def _years_that_count(
    network: Network, changes: list[Change], plan: Plan, ahead: Outlook, progress: Progress
) -> tuple[int | None, ...]:
    """Give the year that the events hurt most, if there is one, and None for the last twelve months."""
    if not dated(changes):
        return (None,)
    lasting = ask(network, ahead.question.months, undated(changes), ahead.target, ahead.start, seed=ahead.question.seed)
    hurt = year_hurt_most(ahead, remembered(network, plan, lasting, ahead.runs, progress))
    return (hurt, None) if hurt else (None,)


def _targets_to_try(target: float) -> tuple[list[float], list[float]]:
    """List the targets below and above this one. A lower one may be enough if an event helps, like a hire."""
    steps = [step / TARGET_STEPS for step in range(round(CURVE_END * TARGET_STEPS) + 1)]
    lowest = 1 - MOST_DOWNTIME * (1 - target)
    return [step for step in steps if lowest <= step < target], [step for step in steps if step > target]


def _capped_below_target(ahead: Outlook) -> Flags:
    """Mark, by run and shop, where an overload keeps availability below the target whatever the stock.

    The queue of an overloaded shop takes down the systems that send it work, until it can keep up. Where systems go on
    failing while they are down, it takes all of them down in the end.
    """
    network = ahead.setting.lasting
    fleets = network.fleets
    load = ahead.by_run.load
    capped = np.zeros(load.shape, dtype=bool)
    for shop in np.flatnonzero((load >= 1).any(axis=0)):
        work = work_by_removal(network, network.shop == shop)[fleets.location] * fleets.demand
        feeds = (work * fleets.critical_share).sum(axis=1) > 0
        overload = np.maximum(load[:, shop], 1)
        running = fleets.systems_needed[feeds].sum() / overload if network.measure == "fleet" else 0
        most = 1 - (fleets.systems[feeds].sum() - running) / network.systems.sum()
        capped[:, shop] = (load[:, shop] >= 1) & (most < ahead.target)
    return capped


def _most_often(network: Network, capped: Flags) -> Swamped | None:
    """Name the shop that caps availability in the most runs, if any does."""
    if not capped.any():
        return None
    index = int(capped.sum(axis=0).argmax())
    shop = network.shops[index]
    return Swamped(shop.name, network.locations[shop.location], float(capped[:, index].mean()))
