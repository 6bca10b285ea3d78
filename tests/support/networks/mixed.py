"""The made-up ordinary fleets and edge networks, with system types, redundancy and pools added.

Each of the three can be switched off. Each has its own random stream, so that a switch changes nothing else at random.
"""

from itertools import count

import numpy as np

from rotable.network.build import build_network
from rotable.network.model import Network
from tests.support.networks.edges import Choose, edge_tables
from tests.support.networks.generated import Data
from tests.support.networks.ordinary import ordinary_tables

TYPES = ("Old", "New", "Special")
SEED_STRIDE = 1_000_000
"""More than any seed in use, so that two seeds never lead to the same `pooled_fleet`."""


def mixed_fleet(seed: int, types: bool = True, redundancy: bool = True, pools: bool = True) -> Network:
    """`ordinary_fleet(seed)` with two or three types of system, 10% to 60% of redundant items, and pooled bases.

    The shops keep their loads. A fleet with only one base has no pool.
    """
    return build_network(mixed_tables(seed, types, redundancy, pools))


def pooled_fleet(seed: int, types: bool = False, redundancy: bool = False) -> Network:
    """`mixed_fleet(seed)` if that has a pool. Otherwise the first that has one, among seeds that no other leads to."""
    networks = (mixed_fleet(each, types, redundancy) for each in count(seed, SEED_STRIDE))
    return next(network for network in networks if network.pools)


def small_pool_data(seed: int) -> Data:
    """Two items at a depot and two or three pooled bases, whose stocks can be enumerated."""
    rng = np.random.default_rng([seed, 36])
    bases = [
        {"location": f"Base {number}", "supplier": "Depot", "group": "Bases", "systems": int(rng.choice([2, 5, 5, 9]))}
        | {"ship_days": int(rng.integers(3, 15)), "pool": "Pool", "lateral_days": float(rng.choice([0.25, 1, 3]))}
        for number in range(2 + seed % 2)
    ]
    items = [
        {"item": name, "price": int(rng.integers(10, 30)), "failures_per_year": rng.uniform(0.2, 0.8)} for name in "AB"
    ]
    if seed % 3 == 2:
        items[0]["demand_vmr"] = 1.5
        bases = [base | {"systems_needed": base["systems"]} for base in bases]
    repairs = [
        {"item": name, "location": "Depot", "shop": "Shop", "repair_share": 1, "repair_days": 10, "delay_days": 15}
        for name in "AB"
    ]
    repairs.append({"item": "B", "location": "Bases", "repair_share": 0.3, "repair_days": 4})
    return {
        "availability": "fleet",
        "locations": [{"location": "Depot"}, *bases],
        "items": items,
        "shops": [{"location": "Depot", "shop": "Shop", "servers": 2}],
        "repairs": repairs,
    }


def mixed_tables(seed: int, types: bool = True, redundancy: bool = True, pools: bool = True) -> Data:
    """The tables of `mixed_fleet`."""
    data = ordinary_tables(seed)
    loads = _loads(data)
    if redundancy:
        _add_redundancy(data, np.random.default_rng([seed, 30]))
    if types:
        _add_types(data, np.random.default_rng([seed, 31]))
    if pools:
        _add_pool(data, np.random.default_rng([seed, 32]))
    _keep_loads(data, loads)
    return data


def mixed_edge_network(seed: int, types: bool = True, redundancy: bool = True, pools: bool = True) -> Network:
    """`edge_network(seed)` with types, redundancy and pools at the edges of what makes sense. It is valid."""
    return build_network(mixed_edge_tables(seed, types, redundancy, pools))


def mixed_edge_tables(seed: int, types: bool = True, redundancy: bool = True, pools: bool = True) -> Data:
    """The tables of `mixed_edge_network`."""
    data = edge_tables(seed)
    loads = _loads(data)
    if redundancy:
        _add_edge_redundancy(data, _chooser(seed, 33))
    if types:
        _add_edge_types(data, _chooser(seed, 34))
    if pools:
        _add_edge_pools(data, _chooser(seed, 35))
    _keep_loads(data, loads)
    return data


def _chooser(seed: int, stream: int) -> Choose:
    rng = np.random.default_rng([seed, stream])
    return lambda *values: values[rng.integers(len(values))]


def _loads(data: Data) -> dict[tuple[str, str], float]:
    """The servers that each shop's work needs, before any scaling to its `utilisation`."""
    shops = [shop | {"utilisation": None} for shop in data["shops"]]
    network = build_network(data | {"shops": shops})
    places = [network.locations[here] for here in network.shop_location]
    return dict(zip(zip(places, network.shop_names, strict=True), network.shop_load.tolist(), strict=True))


def _keep_loads(data: Data, before: dict[tuple[str, str], float]) -> None:
    """Stop scaling the repair times of a shop that has lost nearly all its work."""
    for place, load in _loads(data).items():
        if load <= before[place] / 10:
            next(shop for shop in data["shops"] if (shop["location"], shop["shop"]) == place)["utilisation"] = None


def _top_level(data: Data) -> list[Data]:
    return [item for item in data["items"] if item.get("failures_per_year")]


def _add_redundancy(data: Data, rng: np.random.Generator) -> None:
    share = rng.choice([0.1, 0.3, 0.6])
    for at, item in enumerate(_top_level(data)):
        if at == 0 or rng.random() < share:
            fitted = max(item["per_system"], int(rng.choice([2, 2, 3])))
            item["failures_per_year"] *= item["per_system"] / fitted
            item["per_system"] = fitted
            item["needed_per_system"] = max(fitted - int(rng.choice([1, 1, 1, 2])), 1)
            item.pop("critical_share", None)


