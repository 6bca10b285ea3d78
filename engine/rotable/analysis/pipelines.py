"""The kernels that update one stock point: its pipeline, its backorders and its availability loss.

Both models and the optimiser use them. `fill_pipeline` says what a point waits for, and `respond` says what its stock
makes of that pipeline. `points` and `state` have the dtypes `POINT` and `STATE` of `rotable.analysis.graph`, and `at`
is the index of a point.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.availability_loss import availability_loss_of_mean, expected_availability_loss
from rotable.analysis.backorders import Backorders, backorders, backorders_in_bursts, batch_continuation
from rotable.analysis.graph import FLEET_POINT, SHELF, STATE, Graph, Wiring
from rotable.analysis.lending import PoolPipeline, another_in_pool, closes_pool, pool_pipeline, share_out
from rotable.analysis.redundancy import Grounding, grounding, loss_from_grounding, systems_of
from rotable.analysis.tuning import EMPTY_PIPELINE, LEAST_FACTOR, NEGLIGIBLE_CASE
from rotable.analysis.two_moments import possible_excess
from rotable.base.arrays import TINY, Floats, Ints, Record, Records, borrowing_kernel, inlined_kernel


class Response(NamedTuple):
    """The fields of a point's state that follow from its pipeline and its stock."""

    backorders: float
    backorder_excess: float
    short: float
    availability_loss: float
    unfilled: float


@inlined_kernel
def fill_pipeline(points: Records, wiring: Wiring, state: Records, at: int) -> None:
    """Set the mean and the excess of a point's pipeline, from the backorders that it waits for (eq. P.5 and P.6)."""
    point = points[at]
    mean = point["mean"]
    excess = point["excess"]
    for link in range(wiring.first_input[at], wiring.first_input[at + 1]):
        source = state[wiring.source[link]]
        share = wiring.share[link]
        mean += share * source["backorders"]
        excess += share * share * source["backorder_excess"] + wiring.clumping[link] * source["backorders"]
    state[at]["mean"] = mean
    state[at]["excess"] = 0.0 if point["poisson"] else excess


@borrowing_kernel
def respond_in_full(point: Record, mean: float, excess: float, stock: int) -> Response:
    """Give the backorders and the availability loss of a point with this pipeline and this stock."""
    shortage = backorders_in_bursts(mean, excess, stock, point["another"])
    hole_share = point["hole_share"]
    slots = point["slots"]
    per_system = point["per_system"]
    if hole_share == 0:
        availability_loss = 0.0
    elif point["tolerated"]:
        availability_loss = _loss_with_redundancy(point, mean, excess, stock, shortage)
    elif point["plug_in"]:
        availability_loss = availability_loss_of_mean(shortage.expected, hole_share, slots, per_system)
    else:
        availability_loss = expected_availability_loss(mean, excess, stock, shortage, hole_share, slots, per_system)
    return Response(shortage.expected, shortage.excess, shortage.short, availability_loss, shortage.unfilled)


@borrowing_kernel
def _loss_with_redundancy(point: Record, mean: float, excess: float, stock: int, shortage: Backorders) -> float:
    """Give the availability loss of a redundant item, as the optimiser sees it: straight from its pipeline."""
    if shortage.short < TINY:
        return 0.0
    share = point["hole_share"]
    found = grounding(point, share, max(mean, EMPTY_PIPELINE), excess, stock, shortage.short)
    return loss_from_grounding(point, found, share * shortage.expected / point["positions"])


