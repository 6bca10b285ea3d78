"""How long a network takes to forget that it started empty. These rough time scales enter no result."""

from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from rotable.base.arrays import TINY, Floats
from rotable.network.capacity import work_by_removal
from rotable.network.model import DAYS_PER_YEAR, Network

_RELAXATIONS = 4  # leave an empty queue within 0.1% of its long-run mean
_LONGEST_QUEUE = 1e6
_LENGTHS = np.unique(np.geomspace(1, _LONGEST_QUEUE, 200).round()) - 1
_LIGHT_LOAD = 0.6  # settles so soon that it is not worth asking what holds the queue back


class Settling(NamedTuple):
    days: float
    reason: str


def settling(network: Network) -> Settling:
    journey = journey_days(network)
    queues = queue_days(network)
    queue = float(queues.max(initial=0))
    if queue <= journey:
        return Settling(journey + queue, "its longest repair and lead times")
    shop = network.shops[int(queues.argmax())]
    return Settling(journey + queue, f"the queue of {shop.name} at {network.locations[shop.location]}")


def journey_days(network: Network) -> float:
    """The longest that a unit is away, but for queues."""
    repaired = network.repairs_per_day > 0
    ordered = (network.demand > 0) & (network.repair_share < 1)
    repair = network.delay_days + network.repair_days * (1 + 6 * np.maximum(network.repair_cv, network.repair_cv**2))
    away = network.of_shop([(shop.overflow_days or 0) * shop.overflows for shop in network.shops], 0)
    ship = np.zeros(network.echelon.max() + 1)
    np.maximum.at(ship, network.echelon, np.max(network.ship_days, where=ordered, initial=0, axis=1))
    return float(ship.sum() + network.indenture.max() * np.max(np.maximum(repair, away), where=repaired, initial=0))


def queue_days(network: Network) -> Floats:
    """By shop: the relaxation time of M/M/1, with its servers as one, scaled by the variability of its work."""
    pace = np.array([shop.full_pace for shop in network.shops])
    overflows = np.array([shop.overflows for shop in network.shops], dtype=bool)
    kept = np.where(overflows, np.minimum(pace / np.maximum(network.shop_load, TINY), 1), 1)
    jobs = network.repairs_per_day
    if (kept < 1).any():  # what a contractor repairs needs no parts
        jobs = (
            network.passed_on(network.field_demand, network.of_shop(kept, 1.0)) * network.repair_share / DAYS_PER_YEAR
        )
    work = network.sum_by_shop(jobs * network.repair_days)
    second_moment = network.sum_by_shop(jobs * network.repair_days**2 * (network.demand_vmr + network.repair_cv**2))
    load = work / pace
    step_days = second_moment / (2 * np.maximum(work, TINY) * pace)
    with np.errstate(divide="ignore"):
        days = _RELAXATIONS * step_days / (1 - np.sqrt(np.minimum(load, 1))) ** 2
    for shop in np.flatnonzero(load > _LIGHT_LOAD).tolist():
        if overflows[shop] or network.slows_down.any() or load[shop] >= 1:
            days[shop] = min(days[shop], step_days[shop] * _steps_when_held_back(network, shop, load[shop]))
    return np.asarray(days)


def _steps_when_held_back(network: Network, index: int, load: float) -> float:
    """For a queue that a contractor or grounded systems keep short: the steps to fill it, and to wander over it."""
    shop = network.shops[index]
    longest = (shop.servers or 0) + shop.overflow_after if shop.overflow_after is not None else _LONGEST_QUEUE
    lengths = _LENGTHS[longest >= _LENGTHS]
    widths = np.diff(lengths, append=lengths[-1] + 1)
    rise = widths * np.log(np.maximum(load * _still_arriving(network, index, lengths), TINY))
    log_weight = np.append(0.0, np.cumsum(rise[:-1]))
    weight = widths * np.exp(log_weight - log_weight.max())
    mean = np.average(lengths, weights=weight)
    variance = np.average((lengths - mean) ** 2, weights=weight)
    filling = mean / max(load - 1, 1 / (mean + 1))
    # The relaxation time is the variance for a bell-shaped law, and four times it for a geometric one.
    return float(2 * filling + _RELAXATIONS * (2 * variance + (shop.servers or 0) + 1))


def _still_arriving(network: Network, shop: int, lengths: Floats) -> Floats:
    """The share of a shop's work that still comes when it holds so many units, if nothing else grounds a system."""
    if not network.slows_down.any():
        return np.ones(len(lengths))
    by_item = work_by_removal(network, network.shop == shop) * network.field_demand
    slowing = network.slows_down & (by_item.sum(axis=1) > 0)
    if not slowing.any():
        return np.ones(len(lengths))
    items = np.flatnonzero(by_item.sum(axis=0))
    held = np.outer(lengths, by_item.sum(axis=0)[items] / by_item.sum())
    stock = network.stock.sum(axis=0)[items]
    short = held * np.where(stock > 0, pdtrc(np.maximum(stock - 1, 0), held), 1) - stock * pdtrc(stock, held)
    share = by_item[slowing].sum() / by_item.sum()
    up = network.systems[slowing].sum() - share * short @ network.critical_share[items]
    return np.asarray(1 - share + share * np.clip(up / network.systems_needed[slowing].sum(), 0, 1))
