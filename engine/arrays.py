"""Array types, and the one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile with Numba, cached on disk and free of the GIL.

    Kernels run on ordinary Python threads: Numba's own thread pool is not safe to enter from several at once.
    Kernels that call each other belong in one file, because the cache does not notice a change in another.
    """
    from numba import njit

    return cast(F, njit(cache=True, nogil=True, error_model="numpy")(function))
