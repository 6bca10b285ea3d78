"""Which shop repairs which items at one place, and how much work each item brings."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags
from rotable.network.model import NO_SHOP
from rotable.network.scenario import Scenario
from rotable.network.selection import locations_meant
from rotable.network.shop import Shop


class Member(NamedTuple):
    item: int
    work: float
    """The servers that it keeps busy, in the mean over the locations that have its shop."""
    labour: float
    """The same in hours a week, which a move to a shop with other hours keeps."""
    goes_first: bool
    lacks_skill: bool
    is_moved: bool


@dataclass(frozen=True)
class Cluster:
    """The shops of one name at the place. With no shops, the items that are repaired without a queue."""

    shops: tuple[Shop, ...]
    members: tuple[Member, ...]
    """Most work first."""

    @property
    def name(self) -> str | None:
        return self.shops[0].name if self.shops else None

    @property
    def servers(self) -> int | None:
        """None if they are unlimited, or differ between the locations."""
        counts = {shop.servers for shop in self.shops}
        return counts.pop() if len(counts) == 1 else None

    @property
    def capacity(self) -> float | None:
        """The regular hours a week of one such shop, in the mean. None if unlimited."""
        if not self.shops or not all(shop.can_queue for shop in self.shops):
            return None
        return float(np.mean([(shop.servers or 0) * shop.hours_per_week for shop in self.shops]))

    @property
    def load(self) -> float | None:
        return self.capacity and sum(member.labour for member in self.members) / self.capacity

    def lacks(self, skill: str | None) -> bool:
        return not all(shop.has_skill(skill) for shop in self.shops)


def clusters_at(scenario: Scenario, where: str | None) -> list[Cluster]:
    """In the order of the shops table, so that no edit shuffles them."""
    network = scenario.network
    is_there = locations_meant(network, where)
    by_name: dict[str, list[int]] = {}
    for at in np.flatnonzero(is_there[network.shop_location]).tolist():
        by_name.setdefault(network.shop_names[at], []).append(at)
    clusters = [_cluster(scenario, shops, is_there) for shops in by_name.values()]
    no_queue = _cluster(scenario, [], is_there)
    return [*clusters, no_queue] if no_queue.members else clusters


def _cluster(scenario: Scenario, shops: list[int], is_there: Flags) -> Cluster:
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
    flags = (network.high_priority[points], network.lacks_skill[points], was_elsewhere)
    columns = (
        items,
        work.mean(axis=0),
        7 * (work * network.repair_hours_per_day[points]).mean(axis=0),
        *((flag & in_shop).any(axis=0) for flag in flags),
    )
    members = map(Member._make, zip(*(column.tolist() for column in columns), strict=True))
    return Cluster(tuple(network.shops[at] for at in shops), tuple(sorted(members, key=lambda member: -member.work)))
