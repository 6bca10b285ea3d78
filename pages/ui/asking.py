"""Work that takes many solves starts by itself for a small network, and waits for a button for a large one."""

import streamlit as st

from rotable.advice.server_worth import shops_to_solve
from rotable.network.model import Network


def is_asked(network: Network, what: str, label: str) -> bool:
    """Say whether the work called `what` may start. If it may not, show a button with this label that allows it."""
    key = f"{what} asked for"
    if shops_to_solve(network) or st.session_state.get(key) == network.key:
        return True
    st.button(label, on_click=st.session_state.__setitem__, args=(key, network.key))
    return False
