"""How often the simulator's 95% intervals hold the exact answer."""

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network
from rotable.simulation.run_length import trusted_failures
from rotable.simulation.simulate import simulate


def mmk_shop(servers: int, utilisation: float) -> Network:
    """One job a day, with exponential repair times."""
    return build_network(
        {
            "locations": [{"location": "Base", "systems": 1}],
            "items": [{"item": "Unit", "price": 1, "failures_per_year": 365}],
            "shops": [{"shop": "Shop", "servers": servers, "utilisation": utilisation}],
            "repairs": [{"item": "Unit", "shop": "Shop", "repair_share": 1, "repair_days": 1}],
        }
    )


def coverage(servers: int, utilisation: float, runs: int) -> dict[str, float]:
    """By figure, the share of runs that hold it. Each is as short as the simulator trusts, with stock for about 90%."""
    counts = np.arange(2000)
    chances = np.cumprod(np.append(1, servers * utilisation / np.minimum(counts[1:], servers)))
    chances /= chances.sum()
    stock = int(np.searchsorted(np.cumsum(chances), 0.9))
    truths = {
        "availability": chances[: stock + 1].sum(),
        "backorders": chances @ np.maximum(counts - stock, 0),
        "fill_rate": chances[:stock].sum(),
        "utilisation": utilisation,
        "wait_days": chances @ np.maximum(counts - servers, 0),
    }
    network = mmk_shop(servers, utilisation).with_stock(np.array([[stock]]))
    held = dict.fromkeys(truths, 0)
    for seed in range(runs):
        run = simulate(network, trusted_failures(network), seed)
        seen = {"availability": run.availability, "availability_half_width": run.half_width}
        seen |= dict(run.points.iloc[0]) | dict(run.shops.iloc[0])
        for name, truth in truths.items():
            held[name] += bool(abs(seen[name] - truth) <= seen[f"{name}_half_width"])
    return {name: count / runs for name, count in held.items()}
