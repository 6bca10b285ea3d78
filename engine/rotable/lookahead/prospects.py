"""A scenario's outlooks side by side, on common random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import floor

from rotable.base.cache import Cache
from rotable.base.progress import Progress, part_of, silent
from rotable.lookahead.day_zero import orders_of
from rotable.lookahead.outlook import answer
from rotable.lookahead.question import USUAL_MONTHS, Question, ask
from rotable.lookahead.results import Outlook
from rotable.lookahead.runs import default_runs
from rotable.lookahead.setting import set_up
from rotable.network.changes import During, dated, undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import NO_RESERVES, Reserves
from rotable.studies.comparison import Contender

_ROUGH_SHARE = 0.08
_FEWEST_ROUGH_RUNS = 10


@dataclass(frozen=True)
class Prospects:
    """All start from the baseline as it runs today, and take the scenario's changes on day 0."""

    today: Outlook
    """With today's stock."""
    plan: Plan | None
    why_no_plan: str
    ahead: Outlook
    """With the plan, or with today's stock if there is none."""
    without_events: Outlook | None
    with_reserves: Outlook | None
    events: tuple[During, ...]
    """The scenario's changes that have dates."""
    is_rough: bool


_outlooks: Cache[Outlook] = Cache(
    20_000_000, lambda found: 500_000 + found.by_run.backlog.size + 50 * found.network.stock.size
)


def prospects(
    scenario: Scenario,
    goal: Goal,
    months: int = USUAL_MONTHS,
    reserves: Reserves = NO_RESERVES,
    rough: bool = False,
    progress: Progress = silent,
) -> Prospects:
    """A `rough` picture takes the first of the runs only. There are enough `months` for every event to start."""
    plan, why_no_plan = plan_or_why_not(scenario.network, goal, part_of(progress, 0, 0.1))
    question = question_of(scenario, yearly_target(goal, plan), months)
    runs = usual_runs(scenario.base, question)
    if rough:
        runs = max(round(runs * _ROUGH_SHARE), _FEWEST_ROUGH_RUNS)
    events = dated(scenario.changes)
    ordering = plan if orders_of(plan, scenario.base) else None
    wanted = {"today": (None, question), "ahead": (ordering, question)}
    if events:
        wanted["without_events"] = (
            ordering,
            question_of(Scenario(scenario.base, undated(scenario.changes)), question.target, question.months),
        )
    if reserves != NO_RESERVES:
        wanted["with_reserves"] = ordering, replace(question, reserves=reserves)
    found = {
        name: remembered(
            scenario.base,
            *asked,
            runs,
            part_of(progress, 0.1 + 0.9 * done / len(wanted), 0.1 + 0.9 * (done + 1) / len(wanted)),
        )
        for done, (name, asked) in enumerate(wanted.items())
    }
    if ordering is None:
        found["ahead"] = found["today"]
    return Prospects(
        found["today"],
        plan,
        why_no_plan,
        found["ahead"],
        found.get("without_events"),
        found.get("with_reserves"),
        events,
        rough,
    )


def has_events(contenders: Sequence[Contender]) -> bool:
    return any(each.scenario and dated(each.scenario.changes) for each in contenders)


def outlooks_of(contenders: Sequence[Contender], progress: Progress = silent) -> dict[str, Outlook]:
    """Each scenario with its plan and its events, over the same months."""
    opened = [(each, each.scenario) for each in contenders if each.scenario]
    months = max(months_for(scenario, USUAL_MONTHS) for _, scenario in opened)
    found = {}
    for done, (each, scenario) in enumerate(opened):
        question = question_of(scenario, yearly_target(each.goal, each.plan), months)
        step = part_of(progress, done / len(opened), (done + 1) / len(opened))
        found[each.name] = remembered(scenario.base, each.plan, question, None, step)
    return found


def remembered(
    network: Network, plan: Plan | None, question: Question, runs: int | None, progress: Progress
) -> Outlook:
    runs = runs or usual_runs(network, question)
    key = network.key, plan and plan.network.key, replace(question, target=0), runs  # the target changes no run
    found = _outlooks.get(key, lambda: answer(network, plan, question, runs, progress))
    return found if found.question == question else replace(found, setting=replace(found.setting, question=question))


def usual_runs(network: Network, question: Question) -> int:
    return default_runs(set_up(network, question, ()))


def plan_or_why_not(network: Network, goal: Goal, progress: Progress) -> tuple[Plan | None, str]:
    """An overloaded shop leaves no long run to plan for, but the next months can still be seen."""
    try:
        return goal.plan(network, progress=progress), ""
    except NetworkError as error:
        return None, " ".join(f"{fault.problem} {fault.fix}" for fault in error.faults[:1]) or str(error)


def question_of(scenario: Scenario, target: float, months: int) -> Question:
    return ask(scenario.base, months_for(scenario, months), scenario.changes, target)


def months_for(scenario: Scenario, months: int) -> int:
    """At least so many, and up to the end of the year in which the last event starts."""
    last = max((event.first_month for event in dated(scenario.changes)), default=0)
    return months if last <= months else -(-last // 12) * 12


def yearly_target(goal: Goal, plan: Plan | None) -> float:
    """What each year should meet. Under a budget, that is what its plan promises."""
    if goal.yearly_target is not None:
        return goal.yearly_target
    if goal.target is not None:
        return goal.target
    return floor(1000 * plan.availability) / 1000 if plan else DEFAULT_TARGET
