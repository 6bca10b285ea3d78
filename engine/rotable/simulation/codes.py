"""Named constants and indices that kernels pass to one another."""

from collections.abc import Callable
from typing import cast

import numpy as np

as_index = cast(Callable[[int], int], np.int64)
"""Widens an index of any integer type, so that the kernel that gets it is compiled only once."""


def codes(count: int) -> list[int]:
    """Give 0, 1, 2 and so on as NumPy integers. Numba would compile a kernel again for each plain Python constant."""
    return cast(list[int], list(np.arange(count, dtype=np.uint8)))
