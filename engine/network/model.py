"""A network with its groups, overrides and defaults resolved into arrays."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rotable.base.arrays import Flags, Floats, Ints

DAYS_PER_YEAR = 365.0
NO_SHOP = -1
UNLIMITED = 0
"""The `servers` of a shop that never queues."""
NO_BOUND = 2**40
"""The `max_stock` of a stock point without one."""

Measure = Literal["fleet", "no-backorder"]


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Immutable. Shapes use L locations, J items, E assembly-part links and S shops, each in the user's order."""

    name: str
    description: str
    currency: str
    measure: Measure
    holding_rate: float

    locations: tuple[str, ...]
    groups: tuple[str | None, ...]  # L
    supplier: Ints  # L; -1 at a root
    systems: Ints  # L

    items: tuple[str, ...]
    item_descriptions: tuple[str, ...]  # J
    price: Floats  # J
    per_system: Ints  # J
    training_cost: Floats  # J

    assembly: Ints  # E
    part: Ints  # E
    cause_share: Floats  # L x E

    shop_names: tuple[str, ...]  # S; one entry for each location that has the shop
    shop_location: Ints  # S
    servers: Ints  # S
    server_cost: Floats  # S; NaN where not given

    failures_per_year: Floats  # L x J, per installed unit; 0 where not fitted
    ship_days: Floats  # L x J; at a root, the outside lead time
    repair_share: Floats  # L x J
    repair_days: Floats  # L x J, after scaling to a shop's `utilisation`
    repair_cv: Floats  # L x J
    delay_days: Floats  # L x J
    shop: Ints  # L x J; an index into the shops, or NO_SHOP
    high_priority: Flags  # L x J
    locked: Flags  # L x J

    stock: Ints  # L x J
    min_stock: Ints  # L x J
    max_stock: Ints  # L x J

    source: Mapping[str, Any]
    """The settings and tables that the network was read from, so that saving can keep the user's own rows."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.locations)} locations, {len(self.items)} items>"

    def with_stock(self, stock: Ints) -> "Network":
        """The same network holding another stock, given by location and item."""
        stocked = replace(self, stock=np.array(stock, dtype=np.int64))
        # What is derived from the other fields still holds.
        vars(stocked).update({name: value for name, value in vars(self).items() if name not in ("stock", "key")})
        return stocked

    @cached_property
    def key(self) -> str:
        """A digest of the content, for caches."""
        return digest(self.key_without_stock, self.stock)

    @cached_property
    def key_without_stock(self) -> str:
        return digest(*(getattr(self, field.name) for field in fields(self) if field.name not in ("stock", "source")))

    @cached_property
    def echelon(self) -> Ints:
        """By location: 1 at a root, 2 for its customers, and so on."""
        customers = np.flatnonzero(self.supplier >= 0)
        return _depth(len(self.locations), self.supplier[customers], customers)

    @cached_property
    def indenture(self) -> Ints:
        """By item: 1 for an item that is in no assembly, else one more than its deepest assembly."""
        return _depth(len(self.items), self.assembly, self.part)

    @cached_property
    def location_rank(self) -> Ints:
        """Alphabetical position. Sums and ties go by rank, so that row order changes no result."""
        return _rank(self.locations)

    @cached_property
    def item_rank(self) -> Ints:
        return _rank(self.items)

    @cached_property
    def field_demand(self) -> Floats:
        """L x J: removals a year from the systems that a location operates."""
        return np.asarray(self.systems[:, None] * self.per_system * self.failures_per_year)

    @cached_property
    def demand(self) -> Floats:
        """L x J: demands a year from systems, customer locations and assemblies under repair (eq. 6)."""
        demand = self.field_demand.copy()
        links = np.lexsort((self.item_rank[self.part], self.item_rank[self.assembly]))
        level = self.indenture[self.assembly[links]]
        by_level = [links[level == each] for each in np.unique(level)]
        for here in np.lexsort((self.location_rank, -self.echelon)):
            for chosen in by_level:
                assembly = self.assembly[chosen]
                found = demand[here, assembly] * self.repair_share[here, assembly] * self.cause_share[here, chosen]
                np.add.at(demand[here], self.part[chosen], found)
            if self.supplier[here] >= 0:
                demand[self.supplier[here]] += demand[here] * (1 - self.repair_share[here])
        return demand

    @cached_property
    def repairs_per_day(self) -> Floats:
        """L x J: units that enter repair."""
        return np.asarray(self.demand * self.repair_share / DAYS_PER_YEAR)

    @cached_property
    def shop_load(self) -> Floats:
        """By shop: the mean number of busy servers."""
        return self.sum_by_shop(self.repairs_per_day * self.repair_days)

    @cached_property
    def utilisation(self) -> Floats:
        """By shop: load over servers; 0 where servers are unlimited."""
        return np.where(self.servers == UNLIMITED, 0.0, self.shop_load / np.maximum(self.servers, 1))

    @cached_property
    def yearly_cost_per_server(self) -> Floats:
        """By shop: its `server_cost`, counted as 0 where not given, and the training for its items."""
        return np.nan_to_num(self.server_cost) + self.sum_by_shop(np.broadcast_to(self.training_cost, self.shop.shape))

    @property
    def capacity_cost(self) -> float:
        """The yearly cost of all servers."""
        return float(self.servers @ self.yearly_cost_per_server)

    @property
    def investment(self) -> float:
        order = np.argsort(self.item_rank)
        return float(self.stock.sum(axis=0)[order] @ self.price[order])

    def sum_by_shop(self, values: Floats) -> Floats:
        """Add up an L x J array over each shop's items."""
        order = np.argsort(self.item_rank)
        shifted = self.shop[:, order].ravel() - NO_SHOP
        return np.bincount(shifted, values[:, order].ravel(), len(self.shop_names) + 1)[1:].astype(np.float64)


def digest(*parts: object) -> str:
    """A short fingerprint of arrays and plain values."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(repr(part.shape).encode())
            hashed.update(np.ascontiguousarray(part).data)
        else:
            hashed.update(repr(part).encode())
    return hashed.hexdigest()[:32]


def _rank(names: Sequence[str]) -> Ints:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _depth(count: int, above: Ints, below: Ints) -> Ints:
    """The longest path down to each node of a graph without loops, counted from 1."""
    depth = np.ones(count, dtype=np.int64)
    while (depth[below] <= depth[above]).any():
        np.maximum.at(depth, below, depth[above] + 1)
    return depth
