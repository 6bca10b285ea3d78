"""Find the locations, shops and items that a change names, and make the changed copy of a network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rotable.base.arrays import Flags, Ints
from rotable.network.errors import NetworkError, quoted, suggestion
from rotable.network.fleets import StatedFleet, totals_by_location
from rotable.network.model import NO_SHOP, Network
from rotable.network.schema import HOURS_IN_A_WEEK, NOT_STATED
from rotable.network.shop import Shop

_SETTING_DEMAND = {"failures_per_year", "systems", "per_system", "typed_fleets", "fits", "repair_share", "cause_share"}


def at(where: str | None) -> str:
    """Word a place for a sentence: " at Depot", or nothing for everywhere."""
    return f" at {where}" if where else ""


def locations_meant(network: Network, where: str | None) -> Flags:
    """Mark the locations that `where` names: a location, a group, or all for None. It must name one."""
    meant = np.array([where is None or where in pair for pair in zip(network.locations, network.groups, strict=True)])
    if not meant.any():
        fix = suggestion(str(where), [*network.locations, *filter(None, network.groups)], "Choose another.")
        raise NetworkError(f"There is no location or group called {quoted(where)}. {fix}")
    return meant


def shops_meant(network: Network, shop: str | None, where: str | None) -> Ints:
    """Give the indices of the shops with this name (any, for None) at `where`. There must be one."""
    is_there = locations_meant(network, where)[network.shop_location]
    shops = np.flatnonzero(is_there & np.array([shop in (None, name) for name in network.shop_names], dtype=bool))
    if len(shops):
        return shops
    if shop is None:
        raise NetworkError(f"There is no repair shop{at(where)}. Add one to the shops table.")
    fix = suggestion(shop, [network.shop_names[each] for each in np.flatnonzero(is_there)], "Choose another.")
    raise NetworkError(f"There is no shop called {quoted(shop)}{at(where)}. {fix}")


def items_meant(network: Network, items: Sequence[str]) -> Flags:
    """Mark the named items, or all if `items` is empty. Every name must exist."""
    named = set(items)
    for item in named - set(network.items):
        fix = suggestion(item, network.items, "Choose another.")
        raise NetworkError(f"There is no item called {quoted(item)}. {fix}")
    return np.array([not named or item in named for item in network.items])


def items_at(network: Network, items: Sequence[str], locations: Ints, where: str | None) -> tuple[Ints, Ints]:
    """Give the location and item indices of the repairs of these items at these locations. There must be one."""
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


def skills_in_use(network: Network) -> list[set[str]]:
    """Give, for each shop, the skills of the items that it repairs."""
    skills: list[set[str]] = [set() for _ in network.shops]
    has_skill = np.array([skill is not None for skill in network.skill])
    here, item = np.nonzero((network.shop != NO_SHOP) & (network.repair_share > 0) & has_skill)
    for shop, each in zip(network.shop[here, item].tolist(), item.tolist(), strict=True):
        skills[shop].add(network.skill[each] or "")
    return skills


def with_fields(network: Network, **fields: Any) -> Network:
    """Copy the network with some fields replaced, keeping the cached properties that still hold.

    The fields must not be names, the supply tree or the parts tree.
    """
    kept = ["echelon", "indenture", "location_rank", "item_rank"]
    if not fields.keys() & _SETTING_DEMAND:
        kept += ["field_demand", "demand", "repairs_per_day"]
    changed = replace(network, **fields)
    vars(changed).update({name: getattr(network, name) for name in kept})
    return changed


def with_fleets(network: Network, fleets: Sequence[StatedFleet]) -> Network:
    """Copy the network with these fleets in place of its `stated_fleets`, and with the locations' totals to match."""
    typed = tuple(sorted((fleet for fleet in fleets if fleet.system_type), key=lambda fleet: fleet.location))
    systems, needed = totals_by_location(tuple(fleets), len(network.locations))
    usage = network.site_usage.copy()
    for fleet in fleets:
        if fleet.system_type is None:
            usage[fleet.location] = fleet.usage
    fields: dict[str, Any] = {"systems_needed": needed}
    if typed != network.typed_fleets:
        fields["typed_fleets"] = typed
    if (systems != network.systems).any():
        fields["systems"] = systems
    if (usage != network.site_usage).any():
        fields["site_usage"] = usage
        fields["failures_per_year"] = network.failures_per_year * (usage / network.site_usage)[:, None]
    return with_fields(network, **fields)


def without_down_systems(network: Network) -> Network:
    """Copy the network with no `systems_needed`, so that failures never slow down."""
    return with_fleets(network, [fleet._replace(systems_needed=NOT_STATED) for fleet in network.stated_fleets])


def with_shops(network: Network, changed: Mapping[int, Shop | None], assigned: Ints | None = None) -> Network:
    """Copy the network with some shops edited, closed or opened.

    `changed` maps a shop's index to the new shop. None closes the shop, and an index past the last one opens a shop.
    `assigned`, if given, is the shop of each location and item, in those same indices.

    Repairs keep their labour hours, so their calendar time follows their shop's working week. The shops end up in the
    order that reading a file gives: by name as first met, then by location.
    """
    every = dict(enumerate(network.shops)) | dict(sorted(changed.items()))
    names = dict.fromkeys([*network.shop_names, *(shop.name for shop in every.values() if shop)])
    first = {name: rank for rank, name in enumerate(names)}
    shops = sorted(
        ((index, shop) for index, shop in every.items() if shop),
        key=lambda each: (first[each[1].name], each[1].location),
    )
    renumbered = np.full(len(every) + 1, NO_SHOP, dtype=np.int64)  # NO_SHOP picks the last
    renumbered[[index for index, _ in shops]] = np.arange(len(shops))
    is_same = assigned is None and [index for index, _ in shops] == list(range(len(every)))
    shop = network.shop if is_same else renumbered[network.shop if assigned is None else assigned]
    moved = with_fields(network, shops=tuple(each for _, each in shops), shop=shop)
    if all(each.hours_per_week == HOURS_IN_A_WEEK for each in (*network.shops, *moved.shops)):
        return moved
    pace = network.repair_hours_per_day / moved.repair_hours_per_day
    return with_fields(moved, repair_days=network.repair_days * pace)
