"""One step of the search for the operating point: from an iterate to a better one."""

from typing import NamedTuple

from rotable.analysis.backorders import backorders_in_bursts, batch_continuation
from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.demand import fill_pipelines, pass_demand_on
from rotable.analysis.operating.holes import count_holes, next_running
from rotable.analysis.operating.iterate import Iterate, make_possible
from rotable.analysis.operating.layout import Tables, by_sector
from rotable.analysis.operating.passes import Scratch, condition_on_levels, refresh_points
from rotable.analysis.operating.queues import solve_queue_at
from rotable.analysis.operating.throttle import tabulate_running
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.shops.levels import shares_at

LEAST_TOLERANCE = 1e-10
"""The residual that counts as converged where next to no system is down."""
MOST_BUNCHING = 0.25
"""It is a first-order term, which would run away where a site is nearly always down."""
CUT_OFF = 1e-3
"""A chain that was cut short with more probability at its top has not been solved."""


class OperatingPoint(NamedTuple):
    tables: Tables
    room: Scratch
    sites: Records
    guess: Iterate
    steps: int
    is_converged: bool
    residual: float
    is_mean_field: bool = False


def tolerance(precision: float, down: float) -> float:
    """Give the residual under which an iterate counts as converged, where a share `down` of the systems is down."""
    return precision * min(down, 1.0) + LEAST_TOLERANCE


def solve_shops(tables: Tables, guess: Iterate, missed: Floats) -> None:
    """All that does not depend on the stock, under a guess."""
    pass_guess_on(tables, guess)
    by_sector(tables, lambda queues: _solve_queues(tables, queues, guess, missed))
    fill_pipelines(tables)


@kernel
def pass_guess_on(tables: Tables, guess: Iterate) -> None:
    make_possible(guess)
    for at, flow in enumerate(tables.flows):
        flow["hole_part"] = guess.hole_part[at]
        flow["accepted"] = guess.accepted[at]
        flow["bunching"] = guess.bunching[at]
    pass_demand_on(tables, guess.running, guess.kept)


@kernel
def _solve_queues(tables: Tables, queues: Ints, guess: Iterate, missed: Floats) -> None:
    for index in queues:
        solve_queue_at(tables, index, guess.running, guess.levels[index], guess.shares[index], missed[index])


def count_backorders(tables: Tables, room: Scratch, sites: Records, guess: Iterate, shares: Floats) -> None:
    """Compute what depends on the stock: backorders, holes and running shares. Call `solve_shops` first.

    `shares` gets the running share by queue and node.
    """
    tabulate_running(tables.fleets, guess.running, guess.holes, guess.variance, room.table)
    refresh_points(tables, room.every, Pass(tables.points, room.state), room.table, True)
    condition_on_levels(tables, room, guess.levels, guess.shares)
    count_holes(tables, room, guess.running, sites, shares)


@kernel
def improve(
    tables: Tables, room: Scratch, sites: Records, missed: Floats, guess: Iterate, better: Iterate
) -> tuple[float, float]:
    """Fills `better`, but for its shares. Returns how far the guess was off, and the highest share of systems down."""
    off = down = 0.0
    for where, site in enumerate(sites):
        fleet = tables.fleets[where]
        running = guess.running[where]
        better.running[where] = 1.0
        better.holes[where] = 0.0
        better.variance[where] = 0.0
        if fleet["needed"] > 0:
            gap = 1 - site["lacking"] - running
            better.running[where] = next_running(running, site["lacking"], site["slope"] * site["mean"])
            better.holes[where] = site["mean"]
            better.variance[where] = site["narrowed"]
            off = max(off, abs(gap), abs(site["mean"] - guess.holes[where]) / fleet["systems"])
            down = max(down, site["mean"] / fleet["systems"])
    for index, queue in enumerate(tables.queues):
        better.kept[index] = 1 - queue["sent_away"]
        off = max(off, abs(better.kept[index] - guess.kept[index]), queue["cut_off"] * (queue["cut_off"] > CUT_OFF))
        down = max(down, queue["sent_away"])
        # Straight lines between the nodes must give the mean that the nodes do, or the flows would not balance.
        lift = moved = 0.0
        for number in range(missed.shape[1]):
            lift += better.shares[index, number] * missed[index, number]
        for number, node in enumerate(tables.nodes[index]):
            better.levels[index, number] = node["level"]
            better.shares[index, number] += lift
        shares_at(guess.levels[index], guess.shares[index], better.levels[index], missed[index])
        for number, node in enumerate(tables.nodes[index]):
            moved += node["weight"] * (better.shares[index, number] - missed[index, number])
        off = max(off, abs(moved))
    _improve_points(tables, room, sites, guess, better)
    return off, down


@kernel
def _improve_points(tables: Tables, room: Scratch, sites: Records, guess: Iterate, better: Iterate) -> None:
    for site in sites:
        site["new_holes"] = 0.0
    for at, flow in enumerate(tables.flows):
        point = tables.points[at]
        here = room.state[at]
        better.hole_part[at] = 0.0
        better.accepted[at] = 1.0
        better.bunching[at] = 0.0
        if point["site"] != NO_SITE and tables.fleets[point["site"]]["needed"] > 0:
            site = sites[point["site"]]
            better.hole_part[at] = point["hole_share"] * room.figures.backorders[at] / max(site["mean"], TINY)
            another = batch_continuation(flow["mates"] / flow["demand"])
            unfilled = backorders_in_bursts(here["mean"], here["excess"], here["stock"], another).unfilled
            site["new_holes"] += flow["demand"] * point["hole_share"] * unfilled
            # A hole stops its share of the rest of its batch. The shop's chain sees to the item's own part of that.
            stopped = unfilled * point["hole_share"] / point["own_share"] * site["slope"] * flow["burst"] / 2
            better.accepted[at] = 1 / (1 + stopped * (1 - better.hole_part[at]))
    # A failure comes when the site runs, so it has run more than usual for as long as a hole lasts. That part of the
    # item's pipeline is fuller than the mean running share says.
    for at, flow in enumerate(tables.flows):
        where = tables.points[at]["site"]
        if where != NO_SITE and tables.fleets[where]["needed"] > 0:
            site = sites[where]
            running = guess.running[where]
            swing = min(site["slope"] ** 2 * site["variance"], running * (1 - running)) / running**2
            lasts = running * site["mean"] / max(site["new_holes"], TINY)
            recent = lasts / max(lasts + room.state[at]["mean"] / flow["demand"], TINY)
            better.bunching[at] = min(swing * recent * (1 - better.hole_part[at]), MOST_BUNCHING)
