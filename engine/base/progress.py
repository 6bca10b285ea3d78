"""How long work reports progress and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is under way. It cancels the work by raising `Cancelled`."""


class Cancelled(Exception):
    """The user stopped the work."""


def silent(share: float, doing: str) -> None:
    """Report nothing."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one step, which takes the whole from `start` to `end`."""
    return lambda share, doing: progress(start + (end - start) * share, doing)
