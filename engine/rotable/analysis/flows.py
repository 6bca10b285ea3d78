"""The effect of part flows on the waits in shops.

A part reaches its shop when its assembly leaves another shop, or the same one. That is not a Poisson stream, so each
shop's waits get a factor. It is exactly 1 where all repair times are equal and exponential, as the theorems of Burke
and of Jackson require.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rotable.analysis.tuning import LEAST_WAIT_FACTOR, MOST_WAIT_FACTOR
from rotable.base.arrays import TINY, Flags, Floats, Ints
from rotable.network.model import NO_SHOP, Network

DECIMALS = 9
"""Factors are rounded, so that rounding errors do not make identical shops differ."""


class _JobsByShop(NamedTuple):
    """By shop: the figures of all its jobs, or of those with priority."""

    counted: Flags  # by location and item
    load: Floats
    utilisation: Floats
    residual: Floats  # the mean work that is left in the repairs under way, of all the jobs
    memory: Floats  # the days over which their queue builds up and clears


class _Links(NamedTuple):
    """The links from assemblies to parts, in an order that does not depend on the order of the network's rows."""

    assembly: Ints
    part: Ints
    source: Ints  # by location and link: the assembly's shop, or NO_SHOP if it cannot queue
    target: Ints  # the same for the part
    passed_on: Floats  # by location and link: the share of the assembly's repairs that lead to a repair of the part


def wait_factors(network: Network, busiest: float = 1.0) -> Floats:
    """Give, by shop, its mean wait over the wait that Poisson arrivals would have, without priorities (eq. Q.12).

    For the time over which a queue builds up, no shop is taken to be fuller than `busiest`.
    """
    if not len(network.assembly) or not len(network.servers):
        return np.ones(len(network.servers))
    jobs = _jobs(network, np.ones(network.shop.shape, dtype=bool), busiest)
    factor, _ = _factors(network, _links(network), jobs, jobs)
    return _bounded(factor)


def wait_factors_by_class(network: Network) -> tuple[Floats, Floats]:
    """Give, by shop, the factors for the waits of its normal jobs and of its jobs with priority (eq. R.9 and R.10).

    In a shop with only one class of jobs, both are the `wait_factors`.
    """
    is_high = network.high_priority
    if not len(network.assembly) or not len(network.servers) or not is_high.any():
        factor = wait_factors(network)
        return factor, factor
    links = _links(network)
    every = _jobs(network, np.ones(is_high.shape, dtype=bool), 1.0)
    high = _jobs(network, is_high, 1.0)
    normal = _jobs(network, ~is_high, 1.0)
    factor, returning = _factors(network, links, every, every)
    # Jobs with priority wait for no normal job but the one in service, so only the flow of their own class counts.
    high_factor, _ = _factors(network, links, high, every)

    # Priorities do not change the work that waits. So the normal class takes the rest of it.
    high_returning = network.sum_by_shop(returning * is_high)
    normal_returning = network.sum_by_shop(returning * ~is_high)
    high_work = high.load + high_returning
    normal_work = normal.load + normal_returning
    change = (factor - 1) * (high_work + normal_work) * (1 - high.utilisation)
    change -= (high_factor - 1) * high_work * (1 - every.utilisation)
    change += high_returning * normal.utilisation - normal_returning * high.utilisation
    has_both = (high.load > TINY) & (normal.load > TINY)
    normal_factor = 1 + np.divide(change, normal_work, out=np.zeros(len(change)), where=has_both)
    return _bounded(np.where(has_both, normal_factor, factor)), _bounded(np.where(has_both, high_factor, factor))


def _bounded(factor: Floats) -> Floats:
    return np.asarray(np.clip(factor, LEAST_WAIT_FACTOR, MOST_WAIT_FACTOR).round(DECIMALS))


def _jobs(network: Network, counted: Flags, busiest: float) -> _JobsByShop:
    work = network.repairs_per_day * network.repair_days
    load = np.maximum(network.sum_by_shop(work * counted), TINY)
    servers = np.maximum(network.servers, 1)
    utilisation = np.minimum(np.where(network.can_queue, load / servers, 0.0), busiest)
    residual = np.maximum(network.sum_by_shop(work * network.repair_days * (1 + network.repair_cv**2) / 2), TINY)
    memory = utilisation * residual / load / servers / (1 - utilisation) ** 2
    return _JobsByShop(counted, load, utilisation, residual, memory)


