"""The one way that a page gets or changes the visitor's work."""

import os
from functools import cache
from pathlib import Path
from threading import Lock
from weakref import WeakValueDictionary

import streamlit as st

from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.pages.ui.text import plain
from rotable.samples import OPENING_SAMPLE, load_sample
from rotable.workspace.folders import is_shared, is_token, new_token, workspace_folder
from rotable.workspace.workspace import Workspace

TOKEN = "visitor"

# A visitor's work stays in memory only while one of their sessions holds it.
_in_use: WeakValueDictionary[Path, Workspace] = WeakValueDictionary()
_lock = Lock()


def current() -> Workspace:
    if "work" not in st.session_state:
        token = st.session_state["token"] = _token()
        with _lock:
            folder = workspace_folder(token)
            st.session_state["work"] = _visitors_work(folder) if token else _own_work(folder)
    work: Workspace = st.session_state["work"]
    return work


def is_visitor() -> bool:
    """Whether the server is shared, so that the page's address is the key to this work."""
    current()
    return st.session_state["token"] is not None


def restore() -> None:
    """At the top of every page: find the visitor's work, and say what they should know about its files."""
    work = current()
    work.catch_up()
    if is_visitor() and st.query_params.get(TOKEN) != st.session_state["token"]:
        st.query_params[TOKEN] = st.session_state["token"]  # a page switch clears it
    if news := st.session_state.pop("announcement", None):
        st.toast(plain(news))
    # Keeps its place when empty, so that what follows is not drawn afresh.
    notices = st.empty()
    if work.notices or work.unsaved or work.unread:
        with notices.container(gap="xsmall"):
            _show_notices(work)


def announce(news: str) -> None:
    """Say something in passing, once the page has been redrawn."""
    st.session_state["announcement"] = news


def _show_notices(work: Workspace) -> None:
    if work.unread:
        st.error(
            f"Nothing is being saved: {plain(work.unread)}. It is left as it is, and comes back once it can be read. "
            + plain("Check the data folder's permissions, or name another folder in ROTABLE_DATA_DIR.")
        )
    elif work.unsaved:
        st.error(
            f"Your latest changes are not saved: {plain(work.unsaved)}. They last while the server runs, and what was "
            "saved before is intact. Free some space or check the data folder's permissions, and saving resumes."
        )
    if work.notices:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("  \n".join(plain(notice) for notice in work.notices))
            st.button("Dismiss", on_click=work.notices.clear)


def _token() -> str | None:
    if not is_shared(st.get_option("server.address"), st.context.ip_address, st.context.headers):
        return None
    given = st.query_params.get(TOKEN, "")
    return given if is_token(given) else new_token()


@cache
def _own_work(folder: Path) -> Workspace:
    """Made once a server start, which is how often a network named at the start is opened."""
    work = Workspace(folder, _opening)
    if isinstance(named := _named_network(), Network):
        work.start_on(named)
    elif named is not None:
        work.notices.append(f"The network named at the start did not open. {named}")
    return work


def _visitors_work(folder: Path) -> Workspace:
    work = _in_use[folder] = _in_use.get(folder) or Workspace(folder, _opening)
    return work


def _opening() -> Network:
    named = _named_network()
    return named if isinstance(named, Network) else load_sample(OPENING_SAMPLE)


def _named_network() -> Network | NetworkError | None:
    name = os.environ.get("ROTABLE_NETWORK")
    return _load(name) if name else None


@cache
def _load(name: str) -> Network | NetworkError:
    from rotable.files.containers import load  # the readers are slow to import

    try:
        return load(name)
    except NetworkError as error:
        return error
