"""The worth of one more server, estimated for every shop from one plan."""

import os

import numpy as np
import pytest

import rotable
from rotable.advice import estimate
from rotable.advice.reach import reach_of
from rotable.advice.server_worth import staffed_shops
from rotable.advice.surrogate.server_worth import estimated_worth
from rotable.analysis.pipelines import independent_state
from rotable.base.cache import Cache
from rotable.planning import goal as goal_module
from rotable.planning.goal import Goal
from rotable.samples import load_sample
from tests.support.networks.generated import fleet_network, random_network
from tests.support.networks.real import real_network
from tests.support.oracles.server_worth import worth_by_solving


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "goal"),
    [
        (lambda: load_sample("regional"), Goal()),
        (lambda: load_sample("metro"), Goal(fill_rate=0.9)),
        (lambda: load_sample("metro"), Goal(wait_hours=12)),
        (lambda: random_network(4, priorities=True), Goal()),
        (lambda: real_network(4, down=True, flexible=True), Goal(0.9)),
    ],
    ids=["opening sample", "fill rate", "mean wait", "priorities", "down systems and overtime"],
)
def test_the_estimates_are_near_what_solving_shop_by_shop_gives(make, goal):
    network = make()
    shops = staffed_shops(network)
    plan = goal.plan(network)
    estimated = estimated_worth(plan)[[shop.index for shop in shops]]
    solved = worth_by_solving(network, shops, goal)
    noise = 0.005 * network.holding_rate * plan.investment  # of the solves, from whole units
    assert estimated.argmax() == solved.argmax()
    assert estimated == pytest.approx(solved, rel=0.15, abs=2 * noise)
    assert abs(estimated - solved).mean() < 0.05 * solved.mean() + noise


def test_a_server_saves_no_stock_that_must_be_kept():
    metro = load_sample("metro")
    ample = metro.with_stock(rotable.optimise(metro, 0.99).network.stock)
    assert estimated_worth(Goal(keep_stock=True).plan(ample)) == pytest.approx(0)


def test_a_large_network_is_ranked_with_one_solve(monkeypatch):
    solves = []
    solve = goal_module._solve
    monkeypatch.setattr(goal_module, "_solve", lambda *given: solves.append(given) or solve(*given))
    table = rotable.server_worth(fleet_network(17))
    assert (len(solves), len(table)) == (1, 124)
    assert table["is_rough"].all() and table["break_even_cost"].is_monotonic_decreasing


def test_a_budget_stands_for_the_availability_that_it_buys():
    metro = load_sample("metro")
    plan = rotable.optimise(metro)
    by_target, by_budget = (
        rotable.server_worth(metro, goal, most_solved=1) for goal in (None, Goal(budget=plan.investment))
    )
    assert by_budget["break_even_cost"][0] == pytest.approx(by_target["break_even_cost"][0], rel=0.05)


def test_the_reach_of_some_points_has_the_backorders_that_it_has_in_the_whole():
    plan = rotable.optimise(real_network(4, bursts=True))
    graph = plan.model.graph
    stock = plan.model.on_points(plan.network.stock)
    whole = independent_state(graph, stock)
    part, kept = reach_of(graph, whole, np.arange(3, len(graph), 7))
    assert len(graph) // 7 < len(part) < len(graph)
    assert independent_state(part, stock[kept])["backorders"] == pytest.approx(whole["backorders"][kept])
    assert (part.reach != graph.reach[kept][:, kept]).nnz == 0


@pytest.mark.slow
def test_answers_depend_neither_on_the_cores_nor_on_what_was_solved_before(monkeypatch):
    def answers():
        advice = rotable.advise(load_sample("metro"), levers=["servers", "clusters"])
        return advice.changes.to_dict(), advice.break_even.to_dict()

    monkeypatch.setattr(estimate, "ESTIMATES_ON_THREADS_ABOVE", 0)
    rotable.advise(load_sample("metro"), 0.9, ["clusters"])
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    first = answers()
    Cache.clear_all()
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    assert answers() == first
