"""Plans for system types and redundancy: against enumeration, and under the fleets' floors."""

from functools import cache
from itertools import product

import numpy as np
import pytest

from rotable.analysis.models import model_of
from rotable.network.build import build_network
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import optimise
from tests.support.networks.mixed import mixed_tables

MOST_STOCK = 5


def small_network(seed, floor=None, most_stock=MOST_STOCK):
    """Two types at one site, with a common item that is redundant in one, and an item of their own each."""
    rng = np.random.default_rng([seed, 40])
    has_redundancy = seed % 3 > 0
    fleets = [
        {"location": "Site", "system_type": name, "systems": systems, "systems_needed": systems if seed % 2 else None}
        for name, systems in (("Large", 6), ("Small", 2))
    ]
    fleets[1] |= {"usage": 1.5, "min_availability": floor}
    return build_network(
        {
            "locations": [{"location": "Site"}],
            "fleets": fleets,
            "items": [
                {"item": name, "price": round(rng.lognormal(7, 0.7)), "failures_per_year": rng.uniform(1, 2)}
                for name in "ABC"
            ],
            "fits": [
                {"system_type": "Large", "item": "A", "per_system": 2, "needed_per_system": 1 if has_redundancy else 2},
                {"system_type": "Small", "item": "A"},
                {"system_type": "Large", "item": "B"},
                {"system_type": "Small", "item": "C", "per_system": 3, "needed_per_system": 2 if has_redundancy else 3},
            ],
            "shops": [{"shop": "Bench", "servers": 2}],
            "repairs": [
                {"item": name, "shop": "Bench", "repair_share": 1, "repair_days": 8, "delay_days": 20} for name in "ABC"
            ],
            "stock": [{"location": "Site", "item": name, "max_stock": most_stock} for name in "ABC"],
        }
    )


@cache
def every_plan(seed):
    """Give the cost, the availability and the small fleet's availability of every stock within the bounds."""
    model = model_of(small_network(seed), "finite")
    stocks = np.array(list(product(range(MOST_STOCK + 1), repeat=3)))
    by_fleet = np.exp([-model.by_site_uncached(stock).availability_loss for stock in stocks])
    return stocks @ model.price, by_fleet @ model.site_weight, by_fleet[:, 1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("target", "floor"), [(0.93, None), (0.85, 0.94)])
def test_a_plan_is_within_one_percent_of_enumeration(seed, target, floor):
    cost, availability, small = every_plan(seed)
    plan = optimise(small_network(seed, floor), target)
    assert plan.availability >= target
    assert plan.sites["availability"][1] >= (floor or 0)
    assert plan.investment <= 1.01 * cost[(availability >= target) & (small >= (floor or 0))].min()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_budget_meets_a_floor_exactly_if_some_stock_does(seed):
    cost, _, small = every_plan(seed)
    least = cost[small >= 0.94].min()
    network = small_network(seed, 0.94)
    assert optimise(network, budget=least).sites["availability"][1] >= 0.94
    with pytest.raises(OutOfReach, match=r"min_availability of 94% is out of reach: 'Small' at 'Site'.*budget"):
        optimise(network, budget=least - 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 4])
def test_a_budget_under_a_floor_buys_what_a_target_gets_for_less(seed):
    data = mixed_tables(seed, pools=False)
    data["fleets"][1]["min_availability"] = 0.96
    network = build_network(data)
    budget = 1.01 * optimise(network, 0.88).capital
    assert optimise(network, budget=budget).availability >= 0.88


@pytest.mark.parametrize("goal", [{"fill_rate": 0.3}, {"wait_hours": 500}, {"target": 0.5, "site_floor": 0.9}])
def test_a_floor_holds_under_every_goal(goal):
    availability = optimise(small_network(0, 0.94), **goal).sites["availability"]
    assert availability[1] >= 0.94
    assert availability[0] >= goal.get("site_floor", 0)


def test_a_floor_that_the_bounds_rule_out_is_refused_with_that_cause():
    with pytest.raises(OutOfReach, match=r"min_availability of 99% is out of reach: 'Small' at 'Site'.*max_stock"):
        optimise(small_network(0, 0.99, most_stock=1), 0.5)
