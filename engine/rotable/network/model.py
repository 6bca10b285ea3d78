"""The `Network`: the user's tables, with their groups, overrides and defaults resolved into arrays."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from xxhash import xxh3_128

from rotable.base.arrays import Flags, Floats, Ints, Records
from rotable.base.display import Printable, Printout
from rotable.base.lazy import cached_array, cached_property
from rotable.base.wording import counted, listed, money, percent
from rotable.network.errors import NetworkError, quoted
from rotable.network.fleets import NO_TYPE, Equipment, Fleets, StatedFleet
from rotable.network.schema import HOURS_IN_A_WEEK, NO_BOUND, NOT_STATED, UNLIMITED
from rotable.network.shop import Shop

DAYS_PER_YEAR = 365.0
NO_SHOP = -1
"""The `shop` of an item that is repaired without one, which means unlimited capacity."""
NO_POOL = -1
"""The `pool_index` of a location that lends to no other."""

Measure = Literal["fleet", "no-backorder"]


class FixedStock(NamedTuple):
    """A stock that `SetStock` has fixed, by the indices of its location and item, with the bounds that it replaced."""

    location: int
    item: int
    min_stock: int
    max_stock: int


@dataclass(frozen=True, eq=False, repr=False)
class Network(Printable):
    """The locations, items, repair shops and stock of a fleet. It cannot be modified.

    Get one from `load` or `submarines`. Get a changed copy from `with_stock`, or from a `Scenario`.

    The arrays are read-only. Their shapes use L locations, J items, E links from an assembly to a part, and S shops,
    each in the user's order. Most attributes are the columns of the same name in the file format.

    Attributes
    ----------
    name, description, currency : str
        The network's title, a few words about it, and the currency of its prices.
    measure : {"fleet", "no-backorder"}
        What availability means: the share of systems that are up, or the chance that a site is short of nothing.
    holding_rate : float
        The yearly cost of holding stock, as a share of its price.
    resale_share : float
        The share of its price that a surplus unit fetches, from 0 to 1.
    locations, groups : tuple, length L
        Each location's name, and its group or None.
    supplier : ndarray, shape (L,)
        The index of the location that resupplies it, or -1 at a root.
    systems, systems_needed : ndarray, shape (L,)
        The systems that it operates, and how many of them run at once (0 if that is not stated). For a location with
        several types of system, these are totals; `fleets` has each type's own.
    pool : tuple, length L
        The name of the pool whose sites lend to each other, or None.
    lateral_days, lateral_cost : ndarray, shape (L,)
        The time for a lent unit to reach the site, and the cost of that shipment. NaN where they are not given.
    system_types : tuple of str
        The names of the types of system, in alphabetical order. It is empty if there are none.
    typed_fleets : tuple of StatedFleet
        The `fleets` table, with a row for each location and type. Read `fleets` for every fleet, resolved into arrays.
    fits : ndarray of records
        The `fits` table, by the indices of its types and items.
    site_usage : ndarray, shape (L,)
        The usage that `SetFleet` has given a location without types, else 1. `failures_per_year` includes it.
    items, item_descriptions, skill : tuple, length J
        Each item's name, its description, and the skill that its repair needs or None.
    price, per_system, training_cost : ndarray, shape (J,)
        The price of a unit, the units fitted in one system, and the yearly training cost for each server.
    needed_per_system : ndarray, shape (J,)
        How many of those units a system needs (0 if that is not stated).
    demand_vmr, rate_cv : ndarray, shape (J,)
        The variance-to-mean ratio of its removals, and the uncertainty of its failure rate.
    critical_share, min_fill_rate : ndarray, shape (J,)
        The share of its failures that keep a system down, and the least fill rate that a plan may give it (NaN if
        none).
    assembly, part : ndarray, shape (E,)
        The indices of the two items in each link.
    cause_share : ndarray, shape (L, E)
        The share of the assembly's repairs that need the part.
    shops : tuple of Shop, length S
        The repair shops. A shop that several locations have appears once for each.
    failures_per_year : ndarray, shape (L, J)
        The removals of each installed unit, before a type's own rate and usage.
    ship_days : ndarray, shape (L, J)
        The order-and-ship time from the supplier. At a root it is the lead time of a purchase.
    repair_share, repair_days, repair_cv, delay_days : ndarray, shape (L, J)
        The share that is repaired here, the mean hands-on time in calendar days, its standard deviation over its mean,
        and the extra time that needs no server.
    shop : ndarray, shape (L, J)
        The index of the shop that repairs the item, or -1 for unlimited capacity.
    given_in_hours, high_priority, locked : ndarray of bool, shape (L, J)
        Whether the repair time was given as labour hours, whether the job goes first, and whether the advisor must
        leave it in its shop.
    stock, min_stock, max_stock : ndarray, shape (L, J)
        The spares owned, and the bounds on a plan.
    unserviceable : ndarray, shape (L, J)
        The failed units that await repair today, or -1 where they were not counted.
    fixed_stock : tuple of FixedStock
        The stocks that `SetStock` has fixed. There, `min_stock` and `max_stock` both hold the fixed number.
    source : mapping
        The settings and tables that the network was read from, so that saving can keep the user's own rows.

    Examples
    --------
    >>> import rotable
    >>> network = rotable.submarines()
    >>> network.stock.shape == (len(network.locations), len(network.items))
    True
    >>> network.with_stock(0 * network.stock).investment
    0.0
    """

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
    pool: tuple[str | None, ...]  # L
    lateral_days: Floats  # L; NaN where not given
    lateral_cost: Floats  # L; NaN where not given

    system_types: tuple[str, ...]
    typed_fleets: tuple[StatedFleet, ...]  # by location
    fits: Records  # of the type FIT, by type and then item
    site_usage: Floats  # L

    items: tuple[str, ...]
    item_descriptions: tuple[str, ...]  # J
    price: Floats  # J
    per_system: Ints  # J
    needed_per_system: Ints  # J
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

    resale_share: float = 1.0
    fixed_stock: tuple[FixedStock, ...] = ()

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _printout(self) -> Printout:
        figures = {
            "Systems": f"{self.systems.sum():,}",
            "Removals a year": f"{self.field_demand.sum():,.1f}",
            "Stock": f"{counted(int(self.stock.sum()), 'unit')}, worth {money(self.investment, self.currency)}",
            "Repair shops": f"{len(self.shops):,}",
        }
        if self.system_types:
            figures["System types"] = listed(self.system_types)
        if self.can_queue.any():
            busiest = int(self.utilisation.argmax())
            place = f"{self.shop_names[busiest]} at {self.locations[self.shop_location[busiest]]}"
            figures["Highest load"] = f"{percent(float(self.utilisation[busiest]))}, in {place}"
        size = f"{counted(len(self.locations), 'location')}, {counted(len(self.items), 'item')}"
        return Printout(f"Network {self.name!r}: {size}", figures, more=("locations", "items", "shops", "stock"))

    def with_stock(self, stock: ArrayLike) -> "Network":
        """Give the same network with another stock.

        Parameters
        ----------
        stock : array_like, shape (L, J)
            The spares at each location (rows) of each item (columns), as whole numbers of 0 or more.

        Returns
        -------
        Network
            A copy. This network stays as it is.

        Raises
        ------
        NetworkError
            If the shape is wrong, or a value is not a whole number of 0 or more.
        """
        stocked = replace(self, stock=_checked_stock(self, stock))
        # Keep the cached properties. Of those, only `key` depends on the stock.
        vars(stocked).update({name: value for name, value in vars(self).items() if name not in ("stock", "key")})
        return stocked

    @cached_property
    def key(self) -> str:
        """A digest of the network's content, for use as a cache key."""
        return digest(self.key_without_stock, self.stock)

    @cached_property
    def key_without_stock(self) -> str:
        """A digest of all the content but the stock."""
        return digest(*(getattr(self, field.name) for field in fields(self) if field.name not in ("stock", "source")))

    @cached_property
    def shop_names(self) -> tuple[str, ...]:
        """The name of each shop."""
        return tuple(shop.name for shop in self.shops)

    @cached_array
    def shop_location(self) -> Ints:
        """The index of each shop's location."""
        return np.array([shop.location for shop in self.shops], np.int64)

    @cached_array
    def servers(self) -> Ints:
        """The servers of each shop, or 0 where they are unlimited."""
        return np.array([shop.servers or UNLIMITED for shop in self.shops], np.int64)

    @cached_array
    def can_queue(self) -> Flags:
        """Whether each shop has a limited number of servers, so that jobs can wait."""
        return np.array([shop.can_queue for shop in self.shops], np.bool_)

    @cached_array
    def server_cost(self) -> Floats:
        """The yearly cost of one server of each shop, or NaN where it is not given."""
        return np.array([shop.server_cost for shop in self.shops], np.float64)

    @cached_array
    def repair_hours_per_day(self) -> Floats:
        """The labour hours in one calendar day of a repair, by location and item."""
        return np.asarray(self.of_shop([shop.hours_per_week for shop in self.shops], HOURS_IN_A_WEEK) / 7)

    @cached_array
    def lacks_skill(self) -> Flags:
        """Whether a change has put the repair in a shop without the item's skill, by location and item."""
        lacking = np.zeros(self.shop.shape, dtype=bool)
        has_skill = np.array([skill is not None for skill in self.skill])
        for here, item in np.argwhere((self.shop != NO_SHOP) & (self.repair_share > 0) & has_skill).tolist():
            lacking[here, item] = not self.shops[self.shop[here, item]].has_skill(self.skill[item])
        return lacking

    @cached_array
    def is_fixed(self) -> Flags:
        """Whether `SetStock` has fixed the planned stock, by location and item."""
        is_fixed = np.zeros(self.stock.shape, dtype=bool)
        for each in self.fixed_stock:
            is_fixed[each.location, each.item] = True
        return is_fixed

    @cached_array
    def slows_down(self) -> Flags:
        """Whether each location's systems, or those of any of its types, stop failing while they are down."""
        return np.asarray(self.systems_needed != NOT_STATED)

    @cached_property
    def stated_fleets(self) -> tuple[StatedFleet, ...]:
        """The typed fleets, and one with no type for every other location, by location. Some have no systems."""
        typed = {fleet.location for fleet in self.typed_fleets}
        rows = zip(self.systems.tolist(), self.systems_needed.tolist(), self.site_usage.tolist(), strict=True)
        untyped = [StatedFleet(here, None, *row) for here, row in enumerate(rows) if here not in typed]
        return tuple(sorted([*self.typed_fleets, *untyped], key=lambda fleet: fleet.location))

    @cached_property
    def fleets(self) -> Fleets:
        """Every fleet that has systems, as arrays. A site without types is one fleet with no type."""
        return resolved_fleets(self, [fleet for fleet in self.stated_fleets if fleet.systems])

    @cached_property
    def pools(self) -> tuple[str, ...]:
        """The names of the pools that have two or more operating sites, in alphabetical order."""
        sites = Counter(name for name, systems in zip(self.pool, self.systems, strict=True) if name and systems)
        return tuple(sorted(name for name, count in sites.items() if count > 1))

    @cached_array
    def pool_index(self) -> Ints:
        """The index in `pools` of each operating site's pool, or -1."""
        index_of: dict[str | None, int] = {name: index for index, name in enumerate(self.pools)}
        return np.where(self.systems > 0, [index_of.get(name, NO_POOL) for name in self.pool], NO_POOL)

    @cached_array
    def is_pooled(self) -> Flags:
        """Whether a site lends and borrows an item: it is top-level there and at another site of the same pool."""
        is_pooled = np.zeros(self.stock.shape, dtype=bool)
        for index in range(len(self.pools)):
            is_top_level = self.field_demand[self.pool_index == index] > 0
            is_pooled[self.pool_index == index] = is_top_level & (is_top_level.sum(axis=0) > 1)
        return is_pooled

    @cached_array
    def echelon(self) -> Ints:
        """The level of each location: 1 at a root, 2 for its customers, and so on."""
        customers = np.flatnonzero(self.supplier >= 0)
        return _depth(len(self.locations), self.supplier[customers], customers)

    @cached_array
    def indenture(self) -> Ints:
        """The level of each item: 1 if it is in no assembly, else one more than its deepest assembly."""
        return _depth(len(self.items), self.assembly, self.part)

    @cached_array
    def location_rank(self) -> Ints:
        """Each location's alphabetical position. Sums and ties follow it, so row order changes no result."""
        return _rank(self.locations)

    @cached_array
    def item_rank(self) -> Ints:
        """Each item's alphabetical position."""
        return _rank(self.items)

    @cached_array
    def field_demand(self) -> Floats:
        """The removals a year from a location's own systems, by location and item."""
        if self.system_types:
            return self.fleets.sum_by_location(self.fleets.demand)
        return np.asarray(self.systems[:, None] * self.per_system * self.failures_per_year)

    @cached_array
    def demand(self) -> Floats:
        """The demands a year from systems, customer locations and assemblies, by location and item.

        This is equation 6 of Sleptchenko, van der Heijden and van Harten (2002).
        """
        return self.passed_on(self.field_demand)

    def passed_on(self, removals: Floats, kept: Floats | float = 1.0) -> Floats:
        """Follow removals up the supply tree and down the parts tree.

        Parameters
        ----------
        removals : ndarray, shape (L, J)
            The removals from systems.
        kept : ndarray or float, default 1
            The share of repairs that stay in the network. Those that a contractor does need no part.

        Returns
        -------
        ndarray, shape (L, J)
            All the demands that the removals lead to, themselves included.
        """
        demand = removals.copy()
        repaired = self.repair_share * kept
        links = np.lexsort((self.item_rank[self.part], self.item_rank[self.assembly]))
        level = self.indenture[self.assembly[links]]
        by_level = [links[level == each] for each in np.unique(level)]
        customers_first = np.lexsort((self.location_rank, -self.echelon))
        for here in customers_first:
            for chosen in by_level:
                assembly = self.assembly[chosen]
                found = demand[here, assembly] * repaired[here, assembly] * self.cause_share[here, chosen]
                np.add.at(demand[here], self.part[chosen], found)
            if self.supplier[here] >= 0:
                demand[self.supplier[here]] += demand[here] * (1 - self.repair_share[here])
        return demand

    @cached_array
    def repairs_per_day(self) -> Floats:
        """The units that enter repair each day, by location and item."""
        return np.asarray(self.demand * self.repair_share / DAYS_PER_YEAR)

    @cached_array
    def shop_load(self) -> Floats:
        """The servers that each shop would keep busy, with every system running and no overtime or contractor."""
        return self.sum_by_shop(self.repairs_per_day * self.repair_days)

    @cached_array
    def utilisation(self) -> Floats:
        """Each shop's offered load: `shop_load` over its servers. It can exceed 1, and is 0 if unlimited."""
        return np.where(self.can_queue, self.shop_load / np.maximum(self.servers, 1), 0.0)

    @cached_array
    def yearly_cost_per_server(self) -> Floats:
        """Each shop's `server_cost` (0 if not given), plus the training cost of its items."""
        return np.nan_to_num(self.server_cost) + self.sum_by_shop(np.broadcast_to(self.training_cost, self.shop.shape))

    @property
    def capacity_cost(self) -> float:
        """The yearly cost of all servers, in their regular hours."""
        return float(self.servers @ self.yearly_cost_per_server)

    @property
    def investment(self) -> float:
        """The value of the stock, at the items' prices."""
        order = np.argsort(self.item_rank)
        return float(self.stock.sum(axis=0)[order] @ self.price[order])

    def of_shop(self, by_shop: Sequence[Any] | Records, without_shop: Any) -> Records:
        """Spread values by shop over locations and items.

        Parameters
        ----------
        by_shop : array_like, shape (S,)
            A value for each shop.
        without_shop : object
            The value for repairs that have no shop.

        Returns
        -------
        ndarray, shape (L, J)
            The value of the shop that repairs each item at each location.
        """
        return np.asarray(np.append(by_shop, without_shop)[self.shop])  # NO_SHOP picks the last

    def sum_by_shop(self, values: Floats) -> Floats:
        """Add up values over the items of each shop.

        Parameters
        ----------
        values : ndarray, shape (L, J)
            A value for each location and item.

        Returns
        -------
        ndarray, shape (S,)
            The sum for each shop.
        """
        order = np.argsort(self.item_rank)
        shifted = self.shop[:, order].ravel() - NO_SHOP
        return np.bincount(shifted, values[:, order].ravel(), len(self.shop_names) + 1)[1:].astype(np.float64)


