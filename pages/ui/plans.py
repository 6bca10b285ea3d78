"""Get a page's result for the current scenario. While there is none, the last good result is shown as stale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from rotable.base.progress import Progress
from rotable.network.scenario import Scenario
from rotable.page_models.prefetch import SolveKey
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
    """A result for a page to show."""

    value: T
    stale: bool
    """Whether the value is from before the last edit. The page then greys it, and must offer no download or action."""


def current_plan() -> Shown[Plan] | None:
    """Give the current plan, as `current_result` does."""
    return current_result("plan", lambda scenario, goal, progress: goal.plan(scenario.network, progress=progress))


def current_result(
    name: str, solve: Callable[[Scenario, Goal, Progress], T], label: str = "Working out the best stock"
) -> Shown[T] | None:
    """Give the result of `solve` for the current scenario and goal, which runs as the job `name`.

    Progress or an error is shown where this is called. It returns None if there is no result, not even a stale one.
    """
    workspace = state.current()
    scenario = workspace.scenario
    goal = workspace.goal
    key = SolveKey.of(scenario, goal)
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
    """Give the last result of this name that the tab has shown, for whatever inputs, or None."""
    return st.session_state.get(f"last good {name}", (None, None))[1]


def _offer_what_can_be_reached(goal: Goal, error: OutOfReach) -> None:
    """Show a button for the nearest goal that is within reach, if there is one."""
    if nearer := within_reach(goal, error):
        label = f"Plan for {nearer.service.promise(nearer.wanted or 0)} instead"
        st.button(label, on_click=state.current().set_goal, args=(nearer,))


def _last_good(slot: str, now: SolveKey) -> Any:
    """Give this page's last result, if no page has solved anything since and the current scenario builds on it."""
    key, result = st.session_state.get(slot, (None, None))
    if key is None or key != st.session_state.get(LAST_GOOD):
        return None
    if key.baseline != now.baseline or (key.changes and not now.changes):
        del st.session_state[LAST_GOOD]
        return None
    return result
