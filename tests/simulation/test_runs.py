"""Seeds, threads, precision, warnings, progress and memory."""

import json
import os
import threading
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from rotable.base.progress import Cancelled
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from rotable.simulation import tuning
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import case
from tests.support.networks.generated import fleet_network, random_network
from tests.support.oracles.coverage import coverage
from tests.support.simulation import one_shop


@pytest.mark.slow
@pytest.mark.parametrize(("utilisation", "runs"), [(0.7, 150), (0.95, 40)])
def test_intervals_cover_about_95_percent_at_the_shortest_trusted_length(utilisation, runs):
    for share in coverage(3, utilisation, runs).values():
        assert binomtest(round(share * runs), runs, 0.95).pvalue > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("half_width", [None, 0.001])
def test_threads_and_pauses_do_not_change_the_result(monkeypatch, half_width):
    network = one_shop(2, (0.5, 1, 0.6, {"priority": "high"}), (0.3, 3, 1), stock=2)
    results = []
    for cores, steps in ((1, 10**6), (5, 7777)):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        monkeypatch.setattr(tuning, "STEPS_BETWEEN_PAUSES", steps)
        results.append(simulate(network, None if half_width else 100_000, seed=7, half_width=half_width).to_dict())
    assert results[0] == results[1]


def test_another_seed_gives_another_run():
    network = one_shop(2, (1, 1, 1), stock=2)
    assert len({simulate(network, 10_000, seed).availability for seed in (0, 1, 2**70)}) == 3


def test_row_order_changes_nothing():
    network = case("unlike-sites")
    data = {name: value[::-1] if isinstance(value, list) else value for name, value in to_data(network).items()}
    assert simulate(build_network(data), 20_000).availability == simulate(network, 20_000).availability


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=3)
@given(st.integers(0, 1000), st.booleans())
def test_on_the_same_failures_more_stock_is_never_worse(seed, priorities):
    network = random_network(seed, priorities)
    stock = np.random.default_rng(seed).integers(0, 4, network.stock.shape)
    less, more = (simulate(network.with_stock(each), 20_000) for each in (stock, stock + 1))
    assert less.failures == more.failures
    assert (more.sites["availability"] >= less.sites["availability"]).all()
    assert (more.points["backorders"] <= less.points["backorders"] + 1e-12).all()
    assert less.measures["availability"][0] >= less.measures["availability"][1]


def test_it_runs_to_a_precision():
    result = simulate(one_shop(1, (0.5, 1, 1), stock=2), half_width=0.0005)
    assert 0.0003 < result.half_width <= 0.0005
    assert result.replications > 20
    assert result.availability == pytest.approx(1 - 0.5**3, abs=0.001)
    assert result.warnings == ()


def test_failures_limit_a_run_to_a_precision():
    result = simulate(one_shop(1, (0.5, 1, 1), stock=2), 1_500_000, half_width=1e-200)
    assert result.failures == pytest.approx(1_500_000, rel=0.01)
    assert "before it reached the precision" in result.warnings[0]


def test_a_run_too_short_for_its_slowest_shop_says_so_and_stays_short():
    result = simulate(one_shop(1, (0.9999, 1, 1)), 1000)
    assert "too short to trust" in result.warnings[0]
    assert "Shop at Base" in result.warnings[0]
    assert result.length.warm_up_days < 200_000


def test_a_long_lead_time_sets_the_warm_up():
    result = simulate(one_shop(None, (1, 1, 1, {"repair_share": 0.5, "ship_days": 5000})), 1000)
    assert result.length.warm_up_days >= 5000
    assert result.points["pipeline_mean"][0] == pytest.approx(2500, rel=0.02)
    assert "lead times" in result.warnings[0]


def test_a_run_without_shortages_does_not_claim_certainty():
    result = simulate(one_shop(None, (1, 1, 1), stock=30), 10_000)
    assert result.availability == pytest.approx(1)
    assert "only 0 times" in result.warnings[0]


@pytest.mark.parametrize("days", [0, 1e-9])
def test_repairs_that_take_no_time(days):
    result = simulate(one_shop(1, (1, days, 1)), 10_000)
    assert result.availability == pytest.approx(1, abs=1e-8)
    assert result.points["pipeline_mean"][0] == pytest.approx(days, rel=0.1)


def test_a_single_failure_still_gives_plain_data():
    data = json.loads(json.dumps(simulate(case("submarines"), 1).to_dict(), allow_nan=False))
    assert {"availability", "half_width", "backorders", "failures", "sites", "shops", "points"} <= data.keys()
    assert data["warnings"]


def test_progress_rises_to_the_end():
    shares = []
    simulate(case("five-bases"), 100_000, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_cancelling_stops_every_thread():
    before = set(threading.enumerate())
    calls = []

    def cancel_once(share, doing):
        calls.append(share)
        if len(calls) == 3:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(case("five-bases"), 5_000_000_000, progress=cancel_once)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()
    assert len(calls) == 3


@pytest.mark.slow
def test_memory_does_not_grow_with_the_run():
    network = case("submarines")
    peaks = []
    for failures in (1000, 30_000, 3_000_000):
        tracemalloc.start()
        simulate(network, failures)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]


@pytest.mark.slow
def test_flows_in_a_fleet_with_common_parts():
    network = fleet_network(20, common_parts=True)
    result = simulate(network, 1_000_000)
    assert result.shops["utilisation"].to_numpy() == pytest.approx(network.utilisation, rel=0.2)
    years = result.replications * result.length.days / 365
    seen = result.points["demand_per_year"].to_numpy() * years
    expected = network.demand[network.demand > 0] * years
    assert np.mean((seen - expected) ** 2 / expected) == pytest.approx(1, abs=0.15)  # Poisson noise and no more


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failures": 0}, "failures"),
        ({"failures": 1e30}, "failures"),
        ({"failures": 10**400}, "failures"),
        ({"failures": float("nan")}, "failures"),
        ({"failures": "many"}, "failures"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"half_width": 0}, "half-width"),
        ({"half_width": 5}, "half-width"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(NetworkError, match=message):
        simulate(case("five-bases"), **arguments)


def test_an_overloaded_shop_is_refused():
    with pytest.raises(NetworkError, match="Shop"):
        simulate(one_shop(1, (1, 1.2, 1)))
