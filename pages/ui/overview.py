"""What a network adds up to, and what was said on reading it."""

import pandas as pd
import streamlit as st

from rotable.base.wording import counted
from rotable.formats.notes import set_apart
from rotable.importing.overview import SHOP_HEADINGS, Overview
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.pages.ui.look import key_figures
from rotable.pages.ui.text import plain

MOST_IN_A_LINE = 6
MOST_WARNINGS = 20
MOST_NOTES = 200


def show_totals(network: Network) -> None:
    overview = Overview.of(network)
    key_figures(overview.key_figures())
    loads = overview.shop_loads
    if len(loads) > MOST_IN_A_LINE:
        with st.expander(f"The load of each of the {len(loads):,} shops"):
            st.dataframe(pd.DataFrame([each.in_words() for each in loads], columns=SHOP_HEADINGS), hide_index=True)
    elif loads:
        places = [f" at {each.location}" * (len({each.location for each in loads}) > 1) for each in loads]
        words = (f"{plain(each.shop + at)} **{plain(each.load)}**" for each, at in zip(loads, places, strict=True))
        st.markdown(f"Load of each shop: {' · '.join(words)}")
    try:
        require_capacity(network)
    except NetworkError as error:
        st.error("  \n".join(plain(f"{fault.problem} {fault.fix}") for fault in error.faults[:5]))


def show_warnings(notes: list[str]) -> None:
    if warnings := set_apart(notes)[0]:
        more = [f"and {len(warnings) - MOST_WARNINGS:,} more."] * (len(warnings) > MOST_WARNINGS)
        lines = "\n".join(f"- {plain(each)}" for each in warnings[:MOST_WARNINGS] + more)
        st.warning(f"**{counted(len(warnings), 'warning')} that may change the answer**\n\n{lines}")


def show_notes(notes: list[str]) -> None:
    if routine := set_apart(notes)[1]:
        with st.expander(f"How your file was read: {counted(len(routine), 'note')}"):
            st.markdown("\n".join(f"- {plain(note)}" for note in routine[:MOST_NOTES]))