@borrowing_kernel
def respond_for_fleet(point: Record, shelf: Response, share: float, from_batches: float, needs_loss: bool) -> Response:
    """Give the response of a fleet point, which causes this `share` of its shelf's backorders (eq. F.1 to F.3).

    `from_batches` is the excess that batches add to its own backorders. With redundancy, the `backorder_excess` of the
    result is that of the systems which the item keeps down.
    """
    expected = share * shelf.backorders
    excess = 0.0 if point["tolerated"] else share * share * shelf.backorder_excess + from_batches
    if not needs_loss or point["hole_share"] == 0 or expected < EMPTY_PIPELINE or shelf.short < TINY:
        return Response(expected, excess, shelf.short, 0.0, shelf.unfilled)
    if point["plug_in"] and not point["tolerated"]:
        loss = availability_loss_of_mean(expected, point["hole_share"], point["slots"], point["per_system"])
        return Response(expected, excess, shelf.short, loss, shelf.unfilled)

    # A batch comes from one fleet. So a fleet has a part in fewer shortages, and a larger share of those.
    pairs = max(shelf.backorder_excess + shelf.backorders * shelf.backorders, 0.0)
    involved = max(1 / (1 + from_batches / max(share * share * pairs, TINY)), share) if from_batches > 0 else 1.0
    chance = min(involved * shelf.short, 1.0)
    share /= involved

    # Fit the backorders beyond the first, given that there is one. A stock of -1 then stands for that first one.
    rest = max(shelf.backorders / shelf.short - 1, EMPTY_PIPELINE)
    rest_pairs = pairs / shelf.short - 2 * rest if rest > NEGLIGIBLE_CASE else 0.0
    rest_excess = possible_excess(rest, rest_pairs - rest * rest)
    if point["tolerated"]:
        given = grounding(point, share, rest, rest_excess, -1, 1.0)
        found = Grounding(chance * given.down, 1 - chance + chance * given.up, chance * given.pairs)
        loss = loss_from_grounding(point, found, expected / point["positions"])
        excess = found.pairs - (systems_of(point) * found.down) ** 2
    else:
        shortage = backorders(rest, rest_excess, -1)
        hole_share = share * point["hole_share"]
        loss = expected_availability_loss(
            rest, rest_excess, -1, shortage, hole_share, point["slots"], point["per_system"]
        )
        loss = _loss_with_chance(loss, chance)
    return Response(expected, excess, shelf.short, loss, shelf.unfilled)


@inlined_kernel
def _loss_with_chance(loss: float, chance: float) -> float:
    """Give the availability loss of a case that has this `loss` and this `chance`, if the other case has none."""
    lost = -chance * math.expm1(-loss)
    if lost < 0.5:
        return -math.log1p(-lost)
    up = 1 - chance + chance * math.exp(-loss)
    return -math.log(up) if up > LEAST_FACTOR else loss


@borrowing_kernel
def refresh_fleet_point(
    point: Record, shelf: Record, here: Record, share: float, from_batches: float, needs_loss: bool
) -> None:
    """Update the state `here` of a fleet point from that of its shelf, whose pipeline it shows as its own."""
    at_shelf = Response(shelf["backorders"], shelf["backorder_excess"], shelf["short"], 0.0, shelf["unfilled"])
    here["mean"] = shelf["mean"]
    here["excess"] = shelf["excess"]
    store_response(here, respond_for_fleet(point, at_shelf, share, from_batches, needs_loss))


@inlined_kernel
def respond(point: Record, mean: float, excess: float, stock: int) -> Response:
    """Give what `respond_in_full` does, except that `short` may be 0 at a point that keeps no system down.

    Many such points hold no stock. Their backorders are then the pipeline itself, which needs no fit.
    """
    if point["hole_share"] == 0 and stock == 0 and point["role"] != SHELF:
        return Response(mean, excess, 0.0, 0.0, 1.0)
    return respond_in_full(point, mean, excess, stock)


@inlined_kernel
def store_response(here: Record, response: Response) -> None:
    """Write a response into the state of its point."""
    here["backorders"] = response.backorders
    here["backorder_excess"] = response.backorder_excess
    here["short"] = response.short
    here["availability_loss"] = response.availability_loss
    here["unfilled"] = response.unfilled


@borrowing_kernel
def hold(points: Records, state: Records, at: int, stock: int) -> None:
    """Give a point this stock, and update its response. Its pipeline stays as it is. It must be in no pool."""
    here = state[at]
    here["stock"] = stock
    store_response(here, respond(points[at], here["mean"], here["excess"], stock))


@borrowing_kernel
def respond_as_pool(
    points: Records, state: Records, pool: PoolPipeline, shortage: Backorders, needs_loss: bool
) -> None:
    """Update the response of every member of a pool, from the backorders of the whole pool."""
    share_out(points, state, pool, shortage)
    for at in range(pool.first, pool.end):
        here = state[at]
        # Backorders are what a pipeline leaves at a stock of 0, so that gives their distribution.
        if needs_loss:
            response = respond_in_full(points[at], here["backorders"], here["backorder_excess"], 0)
            here["short"] = response.short
            here["availability_loss"] = response.availability_loss
        else:
            here["short"] = backorders(here["backorders"], here["backorder_excess"], 0).short
            here["availability_loss"] = 0.0


