"""Which shop repairs which items at one place, and how much work each item brings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags
from rotable.network.model import NO_SHOP
from rotable.network.scenario import Scenario
from rotable.network.selection import locations_meant
from rotable.network.shop import Shop

DAYS_IN_A_WEEK = 7


class Member(NamedTuple):
    """An item in a cluster."""

    item: int
    work: float
    """The number of servers that the item keeps busy, averaged over the locations that have its shop."""
    labour: float
    """That work in hours a week. It stays the same when the item moves to a shop with other hours."""
    goes_first: bool
    lacks_skill: bool
    is_moved: bool


@dataclass(frozen=True)
class Cluster:
    """The shops of one name at a place, with their items. A cluster without shops holds the items that never queue."""

    shops: tuple[Shop, ...]
    members: tuple[Member, ...]
    """The items, with the one that brings most work first."""

    @property
    def name(self) -> str | None:
        """The name of the shops, or None if there are none."""
        return self.shops[0].name if self.shops else None

    @property
    def servers(self) -> int | None:
        """The servers of each shop, or None if they are unlimited or differ between the locations."""
        counts = {shop.servers for shop in self.shops}
        return counts.pop() if len(counts) == 1 else None

    @property
    def capacity(self) -> float | None:
        """The regular server-hours a week, averaged over the shops, or None if they are unlimited."""
        if not self.shops or not all(shop.can_queue for shop in self.shops):
            return None
        return float(np.mean([(shop.servers or 0) * shop.hours_per_week for shop in self.shops]))

    @property
    def load(self) -> float | None:
        """The work offered as a share of the capacity, or None if that is unlimited."""
        return self.capacity and sum(member.labour for member in self.members) / self.capacity

    def lacks(self, skill: str | None) -> bool:
        """Say whether any of the shops lacks this skill."""
        return not all(shop.has_skill(skill) for shop in self.shops)


def clusters_at(scenario: Scenario, where: str | None) -> list[Cluster]:
    """Give the clusters at a place. They keep the order of the shops table, so that no edit moves them."""
    network = scenario.network
    is_there = locations_meant(network, where)
    by_name: dict[str, list[int]] = {}
    for at in np.flatnonzero(is_there[network.shop_location]).tolist():
        by_name.setdefault(network.shop_names[at], []).append(at)
    clusters = [_cluster(scenario, shops, is_there) for shops in by_name.values()]
    no_queue = _cluster(scenario, [], is_there)
    return [*clusters, no_queue] if no_queue.members else clusters


def _cluster(scenario: Scenario, shops: list[int], is_there: Flags) -> Cluster:
    """Make the cluster of these shops. With no shops, take the items that have no shop where `is_there` is true."""
    network = scenario.network
    base = scenario.base
    here = network.shop_location[shops] if shops else np.flatnonzero(is_there)
    in_shop = network.shop[here] == (np.array(shops)[:, None] if shops else NO_SHOP)
    items = np.flatnonzero((in_shop & (network.repair_share[here] > 0)).any(axis=0))
    points = np.ix_(here, items)
    in_shop = in_shop[:, items]
    work = network.repairs_per_day[points] * network.repair_days[points] * in_shop
    name = network.shop_names[shops[0]] if shops else None
    was_elsewhere = np.array([each != name for each in (*base.shop_names, None)])[base.shop[points]]
    labour = DAYS_IN_A_WEEK * (work * network.repair_hours_per_day[points]).mean(axis=0)
    goes_first = (network.high_priority[points] & in_shop).any(axis=0)
    lacks_skill = (network.lacks_skill[points] & in_shop).any(axis=0)
    is_moved = (was_elsewhere & in_shop).any(axis=0)
    columns = (items, work.mean(axis=0), labour, goes_first, lacks_skill, is_moved)
    members = map(Member._make, zip(*(column.tolist() for column in columns), strict=True))
    return Cluster(tuple(network.shops[at] for at in shops), tuple(sorted(members, key=lambda member: -member.work)))
