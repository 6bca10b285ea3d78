import plotly.graph_objects as go
import pytest

from rotable import Goal, Scenario, SetMinFillRate, SetServers, habit, load, plan_workbook, report_html
from rotable.analysis.service import SERVICES
from rotable.network.build import build_network
from rotable.reporting.charts.curve import habit_chart, what_if_chart
from rotable.reporting.text.answers import what_if_answer
from rotable.studies.what_if import what_if
from tests.support.networks.odd import ODD
from tests.support.oracles.service_plans import service_data
from tests.support.pages import bound, html, opened, run_until_idle


@pytest.mark.slow
def test_every_page_follows_a_goal_of_a_mean_wait():
    app = opened(service_data(1))
    app.session_state["workspace"].apply(SetMinFillRate(0.6), goal=Goal(wait_hours=48))
    assert "A mean wait of 48 hours costs" in html(run_until_idle(app))
    assert "to reach a mean wait of 48 hours" in html(run_until_idle(app.switch_page("stock_plan.py")))
    assert (
        run_until_idle(app.switch_page("capacity_gap.py"))
        .info[0]
        .value.startswith("The goal is a mean wait of 48 hours")
    )
    assert not run_until_idle(app.switch_page("servers_or_stock.py")).error


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_have_sound_charts_in_every_measure(name):
    network = build_network(ODD[name])
    result = what_if(Scenario(network), Goal(fill_rate=0.0))
    for service in SERVICES:
        usual = habit(network, 0.9, service.key)
        for chart in (what_if_chart(result, service=service, habit=usual), habit_chart(result.plan, usual)):
            assert service.label in go.Figure(chart).layout.yaxis.title.text


@pytest.mark.slow
def test_the_documents_speak_of_the_goal():
    network = build_network(service_data(1))
    goal = Goal(fill_rate=0.9)
    assert "to reach a fill rate of 90%" in report_html(Scenario(network), goal)
    assert plan_workbook(goal.plan(network)).startswith(b"PK")


@pytest.mark.slow
def test_a_fill_rate_that_leaves_the_fleet_standing_says_so():
    scenario = Scenario(load("regional")).then(SetServers("Power electronics bench", None, 1))
    result = what_if(scenario, Goal(fill_rate=0.826))
    assert result.plan.availability < 0.5
    assert what_if_answer(result).finding.endswith(f"but availability is only {result.plan.availability:.1%}")
    assert "but availability" not in what_if_answer(what_if(Scenario(scenario.base), Goal(0.8))).finding


def test_the_curve_shows_the_measure_of_the_target_whatever_the_last_one_showed():
    app = opened(service_data(1))
    run_until_idle(bound(app.radio, "goal measure").set_value("fill_rate"))
    run_until_idle(bound(app.radio, "drawn fill_rate").set_value("wait_hours"))
    run_until_idle(bound(app.radio, "goal measure").set_value("availability"))
    assert bound(app.radio, "drawn availability").value == "availability"
