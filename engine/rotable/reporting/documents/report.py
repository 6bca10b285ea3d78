"""The management report: one HTML file that needs no network and prints on A4."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from html import unescape
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from rotable.base.progress import Progress, cancellable, part_of, silent
from rotable.base.records import records
from rotable.base.wording import counted, days, money, number, percent
from rotable.network.changes import one_by_one, undated
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import BUY, MOVE, buy_list
from rotable.planning.errors import OutOfReach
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
MOST_ROWS = 8


@cancellable
def report_html(
    scenario: Scenario, goal: Goal, compared: Mapping[str, Plan] | None = None, progress: Progress = silent
) -> str:
    """`compared` holds the plans of other scenarios to show side by side, by name."""
    result = what_if(scenario, goal, part_of(progress, 0, 0.3))
    plan = result.plan
    gap = None
    charts = {"curve": what_if_chart(result, CHART_HEIGHT)}
    with suppress(OutOfReach):
        gap = capacity_gap(scenario.network, goal, part_of(progress, 0.3, 0.5))
    if gap and gap.steps:  # as the page has it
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
        compared=compared or {},
        assumptions=assumptions(plan, scenario.changes),
        most_rows=MOST_ROWS,
        colours=colours,
        charts=charts,
        titles={name: unescape(chart["layout"]["title"]["text"]) for name, chart in charts.items()},
        config=CONFIG,
        plotly=get_plotlyjs(),
    )
