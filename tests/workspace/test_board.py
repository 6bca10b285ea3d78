"""The shop board and the clusters: what they show, and what their controls do."""

import json
from functools import reduce

import pytest

from rotable.base.wording import days, money
from rotable.network.build import build_network
from rotable.network.changes import (
    AddServers,
    During,
    MergeShops,
    MoveItems,
    Scale,
    SetOverflow,
    SetOvertime,
    SetPriority,
    SetServers,
    SplitShop,
)
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.page_models.board import shop_rows
from rotable.page_models.edits import Edit
from rotable.page_models.server_worth import worth_by_row
from rotable.planning.goal import Goal
from rotable.reporting.charts.comparison import plan_figures
from rotable.reporting.text.answers import what_if_answer
from rotable.reporting.text.board import MOST_ROWS, board_view, clusters_view, lines_view
from rotable.samples import load_sample
from rotable.studies.what_if import what_if
from tests.support.networks.odd import ODD, one_site
from tests.support.workspace import two_shops

WORKS = ("Works",)


def after(network, *edits):
    return reduce(lambda scenario, edit: edit(scenario), edits, Scenario(network))


def test_identical_shops_of_a_group_are_one_row_until_one_of_them_differs():
    submarines = load_sample("submarines")
    assert sorted(len(row.shops) for row in shop_rows(Scenario(submarines))) == [1, 1, 1, 4, 4, 4, 16, 16, 16]
    shop = submarines.shop_names[0]
    boat = submarines.locations[submarines.groups.index("Submarines")]
    scenario = after(submarines, Edit("servers", shop, (boat,), 12))
    (rest,) = (row for row in shop_rows(scenario) if len(row.shops) == 15)
    for count in (13, 14):
        scenario = Edit("servers", shop, rest.where, count)(scenario)
    assert scenario.network.servers.tolist().count(14) == 15
    assert [line["words"] for line in lines_view(scenario)["lines"]][1:] == [
        f"Set {shop} at {rest.where[0]} and 14 similar locations to 14 servers"
    ]


def test_rows_go_busiest_first_and_a_relieved_shop_keeps_its_place():
    scenario = after(two_shops(), Edit("servers", "Bench", WORKS, 30))
    bench, lathe = shop_rows(scenario)
    assert (bench.shop.name, bench.is_changed, lathe.is_changed) == ("Bench", True, False)
    assert (bench.load_before, bench.load) == pytest.approx([2 * 24 * 5 / 365 / servers for servers in (3, 30)])


def test_of_many_shops_the_busiest_and_the_edited_ones_matter():
    sites = [{"location": f"Site {number}", "systems": number} for number in range(1, 101)]
    scenario = after(build_network(one_site(locations=sites)), Edit("servers", "Bench", ("Site 2",), 3))
    shown = [row["place"] for row in board_view(scenario, None, None)["rows"] if row["matters"]]
    assert shown == [*(f"Site {100 - rank}" for rank in range(MOST_ROWS)), "Site 2"]


def test_a_row_gives_the_wait_of_the_closed_form_and_what_a_click_would_save():
    scenario = Scenario(build_network(one_site()))
    result = what_if(scenario, Goal())
    load = 65 * 8 / 365 / 2
    (row,) = board_view(scenario, result, worth_by_row(shop_rows(scenario), result, Goal()))["rows"]
    assert row["wait"] == days(8 * load**2 / (1 - load**2))  # M/M/2
    hired = scenario.then(AddServers("Bench", None, 1))
    later = what_if(hired, Goal())
    assert (row["worth"], row["cost"]) == (f"saves {money(result.plan.annual_cost - later.plan.annual_cost)}", "")
    assert not worth_by_row(shop_rows(hired), later, Goal())[0].is_solved


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_make_views_that_a_browser_can_read(name):
    scenario = Scenario(build_network(ODD[name]))
    result = what_if(scenario, Goal())
    views = (
        board_view(scenario, result, worth_by_row(shop_rows(scenario), result, Goal())),
        clusters_view(scenario, None),
    )
    assert len(json.loads(json.dumps(views, allow_nan=False))[0]["rows"]) == len(scenario.base.shops)


def test_holding_utilisation_shows_the_times_that_result():
    scenario = after(build_network(one_site()), Edit("servers", "Bench", ("Site",), 4, hold_utilisation=True))
    (row,) = board_view(scenario, None, None)["rows"]
    assert row["values"]["utilisation"] == 71.2
    assert row["notes"] == ["Hands-on times now: B 16 days, was 8 days; A 16 days, was 8 days"]


