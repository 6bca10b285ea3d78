"""The small table that says what a file's essentiality codes mean."""

import streamlit as st

from rotable.base.wording import counted, shortened
from rotable.importing.essentiality import Code, Codes, Essentiality
from rotable.pages.ui.fleet_questions import Form
from rotable.pages.ui.text import plain

MOST_CODES = 12
_HEADINGS = ("Least fill rate, %", "Failures that stop a system, %")


def ask_about_codes(form: Form, codes: list[Code]) -> Codes:
    """The meanings that the planner has changed."""
    if not codes:
        return ()
    st.space("xsmall")
    st.markdown("**What each essentiality code means.** Every plan holds its items to this fill rate at each site.")
    changed = []
    for row, code in enumerate(codes[:MOST_CODES]):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.markdown(f"**{plain(shortened(code.name, 16))}**: {counted(code.rows, 'row')}", width=170)
            typed = [
                form.number(
                    f"{name} {code.name}", heading, 0.0, most, usual=None if usual is None else round(100 * usual, 6),
                    placeholder=empty, label_visibility="collapsed" if row else "visible",
                )
                for name, heading, most, usual, empty in zip(
                    Essentiality._fields, _HEADINGS, (99.99, 100.0), code.meaning, ("None", "All"), strict=True
                )
            ]  # fmt: skip
        meaning = Essentiality(*(None if each is None else round(each / 100, 8) for each in typed))
        changed += [(code.name, meaning)] * (meaning != code.meaning)
    if len(codes) > MOST_CODES:
        st.caption(f"The first {MOST_CODES} of {len(codes):,} codes. If they are not classes, ignore their column.")
    return tuple(changed)
