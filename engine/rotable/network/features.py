"""The optional features that a network can use, such as priorities or overtime, and where it uses them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotable.base.arrays import Flags
from rotable.network.errors import quoted
from rotable.network.model import Network


@dataclass(frozen=True)
class Feature:
    """A feature that not every method can model, with the column that turns it on."""

    name: str
    column: str
    first_use: Callable[[Network], str | None]
    """Names the first place in a network that uses the feature, or gives None."""

    def is_in(self, network: Network) -> bool:
        return self.first_use(network) is not None


def _first_point(network: Network, used: Flags) -> str | None:
    """Name the first item and location that `used` marks."""
    if not used.any():
        return None
    here, item = np.unravel_index(used.argmax(), used.shape)
    return f"{quoted(network.items[item])} at {quoted(network.locations[here])}"


def _first_shop(network: Network, used: list[bool]) -> str | None:
    """Name the first shop that `used` marks."""
    shops = (shop for shop, is_used in zip(network.shops, used, strict=True) if is_used)
    return next((f"{quoted(shop.name)} at {quoted(network.locations[shop.location])}" for shop in shops), None)


def _priorities(network: Network) -> str | None:
    may_queue = (network.repairs_per_day > 0) & network.of_shop(network.can_queue, False)
    return _first_point(network, network.high_priority & may_queue)


def _down_systems(network: Network) -> str | None:
    return next((quoted(network.locations[here]) for here in np.flatnonzero(network.slows_down)), None)


def _bursts(network: Network) -> str | None:
    return _first_point(network, (network.field_demand > 0) & (network.demand_vmr > 1))


def _overtime(network: Network) -> str | None:
    return _first_shop(network, [shop.works_overtime for shop in network.shops])


def _overflow(network: Network) -> str | None:
    return _first_shop(network, [shop.overflows for shop in network.shops])


def _system_types(network: Network) -> str | None:
    fleets = (fleet for fleet in network.typed_fleets if fleet.systems)
    return next(
        (f"{quoted(fleet.system_type)} at {quoted(network.locations[fleet.location])}" for fleet in fleets), None
    )


def _redundancy(network: Network) -> str | None:
    if not network.needed_per_system.any() and np.isnan(network.fits["needed_per_system"]).all():
        return None
    fleets = network.fleets
    return _first_point(network, fleets.sum_by_location(fleets.is_redundant * fleets.demand) > 0)


def _pools(network: Network) -> str | None:
    if not network.pools:
        return None
    return next((quoted(network.locations[here]) for here in np.flatnonzero(network.is_pooled.any(axis=1))), None)


PRIORITIES = Feature("priorities", "priority", _priorities)
DOWN_SYSTEMS = Feature("down systems", "systems_needed", _down_systems)
BURSTS = Feature("bursts", "demand_vmr", _bursts)
OVERTIME = Feature("overtime", "overtime_share", _overtime)
OVERFLOW = Feature("overflow", "overflow_after", _overflow)
SYSTEM_TYPES = Feature("system types", "system_type", _system_types)
REDUNDANCY = Feature("redundancy", "needed_per_system", _redundancy)
POOLS = Feature("pools", "pool", _pools)
