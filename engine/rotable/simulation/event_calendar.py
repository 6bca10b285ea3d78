"""The calendar of pending events. They leave it in order of time and, at equal times, in the order of entry.

It is a calendar queue: an event at time t is in slot `int(t) % len(slots)`, and each slot is a sorted linked list. That
takes constant time while events are spread out. Where they crowd, as when 100,000 units are shipped at once, searching
a slot would take quadratic time. An event whose slot is crowded therefore goes into a binary heap instead. The next
event is the earlier of the first in the slots and the first in the heap.
"""

import numpy as np

from rotable.base.arrays import Records, borrowing_kernel, inlined_kernel, kernel
from rotable.simulation.state import HEAP_TOP, Record, State
from rotable.simulation.tuning import LONGEST_SLOT_SEARCH


@inlined_kernel
def enter(clock: Record, slots: Records, heap: Records, tokens: Records, token: int, stage: int, time: float) -> None:
    """Schedule a token's next event: it is in this `stage` until `time`."""
    clock.entered += 1
    tokens[token].entry = clock.entered
    tokens[token].time = time
    tokens[token].stage = stage
    slot = int(time) & (len(slots) - 1)
    before = 0
    after = slots[slot]
    passed = 0
    while tokens[after].time <= time and passed < LONGEST_SLOT_SEARCH:
        before = after
        after = tokens[after].next
        passed += 1
    if passed == LONGEST_SLOT_SEARCH:
        _push(clock, heap, tokens, np.int64(token))
    else:
        tokens[token].next = after
        if before:
            tokens[before].next = token
        else:
            slots[slot] = token


@kernel
def schedule(state: State, token: int, stage: int, time: float) -> None:
    """Do as `enter` does, for callers outside the event loop."""
    enter(state.clock[0], state.slots, state.heap, state.tokens, token, stage, time)


@borrowing_kernel
def unschedule(clock: Record, slots: Records, heap: Records, tokens: Records, token: np.int64) -> None:
    """Take a token out of the calendar, wherever it is."""
    if tokens[token].is_in_heap:
        _take_from_heap(clock, heap, tokens, token)
        return
    slot = int(tokens[token].time) & (len(slots) - 1)
    before = 0
    after = slots[slot]
    while after and after != token:
        before = after
        after = tokens[after].next
        clock.steps_left -= 1
    if before:
        tokens[before].next = tokens[token].next
    else:
        slots[slot] = tokens[token].next


@inlined_kernel
def is_earlier(one: Record, other: Record) -> bool:
    """Say whether one event comes before another. Each is a token or a row of the heap."""
    return bool(one.time < other.time or (one.time == other.time and one.entry < other.entry))


# The heap fills rows 1 to `clock.heap_size`, and the children of row k are 2k and 2k + 1. Row 0 holds the event that
# is looking for its place. While a token is in the heap, its `next` is its row there.


@borrowing_kernel
def _push(clock: Record, heap: Records, tokens: Records, token: np.int64) -> None:
    tokens[token].is_in_heap = True
    heap[0].time = tokens[token].time
    heap[0].entry = tokens[token].entry
    heap[0].token = token
    clock.heap_size += 1
    _sift(heap, tokens, clock.heap_size, clock.heap_size)


@borrowing_kernel
def _take_from_heap(clock: Record, heap: Records, tokens: Records, token: np.int64) -> None:
    tokens[token].is_in_heap = False
    gap = np.int64(tokens[token].next)
    last = clock.heap_size
    heap[0] = heap[last]
    heap[last].time = np.inf  # so that the top of an empty heap is never due
    clock.heap_size -= 1
    if gap != last:
        _sift(heap, tokens, gap, clock.heap_size)


@borrowing_kernel
def _sift(heap: Records, tokens: Records, gap: np.int64, size: int) -> None:
    """Move a gap up or down the heap until the event in row 0 fits there, and put it in."""
    while gap > HEAP_TOP and is_earlier(heap[0], heap[gap // 2]):
        heap[gap] = heap[gap // 2]
        tokens[heap[gap].token].next = gap
        gap //= 2
    while 2 * gap <= size:
        child = 2 * gap
        if child < size and is_earlier(heap[child + 1], heap[child]):
            child += 1
        if is_earlier(heap[0], heap[child]):
            break
        heap[gap] = heap[child]
        tokens[heap[gap].token].next = gap
        gap = child
    heap[gap] = heap[0]
    tokens[heap[gap].token].next = gap
