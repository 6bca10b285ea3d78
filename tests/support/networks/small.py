"""Seeded networks small enough to enumerate."""

import numpy as np

from rotable.network.build import build_network


def small_data(seed):
    """A depot and one or two bases; two items, one of which may be a part of the other; shared shops."""
    rng = np.random.default_rng(seed)
    bases = int(rng.integers(1, 3))
    fleet = rng.random() < 0.4
    has_part = rng.random() < 0.5
    names = ["A", "B"] if bases == 2 else ["A", "B", "C"]
    locations = [{"location": "Depot", "ship_days": 40}] + [
        {
            "location": f"Base {n}",
            "supplier": "Depot",
            "ship_days": rng.uniform(1, 8),
            "systems": int(rng.integers(2, 5)) if fleet else 1,
        }
        for n in range(bases)
    ]
    items = [
        {"item": name, "price": int(rng.integers(2, 30)), "failures_per_year": rng.uniform(2, 9) / (3 if fleet else 1)}
        for name in names
    ]
    if has_part:
        items[1] = {"item": "B", "price": int(rng.integers(1, 8))}
    return {
        "locations": locations,
        "items": items,
        "structure": [{"assembly": "A", "part": "B", "cause_share": 0.7}] if has_part else [],
        "shops": [
            {
                "shop": "Shop",
                "location": row["location"],
                "servers": int(rng.integers(1, 3)),
                "utilisation": rng.uniform(0.3, 0.65),
            }
            for row in locations
        ],
        "repairs": [
            {
                "item": name,
                "location": row["location"],
                "shop": "Shop",
                "repair_share": rng.uniform(0.3, 0.9),
                "repair_days": rng.uniform(1, 4),
                "repair_cv": rng.uniform(0.5, 1.2),
            }
            for name in names
            for row in locations
        ],
    }


def small_network(seed):
    return build_network(small_data(seed))


def stocks_within(price, budget):
    """Every stock vector that the budget can buy."""
    stocks = np.zeros((1, 0), dtype=np.int64)
    for at, each in enumerate(price):
        room = (budget - stocks @ price[:at]) // each
        stocks = np.array([[*stock, n] for stock, most in zip(stocks, room, strict=True) for n in range(int(most) + 1)])
    return stocks


def real_small_data(seed):
    """The same with down systems and fuller shops; in turn also bursts and minor failures, or ways out."""
    data = small_data(seed)
    for site in data["locations"][1:]:
        site["systems_needed"] = max(site["systems"] - seed % 2, 1)
    for shop in data["shops"]:
        shop["utilisation"] += 0.3
    if seed % 3 == 1:
        data["items"][0] |= {"demand_vmr": 2, "critical_share": 0.6}
    if seed % 3 == 2:
        data["shops"][0] |= {"overtime_share": 0.25, "overflow_after": 3, "overflow_days": 60}
    return data
