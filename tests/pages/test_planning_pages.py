import pytest

from rotable.base.wording import money
from rotable.network.changes import Scale, SetStock
from rotable.network.scenario import Scenario
from rotable.pages.ui.text import plain
from rotable.planning.goal import Goal
from tests.support.networks.odd import ODD, one_site
from tests.support.oracles.chains import Site
from tests.support.pages import bound, edit, html, labelled, on_tab, open_page, opened, run_until_idle, view

TWO_SITES = one_site(
    locations=[{"location": "East", "systems": 5}, {"location": "West", "systems": 2}],
    shops=[
        {"shop": "Bench", "location": "East", "servers": 3},
        {"shop": "Bench", "location": "West", "servers": 2},
        {"shop": "Spare", "servers": 1},
    ],
)


def assert_solved(app, *changes, goal=None):
    workspace = app.session_state["workspace"]
    assert workspace.scenario.changes == changes
    plan = (goal or Goal()).plan(Scenario(workspace.scenario.base, changes).network)
    assert f'<span class="value">{money(abs(plan.cash))}</span>' in html(run_until_idle(app))
    assert 'class="stale"' not in html(app)


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_open_on_every_page_and_tab(name):
    app = opened(ODD[name])
    for tab in ("Shops", "Clusters", "Demand and times"):
        assert "Cost a year" in html(on_tab(app, tab, f"levers {bool(ODD[name]['shops'])}"))
    assert "Delivered" in html(run_until_idle(app.switch_page("capacity_gap.py")))
    run_until_idle(app.switch_page("stock_plan.py"))
    for tab in ("Stock", "Buy list", "Downtime", "Why this many?", "Trees"):
        assert "The plan holds" in html(on_tab(app, tab, "stock view"))
        assert "<b>x" not in html(app) and not app.error


def test_an_overload_keeps_the_last_good_result_on_every_page_until_undone():
    app = opened(one_site())
    before = html(app)
    edit(app, "servers", 1)
    assert "at least 2 servers" in app.error[0].value
    assert 'class="stale"' in html(app) and before.split('class="figures"')[1][:300] in html(app)
    run_until_idle(app.switch_page("capacity_gap.py"))
    assert app.error and "Delivered" not in html(app)
    run_until_idle(labelled(app.button, "Undo the last change").click())
    assert not app.error and "Delivered" in html(app)


def test_a_network_that_is_overloaded_from_the_start_can_be_mended():
    app = opened(one_site(shops=[{"shop": "Bench", "servers": 1}]))
    assert app.error and "availability costs" not in html(app)
    assert view(app, "board")["rows"][0]["values"]["utilisation"] == 142.5
    edit(app, "servers", 2)
    assert "only these changes make possible" in html(app)


def test_no_page_shows_the_result_of_a_discarded_scenario_as_the_last_good_one():
    app = edit(opened(one_site()), "servers", 5)
    assert "The plan holds" in html(run_until_idle(app.switch_page("stock_plan.py")))
    run_until_idle(labelled(run_until_idle(app.switch_page("what_if.py")).button, "Reset").click())
    edit(app, "servers", 1)
    assert 'class="stale"' in html(app) and "than the baseline" not in html(app)
    run_until_idle(app.switch_page("stock_plan.py"))
    assert app.error and "The plan holds" not in html(app)


def test_a_slider_gives_the_factor_that_it_shows_whatever_another_tab_has_done():
    app = on_tab(opened(one_site()), "Demand and times")
    app.session_state["workspace"].apply(Scale("demand", 0.8, "Site"))
    bound(app.slider, "factor demand").set_value(95)
    on_tab(app, "Demand and times")
    assert app.session_state["workspace"].scenario.network.failures_per_year[0].tolist() == pytest.approx([3.8, 8.55])
    assert_solved(app, Scale("demand", 0.95, "Site"))


