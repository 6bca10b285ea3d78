"""A site's pipeline, split by whether its supplier owes it a unit (eq. P.12 to P.14).

A supplier that holds stock owes a site nothing for most of the time, and then several units at once. One two-moment fit
to such a pipeline puts too much probability far out in its tail, and too little just past the stock. Two fits, one for
each case, have the same two moments together and a much better shape.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import Backorders, backorders_in_bursts
from rotable.analysis.graph import FLEET_POINT, NO_SITE, Graph, Wiring
from rotable.analysis.lending import PoolPipeline, pool_pipeline
from rotable.analysis.pipelines import Response, respond_for_fleet, respond_in_full
from rotable.analysis.tuning import EMPTY_PIPELINE, NEGLIGIBLE_CASE, NEGLIGIBLE_LOSS
from rotable.analysis.two_moments import possible_excess
from rotable.base.arrays import TINY, Flags, Floats, Ints, Record, Records, borrowing_kernel, inlined_kernel
from rotable.network.model import Network


class SplitPipeline(NamedTuple):
    """A pipeline in two cases. With the probability `owed`, it is one unit plus a rest."""

    mean: float  # while the supplier owes the site nothing
    excess: float
    owed: float  # the probability that the supplier owes the site at least one unit
    rest_mean: float  # of the pipeline in that case, without that one unit
    rest_excess: float
    demands_until_owed: float  # the site's share of the units on the supplier's shelf, while it is owed nothing


def points_to_split(network: Network, graph: Graph, at: tuple[Ints, Ints], is_queued: Flags) -> Flags:
    """Tell which points are split: the top-level ones whose supplier waits for no queue.

    Where the supplier does wait for one, averaging over that shop's states already gives the pipeline its shape.
    `at` holds each point's location and item, and `is_queued` says which points are repaired in a shop with a queue.
    """
    location, item = at
    share = network.repair_share[at]
    waits_for_queue = is_queued @ graph.reach
    is_ordering = (network.supplier[location] >= 0) & (share < 1) & (graph.points["site"] != NO_SITE)
    ordering = np.flatnonzero(is_ordering)
    suppliers = graph.wiring.source[graph.wiring.first_input[ordering + 1] - 1]
    is_split = np.zeros(len(item), dtype=bool)
    is_split[ordering] = ~waits_for_queue[suppliers]
    return is_split


@inlined_kernel
def supplier_link(wiring: Wiring, at: int) -> int:
    """Give the link from a point to its supplier. It is the last, since an item's parts come before the item."""
    return int(wiring.first_input[at + 1] - 1)


@borrowing_kernel
def split_pipeline(points: Records, wiring: Wiring, state: Records, at: int, from_batches: float) -> SplitPipeline:
    """Split the pipeline of a point, whose moments in `state` are up to date. Other points keep theirs whole.

    `from_batches` is the part of its excess that comes from pairs of one batch that both wait for the supplier.
    """
    mean = state[at]["mean"]
    excess = state[at]["excess"]
    if not points[at]["is_split"]:
        return _whole(mean, excess)
    link = supplier_link(wiring, at)
    return _split(mean, excess, state[wiring.source[link]], wiring.share[link], from_batches)


@borrowing_kernel
def split_pool(points: Records, state: Records, pool: PoolPipeline, from_batches: float) -> SplitPipeline:
    """Split the pipeline of a whole pool, if its members are among the points that are split."""
    for at in range(pool.first, pool.end):
        if points[at]["is_split"]:
            return _split(pool.mean, pool.excess, state[pool.supplier], pool.supplier_share, from_batches)
    return _whole(pool.mean, pool.excess)


@inlined_kernel
def _whole(mean: float, excess: float) -> SplitPipeline:
    return SplitPipeline(mean, excess, 0.0, 0.0, 0.0, 0.0)


@inlined_kernel
def _split(mean: float, excess: float, supplier: Record, share: float, from_batches: float) -> SplitPipeline:
    """Split a pipeline that waits for a `share` of the backorders of a supplier, which is in this state."""
    if supplier["stock"] <= 0 or share * supplier["short"] < NEGLIGIBLE_CASE:
        return _whole(mean, excess)

    # The units that the supplier owes this site: their mean, and their pairs.
    backorders = supplier["backorders"]
    pairs = max(supplier["backorder_excess"] + backorders * backorders, TINY)
    owed_mean = max(share * backorders, TINY)
    owed_pairs = max(share * share * pairs + from_batches, 0.0)

    # For a geometric count, E[count - 1 | count > 0] is pairs / (2 × mean). The supplier's own backorders show how far
    # they are from that. A small share of any count is nearly geometric, so the difference fades with the share.
    from_geometric = 2 * backorders * (backorders - supplier["short"]) / (supplier["short"] * pairs) - 1
    beyond_first = max(1 + share * from_geometric, 0.0) * owed_pairs / (2 * owed_mean)
    owed = min(owed_mean / (1 + beyond_first), supplier["short"], 1 - NEGLIGIBLE_CASE)

    own_mean = max(mean - owed_mean, EMPTY_PIPELINE)
    own_excess = excess - share * share * supplier["backorder_excess"] - from_batches
    own_excess = possible_excess(own_mean, own_excess)

    # The second case takes what is left of the two moments.
    mean_if_owed = own_mean + owed_mean / owed
    pairs_if_owed = (excess + mean * mean - (1 - owed) * (own_excess + own_mean * own_mean)) / owed
    rest_mean = max(mean_if_owed - 1, EMPTY_PIPELINE)
    rest_excess = possible_excess(rest_mean, pairs_if_owed - mean_if_owed * mean_if_owed + 1)
    on_shelf = max(supplier["stock"] - supplier["mean"] + backorders, 0.0)
    return SplitPipeline(own_mean, own_excess, owed, rest_mean, rest_excess, share * on_shelf / (1 - owed))