def resolved_fleets(network: Network, stated: Sequence[StatedFleet]) -> Fleets:
    """Turn these fleets of a network into arrays, in the same order."""
    index_of = {None: NO_TYPE} | {name: index for index, name in enumerate(network.system_types)}
    location = np.array([fleet.location for fleet in stated], np.int64)
    type_index = np.array([index_of[fleet.system_type] for fleet in stated], np.int64)
    types = len(network.system_types)
    return Fleets(
        location=location,
        system_type=tuple(fleet.system_type for fleet in stated),
        type_index=type_index,
        systems=np.array([fleet.systems for fleet in stated], np.int64),
        systems_needed=np.array([fleet.systems_needed for fleet in stated], np.int64),
        usage=np.array([fleet.usage for fleet in stated], np.float64),
        min_availability=np.array([fleet.min_availability for fleet in stated], np.float64),
        rank=np.argsort(np.lexsort((type_index, network.location_rank[location]))),
        equipment=Equipment.of(
            types, network.fits, network.per_system, network.needed_per_system, network.critical_share
        ),
        rate_at_location=network.failures_per_year,
    )


def require_network(value: object) -> None:
    """Raise a `NetworkError` if an argument that should be a network is something else."""
    if not isinstance(value, Network):
        raise NetworkError(
            f"A Network is needed, not a value of type {type(value).__name__}. "
            "Get one from rotable.load, or give the .network of a plan or a scenario."
        )


