"""Seeded networks that use every corner of the format."""

import json

import numpy as np
import pytest

from rotable.analysis.evaluation import evaluate
from rotable.analysis.methods import METHODS
from rotable.network.build import build_network
from rotable.network.changes import SetMinFillRate
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import optimise


def wild_network(seed):
    rng = np.random.default_rng(seed)

    def any_of(*values):
        return values[rng.integers(len(values))]

    places = [f"Place {n}" for n in range(rng.integers(1, 6))]
    names = [f"Item {n}" for n in range(rng.integers(1, 8))]
    data = {"availability": any_of("fleet", "no-backorder"), "structure": [], "shops": [], "repairs": [], "stock": []}
    data["locations"] = [
        {
            "location": name,
            "supplier": any_of(None, *places[:at] * 3),
            "ship_days": any_of(0, 2, 30),
            "systems": any_of(0, 1, 1, 3, 40) if at else any_of(1, 6),
        }
        for at, name in enumerate(places)
    ]
    data["items"] = [
        {
            "item": name,
            "price": any_of(0, 1, 35, 700, 9e4),
            "per_system": any_of(1, 1, 2, 5),
            "failures_per_year": any_of(None, 1e-7, 0.3, 4) if at else 2,
        }
        for at, name in enumerate(names)
    ]
    for at, name in enumerate(names[:-1]):
        for part in set(rng.choice(names[at + 1 :], any_of(0, 1, 2)).tolist()):
            data["structure"].append({"assembly": name, "part": part, "cause_share": any_of(0, 0.1, 0.5)})
    for place in places:
        data["shops"] += [{"location": place, "shop": shop, "servers": any_of(None, 1, 2, 5, 60)} for shop in "XY"]
        for name in names:
            data["repairs"].append(
                {
                    "location": place,
                    "item": name,
                    "shop": any_of(None, "X", "X", "Y"),
                    "repair_cv": any_of(0, 0.5, 1, 2.5),
                    "repair_share": any_of(0, 0.4, 1),
                    "repair_days": any_of(0, 0.2, 3, 20),
                    "delay_days": any_of(0, 0, 5),
                    "priority": any_of("normal", "high") if seed % 5 == 0 else "normal",
                }
            )
            if rng.random() < 0.15:
                bound = any_of({"min_stock": 2}, {"max_stock": 0}, {"max_stock": 3}, {"stock": 4})
                data["stock"].append({"location": place, "item": name} | bound)
    unlimited = build_network(data)
    load = dict(zip(zip(unlimited.shop_location, unlimited.shop_names, strict=True), unlimited.shop_load, strict=True))
    for shop in data["shops"]:
        if shop["servers"] and (busy := load[places.index(shop["location"]), shop["shop"]]) > 1e-3:
            shop["utilisation"] = any_of(0.05, 0.6, 0.85) if busy < shop["servers"] else 0.95
    return build_network(data)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_any_network_gets_a_sound_plan(seed):
    network = wild_network(seed)
    method = METHODS[seed % 5 if seed % 2 else 0]
    try:
        plan = optimise(network, 0.9, method=method)
        assert plan.availability >= 0.9
    except OutOfReach as error:
        assert error.availability < 0.9
        plan = optimise(network, budget=1e12, method=method)
        assert plan.availability == pytest.approx(error.availability, abs=1e-4)
    json.dumps(plan.to_dict(), allow_nan=False)
    assert (network.min_stock <= plan.network.stock).all()
    assert (plan.network.stock <= network.max_stock).all()
    assert plan.curve.availability.is_monotonic_increasing
    assert plan.points[["backorder_probability", "fill_rate"]].stack().between(0, 1).all()
    assert (
        optimise(network, budget=plan.investment / 2 + plan.curve.investment[0] / 2, method=method).investment
        <= plan.investment
    )
    for at in np.argwhere(network.demand > 0) if method in ("finite", "metric") else ():
        more = plan.network.stock.copy()
        more[tuple(at)] += 1
        assert evaluate(network.with_stock(more), method).availability >= plan.availability - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 8, 17])
def test_any_network_gets_a_sound_plan_for_any_service(seed):
    network = SetMinFillRate([None, 0.5, 0.95][seed % 3], ("Item 0",)).apply(wild_network(seed))
    goal = Goal(fill_rate=0.9) if seed % 2 else Goal(wait_hours=5.0)
    try:
        plan = goal.plan(network)
    except OutOfReach:
        plenty = network.with_stock(np.minimum(network.max_stock, 100_000))
        assert not goal.is_met_by(evaluate(plenty))
        return
    assert goal.is_met_by(plan)
    assert ((network.min_stock <= plan.network.stock) & (plan.network.stock <= network.max_stock)).all()
    assert plan.curve[goal.service.key].map(goal.service.loss_at).is_monotonic_decreasing
    json.dumps(plan.to_dict(), allow_nan=False)
