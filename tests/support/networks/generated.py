"""Seeded, made-up networks for measuring accuracy and speed."""

import math
from typing import Any

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network

Data = dict[str, Any]
TRADES = ("Electronics", "Hydraulics", "Mechanical", "Electrical")


def random_network(seed: int, priorities: bool = False) -> Network:
    """A small network in which no two sites, items or shops are alike. It holds no stock.

    Two or three echelons; 5 to 25 assemblies of 0 to 4 parts; 1 to 3 shops a location, of 1 to 15 servers at loads of
    0.5 to 0.93; `repair_cv` 0.4 to 1.3. Items go to shops at random, so that many share one with their own parts. Odd
    seeds have fleets and the `fleet` measure; even seeds one system a site and `no-backorder`. `priorities` gives
    the same network with about a third of the items first in their queues.
    """
    return build_network(random_tables(seed, priorities))


def expensive_half_first(seed: int) -> Network:
    """A three-echelon `random_network` in which the more expensive half of the items has priority in every shop.

    The other items are cheap, so a plan stocks them well. Downtime then comes from the queue of the high class.
    """
    data = random_tables(seed, least_hubs=1)
    price = {row["item"]: row["price"] for row in data["items"]}
    median = np.median(list(price.values()))
    for row in data["repairs"]:
        row["priority"] = "high" if price[row["item"]] > median else "normal"
    return build_network(data)


def random_tables(seed: int, priorities: bool = False, fleets: bool | None = None, least_hubs: int = 0) -> Data:
    rng = np.random.default_rng([seed, 1])
    fleets = seed % 2 == 1 if fleets is None else fleets
    hubs = int(rng.integers(least_hubs, 3))
    bases = rng.integers(2, 4, hubs).tolist() if hubs else [int(rng.integers(3, 7))]
    data = _tables(f"Random network {seed}", "fleet" if fleets else "no-backorder")
    data["locations"] = _supply_tree(rng, hubs, bases, (4, 25) if fleets else (1, 2))

    for number in range(rng.integers(5, 26)):
        price = rng.lognormal(math.log(8000), 0.7)
        rate = rng.lognormal(math.log(0.3 if fleets else 2), 0.6)
        _add_family(data, rng, f"Assembly {number + 1}", price, rate, parts=int(rng.integers(0, 5)))

    shops = [f"Shop {number + 1}" for number in range(rng.integers(1, 4))]
    names = [row["item"] for row in data["items"]]
    high = np.random.default_rng([seed, 2]).random(len(names)) < (1 / 3 if priorities else 0)
    for location in data["locations"]:
        here = location["location"]
        least, most = (0.8, 1.0) if "supplier" not in location else (0.1, 0.7)
        for shop in shops:
            # Log-uniform: small shops are the common ones, and the hard ones.
            servers = int(math.exp(rng.uniform(0, math.log(16))))
            data["shops"].append(
                {"location": here, "shop": shop, "servers": servers, "utilisation": rng.uniform(0.5, 0.93)}
            )
        for name, place, first in zip(names, rng.permutation(len(names)), high, strict=True):
            data["repairs"].append(
                {
                    "location": here,
                    "item": name,
                    "shop": shops[place % len(shops)],
                    "repair_share": rng.uniform(least, most),
                    "repair_days": rng.lognormal(0, 0.7),
                    "repair_cv": rng.uniform(0.4, 1.3),
                    "priority": "high" if first else "normal",
                }
            )
    return data


def random_target(seed: int) -> float:
    """The availability to plan `random_network(seed)` for: 60% to 97%."""
    return round(float(np.random.default_rng([seed, 3]).uniform(0.6, 0.97)), 3)


