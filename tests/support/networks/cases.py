"""The networks in tests/cases, whose answers are known, and the simplest one."""

from pathlib import Path

from rotable.files.containers import load
from rotable.network.build import build_network

CASES = Path(__file__).parents[2] / "cases"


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
