"""Changes to which shop repairs which item, and which goes first."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from rotable.base.wording import counted, listed
from rotable.network.changes.change import (
    SHOPS,
    Change,
    Flag,
    Name,
    NameOrAll,
    Names,
    require_staff,
    shop_at,
)
from rotable.network.errors import NetworkError, quoted
from rotable.network.labels import item_labels
from rotable.network.model import Network
from rotable.network.selection import at, items_at, locations_meant, shops_meant, with_fields, with_shops
from rotable.network.shop import Shop, pooled


@dataclass(frozen=True)
class MoveItems(Change):
    """At the locations meant that have the shop and repair the items."""

    items: Names
    where: NameOrAll
    shop: Name

    def apply(self, network: Network) -> Network:
        shops = shops_meant(network, self.shop, self.where)
        assigned = network.shop.copy()
        here, item = items_at(network, self.items, network.shop_location[shops], self.where)
        by_location = np.zeros(len(network.locations), dtype=np.int64)
        by_location[network.shop_location[shops]] = shops
        assigned[here, item] = by_location[here]
        return with_shops(network, {}, assigned)

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(_every(network, self.items))

    def _words(self, items: str) -> str:
        return f"Move {items} to {shop_at(self.shop, self.where)}"


@dataclass(frozen=True)
class MergeShops(Change):
    """Pools the servers and items, at the locations that have at least two of the shops. `into` may be a new name."""

    shops: Names
    where: NameOrAll
    into: Name

    def apply(self, network: Network) -> Network:
        names = {*self.shops, *([self.into] if self.into in network.shop_names else [])}
        for name in self.shops:
            shops_meant(network, name, self.where)
        is_named = np.array([name in names for name in network.shop_names])
        candidates = np.flatnonzero(is_named & locations_meant(network, self.where)[network.shop_location])
        places = np.flatnonzero(np.bincount(network.shop_location[candidates], minlength=1) > 1).tolist()
        if not places:
            raise NetworkError(f"There are no two of these shops to merge{at(self.where) or ' at any one location'}.")
        assigned = network.shop.copy()
        changed = dict[int, Shop | None]()
        for new, here in enumerate(places, len(network.shops)):
            shops = candidates[network.shop_location[candidates] == here].tolist()
            assigned[here, np.isin(assigned[here], shops)] = new
            changed |= dict.fromkeys(shops)
            changed[new] = require_staff(network, pooled([network.shops[shop] for shop in shops], self.into))
        return with_shops(network, changed, assigned)

    def describe(self) -> str:
        return self._words(3)

    def in_full(self, network: Network) -> str:
        return self._words(len(self.shops))

    def _words(self, most: int) -> str:
        others = [shop for shop in self.shops if shop != self.into]
        return f"Merge {listed(others, most)} into {shop_at(self.into, self.where)}"


@dataclass(frozen=True)
class SplitShop(Change):
    """The items and `servers` of the servers leave for a new shop, which works as the old one does."""

    shop: Name
    where: NameOrAll
    items: Names
    new_shop: Name
    servers: Annotated[int, SHOPS["servers"]]

    def apply(self, network: Network) -> Network:
        shops = shops_meant(network, self.shop, self.where)
        here, item = items_at(network, self.items, network.shop_location[shops], self.where)
        is_in_shop = np.isin(network.shop[here, item], shops)
        here = here[is_in_shop]
        item = item[is_in_shop]
        if not len(shops := np.unique(network.shop[here, item])):
            raise NetworkError(f"{shop_at(self.shop, self.where)} does not repair {listed(self.items)}.")
        places = network.shop_location[shops].tolist()
        for shop in network.shops:
            if shop.name == self.new_shop and shop.location in places:
                location = quoted(network.locations[shop.location])
                raise NetworkError(f"{location} already has a shop called {quoted(shop.name)}. Choose another name.")
        assigned = network.shop.copy()
        changed = {}
        assigned[here, item] = len(network.shops) + np.searchsorted(shops, network.shop[here, item])
        for new, index in enumerate(shops.tolist(), len(network.shops)):
            old = network.shops[index]
            changed[index] = require_staff(network, replace(old, servers=old.servers and old.servers - self.servers))
            changed[new] = replace(old, name=self.new_shop, servers=self.servers)
        return with_shops(network, changed, assigned)

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(_every(network, self.items))

    def _words(self, items: str) -> str:
        return (
            f"Split {items} off {shop_at(self.shop, self.where)} into {self.new_shop}, "
            f"with {counted(self.servers, 'server')}"
        )


@dataclass(frozen=True)
class SetPriority(Change):
    items: Names
    where: NameOrAll
    high: Flag

    def apply(self, network: Network) -> Network:
        high = network.high_priority.copy()
        places = np.flatnonzero(locations_meant(network, self.where))
        high[items_at(network, self.items, places, self.where)] = self.high
        return with_fields(network, high_priority=high)

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(_every(network, self.items))

    def _words(self, items: str) -> str:
        return f"{'Repair' if self.high else 'Stop repairing'} {items} first{at(self.where)}"


def _every(network: Network, items: tuple[str, ...]) -> str:
    return listed(item_labels(network, items), len(items))
