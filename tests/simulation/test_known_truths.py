"""The simulator against other people's solutions and simulations."""

import math

import pytest

from rotable.simulation.simulate import simulate
from tests.support.networks.cases import case
from tests.support.oracles.ciw_shop import waits_by_ciw
from tests.support.simulation import agrees, one_shop


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "truth", "half_width"),
    [
        ("submarines", 0.9450, 0.0002),
        ("unlike-sites", 0.9103, 0.0024),
        ("crowded-shop", 0.8047, 0.0014),
        ("fleet-steady-repairs", 0.9154, 0.0019),
    ],
)
def test_availability_from_an_independent_simulator(name, truth, half_width):
    result = simulate(case(name), half_width=0.004)
    assert result.warnings == ()
    assert result.availability == pytest.approx(truth, abs=1.5 * math.hypot(half_width, result.half_width))


@pytest.mark.slow
def test_sleptchenkos_exact_solution_for_seven_items():
    means = [0.771945, 1.073964, 1.414302, 1.812117, 2.301896, 2.952612, 3.925200]
    variances = [1.259870, 1.944757, 2.782492, 3.798861, 5.042754, 6.618704, 8.793775]
    points = simulate(case("seven-items"), 10_000_000).to_dict()["points"]
    for point, mean, variance in zip(points, means, variances, strict=True):
        agrees(point, "in_shop_mean", mean)
        agrees(point, "in_shop_variance", variance)


def test_two_indentures():
    assembly, *parts = simulate(case("two-indentures"), 2_000_000).to_dict()["points"]
    agrees(assembly, "backorders", 0.202734)
    for part in parts:
        agrees(part, "backorders", 0.425864)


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
