"""The runs of an outlook: month by month, under rules that may change between months, on common random numbers."""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, Ints, Records, kernel
from rotable.simulation.codes import codes
from rotable.simulation.event_calendar import enter
from rotable.simulation.events import advance
from rotable.simulation.fleet_changes import change_fleets
from rotable.simulation.layout import EventRules
from rotable.simulation.lending import lend_to_waiting_systems
from rotable.simulation.lists import new_token
from rotable.simulation.opening import Opening, place_backlog, send_shipments, tokens_needed
from rotable.simulation.random_stream import HOW_SOON, NEXT_REMOVAL, WHEN, RandomStream, branch, gamma, uniform
from rotable.simulation.rule_changes import change_rules
from rotable.simulation.state import (
    HEAP_TOP,
    IN_TRANSIT,
    TO_BE_REMOVED,
    Record,
    State,
    tally_fleet,
    tally_grounded,
    tally_shop,
)
from rotable.simulation.tuning import NEGLIGIBLE_CV

_RATES, _BACKLOG, _MONTHS, _LOANS = codes(4)  # the branches of a run's random stream
_START_RUN, _START_MONTH, _PLAY_MONTH = codes(3)  # the tasks that a cursor can be at
TODAY = 0
"""The phase that holds before month 1."""


class RunInputs(NamedTuple):
    """What all runs have in common. A phase is a set of rules that holds for some of the months."""

    rules: EventRules  # today's
    points: Records  # by phase and point
    fleets: Records  # by phase and fleet
    shops: Records  # by phase and shop
    bursts: Floats  # by phase and installation: how many are expected in a month
    phase: Ints  # by month
    item: Ints  # by installation
    identity: Ints  # by installation: the same number in every alternative, which selects the same random stream
    month_time: float  # in ticks
    warm_up_months: int
    watched_months: int  # the first months, in which `Observations.grounded` is measured
    opening: Opening


class Draws(NamedTuple):
    """What differs between runs. Each array is by run."""

    streams: Records
    rate: Floats  # and by item: the failure rate over the stated one
    warm_up_shops: Records  # and by shop: the rules that hold before month 1


class Observations(NamedTuple):
    """What the runs measured. Each array is by run, and times are in ticks."""

    fleets: Records  # and by month and fleet
    shops: Records  # and by month and shop
    scrapped: Floats  # and by month
    grounded: Floats  # and by point: the holes that keep systems down, integrated over time


FLEET_OBSERVED = np.dtype([(name, "f8") for name in ("fleet_area", "whole_time", "enough_time", "lateral_shipments")])
SHOP_OBSERVED = np.dtype([(name, "f8") for name in ("waiting", "overtime", "sent_out")])
CURSOR = np.dtype(
    [
        ("run", "i8"),
        ("month", "i8"),  # counted from 0; the months of the warm-up are negative
        ("task", "i8"),
        ("installation", "i8"),  # the first whose removals for the month are not all in the calendar
        ("candidate", "u8"),  # the random stream of that installation's next burst
        ("expected", "f8"),  # what remains of its expected bursts; 0 if it has not been begun
    ]
)
"""How far `run_months` has come. A row of zeros is the start."""


@kernel
def draw_runs(seed: RandomStream, first: int, count: int, item_rank: Ints, rate_cv: Floats) -> tuple[Records, Floats]:
    """Draw the random stream of `count` runs from run `first` on, and their failure rates over the stated ones."""
    streams = np.empty(count, np.uint64)
    rate = np.ones((count, len(rate_cv)))
    for run in range(count):
        streams[run] = branch(seed, first + run)
        for item in range(len(rate_cv)):
            if rate_cv[item] > NEGLIGIBLE_CV:
                rate[run, item] = gamma(branch(branch(streams[run], _RATES), item_rank[item]), rate_cv[item] ** -2)
    return streams, rate


