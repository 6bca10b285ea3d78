"""What a network may use beyond plain shops and Poisson failures, and where it does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rotable.base.arrays import Flags
from rotable.network.errors import quoted
from rotable.network.model import Network


@dataclass(frozen=True)
class Feature:
    name: str
    column: str
    first_use: Callable[[Network], str | None]
    """The place that uses it, or None."""

    def is_in(self, network: Network) -> bool:
        return self.first_use(network) is not None


def _point(network: Network, used: Flags) -> str | None:
    if not used.any():
        return None
    here, item = np.unravel_index(used.argmax(), used.shape)
    return f"{quoted(network.items[item])} at {quoted(network.locations[here])}"


def _shop(network: Network, used: list[bool]) -> str | None:
    shops = (shop for shop, is_used in zip(network.shops, used, strict=True) if is_used)
    return next((f"{quoted(shop.name)} at {quoted(network.locations[shop.location])}" for shop in shops), None)


def _priorities(network: Network) -> str | None:
    return _point(
        network, network.high_priority & (network.repairs_per_day > 0) & network.of_shop(network.can_queue, False)
    )


def _down_systems(network: Network) -> str | None:
    return next((quoted(network.locations[here]) for here in np.flatnonzero(network.slows_down)), None)


def _bursts(network: Network) -> str | None:
    return _point(network, (network.field_demand > 0) & (network.demand_vmr > 1))


PRIORITIES = Feature("priorities", "priority", _priorities)
DOWN_SYSTEMS = Feature("down systems", "systems_needed", _down_systems)
BURSTS = Feature("bursts", "demand_vmr", _bursts)
OVERTIME = Feature(
    "overtime", "overtime_share", lambda network: _shop(network, [shop.works_overtime for shop in network.shops])
)
OVERFLOW = Feature(
    "overflow", "overflow_after", lambda network: _shop(network, [shop.overflows for shop in network.shops])
)
