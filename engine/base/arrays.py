"""Array types, and the one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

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

    from rotable.base.kernel_cache import keep_compiled

    compiled = njit(nogil=True, error_model="numpy")(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        keep_compiled(compiled)
    return cast(F, compiled)
