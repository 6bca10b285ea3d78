"""An estimate of the operating point as one vector, and the acceleration that makes the next from those before it."""

import math
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.tuning import LEAST_SHARE, MEMORY, RIDGE
from rotable.base.arrays import TINY, Floats, kernel
from rotable.shops.levels import shares_at


class Iterate(NamedTuple):
    """The unknowns of the fixed point. Each field after the first is a view of a part of `vector`.

    `levels` and `shares` together are each queue's *profile*: the share of its full load that arrives at each level.
    """

    vector: Floats
    running: Floats  # by site: the mean running share
    holes: Floats  # by site: their mean
    variance: Floats  # by site: the variance of its holes
    kept: Floats  # by queue: the share of the jobs from outside that it does itself
    levels: Floats  # by queue and node
    shares: Floats  # by queue and node
    hole_part: Floats  # this and the next two are by point, as in `layout.FLOW`
    accepted: Floats
    bunching: Floats
    filled: Floats  # by fleet point with redundancy

    @classmethod
    def zeros(cls, tables: Tables) -> "Iterate":
        """Make an iterate of the right size for a network, filled with zeros."""
        by_site = tables.fleets.shape
        by_queue = tables.queues.shape
        by_node = tables.nodes.shape
        by_point = tables.points.shape
        shapes = [by_site, by_site, by_site, by_queue, by_node, by_node, by_point, by_point, by_point]
        shapes.append(tables.redundant.shape)
        edges = list(accumulate(map(math.prod, shapes), initial=0))
        vector = np.zeros(edges[-1])
        views = [vector[start:end].reshape(shape) for (start, end), shape in zip(pairwise(edges), shapes, strict=True)]
        return cls(vector, *views)

    @classmethod
    def all_running(cls, tables: Tables) -> "Iterate":
        """Make the iterate in which every system runs and no job is sent away. Its `levels` are still to be set."""
        iterate = cls.zeros(tables)
        for shares in (iterate.running, iterate.kept, iterate.shares, iterate.accepted, iterate.filled):
            shares[:] = 1.0
        return iterate


@kernel
def clip_to_range(iterate: Iterate) -> None:
    """Move every entry into its range. The acceleration extrapolates, and so can leave it."""
    for at in range(len(iterate.vector)):
        iterate.vector[at] = max(iterate.vector[at], 0.0)
    for shares in (iterate.running, iterate.kept, iterate.hole_part, iterate.accepted, iterate.filled):
        for at in range(len(shares)):
            shares[at] = min(max(shares[at], LEAST_SHARE), 1.0)


class AndersonAccelerator:
    """Anderson's acceleration: it combines the last few steps so that their residuals most nearly cancel (eq. D.23)."""

    def __init__(self, tables: Tables) -> None:
        weight = _residual_weights(tables)
        self._counted = np.flatnonzero(weight)
        self._weight = weight[self._counted]
        self._results = [Iterate.zeros(tables) for _ in range(MEMORY)]  # where each of the last plain steps ended
        self._residuals = np.zeros((MEMORY, len(self._counted)))
        self._steps = 0

    def forget(self) -> None:
        """Make the next step a plain one, and start a new history with it."""
        self._steps = 0

    def step(self, iterate: Iterate, better: Iterate, damping: float) -> None:
        """Replace `iterate` by the next one. A plain step goes the share `damping` of the way to `better`."""
        newest = self._steps % MEMORY
        older = [at for at in range(min(self._steps + 1, MEMORY)) if at != newest]
        self._steps += 1
        # Profiles can only be combined if they are given at the same levels.
        for each in (iterate, *(self._results[at] for at in older)):
            _move_profiles(each, better.levels)

        step = better.vector - iterate.vector
        residual = step[self._counted] * self._weight
        iterate.vector[:] += damping * step
        self._residuals[newest] = residual
        self._results[newest].vector[:] = iterate.vector
        if not older:
            return

        changes = residual - self._residuals[older]
        gram = changes @ changes.T
        np.fill_diagonal(gram, gram.diagonal() * (1 + RIDGE) + TINY)
        coefficients = np.linalg.solve(gram, changes @ residual)
        correction = coefficients @ (np.array([self._results[at].vector for at in older]) - iterate.vector)
        # A residual that grows towards the solution would send the combination away from it.
        whole_move = damping * residual + correction[self._counted] * self._weight
        if whole_move @ residual > 0:
            iterate.vector[:] += correction
        else:
            self.forget()


def _residual_weights(tables: Tables) -> Floats:
    """Give the weight of each entry of an iterate, which is about the availability that one unit of it stands for."""
    weight = Iterate.zeros(tables)
    weight.running[:] = 1.0
    weight.holes[:] = 1 / tables.fleets["systems"]
    weight.kept[:] = 1.0
    weight.filled[:] = np.sqrt(1 / max(len(weight.filled), 1))
    weight.shares[:] = np.sqrt(1 / tables.nodes.shape[1])
    return weight.vector


@kernel
def _move_profiles(iterate: Iterate, levels: Floats) -> None:
    """Express an iterate's profiles at other levels."""
    for index in range(len(levels)):
        moved = np.empty(levels.shape[1])
        shares_at(iterate.levels[index], iterate.shares[index], levels[index], moved)
        for node in range(len(moved)):
            iterate.levels[index, node] = levels[index, node]
            iterate.shares[index, node] = moved[node]
