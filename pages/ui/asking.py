"""Work that takes many solves starts by itself only where they are quick."""

import streamlit as st

from rotable.advice.server_worth import shops_to_solve
from rotable.network.model import Network


def is_asked(network: Network, what: str, label: str) -> bool:
    """Whether the many solves of `what` may start. For a large network, that takes this button."""
    key = f"{what} asked for"
    if shops_to_solve(network) or st.session_state.get(key) == network.key:
        return True
    st.button(label, on_click=st.session_state.__setitem__, args=(key, network.key))
    return False
