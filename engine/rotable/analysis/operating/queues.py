"""Each shop's chain at the operating point: what goes into it, and what is read from it."""

from rotable.analysis.operating.layout import NO_LEVEL, Tables
from rotable.analysis.operating.splitting import JobMix, mean_high_waiting, split_among_items
from rotable.analysis.operating.tuning import (
    CELLS_PER_LEVEL,
    CHAIN_GROWTH,
    CHAIN_MARGIN,
    HIGHEST_PRIORITY_RATIO,
    LEAST_CLASS_TIME,
    LEAST_GAP,
    MOST_CHAIN_EXTENSIONS,
    NEARLY_ALL,
    NEGLIGIBLE_SHARE,
    PRIORITY_BISECTIONS,
)
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.network import limits
from rotable.shops.chain import Chain, OfferedWork, ShopRules, solve_chain, tracked_servers
from rotable.shops.contractor import jobs_away
from rotable.shops.levels import choose_nodes, profile_by_level, top_level


@kernel
def solve_queue_at(
    tables: Tables, index: int, running: Floats, levels: Floats, shares: Floats, weight_errors: Floats
) -> None:
    """Solve one queue, whose profile has the `shares` at `levels`. Fill its record, its nodes and its items' counts.

    `running` is by site. `weight_errors` gets, for each node, its weight less the probability that it would have if
    each level were divided between the two nodes beside it.
    """
    queue = tables.queues[index]
    nodes = tables.nodes[index]
    members = tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]
    rules = ShopRules(queue["servers"], queue["overtime_pace"], queue["overtime_level"], queue["overflow_level"])
    mix = _job_mix(tables.flows, members)
    mean_running = trace_load(tables, index, running)
    work = _offered_work(tables.queues, index, mix, mean_running)
    chain = _solve_far_enough(tables.queues, index, rules, work, levels, shares)

    choose_nodes(chain.probability, nodes)
    _find_weight_errors(chain.probability, nodes, weight_errors)
    _sum_over_levels(tables.queues, index, chain, mix)
    _set_jobs_away(tables.queues, index, nodes, chain, work, mix)
    queue["high_ratio"] = _high_ratio(tables.queues, index, nodes, mix)
    split_among_items(tables.queues, index, nodes, tables.flows, members, mix)


@kernel
def _job_mix(flows: Records, members: Ints) -> JobMix:
    """Add up the jobs of a shop's items. Each item's repair time is gamma-distributed."""
    jobs = work = second_moment = third_moment = batch_pairs = from_outside = high_jobs = high_work = 0.0
    for at in members:
        flow = flows[at]
        rate = flow["demand"] * flow["repair_share"] * flow["in_house"]
        days = flow["repair_days"]
        cv2 = flow["repair_cv2"]
        jobs += rate
        work += rate * days
        second_moment += rate * days**2 * (1 + cv2)
        third_moment += rate * days**3 * (1 + cv2) * (1 + 2 * cv2)
        batch_pairs += flow["batch_pairs"] * flow["repair_share"] ** 2 * flow["in_house"]
        from_outside += (flow["demand"] - flow["returning"]) * flow["repair_share"]
        if flow["has_priority"]:
            high_jobs += rate
            high_work += rate * days
    mean_days = work / jobs
    return JobMix(
        jobs=jobs,
        mean_days=mean_days,
        second_moment=second_moment / jobs / mean_days**2,
        third_moment=third_moment / jobs / mean_days**3,
        burst=batch_pairs / jobs,
        from_outside=from_outside,
        high_jobs=high_jobs / jobs,
        high_work=high_work / work,
    )


@kernel
def trace_load(tables: Tables, index: int, running: Floats) -> float:
    """Find the load that each site brings a queue with every system running (eq. D.4).

    Set the queue's `load`, `least_running` and `batch_work`, and return the mean share of that load which arrives.
    """
    flows = tables.flows
    queue = tables.queues[index]
    reached = tables.reached.entries[tables.reached.first[index] : tables.reached.first[index + 1]]
    feeders = tables.feeders[tables.first_feeder[index] : tables.first_feeder[index + 1]]
    for feeder in feeders:
        feeder["load"] = 0.0
        feeder["filled_load"] = 0.0
        feeder["constant_load"] = 0.0
    queue["batch_work"] = 0.0

    _trace_work(tables, index, reached)
    for entry in range(tables.top_level.first[index], tables.top_level.first[index + 1]):
        at = tables.top_level.entries[entry]
        flow = flows[at]
        removals = flow["removals"] * flow["accepted"]
        batch_pairs = removals * flow["burst"] * flow["accepted"] ** 2 * flow["filled"]
        own_load = removals * flow["work"]
        feeder = tables.feeders[tables.feeder[entry]]
        feeder["load"] += own_load
        feeder["filled_load"] += own_load * flow["filled"]
        if tables.points[at]["tolerated"]:
            tables.entry_load[entry] = own_load
        else:
            feeder["constant_load"] += own_load
        queue["batch_work"] += batch_pairs * flow["work"] * flow["prompt_work"]
    for at in reached:  # the next queue needs these fields empty
        flows[at]["work"] = 0.0
        flows[at]["prompt_work"] = 0.0

    load = steady = arriving = 0.0
    for feeder in feeders:
        load += feeder["load"]
        arriving += feeder["filled_load"] * running[feeder["site"]]
        if tables.fleets[feeder["site"]]["needed"] == 0:
            steady += feeder["constant_load"]
    queue["load"] = load
    queue["least_running"] = steady / load
    return arriving / load


