"""Day 0 of a look ahead: the failed units that were counted, and the shipments that a plan sets off."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Ints, Records, kernel
from rotable.simulation.grounding import change_holes, gather_holes
from rotable.simulation.layout import NOWHERE, Rules
from rotable.simulation.lists import append, new_token, schedule
from rotable.simulation.random_stream import CRITICAL, PLACE, Luck, branch, uniform
from rotable.simulation.state import CRITICAL_HOLE, IN_TRANSIT, MINOR_HOLE, NEEDS_SUPPLIER, State

OWED = np.dtype([("by", "i8"), ("to", "i8"), ("stage", "i8")])
"""A backorder at one point: for a system there, a customer's point or an assembly's."""
SHIPMENT = np.dtype([("source", "i8"), ("point", "i8"), ("travel_time", "f8")])
"""A unit that a point gains. A purchase has its source NOWHERE."""
_AFTER_THE_SHIFT_STARTS = 1e-6  # ticks; so that a unit sent on does not pass those that already wait there


class Opening(NamedTuple):
    """One row for each unit."""

    unserviceable: Ints  # its point
    owed: Records
    shipments: Records


@kernel
def count_backlog(opening: Opening, rules: Rules, state: State, luck: Luck, now: float) -> bool:
    """Failed units wait in their shop, in no special order. Where none repairs them, they are replaced as usual.

    False if there are too few tokens for the whole opening. A change of shift must follow, to set the servers to work.
    """
    clock = state.clock[0]
    tokens = state.tokens
    if clock.spare <= len(opening.unserviceable) + len(opening.owed) + len(opening.shipments):
        return False
    for number, point in enumerate(opening.unserviceable):
        token = new_token(clock, tokens, NEEDS_SUPPLIER, point)
        rule = rules.points[point]
        tokens[token].luck = branch(luck, number)
        tokens[token].travel_time = rule.ship_time
        state.points[point].pipeline += 1
        if rule.repair_share > 0:
            tokens[token].time = now - uniform(tokens[token].luck, PLACE)
            append(state.queues[rule.lane], tokens, token)
        elif rule.supplier != NOWHERE:
            schedule(state.calendar, tokens, token, NEEDS_SUPPLIER, now + _AFTER_THE_SHIFT_STARTS)
        else:
            schedule(state.calendar, tokens, token, IN_TRANSIT, now + rule.ship_time)

    for number, owed in enumerate(opening.owed):
        stage = owed.stage
        rule = rules.points[owed.to]
        if stage == CRITICAL_HOLE:
            if uniform(branch(luck, number), CRITICAL) >= rule.critical_share:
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
    return True


@kernel
def send_shipments(opening: Opening, state: State, now: float) -> None:
    """A unit that is to move leaves at once if it is on the shelf, and else takes its turn among the backorders."""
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
        schedule(state.calendar, state.tokens, token, IN_TRANSIT, now + shipment.travel_time)
