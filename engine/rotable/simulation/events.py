"""The event loop: what happens to each failed unit.

A removal demands a spare at its stock point, and leaves a hole in the system if the shelf is empty. The failed unit is
repaired there, exchanged at the supplier, or scrapped and bought new. A repaired assembly may then demand a part. Every
good unit that comes back fills the oldest backorder, or goes on the shelf.

The steps of `advance` are in five groups. Each is the place for one kind of extension:

- *Random draws*: every draw goes through these, so that both sources of random numbers keep working.
- *The calendar*: `book` schedules an event. A new kind of event is a stage in `state`, and a branch in the main loop.
- *Shops*: queues, priorities, overtime and contractors.
- *Systems*: which removals take place, and what a hole does. The arithmetic of holes is in `grounding`.
- *Shelves*: where a demand is filled from, and where a good unit goes. The rules of pools are in `lending`.

A new rule needs a field in a table of `layout`, and a new count or total needs one in `state`. A step that takes more
tokens must raise `most_tokens_an_event`. A loop that can be long must subtract its turns from `clock.steps_left`.
"""

import numpy as np

from rotable.base.arrays import borrowing_kernel
from rotable.simulation.codes import as_index
from rotable.simulation.event_calendar import enter, is_earlier, unschedule
from rotable.simulation.grounding import EMPTY_POSITION, close_hole, open_hole, system_struck
from rotable.simulation.layout import NOWHERE, EventRules
from rotable.simulation.lending import fullest_shelf, lend, pass_on, receive_loan
from rotable.simulation.lists import append, discard, link_repair, new_token, unlink_repair
from rotable.simulation.random_stream import (
    BURST,
    CAUSE,
    CRITICAL,
    LENDER,
    NEXT_REMOVAL,
    NEXT_UNIT,
    NO_STREAM,
    REPAIR,
    ROUTE,
    RUNNING,
    SYSTEM,
    RandomStream,
    branch,
    gamma,
    uniform,
)
from rotable.simulation.state import (
    ANY_SYSTEM,
    CRITICAL_HOLE,
    HEAP_TOP,
    IN_DELAY,
    IN_REPAIR,
    IN_TRANSIT,
    MINOR_HOLE,
    NEEDS_PART,
    NEEDS_SUPPLIER,
    RULES_CHANGED,
    TO_BE_REMOVED,
    State,
    tally_in_shop,
    tally_pipeline,
    tally_shop,
)


