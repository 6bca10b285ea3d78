import pytest

from rotable.pages.ui import downloads
from tests.support.networks.odd import ODD, one_site
from tests.support.pages import html, labelled, on_tab, opened, settle


def on_the_page(data):
    return settle(opened(data).switch_page("servers_or_stock.py"))


@pytest.mark.parametrize("name", ODD)
def test_odd_networks_get_advice_and_a_tornado(name):
    app = on_the_page(ODD[name])
    assert "Holding the spares" in html(app)
    if any(shop.get("servers") for shop in ODD[name]["shops"]):
        assert "Annual cost with the advice" in html(settle(labelled(app.button, "Ask for advice").click()))
    assert "<b>x" not in html(app)
    assert "Demand until a shop overloads" in html(on_tab(app, "What if we are wrong?", "trade-off view"))
    assert "nan" not in html(app).lower() and not app.error


def test_missing_server_costs_are_asked_for():
    app = on_the_page(one_site(shops=[{"shop": "Bench", "servers": 2}]))
    assert "pays if it costs under" in html(app)
    app.number_input("cost of Bench").set_value(5.0)
    settle(labelled(app.button, "Use these costs").click())
    scenario = app.session_state["work"].scenario
    assert (scenario.changes, scenario.base.shops[0].server_cost) == ((), 5.0)
    assert "One more server pays in" in html(app)


def test_a_large_networks_files_are_prepared_first(monkeypatch):
    monkeypatch.setattr(downloads, "QUICK_UP_TO", 1)
    app = on_tab(settle(opened(one_site()).switch_page("stock_plan.py")), "Buy list", "stock view")
    assert not app.get("download_button")
    labelled(app.button, "Prepare the plan workbook").click()
    on_tab(app, "Buy list", "stock view")
    assert [button.proto.label for button in app.get("download_button")] == ["Plan workbook"]
