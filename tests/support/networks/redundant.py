"""Small networks with redundancy or a pool, whose answers are known exactly."""

from collections.abc import Sequence

from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support.oracles.redundancy_chain import Part


def redundant_site(systems: int, parts: Sequence[Part], systems_needed: int | None = None) -> Network:
    """One site with these items, and unlimited repair in exponential times."""
    named = {f"Item {number}": part for number, part in enumerate(parts)}
    return build_network(
        {
            "availability": "fleet",
            "locations": [{"location": "Site", "systems": systems, "systems_needed": systems_needed}],
            "items": [
                {"item": name, "price": 1, "failures_per_year": part.failure_rate}
                | {"per_system": part.fitted, "needed_per_system": part.needed}
                for name, part in named.items()
            ],
            "repairs": [
                {"item": name, "repair_share": 1, "repair_days": 365 / part.repair_rate} for name, part in named.items()
            ],
            "stock": [{"item": name, "stock": part.stock} for name, part in named.items()],
        }
    )


def pooled_sites(stocks: Sequence[int], lateral_days: float) -> Network:
    """Pooled sites with ten failures a year each. A depot with no stock returns every unit in 31.5 + 5 days."""
    names = [f"Site {number}" for number in range(len(stocks))]
    site = {"supplier": "Depot", "group": "Sites", "systems": 10, "ship_days": 5}
    pool = {"pool": "Region", "lateral_days": lateral_days, "lateral_cost": 100}
    return build_network(
        {
            "locations": [{"location": "Depot"}, *({"location": name} | site | pool for name in names)],
            "items": [{"item": "Pump", "price": 1, "failures_per_year": 1}],
            "repairs": [{"item": "Pump", "location": "Depot", "repair_share": 1, "repair_days": 31.5}],
            "stock": [
                {"item": "Pump", "location": name, "stock": stock} for name, stock in zip(names, stocks, strict=True)
            ],
        }
    )
