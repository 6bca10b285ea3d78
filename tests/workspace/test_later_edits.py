"""A draft never silently reverts an edit that was made after it was started."""

import json
from dataclasses import replace

import pytest

from rotable.importing.draft import Draft
from rotable.network.build import build_network
from rotable.network.changes import SetSystemsNeeded
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.samples import SAMPLES, load_sample
from rotable.workspace.costs import Costs
from rotable.workspace.draft_store import DraftStore
from rotable.workspace.later_edits import OTHER_CHANGES
from tests.support.workspace import pumps, reopened


def start_draft(workspace, table, **cells):
    """Edit the first row of a table, as the Network page does."""
    data = to_data(workspace.scenario.base)
    data[table] = [data[table][0] | cells, *data[table][1:]]
    DraftStore(workspace.folder, pytest.fail).edit(Draft(data), workspace.snapshot.network)


def merged_after_restart(workspace):
    drafts = DraftStore(workspace.folder, pytest.fail)
    drafts.catch_up()
    return reopened(workspace).merge_draft(drafts.review.network, drafts.started_from)


def need_all_systems(scenario):
    base = SetSystemsNeeded().apply(scenario.base)
    return Scenario(base, scenario.changes)


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_kind_of_typed_fact_is_carried_into_the_draft(workspace, sample):
    workspace.open(load_sample(sample), is_sample=True)
    start_draft(workspace, "items", price=1)
    if workspace.scenario.base.shops:
        workspace.set_costs(Costs(workspace.scenario.base.shop_names[0], server_cost=7, overflow_days=3))
    workspace.edit(need_all_systems)
    workspace.set_resale_share(0.25)
    latest = workspace.scenario.base
    merged = merged_after_restart(workspace)
    assert merged.conflicts == ()
    assert merged.network.price.tolist() == [1, *latest.price[1:]]
    assert (merged.network.shops, merged.network.resale_share) == (latest.shops, 0.25)
    assert merged.network.fleets.systems_needed.tolist() == latest.fleets.systems.tolist()
    assert merged.network.repair_days == pytest.approx(latest.repair_days)


def test_edits_of_other_cells_of_the_same_shop_both_stay(workspace):
    start_draft(workspace, "shops", servers=9)
    workspace.set_costs(Costs("Bench", server_cost=7))
    merged = merged_after_restart(workspace)
    assert (merged.network.capacity_cost, merged.carried) == (63, ("server cost of Bench at Works",))


def test_a_cell_that_both_changed_is_a_conflict(workspace):
    start_draft(workspace, "shops", server_cost=5)
    workspace.set_costs(Costs("Bench", server_cost=7, overtime_cost=2))
    merged = merged_after_restart(workspace)
    (conflict,) = merged.conflicts
    assert "server cost of Bench at Works was set to 7" in conflict
    assert (merged.network.shops[0].server_cost, merged.network.shops[0].overtime_cost) == (5, 2)


def test_a_fact_about_a_shop_or_a_fleet_that_the_draft_lacks_is_a_conflict(workspace):
    started_from = workspace.snapshot.network
    data = json.loads(json.dumps(to_data(pumps())).replace("Bench", "Lathe"))
    data["locations"][0]["systems"] = 2
    workspace.set_costs(Costs("Bench", server_cost=7))
    workspace.edit(need_all_systems)
    assert len(workspace.merge_draft(build_network(data), started_from).conflicts) == 2


@pytest.mark.parametrize("other", [pumps("Other"), pumps(items=3), replace(pumps(), price=pumps().price * 2)])
def test_any_other_later_change_is_a_conflict(workspace, other):
    start_draft(workspace, "items", price=1)
    workspace.replace_baseline(other)
    assert merged_after_restart(workspace).conflicts == (OTHER_CHANGES,)


def test_a_draft_that_is_brought_back_still_knows_its_network(workspace):
    start_draft(workspace, "items", price=1)
    drafts = DraftStore(workspace.folder, pytest.fail)
    drafts.catch_up()
    drafts.start(None)
    workspace.set_costs(Costs("Bench", server_cost=7))
    drafts.bring_back()
    assert merged_after_restart(workspace).network.capacity_cost == 14


def test_a_draft_of_version_2_is_asked_about(workspace):
    start_draft(workspace, "items", price=1)
    path = workspace.folder / "draft.json"
    saved = json.loads(path.read_text()) | {"version": 2}
    del saved["started_from"]
    path.write_text(json.dumps(saved))
    assert merged_after_restart(workspace).conflicts == (OTHER_CHANGES,)
