"""A change of rules in the middle of a run: other servers, other repair times, or items in other shops."""

import numpy as np

from rotable.base.arrays import TINY, Ints, kernel
from rotable.simulation.event_calendar import schedule, unschedule
from rotable.simulation.layout import EventRules
from rotable.simulation.lists import append, new_token
from rotable.simulation.random_stream import PLACE, uniform
from rotable.simulation.state import HEAP_TOP, IN_REPAIR, RULES_CHANGED, State, tally_shop


@kernel
def change_rules(before: EventRules, rules: EventRules, state: State, now: float) -> None:
    """Queue every job again at the shop that now repairs its item. The event loop then sets the servers to work.

    Repairs under way go first, with the work that remains. So one loses its server only if there are too few.
    """
    clock = state.clock[0]
    tokens = state.tokens
    jobs = np.empty(len(tokens), np.int64)
    waiting = _empty_queues(state, jobs)
    count = waiting + _find_repairs(state, jobs[waiting:])
    for token in jobs[waiting:count]:
        unschedule(clock, state.slots, state.heap, tokens, token)
        job = tokens[token]
        point = before.points[job.point]
        time_left = (job.time - now) * state.shops[point.queue >> 1].pace
        job.work_left = time_left / point.repair_time if time_left > 0 else TINY  # 0 would mean "not begun"
        # This time of arrival puts it before all other jobs, even those that were interrupted earlier.
        job.time = -now - 1 - uniform(job.stream, PLACE)

    for index, shop in enumerate(state.shops):
        tally_shop(shop, now)
        shop.idle = rules.shops[index].servers
        shop.waiting = 0
        shop.first_in_repair = 0
    arrivals = np.empty(count)
    for place in range(count):
        arrivals[place] = tokens[jobs[place]].time
    for place in np.argsort(arrivals, kind="mergesort"):
        token = jobs[place]
        was_interrupted = tokens[token].work_left > 0
        queue = rules.points[tokens[token].point].queue | was_interrupted  # which gives it high priority
        append(state.queues[queue], tokens, token)
        state.shops[queue >> 1].waiting += 1
    schedule(state, new_token(clock, tokens, RULES_CHANGED, 0), RULES_CHANGED, now)
    clock.steps_left -= count + len(state.slots)


@kernel
def _empty_queues(state: State, jobs: Ints) -> int:
    """Move every waiting job from its queue into `jobs`, and return their number."""
    count = 0
    for queue in state.queues:
        while queue.first:
            jobs[count] = queue.first
            queue.first = state.tokens[queue.first].next
            count += 1
    return count


@kernel
def _find_repairs(state: State, jobs: Ints) -> int:
    """List the repairs under way in `jobs`, and return their number."""
    tokens = state.tokens
    count = 0
    for slot in range(len(state.slots)):
        token = state.slots[slot]
        while token:
            if tokens[token].stage == IN_REPAIR:
                jobs[count] = token
                count += 1
            token = tokens[token].next
    for row in range(HEAP_TOP, HEAP_TOP + state.clock[0].heap_size):
        token = state.heap[row].token
        if tokens[token].stage == IN_REPAIR:
            jobs[count] = token
            count += 1
    return count
