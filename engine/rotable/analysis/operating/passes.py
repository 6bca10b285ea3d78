"""The backorders at the operating point: one plain pass, and then one pass for each node of each shop.

The arithmetic of a point is that of `rotable.analysis.pipelines`, and the averaging is that of
`rotable.analysis.conditioning`. This module adds what only the operating model has: demands in batches, failures that
slow while systems are down, and each site's holes at each node.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import Backorders, backorders
from rotable.analysis.conditioning import (
    AVERAGE,
    SITE,
    Effects,
    Pass,
    add_state,
    apply_effects,
    begin_shop,
    clear_effects,
    end_shop,
)
from rotable.analysis.graph import FLEET_POINT, NO_SITE, SHELF, STATE, Figures
from rotable.analysis.lending import PoolPipeline, another_in_pool, closes_pool, pool_pipeline
from rotable.analysis.operating.empty_positions import counted, empty_share
from rotable.analysis.operating.layout import FEEDER_AT_NODE, Tables, by_sector
from rotable.analysis.operating.splitting import count_at, jobs_at_level
from rotable.analysis.operating.throttle import (
    Throttle,
    balancing_factor,
    for_pool,
    scaled,
    throttle_of,
    throttle_of_shelf,
    throttled_backorders,
    throttled_sums,
)
from rotable.analysis.operating.tuning import (
    KNOTS,
    LEAST_DEMAND_RATE,
    LONG_TAIL,
    LONGEST_REACH,
    MOST_TERMS_FOR_A_POINT,
    NEARLY_ALL,
)
from rotable.analysis.pipelines import (
    Response,
    fill_pipeline,
    refresh_fleet_point,
    respond,
    respond_as_pool,
    respond_in_full,
    store_response,
)
from rotable.analysis.redundancy import systems_of
from rotable.analysis.supplier_shortage import (
    SplitPipeline,
    backorders_of_split,
    respond_to_split,
    split_pipeline,
    split_pool,
    supplier_link,
)
from rotable.analysis.tuning import ALL_LOST, EMPTY_PIPELINE
from rotable.analysis.two_moments import possible_excess
from rotable.base.arrays import TINY, Floats, Ints, Record, Records, borrowing_kernel, copied, inlined_kernel, kernel
from rotable.shops.levels import shares_at


class Scratch(NamedTuple):
    """The arrays that the passes write to. They are made once for each stock."""

    all_points: Ints  # their indices
    state: Records  # of the plain pass
    given: Pass  # at the current node
    average: Records
    squares: Floats  # by point: the square of its expected holes, averaged over the nodes
    by_node: Records  # by feeder and node
    running_table: Floats  # see `throttle.tabulate_running`
    effects: Effects
    figures: Figures
    empty: Floats  # by fleet point with redundancy: 1 less the filled share that `figures` give

    @classmethod
    def of(cls, tables: Tables, stock: Ints) -> "Scratch":
        """Make empty arrays for a network and a stock."""
        count = len(stock)
        state = np.zeros(count, STATE)
        state["stock"] = stock
        return cls(
            all_points=np.arange(count),
            state=state,
            given=Pass(copied(tables.points), copied(state)),
            average=np.zeros(count, AVERAGE),
            squares=np.zeros(count),
            by_node=np.zeros((len(tables.feeders), tables.nodes.shape[1]), FEEDER_AT_NODE),
            running_table=np.zeros((len(tables.fleets) + len(tables.shelves.first) - 1, KNOTS)),
            effects=Effects.none(count),
            figures=Figures(*np.zeros((len(Figures._fields), count))),
            empty=np.zeros(len(tables.redundant)),
        )


@borrowing_kernel
def refresh_points(tables: Tables, which: Ints, now: Pass, table: Floats, is_plain: bool) -> None:
    """Update the pipelines and the backorders of some points, in their order.

    `table` is `Scratch.running_table`. The plain pass also sets each item's `pace_factor`, which the passes at the
    nodes then use.
    """
    wiring = tables.wiring
    flows = tables.flows
    points, state = now
    for at in which:
        point = points[at]
        here = state[at]
        if point["role"] == FLEET_POINT:
            _refresh_fleet_point(tables, now, at)
            continue
        fill_pipeline(points, wiring, state, at)
        mean = here["mean"]
        excess = here["excess"]
        if tables.has_bursts:
            excess += _excess_from_batches(tables, state, at)
        excess = possible_excess(mean, excess)
        here["excess"] = excess

        if point["pool_size"]:
            if closes_pool(point):
                _refresh_pool(tables, now, at, table, is_plain)
            continue
        if _is_throttled(tables, point, at, mean, excess):
            response = _respond_with_throttle(tables, now, at, table, is_plain)
        elif point["is_split"]:
            response = respond_to_split(point, _split(tables, now, at), here["stock"])
        elif tables.has_bursts and flows[at]["batch_pairs"] > 0:
            response = respond_in_full(point, mean, excess, here["stock"])  # `_excess_from_batches` needs `short`
        else:
            response = respond(point, mean, excess, here["stock"])
        store_response(here, response)


@inlined_kernel
def _is_throttled(tables: Tables, point: Record, at: int, mean: float, excess: float) -> bool:
    """Tell whether a point's demands slow as its backorders grow, for a pipeline with this mean and excess."""
    if point["role"] == SHELF:
        is_slowed = len(tables.shelves.entries) > 0 and tables.flows[at]["pace_row"] > 0
        never_stops = tables.flows[at]["pace_reach"] >= NEARLY_ALL * LONGEST_REACH
    else:
        is_slowed = point["site"] != NO_SITE and tables.fleets[point["site"]]["needed"] > 0
        never_stops = point["hole_share"] == 0
    has_endless_tail = never_stops and excess > LONG_TAIL * mean
    return bool(is_slowed and not has_endless_tail)


