"""A hint on What if about an assumption that the network leaves open, and that changes the answer."""

import streamlit as st

from rotable.base.wording import points
from rotable.network.changes import Change
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt
from rotable.studies.assumptions import down_systems_hint
from rotable.studies.what_if import WhatIf


def offer_down_systems(result: WhatIf) -> None:
    """Offer to stop down systems from failing, if that would change the availability noticeably.

    Call it last, because it waits for a job. The job is for the baseline, so an edit does not start it again.
    """
    plan = result.baseline or result.plan
    if result.plan.network.slows_down.any():
        return
    job = jobs.start("down systems", (plan.today.key, round(plan.availability, 2)), lambda _: down_systems_hint(plan))
    if not job.wait() or (hint := job.result) is None:
        return
    gain = f"{points(abs(hint.gain))} {'higher' if hint.gain > 0 else 'lower'}"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="assumption"):
        st.caption(f"Do systems stop failing while they are down? Then availability is about {gain}.")
        meaning = (
            "Sets systems_needed to all of each site's systems, in the baseline too. The Network page takes fewer."
        )
        st.button("They do", type="tertiary", help=meaning, on_click=attempt, args=(lambda: _amend(hint.change),))


def _amend(change: Change) -> None:
    state.current().amend(change)
    state.announce("Down systems now stop failing, in the baseline too. Undo takes that back.")
