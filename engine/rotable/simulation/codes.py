"""Named constants that kernels pass to one another."""

from typing import cast

import numpy as np


def codes(count: int) -> list[int]:
    """Give 0, 1, 2 and so on as NumPy integers. Numba would compile a kernel again for each plain Python constant."""
    return cast(list[int], list(np.arange(count, dtype=np.uint8)))
