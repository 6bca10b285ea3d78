"""Give the pages access to the visitor's workspace. No page gets it in any other way."""

import os
from functools import cache
from pathlib import Path
from threading import Lock
from weakref import WeakValueDictionary

import streamlit as st

from rotable.importing.questions import without_keywords
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.pages.ui.text import plain
from rotable.samples import OPENING_SAMPLE, SAMPLES, load_sample
from rotable.workspace.folders import is_shared, is_token, new_token, workspace_folder
from rotable.workspace.workspace import Workspace

TOKEN = "visitor"

# A visitor's work stays in memory only while one of their sessions holds it.
_in_use: WeakValueDictionary[Path, Workspace] = WeakValueDictionary()
_lock = Lock()


def current() -> Workspace:
    """Give the workspace of this tab's user, and open it on first use."""
    if "workspace" not in st.session_state:
        token = _token()
        st.session_state["token"] = token
        with _lock:
            folder = workspace_folder(token)
            st.session_state["workspace"] = _visitor_workspace(folder) if token else _own_workspace(folder)
    workspace: Workspace = st.session_state["workspace"]
    return workspace


def is_visitor() -> bool:
    """Say whether the server is shared, so that the page's address is the key to this work."""
    current()
    return st.session_state["token"] is not None


def restore() -> None:
    """Bring the workspace up to date, and show its messages. Call it at the top of every page."""
    workspace = current()
    workspace.catch_up()
    if is_visitor() and st.query_params.get(TOKEN) != st.session_state["token"]:
        st.query_params[TOKEN] = st.session_state["token"]  # a page switch clears it
    if message := st.session_state.pop("announcement", None):
        st.toast(plain(message))
    # Keeps its place when empty, so that what follows is not drawn afresh.
    notices = st.empty()
    if workspace.notices or workspace.unsaved or workspace.unread:
        with notices.container(gap="xsmall"):
            _show_notices(workspace)


def announce(message: str) -> None:
    """Show a short message at the page's next run."""
    st.session_state["announcement"] = message


def _show_notices(workspace: Workspace) -> None:
    if workspace.unread:
        st.error(
            f"Nothing is being saved: {plain(workspace.unread)}. "
            "It is left as it is, and comes back once it can be read. "
            + plain("Check the data folder's permissions, or name another folder in ROTABLE_DATA_DIR.")
        )
    elif workspace.unsaved:
        st.error(
            f"Your latest changes are not saved: {plain(workspace.unsaved)}. "
            "They last while the server runs, and what was saved before is intact. "
            "Free some space or check the data folder's permissions, and saving resumes."
        )
    if workspace.notices:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("  \n".join(plain(without_keywords(notice)) for notice in workspace.notices))
            st.button("Dismiss", on_click=workspace.notices.clear)


def _token() -> str | None:
    """Give the visitor's token from the page's address, or a new one. The local user has none."""
    if not is_shared(st.get_option("server.address"), st.context.ip_address, st.context.headers):
        return None
    given = st.query_params.get(TOKEN, "")
    return given if is_token(given) else new_token()


@cache
def _own_workspace(folder: Path) -> Workspace:
    """Open the local user's workspace. It is cached, so a network named at the start is opened only once."""
    workspace = Workspace(folder, _opening)
    if isinstance(named := _named_network(), Network):
        workspace.start_on(named, is_sample=os.environ["ROTABLE_NETWORK"] in SAMPLES)
    elif named is not None:
        workspace.notices.append(f"The network named at the start did not open. {named}")
    return workspace


def _visitor_workspace(folder: Path) -> Workspace:
    """Give a visitor's workspace, which all their tabs share."""
    workspace = _in_use.get(folder) or Workspace(folder, _opening)
    _in_use[folder] = workspace
    return workspace


def _opening() -> Network:
    """Give the network that a user without saved work starts with."""
    named = _named_network()
    return named if isinstance(named, Network) else load_sample(OPENING_SAMPLE)


def _named_network() -> Network | NetworkError | None:
    """Give the network that was named at the start, the error from loading it, or None if none was named."""
    name = os.environ.get("ROTABLE_NETWORK")
    return _load(name) if name else None


@cache
def _load(name: str) -> Network | NetworkError:
    from rotable.files.containers import load  # the readers are slow to import

    try:
        return load(name)
    except NetworkError as error:
        return error
