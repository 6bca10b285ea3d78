"""Each shop's chain at the operating point."""

from rotable.analysis.operating.layout import NO_LEVEL, Tables
from rotable.analysis.operating.splitting import Mix, share_out
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.network import limits
from rotable.shops.chain import Chain, Rules, Work, solve_chain
from rotable.shops.contractor import jobs_away
from rotable.shops.levels import choose_nodes, profile_by_level, top_level

GROWTH = 4
"""A chain may reach this many times as far as its last nodes did, so that one bad guess costs little."""
HIGHEST_RATIO = 0.9999


@kernel
def solve_queue_at(tables: Tables, index: int, running: Floats, levels: Floats, shares: Floats, missed: Floats) -> None:
    """Solve one shop, whose sites run the `shares` at `levels`. Fills its queue, its nodes and its items' counts.

    `missed` gets, for each node, its weight less the probability that straight lines between the nodes give it.
    """
    queue = tables.queues[index]
    nodes = tables.nodes[index]
    flows = tables.flows
    members = tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]
    rules = Rules(queue["servers"], queue["boost"], queue["overtime_from"], queue["limit"])
    mix = _mix(flows, members)
    mean_running = trace_load(tables, index, running)

    # Batches of long jobs weigh more than their number. Where a rule counts jobs, that part lengthens the jobs instead,
    # as part flows do: either way it is the variance of the work that makes the queue.
    in_work = queue["mates"] / (queue["load"] * mix.mean_days)
    burst = min(mix.burst / mean_running, in_work) if min(rules.overtime_from, rules.limit) < NO_LEVEL else in_work
    stretch = max(queue["wait_factor"] + (in_work - burst) * mean_running / mix.second, 1 / mix.second)
    work = Work(queue["load"], burst, mix.second * stretch, mix.third * stretch * stretch)

    steady = queue["load"] * queue["least_running"] / (rules.servers * rules.boost)
    is_swamped = steady > limits.UTILISATION + 1e-12 and rules.limit == NO_LEVEL
    reach = int(GROWTH * (levels[-1] + rules.servers + 10 * (work.burst + work.second)))
    while True:
        profile = profile_by_level(levels, shares, queue["least_running"], min(reach, rules.limit, queue["ceiling"]))
        top = top_level(rules, work, profile)
        if top < reach or queue["least_running"] < 1 or is_swamped:
            break
        reach *= GROWTH
    chain = solve_chain(rules, work, profile[: top + 1])
    is_cut = top == len(profile) - 1 and top < rules.limit
    queue["cut_off"] = chain.probability[top] * (top + 1) if is_cut else 0.0

    choose_nodes(chain.probability, nodes)
    _line_weights(chain.probability, nodes, missed)
    _sum_up(tables.queues, index, chain, mix)
    _place_away(tables.queues, index, nodes, chain, work, mix)
    queue["high_ratio"] = _high_ratio(tables.queues, index, nodes, mix)
    share_out(tables.queues, index, nodes, flows, members, mix)


@kernel
def _mix(flows: Records, members: Ints) -> Mix:
    jobs = work = second = third = mates = from_outside = high_jobs = high_work = 0.0
    for at in members:
        flow = flows[at]
        rate = flow["demand"] * flow["repair_share"] * flow["in_house"]
        days = flow["repair_days"]
        cv2 = flow["repair_cv2"]
        mates += flow["mates"] * flow["repair_share"] ** 2 * flow["in_house"]
        from_outside += (flow["demand"] - flow["returning"]) * flow["repair_share"]
        jobs = jobs + rate
        work = work + rate * days
        second += rate * days**2 * (1 + cv2)
        third += rate * days**3 * (1 + cv2) * (1 + 2 * cv2)
        high_jobs = high_jobs + rate * flow["high"]
        high_work = high_work + rate * days * flow["high"]
    mean = work / jobs
    return Mix(
        jobs,
        mean,
        second / jobs / mean**2,
        third / jobs / mean**3,
        mates / jobs,
        from_outside,
        high_jobs / jobs,
        high_work / work,
    )


