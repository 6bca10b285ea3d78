"""Pools in the analysis, against closed forms, merged sites and independent simulations."""

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.analysis.downtime import downtime_by_cause
from rotable.analysis.evaluation import evaluate
from rotable.analysis.tuning import MOST_POOL_STOCK_SUMMED
from rotable.network.build import build_network
from rotable.network.changes import SetPool
from rotable.network.errors import NetworkError
from tests.support.networks.cases import SIMULATED_FLEETS, case
from tests.support.networks.mixed import pooled_fleet
from tests.support.oracles.trials import FAMILIES, stored_trials

MISSING_WITH_FOUR = 0.31936
"""E[max(X - 4, 0)] for a Poisson count X with the mean 3."""


def sites(stocks, days=0.0, systems=10, failures=1.0, depot=0, servers=None, needed=False, vmr=1):
    """Identical pooled sites, whose depot repairs in 31.5 days and ships in 5."""
    names = [f"Site {number}" for number in range(len(stocks))]
    site = {"supplier": "Depot", "systems": systems, "systems_needed": systems if needed else None, "ship_days": 5}
    site |= {"pool": "Pool", "lateral_days": days, "lateral_cost": 100}
    stock = dict(zip(["Depot", *names], [depot, *stocks], strict=True))
    return build_network(
        {
            "availability": "fleet",
            "locations": [{"location": "Depot"}, *({"location": name} | site for name in names)],
            "items": [{"item": "A", "price": 1000, "failures_per_year": failures, "demand_vmr": vmr}],
            "shops": [{"location": "Depot", "shop": "Shop", "servers": servers}],
            "repairs": [{"item": "A", "location": "Depot", "shop": "Shop", "repair_share": 1, "repair_days": 31.5}],
            "stock": [{"item": "A", "location": name, "stock": units} for name, units in stock.items()],
        }
    )


@pytest.mark.parametrize("method", ["finite", "infinite", "no-wait"])
@pytest.mark.parametrize("stocks", [(2, 1, 1), (4, 0, 0), (0, 2, 2)])
def test_the_backorders_of_a_pool_do_not_depend_on_where_its_stock_is(stocks, method):
    assert evaluate(sites(stocks), method).backorders == pytest.approx(MISSING_WITH_FOUR, abs=1e-5)


@pytest.mark.parametrize(("stocks", "simulated"), [((2, 1, 1), 11.5), ((4, 0, 0), 16.4)])
def test_lateral_time_adds_the_shipments_times_their_days(stocks, simulated):
    result = evaluate(sites(stocks, days=2))
    assert result.lateral_shipments == pytest.approx(simulated, rel=0.05)
    assert result.backorders == pytest.approx(MISSING_WITH_FOUR + result.lateral_shipments * 2 / 365, abs=1e-5)
    assert result.annual_cost == pytest.approx(result.network.holding_rate * 4000 + 100 * result.lateral_shipments)
    assert result.points["lateral_shipments"].sum() == pytest.approx(result.lateral_shipments)
    assert result.to_dict()["lateral_shipments"] == result.lateral_shipments


def test_a_lent_unit_is_not_filled_at_once():
    assert evaluate(sites((4, 0, 0))).sites["fill_rate"].tolist() == pytest.approx([poisson.cdf(3, 3), 0, 0])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"depot": 2},
        {"servers": 4},
        {"servers": 4, "depot": 2},
        {"needed": True},
        {"vmr": 2},
        {"vmr": 2, "depot": 2},
    ],
    ids=str,
)
def test_with_no_lateral_time_a_pool_is_one_merged_site(options):
    pooled = evaluate(sites((2, 1, 1), **options))
    merged = evaluate(sites((4,), systems=30, **options))
    assert pooled.backorders == pytest.approx(merged.backorders, rel=2e-3)
    assert pooled.availability == pytest.approx(merged.availability, abs=5e-4)


def test_with_no_stock_nothing_is_lent():
    network = sites((0, 0, 0), days=3, vmr=2)
    pooled = evaluate(network)
    assert pooled.lateral_shipments == 0
    assert pooled.availability == pytest.approx(evaluate(SetPool(None, None).apply(network)).availability, abs=1e-6)


def test_the_two_forms_for_small_and_large_stocks_agree_where_they_meet():
    each = MOST_POOL_STOCK_SUMMED // 4
    summed, by_moments = (evaluate(sites((each, each, each, each + more), failures=29)) for more in (0, 1))
    assert by_moments.lateral_shipments == pytest.approx(summed.lateral_shipments, rel=0.1)


def test_lent_units_on_their_way_count_as_transport():
    instant, slow = (downtime_by_cause(evaluate(sites((9, 0, 0), days=days))) for days in (0, 5))
    assert sum(slow.values()) == pytest.approx(1)
    assert instant["transport"] == pytest.approx(5 / 36.5)
    assert slow["transport"] > 0.99


@pytest.mark.parametrize("name", ["pool-1", "pool-2", "pool-3", "types-redundancy-pool"])
def test_against_an_independent_simulator(name):
    availability, _, by_fleet, shipments = SIMULATED_FLEETS[name]
    result = evaluate(case(name))
    assert result.availability == pytest.approx(availability, abs=0.005)
    assert np.abs(result.sites["availability"].to_numpy() - by_fleet).mean() < 0.01
    assert result.lateral_shipments == pytest.approx(shipments, rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_slower_lending_never_serves_better(seed):
    network = pooled_fleet(seed)
    quick, slow = (evaluate(SetPool("Bases", days).apply(network)) for days in (0, 3))
    assert slow.availability < quick.availability


@pytest.mark.parametrize("method", ["finite-2002", "metric"])
def test_the_two_oldest_methods_refuse_pools_by_name(method):
    with pytest.raises(NetworkError, match="has no pools, but pool is set for"):
        evaluate(sites((1, 1)), method)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pools", "pools-types-redundancy"])
def test_shipments_and_single_sites_agree_with_the_stored_simulations(name):
    trials = stored_trials(name)
    assert max(abs(trial.shipments_error()) for trial in trials) <= 15
    assert np.abs([error for trial in trials for error in trial.fleet_errors()]).mean() <= 2 * FAMILIES[name].mean_limit
