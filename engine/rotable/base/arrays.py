"""Array types, and the one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

TINY = 1e-300
"""Stands in for 0 in a divisor or a logarithm. It is near the smallest float, so it changes no other figure."""

F = TypeVar("F", bound=Callable[..., Any])


def copied(records: Records) -> Records:
    """As bytes: NumPy copies records field by field, which takes several times as long."""
    return np.ascontiguousarray(records).view(np.uint8).copy().view(records.dtype)


def kernel(function: F) -> F:
    """Compile with Numba, cached on disk and free of the GIL.

    Kernels run on ordinary Python threads: Numba's own thread pool is not safe to enter from several at once.
    """
    return _compiled(function)


def borrowing_kernel(function: F) -> F:
    """A kernel that makes no array, and calls none that returns one: it only borrows its caller's.

    Numba then counts no references, which otherwise takes an atomic step for each array in each call.
    """
    return _compiled(function, _nrt=False)


def inlined_kernel(function: F) -> F:
    """A short borrowing kernel in a hot loop, where passing its arrays would cost more than its work."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: F, **options: bool) -> F:
    from numba import njit

    from rotable.base.kernel_cache import keep_compiled, supported_options

    speed_options = supported_options(no_cfunc_wrapper=True, **options)
    compiled = njit(nogil=True, error_model="numpy", **speed_options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        keep_compiled(compiled)
    return cast(F, compiled)
