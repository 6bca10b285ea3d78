"""A place's shops as small values that are quick to rearrange, and the rules for which moves can be made."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rotable.advice.moves import Move, Step
from rotable.advice.places import Place
from rotable.base.progress import checkpoint
from rotable.network.model import Network
from rotable.network.shop import Shop, pooled


class ShopSetup(NamedTuple):
    """One shop, with the items that it repairs."""

    shop: Shop
    items: frozenset[int]
    first: frozenset[int]  # the items that have high priority
    barred: frozenset[int]  # the items that it may not be given, because they are locked or it lacks their skill

    @property
    def servers(self) -> int:
        return self.shop.servers or 0

    @property
    def overtime(self) -> tuple[float, int | None]:
        """The share of overtime and the waiting jobs that start it, in the form that a `Move` has."""
        return (self.shop.overtime_share, self.shop.overtime_after) if self.shop.works_overtime else (0.0, None)

    def with_shop(self, **fields: Any) -> "ShopSetup":
        """Return a copy in which these fields of the shop are changed."""
        return ShopSetup(_shop_with(self.shop, **fields), self.items, self.first, self.barred)

    def offshoot(self, name: str) -> "ShopSetup":
        """Return a new shop with the same terms as this one, and no servers or items yet."""
        return ShopSetup(_shop_with(self.shop, name=name, servers=0), frozenset(), frozenset(), self.barred)


@lru_cache(maxsize=1024)
def _shop_with(shop: Shop, **fields: Any) -> Shop:
    return replace(shop, **fields)


ShopSetups = dict[str, ShopSetup]
"""The shops of one place, by name."""


def setups_at(network: Network, place: Place) -> ShopSetups:
    """Return the shops of a place that the advisor may change. A shop with unlimited servers stays as it is."""
    here = place.locations[0]
    setups = {}
    skills = {skill: np.array(network.skill, dtype=object) == skill for skill in set(network.skill) - {None}}
    for index in np.flatnonzero((network.shop_location == here) & network.can_queue):
        shop = network.shops[index]
        own = network.shop[here] == index
        lacking = np.any([items for skill, items in skills.items() if not shop.has_skill(skill)], axis=0)
        barred = network.locked[here] | (lacking & (network.repair_share[here] > 0))
        masks = own, own & network.high_priority[here], barred
        setups[shop.name] = ShopSetup(shop, *(frozenset(np.flatnonzero(each).tolist()) for each in masks))
    return dict(sorted(setups.items()))


def layout(setups: ShopSetups) -> frozenset[object]:
    """Return a key for the arrangement of these shops that does not depend on their names."""
    return frozenset(
        (setup.items, setup.first, setup.overtime, _shop_with(setup.shop, name="", overtime_after=1))
        for setup in setups.values()
    )


def rearranged(setups: ShopSetups, step: Step) -> ShopSetups:
    """Return the shops after a step, without checking that the step can be made."""
    setups = dict(setups)
    for move in step:
        setups |= _changed(setups, move)
        if move.kind == "merge":
            del setups[move.shop]
    return setups


def _changed(setups: ShopSetups, move: Move) -> ShopSetups:
    """Return the shops that one move changes or creates."""
    if move.kind == "pool":
        return {}
    own = setups[move.shop]
    items = frozenset(move.items)
    match move.kind:
        case "hire":
            return {move.shop: own.with_shop(servers=own.servers + move.servers)}
        case "hurry" | "unhurry":
            return {move.shop: own._replace(first=own.first | items if move.kind == "hurry" else own.first - items)}
        case "hours":
            cost = own.shop.server_cost and own.shop.server_cost * move.hours_per_week / own.shop.hours_per_week
            return {move.shop: own.with_shop(hours_per_week=move.hours_per_week, server_cost=cost)}
        case "overtime":
            after = 1 if move.after is None else move.after
            return {move.shop: own.with_shop(overtime_share=move.share, overtime_after=after)}
        case "overflow":
            return {move.shop: own.with_shop(overflow_after=move.after)}
        case "merge":
            other = setups[move.other]
            shop = pooled([own.shop, other.shop], move.other)
            return {
                move.other: ShopSetup(shop, own.items | other.items, own.first | other.first, own.barred & other.barred)
            }
        case "move" | "transfer" | "split":
            other = setups.get(move.other) or own.offshoot(move.other)
            if move.servers:
                own = own.with_shop(servers=own.servers - move.servers)
                other = other.with_shop(servers=other.servers + move.servers)
            if items:
                other = ShopSetup(other.shop, other.items | items, other.first | (own.first & items), other.barred)
                own = ShopSetup(own.shop, own.items - items, own.first - items, own.barred)
            return {move.shop: own, move.other: other}


def carried_out(setups: ShopSetups, step: Step) -> ShopSetups | None:
    """Return the shops after a step, or None if a move lacks a shop, an item, a server or a skill that it needs."""
    checkpoint()
    for move in step:
        if not _can_be_made(setups, move):
            return None
        setups = rearranged(setups, (move,))
    return setups


def can_be_made(setups: ShopSetups, step: Step) -> bool:
    """Say whether a step can be carried out on these shops."""
    return carried_out(setups, step) is not None


def _can_be_made(setups: ShopSetups, move: Move) -> bool:
    """Say whether one move can be made on these shops."""
    own = setups.get(move.shop)
    other = setups.get(move.other)
    if own is None or not own.items.issuperset(move.items):
        return False
    if move.kind == "hire":
        return own.servers + move.servers > 0
    if move.kind == "split":
        return other is None and own.servers > move.servers and own.barred.isdisjoint(move.items)
    if move.lever != "clusters":
        return True
    if other is None:
        return False
    if move.kind == "move":
        return other.barred.isdisjoint(move.items)
    if move.kind == "transfer":
        return own.servers > move.servers and _can_join(own.shop, other.shop) and _is_priced(own.shop, other.shop)
    return (
        _can_join(own.shop, other.shop)
        and _can_join(other.shop, own.shop)
        and (own.shop.server_cost is None) == (other.shop.server_cost is None)
        and other.barred.isdisjoint(own.items)
    )


def _can_join(shop: Shop, other: Shop) -> bool:
    """Say whether the servers of `shop` have every skill of `other`."""
    return all(map(shop.has_skill, other.skills))


def _is_priced(shop: Shop, other: Shop) -> bool:
    """Say whether the cost of moving a server between these shops is known.

    The server gets its new shop's cost and hours. Where a cost is missing, a change in either would wrongly seem free.
    """
    if shop.server_cost is None and other.server_cost is None:
        return shop.hours_per_week == other.hours_per_week
    return shop.server_cost is not None and other.server_cost is not None
