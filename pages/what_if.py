"""The What if page, which shows at once what a change of the shops, the demand or the goal does."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rotable.page_models.prefetch import SolveKey, answered
from rotable.pages.ui import jobs, state
from rotable.pages.ui.assumptions import offer_down_systems
from rotable.pages.ui.charts import without_title
from rotable.pages.ui.controls import show_refusal
from rotable.pages.ui.first_answer import JOB, first_answer, work_out_the_plan
from rotable.pages.ui.goal import goal_controls, pick_plan, place_for_goal, resale_line
from rotable.pages.ui.levers import WORTH, change_list, levers
from rotable.pages.ui.live_chart import live_chart
from rotable.pages.ui.look import headline, style, title
from rotable.pages.ui.picker import finish_upload, open_dialog
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.prefetch import HINT, solve_ahead, words_and_chart
from rotable.pages.ui.saving import save_button
from rotable.pages.ui.service import drawn_measure, habit_beside
from rotable.reporting.charts.curve import provisional_chart, what_if_chart
from rotable.reporting.text.provisional import provisional_answer
from rotable.studies.provisional import Provisional
from rotable.studies.what_if import WhatIf


def toolbar() -> None:
    """Show the network's name, with Undo, Redo, Reset, Open and Save."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="toolbar"):
        title(scenario.base.name or "Your network")
        st.button("Undo", on_click=workspace.undo, disabled=not workspace.can_undo, type="tertiary")
        st.button("Redo", on_click=workspace.redo, disabled=not workspace.can_redo, type="tertiary")
        st.button("Reset", on_click=workspace.reset, disabled=not scenario.changes, type="tertiary")
        if st.button("Open…", help="A saved scenario, a sample or your own file"):
            open_dialog()
        save_button()


def answer() -> WhatIf | None:
    """Show the headline, the goal and the curve. Return the result, or None if it is stale or missing."""
    shown = current_result(JOB, answered)
    if shown is None:
        st.empty()
        resale_line()
        with place_for_goal():
            goal_controls(None)
        return None
    service = drawn_measure(shown.value.plan.goal.service)
    words, chart = words_and_chart(shown.value, service)
    headline(*words)
    resale_line()
    goal_row = place_for_goal()
    with st.empty():
        if st.session_state.get("show habit") and not shown.stale:
            habit = habit_beside(shown.value.plan, service)
            chart = what_if_chart(shown.value, hint=HINT, service=service, habit=habit)
    title(without_title(chart)[0])
    live_chart(chart, None if shown.stale else pick_plan)
    with goal_row:  # after the chart, which is what the visitor waits for
        goal_controls(shown.value.plan)
    return None if shown.stale else shown.value


def show_provisional_answer(first: Provisional) -> DeltaGenerator:
    """Show a provisional answer in the layout of the final one, and return the place for the progress bar."""
    st.empty()
    headline(*provisional_answer(first), is_provisional=True)
    resale_line()
    goal_row = place_for_goal()
    st.empty()
    progress = st.container(key="meanwhile")
    live_chart(provisional_chart(first), None)
    with goal_row:
        goal_controls(first.last)
    return progress


workspace = state.current()
scenario = workspace.scenario
goal = workspace.goal
jobs.forget_unless(WORTH, SolveKey.of(scenario, goal))
style("what_if.css")
with st.container(horizontal=True, gap="medium", key="what-if"):
    controls = st.container(gap=None, key="controls")
    results = st.container(gap="xsmall", key="results")
with controls:
    toolbar()
with results:
    finish_upload()
    show_refusal()
    first = first_answer(scenario, goal)
    progress = show_provisional_answer(first) if first else None
    result = None if first else answer()
with controls:
    levers(scenario, result)
    change_list(scenario)
if progress:
    with progress:
        work_out_the_plan(scenario, goal)
if result:
    with results:
        offer_down_systems(result)
    solve_ahead(scenario, goal)
