"""The small table that says what a file's essentiality codes mean."""

import streamlit as st

from rotable.base.wording import counted, shortened
from rotable.importing.essentiality import Code, Codes, Essentiality
from rotable.pages.ui.form import CELL_WIDTH, Form
from rotable.pages.ui.text import plain

MOST_CODES = 12
"""A column with more codes than this probably holds no classes of essentiality."""
HIGHEST_FILL_RATE = 99.99
"""In per cent. No finite stock gives 100."""


def ask_about_codes(form: Form, codes: list[Code]) -> Codes:
    """Ask what each code means, and give the meanings that the user has changed."""
    if not codes:
        return ()
    st.space("xsmall")
    st.markdown("**What each essentiality code means.** Every plan holds its items to this fill rate at each site.")
    changed = []
    for row, code in enumerate(codes[:MOST_CODES]):
        meaning = _ask_about_code(form, code, shows_labels=row == 0)
        if meaning != code.meaning:
            changed.append((code.name, meaning))
    if len(codes) > MOST_CODES:
        st.caption(f"The first {MOST_CODES} of {len(codes):,} codes. If they are not classes, ignore their column.")
    return tuple(changed)


def _ask_about_code(form: Form, code: Code, shows_labels: bool) -> Essentiality:
    """Show one code's row, and give the meaning that it holds."""

    def share(label: str, highest: float, usual: float | None, if_empty: str) -> float | None:
        percentage = form.number(
            f"{label} {code.name}",
            label,
            0.0,
            highest,
            usual=None if usual is None else round(100 * usual, 6),
            placeholder=if_empty,
            label_visibility="visible" if shows_labels else "collapsed",
        )
        return None if percentage is None else round(percentage / 100, 8)

    fill_rate, critical_share = code.meaning
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.markdown(f"**{plain(shortened(code.name, 16))}**: {counted(code.rows, 'row')}", width=CELL_WIDTH)
        return Essentiality(
            share("Least fill rate, %", HIGHEST_FILL_RATE, fill_rate, "None"),
            share("Failures that stop a system, %", 100.0, critical_share, "All"),
        )
