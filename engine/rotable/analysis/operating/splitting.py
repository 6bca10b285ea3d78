"""How the jobs in a shop divide among its items."""

from typing import NamedTuple

from rotable.base.arrays import TINY, Ints, Records, borrowing_kernel

LEAST_WAIT = 0.2
"""However much burstier the other items are, an item's wait is at least this share of the shop's."""


class Mix(NamedTuple):
    """A shop's jobs, all items together."""

    jobs: float  # a day
    mean_days: float
    second: float  # moments of the repair time, in units of its mean
    third: float
    burst: float  # the variance-to-mean ratio of their number, less 1
    from_outside: float  # a day, of the jobs that may be sent away
    high_jobs: float  # shares of the jobs and of the work that have priority
    high_work: float


class Count(NamedTuple):
    in_service: float
    in_queue: float
    away: float
    excess: float  # of the three together


class Level(NamedTuple):
    """What all the items of a shop have in common at one node."""

    busy: float
    high: float  # waiting, with priority
    normal: float
    high_excess: float
    normal_excess: float
    away: float
    away_excess: float


@borrowing_kernel
def level_at(queues: Records, index: int, level: float, away: float) -> Level:
    queue = queues[index]
    busy = min(level, queue["servers"])
    ratio = queue["high_ratio"]
    away_excess = max(queue["away_excess"], -away)
    if ratio == 0 or level <= busy:
        return Level(busy, 0.0, level - busy, 0.0, busy - level, away, away_excess)
    # The chain is first come, first served. Priorities keep the work that waits, not the number of jobs.
    room = (level - busy) / queue["high_time"]
    beyond = ratio**room
    high = min(ratio * (1 - beyond) / (1 - ratio), room)
    variance = max(2 * (high - room * ratio * beyond) / (1 - ratio) - high - high * high, 0.0)
    work = (room - high) * queue["high_time"]
    normal_excess = (variance * queue["high_time"] ** 2 - work) / queue["normal_time"] ** 2
    return Level(busy, high, work / queue["normal_time"], variance - high, normal_excess, away, away_excess)


@borrowing_kernel
def count_at(flows: Records, at: int, level: Level, has_classes: bool) -> Count:
    """An item's part of a level: binomial, but for the jobs that came in one batch."""
    flow = flows[at]
    is_high = has_classes and flow["high"] > 0
    waiting, waiting_excess = (level.high, level.high_excess) if is_high else (level.normal, level.normal_excess)
    in_service = flow["serving"] * level.busy
    in_queue = flow["waiting"] * waiting
    in_shop = in_service + in_queue
    jobs = level.busy + level.high + level.normal
    excess = flow["waiting"] ** 2 * waiting_excess - flow["serving"] * in_service
    excess += flow["clumping"] * max(jobs - 1, 0.0)
    excess = excess if has_classes else min(excess, in_shop * (max(jobs - 1, 0.0) - in_shop))
    excess = max(excess, -in_shop * min(in_shop, 1.0))
    return Count(
        in_service, in_queue, flow["arriving"] * level.away, excess + flow["arriving"] ** 2 * level.away_excess
    )


@borrowing_kernel
def share_out(queues: Records, index: int, nodes: Records, flows: Records, members: Ints, mix: Mix) -> None:
    """Fills each item's shares, and its count averaged over the nodes."""
    _shares(queues, index, flows, members, mix)
    _clumping(queues, index, nodes, flows, members)
    average_counts(queues, index, nodes, flows, members)


@borrowing_kernel
def average_counts(queues: Records, index: int, nodes: Records, flows: Records, members: Ints) -> None:
    for at in members:
        flow = flows[at]
        flow["in_service"] = flow["in_queue"] = flow["away"] = flow["shop_excess"] = flow["inside_excess"] = 0.0
    for node in nodes:
        if node["weight"] > 0:
            level = level_at(queues, index, node["level"], node["away"])
            weight = node["weight"]
            for at in members:
                flow = flows[at]
                count = count_at(flows, at, level, queues[index]["high_ratio"] > 0)
                inside = count.in_service + count.in_queue
                flow["in_service"] += weight * count.in_service
                flow["in_queue"] += weight * count.in_queue
                flow["away"] += weight * count.away
                flow["shop_excess"] += weight * (count.excess + (inside + count.away) ** 2)
                flow["inside_excess"] += weight * (count.excess - flow["arriving"] ** 2 * level.away_excess + inside**2)
    for at in members:
        flow = flows[at]
        flow["inside_excess"] -= (flow["in_service"] + flow["in_queue"]) ** 2
        flow["shop_excess"] -= (flow["in_service"] + flow["in_queue"] + flow["away"]) ** 2


