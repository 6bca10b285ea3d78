"""The short time for which the advisor goes on after a cancel, to price what it has found."""

import time
from contextvars import copy_context

from rotable.base.progress import Cancelled, Progress, checkpoint

GRACE_SECONDS = 1.0
"""How long pricing may go on after a cancel. It is half of the two seconds within which a cancel must take effect."""


class GracePeriod:
    """Notes the caller's cancel, and passes it on only `GRACE_SECONDS` later.

    Create it where the caller's checkpoints apply, and then work within `stoppable(grace.check)`.
    """

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._callers_context = copy_context()
        self._deadline: float | None = None

    @property
    def has_started(self) -> bool:
        return self._deadline is not None

    def start(self) -> None:
        """Start the period, unless it has started already."""
        if self._deadline is None:
            self._deadline = time.monotonic() + GRACE_SECONDS

    def report(self, share: float, doing: str) -> None:
        """Report progress to the caller. A cancel only starts the period."""
        try:
            self._progress(share, doing)
        except Cancelled:
            self.start()

    def listen(self) -> None:
        """Start the period if the caller has cancelled. This never raises."""
        try:
            self._callers_context.copy().run(checkpoint)  # a copy, because several threads may listen at once
        except Cancelled:
            self.start()

    def check(self) -> None:
        """Raise `Cancelled` once the period is over."""
        self.listen()
        if self._deadline is not None and time.monotonic() >= self._deadline:
            raise Cancelled
