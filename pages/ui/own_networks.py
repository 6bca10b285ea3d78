"""The list of the user's own networks, with buttons to open and to delete each."""

from functools import partial

import streamlit as st

from rotable.base.wording import counted
from rotable.pages.ui import state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.look import title
from rotable.pages.ui.text import plain
from rotable.workspace.own_networks import OwnNetwork, edition_labels

TO_DELETE = "network to delete"
ROWS_WITHOUT_SCROLLING = 3
LIST_HEIGHT = 270


def own_network_list() -> bool:
    """Show the list in a dialog, and say whether it has any entry."""
    store = state.current().own_networks
    for fault in store.unreadable():
        st.warning(plain(fault))
    entries = store.listed()
    if not entries:
        return False
    title("Your networks")
    editions = edition_labels(entries)
    height = LIST_HEIGHT if len(entries) > ROWS_WITHOUT_SCROLLING else None
    with st.container(height=height or "content", border=False, gap="xsmall", key="own-networks"):
        for entry in entries:
            name = _name(entry, editions.get(entry.id))
            with st.container(border=True, horizontal=True, vertical_alignment="center", gap="xsmall"):
                if st.session_state.get(TO_DELETE) == entry.id:
                    _confirm_deletion(entry, name)
                else:
                    _row(entry, name)
    return True


def _row(entry: OwnNetwork, name: str) -> None:
    workspace = state.current()
    changed_at = entry.changed_at.astimezone()
    details = f"{counted(entry.items, 'item')}, {counted(entry.locations, 'location')}. "
    details += f"Last changed {changed_at.day} {changed_at:%B %Y, %H:%M}."
    if entry.network == workspace.snapshot.network:
        details += " In use now."
    st.markdown(f"{name}  \n{plain(details)}", width="stretch")
    st.button("Delete…", key=f"delete {entry.id}", type="tertiary", on_click=_ask_about, args=(entry.id,))
    if st.button("Open", key=f"open own {entry.id}"):
        attempt(partial(workspace.open_own, entry))
        st.rerun()


def _confirm_deletion(entry: OwnNetwork, name: str) -> None:
    question = f"Delete {name}, with the costs typed into it? Saved scenarios keep their own copy."
    st.markdown(question, width="stretch")
    st.button("Delete it", key=f"confirm {entry.id}", on_click=state.current().delete_own, args=(entry,))
    st.button("Keep it", key=f"keep {entry.id}", type="primary", on_click=_ask_about, args=(None,))


def _ask_about(id: str | None) -> None:
    st.session_state[TO_DELETE] = id


def _name(entry: OwnNetwork, edition: str | None) -> str:
    """Give an entry's name as Markdown, with its edition if other entries have the same name."""
    name = f"**{plain(entry.name or 'Your network')}**"
    return f"{name}, {edition}" if edition else name