@borrowing_kernel
def _refresh_pool(points: Records, wiring: Wiring, state: Records, member: int) -> None:
    pool = pool_pipeline(points, wiring, state, member)
    shortage = backorders_in_bursts(pool.mean, pool.excess, pool.stock, another_in_pool(pool))
    respond_as_pool(points, state, pool, shortage, np.bool_(True))  # type: ignore[arg-type]


@borrowing_kernel
def refresh(points: Records, wiring: Wiring, state: Records, at: int) -> None:
    """Update a point's pipeline and response. The points that it waits for must be up to date.

    The members of a pool respond together, when the last of them is refreshed.
    """
    if points[at]["role"] == FLEET_POINT:
        link = wiring.first_input[at]
        shelf = state[wiring.source[link]]
        from_batches = wiring.clumping[link] * shelf["backorders"]
        refresh_fleet_point(points[at], shelf, state[at], wiring.share[link], from_batches, np.bool_(True))  # type: ignore[arg-type]
        return
    fill_pipeline(points, wiring, state, at)
    if points[at]["pool_size"] == 0:
        hold(points, state, at, state[at]["stock"])
    elif closes_pool(points[at]):
        _refresh_pool(points, wiring, state, at)


@borrowing_kernel
def loss(points: Records, at: int, state: Records, row: int) -> float:
    """Give a point's part in the loss of the goal's measure, in the state at `row` (eq. S.8).

    `Service.weigh` has set one of the point's three weights, and the other two are 0.
    """
    point = points[at]
    here = state[row]
    waits = point["per_backorder"] * here["backorders"]
    unfilled = point["per_unfilled"] * here["unfilled"]
    return float(point["weight"] * here["availability_loss"] + waits + unfilled)


def independent_state(graph: Graph, stock: Ints) -> Records:
    """Give the state of every point after the plain pass, which takes the points as independent."""
    state = np.zeros(len(graph), STATE)
    state["stock"] = stock
    _refresh_all(graph.points, graph.wiring, state)
    return state


@borrowing_kernel
def _refresh_all(points: Records, wiring: Wiring, state: Records) -> None:
    for at in range(len(points)):
        refresh(points, wiring, state, at)


@borrowing_kernel
def try_stock(points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int) -> None:
    """Add `units` of stock at a point, and refresh every point that it reaches. `saved` gets their earlier states."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        saved[link - first] = state[reached]
        if reached == at:
            state[at]["stock"] += units
        refresh(points, wiring, state, reached)


@borrowing_kernel
def availability_loss_removed(points: Records, wiring: Wiring, state: Records, saved: Records, at: int) -> float:
    """Give the fall in `loss` that the last `try_stock` at this point brought, over all the points that it reaches."""
    first = wiring.first_reached[at]
    gain = 0.0
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        point = points[reached]
        before = saved[link - first]
        now = state[reached]
        gain += (
            point["weight"] * (before["availability_loss"] - now["availability_loss"])
            + point["per_backorder"] * (before["backorders"] - now["backorders"])
            + point["per_unfilled"] * (before["unfilled"] - now["unfilled"])
        )
    return gain


@borrowing_kernel
def undo(wiring: Wiring, state: Records, saved: Records, at: int) -> None:
    """Take back the last `try_stock` at this point."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        state[wiring.reached[link]] = saved[link - first]


@borrowing_kernel
def shortage_probabilities(state: Records, burst: Floats, short: Floats, fill_rate: Floats) -> None:
    """Fill `short` and `fill_rate` for every point. `burst` is the variance-to-mean ratio of its demands, less 1."""
    for at in range(len(state)):
        here = state[at]
        shortage = backorders_in_bursts(here["mean"], here["excess"], here["stock"], batch_continuation(burst[at]))
        short[at] = shortage.short
        fill_rate[at] = max(1 - shortage.unfilled, 0.0)
