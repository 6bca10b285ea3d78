"""The stock points of a pool, which lend one item to each other (eq. L.1 to L.9).

The points of one item in one pool are its *members*, and they stand together in the graph. A pool has a backorder only
when all its shelves are empty, so its backorders are those of one site with all the pipelines and all the stock.
`pool_pipeline` gives that pipeline. `share_out` then finds where the backorders wait, and which demands are shipped.
"""

import math
from typing import NamedTuple

from rotable.analysis.backorders import Backorders, backorders, batch_continuation
from rotable.analysis.graph import Wiring
from rotable.analysis.tuning import (
    EMPTY_PIPELINE,
    LOG_UNDERFLOW,
    MOST_CLUMPING,
    MOST_POOL_STOCK_SUMMED,
    NEGLIGIBLE_CASE,
    OWN_ORDER_SHARE,
)
from rotable.analysis.two_moments import is_two_geometrics, log_first, mass, part_of_fit, possible_excess, ratio_up
from rotable.base.arrays import TINY, Record, Records, borrowing_kernel, inlined_kernel


class PoolPipeline(NamedTuple):
    """The members of a pool, taken as one site."""

    first: int  # the members are the points from `first` up to, but without, `end`
    end: int
    stock: int
    mean: float
    excess: float
    between_sites: float  # the part of the excess that comes from two members waiting for their supplier together
    between_batches: float  # what batches take from that part, because a batch comes from one site only
    clumping: float  # the excess that stays within single sites, such as that of their batches
    demand: float  # a day
    earlier: float  # the mean number of units of a demand's own batch that come before it
    supplier: int  # the point that supplies the members
    supplier_share: float  # the share of that point's backorders that they wait for


@inlined_kernel
def closes_pool(point: Record) -> bool:
    """Tell whether a point is the last member of a pool."""
    return bool(point["pool_place"] + 1 == point["pool_size"])


@inlined_kernel
def another_in_pool(pool: PoolPipeline) -> float:
    """Give the probability that a batch of the pool's demands has another unit."""
    return batch_continuation(2 * pool.earlier)


@inlined_kernel
def _units_due(here: Record) -> float:
    """Give the mean of a member's pipeline. A negative stock stands for units that are certain to be in it."""
    return float(max(here["mean"], EMPTY_PIPELINE) + max(-here["stock"], 0))


@borrowing_kernel
def pool_pipeline(points: Records, wiring: Wiring, state: Records, member: int) -> PoolPipeline:
    """Add up the pipelines of the pool that a point is a member of (eq. L.1). Theirs must be up to date."""
    first = member - points[member]["pool_place"]
    end = first + points[member]["pool_size"]
    stock = 0
    supplier = -1
    mean = mean_squares = own_excess = demand = batch_pairs = given_excess = 0.0
    for at in range(first, end):
        here = state[at]
        stock += max(here["stock"], 0)
        mean += _units_due(here)
        mean_squares += _units_due(here) ** 2
        own_excess += here["excess"] + min(here["stock"], 0)
        given_excess += points[at]["pool_excess"]
        demand += points[at]["demand"]
        batch_pairs += points[at]["demand"] * points[at]["burst"]
        # An item's parts come before the item, so the supplier is the last of all the members' sources.
        if wiring.first_input[at + 1] > wiring.first_input[at]:
            supplier = max(supplier, wiring.source[wiring.first_input[at + 1] - 1])

    share = share_pairs = 0.0
    for at in range(first, end):
        link = wiring.first_input[at + 1] - 1
        if link >= wiring.first_input[at] and wiring.source[link] == supplier:
            share_pairs += 2 * share * wiring.share[link]
            share += wiring.share[link]
    between_sites = between_batches = 0.0
    if share_pairs > 0:
        source = state[supplier]
        pairs = max(source["backorder_excess"] + source["backorders"] ** 2, 0.0)
        between_batches = share_pairs * min(points[supplier]["burst"] * source["backorders"], pairs)
        between_sites = share_pairs * source["backorder_excess"] - between_batches

    excess = possible_excess(mean, own_excess + between_sites + given_excess)
    same_site = mean_squares / (mean * mean)
    clumping = max(own_excess - same_site * excess, 0.0) / max(1 - same_site, NEGLIGIBLE_CASE)
    earlier = batch_pairs / max(2 * demand, TINY)
    return PoolPipeline(
        first, end, stock, mean, excess, between_sites, between_batches, clumping, demand, earlier, supplier, share
    )


