"""Types of system and pools in the words, tables and documents."""

import io
import re

import openpyxl
import pytest

from rotable import (
    Scenario,
    SetFleet,
    SetMinAvailability,
    SetPool,
    evaluate,
    load,
    optimise,
    plan_workbook,
    report_html,
)
from rotable.analysis.downtime import downtime_by_shop
from rotable.base.wording import percent
from rotable.network.tables import to_data
from rotable.page_models.fleet_levers import offers_fleet_events, offers_fleet_levers, pool_levers
from rotable.reporting.text.assumptions import assumptions
from rotable.reporting.text.differences import input_differences
from rotable.reporting.text.fleets import types_sentence
from rotable.reporting.text.pools import harm_sentences, lending_sentences, pooled_items_in_words
from rotable.studies.fleets import by_type, queues_by_type
from rotable.workspace.change_merging import with_change
from tests.support.workspace import pumps


def test_the_differences_list_fleets_fits_and_pools():
    navy = load("navy")
    data = to_data(navy)
    data["fits"][0]["needed_per_system"] = 2
    changes = SetFleet("South base", "Frigate", add=1, usage=1.5), SetPool("Bases", 0.5)
    rows = input_differences([navy, Scenario(load(data), changes).network]).rows
    assert {
        ("Systems of a type", "Frigate", "South base", ("2", "3")),
        ("Usage, %", "Frigate", "South base", ("130", "150")),
        ("Units needed in a type", "FP-110 in Frigate", "", ("3", "2")),
        ("Pool", "", "Bases", ("–", "Bases")),
    } <= set(rows)
    assert not input_differences([navy, navy]).rows
    assert input_differences([navy, pumps()]).rows


def test_a_plain_network_gets_no_new_lever():
    assert not offers_fleet_levers(pumps())
    assert not pool_levers(pumps())
    assert not offers_fleet_events(pumps())


def test_one_type_at_several_sites_gets_a_fleet_event_but_no_tab():
    assert not offers_fleet_levers(load("trains"))
    assert offers_fleet_events(load("trains"))
    assert offers_fleet_levers(load("navy"))


def test_a_floor_stands_beside_its_type():
    sentence = types_sentence(evaluate(load("navy")))
    assert re.fullmatch(r"Availability by type: Frigate [\d.]+% \(floor 92%\) and Patrol ship [\d.]+%\.", sentence)


def test_the_pool_table_says_how_many_each_site_holds():
    data = {
        "locations": [{"location": "Depot"}]
        + [{"location": site, "supplier": "Depot", "systems": 4, "pool": "P", "lateral_days": 1} for site in "ABC"],
        "items": [{"item": "Pump", "price": 9, "failures_per_year": 1}],
        "repairs": [{"item": "Pump", "location": "Depot", "repair_share": 1, "repair_days": 20}],
        "stock": [{"item": "Pump", "location": "A", "stock": 3}, {"item": "Pump", "location": "C", "stock": 1}],
    }
    assert pooled_items_in_words(evaluate(load(data)))["Where"].tolist() == ["A (3), C"]


def test_a_lever_makes_one_line_and_none_once_it_is_back():
    scenario = Scenario(load("navy"))
    [lever] = pool_levers(scenario.network)
    pooled = lever.pooled(scenario, 0.25, 400)
    [lever] = pool_levers(pooled.network)
    slower = lever.pooled(pooled, 1, lever.cost)
    assert slower.changes == (SetPool("Bases", 1, 400),)
    assert lever.ended(slower).changes == ()
    for count in (5, 6, 4):
        scenario = with_change(scenario, SetFleet("North base", "Frigate", count))
    for floor in (0.95, 0.92):
        scenario = with_change(scenario, SetMinAvailability("Frigate", floor))
    assert scenario.changes == ()


@pytest.mark.slow
def test_the_figures_by_type_add_up_to_the_networks():
    plan = optimise(load("navy"))
    types = by_type(plan)
    assert types["availability"] @ types["systems"] / 16 == pytest.approx(plan.availability)
    queues = queues_by_type(plan)
    by_shop = (queues["share"] * queues["system_type"].map(types["share"])).groupby(queues["shop"]).sum()
    assert by_shop.to_dict() == pytest.approx(downtime_by_shop(plan).set_index("shop")["share"].to_dict())


@pytest.mark.slow
def test_the_documents_show_the_types_and_the_lending():
    scenario = Scenario(load("navy"), (SetPool("Bases", 0.25, 400),))
    plan = optimise(scenario.network)
    assert "North base and South base lend each other spares, which arrive within 6 hours" in " ".join(
        assumptions(plan)
    )
    assert not harm_sentences(plan)
    page = report_html(scenario)
    assert lending_sentences(plan) in page and "do not lend" not in page
    assert f"Frigate {percent(by_type(plan)['availability']['Frigate'])}" in page

    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan)))
    costs = [row[1] for row in book["Summary"].values if str(row[0]).startswith("    of which")]
    assert sum(costs) == pytest.approx(plan.annual_cost)
    assert sum(row[5] for row in list(book["Pooled items"].values)[1:]) == pytest.approx(plan.lateral_shipments)
    assert [row[1] for row in book["Site availability"].values] == ["Type", *plan.sites["system_type"]]


@pytest.mark.slow
def test_slow_lending_is_said_to_do_harm():
    plan = optimise(SetPool("Bases", 20).apply(load("navy")))
    assert harm_sentences(plan).startswith("Lending does harm here: without it, the same goal takes")
