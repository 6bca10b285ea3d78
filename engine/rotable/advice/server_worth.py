"""Servers against stock, shop by shop, with the stock re-optimised each time."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rotable.advice.moves import Move, applied
from rotable.advice.places import Place, like_places
from rotable.advice.surrogate.server_worth import rough_worth
from rotable.base.progress import Progress, cancellable, silent
from rotable.network.changes import AddServers
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal

MOST_SOLVED = 8
SOLVED_UP_TO = 2500
"""Stock points. In a larger network a solve takes seconds, and its noise is more than most servers are worth."""


@dataclass(frozen=True)
class ShopAt:
    """A shop, with its like at like locations."""

    shop: str
    place: Place
    index: int

    @property
    def name(self) -> str:
        return f"{self.shop} at {self.place.name}"

    def with_more(self, network: Network, servers: int) -> Network:
        return applied(network, [Move("hire", self.place, self.shop, servers=servers)])


def staffed_shops(network: Network) -> list[ShopAt]:
    """The shops that can queue, busiest first."""
    shops = [
        ShopAt(network.shop_names[shop], place, int(shop))
        for place in like_places(network)
        for shop in np.flatnonzero((network.shop_location == place.locations[0]) & network.can_queue)
    ]
    return sorted(shops, key=lambda shop: (-round(network.utilisation[shop.index], 6), shop.name))


def uncosted_shops(network: Network) -> dict[str, list[str | None]]:
    """The shops that can queue and have no `server_cost`, each with where that is so: None for everywhere."""
    names = np.array(network.shop_names)
    missing = np.isnan(network.server_cost)
    return {
        name: [None]
        if missing[names == name].all()
        else [network.locations[here] for here in network.shop_location[missing & (names == name)]]
        for name in sorted(set(names[missing & network.can_queue].tolist()))
    }


def solved_worth(
    network: Network, goal: Goal, shop: str, locations: Iterable[str], progress: Progress = silent
) -> float:
    """What one more server saves a year before it is paid, if the shop gets one at each of these locations.

    It takes one solve. `goal` must be a target: see `Goal.as_target`.
    """
    hires = tuple(AddServers(shop, location, 1) for location in locations)
    more = Scenario(network, hires).network
    saving = goal.plan(network, progress=progress).annual_cost - goal.plan(more, progress=progress).annual_cost
    return max(saving + more.capacity_cost - network.capacity_cost, 0.0) / len(hires)


@cancellable
def server_worth(
    network: Network, goal: Goal | None = None, progress: Progress = silent, most_solved: int | None = None
) -> pd.DataFrame:
    """For each shop, the most that one more server may cost a year and still pay, and what one does cost.

    Only the `most_solved` most promising shops get a solve of their own: by default eight, and none in a large network.
    The rest are `is_rough`. A budget stands for the availability that it buys.
    """
    if most_solved is None:
        most_solved = MOST_SOLVED if np.count_nonzero(network.demand) <= SOLVED_UP_TO else 0
    plan = (goal or Goal()).plan(network, progress=progress)
    goal = plan.goal.as_target(plan)
    rough = rough_worth(plan, progress)
    rows = []
    shops = sorted(staffed_shops(network), key=lambda shop: -rough[shop.index])
    for done, shop in enumerate(shops):
        worth = rough[shop.index]
        is_rough = done >= most_solved
        if not is_rough:
            part = _part(progress, done, min(len(shops), most_solved), shop.name)
            worth = solved_worth(network, goal, shop.shop, [network.locations[at] for at in shop.place.locations], part)
        cost = math.nan if math.isnan(network.server_cost[shop.index]) else network.yearly_cost_per_server[shop.index]
        rows.append((shop.shop, shop.place.name, int(network.servers[shop.index]), worth, cost, is_rough))
    table = pd.DataFrame(rows, columns=["shop", "location", "servers", "break_even_cost", "cost", "is_rough"])
    return table.sort_values("break_even_cost", ascending=False, kind="stable", ignore_index=True)


def cost_by_servers(network: Network, shop: ShopAt, goal: Goal, progress: Progress = silent) -> pd.DataFrame:
    """The annual cost with a few servers more or fewer in one shop. Numbers that cannot meet the goal are left out."""
    now = int(network.servers[shop.index])
    rows = []
    stride = max(1, round(math.sqrt(network.shop_load[shop.index]) / 3))
    levels = [servers for n in range(-3, 5) if (servers := now + n * stride) > 0]
    for done, servers in enumerate(levels):
        with suppress(NetworkError):
            changed = shop.with_more(network, servers - now)
            plan = goal.plan(changed, progress=_part(progress, done, len(levels), f"{servers} servers"))
            busy = plan.shops["utilisation"][shop.index]
            stock = network.holding_rate * plan.investment
            rows.append((servers, busy, stock, plan.annual_cost - stock, plan.annual_cost, servers == now))
    return pd.DataFrame(rows, columns=["servers", "utilisation", "stock", "capacity", "annual_cost", "is_today"])


def _part(progress: Progress, done: int, parts: int, doing: str) -> Progress:
    return lambda share, _: progress((done + share) / parts, f"Solving for {doing}")
