"""Answering the next click on What if while the visitor thinks."""

from contextlib import suppress
from functools import partial

import streamlit as st

from rotable.base.progress import Progress
from rotable.base.spare_time import Chore
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.pages.ui import jobs
from rotable.planning.goal import Goal
from rotable.reporting.text.answers import what_if_answer
from rotable.workspace.foresight import Question, answered, likely_next


def solve_ahead(scenario: Scenario, goal: Goal) -> None:
    before, st.session_state["goal before"] = st.session_state.get("goal before", goal), goal
    jobs.do_ahead(Chore(Question.of(*each), partial(_solve, *each)) for each in likely_next(scenario, goal, before))


def _solve(scenario: Scenario, goal: Goal, progress: Progress) -> None:
    with suppress(NetworkError):
        result = answered(scenario, goal, progress)
        _ = what_if_answer(result), result.plan.curve  # a plan makes its tables when they are first read