@borrowing_kernel
def share_out(points: Records, state: Records, pool: PoolPipeline, shortage: Backorders) -> None:
    """Set each member's `backorders`, `backorder_excess`, `unfilled` and `borrowed`, from the pool's `shortage`.

    A member's backorders include the lent units that are on their way to it.
    """
    in_stock = max(1 - shortage.unfilled, 0.0)
    _find_empty_shelves(state, pool, shortage)

    # The other backorders that a backorder waits beside, with each batch counted once.
    pairs = max(shortage.excess + shortage.expected**2, 0.0)
    beside = pairs / max(shortage.expected, TINY)
    rivals = max((1 + beside) / (1 + 2 * pool.earlier) - 1, NEGLIGIBLE_CASE)
    unclaimed = 0.0
    for at in range(pool.first, pool.end):
        unclaimed += _units_due(state[at]) / pool.mean * _without_rival(points[at], pool, rivals)

    total_weight = 0.0
    for at in range(pool.first, pool.end):
        here = state[at]
        weight, shipped = _waiting_at(points[at], here, pool, rivals, unclaimed)
        from_shelves = in_stock * min(max(here["borrowed"], 0.0), 1.0)
        here["unfilled"] = min(shortage.unfilled + from_shelves, 1.0)
        here["borrowed"] = from_shelves + shortage.unfilled * shipped
        here["backorders"] = weight
        total_weight += weight

    for at in range(pool.first, pool.end):  # eq. L.8 and L.9
        point = points[at]
        here = state[at]
        share = here["backorders"] / max(total_weight, TINY)
        waiting = share * shortage.expected
        travelling = point["demand"] * here["borrowed"] * point["lateral_days"]
        due = _units_due(here)
        own_excess = here["excess"] + min(here["stock"], 0) - (due / pool.mean) ** 2 * pool.excess
        excess = share * share * shortage.excess + own_excess * waiting / due + point["burst"] * travelling
        here["backorders"] = waiting + travelling
        here["backorder_excess"] = possible_excess(waiting + travelling, excess)


@inlined_kernel
def _without_rival(point: Record, pool: PoolPipeline, rivals: float) -> float:
    """Give the probability that none of the other backorders, a geometric number with this mean, is at a member."""
    return float(1 / (1 + rivals * point["demand"] / max(pool.demand, TINY)))


@inlined_kernel
def _seen_share(here: Record, pool: PoolPipeline) -> float:
    """Give a member's share of the pool's pipeline as its own demands see it, with the start of their batch."""
    return (_units_due(here) + pool.earlier) / (pool.mean + pool.earlier)


@inlined_kernel
def _seen_correlation(pool: PoolPipeline) -> float:
    """Give the correlation between the sites of two units in the pipeline that a demand sees (eq. L.3)."""
    from_batch = pool.earlier * pool.earlier
    pairs = pool.excess + from_batch + (pool.mean + pool.earlier) ** 2
    return min((pool.clumping + from_batch) / max(pairs, TINY), MOST_CLUMPING)


@borrowing_kernel
def _beyond_own_stock(share: float, correlation: float, mean: float, excess: float, stock: int) -> Backorders:
    """Compare a stock with a member's `share` of a count that has this mean and excess."""
    own_excess = share * share * excess + correlation * share * (1 - share) * (excess + mean * mean)
    return backorders(share * mean, own_excess, stock)


@inlined_kernel
def _waiting_at(
    point: Record, here: Record, pool: PoolPipeline, rivals: float, unclaimed: float
) -> tuple[float, float]:
    """Give a member's weight in the pool's backorders, and the share of its backorders that get a shipment.

    The weight is its demand over the rate at which one of its backorders is filled (eq. L.6 and L.7). `unclaimed` is
    the probability that an arriving unit finds no other backorder at its own site.
    """
    stock = max(here["stock"], 0)
    due_share = _units_due(here) / pool.mean
    demand_share = max(point["demand"], TINY) / max(pool.demand, TINY)
    alone = _without_rival(point, pool, rivals)
    unclaimed_elsewhere = min(max(unclaimed - due_share * alone, 0.0) / max(1 - due_share, NEGLIGIBLE_CASE), 1.0)

    # The first units to arrive, as many as the pool's stock, are ordered by this site, owed to it, or neither.
    share = _seen_share(here, pool)
    ordered = share * pool.stock
    if stock == 0:
        borrowed = ordered
    elif stock == pool.stock:
        borrowed = 0.0
    else:
        count = float(pool.stock)
        borrowed = _beyond_own_stock(share, _seen_correlation(pool), count, -count, stock).expected
    owed = max(stock + borrowed - ordered, 0.0)
    neither = max(pool.stock - stock - borrowed, 0.0)

    by_shipment = neither * unclaimed_elsewhere / (1 + rivals)
    by_own_order = OWN_ORDER_SHARE * rivals / (1 + rivals) * demand_share / due_share
    rate = max(by_own_order + (ordered + owed * unclaimed_elsewhere) * alone + by_shipment, TINY)
    return demand_share / rate, by_shipment / rate


