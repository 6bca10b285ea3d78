"""How long work reports its progress, and how it is cancelled.

A function reports by calling its `progress` argument, which cancels the work by raising `Cancelled`. Reports can be
far apart, so long loops also call `checkpoint`. The decorator `cancellable` joins the two: it repeats the latest
report at a checkpoint whenever `progress` has not been called for a while.
"""

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from threading import get_ident
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

Progress = Callable[[float, str], None]
"""A function that is called with the share done (0 to 1) and a description of the current step."""

REPEAT_AFTER = 0.25
"""Seconds without a report after which a checkpoint repeats the latest one. A person takes that for an instant."""


class Cancelled(Exception):
    """The exception that a `progress` callback raises to stop the work.

    Every function that takes `progress` calls it at least every two seconds, once Rotable's kernels are compiled. The
    exception passes on to the caller, and nothing half done is kept. Only `advise` catches it, to return the best
    advice found so far.

    Examples
    --------
    >>> import rotable
    >>> def stop_at_once(share, step):
    ...     raise rotable.Cancelled
    >>> try:
    ...     rotable.simulate(rotable.load("five-bases"), progress=stop_at_once)
    ... except rotable.Cancelled:
    ...     print("Stopped")
    Stopped
    """


def silent(share: float, doing: str) -> None:
    """Report nothing. This is the default for every `progress` argument."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Give the progress callback for one step, which takes the whole work from the share `start` to `end`."""
    return lambda share, doing: progress(start + (end - start) * share, doing)


_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


@contextmanager
def stoppable(check: Callable[[], None]) -> Iterator[None]:
    """Call `check` at every `checkpoint` within this block, in place of any check from outside it.

    `check` may raise `Cancelled`. It must not wait, because the thread may hold a lock that other work needs.
    """
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    """Let the work be cancelled here. The call is cheap, and does nothing outside `stoppable` and `cancellable`."""
    if check := _check.get():
        check()


def cancellable(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function that has a `progress` parameter, so that `progress` can cancel it at every checkpoint.

    A `progress` of None reaches the function as `silent`.
    """
    signature = inspect.signature(function)
    if "progress" not in signature.parameters:
        raise TypeError(f"{function.__name__} has no parameter named progress.")

    @wraps(function)
    def with_checkpoints(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError:
            return function(*args, **kwargs)  # Python's own error names the function
        progress = call.arguments.get("progress", silent)
        if progress is None:
            call.arguments["progress"] = silent
            return function(*call.args, **call.kwargs)
        if progress is silent or not callable(progress):  # the function itself checks its arguments
            return function(*args, **kwargs)
        repeater = _ReportRepeater(progress)
        call.arguments["progress"] = repeater.report
        with stoppable(repeater.check):
            return function(*call.args, **call.kwargs)

    return with_checkpoints


class _ReportRepeater:
    """Passes reports on to a progress callback, and repeats the latest one at checkpoints."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._outer_check = _check.get()
        self._calling_thread = get_ident()
        self._latest = (0.0, "Starting")
        self._reported_at = time.monotonic()
        self._is_cancelled = False

    def report(self, share: float, doing: str) -> None:
        self._latest = (share, doing)
        try:
            with stoppable(lambda: None):  # the callback may itself use Rotable, and must not be called from within
                self._progress(share, doing)
        except Cancelled:
            self._is_cancelled = True
            raise
        finally:
            self._reported_at = time.monotonic()

    def check(self) -> None:
        if self._outer_check is not None:
            self._outer_check()
        if self._is_cancelled:
            raise Cancelled
        # Worker threads only look at the flag, because the callback may not be safe to call from them.
        if get_ident() == self._calling_thread and time.monotonic() - self._reported_at > REPEAT_AFTER:
            self.report(*self._latest)
