"""Shops as a planner names them: sixteen like shops on sixteen submarines count as one."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from rotable.analysis.downtime import downtime_by_shop
from rotable.analysis.evaluation import Evaluation


@dataclass(frozen=True)
class ShopGroup:
    """`servers`, `utilisation` and `wait_days` are those of each shop; `downtime` is the share of all together."""

    shop: str
    place: str
    locations: tuple[str, ...]
    servers: int
    utilisation: float
    wait_days: float
    downtime: float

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
    waits, group_size = evaluation.shops["wait_days"].to_numpy(), Counter(network.groups)

    alike = defaultdict(list)
    for shop, (name, here) in enumerate(zip(network.shop_names, network.shop_location, strict=True)):
        if network.can_queue[shop]:
            place = network.groups[here] or network.locations[here]
            alike[name, place, int(network.servers[shop]), round(network.utilisation[shop], 6)].append(shop)

    groups = []
    for (name, place, servers, _), shops in alike.items():
        locations = tuple(network.locations[here] for here in network.shop_location[shops])
        if len(shops) == 1:
            place = locations[0]
        elif len(shops) < group_size[place]:
            place = f"{locations[0]} and {len(shops) - 1} more"
        utilisation, wait = float(network.utilisation[shops].mean()), float(waits[shops].mean())
        downtime = sum(share[location, name] for location in locations)
        groups.append(ShopGroup(name, place, locations, servers, utilisation, wait, downtime))
    return sorted(groups, key=lambda group: (-round(group.utilisation, 6), -group.wait_days, group.name))
