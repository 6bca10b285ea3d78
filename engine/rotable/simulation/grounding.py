"""How many of a fleet's systems are down, given its holes. A hole is a unit that is missing from a system.

Without redundancy it is enough to count the holes. With redundancy it matters which holes share a system, so the fleet
*follows its systems*: it knows what each one lacks, and keeps those that are up first in a list. A fleet that robs need
not do that, since it gathers its holes in as few systems as possible.
"""

import math

from rotable.base.arrays import borrowing_kernel, inlined_kernel, kernel
from rotable.simulation.codes import as_index
from rotable.simulation.layout import EventRules
from rotable.simulation.lists import discard, new_token
from rotable.simulation.random_stream import RandomStream
from rotable.simulation.state import (
    ANY_SYSTEM,
    CRITICAL_HOLE,
    IN_TRANSIT,
    Record,
    State,
    tally_fleet,
    tally_grounded,
)

EMPTY_POSITION = -2
"""What `system_struck` gives when the failure falls on a position that has no unit, and so does not happen."""


@inlined_kernel
def open_hole(
    rules: EventRules, state: State, installation: int, kind: int, system: int, stream: RandomStream, now: float
) -> int:
    """Open a hole of this kind in a system, or in ANY_SYSTEM, and return its token."""
    hole = new_token(state.clock[0], state.tokens, kind, installation)
    token = state.tokens[hole]
    token.system = system if kind == CRITICAL_HOLE else ANY_SYSTEM
    token.stream = stream
    token.time = now
    count_hole(rules, state, token, 1.0, now)
    return hole


@inlined_kernel
def close_hole(rules: EventRules, state: State, hole: int, now: float) -> None:
    """Fit a unit in a hole, and discard its token."""
    count_hole(rules, state, state.tokens[hole], -1.0, now)
    state.tokens[hole].stage = IN_TRANSIT  # so that a search for holes passes over the unused token
    discard(state.clock[0], state.tokens, hole)


@inlined_kernel
def count_hole(rules: EventRules, state: State, hole: Record, step: float, now: float) -> None:
    """Count a hole (`step` 1) or take it off the counts (-1), and update the share of its fleet that is up."""
    installation = rules.installations[hole.installation]
    counts = state.installations[hole.installation]
    fleet = rules.fleets[installation.fleet]
    at_fleet = state.fleets[installation.fleet]
    tally_fleet(at_fleet, fleet.needed, now)
    at_fleet.holes += step
    if hole.stage != CRITICAL_HOLE:
        return
    tally_grounded(counts, now)
    if hole.system != ANY_SYSTEM:
        _count_in_system(rules, state, hole, step)
    else:
        _count_anywhere(fleet, at_fleet, installation, counts, step)
    if fleet.robs:
        gather_holes(rules, state, as_index(hole.installation))
    update_up_share(fleet, at_fleet)


@kernel
def update_up_share(fleet: Record, at_fleet: Record) -> None:
    """Work out from a fleet's counts how many of its systems are up."""
    if fleet.robs:
        at_fleet.up = max(fleet.systems - at_fleet.down, 0.0)
    elif fleet.needed > 0:  # a system that is down stops failing, so each hole is in another one
        at_fleet.up = max(fleet.systems - at_fleet.down - at_fleet.critical_holes, 0.0)
    else:
        at_fleet.up_share = 0.0 if at_fleet.exhausted else math.exp(at_fleet.log_up)
        if at_fleet.down:
            at_fleet.up_share *= 1 - at_fleet.down / fleet.systems
        return
    at_fleet.up_share = at_fleet.up / fleet.systems


