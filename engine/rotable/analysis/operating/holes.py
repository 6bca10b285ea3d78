"""From the items' backorders to each site's holes, its running share, and the profile of each queue that it feeds.

At a site with `systems_needed`, each hole keeps one system down. So its running share is a function of its holes
(eq. D.1), and this module finds the mean of that function from the holes' mean and variance.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import backorders
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.empty_positions import (
    counted,
    find_empty_shares,
    mean_empty_share,
    subtract_empty_positions,
)
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.passes import Scratch
from rotable.analysis.operating.tuning import LEAST_HOLES_KEPT, MOST_FALL, MOST_RISE, NEGLIGIBLE_AMOUNT
from rotable.base.arrays import TINY, Floats, Record, Records, borrowing_kernel, inlined_kernel

HOLES = np.dtype(
    [
        ("mean", "f8"),
        ("variance", "f8"),
        ("narrowed", "f8"),  # the variance, once one item's holes are allowed to hold back those of the others
        ("between_items", "f8"),  # the probability that two holes are of different items
        ("lacking", "f8"),  # the mean share of the systems needed that are down: 1 - the running share
        ("slope", "f8"),  # what one more hole adds to `lacking`
        ("new_holes", "f8"),  # a day
        ("next_running", "f8"),  # the running share that the next iterate will have, about
        ("any_hole", "f8"),  # the probability of at least one hole
        # Each queue gives its own estimate of two figures. These are sums of them, weighted by the variance it causes.
        ("total_weight", "f8"),
        ("beyond_mean", "f8"),  # `lacking`, less what it would be if the holes were always at their mean
        ("any_per_hole", "f8"),  # `any_hole` over the mean
    ]
)
"""The holes of one site."""


class Shortfall(NamedTuple):
    """The holes of a site and what they cost it, on average or at one node of a queue."""

    holes: float
    lacking: float
    any_hole: float


@inlined_kernel
def _lacking(fleet: Record, holes: float, variance: float) -> float:
    """Give the mean share of the systems needed that are down, E[max(holes - slack, 0)] / needed (eq. D.1)."""
    if fleet["slack"] == 0:
        return float(holes / fleet["needed"])
    lacking = backorders(holes, variance - holes, fleet["slack"]).expected / fleet["needed"]
    # The fit can have more holes than there are systems. A site never lacks more than the share of them that is down.
    return float(min(lacking, max(holes / fleet["systems"], (holes - fleet["slack"]) / fleet["needed"])))


@inlined_kernel
def _slope(fleet: Record, holes: float, variance: float) -> float:
    """Give what one more hole adds to `_lacking`, which is P(holes ≥ slack) / needed."""
    no_system_spare = backorders(holes, variance - holes, fleet["slack"] - 1).short if fleet["slack"] else 1.0
    return float(no_system_spare / fleet["needed"])


@borrowing_kernel
def _shortfall(fleet: Record, holes: float, variance: float) -> Shortfall:
    """Give what holes with this mean and variance cost a site."""
    is_needed = fleet["counts_any_hole"] and fleet["systems"] > 1
    any_hole = backorders(holes, variance - holes, 0).short if is_needed else 1.0
    any_hole = max(min(any_hole, holes), holes / fleet["systems"])  # there are from 1 to `systems` holes, if any
    return Shortfall(holes, _lacking(fleet, holes, variance), any_hole)


@borrowing_kernel
def _shortfall_with_feedback(
    fleet: Record, holes: float, variance: float, between_items: float, running: float
) -> Shortfall:
    """Give the `_shortfall` of a site, once each item's holes are allowed to slow the other items' failures (eq. D.18).

    Each item's throttle takes the other items' effect as the site's mean share, `running`. In truth, with x holes every
    step up is multiplied by u(x) / `running`, where u is the running share of eq. D.1. That applies to the share
    `between_items` of the steps. Take u as a straight line, u(x) = u - slope × (x - holes), and the holes as normal.
    They are then normal again, with

        narrowing = 1 + between_items × variance × slope / running
        new variance = variance / narrowing
        new mean = holes - between_items × (1 - u / running) × new variance
    """
    narrowing = 1 + between_items * variance * _slope(fleet, holes, variance) / running
    running_here = 1 - _lacking(fleet, holes, variance)
    shift = between_items * variance * (1 - running_here / running) / narrowing
    shift = min(shift, fleet["most_shift"] * math.sqrt(variance))
    return _shortfall(fleet, max(holes - shift, 0.0), variance / narrowing)


@borrowing_kernel
def next_running(running: float, lacking: float, response: float) -> float:
    """Give a site's next running share, by one step of Newton's method (eq. D.21).

    The holes are about in proportion to the running share. `response` is their mean times the slope of `lacking`.
    """
    step = (1 - lacking - running) / (1 + response / running)
    return min(max(running + step, running / MOST_FALL), MOST_RISE * running)


@borrowing_kernel
def count_holes(tables: Tables, scratch: Scratch, running: Floats, sites: Records, shares: Floats) -> None:
    """Fill `sites`, and the running `shares` by queue and node, from the backorders in `scratch`."""
    _add_up_items(tables, scratch, sites)
    for where, site in enumerate(sites):
        if tables.fleets[where]["needed"] > 0:
            _narrow(tables.fleets[where], site, site["between_items"], running[where])
            site["next_running"] = next_running(running[where], site["lacking"], site["slope"] * site["mean"])
            site["total_weight"] = 0.0
            site["beyond_mean"] = 0.0
            site["any_per_hole"] = 0.0

    for index in range(len(tables.queues)):
        for number in range(shares.shape[1]):
            shares[index, number] = 1.0
        for entry in range(tables.first_feeder[index], tables.first_feeder[index + 1]):
            where = tables.feeders[entry]["site"]
            is_slowed = tables.fleets[where]["needed"] > 0 and sites[where]["mean"] > NEGLIGIBLE_AMOUNT
            if is_slowed:
                _subtract_feeder(tables, scratch, sites, index, entry, running[where], shares[index])
            if tables.feeders[entry]["empty"] > 0:
                subtract_empty_positions(tables, scratch.by_node[entry], index, entry, is_slowed, shares[index])

    # The queues' estimates know the shape of the holes' distribution, so they replace the one from two moments.
    for where, site in enumerate(sites):
        fleet = tables.fleets[where]
        if site["total_weight"] > 0:
            lacking_at_mean = max(site["mean"] - fleet["slack"], 0.0) / fleet["needed"]
            site["lacking"] = lacking_at_mean + site["beyond_mean"] / site["total_weight"]
            site["any_hole"] = min(site["mean"] * site["any_per_hole"] / site["total_weight"], 1.0)
        if fleet["systems"] == 1:
            site["any_hole"] = site["mean"]


@borrowing_kernel
def count_holes_without_throttle(tables: Tables, scratch: Scratch, running: Floats, sites: Records) -> None:
    """Fill `sites` from backorders that were found with no throttle, as the mean-field method needs (eq. D.24)."""
    _add_up_items(tables, scratch, sites)
    for where, site in enumerate(sites):
        if tables.fleets[where]["needed"] > 0:
            # No item has narrowed its own holes, so all of the variance is narrowed here.
            _narrow(tables.fleets[where], site, 1.0, running[where])


@borrowing_kernel
def _narrow(fleet: Record, site: Record, share: float, running: float) -> None:
    """Narrow a `share` of the variance of a site's holes as in eq. D.18, and set the figures that follow from it."""
    variance = max(site["variance"], 0.0)
    site["narrowed"] = variance / (1 + share * variance * _slope(fleet, site["mean"], variance) / running)
    shortfall = _shortfall(fleet, site["mean"], site["narrowed"])
    site["lacking"] = shortfall.lacking
    site["any_hole"] = shortfall.any_hole
    site["slope"] = _slope(fleet, site["mean"], site["narrowed"])


