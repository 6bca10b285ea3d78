"""A change of rules in the middle of a run: other servers, other repair times, or items in other shops."""

import numpy as np

from rotable.base.arrays import TINY, kernel
from rotable.simulation.layout import Rules
from rotable.simulation.lists import append, new_token, schedule, unschedule
from rotable.simulation.random_stream import PLACE, uniform
from rotable.simulation.state import IN_REPAIR, SHIFT_STARTS, State, tally_shop

_NEXT_TO_NOTHING = TINY


@kernel
def change_shift(before: Rules, rules: Rules, state: State, now: float) -> None:
    """Every job lines up afresh at the shop that now repairs its item, and the servers take them from the front.

    Repairs under way go first, with the work that remains. So one loses its server only if there are too few.
    """
    tokens = state.tokens
    calendar = state.calendar
    count = 0
    jobs = np.empty(len(tokens), np.int64)
    joined = np.empty(len(tokens))
    for queue in state.queues:
        while queue.first:
            jobs[count] = queue.first
            joined[count] = tokens[queue.first].time
            queue.first = tokens[queue.first].next
            count = count + 1
    for slot in range(len(calendar)):
        token = calendar[slot]
        while token:
            job = tokens[token]
            following = tokens[token].next
            if job.stage == IN_REPAIR:
                unschedule(calendar, tokens, token)
                point = before.points[job.point]
                left = (job.time - now) * state.shops[point.lane >> 1].pace
                job.work_left = left / point.repair_time if left > 0 else _NEXT_TO_NOTHING
                job.time = -now - 1 - uniform(job.luck, PLACE)  # before all others, even those broken off earlier
                jobs[count] = token
                joined[count] = job.time
                count = count + 1
            token = following

    for index, shop in enumerate(state.shops):
        tally_shop(shop, now)
        shop.idle = rules.shops[index].servers
        shop.waiting = 0
        shop.first_in_repair = 0
    for place in np.argsort(joined[:count], kind="mergesort"):
        token = jobs[place]
        lane = rules.points[tokens[token].point].lane | (tokens[token].work_left > 0)
        append(state.queues[lane], tokens, token)
        state.shops[lane >> 1].waiting += 1
    schedule(calendar, tokens, new_token(state.clock[0], tokens, SHIFT_STARTS, 0), SHIFT_STARTS, now)
