"""The event loop: what happens to each failed unit.

A token stands for one unit that a stock point is due to get back, or for one system's unmet demand. It is always in
exactly one linked list: a slot of the calendar, a shop's queue, a point's backorders, or the unused tokens. Token 0
ends every list.
"""

import math

import numpy as np

from rotable.base.arrays import Ints, Records, kernel

TOKEN = np.dtype([("time", "f8"), ("next", "u4"), ("point", "u4"), ("stage", "u1")], align=True)
IN_REPAIR, IN_DELAY, IN_TRANSIT, NEEDS_PART, NEEDS_SUPPLIER, HOLE_IN_SYSTEM = range(6)

POINT_TOTALS = (
    "demands",
    "unfilled",
    "pipeline_area",
    "pipeline_squared_area",
    "backorder_area",
    "short_time",
    "in_shop_area",
    "in_shop_squared_area",
    "started",
    "waited",
    "work",
)
POINT_STATE = np.dtype(
    [(name, "f8") for name in ("pipeline", "pipeline_since", "in_shop", "in_shop_since", "holes", *POINT_TOTALS)]
    + [("first", "u4"), ("last", "u4")],
    align=True,
)
SITE_TOTALS = ("whole_time", "fleet_area", "hole_area", "shortages")
SITE_STATE = np.dtype([(name, "f8") for name in ("holes", "exhausted", "log_up", "since", *SITE_TOTALS)])
QUEUE = np.dtype([("first", "u4"), ("last", "u4")])
CLOCK = np.dtype([("slot", "i8"), ("next_failure", "f8"), ("failures", "i8"), ("unused", "i8"), ("spare", "i8")])


