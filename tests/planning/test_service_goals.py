"""Fill rate and mean wait as goals, and `min_fill_rate` under any."""

import json

import numpy as np
import pytest
from scipy import stats

from rotable.advice.advisor import advise
from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT
from rotable.network.build import build_network
from rotable.network.changes import SetMinFillRate
from rotable.network.changes.fill_rates import item_classes
from rotable.network.errors import NetworkError
from rotable.planning.buy_list import buy_list
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.reporting.text.recommendation import recommendation
from rotable.samples import load_sample
from rotable.studies.habit import habit
from rotable.workspace.formats import Snapshot
from tests.support.networks.cases import case
from tests.support.oracles.service_plans import best_service, service_data


def store(*items, **site):
    """One site whose items, each a price and a pipeline's mean, are all bought new."""
    rows = [
        {"item": f"Item {n}", "price": price, "failures_per_year": mean} for n, (price, mean) in enumerate(items, 1)
    ]
    return {"locations": [{"location": "Site", "systems": 1, "ship_days": 365} | site], "items": rows, "repairs": []}


def check_against_enumeration(network, method, service, best):
    for row in np.unique(np.linspace(1, len(best) - 1, 3).astype(int)):
        (_, worse), (cost, value) = best[row - 1 : row + 1]
        wanted = value + 0.1 * (worse - value)
        plan = Goal().asking(service, wanted).plan(network, method)
        assert service.is_as_good(plan.delivered.by(service), wanted)
        assert not (plan.points.fill_rate < plan.points.min_fill_rate).any()
        assert plan.investment <= 1.01 * cost
    assert plan.lower_bound is None or 0.9 * cost < plan.lower_bound <= cost + 1e-9


@pytest.mark.parametrize(
    ("seed", "method", "service"),
    [(1, "finite", FILL_RATE), (5, "metric", FILL_RATE), (11, "metric", FILL_RATE), (5, "metric", WAIT)],
)
def test_against_enumeration(seed, method, service):
    data = service_data(seed)
    check_against_enumeration(build_network(data), method, service, best_service(data, method)[service.key])


@pytest.mark.parametrize(("seed", "floor", "method"), [(2, 0.8, "metric"), (3, 0.5, "finite")])
def test_a_least_fill_rate_against_enumeration(seed, floor, method):
    data = service_data(seed, floor)
    network = build_network(data)
    best = best_service(data, method)["availability"]
    check_against_enumeration(network, method, AVAILABILITY, best)
    cheapest, _ = best[0]
    assert optimise(network, budget=cheapest, method=method).investment == cheapest
    with pytest.raises(OutOfReach, match=f"every min_fill_rate already takes {cheapest:,.0f}"):
        optimise(network, budget=cheapest - 1, method=method)


@pytest.mark.parametrize("wanted", [0.15, 0.45, 0.62, 0.8, 0.97])
def test_long_pipelines_are_left_empty_or_stocked_past_their_mean(wanted):
    prices = np.array([3, 20, 100])
    means = np.array([12.0, 25.0, 18.0])
    stocks = np.indices((50, 50, 50)).reshape(3, -1).T
    fill_rate = stats.poisson.cdf(np.arange(50)[:, None] - 1, means)[stocks, [0, 1, 2]] @ means / means.sum()
    cheapest = (stocks @ prices)[fill_rate >= wanted].min()
    plan = optimise(build_network(store(*zip(prices.tolist(), means.tolist(), strict=True))), fill_rate=wanted)
    assert plan.lower_bound <= cheapest <= plan.investment <= 1.01 * cheapest
    assert (plan.network.stock[0, 2] == 0) == (wanted < 0.67)


def test_every_row_of_the_curve_holds_every_fill_rate_and_has_all_measures():
    plan = optimise(SetMinFillRate(0.9).apply(case("submarines")), 0.8)
    for row in range(0, len(plan.frontier.rows), 9):
        judged = evaluate(plan.today.with_stock(plan.frontier.stock_at(row)))
        assert judged.points.query("top_level").fill_rate.min() >= 0.9
        assert judged.delivered == pytest.approx(tuple(plan.frontier.curve.iloc[row]))
    assert {"fill_rate", "wait_hours"} <= plan.to_dict().keys() & plan.to_dict()["curve"][0].keys()


