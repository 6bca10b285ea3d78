"""Small networks, and the cheapest arrangement of each lever by trying them all."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from itertools import product

import numpy as np

from rotable.network.build import build_network
from rotable.network.errors import NetworkError
from rotable.planning.optimiser import optimise
from tests.support.networks.generated import Data
from tests.support.oracles.stored import stored

TARGET = 0.9


def workshop_data(seed: int, servers: tuple[int, int] = (2, 2)) -> Data:
    """One site with four items in two shops."""
    rng = np.random.default_rng(seed)
    rates = rng.uniform(10, 40, 4)
    days = rng.lognormal(0, 0.8, 4)
    for shop in (0, 1):
        own = slice(2 * shop, 2 * shop + 2)
        days[own] *= rng.uniform(0.45, 0.9) * servers[shop] * 365 / (rates[own] @ days[own])
    return {
        "locations": [{"location": "Site", "systems": 1}],
        "items": [
            {
                "item": name,
                "price": round(rng.lognormal(9, 0.9)),
                "failures_per_year": rate,
                "training_cost": round(rng.uniform(0, 1500)),
            }
            for name, rate in zip("ABCD", rates, strict=True)
        ],
        "shops": [
            {"shop": f"Shop {shop}", "servers": servers[shop], "server_cost": cost}
            for cost in [round(rng.uniform(3000, 15000))]
            for shop in (0, 1)
        ],
        "repairs": [
            {
                "item": name,
                "shop": f"Shop {at // 2}",
                "repair_share": 1,
                "repair_days": days[at],
                "repair_cv": rng.uniform(0.5, 1.2),
            }
            for at, name in enumerate("ABCD")
        ],
    }


def _servers(data: Data) -> Iterator[Data]:
    for counts in product(range(1, 7), repeat=2):
        yield data | {"shops": [shop | {"servers": n} for shop, n in zip(data["shops"], counts, strict=True)]}


def _priorities(data: Data) -> Iterator[Data]:
    for levels in product(("normal", "high"), repeat=4):
        yield data | {
            "repairs": [row | {"priority": level} for row, level in zip(data["repairs"], levels, strict=True)]
        }


def _clusters(data: Data) -> Iterator[Data]:
    """Every partition of the items, with every split of the same servers."""
    total = sum(shop["servers"] for shop in data["shops"])
    for labels in product(range(4), repeat=4):
        if all(label <= max(labels[:at], default=-1) + 1 for at, label in enumerate(labels)):
            for counts in product(range(1, total + 1), repeat=max(labels) + 1):
                if sum(counts) == total:
                    other = deepcopy(data)
                    other["shops"] = [
                        data["shops"][0] | {"shop": f"Shop {at}", "servers": n} for at, n in enumerate(counts)
                    ]
                    for row, label in zip(other["repairs"], labels, strict=True):
                        row["shop"] = f"Shop {label}"
                    yield other


def with_flexible_costs(data: Data, seed: int) -> Data:
    """Prices at which overtime and a contractor sometimes pay."""
    rng = np.random.default_rng([seed, 1])
    prices = {"hours_per_week": 40, "overtime_cost": round(rng.uniform(3, 15), 1)}
    prices |= {"overflow_cost": round(rng.uniform(200, 1500)), "overflow_days": round(rng.uniform(10, 40))}
    return data | {"shops": [shop | prices for shop in data["shops"]]}


def owning(data: Data, seed: int, most: int) -> Data:
    """The same site with up to `most` spares of each item, none of which can be sold."""
    rng = np.random.default_rng([seed, 2])
    stock = [{"item": row["item"], "stock": int(rng.integers(1, most + 1))} for row in data["items"]]
    return data | {"resale_share": 0, "stock": stock}


def _overtime(data: Data) -> Iterator[Data]:
    rules = [{"overtime_share": 0.25, "overtime_after": after} for after in (1, 2, 3, 4, 6)]
    rules += [{"overtime_share": 0.125, "overtime_after": 1}]
    return _with_rules(data, rules)


def _overflow(data: Data) -> Iterator[Data]:
    return _with_rules(data, [{"overflow_after": after} for after in (0, 1, 2, 3, 4, 6)])


def _with_rules(data: Data, rules: list[Data]) -> Iterator[Data]:
    for chosen in product([{}, *rules], repeat=2):
        yield data | {"shops": [shop | rule for shop, rule in zip(data["shops"], chosen, strict=True)]}


@stored
def cheapest_arrangement(data: Data, lever: str) -> Data:
    costs = []
    levers = {"servers": _servers, "clusters": _clusters, "priorities": _priorities}
    for other in (levers | {"overtime": _overtime, "overflow": _overflow})[lever](data):
        with suppress(NetworkError):  # overloaded
            costs.append((_annual_cost(other), other))
    return min(costs, key=lambda pair: pair[0])[1]


def least_annual_cost(data: Data, lever: str) -> float:
    """The arrangement is stored, not its cost, so that a finer analysis does not outdate it."""
    return _annual_cost(cheapest_arrangement(data, lever))


def _annual_cost(data: Data) -> float:
    return optimise(build_network(data), TARGET).annual_cost
