"""Common random numbers, seeds, money, overloads, progress and faults."""

import json
import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rotable import AddServers, Cancelled, During, NetworkError, Scale, SetServers, outlook
from rotable.network.build import build_network
from rotable.network.tables import to_data
from rotable.simulation.random_stream import RandomStream, gamma
from tests.support.networks.cases import case
from tests.support.networks.generated import random_network
from tests.support.oracles.chains import Site
from tests.support.outlook import MONTH, plan_of
from tests.support.simulation import one_shop

SURGE = During(Scale("demand", 1.5), 3, 4)


@pytest.mark.parametrize("shape", [0.1, 1, 4])
def test_keyed_gamma_draws_follow_their_distribution(shape):
    draws = [gamma(RandomStream(key), shape) for key in range(20_000)]
    assert stats.kstest(draws, stats.gamma(shape, scale=1 / shape).cdf).pvalue > 0.001


def test_a_seed_fixes_the_result_whatever_the_cores_and_the_row_order(monkeypatch):
    network = replace(case("together-1"), rate_cv=np.full(len(case("together-1").items), 0.3))
    results = []
    for cores in (1, 5):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        results.append(outlook(network, None, 6, [SURGE], start="new", rob=True, borrow_days=1, runs=160, seed=7))
    assert json.dumps(results[0].to_dict(), allow_nan=False) == json.dumps(results[1].to_dict())
    data = {name: value[::-1] if isinstance(value, list) else value for name, value in to_data(network).items()}
    again, other = (
        outlook(build_network(data), None, 6, [SURGE], start="new", rob=True, borrow_days=1, runs=20, seed=seed)
        for seed in (7, 8)
    )
    assert again.by_run.availability == pytest.approx(results[0].by_run.availability[:20])
    assert again.availability != other.availability


def test_an_event_changes_nothing_before_it_and_a_small_one_is_not_lost_in_noise():
    network = Site(20, 18, 4, 8, 2, 4).network()
    plain, busier = (
        outlook(network, None, 12, events, runs=400) for events in ([], [During(Scale("demand", 1.02), 4)])
    )
    gain = busier.gain_over(plain)
    assert (gain["gain"][:3] == 0).all()
    assert (gain["gain"] + gain["half_width"])[6:].max() < 0
    assert (gain["half_width"] < plain.months["half_width"] / 3).all()
    with pytest.raises(NetworkError, match="same months, runs and seed"):
        plain.gain_over(outlook(network, None, 12, runs=400, seed=2))


@settings(derandomize=True, deadline=None, max_examples=5)
@given(st.integers(0, 1000))
def test_in_every_run_purchases_and_robbing_only_help_and_an_idle_event_does_nothing(seed):
    network = random_network(seed, priorities=True)
    network = network.with_stock(np.random.default_rng(seed).integers(0, 3, network.stock.shape) * (network.demand > 0))

    def runs(**arguments):
        return outlook(network, months=8, start="new", runs=10, **arguments).by_run.availability

    today = runs()
    assert (runs(plan=plan_of(network, network.stock + (network.demand > 0))) >= today - 1e-9).all()
    assert (runs(rob=True) >= today - 1e-9).all()
    assert runs(events=[During(Scale("demand", 1), 2, 5)]) == pytest.approx(today)


def test_an_overloaded_shop_shows_its_backlog_growing():
    found = outlook(one_shop(1, (1.5, 1, 1), stock=5), months=12, runs=200)
    assert found.shops["backlog"].to_numpy() == pytest.approx(0.5 * MONTH * np.arange(1, 13), abs=5)
    assert found.swamped.to_numpy().tolist() == [["Base", "Shop", 1.0]]
    assert "Shop at Base is overloaded" in found.warnings[0]
    assert found.target_month is None


def test_a_shop_that_may_be_swamped_has_its_chance():
    found = outlook(Site(10, None, 29.2, 1, 1, 5).network(items={"rate_cv": 0.3}), months=1, start="new", runs=4000)
    assert found.swamped["chance"].tolist() == pytest.approx([stats.gamma.sf(1.25, 1 / 0.09, scale=0.09)], abs=0.02)


def test_the_money_and_the_items_to_chase():
    shop = {"server_cost": 1200, "overflow_cost": 7}
    network = Site(50, None, 7.3, 1, 1, 0, overflow=(0, 1)).network(shops=shop, repairs={"repair_share": 0.5})
    events = [During(SetServers("Shop", None, 0), 2, 2), During(AddServers("Shop", None, 1), 2)]
    found = outlook(network, months=3, events=events, runs=2000)
    assert found.money["servers"].tolist() == [100, 200, 200]
    assert found.money["replacements"].to_numpy() == pytest.approx(500 * MONTH, rel=0.02)
    erlang_loss = np.array([1 / 3, 1, 1 / 13])
    assert found.money["overflow"].to_numpy() == pytest.approx(7 * 0.5 * MONTH * erlang_loss, rel=0.06)
    [item] = found.items.to_dict("records")
    assert item == {
        "item": "Pump",
        "description": "",
        "chance": 1,
        "days_missing": pytest.approx(0.5 * 3 * MONTH + MONTH / 3, rel=0.03),  # a repair may be caught by the closure
        "location": "Base",
    }


def test_a_last_part_of_a_year_has_a_row():
    found = outlook(one_shop(1, (0.2, 1, 1), stock=1), months=15, runs=20)
    assert found.years["months"].tolist() == [12, 3]
    assert found.years["availability"][1] == pytest.approx(found.months["availability"][12:].mean())


def test_progress_rises_to_the_end_and_can_cancel():
    network = one_shop(1, (0.2, 1, 1))
    shares = []
    outlook(network, runs=120, progress=lambda share, _: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def cancel(share, doing):
        if share:
            raise Cancelled

    with pytest.raises(Cancelled):
        outlook(network, runs=500_000, progress=cancel)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"events": [During(Scale("demand", 2), 25)]}, "starts in month 25, but the outlook covers 24 months"),
        ({"events": [During(AddServers("Shpo", None, 1), 2)]}, "Add 1 server to Shpo.*no shop called 'Shpo'"),
        ({"events": [During(AddServers("Shop", None, -1), 2, 3)] * 2}, "-1 servers"),
        ({"events": [During(Scale("demand", 1e6), 1)]}, "limit is 10,000,000"),
        ({"events": "surge"}, "An event is a change"),
        ({"months": 0}, "months"),
        ({"months": 2.5}, "months"),
        ({"months": 10**9}, "months"),
        ({"runs": 0}, "runs"),
        ({"runs": 10**6, "months": 600}, "too many to keep"),
        ({"seed": -1}, "seed"),
        ({"target": 95}, "give 0.95"),
        ({"start": "warm"}, "no start 'warm'"),
        ({"start": "counted"}, "Give unserviceable"),
        ({"rob": "no"}, "Robbing"),
        ({"borrow_days": float("nan")}, "Borrowing"),
        ({"plan": 0.95}, "result of optimise"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(NetworkError, match=message):
        outlook(one_shop(1, (0.2, 1, 1)), **arguments)


def test_a_plan_for_another_network_is_refused():
    with pytest.raises(NetworkError, match="other locations or items"):
        outlook(case("five-bases"), plan_of(one_shop(1, (0.2, 1, 1)), [[1]]))
