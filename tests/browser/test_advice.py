from html import unescape
from pathlib import Path

from rotable.advice.advisor import advise
from rotable.base.wording import money
from rotable.samples import load_sample
from tests.support.browser.driving import go_to, idle, key_figure, press, visit
from tests.support.server import LONG


def test_advice_survives_a_reload_is_taken_in_part_and_ends_in_a_report(page, server):
    expected = advise(load_sample("metro"))
    first = expected.steps[0]
    before = money(expected.baseline_annual_cost, "EUR")
    visit(page, server, "servers-or-stock")
    assert key_figure(page, "Cost a year") == before
    assert page.locator(".stPlotlyChart").count() == 2

    page.get_by_text("Any shop can take any item").click()
    idle(page)
    press(page, "Ask for advice")
    visit(page, server, "servers-or-stock")
    assert f"would save {money(expected.saving, 'EUR')} a year" in page.locator(".headline").inner_text()
    assert page.get_by_text("assumes that any shop can take any item").is_visible()

    for step in expected.steps[1:]:
        page.locator(f"[class*=st-key-step-{step.order}-of] label").click()
    idle(page)
    assert f"would save {money(first.saving, 'EUR')} a year" in page.locator(".headline").inner_text()
    press(page, "Apply 1 step")
    assert key_figure(page, "Cost a year") == money(expected.baseline_annual_cost - first.saving, "EUR")
    assert "with 1 change." in page.locator(".footer").inner_text()

    go_to(page, "Stock plan")
    assert key_figure(page, "Cost a year") == money(expected.baseline_annual_cost - first.saving, "EUR")
    press(page, "Buy list", role="tab")
    with page.expect_download(timeout=LONG) as download:
        page.get_by_role("button", name="Management report").click()
    assert first.edits[0].in_full(expected.given) in unescape(Path(download.value.path()).read_text(encoding="utf-8"))
