"""The M/G/k queue, solved exactly for a two-phase law with the repair time's first three moments."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, kernel
from rotable.base.cache import Cache
from rotable.shops.erlang import busy_pairs, erlang

MOST_SERVERS_SOLVED = 40
NEGLIGIBLE_WAIT = 1e-9


class Backlog(NamedTuple):
    """The number Q of waiting jobs and the number B in service, all items together."""

    wait_probability: float
    queue: float  # E[Q]
    queue_pairs: float  # E[Q(Q - 1)]
    busy_pairs: float  # E[B(B - 1)]
    not_full: tuple[float, ...] = ()  # P(B = n) for n < k, where the shop is small enough to be solved


class Phases(NamedTuple):
    """The generator of one repair, by rows. What a row lacks of summing to 0 is the rate at which the repair ends."""

    early: float
    early_to_late: float
    late_to_early: float
    late: float


_solved: Cache[Backlog] = Cache(20_000)


def solve_backlog(servers: int, load: float, second: float, third: float) -> Backlog:
    """`second` and `third` are the moments of the repair time, in units of its mean."""
    return _solved.get((servers, load, second, third), lambda: _solve(servers, load, second, third))


def _solve(servers: int, load: float, second: float, third: float) -> Backlog:
    exponential = _exponential(servers, load)
    is_exponential = abs(second - 2) + abs(third - 6) < 1e-9
    if is_exponential or (servers > 1 and exponential.wait_probability < NEGLIGIBLE_WAIT):
        return exponential
    if servers == 1:
        queue = load**2 * second / (2 * (1 - load))  # Pollaczek-Khinchine and Takács
        return Backlog(load, queue, 2 * queue**2 + load**3 * third / (3 * (1 - load)), 0.0)
    if servers <= MOST_SERVERS_SOLVED:
        return _quasi_birth_death(servers, load, second, third)

    # Shops with the same spare capacity in standard deviations queue alike (Halfin and Whitt), so a smaller
    # one tells how far this one is from M/M/k.
    few = MOST_SERVERS_SOLVED
    spare = (servers - load) / np.sqrt(load)
    small_load = float((np.sqrt(spare**2 + 4 * few) - spare) ** 2 / 4)
    small = solve_backlog(few, small_load, second, third)
    small_exponential = _exponential(few, small_load)
    wait, queue, pairs = np.array(exponential[:3]) * small[:3] / small_exponential[:3]
    return Backlog(min(wait, 1.0), queue, pairs, exponential.busy_pairs)


def _exponential(servers: int, load: float) -> Backlog:
    not_full, all_busy = erlang(servers, load)
    odds = load / (servers - load)
    return Backlog(
        all_busy,
        all_busy * odds,
        2 * all_busy * odds**2,
        busy_pairs(not_full, all_busy),
        tuple(not_full[:MOST_SERVERS_SOLVED]),
    )


@kernel
def phase_rates(second: float, third: float) -> Phases:
    """Rates between two phases, entered at the first, whose transform is (1 + (b - 1) s) / (1 + b s + c s²).

    A rate may be negative. The algebra still holds, and that covers repair times steadier than any true
    two-phase law, in real numbers and with no singularity where the two roots meet.
    """
    half = second / 2
    sixth = third / 6
    b = (sixth - half) / (half - 1) if abs(half - 1) > 1e-7 else 0.0
    if b < 1.02 * half or (half < 1 and b > 2):  # a phase of no length, or a negative tail
        b = 2 * second / 3  # a gamma law's third moment
    c = b - half
    first_exit = (b - 1) / c
    centre = b / (2 * c)
    spread = (b * b - 4 * c) / (4 * c * c)
    if spread >= 0:
        fast = centre + np.sqrt(spread)
        return Phases(-fast, fast - first_exit, 0.0, -1 / (c * fast))
    return Phases(-centre, centre - first_exit, spread / (centre - first_exit), -centre)


def _quasi_birth_death(servers: int, load: float, second: float, third: float) -> Backlog:
    """The level is the number of jobs; the phase is how many servers are in the second phase."""
    phases = np.reshape(phase_rates(second, third), (2, 2))
    exits = -phases.sum(axis=1)

    def within(busy: int) -> Floats:
        late = np.arange(busy + 1)
        early = busy - late
        stay = np.diag(early * phases[0, 0] + late * phases[1, 1] - load)
        return np.asarray(stay + np.diag(early[:-1] * phases[0, 1], 1) + np.diag(late[1:] * phases[1, 0], -1))

    def finish(busy: int) -> Floats:
        late = np.arange(busy + 1.0)
        return np.asarray(np.diag((busy - late) * exits[0]) + np.diag(late[1:] * exits[1], -1))

    identity = np.eye(servers + 1)
    folded = within(servers) + load * _first_passage(load, within(servers), finish(servers))
    ratio = -load * np.linalg.inv(folded)
    steps = []  # from each level below k to the next
    for busy in range(servers, 0, -1):
        steps.append(-load * np.linalg.inv(folded)[:busy])
        folded = within(busy - 1) + steps[-1] @ finish(busy)[:, :busy]

    level = np.ones(1)
    not_full = []
    for step in reversed(steps):
        not_full.append(level.sum())
        level = level @ step
    geometric = np.linalg.inv(identity - ratio)
    full = level @ geometric
    queue = full @ ratio @ geometric
    total = sum(not_full) + full.sum()
    all_busy = float(full.sum() / total)
    pairs = float(2 * (queue @ ratio @ geometric).sum() / total)
    mean = float(queue.sum() / total)
    if not (all_busy > 0 and mean > 0 and pairs * all_busy > mean**2):
        return scaled_exponential_backlog(
            servers, load, second, third
        )  # nearly idle, where negative rates give no proper law
    below = np.array(not_full) / total
    return Backlog(all_busy, mean, pairs, busy_pairs(below, all_busy), tuple(below))


def scaled_exponential_backlog(servers: int, load: float, second: float, third: float) -> Backlog:
    """Lee and Longton's rule: the M/M/k queue, scaled. Ten times quicker, and some per cent off."""
    backlog = _exponential(servers, load)
    factor = second / 2
    return backlog._replace(queue=backlog.queue * factor, queue_pairs=backlog.queue_pairs * factor**2)


def _first_passage(arrivals: float, within: Floats, finish: Floats) -> Floats:
    """The phase on first reaching the level below, by logarithmic reduction (Latouche and Ramaswami)."""
    identity = np.eye(len(within))
    holding = -np.linalg.inv(within)
    up = arrivals * holding
    down = holding @ finish
    passage = down
    path = up
    for _ in range(64):
        if np.abs(path).max() < 1e-15:
            break
        returns = np.linalg.inv(identity - up @ down - down @ up)
        up = returns @ up @ up
        down = returns @ down @ down
        passage = passage + path @ down
        path = path @ up
    return np.asarray(passage)
