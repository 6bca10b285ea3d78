import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample
from tests.support.buy_lists import taken


def pinned(today, wanted):
    """A plan whose bounds leave it no choice. Two depots, each with two bases of unlike size."""
    locations = [{"location": "East"}, {"location": "West"}] + [
        {"location": f"{depot} {size}", "supplier": depot, "systems": size, "ship_days": 5}
        for depot in ("East", "West")
        for size in (5, 20)
    ]
    stock = [
        {"location": here, "item": "Pump", "stock": today.get(here, 0)}
        | dict.fromkeys(("min_stock", "max_stock"), wanted.get(here, 0))
        for here in (row["location"] for row in locations)
    ]
    items = [{"item": "Pump", "price": 100, "failures_per_year": 2}]
    repairs = [{"location": depot, "item": "Pump", "repair_share": 1, "repair_days": 9} for depot in ("East", "West")]
    return optimise(build_network({"locations": locations, "items": items, "repairs": repairs, "stock": stock}), 0.01)


def rows(plan):
    return buy_list(plan).fillna({"from": "", "to": ""})[["action", "quantity", "from", "to"]].to_numpy().tolist()


@pytest.mark.slow
@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 5))
def test_the_steps_lead_from_any_stock_to_the_plan_and_buy_no_unit_that_is_owned(seed, most):
    metro = load_sample("metro")
    network = metro.with_stock(np.random.default_rng(seed).integers(0, most, metro.stock.shape))
    plan = optimise(network)
    steps = buy_list(plan)
    missing = np.maximum(plan.network.stock.sum(axis=0) - network.stock.sum(axis=0), 0)
    assert steps["total_cost"].iloc[-1] == pytest.approx(missing @ network.price)
    assert steps["action"].map(["Move", "Buy", "Release"].index).is_monotonic_increasing
    for _, step in steps.iterrows():
        network = taken(network, step)
        assert network.stock.min() >= 0 < step["quantity"]
        assert np.isnan(step["availability"]) or step["availability"] == pytest.approx(evaluate(network).availability)
    assert np.array_equal(network.stock, plan.network.stock)
    assert steps["availability"].iloc[-1] == pytest.approx(plan.availability)


def test_scarce_surplus_goes_where_it_helps_most():
    plan = pinned({"West 5": 1}, {"East 5": 1, "East 20": 1})
    assert rows(plan) == [["Move", 1, "West 5", "East 20"], ["Buy", 1, "", "East 5"]]


def test_surplus_comes_from_nearby_and_the_rest_is_released():
    plan = pinned({"East 5": 2, "West": 1, "West 5": 1}, {"West 20": 2})
    assert rows(plan) == [
        ["Move", 1, "West", "West 20"],
        ["Move", 1, "West 5", "West 20"],
        ["Release", 2, "East 5", ""],
    ]


def test_the_first_purchase_is_the_best_for_the_money():
    network = load_sample("metro")
    network = network.with_stock(optimise(network, 0.9, method="no-wait").network.stock)
    steps = buy_list(optimise(network, 0.98, method="no-wait", keep_stock=True))
    before = evaluate(network, "no-wait").availability
    value = [
        (evaluate(taken(network, step), "no-wait").availability - before) / step["cost"] for _, step in steps.iterrows()
    ]
    assert set(steps["action"]) == {"Buy"}
    assert value[0] == pytest.approx(max(value), rel=0.02)


def test_stock_that_only_a_bound_asks_for_is_bought_last():
    assert rows(pinned({}, {"East": 1, "West 20": 1}))[0] == ["Buy", 1, "", "West 20"]
    data = {
        "locations": [{"location": "Site", "systems": 1}],
        "items": [{"item": "Idle", "price": 1}, {"item": "Pump", "price": 9, "failures_per_year": 9}],
        "repairs": [{"item": "Pump", "repair_share": 1, "repair_days": 9}],
        "stock": [{"item": "Idle", "min_stock": 2}],
    }
    assert buy_list(optimise(build_network(data)))["item"].tolist() == ["Pump", "Idle"]


def test_nothing_is_to_do_once_the_plan_is_in_place():
    assert buy_list(optimise(optimise(load_sample("metro")).network)).empty


def metro_holding(seed, most):
    """Random stock of the cheap items, and of the dear ones what 97% takes, less a few."""
    metro = load_sample("metro")
    rng = np.random.default_rng(seed)
    ample = np.maximum(optimise(metro, 0.97).network.stock - rng.integers(0, most, metro.stock.shape), 0)
    return metro.with_stock(np.where(metro.price > 5000, ample, rng.integers(0, 12, metro.stock.shape)))


@pytest.mark.parametrize(("seed", "most"), [(1, 1), (2, 2), (3, 3)])
def test_the_needed_steps_come_first_sell_nothing_and_meet_the_target_as_cheaply_as_only_adding_does(seed, most):
    network = today = metro_holding(seed, most)
    steps = buy_list(optimise(today))
    needed = steps[steps["needed"]]
    assert steps["needed"].is_monotonic_decreasing and not steps["needed"].all()
    assert needed.empty == (evaluate(today).availability >= 0.95)
    for _, step in needed.iterrows():
        assert step["action"] != "Release"
        network = taken(network, step)
    assert evaluate(network).availability >= 0.95
    assert network.investment <= 1.005 * optimise(today, keep_stock=True).investment


def test_only_as_many_moves_are_needed_as_reach_the_target():
    best = optimise(load_sample("metro"), 0.98).network
    stock = np.zeros_like(best.stock)
    stock[3] = best.stock.sum(axis=0)  # all at the smallest depot
    steps = buy_list(optimise(best.with_stock(stock), 0.9))
    needed = steps[steps["needed"]]
    assert set(needed["action"]) == {"Move"}
    assert needed["availability"].iloc[-2] < 0.9 <= needed["availability"].iloc[-1]


def test_a_minimum_stock_and_a_budget_make_steps_needed():
    assert buy_list(pinned({"East": 1}, {"East": 2}))["needed"].tolist() == [True]
    assert buy_list(optimise(load_sample("metro"), budget=2e6))["needed"].all()
