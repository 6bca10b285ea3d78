"""Constants that kernels pass to one another."""

from typing import cast

import numpy as np


def codes(count: int) -> list[int]:
    """0, 1, 2 and so on as NumPy's numbers: Numba would compile a kernel afresh for each plain one that it is given."""
    return cast(list[int], list(np.arange(count, dtype=np.uint8)))
