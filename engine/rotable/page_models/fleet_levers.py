"""The levers for fleets and pools: where they can act, their present values, and the changes that they make."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rotable.advice.places import place_of
from rotable.network.changes import SetPool
from rotable.network.features import REDUNDANCY
from rotable.network.fleets import StatedFleet
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.workspace.change_merging import with_change

USUAL_LATERAL_DAYS = 0.25
"""The time that is proposed for a lent unit, where the network gives none: a few hours by road."""


@dataclass(frozen=True)
class PoolLever:
    """Some sites that are a pool, or could be one. `days` and `cost` are the highest that any of them has."""

    name: str
    where: str | tuple[str, ...]
    is_pooled: bool
    days: float
    cost: float | None
    has_own_days: bool
    """Whether the sites differ in their days. They then keep them, until the user types a time."""

    def change(self, days: float, cost: float | None) -> SetPool:
        """Give the change that pools the sites on these terms. A figure that is left as it is stays each site's own."""
        keeps_days = self.has_own_days and bool(np.isclose(days, self.days))
        return SetPool(self.where, days, None if cost == self.cost else cost, keep_days=keeps_days)

    def pooled(self, scenario: Scenario, days: float, cost: float | None) -> Scenario:
        """Give the scenario in which the sites lend to each other on these terms."""
        return with_change(scenario, self.change(days, cost))

    def ended(self, scenario: Scenario) -> Scenario:
        """Give the scenario in which the sites do not lend. A line that made them a pool is dropped."""
        rest = (line for line in scenario.changes if not (isinstance(line, SetPool) and line.where == self.where))
        return with_change(Scenario(scenario.base, tuple(rest)), SetPool(self.where, None))


def pool_levers(network: Network) -> list[PoolLever]:
    """List the network's pools, and then the sets of two or more other sites that have the same supplier."""
    sites_of = defaultdict(list)
    can_lend = network.systems > 0
    can_lend[network.supplier[network.supplier >= 0]] = False
    for here in np.flatnonzero(can_lend).tolist():
        sites_of[int(network.pool_index[here]), int(network.supplier[here])].append(here)
    levers = [_pool_lever(network, sites) for sites in sites_of.values() if len(sites) > 1]
    return sorted(levers, key=lambda lever: not lever.is_pooled)


def _pool_lever(network: Network, sites: list[int]) -> PoolLever:
    place = place_of(network, sites)
    days = {each for each in network.lateral_days[sites].tolist() if not np.isnan(each)}
    costs = [each for each in network.lateral_cost[sites].tolist() if not np.isnan(each)]
    return PoolLever(
        name=place.name,
        where=place.where if len(place.where) > 1 else place.where[0],
        is_pooled=bool(network.pool_index[sites[0]] >= 0),
        days=max(days, default=USUAL_LATERAL_DAYS),
        cost=max(costs, default=None),
        has_own_days=len(days) > 1,
    )


def offers_fleet_levers(network: Network) -> bool:
    """Say whether the fleets get levers of their own. For a plain network, the factor on demand does the same."""
    return bool(network.system_types) or REDUNDANCY.is_in(network)


def offers_fleet_events(network: Network) -> bool:
    """Say whether the outlook offers a change to a fleet. It also does where sister sites run a single type."""
    return offers_fleet_levers(network) or bool(pool_levers(network))


def fleets_to_change(scenario: Scenario) -> dict[str, StatedFleet]:
    """Give, by name, the fleets that have a type, and those without one that have systems now or in the baseline."""
    network = scenario.network
    return {
        " at ".join(filter(None, [fleet.system_type, network.locations[fleet.location]])): fleet
        for fleet in network.stated_fleets
        if fleet.system_type or fleet.systems or scenario.base.systems[fleet.location]
    }


def floor_of(network: Network, system_type: str) -> float | None:
    """Give the highest floor among a type's fleets, or None."""
    floors = (fleet.min_availability for fleet in network.typed_fleets if fleet.system_type == system_type)
    return max(filter(None, floors), default=None)
