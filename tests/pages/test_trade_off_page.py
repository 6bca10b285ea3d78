import pytest

from rotable.advice import search, server_worth, ways_out
from rotable.network.changes import AddServers
from rotable.pages.ui import downloads
from tests.support.networks.odd import ODD, one_site
from tests.support.pages import html, labelled, on_tab, opened, run_until_idle

VIEW = "trade-off view"


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """These tests are about the page. How good the advice is, is tested elsewhere."""
    monkeypatch.setattr(search, "MOST_SOLVED_ARRANGEMENTS", 3)
    monkeypatch.setattr(ways_out, "SOLVED_FOR_A_WAY", 1)


def on_the_page(data):
    return run_until_idle(opened(data).switch_page("servers_or_stock.py"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_get_advice_and_a_tornado(name):
    app = on_the_page(ODD[name])
    assert "Holding the spares" in html(app)
    if any(shop.get("servers") for shop in ODD[name]["shops"]):
        assert "Ways out for" in html(app)
        assert "Cost a year with the advice" in html(run_until_idle(labelled(app.button, "Ask for advice").click()))
    assert "<b>x" not in html(app)
    assert "Demand until a shop overloads" in html(on_tab(app, "What if we are wrong?", VIEW))
    assert "nan" not in html(app).lower() and not app.error


@pytest.mark.slow
def test_costs_that_are_typed_in_go_into_the_baseline():
    app = on_the_page(one_site(shops=[{"shop": "Bench", "servers": 2}]))
    assert "pays if it costs under" in html(app)
    app.number_input("cost of Bench").set_value(5.0)
    run_until_idle(labelled(app.button, "Use these costs").click())
    labelled(app.number_input, "Contractor, days until it is back").set_value(30.0)
    run_until_idle(labelled(app.button, "Save these costs").click())
    scenario = app.session_state["workspace"].scenario
    assert (scenario.changes, scenario.base.shops[0].server_cost, scenario.base.shops[0].overflow_days) == ((), 5, 30)
    assert "One more server pays in" in html(app)
    assert "Bench is cheapest with" in html(on_tab(app, "How many servers?", VIEW))


@pytest.mark.slow
def test_an_overloaded_shop_gets_ways_out_and_advice():
    app = on_the_page(one_site(shops=[{"shop": "Bench", "servers": 2, "server_cost": 50}]))
    workspace = app.session_state["workspace"]
    workspace.apply(AddServers("Bench", None, -1))
    assert "the cheapest way out is to hire" in html(run_until_idle(app)) and "overloaded" in app.error[0].value
    assert "Not workable" in html(run_until_idle(labelled(app.button, "Ask for advice").click()))
    run_until_idle(labelled(app.button, "Apply the advice").click())
    assert workspace.scenario.network.servers[0] >= 2 and not app.error
    assert "The advice is applied" in html(app)
    workspace.undo()
    assert "The advice is applied" not in html(run_until_idle(app))


def test_a_large_network_gets_estimates_until_more_are_asked_for(monkeypatch):
    monkeypatch.setattr(server_worth, "SERVER_WORTH_SOLVED_UP_TO", 1)
    app = on_the_page(one_site())
    assert "pays if it costs under about" in html(app)
    run_until_idle(labelled(app.button, "Work these out in full").click())
    assert "pays if it costs under" in html(app) and "about" not in html(app)


def test_a_large_networks_files_are_prepared_first(monkeypatch):
    monkeypatch.setattr(downloads, "DOWNLOADS_AT_ONCE_UP_TO", 0)
    app = on_tab(run_until_idle(opened(one_site()).switch_page("stock_plan.py")), "Buy list", "stock view")
    assert not app.get("download_button")
    labelled(app.button, "Prepare the plan workbook").click()
    on_tab(app, "Buy list", "stock view")
    assert [button.proto.label for button in app.get("download_button")] == ["Plan workbook"]