@inlined_kernel
def _find_empty_shelves(state: Records, pool: PoolPipeline, shortage: Backorders) -> None:
    """Put into `borrowed` the probability that a member's shelf is empty, given that the pool has a unit."""
    mean = pool.mean + pool.earlier
    excess = pool.excess + pool.earlier * pool.earlier
    if pool.stock > MOST_POOL_STOCK_SUMMED or log_first(part_of_fit(mean, excess, 0)) < LOG_UNDERFLOW:
        _empty_shelves_by_moments(state, pool, shortage)
    else:
        _empty_shelves_by_sum(state, pool, mean, excess)


@borrowing_kernel
def _empty_shelves_by_sum(state: Records, pool: PoolPipeline, mean: float, excess: float) -> None:
    """Sum over the counts below the pool's stock, of a pipeline with this mean and excess (eq. L.4 and L.5).

    A kernel cannot make arrays, so two fields that are set afterwards hold each member's figures at the current count:
    `short` the probability that its own orders leave it a unit, and `backorders` that they leave it exactly one.
    """
    for at in range(pool.first, pool.end):
        here = state[at]
        here["short"] = 1.0 if here["stock"] > 0 else 0.0
        here["backorders"] = here["short"]
        here["borrowed"] = 0.0
    correlation = _seen_correlation(pool)
    attraction = correlation / (1 - correlation)
    fit = part_of_fit(mean, excess, 0)
    other_fit = part_of_fit(mean, excess, 1) if is_two_geometrics(mean, excess) else fit
    term = math.exp(log_first(fit))
    other_term = math.exp(log_first(other_fit)) if is_two_geometrics(mean, excess) else 0.0
    total = 0.0
    for count in range(pool.stock):
        chance = max(mass(fit, count, term) + mass(other_fit, count, other_term), 0.0)
        total += chance
        stocked_sites = 0.0
        for at in range(pool.first, pool.end):
            stocked_sites += state[at]["short"]
        not_lent = min((pool.stock - count) / max(stocked_sites, TINY), 1.0)
        per_whole = 1 / (1 + attraction * count)
        for at in range(pool.first, pool.end):
            here = state[at]
            here["borrowed"] += chance * (1 - here["short"] * not_lent)
            last = here["stock"] - 1
            share = _seen_share(here, pool)
            if count < last:  # on the way to the probability that the first `last` units are all this member's
                here["backorders"] *= (share + attraction * count) * per_whole
            elif last >= 0:
                here["short"] -= here["backorders"] * (share + attraction * last) * per_whole
                elsewhere = (1 - share + attraction * (count - last)) * per_whole
                here["backorders"] *= elsewhere * (count + 1) / (count + 1 - last)
        term *= ratio_up(fit, count)
        other_term *= ratio_up(other_fit, count)
    for at in range(pool.first, pool.end):
        state[at]["borrowed"] /= max(total, TINY)


@borrowing_kernel
def _empty_shelves_by_moments(state: Records, pool: PoolPipeline, shortage: Backorders) -> None:
    """Do the same for a large pool, from two moments of the number of units on its shelves."""
    in_stock = 1 - shortage.unfilled
    on_shelves = 1.0
    variance = 0.0
    last_unit = 1.0
    if in_stock > NEGLIGIBLE_CASE:
        gap = pool.stock - pool.mean
        backorder_squares = shortage.excess + shortage.expected + shortage.expected**2
        on_shelves = min(max((gap + shortage.expected) / in_stock, 1.0), float(pool.stock))
        variance = max((gap * gap + pool.mean + pool.excess - backorder_squares) / in_stock - on_shelves**2, 0.0)
        last_unit = min(max((shortage.unfilled - shortage.short) / in_stock, NEGLIGIBLE_CASE), 1.0)
    count = max(pool.stock - on_shelves, 0.0)

    stocked_sites = TINY
    for at in range(pool.first, pool.end):
        here = state[at]
        share = _seen_share(here, pool)
        own = _beyond_own_stock(share, _seen_correlation(pool), count, variance - count, max(here["stock"], 0))
        here["borrowed"] = own.unfilled
        stocked_sites += 1 - own.unfilled
    # Near 0, the number of units on the shelves is taken as geometric.
    not_lent = min((1 - (1 - last_unit) ** stocked_sites) / (last_unit * stocked_sites), 1.0)
    if last_unit <= NEGLIGIBLE_CASE:
        not_lent = 1.0
    for at in range(pool.first, pool.end):
        state[at]["borrowed"] = 1 - (1 - state[at]["borrowed"]) * not_lent
