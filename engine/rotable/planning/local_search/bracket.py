"""Finding a goal on the curve."""

import math
from typing import NamedTuple

import numpy as np

from rotable.analysis.graph import SiteTotals
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import TINY, Ints
from rotable.planning.curve.frontier import Frontier, Row
from rotable.planning.requirements import Requirements, Score

LARGE = 1000
"""Stock points. From here on the curve is so fine that one start will do."""
CLOSE = 2e-3
"""The share of the hazard by which a plan may beat its target without a closer look."""
FAR = 0.5
"""Of the log of the loss. A plan that beats a fill rate or a wait by more is no start, however near the last miss."""
MOST_STEPS = 16
BISECT_EVERY = 4
"""Interpolation alone can creep up on the goal from one side."""


class Candidate(NamedTuple):
    """A stock by point, judged in full."""

    stock: Ints
    totals: SiteTotals

    def score(self, curve: Frontier, goal: Requirements) -> Score:
        return goal.score(curve.investment(self.stock), goal.standing(self.totals, curve.model.site_weight))


def judged(curve: Frontier, stock: Ints) -> Candidate:
    return Candidate(stock, curve.model.by_site([stock])[0])


def meets(curve: Frontier, goal: Requirements, totals: SiteTotals) -> bool:
    return goal.is_met(goal.standing(totals, curve.model.site_weight))


def overrun(curve: Frontier, goal: Requirements, totals: SiteTotals) -> float:
    """The log of how many times too large the loss is, for the network or its worst site."""
    network = -goal.standing(totals, curve.model.site_weight).log_level
    return math.log(max(network / -goal.log_target, totals.availability_loss.max() / goal.most_availability_loss, TINY))


def bracket(curve: Frontier, goal: Requirements, known: list[Row]) -> list[Candidate]:
    """Plans on the curve next to the goal: an allowed one first, then one on the other side if there is one."""
    rows = _around_target(curve, goal, known) if goal.budget is None else _around_budget(curve, goal)
    return [Candidate(curve.bought(row.position), row.totals) for row in rows]


def _around_budget(curve: Frontier, goal: Requirements) -> list[Row]:
    purchases = curve.purchases
    position = purchases.last + 1
    room = goal.most_capital - curve.idle_investment
    while position := max(min(int(np.searchsorted(purchases.investment, room, "right")), position) - 1, 0):
        # Fill rates may need more than the purchases say.
        if (
            not purchases.graph.has_fill_floors
            or (over := curve.investment(curve.bought(position)) - goal.most_capital) <= 0
        ):
            break
        room = purchases.investment[position] - over
    has_next = len(purchases.graph) < LARGE and position < purchases.last
    return curve.rows_at(position, position + 1) if has_next else curve.rows_at(position)


def _around_target(curve: Frontier, goal: Requirements, known: list[Row]) -> list[Row]:
    allowed = [row for row in known if meets(curve, goal, row.totals)]
    if not allowed:
        return [curve.ends[1]]
    high = min(allowed, key=lambda row: row.position)
    low = max((row for row in known if row.position < high.position), key=lambda row: row.position, default=None)
    if low is None:
        return [high]
    for step in range(1, MOST_STEPS + 1):
        over = overrun(curve, goal, low.totals)
        under = overrun(curve, goal, high.totals)
        is_far = goal.service is not AVAILABILITY and -under > FAR
        if high.position - low.position < 2 or (min(over, -under) < CLOSE and not is_far):
            break
        share = max(over, 2 * CLOSE * (over < CLOSE)) / (over - under) if step % BISECT_EVERY else 0.5
        [row] = curve.rows_at(curve.position_between(low, high, share))
        low, high = (low, row) if meets(curve, goal, row.totals) else (row, high)
    return [high, low]
