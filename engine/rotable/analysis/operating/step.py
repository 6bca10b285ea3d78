"""One step of the search for the operating point, which leads from an iterate to a better one.

A step is `solve_shops`, `count_backorders` and `improve`, in that order.
"""

from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import backorders_in_bursts, batch_continuation
from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import FLEET_POINT, NO_SITE
from rotable.analysis.operating.demand import fill_pipelines, pass_demand_on
from rotable.analysis.operating.empty_positions import counted
from rotable.analysis.operating.holes import count_holes, next_running
from rotable.analysis.operating.iterate import Iterate, clip_to_range
from rotable.analysis.operating.layout import Tables, by_sector
from rotable.analysis.operating.passes import Scratch, condition_on_levels, refresh_points
from rotable.analysis.operating.queues import solve_queue_at
from rotable.analysis.operating.shelf_pace import tabulate_shelves
from rotable.analysis.operating.throttle import tabulate_running
from rotable.analysis.operating.tuning import CUT_OFF, LEAST_TOLERANCE, MOST_BUNCHING
from rotable.base.arrays import TINY, Floats, Ints, Records, inlined_kernel, kernel
from rotable.shops.levels import shares_at


class OperatingPoint(NamedTuple):
    """The result of a search: its last iterate, and all that was computed from it."""

    tables: Tables
    scratch: Scratch
    sites: Records  # of the dtype `holes.HOLES`
    iterate: Iterate
    steps: int
    is_converged: bool
    residual: float
    is_mean_field: bool = False
    work: int = 0  # of the whole search, with the tries that failed, in updates of a stock point


def tolerance(precision: float, down: float) -> float:
    """Give the residual that counts as converged, where a share `down` of the systems is down (eq. D.22)."""
    return precision * min(down, 1.0) + LEAST_TOLERANCE


def solve_shops(tables: Tables, iterate: Iterate, weight_errors: Floats) -> None:
    """Compute all that follows from an iterate without the stock: the demand, the queues and the fixed pipelines.

    `weight_errors` is filled by queue and node, as `solve_queue_at` describes.
    """
    apply_iterate(tables, iterate)
    by_sector(tables, lambda queues: _solve_queues(tables, queues, iterate, weight_errors))
    fill_pipelines(tables)


@kernel
def apply_iterate(tables: Tables, iterate: Iterate) -> None:
    """Copy an iterate's figures for the points into the tables, and find the demand that it leads to."""
    clip_to_range(iterate)
    for at, flow in enumerate(tables.flows):
        flow["hole_part"] = iterate.hole_part[at]
        flow["accepted"] = iterate.accepted[at]
        flow["bunching"] = iterate.bunching[at]
    for number, at in enumerate(tables.redundant):
        tables.flows[at]["filled"] = iterate.filled[number]
    pass_demand_on(tables, iterate.running, iterate.kept)


@kernel
def _solve_queues(tables: Tables, queues: Ints, iterate: Iterate, weight_errors: Floats) -> None:
    for index in queues:
        levels = iterate.levels[index]
        solve_queue_at(tables, index, iterate.running, levels, iterate.shares[index], weight_errors[index])


def count_backorders(tables: Tables, scratch: Scratch, sites: Records, iterate: Iterate, shares: Floats) -> None:
    """Compute what depends on the stock: backorders, holes and running shares. Call `solve_shops` first.

    `shares` gets the running share by queue and node.
    """
    tabulate_running(tables.fleets, iterate.running, iterate.holes, iterate.variance, scratch.running_table)
    if len(tables.shelves.entries):
        tabulate_shelves(tables, scratch.running_table)
    refresh_points(tables, scratch.all_points, Pass(tables.points, scratch.state), scratch.running_table, True)
    condition_on_levels(tables, scratch, iterate.levels, iterate.shares)
    count_holes(tables, scratch, iterate.running, sites, shares)


@kernel
def improve(
    tables: Tables, scratch: Scratch, sites: Records, weight_errors: Floats, iterate: Iterate, better: Iterate
) -> tuple[float, float]:
    """Fill `better` with the next iterate. `count_backorders` must have filled its `shares`.

    Return the residual of `iterate`, and the highest share of systems down or of jobs sent away (eq. D.22).
    `weight_errors` is overwritten.
    """
    residual = 0.0
    down = 0.0
    for where, site in enumerate(sites):
        fleet = tables.fleets[where]
        running = iterate.running[where]
        better.running[where] = 1.0
        better.holes[where] = 0.0
        better.variance[where] = 0.0
        if fleet["needed"] > 0:
            better.running[where] = next_running(running, site["lacking"], site["slope"] * site["mean"])
            better.holes[where] = site["mean"]
            better.variance[where] = site["narrowed"]
            running_error = abs(1 - site["lacking"] - running)
            holes_error = abs(site["mean"] - iterate.holes[where]) / fleet["systems"]
            residual = max(residual, running_error, holes_error)
            down = max(down, site["mean"] / fleet["systems"])

    for index, queue in enumerate(tables.queues):
        better.kept[index] = 1 - queue["sent_away"]
        kept_error = abs(better.kept[index] - iterate.kept[index])
        chain_error = queue["cut_off"] if queue["cut_off"] > CUT_OFF else 0.0
        profile_error = _improve_profile(tables.nodes[index], index, weight_errors[index], iterate, better)
        residual = max(residual, kept_error, chain_error, profile_error)
        down = max(down, queue["sent_away"])

    filled_error, down_with_redundancy = _improve_filled(tables, scratch, sites, iterate, better)
    _improve_accepted(tables, scratch, sites, better)
    _improve_bunching(tables, scratch, sites, iterate, better)
    return max(residual, filled_error), max(down, down_with_redundancy)


