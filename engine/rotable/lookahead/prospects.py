"""A scenario's outlooks side by side, as the dashboard and the report show them. They share their random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor

from rotable.base.cache import Cache
from rotable.base.progress import Progress, part_of, silent
from rotable.lookahead.day_zero import orders_of
from rotable.lookahead.outlook import answer
from rotable.lookahead.question import USUAL_MONTHS, OutlookQuestion, ask
from rotable.lookahead.results import Outlook
from rotable.lookahead.runs import default_runs
from rotable.lookahead.setting import set_up
from rotable.lookahead.tuning import FEWEST_PREVIEW_RUNS, PREVIEW_SHARE
from rotable.network.changes import During, dated, undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import DEFAULT_TARGET, Goal
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import NO_RESERVES, Reserves
from rotable.studies.comparison import Contender


@dataclass(frozen=True)
class Prospects:
    """The outlooks of one scenario. All start from the baseline as it runs today, and take its changes on day 0."""

    baseline: Network
    today: Outlook
    """The outlook with today's stock."""
    plan: Plan | None
    why_no_plan: str
    ahead: Outlook
    """The outlook with the plan, or with today's stock if there is none."""
    without_events: Outlook | None
    with_reserves: Outlook | None
    events: tuple[During, ...]
    """The scenario's changes that have dates."""
    is_preview: bool
    """Whether only the first few runs were made."""


_CACHED_FIGURES = 20_000_000
"""The size of the cache of outlooks, in numbers kept. It holds up to 40 small outlooks."""
_FIGURES_OF_AN_OUTLOOK = 500_000
_FIGURES_OF_A_POINT = 50


def _figures_kept(found: Outlook) -> int:
    """Estimate the memory that an outlook takes, in numbers."""
    return _FIGURES_OF_AN_OUTLOOK + found.by_run.backlog.size + _FIGURES_OF_A_POINT * found.network.stock.size


_outlooks: Cache[Outlook] = Cache(_CACHED_FIGURES, _figures_kept)


def prospects(
    scenario: Scenario,
    goal: Goal,
    months: int = USUAL_MONTHS,
    reserves: Reserves = NO_RESERVES,
    preview: bool = False,
    progress: Progress = silent,
) -> Prospects:
    """Plan for the goal, and make the scenario's outlooks with and without the plan, its events and `reserves`.

    A `preview` makes only the first few runs. The outlooks cover more than `months` if an event starts later.
    """
    plan, why_no_plan = plan_or_why_not(scenario.network, goal, part_of(progress, 0, 0.1))
    question = question_of(scenario, yearly_target(goal, plan), months)
    runs = usual_runs(scenario.base, question)
    if preview:
        runs = min(max(round(runs * PREVIEW_SHARE), FEWEST_PREVIEW_RUNS), runs)
    events = dated(scenario.changes)
    ordering = plan if orders_of(plan, scenario.base) else None
    wanted = {"today": (None, question), "ahead": (ordering, question)}
    if events:
        calm = Scenario(scenario.base, undated(scenario.changes))
        wanted["without_events"] = ordering, question_of(calm, question.target, question.months)
    if reserves != NO_RESERVES:
        wanted["with_reserves"] = ordering, replace(question, reserves=reserves)
    found = {}
    looking_ahead = part_of(progress, 0.1, 1)
    for done, (name, asked) in enumerate(wanted.items()):
        step = part_of(looking_ahead, done / len(wanted), (done + 1) / len(wanted))
        found[name] = remembered(scenario.base, *asked, runs, step)
    if ordering is None:
        found["ahead"] = found["today"]
    return Prospects(
        scenario.base,
        found["today"],
        plan,
        why_no_plan,
        found["ahead"],
        found.get("without_events"),
        found.get("with_reserves"),
        events,
        preview,
    )


def has_events(contenders: Sequence[Contender]) -> bool:
    """Say whether any of these scenarios has a change with dates."""
    return any(each.scenario and dated(each.scenario.changes) for each in contenders)


def outlooks_of(contenders: Sequence[Contender], progress: Progress = silent) -> dict[str, Outlook]:
    """Make the outlook of each scenario, with its plan and its events, over the same months."""
    opened = [(each, each.scenario) for each in contenders if each.scenario]
    months = max(months_for(scenario, USUAL_MONTHS) for _, scenario in opened)
    found = {}
    for done, (each, scenario) in enumerate(opened):
        question = question_of(scenario, yearly_target(each.goal, each.plan), months)
        step = part_of(progress, done / len(opened), (done + 1) / len(opened))
        found[each.name] = remembered(scenario.base, each.plan, question, None, step)
    return found


def remembered(
    network: Network, plan: Plan | None, question: OutlookQuestion, runs: int | None, progress: Progress
) -> Outlook:
    """Give an outlook from the cache, or make it and keep it there."""
    runs = runs or usual_runs(network, question)
    key = network.key, plan and plan.network.key, replace(question, target=0), runs  # the target changes no run
    found = _outlooks.get(key, lambda: answer(network, plan, question, runs, progress))
    return found if found.question == question else replace(found, setting=replace(found.setting, question=question))


def usual_runs(network: Network, question: OutlookQuestion) -> int:
    """Give the default number of runs. It ignores any plan, so that all of a network's outlooks have as many."""
    return default_runs(set_up(network, question, ()))


def plan_or_why_not(network: Network, goal: Goal, progress: Progress) -> tuple[Plan | None, str]:
    """Give the plan and an empty text, or None and the reason why there is no plan.

    An overloaded shop leaves no long run to plan for, but its next months can still be simulated.
    """
    try:
        return goal.plan(network, progress=progress), ""
    except NetworkError as error:
        return None, " ".join(f"{fault.problem} {fault.fix}" for fault in error.faults[:1]) or str(error)


def question_of(scenario: Scenario, target: float, months: int) -> OutlookQuestion:
    """Make the question for a scenario, whose changes become the events."""
    return ask(scenario.base, months_for(scenario, months), scenario.changes, target)


def months_for(scenario: Scenario, months: int) -> int:
    """Extend `months`, if need be, to the end of the year in which the last event starts."""
    last = max((event.first_month for event in dated(scenario.changes)), default=0)
    return months if last <= months else 12 * ceil(last / 12)


def yearly_target(goal: Goal, plan: Plan | None) -> float:
    """Give the availability that each year should meet. Under a budget, that is what the plan promises."""
    if goal.yearly_target is not None:
        return goal.yearly_target
    if goal.target is not None:
        return goal.target
    return floor(1000 * plan.availability) / 1000 if plan else DEFAULT_TARGET
