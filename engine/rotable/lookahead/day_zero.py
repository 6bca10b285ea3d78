"""Who waits for the failed units that were counted, and which units a plan sends on their way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotable.base.arrays import Floats, Ints, Records
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.buy_list import NOWHERE, Step, steps_to
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import Layout
from rotable.simulation.opening import OWED, SHIPMENT
from rotable.simulation.state import CRITICAL_HOLE, NEEDS_PART, NEEDS_SUPPLIER

_HAIR = 1e-7
"""In ticks. Units that arrive one hair before another go into the calendar without a search."""


def orders_of(plan: Plan | None, network: Network) -> list[Step]:
    """The purchases and moves of the buy list from this network's stock. Nothing is sold."""
    if plan is None:
        return []
    if not isinstance(plan, Plan):
        raise NetworkError("The plan must be a result of optimise, or None for today's stock.")
    if (plan.network.locations, plan.network.items) != (network.locations, network.items):
        raise NetworkError("The plan is for other locations or items. Optimise this network, and give that plan.")
    steps = steps_to(replace(plan, today=plan.today.with_stock(network.stock)))
    return [step for step in steps if step.destination != NOWHERE]


def travel_days(network: Network, step: Step) -> float:
    """Along the supply links: a purchase from outside, and a move by way of the nearest common supplier."""
    to = set(_up_from(network, step.destination))
    back = set(_up_from(network, step.source))
    links = to if step.source == NOWHERE else {here for here in to ^ back if network.supplier[here] >= 0}
    return float(network.ship_days[sorted(links), step.item].sum())


def longest_delivery(network: Network, orders: Sequence[Step]) -> float | None:
    """The `travel_days` of the slowest purchase, if there is one. A fleet has too many to take one by one."""
    bought: dict[int, list[int]] = {}
    for step in orders:
        if step.source == NOWHERE:
            bought.setdefault(step.destination, []).append(step.item)
    days = (network.ship_days[sorted(_up_from(network, here))].sum(axis=0)[items] for here, items in bought.items())
    return max((float(each.max()) for each in days), default=None)


def lead_days(network: Network, step: Step) -> float:
    """Until a purchase reaches the root."""
    *_, root = _up_from(network, step.destination)
    return float(network.ship_days[root, step.item])


def shipments(network: Network, layout: Layout, orders: Sequence[Step]) -> Records:
    point = layout.point_of(network)
    rows = [
        (
            NOWHERE if step.source == NOWHERE else point[step.source, step.item],
            point[step.destination, step.item],
            travel_days(network, step) * layout.ticks_per_day,
        )
        for step in orders
    ]
    units = np.repeat(np.array(rows, SHIPMENT), [step.quantity for step in orders])
    units["travel_time"] += _HAIR * np.arange(len(units))[::-1]
    return units


def backorders(network: Network, layout: Layout, unserviceable: Ints) -> tuple[Records, Ints]:
    """Who is owed the failed units beyond a point's stock; and the stock, with any such unit that nobody is owed.

    Where systems use the item they are holes. Elsewhere the customers and assemblies that send the point its demand
    are short of them in proportion, and may in turn have too few.
    """
    point = layout.point_of(network)
    stock = network.stock.copy()
    away = unserviceable.copy()
    owed: list[tuple[int, int, int]] = []
    for index in np.lexsort((-network.indenture[layout.item], network.echelon[layout.location])):
        at = here, item = layout.location[index], layout.item[index]
        if (short := away[at] - stock[at]) <= 0:
            continue
        if network.field_demand[at] > 0:
            owed += [(index, index, CRITICAL_HOLE)] * short
        elif claims := _claims(network, here, item):
            for (claimant, stage), count in zip(claims, _shared(short, np.array(list(claims.values()))), strict=True):
                owed += [(index, point[claimant], stage)] * count
                away[claimant] += count
        else:
            stock[at] += short
    return np.array(owed, OWED), stock


def _claims(network: Network, here: int, item: int) -> dict[tuple[tuple[int, int], int], float]:
    """The demand that each customer and each assembly sends to a point, with what it then waits for."""
    claims = {
        ((customer, item), NEEDS_SUPPLIER): network.demand[customer, item] * (1 - network.repair_share[customer, item])
        for customer in np.flatnonzero(network.supplier == here).tolist()
    }
    for link in np.flatnonzero(network.part == item).tolist():
        at = here, int(network.assembly[link])
        claims[at, NEEDS_PART] = network.demand[at] * network.repair_share[at] * network.cause_share[here, link]
    ranked = sorted(claims, key=lambda each: (network.location_rank[each[0][0]], network.item_rank[each[0][1]]))
    return {claim: claims[claim] for claim in ranked if claims[claim] > 0}


def _shared(count: int, weights: Floats) -> list[int]:
    """Whole numbers in proportion, that add up to `count`."""
    shares: list[int] = np.diff(np.round(count * np.cumsum(weights) / weights.sum()), prepend=0).astype(int).tolist()
    return shares


def _up_from(network: Network, here: int) -> Iterator[int]:
    while here != NOWHERE:
        yield here
        here = int(network.supplier[here])
