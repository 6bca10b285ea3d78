"""The Check page, which compares the predictions with a simulation."""

import pandas as pd
import streamlit as st

from rotable.base.wording import percent
from rotable.network.model import Network
from rotable.pages.ui import jobs
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.plans import current_plan
from rotable.pages.ui.text import plain
from rotable.reporting.charts.check import method_chart, site_chart, wait_chart
from rotable.reporting.text.check import (
    check_answer,
    flexing_finding,
    flexing_table,
    left_out,
    margin,
    shop_table,
    site_table,
)
from rotable.reporting.text.fleets import fleet_noun
from rotable.studies.check import Check, check

JOB = "check"
PRECISIONS = (0.003, 0.001, 0.0005)
MOST_FAILURES = 1_000_000_000
"""Simulating this many failures takes some minutes. A run that needs more stops there, and says so."""


def run(network: Network) -> None:
    """Start a new simulation with the chosen precision and seed."""
    half_width = st.session_state["check precision"]
    seed = st.session_state["check seed"]
    jobs.forget(JOB)
    jobs.start(JOB, network.key, lambda progress: check(network, half_width, MOST_FAILURES, seed, progress))


def show_table(table: pd.DataFrame) -> None:
    """Show a table with its figures to two decimals."""
    figures = {str(name): st.column_config.NumberColumn(format="%.2f") for name in table.select_dtypes("float")}
    st.dataframe(table, hide_index=True, column_config=figures)


def show(found: Check) -> None:
    """Show the charts and tables of a finished check."""
    for warning in found.simulation.warnings:
        st.warning(plain(warning))
    methods, sites = st.columns(2, gap="medium")
    with methods:
        show_chart(method_chart(found), "check methods")
        if reasons := left_out(found):
            st.caption(plain(reasons))
    with sites:
        show_chart(site_chart(found), "check sites")
    if len(found.shops):
        show_chart(wait_chart(found), "check waits")
    title(f"Availability of each {fleet_noun(found.simulation.network)}, in per cent")
    show_table(site_table(found))
    if len(found.shops):
        title("Load and waiting in each shop")
        show_table(shop_table(found))
    if len(flexing := flexing_table(found)):
        title(flexing_finding(found))
        show_table(flexing)
    st.caption(
        "The simulation shares no formula with the predictions, but it does share the data and the assumptions: "
        "it checks the arithmetic, not whether the failure rates and repair times are right."
    )


if shown := current_plan():
    plan = shown.value
    answer = st.container()
    job = jobs.find(JOB)
    found = None
    # A page switch resets the widgets, so select again the stock that was checked.
    was_today = job is not None and job.key == plan.today.key != plan.network.key
    with st.container(border=True, horizontal=True, vertical_alignment="bottom", gap="medium"):
        subject = st.radio(
            "Stock to check", ["The plan", "Today's stock"], int(was_today), horizontal=True, key="check subject"
        )
        effort = "The half-width of the 95% interval. Half the margin takes four times as long."
        st.radio("Precision", PRECISIONS, format_func=margin, horizontal=True, key="check precision", help=effort)
        meaning = "The seed of the random numbers. The same number repeats a simulation exactly."
        st.number_input("Trial number", 0, 999_999, 1, key="check seed", width=130, help=meaning)
        network = plan.network if subject == "The plan" else plan.today
        st.button("Run the simulation", type="primary", on_click=run, args=(network,), disabled=shown.stale)

    if job is not None and (shown.stale or job.key != network.key):
        job.cancel()
        st.info("The last check was of another stock or network, so it is not shown. Run the simulation again.")
    elif job is not None:
        found = jobs.explain(job, "Simulating")

    with answer:
        if found is not None:
            headline(*check_answer(found))
        else:
            headline(
                f"Does the planned stock really give {percent(plan.availability)}?"
                if subject == "The plan"
                else "What does today's stock really give?",
                "A simulation follows millions of failures, one by one, through the queues and shelves, "
                "and sets what happens beside each method's prediction.",
            )
    if found is not None:
        show(found)
