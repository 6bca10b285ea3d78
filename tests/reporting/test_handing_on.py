"""The plan's workbook and the management report."""

import json
import re
from html import unescape
from io import BytesIO

import openpyxl
import pytest

from rotable.analysis.evaluation import evaluate
from rotable.base.wording import money, percent
from rotable.files.containers import load, read_bytes
from rotable.network.build import build_network
from rotable.network.changes import AddServers, MoveItems
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.planning.buy_list import buy_list
from rotable.planning.goal import Goal
from rotable.reporting.documents.report import report_html
from rotable.reporting.documents.workbook import plan_workbook
from rotable.reporting.text.walk import walk_answer
from rotable.samples import SAMPLES
from rotable.studies.capacity_gap import capacity_gap
from tests.support.networks.odd import one_site
from tests.support.networks.odd_names import ODD_NAMES, metro_named
from tests.support.oracles.chains import Site

FOURTH_SERVER = AddServers("Traction test bench", "Central works", 1)


def sheets(content):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(BytesIO(content))}


def words(html):
    body = re.sub(r"<(script|style)>.*?</\1>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_workbook_holds_the_plan():
    scenario = Scenario(load("metro")).then(FOURTH_SERVER)
    plan = Goal().plan(scenario.network)
    network = plan.network
    book = sheets(plan_workbook(plan, scenario.changes))
    summary = {row[0]: row[1:] for row in book["Summary"]}
    assert summary["Availability"] == (plan.availability, evaluate(scenario.network).availability)
    assert summary["Investment in spares (EUR)"] == (plan.investment, scenario.network.investment)
    assert FOURTH_SERVER.describe() in summary

    heading, *stock = book["Stock plan"]
    assert heading[5:] == network.locations
    assert {row[0]: list(row[5:]) for row in stock} == dict(zip(network.items, network.stock.T.tolist(), strict=True))
    assert sum(row[2] for row in stock) == plan.investment
    sign = {"Buy": 1, "Move": 0, "Release": -1}
    assert (
        sum(sign[row[1]] * row[3] * row[6] for row in book["Buy list"][1:]) == plan.investment - plan.today.investment
    )
    assert ("Central works", "Traction test bench", 4) in [row[:3] for row in book["Shop loads"]]
    assert (plan.investment, plan.availability, plan.backorders) in [row[:3] for row in book["Curve"]]


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_workbook_loads_as_the_network_that_was_planned(sample):
    assert read_bytes("plan.xlsx", plan_workbook(Goal().plan(load(sample)))).key == load(sample).key


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD_NAMES)
def test_a_name_stays_text_in_the_workbook(name):
    network = metro_named(name)
    content = plan_workbook(Goal().plan(network))
    book = openpyxl.load_workbook(BytesIO(content))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    for title in ("Buy list", "Stock plan", "Site availability", "Shop loads", "Stock points"):
        assert any(name in row for row in book[title].values), title
    assert read_bytes("plan.xlsx", content).key == network.key


@pytest.mark.slow
def test_the_report_gives_the_plan_the_gap_the_bottleneck_and_the_changes():
    scenario = Scenario(load("metro")).then(FOURTH_SERVER)
    plan = Goal().plan(scenario.network)
    baseline = Goal().plan(scenario.base)
    delivered = evaluate(Goal().plan(scenario.network, "infinite").network)
    text = words(report_html(scenario, Goal(), {"As it is": baseline, "A fourth": plan}))
    assert f"95% availability costs {money(plan.annual_cost, 'EUR')} a year" in text
    assert f"As it is {money(baseline.investment, 'EUR')} 95.0% 13 {money(baseline.annual_cost, 'EUR')}" in text
    assert f"Delivered {percent(delivered.availability)}" in text
    assert "Traction test bench Central works 4 70%" in text
    assert FOURTH_SERVER.describe() in text


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("goal", [Goal(budget=0), Goal(0.97, keep_stock=True, site_floor=0.96)])
def test_the_report_says_where_the_data_comes_from(sample, goal):
    text = words(report_html(Scenario(load(sample)), goal))
    assert load(sample).description in text
    assert not re.search(r"\b(nan|inf|None)\b(?!:)", text)


