"""The seeded random networks again, with what real fleets add. They hold no stock."""

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support.networks.generated import Data, random_tables


def real_network(
    seed: int, down: bool = False, flexible: bool = False, bursts: bool = False, minor: bool = False
) -> Network:
    """Every fourth has one system a site. With `down` or `flexible`, odd seeds have a shop at a load of 0.97 to 1.1."""
    data = random_tables(seed, fleets=seed % 4 > 0)
    rng = np.random.default_rng([seed, 6])
    if (down or flexible) and seed % 2:
        data["shops"][0]["utilisation"] = rng.uniform(0.97, 1.1)
    if down:
        for site in (row for row in data["locations"] if "systems" in row):
            site["systems_needed"] = max(round(site["systems"] * (1 if seed % 3 else rng.uniform(0.8, 1))), 1)
    for item in (row for row in data["items"] if "failures_per_year" in row):
        item["demand_vmr"] = rng.uniform(1, 3) if bursts and rng.random() < 0.8 else 1
        item["critical_share"] = rng.choice([1, 1, 0.6, 0.2]) if minor else 1
    if flexible:
        _add_ways_out(data, rng)
    return build_network(data)


def _add_ways_out(data: Data, rng: np.random.Generator) -> None:
    """A quarter each have overtime, a contractor who takes 3 to 20 repair times, both, and neither."""
    plain = build_network(data)
    days = plain.shop_load / plain.sum_by_shop(plain.repairs_per_day)
    mean_days = {
        (shop.name, plain.locations[shop.location]): each for shop, each in zip(plain.shops, days, strict=True)
    }
    for shop in data["shops"]:
        kind = rng.integers(1 if shop["utilisation"] > 0.95 else 0, 4)
        shop["hours_per_week"] = 40
        if kind % 2:
            shop |= {"overtime_share": rng.uniform(0.15, 0.3), "overtime_after": int(rng.integers(1, 6))}
        if kind >= 2:
            away = mean_days[shop["shop"], shop["location"]] * rng.uniform(3, 20)
            shop |= {"overflow_after": int(rng.integers(2, 12)), "overflow_days": away}


def unlike_times_network(seed: int) -> Network:
    """The repair times in each shop span a hundredfold."""
    data = random_tables(seed)
    rng = np.random.default_rng([seed, 7])
    for repair in data["repairs"]:
        repair["repair_days"] = 10 ** rng.uniform(-1, 1)
    return build_network(data)


def real_target(seed: int) -> float:
    """The availability to plan for: 85% to 97%."""
    return round(float(np.random.default_rng([seed, 8]).uniform(0.85, 0.97)), 3)
