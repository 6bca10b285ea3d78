"""The state on day 0: who waits for the failed units that were counted, and which units a plan sends on their way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotable.base.arrays import Floats, Ints, Records
from rotable.base.progress import checkpoint
from rotable.lookahead.tuning import SHIPMENT_SPACING
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.buy_list import NOWHERE, Step, steps_to
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import SimulationLayout
from rotable.simulation.opening import OWED, SHIPMENT
from rotable.simulation.state import CRITICAL_HOLE, NEEDS_PART, NEEDS_SUPPLIER


def orders_of(plan: Plan | None, network: Network) -> list[Step]:
    """List the purchases and moves that lead from this network's stock to the plan's. Nothing is sold."""
    if plan is None:
        return []
    if not isinstance(plan, Plan):
        raise NetworkError("The plan must be a result of optimise, or None for today's stock.")
    if (plan.network.locations, plan.network.items) != (network.locations, network.items):
        raise NetworkError("The plan is for other locations or items. Optimise this network, and give that plan.")
    steps = steps_to(replace(plan, today=plan.today.with_stock(network.stock)))
    return [step for step in steps if step.destination != NOWHERE]


def travel_days(network: Network, step: Step) -> float:
    """Give the days that an order takes along the supply links.

    A purchase comes down from outside. A move goes by way of the nearest supplier that its two ends share.
    """
    above_destination = set(_up_from(network, step.destination))
    if step.source == NOWHERE:
        links = above_destination
    else:
        not_shared = above_destination ^ set(_up_from(network, step.source))
        links = {here for here in not_shared if network.supplier[here] >= 0}
    return float(network.ship_days[sorted(links), step.item].sum())


def longest_delivery(network: Network, orders: Sequence[Step]) -> float | None:
    """Give the `travel_days` of the slowest purchase, or None if nothing is bought.

    The purchases are taken by destination, because a large fleet has too many to take one by one.
    """
    bought: dict[int, list[int]] = {}
    for step in orders:
        if step.source == NOWHERE:
            bought.setdefault(step.destination, []).append(step.item)
    days = (network.ship_days[sorted(_up_from(network, here))].sum(axis=0)[items] for here, items in bought.items())
    return max((float(each.max()) for each in days), default=None)


def lead_days(network: Network, step: Step) -> float:
    """Give the days until a purchase reaches the root."""
    *_, root = _up_from(network, step.destination)
    return float(network.ship_days[root, step.item])


def shipments(network: Network, layout: SimulationLayout, orders: Sequence[Step]) -> Records:
    """Make a `SHIPMENT` row for each unit that is bought or moved."""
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
    units["travel_time"] += SHIPMENT_SPACING * np.arange(len(units))[::-1]
    return units


def backorders(network: Network, layout: SimulationLayout, unserviceable: Ints) -> tuple[Records, Ints]:
    """Work out the backorders where a point has more failed units than stock.

    Where systems use the item, the backorders are holes, which the fleets share in proportion to their demand.
    Elsewhere they are shared in that way among the customers and assemblies, and those may in turn have too few.

    Returns an `OWED` row for each backorder, and the stock. A failed unit beyond the stock that nobody can be waiting
    for is added to the stock.
    """
    point = layout.point_of(network)
    stock = network.stock.copy()
    away = unserviceable.copy()
    owed: list[tuple[int, int, int]] = []
    if (away <= stock).all():
        return np.array(owed, OWED), stock
    installed_at = layout.rules.installations["point"]
    by_point = np.argsort(installed_at, kind="stable")
    first = np.searchsorted(installed_at[by_point], np.arange(len(layout.item) + 1))
    suppliers_and_parts_first = np.lexsort((-network.indenture[layout.item], network.echelon[layout.location]))
    for index in suppliers_and_parts_first:
        checkpoint()
        here = layout.location[index]
        item = layout.item[index]
        at = here, item
        short = away[at] - stock[at]
        if short <= 0:
            continue
        if network.field_demand[at] > 0:
            installations = by_point[first[index] : first[index + 1]]
            counts = _apportioned(short, layout.bursts_per_year[installations])
            owed += [(index, each, CRITICAL_HOLE) for each in np.repeat(installations, counts).tolist()]
        elif claims := _claims(network, here, item):
            counts = _apportioned(short, np.array(list(claims.values())))
            for (claimant, stage), count in zip(claims, counts, strict=True):
                owed += [(index, point[claimant], stage)] * count
                away[claimant] += count
        else:
            stock[at] += short
    return np.array(owed, OWED), stock


def _claims(network: Network, here: int, item: int) -> dict[tuple[tuple[int, int], int], float]:
    """Give the demand that each customer and each assembly sends to a point, by its own point and waiting stage."""
    claims = {
        ((customer, item), NEEDS_SUPPLIER): network.demand[customer, item] * (1 - network.repair_share[customer, item])
        for customer in np.flatnonzero(network.supplier == here).tolist()
    }
    for link in np.flatnonzero(network.part == item).tolist():
        at = here, int(network.assembly[link])
        claims[at, NEEDS_PART] = network.demand[at] * network.repair_share[at] * network.cause_share[here, link]
    ranked = sorted(claims, key=lambda each: (network.location_rank[each[0][0]], network.item_rank[each[0][1]]))
    return {claim: claims[claim] for claim in ranked if claims[claim] > 0}


def _apportioned(count: int, weights: Floats) -> list[int]:
    """Split `count` into whole numbers in proportion to the weights."""
    shares: list[int] = np.diff(np.round(count * np.cumsum(weights) / weights.sum()), prepend=0).astype(int).tolist()
    return shares


def _up_from(network: Network, here: int) -> Iterator[int]:
    """Yield a location and its suppliers, up to the root."""
    while here != NOWHERE:
        yield here
        here = int(network.supplier[here])