@kernel
def _count_anywhere(fleet: Record, at_fleet: Record, installation: Record, counts: Record, step: float) -> None:
    """Count a critical hole whose system is not known."""
    counts.critical_holes += step
    if installation.slack > 0:  # the fleet robs, so the first holes are spread where they do no harm
        counts.grounding = max(counts.critical_holes - fleet.systems * installation.slack, 0.0)
        return
    counts.grounding += step
    at_fleet.critical_holes += step
    if fleet.needed > 0:
        return
    # Holes fall on positions at random, so the share up is the product over items of (1 - holes / installed) to the
    # power `per_system`. The fleet keeps the logarithm of that product, and counts its factors of zero apart.
    installed = fleet.systems * installation.per_system
    fewer = counts.critical_holes - max(step, 0.0)
    if fewer + 1 < installed:
        at_fleet.log_up += step * installation.per_system * math.log1p(-1 / (installed - fewer))
    elif fewer + 1 == installed:
        at_fleet.exhausted += step
    if at_fleet.critical_holes == 0:
        at_fleet.log_up = 0.0  # so that rounding errors do not add up


@borrowing_kernel
def _count_in_system(rules: EventRules, state: State, hole: Record, step: float) -> None:
    """Count a critical hole in a known system. It keeps that system down only if the item has no unit to spare."""
    installation = rules.installations[hole.installation]
    if installation.slack > 0:
        cell = installation.first_cell + hole.system
        fewer = state.missing[cell] + min(step, 0.0)
        state.missing[cell] += int(step)
        if fewer < installation.slack:
            return
    state.installations[hole.installation].grounding += step
    fleet = rules.fleets[installation.fleet]
    at_fleet = state.fleets[installation.fleet]
    system = state.systems[fleet.first_system + hole.system]
    was_up = system.grounding == 0
    system.grounding += int(step)
    if was_up or system.grounding == 0:
        # It changes places with the last system that is up, or with the first that is down.
        border = int(fleet.systems - at_fleet.down) - was_up
        other = state.systems[fleet.first_system + border].in_place
        state.systems[fleet.first_system + system.place].in_place = other
        state.systems[fleet.first_system + other].place = system.place
        state.systems[fleet.first_system + border].in_place = hole.system
        system.place = border
        at_fleet.down += step


@borrowing_kernel
def gather_holes(rules: EventRules, state: State, changed: int) -> None:
    """Gather the holes of a fleet that robs in as few systems as possible, after those of one installation changed.

    Only as many systems are then down as the scarcest item needs. A system that is down can give up all its units.
    """
    installation = rules.installations[changed]
    fleet = rules.fleets[installation.fleet]
    at_fleet = state.fleets[installation.fleet]
    down = _fewest_down(installation, state.installations[changed])
    other = fleet.first_installation
    while down < at_fleet.down and other < fleet.end_installation:
        down = max(down, _fewest_down(rules.installations[other], state.installations[other]))
        other += 1
    at_fleet.down = down
    state.clock[0].steps_left -= other - fleet.first_installation


@kernel
def _fewest_down(installation: Record, counts: Record) -> int:
    down: int = math.ceil(counts.grounding / (installation.per_system - installation.slack))
    return down


@inlined_kernel
def system_struck(rules: EventRules, state: State, index: int, share: float) -> int:
    """Choose the system in which a unit of an installation fails, by the uniform draw `share`.

    Returns ANY_SYSTEM where it does not matter, and EMPTY_POSITION if a redundant item has no unit there to fail.
    """
    installation = rules.installations[index]
    fleet = rules.fleets[installation.fleet]
    at_fleet = state.fleets[installation.fleet]
    if installation.slack == 0 and (fleet.robs or fleet.needed == 0):
        return ANY_SYSTEM
    exposed = fleet.systems - at_fleet.down if fleet.needed > 0 else fleet.systems
    if fleet.robs:
        in_down_systems = (fleet.systems - exposed) * installation.per_system
        empty = state.installations[index].critical_holes - in_down_systems
        return EMPTY_POSITION if share * exposed * installation.per_system < empty else ANY_SYSTEM
    if exposed == 0:
        return EMPTY_POSITION
    place = int(min(share * exposed, exposed - 1))
    system: int = state.systems[fleet.first_system + place].in_place
    position = (share * exposed - place) * installation.per_system
    if installation.slack > 0 and position < state.missing[installation.first_cell + system]:
        return EMPTY_POSITION
    return system
