"""The simulator with system types, redundancy and pools, against exact answers and an independent simulator."""

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.network.build import build_network
from rotable.network.capacity import overloaded_shops
from rotable.network.errors import NetworkError
from rotable.simulation.simulate import simulate
from tests.support.networks.cases import SIMULATED_FLEETS, case
from tests.support.networks.mixed import mixed_edge_network, mixed_tables
from tests.support.networks.redundant import pooled_sites, redundant_site
from tests.support.oracles.redundancy_chain import Part, chain_availability


def assert_covers(value, half_width, truth, rounding=0.0):
    """Two half-widths are about four standard errors."""
    assert abs(value - truth) <= 2 * half_width + rounding


@pytest.mark.parametrize(
    ("systems", "fitted", "needed", "stock", "downtime"),
    [(1, 2, 1, 0, 0.008264), (4, 2, 1, 1, 0.001874), (4, 3, 2, 1, 0.007314), (12, 2, 1, 2, 0.001737)],
)
def test_one_redundant_item_has_its_exact_downtime(systems, fitted, needed, stock, downtime):
    run = simulate(redundant_site(systems, [Part(1, 10, fitted, needed, stock)]), 2_000_000)
    assert_covers(1 - run.availability, run.half_width, downtime)
    assert run.half_width < 0.03 * downtime


@pytest.mark.parametrize(
    ("systems_needed", "parts"),
    [
        (None, [Part(3, 6, 2, 1, 1)]),
        (None, [Part(2, 6, 3, 2, 0)]),
        (None, [Part(3, 6, 2, 1, 1), Part(1, 3, 2, 1, 0)]),
        (2, [Part(3, 6, 3, 1, 1)]),
        (1, [Part(3, 6, 2, 1, 1), Part(2, 8, 1, 1, 0)]),
        (2, [Part(3, 6, 2, 1, 0), Part(2, 8, 2, 2, 1)]),
    ],
)
def test_redundancy_matches_its_exact_chain_in_both_measures(systems_needed, parts):
    run = simulate(redundant_site(2, parts, systems_needed), 400_000)
    for row, truth in zip(run.measures.itertuples(), chain_availability(2, parts, systems_needed), strict=True):
        assert_covers(row.availability, row.half_width, truth)


def test_without_systems_needed_other_items_multiply_the_share_up():
    pump = Part(3, 6, 2, 1, 1)
    run = simulate(redundant_site(2, [pump, Part(2, 8, 1, 1, 0)]), 400_000)
    holes = poisson(2 * 2 / 8)
    fleet, whole = chain_availability(2, [pump], None)
    truths = fleet * (holes.pmf(0) + holes.pmf(1) / 2), whole * holes.pmf(0)
    for row, truth in zip(run.measures.itertuples(), truths, strict=True):
        assert_covers(row.availability, row.half_width, truth)


@pytest.mark.parametrize(("stocks", "shipments"), [((2, 1, 1), 11.5), ((4, 0, 0), 16.4)])
@pytest.mark.parametrize("lateral_days", [0, 2])
def test_a_pool_is_one_shelf_plus_its_shipments(stocks, shipments, lateral_days):
    run = simulate(pooled_sites(stocks, lateral_days), 600_000)
    assert_covers(run.lateral_shipments, run.lateral_shipments_half_width, shipments, rounding=0.05)
    assert_covers(run.backorders, run.backorders_half_width, 0.31936 + run.lateral_shipments * lateral_days / 365)
    assert run.lateral_cost == pytest.approx(100 * run.lateral_shipments)
    at_sites = run.points[run.points["location"] != "Depot"]
    assert at_sites["backorders"].sum() == pytest.approx(run.backorders)
    assert 1 - run.fill_rate >= 0.99 * run.lateral_shipments / 30


def test_equal_shelves_lend_equally_often():
    sites = simulate(pooled_sites((0, 1, 1), 1), 600_000).sites
    for column in ("backorders", "lateral_shipments"):
        assert_covers(sites[column][1], sites[f"{column}_half_width"][1:].sum(), sites[column][2])


def two_types(fits):
    return build_network(
        {
            "availability": "fleet",
            "locations": [{"location": "Site"}],
            "fleets": [
                {"location": "Site", "system_type": "Old", "systems": 30},
                {"location": "Site", "system_type": "New", "systems": 20, "usage": 0.5},
            ],
            "items": [{"item": name, "price": 1, "failures_per_year": 1} for name in "AB"],
            "fits": fits,
            "repairs": [{"item": name, "repair_share": 1, "repair_days": 36.5} for name in "AB"],
            "stock": [{"item": name, "stock": 2} for name in "AB"],
        }
    )


def backorders(pipeline, stock=2):
    return poisson(pipeline).expect(lambda units: np.maximum(units - stock, 0))


@pytest.mark.parametrize(
    ("fits", "truths"),
    [
        ([], (2 * 0.75 * backorders(4), 2 * 0.25 * backorders(4))),
        ([{"system_type": "Old", "item": "A"}, {"system_type": "New", "item": "B"}], (backorders(3), backorders(1))),
    ],
    ids=["common items", "own items"],
)
def test_types_share_a_shelfs_backorders_by_their_demand(fits, truths):
    run = simulate(two_types(fits), 400_000)
    assert run.sites["system_type"].tolist() == ["Old", "New"]
    for row, truth in zip(run.sites.itertuples(), truths, strict=True):
        assert_covers(row.backorders, row.backorders_half_width, truth)
    assert run.availability == pytest.approx(np.average(run.sites["availability"], weights=[30, 20]))


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATED_FLEETS)
def test_the_independent_simulators_figures(name):
    availability, half_width, by_fleet, shipments = SIMULATED_FLEETS[name]
    run = simulate(case(name), 3_000_000)
    assert_covers(run.availability, np.hypot(run.half_width, half_width), availability)
    assert_covers(run.lateral_shipments, run.lateral_shipments_half_width, shipments, rounding=0.5)
    for row, truth in zip(run.sites.itertuples(), by_fleet, strict=True):
        assert_covers(row.availability, np.hypot(row.half_width, half_width), truth, rounding=0.0005)


def test_the_order_of_rows_changes_no_result():
    data = mixed_tables(2)
    turned = data | {table: data[table][::-1] for table in ("locations", "fleets", "fits", "items")}
    first, second = (simulate(build_network(each), 20_000) for each in (data, turned))
    assert first.lateral_shipments > 0
    assert (first.availability, first.lateral_shipments) == (second.availability, second.lateral_shipments)
    assert first.sites["availability"].tolist() == second.sites["availability"].tolist()[::-1]


@pytest.mark.slow
def test_edge_networks_keep_their_accounts():
    """Where no part is also top-level and no site supplies another, the points' backorders are the fleets' holes."""
    balanced = 0
    for seed in range(60):
        network = mixed_edge_network(seed)
        if len(overloaded_shops(network)):
            continue
        run = simulate(network, 2000)
        assert np.isfinite([run.availability, run.backorders, run.lateral_shipments]).all()
        assert 0 <= run.fill_rate <= 1
        operates = network.field_demand > 0
        if (network.demand == network.field_demand)[operates].all():
            listed = (network.demand > 0) | (network.stock > 0)
            assert run.points["backorders"][operates[listed]].sum() == pytest.approx(run.backorders)
            balanced += 1
    assert balanced > 10


def test_too_many_redundant_systems_are_refused():
    with pytest.raises(NetworkError, match="limit for a simulation"):
        simulate(redundant_site(10**8, [Part(1e-6, 10, 2, 1, 0)]))
