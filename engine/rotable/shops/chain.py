"""A shop whose arrivals and pace depend on its level, the number of jobs in it.

It is the two-phase queue of `two_phase.py`, solved level by level from the top down. Jobs come in geometric batches.
Time is in mean repair times, so a rate of arrivals is also a load.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, kernel
from rotable.shops.two_phase import Phases, phase_rates

MOST_TRACKED = 10
"""Servers whose phase is followed. In a larger shop that many do the work of all, each so much faster."""
MOST_CELLS = 4_000_000
"""Levels times phases squared. A very long queue is solved with fewer tracked servers."""
EXPONENTIAL_WITHIN = 1e-6
RESCALE_ABOVE = 1e100


class Rules(NamedTuple):
    servers: int
    boost: float  # the pace of a server on overtime
    overtime_from: int  # level
    limit: int  # the level at which jobs go to the contractor


class Work(NamedTuple):
    load: float  # with every system running
    burst: float  # the variance-to-mean ratio of the arrivals, less 1
    second: float  # moments of the repair time
    third: float


class Chain(NamedTuple):
    probability: Floats  # by level
    flow: Floats  # from each level to the next; at the top, the jobs that are turned away


@kernel
def pace(rules: Rules, level: int) -> float:
    """The work that the shop does at a level, in servers on regular hours."""
    return min(level, rules.servers) * (rules.boost if level >= rules.overtime_from else 1.0)


@kernel
def solve_chain(rules: Rules, work: Work, running: Floats) -> Chain:
    """`running` is the share of the full arrival rate at each level. Its last level is the top."""
    top = len(running) - 1
    is_exponential = abs(work.second - 2) + abs(work.third - 6) < EXPONENTIAL_WITHIN
    tracked = min(rules.servers, MOST_TRACKED, max(int(math.sqrt(MOST_CELLS / (top + 1))) - 1, 1))
    tracked = 0 if is_exponential else tracked
    another = work.burst / (work.burst + 2)  # the chance that a batch goes on
    batches = work.load * (1 - another)
    accepted = np.empty(top + 1)  # the chance that what is left of a batch brings at least one more job
    for level in range(top + 1):
        accepted[level] = running[level] / (1 - another * (1 - running[level])) if level < top else 0.0

    stays = _time_at_levels(rules, phase_rates(work.second, work.third), tracked, batches, another, accepted)
    chain = Chain(np.zeros(top + 1), np.zeros(top + 1))
    entering = np.zeros(tracked + 1)
    here = np.zeros(tracked + 1)
    here[0] = 1.0
    for level in range(top + 1):
        if level:
            for phase in range(tracked + 1):
                here[phase] = 0.0
                for before in range(tracked + 1):
                    here[phase] += entering[before] * stays[level, before, phase]
        share = accepted[level] if level < top else running[top] / (1 - another)
        for phase in range(tracked + 1):
            entering[phase] = (batches * here[phase] + another * entering[phase]) * share
            chain.probability[level] += here[phase]
            chain.flow[level] += entering[phase]
        if chain.probability[level] > RESCALE_ABOVE:
            for each in (entering, chain.probability, chain.flow):
                _divide(each, RESCALE_ABOVE)
    total = 0.0
    for level in range(top + 1):  # a negative rate between phases can leave a negligible level below 0
        chain.probability[level] = max(chain.probability[level], 0.0)
        chain.flow[level] = max(chain.flow[level], 0.0)
        total += chain.probability[level]
    _divide(chain.probability, total)
    _divide(chain.flow, total)
    return chain


@kernel
def _divide(values: Floats, by: float) -> None:
    for at in range(len(values)):
        values[at] /= by


@kernel
def _time_at_levels(
    rules: Rules, phases: Phases, tracked: int, batches: float, another: float, accepted: Floats
) -> Floats:
    """For each level, by the phase on entering it from below: the time in each phase there until it is next below.

    A phase is the number of tracked servers whose repair is in its late stage.
    """
    size = tracked + 1
    stays = np.zeros((len(accepted), size, size))
    returns = np.zeros((size, size))
    leaving = np.zeros((size, size))  # the phase on coming back from above
    early_ends = np.empty(size)
    late_ends = np.empty(size)
    for level in range(len(accepted) - 1, 0, -1):
        active = max(min(level, rules.servers) - (rules.servers - tracked), 0)
        speed = pace(rules, level) / max(active, 1)
        stay = stays[level]
        up = batches * accepted[level]
        straight_up = another * accepted[level]
        for late in range(active + 1):
            early = active - late
            early_ends[late] = -speed * early * (phases.early + phases.early_to_late) if active else speed
            late_ends[late] = -speed * late * (phases.late + phases.late_to_early)
            for other in range(active + 1):
                leaving[late, other] = -up * returns[late, other]
                stay[late, other] = straight_up * returns[late, other]
            stay[late, late] += 1 - straight_up
            if early:
                leaving[late, late + 1] -= speed * early * phases.early_to_late
            if late:
                leaving[late, late - 1] -= speed * late * phases.late_to_early
            # The diagonal is set from the row's known sum, so that no subtraction loses digits (Grassmann's rule).
            diagonal = early_ends[late] + late_ends[late]
            for other in range(active + 1):
                diagonal -= leaving[late, other] if other != late else 0.0
            leaving[late, late] = diagonal
        _divide_on_the_right(stay, leaving, active + 1)
        for entered in range(active + 1):
            for late in range(size):
                returns[entered, late] = stay[entered, late] * early_ends[late] if late <= active else 0.0
                if late < active:
                    returns[entered, late] += stay[entered, late + 1] * late_ends[late + 1]
    return stays


@kernel
def _divide_on_the_right(rows: Floats, matrix: Floats, size: int) -> None:
    """rows ← rows × matrix⁻¹ on the first `size` rows and columns. It uses `matrix` up. LAPACK costs more to call."""
    for pivot in range(size):
        for column in range(pivot + 1, size):
            factor = matrix[pivot, column] / matrix[pivot, pivot]
            if factor != 0:
                for row in range(pivot + 1, size):
                    matrix[row, column] -= factor * matrix[row, pivot]
                for row in range(size):
                    rows[row, column] -= factor * rows[row, pivot]
    for row in range(size):
        for column in range(size - 1, -1, -1):
            value = rows[row, column]
            for later in range(column + 1, size):
                value -= rows[row, later] * matrix[later, column]
            rows[row, column] = value / matrix[column, column]
