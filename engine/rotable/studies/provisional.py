"""A provisional answer to an edit of a large network, which takes much less time than the best plan."""

from dataclasses import dataclass

import numpy as np

from rotable.analysis.evaluation import evaluate
from rotable.network.features import REDUNDANCY
from rotable.network.model import Network
from rotable.network.size_thresholds import PROVISIONAL_ANSWER_FROM
from rotable.planning.costs import spending_between
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.studies.curves import cash_for

SLOWER_WITH_DOWN_SYSTEMS = 4
"""About how many times as long a plan takes where down systems stop failing."""


@dataclass(frozen=True)
class Provisional:
    """Figures to show while the best plan is solved.

    They depend on what was solved before, so they are only shown. Nothing is computed from them, and they are not
    saved.
    """

    last: Plan
    goal: Goal
    cash: float
    """The money to spend now."""
    served: float
    """The service given, in the measure of the goal."""
    capacity_cost: float
    annual_cost: float
    is_read_off: bool
    """True if only the target has moved, and the figures are read off the last curve.

    Otherwise they are those of the last plan's stock in the edited network.
    """


def is_worth_a_first_answer(last: Plan, network: Network) -> bool:
    """Say whether the best plan will take long, and the last plan has the same items and locations."""
    was = last.network
    depends_on_stock = network.slows_down.any() or REDUNDANCY.is_in(network)
    effort_per_point = SLOWER_WITH_DOWN_SYSTEMS if depends_on_stock else 1
    is_slow = int(np.count_nonzero(network.demand)) * effort_per_point >= PROVISIONAL_ANSWER_FROM
    if was.resale_share != network.resale_share:  # the last plan may sell what now cannot be sold
        return False
    return is_slow and (was.name, was.locations, was.items) == (network.name, network.locations, network.items)


def provisional(last: Plan, network: Network, goal: Goal) -> Provisional:
    """Answer from the last plan. Raise NetworkError if its stock cannot be evaluated, as with an overloaded shop."""
    is_same = network.key == last.today.key
    evaluated = last if is_same else evaluate(network.with_stock(last.network.stock))
    cash = spending_between(network, last.network.stock).cash
    served = evaluated.delivered.by(goal.service)
    capacity = evaluated.capacity_cost
    is_read_off = is_same and _is_on_the_curve(last, goal)
    if is_read_off:
        served = goal.wanted or 0
        cash = cash_for(last.curve, served, goal.service)
    annual = network.holding_rate * (network.investment + cash) + capacity + evaluated.lateral_cost
    return Provisional(last, goal, cash, served, capacity, annual, is_read_off)


def _is_on_the_curve(last: Plan, goal: Goal) -> bool:
    """Say whether the last plan's curve covers this goal, with the same measure and conditions."""
    levels = last.curve[goal.service.key]
    has_same_conditions = goal.keep_stock == last.goal.keep_stock
    has_floor = goal.has_floors(last.network) or last.site_floor is not None
    is_within = goal.wanted is not None and levels.min() <= goal.wanted <= levels.max()
    return bool(has_same_conditions and goal.service is last.goal.service and is_within and not has_floor)
