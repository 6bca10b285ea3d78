"""Published figures, and figures from an independent implementation of the method."""

import numpy as np
import pytest

from rotable.analysis.evaluation import evaluate
from tests.support.networks.cases import case


def point(result, location, item):
    return result.points.set_index(["location", "item"]).loc[location, item]


def test_seven_items_against_sleptchenkos_exact_solution():
    points = evaluate(case("seven-items")).points
    means = [0.771945, 1.073964, 1.414302, 1.812117, 2.301896, 2.952612, 3.925200]
    variances = [1.259870, 1.944757, 2.782492, 3.798861, 5.042754, 6.618704, 8.793775]
    assert list(points.in_shop_mean) == pytest.approx(means, rel=2e-4)
    assert list(points.in_shop_variance) == pytest.approx(variances, rel=2e-3)


def test_seven_items_by_the_papers_approximation():
    points = evaluate(case("seven-items"), "finite-2002").points
    means = [0.776482, 1.080013, 1.421863, 1.821191, 2.312482, 2.964710, 3.938811]
    variances = [1.410067, 2.166469, 3.091725, 4.216967, 5.598871, 7.352594, 9.753242]
    assert list(points.in_shop_mean) == pytest.approx(means, abs=1e-6)
    assert list(points.in_shop_variance) == pytest.approx(variances, abs=1e-6)


@pytest.mark.parametrize(
    ("depot", "base", "metric", "no_wait"),
    [
        (0, 0, 3.508768, 3.508768),
        (1, 1, 0.574329, 0.605852),
        (2, 1, 0.326939, 0.361063),
        (3, 1, 0.205952, 0.226599),
        (2, 2, 0.039317, 0.053268),
    ],
)
def test_sherbrookes_five_bases(depot, base, metric, no_wait):
    network = case("five-bases").with_stock(np.array([[depot]] + [[base]] * 5))
    assert evaluate(network, "metric").backorders == pytest.approx(metric, abs=1e-6)
    assert evaluate(network, "no-wait").backorders == pytest.approx(no_wait, abs=1e-6)


@pytest.mark.parametrize(("method", "backorders"), [("metric", 0.055889), ("no-wait", 0.193484)])
def test_two_indentures(method, backorders):
    result = evaluate(case("two-indentures"), method)
    assert list(result.points.backorders) == pytest.approx([backorders, 0.425864, 0.425864], abs=1e-6)


def test_the_submarines():
    network = case("submarines")
    result = evaluate(network, "finite-2002")
    assert result.investment == 2_502_490
    demands = [point(result, "Depot", item).demand_per_year for item in ("Pump A", "Valve", "Piston", "Ring")]
    assert demands == pytest.approx([12.16, 11.6736, 21.504, 17.2032])
    assert network.repair_days[network.locations.index("Sub 1"), 0] == pytest.approx(107.353, abs=5e-4)
    for method in ("finite", "finite-2002"):
        pump = point(evaluate(network, method), "Sub 1", "Pump A")
        assert [pump.in_shop_mean, pump.in_shop_variance] == pytest.approx([5.385226, 9.659876], abs=1e-6)
    assert result.availability == pytest.approx(0.946285, abs=1e-6)
    assert evaluate(network, "infinite").availability == pytest.approx(0.985205, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "infinite"), [("unlike-sites", 0.9876), ("crowded-shop", 0.8842), ("fleet-steady-repairs", 0.9548)]
)
def test_generated_networks_by_the_infinite_method(name, infinite):
    assert evaluate(case(name), "infinite").availability == pytest.approx(infinite, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "truth"),
    [("submarines", 0.9450), ("unlike-sites", 0.9103), ("crowded-shop", 0.8047), ("fleet-steady-repairs", 0.9154)],
)
def test_finite_is_within_half_a_point_of_long_simulation(name, truth):
    assert evaluate(case(name)).availability == pytest.approx(truth, abs=0.005)


@pytest.mark.parametrize(("name", "independent"), [("unlike-sites", 0.9003), ("crowded-shop", 0.7005)])
def test_generated_networks_with_the_items_taken_as_independent(name, independent):
    result = evaluate(case(name))
    site = result.model.graph.points["site"]
    availability_loss = np.bincount(site[site >= 0], result.state["availability_loss"][site >= 0])
    assert result.model.availability(availability_loss) == pytest.approx(independent, abs=5e-5)
