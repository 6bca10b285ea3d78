"""Widgets that show the work in hand and change it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from rotable.network.errors import NetworkError
from rotable.pages.ui.text import show_error


def bound_to(key: str, value: object, on_change: Callable[[Any], object], **default: object) -> dict[str, Any]:
    """Arguments for a widget that always shows `value`, also after an undo or a refused edit.

    Session state reaches the browser in one run only, and a widget that is still loading then starts from its default.
    So the default follows too. Give it by name where the widget does not call it `value`.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    changed = {"key": key, "on_change": lambda: attempt(lambda: on_change(st.session_state[key]))}
    return changed | (default or {"value": value})


def attempt(edit: Callable[[], object]) -> None:
    """In a callback: make an edit, or keep its refusal for `show_refusal`."""
    try:
        edit()
    except NetworkError as error:
        st.session_state["refusal"] = f"That change was not made. {error}"


def show_refusal() -> None:
    with st.empty():
        if refusal := st.session_state.pop("refusal", None):
            show_error(refusal)
