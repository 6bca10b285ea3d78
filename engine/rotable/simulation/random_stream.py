"""Common random numbers: draws that depend on what they are for, and not on what was drawn before.

A random stream is a 64-bit key. It has no position: it gives one number for each purpose, and it branches into further
streams. Each removal has its own stream, from which all that happens to the unit follows. Two alternatives therefore
see the same removals, routes and repair times, however else they differ. Keys are mixed as in the SplitMix64 generator.
"""

import math

import numpy as np

from rotable.base.arrays import kernel
from rotable.simulation.codes import codes
from rotable.simulation.tuning import MOST_GAMMA_TRIES

RandomStream = np.uint64
NO_STREAM = RandomStream(0)

# What a draw is for. Add a new purpose at the end, so that a seed keeps its results.
(
    WHEN,  # a burst's time within its month
    HOW_SOON,  # the gap to the next candidate for a burst
    BURST,  # whether the burst goes on
    RUNNING,  # whether the system was running
    CRITICAL,  # whether a hole keeps the system down
    ROUTE,  # whether the unit is repaired here
    REPAIR,  # the repair time
    CAUSE,  # the part that the repair needs
    PLACE,  # the place in a queue that is formed all at once
    NEXT_REMOVAL,  # the stream of the burst's next removal
    NEXT_UNIT,  # the stream of the unit's next step
    SYSTEM,  # the system that a failure strikes, and the position in it
    LENDER,  # the lender, among those with equally many on their shelves
) = codes(13)

# The increment and the two multipliers of SplitMix64.
_GOLDEN = RandomStream(0x9E3779B97F4A7C15)
_FIRST = RandomStream(0xBF58476D1CE4E5B9)
_SECOND = RandomStream(0x94D049BB133111EB)


@kernel
def branch(stream: RandomStream, number: int) -> RandomStream:
    """Give the stream with this number. It is in practice independent of its parent, and of the other branches."""
    mixed = RandomStream(stream) + _GOLDEN * RandomStream(number + 1)
    mixed = (mixed ^ (mixed >> RandomStream(30))) * _FIRST
    mixed = (mixed ^ (mixed >> RandomStream(27))) * _SECOND
    return RandomStream(mixed ^ (mixed >> RandomStream(31)))


@kernel
def uniform(stream: RandomStream, purpose: int) -> float:
    """Draw the stream's number for this purpose. It is uniform, above 0 and below 1."""
    return (float(np.int64(branch(stream, purpose) >> RandomStream(12))) + 0.5) * 2.0**-52


@kernel
def gamma(stream: RandomStream, shape: float) -> float:
    """Draw from the gamma distribution with this shape and a mean of 1, by Marsaglia and Tsang's method."""
    if shape == 1:
        return -math.log(uniform(stream, 0))
    # A shape below 1 is drawn as that shape plus 1, and then multiplied by this factor.
    factor = uniform(stream, 0) ** (1 / shape) if shape < 1 else 1.0
    centre = shape + (shape < 1) - 1 / 3
    for _ in range(MOST_GAMMA_TRIES):
        stream = branch(stream, 1)
        normal = math.sqrt(-2 * math.log(uniform(stream, 2))) * math.cos(2 * math.pi * uniform(stream, 3))
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        if cube > 0 and math.log(uniform(stream, 4)) < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return float(factor * centre * cube / shape)
    return 1.0
