"""Spreading kernels over the cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def on_all_cores(work: Callable[[T], R], tasks: Sequence[T], worthwhile: bool = True) -> Iterator[R]:
    """Results in the order of the tasks. Tasks not yet begun are dropped when the caller stops reading."""
    if not worthwhile or len(tasks) < 2:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(min(len(tasks), os.cpu_count() or 1))
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
