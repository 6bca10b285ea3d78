"""Pipelines (eq. 7 and 8), backorders and availability factors, point by point."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.availability_loss import availability_loss_of_mean, expected_availability_loss
from rotable.analysis.backorders import backorders_in_bursts, batch_continuation
from rotable.analysis.graph import STATE, Graph, Wiring
from rotable.base.arrays import Floats, Ints, Records, borrowing_kernel


class Response(NamedTuple):
    """What a stock makes of a pipeline. `hazard` is worked out only where the item grounds systems."""

    backorders: float
    backorder_excess: float
    short: float
    availability_loss: float
    unfilled: float


@borrowing_kernel
def respond(
    mean: float, excess: float, stock: int, hole_share: float, slots: int, per_system: int, plug_in: int,
    another: float,
) -> Response:  # fmt: skip
    if hole_share == 0 and stock == 0:
        return Response(mean, excess, 0.0, 0.0, 1.0)
    lack = backorders_in_bursts(mean, excess, stock, another)
    if hole_share == 0:
        availability_loss = 0.0
    elif plug_in:
        availability_loss = availability_loss_of_mean(lack.expected, hole_share, slots, per_system)
    else:
        availability_loss = expected_availability_loss(mean, excess, stock, lack, hole_share, slots, per_system)
    return Response(lack.expected, lack.excess, lack.short, availability_loss, lack.unfilled)


@borrowing_kernel
def hold(points: Records, state: Records, at: int, stock: int) -> None:
    """Give a point this stock against the pipeline that it has."""
    point = points[at]
    here = state[at]
    here["stock"] = stock
    here["backorders"], here["backorder_excess"], here["short"], here["availability_loss"], here["unfilled"] = respond(
        here["mean"], here["excess"], stock,
        point["hole_share"], point["slots"], point["per_system"], point["plug_in"], point["another"],
    )  # fmt: skip


@borrowing_kernel
def loss(points: Records, at: int, state: Records, row: int) -> float:
    """What a point costs the goal's measure, in the state at `row`. The measure has set one of the three weights."""
    point = points[at]
    here = state[row]
    waits = point["per_backorder"] * here["backorders"]
    unfilled = point["per_unfilled"] * here["unfilled"]
    return float(point["weight"] * here["availability_loss"] + waits + unfilled)


@borrowing_kernel
def refresh(points: Records, wiring: Wiring, state: Records, at: int) -> None:
    """Bring one point up to date with the points that it waits for."""
    fill_pipeline(points, wiring, state, at)
    hold(points, state, at, state[at]["stock"])


@borrowing_kernel
def fill_pipeline(points: Records, wiring: Wiring, state: Records, at: int) -> None:
    point = points[at]
    here = state[at]
    mean = point["mean"]
    excess = point["excess"]
    for link in range(wiring.first_input[at], wiring.first_input[at + 1]):
        source = state[wiring.source[link]]
        share = wiring.share[link]
        mean += share * source["backorders"]
        excess += share * share * source["backorder_excess"] + wiring.clumping[link] * source["backorders"]
    if point["poisson"]:
        excess = 0.0
    here["mean"] = mean
    here["excess"] = excess


@borrowing_kernel
def _refresh_all(points: Records, wiring: Wiring, state: Records) -> None:
    for at in range(len(points)):
        refresh(points, wiring, state, at)


def independent_state(graph: Graph, stock: Ints) -> Records:
    """Every point's pipeline and backorders, taking the points as independent."""
    state = np.zeros(len(graph), STATE)
    state["stock"] = stock
    _refresh_all(graph.points, graph.wiring, state)
    return state


@borrowing_kernel
def try_stock(points: Records, wiring: Wiring, state: Records, saved: Records, at: int, units: int) -> None:
    """Add `units` at a point and refresh all that it reaches, in `state`. `saved` gets those points as they were."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        saved[link - first] = state[reached]
        if reached == at:
            state[at]["stock"] += units
        refresh(points, wiring, state, reached)


@borrowing_kernel
def availability_loss_removed(points: Records, wiring: Wiring, state: Records, saved: Records, at: int) -> float:
    """Since `try_stock`, weighted over the sites. Under a fill rate or a wait, it is that loss instead."""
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
    """Take back `try_stock`."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        state[wiring.reached[link]] = saved[link - first]


@borrowing_kernel
def shortage_probabilities(state: Records, burst: Floats, short: Floats, fill_rate: Floats) -> None:
    """The probability of a backorder, and that a demand finds a spare on the shelf."""
    for at in range(len(state)):
        here = state[at]
        lack = backorders_in_bursts(here["mean"], here["excess"], here["stock"], batch_continuation(burst[at]))
        short[at] = lack.short
        fill_rate[at] = max(1 - lack.unfilled, 0.0)
