"""The Network page, where the user brings files, updates the network from newer ones, and edits its tables."""

from dataclasses import replace
from functools import partial

import streamlit as st

from rotable.base.wording import counted, listed
from rotable.files.containers import to_bytes
from rotable.files.template import template_workbook
from rotable.importing.cautions import cautions_about
from rotable.importing.draft import Draft
from rotable.network.model import Network
from rotable.network.tables import to_data
from rotable.page_models.dropped_files import sort_files
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt, show_refusal
from rotable.pages.ui.data_warnings import show_open_warnings
from rotable.pages.ui.drop import Drop
from rotable.pages.ui.intake import intake
from rotable.pages.ui.look import headline, title
from rotable.pages.ui.overview import show_notes, show_totals, show_warnings
from rotable.pages.ui.picker import network_picker
from rotable.pages.ui.starter import starter_dialog
from rotable.pages.ui.table_editor import fault_list, table_editor
from rotable.pages.ui.text import plain
from rotable.pages.ui.update import offer_undo, update
from rotable.workspace.draft_review import Review
from rotable.workspace.draft_store import DraftStore
from rotable.workspace.later_edits import MergedDraft

DOWNLOADS = {"xlsx": "Excel workbook", "ods": "OpenDocument workbook", "zip": "CSV files, zipped", "json": "JSON"}
MOST_CONFLICTS = 8
MOST_FILES_NAMED = 4
UPDATE = "Update the network in use"
NEW_NETWORK = "Make a new network"

session = st.session_state
workspace = state.current()
if "drafts" not in session:
    session["drafts"] = DraftStore(workspace.folder, workspace.notices.append)
drafts: DraftStore = session["drafts"]


def uploaded(key: str) -> None:
    """Start to read the files in the upload box with this key. They join any exports that are being read."""
    if dropped := session.get(key):  # a browser that reconnects reports an empty box
        files = {file.name: file.getvalue() for file in dropped}
        earlier: Drop | None = session.get("upload")
        leave_upload()
        session.pop("histories for the draft", None)
        is_saved_network = any(name.lower().endswith((".json", ".zip")) for name in files)
        joins = earlier is not None and earlier.previews and not is_saved_network
        session["upload"] = earlier.with_more(files) if earlier and joins else Drop(files)
        session["uploads"] = session.get("uploads", 0) + 1  # empties the box, so that the same file can come again


def leave_upload() -> None:
    """Stop reading the upload, and forget it."""
    if upload := session.pop("upload", None):
        upload.stop()


def use(network: Network, notes: list[str], keeps_changes: bool = False, carried: tuple[str, ...] = ()) -> None:
    """Make a network the baseline, and say so. `carried` names the later edits that were carried into it.

    It waits for the save, because a draft must stay until its network is on disk.
    """
    if keeps_changes:
        dropped = workspace.replace_baseline(network)
    else:
        dropped = list(workspace.scenario.changes)
        workspace.open(network)
    workspace.wait()
    session["notes"] = network.key, notes
    message = f"{network.name or 'The network'} is now in use on every page."
    if carried:
        message += f" It keeps what you typed after starting the draft: the {listed(list(carried))}."
    if dropped:
        message += f" It is without {counted(len(dropped), 'what-if change')} that you had made."
    state.announce(f"{message} To go back, press Undo on What if.")


def take_upload(draft: Draft, review: Review) -> None:
    """Use an upload's network. If it has faults or could not be saved, keep it as the draft."""
    if review.network:
        use(review.network, review.notes)
    drafts.start(None if review.network and not workspace.unsaved else draft, review)
    drop: Drop = session["upload"]
    session["histories for the draft"] = {name: drop.files[name] for name in drop.left_for_later}
    leave_upload()
    if not drafts.draft:
        read_waiting_histories()
    st.rerun()


def read_waiting_histories() -> None:
    """Go on to the histories that were dropped together with the lists from which the network was just made."""
    if histories := session.pop("histories for the draft", None):
        session["upload"] = Drop(histories, follows_lists=True)


