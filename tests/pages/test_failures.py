"""The dashboard shows a plan or a true reason, and offers no stale file."""

import pytest
from streamlit.testing.v1 import AppTest

from rotable.pages.ui import downloads, levers
from rotable.planning.optimiser import optimise
from tests.support.networks.edges import edge_tables
from tests.support.pages import html, labelled, open_page, opened, run_until_idle
from tests.support.workspace import pumps


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_network_at_the_edges_gets_a_plan_or_a_reason(seed):
    app = opened(edge_tables(seed))
    assert "Cost a year" in html(app) or app.error
    assert "nan%" not in html(app)


def test_an_error_in_a_page_is_logged_and_shown_as_a_message(monkeypatch, caplog):
    app = open_page()
    monkeypatch.setattr(levers, "change_list", lambda scenario: 1 // 0)
    app.run()
    assert not app.exception and "fault in Rotable" in app.error[0].value
    assert "ZeroDivisionError" in caplog.text


def downloads_page():
    import streamlit as st

    from rotable.network.scenario import Scenario
    from rotable.pages.ui.downloads import plan_downloads

    compared = st.session_state["compared"]
    plan_downloads(Scenario(compared["A"].today), compared["A"].goal, compared)


@pytest.mark.slow
def test_a_prepared_report_is_withdrawn_when_a_compared_scenario_changes(monkeypatch):
    monkeypatch.setattr(downloads, "DOWNLOADS_AT_ONCE_UP_TO", 0)
    monkeypatch.setattr("rotable.reporting.documents.report.report_html", lambda *arguments: "A report")
    app = AppTest.from_function(downloads_page, default_timeout=60)
    app.session_state["compared"] = {"A": optimise(pumps()), "B": optimise(pumps(items=3))}
    run_until_idle(labelled(app.run().button, "Prepare the management report").click())
    assert app.get("download_button")
    app.session_state["compared"]["B"] = optimise(pumps(items=4))
    assert not app.run().get("download_button")
