"""Spreading kernels over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextvars import copy_context
from threading import Thread
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def on_all_cores(work: Callable[[T], R], tasks: Sequence[T], worthwhile: bool = True) -> Iterator[R]:
    """Results in the order of the tasks. Tasks not yet begun are dropped when the caller stops reading."""
    if not worthwhile or len(tasks) < 2:
        yield from map(work, tasks)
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
        # Not a ThreadPoolExecutor: Python would finish all its tasks before it exits. The context holds the
        # caller's checkpoints.
        for _ in range(min(len(tasks), os.cpu_count() or 1)):
            Thread(target=copy_context().run, args=(serve,), name="kernels", daemon=True).start()
        while results:
            yield results.popleft().result()
    finally:
        waiting.clear()
