"""The part of Stock plan that explains the number of one item at one location, and lets the planner fix it."""

import streamlit as st

from rotable.network.changes import SetStock
from rotable.network.schema import TABLES
from rotable.pages.ui import jobs, state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.look import title
from rotable.pages.ui.text import plain
from rotable.planning.explanation import explain
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.stock import pipeline_chart
from rotable.reporting.text.stock import one_more_or_fewer, why_question, why_sentences
from rotable.studies.stock_plan import fixed_numbers
from rotable.studies.stock_tables import locations_of

MOST_LISTED = 8
"""The fixed numbers that get a button of their own. The change list on What if has them all."""
CHART_HEIGHT = 250


def why_this_many(plan: Plan, item: str, location: str | None, stale: bool) -> None:
    """Explain an item's number at a location, at first the given one. A `stale` plan's numbers cannot be fixed."""
    locations = locations_of(plan, item)
    if not locations:
        st.info("This item has no demand and no stock anywhere.")
        return
    heading = st.container(gap="small")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first = locations.index(location) if location in locations else 0
        # The order follows the plan, so the options are sorted: fixing a number must not change the choice.
        options = sorted(locations)
        where = st.selectbox("At", options, options.index(locations[first]), key=f"why at {item} {location}", width=200)
        key = plan.today.key, plan.network.key, plan.goal, item, where
        controls = st.container(horizontal=True, vertical_alignment="bottom", width="content")
    why = jobs.result(
        "why", key, lambda progress: explain(plan, item, progress, where), "Trying one more and one fewer"
    )
    if why is None:
        return
    point = why.iloc[0].to_dict()
    with heading:
        title(why_question(plan, item, point))
        st.markdown(plain(why_sentences(plan, item, point)))
        st.dataframe(one_more_or_fewer(plan, point), hide_index=True)
    with controls:
        _fixing_controls(SetStock(item, where, int(point["stock"])), bool(point["fixed"]), stale)
    show_chart(pipeline_chart(point, CHART_HEIGHT), "pipeline")


def fixed_list(cost: str) -> None:
    """List the fixed numbers, each with a button that frees it. `cost` says what they cost together.

    The list follows the scenario and not its plan, so a number that rules out every plan can still be freed.
    """
    workspace = state.current()
    show_refusal()
    with st.empty():  # keeps its place, so that the tabs below are not drawn afresh
        if not (fixed := fixed_numbers(workspace.scenario.network)):
            return
        with st.container(border=True, horizontal=True, vertical_alignment="center", key="fixed numbers"):
            st.markdown(f"**{plain(cost)}**" if cost else "**Fixed numbers**", width="content")
            for each in fixed[:MOST_LISTED]:
                label = plain(f"Free {each.item} at {each.where} (fixed at {each.stock:,})")
                st.button(label, on_click=_apply, args=(SetStock(each.item, each.where, None),))
            st.button("Undo", on_click=workspace.undo, disabled=not workspace.can_undo, type="tertiary")


def _fixing_controls(planned: SetStock, is_fixed: bool, stale: bool) -> None:
    """Show the box and the buttons that fix a number, or free it again."""
    key = f"hold {planned}"
    most = int(TABLES["stock"].columns["stock"].most)
    st.number_input("Hold exactly", 0, most, planned.stock, key=key, width=140, disabled=stale)

    def fix() -> None:
        _apply(SetStock(planned.item, planned.where, int(st.session_state[key])))

    meaning = "The plan then holds this number here, and chooses all other stock around it. Undo takes it back."
    st.button("Fix this number", on_click=fix, help=meaning, disabled=stale)
    if is_fixed:
        st.button("Free it", on_click=_apply, args=(SetStock(planned.item, planned.where, None),), disabled=stale)


def _apply(change: SetStock) -> None:
    attempt(lambda: state.current().apply(change))
