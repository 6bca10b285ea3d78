"""The list of saved scenarios, and what can be done with each."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from rotable.base.wording import counted
from rotable.network.errors import NetworkError
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, bound_to
from rotable.pages.ui.text import plain, plain_label, show_error
from rotable.reporting.charts.comparison import MOST_COMPARED
from rotable.workspace.exchange import export_scenarios, import_scenarios
from rotable.workspace.scenario_store import LONGEST_NAME, SavedScenario

TICKED_AT_FIRST = 4
CURRENT = ""
"""The id that stands for the current scenario among the ids of the saved ones."""


def ticked(ids: Sequence[str], is_related: Callable[[str], bool]) -> list[str]:
    """Give the ids of the scenarios to compare, in the order given.

    A new scenario is ticked while there is room, if it `is_related` to the current network.
    """
    ticks = _ticks()
    room = (MOST_COMPARED if ticks else TICKED_AT_FIRST) - sum(ticks.get(id, False) for id in ids)
    for id in reversed(ids):
        if id not in ticks:
            ticks[id] = room > 0 and is_related(id)
            room -= ticks[id]
    return [id for id in ids if ticks[id]][:MOST_COMPARED]


def _ticks() -> dict[str, bool]:
    """Give this tab's ticks by id. Each network has its own, so that opening another one starts afresh."""
    network = state.current().scenario.base
    ticks: dict[str, bool] = st.session_state.setdefault("ticks", {}).setdefault((network.name, network.currency), {})
    return ticks


def tick_box(label: str, id: str, chosen: Sequence[str]) -> None:
    """Show the box that includes a scenario in the comparison."""
    is_full = id not in chosen and len(chosen) >= MOST_COMPARED
    st.checkbox(
        plain_label(label),
        disabled=is_full,
        help=f"At most {MOST_COMPARED} are compared at once." if is_full else None,
        width="stretch",
        **bound_to(f"tick {id}", id in chosen, partial(_ticks().__setitem__, id)),
    )


def saved_list(saved: Sequence[SavedScenario], chosen: Sequence[str]) -> None:
    """List the saved scenarios, each with its tick box and its menu of actions."""
    store = state.current().scenarios
    actions = {"Open": open_saved, "Duplicate": store.duplicate, "Delete": store.delete}
    for each in saved:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"saved-{each.id}"):
            tick_box(each.name, each.id, chosen)
            options = ("Open", "Rename", "Duplicate", "Delete")
            action = st.menu_button("Actions", options, key=f"actions {each.id}", type="tertiary")
        if action == "Rename":
            _rename_dialog(each)
        elif action:
            attempt(partial(actions[action], each))
            st.rerun()


def deleted_list() -> None:
    """List the deleted scenarios, each with a button that restores it."""
    store = state.current().scenarios
    if not (deleted := store.deleted()):
        return
    with st.expander(f"Deleted ({len(deleted)})", expanded=True, type="compact"):
        for each in deleted:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.caption(plain(each.name), width="stretch")
                undo = partial(store.undelete, each)
                st.button("Undo delete", key=f"undelete {each.id}", type="tertiary", on_click=attempt, args=(undo,))


def exchange(saved: Sequence[SavedScenario], chosen: Sequence[str]) -> None:
    """Show the buttons that export and import scenarios."""
    store = state.current().scenarios
    some = [each for each in saved if each.id in chosen]
    with st.container(horizontal=True, gap="xsmall"):
        for label, scenarios in (("Export all", saved), ("Export ticked", some)):
            st.download_button(
                label,
                partial(export_scenarios, store, scenarios),
                "rotable-scenarios.json",
                "application/json",
                help="One file, networks included, to keep or to hand on.",
                on_click="ignore",
                disabled=not scenarios,
            )
        if st.button("Import…"):
            _import_dialog()


def open_saved(saved: SavedScenario) -> None:
    """Make a saved scenario the current one."""
    workspace = state.current()
    workspace.open(workspace.scenarios.scenario(saved), saved.snapshot.goal)
    state.announce(f"“{saved.name}” is now open on every page. Undo on the What if page brings back the last one.")


@st.dialog("Rename the scenario")
def _rename_dialog(saved: SavedScenario) -> None:
    with st.form("rename", border=False):
        name = st.text_input("New name", saved.name, max_chars=LONGEST_NAME)
        if not st.form_submit_button("Rename", type="primary"):
            return
    try:
        state.current().scenarios.rename(saved, name)
    except NetworkError as error:
        show_error(error)
    else:
        st.rerun()


@st.dialog("Import scenarios")
def _import_dialog() -> None:
    key = f"import {st.session_state.get('imports', 0)}"
    if (upload := st.file_uploader("A file made by Export. Nothing here is replaced.", "json", key=key)) is None:
        return
    st.session_state["imports"] = st.session_state.get("imports", 0) + 1  # so that the file is taken once
    try:
        imported = import_scenarios(state.current().scenarios, upload.name, upload.getvalue())
    except NetworkError as error:
        st.session_state["refusal"] = str(error)
    else:
        known = f", {imported.already_here:,} already here" if imported.already_here else ""
        state.announce(f"{counted(imported.added, 'scenario')} imported{known}.")
        st.session_state["refusal"] = "\n".join(imported.faults)
    st.rerun()