@pytest.mark.slow
def test_the_goal_with_its_conditions():
    app = opened(TWO_SITES | {"stock": [{"item": "A", "location": "West", "stock": 9}]})
    run_until_idle(bound(app.slider, "target").set_value(80.0))
    run_until_idle(bound(app.number_input, "site floor").set_value(90.0))
    run_until_idle(bound(app.toggle, "keep stock").set_value(True))
    assert_solved(app, goal=Goal(0.8, keep_stock=True, site_floor=0.9))
    run_until_idle(bound(app.segmented_control, "goal mode").set_value("Budget"))
    run_until_idle(bound(app.number_input, "budget").set_value(-1.0))
    assert plain("to spend now, that is 0 against -1") in app.error[0].value
    assert "too small" in app.error[0].value and 'class="stale"' in html(app)
    run_until_idle(bound(app.segmented_control, "goal mode").set_value("Target"))
    assert bound(app.slider, "target").value == 80


def test_search_narrows_the_stock_table():
    app = run_until_idle(opened(one_site()).switch_page("stock_plan.py"))
    run_until_idle(app.text_input("item search").set_value("b"))
    assert app.dataframe[0].value["item"].tolist() == ["B"]


@pytest.mark.slow
def test_what_if_offers_to_count_down_systems_where_that_matters():
    app = opened(one_site(shops=[{"shop": "Bench", "servers": 1, "utilisation": 0.9}]))
    assert app.session_state["jobs"]["down systems"]._finished.wait(120)  # its first use compiles
    assert "points higher" in run_until_idle(app).caption[0].value
    run_until_idle(labelled(app.button, "They do").click())
    scenario = app.session_state["workspace"].scenario
    assert (scenario.base.systems_needed.tolist(), scenario.changes) == ([5], ())
    assert "They do" not in [button.label for button in app.button]


def test_a_target_over_a_shops_cap_offers_one_that_can_be_reached():
    app = open_page()
    app.session_state["workspace"].open(Site(10, 10, 6, 14, 2, 0).network())  # offered 115%, so at most 86.9% are up
    run_until_idle(app)
    assert "out of reach" in app.error[0].value
    run_until_idle(labelled(app.button, "Plan for 84% availability instead").click())
    assert not app.error and app.session_state["workspace"].goal == Goal(0.84)


OWNING = one_site(resale_share=0, stock=[{"item": "A", "stock": 20}])


def test_one_button_switches_resale_in_the_baseline_and_undo_takes_it_back():
    app = opened(OWNING)
    workspace = app.session_state["workspace"]
    assert "cannot be sold" in app.caption[0].value and "To spend now" in html(app)
    run_until_idle(labelled(app.button, "Allow selling").click())
    assert (workspace.scenario.base.resale_share, workspace.scenario.changes) == (1, ())
    assert "full price" in app.caption[0].value and "Money freed now" in html(app)
    run_until_idle(labelled(app.button, "Undo").click())
    assert workspace.scenario.base.resale_share == 0
    assert_solved(app)


def test_a_budget_is_typed_and_shown_as_money_to_spend():
    app = opened(OWNING)
    workspace = app.session_state["workspace"]
    run_until_idle(bound(app.segmented_control, "goal mode").set_value("Budget"))
    assert bound(app.number_input, "budget").value == Goal().plan(workspace.scenario.base).cash
    run_until_idle(bound(app.number_input, "budget").set_value(50.0))
    assert workspace.goal.budget == workspace.scenario.base.investment + 50
    assert "A budget of 50 to spend gives" in html(app)


def test_a_fixed_stock_is_listed_and_priced_against_the_baseline():
    app = opened(OWNING)
    workspace = app.session_state["workspace"]
    before = Goal().plan(workspace.scenario.base)
    workspace.apply(SetStock("A", "Site", 23))
    extra = Goal().plan(workspace.scenario.network).cash - before.cash
    assert extra > 0 and f"{money(extra)} more now than the baseline" in html(run_until_idle(app))
    assert view(app, "changes")["lines"][0]["words"] == "Hold exactly 23 spares of A at Site"
