import pytest

from rotable.base.wording import money
from rotable.network.changes import AddServers, MergeShops, Scale, SetPriority, SetServers, SplitShop
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from tests.support.networks.odd import ODD, one_site
from tests.support.pages import html, labelled, on_tab, opened, settle

TWO_SITES = one_site(
    locations=[{"location": "East", "systems": 5}, {"location": "West", "systems": 2}],
    shops=[
        {"shop": "Bench", "location": "East", "servers": 3},
        {"shop": "Bench", "location": "West", "servers": 2},
        {"shop": "Spare", "servers": 1},
    ],
)


def assert_solved(app, *changes, goal=None):
    work = app.session_state["work"]
    assert work.scenario.changes == changes
    plan = (goal or Goal()).plan(Scenario(work.scenario.base, changes).network)
    assert f'<span class="value">{money(plan.investment)}</span>' in html(settle(app))
    assert 'class="stale"' not in html(app)


@pytest.mark.parametrize("name", ODD)
def test_odd_networks_open_on_every_page_and_tab(name):
    app = opened(ODD[name])
    for tab in ("Servers", "Items", "Priority", "Demand, times"):
        assert "Annual cost" in html(on_tab(app, tab, f"levers {bool(ODD[name]['shops'])}"))
    assert "Delivered" in html(settle(app.switch_page("capacity_gap.py")))
    settle(app.switch_page("stock_plan.py"))
    for tab in ("Stock", "Buy list", "Downtime", "One stock point", "Trees"):
        assert "To buy" in html(on_tab(app, tab, "stock view"))
        assert "<b>x" not in html(app) and not app.error


def test_an_overload_keeps_the_last_good_result_on_every_page_until_undone():
    app = opened(one_site())
    before = html(app)
    settle(app.number_input("servers").set_value(1))
    assert "at least 2 servers" in app.error[0].value
    assert 'class="stale"' in html(app) and before.split('class="figures"')[1][:300] in html(app)
    settle(app.switch_page("capacity_gap.py"))
    assert app.error and "Delivered" not in html(app)
    settle(labelled(app.button, "Undo the last change").click())
    assert not app.error and "Delivered" in html(app)


def test_a_network_that_is_overloaded_from_the_start_can_be_mended():
    app = opened(one_site(shops=[{"shop": "Bench", "servers": 1}]))
    assert app.error and "availability takes" not in html(app)
    settle(app.number_input("servers").set_value(2))
    assert "only these changes make possible" in html(app)


def test_a_refused_edit_is_explained_and_the_lever_springs_back():
    app = opened(one_site())
    settle(app.number_input("utilisation").set_value(0.0))
    assert "not made" in app.error[0].value
    assert app.number_input("utilisation").value == 71.2
    assert_solved(app)


def test_unlike_shops_get_one_more_server_each():
    app = opened(TWO_SITES)
    assert app.number_input("servers").value is None
    settle(labelled(app.button, "One more each").click())
    assert_solved(app, AddServers("Bench", None, 1))


def test_holding_utilisation_shows_the_times_that_result():
    app = opened(one_site())
    settle(app.toggle("hold utilisation").set_value(True))
    settle(app.number_input("servers").set_value(4))
    assert app.number_input("utilisation").value == 71.2
    assert any("A 16 days \\(was 8 days\\)" in caption.value for caption in app.caption)
    assert_solved(app, SetServers("Bench", "Site", 4, hold_utilisation=True))


@pytest.mark.parametrize(
    ("action", "label", "choice", "change"),
    [
        ("Merge", "Merge in", ["Spare"], MergeShops(("Bench", "Spare"), None, "Bench")),
        ("Split", "Items to split off", ["A"], SplitShop("Bench", None, ("A",), "A shop", 1)),
        ("Dedicate", "Item to get its own shop", "B", SplitShop("Bench", None, ("B",), "B shop", 1)),
    ],
)
def test_reorganising(action, label, choice, change):
    app = on_tab(opened(TWO_SITES), "Items")
    labelled(app.segmented_control, "Action").set_value(action)
    on_tab(app, "Items")
    labelled([*app.multiselect, *app.selectbox], label).set_value(choice)
    on_tab(app, "Items")
    labelled(app.button, "Apply").click()
    assert_solved(on_tab(app, "Items"), change)


def test_priority_and_factors():
    app = on_tab(opened(one_site()), "Priority")
    app.multiselect("priority").set_value(["A"])
    on_tab(app, "Demand, times")
    for percent in (110, 55):
        app.slider("factor demand").set_value(percent)
        on_tab(app, "Demand, times")
    assert app.session_state["work"].scenario.network.failures_per_year[0].tolist() == pytest.approx([2.2, 4.95])
    assert_solved(app, SetPriority(("A",), "Site", True), Scale("demand", 1.1, "Site"), Scale("demand", 0.5, "Site"))


def test_the_goal_with_its_conditions():
    app = opened(TWO_SITES | {"stock": [{"item": "A", "location": "West", "stock": 9}]})
    settle(app.slider("target").set_value(80.0))
    settle(app.number_input("site floor").set_value(90.0))
    settle(app.toggle("keep stock").set_value(True))
    assert_solved(app, goal=Goal(0.8, keep_stock=True, site_floor=0.9))
    settle(app.segmented_control("goal mode").set_value("Budget"))
    settle(app.number_input("budget").set_value(1.0))
    assert "too small" in app.error[0].value and 'class="stale"' in html(app)
    settle(app.segmented_control("goal mode").set_value("Target"))
    assert app.slider("target").value == 80


def test_search_narrows_the_stock_table():
    app = settle(opened(one_site()).switch_page("stock_plan.py"))
    settle(app.text_input("item search").set_value("b"))
    assert app.dataframe[0].value["item"].tolist() == ["B"]
