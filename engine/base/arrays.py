"""Array types, and the one way that kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with Numba, cached on disk and free of the GIL.

    Kernels run on ordinary Python threads: Numba's own thread pool is not safe to enter from several at once.
    """
    from numba import njit

    # Numba's cache only watches a kernel's own file. It names its entries after the kernel, so a name that
    # carries a checksum of the imported kernels' files keeps it fresh when one of those changes.
    known = [value.py_func for value in function.__globals__.values() if hasattr(value, "py_func")]
    stamp = 0
    for imported in (each for each in known if each.__module__ != function.__module__):
        stamp = crc32(imported.__qualname__.encode() + Path(imported.__code__.co_filename).read_bytes(), stamp)
    function.__qualname__ += f"_{stamp:x}"
    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))
