import math

import numpy as np
import pytest
from scipy import stats

from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import METHODS
from rotable.analysis.models import model_of
from rotable.base.cache import Cache
from rotable.base.progress import Cancelled
from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.network.tables import to_data
from rotable.planning.curve.frontier import frontier
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import optimise
from tests.support.networks.cases import case, one_shop
from tests.support.networks.small import small_data, small_network, stocks_within


def enumerated(network, method, most_plans=2500):
    """The cost, availability and lowest site availability of every plan up to some budget."""
    model = model_of(network, method)
    size = len(model.price)
    budget = (most_plans * math.factorial(size) * model.price.prod()) ** (1 / size) - model.price.sum() / 2
    stocks = stocks_within(model.price, budget)
    availability_losss = np.array(model.by_site(list(stocks)))[:, 0]
    return (
        stocks @ model.price,
        np.exp(-availability_losss) @ model.site_weight,
        np.exp(-availability_losss.max(axis=1)),
    )


@pytest.mark.parametrize(
    ("units", "backorders"),
    [
        (1, 2.604255),
        (2, 1.924018),
        (3, 1.507167),
        (4, 1.246924),
        (5, 0.965771),
        (6, 0.574329),
        (7, 0.326939),
        (8, 0.205952),
        (11, 0.091369),
        (12, 0.039317),
    ],
)
def test_sherbrookes_five_bases_on_and_off_the_convex_hull(units, backorders):
    assert optimise(case("five-bases"), budget=units, method="metric").backorders == pytest.approx(backorders, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "method"), [(100 + n, METHODS[n % 5]) for n in range(15)])
def test_small_networks_against_enumeration(seed, method):
    network = small_network(seed)
    cost, availability, _ = enumerated(network, method)
    for budget in np.linspace(0.2, 1, 5) * cost.max():
        best = availability[cost <= budget].max()
        plan = optimise(network, budget=budget, method=method)
        assert plan.investment <= budget
        assert plan.availability >= 0.99 * best
        assert 1 - plan.availability <= 1.01 * (1 - best)
        target = best - 0.1 * best * (1 - best)
        plan = optimise(network, target, method=method)
        assert plan.availability >= target
        assert plan.investment <= 1.01 * cost[availability >= target].min()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 3, 5, 7])
def test_site_floors_against_enumeration(seed):
    network = small_network(seed)
    cost, availability, lowest = enumerated(network, "finite")
    floor = 0.97 * lowest.max()
    plan = optimise(network, floor / 2, site_floor=floor)
    assert plan.sites.availability.min() >= floor
    assert plan.investment <= 1.01 * cost[lowest >= floor].min()
    plan = optimise(network, budget=cost.max(), site_floor=floor)
    assert plan.sites.availability.min() >= floor
    assert plan.availability >= 0.99 * availability[lowest >= floor].max()


def test_a_floor_lifts_the_weakest_site_for_less_than_a_higher_target():
    network = case("fleet-steady-repairs")
    free = optimise(network, 0.9)
    floored = optimise(network, 0.9, site_floor=0.89)
    assert free.sites.availability.min() < 0.89 <= floored.sites.availability.min()
    assert floored.availability >= 0.9
    higher = next(
        plan for t in np.arange(0.9, 1, 0.002) if (plan := optimise(network, t)).sites.availability.min() >= 0.89
    )
    assert floored.investment < higher.investment


@pytest.mark.parametrize("name", ["submarines", "crowded-shop", "fleet-steady-repairs"])
def test_the_curve_the_plan_and_the_evaluation_agree(name):
    network = case(name)
    plan = optimise(network, 0.8)
    curve = frontier(network)
    assert 0.8 <= plan.availability < 0.802
    assert (plan.curve.investment.iloc[0], plan.curve.availability.iloc[-1] >= 0.999) == (0, True)
    assert plan.curve.investment.is_monotonic_increasing
    assert plan.curve.availability.is_monotonic_increasing
    assert plan.investment in set(plan.curve.investment)
    rows = {row: curve.curve.iloc[row] for row in range(5, len(curve.curve), 17)}
    Cache.clear_all()
    assert evaluate(plan.network).availability == plan.availability
    for row, expected in rows.items():
        judged = evaluate(network.with_stock(curve.stock_at(row)))
        assert [getattr(judged, column) for column in expected.index] == pytest.approx(list(expected))
        assert optimise(network, budget=expected.investment).availability >= expected.availability - 1e-12


