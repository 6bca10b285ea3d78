"""Bad arguments, trial networks that cannot be evaluated, and cancels: none may cost the user an answer."""

import math
from functools import partial

import numpy as np
import pytest

import rotable
from rotable.advice import cancelling, estimate, search
from rotable.advice import server_worth as worth_module
from rotable.base.progress import Cancelled
from rotable.network.errors import NetworkError
from rotable.reporting.documents import outlook_section
from rotable.samples import load_sample
from rotable.studies import assumptions, capacity_gap


@pytest.fixture(scope="module")
def metro():
    return load_sample("metro")


def refuse(*_, **__):
    raise NetworkError("This trial cannot be evaluated.")


ARGUMENTS = {
    "advise": ["network", "target", "levers", "max_servers", "keep_stock", "site_floor", "progress", "least_saving"],
    "server_worth": ["network", "goal", "progress", "most_solved"],
    "sensitivity": ["plan", "swing", "progress"],
    "habit": ["network", "protection", "measure", "method", "progress"],
    "report_html": ["scenario", "goal", "compared", "progress"],
    "plan_workbook": ["plan", "changes", "progress"],
}


@pytest.mark.parametrize(("function", "name"), [(each, name) for each, names in ARGUMENTS.items() for name in names])
def test_a_bad_argument_gets_a_clear_error(metro, function, name):
    first = ARGUMENTS[function][0]
    good = {first: rotable.optimise(metro) if first == "plan" else metro}
    for bad in ("nonsense", math.nan, -2.5, [[1]], {"a": 1}, object(), np.ones(2)):
        with pytest.raises(NetworkError):
            getattr(rotable, function)(**good | {name: bad})


@pytest.mark.slow
def test_no_levers_named_means_all_and_an_empty_list_means_none(metro):
    assert rotable.advise(metro, levers=None, progress=None).edits == rotable.advise(metro).edits != ()
    assert rotable.advise(metro, levers=[]).steps == ()


@pytest.mark.parametrize("broken", ["estimate", "centred"])
def test_advice_survives_trials_that_cannot_be_evaluated(metro, monkeypatch, broken):
    monkeypatch.setattr(estimate.Estimator, broken, refuse)
    advice = rotable.advise(metro, levers=["servers"])
    assert advice.availability >= 0.95
    assert advice.annual_cost <= advice.baseline_annual_cost


def test_a_servers_worth_survives_trials_that_cannot_be_evaluated(metro, monkeypatch):
    best = rotable.server_worth(metro, most_solved=1)["shop"][0]
    monkeypatch.setattr(estimate.Estimator, "estimate", refuse)
    monkeypatch.setattr(worth_module, "solved_worth", refuse)
    table = rotable.server_worth(metro)
    assert table["is_rough"].all()
    assert (table["break_even_cost"] >= 0).all()
    assert table["shop"][0] == best


@pytest.mark.slow
def test_a_cancel_during_pricing_gives_the_steps_as_one(metro, monkeypatch):
    def cancel_at(message, share, doing):
        if doing == message:
            raise Cancelled

    monkeypatch.setattr(cancelling, "GRACE_SECONDS", 0)
    advice = rotable.advise(metro, progress=partial(cancel_at, "Pricing each change"))
    assert not advice.is_complete
    assert len(advice.steps) == 1
    replanned = rotable.optimise(rotable.Scenario(metro, advice.edits).network)
    assert advice.saving == pytest.approx(advice.baseline_annual_cost - replanned.annual_cost)
    assert "stopped early" in repr(advice)


@pytest.mark.slow
def test_results_print_without_a_nan(metro):
    found = rotable.sensitivity(rotable.optimise(metro), swing=0.5)
    assert "overload" in found.cases["problem"].tolist()
    overloaded = rotable.Scale("demand", 1.5).apply(metro)
    for result in (found, rotable.habit(metro, None, None, None), rotable.advise(overloaded, levers="servers")):
        assert "nan" not in f"{result!r} {result._repr_html_()}".lower().replace("maintenance", "")


def test_a_cancel_with_no_time_to_solve_gives_what_the_search_had_solved(metro, monkeypatch):
    solve = search.Search._solve_best_if_due

    def solve_and_cancel(self, network):
        solve(self, network)
        raise Cancelled

    monkeypatch.setattr(cancelling, "GRACE_SECONDS", 0)
    monkeypatch.setattr(search, "FIRST_SOLVE_AFTER", 0)
    monkeypatch.setattr(search.Search, "_solve_best_if_due", solve_and_cancel)
    advice = rotable.advise(metro, levers=["servers"])
    assert not advice.is_complete
    assert advice.saving == pytest.approx(advice.baseline_annual_cost - advice.annual_cost)
    assert advice.saving > 0


@pytest.mark.slow
def test_a_report_survives_studies_that_cannot_be_evaluated(monkeypatch):
    monkeypatch.setattr(assumptions, "_textbook", refuse)
    monkeypatch.setattr(capacity_gap, "evaluate", refuse)
    monkeypatch.setattr(outlook_section, "prospects", refuse)
    page = rotable.report_html(load_sample("regional"))
    assert "there is nothing to compare" in page
    assert "There is no outlook" in page
