"""A shop whose arrivals and pace depend on its *level*, the number of jobs in it (eq. D.5 and D.6).

The repair time has the two phases of `rotable.shops.two_phase`, and jobs come in geometric batches. The chain is solved
level by level from the top down. Time is in mean repair times, so a rate of arrivals is also a load.
"""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, kernel
from rotable.shops.tuning import EXPONENTIAL_CHAIN_WITHIN, MOST_CELLS, MOST_TRACKED, RESCALE_ABOVE
from rotable.shops.two_phase import Phases, phase_rates


class ShopRules(NamedTuple):
    """How a shop works at each level."""

    servers: int
    overtime_pace: float  # the pace of a server on overtime
    overtime_level: int  # the level from which every server works overtime
    overflow_level: int  # the level at which new jobs go to the contractor


class OfferedWork(NamedTuple):
    """The jobs that come to a shop while every system runs."""

    load: float  # in servers
    burst: float  # the variance-to-mean ratio of the number of jobs, less 1
    second_moment: float  # of the repair time, in units of its mean
    third_moment: float


class Chain(NamedTuple):
    """The steady state of a shop, by level."""

    probability: Floats
    flow: Floats  # the rate of steps from each level to the next. At the top, the rate of jobs that are turned away


@kernel
def pace(rules: ShopRules, level: int) -> float:
    """Give the work that the shop does at a level, in servers on regular hours."""
    return min(level, rules.servers) * (rules.overtime_pace if level >= rules.overtime_level else 1.0)


@kernel
def tracked_servers(rules: ShopRules, work: OfferedWork, top: int) -> int:
    """Give the number of servers whose phase is followed, in a chain that ends at the level `top`."""
    if abs(work.second_moment - 2) + abs(work.third_moment - 6) < EXPONENTIAL_CHAIN_WITHIN:
        return 0
    affordable = max(int(math.sqrt(MOST_CELLS / (top + 1))) - 1, 1)
    return min(rules.servers, MOST_TRACKED, affordable)


@kernel
def solve_chain(rules: ShopRules, work: OfferedWork, running: Floats) -> Chain:
    """Solve a shop at which the share `running` of the jobs arrives at each level. The last level is the top."""
    top = len(running) - 1
    tracked = tracked_servers(rules, work, top)
    another = work.burst / (work.burst + 2)  # the probability that a batch has another job
    batches = work.load * (1 - another)
    accepted = np.zeros(top + 1)  # the probability that the rest of a batch brings at least one more job (eq. D.5)
    for level in range(top):
        accepted[level] = running[level] / (1 - another * (1 - running[level]))
    phases = phase_rates(work.second_moment, work.third_moment)
    stays = _time_at_levels(rules, phases, tracked, batches, another, accepted)

    # Going up from the empty shop, both vectors are by phase, and are not yet scaled to a total probability of 1.
    chain = Chain(np.zeros(top + 1), np.zeros(top + 1))
    flow_up = np.zeros(tracked + 1)
    probability = np.zeros(tracked + 1)
    probability[0] = 1.0
    lowest = 0  # the levels below it have been rescaled to 0
    for level in range(top + 1):
        if level:
            for phase in range(tracked + 1):
                probability[phase] = 0.0
                for entered in range(tracked + 1):
                    probability[phase] += flow_up[entered] * stays[level, entered, phase]
        jobs_per_batch = accepted[level] if level < top else running[top] / (1 - another)
        for phase in range(tracked + 1):
            flow_up[phase] = (batches * probability[phase] + another * flow_up[phase]) * jobs_per_batch
            chain.probability[level] += probability[phase]
            chain.flow[level] += flow_up[phase]
        if chain.probability[level] > RESCALE_ABOVE:
            _divide(flow_up, RESCALE_ABOVE)
            _divide(chain.probability[lowest : level + 1], RESCALE_ABOVE)
            _divide(chain.flow[lowest : level + 1], RESCALE_ABOVE)
            while lowest < level and chain.probability[lowest] == 0 and chain.flow[lowest] == 0:
                lowest += 1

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
    rules: ShopRules, phases: Phases, tracked: int, batches: float, another: float, accepted: Floats
) -> Floats:
    """Give the matrices of eq. D.6, by level, the phase on entering it from below, and a phase.

    An entry is the mean time that the shop spends at that level and in that phase, before it is next below the level.
    A phase is the number of tracked servers whose repair is in its late stage.
    """
    size = tracked + 1
    stays = np.zeros((len(accepted), size, size))
    returns = np.zeros((size, size))  # by the phase on going up: the probability of each phase on coming back
    leaving = np.zeros((size, size))  # minus the generator at this level, with the visits above it cut out
    early_ends = np.empty(size)  # by phase: the rate at which repairs end in their early stage
    late_ends = np.empty(size)
    for level in range(len(accepted) - 1, 0, -1):
        active = max(min(level, rules.servers) - (rules.servers - tracked), 0)
        speed = pace(rules, level) / max(active, 1)
        stay = stays[level]
        up = batches * accepted[level]  # the rate at which new batches raise the level
        straight_up = another * accepted[level]  # the probability that the batch which entered it raises it again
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
    """Multiply `rows` by the inverse of `matrix`, within the first `size` rows and columns. `matrix` is overwritten.

    This is Gaussian elimination. The matrices are so small that a call to LAPACK would take longer.
    """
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
