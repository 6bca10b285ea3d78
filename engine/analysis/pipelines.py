"""Pipelines (eq. 7 and 8), backorders and availability factors, point by point."""

import math

from rotable.analysis.backorders import backorders, systems_down
from rotable.analysis.graph import Wiring
from rotable.base.arrays import Floats, Records, kernel

NEARLY_ALL = 1 - 1e-4


@kernel
def respond(
    mean: float, excess: float, stock: int, own_share: float, slots: int, per_system: int, plug_in: int
) -> tuple[float, float, float, float]:
    """Expected backorders and their excess; for a top-level item also their probability, and the hazard.

    The hazard is -log of the item's factor in eq. 1 or 3. It stays finite and sloped where the factor is 0.
    """
    if own_share == 0 and stock == 0:
        return mean, excess, 0.0, 0.0
    expected, backorder_excess, short, log_covered = backorders(mean, excess, stock)
    holes = own_share * expected / slots
    if own_share == 0:
        hazard = 0.0
    elif plug_in:
        hazard = per_system * (max(holes - NEARLY_ALL, 0.0) / (1 - NEARLY_ALL) - math.log1p(-min(holes, NEARLY_ALL)))
    elif slots == 1 and own_share == 1:
        hazard = -log_covered if short > 0.5 else -math.log1p(-short)
    else:
        pairs = max(backorder_excess + expected * expected, 0.0)
        # A geometric tail with these moments bounds how often there are more holes than slots.
        overflow = expected * (pairs / (pairs + 2 * expected + 1e-300)) ** slots
        if expected < 1e-10 or (per_system <= 2 and overflow < 1e-10 + 1e-7 * expected):
            squared = (own_share * pairs + expected) * own_share / (slots * slots)
            hazard = -math.log1p((per_system - 1) * per_system / 2 * squared - per_system * holes)
        else:
            down, up = systems_down(mean, excess, stock, short, own_share, slots, per_system)
            up += math.exp(log_covered) if short > 0.5 else 1 - short
            hazard = -math.log1p(-down) if down < 0.5 else -math.log(up) if up > 1e-250 else 576 + holes
    return expected, backorder_excess, short, hazard


@kernel
def refresh(points: Records, wiring: Wiring, state: Records, at: int) -> None:
    """Bring one point up to date with the points that it waits for."""
    point, here = points[at], state[at]
    mean, excess = point["mean"], point["excess"]
    for link in range(wiring.first_input[at], wiring.first_input[at + 1]):
        source, share = state[wiring.source[link]], wiring.share[link]
        mean += share * source["backorders"]
        excess += share * share * source["backorder_excess"]
    if point["poisson"]:
        excess = 0.0
    here["mean"], here["excess"] = mean, excess
    here["backorders"], here["backorder_excess"], here["short"], here["hazard"] = respond(
        mean, excess, here["stock"], point["own_share"], point["slots"], point["per_system"], point["plug_in"]
    )


@kernel
def refresh_all(points: Records, wiring: Wiring, state: Records) -> None:
    for at in range(len(points)):
        refresh(points, wiring, state, at)


@kernel
def shelf_odds(state: Records, short: Floats, fill_rate: Floats) -> None:
    """The probability of a backorder, and that a demand finds a spare on the shelf."""
    for at in range(len(state)):
        here = state[at]
        short[at] = backorders(here["mean"], here["excess"], here["stock"])[2]
        fill_rate[at] = 1 - backorders(here["mean"], here["excess"], here["stock"] - 1)[2]
