from rotable.network.changes import AddServers
from tests.support.pages import html, open_page, run_until_idle

REMOVALS = b"Date,Part,Qty\n01/02/2023,Traction inverter,30\n05/11/2023,Brake chopper,9\n"


def test_a_question_then_a_refusal_then_one_undo_step():
    app = open_page("network.py")
    workspace = app.session_state["workspace"]
    workspace.apply(AddServers("Traction test bench", "Central works", 1))
    before = workspace.scenario
    app.file_uploader(key="removals 0").set_value(("removals.csv", REMOVALS, "text/csv"))
    [question] = run_until_idle(app).radio
    assert question.options == ["1 February 2023", "2 January 2023"] and "The history changes" not in html(app)

    question.set_value("2 January 2023")
    assert any("2 January 2023 to 11 May 2023" in caption.value for caption in run_until_idle(app).caption)
    app.pills[0].set_value(["failures_per_year"])
    run_until_idle(app).button(key="use figures").click()
    run_until_idle(app)
    learnt = workspace.scenario.base
    assert (learnt.field_demand.sum() < before.base.field_demand.sum() / 2, learnt.rate_cv.any()) == (True, False)
    assert workspace.scenario.changes == before.changes

    app.button(key="undo learning").click()
    run_until_idle(app)
    assert workspace.scenario.network.key == before.network.key
