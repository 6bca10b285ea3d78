"""Seeded tiny networks with any mix of columns, and values at the edges of what makes sense."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support.networks.generated import Data

Choose = Callable[..., Any]


def edge_network(seed: int) -> Network:
    """One to four locations and one to five items. It is valid, but a shop may be overloaded or a goal out of reach."""
    return build_network(edge_tables(seed))


def edge_tables(seed: int) -> Data:
    """The tables of `edge_network(seed)`."""
    rng = np.random.default_rng([seed, 22])

    def any_of(*values: Any) -> Any:
        return values[rng.integers(len(values))]

    places = [f"Place {number}" for number in range(rng.integers(1, 5))]
    names = [f"Item {number}" for number in range(rng.integers(1, 6))]
    data: Data = {"name": f"Edge network {seed}", "description": "Made up.", "currency": any_of(None, "EUR")}
    data["availability"] = any_of(None, "fleet", "no-backorder")
    data["holding_rate"] = any_of(None, 0, 1)
    data["locations"] = [_location(places, at, any_of) for at in range(len(places))]
    data["items"] = [_item(name, name == names[0], any_of) for name in names]
    data["structure"] = [
        {"assembly": name, "part": part, "location": any_of(None, None, places[0]), "cause_share": any_of(0, 0.1, 0.5)}
        for at, name in enumerate(names[:-1])
        for part in sorted(set(rng.choice(names[at + 1 :], any_of(0, 0, 1, 2)).tolist()))
    ]
    data["demands"] = [
        {"item": name, "location": any_of(*places), "failures_per_year": any_of(0, 1, 20)}
        for name in names[1:]
        if rng.random() < 0.1
    ]
    data["shops"] = [_shop(place, name, any_of) for place in places for name in ("X", "Y")]
    data["repairs"] = [_repair(place, name, any_of) for place in places for name in names if rng.random() < 0.7]
    bounds = ({"min_stock": 2}, {"max_stock": 0}, {"max_stock": 3}, {"stock": 4}, {"stock": 60, "unserviceable": 5})
    data["stock"] = [
        {"location": place, "item": name} | any_of(*bounds) for place in places for name in names if rng.random() < 0.15
    ]
    _load_shops(data, any_of)
    data["resale_share"] = any_of(None, None, 0, 0, 1e-9, 0.5, 1)
    return data


def _location(places: list[str], at: int, any_of: Choose) -> Data:
    is_last = at == len(places) - 1
    systems = any_of(1, 2, 6, 40) if is_last else any_of(0, 0, 0, 1, 3, 20)
    return {
        "location": places[at],
        "supplier": any_of(None, *places[:at] * 4),
        "group": any_of(None, "Group"),
        "ship_days": any_of(0, 1, 10, 200, 365),
        "systems": systems,
        "systems_needed": any_of(None, None, systems, systems, 1, max(systems * 4 // 5, 1)) if systems else None,
    }


def _item(name: str, must_fail: bool, any_of: Choose) -> Data:
    return {
        "item": name,
        "description": any_of(None, "A made-up item"),
        "price": any_of(0, 1, 700, 1000, 9e4),
        "failures_per_year": any_of(0.05, 2, 6, 20) if must_fail else any_of(None, 1e-7, 0.3, 4),
        "per_system": any_of(1, 1, 2, 8),
        "lead_days": any_of(None, None, 0, 400),
        "training_cost": any_of(None, 1000),
        "demand_vmr": any_of(None, None, None, None, 1.0001, 2, 10),
        "critical_share": any_of(None, None, None, 0, 0.01, 0.5),
        "min_fill_rate": any_of(*[None] * 10, 0.5, 0.99),
        "rate_cv": any_of(None, 1),
        "skill": any_of(None, "Welding"),
    }


def _shop(place: str, name: str, any_of: Choose) -> Data:
    shop = {"location": place, "shop": name, "servers": any_of(None, 1, 1, 2, 8, 60), "skills": any_of(None, "Welding")}
    shop["server_cost"] = any_of(None, 0, 50_000)
    shop["hours_per_week"] = any_of(None, 8, 40)
    if shop["servers"] and any_of(True, False, False, False):
        shop["overtime_share"] = any_of(1e-6, 0.25, 1)
        shop["overtime_after"] = any_of(0, 1, 30)
        shop["overtime_cost"] = any_of(None, 60)
    if shop["servers"] and any_of(True, False, False, False):
        shop["overflow_after"] = any_of(0, 5, 200)
        shop["overflow_days"] = any_of(0, 60, 700)
        shop["overflow_cost"] = any_of(None, 400)
    return shop


def _repair(place: str, name: str, any_of: Choose) -> Data:
    time: Data = any_of({"repair_days": any_of(0, 0.2, 3, 20)}, {"repair_hours": any_of(0.1, 8, 40)})
    return time | {
        "location": place,
        "item": name,
        "shop": any_of(None, "X", "X", "Y"),
        "repair_share": any_of(0, 0.4, 0.9, 1),
        "repair_cv": any_of(0, 0.5, 1, 1, 2.5),
        "delay_days": any_of(0, 0, 5),
        "priority": any_of("normal", "normal", "normal", "high"),
        "locked": any_of(None, True),
        "ship_days": any_of(None, None, None, 0, 30),
    }


def _load_shops(data: Data, any_of: Choose) -> None:
    """Most shops with real work get a load from nearly idle to over full. The others keep their repair times."""
    unscaled = build_network(data)
    places = [unscaled.locations[here] for here in unscaled.shop_location]
    loads = dict(zip(zip(places, unscaled.shop_names, strict=True), unscaled.shop_load, strict=True))
    for shop in data["shops"]:
        load = loads[shop["location"], shop["shop"]]
        if shop["servers"] and load > 1e-3:
            shop["utilisation"] = any_of(None, 0.05, 0.05, 0.6, 0.6, 0.6, 0.9, 0.9, 0.99, 1.2)
