"""Outlooks with system types, redundancy and pools, and with fleets and pools that change on the way."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.lookahead.outlook import outlook
from rotable.network.changes import During, SetFleet, SetPool, SetSystemsNeeded
from rotable.reporting.charts.outlook import money_chart, site_chart
from rotable.simulation import tuning
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import SIMULATED_FLEETS, case
from tests.support.networks.mixed import mixed_edge_network
from tests.support.networks.redundant import pooled_sites, redundant_site
from tests.support.oracles.redundancy_chain import Part, chain_availability

PUMP = Part(3, 6, 2, 1, 1)
VALVE = Part(2, 8, 1, 1, 0)


def assert_year_is(ahead, year, truth, half_width=0.0):
    row = ahead.years.iloc[year - 1]
    assert abs(row["availability"] - truth) <= 2 * np.hypot(row["half_width"], half_width)


@pytest.mark.slow
def test_a_running_start_stays_at_the_long_run():
    availability, half_width, by_fleet, shipments = SIMULATED_FLEETS["types-redundancy-pool"]
    ahead = outlook(case("types-redundancy-pool"), months=24, runs=300)
    assert_year_is(ahead, 1, availability, half_width)
    assert ahead.lateral_shipments == pytest.approx(shipments, rel=0.1)
    fleets = ahead.sites.groupby(["location", "system_type"], sort=False)["availability"].mean()
    assert fleets.tolist() == pytest.approx(by_fleet, abs=0.015)
    assert ahead.money["lateral"].sum() == pytest.approx(300 * 2 * ahead.lateral_shipments)
    assert "Lending" in str(money_chart(ahead))


@pytest.mark.parametrize(
    ("before", "event", "systems", "needed"),
    [
        ((1, 1), SetFleet("Site", add=1), 2, 2),
        ((6, 3), SetFleet("Site", systems=2), 2, 1),
        ((2, None), SetSystemsNeeded(), 2, 2),
    ],
    ids=str,
)
def test_a_changed_fleet_reaches_its_exact_chain(before, event, systems, needed):
    network = redundant_site(before[0], [PUMP, VALVE], before[1])
    ahead = outlook(network, months=36, events=[During(event, 9)], runs=1500)
    assert_year_is(ahead, 3, chain_availability(systems, [PUMP, VALVE], needed)[0])
    assert ahead.sites["systems"].tolist() == [before[0]] * 8 + [systems] * 28


@pytest.mark.parametrize("rob", [False, True])
@pytest.mark.parametrize("needed", [None, 4])
def test_a_fleet_that_changes_for_a_while_returns_to_its_long_run(rob, needed):
    network = redundant_site(5, [PUMP, VALVE], needed)
    events = [During(SetFleet("Site", systems=1), 3, 4), During(SetFleet("Site", systems=9), 5, 7)]
    calm, changed = (outlook(network, months=36, events=each, rob=rob, runs=300) for each in ([], events))
    gain = changed.gain_over(calm)["gain"]
    assert (gain[:2] == 0).all()
    assert abs(gain[4:7].mean()) > 0.005
    assert abs(gain[30:].mean()) < 0.002


def test_withdrawn_systems_take_their_share_of_the_holes():
    slow = [Part(0.1, 0.1, 2, 1, 0), Part(0.02, 0.1, 1, 1, 0)]
    ahead = outlook(redundant_site(200, slow), months=2, events=[During(SetFleet("Site", systems=50), 2)], runs=200)
    first, second = ahead.months["availability"]
    assert first < 0.7
    assert second == pytest.approx(first, abs=0.02)


def test_a_type_that_comes_to_a_new_site_counts_from_its_month():
    network = case("types-1")
    event = During(SetFleet("Works", "New", add=6), 9)
    calm, grown = (outlook(network, months=12, events=events, runs=30) for events in ([], [event]))
    assert grown.months["availability"][:8].tolist() == pytest.approx(calm.months["availability"][:8].tolist())
    at_works = grown.sites[grown.sites["location"] == "Works"]
    assert at_works["availability"].notna().tolist() == [False] * 8 + [True] * 4
    assert "New at Base 0" in str(site_chart(grown))
    last = grown.sites[grown.sites["month"] == 12]
    assert np.average(last["availability"], weights=last["systems"]) == pytest.approx(grown.months["availability"][11])


def test_robbing_spreads_redundant_holes_and_then_gathers_them():
    """Two systems with two pumps each: the holes are binomial, and only the third and the fourth ground a system."""
    ahead = outlook(redundant_site(2, [Part(6, 6, 2, 1, 0)]), months=12, rob=True, runs=2000)
    assert_year_is(ahead, 1, 1 - (4 / 16 * 0.5 + 1 / 16))


def test_a_pool_that_begins_lends_at_once_and_one_that_ends_stops():
    pooled = pooled_sites((4, 0, 0), 0.5)
    apart = SetPool("Sites", None).apply(pooled)
    ahead = outlook(apart, months=48, events=[During(SetPool("Sites", 0.5), 7, 24)], runs=600)
    lent = ahead.sites.groupby("month")["lateral_shipments"].sum()
    assert (lent > 0).tolist() == [False] * 6 + [True] * 18 + [False] * 24
    assert lent[7] > 1.5 * lent[20]
    for year, network in ((2, pooled), (4, apart)):
        run = simulate(network, 300_000)
        assert_year_is(ahead, year, run.availability, run.half_width)


def test_borrow_days_is_for_sites_outside_a_pool():
    pooled = pooled_sites((2, 2, 0), 0.5)
    partly = SetPool("Site 2", None).apply(pooled)
    for network, helps in ((pooled, False), (partly, True)):
        plain, borrowing = (outlook(network, months=12, borrow_days=days, runs=100) for days in (None, 1))
        assert (borrowing.availability > plain.availability) if helps else borrowing.months.equals(plain.months)


def test_counted_holes_ground_only_the_systems_that_lack_too_much():
    site = redundant_site(4, [Part(1e-6, 1e-6, 2, 1, 0)])
    ahead = outlook(replace(site, unserviceable=np.array([[4]])), months=1, runs=2000)
    assert_year_is(ahead, 1, 1 - 4 / 8 * 3 / 7)


def test_counted_holes_in_a_pool_are_filled_from_its_shelves():
    network = replace(pooled_sites((0, 9, 9), 0.5), unserviceable=np.array([[0], [5], [0], [0]]))
    first = outlook(network, months=1, runs=20).sites.iloc[0]
    assert first["lateral_shipments"] >= 5
    assert first["availability"] > 0.98


@pytest.mark.slow
@pytest.mark.parametrize("rob", [False, True])
def test_edge_networks_give_the_same_figures_however_often_the_runs_pause(rob, monkeypatch):
    for seed in range(12):
        network = mixed_edge_network(seed)
        where = network.locations[-1]
        events = [
            During(SetFleet(where, systems=0), 2, 2),
            During(SetFleet(None, add=3), 3, 4),
            During(SetPool(None, None), 4, 4),
        ]
        start = "new" if seed % 2 or not (network.unserviceable > 0).any() else "counted"
        results = []
        for steps, tokens in ((10**9, 10**4), (50, 1)):
            monkeypatch.setattr(tuning, "STEPS_BETWEEN_PAUSES", steps)
            monkeypatch.setattr(tuning, "FIRST_TOKENS", tokens)
            results.append(outlook(network, months=6, events=events, start=start, rob=rob, borrow_days=1, runs=3))
        assert results[0].to_dict() == results[1].to_dict()
        assert results[0].months["availability"].between(0, 1).all()
