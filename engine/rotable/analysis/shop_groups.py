"""Shops as a planner names them: sixteen like shops on sixteen submarines count as one."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from rotable.analysis.downtime import downtime_by_shop
from rotable.analysis.evaluation import Evaluation

_AVERAGED = ("utilisation", "wait_days", "offered_load", "overtime_hours", "overflow_jobs")


@dataclass(frozen=True)
class ShopGroup:
    """The figures are those of each shop, but `downtime` is the share of all together."""

    shop: str
    place: str
    locations: tuple[str, ...]
    servers: int
    utilisation: float
    wait_days: float
    downtime: float
    offered_load: float
    overtime_hours: float
    overflow_jobs: float

    @property
    def name(self) -> str:
        return f"{self.shop} at {self.place}"


def shop_groups(evaluation: Evaluation) -> list[ShopGroup]:
    """The shops that can queue, busiest first."""
    network = evaluation.network
    if not network.can_queue.any():
        return []
    blamed = downtime_by_shop(evaluation)
    share = dict(zip(zip(blamed["location"], blamed["shop"], strict=True), blamed["share"], strict=True))
    figures = {name: evaluation.shops[name].to_numpy() for name in _AVERAGED}
    group_size = Counter(network.groups)

    alike = defaultdict(list)
    for shop, here in enumerate(network.shop_location):
        if network.can_queue[shop]:
            place = network.groups[here] or network.locations[here]
            alike[
                replace(network.shops[shop], location=0, skills=()), place, round(network.utilisation[shop], 6)
            ].append(shop)

    groups = []
    for (like, place, _), shops in alike.items():
        name = like.name
        locations = tuple(network.locations[here] for here in network.shop_location[shops])
        if len(shops) == 1:
            place = locations[0]
        elif len(shops) < group_size[place]:
            place = f"{locations[0]} and {len(shops) - 1} more"
        means = {column: float(values[shops].mean()) for column, values in figures.items()}
        downtime = sum(share[location, name] for location in locations)
        groups.append(ShopGroup(name, place, locations, like.servers or 0, downtime=downtime, **means))
    return sorted(groups, key=lambda group: (-round(group.offered_load, 6), -group.wait_days, group.name))