@kernel
def advance(
    until: float,
    rng: np.random.Generator,
    failure_gap: float,
    most_per_event: int,
    points: Records,
    causes: Records,
    failures: Records,
    guide: Ints,
    clock: Records,
    tokens: Records,
    calendar: Ints,
    states: Records,
    sites: Records,
    idle: Ints,
    queues: Records,
) -> bool:
    """Run every event before `until`. Returns False if it stopped early for want of tokens, and can be called again.

    The steps are inner functions because Numba inlines those; separate kernels would count references to every array
    on every call. Stopping and resuming draws no random number, so it changes no result.
    """
    slot, next_failure, unused, spare = clock[0].slot, clock[0].next_failure, clock[0].unused, clock[0].spare
    mask = len(calendar) - 1
    now = 0.0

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

    def append(lists: Records, which: int, token: int) -> None:
        tokens[token].next = 0
        if lists[which].first:
            tokens[lists[which].last].next = token
        else:
            lists[which].first = token
        lists[which].last = token

    def change_pipeline(point: int, step: float) -> None:
        state = states[point]
        elapsed, short = now - state.pipeline_since, max(state.pipeline - points[point].stock, 0.0)
        state.pipeline_area += elapsed * state.pipeline
        state.pipeline_squared_area += elapsed * state.pipeline * state.pipeline
        state.backorder_area += elapsed * short
        state.short_time += elapsed * min(short, 1.0)
        state.pipeline_since = now
        state.pipeline += step

    def change_in_shop(point: int, step: float) -> None:
        state = states[point]
        elapsed = now - state.in_shop_since
        state.in_shop_area += elapsed * state.in_shop
        state.in_shop_squared_area += elapsed * state.in_shop * state.in_shop
        state.in_shop_since = now
        state.in_shop += step

    def change_holes(point: int, step: float) -> None:
        state, site, installed = states[point], sites[points[point].site], points[point].installed
        elapsed = now - site.since
        if site.holes == 0:
            site.whole_time += elapsed
            site.log_up = 0.0  # sheds rounding errors
        if site.exhausted == 0:
            site.fleet_area += elapsed * math.exp(site.log_up)
        site.hole_area += elapsed * site.holes
        site.since = now
        # The fleet measure is a product over items: keep its logarithm, and a count of the factors that are zero.
        fewer = min(state.holes, state.holes + step)
        if fewer + 1 < installed:
            site.log_up += step * points[point].per_system * math.log1p(-1 / (installed - fewer))
        elif fewer + 1 == installed:
            site.exhausted += step
        site.holes += step
        state.holes += step

    def start_repair(token: int) -> None:
        point = tokens[token].point
        time, shape = points[point].repair_time, points[point].repair_shape
        if shape == 1:
            time *= rng.standard_exponential()
        elif shape > 0:
            time *= rng.standard_gamma(shape) / shape
        states[point].started += 1
        states[point].waited += now - tokens[token].time
        states[point].work += time
        schedule(token, IN_REPAIR, now + time)

    while spare >= most_per_event:
        token = calendar[slot & mask]
        while min(tokens[token].time, next_failure) >= slot + 1:
            slot += 1
            token = calendar[slot & mask]
        now = min(tokens[token].time, next_failure)
        if now >= until:
            break

        # An event may demand a unit at one point, for a waiting token or (0) for a system, and may bring a unit back.
        demanded, waiting, back = -1, 0, 0
        if now == next_failure:
            next_failure += failure_gap * rng.standard_exponential()
            clock[0].failures += 1
            draw = rng.random()
            choice = guide[int(draw * (len(guide) - 1))]
            while failures[choice].below <= draw:
                choice += 1
            demanded = failures[choice].point
        else:
            calendar[slot & mask] = tokens[token].next
            point, stage, back = tokens[token].point, tokens[token].stage, token
            if stage == IN_REPAIR:
                change_in_shop(point, -1.0)
                lane = points[point].lane | 1
                if not queues[lane].first:
                    lane -= 1
                following = queues[lane].first
                if following:
                    queues[lane].first = tokens[following].next
                    start_repair(following)
                else:
                    idle[lane >> 1] += 1
                if points[point].delay > 0:
                    schedule(token, IN_DELAY, now + points[point].delay)
                    continue
            if stage != IN_TRANSIT and points[point].first_cause < points[point].end_cause:
                draw = rng.random()
                for cause in range(points[point].first_cause, points[point].end_cause):
                    if draw < causes[cause].below:
                        tokens[token].stage = NEEDS_PART
                        demanded, waiting, back = causes[cause].point, token, 0
                        break

        while demanded >= 0:
            point, demanded = demanded, -1
            change_pipeline(point, 1.0)
            states[point].demands += 1
            if states[point].pipeline > points[point].stock:
                states[point].unfilled += 1
                if not waiting:
                    waiting, unused, spare = unused, tokens[unused].next, spare - 1
                    tokens[waiting].stage = HOLE_IN_SYSTEM
                    sites[points[point].site].shortages += 1
                    change_holes(point, 1.0)
                append(states, point, waiting)
            elif waiting and tokens[waiting].stage == NEEDS_PART:
                back = waiting
            elif waiting:
                schedule(waiting, IN_TRANSIT, now + points[tokens[waiting].point].ship_time)

            failed, unused, spare = unused, tokens[unused].next, spare - 1
            tokens[failed].point, tokens[failed].time = point, now
            if rng.random() < points[point].repair_share:
                change_in_shop(point, 1.0)
                lane = points[point].lane
                if idle[lane >> 1]:
                    idle[lane >> 1] -= 1
                    start_repair(failed)
                else:
                    append(queues, lane, failed)
            elif points[point].supplier >= 0:
                tokens[failed].stage = NEEDS_SUPPLIER
                demanded, waiting = points[point].supplier, failed
            else:
                schedule(failed, IN_TRANSIT, now + points[point].ship_time)

        while back:
            point = tokens[back].point
            change_pipeline(point, -1.0)
            tokens[back].next, unused, spare = unused, back, spare + 1
            back, oldest = 0, states[point].first
            if oldest:
                states[point].first = tokens[oldest].next
                if tokens[oldest].stage == NEEDS_PART:
                    back = oldest
                elif tokens[oldest].stage == NEEDS_SUPPLIER:
                    schedule(oldest, IN_TRANSIT, now + points[tokens[oldest].point].ship_time)
                else:
                    change_holes(point, -1.0)
                    tokens[oldest].next, unused, spare = unused, oldest, spare + 1

    clock[0].slot, clock[0].next_failure, clock[0].unused, clock[0].spare = slot, next_failure, unused, spare
    return now >= until
