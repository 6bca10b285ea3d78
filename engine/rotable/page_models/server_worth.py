"""What one more server is worth in each row of the shop board."""

from contextlib import suppress
from typing import NamedTuple

from rotable.advice.server_worth import shops_to_solve, solved_worth
from rotable.advice.surrogate.server_worth import estimated_worth
from rotable.base.progress import Progress, silent
from rotable.network.errors import NetworkError
from rotable.page_models.board import ShopRow
from rotable.planning.goal import Goal
from rotable.studies.what_if import WhatIf


class Worth(NamedTuple):
    """What one more server would save, and whether that was solved for or only estimated."""

    saving: float
    """The saving in a year, before the server's wage."""
    is_solved: bool


def worth_by_row(rows: list[ShopRow], result: WhatIf, goal: Goal, progress: Progress = silent) -> list[Worth]:
    """Estimate the worth of one more server in each row, from the current plan.

    Before any change is made, the largest worth is solved for exactly, because the user will try that row first.
    """
    plan = result.plan
    network = plan.today
    estimated = estimated_worth(plan, progress)
    worth = [Worth(float(estimated[list(row.shops)].mean()), False) for row in rows]
    if rows and not result.changed and shops_to_solve(network, at_once=True) and max(worth).saving > 0:
        best = worth.index(max(worth))
        places = [network.locations[here] for here in network.shop_location[list(rows[best].shops)]]
        with suppress(NetworkError):
            worth[best] = Worth(
                solved_worth(network, goal.as_target(plan), rows[best].shop.name, places, progress), True
            )
    return worth
