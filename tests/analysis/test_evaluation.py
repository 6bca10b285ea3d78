import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rotable.analysis.downtime import downtime_by_shop
from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import METHODS
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.planning.optimiser import optimise
from rotable.shops.erlang import erlang
from tests.support.networks.cases import CASES, case, one_shop
from tests.support.networks.small import small_data, small_network

quick = settings(max_examples=40, derandomize=True, deadline=None)


@pytest.mark.parametrize(("load", "stock"), [(0.1, 0), (0.5, 1), (0.8, 9), (0.95, 60), (0.999, 700), (0.999, 3000)])
def test_one_server_has_a_geometric_tail(load, stock):
    result = evaluate(one_shop(load, stock))
    assert result.availability == pytest.approx(1 - load ** (stock + 1), abs=1e-4)
    assert result.backorders == pytest.approx(load ** (stock + 1) / (1 - load), rel=1e-3)
    assert result.points.fill_rate[0] == pytest.approx(1 - load**stock, abs=1e-6)


@pytest.mark.parametrize(
    ("servers", "load", "items", "stock"), [(1, 0.9, 10, 2), (3, 2.7, 6, 4), (10, 9.0, 20, 2), (4, 3.2, 1, 12)]
)
def test_identical_items_in_one_shop_against_the_multinomial_distribution(servers, load, items, stock):
    not_full, all_busy = erlang(servers, load)
    total = np.arange(items * stock + 1)
    in_shop = np.append(not_full, all_busy * stats.geom.pmf(1 + total, 1 - load / servers))[: len(total)]
    # Given their total, independent Poisson counts are multinomial.
    covered = (np.polynomial.Polynomial(stats.poisson.pmf(np.arange(stock + 1), 1)) ** items).coef
    truth = in_shop @ (covered / stats.poisson.pmf(total, items))
    assert evaluate(one_shop(load, stock, servers, items)).availability == pytest.approx(truth, abs=0.002)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("mean", "stock"), [(1e-9, 0), (1e-9, 1), (1e5, 100_500), (1e5, 99_800)])
def test_unlimited_shops_are_poisson_at_any_size(method, mean, stock):
    result = evaluate(one_shop(mean, stock, servers=None), method)
    assert result.points.backorder_probability[0] == pytest.approx(stats.poisson.sf(stock, mean), rel=1e-6, abs=0)
    assert result.availability == pytest.approx(stats.poisson.cdf(stock, mean))


@pytest.mark.parametrize(("servers", "utilisation"), [(2, 0.5), (3, 0.8), (10, 0.95), (30, 0.8)])
def test_a_dedicated_shop_has_the_distribution_of_m_m_k(servers, utilisation):
    not_full, all_busy = erlang(servers, servers * utilisation)
    covered = np.cumsum(np.append(not_full, all_busy * stats.geom.pmf(1 + np.arange(40), 1 - utilisation)))
    network = one_shop(servers * utilisation, 0, servers)
    judged = [evaluate(network.with_stock(np.array([[stock]]))).availability for stock in range(len(covered))]
    assert judged == pytest.approx(covered, abs=1e-4)


def test_a_site_that_supplies_another_shares_its_backorders_with_it():
    network = build_network(
        {
            "locations": [
                {"location": "Hub", "systems": 1, "ship_days": 36.5},
                {"location": "Base", "supplier": "Hub", "systems": 1},
            ],
            "items": [{"item": "Unit", "price": 1, "failures_per_year": 10}],
            "repairs": [],
            "stock": [{"item": "Unit", "location": "Hub", "stock": 1}],
        }
    )
    over = np.maximum(np.arange(60) - 1, 0)
    p = stats.poisson.pmf(np.arange(60), 2)
    hub = evaluate(network).sites.iloc[0]
    assert [hub.availability, hub.backorders] == pytest.approx([p @ 0.5**over, p @ over / 2])


@quick
@given(st.integers(0, 10**6), st.sampled_from(METHODS))
def test_more_stock_never_lowers_availability(seed, method):
    network = small_network(seed)
    rng = np.random.default_rng(seed)
    stock = rng.integers(0, 4, network.stock.shape)
    before = evaluate(network.with_stock(stock), method).availability
    for at in np.ndindex(stock.shape):
        more = stock.copy()
        more[at] += 1
        assert evaluate(network.with_stock(more), method).availability >= before - 1e-12


@pytest.mark.slow
@quick
@given(st.integers(0, 10**6))
def test_finite_tends_to_no_wait_as_servers_grow(seed):
    data = small_data(seed) | {"availability": "no-backorder", "stock": [{"item": "A", "stock": 2}]}
    gaps = []
    for servers in (1, 2, 12):
        data["shops"] = [{"shop": "Shop", "servers": servers}]
        network = build_network(data)
        gaps.append(abs(evaluate(network, "no-wait").availability - evaluate(network).availability))
    assert gaps[0] > gaps[1] >= gaps[2]
    assert gaps[2] < 1e-9


@pytest.mark.parametrize("name", ["submarines", "unlike-sites", "fleet-steady-repairs"])
def test_row_order_changes_nothing(name):
    data = json.loads((CASES / f"{name}.json").read_text())
    shuffled = {
        key: random.Random(1).sample(rows, len(rows)) if isinstance(rows, list) else rows for key, rows in data.items()
    }
    one, other = (optimise(build_network(each), 0.9) for each in (data, shuffled))
    assert (one.investment, one.availability) == (other.investment, other.availability)
    assert one.curve.equals(other.curve)
    assert (
        one.points.set_index(["location", "item"]).stock.to_dict()
        == other.points.set_index(["location", "item"]).stock.to_dict()
    )


def test_a_pipeline_is_the_sum_of_its_parts():
    points = evaluate(case("unlike-sites")).points
    parts = points[["queueing", "in_repair", "waiting_for_parts", "in_transit", "waiting_for_supplier"]]
    assert parts.sum(axis=1).to_numpy() == pytest.approx(points.pipeline_mean.to_numpy())
    assert points.downtime.sum() == pytest.approx(1)


def test_downtime_goes_to_a_queue_as_its_share_of_the_pipeline():
    # Of the 4 units in an M/M/1 shop at load 0.8, 3.2 wait; 0.8 more are in the fixed delay.
    assert list(downtime_by_shop(evaluate(one_shop(0.8, 3, delay_days=1))).share) == pytest.approx([3.2 / 4.8])


def test_results_are_plain_json():
    data = evaluate(one_shop(2.0, 1, servers=None)).to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert data["shops"][0]["servers"] is None


def test_the_papers_method_says_that_it_has_no_priorities():
    with pytest.raises(NetworkError, match="finite-2002 has no priorities"):
        evaluate(one_shop(0.5, 1, priority="high"), "finite-2002")


def test_an_unknown_method_lists_the_known():
    with pytest.raises(NetworkError, match="no-wait, metric"):
        evaluate(one_shop(0.5, 1), "vari-metric")
