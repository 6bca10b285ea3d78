"""Day 0 of an outlook: the failed units that were counted, and the shipments that a plan starts."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Ints, Records, kernel
from rotable.simulation.event_calendar import schedule
from rotable.simulation.grounding import change_holes, gather_holes
from rotable.simulation.layout import NOWHERE, EventRules
from rotable.simulation.lists import append, new_token
from rotable.simulation.random_stream import CRITICAL, PLACE, RandomStream, branch, uniform
from rotable.simulation.state import CRITICAL_HOLE, IN_TRANSIT, MINOR_HOLE, NEEDS_SUPPLIER, State

OWED = np.dtype([("by", "i8"), ("to", "i8"), ("stage", "i8")])
"""A backorder at the point `by`. It is owed `to` that point's own systems, a customer's point or an assembly's."""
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
        stage = owed.stage
        rule = rules.points[owed.to]
        if stage == CRITICAL_HOLE:
            if uniform(branch(stream, number), CRITICAL) >= rule.critical_share:
                stage = MINOR_HOLE
            site = rules.sites[rule.site]
            at_site = state.sites[rule.site]
            change_holes(site, at_site, rule, state.points[owed.to], stage, 1.0, now)
            if site.robs:
                gather_holes(site, at_site, rules.points, state.points, owed.to)
        else:
            state.points[owed.to].pipeline += 1
        token = new_token(clock, tokens, stage, owed.to)
        tokens[token].travel_time = rule.ship_time
        append(state.points[owed.by], tokens, token)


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
