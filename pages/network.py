"""How do I get my data in?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from rotable.base.wording import counted
from rotable.files.containers import to_bytes
from rotable.files.intake.draft import Draft
from rotable.files.intake.reading import open_uploads
from rotable.files.template import template_workbook
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.tables import to_data
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.intake import intake
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.picker import sample_picker
from rotable.pages.ui.table_editor import fault_list, table_editor
from rotable.pages.ui.text import plain, show_error
from rotable.workspace.desk import Desk
from rotable.workspace.editing import Review

DOWNLOADS = {"xlsx": "Excel workbook", "ods": "OpenDocument workbook", "zip": "CSV files, zipped", "json": "JSON"}

session, work = st.session_state, state.current()
if "desk" not in session:
    session["desk"] = Desk(work.folder, work.notices.append)
desk: Desk = session["desk"]


def uploaded(key: str) -> None:
    session["uploads"] = session.get("uploads", 0) + 1  # empties the box, so that the same file can come again
    try:
        session["contents"] = open_uploads({file.name: file.getvalue() for file in session[key]})
    except NetworkError as error:
        session["unread"] = error


def use(network: Network, notes: list[str]) -> None:
    work.open(network)
    session["notes"] = network.key, notes
    state.announce(f"{network.name or 'The network'} is now in use on every page. To go back, press Undo on What if.")


def take(draft: Draft) -> None:
    review = Review.of(draft)
    desk.start(None if review.network else draft, review)
    if review.network:
        use(review.network, review.notes)
    del session["contents"]
    st.rerun()


def use_draft() -> None:
    if desk.review and desk.review.network:
        use(desk.review.network, desk.review.notes)
        desk.finish()


def derive_hands_on() -> None:
    if desk.draft:
        network, notes = desk.draft.build(derive_hands_on=True)
        desk.start(replace(desk.draft, data=to_data(network), notes=notes, origins={}))


@st.dialog("Samples", width="large")
def samples() -> None:
    sample_picker()


def files(network: Network) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"files {session.get('uploads', 0)}"
        st.file_uploader(
            "Drop a parts list or a whole network: a workbook, CSV files, a zip or JSON",
            accept_multiple_files=True,
            key=key,
            on_change=uploaded,
            args=(key,),
            width=560,
        )
        st.download_button(
            "Template workbook",
            template_workbook,
            "rotable-template.xlsx",
            help="Every column explained, with a worked example.",
            on_click="ignore",
        )
        if st.button("Samples…"):
            samples()
        with st.popover("Download the network"):
            st.caption("The network in use, with your what-if changes made.")
            for ending, label in DOWNLOADS.items():
                content = partial(to_bytes, network, ending)
                st.download_button(label, content, f"network.{ending}", on_click="ignore", width="stretch")


def draft_status(review: Review) -> None:
    with st.container(border=True, gap="xsmall", key="draft"):
        with st.container(horizontal=True, vertical_alignment="center"):
            if review.faults:
                st.markdown(f"**:red[Your draft has {counted(len(review.faults), 'fault')}.]** Mend the cells below.")
            else:
                st.markdown("**Your draft has no faults.** The other pages show it once you use it.")
            st.space("stretch")
            if review.needs_hands_on:
                meaning = "Finds the hands-on times that, with their queue, give your turnaround times."
                st.button(
                    "Derive hands-on times", type="primary", help=meaning, on_click=attempt, args=(derive_hands_on,)
                )
            st.button("Use this network", type="primary", disabled=review.network is None, on_click=use_draft)
            st.button("Discard draft", on_click=desk.start, args=(None,))
        if review.faults:
            fault_list(desk)


def warn_of_overload(network: Network) -> None:
    try:
        require_capacity(network)
    except NetworkError as error:
        st.warning("  \n".join(plain(f"{fault.problem} {fault.fix}") for fault in error.faults[:5]))


def show_notes(notes: list[str], is_open: bool) -> None:
    if notes:
        with st.expander(f"How your file was read: {counted(len(notes), 'note')}", expanded=is_open):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes[:200]))


def tables_in_hand(network: Network) -> Draft:
    if session.get("tables in hand", (None,))[0] is not network:
        session["tables in hand"] = network, Draft(to_data(network))
    draft: Draft = session["tables in hand"][1]
    return draft


desk.catch_up()
network = work.scenario.network
name = network.name or "Your network"
if "contents" in session:
    headline("Your file", f"Until you make a network from it, the other pages go on showing {name}.")
elif desk.draft:
    headline(f"Draft: {desk.draft.data.get('name') or 'your network'}", f"The other pages show {name} as it was.")
else:
    sizes = (len(network.locations), "location"), (len(network.items), "item"), (len(network.shop_names), "repair shop")
    headline(f"{name}: {', '.join(counted(*size) for size in sizes)}", "Edit its tables below, or bring your own data.")
files(network)
show_refusal()
with st.empty():
    if "unread" in session:
        show_error(session.pop("unread"))
if "contents" in session:
    intake(session["contents"], str(session["uploads"]), take, lambda: session.pop("contents", None))
else:
    with st.container():  # always there, so that the editor below keeps its place
        read_for, notes = session.get("notes", (None, []))
        if desk.review:
            draft_status(desk.review)
        if shown := desk.review.network if desk.review else network:
            warn_of_overload(shown)
        notes = desk.review.notes if desk.review else notes if read_for == work.scenario.base.key else []
        show_notes(notes, is_open=not (desk.review and desk.review.faults))
    with st.container(horizontal=True, vertical_alignment="center"):
        title(
            "The draft's tables"
            if desk.draft
            else "The network's tables" + ", with your changes" * bool(work.scenario.changes)
        )
        if desk.has_earlier:
            st.button("Bring back the earlier draft", type="tertiary", on_click=desk.bring_back)
    with st.container():
        table_editor(desk, desk.draft or tables_in_hand(network), network.key)
