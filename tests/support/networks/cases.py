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
"""Availability, the half-width of its 95% interval, and a year's overtime hours and jobs sent out.

These figures, and those of `SIMULATED_PLAIN_SHOPS`, came with the networks. They are from long runs of a simulator
that is not in this repository, so they cannot be made again digit for digit. tests/simulation/test_known_truths.py
checks each against a shorter run of tests/support/oracles/plain_simulator.py.
"""
SIMULATED_PLAIN_SHOPS = {
    "submarines": (0.9450, 0.0002, 0, 0),
    "unlike-sites": (0.9103, 0.0024, 0, 0),
    "crowded-shop": (0.8047, 0.0014, 0, 0),
    "fleet-steady-repairs": (0.9154, 0.0019, 0, 0),
}
"""The same figures, for networks without down systems, overtime, contractors, bursts or priorities."""
SIMULATED_FLEETS = {
    "types-1": (0.8797, 0.0002, (0.835, 0.866, 0.883, 0.945, 0.860, 0.884), 0),
    "types-2": (0.9429, 0.0003, (0.979, 0.912, 0.972, 0.892), 0),
    "redundancy-1": (0.8816, 0.0006, (0.8816,), 0),
    "redundancy-2": (0.9547, 0.0004, (0.948, 0.962), 0),
    "pool-1": (0.8287, 0.0007, (0.809, 0.835, 0.796, 0.850, 0.888), 28),
    "pool-2": (0.9210, 0.0003, (0.919, 0.893, 0.929, 0.935), 899),
    "pool-3": (0.8292, 0.0003, (0.776, 0.846, 0.877, 0.775, 0.867), 215),
    "types-redundancy-pool": (
        0.8984,
        0.0002,
        (0.951, 0.955, 0.837, 0.883, 0.845, 0.894, 0.935, 0.956, 0.842, 0.891),
        19,
    ),
}
"""Availability, the half-width of its 95% interval, each fleet's availability, and a year's lateral shipments.

These made-up networks have system types, redundancy or pools. Their figures came with them, from long runs of an
independent simulator that is not in this repository.
"""


def case(name):
    return load(CASES / f"{name}.json")


def one_shop(load, stock, servers=1, items=1, **repair):
    """Identical items that keep `load` servers busy between them."""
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
