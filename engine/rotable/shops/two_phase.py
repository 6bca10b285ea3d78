"""The M/G/k queue, solved exactly for a two-phase repair time with the true first three moments (eq. Q.3 to Q.6).

Time is measured in mean repair times, so the arrival rate equals the load. `second` and `third` are the moments of the
repair time in those units: 2 and 6 for an exponential time.
"""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, kernel
from rotable.base.cache import Cache
from rotable.shops.erlang import busy_pairs, erlang, erlang_queue
from rotable.shops.tuning import (
    EXPONENTIAL_MOMENTS_WITHIN,
    EXPONENTIAL_VARIANCE_WITHIN,
    LAST_DIGIT,
    MOST_REDUCTIONS,
    MOST_SERVERS_SOLVED,
    NEGLIGIBLE_WAIT,
    SHORTEST_PHASE,
)


class Backlog(NamedTuple):
    """The figures of the number Q of waiting jobs and the number B of busy servers, for all items together."""

    wait_probability: float
    queue: float  # E[Q]
    queue_pairs: float  # E[Q (Q - 1)]
    busy_pairs: float  # E[B (B - 1)]
    not_full: tuple[float, ...] = ()  # P(B = n) for n < k, if the shop is small enough to be solved in full


class Phases(NamedTuple):
    """The 2 × 2 generator of one repair, by rows. A repair ends at the rate by which a row sums to less than 0."""

    early: float
    early_to_late: float
    late_to_early: float
    late: float


_solved: Cache[Backlog] = Cache(20_000)


def solve_backlog(servers: int, load: float, second: float, third: float) -> Backlog:
    """Solve a shop whose jobs are served in order of arrival. The result is cached."""
    return _solved.get((servers, load, second, third), lambda: _solve(servers, load, second, third))


def _solve(servers: int, load: float, second: float, third: float) -> Backlog:
    exponential = _exponential(servers, load)
    is_exponential = abs(second - 2) + abs(third - 6) < EXPONENTIAL_MOMENTS_WITHIN
    if is_exponential or (servers > 1 and exponential.wait_probability < NEGLIGIBLE_WAIT):
        return exponential
    if servers == 1:
        return _single_server(load, second, third)
    if servers <= MOST_SERVERS_SOLVED:
        return _quasi_birth_death(servers, load, second, third)
    return _large_shop(servers, load, second, third)


def _exponential(servers: int, load: float) -> Backlog:
    not_full = erlang(servers, load)[0] if servers <= MOST_SERVERS_SOLVED else ()
    return Backlog(*erlang_queue(servers, load), not_full=tuple(not_full))


def _single_server(load: float, second: float, third: float) -> Backlog:
    """Apply the exact formulas of Pollaczek and Khinchine, and of Takács (eq. Q.3)."""
    queue = load**2 * second / (2 * (1 - load))
    queue_pairs = 2 * queue**2 + load**3 * third / (3 * (1 - load))
    return Backlog(load, queue, queue_pairs, 0.0)


def _large_shop(servers: int, load: float, second: float, third: float) -> Backlog:
    """Scale the M/M/k queue by the ratios that a smaller shop shows (eq. Q.6).

    Shops behave alike if they have the same spare capacity, measured in standard deviations of the load.
    """
    spare = (servers - load) / np.sqrt(load)
    small_load = float((np.sqrt(spare**2 + 4 * MOST_SERVERS_SOLVED) - spare) ** 2 / 4)
    small = solve_backlog(MOST_SERVERS_SOLVED, small_load, second, third)
    small_exponential = erlang_queue(MOST_SERVERS_SOLVED, small_load)
    exponential = erlang_queue(servers, load)
    wait_probability, queue, queue_pairs = np.array(exponential[:3]) * small[:3] / small_exponential[:3]
    return Backlog(min(wait_probability, 1.0), queue, queue_pairs, exponential.busy_pairs)


def scaled_exponential_backlog(servers: int, load: float, second: float, third: float) -> Backlog:
    """Scale the M/M/k queue by half the second moment. This is ten times quicker, and off by some per cent."""
    backlog = _exponential(servers, load)
    factor = second / 2
    return backlog._replace(queue=backlog.queue * factor, queue_pairs=backlog.queue_pairs * factor**2)


