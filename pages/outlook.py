"""The Outlook page, which simulates the coming years from today's stock, with the scenario's events."""

import streamlit as st

from rotable.base.wording import counted
from rotable.lookahead.difference import Difference, difference_in
from rotable.lookahead.prospects import Prospects, months_for, prospects
from rotable.lookahead.question import USUAL_MONTHS
from rotable.pages.ui import jobs, state
from rotable.pages.ui.being_sure import being_sure
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import bound_to, show_refusal
from rotable.pages.ui.events import event_adders, event_list
from rotable.pages.ui.look import headline, mark_stale, title
from rotable.pages.ui.outlooks import MOMENT
from rotable.pages.ui.text import plain
from rotable.reporting.charts.outlook import backlog_chart, money_chart, outlook_chart, site_chart
from rotable.reporting.text.outlook import chase_finding, chase_table, how_it_was_run, outlook_answer, year_table
from rotable.reporting.text.outlook_and_plan import money_sentences, sites_sentences
from rotable.simulation.layout import Reserves

HORIZONS = (12, 24, 36, 60)
LAST_SHOWN = "last outlook"
DIFFERENCE_JOB = "outlook against plan"


def horizon() -> int:
    """Show the choice of horizon, and return it in months."""
    months = st.segmented_control(
        "Look ahead",
        HORIZONS,
        default=USUAL_MONTHS,
        required=True,
        format_func=lambda months: counted(months // 12, "year"),
        key="outlook months",
        persist_state="session",
    )
    return months_for(scenario, months or USUAL_MONTHS)


def reserves() -> Reserves:
    """Show the switches for robbing and borrowing, and return their settings."""
    title("In reserve: the plan does not count on these")
    robbing = "Parts are taken from a system that is down anyway, so that the holes are in as few systems as possible."
    rob = st.toggle("Rob systems that are down", key="rob", help=robbing, persist_state="session")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        borrowing = "A site with an empty shelf takes a unit from another site of the same supplier."
        if not st.toggle("Borrow between sites", key="borrow", help=borrowing, persist_state="session"):
            return Reserves(rob)
        days = st.number_input(
            "Days that a loan takes", 0.0, 365.0, 1.0, 0.5, "%g", "borrow days", width=170, persist_state="session"
        )
    return Reserves(rob, days)


def look_ahead(months: int, in_reserve: Reserves) -> tuple[Prospects | None, bool]:
    """Run a quick outlook and then a precise one. Return the best so far, and whether it is stale.

    Progress and errors are shown where this is called.
    """
    key = scenario.base.key, scenario.changes, goal, months, in_reserve
    first_pass = jobs.start(
        "first outlook", key, lambda progress: prospects(scenario, goal, months, in_reserve, True, progress)
    )
    if (seen := jobs.explain(first_pass, "Looking ahead")) is None:
        jobs.forget("outlook")
        jobs.forget(DIFFERENCE_JOB)
        network, last = st.session_state.get(LAST_SHOWN, (None, None))
        return (last, True) if network == scenario.base.key else (None, False)
    full_run = jobs.start(
        "outlook", key, lambda progress: prospects(scenario, goal, months, in_reserve, False, progress)
    )
    full_run.wait(MOMENT)
    seen = jobs.explain(full_run, "Making the figures more precise") or seen
    st.session_state[LAST_SHOWN] = scenario.base.key, seen
    return seen, False


def compared_with_plan(seen: Prospects) -> Difference | None:
    """Work out why the outlook differs from the plan. Give None until that is known, or if it does not differ."""
    key = scenario.base.key, scenario.changes, goal, len(seen.ahead.months)
    # A job without a result counts as cancelled, so the result is wrapped in a list.
    job = jobs.start(DIFFERENCE_JOB, key, lambda progress: [difference_in(seen, progress)])
    job.wait(MOMENT)
    found = jobs.explain(job, "Comparing the outlook with the plan")
    return found[0] if found else None


def yearly_target(target: float) -> None:
    """Show the box for the availability that each year should meet."""

    def hold_to(value: float) -> None:
        share = round(value / 100, 8)
        workspace.change_goal(yearly_target=None if share == workspace.goal.target else share)

    meaning = "It starts as the plan's target. Changing it here changes no plan."
    box = bound_to("yearly target", round(100 * target, 6), hold_to)
    st.number_input(
        "Each year should meet, %", 0.0, max(99.9, 100 * target), step=0.5, format="%g", help=meaning, width=190, **box
    )


def details(seen: Prospects) -> None:
    """Show the outlook by site, shop, item and year."""
    ahead = seen.ahead
    sites, shops = st.columns(2, gap="medium")
    with sites:
        show_chart(site_chart(ahead), "outlook sites")
        st.caption(plain(sites_sentences(ahead, seen.plan)))
        if not ahead.network.slows_down.any():
            st.caption("Give `systems_needed` on the Network page to see how often each site has enough systems.")
    with shops:
        if backlog := backlog_chart(ahead):
            show_chart(backlog, "outlook backlog")
        else:
            title("No job waits for a server")
    items, spending = st.columns(2, gap="medium")
    with items:
        title(chase_finding(ahead))
        if len(ahead.items):
            st.dataframe(chase_table(ahead), hide_index=True)
    with spending:
        if spent := money_chart(ahead):
            show_chart(spent, "outlook money")
            st.caption(plain(money_sentences(ahead, seen.plan)))
    with st.expander("Year by year"):
        st.dataframe(year_table(seen), hide_index=True)


workspace = state.current()
scenario = workspace.scenario
goal = workspace.goal
answer = st.container(gap="xsmall")
picture, panel = st.columns([5, 2], gap="medium")
with panel:
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        title("Events")
        st.button("Undo", on_click=workspace.undo, disabled=not workspace.can_undo, type="tertiary")
    events = st.container(gap="xsmall")
    in_reserve = reserves()
with picture:
    chart = st.container(gap="small")
    status = st.container(gap="xsmall")
    settings = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
with settings:
    months = horizon()
with events:
    show_refusal()
    event_adders(scenario, months)
    event_list(scenario)
with status:
    seen, is_stale = look_ahead(months, in_reserve)
    if is_stale:
        mark_stale()

if seen:
    with status:
        difference = None if is_stale or seen.is_preview else compared_with_plan(seen)
    with answer:
        finding, detail, figures = outlook_answer(seen, difference)
        if seen.is_preview:
            detail += " These are first, approximate figures."
        headline(finding, detail, figures)
    with chart:
        show_chart(outlook_chart(seen), "outlook")
    with settings:
        yearly_target(seen.ahead.target)
    with status:
        st.caption(plain(how_it_was_run(seen.ahead)))
        for warning in filter(
            None, (seen.why_no_plan and f"There is no plan. {seen.why_no_plan}", *seen.ahead.warnings)
        ):
            st.warning(plain(warning))
    with st.container(border=True):
        if not is_stale:
            being_sure(seen.ahead)
    details(seen)
