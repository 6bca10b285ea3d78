"""Making a new network from dropped files: a whole network in Rotable's format, or a parts list with its stock."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import streamlit as st

from rotable.base.progress import Progress, part_of
from rotable.base.wording import counted
from rotable.importing.draft import Draft
from rotable.importing.essentiality import Code
from rotable.importing.fleet import Outline
from rotable.importing.headings import OPERATING_HOURS, Meaning
from rotable.importing.list_columns import require_matching
from rotable.importing.list_tables import draft_of
from rotable.importing.numbers import Mark
from rotable.importing.parts_list import MappedLists, PartsList, likeliest_sheet
from rotable.importing.questions import without_keywords
from rotable.importing.reading import Contents, open_uploads
from rotable.importing.sheet_reading import Answers
from rotable.network.errors import NetworkError
from rotable.page_models.dropped_files import SortedFiles, list_totals, proposed_name
from rotable.page_models.mapping_edits import LISTS
from rotable.page_models.table_editing import ambiguous_number, needs_hours, require_editable
from rotable.pages.ui.drop import Drop
from rotable.pages.ui.essentiality import ask_about_codes
from rotable.pages.ui.file_questions import ask_about_files
from rotable.pages.ui.fleet_questions import ask_about_fleet
from rotable.pages.ui.form import Form
from rotable.pages.ui.look import title
from rotable.pages.ui.mapping_editor import mapping_editors
from rotable.pages.ui.overview import show_totals, show_warnings
from rotable.pages.ui.text import plain
from rotable.workspace.draft_review import Review

FIND_STOCK = "Whichever holds it"
NO_STOCK_LIST = "No other sheet or file"
READING_SHARE = 0.8
"""The share of the progress bar that reading takes. Checking the tables takes the rest."""
LONGEST_NAME = 80
_MARKS: dict[str, Mark] = {"A point: 1,200.50": ".", "A comma: 1.200,50": ","}

Ready = tuple[Draft, Review]
Take = Callable[[Draft, Review], None]


def intake(drop: Drop, sorted_files: SortedFiles, take: Take, leave: Callable[[], None]) -> None:
    """Ask what the files leave open, and call `take` with their draft. A whole network may need no answer."""
    questions = st.container(gap="xsmall")
    drop.status = st.container()
    with questions:
        ready = _read(drop, sorted_files, take)
    with st.container(horizontal=True):
        if st.button("Make the network", type="primary", disabled=ready is None) and ready:
            take(*ready)
        st.button("Leave these files", on_click=leave)


def _read(drop: Drop, sorted_files: SortedFiles, take: Take) -> Ready | None:
    """Open the files, and go on as for a parts list or as for a whole network."""
    drop.left_for_later = _histories_among(drop, sorted_files)
    files = {name: content for name, content in drop.files.items() if name not in drop.left_for_later}
    encoding = drop.edits.encoding.get("parts")

    def opened(progress: Progress) -> tuple[Contents, int | None]:
        contents = open_uploads(files, encoding)
        progress(0.5, f"Reading {drop.name}")
        return contents, likeliest_sheet(contents.sheets) if contents.is_parts_list else None

    opening = tuple(files), encoding
    if (found := drop.step("opening", opening, opened)) is None:
        if drop.error:
            mapping_editors(drop, ["parts"], is_open=bool(encoding))
        return None
    contents, sheet = found
    return _whole_network(drop, contents, take) if sheet is None else _parts_list(drop, contents, sheet, opening)


def _histories_among(drop: Drop, sorted_files: SortedFiles) -> list[str]:
    """Ask which files are histories, if some seem to be. They can only be read once there is a network."""
    if not 0 < len(sorted_files.histories) < len(drop.files):
        return []
    return st.multiselect(
        "Removals and repair orders, which are read in the next step",
        list(drop.files),
        sorted_files.histories,
        key=f"for later {drop.form.key}",
        max_selections=len(drop.files) - 1,
        width=620,
    )


def _reviewed(draft: Draft, progress: Progress) -> Ready:
    progress(READING_SHARE, "Checking the tables")
    require_editable(draft)
    return draft, Review.of(draft)


def _whole_network(drop: Drop, contents: Contents, take: Take) -> Ready | None:
    """Read a network that has its own tables, and ask about what they leave open."""

    def read(step: str, answers: Answers, settings: dict[str, float]) -> Ready | None:
        def work(progress: Progress) -> Ready:
            draft = contents.draft(answers, part_of(progress, 0, READING_SHARE))
            return _reviewed(replace(draft, data=draft.data | settings) if settings else draft, progress)

        return drop.step(step, (answers, repr(settings), repr(drop.edits.encoding)), work)

    if (first := read("tables", Answers(), {})) is None:
        return None
    draft, review = first
    ambiguous = ambiguous_number(draft)
    asks_hours = needs_hours(draft)
    # JSON is a saved network, which must open as it was.
    has_stock = bool(contents.sheets and review.network and review.network.stock.any())
    asks_share = has_stock and draft.data.get("resale_share") is None
    if not (ambiguous or asks_hours or draft.codes or asks_share):
        take(*first)
    title(f"{contents.name} leaves something open")
    st.space("xsmall")
    mark = _decimal_mark(ambiguous, drop.form)
    hours = drop.form.operating_hours() if asks_hours else None
    settings = {"resale_share": drop.form.resale_share()} if asks_share else {}
    answers = Answers(mark, hours, ask_about_codes(drop.form, draft.codes))
    if asks_hours and hours is None:
        return None
    return first if answers == Answers() and not settings else read("answers", answers, settings)


def _decimal_mark(ambiguous: str | None, form: Form) -> Mark | None:
    """Ask for the decimal mark, if the file has a number that can be read in two ways."""
    if ambiguous is None:
        return None
    question = f"A number such as {plain(ambiguous)} can be read in two ways. What is the decimal mark in this file?"
    return _MARKS.get(form.choice(st.radio, "mark", question, [*_MARKS, "I will mend each cell"], -1, horizontal=True))


def _sheets(drop: Drop, contents: Contents, likeliest: int) -> tuple[str, str]:
    """Ask which sheet or file holds the parts, and which the stock, if there are several."""
    names = {f"{sheet.name} (hidden)" if sheet.is_hidden else sheet.name: sheet.name for sheet in contents.sheets}
    if len(names) < 2:
        return contents.sheets[likeliest].name, FIND_STOCK
    with st.container(horizontal=True):
        box = {"width": 300, "on_change": _forget_lists, "args": (drop,)}
        parts = drop.form.choice(st.selectbox, "sheet", "The parts are in", list(names), likeliest, **box)
        options = [FIND_STOCK, *(name for name in names if name != parts), NO_STOCK_LIST]
        stock = drop.form.choice(st.selectbox, "stock sheet", "Today's stock is in", options, 0, **box)
    return names[parts], names.get(stock, stock)


def _forget_lists(drop: Drop) -> None:
    drop.previews = {}
    for kind in LISTS:
        drop.edits.forget(kind)


def _parts_list(drop: Drop, contents: Contents, likeliest: int, opening: Hashable) -> Ready | None:
    """Show the mappings of a parts list and its stock list. Once they are complete, ask about the fleet."""
    st.space("xsmall")
    heading = st.empty()
    st.space("xsmall")
    sheet, stock_sheet = _sheets(drop, contents, likeliest)
    corrections = drop.edits.corrections()

    def mapped(progress: Progress) -> tuple[PartsList, MappedLists]:
        parts = contents.parts_list(sheet, progress)
        if stock_sheet == NO_STOCK_LIST:
            parts = replace(parts, others=())
        stock = next((each for each in parts.others if each.name == stock_sheet), None)
        parts = replace(parts, others=tuple(each for each in parts.others if each is not stock))
        return parts, parts.mapped(corrections, stock_sheet=stock)

    inputs = opening, sheet, stock_sheet, drop.edits.key
    if found := drop.step("list", inputs, mapped):
        parts, lists = found
        drop.previews = drop.remembered("previews", inputs, lambda: {p.mapping.kind: p for p in lists.previews()})
        with heading:
            name = contents.name if len(drop.files) == 1 else parts.layout.sheet.label
            title(f"{name} is a parts list of {counted(len(parts.layout.row_numbers), 'row')}")
    mapping_editors(drop, LISTS if "stock" in drop.previews else ["parts"], is_open=True)
    totals_slot = st.empty()
    questions = st.container(gap="xsmall")
    ready = _with_answers(drop, *found, inputs, totals_slot) if found else None
    with questions:
        ask_about_files(drop, ready[1].notes if ready else [])
    return ready


def _with_answers(drop: Drop, parts: PartsList, lists: MappedLists, inputs: Hashable, totals_slot: Any) -> Ready | None:
    """Ask for what the lists do not say, and show the totals of the network that they then give."""
    try:
        require_matching(lists.parts.match.meanings)
    except NetworkError as error:
        st.info(plain(without_keywords(str(error))))
        return None

    def outlined(progress: Progress) -> tuple[Outline, str | None, list[Code], str]:
        listing = parts.read(lists, Answers(), progress)
        rows = {"items": [line.cells for line in listing.parts], "stock": [line.cells for line in listing.stock]}
        return Outline.of(listing), ambiguous_number(Draft(rows)), listing.draft.codes, list_totals(listing)

    if (found := drop.step("outline", inputs, outlined)) is None:
        return None
    outline, ambiguous, codes, totals = found
    totals_slot.markdown(f"**{plain(totals)}**")
    form = drop.form
    meanings = lists.parts.match.meanings.values()
    asks_hours = any(each.needs_hours for each in meanings) and Meaning(OPERATING_HOURS) not in meanings
    facts, hours, missing = ask_about_fleet(form, outline, asks_hours)
    answers = Answers(_decimal_mark(ambiguous, form), hours, ask_about_codes(form, codes))
    st.space("xsmall")
    with st.container(horizontal=True):
        usual = proposed_name(parts.name, facts.operating_sites)
        name = form.text("name", "Name of the network", placeholder=usual, max_chars=LONGEST_NAME, width=420)
        settings: dict[str, object] = {"name": name or usual}
        if lists.stock or lists.parts.has_stock:
            settings["resale_share"] = form.resale_share()
    if missing:
        st.info(f"Still to be given: {'; '.join(missing)}.")
        return None

    def drafted(progress: Progress) -> Ready:
        draft = draft_of(parts.read(lists, answers, part_of(progress, 0, READING_SHARE)), facts)
        return _reviewed(replace(draft, data=draft.data | settings), progress)

    if ready := drop.step("draft", (inputs, answers, repr(facts), repr(settings)), drafted):
        _show_result(ready[1])
    return ready


def _show_result(review: Review) -> None:
    """Show the totals of the network to be made, or say that its faults can be mended next."""
    st.space("xsmall")
    if review.network:
        st.markdown("**Are these the totals that you know?**")
        show_totals(review.network)
    elif review.needs_hands_on:
        st.info("The list gives turnaround times. Hands-on times can be derived from them in the next step.")
    else:
        st.info(f"The list has {counted(len(review.faults), 'fault')}, which you can mend in the next step.")
    show_warnings(review.notes, without_questions=True)
