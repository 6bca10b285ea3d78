import gc
import os
import weakref

import pytest

from rotable.network.changes import Scale
from rotable.pages.ui import state
from rotable.planning.goal import Goal
from rotable.samples import load_sample
from rotable.workspace.folders import new_token, workspace_folder
from tests.support.pages import html, open_page, run_until_idle
from tests.support.workspace import ONE_MORE, pumps, save


def scenarios_page():
    app = open_page("scenarios.py")
    workspace = app.session_state["workspace"]
    workspace.open(Scale("demand", 2.7).apply(pumps()))
    return app, workspace


def button(app, label):
    return next(each for each in app.button if each.label == label)


@pytest.mark.slow
def test_an_overloaded_scenario_is_named_and_the_others_are_compared():
    app, workspace = scenarios_page()
    save(workspace, "Now")
    workspace.apply(ONE_MORE)
    save(workspace, "Hire")
    workspace.apply(Scale("demand", 50))
    save(workspace, "Swamped")
    run_until_idle(app)
    assert "“Hire” reaches 95%" in html(app)
    assert "Swamped" in app.error[0].value and "overloaded" in app.error[0].value
    assert app.selectbox[0].options == ["Hire", "Now"]


def test_different_goals_can_be_made_one():
    app, workspace = scenarios_page()
    save(workspace, "Now")
    workspace.apply(ONE_MORE)
    workspace.set_goal(Goal(0.8))
    assert "different questions" in html(run_until_idle(app))
    app.toggle(key="one goal").set_value(True)
    assert "“Current” reaches 95%" in html(run_until_idle(app))


def test_the_baseline_gets_a_column_and_another_network_is_not_ticked():
    app, workspace = scenarios_page()
    workspace.apply(ONE_MORE)
    save(workspace, "Hire")
    assert sorted(run_until_idle(app).selectbox[0].options) == ["Baseline", "Hire"]
    workspace.open(load_sample("five-bases"))
    assert run_until_idle(app).selectbox[0].options == ["Current"]
    assert [box.value for box in app.checkbox] == [True, False]
    assert not any("\\" in box.label for box in app.checkbox)


def test_open_lists_the_saved_scenarios():
    app, workspace = scenarios_page()
    workspace.apply(ONE_MORE)
    save(workspace, "Hire")
    workspace.reset()
    run_until_idle(button(run_until_idle(app.switch_page("what_if.py")), "Open…").click())
    assert any(each.value.startswith("**Hire**") for each in app.markdown)


def test_a_taken_name_is_replaced_only_on_request():
    app, workspace = scenarios_page()
    save(workspace, "Plan")
    workspace.apply(ONE_MORE)
    run_until_idle(app).text_input[0].set_value("Plan")
    button(app, "Save").click()
    button(run_until_idle(app), "Replace it").click()
    assert workspace.scenarios.find("Plan").snapshot.changes == ()
    run_until_idle(app)
    assert workspace.scenarios.find("Plan").snapshot.changes == (ONE_MORE,)
    assert [each.snapshot.changes for each in workspace.scenarios.deleted()] == [()]


def test_of_many_scenarios_the_latest_are_compared():
    app, workspace = scenarios_page()
    run_until_idle(app)
    for number in range(9):
        save(workspace, f"Plan {number}")
    assert run_until_idle(app).selectbox[0].options == [f"Plan {number}" for number in range(3, 9)]
    assert [box.disabled for box in app.checkbox] == [True] * 3 + [False] * 6


def test_a_failed_save_is_shown_until_saving_resumes(tmp_path):
    (blocker := tmp_path / "data").touch()
    app, workspace = scenarios_page()
    workspace.wait()
    assert "not saved" in run_until_idle(app).error[0].value
    blocker.unlink()
    run_until_idle(app)
    workspace.wait()
    assert not run_until_idle(app).error and (workspace.folder / "in-hand.json").exists()


def test_a_visitors_tabs_share_their_work_and_it_leaves_memory_with_the_last():
    folder = workspace_folder(new_token())
    tab = state._visitor_workspace(folder)
    tab.open(pumps())
    tab.wait()
    assert state._visitor_workspace(folder) is tab
    held = weakref.ref(tab)
    del tab
    gc.collect()
    assert held() is None and state._visitor_workspace(folder).scenario.base.name == "Pumps"


@pytest.mark.skipif(os.name != "posix", reason="needs a symbolic link")
@pytest.mark.parametrize("page", ["what_if.py", "scenarios.py", "network.py"])
def test_a_data_folder_that_cannot_be_entered_gives_a_message(page, tmp_path, monkeypatch):
    (loop := tmp_path / "loop").symlink_to(loop)  # which, unlike a lack of permission, stops root too
    monkeypatch.setenv("ROTABLE_DATA_DIR", str(loop))
    assert "Nothing is being saved" in open_page(page).error[0].value
