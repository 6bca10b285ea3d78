"""Finding where each repair order was worked on, as far as its shop and its location show."""

from dataclasses import dataclass

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.histories.codes import SCRAPPED
from rotable.histories.repair_orders import RepairOrders
from rotable.network.model import NO_SHOP, Network
from rotable.network.names import UNKNOWN


@dataclass(frozen=True)
class Placing:
    """The locations of a log's orders.

    Orders with the same item, shop, location and outcome form a lot. A lot may be shared out over several locations.
    Every array but `lot_of_order` holds one entry for each such part of a lot.
    """

    lot_of_order: Ints
    lot: Ints
    item: Ints
    shop: Ints
    """As in the orders."""
    location: Ints
    share: Floats

    def summed(self, by_order: Floats) -> Floats:
        """Give each part of a lot its share of the lot's sum of some value."""
        return np.asarray(np.bincount(self.lot_of_order, by_order)[self.lot] * self.share)


def place_orders(network: Network, orders: RepairOrders) -> Placing:
    """Place each order. Where the log leaves several locations open, they share it as they share the item's repairs."""
    shape = (len(network.items), len(orders.shop_names) - UNKNOWN, len(network.locations) + 1, 2)
    keys = np.ravel_multi_index(
        (orders.item, orders.shop - UNKNOWN, np.maximum(orders.location, -1) + 1, orders.outcome == SCRAPPED), shape
    )
    lots, lot_of_order = np.unique(keys, return_inverse=True)
    item, shop, location, is_scrapped = np.unravel_index(lots, shape)
    homes: dict[str, list[int]] = {}
    for each in network.shops:
        homes.setdefault(each.name, []).append(each.location)
    supplier = network.supplier.tolist()
    roots = np.flatnonzero(network.supplier < 0).tolist()
    repairs = (network.repair_share > 0).T
    is_outside = (network.shop == NO_SHOP).T
    both = np.column_stack([shop + UNKNOWN, location - 1])[(shop + UNKNOWN >= 0) & (location > 0)].tolist()
    tells_where_repaired = bool(both) and all(here in homes[orders.shop_names[each]] for each, here in both)

    def possible(item: int, shop: int, here: int) -> list[int]:
        if shop == UNKNOWN and here >= 0 and tells_where_repaired:
            return [here]
        repairers = np.flatnonzero(repairs[item]).tolist()
        if shop >= 0:
            among = homes[orders.shop_names[shop]]
        else:  # a shop that the network does not know may well be its contractor
            among = [each for each in repairers if shop == UNKNOWN and is_outside[item, each]] or repairers or roots
        while here >= 0 and here not in among:  # the location may be the one that the unit came from
            here = supplier[here]
        return [here] if here >= 0 else sorted(set(among) & set(repairers)) or among

    found = list(map(possible, item.tolist(), (shop + UNKNOWN).tolist(), (location - 1).tolist()))
    lot = np.repeat(np.arange(len(lots)), list(map(len, found)))
    where = np.concatenate(found)
    share = network.repair_share[where, item[lot]]
    share = np.where(is_scrapped[lot], network.supplier[where] < 0, share)  # only a root scraps in the model
    weight = (network.demand[where, item[lot]] + 1e-12) * (share + 1e-12)
    return Placing(lot_of_order, lot, item[lot], shop[lot] + UNKNOWN, where, weight / np.bincount(lot, weight)[lot])
