"""The Capacity gap page, which shows what it costs to plan as if repairs never queued."""

import streamlit as st

from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.plans import current_result
from rotable.pages.ui.text import plain
from rotable.reporting.charts.curve import gap_chart
from rotable.reporting.charts.gap import allocation_chart, error_map_chart
from rotable.reporting.charts.walk import availability_walk, investment_walk
from rotable.reporting.text.answers import gap_answer
from rotable.reporting.text.service import gap_in_measure
from rotable.reporting.text.walk import walk_answer, walk_key
from rotable.studies.capacity_gap import CapacityGap, capacity_gap


def show_curves(gap: CapacityGap) -> None:
    """Show the answer, and the curves of availability against budget with infinite and with finite capacity."""
    headline(*gap_answer(gap))
    show_chart(gap_chart(gap, height=430), "gap")


def show_walk(gap: CapacityGap) -> None:
    """Show each assumption's share of the gap between the simplest model's plan and the best plan."""
    currency = gap.plan.network.currency
    answer = walk_answer(gap.steps, currency)
    st.divider()
    title(answer.finding)
    st.markdown(plain(f"The plan above ignores only the queues. This one ignores more. {answer.detail}"))
    in_points, in_money = st.columns(2, gap="medium")
    with in_points:
        show_chart(availability_walk(gap.steps), "walk in points")
    with in_money:
        show_chart(investment_walk(gap.steps, currency), "walk in money")
    st.caption(plain(walk_key(gap.steps)))


def show_details(gap: CapacityGap) -> None:
    """Show where the two models put their stock, and in which shops it is risky to ignore the queue."""
    st.divider()
    levels, error_map = st.columns(2, gap="medium")
    with levels:
        show_chart(allocation_chart(gap), "allocation")
        st.caption("Echelon 1 is the top of the supply tree. Parts fit inside assemblies, and sub-parts inside parts.")
    with error_map:
        echelons = 2 if st.session_state.get("two echelons") else 1
        show_chart(error_map_chart(gap.shops, echelons, height=330), "error map")
        st.caption("Not this network's error: the worst case for one item, alone in a shop that nothing holds back.")
        st.toggle(
            "Two such shops in a chain",
            key="two echelons",
            help="The map gives the largest error in availability, over all stock levels, for one item with "
            "exponential repair times in one shop, or in a depot's and a base's. "
            "After Figure 3 of Sleptchenko et al. (2002).",
        )
    title("Spares at each location of an echelon, for the items with the most money in them")
    table = gap.by_item()
    columns = {name: st.column_config.NumberColumn(name.capitalize(), format="%.3g") for name in table.columns[1:]}
    st.dataframe(table, hide_index=True, height="content", column_config={"item": "Item", **columns})
    st.caption("Finite counts the queues, infinite ignores them. Where an echelon's locations differ, the mean.")


shown = current_result(
    "capacity gap",
    lambda scenario, goal, progress: capacity_gap(scenario.network, goal, progress),
    "Planning with and without the queues",
)
if shown:
    if in_measure := gap_in_measure(shown.value):
        st.info(in_measure)
    show_curves(shown.value)
    if shown.value.steps:
        show_walk(shown.value)
    show_details(shown.value)
