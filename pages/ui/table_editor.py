"""The editor for the network's tables. It shows a window of rows at a time, and marks the rows with faults."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from rotable.base.wording import counted
from rotable.formats.workbook_writing import explanation
from rotable.importing.draft import Draft
from rotable.importing.headings import COLUMNS
from rotable.network.schema import SETTINGS, TABLES
from rotable.page_models.table_editing import (
    Window,
    as_text,
    explained,
    find_rows,
    row_numbers,
    unused_columns,
    with_setting,
)
from rotable.pages.ui import state
from rotable.pages.ui.controls import bound_to
from rotable.pages.ui.text import plain
from rotable.workspace.draft_store import DraftStore

WINDOW_ROWS = 200
MOST_FAULTS = 50
FAULTS_WITHOUT_SCROLLING = 5
ROWS_WITHOUT_SCROLLING = 10
SHORT_TABLE_ROWS = 12
"""A table of up to this many rows can be seen at a glance, so it opens with all its rows even if some have faults."""
TYPE_TABLES = ("fleets", "fits")
"""The tables that only a network with several types of system needs. They are offered beside its locations."""
BASELINE = "editor baseline"
"""The session's key for the digest of the network that was in use when the editor was last drawn."""
ROW = "Row "
FAULT = "Fault "
"""The headings of the editor's own columns end in a space, so that they differ from every column of the user's."""


@dataclass
class _Drawn:
    """The input of the grid on screen. It is kept fixed, because Streamlit's editor loses its edits if that changes."""

    view: tuple[object, ...]
    window: Window
    marks: list[str]
    key: str


def fault_list(drafts: DraftStore) -> None:
    """List the draft's faults, with those of the open table first."""
    assert drafts.draft and drafts.review
    faults = drafts.review.faults
    table = st.session_state.get("table")
    first = sorted(faults, key=lambda fault: fault.table != table)[:MOST_FAULTS]
    lines = [f"- **{plain(place)}:** {plain(advice)}" for place, advice in (explained(drafts.draft, f) for f in first)]
    if len(faults) > MOST_FAULTS:
        lines.append(f"- and {len(faults) - MOST_FAULTS:,} more, which appear as you mend these.")
    with st.container(height=152 if len(faults) > FAULTS_WITHOUT_SCROLLING else "content", border=False, key="faults"):
        st.markdown("\n".join(lines))


def table_editor(drafts: DraftStore, draft: Draft, baseline: str) -> None:
    """Show the editor. `draft` is the store's draft, or else the tables of the network with the digest `baseline`."""
    st.session_state[BASELINE] = baseline
    faults = drafts.review.faults if drafts.review else ()
    if st.session_state.get("editor revision") != drafts.revision or "table" not in st.session_state:
        st.session_state["editor revision"] = drafts.revision
        st.session_state["table"] = faults[0].table if faults else st.session_state.get("table", "items")
    faulty = {fault.table for fault in faults}
    has_types = any(draft.data.get(name) or name in faulty for name in TYPE_TABLES)
    shows_types = has_types or st.session_state["table"] in TYPE_TABLES
    with st.container(horizontal=True, vertical_alignment="center"):
        table = st.segmented_control(
            "Table",
            [*(name for name in TABLES if shows_types or name not in TYPE_TABLES), SETTINGS.name],
            required=True,
            format_func=lambda name: f"{name.capitalize()} ⚠" if name in faulty else name.capitalize(),
            key="table",
            label_visibility="collapsed",
        )
        if table == "locations" and not shows_types:
            opens = partial(st.session_state.__setitem__, "table", TYPE_TABLES[0])
            st.button("Several types of system?", type="tertiary", on_click=opens)
    if table == SETTINGS.name:
        _settings(drafts, draft)
    elif table:
        _table(drafts, draft, table, baseline)


def _edit(drafts: DraftStore, draft: Draft) -> None:
    """Save an edited draft, unless another tab has changed the draft meanwhile."""
    if drafts.catch_up():
        state.announce("The draft was changed in another tab, so that edit was not made.")
    else:
        drafts.edit(draft, st.session_state[BASELINE])


def _edit_setting(drafts: DraftStore, draft: Draft, name: str, typed: str | None) -> None:
    _edit(drafts, with_setting(draft, name, typed))


def _settings(drafts: DraftStore, draft: Draft) -> None:
    """Show a box for each of the network's settings."""
    for name, column in SETTINGS.columns.items():
        if name == "format":
            continue
        text = as_text(draft.data.get(name))
        box = bound_to(f"setting {name}", text, partial(_edit_setting, drafts, draft, name))
        box |= {"help": plain(explanation(column)), "width": 700}
        label = name.replace("_", " ").capitalize()
        if column.choices:
            options = list(dict.fromkeys(["", *column.choices, text]))
            index = options.index(box.pop("value"))
            st.selectbox(label, options, index, lambda choice: choice or "By the number of systems", **box)
        else:
            text_box = st.text_area if name == "description" else st.text_input
            text_box(label, placeholder=as_text(column.default), **box)