@borrowing_kernel
def advance(rules: EventRules, state: State, rng: np.random.Generator | None, until: float) -> bool:
    """Run every event before the time `until`, changing `state`.

    Returns False if it paused first, because it has used up its steps or its tokens. Call it again with
    `ready_to_resume(state)`. Pausing changes no result.

    With `rng`, it draws the removals and everything else in sequence. With None, the removals must be in the calendar
    already, and every draw comes from their random streams.

    The steps are inner functions because Numba inlines those.
    """
    points = rules.points
    installations = rules.installations
    fleets = rules.fleets
    shops = rules.shops
    causes = rules.causes
    failures = rules.failures
    clock = state.clock[0]
    tokens = state.tokens
    slots = state.slots
    heap = state.heap
    queues = state.queues
    at_point = state.points
    at_fleet = state.fleets
    at_shop = state.shops
    slot = clock.slot
    mask = len(slots) - 1
    now = 0.0

    # Random draws

    def draw(stream: RandomStream, purpose: int) -> float:
        return uniform(stream, purpose) if rng is None else rng.random()

    def following(stream: RandomStream, purpose: int) -> RandomStream:
        """Give the random stream for a unit's next step."""
        return branch(stream, purpose) if rng is None else NO_STREAM

    def repair_work(stream: RandomStream, shape: float) -> float:
        """Draw the work of one repair, in mean repair times."""
        if shape == 0:
            return 1.0
        if rng is None:
            return gamma(branch(stream, REPAIR), shape)
        return rng.standard_exponential() if shape == 1 else rng.standard_gamma(shape) / shape

    def next_to_fail() -> int:
        """Draw the installation of the burst that is due now, and the time of the next burst."""
        choice = 0
        if rng is not None:
            clock.next_failure += rules.failure_gap * rng.standard_exponential()
            share = rng.random()
            choice = rules.guide[int(share * (len(rules.guide) - 1))]
            while failures[choice].below <= share:  # the last row is never passed
                choice += 1
        installation: int = failures[choice].outcome
        return installation

    # The calendar

    def book(token: int, stage: int, time: float) -> None:
        """Keep a token in this stage until `time`."""
        enter(clock, slots, heap, tokens, token, stage, time)

    # Shops

    def change_waiting(index: int, step: int) -> None:
        """Change the length of a shop's queue. If overtime starts or ends, move the end of every repair."""
        shop = at_shop[index]
        shop.waiting += step
        pace = shops[index].overtime_pace if shop.waiting >= shops[index].overtime_after else 1.0
        if pace != shop.pace:
            tally_shop(shop, now)
            token = shop.first_in_repair
            while token:
                end = now + (tokens[token].time - now) * shop.pace / pace
                at_point[tokens[token].point].busy_time += end - tokens[token].time
                unschedule(clock, slots, heap, tokens, np.int64(token))
                book(token, IN_REPAIR, end)
                token = tokens[token].next_in_repair
                clock.steps_left -= 1
            shop.pace = pace

    def start_repair(token: int, shop: int) -> None:
        """Give a job to an idle server, and schedule its end."""
        job = tokens[token]
        point = points[job.point]
        totals = at_point[job.point]
        work = job.work_left if job.work_left else repair_work(job.stream, point.repair_shape)
        time = point.repair_time * work
        if shops[shop].overtime_pace > 1:
            time /= at_shop[shop].pace
            link_repair(at_shop[shop], tokens, token)
        at_shop[shop].idle -= 1
        totals.started += 1
        totals.waited += now - job.time
        totals.busy_time += time
        book(token, IN_REPAIR, now + time)

    def start_waiting_jobs(shop: int) -> None:
        """Fill the idle servers from the queues, high priority first."""
        while at_shop[shop].idle and at_shop[shop].waiting:
            has_high_priority = queues[2 * shop + 1].first != 0
            queue = queues[2 * shop + has_high_priority]
            job = queue.first
            queue.first = tokens[job].next
            change_waiting(shop, -1)
            start_repair(job, shop)

    def enter_shop(token: int, point: int) -> None:
        """Start a failed unit's repair, queue it, or send it to the contractor."""
        queue = points[point].queue
        shop = queue >> 1
        if not at_shop[shop].idle and at_shop[shop].waiting >= shops[shop].overflow_after:
            at_shop[shop].sent_out += 1
            book(token, IN_TRANSIT, now + shops[shop].overflow_time)
        else:
            tally_in_shop(at_point[point], now)
            at_point[point].in_shop += 1
            tokens[token].time = now
            if at_shop[shop].idle:
                start_repair(token, shop)
            else:
                append(queues[queue], tokens, token)
                change_waiting(shop, 1)

    def leave_shop(token: int, point: int) -> None:
        """Free the server of a repair that has ended."""
        tally_in_shop(at_point[point], now)
        at_point[point].in_shop -= 1
        shop = points[point].queue >> 1
        if shops[shop].overtime_pace > 1:
            unlink_repair(at_shop[shop], tokens, token)
        at_shop[shop].idle += 1
        start_waiting_jobs(shop)

    def part_needed(point: int, stream: RandomStream) -> int:
        """Draw the point of the part that a repair needs, or NOWHERE."""
        part = NOWHERE
        if points[point].first_cause < points[point].end_cause:
            share = draw(stream, CAUSE)
            for cause in range(points[point].first_cause, points[point].end_cause):
                clock.steps_left -= 1
                if share < causes[cause].below:
                    part = causes[cause].outcome
                    break
        return part

    # Systems

    def removed_from(installation: int, stream: RandomStream) -> int:
        """Schedule the burst's next removal, if any, and draw this one's system.

        Returns EMPTY_POSITION if the removal does not happen, because no working unit was running there.
        """
        rule = installations[installation]
        if rule.burst_goes_on > 0 and draw(stream, BURST) < rule.burst_goes_on:
            removal = new_token(clock, tokens, TO_BE_REMOVED, installation)
            tokens[removal].stream = following(stream, NEXT_REMOVAL)
            book(removal, TO_BE_REMOVED, now)
        up = at_fleet[rule.fleet].up
        needed = fleets[rule.fleet].needed
        system = ANY_SYSTEM
        if up < needed and draw(stream, RUNNING) * needed >= up:
            system = EMPTY_POSITION
        elif fleets[rule.fleet].has_redundancy:
            system = system_struck(rules, state, as_index(installation), draw(stream, SYSTEM))
        return system

    def new_hole(installation: int, system: int, stream: RandomStream) -> int:
        """Open a hole in a system, draw whether it is critical, and return its token."""
        share = installations[installation].critical_share
        kind = CRITICAL_HOLE if share == 1 or draw(stream, CRITICAL) < share else MINOR_HOLE
        at_fleet[installations[installation].fleet].shortages += 1
        return open_hole(rules, state, as_index(installation), kind, as_index(system), stream, now)

    # Shelves

    def borrow(point: int) -> int:
        """Order a unit from the neighbour with most on its shelf. Return that lender, or NOWHERE."""
        lender = NOWHERE
        most = 0.0
        other = points[point].neighbour
        while other != point:  # once round the ring
            clock.steps_left -= 1
            if at_point[other].stock - at_point[other].pipeline > most:
                lender = other
                most = at_point[other].stock - at_point[other].pipeline
            other = points[other].neighbour
        if lender >= 0:
            tally_pipeline(at_point[lender], now)
            at_point[lender].pipeline += 1
            book(new_token(clock, tokens, IN_TRANSIT, point), IN_TRANSIT, now + rules.borrow_time)
        return lender

    def hand_over(waiting: int) -> int:
        """Give a unit to a token that waits for one. Return the token if that completes an assembly, else 0."""
        stage = tokens[waiting].stage
        if stage == NEEDS_SUPPLIER:
            book(waiting, IN_TRANSIT, now + tokens[waiting].travel_time)
        elif stage != NEEDS_PART:
            close_hole(rules, state, as_index(waiting), now)
        return waiting if stage == NEEDS_PART else 0

    def wait_in_system(point: int, hole: int, stream: RandomStream) -> int:
        """Fill a new hole from the pool, or make it a backorder. Return what `borrow` does, or NOWHERE in a pool."""
        neighbour = NOWHERE
        lender = NOWHERE
        if points[point].next_in_pool == point:
            neighbour = borrow(point)
        else:
            lender = fullest_shelf(rules, state, as_index(point), draw(stream, LENDER))
        if lender == NOWHERE:
            append(at_point[point], tokens, hole)
        else:
            lend(rules, state, as_index(hole), lender, now)
        return neighbour

    def demand(point: int, waiting: int, stream: RandomStream, installation: int, system: int) -> int:
        """Exchange a failed unit for a good one, on behalf of the token `waiting`.

        If that is 0, the unit comes from this installation in this system.

        Returns `waiting` if it is an assembly that got its part at once, and else 0.
        """
        repaired = 0
        while point >= 0:  # each turn goes one echelon up
            shelf = at_point[point]
            rule = points[point]
            lender = NOWHERE
            tally_pipeline(shelf, now)
            shelf.pipeline += 1
            shelf.demands += 1
            if shelf.pipeline > shelf.stock:
                shelf.unfilled += 1
                if waiting:
                    append(shelf, tokens, waiting)
                else:
                    lender = wait_in_system(point, new_hole(installation, system, stream), stream)
            elif waiting and tokens[waiting].stage == NEEDS_PART:
                repaired = waiting
            elif waiting:
                book(waiting, IN_TRANSIT, now + tokens[waiting].travel_time)

            failed = new_token(clock, tokens, NEEDS_SUPPLIER, point)
            stream = following(stream, NEXT_UNIT)
            if draw(stream, ROUTE) < rule.repair_share:
                tokens[failed].stream = following(stream, NEXT_UNIT)
                tokens[failed].lender = lender
                enter_shop(failed, point)
                point = NOWHERE
            elif rule.supplier >= 0:
                home = point if lender < 0 else lender
                tokens[failed].point = home
                tokens[failed].travel_time = points[home].ship_time
                point = rule.supplier
                waiting = failed
            else:
                clock.scrapped += rule.price
                book(failed, IN_TRANSIT, now + rule.ship_time)
                point = NOWHERE
        return repaired

    def receive(token: int) -> None:
        """Give a good unit to its point's oldest backorder, or put it on the shelf."""
        while token:  # each turn goes one indenture up, to an assembly that the unit completes
            unit = tokens[token]
            if unit.lender >= 0:
                unit.point = unit.lender
                unit.lender = NOWHERE
                book(token, IN_TRANSIT, now + rules.borrow_time)
                break
            if rules.has_pools:
                unit.point = pass_on(rules, state, as_index(unit.point), now)
            shelf = at_point[unit.point]
            tally_pipeline(shelf, now)
            shelf.pipeline -= 1
            discard(clock, tokens, token)
            token = 0
            oldest = shelf.first
            if oldest:
                shelf.first = tokens[oldest].next
                token = hand_over(oldest)

    # The main loop

    is_done = False
    while clock.spare >= rules.most_tokens_an_event and clock.steps_left > 0:
        clock.steps_left -= 1

        # Find the next event: the first in the slots, the first in the heap, or the next removal drawn in sequence.
        token = slots[slot & mask]
        horizon = min(clock.next_failure, until, heap[HEAP_TOP].time)
        while min(tokens[token].time, horizon) >= slot + 1:  # it stops at `until` at the latest
            slot += 1
            token = slots[slot & mask]
        now = min(tokens[token].time, horizon)
        if now == until:
            is_done = True
            break

        if now == clock.next_failure:
            token = 0
            stage = TO_BE_REMOVED
            point = next_to_fail()
            stream = NO_STREAM
        else:
            if clock.heap_size and is_earlier(heap[HEAP_TOP], tokens[token]):
                token = heap[HEAP_TOP].token
                unschedule(clock, slots, heap, tokens, np.int64(token))
            else:
                slots[slot & mask] = tokens[token].next
            stage = tokens[token].stage
            point = tokens[token].point
            stream = tokens[token].stream

        # Handle it. It may demand a unit at some point, and it may leave a good unit to be received.
        demanded = NOWHERE
        installation = point  # a removal has that in place of a point
        system = ANY_SYSTEM
        if stage == TO_BE_REMOVED:
            if token:
                discard(clock, tokens, token)
            token = 0
            system = removed_from(installation, stream)
            if system != EMPTY_POSITION:
                clock.failures += 1
                demanded = installations[installation].point
        elif stage in (IN_REPAIR, IN_DELAY):
            if stage == IN_REPAIR:
                leave_shop(token, point)
                if points[point].delay > 0:
                    book(token, IN_DELAY, now + points[point].delay)
                    continue
            tokens[token].stage = NEEDS_PART
            demanded = part_needed(point, stream)
        elif stage == NEEDS_SUPPLIER:
            demanded = points[point].supplier
        elif stage in (CRITICAL_HOLE, MINOR_HOLE):
            receive_loan(rules, state, as_index(token), now)
            continue
        elif stage == RULES_CHANGED:
            for shop in range(len(shops)):
                change_waiting(shop, 0)
                start_waiting_jobs(shop)
            discard(clock, tokens, token)
            continue
        if demanded >= 0:
            token = demand(demanded, token, stream, installation, system)
        receive(token)

    clock.steps_left -= slot - clock.slot
    clock.slot = slot
    return is_done
