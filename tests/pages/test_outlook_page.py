from html import unescape

import plotly.graph_objects as go
import pytest

from rotable import AddServers, During, Goal, Scale, Scenario, SetServers, report_html
from rotable.lookahead.prospects import prospects
from rotable.network.build import build_network
from rotable.reporting.charts.outlook import (
    backlog_chart,
    comparison_of_outlooks,
    money_chart,
    outlook_chart,
    site_chart,
)
from rotable.reporting.text.outlook import chase_finding, chase_table, outlook_answer, year_table
from rotable.simulation.layout import Reserves
from tests.support.networks.cases import case
from tests.support.networks.odd import ODD, one_site
from tests.support.pages import html, labelled, opened, run_until_idle


def on_outlook(data):
    return run_until_idle(opened(data).switch_page("outlook.py"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [*ODD, "together-1"])
def test_odd_networks_have_words_and_sound_charts(name):
    network = build_network(ODD[name]) if name in ODD else case(name)
    events = tuple(During(Scale("demand", 1.1), month, month + 1 if month % 2 else None) for month in range(1, 8))
    seen = prospects(Scenario(network, events), Goal(), 12, Reserves(True, 1), preview=True)
    ahead = seen.ahead
    charts = outlook_chart(seen), site_chart(ahead), backlog_chart(ahead), money_chart(ahead)
    for chart in filter(None, (*charts, comparison_of_outlooks({"One": ahead, "Other": seen.today}))):
        assert go.Figure(chart).layout.title.text
    words = f"{outlook_answer(seen)} {chase_finding(ahead)} {chase_table(ahead)} {year_table(seen)}"
    assert "nan" not in words.split()
    assert "and 2 more events" in str(charts[0]["layout"]["annotations"])


@pytest.mark.slow
def test_every_kind_of_event_is_added_and_a_change_is_given_dates():
    app = on_outlook(one_site())
    workspace = app.session_state["workspace"]
    [shop] = workspace.scenario.base.shops
    place = shop.name, workspace.scenario.base.locations[0]
    workspace.apply(Scale("repair_time", 0.9))
    for kind in ("Give dates", "Server away", "Shop closed", "Hire", "Supplier late"):
        app.session_state[f"event {kind}"] = True
        app.run()
        app.session_state[f"event {kind}"] = True
        app.button(key=f"confirm {kind}").click().run()
    assert workspace.scenario.changes[:4] == (
        During(Scale("repair_time", 0.9), 7),
        During(AddServers(*place, -1), 7, 7),
        During(SetServers(*place, 0), 8, 8),
        During(AddServers(*place, 1), 7),
    )
    assert "The events" in html(run_until_idle(app))
    run_until_idle(labelled(app.button, "Drop").click())
    assert len(workspace.scenario.changes) == 4


def test_the_report_holds_the_outlook_and_keeps_events_out_of_what_must_be_done():
    scenario = Scenario(build_network(one_site()), (During(Scale("demand", 2), 6, 8),))
    before, section = unescape(report_html(scenario, Goal())).split("<h2>The months ahead</h2>")
    assert "Raise demand" not in before
    assert "Raise demand by 100%, in months 6 to 8" in section
    assert outlook_answer(prospects(scenario, Goal()))[0] in section


def test_an_overloaded_shop_shows_its_backlog_growing_instead_of_a_fault():
    app = on_outlook(one_site())
    app.session_state["workspace"].apply(Scale("demand", 30))
    assert "grows to" in html(run_until_idle(app))
    assert not app.error
    assert "There is no plan" in app.warning[0].value
