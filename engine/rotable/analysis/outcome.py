"""The details that a model gives of one stock, for the tables of an evaluation."""

from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import Graph
from rotable.base.arrays import Floats, Records
from rotable.network.model import DAYS_PER_YEAR


class Pipelines(NamedTuple):
    """The parts of each point's pipeline, with the points taken as independent."""

    graph: Graph
    state: Records
    demand_per_year: Floats
    burst: Floats  # the variance-to-mean ratio of the demands, less 1
    in_service: Floats
    waiting: Floats
    shop_excess: Floats  # the variance less the mean of those two together
    at_contractor: Floats
    in_delay: Floats
    in_transit: Floats

    @property
    def lateral_shipments(self) -> Floats:
        """By point: the units that other sites of its pool send it in a year (eq. L.10)."""
        return np.asarray(self.demand_per_year * self.state["borrowed"])

    @property
    def travelling(self) -> Floats:
        """By point: the mean number of those units that are on their way."""
        return np.asarray(self.lateral_shipments * self.graph.points["lateral_days"] / DAYS_PER_YEAR)


class ShopFigures(NamedTuple):
    """The figures of each shop, in the network's order."""

    busy: Floats  # the mean number of busy servers
    jobs_per_day: Floats  # that the shop does itself
    queue: Floats
    wait_probability: Floats
    overtime_hours: Floats  # in a year
    overflow_jobs: Floats  # sent to the contractor in a year
