"""The result for the work in hand, or the last good one, marked as stale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from rotable.base.progress import Progress
from rotable.network.scenario import Scenario
from rotable.page_models.prefetch import Question
from rotable.pages.ui import jobs, state
from rotable.pages.ui.look import mark_stale
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.planning.reach import within_reach

T = TypeVar("T")
LAST_GOOD = "last solved"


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
    workspace = state.current()
    scenario = workspace.scenario
    goal = workspace.goal
    key = Question.of(scenario, goal)
    slot = f"last good {name}"
    notices = st.empty()  # keeps its place when empty, so that what follows is not drawn afresh
    job = jobs.start(name, key, lambda progress: solve(scenario, goal, progress))
    if job.wait() and job.result is not None:
        st.session_state[slot] = (key, job.result)
        st.session_state[LAST_GOOD] = key
        return Shown(job.result, stale=False)
    with notices.container(gap="xsmall", key=f"solving {name}"):
        if jobs.explain(job, label) is not None:
            st.rerun()  # it has finished this very moment
        last = _last_good(slot, key)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if last is not None:
                mark_stale()
            could_help = job.error and scenario.changes and not isinstance(job.error, OutOfReach)
            if could_help and st.button("Undo the last change"):
                workspace.undo()
                st.rerun()
            if isinstance(job.error, OutOfReach):
                _offer_what_can_be_reached(goal, job.error)
    return None if last is None else Shown(last, stale=True)


def last_solved(name: str) -> Any:
    """The last result of this name that the tab was shown, whatever it was for. None if there is none."""
    return st.session_state.get(f"last good {name}", (None, None))[1]


def _offer_what_can_be_reached(goal: Goal, error: OutOfReach) -> None:
    if nearer := within_reach(goal, error):
        label = f"Plan for {nearer.service.promise(nearer.wanted or 0)} instead"
        st.button(label, on_click=state.current().set_goal, args=(nearer,))


def _last_good(slot: str, now: Question) -> Any:
    """This page's last result, if no page has solved anything since, and the work in hand still builds on it."""
    key, result = st.session_state.get(slot, (None, None))
    if key is None or key != st.session_state.get(LAST_GOOD):
        return None
    if key.baseline != now.baseline or (key.changes and not now.changes):
        del st.session_state[LAST_GOOD]
        return None
    return result
