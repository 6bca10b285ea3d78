"""Day 0 of an outlook: the failed units that were counted, and the shipments that a plan starts."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Ints, Records, borrowing_kernel, kernel
from rotable.simulation.event_calendar import schedule
from rotable.simulation.grounding import EMPTY_POSITION, open_hole, system_struck
from rotable.simulation.layout import NOWHERE, EventRules
from rotable.simulation.lists import append, new_token
from rotable.simulation.random_stream import CRITICAL, PLACE, SYSTEM, RandomStream, branch, uniform
from rotable.simulation.state import ANY_SYSTEM, CRITICAL_HOLE, IN_TRANSIT, MINOR_HOLE, NEEDS_SUPPLIER, State
from rotable.simulation.tuning import MOST_TRIES_TO_PLACE_A_HOLE

OWED = np.dtype([("by", "i8"), ("to", "i8"), ("stage", "i8")])
"""A backorder at the point `by`. It is owed `to` an installation there, a customer's point or an assembly's."""
SHIPMENT = np.dtype([("source", "i8"), ("point", "i8"), ("travel_time", "f8")])
"""A unit that a point gains. The source of a purchase is NOWHERE."""
_JUST_AFTER = 1e-6
"""In ticks. A unit is sent on to its supplier this long after day 0, so that it queues behind those counted there."""


class Opening(NamedTuple):
    """What is under way on day 0. Each array has one row for each unit."""

    unserviceable: Ints  # its point
    owed: Records
    shipments: Records


@kernel
def tokens_needed(opening: Opening) -> int:
    """Count the tokens that `place_backlog` and `send_shipments` take together."""
    return len(opening.unserviceable) + len(opening.owed) + len(opening.shipments)


@kernel
def place_backlog(opening: Opening, rules: EventRules, state: State, stream: RandomStream, now: float) -> None:
    """Put the counted units into their shops' queues in random order, and create the backorders that they cause.

    A unit that is not repaired where it lies goes to the supplier, or is bought new at a root. Call `change_rules`
    afterwards, which sets the servers to work.
    """
    clock = state.clock[0]
    tokens = state.tokens
    clock.steps_left -= tokens_needed(opening)
    for number, point in enumerate(opening.unserviceable):
        token = new_token(clock, tokens, NEEDS_SUPPLIER, point)
        rule = rules.points[point]
        tokens[token].stream = branch(stream, number)
        tokens[token].travel_time = rule.ship_time
        state.points[point].pipeline += 1
        if rule.repair_share > 0:
            tokens[token].time = now - uniform(tokens[token].stream, PLACE)
            append(state.queues[rule.queue], tokens, token)
        elif rule.supplier != NOWHERE:
            schedule(state, token, NEEDS_SUPPLIER, now + _JUST_AFTER)
        else:
            schedule(state, token, IN_TRANSIT, now + rule.ship_time)

    for number, owed in enumerate(opening.owed):
        if owed.stage == CRITICAL_HOLE:
            token = _place_hole(rules, state, owed.to, branch(stream, number), now)
        else:
            state.points[owed.to].pipeline += 1
            token = new_token(clock, tokens, owed.stage, owed.to)
            tokens[token].travel_time = rules.points[owed.to].ship_time
        append(state.points[owed.by], tokens, token)


@borrowing_kernel
def _place_hole(rules: EventRules, state: State, index: int, stream: RandomStream, now: float) -> int:
    """Open a hole of an installation where a failure could have left it, and return its token."""
    installation = rules.installations[index]
    is_critical = uniform(stream, CRITICAL) < installation.critical_share
    system = ANY_SYSTEM
    fleet = rules.fleets[installation.fleet]
    if is_critical and fleet.has_redundancy and not fleet.robs:
        for attempt in range(MOST_TRIES_TO_PLACE_A_HOLE):
            system = system_struck(rules, state, index, uniform(branch(branch(stream, SYSTEM), attempt), SYSTEM))
            if system != EMPTY_POSITION:
                break
        if system == EMPTY_POSITION:  # the systems are all down already
            system = ANY_SYSTEM
            is_critical = installation.slack == 0
    return open_hole(rules, state, index, CRITICAL_HOLE if is_critical else MINOR_HOLE, system, stream, now)


@kernel
def send_shipments(opening: Opening, state: State, now: float) -> None:
    """Start the plan's purchases and moves. A move whose source has an empty shelf joins its backorders."""
    for shipment in opening.shipments:
        token = new_token(state.clock[0], state.tokens, NEEDS_SUPPLIER, shipment.point)
        state.tokens[token].travel_time = shipment.travel_time
        state.points[shipment.point].stock += 1
        state.points[shipment.point].pipeline += 1
        if shipment.source != NOWHERE:
            source = state.points[shipment.source]
            source.stock -= 1
            if source.pipeline > source.stock:
                append(source, state.tokens, token)
                continue
        schedule(state, token, IN_TRANSIT, now + shipment.travel_time)
