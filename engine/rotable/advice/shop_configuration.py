"""One place's shops as values that are quick to rearrange, and the moves that can be carried out on them."""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from rotable.advice.moves import Move, Step
from rotable.advice.places import Place
from rotable.base.progress import checkpoint
from rotable.network.model import Network
from rotable.network.shop import Shop, pooled


class Crew(NamedTuple):
    shop: Shop
    items: frozenset[int]
    first: frozenset[int]  # the items with high priority
    barred: frozenset[int]  # those that it may not be given: locked, or of a skill that it lacks

    @property
    def servers(self) -> int:
        return self.shop.servers or 0

    @property
    def overtime(self) -> tuple[float, int | None]:
        """The share and the waiting jobs that set it off, as a `Move` has them."""
        return (self.shop.overtime_share, self.shop.overtime_after) if self.shop.works_overtime else (0.0, None)

    def with_shop(self, **fields: Any) -> "Crew":
        return Crew(_shop_with(self.shop, **fields), self.items, self.first, self.barred)

    def offshoot(self, name: str) -> "Crew":
        """A new shop like this one, with no servers or items yet."""
        return Crew(_shop_with(self.shop, name=name, servers=0), frozenset(), frozenset(), self.barred)


@lru_cache(maxsize=1024)
def _shop_with(shop: Shop, **fields: Any) -> Shop:
    return replace(shop, **fields)


Crews = dict[str, Crew]


def crews_at(network: Network, place: Place) -> Crews:
    """The shops that the advisor may touch. Unlimited ones are outside contractors, and stay as they are."""
    here = place.locations[0]
    crews = {}
    skills = {skill: np.array(network.skill, dtype=object) == skill for skill in set(network.skill) - {None}}
    for index in np.flatnonzero((network.shop_location == here) & network.can_queue):
        shop = network.shops[index]
        own = network.shop[here] == index
        lacking = np.any([items for skill, items in skills.items() if not shop.has_skill(skill)], axis=0)
        barred = network.locked[here] | (lacking & (network.repair_share[here] > 0))
        masks = own, own & network.high_priority[here], barred
        crews[shop.name] = Crew(shop, *(frozenset(np.flatnonzero(each).tolist()) for each in masks))
    return dict(sorted(crews.items()))


def layout(crews: Crews) -> frozenset[object]:
    """The arrangement, whatever the shops are called."""
    return frozenset(
        (crew.items, crew.first, crew.overtime, _shop_with(crew.shop, name="", overtime_after=1))
        for crew in crews.values()
    )


def rearranged(crews: Crews, step: Step) -> Crews:
    crews = dict(crews)
    for move in step:
        crews |= _changed(crews, move)
        if move.kind == "merge":
            del crews[move.shop]
    return crews


def _changed(crews: Crews, move: Move) -> Crews:
    own = crews[move.shop]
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
            other = crews[move.other]
            shop = pooled([own.shop, other.shop], move.other)
            return {move.other: Crew(shop, own.items | other.items, own.first | other.first, own.barred & other.barred)}
        case "move" | "transfer" | "split":
            other = crews.get(move.other) or own.offshoot(move.other)
            if move.servers:
                own = own.with_shop(servers=own.servers - move.servers)
                other = other.with_shop(servers=other.servers + move.servers)
            if items:
                other = Crew(other.shop, other.items | items, other.first | (own.first & items), other.barred)
                own = Crew(own.shop, own.items - items, own.first - items, own.barred)
            return {move.shop: own, move.other: other}


def carried_out(crews: Crews, step: Step) -> Crews | None:
    """None unless each move finds its shops, items and servers as it describes them, and the skills that it needs."""
    checkpoint()
    for move in step:
        if not _can_be_made(crews, move):
            return None
        crews = rearranged(crews, (move,))
    return crews


def can_be_made(crews: Crews, step: Step) -> bool:
    return carried_out(crews, step) is not None


def _can_be_made(crews: Crews, move: Move) -> bool:
    own = crews.get(move.shop)
    other = crews.get(move.other)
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
    """Whether the servers of `shop` can do whatever those of `other` can."""
    return all(map(shop.has_skill, other.skills))


def _is_priced(shop: Shop, other: Shop) -> bool:
    """A server takes on its new shop's cost and hours, and neither may pass for free where a cost is missing."""
    if shop.server_cost is None and other.server_cost is None:
        return shop.hours_per_week == other.hours_per_week
    return shop.server_cost is not None and other.server_cost is not None