@inlined_kernel
def _refresh_fleet_point(tables: Tables, now: Pass, at: int) -> None:
    """Update a fleet point from its shelf."""
    point = now.points[at]
    here = now.state[at]
    link = tables.wiring.first_input[at]
    shelf = now.state[tables.wiring.source[link]]
    from_batches = _both_waiting(tables, now.state, link) if tables.has_bursts else 0.0
    # The availability of a fleet whose down systems stop failing follows from its holes, so no loss is needed.
    needs_loss = point["tolerated"] > 0 or tables.fleets[point["site"]]["needed"] == 0
    refresh_fleet_point(point, shelf, here, tables.wiring.share[link], from_batches, needs_loss)
    is_counting_systems = point["slots"] > 1 or systems_of(point) == 1
    if shelf["availability_loss"] > 0 and from_batches <= 0 and is_counting_systems:
        here["availability_loss"] = shelf["availability_loss"]  # from the whole distribution, and not from a fit


@inlined_kernel
def _respond_with_throttle(tables: Tables, now: Pass, at: int, table: Floats, is_plain: bool) -> Response:
    """Give the response of a point at a site whose systems stop failing while they are down."""
    flow = tables.flows[at]
    stock = now.state[at]["stock"]
    pipeline = _split(tables, now, at)
    throttle = _throttle_at(tables, now, at, table, pipeline, stock)
    shortage, down = _throttled(flow, pipeline, stock, throttle, flow["accepted"], table, is_plain)
    # The availability of such a site follows from all its holes together, so no item has a loss of its own.
    # Only a shelf that serves one redundant installation passes one on.
    loss = -math.log1p(-min(down, ALL_LOST)) if throttle.tolerated else 0.0
    return Response(shortage.expected, shortage.excess, shortage.short, loss, shortage.unfilled)


@borrowing_kernel
def _refresh_pool(tables: Tables, now: Pass, member: int, table: Floats, is_plain: bool) -> None:
    """Update the responses of a pool's members. The largest of them whose failures slow gives the pool its throttle."""
    points, state = now
    pool = pool_pipeline(points, tables.wiring, state, member)
    from_batches = -pool.between_batches
    slowing_demand = 0.0
    largest = -1
    for at in range(pool.first, pool.end):
        point = points[at]
        if tables.has_bursts and point["is_split"]:
            from_batches += _both_waiting(tables, state, supplier_link(tables.wiring, at))
        if point["demand"] > 0 and _is_throttled(tables, point, at, pool.mean, pool.excess):
            slowing_demand += point["demand"]
            if largest < 0 or point["demand"] > points[largest]["demand"]:
                largest = at
    pipeline = split_pool(points, state, pool, from_batches)
    if largest < 0:
        shortage = backorders_of_split(pipeline, pool.stock, another_in_pool(pool))
        respond_as_pool(points, state, pool, shortage, np.bool_(True))  # type: ignore[arg-type]
        return

    flow = tables.flows[largest]
    share = points[largest]["demand"] / pool.demand
    accepted = 1 - share * (1 - flow["accepted"])
    throttle = _throttle_at(tables, now, largest, table, pipeline, pool.stock)
    throttle = scaled(for_pool(throttle, share, slowing_demand / pool.demand), flow["accepted"] / accepted)
    shortage, _down = _throttled(flow, pipeline, pool.stock, throttle, accepted, table, is_plain)
    respond_as_pool(points, state, pool, shortage, slowing_demand < pool.demand)
    _thin_pairs(tables, now, pool, table)


