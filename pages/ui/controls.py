"""Tie widgets to the current scenario, and report the edits that are refused."""

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from rotable.network.errors import NetworkError
from rotable.pages.ui.text import show_error


def bound_to(name: str, value: object, on_change: Callable[[Any], object], **default: object) -> dict[str, Any]:
    """Give the arguments for a widget that always shows `value`, also after an undo or a refused edit.

    When the value has changed by other means than the widget, the widget gets a new key and so starts afresh. Setting
    its state would not do. A widget in a closed popover never hears of that, and a click may already be on its way.
    In both cases the browser sends the old value again, which would count as an edit.

    Pass `default` by name for a widget whose first value is not called `value`, such as `index=`.
    """
    slot = f"binding of {name}"
    edition, last_value = st.session_state.get(slot, (0, value))
    if not _are_equal(st.session_state.get(_key(name, edition), last_value), value):
        edition += 1
    st.session_state[slot] = edition, value
    key = _key(name, edition)

    def changed() -> None:
        attempt(lambda: on_change(st.session_state[key]))

    return {"key": key, "on_change": changed} | (default or {"value": value})


def _key(name: str, edition: int) -> str:
    return f"{name} #{edition}" if edition else name


def _are_equal(shown: object, value: object) -> bool:
    """Compare two values of a widget. Rounding must not replace a slider that the user is moving."""
    if isinstance(shown, float) and isinstance(value, float):
        return math.isclose(shown, value)
    return shown == value


def attempt(edit: Callable[[], object]) -> None:
    """Make an edit in a callback. If it is refused, keep the reason for `show_refusal`."""
    try:
        edit()
    except NetworkError as error:
        st.session_state["refusal"] = f"That change was not made. {error}"


def show_refusal() -> None:
    """Show, once, why the last edit was refused."""
    with st.empty():
        if refusal := st.session_state.pop("refusal", None):
            show_error(refusal)
