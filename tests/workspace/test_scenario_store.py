import json

import pytest

from rotable.network.errors import NetworkError
from rotable.planning.goal import Goal
from rotable.workspace import scenario_store
from rotable.workspace.exchange import export_scenarios, import_scenarios
from tests.support.workspace import ONE_MORE, files, names, pumps, reopened, save


def exported(work):
    return export_scenarios(work.shelf, work.shelf.saved())


def test_save_rename_duplicate_delete_and_undo(work):
    first = save(work, "First")
    work.apply(ONE_MORE)
    second = work.shelf.rename(save(work, "Second"), "  One   more ")
    work.shelf.duplicate(second)
    work.shelf.delete(first)
    later = reopened(work).shelf
    assert names(later.saved()) == ["One more", "One more (2)"]
    later.undelete(later.deleted()[0])
    assert [later.scenario(each).network.servers[0] for each in later.saved()] == [2, 3, 3]
    assert later.deleted() == []


def test_replacing_keeps_what_was_there(work):
    old = save(work, "Plan")
    work.apply(ONE_MORE)
    work.shelf.overwrite(old, work.scenario, Goal(0.9))
    work.shelf.undelete(work.shelf.deleted()[0])
    held = {each.name: each.snapshot.changes for each in work.shelf.saved()}
    assert held == {"Plan": (ONE_MORE,), "Plan (2)": ()}


@pytest.mark.parametrize(("name", "said"), [(" ", "Give"), ("x" * 81, "at most 80"), ("PLAN", "already")])
def test_a_bad_name_is_refused(work, name, said):
    save(work, "Plan")
    other = save(work, "Other")
    for attempt in (lambda: save(work, name), lambda: work.shelf.rename(other, name)):
        with pytest.raises(NetworkError, match=said):
            attempt()
    assert names(work.shelf.saved()) == ["Plan", "Other"]


def test_names_stay_text_and_reach_no_path(work, tmp_path):
    odd = ["../../up", "CON", "=1+1", "<b>x</b>", "![a](b)", "Ærø 工場", "a\0b", "x" * 80]
    for name in odd:
        save(work, name)
    elsewhere = reopened(tmp_path / "elsewhere")
    import_scenarios(elsewhere.shelf, "all.json", exported(work))
    assert names(elsewhere.shelf.saved()) == odd
    assert all(set(path.stem) <= set("0123456789abcdef") for path in files(tmp_path))
    assert work.shelf.duplicate(work.shelf.saved()[-1]).name == "x" * 76 + " (2)"


def test_a_tab_that_is_behind_cannot_undo_another_tabs_work(work):
    listed = save(work, "Plan")
    work.apply(ONE_MORE)
    work.shelf.overwrite(listed, work.scenario, work.goal)
    assert work.shelf.rename(listed, "Renamed").snapshot.changes == (ONE_MORE,)
    work.shelf.delete(listed)
    with pytest.raises(NetworkError, match="another tab"):
        work.shelf.rename(listed, "Again")


def test_the_shelf_and_the_deleted_are_bounded(work, monkeypatch):
    monkeypatch.setattr(scenario_store, "MOST_SCENARIOS", 3)
    monkeypatch.setattr(scenario_store, "MOST_DELETED", 2)
    saved = [save(work, name) for name in "ABC"]
    with pytest.raises(NetworkError, match="At most 3"):
        save(work, "D")
    for each in saved:
        work.shelf.delete(each)
    assert names(work.shelf.deleted()) == ["C", "B"]


def test_import_adds_what_is_new_and_replaces_nothing(work, tmp_path):
    save(work, "Plan")
    work.open(pumps("Other"), Goal(budget=70.0))
    work.apply(ONE_MORE)
    save(work, "Second")
    elsewhere = reopened(tmp_path / "elsewhere")
    own = save(elsewhere, "Plan")
    assert import_scenarios(elsewhere.shelf, "all.json", exported(work)).added == 2
    again = import_scenarios(elsewhere.shelf, "all.json", exported(work))
    assert (again.added, again.already_here, again.faults) == (0, 2, [])
    later = reopened(elsewhere).shelf
    assert names(later.saved()) == ["Plan (2)", "Second", "Plan"] and later.find("Plan") == own
    assert later.scenario(later.find("Second")).network.key == work.scenario.network.key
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
def test_a_file_that_is_no_export_is_refused(work, content, said):
    with pytest.raises(NetworkError, match=f"theirs.json .*{said}"):
        import_scenarios(work.shelf, "theirs.json", content)
    assert not work.folder.exists()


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
def test_one_bad_scenario_does_not_stop_an_import(work, tmp_path, fault):
    save(work, "Bad"), save(work, "Good")
    data = json.loads(exported(work))
    data["scenarios"][0] |= fault
    elsewhere = reopened(tmp_path / "elsewhere")
    (said,) = import_scenarios(elsewhere.shelf, "all.json", json.dumps(data).encode()).faults
    assert "left out" in said and names(elsewhere.shelf.saved()) == ["Good"]
