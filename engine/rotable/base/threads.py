"""Running tasks on all processor cores. Threads are enough for that, because kernels release the GIL."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextvars import copy_context
from threading import Thread
from typing import TypeVar

from rotable.base.progress import Cancelled, checkpoint

T = TypeVar("T")
R = TypeVar("R")

SECONDS_BETWEEN_CHECKPOINTS = 0.1
"""How often a caller that waits for a task looks whether it has been cancelled."""

_log = logging.getLogger(__name__)


def on_all_cores(work: Callable[[T], R], tasks: Sequence[T], worthwhile: bool = True) -> Iterator[R]:
    """Yield `work(task)` for each task, in the order of the tasks.

    The tasks run in the caller's thread unless threads are `worthwhile`. A task's error is raised when its result is
    due. Tasks that have not begun are dropped when the caller stops reading.
    """
    if not worthwhile or len(tasks) < 2:
        for task in tasks:
            checkpoint()
            yield work(task)
        return
    results: deque[Future[R]] = deque(Future() for _ in tasks)
    waiting = deque(zip(tasks, results, strict=True))

    def serve() -> None:
        while True:
            try:
                task, result = waiting.popleft()
            except IndexError:
                return
            try:
                result.set_result(work(task))
            except BaseException as error:
                result.set_exception(error)

    try:
        # A ThreadPoolExecutor would make Python finish all its tasks before it exits.
        for _ in range(min(len(tasks), os.cpu_count() or 1)):
            context = copy_context()  # it holds the caller's checkpoints
            Thread(target=context.run, args=(serve,), name="kernels", daemon=True).start()
        while results:
            checkpoint()
            if results[0].done() or wait([results[0]], SECONDS_BETWEEN_CHECKPOINTS).done:
                yield results.popleft().result()
    finally:
        waiting.clear()
        for unread in results:
            unread.add_done_callback(_log_error)


def _log_error(unread: Future[R]) -> None:
    """Log the error of a task whose result nobody will read."""
    error = unread.exception()
    if error is not None and not isinstance(error, Cancelled):
        _log.warning("A task failed after its caller had stopped waiting for it.", exc_info=error)
