"""How the jobs in a shop divide among its items, at each level and on average (eq. D.10 and D.11)."""

from typing import NamedTuple

from rotable.analysis.operating.tuning import LEAST_WAIT
from rotable.base.arrays import TINY, Ints, Record, Records, borrowing_kernel, inlined_kernel


class JobMix(NamedTuple):
    """The jobs that a shop does itself, for all its items together."""

    jobs: float  # a day
    mean_days: float  # the mean repair time
    second_moment: float  # of the repair time, in units of its mean
    third_moment: float
    burst: float  # the variance-to-mean ratio of the number of jobs, less 1
    from_outside: float  # the jobs a day that may be sent away, whether they are or not
    high_jobs: float  # the share of the jobs that has priority
    high_work: float  # the share of the work that has priority


class ItemCount(NamedTuple):
    """The mean units of one item in a shop that is at a given level."""

    in_service: float
    in_queue: float
    away: float  # at the contractor
    excess: float  # of the three counts together


class JobsAtLevel(NamedTuple):
    """The jobs of a shop that is at a given level, by where they are."""

    busy: float  # in service
    high: float  # waiting, with priority
    normal: float  # waiting, without it
    high_excess: float
    normal_excess: float
    away: float  # at the contractor
    away_excess: float


@inlined_kernel
def mean_high_waiting(ratio: float, most: float) -> float:
    """Give the mean of min(G, `most`), where G is geometric with this ratio (eq. D.11)."""
    return float(min(ratio * (1 - ratio**most) / (1 - ratio), most))


@borrowing_kernel
def jobs_at_level(queues: Records, index: int, level: float, away: float) -> JobsAtLevel:
    """Divide the jobs of a queue at a level into those in service and those of each class that wait (eq. D.11)."""
    queue = queues[index]
    busy = min(level, queue["servers"])
    waiting = level - busy
    ratio = queue["high_ratio"]
    away_excess = max(queue["away_excess"], -away)
    if ratio == 0 or waiting <= 0:
        return JobsAtLevel(busy, 0.0, waiting, 0.0, -waiting, away, away_excess)

    # The chain is first come, first served. Priorities keep the work that waits, but not the number of jobs.
    most_high = waiting / queue["high_time"]
    high = mean_high_waiting(ratio, most_high)
    high_square = 2 * (high - most_high * ratio * ratio**most_high) / (1 - ratio) - high
    high_variance = max(high_square - high * high, 0.0)
    normal_work = (most_high - high) * queue["high_time"]
    normal = normal_work / queue["normal_time"]
    normal_excess = (high_variance * queue["high_time"] ** 2 - normal_work) / queue["normal_time"] ** 2
    return JobsAtLevel(busy, high, normal, high_variance - high, normal_excess, away, away_excess)


@borrowing_kernel
def count_at(flows: Records, at: int, jobs: JobsAtLevel, has_classes: bool) -> ItemCount:
    """Give one item's part of the jobs at a level (eq. D.10). It is binomial, except for the jobs of one batch."""
    flow = flows[at]
    is_high = has_classes and flow["has_priority"] > 0
    waiting = jobs.high if is_high else jobs.normal
    waiting_excess = jobs.high_excess if is_high else jobs.normal_excess
    in_service = flow["busy_share"] * jobs.busy
    in_queue = flow["waiting_share"] * waiting
    in_shop = in_service + in_queue
    other_jobs = max(jobs.busy + jobs.high + jobs.normal - 1, 0.0)

    excess = flow["waiting_share"] ** 2 * waiting_excess - flow["busy_share"] * in_service
    excess += flow["clumping"] * other_jobs
    if not has_classes:
        excess = min(excess, in_shop * (other_jobs - in_shop))  # at most, the item has all the jobs or none
    excess = max(excess, -in_shop * min(in_shop, 1.0))
    excess += flow["away_share"] ** 2 * jobs.away_excess
    return ItemCount(in_service, in_queue, flow["away_share"] * jobs.away, excess)


@borrowing_kernel
def split_among_items(queues: Records, index: int, nodes: Records, flows: Records, members: Ints, mix: JobMix) -> None:
    """Set each item's shares of a solved queue, and its counts averaged over the nodes."""
    _set_shares(queues, index, flows, members, mix)
    _set_clumping(queues, index, nodes, flows, members)
    average_counts(queues, index, nodes, flows, members)