def _links(network: Network) -> _Links:
    order = np.lexsort((network.item_rank[network.part], network.item_rank[network.assembly]))
    assembly = network.assembly[order]
    part = network.part[order]
    shop = np.where(network.of_shop(network.can_queue, False), network.shop, NO_SHOP)
    passed_on = network.cause_share[:, order] * network.repair_share[:, part]
    return _Links(assembly, part, shop[:, assembly], shop[:, part], passed_on)


def _factors(network: Network, links: _Links, jobs: _JobsByShop, every: _JobsByShop) -> tuple[Floats, Floats]:
    """Give the factors for the waits of `jobs`, by shop, and the second result of `_feedback`."""
    links = links._replace(passed_on=links.passed_on * jobs.counted[:, links.part])
    factor, returning = _feedback(network, links, jobs)
    return factor + _from_other_shops(network, links, jobs, every), returning


def _feedback(network: Network, links: _Links, jobs: _JobsByShop) -> tuple[Floats, Floats]:
    """Give the factor for parts that return to their assembly's shop (eq. Q.10).

    All the work that a job will ever bring its shop forms an M/G/1 workload, whatever the order of service.
    The second result is the load that returns while the queue still remembers, by location and assembly.
    """
    rate = network.repairs_per_day * jobs.counted
    days = network.repair_days
    later = np.zeros(rate.shape)  # the work that one repair brings the same shop afterwards
    stays = links.source == links.target
    level = network.indenture[links.assembly]
    for deepest_first in np.unique(level)[::-1]:
        chosen = np.flatnonzero(level == deepest_first)
        work = stays[:, chosen] * links.passed_on[:, chosen] * (days + later)[:, links.part[chosen]]
        np.add.at(later.T, links.assembly[chosen], work.T)
    returning = network.sum_by_shop(rate * later)
    at_once = (1 + network.sum_by_shop(rate * days * later) / jobs.residual) / (1 + returning / jobs.load)
    days_away = network.sum_by_shop(rate * later * (days + network.delay_days)) / np.maximum(returning, TINY)
    remembered = jobs.memory / np.maximum(jobs.memory + days_away, TINY)
    return 1 + (at_once - 1) * remembered, rate * later * network.of_shop(remembered, 0.0)


def _from_other_shops(network: Network, links: _Links, jobs: _JobsByShop, every: _JobsByShop) -> Floats:
    """Give what parts from other shops add to the factor (eq. Q.11).

    While a shop is busy, the work that it passes on to another is a renewal-reward process.
    """
    rate = network.repairs_per_day
    days = network.repair_days
    shops = len(network.servers)
    here, link = np.nonzero((links.source != links.target) & (links.source != NO_SHOP) & (links.target != NO_SHOP))
    assembly = links.assembly[link]
    sent = rate[here, assembly] * links.passed_on[here, link] * days[here, links.part[link]]
    pairs = (links.source[here, link], links.target[here, link])
    flow = sparse.csr_array((sent, pairs), shape=(shops, shops)).tocoo()
    flow_by_time = sparse.csr_array((sent * days[here, assembly], pairs), shape=(shops, shops)).tocoo()
    source = flow.row
    target = flow.col
    per_day_worked = flow.data / every.load[source]
    burstiness = per_day_worked * (per_day_worked * every.residual[source] - flow_by_time.data)

    # The bursts show over times that are longer than one repair at the source, and shorter than the source's memory.
    repair = every.load[source] / np.maximum(network.sum_by_shop(rate)[source], TINY)
    source_memory = every.memory[source]
    target_memory = jobs.memory[target]
    felt = every.utilisation[source] * source_memory / np.maximum(source_memory + target_memory, TINY)
    felt *= target_memory / np.maximum(target_memory + repair, TINY)
    return np.asarray(np.bincount(target, felt * burstiness, shops) / jobs.residual)
