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
from rotable.workspace.draft_review import Review
from rotable.workspace.draft_store import DraftStore

DOWNLOADS = {"xlsx": "Excel workbook", "ods": "OpenDocument workbook", "zip": "CSV files, zipped", "json": "JSON"}

session = st.session_state
workspace = state.current()
if "drafts" not in session:
    session["drafts"] = DraftStore(workspace.folder, workspace.notices.append)
drafts: DraftStore = session["drafts"]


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
    dropped = workspace.replace_baseline(network) if keeps_changes else list(workspace.scenario.changes)
    if not keeps_changes:
        workspace.open(network)
    workspace.wait()
    session["notes"] = network.key, review.notes
    lost = f" It is without {counted(len(dropped), 'what-if change')} that you had made." * bool(dropped)
    state.announce(
        f"{network.name or 'The network'} is now in use on every page.{lost} To go back, press Undo on What if."
    )


def take(draft: Draft, review: Review) -> None:
    use(review)
    drafts.start(None if review.network and not workspace.unsaved else draft, review)
    leave_upload()
    st.rerun()


def use_draft(keeps_changes: bool) -> None:
    if drafts.review and drafts.review.network:
        use(drafts.review, keeps_changes)
        if not workspace.unsaved:
            drafts.finish()


@st.dialog("What about your what-if changes?")
def ask_about_changes() -> None:
    st.markdown(
        f"You have made {counted(len(workspace.scenario.changes), 'change')} on the other pages. The draft becomes the "
        "baseline, without them. They can stay on top of it, as changes that you can still undo or reset."
    )
    with st.container(horizontal=True):
        keeps = st.button("Keep them as changes", type="primary")
        drops = st.button("Drop them")
    if keeps or drops:
        attempt(partial(use_draft, keeps))
        st.rerun()


def derive_hands_on() -> None:
    if drafts.draft:
        network, notes = drafts.draft.build(derive_hands_on=True)
        standing = cautions_about(network)  # the new draft's review finds those again, while they hold
        notes = [note for note in notes if note not in standing]
        drafts.start(replace(drafts.draft, data=to_data(network), notes=notes, origins={}))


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
            at_once = None if workspace.scenario.changes else partial(use_draft, False)
            is_pressed = st.button("Use this network", type="primary", disabled=not review.network, on_click=at_once)
            st.button("Discard draft", on_click=drafts.start, args=(None,))
        if review.faults:
            fault_list(drafts)
    if is_pressed and workspace.scenario.changes:
        ask_about_changes()


def tables_of(network: Network) -> Draft:
    if session.get("tables in hand", (None,))[0] is not network:
        session["tables in hand"] = network, Draft(to_data(network))
    draft: Draft = session["tables in hand"][1]
    return draft


drafts.catch_up()
network = workspace.scenario.base
name = network.name or "Your network"
if "upload" in session:
    headline("Your file", f"Until you make a network from it, the other pages go on showing {name}.")
elif drafts.draft:
    headline(f"Draft: {drafts.draft.data.get('name') or 'your network'}", f"The other pages show {name} as it was.")
else:
    sizes = (len(network.locations), "location"), (len(network.items), "item"), (len(network.shop_names), "repair shop")
    headline(f"{name}: {', '.join(counted(*size) for size in sizes)}", "Edit its tables below, or bring your own data.")
files(workspace.scenario.network)
show_refusal()
if "upload" in session:
    intake(session["upload"], take, leave_upload)
else:
    with st.container(gap="xsmall"):  # always there, so that the editor below keeps its place
        read_for, notes = session.get("notes", (None, []))
        if drafts.review:
            draft_status(drafts.review)
        if shown := drafts.review.network if drafts.review else network:
            show_totals(shown)
        notes = drafts.review.notes if drafts.review else notes if read_for == network.key else []
        show_warnings(notes)
        show_notes(notes)
        if not drafts.draft:
            histories()
    with st.container(horizontal=True, vertical_alignment="center"):
        without = ", without your what-if changes" * bool(workspace.scenario.changes)
        title("The draft's tables" if drafts.draft else f"The network's tables{without}")
        if drafts.has_earlier:
            st.button("Bring back the earlier draft", type="tertiary", on_click=drafts.bring_back)
    with st.container():
        table_editor(drafts, drafts.draft or tables_of(network), network.key)
