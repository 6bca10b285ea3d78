from dataclasses import replace

import plotly.graph_objects as go
import pytest

from rotable.base.wording import money, points
from rotable.network.build import build_network
from rotable.network.changes import AddServers, MoveItems, Scale, SetPriority, SetServerCost, SetServers
from rotable.network.scenario import Scenario
from rotable.network.schema import TABLES
from rotable.network.tables import to_data
from rotable.planning.goal import Goal
from rotable.reporting.charts.comparison import comparison_answer, comparison_chart, plan_figures
from rotable.reporting.text.differences import MOST_SUBJECTS, input_differences
from rotable.samples import load_sample
from rotable.studies.comparison import compare, plans_of, stock_differences

SITES = [{"location": name, "supplier": "Depot", "systems": 5, "ship_days": 2, "group": "Bases"} for name in "AB"]
DATA = {
    "currency": "EUR",
    "locations": [{"location": "Depot"}, *SITES],
    "items": [
        {"item": "Pump", "price": 900, "failures_per_year": 6},
        {"item": "Valve", "price": 50, "failures_per_year": 4},
    ],
    "shops": [{"shop": "Bench", "location": "Depot", "servers": 3}, {"shop": "Lathe", "location": "Depot"}],
    "repairs": [
        {"item": item, "location": "Depot", "repair_share": 1, "repair_days": 10, "shop": "Bench"}
        for item in ("Pump", "Valve")
    ],
}
BASE = Scenario(build_network(DATA))
STAFFED = BASE.then(AddServers("Bench", None, 2))


def compared(goal=None, **scenarios):
    return compare({name: (lambda each=each: each, goal or Goal()) for name, each in scenarios.items()})


def test_inputs_that_differ_are_named_and_no_others():
    changed = STAFFED.then(
        MoveItems(("Valve",), None, "Lathe"), SetPriority(("Pump",), None, True), Scale("demand", 1.5, "Bases")
    )
    assert input_differences([BASE.network, STAFFED.network, changed.network]).rows == [
        ("Servers", "Bench", "Depot", ("3", "5", "5")),
        ("Repair shop", "Valve", "Depot", ("Bench", "Bench", "Lathe")),
        ("Priority", "Pump", "Depot", ("normal", "normal", "high")),
        ("Failures a year", "Pump", "Bases", ("6", "6", "9")),
        ("Failures a year", "Valve", "Bases", ("4", "4", "6")),
    ]


@pytest.mark.parametrize("sample", ["metro", "submarines", "five-bases"])
def test_row_order_is_no_difference(sample):
    data = {name: rows[::-1] if isinstance(rows, list) else rows for name, rows in to_data(load_sample(sample)).items()}
    assert input_differences([load_sample(sample), build_network(data)]).rows == []


def test_a_slight_difference_and_a_missing_item_show():
    other = DATA | {"items": [DATA["items"][0] | {"price": 900.01}], "repairs": DATA["repairs"][:1]}
    assert input_differences([BASE.network, build_network(other)]).rows == [
        ("Item", "Valve", "", ("yes", "–")),
        ("Price", "Pump", "", ("900", "900.01")),
    ]


NEW_VALUES = {"flag": True, "name": "weld", "share": 0.5}
HELD = [(table.name, column) for table in TABLES.values() for column in table.held]


@pytest.mark.parametrize(("table", "column"), HELD, ids=[column.name for _, column in HELD])
def test_every_column_that_the_network_holds_shows_as_a_difference(table, column):
    data = DATA | {"stock": [{"item": "Pump", "location": "Depot"}]}
    data["shops"] = [data["shops"][0] | {"overflow_days": 9}, *data["shops"][1:]]
    data["locations"] = [row | {"lateral_days": 1} for row in data["locations"]]
    data["items"] = [row | {"per_system": 5} for row in data["items"]]
    rows = list(data[table])
    at = int(table == "locations")
    rows[at] = rows[at] | {column.name: NEW_VALUES.get(column.kind, 4)}
    first = input_differences([build_network(data), build_network(data | {table: rows})]).rows
    assert {"flag": "yes", "name": "weld", "share": "50"}.get(column.kind, "4") in [row.values[1] for row in first]


