"""The form that saves the current scenario under a name."""

import streamlit as st

from rotable.network.errors import NetworkError
from rotable.pages.ui import state
from rotable.pages.ui.text import plain, show_error
from rotable.workspace.scenario_store import LONGEST_NAME


def save_button() -> None:
    """Show a button that opens the form in a dialog."""
    if st.button("Save…", help="Keep this scenario under a name, to compare it on the Scenarios page"):
        _save_dialog()


@st.dialog("Save this scenario")
def _save_dialog() -> None:
    save_form()


def save_form() -> None:
    """Show the form. If the name is taken, it asks before it replaces that scenario."""
    workspace = state.current()
    saves = st.session_state.get("saves", 0)
    store = workspace.scenarios
    scenario = workspace.scenario
    usual = store.free_name("Scenario" if scenario.changes else "Baseline")
    row = {"horizontal": True, "vertical_alignment": "bottom", "wrap": False}
    with st.form("save", border=False), st.container(**row):  # type: ignore[arg-type]
        # A new key empties the box once its name is used.
        name = st.text_input("Scenario name", max_chars=LONGEST_NAME, placeholder=usual, key=f"name {saves}")
        submitted = st.form_submit_button("Save", type="primary")
    name = name.strip() or usual
    try:
        if old := store.find(name):
            st.warning(f"“{plain(old.name)}” is taken. Choose another name, or replace it.")
            if not st.button("Replace it", help="What it holds now goes among the deleted scenarios."):
                return
            saved = store.overwrite(old, scenario, workspace.goal)
        elif submitted:
            saved = store.save(name, scenario, workspace.goal)
        else:
            return
    except NetworkError as error:
        show_error(error)
        return
    st.session_state["saves"] = saves + 1
    state.announce(f"Saved as “{saved.name}”.")
    st.rerun()