def discard_draft() -> None:
    """Drop the draft, and any histories that were waiting for it."""
    session.pop("histories for the draft", None)
    drafts.start(None)


def show_drop(drop: Drop, network: Network) -> None:
    """Show the dropped files as an update of `network` or as a new network. The user can switch between the two."""
    drop.error = None
    drop.status = st.container()
    sorted_files = drop.step("sorting", None, partial(sort_files, network, drop.files))
    if sorted_files is None:
        st.button("Leave these files", on_click=leave_upload)
        return
    drop.is_update = False
    if sorted_files.kinds:
        purposes = [UPDATE, NEW_NETWORK]
        usual = 0 if sorted_files.is_update else 1
        label = "What are these files for?"
        box = {"horizontal": True, "on_change": drop.forget_edits}
        drop.is_update = drop.form.choice(st.radio, "purpose", label, purposes, usual, **box) == UPDATE
    if drop.is_update:
        update(drop, sorted_files, leave_upload)
    else:
        intake(drop, sorted_files, take_upload, leave_upload)


def merged_draft() -> MergedDraft | None:
    """Give the draft's network with the edits that were made after it was started. A draft with faults gives None."""
    if drafts.review is None or drafts.review.network is None:
        return None
    return workspace.merge_draft(drafts.review.network, drafts.started_from)


def use_draft(merged: MergedDraft, keeps_changes: bool) -> None:
    """Make the draft the baseline, and end the draft once that is saved."""
    use(merged.network, drafts.review.notes if drafts.review else [], keeps_changes, merged.carried)
    if not workspace.unsaved:
        drafts.finish()
        read_waiting_histories()


def use_draft_or_ask() -> None:
    """Use the draft at once if that loses nothing. Otherwise have the page ask first."""
    if (merged := merged_draft()) is None:
        return
    if merged.conflicts or workspace.scenario.changes:
        session["must ask about draft"] = True
    else:
        use_draft(merged, keeps_changes=False)


@st.dialog("Before you use this draft")
def ask_before_use() -> None:
    """Ask about later edits that the draft would revert, and about the what-if changes."""
    if (merged := merged_draft()) is None:
        st.rerun()
    if merged.conflicts:
        lines = [f"- {plain(conflict)}" for conflict in merged.conflicts[:MOST_CONFLICTS]]
        if len(merged.conflicts) > MOST_CONFLICTS:
            lines.append(f"- and {len(merged.conflicts) - MOST_CONFLICTS:,} more.")
        st.warning("**Using the draft reverts what was done after you started it.**\n\n" + "\n".join(lines))
        st.caption("Undo on What if brings back the network that is in use now.")
    changes = workspace.scenario.changes
    if changes:
        st.markdown(
            f"You have made {counted(len(changes), 'change')} on the other pages. The draft becomes the "
            "baseline, without them. They can stay on top of it, as changes that you can still undo or reset."
        )
    with st.container(horizontal=True):
        keeps = st.button("Keep them as changes" if changes else "Use the draft anyway", type="primary")
        drops = bool(changes) and st.button("Drop them")
        if st.button("Not now", type="tertiary"):
            st.rerun()
    if keeps or drops:
        attempt(partial(use_draft, merged, keeps))
        st.rerun()


def derive_hands_on() -> None:
    """Replace the draft's turnaround times by the hands-on times that give them."""
    if drafts.draft:
        network, notes = drafts.draft.build(derive_hands_on=True)
        standing = cautions_about(network)  # the new draft's review finds those again, while they hold
        notes = [note for note in notes if note not in standing]
        derived = replace(drafts.draft, data=to_data(network), notes=notes, origins={})
        drafts.start(derived, started_from=drafts.started_from)


@st.dialog("Open a network", width="large")
def open_dialog() -> None:
    """Offer the samples and the user's own networks."""
    network_picker()


