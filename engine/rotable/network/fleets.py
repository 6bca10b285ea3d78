"""The fleets of a network. A *fleet* is the systems of one type at one location.

A location that operates systems but has no row in the `fleets` table is one fleet with no type. So the analysis and the
simulator can treat every network alike, through `Network.fleets`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.base.lazy import cached_array
from rotable.network.schema import NOT_STATED

NO_TYPE = -1
"""The type index of a fleet whose location has no types."""

FIT = np.dtype(
    [
        ("type", "i8"),
        ("item", "i8"),
        ("per_system", "f8"),
        ("needed_per_system", "f8"),
        ("critical_share", "f8"),
        ("rate_factor", "f8"),  # the type's failure rate over the item's own
    ]
)
"""One row of the `fits` table, by the indices of its type and item. NaN stands for the item's own value."""


class StatedFleet(NamedTuple):
    """The systems of one type at one location, as the tables or a change state them. It may have no systems."""

    location: int
    system_type: str | None
    systems: int
    systems_needed: int = NOT_STATED
    usage: float = 1.0
    min_availability: float | None = None

    @property
    def key(self) -> tuple[int, str | None]:
        """The location and the type, which no other fleet of the network shares."""
        return self.location, self.system_type


@dataclass(frozen=True, eq=False)
class Equipment:
    """What each type of system is fitted with.

    The arrays have a row for each type, and a last row, which NO_TYPE picks, for fleets with no type. They have a
    column for each item.
    """

    per_system: Ints  # 0 where the item is not fitted
    needed_per_system: Ints  # equal to `per_system` where there is no redundancy
    critical_share: Floats
    rate_factor: Floats

    @classmethod
    def of(cls, types: int, fits: Records, per_system: Ints, needed: Ints, critical_share: Floats) -> "Equipment":
        """Combine the rows of `fits` with the items' own values."""
        at = fits["type"], fits["item"]

        def by_type(column: str, own: Floats | Ints) -> Floats:
            values = np.tile(own.astype(np.float64), (types + 1, 1))
            values[at] = np.where(np.isnan(fits[column]), values[at], fits[column])
            return values

        is_fitted = np.ones((types + 1, len(per_system)), dtype=bool)
        is_fitted[:, fits["item"]] = False
        is_fitted[at] = True
        fitted = np.where(is_fitted, by_type("per_system", per_system), 0).astype(np.int64)
        stated = by_type("needed_per_system", needed).astype(np.int64)
        return cls(
            per_system=fitted,
            needed_per_system=np.where(stated == NOT_STATED, fitted, np.minimum(stated, fitted)),
            critical_share=by_type("critical_share", critical_share),
            rate_factor=by_type("rate_factor", np.ones(len(per_system))),
        )


@dataclass(frozen=True, eq=False)
class Fleets:
    """The F fleets that have systems: by location, and within a location in the user's order.

    The arrays are read-only. Those of shape (F, J), for J items, are made when they are first read.

    Attributes
    ----------
    location : ndarray, shape (F,)
        The index of each fleet's location.
    system_type : tuple, length F
        The name of its type, or None.
    type_index : ndarray, shape (F,)
        The index of that name in `Network.system_types`, or -1.
    systems, systems_needed : ndarray, shape (F,)
        Its systems, and how many of them run at once (0 if that is not stated).
    usage : ndarray, shape (F,)
        The factor on its failure rates. `failures_per_year` and `demand` include it.
    min_availability : ndarray, shape (F,)
        Its floor, or NaN.
    rank : ndarray, shape (F,)
        Its alphabetical position, by location and then type. Sums and ties follow it, so row order changes no result.
    equipment : Equipment
        What each type is fitted with.
    rate_at_location : ndarray, shape (L, J)
        The network's `failures_per_year`.
    """

    location: Ints
    system_type: tuple[str | None, ...]
    type_index: Ints
    systems: Ints
    systems_needed: Ints
    usage: Floats
    min_availability: Floats
    rank: Ints
    equipment: Equipment
    rate_at_location: Floats

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __len__(self) -> int:
        return len(self.location)

    @cached_array
    def slows_down(self) -> Flags:
        """Whether each fleet's systems stop failing while they are down."""
        return np.asarray(self.systems_needed != NOT_STATED)

    @cached_array
    def per_system(self) -> Ints:
        """The units fitted in one system, by fleet and item. It is 0 where the type does not have the item."""
        return self.equipment.per_system[self.type_index]

    @cached_array
    def needed_per_system(self) -> Ints:
        """The units that a system needs, by fleet and item. Without redundancy it equals `per_system`."""
        return self.equipment.needed_per_system[self.type_index]

    @cached_array
    def is_redundant(self) -> Flags:
        """Whether a system has more units than it needs, by fleet and item."""
        return np.asarray(self.needed_per_system < self.per_system)

    @cached_array
    def critical_share(self) -> Floats:
        """The share of failures that keep a system down, by fleet and item."""
        return self.equipment.critical_share[self.type_index]

    @cached_array
    def failures_per_year(self) -> Floats:
        """The removals of each installed unit, by fleet and item. It is 0 where the type does not have the item."""
        # The rates of a location without types hold its usage already.
        usage = np.where(self.type_index == NO_TYPE, 1.0, self.usage)
        rate = self.rate_at_location[self.location] * self.equipment.rate_factor[self.type_index] * usage[:, None]
        return np.where(self.per_system > 0, rate, 0.0)

    @cached_array
    def demand(self) -> Floats:
        """The removals a year, by fleet and item, while no position is empty and the fleet runs in full."""
        return np.asarray(self.systems[:, None] * self.per_system * self.failures_per_year)

    def sum_by_location(self, values: Floats) -> Floats:
        """Add up values, whose first axis is by fleet, over the fleets of each location."""
        order = np.argsort(self.rank)
        total = np.zeros((len(self.rate_at_location), *values.shape[1:]))
        np.add.at(total, self.location[order], values[order])
        return total


def totals_by_location(fleets: tuple[StatedFleet, ...], locations: int) -> tuple[Ints, Ints]:
    """Add up the systems, and the systems needed, of each location's fleets."""
    systems = np.zeros(locations, dtype=np.int64)
    needed = np.zeros(locations, dtype=np.int64)
    for fleet in fleets:
        systems[fleet.location] += fleet.systems
        needed[fleet.location] += fleet.systems_needed
    return systems, needed
