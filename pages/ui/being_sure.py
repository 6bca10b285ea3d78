"""The part of Outlook that finds the cheapest plan that meets the target with a chosen probability."""

from itertools import product

import streamlit as st

from rotable.base.progress import Progress
from rotable.lookahead.confidence import USUAL_CONFIDENCE, Sureness, to_be_sure
from rotable.lookahead.results import Outlook
from rotable.pages.ui import jobs, state
from rotable.pages.ui.look import title
from rotable.pages.ui.text import plain
from rotable.reporting.text.outlook import short_percent, sure_answer, years_in

JOB = "being sure"
CONFIDENCES = (0.8, 0.9, 0.95)
USUAL_YEARS = 0
"""The choice that leaves it to `to_be_sure` which years count."""


def being_sure(ahead: Outlook) -> None:
    """Show the choice of confidence, the button that starts the search, and the search's result."""
    workspace = state.current()
    scenario = workspace.scenario
    goal = workspace.goal
    target = ahead.target
    months = len(ahead.months)
    job = jobs.find(JOB)
    asked = (scenario.base.key, scenario.changes, target, months, goal.keep_stock, goal.site_floor)
    # After a reload, the controls start as they were for the last search.
    years = [USUAL_YEARS, *range(1, len(ahead.years) + 1)]
    searched = (each for each in product(CONFIDENCES, years) if job and job.key == (asked, *each))
    last, last_year = next(searched, (USUAL_CONFIDENCE, USUAL_YEARS))

    def search(progress: Progress) -> Sureness:
        return to_be_sure(
            scenario.base,
            confidence,
            target,
            months,
            scenario.changes,
            keep_stock=goal.keep_stock,
            site_floor=goal.site_floor,
            progress=progress,
            year=None if year == USUAL_YEARS else year,
        )

    title("What would it cost to be sure?")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = f"Meet {short_percent(target)} in"
        confidence = st.radio(label, CONFIDENCES, CONFIDENCES.index(last), years_in, key="confidence", horizontal=True)
        year = st.selectbox("When", years, years.index(last_year), _when, key="sure year", width=330)
        if st.button("Find the cheapest plan"):
            job = jobs.start(JOB, (asked, confidence, year), search)
    if job is None or job.key != (asked, confidence, year):
        jobs.forget(JOB)
    elif sure := jobs.explain(job, "Trying plans along the curve"):
        _show(sure)


def _when(year: int) -> str:
    return "The last year, and any event's year" if year == USUAL_YEARS else f"Year {year}"


def _show(sure: Sureness) -> None:
    """Show the plan that was found, with a button that makes its target the goal."""
    workspace = state.current()
    (finding, detail) = sure_answer(sure)
    (st.info if sure.plan else st.warning)(f"**{plain(finding)}.** {plain(detail)}")
    if sure.plan is None:
        return
    if workspace.goal.target == sure.plan.target:
        st.caption("This is the scenario's plan.")
    else:
        yearly = None if sure.plan.target == sure.target else sure.target
        goal = {"target": sure.plan.target, "yearly_target": yearly}
        st.button("Adopt this plan", type="primary", on_click=workspace.change_goal, kwargs=goal)
