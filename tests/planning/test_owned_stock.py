"""Plans that start from today's stock: `resale_share`, cash, and their buy lists."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rotable import Goal, OutOfReach, SetMinFillRate, SetStock, buy_list, evaluate, load, optimise
from rotable.analysis.models import model_of
from rotable.analysis.service import SERVICES
from rotable.network.build import build_network
from tests.support.buy_lists import taken
from tests.support.networks.small import real_small_data, small_data, stocks_within

PLANS_TO_ENUMERATE = 1200


def owning(data, seed, share):
    """The network with a few units that lie anywhere, and this resale share."""
    network = build_network(data | {"resale_share": share})
    return network.with_stock(np.random.default_rng(seed).poisson(0.6, network.stock.shape))


def cash_of(network, totals):
    """The definition of cash, from each item's units over all locations."""
    change = totals - network.stock.sum(axis=0)
    return np.where(change > 0, change, network.resale_share * change) @ network.price


def enumerated(network):
    """The cash, the three measures and the lowest site availability of every stock up to some value."""
    model = model_of(network, "finite")
    size = len(model.price)
    value = (PLANS_TO_ENUMERATE * math.factorial(size) * model.price.prod()) ** (1 / size) - model.price.sum() / 2
    stocks = stocks_within(model.price, value)
    totals = [model.by_site_uncached(stock) for stock in stocks]
    cash = cash_of(network, stocks @ (model.item[:, None] == np.arange(len(network.items))))
    served = {service.key: np.array([service.of(each, model.site_weight) for each in totals]) for service in SERVICES}
    return cash, served, np.exp([-each.availability_loss.max() for each in totals])


def identical_bases(seed):
    data = small_data(seed)
    data["locations"][2] = data["locations"][1] | {"location": "Base 1"}
    for table in ("shops", "repairs"):
        rows = [row for row in data[table] if row["location"] != "Base 1"]
        data[table] = rows + [row | {"location": "Base 1"} for row in rows if row["location"] == "Base 0"]
    return data


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize(
    ("make", "seed"), [(small_data, 1), (small_data, 3), (small_data, 6), (identical_bases, 0), (real_small_data, 4)]
)
def test_every_kind_of_goal_is_within_one_percent_of_enumeration(make, seed, share):
    network = owning(make(seed), seed, share)
    cash, served, lowest = enumerated(network)
    availability = served["availability"]
    target = 0.98 * availability.max()
    floor = 0.95 * lowest.max()
    fill_rate = 0.95 * served["fill_rate"].max()
    wait = 1.2 * served["wait_hours"].min()
    for goal, is_allowed in (
        (Goal(target), availability >= target),
        (Goal(floor / 2, site_floor=floor), lowest >= floor),
        (Goal(fill_rate=fill_rate), served["fill_rate"] >= fill_rate),
        (Goal(wait_hours=wait), served["wait_hours"] <= wait),
    ):
        plan = goal.plan(network)
        best = cash[is_allowed].min()
        assert goal.is_met_by(evaluate(plan.network))
        assert plan.cash == pytest.approx(cash_of(network, plan.network.stock.sum(axis=0)))
        assert plan.cash <= best + 0.01 * abs(best)
        assert plan.lower_bound is None or plan.lower_bound <= network.investment + min(best, plan.cash) + 1e-6
    to_spend = cash.max() / 3
    plan = optimise(network, budget=network.investment + to_spend)
    assert plan.cash <= to_spend + 1e-9
    assert 1 - plan.availability <= 1.01 * (1 - availability[cash <= to_spend].max())


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_money_of_a_plan_adds_up(share):
    network = replace(load("metro"), resale_share=share)
    plan = optimise(network)
    steps = buy_list(plan)
    units = steps.groupby("action")["quantity"].sum().reindex(["Buy", "Move", "Release"], fill_value=0)
    assert plan.cash == pytest.approx(cash_of(network, plan.network.stock.sum(axis=0)))
    assert plan.cash == pytest.approx(steps["cost"].sum() - steps["resale"].sum())
    assert units.tolist() == list(plan.spending[-3:])
    assert plan.annual_cost == pytest.approx(
        network.holding_rate * (network.investment + plan.cash) + plan.capacity_cost
    )
    assert plan.investment == plan.network.investment
    assert plan.to_dict()["cash"] == plan.cash in set(plan.curve["cash"])
    assert plan.curve["cash"].is_monotonic_increasing
    assert evaluate(network).annual_cost == evaluate(load("metro")).annual_cost


def test_unsaleable_stock_that_meets_the_goal_stays_as_it_is():
    network = replace(load("metro"), resale_share=0.0)
    plan = optimise(network, 0.85)
    assert np.array_equal(plan.network.stock, network.stock)
    assert plan.cash == plan.curve["cash"].iloc[0] == 0
    assert buy_list(plan).empty


def misplaced_metro():
    metro = replace(load("metro"), resale_share=0.0)
    return metro.with_stock(np.random.default_rng(5).permuted(metro.stock, axis=0))


@pytest.mark.parametrize("target", [0.88, 0.95])
def test_without_resale_every_step_is_needed_and_none_lowers_availability(target):
    network = today = misplaced_metro()
    plan = optimise(today, target)
    steps = buy_list(plan)
    assert steps["needed"].all() and "Release" not in set(steps["action"]) and "Move" in set(steps["action"])
    before = evaluate(today).availability
    for _, step in steps.iterrows():
        network = taken(network, step)
        if not step["with_next"]:
            assert before <= step["availability"] == pytest.approx(evaluate(network).availability)
            before = step["availability"]
    assert np.array_equal(network.stock, plan.network.stock)
    for _, move in steps[steps["action"] == "Move"].iterrows():
        back = {**move, "from": move["to"], "to": move["from"]}
        assert evaluate(taken(plan.network, back)).availability < target
    with_resale = buy_list(optimise(replace(today, resale_share=1.0), target))
    assert plan.cash <= with_resale.query("needed")["cost"].sum()


def test_least_fill_rates_hold_and_owned_units_help_to_meet_them():
    network = SetMinFillRate(0.8).apply(misplaced_metro())
    plan = optimise(network, 0.5)
    assert plan.points.query("top_level")["fill_rate"].min() >= 0.8
    assert plan.spending.units_released == 0
    assert plan.cash < optimise(network, 0.5, keep_stock=True).cash


def test_keeping_stock_moves_nothing():
    spending = optimise(misplaced_metro(), keep_stock=True).spending
    assert spending.units_moved == spending.units_released == 0 < spending.cash


def test_unsaleable_units_leave_only_where_the_bounds_have_no_room_for_them():
    data = small_data(2) | {"resale_share": 0, "stock": [{"item": "A", "location": "Depot", "stock": 30}]}
    data["items"].append({"item": "Never fails", "price": 5})
    data["stock"].append({"item": "Never fails", "location": "Depot", "stock": 2})
    network = build_network(data)
    assert optimise(SetStock("A", "Depot", 1).apply(network), 0.5).spending.units_released == 0
    spending = optimise(SetStock("A", None, 4).apply(network), 0.1).spending
    assert (spending.units_released, spending.resale) == (30 - 4 * len(network.locations), 0)


def test_a_budget_below_unsaleable_stock_is_refused_for_that_reason():
    network = misplaced_metro()
    with pytest.raises(OutOfReach, match="today's stock, which cannot be sold"):
        optimise(network, budget=0.9 * network.investment)
    rearranged = optimise(network, budget=network.investment)
    assert rearranged.cash == 0 and rearranged.availability > evaluate(network).availability