def use_started(network: Network) -> None:
    """Use the network that the short form has made."""
    leave_upload()
    use(network, [])


def files(network: Network) -> None:
    """Show the row of controls that upload, open and download networks."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"files {session.get('uploads', 0)}"
        st.file_uploader(
            "Drop your files, first or monthly: parts, stock, removals, repair orders, or a whole network",
            help="Any or all of them, as workbooks, CSV, a zip or JSON. You see what they change before it is applied.",
            accept_multiple_files=True,
            key=key,
            on_change=uploaded,
            args=(key,),
            width=600,
        )
        st.download_button(
            "Template workbook",
            template_workbook,
            "rotable-template.xlsx",
            help="Every column explained, with a worked example.",
            on_click="ignore",
        )
        if st.button("Start from nothing…", help="A short form for a small network"):
            starter_dialog(use_started)
        if st.button("Open…", help="A sample, or a network that you brought earlier"):
            open_dialog()
        with st.popover("Download the network"):
            st.caption("The network in use, with your what-if changes made.")
            for ending, label in DOWNLOADS.items():
                content = partial(to_bytes, network, ending)
                st.download_button(label, content, f"network.{ending}", on_click="ignore", width="stretch")


def draft_status(review: Review) -> None:
    """Show whether the draft has faults, with the buttons that use or discard it."""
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
            at_once = partial(attempt, use_draft_or_ask)
            st.button("Use this network", type="primary", disabled=not review.network, on_click=at_once)
            st.button("Discard draft", on_click=discard_draft)
        if review.faults:
            fault_list(drafts)
    if session.pop("must ask about draft", False):
        ask_before_use()


def tables_of(network: Network) -> Draft:
    """Give a network's tables for the editor. They are cached, because a large network is slow to write out."""
    if session.get("network tables", (None,))[0] is not network:
        session["network tables"] = network, Draft(to_data(network))
    draft: Draft = session["network tables"][1]
    return draft


drafts.catch_up()
network = workspace.scenario.base
name = network.name or "Your network"
if "upload" in session and session["upload"].follows_lists:
    headline("The network is made. Now its history", "Check what your removals and repair orders change, and apply it.")
elif "upload" in session:
    dropped_names = listed(list(session["upload"].files), MOST_FILES_NAMED)
    unchanged = f"Nothing has changed yet. The other pages go on showing {network.name or 'your network'} as it is."
    headline(f"Your files: {dropped_names}", unchanged)
elif drafts.draft:
    headline(f"Draft: {drafts.draft.data.get('name') or 'your network'}", f"The other pages show {name} as it was.")
else:
    sizes = [
        counted(len(network.locations), "location"),
        counted(len(network.items), "item"),
        counted(len(network.shop_names), "repair shop"),
    ]
    headline(f"{name}: {', '.join(sizes)}", "Drop your own or this month's files, or edit its tables below.")
files(workspace.scenario.network)
show_refusal()
if "upload" in session:
    with st.container(border=True, gap="xsmall", key="drop"):
        show_drop(session["upload"], network)
else:
    with st.container(gap="xsmall"):  # always there, so that the editor below keeps its place
        read_for, notes = session.get("notes", (None, []))
        offer_undo()
        if drafts.review:
            draft_status(drafts.review)
        if shown := drafts.review.network if drafts.review else network:
            show_totals(shown)
        if drafts.review:
            notes = drafts.review.notes
        elif read_for != network.key:
            notes = []
        if drafts.review:
            show_warnings(notes)
        else:
            show_open_warnings(network, notes)
        show_notes(notes)
    with st.container(horizontal=True, vertical_alignment="center"):
        without = ", without your what-if changes" if workspace.scenario.changes else ""
        title("The draft's tables" if drafts.draft else f"The network's tables{without}")
        if drafts.has_earlier:
            st.button("Bring back the earlier draft", type="tertiary", on_click=drafts.bring_back)
    with st.container():
        table_editor(drafts, drafts.draft or tables_of(network), workspace.snapshot.network)
