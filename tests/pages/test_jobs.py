from threading import Event

import pytest
from streamlit.testing.v1 import AppTest

from rotable.pages.ui import jobs


def page():
    import streamlit as st

    from rotable.pages.ui import jobs

    key = st.session_state["key"]
    gate = st.session_state["gate"]

    def work(progress):
        while not gate.wait(0.005):
            progress(0.5, "Counting")
        return 10 // key

    st.text(jobs.result("count", key, work, "Counting"))


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr(jobs, "PATIENCE", 0.01)
    started = AppTest.from_function(page, default_timeout=60)
    started.session_state["key"] = 1
    started.session_state["gate"] = (gate := Event())
    yield started.run()
    gate.set()


def ended(job):
    assert job._finished.wait(60)
    return job


def finish(app):
    app.session_state["gate"].set()
    ended(app.session_state["jobs"]["count"])
    return app.run()


def test_cancel_and_start_again(app):
    assert app.get("progress") and app.text[0].value == "None"
    app.button("cancel count").click().run()
    ended(app.session_state["jobs"]["count"])
    assert "Cancelled" in app.run().info[0].value
    app.button("resume count").click().run()
    assert finish(app).text[0].value == "10"


def test_new_inputs_stop_the_old_work(app):
    old = app.session_state["jobs"]["count"]
    app.session_state["key"] = 2
    app.run()
    assert ended(old).cancelled and old.result is None
    assert finish(app).text[0].value == "5"


def another_tab(app, key, token=None):
    tab = AppTest.from_function(page, default_timeout=60)
    tab.query_params["visitor"] = token or app.session_state["token"]
    tab.session_state["key"] = key
    tab.session_state["gate"] = app.session_state["gate"]
    return tab.run()


def close(tab):
    tab.session_state["tab of jobs"].is_open = lambda: False


def test_a_reload_finds_the_job_and_then_its_result(app):
    job = app.session_state["jobs"]["count"]
    close(app)
    reloaded = another_tab(app, 1)
    assert reloaded.button("cancel count") and reloaded.session_state["jobs"]["count"] is job
    assert finish(reloaded).text[0].value == "10"
    assert another_tab(app, 1).session_state["jobs"]["count"] is job


def test_another_visitor_does_not_find_it(app):
    assert another_tab(app, 1, "0" * 32).session_state["jobs"]["count"] is not app.session_state["jobs"]["count"]


def test_two_tabs_with_different_inputs_each_get_their_answer(app):
    other = another_tab(app, 2)
    app.run(), other.run()
    assert [finish(tab).text[0].value for tab in (app, other)] == ["10", "5"]


def test_work_stops_when_the_last_tab_has_closed(app, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE", 0.01)
    job = app.session_state["jobs"]["count"]
    other = another_tab(app, 1)
    close(app)
    assert not job._finished.wait(0.1)
    close(other)
    assert ended(job).cancelled


def test_a_crash_is_logged_and_shown_as_a_message(app, caplog):
    app.session_state["key"] = 0
    app = finish(app.run())
    assert not app.exception and "by zero" in app.error[0].value and "fault in Rotable" in app.error[0].value
    (record,) = (each for each in caplog.records if each.levelname == "ERROR")
    assert record.name.startswith("rotable.") and record.exc_info[0] is ZeroDivisionError


def deaf_page():
    import streamlit as st

    from rotable.pages.ui import jobs

    gate = st.session_state["gate"]

    def work(progress):
        progress(0.5, "Counting")
        return gate.wait() and "so far"

    job = jobs.start("count", 1, work, has_partial_result=st.session_state["has partial result"])
    st.text(jobs.explain(job, "Counting"))


@pytest.mark.parametrize("has_partial_result", [False, True])
def test_cancel_waits_for_the_work_only_if_that_has_a_partial_result(monkeypatch, has_partial_result):
    monkeypatch.setattr(jobs, "PATIENCE", 0.1)
    app = AppTest.from_function(deaf_page, default_timeout=60)
    app.session_state["gate"] = Event()
    app.session_state["has partial result"] = has_partial_result
    app.run()
    while not app.session_state["jobs"]["count"].doing:
        app.run()
    app.button("cancel count").click().run()
    assert any("Cancelled" in info.value for info in app.info) != has_partial_result
    assert finish(app).text[0].value == ("so far" if has_partial_result else "None")
