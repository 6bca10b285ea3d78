"""The operating point: the running shares at which failures, queues and holes agree with one another."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.backorders import backorders_in_bursts, batch_continuation
from rotable.analysis.conditioning import Pass
from rotable.analysis.graph import NO_SITE
from rotable.analysis.operating.demand import fill_pipelines, pass_demand_on
from rotable.analysis.operating.holes import HOLES, count_holes, next_running
from rotable.analysis.operating.iterate import AndersonAccelerator, Iterate, make_possible
from rotable.analysis.operating.layout import Tables, by_sector
from rotable.analysis.operating.passes import Scratch, condition_on_levels, refresh_points
from rotable.analysis.operating.queues import solve_queue_at
from rotable.analysis.operating.start import begin
from rotable.analysis.operating.throttle import tabulate_running
from rotable.base.arrays import TINY, Floats, Ints, Records, kernel
from rotable.shops.levels import shares_at

FIRST_STEPS = 50
MOST_STEPS = 300
"""Of the first try, and of the second, whose steps are plain from there on: slow, but sure."""
PATIENCE = 5
SHORTEST_STRIDE = 0.25
"""After this many steps without progress, the share of each that is taken is halved."""
FLOOR = 1e-10
UNSEEN = 0.02
"""Whole counts can keep the steps hopping. A guess still counts if they move at most this share of the downtime."""
VISIBLE = 1e-5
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
    is_settled: bool


def solve_shops(tables: Tables, guess: Iterate, missed: Floats) -> None:
    """All that does not depend on the stock, under a guess."""
    _pass_guess_on(tables, guess)
    by_sector(tables, lambda queues: _solve_queues(tables, queues, guess, missed))
    fill_pipelines(tables)


@kernel
def _pass_guess_on(tables: Tables, guess: Iterate) -> None:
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
    """All that does, once the shops are solved. Fills the running `shares` by queue and node."""
    tabulate_running(tables.fleets, guess.running, guess.holes, guess.variance, room.table)
    refresh_points(tables, room.every, Pass(tables.points, room.state), room.table)
    condition_on_levels(tables, room, guess.levels, guess.shares)
    count_holes(tables, room, guess.running, sites, shares)


@kernel
def _improve(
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


def solve_fixed_point(layout: Tables, stock: Ints, precision: float) -> OperatingPoint:
    """To within `precision` of the share of systems that are down. It always starts afresh, so that a figure never
    depends on what was solved before it."""
    found = _settle(layout.copy(), stock, precision, FIRST_STEPS)
    if found.is_settled:
        return found
    # With nearly every system down, the way that one item's holes hold back the others' can hide the way out.
    fleets = layout.fleets.copy()
    fleets["most_pull"] = 0.0
    return _settle(layout.copy()._replace(fleets=fleets), stock, precision, MOST_STEPS)


def _settle(tables: Tables, stock: Ints, precision: float, most_steps: int) -> OperatingPoint:
    guess = Iterate.zeros(tables)
    better = Iterate.zeros(tables)
    room = Scratch.of(tables, stock)
    sites = np.zeros(len(tables.fleets), HOLES)
    missed = np.zeros(tables.nodes.shape)
    mixer = AndersonAccelerator(tables)

    def step() -> tuple[float, float]:
        solve_shops(tables, guess, missed)
        count_backorders(tables, room, sites, guess, better.shares)
        return _improve(tables, room, sites, missed, guess, better)

    def may_hop(down: float) -> float:
        """Where most systems are down, a hop that is small beside them can be most of what runs: try again first."""
        scale = min(down, 1.0) if most_steps > FIRST_STEPS else max(min(down, 1 - down), 0.0)
        return UNSEEN * scale + VISIBLE

    begin(tables, room, guess)
    best = guess.vector.copy()
    least_off = np.inf
    last_off = np.inf
    stride = 1.0
    stalled = 0
    for steps in range(1, most_steps + 1):
        off, down = step()
        if off <= precision * down + FLOOR and steps > 1:
            return OperatingPoint(tables, room, sites, guess, steps, True)
        stalled = 0 if off < 0.9 * least_off else stalled + 1
        if off < least_off:
            best = guess.vector.copy()
            least_off = off
        if stalled >= PATIENCE and least_off < may_hop(down):
            break
        if not np.isfinite(better.vector).all():
            break
        if stalled and stalled % PATIENCE == 0:
            stride = max(stride / 2, SHORTEST_STRIDE)
        if off > 2 * last_off or steps > FIRST_STEPS or (stalled and stalled % PATIENCE == 0):
            mixer.forget()
        last_off = off
        mixer.step(guess, better, stride)
    guess.vector[:] = best
    off, down = step()
    return OperatingPoint(tables, room, sites, guess, steps, off < may_hop(down))
