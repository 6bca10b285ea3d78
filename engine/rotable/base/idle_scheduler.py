"""Chores that are done while no real work goes on, and that give way to it at once.

A chore leaves what it finds in caches, so it changes how soon an answer comes and never what the answer is.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from threading import Condition
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

from rotable.base.progress import Cancelled, Progress, checkpoint, stoppable

QUIET = 0.15
"""Seconds after real work before a chore starts, in which its result is sent and drawn."""
LONGEST = 3.0
"""Seconds of processor time. A chore that needs more is dropped, and those behind it too."""
MOST_CHORES = 40
"""Shared among the owners. More would push the first results out of the caches."""


class IdleTask(NamedTuple):
    key: Hashable
    work: Callable[[Progress], object]


class Owner(Protocol):
    def is_open(self) -> bool: ...


@dataclass
class _List:
    chores: Iterator[IdleTask]
    begun: IdleTask | None = None
    done: int = 0


class IdleScheduler:
    """One chore at a time, from the owners in turn."""

    def __init__(self) -> None:
        self._lists: WeakKeyDictionary[Owner, _List] = WeakKeyDictionary()
        self._real: list[Hashable] = []
        self._under_way: IdleTask | None = None
        self._free_since = 0.0
        self._news = Condition()

    def offer(self, owner: Owner, chores: Iterator[IdleTask]) -> None:
        """In place of the owner's earlier ones, the most useful first. They are read one by one, in spare time too."""
        with self._news:
            self._lists[owner] = _List(chores)
            self._news.notify_all()

    def withdraw(self, owner: Owner) -> None:
        with self._news:
            self._lists.pop(owner, None)

    @contextmanager
    def taken(self, key: Hashable) -> Iterator[None]:
        """Around real work. The chore under way stops, unless it has this key: then it is real work itself."""
        with self._news:
            self._real.append(key)
        try:
            yield
        finally:
            with self._news:
                self._real.remove(key)
                self._free_since = time.monotonic()
                self._news.notify_all()

    def join(self, key: Hashable) -> None:
        """Within `taken`: wait for the chore with this key, if it is under way."""
        while True:
            with self._news:
                if self._news.wait_for(lambda: not self._under_way or self._under_way.key != key, 0.05):
                    return
            checkpoint()

    def serve(self) -> None:
        """Never returns."""
        while True:
            with self._news:
                self._news.wait_for(lambda: self._lists and not self._real)
                too_soon = self._free_since + QUIET - time.monotonic()
            if too_soon > 0:
                time.sleep(too_soon)
            else:
                self.take_turn()

    def take_turn(self) -> bool:
        """See to the owner who has had the fewest chores done. False if there is no chore, or no time for one."""
        with self._news:
            if self._real or not (lists := list(self._lists.items())):
                return False
        owner, own = min(reversed(lists), key=lambda each: each[1].done)
        goes_on = False
        with suppress(Exception):  # whoever really asks for it will meet the same fault, on a page that shows it
            if owner.is_open() and own.done * len(lists) < MOST_CHORES:
                own.begun = own.begun or next(own.chores, None)
                goes_on = own.begun is not None and self._do(own.begun, owner, own)
        with self._news:
            if not goes_on and self._lists.get(owner) is own:
                del self._lists[owner]
        return True

    def _do(self, chore: IdleTask, owner: Owner, own: _List) -> bool:
        """Whether the list goes on. A chore that gave way comes again, and finds in the caches what it had done."""
        deadline = time.process_time() + LONGEST

        def check() -> None:
            is_unwanted = self._real or self._lists.get(owner) is not own or not owner.is_open()
            if (is_unwanted or time.process_time() > deadline) and chore.key not in self._real[:]:
                raise Cancelled

        self._under_way = chore
        try:
            with stoppable(check):
                check()
                chore.work(lambda share, doing: check())
            own.begun = None
            own.done = own.done + 1
        except Cancelled:
            return time.process_time() <= deadline
        finally:
            with self._news:
                self._under_way = None
                self._news.notify_all()
        return True
