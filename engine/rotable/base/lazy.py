"""Attributes that are computed when they are first read.

Results are cached and shared between callers. A public table or array of a result therefore uses `cached_table` or
`cached_array`, so that no caller can change what the next one gets.
"""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

T = TypeVar("T")
ArrayT = TypeVar("ArrayT", bound="np.ndarray[Any, Any]")
TableT = TypeVar("TableT", bound="pd.DataFrame")


class cached_property(functools.cached_property[T]):  # noqa: TID251
    """`functools.cached_property` without a lock, as it is from Python 3.12 on.

    In Python 3.11 all instances share one lock, so one long computation would hold up all the others.
    """

    def __init__(self, function: Callable[[Any], T]) -> None:
        super().__init__(function)
        self.lock = nullcontext()


class cached_array(cached_property[ArrayT]):
    """A cached NumPy array that cannot be written to."""

    def __init__(self, function: Callable[[Any], ArrayT]) -> None:
        super().__init__(functools.wraps(function)(lambda instance: read_only(function(instance))))


class cached_table(Generic[TableT]):
    """A DataFrame that is computed once. Each read gives a copy, which the reader is free to change."""

    def __init__(self, function: Callable[[Any], TableT]) -> None:
        self._function = function
        self._key = function.__name__
        self.__doc__ = function.__doc__

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type | None = None) -> TableT: ...

    def __get__(self, instance: object, owner: type | None = None) -> Self | TableT:
        if instance is None:
            return self
        stored = vars(instance)
        if self._key not in stored:
            stored[self._key] = self._function(instance)
        table: TableT = stored[self._key]
        return copy_of_table(table)

    def __set__(self, instance: object, table: TableT) -> None:
        # Without this method, Python would hand out the stored table without calling `__get__`.
        vars(instance)[self._key] = copy_of_table(table)


def read_only(array: ArrayT) -> ArrayT:
    """Give a view of an array that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def copy_of_table(table: TableT) -> TableT:
    """Give a copy of a cached table that shares no change with it.

    From version 3 on, pandas copies a column only when it is written to, so this costs next to nothing.
    """
    import pandas as pd

    copies_on_write = not pd.__version__.startswith("2.")
    return table.copy(deep=not copies_on_write)
