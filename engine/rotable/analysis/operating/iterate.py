"""A guess at the operating point, as one vector, and how the next is mixed from those before it."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.operating.layout import Tables
from rotable.base.arrays import TINY, Floats, kernel
from rotable.shops.levels import shares_at

LEAST_SHARE = 1e-14
MEMORY = 4
RIDGE = 1e-4
"""Keeps the mixture bounded where the last steps all point one way."""


class Iterate(NamedTuple):
    """Views of `vector`."""

    vector: Floats
    running: Floats  # by site
    holes: Floats
    variance: Floats
    kept: Floats  # by queue: the share of the jobs from outside that it does itself
    levels: Floats  # by queue and node
    shares: Floats  # of its full load that comes at those levels
    hole_part: Floats  # by point
    accepted: Floats
    bunching: Floats

    @classmethod
    def zeros(cls, tables: Tables) -> "Iterate":
        sites = (len(tables.fleets),)
        profile = tables.nodes.shape
        points = (len(tables.points),)
        shapes = [sites, sites, sites, profile[:1], profile, profile, points, points, points]
        ends = np.cumsum([0, *(shape[0] * (shape[1] if shape[1:] else 1) for shape in shapes)]).tolist()
        vector = np.zeros(ends[-1])
        return cls(vector, *(vector[ends[at] : ends[at + 1]].reshape(shape) for at, shape in enumerate(shapes)))


def weights(tables: Tables) -> Floats:
    """What a unit of each entry is worth, in availability."""
    weight = Iterate.zeros(tables)
    systems = tables.fleets["systems"]
    weight.running[:] = 1.0
    weight.holes[:] = 1 / systems
    weight.kept[:] = 1.0
    weight.shares[:] = np.sqrt(1 / tables.nodes.shape[1])
    return weight.vector


@kernel
def make_possible(guess: Iterate) -> None:
    """A mixture of possible guesses need not be one."""
    for at in range(len(guess.vector)):
        guess.vector[at] = max(guess.vector[at], 0.0)
    for shares in (guess.running, guess.kept, guess.hole_part, guess.accepted):
        for at in range(len(shares)):
            shares[at] = min(max(shares[at], LEAST_SHARE), 1.0)


@kernel
def _move_profiles(guess: Iterate, levels: Floats) -> None:
    """The same profiles, given at other levels."""
    for index in range(len(levels)):
        moved = np.empty(levels.shape[1])
        shares_at(guess.levels[index], guess.shares[index], levels[index], moved)
        for node in range(len(moved)):
            guess.levels[index, node] = levels[index, node]
            guess.shares[index, node] = moved[node]


class AndersonAccelerator:
    """Anderson's acceleration: the mixture of the last few steps whose residuals most nearly cancel."""

    def __init__(self, tables: Tables) -> None:
        weight = weights(tables)
        self._weight = weight[weight > 0]
        self._counted = np.flatnonzero(weight)
        self._ends = [Iterate.zeros(tables) for _ in range(MEMORY)]
        self._residuals = np.zeros((MEMORY, len(self._counted)))
        self._count = 0

    def forget(self) -> None:
        self._count = 0

    def step(self, guess: Iterate, better: Iterate, stride: float) -> None:
        """Move `guess` on. `stride` is the share of a plain step that is taken."""
        newest = self._count % MEMORY
        known = min(self._count + 1, MEMORY)
        older = [at for at in range(known) if at != newest]
        for each in (guess, *(self._ends[at] for at in older)):
            _move_profiles(each, better.levels)
        step = better.vector - guess.vector
        residual = self._residuals[newest] = step[self._counted] * self._weight
        guess.vector[:] = self._ends[newest].vector[:] = guess.vector + stride * step
        self._count += 1
        if older:
            changes = residual - self._residuals[older]
            gram = changes @ changes.T
            gram.flat[:: len(gram) + 1] = gram.diagonal() * (1 + RIDGE) + TINY
            mixture = np.linalg.solve(gram, changes @ residual)
            turn = mixture @ (np.array([self._ends[at].vector for at in older]) - guess.vector)
            # A residual that grows towards the answer would send the mixture away from it.
            if (stride * residual + turn[self._counted] * self._weight) @ residual > 0:
                guess.vector[:] += turn
            else:
                self.forget()
