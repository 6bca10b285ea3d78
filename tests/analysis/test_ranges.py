"""No figure of an evaluation is NaN or outside its range, and no sum runs without end."""

import math

import numpy as np
import pytest
from scipy import stats

from rotable.analysis.availability_loss import expected_availability_loss
from rotable.analysis.backorders import backorders, backorders_in_bursts
from rotable.analysis.corrections import add_correction, corrected, no_corrections
from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import methods_for
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from tests.support.networks.edges import edge_network

SHARES = {"availability", "running_share", "fill_rate", "utilisation", "wait_probability", "backorder_probability"}
MAY_BE_MISSING = {"min_fill_rate", "min_availability"}


def assert_in_range(result):
    assert 0 <= result.availability <= 1
    assert 0 <= result.fill_rate <= 1
    for figure in (result.backorders, result.wait_hours, result.annual_cost):
        assert 0 <= figure < math.inf
    for table in (result.sites, result.shops, result.points):
        for name, column in table.select_dtypes("float").items():
            assert name in MAY_BE_MISSING or column.between(0, 1 if name in SHARES else 1e300).all(), name
    assert result.points["downtime"].sum() <= 1 + 1e-9


def test_a_contractor_that_takes_every_waiting_job_at_once():
    """The plain pass then has no backorder at all, and a correction once divided by that."""
    data = {
        "locations": [{"location": "Depot"}, {"location": "Base", "supplier": "Depot", "systems": 4, "ship_days": 5}],
        "items": [{"item": "Pump", "price": 381, "failures_per_year": 2}],
        "shops": [
            {"shop": "Bench", "location": "Base", "servers": 2, "utilisation": 0.8}
            | {"overflow_after": 0, "overflow_days": 0}
        ],
        "repairs": [
            {"item": "Pump", "location": "Depot", "repair_share": 1, "repair_days": 1},
            {"item": "Pump", "location": "Base", "repair_share": 0.2, "repair_days": 5, "shop": "Bench"},
        ],
        "stock": [{"item": "Pump", "location": "Base", "stock": 5}],
    }
    assert_in_range(evaluate(build_network(data)))


@pytest.mark.parametrize("plain", [0.0, -0.0, -1e-18, 1e-310, 0.3])
@pytest.mark.parametrize("averaged", [0.0, 1e-9, 0.2, 0.5, 0.9])
def test_one_shops_correction_gives_its_average(plain, averaged):
    corrections = no_corrections(1)
    add_correction(corrections, 0, plain, averaged, 1.0)
    assert corrected(corrections, 0, plain) == pytest.approx(averaged, abs=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, 20))
def test_networks_at_the_edges(first):
    evaluated = 0
    for seed in range(first, first + 20):
        network = edge_network(seed)
        stock = np.random.default_rng(seed).choice([0, 0, 1, 5, 400], network.stock.shape)
        for method in methods_for(network):
            try:
                result = evaluate(network.with_stock(stock), method)
            except NetworkError:
                continue
            assert_in_range(result)
            evaluated += 1
    assert evaluated >= 20


def test_any_pipeline_gives_backorders_and_a_loss_within_their_ranges():
    rng = np.random.default_rng(1)
    for _ in range(3000):
        mean = 10 ** rng.uniform(-12, 8)
        excess = mean * rng.choice([0, -min(mean, 1), -rng.random() * min(mean, 1), 10 ** rng.uniform(-6, 4)])
        stock = max(round(mean + rng.choice([-50, -3, 0, 1, 6, 50]) * math.sqrt(mean + excess + 1e-3)), 0)
        per_system = int(rng.choice([1, 2, 7]))
        slots = per_system * int(rng.choice([1, 4, 100_000]))
        hole_share = rng.choice([1, 1 - 1e-16, 0.5, 1e-6])
        shortage = backorders_in_bursts(mean, excess, stock, rng.choice([0, 0.5, 0.998]))
        loss = expected_availability_loss(mean, excess, stock, shortage, hole_share, slots, per_system)
        case = (mean, excess, stock, hole_share, slots, per_system)
        assert -1e-6 <= shortage.short <= shortage.unfilled + 1e-6 <= 1 + 1e-5, case
        assert -1e-6 <= shortage.expected <= mean * (1 + 1e-6), case
        assert math.isfinite(shortage.excess), case
        assert -1e-9 <= loss < math.inf, case


@pytest.mark.parametrize("mean", [math.nan, math.inf, 5.0, 1e4])
@pytest.mark.parametrize("excess", [math.nan, -math.inf])
def test_the_sums_end_even_for_a_pipeline_that_is_no_number(mean, excess):
    shortage = backorders_in_bursts(mean, excess, 10**12, 0.5)
    assert isinstance(expected_availability_loss(mean, excess, 10**12, shortage, 0.5, 10, 3), float)


def test_a_very_wide_pipeline_is_summed_in_strides_to_the_same_loss():
    mean = 200_000.0
    stages = 4
    stock = 150_000
    slots = 300_000
    counts = np.arange(stock + slots)
    factor = (1 - np.maximum(counts - stock, 0) / slots) ** 3
    exact = stats.nbinom.pmf(counts, stages, stages / (stages + mean)) @ factor
    excess = mean**2 / stages
    loss = expected_availability_loss(mean, excess, stock, backorders(mean, excess, stock), 1.0, slots, 3)
    assert math.exp(-loss) == pytest.approx(exact, rel=1e-6)