def _add_types(data: Data, rng: np.random.Generator) -> None:
    types = TYPES[: rng.choice([2, 2, 3])]
    data["fleets"] = []
    for at, base in enumerate(data["locations"][1:]):
        if at > 0 and rng.random() < 0.1:
            continue  # a base without types
        own = [name for name in types if at == 0 or rng.random() < 0.8] or [types[0]]
        systems = base.pop("systems")
        running_share = base.pop("systems_needed", 0) / systems
        for name, share in zip(own, rng.dirichlet([4] * len(own)), strict=True):
            fleet = {"location": base["location"], "system_type": name, "systems": max(round(systems * share), 1)}
            fleet["systems_needed"] = max(round(fleet["systems"] * running_share), 1) if running_share else None
            fleet["usage"] = round(rng.uniform(0.6, 1.4), 2)
            fleet["min_availability"] = round(rng.uniform(0.8, 0.95), 2) if rng.random() < 0.1 else None
            data["fleets"].append(fleet)
    data["fits"] = []
    for item in _top_level(data)[1:]:  # the first is in every type
        kind = rng.choice(["common", "own", "differs"], p=[0.4, 0.45, 0.15])
        if kind == "own":
            data["fits"].append({"system_type": str(rng.choice(types)), "item": item["item"]})
        elif kind == "differs":
            data["fits"] += [_differing_fit(name, item, rng) for name in types]


def _differing_fit(system_type: str, item: Data, rng: np.random.Generator) -> Data:
    fit = {"system_type": system_type, "item": item["item"]}
    if rng.random() < 0.5:
        fit["failures_per_year"] = item["failures_per_year"] * rng.uniform(0.5, 1.5)
    if rng.random() < 0.5:
        fit["per_system"] = item["per_system"] + 1
    if rng.random() < 0.3:
        if "needed_per_system" in item:
            fit["needed_per_system"] = item["needed_per_system"] + 1
        else:
            fit["critical_share"] = 0.5
    return fit


def _add_pool(data: Data, rng: np.random.Generator) -> None:
    bases = data["locations"][1:]
    if len(bases) > 2 and rng.random() < 0.2:
        bases = bases[:-1]
    usual_days = float(rng.choice([0.25, 0.5, 1, 2]))
    for base in bases if len(bases) > 1 else ():
        base["pool"] = "Region"
        base["lateral_days"] = usual_days * float(rng.choice([1, 1, 1.5]))
        base["lateral_cost"] = 300


def _add_edge_redundancy(data: Data, any_of: Choose) -> None:
    for item in data["items"]:
        if any_of(True, False):
            item["per_system"] = fitted = max(item["per_system"], any_of(1, 2, 3))
            item["needed_per_system"] = any_of(1, max(fitted - 1, 1), fitted)
            item["critical_share"] = None


def _add_edge_types(data: Data, any_of: Choose) -> None:
    data["fleets"] = []
    for place in data["locations"]:
        if not place["systems"] or (place is not data["locations"][-1] and any_of(True, False, False)):
            continue
        first = {"systems": place.pop("systems"), "systems_needed": place.pop("systems_needed")}
        first["usage"] = any_of(None, 0.01, 3)
        sizes = [first]
        for systems in any_of((), (1,), (5,), (0, 2), (30, 1)):
            needed = any_of(None, 1, systems) if systems else None
            sizes.append({"systems": systems, "systems_needed": needed, "usage": any_of(None, None, 0, 0.5)})
        for name, size in zip(TYPES, sizes, strict=False):
            floor = any_of(*[None] * 6, 0.01, 0.6, 0.99)
            data["fleets"].append(
                {"location": place["location"], "system_type": name, "min_availability": floor} | size
            )
    types = sorted({fleet["system_type"] for fleet in data["fleets"]})
    data["fits"] = []
    for item in data["items"][1:]:  # the first, which always fails, is in every type
        for name in any_of([], types[:1], types[-1:], types):
            fit = {"system_type": name, "item": item["item"], "per_system": any_of(None, item["per_system"] + 2)}
            if item["failures_per_year"]:
                fit["failures_per_year"] = any_of(None, None, 0, 1e-7, 5)
            if item.get("needed_per_system"):
                fit["needed_per_system"] = any_of(None, 1, item["per_system"])
            else:
                fit["critical_share"] = any_of(None, None, 0, 0.5, 1)
            data["fits"].append(fit)


def _add_edge_pools(data: Data, any_of: Choose) -> None:
    """Give the last place one or two neighbours that operate systems, and pool the places that supply no other."""
    last = data["locations"][-1]
    for number in range(any_of(1, 1, 2)):
        systems = any_of(1, 3, 20)
        neighbour = {"location": f"Neighbour {number}", "supplier": last["supplier"], "ship_days": any_of(0, 1, 200)}
        data["locations"].append(neighbour | {"systems": systems, "systems_needed": any_of(None, 1, systems)})
        if any_of(True, False):
            data["stock"].append({"location": neighbour["location"], "item": data["items"][0]["item"], "stock": 2})
    suppliers = {place["supplier"] for place in data["locations"]}
    for place in data["locations"]:
        if place["location"] not in suppliers:
            place["pool"] = any_of(None, *[f"Pool of {place['supplier'] or 'roots'}"] * 7)
            place["lateral_days"] = any_of(0, 0.25, 0.25, 3, 100)
            place["lateral_cost"] = any_of(None, 0, 300)
