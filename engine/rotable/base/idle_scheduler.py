"""Background tasks that run only while no foreground work does, and that stop as soon as some begins.

A task leaves its results in caches. So it changes how soon an answer comes, and never what the answer is.
"""

import logging
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Condition
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

from rotable.base.progress import Cancelled, Progress, checkpoint, stoppable

QUIET = 0.15
"""Seconds between foreground work and the next task. In that time the result is sent to the browser and drawn."""
LONGEST = 3.0
"""Seconds of processor time for one task. A task that needs more is dropped, with the rest of its owner's tasks."""
MOST_TASKS = 40
"""The number of tasks that all owners share. More would push the first results out of the caches."""
SECONDS_BETWEEN_CHECKPOINTS = 0.05
"""How often foreground work that waits for a task looks whether it has been cancelled."""

_log = logging.getLogger(__name__)


class IdleTask(NamedTuple):
    """Work to do ahead of time. Foreground work with the same `key` would compute the same result."""

    key: Hashable
    work: Callable[[Progress], object]


class Owner(Protocol):
    """Whoever offers tasks, such as a browser tab. Its tasks are dropped once it has closed."""

    def is_open(self) -> bool: ...


@dataclass
class _TaskList:
    """The tasks of one owner."""

    tasks: Iterator[IdleTask]
    begun: IdleTask | None = None
    done: int = 0


class IdleScheduler:
    """Runs one task at a time, and takes the owners in turn."""

    def __init__(self) -> None:
        self._lists: WeakKeyDictionary[Owner, _TaskList] = WeakKeyDictionary()
        self._foreground: list[Hashable] = []
        self._under_way: IdleTask | None = None
        self._free_since = 0.0
        self._changed = Condition()

    def offer(self, owner: Owner, tasks: Iterator[IdleTask]) -> None:
        """Replace an owner's tasks. The most useful should come first. The iterator is read in idle time too."""
        with self._changed:
            self._lists[owner] = _TaskList(tasks)
            self._changed.notify_all()

    def withdraw(self, owner: Owner) -> None:
        """Drop an owner's tasks."""
        with self._changed:
            self._lists.pop(owner, None)

    @contextmanager
    def taken(self, key: Hashable) -> Iterator[None]:
        """Mark a block as foreground work. The running task stops, unless it has this key and so does the same work."""
        with self._changed:
            self._foreground.append(key)
        try:
            yield
        finally:
            with self._changed:
                self._foreground.remove(key)
                self._free_since = time.monotonic()
                self._changed.notify_all()

    def join(self, key: Hashable) -> None:
        """Wait for the task with this key, if it is running. Call this inside `taken`."""

        def has_ended() -> bool:
            return not self._under_way or self._under_way.key != key

        while True:
            with self._changed:
                if self._changed.wait_for(has_ended, SECONDS_BETWEEN_CHECKPOINTS):
                    return
            checkpoint()

    def serve(self) -> None:
        """Run tasks whenever there is idle time. This never returns, so give it a thread of its own."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._lists and not self._foreground)
                too_soon = self._free_since + QUIET - time.monotonic()
            if too_soon > 0:
                time.sleep(too_soon)
            else:
                self.take_turn()

    def take_turn(self) -> bool:
        """Run a task of the owner who has had the fewest done. Return False if there is no task or no idle time."""
        with self._changed:
            if self._foreground or not (lists := list(self._lists.items())):
                return False
        owner, own = min(reversed(lists), key=lambda each: each[1].done)
        goes_on = False
        try:
            if owner.is_open() and own.done * len(lists) < MOST_TASKS:
                own.begun = own.begun or next(own.tasks, None)
                goes_on = own.begun is not None and self._run(own.begun, owner, own)
        except Exception:
            # Foreground work that asks for the same result meets the same error, on a page that shows it.
            _log.warning("A background task failed, and its owner's other tasks are dropped.", exc_info=True)
        with self._changed:
            if not goes_on and self._lists.get(owner) is own:
                del self._lists[owner]
        return True

    def _run(self, task: IdleTask, owner: Owner, own: _TaskList) -> bool:
        """Run a task, and tell whether its list goes on.

        A task that had to stop is run again later, and then finds in the caches what it had done.
        """
        deadline = time.process_time() + LONGEST

        def check() -> None:
            is_unwanted = self._foreground or self._lists.get(owner) is not own or not owner.is_open()
            is_awaited = task.key in self._foreground.copy()
            if (is_unwanted or time.process_time() > deadline) and not is_awaited:
                raise Cancelled

        self._under_way = task
        try:
            with stoppable(check):
                check()
                task.work(lambda share, doing: check())
            own.begun = None
            own.done += 1
        except Cancelled:
            return time.process_time() <= deadline
        finally:
            with self._changed:
                self._under_way = None
                self._changed.notify_all()
        return True
