"""Shops with two priority classes, against the exact Markov chain."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from rotable.shops.congestion import congestion_states
from rotable.shops.queue import solve_queue

LONGEST = (28, 60)
"""The high and the normal queue at which the chain is cut off."""
HIGH_FIRST = np.array([True, False])


def exact_moments(servers, arrivals, means):
    """The means and the covariance matrix of the high and the normal jobs in a shop with exponential repairs."""
    states = [(high, normal, 0, 0) for high in range(servers) for normal in range(servers - high)]
    states += [
        (high, servers - high, *queues) for high in range(servers + 1) for queues in product(*map(range, LONGEST))
    ]
    index = {state: at for at, state in enumerate(states)}
    moves = []
    for state, kind in product(states, (0, 1)):
        arrived = list(state)
        arrived[kind if state[0] + state[1] < servers else 2 + kind] += 1
        finished = list(state)
        finished[kind] -= 1
        if state[2] or state[3]:
            starts = 0 if state[2] else 1
            finished[starts] += 1
            finished[2 + starts] -= 1
        for after, rate in ((arrived, arrivals[kind]), (finished, state[kind] / means[kind])):
            if rate and tuple(after) in index:
                moves += [(rate, index[tuple(after)], index[state]), (-rate, index[state], index[state])]
    rates, rows, columns = zip(*moves, strict=True)
    balance = sparse.csc_array((rates, (rows, columns)))
    chance = np.append(1.0, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    counts = np.array(states)[:, :2] + np.array(states)[:, 2:]
    return np.average(counts, axis=0, weights=chance), np.cov(counts.T, aweights=chance.clip(0), ddof=0)


def shop(servers, means, loads=(0.45, 0.2)):
    means = np.array(means)
    arrivals = servers * np.array(loads) / means
    return solve_queue(servers, arrivals, means, np.ones(2), HIGH_FIRST), *exact_moments(servers, arrivals, means)


@pytest.mark.parametrize("means", [(1.0, 1.0), (1.0, 2.0), (1.5, 1.0)])
def test_one_server_has_the_exact_variances_and_covariance(means):
    queue, mean, covariance = shop(1, means)
    assert queue.mean == pytest.approx(mean, rel=1e-4)
    assert queue.mean + queue.excess == pytest.approx(covariance.diagonal(), rel=1e-3)
    assert queue.covariance == pytest.approx(covariance[0, 1], rel=1e-3)


@pytest.mark.parametrize("servers", [2, 4])
def test_equal_exponential_repairs_have_exact_means_and_nearly_exact_variances(servers):
    queue, mean, covariance = shop(servers, (1.0, 1.0))
    assert queue.mean == pytest.approx(mean, rel=1e-4)
    assert (queue.mean + queue.excess)[0] == pytest.approx(covariance[0, 0], rel=5e-3)
    assert (queue.mean + queue.excess).sum() + 2 * queue.covariance == pytest.approx(covariance.sum(), rel=1e-3)


@pytest.mark.parametrize("means", [(1.0, 2.5), (2.0, 1.0)])
def test_several_servers_with_unequal_repairs_are_close(means):
    queue, mean, covariance = shop(3, means)
    assert queue.mean == pytest.approx(mean, rel=0.03)
    assert queue.mean + queue.excess == pytest.approx(covariance.diagonal(), rel=0.11)


@pytest.mark.parametrize("servers", [1, 3])
def test_the_states_keep_the_covariance_between_the_classes(servers):
    queue = solve_queue(servers, servers * np.array([0.7, 0.15]), np.ones(2), np.ones(2), HIGH_FIRST)
    states = congestion_states(servers, queue)
    counts = (
        queue.in_service[:, None] * states.busy[states.job_class]
        + queue.waiting[:, None] * states.queue[states.job_class]
    )
    assert np.cov(counts, aweights=states.weight, ddof=0)[0, 1] == pytest.approx(queue.covariance)
    assert states.spread == pytest.approx(0, abs=1e-4)  # each class's own variance lies between the states
