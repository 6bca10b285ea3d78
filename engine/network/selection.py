"""What a change means by its names, and the network that it leaves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.model import NO_SHOP, Network


def at(where: str | None) -> str:
    return f" at {where}" if where else ""


def locations_meant(network: Network, where: str | None) -> Flags:
    meant = np.array([where is None or where in pair for pair in zip(network.locations, network.groups, strict=True)])
    if not meant.any():
        fix = suggestion(str(where), [*network.locations, *filter(None, network.groups)], "Choose another.")
        raise NetworkError(f"There is no location or group called {quoted(where)}. {fix}")
    return meant


def shops_meant(network: Network, shop: str | None, where: str | None) -> Ints:
    is_there = locations_meant(network, where)[network.shop_location]
    shops = np.flatnonzero(is_there & np.array([shop in (None, name) for name in network.shop_names], dtype=bool))
    if len(shops):
        return shops
    if shop is None:
        raise NetworkError(f"There is no repair shop{at(where)}. Add one to the shops table.")
    fix = suggestion(shop, [network.shop_names[each] for each in np.flatnonzero(is_there)], "Choose another.")
    raise NetworkError(f"There is no shop called {quoted(shop)}{at(where)}. {fix}")


def items_at(network: Network, items: Sequence[str], locations: Ints, where: str | None) -> tuple[Ints, Ints]:
    """The location and the item of each stock point among these that does repairs."""
    index = dict(zip(network.items, range(len(network.items)), strict=True))
    for item in items:
        if item not in index:
            raise NetworkError(f"There is no item called {quoted(item)}. {suggestion(item, index, 'Choose another.')}")
    chosen = np.array([index[item] for item in items], dtype=np.int64)
    points = np.ix_(locations, chosen)
    here, which = np.nonzero((network.repair_share[points] > 0) | (network.shop[points] != NO_SHOP))
    if not len(here):
        raise NetworkError(f"None of these items is repaired{at(where) or ' there'}. Choose other items.")
    return locations[here], chosen[which]


def with_fields(network: Network, **fields: Any) -> Network:
    """No change touches names or trees, so what was derived from those is kept."""
    kept = ["echelon", "indenture", "location_rank", "item_rank"]
    if "failures_per_year" not in fields:
        kept += ["field_demand", "demand", "repairs_per_day"]
    changed = replace(network, **fields)
    vars(changed).update({name: getattr(network, name) for name in kept})
    return changed


def with_shops(
    network: Network, servers: Ints, assigned: Ints, added: list[tuple[str, int, int, float]], removed: list[int]
) -> Network:
    """`added` holds name, location, servers and cost; `assigned` numbers those on from the network's own shops.

    The shops end in the order that reading gives: by name as first met, then by location.
    """
    columns = network.shop_location.tolist(), servers.tolist(), network.server_cost.tolist()
    shops = [*zip(network.shop_names, *columns, strict=True), *added]
    first = {name: rank for rank, name in enumerate(dict.fromkeys(shop[0] for shop in shops))}
    order = sorted(set(range(len(shops))) - set(removed), key=lambda shop: (first[shops[shop][0]], shops[shop][1]))
    renumbered = np.full(len(shops) + 1, NO_SHOP, dtype=np.int64)  # NO_SHOP picks the last
    renumbered[order] = np.arange(len(order))
    names, locations, counts, costs = zip(*(shops[shop] for shop in order), strict=True)
    return with_fields(
        network,
        shop_names=names,
        shop_location=np.array(locations, dtype=np.int64),
        servers=np.array(counts, dtype=np.int64),
        server_cost=np.array(costs, dtype=np.float64),
        shop=renumbered[assigned],
    )
