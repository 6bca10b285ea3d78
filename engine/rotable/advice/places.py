"""Groups of identical locations, which get the same advice."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from rotable.base.progress import checkpoint
from rotable.base.wording import listed
from rotable.network.model import Network, digest


@dataclass(frozen=True)
class Place:
    """One location, several identical ones, or the sites of a pool. `locations` holds their positions."""

    name: str
    locations: tuple[int, ...]
    where: tuple[str, ...]
    """The names that select these locations in a what-if change: their group's, or else their own."""


def identical_places(network: Network) -> list[Place]:
    """Group the locations that have shops into places with the same fleet, demand, repairs and shops."""
    alike = defaultdict(list)
    shop_names = np.array([*network.shop_names, ""])
    for here in sorted(set(network.shop_location.tolist()), key=lambda here: network.location_rank[here]):
        checkpoint()
        shops = sorted(repr(replace(shop, location=0)) for shop in network.shops if shop.location == here)
        figures = (network.demand, network.repair_share, network.repair_days, network.repair_cv, network.ship_days)
        flags = (network.high_priority[here], network.locked[here], shop_names[network.shop[here]].tolist())
        rounded = (table[here].astype(np.float32) for table in figures)
        fleet = network.echelon[here], network.systems[here], network.systems_needed[here]
        alike[digest(shops, *fleet, *rounded, *flags)].append(here)
    return [place_of(network, locations) for locations in alike.values()]


def place_of(network: Network, locations: list[int]) -> Place:
    """Make a place of these locations, named after their group if they are the whole of it."""
    names = tuple(network.locations[here] for here in locations)
    group = network.groups[locations[0]]
    members = {here for here, label in enumerate(network.groups) if label == group}
    if group and len(names) > 1 and members == set(locations):
        return Place(f"each of the {len(names)} {group}", tuple(locations), (group,))
    return Place(f"each of {listed(names)}" if len(names) > 1 else names[0], tuple(locations), names)
