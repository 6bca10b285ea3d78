"""A bounded cache that several threads may share."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, ClassVar, Generic, TypeVar

from rotable.base.progress import checkpoint

T = TypeVar("T")


class Cache(Generic[T]):
    """A cache that drops its least recently used values once their sizes add up to more than `capacity`.

    The newest value always stays. Values are shared between callers, so they must not be changed.
    """

    _all: ClassVar[list["Cache[Any]"]] = []

    def __init__(self, capacity: int, size: Callable[[T], int] = lambda _: 1) -> None:
        self._capacity = capacity
        self._size = size
        self._used = 0
        self._values: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._lock = Lock()
        Cache._all.append(self)

    def __contains__(self, key: Hashable) -> bool:
        with self._lock:
            return key in self._values

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Give the value for a key. If there is none, call `make` and keep its result. This is also a checkpoint."""
        checkpoint()  # every computation passes here many times, and nothing is half stored at this point
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key][0]
        # The value is made outside the lock, so that one thread's long or cancelled work does not affect another's.
        value = make()
        size = self._size(value)
        with self._lock:
            if key not in self._values:
                self._values[key] = value, size
                self._used += size
            while self._used > self._capacity and len(self._values) > 1:
                _, (_, oldest_size) = self._values.popitem(last=False)
                self._used -= oldest_size
        return value

    @classmethod
    def clear_all(cls) -> None:
        """Empty every cache in the process."""
        for cache in cls._all:
            with cache._lock:
                cache._values.clear()
                cache._used = 0
