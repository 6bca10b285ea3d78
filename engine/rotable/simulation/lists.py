"""The linked lists that hold tokens outside the calendar: unused tokens, waiting lines and repairs under way."""

from rotable.base.arrays import Records, borrowing_kernel, kernel
from rotable.simulation.layout import NOWHERE
from rotable.simulation.state import Record


@kernel
def new_token(clock: Record, tokens: Records, stage: int, point: int) -> int:
    """Take an unused token. The caller must have made sure that there is one."""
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
    """Give a token back to the unused ones."""
    tokens[token].next = clock.unused
    clock.unused = token
    clock.spare = clock.spare + 1


@kernel
def append(line: Record, tokens: Records, token: int) -> None:
    """Put a token at the end of a line, which is a shop's queue or a point's backorders."""
    tokens[token].next = 0
    if line.first:
        tokens[line.last].next = token
    else:
        line.first = token
    line.last = token


@borrowing_kernel
def link_repair(shop: Record, tokens: Records, token: int) -> None:
    """Add a job to a shop's repairs under way. Only a shop that works overtime needs that list."""
    tokens[token].previous_in_repair = 0
    tokens[token].next_in_repair = shop.first_in_repair
    if shop.first_in_repair:
        tokens[shop.first_in_repair].previous_in_repair = token
    shop.first_in_repair = token


@borrowing_kernel
def unlink_repair(shop: Record, tokens: Records, token: int) -> None:
    """Remove a job from a shop's repairs under way."""
    before = tokens[token].previous_in_repair
    after = tokens[token].next_in_repair
    if before:
        tokens[before].next_in_repair = after
    else:
        shop.first_in_repair = after
    if after:
        tokens[after].previous_in_repair = before