EDITS = {
    "one more each": ([Edit("more_servers", value=1)], [AddServers(None, None, 1)]),
    "the load typed back": ([Edit("utilisation", "Bench", WORKS, load) for load in (50, 21.9)], []),
    "overtime, a field at a time": (
        [Edit("overtime_share", "Bench", WORKS, 15), Edit("overtime_after", "Bench", WORKS, 3)],
        [SetOvertime("Bench", "Works", 0.15, 3)],
    ),
    "a contractor tried and ended": (
        [Edit(lever, "Bench", WORKS, value) for lever, value in (("overflow_days", 9), ("overflow_after", 2))]
        + [Edit("overflow_after", "Bench", WORKS, None)],
        [],
    ),
    "a quicker contractor": (
        [Edit(f"overflow_{field}", "Bench", WORKS, value) for field, value in (("days", 9), ("after", 2), ("days", 5))],
        [SetOverflow("Bench", "Works", 2, 5)],
    ),
    "a cost": ([Edit("server_cost", "Bench", WORKS, 9)], []),
    "move": ([Edit("move", "Lathe", WORKS, items=["Pump"])], [MoveItems(("Pump",), "Works", "Lathe")]),
    "merge": ([Edit("merge", "Lathe", WORKS, "Bench")], [MergeShops(("Bench", "Lathe"), "Works", "Bench")]),
    "split": (
        [Edit("split", "Bench", WORKS, 1, ["Pump"], new_shop=" Pumps ")],
        [SplitShop("Bench", "Works", ("Pump",), "Pumps", 1)],
    ),
    "priority": ([Edit("priority", None, WORKS, True, ["Pump"])], [SetPriority(("Pump",), "Works", True)]),
    "demand here, after demand everywhere": (
        [Edit("demand", value=80), Edit("demand", where=WORKS, value=120)],
        [Scale("demand", 0.8), Scale("demand", 1.2 / 0.8, "Works")],
    ),
}


@pytest.mark.parametrize(("edits", "changes"), EDITS.values(), ids=EDITS)
def test_each_control_makes_its_change(edits, changes):
    assert after(two_shops(), *edits).changes == tuple(changes)


@pytest.mark.parametrize(
    ("lever", "value"), [("utilisation", 0), ("servers", 0), ("servers", 2.5), ("hours_per_week", 200), ("wages", 1)]
)
def test_a_value_that_makes_no_sense_is_refused(lever, value):
    with pytest.raises(NetworkError):
        after(two_shops(), Edit(lever, "Bench", WORKS, value))


def test_clusters_size_items_by_their_labour_and_mark_a_missing_skill():
    data = one_site(shops=[{"shop": "Bench", "servers": 2, "hours_per_week": 40}, {"shop": "Lathe", "servers": 1}])
    data["items"][0] |= {"description": "Radio", "skill": "avionics"}
    scenario = Scenario(build_network(data))
    bench, lathe = clusters_view(scenario, "Site")["clusters"]
    assert [(item["name"], item["description"]) for item in bench["items"]] == [("B", ""), ("A", "Radio")]
    assert [item["work"] for item in bench["items"]] == pytest.approx([45 * 8 / 365, 20 * 8 / 365], rel=1e-3)
    assert (bench["lacks"], lathe["lacks"]) == ([], ["avionics"])

    moved = Edit("move", "Lathe", ("Site",), items=["A"])(scenario)
    foretold = bench["items"][1]["labour"] / lathe["capacity"]
    assert moved.network.utilisation[1] == pytest.approx(foretold, rel=1e-3)
    assert clusters_view(moved, "Site")["clusters"][1]["items"][0]["lacksSkill"]
    assert [row["warning"] for row in board_view(moved, None, None)["rows"]] == ["", "Lacks the skill for 1 item"]
    assert lines_view(moved)["lines"][0]["words"] == "Move A (Radio) to Lathe at Site"


def test_servers_that_cost_more_than_they_save_are_not_cheered():
    result = what_if(Scenario(load_sample("metro"), (SetServers("Mechanical shop", None, 5),)), Goal())
    plan = result.plan
    baseline = result.baseline
    answer = what_if_answer(result)
    assert plan.investment < baseline.investment
    extra = money(plan.annual_cost - baseline.annual_cost, "EUR")
    assert answer.finding.endswith(f"a year: {extra} a year more than the baseline")
    assert answer.figures[1][2:4] == (f"▲ {extra}", "worse")


def test_the_answer_owns_up_to_a_server_with_no_cost_and_passes_over_events():
    scenario = Scenario(build_network(one_site()))
    hire = AddServers("Bench", None, 1)
    assert "No cost is given for the changed servers" in what_if_answer(what_if(scenario.then(hire), Goal())).detail
    assert what_if_answer(what_if(scenario.then(During(hire, 3)), Goal())) == what_if_answer(what_if(scenario, Goal()))


def test_a_shop_offered_more_than_it_can_do_shows_its_load_and_what_its_contractor_costs():
    shop = {"shop": "Bench", "servers": 1, "overflow_after": 0, "overflow_days": 20, "overflow_cost": 100}
    scenario = Scenario(build_network(one_site(shops=[shop])))
    result = what_if(scenario, Goal())
    load = 65 * 8 / 365
    busy = load / (1 + load)  # Erlang's loss formula, which is also the share of the jobs that go out
    (row,) = board_view(scenario, result, None)["rows"]
    assert row["values"]["utilisation"] == round(100 * load, 1)
    assert row["notes"] == [f"Servers really work {busy:.0%} of the time · {65 * busy:.0f} jobs sent out a year"]
    assert what_if_answer(result).figures[1].note == f"of which shops {money(6500 * busy)}"
    figures = {figure.label: figure[1:3] for figure in plan_figures(result.plan, result.plan)}
    assert figures["Sent to contractors"] == (f"{65 * busy:.0f} jobs", f"{money(6500 * busy)} a year")
    assert figures["Busiest shop"][0] == f"{load:.0%}"
