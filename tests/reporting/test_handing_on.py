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
from rotable.importing.memory import dismiss, open_warnings
from rotable.network.build import build_network
from rotable.network.changes import AddServers, MoveItems
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.planning.buy_list import buy_list
from rotable.planning.goal import Goal
from rotable.reporting.documents.report import report_html
from rotable.reporting.documents.step_tables import step_tables
from rotable.reporting.documents.workbook import plan_workbook
from rotable.reporting.text.answers import gap_answer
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
    assert summary["Value of the spares (EUR)"] == (plan.investment, scenario.network.investment)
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
    for title in ("Buy list", "Stock plan", "Site availability", "Shop loads", "Items by location"):
        assert any(name in row for row in book[title].values), title
    assert read_bytes("plan.xlsx", content).key == network.key


@pytest.mark.slow
def test_the_report_gives_the_plan_the_gap_the_bottleneck_and_the_changes():
    scenario = Scenario(load("metro")).then(FOURTH_SERVER)
    plan = Goal().plan(scenario.network)
    baseline = Goal().plan(scenario.base)
    delivered = evaluate(Goal().plan(scenario.network, "infinite").network)
    text = words(report_html(scenario, Goal(), {"As it is": baseline, "A fourth": plan}))
    assert f"Cost a year {money(plan.annual_cost, 'EUR')}" in text
    assert f"As it is {money(baseline.cash, 'EUR')} {money(baseline.annual_cost, 'EUR')} 95.0% 13" in text
    assert f"Delivered {percent(delivered.availability)}" in text
    assert "Traction test bench Central works 4 70%" in text
    assert FOURTH_SERVER.describe() in text


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("goal", [Goal(budget=0), Goal(0.97, keep_stock=True, site_floor=0.96)])
def test_the_report_says_where_the_data_comes_from(sample, goal):
    network = load(sample)
    if goal.budget is not None and network.resale_share == 0:  # the least budget is then what is owned
        goal = Goal(budget=network.investment)
    if goal.budget is not None and network.system_types:  # a budget must pay for the fleets' floors too
        goal = Goal(budget=2 * network.investment)
    text = words(report_html(Scenario(network), goal))
    assert network.description in text
    assert not re.search(r"\b(nan|inf|None)\b(?!:)", text)


@pytest.mark.slow
def test_the_report_can_start_from_an_overloaded_baseline():
    data = json.loads(json.dumps(to_data(load("metro"))).replace('"servers": 3', '"servers": 2', 1))
    assert "only these changes make it possible" in words(report_html(Scenario(load(data)).then(FOURTH_SERVER), Goal()))


@pytest.mark.slow
def test_a_plan_that_only_frees_money_says_that_it_rests_on_selling():
    scenario = Scenario(load("metro")).then(FOURTH_SERVER)
    plan = Goal().plan(scenario.network)
    freed = money(scenario.network.investment - plan.investment, "EUR")
    report = report_html(scenario, Goal())
    book = sheets(plan_workbook(plan, scenario.changes))
    first = unescape(re.search("<h1>(.*)</h1>", report)[1])
    assert first.startswith("With the changes, buy") and f"which frees {freed}" in first
    assert [row[0] for row in book["Summary"] if row[0]][1:3] == ["What to do", f"{first}."]
    for text in (words(report), str(book["Summary"])):
        assert "only free money" in text and "nothing need be bought" not in text
    steps = [dict(zip(book["Buy list"][0], row, strict=True)) for row in book["Buy list"][1:]]
    assert {step["Why"] for step in steps} == {"To free money"}
    assert ("Brake calliper", "Disc brake unit") in [(step["Item"], step["Description"]) for step in steps]


@pytest.mark.slow
def test_the_report_names_every_item_of_a_change_and_puts_purchases_before_moves():
    metro = load("metro")
    moved = MoveItems(metro.items[13:18] + metro.items[5:12], "Central works", "Mechanical shop")
    scenario = Scenario(metro.with_stock(metro.stock[::-1])).then(AddServers(moved.shop, moved.where, 4), moved)
    text = words(report_html(scenario, Goal()))
    assert moved.in_full(scenario.network) in text and "assume that any shop can take any item" in text
    assert text.index("All purchases") < text.index("Spares to move")


@pytest.mark.parametrize("lines", [0, 12, 1000])
def test_the_reports_tables_account_for_every_unit_with_the_most_money_first(lines):
    metro = load("metro")
    plan = Goal(0.98).plan(metro.with_stock(metro.stock[::-1]))
    largest, others, moves, releases = step_tables(buy_list(plan), lines)
    bought = largest.rows + others.rows + others.rest
    spending = plan.spending
    assert [row.worth for row in bought] == sorted((row.worth for row in bought), reverse=True)
    assert sum(row.worth for row in bought) == pytest.approx(spending.purchases)
    assert sum(row.units for row in bought) == spending.units_bought
    assert sum(row.units for row in moves.rows + moves.rest) == spending.units_moved > 0
    assert sum(row.worth for row in releases.rows + releases.rest) == pytest.approx(spending.resale)
    assert len(largest.rows) >= 5 and len(moves.rows) <= 13


@pytest.mark.slow
def test_an_imported_network_gets_a_title_its_warnings_first_and_no_free_shops(tmp_path):
    rows = ["Part,Price,MTBF (h),Repair days,Shop,Stock", "A,900,3000,4,Bench,1", "Never,200,,2,Bench,0"]
    (tmp_path / "part_master.csv").write_text("\n".join(rows))
    network = load(tmp_path / "part_master.csv", systems={"North": 10}, operating_hours=3000, servers=2)
    [warning] = (each for each in open_warnings(network) if "Never" in each)
    text = words(report_html(network))
    assert text.startswith("Spares plan for 10 systems at North") and "hops cost" not in text
    assert text.index(warning) < text.index("What more or less money buys")
    assert warning in [row[0] for row in sheets(plan_workbook(Goal().plan(network)))["Summary"]]
    assert warning not in words(report_html(dismiss(network)))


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


def test_the_report_of_a_real_fleet_gives_the_capacity_gap_as_the_page_does():
    network = Site(10, 10, 4, 14, 2, 0).network()
    goal = Goal(0.97)
    on_the_page = gap_answer(capacity_gap(network, goal))
    said = words(report_html(Scenario(network), goal))
    assert on_the_page.finding in said and on_the_page.detail in said
