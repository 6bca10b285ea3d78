"""Advice and sensitivity with down systems, overtime and a contractor."""

import json
import math

import numpy as np
import pytest

from rotable.advice.advisor import advise
from rotable.advice.sensitivity import sensitivity
from rotable.advice.server_worth import cost_by_servers, server_worth, staffed_shops
from rotable.advice.surrogate.queue import NO_FLEET, Staff, SuppliedFleet, surrogate_queue
from rotable.advice.ways_out import bottleneck, ways_out
from rotable.network.build import build_network
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise
from rotable.simulation.simulate import simulate

PRICES = {"server_cost": 60_000, "overtime_cost": 45, "overflow_cost": 2500, "overflow_days": 25}


def fleet(load, needed=20, **shop):
    """One shop of three servers, and enough items to keep the search off its slow path."""
    items = [{"item": f"P{n}", "price": 6000 + 900 * n, "failures_per_year": 0.25} for n in range(32)]
    return build_network(
        {
            "locations": [{"location": "Site", "systems": 20, "systems_needed": needed}],
            "items": [item | {"demand_vmr": 1 + n % 2} for n, item in enumerate(items)],
            "shops": [{"shop": "Bench", "servers": 3, "utilisation": load, "hours_per_week": 40} | shop],
            "repairs": [{"item": item["item"], "shop": "Bench", "repair_share": 1, "repair_days": 1} for item in items],
        }
    )


@pytest.mark.slow
def test_the_surrogate_queue_is_exact_for_a_limited_line():
    """One server, 50 jobs a year of 6 days, sent out from 3 waiting: M/M/1/4."""
    load = 50 * 6 / 365
    shop = fleet(0.5, servers=1, overflow_after=3, overflow_days=20).shops[0]
    chance = load ** np.arange(5) * (1 - load) / (1 - load**5)
    chain = surrogate_queue(Staff.of(shop), load, 1.0, NO_FLEET)
    assert (chain.sent_out, chain.queue) == pytest.approx((chance[4], chance[2:] @ [1, 2, 3]))


def test_a_shop_may_be_offered_as_much_more_as_the_fleet_may_be_down():
    assert SuppliedFleet(50, 50, 1.0, holes=10, most_holes=10).most_load == pytest.approx(1 / 0.8, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("lever", ["servers", "overtime", "overflow"])
def test_each_way_to_add_capacity_lifts_a_cap_below_the_target(lever):
    network = fleet(1.12, **PRICES)
    with pytest.raises(OutOfReach):
        optimise(network)
    advice = advise(network, levers=[lever])
    assert advice.baseline_annual_cost is None and math.isnan(advice.steps[0].saving)
    assert advice.changes["lever"].tolist() == [lever]
    assert advice.network.shops[0].overtime_share <= 0.25
    assert simulate(advice.network, half_width=0.004).availability == pytest.approx(0.95, abs=0.015)


def test_overtime_and_a_contractor_are_advised_only_where_their_costs_are_given():
    assert advise(fleet(0.95), levers=["overtime", "overflow"]).steps == ()
    assert advise(fleet(0.95, overflow_cost=1), levers=["overflow"]).steps == ()
    with pytest.raises(OutOfReach, match="no way there"):
        advise(fleet(1.12), levers=["overtime", "overflow"])


def test_overtime_goes_as_far_as_the_shops_own_and_ends_where_it_is_too_expensive():
    own = {"overtime_share": 0.4, "overtime_after": 30}
    assert advise(fleet(0.95, **own, overtime_cost=1), levers=["overtime"]).network.shops[0].overtime_share == 0.4
    dear = fleet(0.7, overtime_share=0.2, overtime_cost=10_000)
    assert advise(dear, levers=["overtime"]).shops["overtime_hours"][0] < 1


def test_a_shop_with_no_server_cost_gets_only_the_servers_that_the_target_needs():
    assert advise(fleet(1.12), levers=["servers"]).network.servers[0] == 4
    assert advise(fleet(1.12), 0.8, ["servers"]).steps == ()


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_way_out_costs_what_a_plan_with_it_costs():
    network = fleet(0.97, **PRICES)
    ways = ways_out(network, Goal(), bottleneck(network, optimise(network)))
    assert [way.name for way in ways] == ["Buy spares", "Hire", "Longer hours", "Overtime", "Contractor", "Regroup"]
    assert ways[0].annual_cost == optimise(network).annual_cost
    for way in ways[1:5]:
        assert way.annual_cost == optimise(way.change.apply(network)).annual_cost
        assert way.stock_cost < ways[0].stock_cost
    assert advise(network).annual_cost <= 1.01 * min(way.annual_cost for way in ways[:5] if way.name != "Longer hours")


def test_a_server_is_worth_the_overtime_that_it_saves_too():
    network = fleet(1.05, overtime_share=0.25, **PRICES)
    costs = cost_by_servers(network, staffed_shops(network)[0], Goal()).set_index("servers")
    solved, estimated = (server_worth(network, Goal(), most_solved=n)["break_even_cost"][0] for n in (1, 0))
    assert solved == pytest.approx(costs["annual_cost"][3] - costs["annual_cost"][4] + 60_000)
    assert solved > costs["stock"][3] - costs["stock"][4]
    assert estimated == pytest.approx(solved, rel=0.15)
    assert costs["utilisation"].max() <= 1


@pytest.mark.slow
def test_a_queue_that_down_systems_bound_never_overloads():
    found = sensitivity(optimise(fleet(0.9)), swing=0.2)
    data = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert found.cases["availability"].notna().all()
    assert (data["growth_to_overload"], data["first_full"]) == (None, "Bench at Site")
    assert found.growth_to_full == pytest.approx(1 / 0.9 - 1)
    assert {case["problem"] for case in data["cases"]} == {"", "out of reach"}


def test_overtime_puts_an_overload_off():
    found = sensitivity(optimise(fleet(0.9, None, overtime_share=0.25)))
    assert found.growth_to_overload == pytest.approx(1.25 / 0.9 - 1)
