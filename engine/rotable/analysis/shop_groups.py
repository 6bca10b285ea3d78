"""Shops as a planner names them: sixteen identical shops on sixteen submarines count as one group."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from rotable.analysis.downtime import downtime_by_shop
from rotable.analysis.evaluation import Evaluation

_AVERAGED = ("utilisation", "wait_days", "offered_load", "overtime_hours", "overflow_jobs")
_LOAD_DECIMALS = 6
"""Loads that agree to this many decimals count as equal, so that rounding errors do not split a group."""


@dataclass(frozen=True)
class ShopGroup:
    """Identical shops in one group of locations. Each figure is for one shop, but `downtime` is for all together."""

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
    """Group the shops that can queue, and give the groups with the highest offered load first."""
    network = evaluation.network
    if not network.can_queue.any():
        return []
    downtimes = downtime_by_shop(evaluation)
    share = dict(zip(zip(downtimes["location"], downtimes["shop"], strict=True), downtimes["share"], strict=True))
    table = evaluation.shops
    figures = {name: table[name].to_numpy() for name in _AVERAGED}
    group_size = Counter(network.groups)

    identical = defaultdict(list)
    for shop, here in enumerate(network.shop_location):
        if network.can_queue[shop]:
            pattern = replace(network.shops[shop], location=0, skills=())
            place = network.groups[here] or network.locations[here]
            load = round(network.utilisation[shop], _LOAD_DECIMALS)
            identical[pattern, place, load].append(shop)

    groups = []
    for (pattern, place, _), shops in identical.items():
        name = pattern.name
        locations = tuple(network.locations[here] for here in network.shop_location[shops])
        if len(shops) == 1:
            place = locations[0]
        elif len(shops) < group_size[place]:
            place = f"{locations[0]} and {len(shops) - 1} more"
        means = {column: float(values[shops].mean()) for column, values in figures.items()}
        downtime = sum(share[location, name] for location in locations)
        groups.append(ShopGroup(name, place, locations, pattern.servers or 0, downtime=downtime, **means))
    return sorted(groups, key=lambda group: (-round(group.offered_load, _LOAD_DECIMALS), -group.wait_days, group.name))
