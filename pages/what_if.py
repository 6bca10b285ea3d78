"""What does this change do?"""

import streamlit as st

from rotable.pages.ui import state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import show_refusal
from rotable.pages.ui.goal import goal_controls, pick_plan
from rotable.pages.ui.levers import levers
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.picker import finish_upload, open_dialog
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.saving import save_button
from rotable.pages.ui.text import plain
from rotable.reporting.charts.curve import what_if_chart
from rotable.reporting.charts.figures import with_hint
from rotable.reporting.charts.shops import load_chart
from rotable.reporting.text.answers import what_if_answer
from rotable.studies.what_if import what_if

CHART_HEIGHT = 510


@st.fragment(key="goal")
def goal() -> None:
    def redraw() -> None:
        """Moving the goal leaves the levers alone, unless another tab has changed the scenario meanwhile."""
        st.rerun(["goal", "answer"] if state.current().scenario is scenario else "app")

    goal_controls(lambda: st.session_state.get("investment", scenario.base.investment), after_move=redraw)


@st.fragment(key="answer")
def answer() -> None:
    if (shown := current_result("what if", what_if)) is None:
        return
    result = shown.value
    st.session_state["investment"] = result.plan.investment
    headline(*what_if_answer(result))
    curve, loads = st.columns([3, 2], gap="medium") if result.shops else (st.container(), None)
    with curve:
        chart = with_hint(what_if_chart(result, CHART_HEIGHT), "Click the curve to pick a plan")
        show_chart(chart, "curve", on_click=None if shown.stale else pick_plan)
    if loads:
        with loads:
            show_chart(load_chart(result.shops, result.changed_from, height=CHART_HEIGHT), "loads")


def changes() -> None:
    work = state.current()
    made = work.scenario.changes
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        title("Changes" if made else "No changes")
        st.button("Undo", on_click=work.undo, disabled=not work.can_undo)
        st.button("Reset", on_click=work.reset, disabled=not made)
        save_button()
    if made:
        st.markdown("\n".join(f"{number}. {plain(change.describe())}" for number, change in enumerate(made, 1)))


scenario = state.current().scenario
with st.container(horizontal=True, gap="medium", key="what-if"):
    controls, results = st.container(width=340, gap="xsmall", key="controls"), st.container(key="results")
with controls:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        title(scenario.base.name or "Your network")
        if st.button("Open…", help="A sample or your own file"):
            open_dialog()
    with st.container(border=True, gap="xsmall"):
        goal()
    with st.container(border=True, gap="xsmall", key="levers"):
        levers(scenario)
    changes()
with results:
    finish_upload()
    show_refusal()
    answer()
