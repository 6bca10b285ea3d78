"""The editor of a file's mapping: what each column holds, which rows count, what the codes mean, and the encoding.

It is the same for parts lists, stock lists, removals and repair orders. The file's first rows are shown below it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from rotable.base.wording import shortened
from rotable.importing.mapping import BY_CONTENT, FileKind, Preview
from rotable.page_models.mapping_edits import (
    ENCODINGS,
    KIND_NAMES,
    LISTS,
    code_options,
    counting_values,
    meaning_label,
    meaning_options,
    values_in,
)
from rotable.pages.ui.controls import bound_to
from rotable.pages.ui.drop import Drop
from rotable.pages.ui.text import plain

MOST_COLUMNS = 40
"""The columns that get a box at once. More would make the page slow, so the others are picked by name."""
MOST_REPEATED = 3
"""Of the columns that are headed by a month or a part number, only this many get a box at once."""
MOST_CODES = 24
BOX_WIDTH = 240
ROW_HEIGHT = 28
SHOWN_ROWS = 5


def mapping_editors(drop: Drop, kinds: Sequence[FileKind], is_open: bool) -> None:
    """Show an editor for each of these kinds of file, in tabs. `is_open` says whether they start unfolded."""
    if not kinds:
        return
    with st.expander("How the files are read: columns, rows and encoding", expanded=is_open):
        for kind, tab in zip(kinds, st.tabs([KIND_NAMES[kind] for kind in kinds]), strict=True):
            with tab:
                if kind in drop.previews:
                    _editor(drop, drop.previews[kind])
                else:
                    _encoding(drop, kind, None)


def value_label(value: str) -> str:
    """Give the text by which a list of options shows a cell's value."""
    return value or "(empty)"


def _editor(drop: Drop, preview: Preview) -> None:
    """Show every part of one file's mapping, above its first rows."""
    st.markdown(f"**What each column of {plain(preview.label)} holds.** Correct any that is wrong.")
    _columns(drop, preview)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _rows(drop, preview)
        _encoding(drop, preview.mapping.kind, preview.mapping.encoding)
        _codes(drop, preview)
    st.dataframe(preview.first_rows.head(SHOWN_ROWS), hide_index=True, row_height=ROW_HEIGHT)


def _select(
    drop: Drop, name: str, label: str, options: list[str], now: str | None, take: Callable[[str], None]
) -> None:
    """Show a select box that follows the mapping, and calls `take` with the user's pick."""
    index = options.index(now) if now in options else None
    binding = bound_to(f"{name} {drop.form.key}", now, take, index=index)
    st.selectbox(plain(shortened(label)), options, width=BOX_WIDTH, placeholder="Not known", **binding)


def _columns(drop: Drop, preview: Preview) -> None:
    """Show a box for the meaning and unit of each column."""
    columns = preview.mapping.columns
    repeated = [heading for heading, meaning in columns.items() if meaning and meaning.column in BY_CONTENT]
    folded_away = set(repeated[MOST_REPEATED:])
    shown = [heading for heading in columns if heading not in folded_away][:MOST_COLUMNS]
    with st.container(horizontal=True):
        for heading in shown:
            _column(drop, preview, heading)
        if others := [heading for heading in columns if heading not in shown]:
            key = f"other column {preview.mapping.kind} {drop.form.key}"
            if picked := st.selectbox(
                f"One of the other {len(others):,} columns", others, None, key=key, width=BOX_WIDTH
            ):
                _column(drop, preview, picked)


def _column(drop: Drop, preview: Preview, heading: str) -> None:
    kind = preview.mapping.kind
    own = drop.edits.meaning_of(preview, heading)
    options = meaning_options(preview, heading, own)

    def take(label: str) -> None:
        drop.edits.set_meaning(kind, heading, options[label])

    _select(drop, f"holds {kind} {heading}", heading, list(options), meaning_label(preview, own), take)


def _rows(drop: Drop, preview: Preview) -> None:
    """Show the columns that select rows, and for each the values that count."""
    kind = preview.mapping.kind
    selections = drop.edits.selections(preview)
    candidates = [heading for heading, values in preview.values.items() if len(values) > 1]

    def take_columns(headings: list[str]) -> None:
        for heading in selections.keys() - headings:
            drop.edits.set_rows(kind, heading, None)
        for heading in set(headings) - selections.keys():
            drop.edits.set_rows(kind, heading, counting_values(preview, heading))

    st.multiselect(
        "Choose the rows by",
        list(dict.fromkeys([*selections, *candidates])),
        placeholder="No column",
        help="Pick a column such as a status. Then keep only those of its values whose rows count.",
        width=BOX_WIDTH,
        **bound_to(f"selects {kind} {drop.form.key}", list(selections), take_columns, default=list(selections)),
    )
    for heading, values in selections.items():
        take = partial(drop.edits.set_rows, kind, heading)
        st.multiselect(
            f"Rows count if {plain(shortened(heading))} is",
            list(dict.fromkeys([*values_in(preview, heading), *values])),
            format_func=value_label,
            width=2 * BOX_WIDTH,
            **bound_to(f"rows {kind} {heading} {drop.form.key}", values, take, default=values),
        )


def _codes(drop: Drop, preview: Preview) -> None:
    """Offer the meanings of the codes in each column of conditions, kinds, outcomes or units."""
    kind = preview.mapping.kind
    for heading in preview.mapping.columns:
        if not (options := code_options(preview, heading)):
            continue
        known = preview.mapping.codes.get(heading, {}) | drop.edits.codes.get(kind, {}).get(heading, {})
        codes = [code for code in dict.fromkeys([*values_in(preview, heading), *known]) if code]
        if not codes:
            continue
        with st.popover(f"What the codes of {plain(shortened(heading))} mean"):
            for code in codes[:MOST_CODES]:
                take = partial(_set_code, drop, kind, heading, code)
                _select(drop, f"code {kind} {heading} {code}", code, options, known.get(code), take)
            if len(codes) > MOST_CODES:
                st.caption(f"These are the {MOST_CODES} commonest of {len(codes):,} codes.")


def _set_code(drop: Drop, kind: FileKind, heading: str, code: str, meaning: str | None) -> None:
    if meaning:
        drop.edits.set_codes(kind, heading, {code: meaning})


def _encoding(drop: Drop, kind: FileKind, remembered: str | None) -> None:
    """Show the box for a text file's encoding. The lists of a new network are opened together, so they share one."""
    now = drop.edits.encoding.get(kind) or remembered
    options = dict(ENCODINGS)
    if now not in options.values():
        options[str(now)] = now

    def take(label: str) -> None:
        for each in [kind] if drop.is_update else LISTS:
            drop.edits.set_encoding(each, options[label])

    label = next(label for label, encoding in options.items() if encoding == now)
    _select(drop, f"encoding {kind}", "Encoding of the text", list(options), label, take)
