"""The details that a model gives of one stock, for the tables of an evaluation."""

from typing import NamedTuple

from rotable.analysis.graph import Graph
from rotable.base.arrays import Floats, Records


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


class ShopFigures(NamedTuple):
    """The figures of each shop, in the network's order."""

    busy: Floats  # the mean number of busy servers
    jobs_per_day: Floats  # that the shop does itself
    queue: Floats
    wait_probability: Floats
    overtime_hours: Floats  # in a year
    overflow_jobs: Floats  # sent to the contractor in a year
