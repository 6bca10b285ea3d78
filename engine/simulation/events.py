"""The event loop: what happens to each failed unit."""

import math

import numpy as np

from rotable.base.arrays import Records, kernel
from rotable.simulation.layout import Rules
from rotable.simulation.state import (
    CRITICAL_HOLE,
    IN_DELAY,
    IN_REPAIR,
    IN_TRANSIT,
    MINOR_HOLE,
    NEEDS_PART,
    NEEDS_SUPPLIER,
    TO_BE_REMOVED,
    Record,
    State,
    tally_in_shop,
    tally_pipeline,
    tally_shop,
    tally_site,
)

NOWHERE = -1


@kernel
def advance(rules: Rules, state: State, rng: np.random.Generator, until: float) -> bool:
    """Run every event before `until`, changing `state`. False if it stopped for want of tokens, to be called again.

    The steps are inner functions because Numba inlines those; separate kernels would count references to every array
    on every call. Stopping and resuming draws no random number, so it changes no result.
    """
    points, sites, shops, causes, failures = rules.points, rules.sites, rules.shops, rules.causes, rules.failures
    clock, tokens, calendar, queues = state.clock[0], state.tokens, state.calendar, state.queues
    at_point, at_site, at_shop = state.points, state.sites, state.shops
    slot, mask, now = clock.slot, len(calendar) - 1, 0.0

    # Lists of tokens

    def new_token(stage: int, point: int) -> int:
        token: int = clock.unused
        clock.unused, clock.spare = tokens[token].next, clock.spare - 1
        tokens[token].stage, tokens[token].point = stage, point
        return token

    def discard(token: int) -> None:
        tokens[token].next, clock.unused, clock.spare = clock.unused, token, clock.spare + 1

    def schedule(token: int, stage: int, time: float) -> None:
        # A calendar queue: each slot holds, in order, the events of its tick in this and later laps.
        place = int(time) & mask
        before, after = 0, calendar[place]
        while tokens[after].time <= time:
            before, after = after, tokens[after].next
        tokens[token].time, tokens[token].stage, tokens[token].next = time, stage, after
        if before:
            tokens[before].next = token
        else:
            calendar[place] = token

    def unschedule(token: int) -> None:
        place = int(tokens[token].time) & mask
        before, after = 0, calendar[place]
        while after != token:
            before, after = after, tokens[after].next
        if before:
            tokens[before].next = tokens[token].next
        else:
            calendar[place] = tokens[token].next

    def append(lists: Records, which: int, token: int) -> None:
        tokens[token].next = 0
        if lists[which].first:
            tokens[lists[which].last].next = token
        else:
            lists[which].first = token
        lists[which].last = token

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
                unschedule(token)
                schedule(token, IN_REPAIR, end)
                token = tokens[token].next_in_repair
            shop.pace = pace

    def start_repair(token: int, shop: int) -> None:
        point = tokens[token].point
        time, shape = points[point].repair_time, points[point].repair_shape
        if shape == 1:
            time *= rng.standard_exponential()
        elif shape > 0:
            time *= rng.standard_gamma(shape) / shape
        if shops[shop].overtime_pace > 1:
            time /= at_shop[shop].pace
            tokens[token].next_in_repair, at_shop[shop].first_in_repair = at_shop[shop].first_in_repair, token
        at_point[point].started += 1
        at_point[point].waited += now - tokens[token].time
        at_point[point].busy_time += time
        schedule(token, IN_REPAIR, now + time)

    def enter_shop(token: int) -> None:
        point = tokens[token].point
        lane = points[point].lane
        shop = lane >> 1
        if not at_shop[shop].idle and at_shop[shop].waiting >= shops[shop].overflow_after:
            at_shop[shop].sent_out += 1
            schedule(token, IN_TRANSIT, now + shops[shop].overflow_time)
        else:
            tally_in_shop(at_point[point], now)
            at_point[point].in_shop += 1
            tokens[token].time = now
            if at_shop[shop].idle:
                at_shop[shop].idle -= 1
                start_repair(token, shop)
            else:
                append(queues, lane, token)
                change_waiting(shop, 1)

    def leave_shop(token: int) -> None:
        point = tokens[token].point
        tally_in_shop(at_point[point], now)
        at_point[point].in_shop -= 1
        lane = points[point].lane | 1
        shop = lane >> 1
        if shops[shop].overtime_pace > 1:
            before, after = 0, at_shop[shop].first_in_repair
            while after != token:
                before, after = after, tokens[after].next_in_repair
            if before:
                tokens[before].next_in_repair = tokens[token].next_in_repair
            else:
                at_shop[shop].first_in_repair = tokens[token].next_in_repair
        if not queues[lane].first:
            lane -= 1
        following = queues[lane].first
        if following:
            queues[lane].first = tokens[following].next
            change_waiting(shop, -1)
            start_repair(following, shop)
        else:
            at_shop[shop].idle += 1

    def part_needed(point: int) -> int:
        part = NOWHERE
        if points[point].first_cause < points[point].end_cause:
            draw = rng.random()
            for cause in range(points[point].first_cause, points[point].end_cause):
                if draw < causes[cause].below:
                    part = causes[cause].point
                    break
        return part

    # Systems

    def next_to_fail() -> int:
        clock.next_failure += rules.failure_gap * rng.standard_exponential()
        draw = rng.random()
        choice = rules.guide[int(draw * (len(rules.guide) - 1))]
        while failures[choice].below <= draw:
            choice += 1
        point: int = failures[choice].point
        return point

    def is_removed(point: int) -> bool:
        """Whether one more unit of a burst follows, and then whether this one's system was running."""
        if points[point].burst_goes_on > 0 and rng.random() < points[point].burst_goes_on:
            schedule(new_token(TO_BE_REMOVED, point), TO_BE_REMOVED, now)
        site = points[point].site
        return bool(at_site[site].up >= sites[site].needed or rng.random() * sites[site].needed < at_site[site].up)

    def change_holes(point: int, kind: int, step: float) -> None:
        site = points[point].site
        tally_site(at_site[site], sites[site].needed, now)
        at_site[site].holes += step
        if kind == CRITICAL_HOLE:
            _ground(sites[site], at_site[site], points[point], at_point[point], step)

    def new_hole(point: int) -> int:
        share = points[point].critical_share
        kind = CRITICAL_HOLE if share == 1 or rng.random() < share else MINOR_HOLE
        at_site[points[point].site].shortages += 1
        change_holes(point, kind, 1.0)
        return new_token(kind, point)

    # Shelves

    def hand_over(waiting: int) -> int:
        """Give a unit to a token that waits for one. Returns the token if it is an assembly that is now repaired."""
        stage, point = tokens[waiting].stage, tokens[waiting].point
        if stage == NEEDS_SUPPLIER:
            schedule(waiting, IN_TRANSIT, now + points[point].ship_time)
        elif stage != NEEDS_PART:
            change_holes(point, stage, -1.0)
            discard(waiting)
        return waiting if stage == NEEDS_PART else 0

    def demand(point: int, waiting: int) -> int:
        """Swap a failed unit for a good one, for a token or (0) for a system. Returns as `hand_over` does."""
        repaired = 0
        while point != NOWHERE:
            shelf = at_point[point]
            tally_pipeline(shelf, now)
            shelf.pipeline += 1
            shelf.demands += 1
            if shelf.pipeline > shelf.stock:
                shelf.unfilled += 1
                append(at_point, point, waiting if waiting else new_hole(point))
            elif waiting and tokens[waiting].stage == NEEDS_PART:
                repaired = waiting
            elif waiting:
                schedule(waiting, IN_TRANSIT, now + points[tokens[waiting].point].ship_time)

            failed, rule = new_token(NEEDS_SUPPLIER, point), points[point]
            point, waiting = NOWHERE, failed
            if rng.random() < rule.repair_share:
                enter_shop(failed)
            elif rule.supplier != NOWHERE:
                point = rule.supplier
            else:
                schedule(failed, IN_TRANSIT, now + rule.ship_time)
        return repaired

    def receive(token: int) -> None:
        """A good unit reaches its shelf, or the oldest backorder; that may finish an assembly, and so on up."""
        while token:
            shelf = at_point[tokens[token].point]
            tally_pipeline(shelf, now)
            shelf.pipeline -= 1
            discard(token)
            token, oldest = 0, shelf.first
            if oldest:
                shelf.first = tokens[oldest].next
                token = hand_over(oldest)

    while clock.spare >= rules.most_tokens_an_event:
        token = calendar[slot & mask]
        while min(tokens[token].time, clock.next_failure) >= slot + 1:
            slot += 1
            token = calendar[slot & mask]
        now = min(tokens[token].time, clock.next_failure)
        if now >= until:
            break

        if now == clock.next_failure:
            token, stage, point = 0, TO_BE_REMOVED, next_to_fail()
        else:
            calendar[slot & mask] = tokens[token].next
            stage, point = tokens[token].stage, tokens[token].point

        demanded = NOWHERE
        if stage == TO_BE_REMOVED:
            if token:
                discard(token)
            token = 0
            if is_removed(point):
                clock.failures += 1
                demanded = point
        elif stage != IN_TRANSIT:
            if stage == IN_REPAIR:
                leave_shop(token)
                if points[point].delay > 0:
                    schedule(token, IN_DELAY, now + points[point].delay)
                    continue
            tokens[token].stage = NEEDS_PART
            demanded = part_needed(point)
        if demanded != NOWHERE:
            token = demand(demanded, token)
        receive(token)

    clock.slot = slot
    return now >= until


@kernel
def _ground(site: Record, at_site: Record, point: Record, at_point: Record, step: float) -> None:
    """One critical hole more (1) or fewer (-1), and what it does to the systems that are up."""
    fewer = min(at_point.critical_holes, at_point.critical_holes + step)
    at_point.critical_holes += step
    at_site.critical_holes += step
    if site.needed > 0:  # a system that is down stops failing, so each hole is in another one
        at_site.up = max(site.systems - at_site.critical_holes, 0.0)
        at_site.up_share = at_site.up / site.systems
        return
    # Holes fall anywhere, so the share up is a product over items. Keep its logarithm, and count the factors of zero.
    installed = site.systems * point.per_system
    if fewer + 1 < installed:
        at_site.log_up += step * point.per_system * math.log1p(-1 / (installed - fewer))
    elif fewer + 1 == installed:
        at_site.exhausted += step
    if at_site.critical_holes == 0:
        at_site.log_up = 0.0  # sheds rounding errors
    at_site.up_share = 0.0 if at_site.exhausted else math.exp(at_site.log_up)