@borrowing_kernel
def respond_to_split(point: Record, pipeline: SplitPipeline, stock: int) -> Response:
    """Give the response of a point whose failures never slow, averaged over the two cases of its pipeline."""
    if_not = respond_in_full(point, pipeline.mean, pipeline.excess, stock)
    owed = pipeline.owed
    if owed == 0:
        return if_not
    if_owed = respond_in_full(point, pipeline.rest_mean, pipeline.rest_excess, stock - 1)
    gap = if_owed.backorders - if_not.backorders
    loss_gap = if_owed.availability_loss - if_not.availability_loss
    # The textbook measure is a function of the mean backorders, so its two losses average directly.
    extra_loss = owed * loss_gap if point["plug_in"] else -math.log1p(owed * math.expm1(-max(loss_gap, 0.0)))
    return Response(
        if_not.backorders + owed * gap,
        (1 - owed) * if_not.backorder_excess + owed * if_owed.backorder_excess + owed * (1 - owed) * gap * gap,
        (1 - owed) * if_not.short + owed * if_owed.short,
        if_not.availability_loss + extra_loss,
        (1 - owed) * if_not.unfilled + owed * if_owed.unfilled,
    )


@borrowing_kernel
def backorders_of_split(pipeline: SplitPipeline, stock: int, another: float) -> Backorders:
    """Give only the backorders, averaged over the two cases. `another` is as in `backorders_in_bursts`."""
    if_not = backorders_in_bursts(pipeline.mean, pipeline.excess, stock, another)
    owed = pipeline.owed
    if owed == 0:
        return if_not
    if_owed = backorders_in_bursts(pipeline.rest_mean, pipeline.rest_excess, stock - 1, another)
    gap = if_owed.expected - if_not.expected
    return Backorders(
        if_not.expected + owed * gap,
        (1 - owed) * if_not.excess + owed * if_owed.excess + owed * (1 - owed) * gap * gap,
        (1 - owed) * if_not.short + owed * if_owed.short,
        math.nan,
        (1 - owed) * if_not.unfilled + owed * if_owed.unfilled,
    )


@borrowing_kernel
def correct_losses(points: Records, wiring: Wiring, state: Records, losses: Floats, shared_losses: Floats) -> None:
    """Multiply the availability losses of the split points by the ratio that the split gives in the plain pass."""
    for at, here in enumerate(state):
        link = wiring.first_input[at]
        shelf = wiring.source[link] if points[at]["role"] == FLEET_POINT else at
        if not (points[shelf]["is_split"] and here["availability_loss"] > NEGLIGIBLE_LOSS):
            continue
        if points[shelf]["pool_size"]:
            ratio = _ratio_for_pool(points, state, pool_pipeline(points, wiring, state, shelf))
            losses[at] *= ratio
            shared_losses[at] *= ratio
        else:
            pipeline = split_pipeline(points, wiring, state, shelf, 0.0)
            if pipeline.owed > 0:
                response = respond_to_split(points[shelf], pipeline, state[shelf]["stock"])
                if shelf != at:
                    response = respond_for_fleet(points[at], response, wiring.share[link], 0.0, np.bool_(True))  # type: ignore[arg-type]
                losses[at] *= response.availability_loss / here["availability_loss"]
                shared_losses[at] *= response.availability_loss / here["availability_loss"]


@borrowing_kernel
def _ratio_for_pool(points: Records, state: Records, pool: PoolPipeline) -> float:
    """Give the ratio by which the split changes the sum of the backorders of a pool's members."""
    pipeline = split_pool(points, state, pool, 0.0)
    if pipeline.owed == 0:
        return 1.0
    backorders = TINY
    for at in range(pool.first, pool.end):
        backorders += state[at]["backorders"]
    whole = backorders_in_bursts(pool.mean, pool.excess, pool.stock, 0.0).expected
    return max(1 + (backorders_of_split(pipeline, pool.stock, 0.0).expected - whole) / backorders, 0.0)
