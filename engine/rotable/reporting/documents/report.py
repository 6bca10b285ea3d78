"""The management report: one HTML file that needs no network and prints on A4."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from math import ceil
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from plotly.offline import get_plotlyjs

from rotable.advice.arguments import checked_goal, checked_plan, checked_progress, of_type, wrong_argument
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import counted, days, money, number, percent
from rotable.network.changes import Change, one_by_one, undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import buy_list
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.comparison import comparison_chart, older_words
from rotable.reporting.charts.curve import gap_chart
from rotable.reporting.charts.figures import CONFIG, TITLE_ROOM, title_of
from rotable.reporting.documents.explorer import explorer_data, named_plans
from rotable.reporting.documents.outlook_section import outlook_section
from rotable.reporting.documents.step_tables import step_tables
from rotable.reporting.text.answers import gap_answer
from rotable.reporting.text.assumptions import assumptions
from rotable.reporting.text.decision import ANNUAL_COST, SPEND_NOW, Decision
from rotable.reporting.text.fleets import types_sentence, types_table
from rotable.reporting.text.main_cause import cause_sentence
from rotable.reporting.text.pools import harm_sentences, lending_sentences, pooled_items_in_words
from rotable.reporting.text.recommendation import data_doubts, plan_title, recommendation
from rotable.reporting.text.service import gap_in_measure
from rotable.studies.capacity_gap import capacity_gap
from rotable.studies.comparison import on_older_data
from rotable.studies.fleets import has_several_types
from rotable.studies.main_cause import main_cause
from rotable.studies.shop_costs import costs_by_shop_name
from rotable.studies.what_if import what_if

CHART_HEIGHT = 320
"""The height of a chart in pixels. With its title it takes a third of an A4 page, so it leaves no larger gap."""
GAP_CHART_HEIGHT = 370
"""This chart has a legend of two lines, and labels below its curves."""
MOST_SHOPS = 8
"""The rows of the table of shops. The workbook lists them all."""
MOST_POOLED_ITEMS = 12
"""The rows of the table of items that a pool shares. The workbook lists them all."""
MOST_LINES = 4
"""The changes, and the doubts about the data, that the first page shows. The others follow later."""
ROWS_OF_FIRST_PAGE = 17
"""The lines of purchases that fit on the first page if it has no changes or doubts."""
ROWS_OF_A_HEADING = 3
CHARACTERS_OF_A_ROW = 110
"""These two estimate the rows that a section of text takes from the first page."""


@cancellable
def report_html(
    scenario: Scenario | Network,
    goal: Goal | None = None,
    compared: Mapping[str, Plan] | None = None,
    progress: Progress = silent,
) -> str:
    """Write the management report for a scenario, as one HTML page that works offline and prints on A4.

    The first page is the decision: what to do, what it costs now and a year, what it gives, any doubts about the data,
    and the largest purchases. The curve, the outlook, the capacity gap, the shops and the assumptions follow. On
    screen, the reader can slide along the curve and switch between the scenarios.

    It runs several plans and simulations. If the outlook or the gap cannot be worked out, its section says so.

    Parameters
    ----------
    scenario : Scenario or Network
        The network, with any what-if changes.
    goal : Goal, optional
        The goal to plan for. The default is 95% availability.
    compared : mapping of str to Plan, optional
        The plans of other scenarios to show side by side, by name.
    progress : callable, optional
        It is called with the share done and a message, and may raise `Cancelled`.

    Returns
    -------
    str
        The page. Save it as UTF-8.

    Raises
    ------
    OutOfReach
        If no stock meets the goal.
    NetworkError
        If an argument is not valid, a change does not fit, or a shop is overloaded.

    Examples
    --------
    >>> import rotable
    >>> page = rotable.report_html(rotable.load("metro"), rotable.Goal(target=0.95))
    >>> "Spares plan for" in page
    True
    """
    scenario = _checked_scenario(scenario)
    goal = checked_goal(goal)
    compared = _checked_plans(compared)
    progress = checked_progress(progress)
    result = what_if(scenario, goal, part_of(progress, 0, 0.3))
    plan = result.plan
    plans = named_plans(plan, result.baseline, compared)
    gap = None
    with suppress(NetworkError):  # the report says so if there is no gap to show
        gap = capacity_gap(scenario.network, goal, part_of(progress, 0.3, 0.5))
    outlook = outlook_section(scenario, goal, CHART_HEIGHT, part_of(progress, 0.5, 0.9))
    steps = buy_list(plan, part_of(progress, 0.9, 1))

    charts = {}
    if gap and gap.shops:
        charts["gap"] = gap_chart(gap, GAP_CHART_HEIGHT)
    if len(plans) > 1:
        charts["compared"] = comparison_chart(plans, CHART_HEIGHT)
    if outlook.chart:
        charts["outlook"] = outlook.chart
    explorer = explorer_data(plan, plans, CHART_HEIGHT)
    titles = {name: title_of(chart) for name, chart in charts.items()}
    titles["curve"] = explorer["scenarios"][explorer["own"]]["title"]
    changes = undated(scenario.changes)
    doubts = data_doubts(plan, scenario.network)
    if older := on_older_data(plans):
        doubts.insert(0, f"Among the compared scenarios, {older_words(older)}. Their figures are not comparable.")
    return _template().render(
        title=plan_title(plan.network),
        written=date.today(),
        network=plan.network,
        plan=plan,
        decision=Decision(plan),
        advised=recommendation(plan, result.changed),
        doubts=doubts,
        changes=changes,
        changes_in_full=_changes_in_full(changes, plan.network),
        baseline=result.baseline and Decision(result.baseline),
        tables=step_tables(steps, _room_for_purchases(doubts, [change.describe() for change in changes])),
        plans=plans,
        explorer=explorer,
        outlook=outlook,
        gap=gap and gap_answer(gap),
        gap_in_measure=gap and gap_in_measure(gap),
        cause=cause_sentence(main_cause(plan, result.shops)),
        shops=sorted(result.shops, key=lambda shop: -shop.downtime),
        shop_costs=records(costs_by_shop_name(plan)),
        by_type=types_sentence(plan),
        types=records(types_table(plan, result.today)) if has_several_types(plan.network) else [],
        lending=lending_sentences(plan),
        harm=harm_sentences(plan),
        pooled_items=records(pooled_items_in_words(plan).head(MOST_POOLED_ITEMS)) if plan.network.pools else [],
        assumptions=assumptions(plan, scenario.changes),
        charts=charts,
        titles=titles,
    )


def _template() -> Template:
    """Load the report's template, with the functions and constants that it uses."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True, undefined=StrictUndefined
    )
    templates.globals.update(money=money, percent=percent, days=days, counted=counted, number=number)
    templates.globals.update(spend_now=SPEND_NOW, annual_cost=ANNUAL_COST, most_shops=MOST_SHOPS, most_lines=MOST_LINES)
    templates.globals.update(colours=colours, config=CONFIG, title_room=TITLE_ROOM, plotly=get_plotlyjs())
    return templates.get_template("report.html")


