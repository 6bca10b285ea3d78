"""What one more server is worth in each shop, when the stock is optimised again to suit it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rotable.advice.arguments import checked_count, checked_goal, checked_network, checked_progress
from rotable.advice.moves import Move, applied
from rotable.advice.places import Place, identical_places
from rotable.advice.surrogate.server_worth import estimated_worth
from rotable.base.progress import Progress, cancellable, silent
from rotable.network.changes import AddServers
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.network.size_thresholds import SERVER_WORTH_SOLVED_AT_ONCE_UP_TO, SERVER_WORTH_SOLVED_UP_TO
from rotable.planning.goal import Goal

MOST_SOLVED = 8
"""The shops whose worth is solved for by default. Each takes one solve, and a chart shows no more than this."""


@dataclass(frozen=True)
class ShopAt:
    """A shop at a place: it stands for the shops of this name at all the place's identical locations."""

    shop: str
    place: Place
    index: int
    """The position in `Network.shops` of the shop at the place's first location."""

    @property
    def name(self) -> str:
        return f"{self.shop} at {self.place.name}"

    def with_more(self, network: Network, servers: int) -> Network:
        """Return the network with this many more servers in the shop, at each of the place's locations."""
        return applied(network, [Move("hire", self.place, self.shop, servers=servers)])


def staffed_shops(network: Network) -> list[ShopAt]:
    """List the shops that can queue, the busiest first."""
    shops = [
        ShopAt(network.shop_names[shop], place, int(shop))
        for place in identical_places(network)
        for shop in np.flatnonzero((network.shop_location == place.locations[0]) & network.can_queue)
    ]
    return sorted(shops, key=lambda shop: (-round(network.utilisation[shop.index], 6), shop.name))


def has_neighbouring_shops(network: Network) -> bool:
    """Say whether any location has several shops that can queue, between which work could move."""
    return bool((np.bincount(network.shop_location[network.can_queue]) > 1).any())


def uncosted_shops(network: Network) -> dict[str, list[str | None]]:
    """List the shops that can queue and have no `server_cost`, with their locations. None stands for everywhere."""
    names = np.array(network.shop_names)
    missing = np.isnan(network.server_cost)
    found: dict[str, list[str | None]] = {}
    for name in sorted(set(names[missing & network.can_queue].tolist())):
        if missing[names == name].all():
            found[name] = [None]
        else:
            found[name] = [network.locations[here] for here in network.shop_location[missing & (names == name)]]
    return found


def shops_to_solve(network: Network, at_once: bool = False) -> int:
    """Return the number of shops for which a server's worth is solved, unless the user asks for more.

    The worth in the other shops is estimated. `at_once` is for a page that must answer within about a second.
    """
    points = np.count_nonzero(network.demand)
    if at_once:
        return 1 if points <= SERVER_WORTH_SOLVED_AT_ONCE_UP_TO else 0
    return MOST_SOLVED if points <= SERVER_WORTH_SOLVED_UP_TO else 0


def solved_worth(
    network: Network, goal: Goal, shop: str, locations: Iterable[str], progress: Progress = silent
) -> float:
    """Solve for what one more server saves a year before it is paid, if the shop gets one at each location.

    The result is for one server. `goal` must not be a budget: see `Goal.as_target`.
    """
    hires = tuple(AddServers(shop, location, 1) for location in locations)
    more = Scenario(network, hires).network
    saving = goal.plan(network, progress=progress).annual_cost - goal.plan(more, progress=progress).annual_cost
    return max(saving + more.capacity_cost - network.capacity_cost, 0.0) / len(hires)


@cancellable
def server_worth(
    network: Network, goal: Goal | None = None, progress: Progress = silent, most_solved: int | None = None
) -> pd.DataFrame:
    """Rank the shops by what one more server would save a year.

    The saving is in spares, overtime and contractors, at the same goal and before the server is paid. So it is the most
    that the server may cost and still be worth having. An owned spare that is no longer needed saves only what it
    fetches, which the network's `resale_share` says.

    Parameters
    ----------
    network : Network
        The network as it is today.
    goal : Goal, optional
        The goal to meet. The default is 95% availability. A budget stands for the availability that it buys.
    progress : callable, optional
        It is called with the share done and a message, and may raise `Cancelled`.
    most_solved : int, optional
        How many of the most promising shops get a plan of their own. The worth in the others is estimated. The default
        is 8, or 0 in a network of over 2,500 stock points.

    Returns
    -------
    pandas.DataFrame
        One row for each shop that can queue, the highest worth first. Identical shops at identical locations share a
        row. The columns are `shop`, `location`, `servers`, `break_even_cost` (the saving a year), `cost` (of one server
        a year, missing if it is not given) and `is_rough` (True if the saving is an estimate).

    Raises
    ------
    OutOfReach
        If no stock meets the goal.
    NetworkError
        If an argument is not valid, or a shop is overloaded.

    Examples
    --------
    >>> import rotable
    >>> worth = rotable.server_worth(rotable.load("metro"), most_solved=1)
    >>> worth["shop"][0]
    'Traction test bench'
    """
    network = checked_network(network)
    progress = checked_progress(progress)
    most_solved = checked_count("number of shops to solve", most_solved, least=0)
    if most_solved is None:
        most_solved = shops_to_solve(network)
    plan = checked_goal(goal).plan(network, progress=progress)
    goal = plan.goal.as_target(plan)
    estimated = estimated_worth(plan, progress)
    rows = []
    shops = sorted(staffed_shops(network), key=lambda shop: -estimated[shop.index])
    for done, shop in enumerate(shops):
        worth = estimated[shop.index]
        is_rough = True
        if done < most_solved:
            part = _part(progress, done, min(len(shops), most_solved), shop.name)
            locations = [network.locations[at] for at in shop.place.locations]
            with suppress(NetworkError):  # the estimate stands if the trial network has no plan
                worth = solved_worth(network, goal, shop.shop, locations, part)
                is_rough = False
        cost = math.nan if math.isnan(network.server_cost[shop.index]) else network.yearly_cost_per_server[shop.index]
        rows.append((shop.shop, shop.place.name, int(network.servers[shop.index]), worth, cost, is_rough))
    table = pd.DataFrame(rows, columns=["shop", "location", "servers", "break_even_cost", "cost", "is_rough"])
    return table.sort_values("break_even_cost", ascending=False, kind="stable", ignore_index=True)


def cost_by_servers(network: Network, shop: ShopAt, goal: Goal, progress: Progress = silent) -> pd.DataFrame:
    """Tabulate the annual cost with a few servers more or fewer in one shop.

    A number of servers that has no plan is left out.
    """
    now = int(network.servers[shop.index])
    rows = []
    stride = max(1, round(math.sqrt(network.shop_load[shop.index]) / 3))
    levels = [servers for n in range(-3, 5) if (servers := now + n * stride) > 0]
    for done, servers in enumerate(levels):
        with suppress(NetworkError):
            changed = shop.with_more(network, servers - now)
            plan = goal.plan(changed, progress=_part(progress, done, len(levels), f"{servers} servers"))
            busy = plan.shops["utilisation"][shop.index]
            stock = plan.holding_cost
            rows.append((servers, busy, stock, plan.annual_cost - stock, plan.annual_cost, servers == now))
    return pd.DataFrame(rows, columns=["servers", "utilisation", "stock", "capacity", "annual_cost", "is_today"])


def _part(progress: Progress, done: int, parts: int, doing: str) -> Progress:
    """Return the progress callback for one of `parts` solves."""
    return lambda share, _: progress((done + share) / parts, f"Solving for {doing}")