@inlined_kernel
def _thin_pairs(tables: Tables, now: Pass, pool: PoolPipeline, table: Floats) -> None:
    """Make a second backorder at a pool's shelf as much rarer as the first one slows that shelf's demands (eq. L.12).

    The pool's throttle has spread that slowing over all the members. With redundancy, the pairs decide the downtime.
    """
    for at in range(pool.first, pool.end):
        row = tables.flows[at]["pace_row"]
        if row:
            here = now.state[at]
            mean = here["backorders"]
            pace = min(table[row, 1] / max(table[row, 0], TINY), 1.0)
            allowed_for = 1 - (1 - pace) * now.points[at]["demand"] / pool.demand
            pairs = (here["backorder_excess"] + mean * mean) * pace / max(allowed_for, TINY)
            here["backorder_excess"] = possible_excess(mean, pairs - mean * mean)
            here["short"] = backorders(mean, here["backorder_excess"], 0).short


@inlined_kernel
def _throttle_at(tables: Tables, now: Pass, at: int, table: Floats, pipeline: SplitPipeline, stock: int) -> Throttle:
    """Give the throttle of a point or a shelf, which has this pipeline and this stock."""
    # A pipeline that is taken whole lies behind the point's own stock. A split one is told apart by its sources.
    is_stocked = stock > 0 and pipeline.owed == 0
    behind_stock = 1.0 if is_stocked else _share_behind_stock(tables, now.state, at)
    if tables.flows[at]["pace_row"]:
        return throttle_of_shelf(now.points[at], tables.flows[at], behind_stock)
    return throttle_of(now.points, tables.flows, at, tables.fleets, table, behind_stock)


@inlined_kernel
def _throttled(
    flow: Record,
    pipeline: SplitPipeline,
    stock: int,
    throttle: Throttle,
    accepted: float,
    table: Floats,
    is_plain: bool,
) -> tuple[Backorders, float]:
    """Give the backorders of a throttled pipeline, and its mean `chance_down`. The plain pass sets `pace_factor`."""
    if flow["terms"] >= MOST_TERMS_FOR_A_POINT:
        return Backorders(0.0, 0.0, 0.0, 0.0, 0.0), 0.0  # the search sees the count, and discards this step
    if not is_plain:
        throttle = scaled(throttle, flow["pace_factor"])
    sums = throttled_sums(pipeline, stock, throttle, table)
    flow["terms"] += sums.terms
    if is_plain:
        # The pace also counts the removals that a hole made by their own batch prevents.
        wanted = 1 + throttle.own_share * (1 / accepted - 1)
        factor, terms = balancing_factor(pipeline, stock, throttle, table, sums.pace / sums.total, wanted)
        flow["pace_factor"] = factor
        if factor != 1:
            throttle = scaled(throttle, factor)
            sums = throttled_sums(pipeline, stock, throttle, table)
            flow["terms"] += terms + sums.terms
    return throttled_backorders(sums, stock, throttle, table), sums.down / sums.total


@inlined_kernel
def _split(tables: Tables, now: Pass, at: int) -> SplitPipeline:
    """Split a point's pipeline by whether its supplier owes it a unit, if it is one of the points that are split."""
    has_batches = tables.has_bursts and now.points[at]["is_split"]
    from_batches = _both_waiting(tables, now.state, supplier_link(tables.wiring, at)) if has_batches else 0.0
    return split_pipeline(now.points, tables.wiring, now.state, at, from_batches)


