"""Pipelines (eq. 7 and 8), backorders and availability factors, point by point."""

import math

from engine.analysis.backorders import backorders, systems_down
from engine.analysis.graph import Wiring
from engine.arrays import Records, kernel

NEARLY_ALL = 1 - 1e-4


@kernel
def _hazard(
    mean: float, excess: float, stock: int, expected: float, short: float, log_covered: float,
    own_share: float, slots: int, per_system: int, plug_in: int,
) -> float:  # fmt: skip
    """-log of a top-level item's factor in eq. 1 or 3. It stays finite and sloped where the factor is 0."""
    holes = own_share * expected / slots
    if plug_in:
        return per_system * (max(holes - NEARLY_ALL, 0.0) / (1 - NEARLY_ALL) - math.log1p(-min(holes, NEARLY_ALL)))
    if slots == 1 and own_share == 1:
        return -log_covered if short > 0.5 else -math.log1p(-short)
    wide = max(excess, 0.0)
    if per_system == 1 and stock + slots > mean + 6 * math.sqrt(mean + wide) + 6 + 14 * wide / (mean + 1e-99):
        return -math.log1p(-holes)  # never more holes than systems
    down, up = systems_down(mean, excess, stock, short, own_share, slots, per_system)
    if down < 0.5:
        return -math.log1p(-down)
    up += math.exp(log_covered) if short > 0.5 else 1 - short
    return -math.log(up) if up > 1e-250 else 576 + holes


@kernel
def respond(
    mean: float, excess: float, stock: int, own_share: float, slots: int, per_system: int, plug_in: int
) -> tuple[float, float, float, float]:
    """Expected backorders, their excess, their probability and the hazard."""
    expected, backorder_excess, short, log_covered = backorders(mean, excess, stock)
    hazard = 0.0
    if own_share > 0:
        hazard = _hazard(mean, excess, stock, expected, short, log_covered, own_share, slots, per_system, plug_in)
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
def fill_rates(state: Records, out: Records) -> None:
    """The probability that a demand finds a spare on the shelf."""
    for at in range(len(state)):
        here = state[at]
        out[at] = 1 - backorders(here["mean"], here["excess"], here["stock"] - 1)[2] if here["stock"] > 0 else 0.0
