"""What does this change do?"""

import streamlit as st

from rotable.pages.ui import state
from rotable.pages.ui.assumptions import offer_down_systems
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import show_refusal
from rotable.pages.ui.goal import goal_controls, pick_plan
from rotable.pages.ui.levers import change_list, levers
from rotable.pages.ui.look import headline, style, title
from rotable.pages.ui.picker import finish_upload, open_dialog
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.saving import save_button
from rotable.pages.ui.service import drawn_measure, habit_beside
from rotable.reporting.charts.curve import what_if_chart
from rotable.reporting.text.answers import what_if_answer
from rotable.studies.what_if import WhatIf, what_if


def toolbar() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="toolbar"):
        title(scenario.base.name or "Your network")
        st.button("Undo", on_click=work.undo, disabled=not work.can_undo, type="tertiary")
        st.button("Redo", on_click=work.redo, disabled=not work.can_redo, type="tertiary")
        st.button("Reset", on_click=work.reset, disabled=not scenario.changes, type="tertiary")
        if st.button("Open…", help="A sample or your own file"):
            open_dialog()
        save_button()


def answer() -> WhatIf | None:
    """Gives the result, unless it is stale."""
    shown = current_result("what if", what_if)
    with st.empty():
        if shown:
            headline(*what_if_answer(shown.value))
    goal_controls(shown.value.plan.delivered if shown else None)
    if shown is None:
        return None
    service, habit = drawn_measure(shown.value.plan.goal.service), None
    with st.empty():
        if st.session_state.get("show habit") and not shown.stale:
            habit = habit_beside(shown.value.plan, service)
    chart = what_if_chart(shown.value, hint="click the curve to pick a plan", service=service, habit=habit)
    show_chart(chart, "curve", on_click=None if shown.stale else pick_plan, fill=True)
    return None if shown.stale else shown.value


work = state.current()
scenario = work.scenario
style("what_if.css")
with st.container(horizontal=True, gap="medium", key="what-if"):
    controls, results = st.container(gap=None, key="controls"), st.container(gap="xsmall", key="results")
with controls:
    toolbar()
with results:
    finish_upload()
    show_refusal()
    result = answer()
with controls:
    levers(scenario, result)
    change_list(scenario)
if result:
    with results:
        offer_down_systems(result)
