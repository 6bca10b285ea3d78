"""The Scenarios page, where scenarios are saved and compared."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from rotable.base.progress import Progress
from rotable.base.wording import counted
from rotable.lookahead.prospects import has_events
from rotable.network.errors import NetworkError
from rotable.network.scenario import Scenario
from rotable.pages.ui import jobs, state
from rotable.pages.ui.charts import show_chart
from rotable.pages.ui.controls import show_refusal
from rotable.pages.ui.downloads import plan_downloads
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.outlooks import outlooks_side_by_side
from rotable.pages.ui.saving import save_form
from rotable.pages.ui.scenario_list import CURRENT, deleted_list, exchange, saved_list, tick_box, ticked
from rotable.pages.ui.side_by_side import figures_table, input_tables, stock_table
from rotable.pages.ui.text import plain, show_error
from rotable.planning.goal import Goal
from rotable.reporting.charts.comparison import comparison_answer, comparison_chart
from rotable.reporting.text.differences import Differences, input_differences
from rotable.studies.comparison import Contender, are_related, compare, missing_baseline, plans_of, ranked
from rotable.workspace.scenario_store import SavedScenario

ROWS_WITHOUT_SCROLLING = 6

Entries = dict[str, tuple[Callable[[], Scenario], Goal]]


def solve(entries: Entries, progress: Progress) -> tuple[list[Contender], Differences]:
    """Plan each scenario, and find the inputs in which they differ."""
    contenders = compare(entries, progress)
    networks = [each.scenario.network for each in contenders if each.scenario]
    return contenders, input_differences(networks) if len(networks) > 1 else Differences([], {})


def with_baseline(entries: Entries) -> Entries:
    """Put the baseline first, unless one of the scenarios is a baseline itself. It gets the goal of the last."""
    opened = []
    for load, goal in entries.values():
        with suppress(NetworkError):  # the comparison says what is wrong with it
            opened.append((load(), goal))
    if (baseline := missing_baseline([each for each, _ in opened])) is None:
        return entries
    return {workspace.scenarios.free_name("Baseline"): (lambda: baseline, opened[-1][1])} | entries


def is_of_this_network(id: str) -> bool:
    """Say whether the scenario with this id is on the current network, or on another edition of it."""
    if id == CURRENT:
        return True
    try:
        other = workspace.scenarios.scenario(next(each for each in saved if each.id == id))
    except NetworkError:
        return True  # it is ticked, so that the comparison says what is wrong with it
    return are_related(other.base, scenario.base)


def comparison(chosen: Sequence[SavedScenario], with_current: bool) -> None:
    """Plan and compare the ticked scenarios. `with_current` adds the current one."""
    entries: Entries = {}
    for each in chosen:
        name = each.name if each.name not in entries else f"{each.name} ({each.id})"  # files copied in by hand
        entries[name] = partial(workspace.scenarios.scenario, each), each.snapshot.goal
    if with_current:
        entries[workspace.scenarios.free_name("Current")] = (lambda: scenario), workspace.goal
    if not entries:
        st.info("Tick two or more scenarios to see them side by side.")
        return
    entries = with_baseline(entries)
    _, first_goal = next(iter(entries.values()))
    has_goals = len({goal for _, goal in entries.values()}) > 1
    top = st.container()
    if has_goals and st.toggle("Plan all for the goal of the first column", key="one goal", persist_state="session"):
        entries = {name: (load, first_goal) for name, (load, _) in entries.items()}
    goals = tuple((name, goal) for name, (_, goal) in entries.items())
    inputs = (tuple(chosen), with_current and (scenario.base.key, scenario.changes), goals)
    with top:
        if (solved := jobs.result("comparison", inputs, partial(solve, entries), "Planning the scenarios")) is None:
            return
        contenders, differences = solved
        headline(*comparison_answer(contenders))
    show(contenders, differences)


def show(contenders: list[Contender], differences: Differences) -> None:
    """Show a comparison's figures, tabs and downloads."""
    plans = plans_of(contenders)
    for each in contenders:
        if each.problem:
            show_error(f"No plan for “{each.name}”.\n{each.problem}")
    figures_table(contenders)
    views = ["Curves", "What differs: inputs", "What differs: stock"]
    if has_events(contenders):
        views.append("Outlook")
    curves, inputs, stock, *ahead = st.tabs(views, key="comparison view")
    for tab in ahead:
        with tab:
            outlooks_side_by_side(contenders)
    with inputs:
        input_tables(contenders, differences)
    with stock:
        stock_table(plans)
    if not plans:
        return
    with curves:
        show_chart(comparison_chart(plans, 315), "compared")
    with downloads_slot.container(border=True, gap="xsmall"):
        name = st.selectbox("Workbook and report for", ranked(plans))
        picked = next(each for each in contenders if each.name == name)
        if picked.scenario:
            plan_downloads(picked.scenario, picked.goal, plans if len(plans) > 1 else None)


workspace = state.current()
scenario = workspace.scenario
saved = workspace.scenarios.saved()
saved_as = workspace.scenarios.name_of(workspace.snapshot)
ids = [each.id for each in saved]
if saved_as is None:
    ids.append(CURRENT)
chosen = ticked(ids, is_of_this_network)

left, right = st.container(key="scenarios").columns([1, 2.7], gap="medium")
with left:
    with st.container(border=True):
        title("Current scenario")
        what = f"{scenario.base.name or 'Your network'}, {counted(len(scenario.changes), 'change')}"
        if saved_as is None:
            tick_box(what, CURRENT, chosen)
        else:
            st.caption(plain(f"{what}. Saved as “{saved_as}”."))
        save_form()
    with st.container(border=True, gap="xsmall"):
        title("Saved scenarios")
        st.caption("Tick those to compare." if saved else "None yet. Save this one, change something, and save again.")
        with st.container(height=260 if len(saved) > ROWS_WITHOUT_SCROLLING else "content", border=False, gap=None):
            saved_list(saved, chosen)
        deleted_list()
        exchange(saved, chosen)
    downloads_slot = st.empty()
    if state.is_visitor():
        st.caption("This page's address is the key to your work. Bookmark it, and share it only to share the work.")
    else:
        st.caption(plain(f"Data folder: {workspace.folder}"))
with right:
    show_refusal()
    for fault in workspace.scenarios.unreadable():
        st.warning(plain(fault))
    comparison([each for each in saved if each.id in chosen], CURRENT in chosen)
