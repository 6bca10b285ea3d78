"""How long a network takes to reach its long-run state from an empty start.

These are heuristic time scales. They only size a run, and enter no result.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from rotable.base.arrays import TINY, Floats
from rotable.base.progress import checkpoint
from rotable.network.capacity import work_by_removal
from rotable.network.features import REDUNDANCY, SYSTEM_TYPES
from rotable.network.fleets import Fleets
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.simulation.tuning import LIGHT_LOAD, LONGEST_QUEUE, QUEUE_LENGTHS_TRIED, RELAXATION_TIMES, REPAIR_TAIL

_LENGTHS = np.unique(np.geomspace(1, LONGEST_QUEUE, QUEUE_LENGTHS_TRIED).round()) - 1


class WarmUp(NamedTuple):
    """The days of warm-up that a network needs, and what takes longest, in words."""

    days: float
    reason: str


def warm_up_needed(network: Network) -> WarmUp:
    """Add the longest time that a unit is away to the time that the slowest queue takes to build up."""
    journey = journey_days(network)
    queues = queue_days(network)
    queue = float(queues.max(initial=0))
    if queue <= journey:
        return WarmUp(journey + queue, "its longest repair, contractor and lead times")
    shop = network.shops[int(queues.argmax())]
    return WarmUp(journey + queue, f"the queue of {shop.name} at {network.locations[shop.location]}")


def journey_days(network: Network) -> float:
    """Estimate the longest time that a unit is away, without queues: all shipments, and a repair a level."""
    repaired = network.repairs_per_day > 0
    ordered = (network.demand > 0) & (network.repair_share < 1)
    spread = np.maximum(network.repair_cv, network.repair_cv**2)
    repair = network.delay_days + network.repair_days * (1 + REPAIR_TAIL * spread)
    away = network.of_shop([(shop.overflow_days or 0) * shop.overflows for shop in network.shops], 0)
    ship = np.zeros(network.echelon.max() + 1)
    np.maximum.at(ship, network.echelon, np.max(network.ship_days, where=ordered, initial=0, axis=1))
    longest_repair = np.max(np.maximum(repair, away), where=repaired, initial=0)
    return float(ship.sum() + network.indenture.max() * longest_repair)


def queue_days(network: Network) -> Floats:
    """Estimate the days that each shop's queue takes to build up.

    The servers are taken as one quick server. An M/M/1 queue at load ρ relaxes in 1 / (1 - √ρ)² service times, and here
    a *step* takes the place of the service time: the mean residual work of an arrival, which grows with its
    variability.
    """
    pace = np.array([shop.full_pace for shop in network.shops])
    overflows = np.array([shop.overflows for shop in network.shops], dtype=bool)
    kept = np.where(overflows, np.minimum(pace / np.maximum(network.shop_load, TINY), 1), 1)
    jobs = network.repairs_per_day
    if (kept < 1).any():  # what a contractor repairs needs no parts
        demand = network.passed_on(network.field_demand, network.of_shop(kept, 1.0))
        jobs = demand * network.repair_share / DAYS_PER_YEAR
    work = network.sum_by_shop(jobs * network.repair_days)
    second_moment = network.sum_by_shop(jobs * network.repair_days**2 * (network.demand_vmr + network.repair_cv**2))
    load = work / pace
    step_days = second_moment / (2 * np.maximum(work, TINY) * pace)
    with np.errstate(divide="ignore"):
        days = RELAXATION_TIMES * step_days / (1 - np.sqrt(np.minimum(load, 1))) ** 2
    for shop in np.flatnonzero(load > LIGHT_LOAD).tolist():
        checkpoint()
        if overflows[shop] or network.slows_down.any() or load[shop] >= 1:
            days[shop] = min(days[shop], step_days[shop] * _steps_of_limited_queue(network, shop, load[shop]))
    return np.asarray(days)


def _steps_of_limited_queue(network: Network, index: int, load: float) -> float:
    """Estimate the steps to build up a queue that a contractor or down systems keep short.

    The queue's length is taken as a birth-and-death process. The result adds the steps to fill it up to its mean, and
    the steps that it takes to move across its usual range.
    """
    shop = network.shops[index]
    longest = (shop.servers or 0) + shop.overflow_after if shop.overflow_after is not None else LONGEST_QUEUE
    lengths = _LENGTHS[longest >= _LENGTHS]
    widths = np.diff(lengths, append=lengths[-1] + 1)
    rise = widths * np.log(np.maximum(load * _still_arriving(network, index, lengths), TINY))
    log_weight = np.append(0.0, np.cumsum(rise[:-1]))
    weight = widths * np.exp(log_weight - log_weight.max())
    mean = np.average(lengths, weights=weight)
    variance = np.average((lengths - mean) ** 2, weights=weight)
    filling = mean / max(load - 1, 1 / (mean + 1))
    # The relaxation time equals the variance for a bell-shaped distribution, and four times it for a geometric one.
    return float(2 * filling + RELAXATION_TIMES * (2 * variance + (shop.servers or 0) + 1))


def _still_arriving(network: Network, shop: int, lengths: Floats) -> Floats:
    """Estimate the share of a shop's work that still arrives at each queue length, as systems go down.

    It assumes that nothing else keeps a system down.
    """
    if not network.slows_down.any():
        return np.ones(len(lengths))
    work = work_by_removal(network, network.shop == shop)
    critical_share = network.critical_share
    spare_units = network.stock.sum(axis=0)
    operators: Network | Fleets = network
    by_item = work * network.field_demand
    if SYSTEM_TYPES.is_in(network) or REDUNDANCY.is_in(network):
        operators = fleets = network.fleets
        by_item = work[fleets.location] * fleets.demand
        critical_share = (fleets.critical_share * by_item).sum(axis=0) / np.maximum(by_item.sum(axis=0), TINY)
        # At best, a redundant item can lose all the units that its systems do not need before one is down.
        spare_units = spare_units + fleets.systems @ (fleets.per_system - fleets.needed_per_system)
    slowing = operators.slows_down & (by_item.sum(axis=1) > 0)
    if not slowing.any():
        return np.ones(len(lengths))
    items = np.flatnonzero(by_item.sum(axis=0))
    held = np.outer(lengths, by_item.sum(axis=0)[items] / by_item.sum())
    stock = spare_units[items]
    # The expected backorders, if the units of each item in the shop are Poisson.
    short = held * np.where(stock > 0, pdtrc(np.maximum(stock - 1, 0), held), 1) - stock * pdtrc(stock, held)
    share = by_item[slowing].sum() / by_item.sum()
    up = operators.systems[slowing].sum() - share * short @ critical_share[items]
    return np.asarray(1 - share + share * np.clip(up / operators.systems_needed[slowing].sum(), 0, 1))
