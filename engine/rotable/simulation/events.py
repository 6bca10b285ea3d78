"""The event loop: what happens to each failed unit."""

import numpy as np

from rotable.base.arrays import kernel
from rotable.simulation.grounding import change_holes, gather_holes
from rotable.simulation.layout import NOWHERE, Rules
from rotable.simulation.lists import append, discard, new_token, schedule, unschedule
from rotable.simulation.random_stream import (
    BURST,
    CAUSE,
    CRITICAL,
    NEXT_REMOVAL,
    NEXT_UNIT,
    NO_LUCK,
    REPAIR,
    ROUTE,
    RUNNING,
    Luck,
    branch,
    gamma,
    uniform,
)
from rotable.simulation.state import (
    CRITICAL_HOLE,
    IN_DELAY,
    IN_REPAIR,
    IN_TRANSIT,
    MINOR_HOLE,
    NEEDS_PART,
    NEEDS_SUPPLIER,
    SHIFT_STARTS,
    TO_BE_REMOVED,
    State,
    tally_in_shop,
    tally_pipeline,
    tally_shop,
)


@kernel
def advance(rules: Rules, state: State, rng: np.random.Generator | None, until: float) -> bool:
    """Run every event before `until`, changing `state`. False if it stopped for want of tokens, to be called again.

    With `rng` it draws the removals, and everything else, in sequence. Without, the removals must be in the calendar
    already, and each draw follows from their luck. Stopping and resuming changes no result.

    The steps are inner functions because Numba inlines those; separate kernels would count references to every array
    on every call.
    """
    points = rules.points
    sites = rules.sites
    shops = rules.shops
    causes = rules.causes
    failures = rules.failures
    clock = state.clock[0]
    tokens = state.tokens
    calendar = state.calendar
    queues = state.queues
    at_point = state.points
    at_site = state.sites
    at_shop = state.shops
    slot = clock.slot
    mask = len(calendar) - 1
    now = 0.0

    # Chance

    def draw(luck: Luck, purpose: int) -> float:
        return uniform(luck, purpose) if rng is None else rng.random()

    def following(luck: Luck, purpose: int) -> Luck:
        return branch(luck, purpose) if rng is None else NO_LUCK

    def repair_work(luck: Luck, shape: float) -> float:
        """In mean repair times."""
        if shape == 0:
            return 1.0
        if rng is None:
            return gamma(branch(luck, REPAIR), shape)
        return rng.standard_exponential() if shape == 1 else rng.standard_gamma(shape) / shape

    def next_to_fail() -> int:
        choice = 0
        if rng is not None:
            clock.next_failure += rules.failure_gap * rng.standard_exponential()
            share = rng.random()
            choice = rules.guide[int(share * (len(rules.guide) - 1))]
            while failures[choice].below <= share:
                choice += 1
        point: int = failures[choice].point
        return point

    # Shops

    def change_waiting(index: int, step: int) -> None:
        """The length of the queue sets the pace of every repair under way."""
        shop = at_shop[index]
        shop.waiting += step
        pace = shops[index].overtime_pace if shop.waiting >= shops[index].overtime_after else 1.0
        if pace != shop.pace:
            tally_shop(shop, now)
            token = shop.first_in_repair
            while token:
                end = now + (tokens[token].time - now) * shop.pace / pace
                at_point[tokens[token].point].busy_time += end - tokens[token].time
                unschedule(calendar, tokens, token)
                schedule(calendar, tokens, token, IN_REPAIR, end)
                token = tokens[token].next_in_repair
            shop.pace = pace

    def start_repair(token: int, shop: int) -> None:
        job = tokens[token]
        point = points[job.point]
        totals = at_point[job.point]
        time = point.repair_time * (job.work_left if job.work_left else repair_work(job.luck, point.repair_shape))
        if shops[shop].overtime_pace > 1:
            time /= at_shop[shop].pace
            job.next_in_repair = at_shop[shop].first_in_repair
            at_shop[shop].first_in_repair = token
        at_shop[shop].idle -= 1
        totals.started += 1
        totals.waited += now - job.time
        totals.busy_time += time
        schedule(calendar, tokens, token, IN_REPAIR, now + time)

    def start_waiting_jobs(shop: int) -> None:
        while at_shop[shop].idle and at_shop[shop].waiting:
            queue = queues[2 * shop + (queues[2 * shop + 1].first != 0)]
            job = queue.first
            queue.first = tokens[job].next
            change_waiting(shop, -1)
            start_repair(job, shop)

    def enter_shop(token: int, point: int) -> None:
        lane = points[point].lane
        shop = lane >> 1
        if not at_shop[shop].idle and at_shop[shop].waiting >= shops[shop].overflow_after:
            at_shop[shop].sent_out += 1
            schedule(calendar, tokens, token, IN_TRANSIT, now + shops[shop].overflow_time)
        else:
            tally_in_shop(at_point[point], now)
            at_point[point].in_shop += 1
            tokens[token].time = now
            if at_shop[shop].idle:
                start_repair(token, shop)
            else:
                append(queues[lane], tokens, token)
                change_waiting(shop, 1)

    def leave_shop(token: int, point: int) -> None:
        tally_in_shop(at_point[point], now)
        at_point[point].in_shop -= 1
        shop = points[point].lane >> 1
        if shops[shop].overtime_pace > 1:
            before = 0
            after = at_shop[shop].first_in_repair
            while after != token:
                before = after
                after = tokens[after].next_in_repair
            if before:
                tokens[before].next_in_repair = tokens[token].next_in_repair
            else:
                at_shop[shop].first_in_repair = tokens[token].next_in_repair
        at_shop[shop].idle += 1
        start_waiting_jobs(shop)

    def part_needed(point: int, luck: Luck) -> int:
        part = NOWHERE
        if points[point].first_cause < points[point].end_cause:
            share = draw(luck, CAUSE)
            for cause in range(points[point].first_cause, points[point].end_cause):
                if share < causes[cause].below:
                    part = causes[cause].point
                    break
        return part

    # Systems

    def is_removed(point: int, luck: Luck) -> bool:
        """Draws whether one more unit of a burst follows, and then whether this one's system was running."""
        if points[point].burst_goes_on > 0 and draw(luck, BURST) < points[point].burst_goes_on:
            removal = new_token(clock, tokens, TO_BE_REMOVED, point)
            tokens[removal].luck = following(luck, NEXT_REMOVAL)
            schedule(calendar, tokens, removal, TO_BE_REMOVED, now)
        up = at_site[points[point].site].up
        needed = sites[points[point].site].needed
        return bool(up >= needed or draw(luck, RUNNING) * needed < up)

    def count_hole(point: int, kind: int, step: float) -> None:
        site = points[point].site
        change_holes(sites[site], at_site[site], points[point], at_point[point], kind, step, now)
        if sites[site].robs:
            gather_holes(sites[site], at_site[site], points, at_point, point)

    def new_hole(point: int, luck: Luck) -> int:
        share = points[point].critical_share
        kind = CRITICAL_HOLE if share == 1 or draw(luck, CRITICAL) < share else MINOR_HOLE
        at_site[points[point].site].shortages += 1
        count_hole(point, kind, 1.0)
        return new_token(clock, tokens, kind, point)

    # Shelves

    def borrow(point: int) -> int:
        """Send for a unit from the neighbour with most on its shelf, if any has one. Returns that lender."""
        lender = NOWHERE
        most = 0.0
        other = points[point].neighbour
        while other != point:
            if at_point[other].stock - at_point[other].pipeline > most:
                lender = other
                most = at_point[other].stock - at_point[other].pipeline
            other = points[other].neighbour
        if lender >= 0:
            tally_pipeline(at_point[lender], now)
            at_point[lender].pipeline += 1
            schedule(calendar, tokens, new_token(clock, tokens, IN_TRANSIT, point), IN_TRANSIT, now + rules.borrow_time)
        return lender

    def hand_over(waiting: int) -> int:
        """Give a unit to a token that waits for one. Returns the token if it is an assembly that is now repaired."""
        stage = tokens[waiting].stage
        if stage == NEEDS_SUPPLIER:
            schedule(calendar, tokens, waiting, IN_TRANSIT, now + tokens[waiting].travel_time)
        elif stage != NEEDS_PART:
            count_hole(tokens[waiting].point, stage, -1.0)
            discard(clock, tokens, waiting)
        return waiting if stage == NEEDS_PART else 0

    def demand(point: int, waiting: int, luck: Luck) -> int:
        """Swap a failed unit for a good one, for a token or (0) for a system. Returns as `hand_over` does."""
        repaired = 0
        while point >= 0:
            shelf = at_point[point]
            rule = points[point]
            lender = NOWHERE
            tally_pipeline(shelf, now)
            shelf.pipeline += 1
            shelf.demands += 1
            if shelf.pipeline > shelf.stock:
                shelf.unfilled += 1
                if not waiting:
                    waiting = new_hole(point, luck)
                    lender = borrow(point)
                append(shelf, tokens, waiting)
            elif waiting and tokens[waiting].stage == NEEDS_PART:
                repaired = waiting
            elif waiting:
                schedule(calendar, tokens, waiting, IN_TRANSIT, now + tokens[waiting].travel_time)

            failed = new_token(clock, tokens, NEEDS_SUPPLIER, point)
            luck = following(luck, NEXT_UNIT)
            if draw(luck, ROUTE) < rule.repair_share:
                tokens[failed].luck = following(luck, NEXT_UNIT)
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
                schedule(calendar, tokens, failed, IN_TRANSIT, now + rule.ship_time)
                point = NOWHERE
        return repaired

    def receive(token: int) -> None:
        """A good unit reaches its shelf, or the oldest backorder; that may finish an assembly, and so on up."""
        while token:
            unit = tokens[token]
            if unit.lender >= 0:
                unit.point = unit.lender
                unit.lender = NOWHERE
                schedule(calendar, tokens, token, IN_TRANSIT, now + rules.borrow_time)
                break
            shelf = at_point[unit.point]
            tally_pipeline(shelf, now)
            shelf.pipeline -= 1
            discard(clock, tokens, token)
            token = 0
            oldest = shelf.first
            if oldest:
                shelf.first = tokens[oldest].next
                token = hand_over(oldest)

    while clock.spare >= rules.most_tokens_an_event:
        token = calendar[slot & mask]
        horizon = min(clock.next_failure, until)
        while min(tokens[token].time, horizon) >= slot + 1:
            slot += 1
            token = calendar[slot & mask]
        now = min(tokens[token].time, horizon)
        if now == until:
            break

        if now == clock.next_failure:
            token = 0
            stage = TO_BE_REMOVED
            point = next_to_fail()
            luck = NO_LUCK
        else:
            calendar[slot & mask] = tokens[token].next
            stage = tokens[token].stage
            point = tokens[token].point
            luck = tokens[token].luck

        demanded = NOWHERE
        if stage == TO_BE_REMOVED:
            if token:
                discard(clock, tokens, token)
            token = 0
            if is_removed(point, luck):
                clock.failures += 1
                demanded = point
        elif stage in (IN_REPAIR, IN_DELAY):
            if stage == IN_REPAIR:
                leave_shop(token, point)
                if points[point].delay > 0:
                    schedule(calendar, tokens, token, IN_DELAY, now + points[point].delay)
                    continue
            tokens[token].stage = NEEDS_PART
            demanded = part_needed(point, luck)
        elif stage == NEEDS_SUPPLIER:
            demanded = points[point].supplier
        elif stage == SHIFT_STARTS:
            for shop in range(len(shops)):
                change_waiting(shop, 0)
                start_waiting_jobs(shop)
            discard(clock, tokens, token)
            continue
        if demanded >= 0:
            token = demand(demanded, token, luck)
        receive(token)

    clock.slot = slot
    return now == until
