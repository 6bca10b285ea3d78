"""The questions that dropped files leave open. A clean file has none."""

from functools import partial

import streamlit as st

from rotable.importing.mapping import Preview
from rotable.importing.questions import OpenQuestion, Question
from rotable.page_models.mapping_edits import (
    counting_values,
    meaning_label,
    meaning_named,
    open_questions,
    values_in,
)
from rotable.pages.ui.drop import Drop
from rotable.pages.ui.mapping_editor import BOX_WIDTH, value_label
from rotable.pages.ui.text import plain

MOST_QUESTIONS = 8
"""The questions that are shown at once. The next appear as these are answered."""


def ask_about_files(drop: Drop, notes: list[str]) -> None:
    """Ask what has stopped the reading, or else about each column that could change what the rows mean."""
    stopped_by = drop.error if isinstance(drop.error, Question) else None
    if stopped_by and stopped_by.argument in ("day_first", "decimal_mark"):
        drop.asked[stopped_by.argument] = stopped_by
    for earlier in drop.asked.values():
        _ask_blocking(drop, earlier)
    if stopped_by and stopped_by.argument not in drop.asked:
        _ask_blocking(drop, stopped_by)
    if drop.error:
        return
    questions = open_questions(drop.previews, notes)
    for question in questions[:MOST_QUESTIONS]:
        _ask_open(drop, question)
    if len(questions) > MOST_QUESTIONS:
        st.caption(f"Another {len(questions) - MOST_QUESTIONS:,} questions follow once these are answered.")


def _ask_blocking(drop: Drop, question: Question) -> None:
    """Ask a question without whose answer a file cannot be read."""
    key = f"{question.text} {drop.form.key}"
    labels = list(question.options)
    answered = drop.edits.notation.get(question.argument)
    index = next((at for at, label in enumerate(labels) if question.options[label] == answered), None)
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**A question.** {plain(question.text)}")
        st.radio(
            "Which is it?",
            labels,
            index,
            format_func=plain,
            key=key,
            horizontal=True,
            on_change=lambda: drop.edits.answer(question, st.session_state[key]),
        )


def _ask_open(drop: Drop, question: OpenQuestion) -> None:
    """Ask about one column. Until it is answered, the file is read as the question says."""
    preview = drop.previews[question.kind]
    key = f"{question.kind} {question.heading} {question.argument} {drop.form.key}"
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**Please check.** {plain(question.text)}")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if question.argument == "rows":
                _ask_for_rows(drop, question, preview, key)
            elif question.argument == "codes":
                _ask_for_codes(drop, question, preview, key)
            else:
                _ask_for_meaning(drop, question, preview, key)
            if question.argument != "codes":
                ignore = partial(_ignore, drop, question)
                st.button("Ignore this column", key=f"ignore {key}", on_click=ignore)


def _ask_for_rows(drop: Drop, question: OpenQuestion, preview: Preview, key: str) -> None:
    values = list(dict.fromkeys([*values_in(preview, question.heading), *question.values]))
    counting = counting_values(preview, question.heading)
    chosen = st.multiselect(
        "Which rows count?", values, counting, format_func=value_label, key=f"values {key}", width=2 * BOX_WIDTH
    )

    def confirm() -> None:
        drop.edits.set_rows(question.kind, question.heading, st.session_state[f"values {key}"])

    st.button("Count these rows", key=f"confirm {key}", disabled=not chosen, on_click=confirm)


def _ask_for_codes(drop: Drop, question: OpenQuestion, preview: Preview, key: str) -> None:
    known = preview.mapping.codes.get(question.heading, {})
    unknown = [code for code in question.values if code and code not in known] or [""]
    for code in unknown:
        label = f"{plain(code) or 'An empty cell'} means"
        st.selectbox(label, question.choices, None, key=f"code {code} {key}", width=BOX_WIDTH)
    meanings = {code: st.session_state[f"code {code} {key}"] for code in unknown}
    confirm = partial(drop.edits.set_codes, question.kind, question.heading, meanings)
    st.button("Use these meanings", key=f"confirm {key}", disabled=not all(meanings.values()), on_click=confirm)


def _ask_for_meaning(drop: Drop, question: OpenQuestion, preview: Preview, key: str) -> None:
    for word in question.choices:
        meaning = meaning_named(question.kind, word)
        confirm = partial(drop.edits.set_meaning, question.kind, question.heading, meaning)
        st.button(f"It is: {plain(meaning_label(preview, meaning))}", key=f"{word} {key}", on_click=confirm)


def _ignore(drop: Drop, question: OpenQuestion) -> None:
    """Give a column no meaning, and let it select no rows."""
    drop.edits.set_meaning(question.kind, question.heading, None)
    drop.edits.set_rows(question.kind, question.heading, None)
