"""The linked lists that tokens are kept in."""

from typing import cast

from numba import njit

from rotable.base.arrays import F, Records, kernel
from rotable.simulation.layout import NOWHERE
from rotable.simulation.state import Record


def _inlined(function: F) -> F:
    """A kernel that is copied into its callers: calling it for every event would cost a twentieth of a run."""
    return cast(F, njit(inline="always")(function))


@kernel
def new_token(clock: Record, tokens: Records, stage: int, point: int) -> int:
    token: int = clock.unused
    row = tokens[token]
    clock.unused = row.next
    clock.spare = clock.spare - 1
    row.stage = stage
    row.point = point
    row.lender = NOWHERE
    row.work_left = 0.0
    return token


@kernel
def discard(clock: Record, tokens: Records, token: int) -> None:
    tokens[token].next = clock.unused
    clock.unused = token
    clock.spare = clock.spare + 1


@kernel
def append(line: Record, tokens: Records, token: int) -> None:
    tokens[token].next = 0
    if line.first:
        tokens[line.last].next = token
    else:
        line.first = token
    line.last = token


@_inlined
def schedule(calendar: Records, tokens: Records, token: int, stage: int, time: float) -> None:
    """A calendar queue: each slot holds, in order, the events of its tick in this and later laps."""
    place = int(time) & (len(calendar) - 1)
    before = 0
    after = calendar[place]
    while tokens[after].time <= time:
        before = after
        after = tokens[after].next
    tokens[token].time = time
    tokens[token].stage = stage
    tokens[token].next = after
    if before:
        tokens[before].next = token
    else:
        calendar[place] = token


@kernel
def unschedule(calendar: Records, tokens: Records, token: int) -> None:
    place = int(tokens[token].time) & (len(calendar) - 1)
    before = 0
    after = calendar[place]
    while after != token:
        before = after
        after = tokens[after].next
    if before:
        tokens[before].next = tokens[token].next
    else:
        calendar[place] = tokens[token].next
