"""The advisor's lever "pools", and the advisor's other questions about a pooled network."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rotable.advice.advisor import advise
from rotable.advice.pooling import possible_pools
from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import server_worth
from rotable.advice.ways_out import POOL, bottleneck, ways_out
from rotable.analysis.evaluation import evaluate
from rotable.network.build import build_network
from rotable.network.changes import SetPool
from rotable.network.scenario import Scenario
from rotable.planning.buy_list import buy_list
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.studies.assumptions import walk
from rotable.studies.capacity_gap import capacity_gap
from rotable.studies.habit import habit
from tests.support.networks.mixed import small_pool_data


def could_pool(days=0.25, cost=300):
    """The regional sample with lateral days and costs, but no pool."""
    return SetPool(None, None).apply(SetPool("Depots", days, cost).apply(load_sample("regional")))


def test_a_pool_that_pays_is_advised():
    network = could_pool()
    advice = advise(network, levers=["pools"])
    [step] = advice.steps
    assert step.lever == "pools"
    assert advice.annual_cost == optimise(SetPool("Depots", 0.25).apply(network)).annual_cost
    assert step.saving == pytest.approx(optimise(network).annual_cost - advice.annual_cost)
    assert advice.taking([1]).annual_cost == advice.annual_cost


def test_a_pool_needs_days_and_a_cost_and_must_pay():
    assert possible_pools(could_pool(cost=None)) == []
    assert possible_pools(SetPool("Depots", 0.25).apply(could_pool())) == []
    assert advise(could_pool(cost=100_000), levers=["pools"]).steps == ()
    assert advise(could_pool(), levers=[]).steps == ()


def test_a_distant_site_is_left_out():
    network = replace(could_pool(), lateral_days=np.array([np.nan, 0.25, 0.25, 40]))
    pools = advise(network, levers=["pools"]).network.pool
    assert [bool(name) for name in pools] == [False, True, True, False]


@pytest.mark.slow
def test_pools_stand_among_the_other_steps():
    network = SetPool(None, None).apply(SetPool(None, 0.25, 100).apply(load_sample("metro")))
    advice = advise(network, levers=["servers", "pools"])
    assert set(advice.changes["lever"]) == {"servers", "pools"}
    assert advice.changes["saving"].is_monotonic_decreasing
    assert advice.saving == pytest.approx(advice.baseline_annual_cost - advice.annual_cost)
    assert optimise(Scenario(network, advice.edits).network).annual_cost == advice.annual_cost


@pytest.mark.slow
def test_the_opening_sample_has_pooling_among_its_ways_out():
    network = load_sample(OPENING_SAMPLE)
    plan = optimise(network)
    solved, rough = (ways_out(network, Goal(), bottleneck(network, plan), is_rough=each)[-1] for each in (False, True))
    assert solved.name == rough.name == POOL
    assert solved.annual_cost == optimise(solved.change.apply(network)).annual_cost
    assert solved.stock_cost < plan.holding_cost
    assert math.isclose(rough.annual_cost, solved.annual_cost, rel_tol=0.03)


@pytest.mark.slow
def test_the_estimated_worth_of_a_server_agrees_with_the_solved_one():
    network = SetPool("Depots", 0.25).apply(could_pool())
    estimated, solved = (server_worth(network, most_solved=count).iloc[0] for count in (0, 1))
    assert estimated["shop"] == solved["shop"]
    assert estimated["break_even_cost"] == pytest.approx(solved["break_even_cost"], rel=0.2)


@pytest.mark.slow
def test_the_studies_of_a_plan_allow_for_its_pool():
    network = SetPool("Depots", 0.25).apply(load_sample(OPENING_SAMPLE))
    plan = optimise(network)
    assert buy_list(plan)["availability"].iloc[-1] == pytest.approx(plan.availability)
    assert 0 < sensitivity(plan).growth_to_lose_a_point < 1
    compared = habit(network)
    assert compared.usual.lateral_shipments > 0
    assert compared.optimised.availability >= compared.usual.availability
    assert compared.saving > 0
    gap = capacity_gap(network, Goal())
    assert gap.delivered.lateral_shipments > 0
    assert gap.delivered.availability < plan.availability
    assert walk(plan, Goal())


@pytest.mark.slow
def test_a_tiny_overloaded_network_is_mended_and_then_pooled():
    data = small_pool_data(1)
    data["shops"][0] |= {"servers": 1, "utilisation": 1.2, "server_cost": 20}
    for base in data["locations"][1:]:
        base |= {"pool": None, "lateral_days": 0.25, "lateral_cost": 0}
    advice = advise(build_network(data), 0.99)
    assert advice.baseline_annual_cost is None
    assert advice.steps[0].lever == "servers"
    assert advice.network.pools


def test_a_goal_that_only_a_pool_reaches_gets_one():
    data = small_pool_data(1)
    data["stock"] = [{"item": item, "max_stock": 1} for item in "AB"]
    for base in data["locations"][1:]:
        base |= {"lateral_days": 0, "lateral_cost": 0}
    pooled = build_network(data)
    full = evaluate(pooled.with_stock(pooled.max_stock)).availability
    [step] = advise(SetPool(None, None).apply(pooled), full - 1e-6, levers=["pools"]).steps
    assert step.lever == "pools"
    assert math.isnan(step.saving)