@borrowing_kernel
def _add_up_items(tables: Tables, scratch: Scratch, sites: Records) -> None:
    """Set the mean and the variance of the holes of each site and each feeder (eq. D.17), and the empty positions."""
    figures = scratch.figures
    find_empty_shares(tables, figures.backorders, figures.availability_loss, scratch.empty)
    variances = scratch.squares  # by point. The array is borrowed, and left empty again
    for site in sites:
        site["mean"] = 0.0
        site["variance"] = 0.0
        site["between_items"] = 0.0
    for at, point in enumerate(tables.points):
        if point["site"] != NO_SITE:
            site = sites[point["site"]]
            plain = scratch.state[at]
            share = point["hole_share"]
            expected = counted(point, figures.backorders[at], figures.availability_loss[at])
            in_plain = counted(point, plain["backorders"], plain["availability_loss"])
            # Conditioning corrects only the mean backorders. Their pairs are taken to change in proportion.
            pairs = (plain["backorder_excess"] + in_plain**2) * expected / max(in_plain, TINY)
            variances[at] = max(share * expected + share * share * (pairs - expected * expected), 0.0)
            site["mean"] += share * expected
            site["variance"] += variances[at]
            site["between_items"] += (share * expected) ** 2  # for now, the sum of squares
    for site in sites:
        site["between_items"] = max(1 - site["between_items"] / max(site["mean"] ** 2, TINY), 0.0)

    for index, queue in enumerate(tables.queues):
        for feeder in tables.feeders[tables.first_feeder[index] : tables.first_feeder[index + 1]]:
            feeder["holes"] = 0.0
            feeder["variance"] = 0.0
            feeder["empty"] = 0.0
            sites[feeder["site"]]["variance"] += feeder["covariance"] * queue["shared"]
        for entry in range(tables.top_level.first[index], tables.top_level.first[index + 1]):
            at = tables.top_level.entries[entry]
            feeder = tables.feeders[tables.feeder[entry]]
            point = tables.points[at]
            loss = figures.availability_loss[at]
            feeder["holes"] += point["hole_share"] * counted(point, figures.backorders[at], loss)
            if point["tolerated"]:
                empty = mean_empty_share(point, tables.fleets, figures.backorders[at], loss)
                feeder["empty"] += tables.entry_load[entry] * empty
            feeder["variance"] += variances[at]
    for at in range(len(variances)):
        variances[at] = 0.0


