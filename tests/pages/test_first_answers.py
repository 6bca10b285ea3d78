"""What if answers a large network provisionally, and a small one beforehand."""

import json
from threading import Event

import plotly.graph_objects as go
import pytest

from rotable.analysis.evaluation import evaluate
from rotable.base.cache import Cache
from rotable.base.wording import percent
from rotable.page_models import prefetch
from rotable.page_models.board import shop_rows
from rotable.page_models.edits import Edit
from rotable.pages.ui.live_chart import NO_PLOTLY
from rotable.pages.ui.warm_up import IDLE_SCHEDULER
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.reporting.text.decision import Decision
from rotable.reporting.text.provisional import provisional_answer
from rotable.samples import load_sample
from rotable.studies import provisional
from tests.support.pages import html, labelled, open_page, run_until_idle, view


def one_more(app, row=0):
    workspace = app.session_state["workspace"]
    shop = shop_rows(workspace.scenario)[row]
    workspace.edit(Edit("servers", shop.shop.name, shop.where, shop.shop.servers + 1))
    return workspace.scenario.network


@pytest.fixture
def slow(monkeypatch):
    """The metro as if it were large, with each solve held up until the gate opens."""
    Cache.clear_all()
    app = open_page()
    gate = Event()
    solve = prefetch.what_if

    def held(scenario, goal, progress):
        while not gate.wait(0.005):
            progress(0.5, "Held up")
        return solve(scenario, goal, progress)

    monkeypatch.setattr(provisional, "PROVISIONAL_ANSWER_FROM", 0)
    monkeypatch.setattr(prefetch, "what_if", held)
    yield app, gate
    gate.set()


def test_the_last_stock_is_evaluated_first_and_the_plan_replaces_it(slow):
    (app, gate) = slow
    before = optimise(load_sample("metro"))
    network = one_more(app)
    evaluated = evaluate(network.with_stock(before.network.stock))
    assert f"Provisional: with the last plan&#x27;s spares you get {percent(evaluated.availability)}" in html(app.run())
    assert labelled(app.button, "Cancel") and not view(app, "curve")["isClickable"]
    assert go.Figure(json.loads(view(app, "curve")["figure"])).data[-1].y == (evaluated.availability,)
    assert not any("worth" in row for row in view(app, "board")["rows"])
    gate.set()
    assert "Provisional" not in html(run_until_idle(app)) and view(app, "curve")["isClickable"]
    assert Decision(optimise(network)).now in html(app)

    gate.clear()
    labelled(app.button, "Undo").click().run()
    assert "Provisional" not in html(app) and Decision(before).now in html(app)


def test_another_edit_stops_the_solve_and_cancel_ends_the_provisional_answer(slow):
    app, _ = slow
    one_more(app)
    abandoned = app.run().session_state["jobs"]["what if"]
    one_more(app, 1)
    assert "Provisional" in html(app.run()) and abandoned.cancelled
    labelled(app.button, "Cancel").click()
    assert "Provisional" not in html(run_until_idle(app)) and "Stale" in html(app)


def test_a_change_that_cannot_be_solved_gets_its_reason_instead(slow):
    app, gate = slow
    gate.set()
    app.session_state["workspace"].edit(Edit("utilisation", value=130))
    assert run_until_idle(app).error and "Provisional" not in html(app)


@pytest.mark.slow
def test_another_network_gets_no_provisional_answer(slow):
    app, _ = slow
    app.session_state["workspace"].open(load_sample("five-bases"))
    assert "Provisional" not in html(app.run()) and labelled(app.button, "Cancel")


def test_only_a_new_target_is_read_off_the_curve():
    last = optimise(network := load_sample("metro"))
    first = provisional.provisional(last, network, Goal(0.97))
    assert first.cash + network.investment == pytest.approx(optimise(network, 0.97).capital, rel=0.03)
    assert provisional_answer(first).finding.startswith("Provisional: 97% availability costs about")
    for goal in (Goal(0.999999), Goal(0.97, site_floor=0.9), Goal(0.97, keep_stock=True), Goal(budget=1e6)):
        first = provisional.provisional(last, network, goal)
        assert (first.cash, first.served) == (last.cash, last.availability)


def test_a_click_that_was_prefetched_takes_no_solve_and_leaving_the_page_ends_the_prefetching(monkeypatch):
    Cache.clear_all()
    monkeypatch.setattr(IDLE_SCHEDULER, "_lists", type(IDLE_SCHEDULER._lists)())
    monkeypatch.setattr(IDLE_SCHEDULER, "_foreground", [])  # of the jobs that other tests have left running
    app = open_page()
    assert IDLE_SCHEDULER.take_turn()
    network = one_more(app)
    monkeypatch.setattr(prefetch, "what_if", None)
    assert Decision(optimise(network)).now in html(run_until_idle(app))
    run_until_idle(app.switch_page("scenarios.py"))
    assert not IDLE_SCHEDULER._lists


def test_a_browser_that_finds_no_plotly_gets_an_ordinary_chart():
    app = open_page()
    drawn = json.loads(view(app, "curve")["figure"])
    app.session_state[NO_PLOTLY] = True
    assert json.loads(run_until_idle(app).get("plotly_chart")[0].proto.spec) == drawn
