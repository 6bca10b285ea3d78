"""The array types, and the decorators that compile kernels.

A kernel is a function that Numba compiles to machine code. Every loop in a kernel must have a bound, because neither
Cancel nor Ctrl-C can stop one.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]
"""An array with a structured dtype: one record for each row, with named fields."""
Record = Any
"""One row of `Records`. Writing to a field changes the array."""

TINY = 1e-300
"""Stands in for 0 in a divisor or a logarithm. It is near the smallest float, so it changes no other figure."""

F = TypeVar("F", bound=Callable[..., Any])


def copied(records: Records) -> Records:
    """Copy records as bytes. NumPy would copy them field by field, which takes several times as long."""
    return np.ascontiguousarray(records).view(np.uint8).copy().view(records.dtype)


def kernel(function: F) -> F:
    """Compile a function with Numba. The machine code is cached on disk, and runs without the GIL.

    Kernels run on ordinary Python threads, because Numba's own thread pool is not safe to enter from several at once.
    """
    return _compiled(function)


def borrowing_kernel(function: F) -> F:
    """Compile a kernel that only uses its caller's arrays. It must not make an array, or call a kernel that does.

    Numba then counts no references, which would cost an atomic operation for each array in each call.
    """
    return _compiled(function, _nrt=False)


def inlined_kernel(function: F) -> F:
    """Compile a short borrowing kernel into its callers. Use it where passing the arrays costs more than the work."""
    return _compiled(function, _nrt=False, forceinline=True)


def formula(function: F) -> F:
    """Let kernels call a function of plain arithmetic. Called from Python, it is not compiled, and takes arrays too."""
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(function)
    vars(function)["py_func"] = function  # by this attribute, the kernel cache knows to watch it for changes
    return function


def _compiled(function: F, **options: bool) -> F:
    # Numba is imported late, so that a command which needs no kernel starts quickly.
    from numba import njit

    from rotable.base.kernel_cache import keep_compiled, supported_options

    speed_options = supported_options(no_cfunc_wrapper=True, **options)
    compiled = njit(nogil=True, error_model="numpy", **speed_options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves the function as it is
        keep_compiled(compiled)
    return cast(F, compiled)
