"""An upload on its way in: reading it, the matching of a parts list's columns, and what its file leaves open."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import uuid4

import streamlit as st

from rotable.base.progress import Progress, part_of
from rotable.base.wording import counted, shortened
from rotable.importing.draft import Draft
from rotable.importing.essentiality import Code
from rotable.importing.fleet import Outline
from rotable.importing.headings import OPERATING_HOURS, Meaning
from rotable.importing.list_columns import (
    AT_A_SITE,
    LABELS,
    label_of,
    require_matching,
    site_in,
)
from rotable.importing.list_mapping import map_columns
from rotable.importing.list_tables import draft_of
from rotable.importing.mapping import Corrections, distinct_headings
from rotable.importing.matching import Match
from rotable.importing.numbers import Mark
from rotable.importing.parts_list import PartsList, likeliest_sheet
from rotable.importing.reading import Contents, open_uploads
from rotable.importing.sheet_reading import Answers
from rotable.network.errors import NetworkError
from rotable.page_models.table_editing import ambiguous_number, needs_hours, require_editable
from rotable.pages.ui import jobs
from rotable.pages.ui.essentiality import ask_about_codes
from rotable.pages.ui.fleet_questions import Form, ask_about_fleet
from rotable.pages.ui.look import title
from rotable.pages.ui.overview import show_totals, show_warnings
from rotable.pages.ui.text import plain
from rotable.workspace.draft_review import Review

T = TypeVar("T")
JOB = "upload"
IGNORE = "Ignore"
MOST_COLUMNS = 120
_MARKS: dict[str, Mark] = {"A point: 1,200.50": ".", "A comma: 1.200,50": ","}

Ready = tuple[Draft, Review]


@dataclass
class Upload:
    files: dict[str, bytes]
    form: Form = field(default_factory=lambda: Form(uuid4().hex))
    status: Any = None
    """Where the page shows progress, or what is wrong with the file."""
    _results: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return next(iter(self.files)) if len(self.files) == 1 else counted(len(self.files), "file")

    def step(self, name: str, inputs: Hashable, work: Callable[[Progress], T]) -> T | None:
        """Its result, or None until it has one. All steps are one job in one place, so Cancel stops whichever runs."""

        def heedful(progress: Progress) -> T:
            result = work(progress)
            progress(1, f"Reading {self.name}")  # so that a late Cancel still keeps the next step from starting
            return result

        if name not in self._results or self._results[name][0] != inputs:
            with self.status:
                key = (self.form.key, name, inputs)
                label = f"Reading {self.name}"
                if (found := jobs.result(JOB, key, heedful, label, needs_engine=False)) is None:
                    return None
            self._results[name] = inputs, found
        result: T = self._results[name][1]
        return result

    def stop(self) -> None:
        jobs.forget(JOB)


def intake(upload: Upload, take: Callable[[Draft, Review], None], leave: Callable[[], None]) -> None:
    """Calls `take` once the draft is ready, which is at once if there is nothing to ask."""

    def opened(progress: Progress) -> tuple[Contents, int | None]:
        contents = open_uploads(upload.files)
        progress(0.5, f"Reading {upload.name}")
        return contents, likeliest_sheet(contents.sheets) if contents.is_parts_list else None

    with st.container(border=True, gap="xsmall"):
        ready = None
        questions = st.container(gap="xsmall")
        upload.status = st.container()
        with questions:
            if found := upload.step("opening", None, opened):
                contents, sheet = found
                ready = _tables(upload, contents, take) if sheet is None else _parts_list(upload, contents, sheet)
        with st.container(horizontal=True):
            if st.button("Make the network", type="primary", disabled=ready is None) and ready:
                take(*ready)
            st.button("Leave this file", on_click=leave)


def _reviewed(draft: Draft, progress: Progress) -> Ready:
    progress(0.8, "Checking the tables")
    require_editable(draft)
    return draft, Review.of(draft)


def _tables(upload: Upload, contents: Contents, take: Callable[[Draft, Review], None]) -> Ready | None:
    def read(name: str, answers: Answers) -> Ready | None:
        return upload.step(name, answers, lambda on: _reviewed(contents.draft(answers, part_of(on, 0, 0.8)), on))

    if (first := read("tables", Answers())) is None:
        return None
    ambiguous = ambiguous_number(first[0])
    asks_hours = needs_hours(first[0])
    if not ambiguous and not asks_hours and not first[0].codes:
        take(*first)
    title(f"{contents.name} leaves something open")
    st.space("xsmall")
    mark = _decimal_mark(ambiguous, upload.form)
    hours = upload.form.operating_hours() if asks_hours else None
    answers = Answers(mark, hours, ask_about_codes(upload.form, first[0].codes))
    if asks_hours and answers.operating_hours is None:
        return None
    return first if answers == Answers() else read("answers", answers)


def _decimal_mark(ambiguous: str | None, form: Form) -> Mark | None:
    if ambiguous is None:
        return None
    question = f"A number such as {plain(ambiguous)} can be read in two ways. What is the decimal mark in this file?"
    return _MARKS.get(form.choice(st.radio, "mark", question, [*_MARKS, "I will mend each cell"], -1, horizontal=True))


def _parts_list(upload: Upload, contents: Contents, likeliest: int) -> Ready | None:
    form = upload.form
    heading = st.empty()
    names = {sheet.name + " (hidden)" * sheet.is_hidden: sheet.name for sheet in contents.sheets}
    sheet = contents.sheets[likeliest].name
    if len(names) > 1:
        st.space("xsmall")
        sheet = names[form.choice(st.selectbox, "sheet", "The parts are in", [*names], likeliest, width=300)]

    def listed(progress: Progress) -> tuple[PartsList, Match]:
        parts = contents.parts_list(sheet, progress)
        return parts, map_columns(parts.layout, "parts", Corrections()).match

    if (found := upload.step("list", sheet, listed)) is None:
        return None
    parts, proposed = found
    with heading:
        name = contents.name if len(upload.files) == 1 else parts.layout.sheet.label
        title(f"{name} is a parts list of {counted(len(parts.layout.row_numbers), 'row')}")
    st.space("xsmall")
    st.markdown("**What each column holds.** Correct any that is wrong.")
    match = _matching(parts, proposed, form, sheet)
    try:
        require_matching(match.meanings)
    except NetworkError as error:
        st.info(plain(error))
        return None
    changed = {
        heading: match.meanings.get(place)
        for place, heading in enumerate(distinct_headings(parts.layout.headings))
        if match.meanings.get(place) != proposed.meanings.get(place)
    }
    return _with_answers(upload, parts, match, Corrections({"parts": changed}), (sheet, tuple(match.meanings.items())))


def _with_answers(
    upload: Upload, parts: PartsList, match: Match, corrections: Corrections, inputs: Hashable
) -> Ready | None:
    def outlined(progress: Progress) -> tuple[Outline, str | None, str, list[Code]]:
        listing = parts.read(parts.mapped(corrections), Answers(), progress)
        rows = {"items": [line.cells for line in listing.parts], "stock": [line.cells for line in listing.stock]}
        return Outline.of(listing), ambiguous_number(Draft(rows)), listing.stock_origin.label, listing.draft.codes

    if (found := upload.step("outline", inputs, outlined)) is None:
        return None
    outline, ambiguous, stock_from, codes = found
    if stock_from != parts.layout.sheet.label:
        st.markdown(f"Today's stock is taken from {plain(stock_from)}.")
    meanings = match.meanings.values()
    asks_hours = any(each.needs_hours for each in meanings) and Meaning(OPERATING_HOURS) not in meanings
    facts, hours, missing = ask_about_fleet(upload.form, outline, asks_hours)
    answers = Answers(_decimal_mark(ambiguous, upload.form), hours, ask_about_codes(upload.form, codes))
    if missing:
        st.info(f"Still to be given: {'; '.join(missing)}.")
        return None

    def drafted(progress: Progress) -> Ready:
        return _reviewed(
            draft_of(parts.read(parts.mapped(corrections), answers, part_of(progress, 0, 0.8)), facts), progress
        )

    if ready := upload.step("draft", (inputs, answers, repr(facts)), drafted):
        _preview(ready[1])
    return ready


def _preview(review: Review) -> None:
    st.space("xsmall")
    if review.network:
        st.markdown("**Are these the totals that you know?**")
        show_totals(review.network)
    elif review.needs_hands_on:
        st.info("The list gives turnaround times. Hands-on times can be derived from them in the next step.")
    else:
        st.info(f"The list has {counted(len(review.faults), 'fault')}, which you can mend in the next step.")
    show_warnings(review.notes)


def _matching(parts: PartsList, match: Match, form: Form, sheet: str) -> Match:
    meanings: dict[int, Any] = {place: each for place, each in match.meanings.items() if place >= MOST_COLUMNS}
    with st.container(horizontal=True):
        for place, examples in parts.examples().items():
            if place >= MOST_COLUMNS:
                break
            heading = parts.layout.headings[place] or f"Column {place + 1}"
            own = match.meanings.get(place)
            options: dict[str, Meaning | None] = {IGNORE: None} | {label: each for each, label in LABELS.items()}
            options[AT_A_SITE] = Meaning("stock", site=site_in(heading) or heading)
            options |= {label_of(own): own} if own else {}
            with st.container(width=255, gap=None):
                usual = [*options].index(label_of(own)) if own else 0
                label = form.choice(
                    st.selectbox, f"holds {sheet} {place}", plain(shortened(heading)), [*options], usual
                )
                st.caption(plain(shortened(" · ".join(examples), 40) or "empty"))
            if options[label]:
                meanings[place] = options[label]
    return Match(dict(sorted(meanings.items())))
