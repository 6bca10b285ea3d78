"""From the items' backorders to each site's holes, its running share, and what each shop sees of that."""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import backorders
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.passes import Scratch
from rotable.base.arrays import TINY, Floats, Records, borrowing_kernel

HOLES = np.dtype(
    [
        ("mean", "f8"),
        ("variance", "f8"),
        ("narrowed", "f8"),  # the same, once one item's holes are allowed to hold back the others'
        ("spread", "f8"),  # the chance that two holes are of different items
        ("lacking", "f8"),  # the mean share of the systems needed that it is without
        ("slope", "f8"),  # of that share, for one hole more
        ("new_holes", "f8"),  # a day
        ("next_running", "f8"),
        ("any", "f8"),  # the probability of a hole
        # Each shop has its own view of two figures. These are sums, weighted by the variance that it causes.
        ("views", "f8"),
        ("beyond_mean", "f8"),  # what it lacks beyond what its mean holes alone would cost
        ("any_per_hole", "f8"),
    ]
)


class Shortfall(NamedTuple):
    holes: float
    lacking: float
    slope: float
    any: float


@borrowing_kernel
def _shortfall(fleets: Records, site: int, holes: float, variance: float, others: float, running: float) -> Shortfall:
    """A share `others` of the variance is between items. Each item's own throttle knows only the site's mean running
    share, so where the site runs less than that, the holes of the others are fewer, and the other way round."""
    fleet = fleets[site]
    needed = fleet["needed"]
    slack = fleet["slack"]
    excess = variance - holes
    slope = backorders(holes, excess, slack - 1).short / needed if slack else 1 / needed
    lacking = (backorders(holes, excess, slack).expected if slack else holes) / needed
    stiffness = 1 + others * variance * slope / running
    pull = others * variance * (1 - (1 - lacking) / running) / stiffness
    settled = max(holes - min(pull, fleet["most_pull"] * math.sqrt(variance)), 0.0)
    excess = variance / stiffness - settled
    lacking = (backorders(settled, excess, slack).expected if slack else settled) / needed
    some = backorders(settled, excess, 0).short if fleet["whole"] and fleet["systems"] > 1 else 1.0
    return Shortfall(settled, lacking, slope, max(min(some, settled), settled / fleet["systems"]))


@borrowing_kernel
def next_running(running: float, lacking: float, response: float) -> float:
    """A step of Newton's method. Holes, which cost `response`, are about in proportion to the running share."""
    return min(max(running + (1 - lacking - running) / (1 + response / running), running / 4), 2 * running)


@borrowing_kernel
def _add_up_items(tables: Tables, room: Scratch, sites: Records, variances: Floats) -> None:
    for site in sites:
        site["mean"] = site["variance"] = site["spread"] = 0.0
    for at, point in enumerate(tables.points):
        if point["site"] != NO_SITE:
            site = sites[point["site"]]
            here = room.state[at]
            share = point["hole_share"]
            expected = room.figures.backorders[at]
            pairs = (here["backorder_excess"] + here["backorders"] ** 2) * expected / max(here["backorders"], TINY)
            variances[at] = max(share * expected + share * share * (pairs - expected * expected), 0.0)
            site["mean"] += share * expected
            site["variance"] += variances[at]
            site["spread"] += (share * expected) ** 2
    for site in sites:
        site["spread"] = max(1 - site["spread"] / max(site["mean"] ** 2, TINY), 0.0)

    for index, queue in enumerate(tables.queues):
        feeders = tables.feeders[tables.first_feeder[index] : tables.first_feeder[index + 1]]
        for feeder in feeders:
            feeder["holes"] = feeder["variance"] = 0.0
            sites[feeder["site"]]["variance"] += feeder["covariance"] * queue["shared"]
        for entry in range(tables.fitted.first[index], tables.fitted.first[index + 1]):
            at = tables.fitted.entries[entry]
            feeder = tables.feeders[tables.feeder[entry]]
            feeder["holes"] += tables.points[at]["hole_share"] * room.figures.backorders[at]
            feeder["variance"] += variances[at]