@kernel
def run_months(
    inputs: RunInputs, draws: Draws, at_rest: State, state: State, cursors: Records, observed: Observations
) -> bool:
    """Make the runs of `draws` one after another in `state`, and fill in `observed`.

    Returns False if it paused, as `advance` does. Call it again with `ready_to_resume(state)` and the same `cursors`,
    which is one row of `CURSOR`. Pausing changes no result.
    """
    cursor = cursors[0]
    clock = state.clock[0]
    while cursor.run < len(draws.streams):
        run = cursor.run
        if cursor.task == _START_RUN:
            _restore(state, at_rest, draws.warm_up_shops[run])
            cursor.month = -inputs.warm_up_months
            cursor.task = _START_MONTH

        month = cursor.month
        now = (inputs.warm_up_months + month) * inputs.month_time
        end = (inputs.warm_up_months + month + 1) * inputs.month_time
        phase = inputs.phase[month] if month >= 0 else TODAY
        rules = _rules_in(inputs, draws.warm_up_shops[run], month)
        if cursor.task == _START_MONTH:
            if clock.steps_left <= 0 or (month >= 0 and clock.spare <= _tokens_to_start(inputs, state, month)):
                return False
            if month == 0 or (month > 0 and phase != inputs.phase[month - 1]):
                before = _rules_in(inputs, draws.warm_up_shops[run], month - 1)
                if month == 0:
                    _clear_totals(before, state, now)
                    place_backlog(inputs.opening, before, state, branch(draws.streams[run], _BACKLOG), now)
                    send_shipments(inputs.opening, state, now)
                change_rules(before, rules, state, now)
                change_fleets(before, rules, state, now)
                if rules.has_pools:
                    lend_to_waiting_systems(rules, state, branch(branch(draws.streams[run], _LOANS), month), now)
            cursor.installation = 0
            cursor.task = _PLAY_MONTH

        stream = branch(branch(branch(draws.streams[run], _MONTHS), month < 0), abs(month))
        if not _schedule_removals(inputs, state, cursor, inputs.bursts[phase], draws.rate[run], stream, now):
            return False
        if not advance(rules, state, None, end):
            return False

        if month >= 0:
            _take_totals(rules, state, observed.fleets[run, month], observed.shops[run, month], end)
            observed.scrapped[run, month] = clock.scrapped
            clock.scrapped = 0.0
        if month == inputs.watched_months - 1:
            for index, installation in enumerate(state.installations):
                tally_grounded(installation, end)
                observed.grounded[run, rules.installations[index].point] += installation.grounded_area
        cursor.month += 1
        cursor.task = _START_MONTH
        if cursor.month == len(inputs.phase):
            cursor.run += 1
            cursor.task = _START_RUN
    return True


@kernel
def _tokens_to_start(inputs: RunInputs, state: State, month: int) -> int:
    """Count the tokens that the start of a month may take: those of day 0, and a debt for each hole in a pool."""
    tokens = tokens_needed(inputs.opening) if month == 0 else 0
    if inputs.rules.has_pools:
        tokens *= 2
        for fleet in state.fleets:
            tokens += int(fleet.holes)
    return tokens


@kernel
def _rules_in(inputs: RunInputs, warm_up_shops: Records, month: int) -> EventRules:
    """Give the rules of a month. Only those of the points, the fleets and the shops differ between months."""
    phase = inputs.phase[month] if month >= 0 else TODAY
    same = inputs.rules
    return EventRules(
        inputs.points[phase],
        same.installations,
        inputs.fleets[phase],
        inputs.shops[phase] if month >= 0 else warm_up_shops,
        same.causes,
        same.failures,
        same.guide,
        same.failure_gap,
        same.borrow_time,
        same.most_tokens_an_event,
        same.has_pools,
    )


