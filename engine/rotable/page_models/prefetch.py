"""The questions that a visitor is likely to ask next on What if, so that they can be answered beforehand."""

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
STEP = 0.1
"""Of the target's slider, in per cent."""


class Question(NamedTuple):
    baseline: str
    changes: tuple[Change, ...]
    goal: Goal

    @classmethod
    def of(cls, scenario: Scenario, goal: Goal) -> "Question":
        return cls(scenario.base.key, scenario.changes, goal)


_answers: Cache[WhatIf] = Cache(1_200_000, lambda result: 20_000 + 2 * result.plan.network.stock.size)


def answered(scenario: Scenario, goal: Goal, progress: Progress = silent) -> WhatIf:
    """`what_if`, remembered."""
    return _answers.get(_content(scenario, goal), lambda: what_if(scenario, goal, progress))


def is_answered(scenario: Scenario, goal: Goal) -> bool:
    return _content(scenario, goal) in _answers


def _content(scenario: Scenario, goal: Goal) -> Hashable:
    return scenario.base.key, scenario.network.key, bool(undated(scenario.changes)), goal


def likely_next(scenario: Scenario, goal: Goal, goal_before: Goal) -> Iterator[tuple[Scenario, Goal]]:
    """One click away, the likeliest first: more of the last click, a server more, the target, a server fewer."""
    if np.count_nonzero(scenario.network.demand) > PREFETCH_UP_TO:
        return
    moved = (goal.wanted or 0) - (goal_before.wanted or 0) if goal.service is goal_before.service else 0
    way = 1 if moved > 0 else -1
    onwards = [(scenario, each) for each in _targets(goal, way, 2 * way)]
    back = _targets(goal, -way)
    last = next(reversed(list(one_by_one(scenario.changes))), None)
    last = last if isinstance(last, SetServers) else None
    rows = [row for row in shop_rows(scenario) if row.shop.can_queue and row.load]
    rows = sorted(rows, key=lambda row: not (last and last.shop == row.shop.name and last.where in row.where))
    holds = bool(last and last.hold_utilisation)
    more, fewer = (((each, goal) for each in _staffed(scenario, rows[:MOST_ROWS], by, holds)) for by in (1, -1))
    yield from chain(onwards, more) if moved else chain(more, onwards[:1])
    yield from ((scenario, each) for each in back)
    yield from fewer


def _targets(goal: Goal, *steps: int) -> list[Goal]:
    """To the last digit as the slider gives them."""
    if goal.wanted is None or goal.wait_hours is not None:
        return []
    shares = (round(round(100 * goal.wanted + STEP * step, 6) / 100, 8) for step in steps)
    return [goal.asking(goal.service, share) for share in shares if 0 < share <= CURVE_END]


def _staffed(scenario: Scenario, rows: list[ShopRow], more: int, hold_utilisation: bool) -> Iterator[Scenario]:
    """Leaves out a shop that the change would overload, which is slow to solve and seldom asked for."""
    for row in rows:
        now = row.shop.servers or 0
        if now + more > (0 if hold_utilisation or more > 0 else row.load * now):
            with suppress(NetworkError):
                yield Edit("servers", row.shop.name, row.where, now + more, hold_utilisation=hold_utilisation)(scenario)
