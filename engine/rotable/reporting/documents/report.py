"""The management report: one HTML file that needs no network and prints on A4."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from html import unescape
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from rotable.advice.arguments import checked_goal, checked_plan, checked_progress, of_type, wrong_argument
from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import counted, days, money, number, percent
from rotable.network.changes import one_by_one, undated
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import BUY, MOVE, buy_list
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.comparison import comparison_chart
from rotable.reporting.charts.curve import gap_chart, what_if_chart
from rotable.reporting.charts.figures import CONFIG
from rotable.reporting.charts.walk import availability_walk
from rotable.reporting.documents.outlook_section import outlook_section
from rotable.reporting.text.answers import gap_answer, what_if_answer
from rotable.reporting.text.assumptions import assumptions
from rotable.reporting.text.recommendation import recommendation
from rotable.reporting.text.service import all_measures, gap_in_measure
from rotable.reporting.text.walk import walk_answer, walk_key
from rotable.studies.capacity_gap import capacity_gap
from rotable.studies.shop_costs import costs_by_shop_name
from rotable.studies.what_if import what_if

CHART_HEIGHT = 350
"""The height of a chart in pixels, at which two fit on an A4 page with their text."""
MOST_ROWS = 8
"""The rows shown of the purchases and of the shops. The workbook lists them all."""


@cancellable
def report_html(
    scenario: Scenario | Network,
    goal: Goal | None = None,
    compared: Mapping[str, Plan] | None = None,
    progress: Progress = silent,
) -> str:
    """Write the management report for a scenario, as one HTML page that works offline and prints on A4.

    The report gives what to buy and move, the best plan, the outlook, the capacity gap, the shops and the assumptions.
    It runs several plans and a simulation. If the outlook or the gap cannot be worked out, its section says so.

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
    gap = None
    charts = {"curve": what_if_chart(result, CHART_HEIGHT)}
    with suppress(NetworkError):  # the report says so if there is no gap to show
        gap = capacity_gap(scenario.network, goal, part_of(progress, 0.3, 0.5))
    if gap and gap.steps:  # the Capacity gap page makes the same choice
        charts["gap"] = availability_walk(gap.steps, CHART_HEIGHT)
    elif gap and gap.shops:
        charts["gap"] = gap_chart(gap, CHART_HEIGHT)
    if compared:
        charts["compared"] = comparison_chart(compared, CHART_HEIGHT)
    outlook = outlook_section(scenario, goal, CHART_HEIGHT, part_of(progress, 0.5, 0.9))
    if outlook.chart:
        charts["outlook"] = outlook.chart
    steps = buy_list(plan, part_of(progress, 0.9, 1))

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True, undefined=StrictUndefined
    )
    templates.globals.update(money=money, percent=percent, days=days, counted=counted, number=number)
    return templates.get_template("report.html").render(
        network=plan.network,
        written=date.today(),
        answer=what_if_answer(result),
        advised=recommendation(plan, result.changed),
        service=all_measures(plan),
        gap_in_measure=gap and gap_in_measure(gap),
        keep_stock=goal.keep_stock,
        changes=[[each.in_full(plan.network) for each in one_by_one([change])] for change in undated(scenario.changes)],
        baseline=result.baseline,
        plan=plan,
        outlook=outlook,
        gap=gap and (walk_answer(gap.steps, plan.network.currency) if gap.steps else gap_answer(gap)),
        gap_key=gap and gap.steps and walk_key(gap.steps),
        shops=sorted(result.shops, key=lambda shop: -shop.downtime),
        shop_costs=records(costs_by_shop_name(plan)),
        purchases=steps[(steps["action"] == BUY) & steps["needed"]],
        moves=steps[steps["action"] == MOVE].to_dict("records"),
        compared=compared,
        assumptions=assumptions(plan, scenario.changes),
        most_rows=MOST_ROWS,
        colours=colours,
        charts=charts,
        titles={name: unescape(chart["layout"]["title"]["text"]) for name, chart in charts.items()},
        config=CONFIG,
        plotly=get_plotlyjs(),
    )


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