@borrowing_kernel
def average_counts(queues: Records, index: int, nodes: Records, flows: Records, members: Ints) -> None:
    """Set the means and the excesses of each item's counts in a shop, by averaging over its nodes."""
    for at in members:
        flow = flows[at]
        flow["in_service"] = 0.0
        flow["in_queue"] = 0.0
        flow["away"] = 0.0
        flow["shop_excess"] = 0.0
        flow["inside_excess"] = 0.0
    # The two excess fields first collect the pairs, E[X (X - 1)], which average as means do.
    for node in nodes:
        weight = node["weight"]
        if weight > 0:
            jobs = jobs_at_level(queues, index, node["level"], node["away"])
            for at in members:
                flow = flows[at]
                count = count_at(flows, at, jobs, queues[index]["high_ratio"] > 0)
                inside = count.in_service + count.in_queue
                inside_excess = count.excess - flow["away_share"] ** 2 * jobs.away_excess
                flow["in_service"] += weight * count.in_service
                flow["in_queue"] += weight * count.in_queue
                flow["away"] += weight * count.away
                flow["shop_excess"] += weight * (count.excess + (inside + count.away) ** 2)
                flow["inside_excess"] += weight * (inside_excess + inside**2)
    for at in members:
        flow = flows[at]
        inside = flow["in_service"] + flow["in_queue"]
        flow["inside_excess"] -= inside**2
        flow["shop_excess"] -= (inside + flow["away"]) ** 2


@borrowing_kernel
def _set_shares(queues: Records, index: int, flows: Records, members: Ints, mix: JobMix) -> None:
    """Set each item's share of the busy servers, of the waiting jobs and of the contractor's jobs.

    Servers divide by work. The waiting jobs divide by number, except that a job also waits for those ahead of it in its
    own batch, so a burstier item waits longer.
    """
    queue = queues[index]
    has_classes = queue["high_ratio"] > 0
    finds_it_full = min(queue["full"] * queue["servers"] / max(queue["busy"], TINY), 1.0)
    # This turns the days of work in a job's own batch into a share of the shop's mean wait.
    wait_per_batch_day = finds_it_full * mix.jobs / (2 * queue["servers"] * max(queue["waiting"], TINY))

    mean_batch_days = 0.0
    for at in members:
        flow = flows[at]
        job_share = flow["demand"] * flow["repair_share"] * flow["in_house"] / mix.jobs
        flow["away_share"] = (flow["demand"] - flow["returning"]) * flow["repair_share"] / max(mix.from_outside, TINY)
        flow["busy_share"] = job_share * flow["repair_days"] / mix.mean_days
        flow["waiting_share"] = job_share
        mean_batch_days += job_share * _job_burst(flow) * flow["repair_days"]

    high_total = 0.0
    normal_total = 0.0
    for at in members:
        flow = flows[at]
        batch_days = _job_burst(flow) * flow["repair_days"]
        flow["waiting_share"] *= max(1 + wait_per_batch_day * (batch_days - mean_batch_days), LEAST_WAIT)
        if has_classes and flow["has_priority"]:
            high_total += flow["waiting_share"]
        else:
            normal_total += flow["waiting_share"]
    for at in members:
        flow = flows[at]
        class_total = high_total if has_classes and flow["has_priority"] else normal_total
        flow["waiting_share"] /= max(class_total, TINY)


@inlined_kernel
def _job_burst(flow: Record) -> float:
    """Give the variance-to-mean ratio of an item's jobs, less 1."""
    return float(flow["batch_pairs"] / max(flow["demand"], TINY) * flow["repair_share"])


@borrowing_kernel
def _set_clumping(queues: Records, index: int, nodes: Records, flows: Records, members: Ints) -> None:
    """Set each item's `clumping`, and the queue's `shared`. With two classes, correct its `waiting` too.

    Two jobs of a batch are in the shop together for as long as the first is, except that on two servers the second can
    finish first.
    """
    queue = queues[index]
    has_classes = queue["high_ratio"] > 0
    mean = 0.0
    pairs = 0.0
    beyond_first = 0.0
    high = 0.0
    normal = 0.0
    for node in nodes:
        weight = node["weight"]
        level = node["level"]
        jobs = jobs_at_level(queues, index, level, 0.0)
        mean += weight * level
        pairs += weight * level * (level - 1)
        beyond_first += weight * max(level - 1, 0.0)
        high += weight * jobs.high
        normal += weight * jobs.normal
    if has_classes:
        queue["waiting"] = high + normal

    # For now, `in_queue` holds an item's whole count in the shop, and `clumping` its batch pairs there.
    batch_pairs = 0.0
    for at in members:
        flow = flows[at]
        in_service = flow["busy_share"] * queue["busy"]
        class_waiting = high if has_classes and flow["has_priority"] else max(queue["waiting"] - high, 0.0)
        flow["in_queue"] = in_service + flow["waiting_share"] * class_waiting
        second_left_first = (1 - flow["overlap"]) * (1 - 1 / queue["servers"]) * in_service
        flow["clumping"] = _job_burst(flow) * (flow["in_queue"] - second_left_first)
        batch_pairs += flow["clumping"]

    share_that_fits = min(max(pairs, 0.0) / max(batch_pairs, TINY), 1.0)  # a short line cannot hold whole batches
    for at in members:
        flow = flows[at]
        share = flow["in_queue"] / max(queue["busy"] + queue["waiting"], TINY)
        beyond_multinomial = flow["clumping"] - share * share * batch_pairs
        flow["clumping"] = share_that_fits * beyond_multinomial / max(beyond_first, TINY)
    own_variance = mean + share_that_fits * batch_pairs  # what the level would have if the items were independent
    queue["shared"] = max(1 - own_variance / max(pairs + mean - mean * mean, TINY), -1.0)