@kernel
def trace_load(tables: Tables, index: int, running: Floats) -> float:
    """The load that each site brings the shop with every system running. Returns the mean share of it that comes."""
    wiring = tables.wiring
    flows = tables.flows
    links = tables.links
    reached = tables.reached.entries[tables.reached.first[index] : tables.reached.first[index + 1]]
    feeders = tables.feeders[tables.first_feeder[index] : tables.first_feeder[index + 1]]
    queue = tables.queues[index]
    for feeder in feeders:
        feeder["load"] = 0.0
    queue["mates"] = 0.0
    for at in reached:
        flow = flows[at]
        flow["work"] = flow["prompt_work"] = (
            flow["repair_share"] * flow["repair_days"] if flow["queue"] == index else 0.0
        )
        for link in range(wiring.first_input[at], wiring.first_input[at + 1]):
            source = flows[wiring.source[link]]
            route = links[link]["flow"] / max(flow["demand"], TINY)
            if flow["queue"] == index:  # the chain itself turns jobs away, and their parts with them
                route *= 1 + links[link]["straight_back"] * (1 / flow["in_house"] - 1)
            flow["work"] += route * source["work"]
            flow["prompt_work"] += route * links[link]["together"] * source["prompt_work"]
    for entry in range(tables.fitted.first[index], tables.fitted.first[index + 1]):
        flow = flows[tables.fitted.entries[entry]]
        removals = flow["removals"] * flow["accepted"]
        tables.feeders[tables.feeder[entry]]["load"] += removals * flow["work"]
        queue["mates"] += removals * flow["burst"] * flow["accepted"] ** 2 * flow["work"] * flow["prompt_work"]
    for at in reached:
        flows[at]["work"] = flows[at]["prompt_work"] = 0.0
    load = steady = coming = 0.0
    for feeder in feeders:
        load = load + feeder["load"]
        coming = coming + feeder["load"] * running[feeder["site"]]
        steady += feeder["load"] if tables.fleets[feeder["site"]]["needed"] == 0 else 0.0
    queue["load"] = load
    queue["least_running"] = steady / load
    return coming / load


@kernel
def _sum_up(queues: Records, index: int, chain: Chain, mix: Mix) -> None:
    queue = queues[index]
    top = len(chain.flow) - 1
    busy = waiting = full = overtime = arrivals = 0.0
    for level, probability in enumerate(chain.probability):
        busy += probability * min(level, queue["servers"])
        waiting += probability * max(level - queue["servers"], 0)
        full += probability * (level >= queue["servers"])
        overtime += probability * (level >= queue["overtime_from"])
        arrivals += chain.flow[level]
    queue["busy"] = busy
    queue["queue"] = waiting
    queue["full"] = full
    queue["overtime"] = overtime
    queue["sent_away"] = chain.flow[top] / max(arrivals, TINY) if top == queue["limit"] else 0.0
    queue["overflow"] = queue["sent_away"] * mix.from_outside


@kernel
def _place_away(queues: Records, index: int, nodes: Records, chain: Chain, work: Work, mix: Mix) -> None:
    queue = queues[index]
    top = len(chain.flow) - 1
    away = jobs_away(chain, work, queue["away_days"] / mix.mean_days if top == queue["limit"] else 0.0)
    queue["away_excess"] = away.excess
    found = 0.0
    for node in nodes:
        below = min(int(node["level"]), top)
        beyond = node["level"] - below
        node["away"] = away.by_level[below] * (1 - beyond) + away.by_level[min(below + 1, top)] * beyond
        found += node["weight"] * node["away"]
    for node in nodes:
        node["away"] *= queue["overflow"] * queue["away_days"] / max(found, TINY)


@kernel
def _line_weights(probability: Floats, nodes: Records, missed: Floats) -> None:
    last = len(nodes) - 1
    node = 0
    for each in range(last + 1):
        missed[each] = nodes[each]["weight"]
    for level, chance in enumerate(probability):
        while node < last - 1 and nodes[node + 1]["level"] <= level:
            node += 1
        gap = nodes[node + 1]["level"] - nodes[node]["level"]
        beyond = (level - nodes[node]["level"]) / max(gap, 1e-9)
        # Past the ends a line is carried on, but not from nodes that all but coincide.
        beyond = (
            beyond
            if 0 <= beyond <= 1
            else min(max(beyond, 0.0), 1.0) + (beyond - min(max(beyond, 0.0), 1.0)) * min(gap, 1.0) ** 2
        )
        missed[node] -= chance * (1 - beyond)
        missed[node + 1] -= chance * beyond


@kernel
def _high_ratio(queues: Records, index: int, nodes: Records, mix: Mix) -> float:
    """Of q waiting jobs, min(q, G) have priority. The geometric G is set to give them their mean queue (Cobham)."""
    queue = queues[index]
    if mix.high_jobs < 1e-12 or mix.high_jobs > 1 - 1e-12:
        return 0.0
    queue["high_time"] = max(mix.high_work / mix.high_jobs, 1e-6)
    queue["normal_time"] = max((1 - mix.high_work) / (1 - mix.high_jobs), 1e-6)
    servers = queue["servers"]
    done = mix.jobs * mix.mean_days
    speed = servers * (1 + (queue["boost"] - 1) * min(queue["overtime"] / max(queue["full"], TINY), 1.0))
    first_free = (1 + (mix.second - 2) / (servers + 1) + mix.burst / 2) / speed  # Tijms's rule, and the job's own batch
    wanted = done * mix.high_jobs * queue["full"] * first_free / max(1 - done * mix.high_work / speed, 1e-9)
    wanted = min(wanted, mix.high_jobs * queue["queue"])
    low = 0.0
    high = HIGHEST_RATIO
    for _ in range(30):
        ratio = (low + high) / 2
        found = 0.0
        for node in nodes:
            room = max(node["level"] - servers, 0.0) / queue["high_time"]
            found += node["weight"] * min(ratio * (1 - ratio**room) / (1 - ratio), room)
        low, high = (ratio, high) if found < wanted else (low, ratio)
    return high
