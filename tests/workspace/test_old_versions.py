"""What an earlier Rotable saved must open for ever. Add a folder for each new version, and change none."""

import shutil
from pathlib import Path

import pytest

from rotable import load
from rotable.importing.memory import Memory
from rotable.network.changes import During, SetFleet, SetMinAvailability, SetPool, SetStock, dated
from rotable.planning.goal import Goal
from rotable.workspace.exchange import import_scenarios
from tests.support.workspace import names, reopened

VERSIONS = [Path(__file__).parent / "saved" / f"version-{number}" for number in (1, 2)]


def assert_every_change_is_made(network, goal):
    assert goal == Goal(budget=5000, keep_stock=True, site_floor=0.5)
    assert dict(zip(network.shop_names, network.servers, strict=True)) == {"Pool": 4, "Valves": 1}
    assert [network.shop_names[shop] for shop in network.shop[0]] == ["Pool", "Valves", "Pool"]
    assert network.high_priority[0].tolist() == [True, False, False]
    assert network.failures_per_year[0] == pytest.approx([6.6, 9.9, 3.3])
    labour = network.repair_days[0] * network.repair_hours_per_day[0] / 24
    assert labour == pytest.approx([0.5 * 3 * 365 / 24, 4, 2])
    assert sum(shop.servers * shop.server_cost * 168 / shop.hours_per_week for shop in network.shops) == 5 * 40_000


@pytest.mark.parametrize("saved", VERSIONS, ids=lambda path: path.name)
def test_a_data_folder_opens(saved, tmp_path):
    workspace = reopened(shutil.copytree(saved / "workspace", tmp_path / "own"))
    assert (names(workspace.scenarios.saved()), names(workspace.scenarios.deleted())) == (
        ["Baseline", "Every change"],
        ["Dropped"],
    )
    assert workspace.scenarios.name_of(workspace.snapshot) == "Every change"
    assert_every_change_is_made(workspace.scenario.network, workspace.goal)
    workspace.undo()
    assert (workspace.scenario.network.shop_names, workspace.notices) == (("Bench", "Lathe"), [])


@pytest.mark.parametrize("saved", VERSIONS, ids=lambda path: path.name)
def test_an_export_opens(saved, workspace):
    assert import_scenarios(workspace.scenarios, "exported.json", (saved / "exported.json").read_bytes()).added == 2
    changed = workspace.scenarios.find("Every change")
    assert_every_change_is_made(workspace.scenarios.scenario(changed).network, changed.snapshot.goal)


def test_undo_in_work_of_version_1_leaves_the_goal_as_it_did_then(tmp_path):
    workspace = reopened(shutil.copytree(VERSIONS[0] / "workspace", tmp_path / "own"))
    workspace.undo()
    assert (workspace.scenario.changes, workspace.goal.budget) == ((), 5000)


def test_version_2_keeps_new_columns_steps_events_and_redo(tmp_path):
    workspace = reopened(shutil.copytree(VERSIONS[1] / "workspace", tmp_path / "own"))
    base = workspace.scenario.base
    network = workspace.scenario.network
    changes = workspace.scenario.changes
    assert (base.systems_needed[0], base.demand_vmr[0], base.skill[0]) == (2, 2, "hydraulic")
    assert [shop.overtime_cost for shop in base.shops] == [80, 80]
    pool, valves = network.shops
    assert (pool.overtime_share, pool.overflow_after, pool.overflow_days, valves.hours_per_week) == (0.2, 4, 20, 84)
    assert (changes[4].describe(), len(changes[4].changes)) == ("Pool the shops", 2)
    assert [event.when for event in dated(changes)] == ["in months 6 to 8", "in month 3", "from month 2"]
    workspace.redo()
    assert workspace.goal.target == 0.9


VERSION_3 = Path(__file__).parent / "saved" / "version-3"
CHANGES_OF_VERSION_3 = (
    SetStock("Pump", "Yard", 5),
    SetFleet("North", "Tug", systems=5, usage=1.5),
    SetMinAvailability("Tug", 0.8),
    SetPool(("North", "South"), 0.5, cost=120),
    During(SetFleet("South", "Cutter", add=2), 9),
)


def assert_version_3_is_whole(scenario):
    network = scenario.network
    assert scenario.changes == CHANGES_OF_VERSION_3
    assert scenario.base.key == load(Path(__file__).parents[1] / "files" / "saved" / "format-3.json").key
    assert (network.fleets.systems.tolist(), network.fleets.usage.tolist()) == ([4, 5, 2], [1.2, 1.5, 1])
    assert (network.lateral_days[1:].tolist(), network.is_fixed.sum()) == ([0.5, 0.5], 1)


def test_version_3_keeps_fleets_pools_fixed_stock_and_own_networks(tmp_path):
    workspace = reopened(shutil.copytree(VERSION_3 / "workspace", tmp_path / "own"))
    assert (names(workspace.scenarios.saved()), workspace.notices) == (["Baseline", "More tugs"], [])
    assert_version_3_is_whole(workspace.scenario)
    assert_version_3_is_whole(workspace.scenarios.scenario(workspace.scenarios.find("More tugs")))
    [brought] = workspace.own_networks.listed()
    workspace.open_own(brought)
    assert Memory.of(workspace.scenario.network).listed == ["Pump", "Radar", "Radio"]


def test_an_export_of_version_3_opens(workspace):
    assert import_scenarios(workspace.scenarios, "exported.json", (VERSION_3 / "exported.json").read_bytes()).added == 2
    assert_version_3_is_whole(workspace.scenarios.scenario(workspace.scenarios.find("More tugs")))
