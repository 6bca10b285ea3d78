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
    clock.unused, clock.spare = row.next, clock.spare - 1
    row.stage, row.point, row.lender, row.work_left = stage, point, NOWHERE, 0.0
    return token


@kernel
def discard(clock: Record, tokens: Records, token: int) -> None:
    tokens[token].next, clock.unused, clock.spare = clock.unused, token, clock.spare + 1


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
    before, after = 0, calendar[place]
    while tokens[after].time <= time:
        before, after = after, tokens[after].next
    tokens[token].time, tokens[token].stage, tokens[token].next = time, stage, after
    if before:
        tokens[before].next = token
    else:
        calendar[place] = token


@kernel
def unschedule(calendar: Records, tokens: Records, token: int) -> None:
    place = int(tokens[token].time) & (len(calendar) - 1)
    before, after = 0, calendar[place]
    while after != token:
        before, after = after, tokens[after].next
    if before:
        tokens[before].next = tokens[token].next
    else:
        calendar[place] = tokens[token].next
