"""Predict the visitor's next click on What if, and cache answers, so that it can be solved in idle time."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from rotable.base.cache import Cache
from rotable.base.progress import Progress, silent
from rotable.network.changes import Change, SetServers, one_by_one, undated
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.network.size_thresholds import PREFETCH_UP_TO
from rotable.page_models.board import ShopRow, shop_rows
from rotable.page_models.edits import Edit
from rotable.planning.goal import CURVE_END, Goal
from rotable.studies.what_if import WhatIf, what_if

MOST_ROWS = 8
"""Clicks are prefetched for this many rows of the board, which is about what fits on a screen."""
TARGET_STEP = 0.1
"""The step of the target's slider, in per cent."""

# The cache of answers is sized in pairs of a location and an item. An answer holds two plans, and has a fixed overhead.
CACHE_SIZE = 1_200_000
ANSWER_OVERHEAD = 20_000


class SolveKey(NamedTuple):
    """The inputs of a solve, in a form that can be compared and hashed. `baseline` is the network's key."""

    baseline: str
    changes: tuple[Change, ...]
    goal: Goal

    @classmethod
    def of(cls, scenario: Scenario, goal: Goal) -> "SolveKey":
        """Give the key for a scenario and a goal."""
        return cls(scenario.base.key, scenario.changes, goal)


_answers: Cache[WhatIf] = Cache(CACHE_SIZE, lambda result: ANSWER_OVERHEAD + 2 * result.plan.network.stock.size)


def answered(scenario: Scenario, goal: Goal, progress: Progress = silent) -> WhatIf:
    """Give the result of `what_if`, from the cache if it is there."""
    return _answers.get(_cache_key(scenario, goal), lambda: what_if(scenario, goal, progress))


def is_answered(scenario: Scenario, goal: Goal) -> bool:
    """Say whether the result is in the cache."""
    return _cache_key(scenario, goal) in _answers


def _cache_key(scenario: Scenario, goal: Goal) -> Hashable:
    """Give a key by content, so that different lists of changes with the same effect share one result."""
    return scenario.base.key, scenario.network.key, bool(undated(scenario.changes)), goal


def likely_next(scenario: Scenario, goal: Goal, goal_before: Goal) -> Iterator[tuple[Scenario, Goal]]:
    """Yield the scenarios and goals that are one click away, with the likeliest first.

    The order is: the last click again, one more server, a step of the target, and one server fewer. `goal_before` is
    the goal at the page's last run, which shows whether the target is being moved, and in which direction.
    """
    if np.count_nonzero(scenario.network.demand) > PREFETCH_UP_TO:
        return
    target_move = 0.0
    if goal.service is goal_before.service:
        target_move = (goal.wanted or 0) - (goal_before.wanted or 0)
    direction = 1 if target_move > 0 else -1
    target_onwards = [(scenario, each) for each in _targets(goal, direction, 2 * direction)]
    target_back = [(scenario, each) for each in _targets(goal, -direction)]

    last_change = next(reversed(list(one_by_one(scenario.changes))), None)
    last_click = last_change if isinstance(last_change, SetServers) else None
    holds_utilisation = bool(last_click and last_click.hold_utilisation)

    def was_clicked_last(row: ShopRow) -> bool:
        return last_click is not None and last_click.shop == row.shop.name and last_click.where in row.where

    rows = [row for row in shop_rows(scenario) if row.shop.can_queue and row.load]
    rows = sorted(rows, key=was_clicked_last, reverse=True)[:MOST_ROWS]
    one_more = ((each, goal) for each in _with_more_servers(scenario, rows, 1, holds_utilisation))
    one_fewer = ((each, goal) for each in _with_more_servers(scenario, rows, -1, holds_utilisation))
    if target_move:
        yield from chain(target_onwards, one_more, target_back, one_fewer)
    else:
        yield from chain(one_more, target_onwards[:1], target_back, one_fewer)


def _targets(goal: Goal, *steps: int) -> list[Goal]:
    """Give the goals that are these numbers of slider steps away, rounded exactly as the slider rounds them."""
    if goal.wanted is None or goal.wait_hours is not None:
        return []
    shares = (round(round(100 * goal.wanted + TARGET_STEP * step, 6) / 100, 8) for step in steps)
    return [goal.asking(goal.service, share) for share in shares if 0 < share <= CURVE_END]


def _with_more_servers(
    scenario: Scenario, rows: list[ShopRow], more: int, hold_utilisation: bool
) -> Iterator[Scenario]:
    """Yield the scenario with `more` servers in each row in turn.

    A row that this would overload is left out, because it is slow to solve and seldom asked for.
    """
    for row in rows:
        now = row.shop.servers or 0
        busy_servers = 0 if hold_utilisation or more > 0 else row.load * now
        if now + more > busy_servers:
            with suppress(NetworkError):
                yield Edit("servers", row.shop.name, row.where, now + more, hold_utilisation=hold_utilisation)(scenario)
