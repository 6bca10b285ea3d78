"""Redundancy at the operating point: the systems that it keeps down, and the empty positions, which do not fail.

Each fleet point with redundancy has a *filled share*: the share of the positions in running systems that hold a unit.
It slows the item's failures in the same way as the running share slows those of the whole fleet (eq. F.7 and F.8).
"""

import math

import numpy as np

from rotable.analysis.operating.layout import Tables
from rotable.analysis.redundancy import systems_of
from rotable.base.arrays import TINY, Floats, Record, Records, borrowing_kernel, inlined_kernel


@inlined_kernel
def counted(point: Record, backorders: float, availability_loss: float) -> float:
    """Give the count of which the share `hole_share` keeps a system down.

    That is the point's backorders. With redundancy, it is the systems that the item keeps down.
    """
    if point["tolerated"]:
        return -systems_of(point) * math.expm1(-availability_loss)
    return backorders


def holes_by_point(points: Records, backorders: Floats, availability_loss: Floats) -> Floats:
    """Give the mean holes of every point that keep a system down: `hole_share` times `counted`."""
    holes = np.asarray(points["hole_share"] * backorders)
    at = np.flatnonzero((points["tolerated"] > 0) & (points["hole_share"] > 0))
    holes[at] = -points["positions"][at] / points["fitted"][at] * np.expm1(-availability_loss[at])
    return holes


@inlined_kernel
def empty_share(point: Record, holes: float, grounded: float) -> float:
    """Give 1 less the filled share, for so many holes and so many systems that they keep from running (eq. F.7)."""
    if grounded == 0:
        return float(min(holes / point["positions"], 1.0))
    running = max(point["positions"] - point["fitted"] * grounded, TINY)
    in_running = max(holes - (point["tolerated"] + 1) * grounded, 0.0)
    return float(min(in_running / running, point["tolerated"] / point["fitted"]))


@inlined_kernel
def mean_empty_share(point: Record, fleets: Records, backorders: float, availability_loss: float) -> float:
    """Give `empty_share` from the figures of a fleet point. Without `systems_needed`, every system runs."""
    is_slowing = fleets[point["site"]]["needed"] > 0
    return empty_share(point, backorders, counted(point, backorders, availability_loss) if is_slowing else 0.0)


@borrowing_kernel
def find_empty_shares(tables: Tables, backorders: Floats, availability_loss: Floats, empty: Floats) -> None:
    """Fill `empty` with the `mean_empty_share` of each of `tables.redundant`, from figures by point."""
    for number, at in enumerate(tables.redundant):
        empty[number] = mean_empty_share(tables.points[at], tables.fleets, backorders[at], availability_loss[at])


@borrowing_kernel
def subtract_empty_positions(
    tables: Tables, by_node: Records, index: int, entry: int, has_running: bool, shares: Floats
) -> None:
    """Subtract from a queue's profile, `shares`, the load that one feeder's empty positions do not bring (eq. F.8).

    `by_node` holds the feeder's figures. Its running shares count only if it `has_running`.
    """
    mean_running = 0.0
    mean_empty = 0.0
    for number, node in enumerate(tables.nodes[index]):
        running = by_node[number]["running"] if has_running else 1.0
        mean_running += node["weight"] * running
        mean_empty += node["weight"] * running * by_node[number]["empty"]
    # The nodes give the shape. The mean is the one with all the queues allowed for.
    feeder = tables.feeders[entry]
    scale = feeder["empty"] * mean_running / max(mean_empty, TINY)
    for number in range(len(shares)):
        running = by_node[number]["running"] if has_running else 1.0
        empty = min(scale * by_node[number]["empty"], feeder["load"] - feeder["constant_load"])
        shares[number] -= running * empty / tables.queues[index]["load"]
