"""The networks in tests/cases, whose answers are known, and the simplest one."""

from pathlib import Path

from rotable.files.containers import load
from rotable.network.build import build_network

CASES = Path(__file__).parents[2] / "cases"
SIMULATED = {
    "down-1": (0.9176, 0.0006, 0, 0),
    "down-2": (0.8762, 0.0011, 0, 0),
    "down-3": (0.9586, 0.0009, 0, 0),
    "flexible-1": (0.8752, 0.0008, 2493, 8.58),
    "flexible-2": (0.8796, 0.0010, 2785, 3.39),
    "bursts-1": (0.8699, 0.0027, 0, 0),
    "bursts-2": (0.9272, 0.0022, 0, 0),
    "together-1": (0.8882, 0.0005, 1441, 4.10),
    "priorities": (0.8967, 0.0011, 0, 0),
    "unlike-repair-times": (0.9068, 0.0019, 0, 0),
}
"""By an independent simulator: availability, its half-width, and a year's overtime hours and jobs sent out."""


def case(name):
    return load(CASES / f"{name}.json")


def one_shop(load, stock, servers=1, items=1, **repair):
    """Like items that keep `load` servers busy between them."""
    names = [f"Item {n}" for n in range(items)]
    return build_network(
        {
            "locations": [{"location": "Site", "systems": 1}],
            "items": [{"item": name, "price": 1, "failures_per_year": 365 * load / items} for name in names],
            "shops": [{"shop": "Shop", "servers": servers}],
            "repairs": [{"item": name, "shop": "Shop", "repair_share": 1, "repair_days": 1} | repair for name in names],
            "stock": [{"item": name, "stock": stock} for name in names],
        }
    )