@inlined_kernel
def _stock_point_of(tables: Tables, at: int) -> int:
    """Give the shelf of a fleet point. Any other point is its own stock point."""
    is_fleet_point = tables.points[at]["role"] == FLEET_POINT
    return int(tables.wiring.source[tables.wiring.first_input[at]]) if is_fleet_point else at


@kernel
def _improve_filled(
    tables: Tables, scratch: Scratch, sites: Records, iterate: Iterate, better: Iterate
) -> tuple[float, float]:
    """Set the filled shares in `better` (eq. F.7).

    Return about the error in a site's availability that they still cause, and the highest share of systems that are
    down at a site with redundancy.
    """
    errors = np.zeros(len(sites))
    residual = down = 0.0
    for number, at in enumerate(tables.redundant):
        point = tables.points[at]
        here = scratch.state[at]
        filled = iterate.filled[number]
        empty = scratch.empty[number]
        # Backorders grow with the demand by the pipeline's mean times the chance that one more unit is a backorder.
        elasticity = (
            here["mean"] * here["unfilled"] / max(scratch.state[_stock_point_of(tables, at)]["backorders"], TINY)
        )
        better.filled[number] = next_running(filled, empty, empty * max(elasticity, 1.0))
        where = point["site"]
        lost = min(scratch.figures.availability_loss[at], 1.0)
        errors[where] += abs(1 - empty - filled) * (point["tolerated"] + 1) * lost
        residual = max(residual, errors[where])
        down = max(down, sites[where]["mean"] / tables.fleets[where]["systems"])
    return residual, down


@kernel
def _improve_profile(nodes: Records, index: int, weight_errors: Floats, iterate: Iterate, better: Iterate) -> float:
    """Finish one queue's profile in `better`, and return how far its mean has moved from that in `iterate`."""
    # Straight lines between the nodes must give the same mean as the nodes do, or the flows would not balance.
    offset = 0.0
    for number in range(len(nodes)):
        offset += better.shares[index, number] * weight_errors[number]
    for number, node in enumerate(nodes):
        better.levels[index, number] = node["level"]
        better.shares[index, number] += offset

    old_shares = weight_errors  # that array is no longer needed
    shares_at(iterate.levels[index], iterate.shares[index], better.levels[index], old_shares)
    moved = 0.0
    for number, node in enumerate(nodes):
        moved += node["weight"] * (better.shares[index, number] - old_shares[number])
    return abs(moved)


@kernel
def _improve_accepted(tables: Tables, scratch: Scratch, sites: Records, better: Iterate) -> None:
    """Set each point's `hole_part` and `accepted` in `better` (eq. D.15), and each site's rate of new holes."""
    for site in sites:
        site["new_holes"] = 0.0
    for at, flow in enumerate(tables.flows):
        point = tables.points[at]
        better.hole_part[at] = 0.0
        better.accepted[at] = 1.0
        if point["site"] != NO_SITE and tables.fleets[point["site"]]["needed"] > 0:
            site = sites[point["site"]]
            here = scratch.state[_stock_point_of(tables, at)]
            backorders = scratch.figures.backorders[at]
            grounding = counted(point, backorders, scratch.figures.availability_loss[at])
            better.hole_part[at] = point["hole_share"] * grounding / max(site["mean"], TINY)
            hole_share = point["hole_share"]
            if point["tolerated"]:  # only the holes in systems that are down count
                hole_share = min((point["tolerated"] + 1) * grounding / max(backorders, TINY), 1.0)
            another = batch_continuation(flow["batch_pairs"] / flow["demand"])
            if tables.points[_stock_point_of(tables, at)]["pool_size"]:
                unfilled = here["unfilled"]
            else:
                unfilled = backorders_in_bursts(here["mean"], here["excess"], here["stock"], another).unfilled
            site["new_holes"] += flow["demand"] * hole_share * unfilled
            # A hole prevents a share of the rest of its batch. The shop's chain allows for the item's own part of that.
            makes_hole = unfilled * hole_share / point["own_share"]
            prevented = makes_hole * site["slope"] * flow["burst"] / 2
            better.accepted[at] = 1 / (1 + prevented * (1 - better.hole_part[at]))


@kernel
def _improve_bunching(tables: Tables, scratch: Scratch, sites: Records, iterate: Iterate, better: Iterate) -> None:
    """Set each point's `bunching` in `better` (eq. D.16). Call `_improve_accepted` first.

    A failure comes while its site runs, so the site has run more than usual for about as long as a hole lasts. The part
    of the item's pipeline that is so recent is fuller than the mean running share says.
    """
    for at in range(len(tables.points)):
        where = tables.points[at]["site"]
        better.bunching[at] = 0.0
        if where != NO_SITE and tables.fleets[where]["needed"] > 0:
            site = sites[where]
            running = iterate.running[where]
            running_variance = min(site["slope"] ** 2 * site["variance"], running * (1 - running))
            memory_days = running * site["mean"] / max(site["new_holes"], TINY)
            pipeline_days = scratch.state[at]["mean"] / tables.flows[_stock_point_of(tables, at)]["demand"]
            recent = memory_days / max(memory_days + pipeline_days, TINY)
            bunching = running_variance / running**2 * recent * (1 - better.hole_part[at])
            better.bunching[at] = min(bunching, MOST_BUNCHING)