@inlined_kernel
def _both_waiting(tables: Tables, state: Records, link: int) -> float:
    """Give the excess that a pipeline gains from pairs of one batch that both wait for the source of a link."""
    source = state[tables.wiring.source[link]]
    source_flow = tables.flows[tables.wiring.source[link]]
    if source_flow["batch_pairs"] <= 0:
        return 0.0
    backorders = source["backorders"]
    pairs = max(source["backorder_excess"] + backorders * backorders, 0.0)
    first_of_pairs = min(backorders, pairs * source_flow["demand"] / source_flow["batch_pairs"])
    return float(tables.links[link]["clumping"] * first_of_pairs)


@inlined_kernel
def _share_behind_stock(tables: Tables, state: Records, at: int) -> float:
    """Give the share of a point's pipeline that is backordered at points that hold stock."""
    waiting = 0.0
    for index in range(tables.wiring.first_input[at], tables.wiring.first_input[at + 1]):
        source = state[tables.wiring.source[index]]
        if source["stock"] > 0:
            waiting += tables.wiring.share[index] * source["backorders"]
    return float(waiting / max(state[at]["mean"], EMPTY_PIPELINE))


@inlined_kernel
def _excess_from_batches(tables: Tables, state: Records, at: int) -> float:
    """Give the excess that a pipeline gains from pairs of one batch, of which at least one waits for a backorder.

    Each term is a rate of such pairs, times the time for which both units are in the pipeline (eq. P.11).
    """
    wiring = tables.wiring
    flow = tables.flows[at]
    excess = 0.0
    wait_for_parts = 0.0
    short_of_parts = 0.0
    same_part = 0.0
    for index in range(wiring.first_input[at], wiring.first_input[at + 1]):
        source = state[wiring.source[index]]
        source_flow = tables.flows[wiring.source[index]]
        backorders = source["backorders"]
        if source_flow["batch_pairs"] > 0 and backorders > EMPTY_PIPELINE:
            link = tables.links[index]
            short = source["short"]
            wait = backorders / source_flow["demand"]

            # Both units wait for this source.
            excess += _both_waiting(tables, state, index)

            # One unit waits while the other is in repair. That lasts for the shorter of two exponential times.
            repair = short * (flow["repair_days"] if link["for_part"] else flow["repair_turn"])
            excess += link["straddling"] * wait * repair / (wait + repair)

            if link["for_part"]:
                wait_for_parts += link["route"] * wait
                short_of_parts += link["route"] * short * link["together"]
                same_part += link["route"] ** 2 * wait * short * link["together"]
    # The two units wait for different parts.
    return float(excess + flow["batch_pairs"] * (wait_for_parts * short_of_parts - same_part) / 2)


@borrowing_kernel
def enter_level(tables: Tables, index: int, level: float, away: float, points: Records) -> None:
    """Give each item of a shop, in `points`, its count when the shop is at `level` and `away` jobs are out."""
    jobs = jobs_at_level(tables.queues, index, level, away)
    flows = tables.flows
    has_priorities = tables.queues[index]["high_ratio"] > 0
    for at in tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]:
        count = count_at(flows, at, jobs, has_priorities)
        flow = flows[at]
        points[at]["mean"] = count.in_service + count.in_queue + count.away + flow["in_delay"] + flow["in_transit"]
        points[at]["excess"] = count.excess + flow["other_excess"]


def condition_on_levels(tables: Tables, scratch: Scratch, levels: Floats, shares: Floats) -> None:
    """Fill `scratch.figures`, and each feeder's holes at each node of its shop. Do the plain pass first.

    `levels` and `shares` hold, for each shop, the share of its full demand that arrives at some of its levels.
    """

    def condition(queues: Ints) -> None:
        sites = np.zeros(len(tables.fleets), SITE)  # each thread needs its own
        _condition(tables, scratch, queues, levels, shares, sites)

    _start_from_plain_pass(tables.points, scratch)
    by_sector(tables, condition)
    apply_effects(scratch.state, scratch.effects, scratch.figures)


@borrowing_kernel
def _start_from_plain_pass(points: Records, scratch: Scratch) -> None:
    for at in range(len(points)):
        scratch.given.points[at] = points[at]
        scratch.given.state[at] = scratch.state[at]
    clear_effects(scratch.effects)


