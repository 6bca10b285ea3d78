"""A first answer to an edit of a large network, in a small part of the time that its best plan takes."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.evaluation import evaluate
from rotable.network.model import Network
from rotable.network.size_thresholds import PROVISIONAL_ANSWER_FROM
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.studies.curves import cost_of

SLOWER_WITH_DOWN_SYSTEMS = 4
"""About how many times as long a plan takes where down systems stop failing."""


@dataclass(frozen=True)
class Provisional:
    """It goes by what was solved before it, so it is only ever shown: nothing is worked out from it, or saved."""

    last: Plan
    goal: Goal
    investment: float
    served: float
    """In the measure of the goal."""
    capacity_cost: float
    annual_cost: float
    is_read_off: bool
    """From the last curve, where only the target has moved. Otherwise it is the last plan's stock, judged anew."""


def is_worth_a_first_answer(last: Plan, network: Network) -> bool:
    """Whether the wait is long, and the last plan is one for these items and locations."""
    was = last.network
    effort_per_point = SLOWER_WITH_DOWN_SYSTEMS if network.slows_down.any() else 1
    is_slow = int(np.count_nonzero(network.demand)) * effort_per_point >= PROVISIONAL_ANSWER_FROM
    return is_slow and (was.name, was.locations, was.items) == (network.name, network.locations, network.items)


def provisional(last: Plan, network: Network, goal: Goal) -> Provisional:
    """Raises NetworkError where no stock can be judged, as with an overloaded shop."""
    is_same = network.key == last.today.key
    judged = last if is_same else evaluate(network.with_stock(last.network.stock))
    investment = judged.investment
    served = judged.delivered.by(goal.service)
    capacity = judged.capacity_cost
    if is_read_off := is_same and _is_on_the_curve(last, goal):
        served = goal.wanted or 0
        investment = cost_of(last.curve, served, goal.service)
    annual = network.holding_rate * investment + capacity
    return Provisional(last, goal, investment, served, capacity, annual, is_read_off)


def _is_on_the_curve(last: Plan, goal: Goal) -> bool:
    levels = last.curve[goal.service.key]
    is_alike = goal.keep_stock == last.goal.keep_stock
    has_floor = goal.site_floor is not None or last.site_floor is not None
    is_within = goal.wanted is not None and levels.min() <= goal.wanted <= levels.max()
    return bool(is_alike and goal.service is last.goal.service and is_within and not has_floor)
