"""Lending between the sites of a pool.

The points that share an item in a pool form a ring. A point's `pipeline` is its stock, less what is on its shelf, plus
its backorders. So a loan moves one unit of pipeline from the borrower to the lender, and a unit that pays a debt counts
only at the lender. A hole leaves the backorders when a unit is lent to it, and waits in the calendar until that comes.
"""

from rotable.base.arrays import borrowing_kernel
from rotable.simulation.event_calendar import enter
from rotable.simulation.grounding import close_hole
from rotable.simulation.layout import NOWHERE, EventRules
from rotable.simulation.lists import append, discard, new_token
from rotable.simulation.random_stream import LENDER, RandomStream, branch, uniform
from rotable.simulation.state import CRITICAL_HOLE, DEBT, MINOR_HOLE, State, tally_pipeline


@borrowing_kernel
def fullest_shelf(rules: EventRules, state: State, point: int, share: float) -> int:
    """Find the point of this one's pool with most on its shelf, or NOWHERE. The uniform draw `share` breaks a tie."""
    lender = NOWHERE
    most = 0.0
    ties = 0
    other = rules.points[point].next_in_pool
    for _ in range(len(rules.points)):  # once round the ring
        state.clock[0].steps_left -= 1
        on_shelf = state.points[other].stock - state.points[other].pipeline
        if on_shelf > most:
            lender = other
            most = on_shelf
            ties = 1
        elif on_shelf == most and ties:
            ties += 1
        if other == point:
            break
        other = rules.points[other].next_in_pool
    to_pass = int(share * ties)
    while to_pass:
        lender = rules.points[lender].next_in_pool
        to_pass -= state.points[lender].stock - state.points[lender].pipeline == most
    return lender


@borrowing_kernel
def lend(rules: EventRules, state: State, hole: int, lender: int, now: float) -> None:
    """Send a unit from the lender to a hole that is in no line, and record the debt. It takes one token."""
    clock = state.clock[0]
    installation = rules.installations[state.tokens[hole].installation]
    borrower = state.points[installation.point]
    tally_pipeline(borrower, now)
    borrower.pipeline -= 1
    tally_pipeline(state.points[lender], now)
    state.points[lender].pipeline += 1
    append(state.debts[installation.point], state.tokens, new_token(clock, state.tokens, DEBT, lender))
    state.fleets[installation.fleet].lateral_shipments += 1
    travel_time = rules.points[installation.point].lateral_time
    if travel_time > 0:
        borrower.loans_on_their_way += 1
        enter(clock, state.slots, state.heap, state.tokens, hole, state.tokens[hole].stage, now + travel_time)
    else:
        close_hole(rules, state, hole, now)


@borrowing_kernel
def receive_loan(rules: EventRules, state: State, hole: int, now: float) -> None:
    """Fit the lent unit that a hole has waited for."""
    borrower = state.points[rules.installations[state.tokens[hole].installation].point]
    tally_pipeline(borrower, now)
    borrower.loans_on_their_way -= 1
    close_hole(rules, state, hole, now)


@borrowing_kernel
def pass_on(rules: EventRules, state: State, point: int, now: float) -> int:
    """Let a unit that arrives at a point pay debts, or be lent. Return the point whose pipeline it then leaves.

    Debts are paid even if the pool has ended meanwhile.
    """
    while not state.points[point].first and state.debts[point].first:
        debt = state.debts[point].first
        state.debts[point].first = state.tokens[debt].next
        point = state.tokens[debt].point
        discard(state.clock[0], state.tokens, debt)
        state.clock[0].steps_left -= 1
    # While this shelf holds a unit, no system of the pool can be waiting.
    is_empty = state.points[point].pipeline == state.points[point].stock
    if is_empty and rules.points[point].next_in_pool != point:
        hole = _take_oldest_hole(rules, state, point)
        if hole:
            lend(rules, state, hole, point, now)
    return point


@borrowing_kernel
def lend_to_waiting_systems(rules: EventRules, state: State, stream: RandomStream, now: float) -> None:
    """Fill the holes of each pool from its shelves, as is needed when a pool begins. It takes a token for each."""
    for point in range(len(rules.points)):
        while rules.points[point].next_in_pool != point and state.points[point].first:
            stream = branch(stream, LENDER)
            lender = fullest_shelf(rules, state, point, uniform(stream, LENDER))
            hole = _take_oldest_hole(rules, state, point) if lender != NOWHERE else 0
            if not hole:
                break
            lend(rules, state, hole, lender, now)


@borrowing_kernel
def _take_oldest_hole(rules: EventRules, state: State, point: int) -> int:
    """Take the oldest hole in this point's pool out of its line of backorders, and return it. 0 means none."""
    tokens = state.tokens
    oldest = 0
    before_oldest = 0
    owner = point
    other = point
    for _ in range(len(rules.points)):  # once round the ring
        before = 0
        token = state.points[other].first
        while token and tokens[token].stage != CRITICAL_HOLE and tokens[token].stage != MINOR_HOLE:
            before = token
            token = tokens[token].next
            state.clock[0].steps_left -= 1
        if tokens[token].time < tokens[oldest].time:  # token 0 is never due
            oldest = token
            before_oldest = before
            owner = other
        state.clock[0].steps_left -= 1
        other = rules.points[other].next_in_pool
        if other == point:
            break
    if oldest:
        line = state.points[owner]
        if before_oldest:
            tokens[before_oldest].next = tokens[oldest].next
        else:
            line.first = tokens[oldest].next
        if line.last == oldest:
            line.last = before_oldest
    return oldest
