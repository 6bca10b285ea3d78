"""The dialog that opens a saved scenario, one of the user's own networks, a sample or a file."""

from functools import partial
from typing import Any

import streamlit as st

from rotable.base.progress import Progress
from rotable.base.wording import counted
from rotable.network.model import Network
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.look import title
from rotable.pages.ui.own_networks import LIST_HEIGHT, ROWS_WITHOUT_SCROLLING, own_network_list
from rotable.pages.ui.scenario_list import open_saved
from rotable.pages.ui.text import plain, show_error
from rotable.samples import PAPER_FACTORS, SAMPLES, load_sample, submarines

FACTORS = {
    "echelons": ("Echelons", 3),
    "indentures": ("Indentures", 3),
    "failure_rate": ("Failure rate", "high"),
    "servers": ("Servers", 10),
    "utilisation": ("Utilisation", 0.8),
}
"""The label of each of the paper's factors, and its level in the sample."""


def network_picker() -> None:
    """List the saved scenarios, the user's own networks and the samples, each with a button that opens it."""
    has_scenarios = _saved_scenario_list()
    if own_network_list() or has_scenarios:
        title("Samples")
    for name, sample in SAMPLES.items():
        with st.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{plain(sample.title)}**  \n{plain(sample.story)}", width="stretch")
                wanted = st.button("Open", key=f"open {name}")
            levels = _paper_levels() if name == "submarines" else None
        if wanted:
            state.current().open(submarines(**levels) if levels else load_sample(name), is_sample=True)
            st.rerun()


def _saved_scenario_list() -> bool:
    """List the saved scenarios, with the latest first, and say whether there are any."""
    saved = state.current().scenarios.saved()[::-1]
    if not saved:
        return False
    title("Saved scenarios")
    height = LIST_HEIGHT if len(saved) > ROWS_WITHOUT_SCROLLING else None
    with st.container(height=height or "content", border=False, gap="xsmall", key="scenarios-to-open"):
        for each in saved:
            saved_at = each.saved_at.astimezone()
            details = f"{counted(len(each.snapshot.changes), 'change')}. Saved {saved_at.day} {saved_at:%B %Y, %H:%M}."
            with st.container(border=True, horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.markdown(f"**{plain(each.name)}**  \n{plain(details)}", width="stretch")
                if st.button("Open", key=f"open scenario {each.id}"):
                    attempt(partial(open_saved, each))
                    st.rerun()
    return True


@st.dialog("Open a network", width="large")
def open_dialog() -> None:
    """Show the picker, with a box to upload a network and a button to download the current one."""
    from rotable.files.containers import to_bytes  # the readers are slow to import

    samples, own = st.columns([5, 2], gap="medium")
    with samples:
        network_picker()
    with own:
        workspace = state.current()
        if upload := st.file_uploader("Your own network", help="JSON, a workbook, or a zip of CSV files."):
            jobs.start("upload", upload.file_id, partial(_read, upload.name, upload.getvalue()))
            st.rerun()
        st.caption("The Network page takes a plain parts list too. Undo brings back what was open before.")
        network = workspace.scenario.network
        st.download_button(
            "Download this network",
            lambda: to_bytes(network, "json"),
            "network.json",
            "application/json",
            help="As JSON, with your changes made.",
            on_click="ignore",
        )


def finish_upload() -> None:
    """Show the progress or the faults of a file from the dialog, and open it once it is read."""
    with st.empty():
        if (job := jobs.find("upload")) is None:
            return
        if not job.cancelled and not jobs.watch(job, "Reading the file"):
            return
        if job.error is not None:
            with st.container(gap="xsmall"):
                show_error(job.error)
                st.caption("The file was not opened. On the Network page you can upload it and mend it in place.")
                st.button("Dismiss", key="dismiss upload", on_click=jobs.forget, args=("upload",))
            return
        jobs.forget("upload")
        if job.result is not None and not job.cancelled:
            network, notes = job.result
            state.current().open(network)
            state.current().notices.extend(notes)
            st.rerun()


def _read(name: str, content: bytes, progress: Progress) -> tuple[Network, list[str]]:
    """Read an uploaded file, and return its network and the notes on it."""
    from rotable.files.containers import read_bytes

    notes: list[str] = []
    return read_bytes(name, content, on_note=notes.append), notes


def _paper_levels() -> dict[str, Any]:
    """Show the factors of the paper's experiment, and return the chosen levels."""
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
