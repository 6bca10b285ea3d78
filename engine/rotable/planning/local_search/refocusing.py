"""A goal far from the typical one has queues of its own."""

import numpy as np

from rotable.base.progress import Progress
from rotable.planning.curve.frontier import Frontier
from rotable.planning.curve.typical import NEAR
from rotable.planning.local_search.bracket import Candidate, bracket
from rotable.planning.requirements import Requirements

AROUND = (0.85, 1.02)
"""The goal is looked for between these shares of what it cost on the curve."""


def refocus(
    curve: Frontier, goal: Requirements, starts: list[Candidate], progress: Progress
) -> tuple[Frontier, list[Candidate]]:
    """Order the purchases again, under the queues that the goal's own stock leads to."""
    model = curve.model
    stock = starts[0].stock
    if curve.focus is None or 1 / NEAR < (1 - curve.level(starts[0].totals)) / curve.focus < NEAR:
        return curve, starts
    near = curve.ordered_for(stock, lambda _, doing: progress(0.95, doing))
    around = np.searchsorted(near.purchases.investment, np.multiply(AROUND, stock @ model.price))
    known = (
        [] if goal.budget is not None else near.rows_at(*np.unique(np.minimum(around, near.purchases.last)).tolist())
    )
    found = bracket(near, goal, known)
    return near, found if found[0].score(near, goal) <= starts[0].score(near, goal) else [starts[0], *found]
