"""The exact Markov chain of a few systems with redundant items, at one site with unlimited exponential repair."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve


class Part(NamedTuple):
    """An item: a unit's failures a year, its repairs a year, the units fitted and needed in a system, and the stock."""

    failure_rate: float
    repair_rate: float
    fitted: int
    needed: int
    stock: int


State = tuple[tuple[int, tuple[int, ...]], ...]
"""For each item: the units in repair, and the system of each backorder, oldest first."""


def chain_availability(systems: int, parts: Sequence[Part], systems_needed: int | None) -> tuple[float, float]:
    """Give the mean share of systems that are up, and the chance that all are.

    Without `systems_needed`, every item must be redundant: an ordinary one would go on failing in an empty position.
    """

    def up_in(state: State) -> list[int]:
        return [
            system
            for system in range(systems)
            if all(
                part.fitted - line.count(system) >= part.needed for part, (_, line) in zip(parts, state, strict=True)
            )
        ]

    def moves(state: State) -> Iterator[tuple[State, float]]:
        exposed = up_in(state) if systems_needed else list(range(systems))
        # The fleet fails at its full rate while it has the systems that it needs, and the exposed systems share that.
        running = min(len(exposed) / systems_needed, 1) if systems_needed else 1
        for at, (part, (away, line)) in enumerate(zip(parts, state, strict=True)):
            if away:
                yield (*state[:at], (away - 1, line[1:]), *state[at + 1 :]), away * part.repair_rate
            for system in exposed:
                if working := part.fitted - line.count(system):
                    longer = (*line, system) if away >= part.stock else line
                    rate = part.failure_rate * working * running * systems / len(exposed)
                    yield (*state[:at], (away + 1, longer), *state[at + 1 :]), rate

    states: list[State] = [((0, ()),) * len(parts)]
    index = {states[0]: 0}
    flows = []
    for source, state in enumerate(states):  # the list grows as new states are met
        for following, rate in moves(state):
            if following not in index:
                index[following] = len(states)
                states.append(following)
            flows += [(index[following], source, rate), (source, source, -rate)]
    rows, columns, rates = zip(*flows, strict=True)
    balance = coo_array((rates, (rows, columns))).tocsc()
    weight = np.append(1.0, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    up = np.array([len(up_in(state)) for state in states])
    return float(np.average(up / systems, weights=weight)), float(np.average(up == systems, weights=weight))
