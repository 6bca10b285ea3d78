"""What does ignoring the queues cost?"""

import streamlit as st

from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.plans import current_result
from rotable.reporting.charts.curve import gap_chart
from rotable.reporting.charts.gap import allocation_chart, error_map_chart
from rotable.reporting.text.answers import gap_answer
from rotable.studies.capacity_gap import capacity_gap

shown = current_result(
    "capacity gap",
    lambda scenario, goal, progress: capacity_gap(scenario.network, goal, progress),
    "Planning with and without the queues",
)
if shown:
    gap = shown.value
    headline(*gap_answer(gap))
    curves, error_map = st.columns([3, 2], gap="medium")
    with curves:
        show_chart(gap_chart(gap, height=490), "gap")
    with error_map:
        echelons = 2 if st.session_state.get("two echelons") else 1
        show_chart(error_map_chart(gap.shops, echelons, height=440), "error map")
        st.toggle(
            "Two such shops in a chain",
            key="two echelons",
            help="The map gives the largest error in availability, over all stock levels, for one item with "
            "exponential repair times in one shop, or in a depot's and a base's. "
            "After Figure 3 of Sleptchenko et al. (2002).",
        )

    levels, items = st.columns([2, 3], gap="medium")
    with levels:
        show_chart(allocation_chart(gap), "allocation")
        st.caption("Echelon 1 is the top of the supply tree. Parts fit inside assemblies, and sub-parts inside parts.")
    with items:
        title("Spares at each location of an echelon, for the items with the most money in them")
        table = gap.by_item()
        columns = {name: st.column_config.NumberColumn(name.capitalize(), format="%.3g") for name in table.columns[1:]}
        st.dataframe(table, hide_index=True, height="content", column_config={"item": "Item", **columns})
        st.caption("Finite counts the queues, infinite ignores them. Where an echelon's locations differ, the mean.")
