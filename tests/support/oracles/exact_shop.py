"""The multi-class M/M/k queue solved exactly, with the mix of items in service as the phase."""

from itertools import combinations_with_replacement

import numpy as np


def mixes(items, busy):
    return [
        tuple(np.bincount(each, minlength=items)) if each else (0,) * items
        for each in combinations_with_replacement(range(items), busy)
    ]


def moves(rows, columns, rate):
    """A transition matrix from `rate`, which yields (next mix, rate) for a mix."""
    index = {mix: at for at, mix in enumerate(columns)}
    matrix = np.zeros((len(rows), len(columns)))
    for row, mix in enumerate(rows):
        for after, value in rate(np.array(mix)):
            matrix[row, index[tuple(after)]] += value
    return matrix


def exact_counts(servers, arrivals, means):
    """The mean and variance of each item's number in the shop."""
    items = len(arrivals)
    total = arrivals.sum()
    share = arrivals / total
    unit = np.eye(items, dtype=int)
    levels = [mixes(items, busy) for busy in range(servers + 1)]

    def start(mix):
        return [(mix + unit[j], arrivals[j]) for j in range(items)]

    def finish(mix):
        return [(mix - unit[j], mix[j] / means[j]) for j in range(items) if mix[j]]

    def finish_and_start(mix):
        return [(after + unit[j], rate * share[j]) for after, rate in finish(mix) for j in range(items)]

    def stay(busy):
        return -np.diag(total + np.array(levels[busy]) @ (1 / means))

    # Cyclic reduction for the rate matrix.
    up = total * np.eye(len(levels[-1]))
    local = stay(servers)
    down = moves(levels[-1], levels[-1], finish_and_start)
    folded = local.copy()
    while np.abs(up).max() > 1e-16:
        inverse = np.linalg.inv(local)
        there = up @ inverse
        back = down @ inverse
        folded = folded - there @ down
        up, local, down = -there @ up, local - there @ down - back @ up, -back @ down
    ratio = -total * np.linalg.inv(folded)

    steps = []
    for busy in range(servers, 0, -1):
        steps.insert(0, -moves(levels[busy - 1], levels[busy], start) @ np.linalg.inv(folded))
        folded = stay(busy - 1) + steps[0] @ moves(levels[busy], levels[busy - 1], finish)
    weights = [np.ones(1)]
    for step in steps:
        weights.append(weights[-1] @ step)
    geometric = np.linalg.inv(np.eye(len(ratio)) - ratio)
    weights[-1] = weights[-1] @ geometric
    queue = weights[-1] @ ratio @ geometric
    queue_pairs = 2 * (queue @ ratio @ geometric).sum()

    weight = np.concatenate(weights)
    serving = np.concatenate(levels)
    mean = (weight @ serving + share * queue.sum()) / weight.sum()
    pairs = weight @ (serving * (serving - 1)) + 2 * share * (queue @ np.array(levels[-1])) + share**2 * queue_pairs
    return mean, pairs / weight.sum() + mean - mean**2
