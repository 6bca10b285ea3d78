"""Servers against stock, shop by shop, with the stock re-optimised each time."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rotable.advice.estimate import Estimator
from rotable.advice.moves import Move, applied
from rotable.advice.places import Place, like_places
from rotable.advice.screen import Screen, crews_at
from rotable.base.arrays import Floats
from rotable.base.progress import Progress, silent
from rotable.network.changes import AddServers
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan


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
    names, missing = np.array(network.shop_names), np.isnan(network.server_cost)
    return {
        name: [None]
        if missing[names == name].all()
        else [network.locations[here] for here in network.shop_location[missing & (names == name)]]
        for name in sorted(set(names[missing & network.can_queue].tolist()))
    }


def rough_worth(plan: Plan) -> Floats:
    """By shop: about what one more server saves a year before it is paid, from the plan's margins and with no solve."""
    network, worth = plan.today, np.zeros(len(plan.today.shops))
    if not network.can_queue.any():
        return worth
    estimator = Estimator(replace(plan, target=plan.target or plan.availability))
    margins = estimator.margins(estimator.start)
    index = {(shop.location, shop.name): at for at, shop in enumerate(network.shops)}
    for place in like_places(network):
        screen, crews = Screen(network, place), crews_at(network, place)
        for name in crews:
            shops = [index[here, name] for here in place.locations]
            net = screen.saving(crews, (Move("hire", place, name, servers=1),), margins) / len(shops)
            worth[shops] = max(net + network.yearly_cost_per_server[shops[0]], 0.0)
    return worth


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


def server_worth(network: Network, goal: Goal, progress: Progress = silent) -> pd.DataFrame:
    """For each shop, the most that one more server may cost a year and still pay, and what one does cost."""
    shops, investment, rows = staffed_shops(network), goal.plan(network, progress=progress).investment, []
    for done, shop in enumerate(shops):
        more = goal.plan(shop.with_more(network, 1), progress=_part(progress, done, len(shops), shop.name))
        worth = network.holding_rate * max(investment - more.investment, 0.0) / len(shop.place.locations)
        cost = math.nan if math.isnan(network.server_cost[shop.index]) else network.yearly_cost_per_server[shop.index]
        rows.append((shop.shop, shop.place.name, int(network.servers[shop.index]), worth, cost))
    table = pd.DataFrame(rows, columns=["shop", "location", "servers", "break_even_cost", "cost"])
    return table.sort_values("break_even_cost", ascending=False, kind="stable", ignore_index=True)


def cost_by_servers(network: Network, shop: ShopAt, goal: Goal, progress: Progress = silent) -> pd.DataFrame:
    """The annual cost with a few servers more or fewer in one shop. Numbers that cannot meet the goal are left out."""
    now, load = int(network.servers[shop.index]), network.shop_load[shop.index]
    stride = max(1, round(math.sqrt(load) / 3))
    levels, rows = [servers for n in range(-3, 5) if (servers := now + n * stride) > load], []
    for done, servers in enumerate(levels):
        with suppress(NetworkError):
            changed = shop.with_more(network, servers - now)
            plan = goal.plan(changed, progress=_part(progress, done, len(levels), f"{servers} servers"))
            stock = network.holding_rate * plan.investment
            rows.append((servers, load / servers, stock, changed.capacity_cost, plan.annual_cost, servers == now))
    return pd.DataFrame(rows, columns=["servers", "utilisation", "stock", "capacity", "annual_cost", "is_today"])


def _part(progress: Progress, done: int, parts: int, doing: str) -> Progress:
    return lambda share, _: progress((done + share) / parts, f"Solving for {doing}")
