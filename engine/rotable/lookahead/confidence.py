"""What it costs to meet the target in most years, rather than on average."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil, log2
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rotable.base.arrays import Flags
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.lookahead.prospects import plan_or_why_not, remembered
from rotable.lookahead.question import USUAL_MONTHS, ask, checked_runs, listed_events, share
from rotable.lookahead.results import Outlook
from rotable.network.capacity import work_by_removal
from rotable.network.changes import Change, undated
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import CURVE_END, DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan

USUAL_CONFIDENCE = 0.9
_STEPS = 1000  # the plans tried are a tenth of a point apart
_MOST_DOWNTIME = 3  # of the cheapest plan tried, in multiples of the target's


class Trial(NamedTuple):
    plan: Plan
    outlook: Outlook

    @property
    def chance(self) -> float:
        """Of meeting the target in the last twelve months, when deliveries have had most time to come."""
        return float(self.outlook.meets_target_at_the_end.mean())


class Swamped(NamedTuple):
    shop: str
    location: str
    chance: float


@dataclass(frozen=True)
class Sureness:
    confidence: float
    target: float
    tried: tuple[Trial, ...]
    """The cheapest first."""
    swamped: Swamped | None
    """The shop that most often has so much work that no stock holds the target for good."""
    is_hopeless: bool
    """Whether shops are swamped too often for the confidence, whatever the stock."""
    why_no_plan: str

    @cached_property
    def found(self) -> Trial | None:
        enough = [trial for trial in self.tried if trial.chance >= self.confidence and not self.is_hopeless]
        return min(enough, key=lambda trial: (trial.plan.investment, trial is not self.usual), default=None)

    @property
    def usual(self) -> Trial:
        """The plan for the target itself. There is one if any was tried."""
        return next(trial for trial in self.tried if trial.plan.target == self.target)

    @property
    def plan(self) -> Plan | None:
        return self.found.plan if self.found else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.tried[0].outlook.warnings if self.tried else ()

    @property
    def plans(self) -> pd.DataFrame:
        rows = [(each.plan.target, each.plan.investment, each.outlook.ordered, each.chance) for each in self.tried]
        return pd.DataFrame(rows, columns=["target", "investment", "ordered", "chance"])

    def to_dict(self) -> dict[str, Any]:
        return {
            "confidence": self.confidence,
            "target": self.target,
            "chance": self.found.chance if self.found else None,
            "plan": self.plan.to_dict() if self.plan else None,
            "swamped": self.swamped._asdict() if self.swamped else None,
            "plans": records(self.plans),
            "warnings": list(self.warnings),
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
) -> Sureness:
    """The cheapest plan along the curve whose outlook meets the target in its last twelve months with this chance."""
    confidence = share("confidence", confidence)
    changes = listed_events(events)
    runs = checked_runs(runs)
    question = ask(network, months, changes, target, start, seed=seed)
    long_run = Scenario(network, undated(changes)).network
    goal = Goal(target, None, keep_stock, site_floor)
    below, above = _rungs(target)
    tried: dict[float, Trial] = {}
    refusals: list[str] = []
    most_trials = 1 + ceil(log2(max(len(below), len(above)) + 1))

    def is_enough_or_too_high(rung: float) -> bool:
        done = min(len(tried) + len(refusals), most_trials - 1)
        step = part_of(progress, done / most_trials, (done + 1) / most_trials)
        plan, why_not = plan_or_why_not(long_run, replace(goal, target=rung), part_of(step, 0, 0.2))
        if plan is None:
            refusals.append(why_not)
            return True
        tried[rung] = Trial(plan, remembered(network, plan, question, runs, part_of(step, 0.2, 1)))
        return tried[rung].chance >= confidence

    is_settled = is_enough_or_too_high(target)
    seen = tried[target].outlook if tried else remembered(network, None, question, runs, part_of(progress, 0.5, 1))
    capped = _capped_below_target(seen)
    is_hopeless = bool(1 - capped.any(axis=1).mean() < confidence)
    # With no event to help, a lower target would be enough only until the queues have built up.
    if not is_hopeless and (not is_settled or (seen.ordered and seen.events and not seen.warnings)):
        bisect_left(below if is_settled else above, True, key=is_enough_or_too_high)
    in_order = tuple(trial for _, trial in sorted(tried.items()))
    return Sureness(
        confidence, target, in_order, _most_often(seen.network, capped), is_hopeless, "".join(refusals[-1:])
    )


def _rungs(target: float) -> tuple[list[float], list[float]]:
    """The targets to plan for, below and above this one. A lower one may do where events help, as a hire does."""
    steps = [step / _STEPS for step in range(round(CURVE_END * _STEPS) + 1)]
    lowest = 1 - _MOST_DOWNTIME * (1 - target)
    return [step for step in steps if lowest <= step < target], [step for step in steps if step > target]


def _capped_below_target(seen: Outlook) -> Flags:
    """By run and shop. A shop with too much work grounds the systems that send it, until it can keep up.

    Where systems that are down go on failing, its queue grounds them all in the end.
    """
    network = seen.setting.lasting
    load = seen.by_run.load
    capped = np.zeros(load.shape, dtype=bool)
    for shop in np.flatnonzero((load >= 1).any(axis=0)):
        feeds = (work_by_removal(network, network.shop == shop) * network.field_demand) @ network.critical_share > 0
        running = network.systems_needed[feeds].sum() / load[:, shop] if network.measure == "fleet" else 0
        most = 1 - (network.systems[feeds].sum() - running) / network.systems.sum()
        capped[:, shop] = (load[:, shop] >= 1) & (most < seen.target)
    return capped


def _most_often(network: Network, capped: Flags) -> Swamped | None:
    if not capped.any():
        return None
    index = int(capped.sum(axis=0).argmax())
    shop = network.shops[index]
    return Swamped(shop.name, network.locations[shop.location], float(capped[:, index].mean()))
