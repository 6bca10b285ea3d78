"""A bounded cache that several threads may share."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, ClassVar, Generic, TypeVar

from rotable.base.progress import checkpoint

T = TypeVar("T")


class Cache(Generic[T]):
    """Drops what was least recently used once the sizes of its values pass `capacity`. The newest always stays."""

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
        checkpoint()  # every solve comes by here many times, and no value is ever kept half made
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key][0]
        # Made outside the lock: one visitor's long solve must not hold up, or be cancelled for, another's.
        value = make()
        size = self._size(value)
        with self._lock:
            if key not in self._values:
                self._values[key] = value, size
                self._used += size
            while self._used > self._capacity and len(self._values) > 1:
                self._used -= self._values.popitem(last=False)[1][1]
        return value

    @classmethod
    def clear_all(cls) -> None:
        for cache in cls._all:
            with cache._lock:
                cache._values.clear()
                cache._used = 0
