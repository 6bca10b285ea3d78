"""Finding hands-on times for shops that are not plain queues, by trying them in the whole model."""

from dataclasses import replace

import numpy as np

from rotable.base.arrays import TINY, Flags, Floats
from rotable.network.capacity import overloaded_shops
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.network.selection import without_down_systems

_HALVINGS = 14
"""Each takes one evaluation. They leave a time open by about a part in ten thousand."""


def unplain_shops(network: Network) -> Flags:
    """Mark the shops whose queue overtime, a contractor, bursts or down systems may change."""
    has_rule = np.array([shop.works_overtime or shop.overflows for shop in network.shops], bool)
    is_uneven = (network.demand_vmr > 1).any() or _as_observed(network).slows_down.any()
    return np.asarray(network.can_queue & (has_rule | is_uneven))


def fitted(network: Network, plain: Floats, measured: Flags) -> Floats:
    """Find, by location and item, the hands-on times that give each shop its measured mean turnaround.

    The network's `repair_days` are turnarounds where `measured`, and `plain` holds the hands-on times of plain queues.
    All the shops are bisected at once, each from no time at all (-1) through `plain` (0) to no waiting at all (1).
    """
    network = _as_observed(network)
    longest = network.repair_days * network.of_shop([1 + shop.overtime_share for shop in network.shops], 1.0)

    def at(steps: Floats) -> Network:
        step = network.of_shop(steps, 0.0)
        days = plain + step * np.where(step > 0, longest - plain, plain)
        return replace(network, repair_days=np.where(measured, days, plain))

    low = np.full(len(network.shops), -1.0)
    high = np.ones(len(network.shops))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_overloaded = np.zeros(len(low), bool)
        is_overloaded[overloaded_shops(at(middle))] = True
        is_slow = is_overloaded | _is_too_slow(at(np.where(is_overloaded, low, middle)), network.repair_days, measured)
        low = np.where(is_slow, low, middle)
        high = np.where(is_slow, middle, high)
    return at(low).repair_days


def _as_observed(network: Network) -> Network:
    """Drop `systems_needed` if the network has no stock, since it is then unknown how many systems were down."""
    if network.stock.any():
        return network
    return without_down_systems(network)


def _is_too_slow(network: Network, turnarounds: Floats, measured: Flags) -> Flags:
    """Mark the shops that hold more units than the measured turnarounds would, by Little's law."""
    from rotable.analysis.evaluation import evaluate

    result = evaluate(network)
    held, jobs = np.zeros((2, *measured.shape))
    points = np.nonzero((network.demand > 0) | (network.stock > 0))
    held[points] = result.points["in_shop_mean"]
    jobs[points] = result.points["demand_per_year"]
    jobs *= network.repair_share
    offered = network.sum_by_shop(jobs)
    kept = 1 - result.shops["overflow_jobs"].to_numpy() / np.maximum(offered, TINY)
    allowed = kept * network.sum_by_shop(jobs * turnarounds * measured) / DAYS_PER_YEAR
    return np.asarray(network.sum_by_shop(held * measured) > allowed)