def test_a_scenario_saved_before_the_costs_were_known_does_not_win_on_free_servers():
    costed = Scenario(SetServerCost("Bench", None, 50_000).apply(BASE.base))
    contenders = compared(Earlier=STAFFED, Later=costed)
    assert [each.plan.network.capacity_cost for each in contenders] == [250_000, 150_000]
    finding, detail = comparison_answer(contenders)
    assert finding.startswith("“Later” reaches") and "Costs that “Earlier” lacked" in detail


def test_a_long_list_is_cut_and_says_by_how_much():
    airline = load_sample("airline")
    found = input_differences([airline, replace(airline, price=airline.price + 1)])
    assert (len(found.rows), found.left_out) == (MOST_SUBJECTS, {"Price": len(airline.items) - MOST_SUBJECTS})


@pytest.mark.parametrize("by_location", [False, True])
def test_stock_differences_add_up_to_the_difference_in_investment(by_location):
    before, after = plans_of(compared(before=BASE, after=STAFFED)).values()
    rows = stock_differences([before, after], by_location)
    prices = rows["item"].map({"Pump": 900, "Valve": 50})
    assert ((rows[1] - rows[0]) * prices).sum() == after.investment - before.investment < 0
    assert rows["at_stake"].tolist() == sorted((rows[1] - rows[0]).abs() * prices, reverse=True)
    assert stock_differences([before, before], by_location).empty


def test_the_finding_counts_the_servers_as_well_as_the_stock():
    dear = STAFFED.then(SetServerCost("Bench", None, 50_000))
    contenders = compared(Now=BASE, Dear=dear, Free=STAFFED)
    now, costly, free = plans_of(contenders).values()
    saving = money(0.25 * (now.investment - free.investment), "EUR")
    assert comparison_answer(contenders)[0] == f"“Free” reaches 95% for {saving} a year less than “Now”"
    assert comparison_answer(contenders[:2])[0].startswith("“Now” reaches")
    assert [figure.verdict for figure in plan_figures(costly, now)[:3]] == ["", "better", "worse"]


def test_for_one_budget_the_finding_is_availability():
    contenders = compared(Goal(budget=6000.0), Now=BASE, More=STAFFED)
    gain = points(contenders[1].plan.availability - contenders[0].plan.availability)
    assert comparison_answer(contenders)[0] == f"With €6.00k to spend, “More” gives {gain} more availability than “Now”"


def test_an_overloaded_or_unreachable_scenario_leaves_the_others_standing():
    bounded = Scenario(build_network(DATA | {"stock": [{"item": "Pump", "max_stock": 0}]}))
    contenders = compared(Short=BASE.then(SetServers("Bench", None, 1)), Bounded=bounded, Now=BASE)
    assert list(plans_of(contenders)) == ["Now"]
    assert "Bench" in contenders[0].problem and contenders[1].problem
    assert comparison_answer(contenders[:2])[0] == "No plan meets the goal"


def test_unlike_networks_are_shown_but_not_ranked():
    contenders = compared(**{"<b>Pumps</b>": BASE, "Bases": Scenario(load_sample("five-bases"))})
    plans = plans_of(contenders)
    assert "different questions" in comparison_answer(contenders)[0]
    assert len(stock_differences(list(plans.values()), True))
    assert input_differences([plan.today for plan in plans.values()]).rows
    chart = go.Figure(comparison_chart(plans))
    assert chart.data[0].name == "&lt;b&gt;Pumps&lt;/b&gt;"
    assert [list(line.x) for line in chart.data[:2]] == [plan.curve["cash"].tolist() for plan in plans.values()]


def test_a_plan_that_may_sell_is_not_ranked_against_one_that_may_not():
    owning = DATA | {"stock": [{"item": "Pump", "stock": 30}]}
    scenarios = {str(share): Scenario(build_network(owning | {"resale_share": share})) for share in (0, 1)}
    assert "different questions" in comparison_answer(compared(**scenarios))[0]
