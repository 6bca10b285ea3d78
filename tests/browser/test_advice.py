from rotable.advice.advisor import advise
from rotable.base.wording import money, percent
from rotable.samples import load_sample
from tests.support.browser.driving import go_to, key_figure, press, type_in, visit


def test_advice_is_applied_and_confirmed_by_simulation(page, server):
    expected = advise(load_sample("metro"))
    before, after = (money(cost, "EUR") for cost in (expected.baseline_annual_cost, expected.annual_cost))
    visit(page, server, "servers-or-stock")
    assert key_figure(page, "Annual cost") == before
    assert page.locator(".stPlotlyChart").count() == 2

    press(page, "Ask for advice")
    assert f"would save {money(expected.saving, 'EUR')} a year" in page.locator(".headline").inner_text()
    assert page.locator(".ranked span").all_inner_texts() == list(expected.changes.description)

    press(page, "Apply the advice")
    assert key_figure(page, "Annual cost") == after
    go_to(page, "What if")
    assert key_figure(page, "Annual cost") == after
    assert f"▼ {money(expected.saving, 'EUR')} against baseline" in page.locator(".figures").inner_text()

    go_to(page, "Check")
    press(page, "Run the simulation")
    assert key_figure(page, "Predicted availability") == percent(expected.availability)
    assert abs(float(key_figure(page, "Simulated availability").rstrip("%")) - 95) < 1

    go_to(page, "What if")
    press(page, "Undo")
    assert key_figure(page, "Annual cost") == before


def test_an_overloaded_shop_gets_advice(page, server):
    visit(page, server)
    type_in(page, "Servers", 1)
    go_to(page, "Servers or stock")
    press(page, "Ask for advice")
    assert key_figure(page, "Annual cost now") == "Not workable"
    press(page, "Apply the advice")
    press(page, "What if we are wrong?", role="tab")
    assert key_figure(page, "Demand until a shop overloads").startswith("+")
    assert page.locator(".stPlotlyChart").count() == 2
