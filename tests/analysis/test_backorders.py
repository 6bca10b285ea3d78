import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from rotable.analysis.availability_loss import expected_availability_loss
from rotable.analysis.backorders import backorders, backorders_in_bursts


def loss_of(mean, excess, stock, hole_share=1.0, slots=1, per_system=1):
    shortage = backorders(mean, excess, stock)
    return expected_availability_loss(mean, excess, stock, shortage, hole_share, slots, per_system)


def fitted(mean, excess):
    """The fitted probabilities, from SciPy's distributions with the weight found numerically."""
    a = excess / mean**2
    x = np.arange(int(mean + 40 * math.sqrt(mean + excess) + 90 * (1 + abs(excess) / mean)))
    if a == 0:
        return x, stats.poisson.pmf(x, mean)
    if a >= 1:  # two geometrics that each carry half of the mean
        q = optimize.brentq(lambda q: (1 / q + 1 / (1 - q)) / 2 - 1 - a, 1e-12, 0.5, xtol=1e-18)
        return x, sum(w * stats.nbinom.pmf(x, 1, 1 / (1 + mean / 2 / w)) for w in (q, 1 - q))
    k = math.floor(1 / abs(a))
    sign = math.copysign(1, a)
    q = optimize.brentq(lambda q: (q * (1 - q) + sign * (k + 1 - q)) / (k + 1 - q) ** 2 - a, 0, 1, xtol=1e-15)
    each = mean / (k + 1 - q)
    trials = (lambda n: stats.nbinom.pmf(x, n, 1 / (1 + each))) if a > 0 else (lambda n: stats.binom.pmf(x, n, each))
    return x, q * trials(k) + (1 - q) * trials(k + 1)


CASES = [(mean, ratio * mean) for mean in (1e-9, 0.02, 0.9, 7.3, 140.0, 900.0, 1e5) for ratio in (0, 0.013, 1.7, 43)]
CASES += [(7.3, -2.1), (0.6, -0.11), (900.0, -310.0), (1e5, -4.1e4), (999.0, 999.0**2), (2000.0, 1.3e6)]
# A few stages and many, short and long.
CASES += [(mean, mean**2 / stages) for mean in (12.0, 3000.0) for stages in (1.2, 3.7, 60.4, 149.5, 400.3, 9000.6)]


@pytest.mark.parametrize(("mean", "excess"), [case for case in CASES if case[1] / case[0] ** 2 < 1e11])
@pytest.mark.parametrize("z", [-9, -1, 0, 0.7, 2.5, 6])
def test_against_direct_summation(mean, excess, z):
    x, p = fitted(mean, excess)
    stock = max(0, math.ceil(mean + z * math.sqrt(mean + excess)))
    over = np.maximum(x - stock, 0.0)
    expected, backorder_excess, short, _, unfilled = backorders(mean, excess, stock)
    assert unfilled == pytest.approx(p[x >= stock].sum(), rel=1e-5, abs=1e-12)
    in_bursts = backorders_in_bursts(mean, excess, stock, 0.4).unfilled
    assert in_bursts == pytest.approx(p @ 0.4 ** np.maximum(stock - x, 0), rel=1e-5, abs=1e-9)
    assert expected == pytest.approx(p @ over, rel=2e-6, abs=0)
    assert short == pytest.approx(p[stock + 1 :].sum(), rel=2e-6, abs=0)
    assert backorder_excess + expected == pytest.approx(p @ (over - p @ over) ** 2, rel=2e-5, abs=0)


def test_the_loss_keeps_its_slope_where_availability_underflows():
    availability_loss = loss_of(1e5, 0.0, 50_000)
    log_pmf = stats.poisson.logpmf(np.arange(50_001), 1e5)
    assert availability_loss == pytest.approx(-np.logaddexp.reduce(log_pmf))


@pytest.mark.parametrize(("stages", "stock"), [(4, 30), (40, 100), (40, 900), (300, 151), (300, 2500), (2000, 200)])
def test_the_loss_of_a_wide_pipeline_far_above_its_stock(stages, stock):
    availability_loss = loss_of(5000.0, 5000.0**2 / stages, stock)
    log_pmf = stats.nbinom.logpmf(np.arange(stock + 1), stages, stages / (stages + 5000))
    assert availability_loss == pytest.approx(-np.logaddexp.reduce(log_pmf), rel=1e-5)


@pytest.mark.parametrize(("mean", "excess"), [(0.4, 0.0), (6.0, 9.0), (3.0, 30.0), (5.0, -1.0), (60.0, 0.0)])
@pytest.mark.parametrize(("systems", "per_system"), [(1, 1), (1, 3), (4, 1), (12, 2), (300, 1)])
@pytest.mark.parametrize("own_share", [1.0, 0.35])
def test_fleet_availability_has_the_expectation_outside(mean, excess, systems, per_system, own_share):
    x, p = fitted(mean, excess)
    stock = int(mean)
    slots = systems * per_system
    holes = np.arange(slots)
    up = stats.binom.pmf(holes, np.maximum(x - stock, 0)[:, None], own_share) @ (1 - holes / slots) ** per_system
    assert math.exp(-loss_of(mean, excess, stock, own_share, slots, per_system)) == pytest.approx(p @ up, abs=1e-6)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.floats(-9, 5), st.floats(-1, 50), st.floats(-3, 8))
def test_one_more_unit_removes_exactly_the_backorder_probability(log_mean, ratio, z):
    mean = 10**log_mean
    stock = max(0, int(mean + z * math.sqrt(mean * (1 + abs(ratio)))))
    now, _, short, *_ = backorders(mean, ratio * mean, stock)
    assert 0 <= short <= 1
    assert now - backorders(mean, ratio * mean, stock + 1)[0] == pytest.approx(short, abs=2e-6)
