"""Why the plan holds so many, and fixing that number."""

import re

import pytest

from rotable import Goal, SetStock, evaluate, explain, load
from rotable.base.wording import money, percent
from rotable.network.build import build_network
from rotable.pages.ui.text import plain
from rotable.reporting.charts.stock import pipeline_chart
from rotable.reporting.text.stock import one_more_or_fewer, why_sentences
from tests.support.networks.odd import ODD, one_site
from tests.support.pages import html, labelled, on_tab, opened, run_until_idle

TAB = ("Why this many?", "stock view")


def fix(app, stock):
    labelled(app.number_input, "Hold exactly").set_value(stock)
    labelled(app.button, "Fix this number").click()
    return on_tab(app, *TAB)


@pytest.mark.slow
def test_a_number_is_explained_fixed_marked_priced_and_freed():
    network = build_network(one_site())
    baseline = Goal().plan(network)
    planned = int(baseline.network.stock[0, 0])
    app = on_tab(run_until_idle(opened(one_site()).switch_page("stock_plan.py")), *TAB)
    workspace = app.session_state["workspace"]
    assert f"Why {planned} of A at Site?" in html(app)

    fix(app, planned + 4)
    change = SetStock("A", "Site", planned + 4)
    extra = Goal().plan(change.apply(network)).cash - baseline.cash
    said = " ".join(each.value for each in app.markdown)
    assert workspace.scenario.changes == (change,)
    assert plain(f"costs {money(extra)} more now") in said and "than the baseline" in said
    grid = on_tab(app, "Stock", "stock view").dataframe[0].value.set_index("item")
    assert grid["fixed"].to_dict() == {"A": f"{planned + 4} at Site", "B": ""}

    labelled(on_tab(app, *TAB).button, "Free it").click()
    on_tab(app, *TAB)
    assert workspace.scenario.changes == ()
    workspace.undo()
    assert workspace.scenario.changes == (change,)


@pytest.mark.slow
def test_a_number_that_rules_out_every_plan_can_be_freed():
    app = fix(on_tab(run_until_idle(opened(one_site()).switch_page("stock_plan.py")), *TAB), 0)
    assert app.error
    run_until_idle(labelled(app.button, plain("Free A at Site (fixed at 0)")).click())
    assert not app.error and app.session_state["workspace"].scenario.changes == ()


def test_one_more_and_one_fewer_are_what_evaluating_those_stocks_gives():
    plan = Goal(budget=6).plan(load("five-bases"))
    [item] = plan.network.items
    here = int(plan.network.stock.argmax())
    [point] = explain(plan, item, location=plan.network.locations[here]).to_dict("records")
    shown = one_more_or_fewer(plan, point)
    for row, units in enumerate((-1, 0, 1)):
        stock = plan.network.stock.copy()
        stock[here] += units
        assert shown["Availability"][row] == percent(evaluate(plan.network.with_stock(stock)).availability, 2)
    assert shown["To spend now"][2] == f"{money(plan.network.price[0], plan.network.currency)} more"


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_are_explained_in_words(name):
    plan = Goal().plan(build_network(ODD[name]))
    for item in plan.network.items:
        for point in explain(plan, item).to_dict("records"):
            said = f"{why_sentences(plan, item, point)} {one_more_or_fewer(plan, point)} {pipeline_chart(point)}"
            assert f"The plan: {point['stock']:,}" in said and not re.search(r"\b(nan|inf)\b", said)