@kernel
def phase_rates(second: float, third: float) -> Phases:
    """Fit two phases whose Laplace transform is (1 + (b - 1) s) / (1 + b s + c s²) (eq. Q.4).

    A repair starts in the early phase. A rate may be negative: the algebra of the queue still holds. That covers
    repair times that are steadier than any true two-phase distribution, without complex numbers.
    """
    half = second / 2
    sixth = third / 6
    b = (sixth - half) / (half - 1) if abs(half - 1) > EXPONENTIAL_VARIANCE_WITHIN else 0.0
    has_negative_tail = half < 1 and b > 2
    if b < SHORTEST_PHASE * half or has_negative_tail:
        b = 2 * second / 3  # this gives the third moment of a gamma distribution instead
    c = b - half
    first_exit = (b - 1) / c
    # The rates of the two phases are centre ± √discriminant.
    centre = b / (2 * c)
    discriminant = (b * b - 4 * c) / (4 * c * c)
    if discriminant >= 0:
        fast = centre + np.sqrt(discriminant)
        return Phases(-fast, fast - first_exit, 0.0, -1 / (c * fast))
    return Phases(-centre, centre - first_exit, discriminant / (centre - first_exit), -centre)


def _quasi_birth_death(servers: int, load: float, second: float, third: float) -> Backlog:
    """Solve the chain whose level is the number of jobs, and whose phase counts the late repairs (eq. Q.5)."""
    phases = np.reshape(phase_rates(second, third), (2, 2))
    exits = -phases.sum(axis=1)

    def within(busy: int) -> Floats:
        """Give the rates between the phases of one level."""
        late = np.arange(busy + 1)
        early = busy - late
        stay = np.diag(early * phases[0, 0] + late * phases[1, 1] - load)
        return np.asarray(stay + np.diag(early[:-1] * phases[0, 1], 1) + np.diag(late[1:] * phases[1, 0], -1))

    def finish(busy: int) -> Floats:
        """Give the rates to the level below."""
        late = np.arange(busy + 1.0)
        return np.asarray(np.diag((busy - late) * exits[0]) + np.diag(late[1:] * exits[1], -1))

    # From level k on, each level's probabilities are those of the level below times `ratio`. Below k, each level has
    # its own matrix in `steps`. `censored` holds the rates within a level, with all visits to higher levels folded in.
    censored = within(servers) + load * _first_passage(load, within(servers), finish(servers))
    ratio = -load * np.linalg.inv(censored)
    steps = []
    for busy in range(servers, 0, -1):
        steps.append(-load * np.linalg.inv(censored)[:busy])
        censored = within(busy - 1) + steps[-1] @ finish(busy)[:, :busy]

    level = np.ones(1)
    not_full = []
    for step in reversed(steps):
        not_full.append(level.sum())
        level = level @ step
    geometric_sum = np.linalg.inv(np.eye(servers + 1) - ratio)
    full = level @ geometric_sum
    waiting = full @ ratio @ geometric_sum
    total = sum(not_full) + full.sum()
    all_busy = float(full.sum() / total)
    queue = float(waiting.sum() / total)
    queue_pairs = float(2 * (waiting @ ratio @ geometric_sum).sum() / total)
    if not (all_busy > 0 and queue > 0 and queue_pairs * all_busy > queue**2):
        # In a nearly idle shop, negative rates can give moments that no distribution has.
        return scaled_exponential_backlog(servers, load, second, third)
    below = np.array(not_full) / total
    return Backlog(all_busy, queue, queue_pairs, busy_pairs(below, all_busy), tuple(below))


def _first_passage(arrivals: float, within: Floats, finish: Floats) -> Floats:
    """Give the distribution of the phase on first reaching the level below, by logarithmic reduction."""
    identity = np.eye(len(within))
    holding = -np.linalg.inv(within)
    up = arrivals * holding
    down = holding @ finish
    passage = down
    path = up
    for _ in range(MOST_REDUCTIONS):
        if np.abs(path).max() < LAST_DIGIT:
            break
        returns = np.linalg.inv(identity - up @ down - down @ up)
        up = returns @ up @ up
        down = returns @ down @ down
        passage = passage + path @ down
        path = path @ up
    return np.asarray(passage)