@kernel
def _restore(state: State, at_rest: State, shops: Records) -> None:
    """Reset the state for a new run with these shops. It keeps its tokens, which all become unused."""
    clock = state.clock[0]
    steps_left = clock.steps_left
    _copy(at_rest.clock, state.clock)
    _copy(at_rest.slots, state.slots)
    _copy(at_rest.points, state.points)
    _copy(at_rest.installations, state.installations)
    _copy(at_rest.fleets, state.fleets)
    _copy(at_rest.systems, state.systems)
    _copy(at_rest.missing, state.missing)
    _copy(at_rest.debts, state.debts)
    _copy(at_rest.shops, state.shops)
    _copy(at_rest.queues, state.queues)
    state.heap[HEAP_TOP].time = np.inf
    for shop in range(len(shops)):
        state.shops[shop].idle = shops[shop].servers
    for token in range(1, len(state.tokens)):
        state.tokens[token].next = token - 1
        state.tokens[token].is_in_heap = False
        state.tokens[token].stage = IN_TRANSIT  # anything but a hole
    clock.unused = len(state.tokens) - 1
    clock.spare = len(state.tokens) - 1
    clock.steps_left = steps_left - len(state.tokens) - len(state.missing)


@kernel
def _copy(source: Records, target: Records) -> None:
    """Copy row by row, because Numba takes seconds to compile the assignment of a slice."""
    for row in range(len(source)):
        target[row] = source[row]


@kernel
def _schedule_removals(
    inputs: RunInputs, state: State, cursor: Record, bursts: Floats, rate: Floats, stream: RandomStream, now: float
) -> bool:
    """Put the month's bursts of removals into the calendar, from the cursor on. Return False on a pause.

    An installation's candidates are the arrivals of a Poisson process of rate 1, and those before the expected number
    take place, each at a uniform time in the month. A higher failure rate therefore keeps every burst and adds more.
    """
    clock = state.clock[0]
    tokens = state.tokens
    slots = state.slots
    heap = state.heap
    for installation in range(cursor.installation, len(bursts)):
        expected = bursts[installation] * rate[inputs.item[installation]]
        candidate = branch(stream, inputs.identity[installation])
        if cursor.expected > 0:
            expected = cursor.expected
            candidate = cursor.candidate
            cursor.expected = 0.0
        draw = uniform(candidate, HOW_SOON)
        while draw < expected:  # the gap -log(1 - draw) is longer than the draw, so this test saves most logarithms
            remaining = expected + math.log1p(-draw)
            if remaining <= 0:
                break
            if clock.spare <= inputs.rules.most_tokens_an_event or clock.steps_left <= 0:
                cursor.installation = installation
                cursor.candidate = candidate
                cursor.expected = expected
                return False
            clock.steps_left -= 1
            token = new_token(clock, tokens, TO_BE_REMOVED, installation)
            tokens[token].stream = branch(candidate, NEXT_REMOVAL)
            time = now + inputs.month_time * uniform(candidate, WHEN)
            enter(clock, slots, heap, tokens, token, TO_BE_REMOVED, time)
            expected = remaining
            candidate = branch(candidate, HOW_SOON)
            draw = uniform(candidate, HOW_SOON)
    clock.steps_left -= len(bursts) - cursor.installation
    cursor.installation = len(bursts)
    return True


@kernel
def _clear_totals(rules: EventRules, state: State, now: float) -> None:
    """Discard what the warm-up has measured."""
    fleets = np.empty(len(state.fleets), FLEET_OBSERVED)
    shops = np.empty(len(state.shops), SHOP_OBSERVED)
    _take_totals(rules, state, fleets, shops, now)
    state.clock[0].scrapped = 0.0
    for installation in state.installations:
        installation.grounded_area = 0.0
        installation.grounded_since = now


@kernel
def _take_totals(rules: EventRules, state: State, fleets: Records, shops: Records, now: float) -> None:
    """Move the month's totals out of the state, into `fleets` and `shops`."""
    for index, fleet in enumerate(state.fleets):
        tally_fleet(fleet, rules.fleets[index].needed, now)
        row = fleets[index]
        row.fleet_area = fleet.fleet_area
        row.whole_time = fleet.whole_time
        row.enough_time = fleet.enough_time
        row.lateral_shipments = fleet.lateral_shipments
        fleet.fleet_area = fleet.whole_time = fleet.enough_time = fleet.lateral_shipments = 0.0
    for index, shop in enumerate(state.shops):
        tally_shop(shop, now)
        shops[index].waiting = shop.waiting
        shops[index].overtime = shop.overtime
        shops[index].sent_out = shop.sent_out
        shop.overtime = shop.sent_out = 0.0
