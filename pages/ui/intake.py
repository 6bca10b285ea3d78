"""An upload on its way in: the questions that its file leaves open, and the matching of a parts list's columns."""

from collections.abc import Callable

import streamlit as st

from rotable.base.wording import counted, shortened
from rotable.files.intake.draft import Draft
from rotable.files.intake.headings import OPERATING_HOURS
from rotable.files.intake.numbers import Mark
from rotable.files.intake.parts_list import LABELS, PartsList, Site, likeliest_sheet, require_matching
from rotable.files.intake.reading import Contents
from rotable.files.intake.sheet_reading import Answers, Matching
from rotable.network import limits
from rotable.network.errors import NetworkError
from rotable.pages.ui.look import title
from rotable.pages.ui.text import plain, show_error
from rotable.workspace.editing import ambiguous_number, needs_hours, require_editable

IGNORE = "Ignore"
MOST_COLUMNS = 120
_MEANINGS = {label: meaning for meaning, label in LABELS.items()}
_MARKS: dict[str, Mark] = {"A point: 1,200.50": ".", "A comma: 1.200,50": ","}

Take = Callable[[Draft], None]


def intake(contents: Contents, key: str, take: Take, cancel: Callable[[], None]) -> None:
    """Calls `take` once the draft is ready, which is at once if there is nothing to ask."""
    with st.container(border=True, gap="xsmall"), st.spinner(f"Reading {plain(contents.name)}"):
        try:
            draft = _parts_list(contents, key) if contents.is_parts_list else _tables(contents, key, take)
        except NetworkError as error:
            title(f"{contents.name} could not be read")
            st.space("xsmall")
            show_error(error)
            draft = None
        with st.container(horizontal=True):
            if st.button("Make the network", type="primary", disabled=draft is None) and draft:
                take(draft)
            st.button("Leave this file", on_click=cancel)


def _tables(contents: Contents, key: str, take: Take) -> Draft | None:
    draft = contents.draft(Answers())
    require_editable(draft)
    ambiguous, asks_hours = ambiguous_number(draft), needs_hours(draft)
    if not ambiguous and not asks_hours:
        take(draft)
    title(f"{contents.name} leaves something open")
    st.space("xsmall")
    hours = _hours(key) if asks_hours else None
    draft = contents.draft(Answers(_decimal_mark(ambiguous, key), hours))
    return None if asks_hours and hours is None else draft


def _hours(key: str) -> float | None:
    meaning = "For one system. A failure rate is these hours over the MTBF. A system that never stops runs 8,760."
    return st.number_input("Operating hours a year", 1, 8784, None, 100, key=f"hours {key}", help=meaning, width=220)


def _decimal_mark(ambiguous: str | None, key: str) -> Mark | None:
    if ambiguous is None:
        return None
    question = f"A number such as {plain(ambiguous)} can be read in two ways. What is the decimal mark in this file?"
    answer = st.radio(question, [*_MARKS, "I will mend each cell"], 2, key=f"mark {key}", horizontal=True)
    return _MARKS.get(answer)


def _parts_list(contents: Contents, key: str) -> Draft | None:
    sheets = {sheet.name: sheet for sheet in contents.sheets}
    heading = st.empty()
    name = next(iter(sheets))
    if len(sheets) > 1:
        name = st.selectbox("Sheet", list(sheets), likeliest_sheet([*sheets.values()]), key=f"sheet {key}", width=300)
    parts = PartsList.of(contents.name, sheets[name], contents.notes)
    if not parts.layout.row_numbers:
        raise NetworkError(f"There are no rows below a header in {sheets[name].label}.")
    with heading:
        title(f"{contents.name} is a parts list of {counted(len(parts.layout.row_numbers), 'row')}")
    st.space("xsmall")
    st.markdown("Check what each column holds. The list becomes a network of one site, which you can then extend.")
    matching = _matching(parts, f"{key} {name}")
    columns = {meaning.column for meaning in matching.values()}
    asks_hours = any(meaning.needs_hours for meaning in matching.values()) and OPERATING_HOURS not in columns
    st.markdown("**About the site**")
    with st.container(horizontal=True):
        systems = st.number_input(
            "Systems", 1, 10**9, None, key=f"systems {key}", width=220, help="The trains, aircraft or machines it runs."
        )
        hours = _hours(key) if asks_hours else None
        servers = st.number_input(
            "Servers in each shop" if "shop" in columns else "Servers in its shop",
            *(1, limits.SERVERS, None),
            key=f"servers {key}",
            placeholder="Unlimited",
            width=220,
            help="People or benches: how many repairs are worked on at once.",
        )
        lead_days = st.number_input(
            "Usual lead time, days",
            *(0, 10_000, None),
            key=f"lead {key}",
            width=220,
            help="The time to replace a scrapped unit, where the list gives none.",
        )
    try:
        require_matching(matching)
    except NetworkError as error:
        st.info(plain(error))
        return None
    if missing := ["the systems"] * (systems is None) + ["the operating hours"] * (asks_hours and hours is None):
        st.info(f"Still to be given: {' and '.join(missing)}.")
        return None
    site = Site(systems or 1, servers, lead_days)
    draft = parts.draft(matching, site, Answers(None, hours))
    require_editable(draft)
    mark = _decimal_mark(ambiguous_number(draft), key)
    return parts.draft(matching, site, Answers(mark, hours)) if mark else draft


def _matching(parts: PartsList, key: str) -> Matching:
    suggested, options, matching = parts.suggested_matching(), [IGNORE, *_MEANINGS], {}
    with st.container(horizontal=True):
        for place, examples in list(parts.examples().items())[:MOST_COLUMNS]:
            with st.container(width=255, gap=None):
                label = st.selectbox(
                    plain(shortened(parts.layout.headings[place] or f"Column {place + 1}")),
                    options,
                    options.index(LABELS[suggested[place]]) if place in suggested else 0,
                    key=f"holds {key} {place}",
                )
                st.caption(plain(shortened(" · ".join(examples), 40) or "empty"))
            if label != IGNORE:
                matching[place] = _MEANINGS[label]
    return matching
