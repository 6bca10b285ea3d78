"""The open warnings on the network in use, with the buttons that close them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from rotable.base.wording import counted, days, listed
from rotable.importing.memory import Memory, dismiss, open_warnings, slower_shop_warnings, warning_key
from rotable.importing.questions import without_keywords
from rotable.learning.missing_days import add_missing_days, missing_days
from rotable.network.model import Network
from rotable.network.scenario import Scenario
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.overview import MOST_WARNINGS, show_warnings
from rotable.pages.ui.text import plain


def show_open_warnings(network: Network, notes: list[str]) -> None:
    """Show the warnings that the network keeps, and below them any others among the `notes` of its reading."""
    warnings = open_warnings(network)
    memory = Memory.of(network)
    if warnings:
        with st.container(horizontal=True, vertical_alignment="center"):
            count = counted(len(warnings), "open warning")
            st.markdown(f"**{count}.** The plan and the report show each until it is dealt with or dismissed.")
            if len(warnings) > 1:
                st.button("Dismiss all", type="tertiary", on_click=_amend, args=(dismiss,))
    for place, warning in enumerate(warnings[:MOST_WARNINGS]):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain(without_keywords(warning)))
            if warning in slower_shop_warnings(network):
                _offer_missing_days(network, place)
            close = partial(_without, warning)
            st.button("Dismiss", key=f"dismiss {place} {warning_key(warning)}", on_click=_amend, args=(close,))
    if len(warnings) > MOST_WARNINGS:
        st.caption(f"Another {len(warnings) - MOST_WARNINGS:,} follow once these are closed.")
    known = {*map(warning_key, warnings), *memory.dismissed}
    show_warnings([note for note in notes if warning_key(note) not in known])


def _offer_missing_days(network: Network, place: int) -> None:
    """Show the button that lengthens the repairs of shops that are slower than the model."""
    by_shop = missing_days(network)
    added = [f"{days(gap)} for {shop} at {site}" for shop, sites in by_shop.items() for site, gap in sites.items()]
    meaning = (
        f"This adds a delay that needs no server: {listed(added, 6)}. If a shop is slow because it has fewer people "
        "or hours than you gave, correct those instead."
    )
    st.button(
        "Add the missing days",
        key=f"missing days {place}",
        type="primary",
        help=plain(meaning),
        on_click=_amend,
        args=(add_missing_days,),
    )


def _without(warning: str, network: Network) -> Network:
    return dismiss(network, warning)


def _amend(change: Callable[[Network], Network]) -> None:
    """Change the baseline as one undo step. The what-if changes stay on top."""
    attempt(lambda: state.current().edit(lambda scenario: Scenario(change(scenario.base), scenario.changes)))
