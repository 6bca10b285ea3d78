"""What a model tells of one stock, for the tables."""

from typing import NamedTuple

from rotable.analysis.graph import Graph
from rotable.base.arrays import Floats, Records


class Pipelines(NamedTuple):
    """By point, with the points taken as independent."""

    graph: Graph
    state: Records
    demand_per_year: Floats
    burst: Floats  # the variance-to-mean ratio of the demands, less 1
    in_service: Floats
    waiting: Floats
    shop_excess: Floats  # variance less mean of those two together
    at_contractor: Floats
    in_delay: Floats
    in_transit: Floats


class ShopFigures(NamedTuple):
    """By shop, in the network's order."""

    busy: Floats  # servers
    jobs_per_day: Floats  # done in the shop
    queue: Floats
    wait_probability: Floats
    overtime_hours: Floats  # a year
    overflow_jobs: Floats  # a year
