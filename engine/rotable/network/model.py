"""A network with its groups, overrides and defaults resolved into arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

import numpy as np
from xxhash import xxh3_128

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.base.lazy import cached_array, cached_property
from rotable.network.schema import HOURS_IN_A_WEEK, NOT_STATED, UNLIMITED
from rotable.network.shop import Shop

DAYS_PER_YEAR = 365.0
NO_SHOP = -1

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
    systems_needed: Ints  # L

    items: tuple[str, ...]
    item_descriptions: tuple[str, ...]  # J
    price: Floats  # J
    per_system: Ints  # J
    training_cost: Floats  # J
    demand_vmr: Floats  # J
    critical_share: Floats  # J
    min_fill_rate: Floats  # J; NaN where there is none
    rate_cv: Floats  # J
    skill: tuple[str | None, ...]  # J

    assembly: Ints  # E
    part: Ints  # E
    cause_share: Floats  # L x E

    shops: tuple[Shop, ...]  # S; one for each location that has the shop

    failures_per_year: Floats  # L x J, per installed unit; 0 where not fitted
    ship_days: Floats  # L x J; at a root, the outside lead time
    repair_share: Floats  # L x J
    repair_days: Floats  # L x J, in calendar days, after scaling to a shop's `utilisation`
    given_in_hours: Flags  # L x J; so that saving gives `repair_hours` back
    repair_cv: Floats  # L x J
    delay_days: Floats  # L x J
    shop: Ints  # L x J; an index into the shops, or NO_SHOP
    high_priority: Flags  # L x J
    locked: Flags  # L x J

    stock: Ints  # L x J
    min_stock: Ints  # L x J
    max_stock: Ints  # L x J
    unserviceable: Ints  # L x J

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
    def shop_names(self) -> tuple[str, ...]:
        return tuple(shop.name for shop in self.shops)

    @cached_array
    def shop_location(self) -> Ints:
        return np.array([shop.location for shop in self.shops], np.int64)

    @cached_array
    def servers(self) -> Ints:
        return np.array([shop.servers or UNLIMITED for shop in self.shops], np.int64)

    @cached_array
    def can_queue(self) -> Flags:
        """By shop."""
        return np.array([shop.can_queue for shop in self.shops], np.bool_)

    @cached_array
    def server_cost(self) -> Floats:
        """By shop; NaN where not given."""
        return np.array([shop.server_cost for shop in self.shops], np.float64)

    @cached_array
    def repair_hours_per_day(self) -> Floats:
        """L x J: the labour that one calendar day of a repair holds."""
        return np.asarray(self.of_shop([shop.hours_per_week for shop in self.shops], HOURS_IN_A_WEEK) / 7)

    @cached_array
    def lacks_skill(self) -> Flags:
        """L x J: repairs that a change has put in a shop without the item's skill."""
        lacking = np.zeros(self.shop.shape, dtype=bool)
        has_skill = np.array([skill is not None for skill in self.skill])
        for here, item in np.argwhere((self.shop != NO_SHOP) & (self.repair_share > 0) & has_skill).tolist():
            lacking[here, item] = not self.shops[self.shop[here, item]].has_skill(self.skill[item])
        return lacking

    @cached_array
    def slows_down(self) -> Flags:
        """By location: whether its down systems stop failing."""
        return np.asarray(self.systems_needed != NOT_STATED)

    @cached_array
    def echelon(self) -> Ints:
        """By location: 1 at a root, 2 for its customers, and so on."""
        customers = np.flatnonzero(self.supplier >= 0)
        return _depth(len(self.locations), self.supplier[customers], customers)

    @cached_array
    def indenture(self) -> Ints:
        """By item: 1 for an item that is in no assembly, else one more than its deepest assembly."""
        return _depth(len(self.items), self.assembly, self.part)

    @cached_array
    def location_rank(self) -> Ints:
        """Alphabetical position. Sums and ties go by rank, so that row order changes no result."""
        return _rank(self.locations)

    @cached_array
    def item_rank(self) -> Ints:
        return _rank(self.items)

    @cached_array
    def field_demand(self) -> Floats:
        """L x J: removals a year from the systems that a location operates."""
        return np.asarray(self.systems[:, None] * self.per_system * self.failures_per_year)

    @cached_array
    def demand(self) -> Floats:
        """L x J: demands a year from systems, customer locations and assemblies under repair (eq. 6)."""
        return self.passed_on(self.field_demand)

    def passed_on(self, removals: Floats, kept: Floats | float = 1.0) -> Floats:
        """L x J: the demands that these removals lead to, if only a share `kept` of the repairs can need a part."""
        demand = removals.copy()
        repaired = self.repair_share * kept
        links = np.lexsort((self.item_rank[self.part], self.item_rank[self.assembly]))
        level = self.indenture[self.assembly[links]]
        by_level = [links[level == each] for each in np.unique(level)]
        for here in np.lexsort((self.location_rank, -self.echelon)):
            for chosen in by_level:
                assembly = self.assembly[chosen]
                found = demand[here, assembly] * repaired[here, assembly] * self.cause_share[here, chosen]
                np.add.at(demand[here], self.part[chosen], found)
            if self.supplier[here] >= 0:
                demand[self.supplier[here]] += demand[here] * (1 - self.repair_share[here])
        return demand

    @cached_array
    def repairs_per_day(self) -> Floats:
        """L x J: units that enter repair."""
        return np.asarray(self.demand * self.repair_share / DAYS_PER_YEAR)

    @cached_array
    def shop_load(self) -> Floats:
        """By shop: the servers that it would keep busy with every system running, regular hours and no contractor."""
        return self.sum_by_shop(self.repairs_per_day * self.repair_days)

    @cached_array
    def utilisation(self) -> Floats:
        """By shop: the offered load, which is `shop_load` over servers and may pass 1. 0 if they are unlimited."""
        return np.where(self.can_queue, self.shop_load / np.maximum(self.servers, 1), 0.0)

    @cached_array
    def yearly_cost_per_server(self) -> Floats:
        """By shop: its `server_cost`, counted as 0 where not given, and the training for its items."""
        return np.nan_to_num(self.server_cost) + self.sum_by_shop(np.broadcast_to(self.training_cost, self.shop.shape))

    @property
    def capacity_cost(self) -> float:
        """The yearly cost of all servers, in their regular hours."""
        return float(self.servers @ self.yearly_cost_per_server)

    @property
    def investment(self) -> float:
        order = np.argsort(self.item_rank)
        return float(self.stock.sum(axis=0)[order] @ self.price[order])

    def of_shop(self, by_shop: Sequence[Any] | Records, without_shop: Any) -> Records:
        """L x J: the value of the shop that repairs each item."""
        return np.asarray(np.append(by_shop, without_shop)[self.shop])  # NO_SHOP picks the last

    def sum_by_shop(self, values: Floats) -> Floats:
        """Add up an L x J array over each shop's items."""
        order = np.argsort(self.item_rank)
        shifted = self.shop[:, order].ravel() - NO_SHOP
        return np.bincount(shifted, values[:, order].ravel(), len(self.shop_names) + 1)[1:].astype(np.float64)


def digest(*parts: object) -> str:
    """A fingerprint of arrays and plain values, for caches. SHA-256 would take a quarter of a large evaluation."""
    hashed = xxh3_128()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(repr(part.shape).encode())
            hashed.update(np.ascontiguousarray(part).data)
        else:
            hashed.update(repr(part).encode())
    return hashed.hexdigest()


def _rank(names: Sequence[str]) -> Ints:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _depth(count: int, above: Ints, below: Ints) -> Ints:
    """The longest path down to each node of a graph without loops, counted from 1."""
    depth = np.ones(count, dtype=np.int64)
    while (depth[below] <= depth[above]).any():
        np.maximum.at(depth, below, depth[above] + 1)
    return depth
