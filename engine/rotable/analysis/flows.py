"""Parts reach their shops when assemblies leave theirs, which is not a Poisson stream. This changes the waits."""

import numpy as np
from scipy import sparse

from rotable.base.arrays import TINY, Floats
from rotable.network.model import NO_SHOP, Network


def wait_factors(network: Network, busiest: float = 1.0) -> Floats:
    """By shop: its mean wait over what Poisson arrivals would give. Exactly 1 where all repair times are alike and
    exponential, as Burke's and Jackson's theorems require."""
    if not len(network.assembly) or not len(network.servers):
        return np.ones(len(network.servers))
    jobs = network.repairs_per_day
    days = network.repair_days
    load = np.maximum(network.shop_load, TINY)
    utilisation = np.minimum(network.utilisation, busiest)
    # The mean work left in the repairs under way, and the time over which a queue builds up (Whitt and You).
    residual = np.maximum(network.sum_by_shop(jobs * days**2 * (1 + network.repair_cv**2) / 2), TINY)
    memory = utilisation * residual / load / np.maximum(network.servers, 1) / (1 - utilisation) ** 2

    links = np.lexsort((network.item_rank[network.part], network.item_rank[network.assembly]))
    assembly = network.assembly[links]
    part = network.part[links]
    shop = np.where(network.of_shop(network.can_queue, False), network.shop, NO_SHOP)
    source = shop[:, assembly]
    target = shop[:, part]
    passed_on = network.cause_share[:, links] * network.repair_share[:, part]  # the share of repairs that lead to one

    # Feedback. All the work that a job will ever bring its shop forms an M/G/1 workload, whatever the order of service.
    later = np.zeros(jobs.shape)
    for level in np.unique(network.indenture[assembly])[::-1]:
        chosen = np.flatnonzero(network.indenture[assembly] == level)
        work = (source == target)[:, chosen] * passed_on[:, chosen] * (days + later)[:, part[chosen]]
        np.add.at(later.T, assembly[chosen], work.T)
    returning = network.sum_by_shop(jobs * later)
    feedback = (1 + network.sum_by_shop(jobs * days * later) / residual) / (1 + returning / load)
    away = network.sum_by_shop(jobs * later * (days + network.delay_days)) / np.maximum(returning, TINY)
    factor = 1 + (feedback - 1) * memory / np.maximum(memory + away, TINY)

    # From shop to shop. While a shop is busy, the work that it passes on is a renewal-reward process.
    here, link = np.nonzero((source != target) & (source != NO_SHOP) & (target != NO_SHOP))
    sent = jobs[here, assembly[link]] * passed_on[here, link] * days[here, part[link]]
    pairs = (source[here, link], target[here, link])
    shape = (len(load), len(load))
    flow, timed = (
        sparse.csr_array((each, pairs), shape=shape).tocoo() for each in (sent, sent * days[here, assembly[link]])
    )
    up = flow.row
    down = flow.col
    per_day_worked = flow.data / load[up]
    burstiness = per_day_worked * (per_day_worked * residual[up] - timed.data)
    # It shows over times longer than one repair there, and shorter than that shop's own memory.
    repair = load[up] / np.maximum(network.sum_by_shop(jobs)[up], TINY)
    both = np.maximum(memory[up] + memory[down], TINY)
    felt = utilisation[up] * memory[up] / both * memory[down] / np.maximum(memory[down] + repair, TINY)
    factor += np.bincount(down, felt * burstiness, len(load)) / residual
    return np.asarray(np.clip(factor, 0.25, 4).round(9))
