"""One scenario, followed through every page and document: all show the same plan and the same sum."""

import re
from html import unescape
from io import BytesIO

import openpyxl
import pytest

from rotable import AddServers, Goal, Scenario, SetStock, plan_workbook, report_html
from rotable.base.wording import money
from rotable.lookahead.prospects import prospects
from rotable.network.build import build_network
from tests.support.networks.odd import one_site
from tests.support.pages import html, on_tab, open_page, run_until_idle

CHANGES = (AddServers("Bench", "East", 1), SetStock("B", "West", 3))


def two_sites(resale_share):
    """West owns more of A than it needs, and nobody owns any B."""
    return build_network(
        one_site(
            locations=[{"location": "East", "systems": 5}, {"location": "West", "systems": 2}],
            shops=[
                {"shop": "Bench", "location": "East", "servers": 3, "server_cost": 40},
                {"shop": "Bench", "location": "West", "servers": 2, "server_cost": 40},
            ],
            stock=[{"item": "A", "location": "West", "stock": 12}],
            resale_share=resale_share,
        )
    )


def words(markup):
    body = re.sub(r"<(script|style)>.*?</\1>", "", markup, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.mark.slow
@pytest.mark.parametrize("resale_share", [0, 0.02])
def test_every_page_and_document_shows_the_same_plan_and_sum(resale_share):
    scenario = Scenario(two_sites(resale_share), CHANGES)
    plan = Goal().plan(scenario.network)
    planned = plan.network.stock.sum(axis=0)
    # The sum, worked out from the two stocks alone.
    added = (planned - scenario.base.stock.sum(axis=0)) * scenario.base.price
    purchases = added[added > 0].sum()
    cash = purchases + resale_share * added[added < 0].sum()
    assert cash > 0 and plan.spending.units_moved and (cash < purchases) == (resale_share > 0)
    now = f"To spend now {money(cash)}"
    a_year = f"Cost a year {money(plan.annual_cost)}"

    app = open_page()
    app.session_state["workspace"].open(scenario)
    for page in ("what_if.py", "scenarios.py", "outlook.py", "stock_plan.py"):
        said = words(html(run_until_idle(app.switch_page(page))))
        if page == "scenarios.py":  # its table has a column for the baseline first
            assert money(cash) in said.split("To spend now")[-1].split("Cost a year")[0]
        else:
            assert now in said, page
        assert page == "outlook.py" or money(plan.annual_cost) in said, page
    assert app.dataframe[0].value.set_index("item")["planned"].to_dict() == {"A": planned[0], "B": planned[1]}
    lists = [each.value for each in on_tab(app, "Buy list", "stock view").dataframe]
    assert sum(each["cash"].sum() for each in lists) == pytest.approx(cash) == lists[-1]["cash_so_far"].iloc[-1]
    assert resale_share or (len(lists) == 1 and lists[0].notna().all(axis=None))

    assert prospects(scenario, Goal()).ahead.ordered == plan.spending.purchases == pytest.approx(purchases)

    book = openpyxl.load_workbook(BytesIO(plan_workbook(plan, CHANGES)))
    summary = {row[0]: row[1] for row in book["Summary"].values}
    assert (summary["To spend now"], summary["Cost a year"]) == pytest.approx((cash, plan.annual_cost))
    heading, *steps = book["Buy list"].values
    assert sum(step[heading.index("Cost")] for step in steps) == pytest.approx(cash)

    first_page = words(report_html(scenario)).split("What more or less money buys")[0]
    assert now in first_page and a_year in first_page
    assert f"All purchases {plan.spending.units_bought} {money(purchases)}" in first_page