@pytest.mark.slow
def test_the_report_can_start_from_an_overloaded_baseline():
    data = json.loads(json.dumps(to_data(load("metro"))).replace('"servers": 3', '"servers": 2', 1))
    assert "only these changes make possible" in words(report_html(Scenario(load(data)).then(FOURTH_SERVER), Goal()))


def test_the_report_and_the_workbook_begin_by_saying_that_nothing_need_be_bought():
    scenario = Scenario(load("metro")).then(FOURTH_SERVER)
    plan = Goal().plan(scenario.network)
    today = evaluate(scenario.network)
    gives = percent(today.availability)
    first = f"With the changes, nothing need be bought: today's stock, left where it is, gives {gives}"
    freed = f"would free {money(today.investment - plan.investment, 'EUR')} once"
    report = report_html(scenario, Goal())
    book = sheets(plan_workbook(plan, scenario.changes))
    assert unescape(re.search("<h1>(.*)</h1>", report)[1]) == first
    assert [row[0] for row in book["Summary"] if row[0]][1:3] == ["What must be done", f"{first}."]
    assert freed in words(report) and freed in str(book["Summary"])
    assert {row[10] for row in book["Buy list"][1:]} == {"Optional rebalancing"}
    assert ("Brake calliper", "Disc brake unit") in [(row[2], row[11]) for row in book["Buy list"]]


@pytest.mark.slow
def test_the_report_lists_every_move_in_full():
    metro = load("metro")
    moved = MoveItems(metro.items[13:18] + metro.items[5:12], "Central works", "Mechanical shop")
    scenario = Scenario(metro.with_stock(metro.stock[::-1])).then(AddServers(moved.shop, moved.where, 4), moved)
    text = words(report_html(scenario, Goal()))
    steps = buy_list(Goal().plan(scenario.network))
    assert not re.search(r"and \d+ more", text)
    assert "Air dryer (Twin-tower dryer)" in text and "assume that any shop can take any item" in text
    moves = steps[steps["action"] == "Move"].to_dict("records")
    assert len(moves) > 10
    for move in moves:
        assert " ".join(str(move[name]) for name in ("item", "description", "from", "to", "quantity")) in text


@pytest.mark.slow
def test_hours_overtime_and_a_contractor_show_with_their_costs_and_the_assumptions_follow():
    flexible = {
        "overtime_share": 0.2,
        "overtime_cost": 3,
        "overflow_after": 2,
        "overflow_days": 20,
        "overflow_cost": 70,
    }
    data = one_site(
        locations=[{"location": "Site", "systems": 5, "systems_needed": 4}],
        shops=[{"shop": "Bench", "servers": 2, "server_cost": 500, "hours_per_week": 40} | flexible],
    )
    data["items"] = [item | {"demand_vmr": 2} for item in data["items"]]
    plan = Goal().plan(network := build_network(data))
    hours = plan.shops["overtime_hours"][0]
    jobs = plan.shops["overflow_jobs"][0]
    book = sheets(plan_workbook(plan))
    text = words(report_html(Scenario(network), Goal()))
    shop = dict(zip(*book["Shop loads"], strict=True))
    costs = [shop[f"{name}, a year"] for name in ("Servers", "Overtime", "Contractor")]
    assert costs == pytest.approx([1000, 3 * hours, 70 * jobs]) and min(costs) > 0
    assert sum(row[1] for row in book["Summary"] if "of which" in str(row[0])) == pytest.approx(plan.annual_cost)
    assert f"Bench Site 2 40 1.00k {hours:,.0f} {money(3 * hours)} {jobs:.1f} {money(70 * jobs)}" in text
    plain = words(report_html(Scenario(build_network(one_site())), Goal()))
    for said in ("in bursts for 2 items", "down stops failing", "overtime in Bench", "goes to a contractor"):
        assert said in text and said not in plain
    for said in ("do not slow down", "No shop works overtime", "No work is sent out"):
        assert said in plain and said not in text


def test_the_report_of_a_real_fleet_walks_from_the_textbook_as_the_page_does():
    network = Site(10, 10, 4, 14, 2, 0).network()
    goal = Goal(0.97)
    on_the_page = walk_answer(capacity_gap(network, goal).steps, network.currency)
    said = words(report_html(Scenario(network), goal))
    assert on_the_page.finding in said and on_the_page.detail in said
