"""The result for the work in hand, or the last good one, marked as stale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import streamlit as st

from rotable.base.progress import Progress
from rotable.network.scenario import Scenario
from rotable.pages.ui import jobs, state
from rotable.pages.ui.look import mark_stale
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan

T = TypeVar("T")


@dataclass(frozen=True)
class Shown(Generic[T]):
    value: T
    stale: bool
    """The value is from before the last edit. The page says so and greys it: offer no download or action on it."""


def current_plan() -> Shown[Plan] | None:
    """Shows progress or the error where it is called. None if there is no plan to show, not even a stale one."""
    return current_result("plan", lambda scenario, goal, progress: goal.plan(scenario.network, progress=progress))


def current_result(
    name: str, solve: Callable[[Scenario, Goal, Progress], T], label: str = "Working out the best stock"
) -> Shown[T] | None:
    """As `current_plan`, for anything that follows from the scenario and the goal."""
    work = state.current()
    scenario, goal = work.scenario, work.goal
    # A stale result of another network altogether would only mislead.
    subject, slot = (scenario.base.name, scenario.base.locations), f"last good {name}"
    key = (scenario.base.key, scenario.changes, goal)
    notices = st.empty()  # keeps its place when empty, so that what follows is not drawn afresh
    job = jobs.start(name, key, lambda progress: solve(scenario, goal, progress))
    if job.wait() and job.result is not None:
        st.session_state[slot] = subject, job.result
        return Shown(job.result, stale=False)
    with notices.container(gap="xsmall"):
        if jobs.explain(job, label) is not None:
            st.rerun()  # it has finished this very moment
        last_subject, last = st.session_state.get(slot, (None, None))
        with st.container(horizontal=True, vertical_alignment="center"):
            if last_subject == subject:
                mark_stale()
            could_help = job.error and scenario.changes and not isinstance(job.error, OutOfReach)
            if could_help and st.button("Undo the last change"):
                work.undo()
                st.rerun()
    return Shown(last, stale=True) if last_subject == subject else None