def _changes_in_full(changes: Sequence[Change], network: Network) -> list[list[str]]:
    """Describe each part of each change. The list is empty if the first page already says as much."""
    in_full = [[part.in_full(network) for part in one_by_one([change])] for change in changes]
    return [] if in_full == [[change.describe()] for change in changes[:MOST_LINES]] else in_full


def _room_for_purchases(*sections: list[str]) -> int:
    """Estimate the rows that the first page has left after these sections, each given by its lines."""
    taken = sum(
        ROWS_OF_A_HEADING + sum(ceil(len(line) / CHARACTERS_OF_A_ROW) for line in lines[:MOST_LINES])
        for lines in sections
        if lines
    )
    return ROWS_OF_FIRST_PAGE - taken


def _checked_scenario(scenario: object) -> Scenario:
    """Return the scenario. A network is a scenario with no changes."""
    if isinstance(scenario, Network):
        return Scenario(scenario)
    return of_type("scenario", scenario, Scenario, "a Scenario or a Network")


def _checked_plans(compared: object) -> dict[str, Plan]:
    """Return the plans to compare, by name. None, or anything empty, means that there are none."""
    if compared is None or (isinstance(compared, list | tuple) and not compared):
        return {}
    if not isinstance(compared, Mapping):
        raise wrong_argument("argument compared", compared, 'a dict of plans by name, such as {"Two shifts": plan}')
    return {str(name): checked_plan(plan) for name, plan in compared.items()}