@borrowing_kernel
def _subtract_feeder(
    tables: Tables, scratch: Scratch, sites: Records, index: int, entry: int, running: float, shares: Floats
) -> None:
    """Subtract from a queue's profile, `shares`, the load that one feeder's down systems do not bring (eq. D.19).

    The site's holes are found at each node of the queue, with all the other queues as they are on average. Their
    averages over the nodes are this queue's estimate of the site's figures, which is added to the sums in `sites`.
    """
    feeder = tables.feeders[entry]
    queue = tables.queues[index]
    nodes = tables.nodes[index]
    by_node = scratch.by_node[entry]
    site = sites[feeder["site"]]
    fleet = tables.fleets[feeder["site"]]

    # The holes in the items that the queue reaches are scaled to their mean with all the queues allowed for.
    mean_over_nodes = 0.0
    variance_within_nodes = 0.0
    for number, node in enumerate(nodes):
        mean_over_nodes += node["weight"] * by_node[number]["holes"]
        variance_within_nodes += node["weight"] * by_node[number]["variance"]
    scale = feeder["holes"] / max(mean_over_nodes, TINY)
    # At a given level, a job of one item is not a job of another. That negative covariance lowers the variance.
    variance_left = max(1 - feeder["covariance"] * (1 - queue["shared"]) / max(variance_within_nodes, TINY), 0.0)

    # The site's other holes will follow its running share to the next iterate. Without that, the steps would swing.
    change = min(site["next_running"] / running, MOST_RISE)
    other_holes = change * max(site["mean"] - feeder["holes"], 0.0)
    other_variance = change * max(site["variance"] - feeder["variance"] - feeder["covariance"] * queue["shared"], 0.0)
    wanted_holes = feeder["holes"] + other_holes

    # The feedback should change only the shape. So a first round finds the factor that keeps the mean.
    factor = 1.0
    for _ in range(2):
        holes = squares = lacking = any_hole = 0.0
        for number, node in enumerate(nodes):
            mean = factor * (scale * by_node[number]["holes"] + other_holes)
            variance = factor * (scale * variance_left * by_node[number]["variance"] + other_variance)
            here = _shortfall_with_feedback(fleet, mean, variance, site["between_items"], running)
            holes += node["weight"] * here.holes
            squares += node["weight"] * here.holes**2
            lacking += node["weight"] * here.lacking
            any_hole += node["weight"] * here.any_hole
            by_node[number]["running"] = max(1 - here.lacking, 0.0)
        factor = wanted_holes / max(holes, LEAST_HOLES_KEPT * wanted_holes)

    # No share is below 0, which raises their mean. At a site that is mostly down, that would grow from step to step.
    mean_running = 0.0
    for number, node in enumerate(nodes):
        mean_running += node["weight"] * by_node[number]["running"]
    wanted_running = max(1 - lacking, min(site["next_running"], running))
    lowering = min(wanted_running / max(mean_running, TINY), 1.0)
    for number in range(len(nodes)):
        shares[number] -= feeder["load"] / queue["load"] * (1 - lowering * by_node[number]["running"])

    weight = max(squares - holes * holes, NEGLIGIBLE_AMOUNT)
    site["total_weight"] += weight
    site["beyond_mean"] += weight * (lacking - max(holes - fleet["slack"], 0.0) / fleet["needed"])
    site["any_per_hole"] += weight * any_hole / max(holes, TINY)