def fleet_network(
    assemblies: int, seed: int = 1, common_parts: bool = False, mixed_shops: bool = False, hubs: int = 5, bases: int = 5
) -> Network:
    """Assemblies of four parts at a depot, hubs and their bases, all unlike, with four shops each. It holds no stock.

    An assembly and its parts go to the shop of their trade, or with `mixed_shops` each to a shop of its own drawing.
    With `common_parts`, a tenth of the parts also serve one to three other assemblies, of any trade. Repairs take
    days; each shop has the servers that its work needs, at a load of 0.6 to 0.92.
    """
    rng = np.random.default_rng([seed, 4])
    data = _tables(f"Fleet of {5 * assemblies:,} items", "fleet")
    data["locations"] = _supply_tree(rng, hubs, [bases] * max(hubs, 1), (6, 25))
    for number in range(assemblies):
        price = rng.lognormal(math.log(9000), 1.0)
        rate = rng.lognormal(math.log(0.05), 0.9)
        _add_family(data, rng, f"Assembly {number + 1:04}", price, rate, parts=4)
    if common_parts:
        _share_parts(data, np.random.default_rng([seed, 5]))

    names = [row["item"] for row in data["items"]]
    is_part = np.arange(len(names)) % 5 > 0
    drawn = rng.integers(0, len(TRADES), len(names))
    trades = drawn if mixed_shops else np.arange(len(names)) // 5 % len(TRADES)
    days = rng.lognormal(np.log(np.where(is_part, 1.2, 2.0)), 0.6)
    cvs = rng.uniform(0.5, 1.2, len(names))
    for group, least, most in (("Depot", 0.85, 1.0), ("Hubs", 0.3, 0.7), ("Bases", 0.1, 0.5)):
        if group == "Hubs" and not hubs:
            continue
        shares = rng.uniform(least, most, len(names))
        data["repairs"] += [
            {"location": group, "item": name, "shop": TRADES[trade], "repair_share": share}
            | {"repair_days": mean, "repair_cv": cv, "delay_days": 2}
            for name, trade, share, mean, cv in zip(
                names, trades, shares.tolist(), days.tolist(), cvs.tolist(), strict=True
            )
        ]

    data["shops"] = [{"shop": trade} for trade in TRADES]
    unlimited = build_network(data)
    data["shops"] = []
    for shop, here, load in zip(unlimited.shop_names, unlimited.shop_location, unlimited.shop_load, strict=True):
        utilisation = rng.uniform(0.6, 0.92)
        servers = max(1, round(load / utilisation))
        row = {"location": unlimited.locations[here], "shop": shop, "servers": servers, "server_cost": 70_000}
        data["shops"].append(row | ({"utilisation": utilisation} if load > 0 else {}))
    return build_network(data)


def _tables(name: str, measure: str) -> Data:
    return {"name": name, "availability": measure} | {name: [] for name in ("items", "structure", "shops", "repairs")}


def _supply_tree(rng: np.random.Generator, hubs: int, bases: list[int], systems: tuple[int, int]) -> list[Data]:
    """`bases` counts those of each hub, or with no hubs those of the depot."""
    rows: list[Data] = [{"location": "Depot", "ship_days": 90}]
    for hub, count in enumerate(bases, start=1):
        supplier = f"Hub {hub}" if hubs else "Depot"
        if hubs:
            rows.append({"location": supplier, "supplier": "Depot", "group": "Hubs", "ship_days": rng.uniform(5, 16)})
        rows += [
            {"location": f"Base {hub}.{base + 1}", "supplier": supplier, "group": "Bases"}
            | {"ship_days": rng.uniform(1, 6), "systems": int(rng.integers(*systems))}
            for base in range(count)
        ]
    return rows


def _add_family(data: Data, rng: np.random.Generator, name: str, price: float, rate: float, parts: int) -> None:
    data["items"].append({"item": name, "price": round(price), "failures_per_year": rate})
    # The last share is that of the repairs that need no part.
    for number, share in enumerate(rng.dirichlet([2] * parts + [1])[:-1].tolist(), start=1):
        part = f"{name} part {number}"
        data["items"].append({"item": part, "price": math.ceil(price * rng.uniform(0.03, 0.25))})
        data["structure"].append({"assembly": name, "part": part, "cause_share": share})


def _share_parts(data: Data, rng: np.random.Generator) -> None:
    """A further use of a part takes half the cause share of one of that assembly's own parts."""
    own = list(data["structure"])
    for common in rng.choice(len(own), len(own) // 10, replace=False):
        others = [family for family in rng.permutation(len(own) // 4)[:4] if family != common // 4]
        for family in others[: rng.integers(1, 4)]:
            link = own[4 * family + rng.integers(4)]
            link["cause_share"] /= 2
            data["structure"].append(link | {"part": own[common]["part"]})