@pytest.mark.slow
def test_a_site_floor_holds_under_a_fill_rate():
    network = case("fleet-steady-repairs")
    free = optimise(network, fill_rate=0.8)
    floor = (1 + free.sites.availability.min()) / 2
    held = optimise(network, fill_rate=0.8, site_floor=floor)
    assert held.sites.availability.min() >= floor
    assert held.fill_rate >= 0.8
    assert free.investment < held.investment


def test_what_is_out_of_reach_says_what_can_be_reached():
    data = store((1, 2.0)) | {"stock": [{"item": "Item 1", "max_stock": 3}]}
    best = stats.poisson.cdf(2, 2.0)
    with pytest.raises(OutOfReach, match=r"fill rate of 90% is out of reach.* 67.66% at most.*max_stock 3") as error:
        optimise(build_network(data), fill_rate=0.9)
    assert error.value.reached == pytest.approx(best)
    with pytest.raises(OutOfReach, match=r"mean wait of 1 hour is out of reach.* 955 hours at best"):
        optimise(build_network(data), wait_hours=1)
    with pytest.raises(OutOfReach, match=r"min_fill_rate of 90% for 'Item 1' at 'Site' is out of reach.* 67.66%"):
        optimise(SetMinFillRate(0.9).apply(build_network(data)), 0.5)


@pytest.mark.parametrize(
    ("plan", "goals", "words"),
    [
        (optimise, {"target": 0.95, "fill_rate": 0.9}, "a target or a fill rate, not both"),
        (optimise, {"budget": 5, "fill_rate": 0.9, "wait_hours": 2}, "one goal"),
        (advise, {"fill_rate": 0.9, "wait_hours": 2}, "a fill rate or a mean wait, not both"),
        (optimise, {"fill_rate": 95}, "For 95%, give 0.95"),
        (optimise, {"wait_hours": 0}, "hours above 0"),
        (optimise, {"wait_hours": float("nan")}, "hours above 0"),
    ],
)
def test_goals_that_make_no_sense(plan, goals, words):
    with pytest.raises(NetworkError, match=words):
        plan(case("five-bases"), **goals)


def test_a_saved_goal_keeps_its_measure():
    saved = Snapshot("0" * 64, (SetMinFillRate(0.9, ("Pump",)),), Goal(keep_stock=True).asking(WAIT, 3.0))
    assert Snapshot.from_data(json.loads(json.dumps(saved.to_data()))) == saved
    assert saved.goal.changed(budget=5.0) == Goal(budget=5.0, keep_stock=True)


def test_advice_and_the_buy_list_keep_to_the_measure():
    advice = advise(load_sample("metro"), levers=["servers"], wait_hours=12)
    assert advice.wait_hours <= 12
    assert advice.baseline_annual_cost == optimise(advice.given, wait_hours=12).annual_cost > advice.annual_cost
    plan = optimise(advice.given, wait_hours=12)
    needed = buy_list(plan).query("needed")
    assert needed.wait_hours.iloc[-1] <= 12 < needed.wait_hours.iloc[0]
    assert recommendation(plan).finding.endswith("to reach a mean wait of 12 hours")


def test_the_habit_is_a_poisson_quantile_and_never_beats_the_plan():
    means = [0.01, 0.4, 3.0, 40.0]
    found = habit(build_network(store(*zip([900, 5, 300, 1], means, strict=True))), 0.9, "fill_rate")
    assert found.usual.network.stock[0].tolist() == stats.poisson.ppf(0.9, means).tolist()
    assert found.optimised.fill_rate >= found.usual.fill_rate
    assert found.saving > 0


def test_no_bound_is_claimed_where_items_run_short_together():
    assert optimise(case("submarines"), 0.95).lower_bound is None


def test_a_class_of_items_gets_its_fill_rate_in_one_step():
    data = store((1, 1.0), (1, 1.0), (1, 1.0))
    data["items"][1]["critical_share"] = 0
    network = build_network(data)
    held = SetMinFillRate(0.98, item_classes(network)["No-go: always stop a system"]).apply(network)
    assert optimise(held, 0.0).network.stock.tolist() == [[4, 0, 4]]
    assert SetMinFillRate(None).apply(held).key == network.key