def _table(drafts: DraftStore, draft: Draft, table: str, baseline: str) -> None:
    """Show a table's search and filters, and the grid of the rows that pass them."""
    rows = draft.data.get(table) or []
    faulty = drafts.review.faulty_columns(table) if drafts.review else {}
    places = sorted({row["location"] for row in rows if isinstance(row.get("location"), str)} - {""})
    hidden: dict[str, Any] = {"label_visibility": "collapsed", "width": 230}
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input("Search", key=f"search {table}", placeholder="Search this table", **hidden)
        place = None
        if len(places) > 1 and table != "locations":
            place = st.selectbox("Location", places, None, key=f"at {table}", placeholder="Any location", **hidden)
        only_faults = bool(faulty) and st.toggle("Only rows with faults", _opens_on_faults(drafts, table, len(rows)))
        added = _added_columns(table, unused_columns(draft, table))
        found = [index for index in find_rows(rows, search, place) if not only_faults or index in faulty]
        start = 0
        if len(found) > WINDOW_ROWS:
            pages = math.ceil(len(found) / WINDOW_ROWS)
            page = st.number_input(
                "Page", 1, pages, key=f"page {table} {pages}", width=140, label_visibility="collapsed"
            )
            start = (page - 1) * WINDOW_ROWS
        shown = found[start : start + WINDOW_ROWS]
        part = f"{start + 1:,} to {start + len(shown):,} of " if len(shown) < len(found) else ""
        among = f" among {len(rows):,}" if len(found) < len(rows) else ""
        st.caption(f"{part}{counted(len(found), 'row')}{among}")
    window = Window(draft, table, shown, added)
    _grid(drafts, window, (baseline, drafts.revision, table, search, place, only_faults, start, window.columns), faulty)
    st.caption(
        f"{TABLES[table].description} Double-click a cell to edit it, and point at a heading for its meaning. "
        "Add a row at the bottom; tick a row and press Delete to remove it."
    )


def _added_columns(table: str, spare: list[str]) -> list[str]:
    """Offer the unused columns, and return those that the user has ticked."""
    if not spare:
        return []
    with st.popover("More columns"):
        columns = TABLES[table].columns
        return [
            name
            for name in spare
            if st.checkbox(plain(f"{name}: {columns[name].description}"), key=f"show {table} {name}", width=520)
        ]


def _opens_on_faults(drafts: DraftStore, table: str, rows: int) -> bool:
    """Say whether to show only faulty rows at first. That suits a long table just read, but not a fault just typed."""
    slot = f"opens on faults {table}"
    if st.session_state.get(slot, (None,))[0] != drafts.revision:
        drawn: _Drawn | None = st.session_state.get("drawn grid")
        st.session_state[slot] = (
            drafts.revision,
            rows > SHORT_TABLE_ROWS and not (drawn and drawn.view[1:3] == (drafts.revision, table)),
        )
    return bool(st.session_state[slot][1])


def _grid(drafts: DraftStore, window: Window, view: tuple[object, ...], faulty: dict[int, list[str]]) -> None:
    """Show the editable grid. `view` stands for everything that decides its rows and columns."""

    def marks(shown: list[int]) -> list[str]:
        return [f"⚠ {', '.join(faulty[index])}" if index in faulty else "" for index in shown]

    drawn: _Drawn | None = st.session_state.get("drawn grid")
    edits = st.session_state.get(drawn.key) if drawn else None
    is_outdated = drawn is None or edits is None or drawn.view != view or bool(edits["deleted_rows"])
    if drawn is None or is_outdated or drawn.marks != marks(drawn.window.shown):
        st.session_state["grids"] = st.session_state.get("grids", 0) + 1
        drawn = _Drawn(view, window, marks(window.shown), f"grid-{st.session_state['grids']}")
        st.session_state["drawn grid"] = drawn
    window = drawn.window
    key = drawn.key

    def changed() -> None:
        made = st.session_state[key]
        _edit(drafts, window.edited(made["edited_rows"], made["added_rows"], made["deleted_rows"]))

    numbers = row_numbers(window.draft, window.table)
    columns = COLUMNS[window.table]
    lead = {ROW: [str(numbers[index]) for index in window.shown]} | ({FAULT: drawn.marks} if any(drawn.marks) else {})
    layout = {
        name: st.column_config.TextColumn(
            help=plain(explanation(column)), alignment="right" if column.is_numeric else "left"
        )
        for name, column in columns.items()
    }
    st.data_editor(
        pd.DataFrame(lead | window.texts(), dtype="string"),
        key=key,
        on_change=changed,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        disabled=[ROW, FAULT],
        height="content" if len(window.shown) <= ROWS_WITHOUT_SCROLLING else 423,
        column_config={**layout, ROW: st.column_config.TextColumn(width=60, pinned=True, alignment="right")},
    )
