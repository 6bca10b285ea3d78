"""The shops' counts as the optimiser should see them, when it estimates what one more spare is worth.

A spare that fills a hole lets a system run, and so fail. When the shop is far behind, that failure only makes its
queue longer. So the levels at which the shop is far behind count for less than their probability.
"""

import numpy as np

from rotable.analysis.operating.demand import fill_pipelines
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.splitting import average_counts
from rotable.analysis.operating.step import OperatingPoint
from rotable.analysis.operating.tuning import LEAST_RUNNING_FOR_WORTH, LEAST_WORTH


def weighted_by_worth(found: OperatingPoint) -> Tables:
    """Give the tables of an operating point, with each node weighted by what a filled hole is worth there (eq. D.25).

    In a birth-death chain, filling a hole divides the odds of a state by its running share. To first order, that takes
    back -log(running share) times the state's holes above the mean, for each hole that is filled.
    """
    tables = found.tables.copy()
    iterate = found.iterate
    for index, nodes in enumerate(tables.nodes):
        feeders = slice(tables.first_feeder[index], tables.first_feeder[index + 1])
        holes = found.scratch.by_node["holes"][feeders].sum(axis=0)
        above_mean = holes - nodes["weight"] @ holes
        running = np.interp(nodes["level"], iterate.levels[index], iterate.shares[index])
        worth = 1 + above_mean * np.log(np.clip(running, LEAST_RUNNING_FOR_WORTH, 1.0))
        weight = nodes["weight"] * np.maximum(worth, LEAST_WORTH)
        nodes["weight"] = weight / weight.sum()
        members = tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]
        average_counts(tables.queues, index, nodes, tables.flows, members)
    fill_pipelines(tables)
    return tables
