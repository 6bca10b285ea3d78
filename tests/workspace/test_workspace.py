import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

from rotable.network.changes import AddServers, Scale, Together
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.network.tables import to_data
from rotable.planning.goal import Goal
from rotable.samples import SAMPLES, load_sample
from rotable.workspace import current_scenario
from rotable.workspace.costs import Costs
from rotable.workspace.current_scenario import MOST_UNDO_STEPS
from rotable.workspace.workspace import Workspace
from tests.support.workspace import ONE_MORE, files, names, pumps, reopened, save, servers


def test_looking_writes_nothing(workspace):
    workspace.catch_up()
    assert workspace.scenarios.saved() == [] and not workspace.can_undo
    assert not workspace.folder.exists()


def test_changes_goal_and_undo_steps_survive_a_restart(workspace):
    workspace.apply(ONE_MORE)
    workspace.apply(ONE_MORE, ONE_MORE)
    workspace.set_goal(Goal(budget=900.0, keep_stock=True))
    later = reopened(workspace)
    assert (servers(later), later.goal, later.notices) == (5, Goal(None, 900.0, True), [])
    later.undo()
    assert (servers(later), later.goal) == (5, Goal())
    later.undo()
    assert servers(later) == 3
    last = reopened(later)
    last.redo(), last.redo()
    assert (servers(last), last.goal.budget, last.can_redo) == (5, 900.0, False)


def test_consecutive_moves_of_the_goal_are_one_undo_step(workspace):
    workspace.apply(ONE_MORE)
    for step in range(MOST_UNDO_STEPS + 10):
        workspace.change_goal(target=0.8 + step / 1000)
    later = reopened(workspace)
    later.change_goal(fill_rate=0.9)
    later.undo()
    assert (servers(later), later.goal) == (3, Goal())
    later.redo()
    assert later.goal.fill_rate == 0.9
    later.undo()
    later.undo()
    assert servers(later) == 2 and not later.can_undo


def test_a_goal_that_is_moved_back_leaves_no_step(workspace):
    workspace.change_goal(target=0.9)
    workspace.set_goal(Goal())
    assert not workspace.can_undo


def test_another_edit_or_an_undo_separates_moves_of_the_goal(workspace):
    workspace.change_goal(target=0.9)
    workspace.apply(ONE_MORE)
    workspace.change_goal(target=0.8)
    workspace.undo()
    workspace.undo()
    workspace.change_goal(target=0.7)
    workspace.undo()
    assert (servers(workspace), workspace.goal.target) == (2, 0.9)


def test_an_edit_after_undo_ends_redo(workspace):
    workspace.apply(ONE_MORE)
    workspace.undo()
    assert workspace.can_redo
    workspace.change_goal(target=0.9)
    workspace.redo()
    assert (servers(workspace), workspace.goal.target, workspace.can_redo) == (2, 0.9, False)


def test_a_target_from_a_stale_tab_ends_the_budget_that_another_set(workspace):
    workspace.change_goal(budget=900.0, keep_stock=True)
    workspace.change_goal(target=0.9)
    assert workspace.goal == Goal(0.9, keep_stock=True)


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_network_comes_back_with_its_own_rows(workspace, sample):
    workspace.open(load_sample(sample))
    back = reopened(workspace).scenario.base
    assert (back.key, to_data(back)) == (load_sample(sample).key, to_data(load_sample(sample)))


def test_opening_and_resetting_can_be_undone(workspace):
    workspace.apply(ONE_MORE)
    workspace.set_goal(Goal(budget=900.0))
    workspace.reset()
    workspace.open(pumps("Other"))
    assert workspace.goal == Goal()  # one network's budget means nothing for another
    later = reopened(workspace)
    later.undo()
    assert (later.scenario.base.name, later.goal.budget, servers(later)) == ("Pumps", 900.0, 2)
    later.undo()
    assert servers(later) == 3


def test_a_refused_change_leaves_no_trace(workspace):
    with pytest.raises(NetworkError):
        workspace.apply(ONE_MORE, AddServers("Bench", None, -9))
    assert servers(workspace) == 2 and not workspace.can_undo


@pytest.mark.slow
def test_past_the_oldest_step_undo_takes_off_one_change_at_a_time(workspace):
    for _ in range(MOST_UNDO_STEPS + 3):
        workspace.apply(Together("Hire", [ONE_MORE]))
    seen = []
    while workspace.can_undo:
        workspace.undo()
        seen.append(servers(workspace))
    assert seen == list(range(MOST_UNDO_STEPS + 4, 1, -1))


def test_an_edit_rewrites_only_a_small_file(workspace):
    workspace.open(pumps("Large", 2000))
    workspace.wait()
    stored = {path: path.stat().st_ino for path in (workspace.folder / "networks").iterdir()}
    workspace.apply(ONE_MORE)
    workspace.set_goal(Goal(0.9))
    save(workspace, "A"), save(workspace, "B")
    workspace.wait()
    assert {path: path.stat().st_ino for path in (workspace.folder / "networks").iterdir()} == stored
    assert max(len(content) for path, content in files(workspace.folder).items() if path.parts[0] != "networks") < 1000


