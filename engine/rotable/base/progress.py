"""How long work reports progress and is cancelled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is under way. It cancels the work by raising `Cancelled`."""


class Cancelled(Exception):
    """The user stopped the work."""


def silent(share: float, doing: str) -> None:
    """Report nothing."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one step, which takes the whole from `start` to `end`."""
    return lambda share, doing: progress(start + (end - start) * share, doing)


_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def stoppable(check: Callable[[], None]) -> Iterator[None]:
    """Within it, this thread calls `check` at every `checkpoint`, which come far more often than progress does.

    `check` may raise `Cancelled`. It must not wait: the thread may hold a lock that other work needs.
    """
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    """Work may be cancelled here."""
    if check := _check.get():
        check()