def _checked_stock(network: Network, stock: ArrayLike) -> Ints:
    """Copy a stock into a new array of integers, or raise a `NetworkError` that names the first bad value."""
    locations, items = network.stock.shape
    wanted = f"Give a row for each location and a column for each item: {locations:,} by {items:,} whole numbers."
    try:
        units = np.asarray(stock)
        if units.dtype == object:
            units = units.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise NetworkError(f"The stock is not a table of numbers. {wanted}") from None
    if units.dtype.kind not in "biuf":
        raise NetworkError(f"The stock is not a table of numbers. {wanted}")
    if units.shape != network.stock.shape:
        raise NetworkError(f"The stock has the shape {units.shape}. {wanted}")
    is_valid = (units >= 0) & (units <= np.float64(NO_BOUND))
    if units.dtype.kind == "f":
        is_valid &= units == np.floor(units)
    if not is_valid.all():
        here, item = np.argwhere(~is_valid)[0]
        raise NetworkError(
            f"The stock of {quoted(network.items[item])} at {quoted(network.locations[here])} is "
            f"{quoted(units[here, item].item())}. Give a whole number from 0 to {NO_BOUND:,}."
        )
    return units.astype(np.int64)


def digest(*parts: object) -> str:
    """Hash arrays and plain values into a cache key.

    It uses xxHash, because SHA-256 would take a quarter of the time of a large evaluation.
    """
    hashed = xxh3_128()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(repr(part.shape).encode())
            hashed.update(np.ascontiguousarray(part).data)
        else:
            hashed.update(repr(part).encode())
    return hashed.hexdigest()


def _rank(names: Sequence[str]) -> Ints:
    """Give each name's position in alphabetical order."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _depth(count: int, above: Ints, below: Ints) -> Ints:
    """Give the length of the longest path down to each node, counted from 1. The graph must have no loops."""
    depth = np.ones(count, dtype=np.int64)
    while (depth[below] <= depth[above]).any():
        np.maximum.at(depth, below, depth[above] + 1)
    return depth
