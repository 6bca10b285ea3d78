"""The simulator against exact solutions and other simulators."""

import math

import numpy as np
import pytest
from scipy.stats import poisson

from rotable.simulation.simulate import simulate
from tests.support.networks.cases import SIMULATED, SIMULATED_PLAIN_SHOPS, case
from tests.support.oracles.ciw_shop import waits_by_ciw
from tests.support.oracles.plain_simulator import by_plain_simulator
from tests.support.simulation import agrees, one_shop


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATED_PLAIN_SHOPS)
def test_availability_from_an_independent_simulator(name):
    truth, half_width, _, _ = SIMULATED_PLAIN_SHOPS[name]
    result = simulate(case(name), half_width=0.004)
    assert result.warnings == ()
    assert result.availability == pytest.approx(truth, abs=1.5 * math.hypot(half_width, result.half_width))


@pytest.mark.parametrize("name", SIMULATED | SIMULATED_PLAIN_SHOPS)
def test_the_reference_figures_agree_with_the_plain_simulator(name):
    availability, half_width, hours, jobs = (SIMULATED | SIMULATED_PLAIN_SHOPS)[name]
    # The usual length put two networks just outside their intervals, so they have five times as many failures.
    is_longer = name in ("flexible-2", "fleet-steady-repairs")
    plain = by_plain_simulator(name, 2_000_000) if is_longer else by_plain_simulator(name)
    mean, own_half_width = plain["availability"]
    assert own_half_width < 0.025
    assert mean == pytest.approx(availability, abs=1.5 * math.hypot(half_width, own_half_width))
    for amount, reference in (("overtime_hours", hours), ("overflow_jobs", jobs)):
        mean, own_half_width = plain[amount]
        assert own_half_width <= 0.1 * reference
        assert mean == pytest.approx(reference, abs=2 * own_half_width)


@pytest.mark.slow
def test_sleptchenkos_exact_solution_for_seven_items():
    means = [0.771945, 1.073964, 1.414302, 1.812117, 2.301896, 2.952612, 3.925200]
    variances = [1.259870, 1.944757, 2.782492, 3.798861, 5.042754, 6.618704, 8.793775]
    points = simulate(case("seven-items"), 10_000_000).to_dict()["points"]
    for point, mean, variance in zip(points, means, variances, strict=True):
        agrees(point, "in_shop_mean", mean)
        agrees(point, "in_shop_variance", variance)


def test_two_indentures():
    """Each part's pipeline is Poisson, and the assembly's is a Poisson number in repair plus the parts' backorders."""
    units = np.arange(100)
    part_short = np.bincount(np.maximum(units - 10, 0), poisson.pmf(units, 8))
    pipeline = np.convolve(poisson.pmf(units, 1), np.convolve(part_short, part_short))
    assembly, *parts = simulate(case("two-indentures"), 2_000_000).to_dict()["points"]
    agrees(assembly, "backorders", pipeline @ np.maximum(np.arange(len(pipeline)) - 4, 0))
    for part in parts:
        agrees(part, "backorders", part_short @ np.arange(len(part_short)))


def test_sherbrookes_five_bases_without_stock():
    network = case("five-bases")
    agrees(simulate(network.with_stock(0 * network.stock), 1_000_000).to_dict(), "backorders", 3.508768)


@pytest.mark.parametrize("priorities", [False, True])
def test_a_shared_shop_against_ciw(priorities):
    jobs = {"quick": (1.0, 0.6, 0.5), "slow": (0.3, 3.0, 1.3), "steady": (0.4, 1.5, 0.2)}
    first = ["quick"] if priorities else []
    theirs = waits_by_ciw(3, jobs, first)
    rows = [(*job, {"priority": "high" if name in first else "normal"}) for name, job in jobs.items()]
    ours = simulate(one_shop(3, *rows), 2_000_000).points
    for (mean, error), wait in zip(theirs.values(), ours["wait_days"], strict=True):
        assert error < 0.07 * wait
        assert wait == pytest.approx(mean, abs=3 * error)
