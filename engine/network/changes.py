"""What-if changes. `where` is a location, a group, or None for everywhere; a `shop` of None means every shop."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.base.wording import counted, listed, number, percent
from rotable.network import limits
from rotable.network.capacity import oversized_pipelines, scale_repair_times
from rotable.network.cells import check_value
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import UNLIMITED, Network
from rotable.network.schema import TABLES, Column
from rotable.network.selection import at, items_at, locations_meant, shops_meant, with_fields, with_shops

_SHOPS = TABLES["shops"].columns
_CHECKED_AS = {
    **dict.fromkeys(("shop", "shops", "into", "new_shop", "where", "items"), _SHOPS["shop"]),
    **dict.fromkeys(("hold_utilisation", "high"), TABLES["repairs"].columns["locked"]),
    "servers": _SHOPS["servers"],
    "count": replace(_SHOPS["servers"], name="count", least=-limits.SERVERS),
    "cost": _SHOPS["server_cost"],
    # Overloading a shop is a fair question, which the analysis answers with the servers needed.
    "utilisation": Column("utilisation", "number", "", least=1e-6, most=1000),
    "factor": Column("factor", "number", "", least=1e-6, most=1e6),
    "quantity": Column("quantity", "choice", "", choices=("demand", "repair_time", "ship_time")),
}


@dataclass(frozen=True)
class Change(ABC):
    def __post_init__(self) -> None:
        """Changes also come from saved files, so their values are checked like cells."""
        for field in fields(self):
            given = getattr(self, field.name)
            if field.name in ("items", "shops"):
                names = given if isinstance(given, list | tuple) else [given]
                value = tuple(_checked(field.name, name, is_optional=False) for name in names)
            else:
                value = _checked(field.name, given, is_optional="None" in str(field.type))
            object.__setattr__(self, field.name, value)

    @abstractmethod
    def apply(self, network: Network) -> Network: ...

    @abstractmethod
    def describe(self) -> str: ...


def _checked(name: str, given: object, is_optional: bool) -> Any:
    value, wrong = check_value(_CHECKED_AS[name], given)
    if wrong or (value is None and not is_optional):
        raise NetworkError(f"{name.replace('_', ' ').capitalize()}: {' '.join(wrong or ['Give a value.'])}")
    return value


@dataclass(frozen=True)
class SetServers(Change):
    """`servers` of None makes the shop unlimited."""

    shop: str | None
    where: str | None
    servers: int | None
    hold_utilisation: bool = False

    def apply(self, network: Network) -> Network:
        shops, servers = shops_meant(network, self.shop, self.where), network.servers.copy()
        servers[shops] = self.servers or UNLIMITED
        if not self.hold_utilisation or self.servers is None:
            return with_fields(network, servers=servers)
        shops = shops[network.servers[shops] != UNLIMITED]
        days = scale_repair_times(network, shops, servers[shops] / network.servers[shops])
        return _within_limits(with_fields(network, servers=servers, repair_days=days))

    def describe(self) -> str:
        servers = counted(self.servers, "server") if self.servers else "unlimited servers"
        return f"Set {_shop(self.shop, self.where)} to {servers}{', holding utilisation' * self.hold_utilisation}"


@dataclass(frozen=True)
class AddServers(Change):
    """A negative `count` takes servers away. Unlimited shops stay so."""

    shop: str | None
    where: str | None
    count: int

    def apply(self, network: Network) -> Network:
        shops, servers = _limited(network, self.shop, self.where), network.servers.copy()
        servers[shops] += self.count
        _require_staffed(network, shops, servers[shops])
        return with_fields(network, servers=servers)

    def describe(self) -> str:
        servers, shop = counted(abs(self.count), "server"), _shop(self.shop, self.where)
        return f"Add {servers} to {shop}" if self.count >= 0 else f"Take {servers} out of {shop}"


@dataclass(frozen=True)
class SetUtilisation(Change):
    """Keeps the servers and rescales the repair times."""

    shop: str | None
    where: str | None
    utilisation: float

    def apply(self, network: Network) -> Network:
        shops = _limited(network, self.shop, self.where)
        if not len(shops := shops[network.utilisation[shops] > 1e-100]):
            raise NetworkError(f"No work reaches {_shop(self.shop, self.where)}, so there are no times to rescale.")
        days = scale_repair_times(network, shops, self.utilisation / network.utilisation[shops])
        return _within_limits(with_fields(network, repair_days=days))

    def describe(self) -> str:
        return f"Run {_shop(self.shop, self.where)} at {percent(self.utilisation)} utilisation"


@dataclass(frozen=True)
class SetServerCost(Change):
    shop: str | None
    where: str | None
    cost: float

    def apply(self, network: Network) -> Network:
        cost = network.server_cost.copy()
        cost[shops_meant(network, self.shop, self.where)] = self.cost
        return with_fields(network, server_cost=cost)

    def describe(self) -> str:
        return f"Cost a server of {_shop(self.shop, self.where)} at {number(self.cost)} a year"


@dataclass(frozen=True)
class MoveItems(Change):
    """At the locations meant that have the shop and repair the items."""

    items: tuple[str, ...]
    where: str | None
    shop: str

    def apply(self, network: Network) -> Network:
        shops, assigned = shops_meant(network, self.shop, self.where), network.shop.copy()
        here, item = items_at(network, self.items, network.shop_location[shops], self.where)
        assigned[here, item] = _by_location(network, shops)[here]
        return with_fields(network, shop=assigned)

    def describe(self) -> str:
        return f"Move {listed(self.items)} to {_shop(self.shop, self.where)}"


@dataclass(frozen=True)
class MergeShops(Change):
    """Pools the servers and items, at the locations that have at least two of the shops. `into` may be a new name."""

    shops: tuple[str, ...]
    where: str | None
    into: str

    def apply(self, network: Network) -> Network:
        names = {*self.shops, *([self.into] if self.into in network.shop_names else [])}
        for name in self.shops:
            shops_meant(network, name, self.where)
        is_named = np.array([name in names for name in network.shop_names])
        candidates = np.flatnonzero(is_named & locations_meant(network, self.where)[network.shop_location])
        assigned, added, removed = network.shop.copy(), list[tuple[str, int, int, float]](), list[int]()
        for here in np.flatnonzero(np.bincount(network.shop_location[candidates], minlength=1) > 1).tolist():
            shops = candidates[network.shop_location[candidates] == here]
            servers = UNLIMITED if UNLIMITED in network.servers[shops] else int(network.servers[shops].sum())
            if servers != UNLIMITED:
                _require_staffed(network, shops[:1], np.array([servers]))
            assigned[here, np.isin(assigned[here], shops)] = len(network.shop_names) + len(added)
            added.append((self.into, here, servers, _mean_cost(network, shops)))
            removed += shops.tolist()
        if not added:
            raise NetworkError(f"There are no two of these shops to merge{at(self.where) or ' at any one location'}.")
        return with_shops(network, network.servers, assigned, added, removed)

    def describe(self) -> str:
        others = [shop for shop in self.shops if shop != self.into]
        return f"Merge {listed(others)} into {_shop(self.into, self.where)}"


@dataclass(frozen=True)
class SplitShop(Change):
    """The items and `servers` of the servers leave for a new shop. With one item, that dedicates a shop to it."""

    shop: str
    where: str | None
    items: tuple[str, ...]
    new_shop: str
    servers: int

    def apply(self, network: Network) -> Network:
        shops = shops_meant(network, self.shop, self.where)
        here, item = items_at(network, self.items, network.shop_location[shops], self.where)
        is_in_shop = np.isin(network.shop[here, item], shops)
        here, item = here[is_in_shop], item[is_in_shop]
        if not len(shops := np.unique(network.shop[here, item])):
            raise NetworkError(f"{_shop(self.shop, self.where)} does not repair {listed(self.items)}.")
        places = network.shop_location[shops].tolist()
        for name, place in zip(network.shop_names, network.shop_location.tolist(), strict=True):
            if name == self.new_shop and place in places:
                location = quoted(network.locations[place])
                raise NetworkError(f"{location} already has a shop called {quoted(name)}. Choose another name.")
        servers, assigned = network.servers.copy(), network.shop.copy()
        limited = shops[servers[shops] != UNLIMITED]
        servers[limited] -= self.servers
        _require_staffed(network, limited, servers[limited])
        assigned[here, item] = len(network.shop_names) + np.searchsorted(shops, network.shop[here, item])
        costs = network.server_cost[shops].tolist()
        added = [(self.new_shop, place, self.servers, cost) for place, cost in zip(places, costs, strict=True)]
        return with_shops(network, servers, assigned, added, [])

    def describe(self) -> str:
        return (
            f"Split {listed(self.items)} off {_shop(self.shop, self.where)} into {self.new_shop}, "
            f"with {counted(self.servers, 'server')}"
        )


@dataclass(frozen=True)
class SetPriority(Change):
    items: tuple[str, ...]
    where: str | None
    high: bool

    def apply(self, network: Network) -> Network:
        high = network.high_priority.copy()
        places = np.flatnonzero(locations_meant(network, self.where))
        high[items_at(network, self.items, places, self.where)] = self.high
        return with_fields(network, high_priority=high)

    def describe(self) -> str:
        return f"{'Repair' if self.high else 'Stop repairing'} {listed(self.items)} first{at(self.where)}"


_SCALED = {
    "demand": ("failures_per_year", "demand"),
    "repair_time": ("repair_days", "repair times"),
    "ship_time": ("ship_days", "ship and lead times"),
}


@dataclass(frozen=True)
class Scale(Change):
    """`quantity` is "demand", "repair_time" or "ship_time", which includes the lead times at a root."""

    quantity: str
    factor: float
    where: str | None = None

    def apply(self, network: Network) -> Network:
        field, _ = _SCALED[self.quantity]
        factor = np.where(locations_meant(network, self.where), self.factor, 1.0)
        return _within_limits(with_fields(network, **{field: getattr(network, field) * factor[:, None]}))

    def describe(self) -> str:
        _, words = _SCALED[self.quantity]
        verb = "Raise" if self.factor >= 1 else "Lower"
        return f"{verb} {words}{at(self.where)} by {number(100 * abs(self.factor - 1))}%"


_KINDS: dict[str, Any] = {kind.__name__: kind for kind in Change.__subclasses__()}


def change_to_data(change: Change) -> dict[str, Any]:
    """Saved files hold these names of classes and fields, so they never change."""
    values = {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(change).items()}
    return {"change": type(change).__name__, **values}


def change_from_data(data: Any) -> Change:
    kind = data.get("change") if isinstance(data, Mapping) else data
    if not isinstance(data, Mapping) or not isinstance(kind, str) or kind not in _KINDS:
        raise NetworkError(f"This Rotable knows no change called {quoted(kind)}. The file is damaged, or newer.")
    try:
        change: Change = _KINDS[kind](**{name: value for name, value in data.items() if name != "change"})
    except TypeError:
        names = ", ".join(field.name for field in fields(_KINDS[kind]))
        raise NetworkError(f"A {kind} change has the values {names}. The file is damaged, or newer.") from None
    return change


def _shop(shop: str | None, where: str | None) -> str:
    return f"{shop or 'every shop'}{at(where)}"


def _limited(network: Network, shop: str | None, where: str | None) -> Ints:
    shops = shops_meant(network, shop, where)
    is_limited: Flags = network.servers[shops] != UNLIMITED
    if not is_limited.any():
        raise NetworkError(f"The servers of {_shop(shop, where)} are unlimited. Set a number of servers first.")
    return shops[is_limited]


def _require_staffed(network: Network, shops: Sequence[int] | Ints, servers: Ints) -> None:
    for shop, count in zip(shops, servers.tolist(), strict=True):
        if not 1 <= count <= limits.SERVERS:
            name = _shop(network.shop_names[shop], network.locations[network.shop_location[shop]])
            raise NetworkError(f"That would leave {name} with {count:,} servers. A shop has 1 to {limits.SERVERS:,}.")


def _within_limits(network: Network) -> Network:
    if faults := oversized_pipelines(network):
        raise NetworkError(faults)
    return network


def _by_location(network: Network, shops: Ints) -> Ints:
    found = np.zeros(len(network.locations), dtype=np.int64)
    found[network.shop_location[shops]] = shops
    return found


def _mean_cost(network: Network, shops: Ints) -> float:
    """By server, over the shops that have a cost, so that pooling leaves the total as it was."""
    known = shops[~np.isnan(network.server_cost[shops])]
    costs = network.server_cost[known]
    if len(set(costs)) > 1:
        return float(np.average(costs, weights=np.maximum(network.servers[known], 1)))
    return float(costs[0]) if len(costs) else math.nan