@kernel
def _condition(tables: Tables, scratch: Scratch, queues: Ints, levels: Floats, shares: Floats, sites: Records) -> None:
    """Average over the nodes of each of some shops."""
    plain = Pass(tables.points, scratch.state)
    given = scratch.given
    for index in queues:
        nodes = tables.nodes[index]
        reached = tables.reached.entries[tables.reached.first[index] : tables.reached.first[index + 1]]
        top_level = tables.top_level.entries[tables.top_level.first[index] : tables.top_level.first[index + 1]]
        demand_rate = _relative_demand(nodes, levels[index], shares[index])
        begin_shop(sites)
        for number, node in enumerate(nodes):
            # A short chain has fewer levels than nodes. Its spare nodes repeat the last level, with no weight.
            is_repeat = number > 0 and node["weight"] == 0 and node["level"] == nodes[number - 1]["level"]
            for feeder in range(tables.first_feeder[index], tables.first_feeder[index + 1]):
                by_node = scratch.by_node[feeder]
                by_node[number]["holes"] = by_node[number - 1]["holes"] if is_repeat else 0.0
                by_node[number]["variance"] = by_node[number - 1]["variance"] if is_repeat else 0.0
                by_node[number]["empty"] = by_node[number - 1]["empty"] if is_repeat else 0.0
            if is_repeat:
                continue
            enter_level(tables, index, node["level"], node["away"], given.points)
            refresh_points(tables, reached, given, scratch.running_table, np.bool_(False))  # type: ignore[arg-type]
            add_state(top_level, node["weight"], plain, given, scratch.average, sites)
            _add_holes(tables, scratch, index, number, demand_rate[number])
        _find_covariance(tables, scratch, index)
        end_shop(reached, plain, given, scratch.average, sites, scratch.effects, tables.queues[index]["shared"])


@kernel
def _relative_demand(nodes: Records, levels: Floats, shares: Floats) -> Floats:
    """Give, for each node of a shop, the rate of demand there over its mean rate."""
    rate = np.empty(len(nodes))
    for number, node in enumerate(nodes):
        rate[number] = node["level"]
    shares_at(levels, shares, rate, rate)
    mean = 0.0
    for number, node in enumerate(nodes):
        rate[number] = min(max(rate[number], LEAST_DEMAND_RATE), 1.0)
        mean += node["weight"] * rate[number]
    for number in range(len(nodes)):
        rate[number] /= mean
    return rate


@inlined_kernel
def _add_holes(tables: Tables, scratch: Scratch, index: int, number: int, demand_rate: float) -> None:
    """Add up each feeder's holes at node `number` of a shop, and weigh the unfilled demands by the rate of demand."""
    weight = tables.nodes[index, number]["weight"]
    for entry in range(tables.top_level.first[index], tables.top_level.first[index + 1]):
        at = tables.top_level.entries[entry]
        point = scratch.given.points[at]
        here = scratch.given.state[at]
        if tables.fleets[point["site"]]["needed"] > 0 or point["tolerated"]:  # fewer demands see a long queue
            scratch.average[at]["unfilled"] += weight * (demand_rate - 1) * here["unfilled"]
        share = point["hole_share"]
        holes = share * counted(point, here["backorders"], here["availability_loss"])
        sums = scratch.by_node[tables.feeder[entry], number]
        if point["tolerated"]:
            grounded = holes if tables.fleets[point["site"]]["needed"] > 0 else 0.0
            sums["empty"] += tables.entry_load[entry] * empty_share(point, here["backorders"], grounded)
        sums["holes"] += holes
        sums["variance"] += max(holes + share * share * here["backorder_excess"], 0.0)
        scratch.squares[at] += weight * holes * holes


@borrowing_kernel
def _find_covariance(tables: Tables, scratch: Scratch, index: int) -> None:
    """Set each feeder's covariance: the variance of its holes between the nodes, less that of each item's own holes."""
    for feeder in range(tables.first_feeder[index], tables.first_feeder[index + 1]):
        mean = squares = 0.0
        for number, node in enumerate(tables.nodes[index]):
            holes = scratch.by_node[feeder, number]["holes"]
            mean += node["weight"] * holes
            squares += node["weight"] * holes * holes
        tables.feeders[feeder]["covariance"] = squares - mean * mean
    for entry in range(tables.top_level.first[index], tables.top_level.first[index + 1]):
        at = tables.top_level.entries[entry]
        point = tables.points[at]
        average = scratch.average[at]
        mean = (
            systems_of(point) * average["lost"] if point["tolerated"] else point["hole_share"] * average["backorders"]
        )
        tables.feeders[tables.feeder[entry]]["covariance"] -= scratch.squares[at] - mean**2
        scratch.squares[at] = 0.0