@borrowing_kernel
def _over_nodes(
    tables: Tables, room: Scratch, sites: Records, index: int, entry: int, running: float, shares: Floats
) -> None:
    """One site at each of one shop's nodes, with all else as it is on average. Takes what it lacks off `shares`."""
    feeder = tables.feeders[entry]
    queue = tables.queues[index]
    nodes = tables.nodes[index]
    by_node = room.by_node[entry]
    where = feeder["site"]
    site = sites[feeder["site"]]
    found = within = 0.0
    for number, node in enumerate(nodes):
        found += node["weight"] * by_node[number]["holes"]
        within += node["weight"] * by_node[number]["variance"]
    scale = feeder["holes"] / max(found, TINY)
    other_holes = max(site["mean"] - feeder["holes"], 0.0)
    other_variance = max(site["variance"] - feeder["variance"] - feeder["covariance"] * queue["shared"], 0.0)
    # At a given level, one item's job is not another's.
    exclusive = max(1 - feeder["covariance"] * (1 - queue["shared"]) / max(within, TINY), 0.0)

    # The other holes will follow the running share to its next guess. Without that, the steps would swing.
    follow = min(site["next_running"] / running, 2.0)
    other_holes, other_variance, aim = (
        other_holes * follow,
        other_variance * follow,
        feeder["holes"] + other_holes * follow,
    )
    level = 1.0  # `_shortfall` gives the shape only: the first round finds the factor that keeps the mean
    for _ in range(2):
        holes = squares = lacking = some = 0.0
        for number, node in enumerate(nodes):
            mean = level * (scale * by_node[number]["holes"] + other_holes)
            variance = level * (scale * exclusive * by_node[number]["variance"] + other_variance)
            here = _shortfall(tables.fleets, where, mean, variance, site["spread"], running)
            holes = holes + node["weight"] * here.holes
            squares = squares + node["weight"] * here.holes**2
            lacking = lacking + node["weight"] * here.lacking
            some = some + node["weight"] * here.any
            by_node[number]["running"] = max(1 - here.lacking, 0.0)
        level = aim / max(holes, 1e-3 * aim)
    # No share is below 0, which lifts their mean. In a site that is mostly down that lift would feed itself.
    lifted = 0.0
    for number, node in enumerate(nodes):
        lifted += node["weight"] * by_node[number]["running"]
    factor = min(max(1 - lacking, min(site["next_running"], running)) / max(lifted, TINY), 1.0)
    for number in range(len(nodes)):
        shares[number] -= feeder["load"] / queue["load"] * (1 - factor * by_node[number]["running"])
    view = max(squares - holes * holes, 1e-100)
    fleet = tables.fleets[where]
    site["views"] += view
    site["beyond_mean"] += view * (lacking - max(holes - fleet["slack"], 0.0) / fleet["needed"])
    site["any_per_hole"] += view * some / max(holes, TINY)


@borrowing_kernel
def count_holes_without_throttle(tables: Tables, room: Scratch, running: Floats, sites: Records) -> None:
    """Fill `sites` from backorders that were found with no throttle, as the mean-field method needs."""
    _add_up_items(tables, room, sites, room.squares)
    for at in range(len(room.squares)):
        room.squares[at] = 0.0
    for where, site in enumerate(sites):
        if tables.fleets[where]["needed"] > 0:
            # No item has narrowed its own holes, so all the variance is narrowed here.
            variance = max(site["variance"], 0.0)
            slope = _shortfall(tables.fleets, where, site["mean"], variance, 0.0, 1.0).slope
            site["narrowed"] = variance / (1 + variance * slope / running[where])
            shortfall = _shortfall(tables.fleets, where, site["mean"], site["narrowed"], 0.0, 1.0)
            site["lacking"] = shortfall.lacking
            site["any"] = shortfall.any


@borrowing_kernel
def count_holes(tables: Tables, room: Scratch, running: Floats, sites: Records, shares: Floats) -> None:
    """Fills `sites`, and the running `shares` by queue and node."""
    _add_up_items(tables, room, sites, room.squares)
    for at in range(len(room.squares)):
        room.squares[at] = 0.0
    for where, site in enumerate(sites):
        if tables.fleets[where]["needed"] > 0:
            variance = max(site["variance"], 0.0)
            slope = _shortfall(tables.fleets, where, site["mean"], variance, 0.0, 1.0).slope
            site["narrowed"] = variance / (1 + site["spread"] * variance * slope / running[where])
            plain = _shortfall(tables.fleets, where, site["mean"], site["narrowed"], 0.0, 1.0)
            site["lacking"] = plain.lacking
            site["slope"] = plain.slope
            site["any"] = plain.any
            site["views"] = site["beyond_mean"] = site["any_per_hole"] = 0.0
            site["next_running"] = next_running(running[where], site["lacking"], site["slope"] * site["mean"])
    for index in range(len(tables.queues)):
        for number in range(shares.shape[1]):
            shares[index, number] = 1.0
        for entry in range(tables.first_feeder[index], tables.first_feeder[index + 1]):
            where = tables.feeders[entry]["site"]
            if tables.fleets[where]["needed"] > 0 and sites[where]["mean"] > 1e-100:
                _over_nodes(tables, room, sites, index, entry, running[where], shares[index])
    for where, site in enumerate(sites):
        fleet = tables.fleets[where]
        if site["views"] > 0:
            site["lacking"] = (
                max(site["mean"] - fleet["slack"], 0.0) / fleet["needed"] + site["beyond_mean"] / site["views"]
            )
            site["any"] = min(site["mean"] * site["any_per_hole"] / site["views"], 1.0)
        if fleet["systems"] == 1:
            site["any"] = site["mean"]
