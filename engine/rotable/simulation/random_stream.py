"""Common random numbers: draws that depend on what they are for, and not on what was drawn before.

A removal has its own luck, a 64-bit key, from which its whole fate follows. So two alternatives see the same removals,
routes and repair times, however else they differ. Keys are mixed as in the SplitMix64 generator.
"""

import math

import numpy as np

from rotable.base.arrays import kernel
from rotable.simulation.codes import codes

Luck = np.uint64
NO_LUCK = Luck(0)

# What a draw is for.
WHEN, HOW_SOON, BURST, RUNNING, CRITICAL, ROUTE, REPAIR, CAUSE, PLACE, NEXT_REMOVAL, NEXT_UNIT = codes(11)

_GOLDEN = Luck(0x9E3779B97F4A7C15)
_FIRST = Luck(0xBF58476D1CE4E5B9)
_SECOND = Luck(0x94D049BB133111EB)


@kernel
def branch(luck: Luck, number: int) -> Luck:
    """Another key, as good as independent of this one and of its other branches."""
    mixed = Luck(luck) + _GOLDEN * Luck(number + 1)
    mixed = (mixed ^ (mixed >> Luck(30))) * _FIRST
    mixed = (mixed ^ (mixed >> Luck(27))) * _SECOND
    return Luck(mixed ^ (mixed >> Luck(31)))


@kernel
def uniform(luck: Luck, purpose: int) -> float:
    """Above 0 and below 1."""
    return (float(np.int64(branch(luck, purpose) >> Luck(12))) + 0.5) * 2.0**-52


@kernel
def gamma(luck: Luck, shape: float) -> float:
    """With a mean of 1, by Marsaglia and Tsang's method."""
    if shape == 1:
        return -math.log(uniform(luck, 0))
    boost = uniform(luck, 0) ** (1 / shape) if shape < 1 else 1.0
    centre = shape + (shape < 1) - 1 / 3
    while True:
        luck = branch(luck, 1)
        normal = math.sqrt(-2 * math.log(uniform(luck, 2))) * math.cos(2 * math.pi * uniform(luck, 3))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and math.log(uniform(luck, 4)) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return float(boost * centre * cube / shape)
