"""Show a network's totals, and the warnings and notes from reading its file."""

import pandas as pd
import streamlit as st

from rotable.base.wording import counted
from rotable.formats.notes import set_apart
from rotable.importing.overview import SHOP_HEADINGS, Overview
from rotable.importing.questions import OpenQuestion, without_keywords
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.pages.ui.look import key_figures
from rotable.pages.ui.text import plain

MOST_IN_A_LINE = 6
MOST_WARNINGS = 20
MOST_NOTES = 200
MOST_OVERLOADS = 5


def show_totals(network: Network) -> None:
    """Show the network's key figures and the load of each shop, with an error for each overloaded shop."""
    overview = Overview.of(network)
    key_figures(overview.key_figures())
    loads = overview.shop_loads
    if len(loads) > MOST_IN_A_LINE:
        with st.expander(f"The load of each of the {len(loads):,} shops"):
            st.dataframe(pd.DataFrame([each.in_words() for each in loads], columns=SHOP_HEADINGS), hide_index=True)
    elif loads:
        has_several_locations = len({each.location for each in loads}) > 1
        places = [f" at {each.location}" if has_several_locations else "" for each in loads]
        words = (f"{plain(each.shop + at)} **{plain(each.load)}**" for each, at in zip(loads, places, strict=True))
        st.markdown(f"Load of each shop: {' · '.join(words)}")
    try:
        require_capacity(network)
    except NetworkError as error:
        st.error("  \n".join(plain(f"{fault.problem} {fault.fix}") for fault in error.faults[:MOST_OVERLOADS]))


def show_warnings(notes: list[str], without_questions: bool = False) -> None:
    """Show those notes that may change the answer. `without_questions` is for a page that asks those itself."""
    warnings = set_apart(notes)[0]
    if without_questions:
        warnings = [each for each in warnings if not isinstance(each, OpenQuestion)]
    if warnings:
        more = [f"and {len(warnings) - MOST_WARNINGS:,} more."] if len(warnings) > MOST_WARNINGS else []
        lines = "\n".join(f"- {plain(without_keywords(each))}" for each in warnings[:MOST_WARNINGS] + more)
        st.warning(f"**{counted(len(warnings), 'warning')} that may change the answer**\n\n{lines}")


def show_notes(notes: list[str]) -> None:
    """Show the routine notes, in a closed expander."""
    if routine := set_apart(notes)[1]:
        with st.expander(f"How your file was read: {counted(len(routine), 'note')}"):
            st.markdown("\n".join(f"- {plain(without_keywords(note))}" for note in routine[:MOST_NOTES]))
