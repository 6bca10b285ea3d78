import re

import pytest

from rotable.base.wording import money
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.reporting.documents.report import report_html
from tests.support.browser.driving import new_page
from tests.support.networks.odd_names import metro_named


@pytest.mark.parametrize("name", ["<b>x</b>", "</script><i>{{ 7*7 }}"])
def test_the_report_draws_offline_keeps_names_as_text_and_prints_on_a_few_pages(browser, tmp_path, name):
    network = metro_named(name)
    file = tmp_path / "report.html"
    plans = {name: Goal().plan(network), "Higher": Goal(0.98).plan(network)}
    file.write_text(report_html(Scenario(network), Goal(), plans), encoding="utf-8")
    page = new_page(browser)
    requests = []
    errors = []
    page.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(file.as_uri())
    for chart in ("curve", "gap", "compared"):
        page.locator(f"#{chart} .js-line").first.wait_for(state="attached")
    assert (requests, errors) == ([file.as_uri()], [])
    assert name in page.locator("header").inner_text()
    assert name in page.locator("#compared .legendtext").all_text_contents()
    assert page.title() == f"Spares plan for {name}"

    now = page.locator("#explorer .figure b").first
    assert now.inner_text() == money(plans[name].cash, "EUR")
    page.get_by_label("Higher").check()
    assert now.inner_text() == money(plans["Higher"].cash, "EUR")
    page.get_by_label("Slide along the curve").press("End")
    assert "more than the plan" in page.locator("#explorer .figure").first.inner_text()
    page.get_by_role("button", name="Back to the plan").click()
    assert now.inner_text() == money(plans["Higher"].cash, "EUR")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 6
