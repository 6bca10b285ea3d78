"""A provisional answer on What if, while the best plan for a large network is worked out."""

import streamlit as st

from rotable.network.scenario import Scenario
from rotable.page_models.prefetch import SolveKey, answered, is_answered
from rotable.pages.ui import jobs
from rotable.pages.ui.plans import last_solved
from rotable.planning.goal import Goal
from rotable.studies.provisional import Provisional, is_worth_a_first_answer, provisional

JOB = "what if"
LABEL = "Working out the best stock"
PATIENCE = 5.0
"""The page waits this many seconds for a provisional answer. After that it shows the last result, marked as stale."""


def first_answer(scenario: Scenario, goal: Goal) -> Provisional | None:
    """Give a provisional answer from the last plan.

    It returns None if the page has something better to show: the plan, its error, or the fact that it was cancelled.
    """
    last = last_solved(JOB)
    question = SolveKey.of(scenario, goal)
    if last is None or not is_worth_a_first_answer(last.plan, scenario.network) or is_answered(scenario, goal):
        return None
    jobs.forget_unless(JOB, question)  # an outdated solve would compete for the processor
    if (job := jobs.find(JOB)) and (job.done or job.cancelled):
        return None
    first = jobs.start("first answer", question, lambda _: provisional(last.plan, scenario.network, goal))
    return first.result if first.wait(PATIENCE) else None


def work_out_the_plan(scenario: Scenario, goal: Goal) -> None:
    """Start the full solve, with progress and Cancel. Call it last, or it delays the provisional answer."""
    job = jobs.start(JOB, SolveKey.of(scenario, goal), lambda progress: answered(scenario, goal, progress))
    if job.wait(0.01) or jobs.watch(job, LABEL):
        st.rerun()
