"""Finding the plans on the curve that lie next to a goal."""

import math
from typing import NamedTuple

from rotable.analysis.graph import SiteTotals
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import TINY, Ints
from rotable.network.size_thresholds import ONE_START_FROM
from rotable.planning import tuning
from rotable.planning.curve.frontier import CurveRow, Frontier
from rotable.planning.requirements import Requirements, Score
from rotable.planning.trials import try_one


class EvaluatedStock(NamedTuple):
    """A stock by point, with its figures from a full evaluation."""

    stock: Ints
    totals: SiteTotals

    def score(self, curve: Frontier, goal: Requirements) -> Score:
        return goal.score(curve.costs.capital(self.stock), goal.standing(self.totals, curve.model))


def evaluated(curve: Frontier, stock: Ints) -> EvaluatedStock | None:
    """Evaluate a trial stock in full, or give None if that fails."""
    totals = try_one(curve.model, stock)
    return None if totals is None else EvaluatedStock(stock, totals)


def meets(curve: Frontier, goal: Requirements, totals: SiteTotals) -> bool:
    """Tell whether a stock's figures give the service and meet every floor."""
    return goal.is_met(goal.standing(totals, curve.model))


def overrun(curve: Frontier, goal: Requirements, totals: SiteTotals) -> float:
    """Give the log of how many times too large the loss is, for the network or for its worst site."""
    network = goal.standing(totals, curve.model).log_level / goal.log_target
    worst_site = (totals.availability_loss / goal.most_losses(curve.model)).max()
    return math.log(max(network, worst_site, TINY))


def bracket(curve: Frontier, goal: Requirements, known: list[CurveRow]) -> list[EvaluatedStock]:
    """Give the plans on the curve next to the goal: one that is allowed, and then one on the other side, if any.

    `known` are rows that were evaluated before. If no plan meets a target, the result is the curve's last plan.
    """
    rows = _around_target(curve, goal, known) if goal.budget is None else _around_budget(curve, goal)
    return [EvaluatedStock(curve.bought(row.position), row.totals) for row in rows]


def _around_budget(curve: Frontier, goal: Requirements) -> list[CurveRow]:
    purchases = curve.purchases
    position = purchases.last_within(goal.most_capital)
    # Fill rates may need more than the purchases say. The position falls at every turn, so the loop ends.
    while position > 0 and (over := curve.costs.capital(curve.bought(position)) - goal.most_capital) > 0:
        position = min(purchases.last_within(purchases.capital[position] - over), position - 1)
    has_next = len(purchases.graph) < ONE_START_FROM and position < purchases.last
    rows = curve.rows_at(position, position + 1) if has_next else curve.rows_at(position)
    if rows and rows[0].position == position:
        return rows
    affordable = [row for row in curve.rows if row.capital <= goal.most_capital]
    return affordable[-1:] + rows or curve.ends[:1]


def _around_target(curve: Frontier, goal: Requirements, known: list[CurveRow]) -> list[CurveRow]:
    allowed = [row for row in known if meets(curve, goal, row.totals)]
    if not allowed:
        return [curve.ends[1]]
    high = min(allowed, key=lambda row: row.position)
    low = max((row for row in known if row.position < high.position), key=lambda row: row.position, default=None)
    if low is None:
        return [high]
    for step in range(1, tuning.MOST_BRACKET_STEPS + 1):
        over = overrun(curve, goal, low.totals)
        under = overrun(curve, goal, high.totals)
        is_far = goal.service is not AVAILABILITY and -under > tuning.FAR
        if high.position - low.position < 2 or (min(over, -under) < tuning.CLOSE and not is_far):
            break
        if step % tuning.BISECT_EVERY == 0 or not 0 < over - under < math.inf:
            share = 0.5
        else:  # from a near miss, aim a little past the target
            share = (2 * tuning.CLOSE if over < tuning.CLOSE else over) / (over - under)
        row = _row_near(curve, curve.position_between(low, high, share), low, high)
        if row is None:
            break
        if meets(curve, goal, row.totals):
            high = row
        else:
            low = row
    return [high, low]


def _row_near(curve: Frontier, position: int, low: CurveRow, high: CurveRow) -> CurveRow | None:
    """Give the row at a position or, if it cannot be evaluated, one halfway from there to either neighbour."""
    for each in dict.fromkeys((position, (position + high.position) // 2, (position + low.position + 1) // 2)):
        if rows := curve.rows_at(each):
            return rows[0]
    return None
