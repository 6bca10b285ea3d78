"""Advice, the worth of a server, sensitivity and the usual rule, where owned spares fetch less than their price."""

import numpy as np
import pytest

from rotable.advice.advisor import LEVERS, advise
from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import cost_by_servers, server_worth, staffed_shops
from rotable.advice.ways_out import ways_out
from rotable.network.build import build_network
from rotable.network.changes import AddServers, Scale
from rotable.network.selection import with_fields
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.studies.habit import habit
from rotable.studies.provisional import provisional
from tests.support.oracles.exhaustive import TARGET, least_annual_cost, owning, with_flexible_costs, workshop_data


def one_queue(owned, share, wage=100):
    """One shop at a load of 0.8. For 95%, it takes 13 spares behind one server and 3 behind two."""
    return build_network(
        {
            "resale_share": share,
            "holding_rate": 0.25,
            "locations": [{"location": "Site", "systems": 1}],
            "items": [{"item": "A", "price": 100, "failures_per_year": 36.5}],
            "shops": [{"shop": "Bench", "servers": 1, "server_cost": wage}],
            "repairs": [{"item": "A", "shop": "Bench", "repair_share": 1, "repair_days": 8}],
            "stock": [{"item": "A", "stock": owned}],
        }
    )


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "lever"), [each for each in enumerate(LEVERS) if each[1] != "pools"])
def test_each_lever_against_exhaustive_search_when_nothing_can_be_sold(seed, lever):
    data = owning(workshop_data(seed), seed, most=8)
    if lever.startswith("over"):  # these only add costs, so some spares must be left to buy
        data = owning(with_flexible_costs(workshop_data(seed), seed), seed, most=4)
    assert advise(build_network(data), TARGET, [lever]).annual_cost <= 1.01 * least_annual_cost(data, lever)


@pytest.mark.parametrize(
    ("owned", "share", "units_saved"), [(0, 0, 10), (10, 0, 3), (20, 0, 0), (10, 0.4, 3 + 0.4 * 7), (20, 1, 10)]
)
def test_a_server_saves_only_what_need_not_be_bought_or_can_be_sold(owned, share, units_saved):
    network = one_queue(owned, share)
    worth = 25 * units_saved
    assert server_worth(network)["break_even_cost"][0] == pytest.approx(worth)
    assert server_worth(network, most_solved=0)["break_even_cost"][0] == pytest.approx(worth, abs=25)  # one spare
    assert bool(advise(network, levers=["servers"]).steps) == (worth > 100)

    [shop] = staffed_shops(network)
    spares, hire, *_ = ways_out(network, Goal(), shop)
    assert spares.stock_cost - hire.stock_cost == pytest.approx(worth)
    spares, hire, *_ = ways_out(network, Goal(), shop, is_rough=True)
    assert not hire.stock_cost < 25 * (1 - share) * owned
    costs = cost_by_servers(network, shop, Goal())
    assert costs["capacity"].tolist() == pytest.approx((100 * costs["servers"]).tolist())


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_sensitivity_counts_from_todays_stock(share):
    network = one_queue(20, share)
    plan = optimise(network)
    more, less = sensitivity(plan).cases["annual_cost"][:2]
    assert less == pytest.approx(optimise(Scale("demand", 0.9).apply(network)).annual_cost)
    added = 23 - plan.network.stock.sum()  # 0.88^24 is the first power under 5%
    assert more == pytest.approx(plan.annual_cost + 25 * added)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_usual_rule_sells_only_what_can_be_sold(share):
    found = habit(one_queue(20, share))
    held = found.usual.network.stock.sum()
    assert held == (20 if share == 0 else 8)  # 8 covers a Poisson count with mean 4, in 95% of cases
    assert found.usual_cash == pytest.approx(-100 * share * (20 - held))
    assert found.saving == pytest.approx(found.usual_cash - found.optimised.cash)


def test_a_provisional_answer_costs_the_last_stock_as_its_plan_did():
    network = one_queue(20, 0.4)
    last = optimise(network)
    first = provisional(last, AddServers("Bench", None, 1).apply(network), Goal())
    assert (first.cash, first.annual_cost) == pytest.approx((last.cash, last.annual_cost + 100))


@pytest.mark.slow
@pytest.mark.parametrize("name", [OPENING_SAMPLE, "regional", "metro"])
def test_the_estimated_worth_is_near_the_solved_one(name):
    network = with_fields(load_sample(name), resale_share=0.0)
    solved, estimated = (server_worth(network, most_solved=most).set_index(["shop", "location"]) for most in (8, 0))
    errors = (estimated["break_even_cost"] - solved["break_even_cost"]).abs()
    assert errors.max() <= 0.2 * solved["break_even_cost"].max()


@pytest.mark.slow
def test_with_stock_to_spare_the_advice_cuts_the_shops_and_buys_nothing():
    metro = load_sample("metro")
    staffed = AddServers(None, "Central works", 1).apply(metro)
    network = with_fields(staffed.with_stock(optimise(metro, 0.97).network.stock), resale_share=0.0)
    advice = advise(network, levers=["servers"])
    assert advice.baseline_cash == 0
    assert advice.annual_cost <= 1.01 * optimise(AddServers(None, "Central works", -1).apply(network)).annual_cost


@pytest.mark.slow
def test_own_trades_keep_work_and_servers_in_their_shops():
    metro = load_sample("metro")

    def kinds(**options):
        return {move.kind for step in advise(metro, levers=["clusters"], **options).steps for move in step.moves}

    assert not np.any(metro.skill) and kinds() - {"split"}
    assert kinds(own_trades=True) <= {"split"}
