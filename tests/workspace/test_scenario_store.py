import json

import pytest

from rotable.network.errors import NetworkError
from rotable.planning.goal import Goal
from rotable.workspace import scenario_store
from rotable.workspace.exchange import export_scenarios, import_scenarios
from tests.support.workspace import ONE_MORE, files, names, pumps, reopened, save


def exported(workspace):
    return export_scenarios(workspace.scenarios, workspace.scenarios.saved())


def test_save_rename_duplicate_delete_and_undo(workspace):
    first = save(workspace, "First")
    workspace.apply(ONE_MORE)
    second = workspace.scenarios.rename(save(workspace, "Second"), "  One   more ")
    workspace.scenarios.duplicate(second)
    workspace.scenarios.delete(first)
    later = reopened(workspace).scenarios
    assert names(later.saved()) == ["One more", "One more (2)"]
    later.undelete(later.deleted()[0])
    assert [later.scenario(each).network.servers[0] for each in later.saved()] == [2, 3, 3]
    assert later.deleted() == []


def test_replacing_keeps_what_was_there(workspace):
    old = save(workspace, "Plan")
    workspace.apply(ONE_MORE)
    workspace.scenarios.overwrite(old, workspace.scenario, Goal(0.9))
    workspace.scenarios.undelete(workspace.scenarios.deleted()[0])
    held = {each.name: each.snapshot.changes for each in workspace.scenarios.saved()}
    assert held == {"Plan": (ONE_MORE,), "Plan (2)": ()}


@pytest.mark.parametrize(("name", "said"), [(" ", "Give"), ("x" * 81, "at most 80"), ("PLAN", "already")])
def test_a_bad_name_is_refused(workspace, name, said):
    save(workspace, "Plan")
    other = save(workspace, "Other")
    for attempt in (lambda: save(workspace, name), lambda: workspace.scenarios.rename(other, name)):
        with pytest.raises(NetworkError, match=said):
            attempt()
    assert names(workspace.scenarios.saved()) == ["Plan", "Other"]


def test_names_stay_text_and_reach_no_path(workspace, tmp_path):
    odd = ["../../up", "CON", "=1+1", "<b>x</b>", "![a](b)", "Ærø 工場", "a\0b", "x" * 80]
    for name in odd:
        save(workspace, name)
    elsewhere = reopened(tmp_path / "elsewhere")
    import_scenarios(elsewhere.scenarios, "all.json", exported(workspace))
    assert names(elsewhere.scenarios.saved()) == odd
    assert all(set(path.stem) <= set("0123456789abcdef") for path in files(tmp_path))
    assert workspace.scenarios.duplicate(workspace.scenarios.saved()[-1]).name == "x" * 76 + " (2)"


def test_a_tab_that_is_behind_cannot_undo_another_tabs_work(workspace):
    listed = save(workspace, "Plan")
    workspace.apply(ONE_MORE)
    workspace.scenarios.overwrite(listed, workspace.scenario, workspace.goal)
    assert workspace.scenarios.rename(listed, "Renamed").snapshot.changes == (ONE_MORE,)
    workspace.scenarios.delete(listed)
    with pytest.raises(NetworkError, match="another tab"):
        workspace.scenarios.rename(listed, "Again")


def test_the_saved_and_the_deleted_scenarios_are_bounded(workspace, monkeypatch):
    monkeypatch.setattr(scenario_store, "MOST_SCENARIOS", 3)
    monkeypatch.setattr(scenario_store, "MOST_DELETED", 2)
    saved = [save(workspace, name) for name in "ABC"]
    with pytest.raises(NetworkError, match="At most 3"):
        save(workspace, "D")
    for each in saved:
        workspace.scenarios.delete(each)
    assert names(workspace.scenarios.deleted()) == ["C", "B"]


def test_import_adds_what_is_new_and_replaces_nothing(workspace, tmp_path):
    save(workspace, "Plan")
    workspace.open(pumps("Other"), Goal(budget=70.0))
    workspace.apply(ONE_MORE)
    save(workspace, "Second")
    elsewhere = reopened(tmp_path / "elsewhere")
    own = save(elsewhere, "Plan")
    assert import_scenarios(elsewhere.scenarios, "all.json", exported(workspace)).added == 2
    again = import_scenarios(elsewhere.scenarios, "all.json", exported(workspace))
    assert (again.added, again.already_here, again.faults) == (0, 2, [])
    later = reopened(elsewhere).scenarios
    assert names(later.saved()) == ["Plan (2)", "Second", "Plan"] and later.find("Plan") == own
    assert later.scenario(later.find("Second")).network.key == workspace.scenario.network.key
    assert later.find("Second").snapshot.goal == Goal(budget=70.0)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "damaged"),
        (b"\xff\x00PK", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b'{"format": 1, "locations": []}', "Network page"),
        (b'{"format": "rotable-scenarios", "version": 1}', "has no 'scenarios'"),
        (b'{"format": "rotable-scenarios", "version": 99}', "newer Rotable"),
    ],
    ids=["empty", "binary", "nested", "network", "hollow", "newer"],
)
def test_a_file_that_is_no_export_is_refused(workspace, content, said):
    with pytest.raises(NetworkError, match=f"theirs.json .*{said}"):
        import_scenarios(workspace.scenarios, "theirs.json", content)
    assert not workspace.folder.exists()


@pytest.mark.parametrize(
    "fault",
    [
        {"network": "../../in-hand"},
        {"network": "0" * 64},
        {"name": 7},
        {"name": "\ud800"},
        {"saved_at": "soon"},
        {"goal": {"target": 95}},
        {"goal": {"keep_stock": []}},
        {"changes": [{"change": "Teleport"}]},
        {"changes": [{"change": "AddServers", "shop": "Nowhere", "where": None, "count": 1}]},
    ],
    ids=ascii,
)
def test_one_bad_scenario_does_not_stop_an_import(workspace, tmp_path, fault):
    save(workspace, "Bad"), save(workspace, "Good")
    data = json.loads(exported(workspace))
    data["scenarios"][0] |= fault
    elsewhere = reopened(tmp_path / "elsewhere")
    (said,) = import_scenarios(elsewhere.scenarios, "all.json", json.dumps(data).encode()).faults
    assert "left out" in said and names(elsewhere.scenarios.saved()) == ["Good"]
