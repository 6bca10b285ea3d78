"""A provisional answer on What if, while the best plan for a large network is worked out."""

import streamlit as st

from rotable.network.scenario import Scenario
from rotable.page_models.prefetch import Question, answered, is_answered
from rotable.pages.ui import jobs
from rotable.pages.ui.plans import last_solved
from rotable.planning.goal import Goal
from rotable.studies.provisional import Provisional, is_worth_a_first_answer, provisional

JOB = "what if"
LABEL = "Working out the best stock"
PATIENCE = 5.0
"""Seconds. A fleet that takes longer even for this shows its last result, as stale, until the page next runs."""


def first_answer(scenario: Scenario, goal: Goal) -> Provisional | None:
    """None where there is something better to show: the plan, its error or that it was cancelled."""
    last = last_solved(JOB)
    question = Question.of(scenario, goal)
    if last is None or not is_worth_a_first_answer(last.plan, scenario.network) or is_answered(scenario, goal):
        return None
    jobs.forget_unless(JOB, question)  # it would take the cores from this one
    if (job := jobs.find(JOB)) and (job.done or job.cancelled):
        return None
    first = jobs.start("first answer", question, lambda _: provisional(last.plan, scenario.network, goal))
    return first.result if first.wait(PATIENCE) else None


def work_out_the_plan(scenario: Scenario, goal: Goal) -> None:
    """Call it last, so that the solve does not hold up the provisional answer. It shows progress and Cancel."""
    job = jobs.start(JOB, Question.of(scenario, goal), lambda progress: answered(scenario, goal, progress))
    if job.wait(0.01) or jobs.watch(job, LABEL):
        st.rerun()
