"""Seeded, made-up fleets such as planners really have. `mixed` adds system types, redundancy and pools."""

import math

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support.networks.generated import TRADES, Data

BOUGHT_NEW = 0.25
"""The share of the items that are never repaired."""


def ordinary_fleet(seed: int) -> Network:
    """A works and one to five bases of 1 to 80 systems, with 15 to 120 items.

    A quarter of the items are only bought new, with lead times of 2 to 12 months. Shops are loaded from 60% to 95%.
    Most fleets have down systems, and about half have each of bursts, minor failures and flexible shops.
    """
    return build_network(ordinary_tables(seed))


def ordinary_target(seed: int) -> float:
    """The availability to plan `ordinary_fleet(seed)` for: 85% to 97%."""
    return round(float(np.random.default_rng([seed, 21]).uniform(0.85, 0.97)), 3)


def ordinary_tables(seed: int) -> Data:
    """The tables of `ordinary_fleet(seed)`."""
    rng = np.random.default_rng([seed, 20])
    data: Data = {
        "name": f"Ordinary fleet {seed}",
        "description": "Made up.",
        "currency": "EUR",
        "availability": "fleet",
        "holding_rate": round(rng.uniform(0.1, 0.3), 2),
    }
    _add_locations(data, rng)
    _add_items(data, rng)
    _add_repairs(data, rng)
    _size_shops(data, rng)
    _add_stock(data, rng)
    data["resale_share"] = (None, None, 0, 0.5)[rng.integers(4)]
    return data


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _bases(data: Data) -> list[str]:
    return [row["location"] for row in data["locations"][1:]]


def _add_locations(data: Data, rng: np.random.Generator) -> None:
    has_down_systems = rng.random() < 0.75
    data["locations"] = [{"location": "Works", "ship_days": int(rng.integers(60, 181))}]
    for number in range(rng.integers(1, 6)):
        systems = int(_log_uniform(rng, 1, 81))
        base = {"location": f"Base {number + 1}", "supplier": "Works", "group": "Bases", "systems": systems}
        base["ship_days"] = int(rng.integers(1, 11))
        if has_down_systems:
            base["systems_needed"] = max(round(systems * rng.choice([1, 0.9, 0.8])), 1)
        data["locations"].append(base)


def _add_items(data: Data, rng: np.random.Generator) -> None:
    count = int(_log_uniform(rng, 15, 121))
    has_bursts, has_minor_failures, has_fill_floors = rng.random(3) < (0.5, 0.5, 0.1)
    usual_rate = _log_uniform(rng, 0.1, 0.5)
    data["items"] = []
    data["structure"] = []
    data["demands"] = []
    while len(data["items"]) < count:
        name = f"Unit {len(data['items']) + 1}"
        price = math.ceil(rng.lognormal(math.log(4000), 1.2))
        item: Data = {"item": name, "description": "A made-up unit", "price": price}
        item["failures_per_year"] = rng.lognormal(math.log(usual_rate), 0.8)
        item["per_system"] = int(rng.choice([1, 1, 1, 2, 2, 4]))
        item["lead_days"] = int(rng.integers(60, 366))
        item["rate_cv"] = float(rng.choice([0, 0.3]))
        item["training_cost"] = int(rng.choice([0, 0, 500]))
        if has_bursts and rng.random() < 0.4:
            item["demand_vmr"] = rng.uniform(1.1, 2.5)
        if has_minor_failures and rng.random() < 0.3:
            item["critical_share"] = float(rng.choice([0, 0.4, 0.7]))
        if has_fill_floors and rng.random() < 0.2:
            item["min_fill_rate"] = 0.8
        data["items"].append(item)
        if rng.random() < 0.05:
            rate = item["failures_per_year"] * rng.uniform(0.5, 2)
            data["demands"].append({"item": name, "location": "Base 1", "failures_per_year": rate})
        for number in range(min(rng.choice([0, 0, 0, 0, 1, 2]), count - len(data["items"]))):
            part = f"{name} part {number + 1}"
            lead_days = int(rng.integers(60, 366))
            data["items"].append({"item": part, "price": math.ceil(price / 10), "lead_days": lead_days})
            link = {"assembly": name, "part": part, "cause_share": rng.uniform(0.2, 0.5)}
            data["structure"].append(link | {"location": "Works" if number else None})


