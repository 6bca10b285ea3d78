"""How do I get my data in?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from rotable.base.wording import counted
from rotable.files.containers import to_bytes
from rotable.files.template import template_workbook
from rotable.importing.cautions import cautions_about
from rotable.importing.draft import Draft
from rotable.network.model import Network
from rotable.network.tables import to_data
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.histories import histories
from rotable.pages.ui.intake import Upload, intake
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.overview import show_notes, show_totals, show_warnings
from rotable.pages.ui.picker import sample_picker
from rotable.pages.ui.table_editor import fault_list, table_editor
from rotable.workspace.draft_store import DraftStore
from rotable.workspace.editing import Review

DOWNLOADS = {"xlsx": "Excel workbook", "ods": "OpenDocument workbook", "zip": "CSV files, zipped", "json": "JSON"}

session = st.session_state
work = state.current()
if "desk" not in session:
    session["desk"] = DraftStore(work.folder, work.notices.append)
desk: DraftStore = session["desk"]


def uploaded(key: str) -> None:
    if files := session.get(key):  # a browser that reconnects reports an empty box
        leave_upload()
        session["upload"] = Upload({file.name: file.getvalue() for file in files})
        session["uploads"] = session.get("uploads", 0) + 1  # empties the box, so that the same file can come again


def leave_upload() -> None:
    if upload := session.pop("upload", None):
        upload.stop()


def use(review: Review, keeps_changes: bool = False) -> None:
    """Waits for the save, since a draft must stay until what it has become is on disk."""
    if (network := review.network) is None:
        return
    dropped = work.replace_baseline(network) if keeps_changes else list(work.scenario.changes)
    if not keeps_changes:
        work.open(network)
    work.wait()
    session["notes"] = network.key, review.notes
    lost = f" It is without {counted(len(dropped), 'what-if change')} that you had made." * bool(dropped)
    state.announce(
        f"{network.name or 'The network'} is now in use on every page.{lost} To go back, press Undo on What if."
    )


def take(draft: Draft, review: Review) -> None:
    use(review)
    desk.start(None if review.network and not work.unsaved else draft, review)
    leave_upload()
    st.rerun()


def use_draft(keeps_changes: bool) -> None:
    if desk.review and desk.review.network:
        use(desk.review, keeps_changes)
        if not work.unsaved:
            desk.finish()


@st.dialog("What about your what-if changes?")
def ask_about_changes() -> None:
    st.markdown(
        f"You have made {counted(len(work.scenario.changes), 'change')} on the other pages. The draft becomes the "
        "baseline, without them. They can stay on top of it, as changes that you can still undo or reset."
    )
    with st.container(horizontal=True):
        keeps = st.button("Keep them as changes", type="primary")
        drops = st.button("Drop them")
    if keeps or drops:
        attempt(partial(use_draft, keeps))
        st.rerun()


def derive_hands_on() -> None:
    if desk.draft:
        network, notes = desk.draft.build(derive_hands_on=True)
        standing = cautions_about(network)  # the new draft's review finds those again, while they hold
        notes = [note for note in notes if note not in standing]
        desk.start(replace(desk.draft, data=to_data(network), notes=notes, origins={}))


@st.dialog("Samples", width="large")
def samples() -> None:
    sample_picker()


def files(network: Network) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"files {session.get('uploads', 0)}"
        st.file_uploader(
            "Drop a parts list, with its stock list, or a whole network: workbooks, CSV, a zip or JSON",
            accept_multiple_files=True,
            key=key,
            on_change=uploaded,
            args=(key,),
            width=620,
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
                if st.button("Derive hands-on times", type="primary", help=meaning):
                    with st.spinner("Deriving"):
                        attempt(derive_hands_on)
                    st.rerun()
            at_once = None if work.scenario.changes else partial(use_draft, False)
            is_pressed = st.button("Use this network", type="primary", disabled=not review.network, on_click=at_once)
            st.button("Discard draft", on_click=desk.start, args=(None,))
        if review.faults:
            fault_list(desk)
    if is_pressed and work.scenario.changes:
        ask_about_changes()


def tables_in_hand(network: Network) -> Draft:
    if session.get("tables in hand", (None,))[0] is not network:
        session["tables in hand"] = network, Draft(to_data(network))
    draft: Draft = session["tables in hand"][1]
    return draft


desk.catch_up()
network = work.scenario.base
name = network.name or "Your network"
if "upload" in session:
    headline("Your file", f"Until you make a network from it, the other pages go on showing {name}.")
elif desk.draft:
    headline(f"Draft: {desk.draft.data.get('name') or 'your network'}", f"The other pages show {name} as it was.")
else:
    sizes = (len(network.locations), "location"), (len(network.items), "item"), (len(network.shop_names), "repair shop")
    headline(f"{name}: {', '.join(counted(*size) for size in sizes)}", "Edit its tables below, or bring your own data.")
files(work.scenario.network)
show_refusal()
if "upload" in session:
    intake(session["upload"], take, leave_upload)
else:
    with st.container(gap="xsmall"):  # always there, so that the editor below keeps its place
        read_for, notes = session.get("notes", (None, []))
        if desk.review:
            draft_status(desk.review)
        if shown := desk.review.network if desk.review else network:
            show_totals(shown)
        notes = desk.review.notes if desk.review else notes if read_for == network.key else []
        show_warnings(notes)
        show_notes(notes)
        if not desk.draft:
            histories()
    with st.container(horizontal=True, vertical_alignment="center"):
        without = ", without your what-if changes" * bool(work.scenario.changes)
        title("The draft's tables" if desk.draft else f"The network's tables{without}")
        if desk.has_earlier:
            st.button("Bring back the earlier draft", type="tertiary", on_click=desk.bring_back)
    with st.container():
        table_editor(desk, desk.draft or tables_in_hand(network), network.key)