def test_an_edit_does_not_wait_for_a_stalled_disk(workspace, monkeypatch):
    moving = Event()
    write = current_scenario.write_atomically
    monkeypatch.setattr(current_scenario, "write_atomically", lambda *arguments: moving.wait(30) and write(*arguments))
    for _ in range(3):
        workspace.apply(ONE_MORE)
    assert servers(workspace) == 5 and not (workspace.folder / current_scenario.NAME).exists()
    moving.set()
    assert servers(reopened(workspace)) == 5


def test_tabs_that_edit_and_save_at_once_lose_nothing(workspace):
    with ThreadPoolExecutor(4) as tabs:
        list(tabs.map(lambda number: (workspace.apply(ONE_MORE), save(workspace, f"Tab {number}")), range(20)))
    later = reopened(workspace)
    assert (servers(later), len(later.scenarios.saved()), later.notices) == (22, 20, [])


def test_two_servers_on_one_folder_build_on_each_other(workspace):
    other = reopened(workspace.folder)
    for each in (workspace, other, workspace, other):
        each.apply(ONE_MORE)
        each.wait()
    workspace.catch_up()
    assert servers(workspace) == servers(other) == 6


def test_saving_goes_on_after_the_folder_was_cleared(workspace):
    workspace.apply(ONE_MORE)
    workspace.wait()
    shutil.rmtree(workspace.folder)
    workspace.apply(ONE_MORE)
    assert servers(reopened(workspace)) == 4


def test_a_network_named_at_the_start_saves_other_work_and_continues_its_own(workspace):
    workspace.apply(ONE_MORE)
    workspace.start_on(pumps("Named"))
    (earlier,) = workspace.scenarios.saved()
    assert (workspace.scenario.base.name, earlier.snapshot.changes) == ("Named", (ONE_MORE,))
    assert earlier.name in workspace.notices[0]
    workspace.apply(ONE_MORE, ONE_MORE)
    later = reopened(workspace)
    later.start_on(pumps("Named"))
    assert (servers(later), later.notices) == (4, [])


def test_costs_typed_into_a_network_named_at_the_start_are_there_at_the_next(workspace):
    workspace.start_on(pumps("Named"))
    workspace.set_costs(Costs("Bench", server_cost=7))
    later = reopened(workspace)
    later.start_on(pumps("Named"))
    assert later.scenario.base.capacity_cost == 14
    later.start_on(pumps("Named", 3))
    assert later.scenarios.scenario(later.scenarios.saved()[-1]).base.capacity_cost == 14


def test_a_network_named_at_the_very_first_start_is_there_at_the_next(tmp_path):
    workspace = Workspace(tmp_path, lambda: pumps("Named"))
    workspace.start_on(pumps("Named"))
    assert reopened(workspace).scenario.base.name == "Named" and workspace.scenarios.saved() == []


def test_an_untouched_file_is_not_saved_when_its_next_edition_is_named(workspace):
    save(workspace, "Sample")
    workspace.start_on(pumps("Named"))
    later = reopened(workspace)
    later.start_on(pumps("Named", 3))
    assert (len(later.scenario.base.items), names(later.scenarios.saved())) == (3, ["Sample"])


@pytest.mark.parametrize("has_damaged_file", [False, True])
def test_only_old_networks_that_nothing_names_are_removed(workspace, has_damaged_file):
    workspace.scenarios.delete(workspace.scenarios.save("Deleted", Scenario(pumps("Deleted")), Goal()))
    workspace.scenarios.save("Saved", Scenario(pumps("Saved")), Goal())
    workspace.open(pumps("In hand"))
    workspace.wait()
    folder = workspace.folder / "networks"
    wanted = set(folder.iterdir())
    litter = {folder / f"{'0' * 64}.json", folder / "x.unfinished"}
    for path in wanted | litter:
        path.touch()
        os.utime(path, (0, 0))
    (recent := folder / f"{'1' * 64}.json").touch()
    if has_damaged_file:
        (workspace.folder / "scenarios" / "cut.json").write_text('{"format"')
    later = reopened(workspace)
    later.apply(ONE_MORE)
    later.wait()
    assert set(folder.iterdir()) == wanted | {recent} | (litter if has_damaged_file else set())


STEPS = {
    "add": lambda workspace: workspace.apply(ONE_MORE),
    "scale": lambda workspace: workspace.apply(Scale("demand", 1.1)),
    "undo": lambda workspace: workspace.undo(),
    "redo": lambda workspace: workspace.redo(),
    "cost": lambda workspace: workspace.set_costs(Costs("Bench", server_cost=7)),
    "reset": lambda workspace: workspace.reset(),
    "open": lambda workspace: workspace.open(pumps("Other", 3)),
    "budget": lambda workspace: workspace.set_goal(Goal(budget=500.0)),
    "restart": lambda workspace: None,
}


@settings(derandomize=True, max_examples=25, deadline=None)
@given(some.lists(some.sampled_from(sorted(STEPS)), max_size=10))
def test_restarts_change_nothing(tmp_path_factory, steps):
    steady = reopened(tmp_path_factory.mktemp("a"))
    restarted = reopened(tmp_path_factory.mktemp("b"))
    for step in steps:
        STEPS[step](steady), STEPS[step](restarted)
        restarted = reopened(restarted) if step == "restart" else restarted
        assert (restarted.scenario.network.key, restarted.goal) == (steady.scenario.network.key, steady.goal)
