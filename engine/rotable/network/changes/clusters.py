"""Changes to which shop repairs which item, and to which items are repaired first."""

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
    all_labels,
    require_staff,
    shop_at,
)
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network
from rotable.network.selection import at, items_at, locations_meant, shops_meant, with_fields, with_shops
from rotable.network.shop import Shop, pooled


@dataclass(frozen=True)
class MoveItems(Change):
    """Assign items to another shop, at each location that has that shop and repairs them.

    The repairs keep their labour hours, so their calendar time follows the new shop's working week.

    Parameters
    ----------
    items : str or sequence of str
        The items to move.
    where : str or None
        A location, a group, or None for everywhere.
    shop : str
        The shop that takes them on.

    Examples
    --------
    >>> import rotable
    >>> print(rotable.MoveItems(["Pump", "Valve"], "Depot", "Hydraulics"))
    Move Pump and Valve to Hydraulics at Depot
    """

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
        return self._words(all_labels(network, self.items))

    def _words(self, items: str) -> str:
        return f"Move {items} to {shop_at(self.shop, self.where)}"


@dataclass(frozen=True)
class MergeShops(Change):
    """Merge shops into one that has all their servers and items, at each location that has two or more of them.

    Parameters
    ----------
    shops : sequence of str
        The shops to merge.
    where : str or None
        A location, a group, or None for everywhere.
    into : str
        The name of the merged shop. It may be new. If a shop has that name already, it joins the merger and its rules
        for overtime and overflow are kept.
    """

    shops: Names
    where: NameOrAll
    into: Name

    def apply(self, network: Network) -> Network:
        names = {*self.shops, self.into}
        for name in self.shops:
            shops_meant(network, name, self.where)  # raises if there is no such shop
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
        return self._words(most=3)

    def in_full(self, network: Network) -> str:
        return self._words(len(self.shops))

    def _words(self, most: int) -> str:
        others = [shop for shop in self.shops if shop != self.into]
        return f"Merge {listed(others, most)} into {shop_at(self.into, self.where)}"


@dataclass(frozen=True)
class SplitShop(Change):
    """Move some items and servers out of a shop into a new one, which has the same hours, costs and rules.

    Parameters
    ----------
    shop : str
        The shop to split.
    where : str or None
        A location, a group, or None for everywhere.
    items : str or sequence of str
        The items that move to the new shop.
    new_shop : str
        The new shop's name.
    servers : int
        The servers that move to the new shop. At least one must stay behind.
    """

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
        shops = np.unique(network.shop[here, item])
        if not len(shops):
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
            staying = old.servers and old.servers - self.servers  # an unlimited shop stays unlimited
            changed[index] = require_staff(network, replace(old, servers=staying))
            changed[new] = replace(old, name=self.new_shop, servers=self.servers)
        return with_shops(network, changed, assigned)

    def describe(self) -> str:
        return self._words(listed(self.items))

    def in_full(self, network: Network) -> str:
        return self._words(all_labels(network, self.items))

    def _words(self, items: str) -> str:
        return (
            f"Split {items} off {shop_at(self.shop, self.where)} into {self.new_shop}, "
            f"with {counted(self.servers, 'server')}"
        )


@dataclass(frozen=True)
class SetPriority(Change):
    """Let items go to the front of their shop's queue, or end that. A repair under way is never interrupted.

    Parameters
    ----------
    items : str or sequence of str
        The items.
    where : str or None
        A location, a group, or None for everywhere.
    high : bool
        True for high priority, False for normal.
    """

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
        return self._words(all_labels(network, self.items))

    def _words(self, items: str) -> str:
        return f"{'Repair' if self.high else 'Stop repairing'} {items} first{at(self.where)}"
