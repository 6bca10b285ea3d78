"""The management report: one HTML file that needs no network and prints on A4."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from html import unescape
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from engine.network.scenario import Scenario
from engine.planning.buy_list import BUY, buy_list
from engine.planning.capacity_gap import capacity_gap
from engine.planning.errors import OutOfReach
from engine.planning.goal import Goal
from engine.planning.optimiser import Plan
from engine.planning.what_if import what_if
from engine.progress import Progress, part_of, silent
from engine.reporting import colours
from engine.reporting.answers import gap_answer, what_if_answer
from engine.reporting.charts import CONFIG
from engine.reporting.comparison import comparison_chart
from engine.reporting.curve_charts import gap_chart, what_if_chart
from engine.reporting.recommendation import actions, assumptions, today_sentence
from engine.reporting.wording import counted, days, money, percent

CHART_HEIGHT = 350
MOST_ROWS = 8


def report_html(
    scenario: Scenario, goal: Goal, compared: Mapping[str, Plan] | None = None, progress: Progress = silent
) -> str:
    """`compared` holds the plans of other scenarios to show side by side, by name."""
    result = what_if(scenario, goal, part_of(progress, 0, 0.5))
    plan, gap = result.plan, None
    charts = {"curve": what_if_chart(result, CHART_HEIGHT)}
    with suppress(OutOfReach):
        gap = capacity_gap(scenario.network, goal, part_of(progress, 0.5, 0.9))
    if gap and gap.shops:
        charts["gap"] = gap_chart(gap, CHART_HEIGHT)
    if compared:
        charts["compared"] = comparison_chart(compared, CHART_HEIGHT)
    steps = buy_list(plan, part_of(progress, 0.9, 1))

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True, undefined=StrictUndefined
    )
    templates.globals.update(money=money, percent=percent, days=days, counted=counted)
    return templates.get_template("report.html").render(
        network=plan.network,
        written=date.today(),
        answer=what_if_answer(result),
        today=today_sentence(plan, result.changed),
        actions=actions(plan),
        keep_stock=goal.keep_stock,
        changes=[change.describe() for change in scenario.changes],
        baseline=result.baseline,
        plan=plan,
        gap=gap and gap_answer(gap),
        shops=sorted(result.shops, key=lambda shop: -shop.downtime),
        purchases=steps[steps["action"] == BUY],
        compared=compared or {},
        assumptions=assumptions(plan),
        most_rows=MOST_ROWS,
        colours=colours,
        charts=charts,
        titles={name: unescape(chart["layout"]["title"]["text"]) for name, chart in charts.items()},
        config=CONFIG,
        plotly=get_plotlyjs(),
    )
