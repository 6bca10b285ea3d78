import errno
from pathlib import Path

import pytest

from rotable.files.containers import load
from rotable.importing.draft import Draft
from rotable.network.changes import Scale
from rotable.network.tables import to_data
from rotable.pages.ui.drop import Drop
from rotable.workspace import current_scenario, draft_store
from rotable.workspace.costs import Costs
from tests.support.pages import html, labelled, open_page, run_until_idle

LIST = b"""Part No,Site,Price,MTBF,Labour hours,Shop,Qty on hand
A,Works,100,1000,8,Bench,3
A,East,100,1000,8,Bench,1
B,Works,7,,3,Lab,5
B,West,7,,3,Lab,2
"""


@pytest.fixture
def app():
    return open_page("network.py")


@pytest.fixture
def drafted(app):
    """With the first item's price at 1."""
    data = to_data(app.session_state["workspace"].scenario.base)
    app.session_state["drafts"].start(Draft(data | {"items": [data["items"][0] | {"price": 1}, *data["items"][1:]]}))
    return run_until_idle(app)


def test_the_page_and_load_make_the_same_network_of_several_sites(app, tmp_path):
    app.session_state["upload"] = Drop({"Trams.csv": LIST})
    app = run_until_idle(app)
    typed = {"Systems at East": 6, "Systems at West": 4, "Needed at East": 5, "Days to ship to East": 2}
    for label, value in (typed | {"Operating hours a year": 2000, "Servers in Bench": 2}).items():
        labelled(app.number_input, label).set_value(value)
    app = run_until_idle(app)
    assert "hours a week" in app.info[0].value and labelled(app.button, "Make the network").disabled
    app = run_until_idle(labelled(app.number_input, "Hours a week").set_value(40))
    assert "Stock value" in html(app) and "no failure rate" in app.warning[0].value
    app = run_until_idle(labelled(app.button, "Make the network").click())
    (tmp_path / "Trams.csv").write_bytes(LIST)
    answers = {"systems": {"East": 6, "West": 4}, "systems_needed": {"East": 5}, "ship_days": {"East": 2}}
    answers |= {"resale_share": 0}
    same = load(tmp_path / "Trams.csv", operating_hours=2000, servers={"Bench": 2}, hours_per_week=40, **answers)
    assert app.session_state["workspace"].scenario.base.key == same.key
    assert "no failure rate" in app.warning[0].value


def test_a_draft_asks_about_pending_changes(drafted):
    workspace = drafted.session_state["workspace"]
    workspace.apply(Scale("demand", 0.5))
    app = run_until_idle(labelled(run_until_idle(drafted).button, "Use this network").click())
    assert workspace.scenario.base.price[0] != 1
    assert {"Keep them as changes", "Drop them"} <= {button.label for button in app.button}


def test_a_draft_stays_until_the_network_is_on_disk(drafted, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    saved = drafted.session_state["workspace"].folder / "draft.json"
    with monkeypatch.context() as patch:
        for module in (draft_store, current_scenario):
            patch.setattr(module, "write_atomically", full)
        app = run_until_idle(labelled(drafted.button, "Use this network").click())
        assert saved.exists() and "not saved" in app.error[0].value
    run_until_idle(labelled(app.button, "Use this network").click())
    assert not saved.exists()


def test_a_data_folder_that_cannot_be_entered_is_a_message(drafted, monkeypatch):
    folder = drafted.session_state["workspace"].folder
    stat = Path.stat

    def refused(path, **rest):
        if folder in path.parents:
            raise PermissionError(errno.EACCES, "Permission denied")
        return stat(path, **rest)

    monkeypatch.setattr(Path, "stat", refused)
    app = run_until_idle(labelled(drafted.button, "Use this network").click())
    assert "permission denied" in app.error[0].value


def test_a_draft_asks_before_it_reverts_a_later_edit(app):
    workspace = app.session_state["workspace"]
    data = to_data(workspace.scenario.base)
    data["shops"] = [row | {"server_cost": 5} for row in data["shops"]]
    app.session_state["drafts"].edit(Draft(data), workspace.snapshot.network)
    workspace.set_costs(Costs(None, server_cost=7))
    app = run_until_idle(labelled(run_until_idle(app).button, "Use this network").click())
    assert workspace.scenario.base.shops[0].server_cost == 7
    assert "was set to 7" in app.warning[0].value and labelled(app.button, "Use the draft anyway")
