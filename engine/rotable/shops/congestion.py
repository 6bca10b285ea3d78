"""A shop as weighted states of congestion. Within a state, its items' counts are independent."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from rotable.base.arrays import TINY, Floats
from rotable.shops.queue import Queue
from rotable.shops.two_phase import MOST_SERVERS_SOLVED

FEWEST_NODES = 3
MOST_NODES = 4096
NEGLIGIBLE_WEIGHT = 1e-8


@dataclass(frozen=True)
class Congestion:
    """In a state, an item's count has mean μ and variance μ + `spread` μ² − `certain`.

    μ = mean + in_service × (`busy` − 1) + follows × waiting × (`queue` − 1).
    """

    weight: Floats  # by state
    busy: Floats  # by state, relative to the mean
    queue: Floats  # by state, relative to the mean
    certain: Floats  # by state: units known to be in service
    spread: Floats  # by item


def congestion_states(servers: int, shop: Queue) -> Congestion | None:
    """None means that the shop has no congestion worth noting."""
    backlog = shop.backlog
    mean = float(shop.mean.sum())
    excess = backlog.busy_pairs + 2 * servers * backlog.queue + backlog.queue_pairs - mean**2
    if backlog.wait_probability < 1e-5 or excess < 1e-7 * mean:
        return None
    is_dedicated = len(shop.mean) == 1 and 1 < servers <= MOST_SERVERS_SOLVED
    weight, busy, waiting = _counted_states(servers, shop) if is_dedicated else _poisson_states(shop, mean, excess)
    certain = busy * is_dedicated
    relative = np.array([busy / (weight @ busy), waiting / (weight @ waiting)])

    # What the states leave of each item's variance stays within them.
    loadings = np.array([shop.in_service, shop.waiting * shop.follows])
    covariance = ((relative - 1) * weight) @ (relative - 1).T
    between = np.einsum("aj,ab,bj->j", loadings, covariance, loadings)
    spread = (shop.excess + weight @ certain - between) / np.maximum(shop.mean**2 + between, TINY)
    return Congestion(weight, relative[0], relative[1], certain, spread)


def _counted_states(servers: int, shop: Queue) -> tuple[Floats, Floats, Floats]:
    """With one item: 0 to k - 1 busy servers, or all busy and a Poisson queue for each length of the wait."""
    all_busy, queue, queue_pairs, _, not_full = shop.backlog
    nodes, weights = _gamma_nodes(shop, queue / all_busy, queue_pairs / all_busy)
    weight = np.append(np.maximum(not_full, 0), all_busy * weights)
    return (
        weight / weight.sum(),
        np.minimum(np.arange(len(weight), dtype=float), servers),
        np.append([0.0] * servers, nodes),
    )


def _poisson_states(shop: Queue, mean: float, excess: float) -> tuple[Floats, Floats, Floats]:
    """The number in the shop as a Poisson count with a random mean: a floor, and at times a gamma law on top.

    That is exact for M/M/1, and for M/D/k up to the shape of the wait. Because it matches the variance of the whole
    count, it allows for items competing for the k servers.
    """
    all_busy, queue, queue_pairs, *_ = shop.backlog
    # The gamma law has the shape of the wait of a job that waits. Its probability then matches the variance.
    size = queue / all_busy
    square = queue_pairs / all_busy
    room = square**2 - 4 * size**2 * excess
    probability = 2 * excess / (square + np.sqrt(max(room, 0.0)))
    if room < 0 or probability > min(1.0, mean / size):
        probability = min(1.0, mean / size)
        square = excess / probability + probability * size**2
    nodes, weights = _gamma_nodes(shop, size, square)
    weight = np.append(1 - probability, probability * weights)
    intensity = max(mean - probability * size, 0.0) + np.append(0.0, nodes)

    # Jobs fill the servers first; what lies above the level that leaves the right mean queue is waiting.
    above = np.cumsum((weight * intensity)[::-1])[::-1]
    full = float(np.max((above - queue) / np.cumsum(weight[::-1])[::-1]))
    return weight, np.minimum(intensity, full), np.maximum(intensity - full, 0.0)


def _gamma_nodes(shop: Queue, mean: float, square: float) -> tuple[Floats, Floats]:
    """The more of the queue that falls on one item, the more sharply availability turns: it takes more nodes."""
    scale = max(square / mean - mean, 1e-3 * mean)
    sharpness = scale * float(np.linalg.norm(shop.waiting * shop.follows)) / shop.backlog.queue
    nodes, weights = _gauss_laguerre(mean / scale, min(FEWEST_NODES + int(4 * sharpness), MOST_NODES))
    return scale * nodes, weights


@lru_cache(maxsize=1024)
def _gauss_laguerre(shape: float, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a gamma law of scale 1 (Golub and Welsch), without the nodes far out in its tail."""
    n = np.arange(order)
    farthest = shape + 8 * np.sqrt(shape) + 16
    nodes, vectors = eigh_tridiagonal(
        2 * n + shape, np.sqrt(n[1:] * (n[1:] + shape - 1)), select="v", select_range=(-1.0, farthest)
    )
    kept = vectors[0] ** 2 > NEGLIGIBLE_WEIGHT / np.sqrt(order)
    nodes = nodes[kept]
    weights = vectors[0, kept] ** 2 / (vectors[0, kept] ** 2).sum()
    return nodes * shape / (weights @ nodes), weights