@kernel
def _trace_work(tables: Tables, index: int, reached: Ints) -> None:
    """Set `work` and `prompt_work` at each point that a queue reaches, with suppliers and parts first."""
    wiring = tables.wiring
    for at in reached:
        flow = tables.flows[at]
        is_member = flow["queue"] == index
        flow["work"] = flow["repair_share"] * flow["repair_days"] if is_member else 0.0
        flow["prompt_work"] = flow["work"]
        for number in range(wiring.first_input[at], wiring.first_input[at + 1]):
            link = tables.links[number]
            source = tables.flows[wiring.source[number]]
            route = link["flow"] / max(flow["demand"], TINY)
            if is_member:  # the chain itself turns jobs away, and their parts with them
                route *= 1 + link["straight_back"] * (1 / flow["in_house"] - 1)
            flow["work"] += route * source["work"]
            flow["prompt_work"] += route * link["together"] * source["prompt_work"]


@kernel
def _offered_work(queues: Records, index: int, mix: JobMix, mean_running: float) -> OfferedWork:
    """Give the batches and the repair time of a queue's chain, so that its work has the right variance (eq. D.7).

    Batches of long jobs weigh more than their number says. Where overtime or overflow counts jobs, the batches keep
    their size, and the rest of the variance goes into the repair time. The correction for part flows goes there too.
    """
    queue = queues[index]
    work_burst = queue["batch_work"] / (queue["load"] * mix.mean_days)
    counts_jobs = min(queue["overtime_level"], queue["overflow_level"]) < NO_LEVEL
    burst = min(mix.burst / mean_running, work_burst) if counts_jobs else work_burst
    stretch = queue["wait_factor"] + (work_burst - burst) * mean_running / mix.second_moment
    stretch = max(stretch, 1 / mix.second_moment)  # a fixed repair time is the most regular
    return OfferedWork(queue["load"], burst, mix.second_moment * stretch, mix.third_moment * stretch * stretch)


@kernel
def _solve_far_enough(
    queues: Records, index: int, rules: ShopRules, work: OfferedWork, levels: Floats, shares: Floats
) -> Chain:
    """Choose the length of a queue's chain, solve it, and set the queue's `cut_off`.

    The chain goes some way past the profile's last level. If that cuts it short, the next step of the search makes it
    longer. Only a profile that no step can change gets its whole chain at once.
    """
    queue = queues[index]
    steady_utilisation = queue["load"] * queue["least_running"] / (rules.servers * rules.overtime_pace)
    is_overloaded = steady_utilisation > limits.UTILISATION + NEGLIGIBLE_SHARE and rules.overflow_level == NO_LEVEL
    margin = CHAIN_MARGIN * (work.burst + work.second_moment)
    length = int(CHAIN_GROWTH * (levels[-1] + rules.servers + margin))
    for _ in range(MOST_CHAIN_EXTENSIONS):
        highest = min(length, rules.overflow_level, queue["highest_level"])
        profile = profile_by_level(levels, shares, queue["least_running"], highest)
        top = top_level(rules, work, profile)
        if top < length or queue["least_running"] < 1 or is_overloaded:
            break
        length *= CHAIN_GROWTH
    chain = solve_chain(rules, work, profile[: top + 1])
    queue["cells"] += (top + 1) * (CELLS_PER_LEVEL + (tracked_servers(rules, work, top) + 1) ** 2)
    is_cut = top == len(profile) - 1 and top < rules.overflow_level
    queue["cut_off"] = chain.probability[top] * (top + 1) if is_cut else 0.0
    return chain


