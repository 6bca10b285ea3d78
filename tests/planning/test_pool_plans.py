"""Plans for pools: against enumeration, under every goal, and what they tell a planner."""

from dataclasses import replace

import numpy as np
import pytest

from rotable.network.build import build_network
from rotable.network.changes import SetPool
from rotable.planning.explanation import explain
from rotable.planning.optimiser import optimise
from rotable.samples import load_sample
from rotable.simulation.simulate import simulate
from tests.support.networks.mixed import small_pool_data
from tests.support.oracles.service_plans import best_service

PLANS_TRIED = 4000
GOAL_OF = {"availability": "target", "fill_rate": "fill_rate", "wait_hours": "wait_hours"}


@pytest.fixture(scope="module")
def regional():
    return load_sample("regional")


@pytest.fixture(scope="module")
def plan(regional):
    return optimise(SetPool("Depots", 0.25, 300).apply(regional))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_plans_are_within_one_per_cent_of_enumeration(seed):
    data = small_pool_data(seed)
    network = build_network(data)
    for measure, best in best_service(data, "finite", PLANS_TRIED).items():
        for cost, value in best[len(best) // 2 :: max(len(best) // 6, 1)]:
            easier = value * (1 + 1e-6) if measure == "wait_hours" else value * (1 - 1e-6)
            assert optimise(network, **{GOAL_OF[measure]: easier}).investment <= 1.01 * cost, (measure, value)


@pytest.mark.slow
def test_pooling_the_regional_depots_saves_13_per_cent_and_holds_in_simulation(regional, plan):
    assert plan.investment <= 0.87 * plan.without_pools.investment
    assert plan.without_pools.investment == optimise(regional).investment
    assert not plan.lending_does_harm
    run = simulate(plan.network, half_width=0.001)
    assert run.availability == pytest.approx(0.95, abs=0.005)
    assert plan.lateral_shipments == pytest.approx(run.lateral_shipments, rel=0.15)


def test_identical_sites_share_single_units():
    plan = optimise(SetPool(None, 0.25).apply(load_sample("five-bases")), budget=3)
    [row] = plan.pooled_items.itertuples()
    assert 0 < row.stock < row.sites
    assert len(row.held_at.split(", ")) == row.stock


def test_the_table_of_pooled_items_adds_up(plan):
    table = plan.pooled_items
    assert table["stock"].sum() == plan.network.stock[plan.network.is_pooled].sum()
    assert table["lateral_cost"].sum() == pytest.approx(300 * plan.lateral_shipments)
    assert plan.annual_cost == pytest.approx(plan.holding_cost + plan.capacity_cost + table["lateral_cost"].sum())
    assert (table["is_held_once"] == (table["stock"] == 1)).all()
    assert optimise(load_sample("five-bases")).pooled_items.empty


def test_explain_counts_every_unit_of_a_pool(plan):
    why = explain(plan, plan.pooled_items["item"][0])
    pool = why[why["location"] != "Main works"]
    travelling = pool["lateral_shipments"].sum() * 0.25 / 365
    accounted_for = pool["on_shelf"] + pool["pipeline_mean"] - pool["backorders"]
    assert accounted_for.sum() + travelling == pytest.approx(pool["stock"].sum())
    assert (why["availability_one_more"] > plan.availability).all()


def test_slow_lending_does_harm(regional):
    assert optimise(SetPool("Depots", 30).apply(regional)).lending_does_harm


@pytest.mark.slow
def test_floors_and_owned_stock_hold_in_a_pool(plan):
    network = plan.today
    assert optimise(network, 0.9, site_floor=0.94).sites["availability"].min() >= 0.94

    floors = np.where(network.is_pooled.any(axis=0), 0.7, network.min_fill_rate)
    points = optimise(replace(network, min_fill_rate=floors), 0.9).points
    assert (points["fill_rate"][points["top_level"]] >= 0.7).all()

    # With all of the pool's stock at one depot, moving it is enough.
    stock = plan.network.stock.copy()
    stock[1] = stock[1:].sum(axis=0)
    stock[2:] = 0
    assert optimise(replace(network, resale_share=0.0).with_stock(stock), 0.949).cash == 0
