"""What a search within one item family changes in place, and how it logs its moves and pauses.

The kernels cannot call Python, so they pause after a fixed amount of work. The cursor tells them where to go on.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import STATE, Wiring
from rotable.analysis.pipelines import loss
from rotable.base.arrays import Floats, Records, borrowing_kernel
from rotable.base.progress import checkpoint
from rotable.planning.tuning import (
    FINEST_STRIDE,
    LEAST_LOG_LINES,
    LOG_LINES_PER_POINT,
    LONGEST_STRIDE,
    WIDE_PIPELINE,
    WORK_BETWEEN_CHECKPOINTS,
)

CHANGE = np.dtype([("point", "i8"), ("units", "i8"), ("cost", "f8"), ("loss", "f8")])
"""One line of the log. The last line of a move holds the family's totals after it. Its other lines have a NaN loss."""

CURSOR = np.dtype(
    [
        ("multiplier", "f8"),  # the loss that a unit of money must remove
        ("cost", "f8"),  # of the family's stock now
        ("loss", "f8"),
        ("level", "i8"),  # the multipliers begun so far
        ("phase", "i8"),  # those begun since the log was last emptied
        ("restarts", "i8"),  # the times that the log was full at this multiplier
        ("has_begun", "i8"),  # 1 once this multiplier's totals are set
        ("sweep", "i8"),
        ("point", "i8"),  # the next to visit in this sweep
        ("has_moved", "i8"),  # 1 if this sweep has changed the stock
        ("lines", "i8"),  # in the log
        ("is_full", "i8"),  # 1 if the log must be emptied
        ("work", "i8"),  # left before the next pause
    ]
)


class Trail(NamedTuple):
    """The arrays that a search changes in place."""

    state: Records
    saved: Records
    """Three rows of states: for undoing a move, a move within that move, and a trial at one member of a pool."""
    owned: Records
    """The ledger of owned units, by point. See `owned_units.LEDGER`."""
    break_even: Floats
    """By point: the multiplier at which its next unit would have paid, when it was last tried."""
    log: Records
    cursor: Records
    """One record of `CURSOR`."""


def new_trail(state: Records, owned: Records, multiplier: float) -> Trail:
    """Prepare a search that starts from `state`."""
    count = len(state)
    cursor = np.zeros(1, CURSOR)
    cursor["multiplier"] = multiplier
    log = np.empty(LEAST_LOG_LINES + LOG_LINES_PER_POINT * count, CHANGE)
    return Trail(state, np.empty((3, count), STATE), owned, np.full(count, np.inf), log, cursor)


def run_to_end(search: Callable[[], bool], trail: Trail) -> list[Records]:
    """Call a search kernel until it says that it is done, and give its log in pieces.

    Each call visits at least one point, and the kernels bound their sweeps and multipliers, so the loop ends.
    """
    cursor = trail.cursor[0]
    pieces = []
    is_done = False
    while not is_done:
        checkpoint()
        cursor["work"] = WORK_BETWEEN_CHECKPOINTS
        is_done = search()
        if is_done or cursor["is_full"]:
            pieces.append(trail.log[: cursor["lines"]].copy())
            cursor["lines"] = 0
            cursor["is_full"] = 0
    return pieces


@borrowing_kernel
def begin_level(points: Records, trail: Trail) -> None:
    """Start the sweeps at the cursor's multiplier. The loss is summed afresh, so that rounding does not build up."""
    cursor = trail.cursor[0]
    total = 0.0
    for at in range(len(points)):
        total += loss(points, at, trail.state, at)
    cursor["loss"] = total
    cursor["has_begun"] = 1
    cursor["sweep"] = 0
    cursor["point"] = 0
    cursor["has_moved"] = 0


@borrowing_kernel
def count_work(wiring: Wiring, state: Records, cursor: Records, at: int) -> None:
    """Count the work of one trial at a point. A wide pipeline takes longer to sum."""
    reached = wiring.first_reached[at + 1] - wiring.first_reached[at]
    width = math.sqrt(state[at]["mean"]) if state[at]["mean"] > 0 else 0.0
    cursor[0]["work"] -= reached * (1 + int(width / WIDE_PIPELINE))


@borrowing_kernel
def next_stride(stride: int, mean: float, stock: int) -> int:
    """Give the units of the next move at a point, after a move of `stride` units has paid."""
    return min(2 * stride, 1 + int(max(mean * LONGEST_STRIDE, stock * FINEST_STRIDE)))


@borrowing_kernel
def has_room(log: Records, cursor: Records, lines: int) -> bool:
    """Tell whether the log can take more lines. If it cannot, mark it to be emptied."""
    if cursor[0]["lines"] + lines > len(log):
        cursor[0]["is_full"] = 1
        return False
    return True


@borrowing_kernel
def log_change(log: Records, cursor: Records, at: int, units: int) -> None:
    """Log the change at one point of a move."""
    line = log[cursor[0]["lines"]]
    line["point"] = at
    line["units"] = units
    line["loss"] = math.nan
    cursor[0]["lines"] += 1


@borrowing_kernel
def log_totals(log: Records, cursor: Records, gain: float, spent: float) -> None:
    """End a move in the log with the family's new totals."""
    totals = cursor[0]
    totals["cost"] += spent
    totals["loss"] -= gain
    if totals["lines"] > 0:
        line = log[totals["lines"] - 1]
        line["cost"] = totals["cost"]
        line["loss"] = max(totals["loss"], 0.0)


@borrowing_kernel
def log_move(wiring: Wiring, trail: Trail, at: int, gain: float, spent: float) -> None:
    """Log a move that began at a point. The first row of `trail.saved` holds the states from before it."""
    first = wiring.first_reached[at]
    for link in range(first, wiring.first_reached[at + 1]):
        reached = wiring.reached[link]
        change = trail.state[reached]["stock"] - trail.saved[0, link - first]["stock"]
        if change != 0:
            log_change(trail.log, trail.cursor, reached, change)
    log_totals(trail.log, trail.cursor, gain, spent)
