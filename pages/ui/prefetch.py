"""Solve the likely next clicks on What if in the server's idle time."""

from contextlib import suppress
from functools import partial

import streamlit as st

from rotable.analysis.service import Service
from rotable.base.cache import Cache
from rotable.base.idle_scheduler import IdleTask
from rotable.base.progress import Progress
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.page_models.prefetch import SolveKey, answered, likely_next
from rotable.pages.ui import jobs
from rotable.pages.ui.service import drawn_measure
from rotable.planning.goal import Goal
from rotable.reporting.charts.curve import what_if_chart
from rotable.reporting.charts.figures import Figure
from rotable.reporting.text.answers import Answer, what_if_answer
from rotable.studies.what_if import WhatIf

HINT = "click the curve to pick a plan"

CACHED_CHARTS = 100

_shown: Cache[tuple[Answer, Figure]] = Cache(CACHED_CHARTS)


def words_and_chart(result: WhatIf, drawn: Service) -> tuple[Answer, Figure]:
    """Give a result's headline and chart. They are cached, because they take as long as the rest of the page."""
    key = result.plan.today.key, result.changed_from and result.changed_from.key, result.plan.goal, drawn.key
    return _shown.get(key, lambda: (what_if_answer(result), what_if_chart(result, hint=HINT, service=drawn)))


def solve_ahead(scenario: Scenario, goal: Goal) -> None:
    """Queue the likely next clicks for the server's idle time."""
    before = st.session_state.get("goal before", goal)
    st.session_state["goal before"] = goal
    solve = partial(_solve, drawn_measure(goal.service))
    jobs.run_when_idle(
        IdleTask(SolveKey.of(*each), partial(solve, *each)) for each in likely_next(scenario, goal, before)
    )


def _solve(drawn: Service, scenario: Scenario, goal: Goal, progress: Progress) -> None:
    with suppress(NetworkError):
        words_and_chart(answered(scenario, goal, progress), drawn)