def _add_repairs(data: Data, rng: np.random.Generator) -> None:
    trades = TRADES[: rng.integers(1, len(TRADES) + 1)]
    has_priorities, bases_repair, bases_queue = rng.random(3) < (0.2, 0.5, 0.3)
    data["repairs"] = []
    for item in data["items"]:
        if rng.random() < BOUGHT_NEW:
            continue
        item["skill"] = trade = str(rng.choice(trades))
        repair = {"item": item["item"], "location": "Works", "shop": trade, "locked": bool(rng.random() < 0.1)}
        repair["repair_share"] = float(rng.choice([1, 0.97, 0.9]))
        repair["repair_hours"] = rng.lognormal(math.log(14), 0.6)
        repair["repair_cv"] = float(rng.choice([0.5, 0.7, 1, 1.3]))
        repair["delay_days"] = int(rng.integers(0, 15))
        repair["priority"] = "high" if has_priorities and item["price"] > 8000 else "normal"
        data["repairs"].append(repair)
        if bases_repair and rng.random() < 0.3:
            repair = {"item": item["item"], "location": "Bases", "shop": "Line" if bases_queue else None}
            repair["repair_share"] = rng.uniform(0.2, 0.6)
            repair["repair_days"] = rng.uniform(1, 5)
            repair["ship_days"] = 2 if rng.random() < 0.1 else None
            data["repairs"].append(repair)
    data["shops"] = [{"location": "Works", "shop": trade, "skills": trade} for trade in trades]
    if bases_repair and bases_queue:
        data["shops"] += [{"location": base, "shop": "Line"} for base in _bases(data)]
    for shop in data["shops"]:
        shop["hours_per_week"] = int(rng.choice([40, 40, 80]))


def _size_shops(data: Data, rng: np.random.Generator) -> None:
    """Give each shop the servers that its work needs, and some of them overtime or a contractor."""
    unlimited = build_network(data)
    places = [unlimited.locations[here] for here in unlimited.shop_location]
    loads = dict(zip(zip(places, unlimited.shop_names, strict=True), unlimited.shop_load, strict=True))
    is_flexible = rng.random() < 0.5
    for shop in data["shops"]:
        load = loads[shop["location"], shop["shop"]]
        utilisation = rng.uniform(0.6, 0.95)
        shop["servers"] = max(round(load / utilisation), 1)
        shop["server_cost"] = 70_000
        # A shop with next to no work stays light: scaled up, its repairs would take many months each.
        if load > 0.1:
            shop["utilisation"] = utilisation
        if is_flexible and rng.random() < 0.5:
            shop["overtime_share"] = rng.uniform(0.1, 0.3)
            shop["overtime_after"] = int(rng.integers(1, 8))
            shop["overtime_cost"] = 60
        if is_flexible and rng.random() < 0.3:
            shop["overflow_after"] = int(rng.integers(3, 20))
            shop["overflow_days"] = int(rng.integers(20, 90))
            shop["overflow_cost"] = 3000


def _add_stock(data: Data, rng: np.random.Generator) -> None:
    """Today's stock is up to a quarter's demand at the works, and a unit or none at each base."""
    demand = build_network(data).demand[0]
    data["stock"] = []
    for item, yearly in zip(data["items"], demand, strict=True):
        stock = int(rng.poisson(yearly * rng.uniform(0, 0.25)))
        row = {"item": item["item"], "location": "Works", "stock": stock, "unserviceable": stock // 4}
        row["min_stock"] = int(rng.random() < 0.03)
        row["max_stock"] = stock + 1 + math.ceil(yearly) if rng.random() < 0.03 else None
        data["stock"].append(row)
        if "failures_per_year" in item and rng.random() < 0.3:
            data["stock"].append({"item": item["item"], "location": "Bases", "stock": 1})
