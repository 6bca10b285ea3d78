"""The queues as they matter to the worth of a spare.

A spare that fills a hole lets a system run, and fail. When the shop is far behind, that only lengthens its queue, so
the states in which it is count for less.
"""

import numpy as np

from rotable.analysis.operating.demand import fill_pipelines
from rotable.analysis.operating.fixed_point import OperatingPoint
from rotable.analysis.operating.layout import Tables
from rotable.analysis.operating.splitting import average_counts

LEAST_WORTH = 0.02


def weighted_by_worth(point: OperatingPoint) -> Tables:
    """In a birth-death chain, filling a hole multiplies the odds of a state by 1 / its running share. To first order
    that takes back, of each hole filled, -log(that share) times the state's holes above the mean."""
    tables = point.tables.copy()
    for index, nodes in enumerate(tables.nodes):
        holes = point.room.by_node["holes"][tables.first_feeder[index] : tables.first_feeder[index + 1]].sum(axis=0)
        running = np.clip(np.interp(nodes["level"], point.guess.levels[index], point.guess.shares[index]), 0.05, 1.0)
        above = holes - nodes["weight"] @ holes
        weight = nodes["weight"] * np.maximum(1 + above * np.log(running), LEAST_WORTH)
        nodes["weight"] = weight / weight.sum()
        members = tables.members.entries[tables.members.first[index] : tables.members.first[index + 1]]
        average_counts(tables.queues, index, nodes, tables.flows, members)
    fill_pipelines(tables)
    return tables