@borrowing_kernel
def _shares(queues: Records, index: int, flows: Records, members: Ints, mix: Mix) -> None:
    """Servers divide by work and the queue by jobs, except that a job also waits for those ahead in its own batch."""
    queue = queues[index]
    finds_it_full = min(queue["full"] * queue["servers"] / max(queue["busy"], TINY), 1.0)
    per_day_ahead = finds_it_full * mix.jobs / (2 * queue["servers"] * max(queue["queue"], TINY))
    usual = in_high = in_normal = 0.0
    for at in members:
        flow = flows[at]
        flow["arriving"] = (flow["demand"] - flow["returning"]) * flow["repair_share"] / max(mix.from_outside, TINY)
        flow["waiting"] = flow["demand"] * flow["repair_share"] * flow["in_house"] / mix.jobs
        flow["serving"] = flow["waiting"] * flow["repair_days"] / mix.mean_days
        usual += flow["waiting"] * _burst(flows, at) * flow["repair_days"]
    for at in members:
        flow = flows[at]
        flow["waiting"] *= max(1 + per_day_ahead * (_burst(flows, at) * flow["repair_days"] - usual), LEAST_WAIT)
        is_high = queue["high_ratio"] > 0 and flow["high"] > 0
        in_high = in_high + flow["waiting"] * is_high
        in_normal = in_normal + flow["waiting"] * (not is_high)
    for at in members:
        flows[at]["waiting"] /= max(in_high if queue["high_ratio"] > 0 and flows[at]["high"] else in_normal, TINY)


@borrowing_kernel
def _burst(flows: Records, at: int) -> float:
    """The variance-to-mean ratio of the item's jobs, less 1."""
    return float(flows[at]["mates"] / max(flows[at]["demand"], TINY) * flows[at]["repair_share"])


@borrowing_kernel
def _clumping(queues: Records, index: int, nodes: Records, flows: Records, members: Ints) -> None:
    """Two of a batch are in the shop together for as long as the first is, less what they lose side by side."""
    queue = queues[index]
    mean = pairs = beyond_first = high = normal = mates = 0.0
    for node in nodes:
        weight = node["weight"]
        level = node["level"]
        mean = mean + weight * level
        pairs = pairs + weight * level * (level - 1)
        beyond_first += weight * max(level - 1, 0.0)
        split = level_at(queues, index, level, 0.0)
        high = high + weight * split.high
        normal = normal + weight * split.normal
    if queue["high_ratio"] > 0:
        queue["queue"] = high + normal
    for at in members:
        flow = flows[at]
        serving = flow["serving"] * queue["busy"]
        waiting = high if queue["high_ratio"] > 0 and flow["high"] else max(queue["queue"] - high, 0.0)
        flow["in_queue"] = serving + flow["waiting"] * waiting  # for now, its whole count
        side_by_side = (1 - flow["overlap"]) * (1 - 1 / queue["servers"]) * serving
        flow["clumping"] = _burst(flows, at) * (flow["in_queue"] - side_by_side)
        mates += flow["clumping"]
    fits = min(max(pairs, 0.0) / max(mates, TINY), 1.0)  # a short line has no room for whole batches
    for at in members:
        flow = flows[at]
        share = flow["in_queue"] / max(queue["busy"] + queue["queue"], TINY)
        flow["clumping"] = fits * (flow["clumping"] - share * share * mates) / max(beyond_first, TINY)
    queue["shared"] = max(1 - (mean + fits * mates) / max(pairs + mean - mean * mean, TINY), -1.0)
