"""A shop as a few weighted states of congestion. Within one state, the counts of its items are independent."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from rotable.base.arrays import TINY, Floats, Ints
from rotable.shops.queue import JobClass, Queue
from rotable.shops.tuning import (
    FEWEST_NODES,
    GAMMA_TAIL_DEVIATIONS,
    GAMMA_TAIL_SCALES,
    LEAST_GAMMA_SCALE,
    MOST_NODES,
    MOST_SERVERS_SOLVED,
    NEGLIGIBLE_WEIGHT,
    NODES_PER_UNIT,
    POISSON_COUNT_WITHIN,
    RARE_WAIT,
)


@dataclass(frozen=True)
class Congestion:
    """The states of a shop.

    In a state, the count of an item has the mean μ = in_service × `busy` + waiting × `queue`, with the `busy` and the
    `queue` of its class. Its variance is μ + `spread` μ² - `certain` (eq. T.4).
    """

    weight: Floats  # by state: its probability
    busy: Floats  # by class and state: the servers that the class keeps busy, relative to their mean
    queue: Floats  # by class and state: its waiting jobs, relative to their mean
    certain: Floats  # by state: the units that are known to be in service
    job_class: Ints  # by item
    spread: Floats  # by item


class _ClassStates(NamedTuple):
    """The states of one class of jobs, from the least to the most congested."""

    weight: Floats
    busy: Floats
    waiting: Floats


def congestion_states(servers: int, shop: Queue) -> Congestion | None:
    """Give the states of a solved shop, or None if it has too little congestion to matter."""
    if shop.backlog.wait_probability < RARE_WAIT or not any(_is_congested(shop, each) for each in shop.classes):
        return None
    has_one_item = len(shop.mean) == 1 and 1 < servers <= MOST_SERVERS_SOLVED
    by_class = [
        _counted_states(servers, shop) if has_one_item else _poisson_states(shop, each) for each in shop.classes
    ]
    if len(by_class) == 2:
        by_class = _coupled(by_class[0], by_class[1], shop.covariance)
    weight = by_class[0].weight
    certain = by_class[0].busy if has_one_item else np.zeros(len(weight))
    busy = np.array([_relative(states.busy, weight) for states in by_class])
    queue = np.array([_relative(states.waiting, weight) for states in by_class])

    # What the states do not explain of an item's variance stays within each of them (eq. T.5).
    job_class = np.zeros(len(shop.mean), dtype=np.int64)
    between_states = np.zeros(len(shop.mean))
    for number, each in enumerate(shop.classes):
        deviations = np.array([busy[number], queue[number]]) - 1
        covariance = (deviations * weight) @ deviations.T
        means = np.array([shop.in_service[each.items], shop.waiting[each.items]])
        between_states[each.items] = np.einsum("aj,ab,bj->j", means, covariance, means)
        job_class[each.items] = number
    spread = (shop.excess + weight @ certain - between_states) / np.maximum(shop.mean**2 + between_states, TINY)
    return Congestion(weight, busy, queue, certain, job_class, spread)


def _is_congested(shop: Queue, jobs: JobClass) -> bool:
    """Tell whether the number of a class's jobs in the shop varies more than a Poisson count."""
    return bool(jobs.queue_pairs > 0 and jobs.excess >= POISSON_COUNT_WITHIN * shop.mean[jobs.items].sum())


def _relative(values: Floats, weight: Floats) -> Floats:
    mean = float(weight @ values)
    return values / mean if mean > 0 else np.ones(len(values))


def _counted_states(servers: int, shop: Queue) -> _ClassStates:
    """Give the states of a shop with one item: 0 to k - 1 busy servers, or all busy and a wait of some length."""
    all_busy, queue, queue_pairs, _, not_full = shop.backlog
    nodes, node_weights = _gamma_nodes(shop.waiting, queue / all_busy, queue_pairs / all_busy)
    weight = np.append(np.maximum(not_full, 0), all_busy * node_weights)
    busy = np.minimum(np.arange(len(weight), dtype=float), servers)
    return _ClassStates(weight / weight.sum(), busy, np.append(np.zeros(servers), nodes))