@kernel
def _sum_over_levels(queues: Records, index: int, chain: Chain, mix: JobMix) -> None:
    """Set a queue's own figures from the probabilities of its levels."""
    queue = queues[index]
    servers = queue["servers"]
    busy = waiting = full = overtime = arrivals = 0.0
    for level, probability in enumerate(chain.probability):
        busy += probability * min(level, servers)
        waiting += probability * max(level - servers, 0)
        full += probability if level >= servers else 0.0
        overtime += probability if level >= queue["overtime_level"] else 0.0
        arrivals += chain.flow[level]
    top = len(chain.flow) - 1
    queue["busy"] = busy
    queue["waiting"] = waiting
    queue["full"] = full
    queue["overtime"] = overtime
    queue["sent_away"] = chain.flow[top] / max(arrivals, TINY) if top == queue["overflow_level"] else 0.0
    queue["overflow"] = queue["sent_away"] * mix.from_outside


@kernel
def _set_jobs_away(queues: Records, index: int, nodes: Records, chain: Chain, work: OfferedWork, mix: JobMix) -> None:
    """Set the jobs at the contractor for each node, scaled so that their mean follows Little's law (eq. D.8)."""
    queue = queues[index]
    top = len(chain.flow) - 1
    time_away = queue["away_days"] / mix.mean_days if top == queue["overflow_level"] else 0.0
    away = jobs_away(chain, work, time_away)
    queue["away_excess"] = away.excess
    mean = 0.0
    for node in nodes:
        below = min(int(node["level"]), top)
        fraction = node["level"] - below
        node["away"] = away.by_level[below] * (1 - fraction) + away.by_level[min(below + 1, top)] * fraction
        mean += node["weight"] * node["away"]
    for node in nodes:
        node["away"] *= queue["overflow"] * queue["away_days"] / max(mean, TINY)


@kernel
def _find_weight_errors(probability: Floats, nodes: Records, weight_errors: Floats) -> None:
    """Fill `weight_errors`, which `solve_queue_at` describes."""
    for number, node in enumerate(nodes):
        weight_errors[number] = node["weight"]
    left = 0
    for level, chance in enumerate(probability):
        while left < len(nodes) - 2 and nodes[left + 1]["level"] <= level:
            left += 1
        gap = nodes[left + 1]["level"] - nodes[left]["level"]
        fraction = (level - nodes[left]["level"]) / max(gap, LEAST_GAP)
        # Past the first and the last node the line is extended, but less so from nodes that nearly coincide.
        between = min(max(fraction, 0.0), 1.0)
        fraction = between + (fraction - between) * min(gap, 1.0) ** 2
        weight_errors[left] -= chance * (1 - fraction)
        weight_errors[left + 1] -= chance * fraction


@kernel
def _high_ratio(queues: Records, index: int, nodes: Records, mix: JobMix) -> float:
    """Give the ratio in eq. D.11 at which the high-priority jobs have Cobham's mean queue, or 0 if there is one class.

    This also sets the queue's `high_time` and `normal_time`.
    """
    if mix.high_jobs < NEGLIGIBLE_SHARE or mix.high_jobs > 1 - NEGLIGIBLE_SHARE:
        return 0.0
    queue = queues[index]
    servers = queue["servers"]
    queue["high_time"] = max(mix.high_work / mix.high_jobs, LEAST_CLASS_TIME)
    queue["normal_time"] = max((1 - mix.high_work) / (1 - mix.high_jobs), LEAST_CLASS_TIME)

    load = mix.jobs * mix.mean_days
    overtime_when_full = min(queue["overtime"] / max(queue["full"], TINY), 1.0)
    pace_when_full = servers * (1 + (queue["overtime_pace"] - 1) * overtime_when_full)
    # A job waits until the first server is free (Tijms's rule), and then for those ahead of it in its own batch.
    first_wait = (1 + (mix.second_moment - 2) / (servers + 1) + mix.burst / 2) / pace_when_full
    not_high = max(1 - load * mix.high_work / pace_when_full, 1 - NEARLY_ALL)
    wanted = load * mix.high_jobs * queue["full"] * first_wait / not_high
    wanted = min(wanted, mix.high_jobs * queue["waiting"])  # priority never makes a wait longer

    low = 0.0
    high = HIGHEST_PRIORITY_RATIO
    for _ in range(PRIORITY_BISECTIONS):
        ratio = (low + high) / 2
        found = 0.0
        for node in nodes:
            most_high = max(node["level"] - servers, 0.0) / queue["high_time"]
            found += node["weight"] * mean_high_waiting(ratio, most_high)
        if found < wanted:
            low = ratio
        else:
            high = ratio
    return high
