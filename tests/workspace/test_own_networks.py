"""A network that the user brought stays until they delete it."""

import json
import os
import shutil
from pathlib import Path

import pytest

from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.samples import load_sample
from rotable.workspace import own_networks
from rotable.workspace.costs import Costs
from rotable.workspace.current_scenario import MOST_UNDO_STEPS
from tests.support.workspace import ONE_MORE, names, pumps, reopened


def much_later(workspace):
    """Push everything out of the undo history, age every file, and restart so that unused files are removed."""
    workspace.open(pumps("Sample"), is_sample=True)
    for _ in range(MOST_UNDO_STEPS + 1):
        workspace.apply(ONE_MORE)
    workspace.wait()
    for path in workspace.folder.rglob("*.json"):
        os.utime(path, (0, 0))
    later = reopened(workspace)
    later.apply(ONE_MORE)
    return reopened(later)


def wages(workspace):
    """Open each of the user's networks, and give the wages of their shops."""
    found = []
    for entry in workspace.own_networks.listed():
        workspace.open_own(entry)
        found.append(workspace.scenario.base.shops[0].server_cost)
    return found


def test_an_upload_stays_with_its_costs_until_it_is_deleted(workspace):
    workspace.open(pumps("Mine"))
    workspace.set_costs(Costs("Bench", server_cost=5))
    workspace.set_costs(Costs("Bench", server_cost=7))
    later = much_later(workspace)
    assert wages(later) == [7]
    (entry,) = later.own_networks.listed()
    assert (entry.name, entry.items, entry.locations) == ("Mine", 2, 1)

    later.delete_own(entry)
    last = much_later(later)
    assert last.own_networks.listed() == []
    assert not (last.folder / "networks" / f"{entry.network}.json").exists()


def test_a_new_edition_does_not_replace_the_one_before(workspace):
    workspace.open(pumps("Mine"))
    workspace.replace_baseline(pumps("Mine", 3))
    workspace.open(pumps("Mine"))
    assert sorted(entry.items for entry in much_later(workspace).own_networks.listed()) == [2, 3]


def test_a_sample_is_listed_only_once_a_fact_is_typed_into_it(workspace):
    workspace.open(pumps("Sample"), is_sample=True)
    workspace.open(Scenario(pumps("Saved")))
    assert workspace.own_networks.listed() == []
    workspace.set_costs(Costs("Bench", server_cost=7))
    assert wages(workspace) == [7]


def test_a_cost_that_is_undone_and_typed_again_makes_no_second_entry(workspace):
    workspace.open(pumps("Mine"))
    workspace.set_costs(Costs("Bench", server_cost=5))
    workspace.undo()
    workspace.set_costs(Costs("Bench", server_cost=7))
    assert wages(workspace) == [7]


def test_typing_into_an_old_edition_leaves_the_newer_one(workspace):
    workspace.open(pumps("Mine"))
    workspace.set_costs(Costs("Bench", server_cost=5))
    workspace.open(Scenario(pumps("Mine")))
    workspace.set_costs(Costs("Bench", server_cost=7))
    assert sorted(wages(workspace)) == [5, 7]


def test_a_network_outlasts_a_full_disk_and_the_undo_history(workspace, monkeypatch):
    def refuse(_):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        workspace.open(pumps("Mine"))
        workspace.open(pumps("Sample"), is_sample=True)
        for _ in range(MOST_UNDO_STEPS + 1):
            workspace.apply(ONE_MORE)
        workspace.wait()
    workspace.catch_up()
    assert wages(reopened(workspace)) == [None]


def test_damaged_files_are_reported_and_cost_no_other_network(workspace):
    for name in ("Cut", "Lost", "Sound"):
        workspace.open(pumps(name))
    workspace.wait()
    entries = {entry.name: entry for entry in workspace.own_networks.listed()}
    (workspace.folder / own_networks.OWN_NETWORKS / f"{entries['Cut'].id}.json").write_text("{")
    (workspace.folder / "networks" / f"{entries['Lost'].network}.json").unlink()
    (workspace.folder / "in-hand.json").write_text("{")
    later = reopened(workspace)
    assert "is damaged" in later.own_networks.unreadable()[0]
    with pytest.raises(NetworkError, match="“Lost” has lost its network"):
        later.open_own(entries["Lost"])
    later.open_own(entries["Sound"])
    assert later.scenario.base.name == "Sound"


@pytest.mark.parametrize("version", [1, 2])
def test_the_networks_of_an_earlier_version_join_the_list(tmp_path, version):
    saved = Path(__file__).parent / "saved" / f"version-{version}" / "workspace"
    workspace = reopened(shutil.copytree(saved, tmp_path / "own"))
    digest = workspace.snapshot.network
    assert [entry.network for entry in much_later(workspace).own_networks.listed()] == [digest]


def test_samples_in_the_steps_of_an_earlier_version_stay_off_the_list(workspace):
    workspace.open(load_sample("metro"), is_sample=True)
    workspace.wait()
    path = workspace.folder / "in-hand.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    assert names(reopened(workspace).own_networks.listed()) == ["Pumps"]


def test_editions_with_one_name_are_numbered(workspace):
    workspace.open(pumps("Mine"))
    workspace.open(pumps("Other"))
    workspace.open(pumps("Mine", 3))
    entries = workspace.own_networks.listed()
    labels = own_networks.edition_labels(entries)
    assert [labels.get(entry.id) for entry in entries] == ["edition 2 of 2", None, "edition 1 of 2"]