def _poisson_states(shop: Queue, jobs: JobClass) -> _ClassStates:
    """Write the number of a class's jobs as a Poisson count with a random mean (eq. T.1 to T.3).

    That mean is a constant floor, to which a gamma variable is added with some probability. This is exact for M/M/1.
    It matches the variance of the whole count, and so allows for the items competing for the k servers.
    """
    mean = float(shop.mean[jobs.items].sum())
    if not _is_congested(shop, jobs):
        return _ClassStates(np.ones(1), np.array([mean - jobs.queue]), np.array([jobs.queue]))

    # The gamma variable has the first two moments of the queue that is seen when all the servers are busy.
    size = jobs.queue / shop.backlog.wait_probability
    square = jobs.queue_pairs / shop.backlog.wait_probability
    discriminant = square**2 - 4 * size**2 * jobs.excess
    probability = 2 * jobs.excess / (square + np.sqrt(max(discriminant, 0.0)))
    highest_probability = min(1.0, mean / size)
    if discriminant < 0 or probability > highest_probability:
        probability = highest_probability
        square = jobs.excess / probability + probability * size**2
    nodes, node_weights = _gamma_nodes(shop.waiting[jobs.items], size, square)
    weight = np.append(1 - probability, probability * node_weights)
    floor = max(mean - probability * size, 0.0)
    intensity = floor + np.append(0.0, nodes)

    # Jobs fill the servers first. All above the level `full` are waiting, and that level gives the right mean queue.
    intensity_from = np.cumsum((weight * intensity)[::-1])[::-1]
    weight_from = np.cumsum(weight[::-1])[::-1]
    full = float(np.max((intensity_from - jobs.queue) / weight_from))
    return _ClassStates(weight, np.minimum(intensity, full), np.maximum(intensity - full, 0.0))


def _coupled(normal: _ClassStates, high: _ClassStates, covariance: float) -> list[_ClassStates]:
    """Give joint states of two classes that keep the distribution of each, and have this covariance (eq. R.8).

    They mix two pairings: the most congested states of one class with the most congested of the other, and with the
    least congested. So their number grows with the sum of the classes' states, and not with the product.
    """
    normal_count = normal.busy + normal.waiting
    high_count = high.busy + high.waiting
    deviations = (normal_count - normal.weight @ normal_count, high_count - high.weight @ high_count)
    pairings = [_pairing(normal.weight, high.weight, is_opposed) for is_opposed in (False, True)]
    most, least = (float(weight @ (deviations[0][one] * deviations[1][other])) for one, other, weight in pairings)
    aligned_share = min(max((covariance - least) / (most - least), 0.0), 1.0) if most > least else 1.0

    cells = np.concatenate([one * len(high.weight) + other for one, other, _ in pairings])
    cell_weights = np.concatenate([aligned_share * pairings[0][2], (1 - aligned_share) * pairings[1][2]])
    cells, place = np.unique(cells, return_inverse=True)
    weight = np.bincount(place, cell_weights).astype(np.float64)
    of_normal, of_high = np.divmod(cells[weight > 0], len(high.weight))
    weight = weight[weight > 0]
    return [
        _ClassStates(weight, normal.busy[of_normal], normal.waiting[of_normal]),
        _ClassStates(weight, high.busy[of_high], high.waiting[of_high]),
    ]


def _pairing(one: Floats, other: Floats, is_opposed: bool) -> tuple[Ints, Ints, Floats]:
    """Pair the quantiles of two distributions, in the same or in opposite order. Give the two indices and a weight."""
    one_ends = np.cumsum(one)
    other_ends = np.cumsum(other[::-1] if is_opposed else other)
    edges = np.union1d(np.append(one_ends[:-1], [0.0, 1.0]), other_ends[:-1])
    of_one = np.searchsorted(one_ends[:-1], edges[:-1], side="right")
    of_other = np.searchsorted(other_ends[:-1], edges[:-1], side="right")
    return of_one, len(other) - 1 - of_other if is_opposed else of_other, np.diff(edges)


def _gamma_nodes(waiting: Floats, mean: float, square: float) -> tuple[Floats, Floats]:
    """Give nodes and weights for a gamma distribution with this `mean` and mean `square`.

    `waiting` is each item's part of the queue. If one item has much of it, availability falls sharply at some length
    of the queue, and that takes more nodes.
    """
    scale = max(square / mean - mean, LEAST_GAMMA_SCALE * mean)
    sharpness = scale * float(np.linalg.norm(waiting / waiting.sum()))
    order = min(FEWEST_NODES + int(NODES_PER_UNIT * sharpness), MOST_NODES)
    nodes, weights = _gauss_laguerre(mean / scale, order)
    return scale * nodes, weights


@lru_cache(maxsize=1024)
def _gauss_laguerre(shape: float, order: int) -> tuple[Floats, Floats]:
    """Give the Gauss nodes and weights of a gamma distribution with scale 1, without those far out in its tail.

    The nodes are the eigenvalues of the Jacobi matrix of the Laguerre polynomials, and each weight is the square of
    the first entry of an eigenvector.
    """
    n = np.arange(order)
    farthest = shape + GAMMA_TAIL_DEVIATIONS * np.sqrt(shape) + GAMMA_TAIL_SCALES
    nodes, vectors = eigh_tridiagonal(
        2 * n + shape, np.sqrt(n[1:] * (n[1:] + shape - 1)), select="v", select_range=(-1.0, farthest)
    )
    weights = vectors[0] ** 2
    kept = weights > NEGLIGIBLE_WEIGHT / np.sqrt(order)
    nodes = nodes[kept]
    weights = weights[kept] / weights[kept].sum()
    return nodes * shape / (weights @ nodes), weights  # the factor restores the mean
