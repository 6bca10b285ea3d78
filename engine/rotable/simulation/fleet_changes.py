"""A change to the fleets in the middle of a run: more or fewer systems, or another number of them needed."""

import math

import numpy as np

from rotable.base.arrays import borrowing_kernel
from rotable.simulation.grounding import count_hole, gather_holes, update_up_share
from rotable.simulation.layout import EventRules
from rotable.simulation.random_stream import SYSTEM, branch, uniform
from rotable.simulation.state import ANY_SYSTEM, CRITICAL_HOLE, MINOR_HOLE, State, tally_fleet, tally_grounded


@borrowing_kernel
def change_fleets(before: EventRules, rules: EventRules, state: State, now: float) -> None:
    """Bring the counts of each fleet into line with its new rules.

    New systems come complete. Those that leave are chosen at random, and their holes no longer keep a system down. The
    spares that were ordered for those holes are still owed.
    """
    _release_holes(before, rules, state, now)
    for index in range(len(rules.fleets)):
        old = before.fleets[index]
        new = rules.fleets[index]
        if old.systems != new.systems or old.needed != new.needed:
            tally_fleet(state.fleets[index], old.needed, now)
            _recount(rules, state, index, now)


@borrowing_kernel
def _release_holes(before: EventRules, rules: EventRules, state: State, now: float) -> None:
    """Turn the critical holes of the systems that leave into minor ones."""
    for index in range(1, len(state.tokens)):
        hole = state.tokens[index]
        if hole.stage != CRITICAL_HOLE:
            continue
        fleet = rules.installations[hole.installation].fleet
        system = float(hole.system)
        if hole.system == ANY_SYSTEM:
            system = before.fleets[fleet].systems * uniform(branch(hole.stream, int(now)), SYSTEM)
        if system >= rules.fleets[fleet].systems:
            count_hole(before, state, hole, -1.0, now)
            hole.stage = MINOR_HOLE
            hole.system = ANY_SYSTEM
            count_hole(before, state, hole, 1.0, now)
    state.clock[0].steps_left -= len(state.tokens)


@borrowing_kernel
def _recount(rules: EventRules, state: State, index: int, now: float) -> None:
    """Work out anew all that depends on a fleet's size."""
    fleet = rules.fleets[index]
    at_fleet = state.fleets[index]
    at_fleet.log_up = 0.0
    at_fleet.exhausted = 0.0
    for each in range(fleet.first_installation, fleet.end_installation):
        installation = rules.installations[each]
        counts = state.installations[each]
        installed = fleet.systems * installation.per_system
        if installation.slack > 0 and fleet.robs:
            tally_grounded(counts, now)
            counts.grounding = max(counts.critical_holes - fleet.systems * installation.slack, 0.0)
        elif counts.critical_holes > 0:
            at_fleet.log_up += installation.per_system * math.log1p(
                -min(counts.critical_holes, installed - 1) / installed
            )
            at_fleet.exhausted += counts.critical_holes >= installed
    if fleet.robs and fleet.first_installation < fleet.end_installation:
        at_fleet.down = np.inf  # so that every installation is looked at
        gather_holes(rules, state, fleet.first_installation)
    elif fleet.has_redundancy:
        _list_systems(rules, state, index)
    at_fleet.up = fleet.systems
    at_fleet.up_share = 1.0
    if fleet.systems > 0:
        update_up_share(fleet, at_fleet)


@borrowing_kernel
def _list_systems(rules: EventRules, state: State, index: int) -> None:
    """List a fleet's systems with those that are up first."""
    fleet = rules.fleets[index]
    count = int(fleet.systems)
    down = 0
    for number in range(count):
        system = state.systems[fleet.first_system + number]
        if system.grounding:
            down += 1
            system.place = count - down
        else:
            system.place = number - down
        state.systems[fleet.first_system + system.place].in_place = number
    state.fleets[index].down = down
    state.clock[0].steps_left -= count