@pytest.mark.parametrize("method", ["finite", "finite-2002"])
@pytest.mark.parametrize("target", [0.5, 0.95, 0.9999])
def test_a_load_of_0_999(method, target):
    least = math.ceil(math.log(1 - target) / math.log(0.999)) - 1
    assert optimise(one_shop(0.999, 0), target, method=method).investment == pytest.approx(least, abs=2)


@pytest.mark.parametrize("mean", [1e-9, 0.3, 2000, 1e5])
def test_pipelines_of_any_size(mean):
    assert optimise(one_shop(mean, 0, servers=None), 0.95).investment == stats.poisson.ppf(0.95, mean)


def test_a_budget_far_below_a_huge_pipeline_is_still_spent():
    assert optimise(one_shop(1e5, 0, servers=None), budget=40_000).investment == 40_000


def test_free_items_are_stocked_even_with_no_budget():
    data = small_data(2)
    for item in data["items"][1:]:
        item["price"] = 0
    plan = optimise(build_network(data), budget=0)
    assert plan.investment == 0
    assert plan.points.query("item != 'A' and location != 'Depot'").backorder_probability.max() < 1e-4
    data["items"][0]["price"] = 0
    assert optimise(build_network(data), 0.99).availability >= 0.99


def test_stock_bounds_hold():
    bounds = [{"item": "A", "location": "Depot", "max_stock": 0}, {"item": "B", "min_stock": 6}]
    plan = optimise(build_network(small_data(2) | {"stock": bounds}), 0.9)
    assert plan.network.stock[0, 0] == 0
    assert plan.network.stock[:, 1].min() == 6
    assert plan.curve.investment.iloc[0] == 6 * len(plan.network.locations) * plan.network.price[1]


def test_keeping_todays_stock_only_adds():
    network = case("crowded-shop")
    plan = optimise(network, 0.85, keep_stock=True)
    assert (plan.network.stock >= network.stock).all()
    assert plan.investment > network.investment
    assert optimise(network, 0.5, keep_stock=True).investment == network.investment
    with pytest.raises(OutOfReach, match="today's stock"):
        optimise(network, budget=1000, keep_stock=True)


def test_a_target_out_of_reach_says_what_can_be_reached_and_why():
    network = build_network(to_data(one_shop(0.8, 0)) | {"stock": [{"item": "Item 0", "max_stock": 3}]})
    with pytest.raises(OutOfReach, match=r"59\.0\d%.*'Item 0' at 'Site' \(max_stock 3\)") as caught:
        optimise(network, 0.9)
    assert caught.value.availability == pytest.approx(1 - 0.8**4, abs=1e-4)


@pytest.mark.parametrize(
    "goal",
    [
        {"target": 95},
        {"target": 1},
        {"target": math.nan},
        {"target": "0.9"},
        {"budget": -1},
        {"budget": math.inf},
        {"target": 0.9, "budget": 5},
        {"site_floor": 80},
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(goal):
    with pytest.raises(NetworkError, match=next(iter(goal)).replace("_", " ")):
        optimise(case("five-bases"), **goal)


def test_moving_the_target_solves_no_curve_again():
    network = case("unlike-sites")
    assert optimise(network, 0.9).frontier is optimise(case("unlike-sites"), budget=2e6).frontier


def test_a_cancelled_solve_leaves_nothing_wrong_behind():
    def cancel(share, doing):
        if share > 0.3:
            raise Cancelled

    network = case("unlike-sites")
    expected = optimise(network, 0.9).investment
    Cache.clear_all()
    with pytest.raises(Cancelled):
        optimise(network, 0.9, progress=cancel)
    assert optimise(network, 0.9).investment == expected
