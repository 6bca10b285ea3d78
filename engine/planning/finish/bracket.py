"""Finding a goal on the curve."""

import math
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, Ints
from rotable.planning.curve.frontier import Frontier, Row
from rotable.planning.goal import Goal, Score

LARGE = 1000
"""Stock points. From here on the curve is so fine that one start will do."""
CLOSE = 2e-3
"""The share of the hazard by which a plan may beat its target without a closer look."""
MOST_STEPS = 16
BISECT_EVERY = 4
"""Interpolation alone can creep up on the goal from one side."""


class Candidate(NamedTuple):
    """A stock by point, judged in full."""

    stock: Ints
    hazard: Floats  # by site

    def score(self, curve: Frontier, goal: Goal) -> Score:
        return goal.score(curve.investment(self.stock), goal.standing(self.hazard, curve.model.site_weight))


def meets(curve: Frontier, goal: Goal, hazard: Floats) -> bool:
    return goal.is_met(goal.standing(hazard, curve.model.site_weight))


def overrun(curve: Frontier, goal: Goal, hazard: Floats) -> float:
    """The log of how many times too large the hazard is, for the network or its worst site."""
    network = -goal.standing(hazard, curve.model.site_weight).log_availability
    return math.log(max(network / -goal.log_target, hazard.max() / goal.most_hazard, 1e-300))


def bracket(curve: Frontier, goal: Goal, known: list[Row]) -> list[Candidate]:
    """Plans on the curve next to the goal: an allowed one first, then one on the other side if there is one."""
    rows = _around_target(curve, goal, known) if goal.budget is None else _around_budget(curve, goal)
    return [Candidate(curve.purchases.stock_at(row.position), row.hazard) for row in rows]


def _around_budget(curve: Frontier, goal: Goal) -> list[Row]:
    purchases = curve.purchases
    position = max(
        int(np.searchsorted(purchases.investment, goal.most_investment - curve.idle_investment, "right")) - 1, 0
    )
    has_next = len(purchases.graph) < LARGE and position < purchases.last
    return curve.rows_at(position, position + 1) if has_next else curve.rows_at(position)


def _around_target(curve: Frontier, goal: Goal, known: list[Row]) -> list[Row]:
    allowed = [row for row in known if meets(curve, goal, row.hazard)]
    if not allowed:
        return [curve.ends[1]]
    high = min(allowed, key=lambda row: row.position)
    low = max((row for row in known if row.position < high.position), key=lambda row: row.position, default=None)
    if low is None:
        return [high]
    for step in range(1, MOST_STEPS + 1):
        over, under = overrun(curve, goal, low.hazard), overrun(curve, goal, high.hazard)
        if high.position - low.position < 2 or min(over, -under) < CLOSE:
            break
        [row] = curve.rows_at(curve.position_between(low, high, over / (over - under) if step % BISECT_EVERY else 0.5))
        low, high = (low, row) if meets(curve, goal, row.hazard) else (row, high)
    return [high, low]
