"""Choosing the network to work on."""

from typing import Any

import streamlit as st

from engine.network.errors import NetworkError
from engine.samples import PAPER_FACTORS, SAMPLES, load_sample, submarines
from pages.ui import state
from pages.ui.text import plain, show_error

FACTORS = {
    "echelons": ("Echelons", 3),
    "indentures": ("Indentures", 3),
    "failure_rate": ("Failure rate", "high"),
    "servers": ("Servers", 10),
    "utilisation": ("Utilisation", 0.8),
}
"""The label of each of the paper's factors, and its level in the sample."""


def sample_picker() -> None:
    for name, sample in SAMPLES.items():
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(sample.title)}**  \n{plain(sample.story)}", width="stretch")
                wanted = st.button("Open", key=f"open {name}")
            levels = _paper_levels() if name == "submarines" else None
        if wanted:
            state.current().open(submarines(**levels) if levels else load_sample(name))
            st.rerun()


@st.dialog("Open a network", width="large")
def open_dialog() -> None:
    from engine.files.containers import read_bytes, to_bytes  # the readers are slow to import

    samples, own = st.columns([5, 2], gap="medium")
    with samples:
        sample_picker()
    with own:
        work = state.current()
        upload = st.file_uploader("Your own network", key=f"upload {work.revision}", help="JSON, a workbook or a zip.")
        if upload is not None:
            try:
                work.open(read_bytes(upload.name, upload.getvalue()))
            except NetworkError as error:
                show_error(error)
            else:
                st.rerun()
        st.caption("The Network page takes a plain parts list too. Undo brings back what was open before.")
        network = work.scenario.network
        st.download_button(
            "Download this network",
            lambda: to_bytes(network, "json"),
            "network.json",
            "application/json",
            help="As JSON, with your changes made.",
            on_click="ignore",
        )


def _paper_levels() -> dict[str, Any]:
    with st.container(horizontal=True):
        return {
            factor: st.segmented_control(
                label,
                sorted(PAPER_FACTORS[factor], key=lambda level: level if factor != "failure_rate" else level == "high"),
                default=usual,
                required=True,
                format_func=lambda level: f"{level:.0%}" if isinstance(level, float) else str(level),
                key=f"paper {factor}",
                persist_state="session",
            )
            for factor, (label, usual) in FACTORS.items()
        }
