"""Small widgets of our own, for what would take Streamlit hundreds of elements: the board, clusters and change list.

Each is a script in `assets/`, put behind `widget.js`, and needs no build step and no network.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import streamlit as st

from rotable.pages.ui.controls import attempt
from rotable.pages.ui.look import asset


@cache
def _component(name: str) -> Callable[..., object]:
    script = asset("widget.js") + asset(f"{name}.js")
    return st.components.v2.component(f"rotable-{name}", js=script, isolate_styles=False)


def widget(name: str, view: dict[str, Any], on_edit: Callable[[dict[str, Any]], object]) -> None:
    """Draw `view`, and call `on_edit` once for each edit, in order.

    Clicks can come faster than the page runs, and Streamlit keeps only the last of them. So the browser numbers its
    edits and sends every one that is not yet confirmed.
    """
    slot = f"{name} confirmed"

    def take_edits() -> None:
        sent = st.session_state[name]["edits"]
        for number, edit in sent["edits"] if sent else ():
            sender, done = st.session_state.get(slot, (None, 0))
            if sender != sent["sender"] or number > done:
                st.session_state[slot] = sent["sender"], number
                attempt(partial(on_edit, edit))

    _component(name)(key=name, data=view | {"confirmed": st.session_state.get(slot)}, on_edits_change=take_edits)
