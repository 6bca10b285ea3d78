"""Learning from removals and repair orders: the files, their open questions, and each figure to accept or refuse."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from rotable.base.arrays import Flags
from rotable.base.progress import Progress
from rotable.base.wording import counted
from rotable.formats.notes import set_apart
from rotable.histories.dates import EARLIEST, LATEST
from rotable.importing.questions import Question
from rotable.importing.reading import Upload
from rotable.learning.learner import Learning, learn
from rotable.pages.ui import jobs, state
from rotable.pages.ui.controls import attempt
from rotable.pages.ui.look import key_figures, title
from rotable.pages.ui.overview import show_warnings
from rotable.pages.ui.text import plain
from rotable.reporting.text.learning import (
    FIGURES,
    SHOP_HEADINGS,
    basis,
    change_rows,
    finding,
    learning_figures,
    shop_rows,
)

JOB = "histories"
ACCEPT = "Accept"
_FILES = {
    "removals": (
        "Removals",
        "A date and a part number in each row, or a part in each row and a column for each month.",
    ),
    "repair_orders": ("Repair orders", "A part number, and any of: shop, date in, date out, labour hours, outcome."),
}
_MEANINGS = (
    "**After** weighs what was observed against the figure before: the longer the history, the nearer the observed. "
    "Failures are for one installed unit. Bursts are the variance of the removals over their mean, which is 1 if they "
    "come singly. Doubt and spread are a standard deviation over a mean."
)


@dataclass
class _Choice:
    """Streamlit's editor loses its edits if its input changes, so `shown` changes only with `revision`."""

    learning: Learning
    shown: pd.DataFrame
    accepted: Flags
    kinds: list[str]
    revision: int = 0

    @classmethod
    def of(cls, learning: Learning) -> "_Choice":
        shown = change_rows(learning.changes)
        shown.insert(0, ACCEPT, True)
        kinds = [kind for kind in FIGURES if (learning.changes["figure"] == kind).any()]
        return cls(learning, shown, np.ones(len(shown), bool), kinds)

    def take_kinds(self, kinds: list[str]) -> None:
        for kind in set(kinds) ^ set(self.kinds):
            self.accepted[self.learning.changes["figure"] == kind] = kind in kinds
        self.shown, self.kinds, self.revision = (
            self.shown.assign(**{ACCEPT: self.accepted.copy()}),
            kinds,
            self.revision + 1,
        )


@dataclass
class _Visit:
    """`number` rises to empty the upload boxes."""

    number: int = 0
    questions: dict[str, tuple[tuple[str, ...], Question]] = field(default_factory=dict)
    """By argument, with the files that raised it."""
    applied: tuple[object, int] = (None, 0)
    """The work as the last learning left it, and how many figures that changed."""


def histories() -> None:
    visit: _Visit = st.session_state.setdefault("histories", _Visit())
    with st.container():  # always there, so that the expander keeps its place
        _offer_undo(visit)
    with st.expander("Learn rates and repair times from your history"), st.container(key="learning"):
        with st.container(horizontal=True):
            files = {
                name: st.file_uploader(label, key=f"{name} {visit.number}", help=meaning, width=420)
                for name, (label, meaning) in _FILES.items()
            }
        if not (given := {name: file for name, file in files.items() if file}):
            jobs.forget(JOB)
            st.caption(
                "Drop either export or both, as your maintenance system writes them. You see every figure before and "
                "after, and nothing changes until you accept it."
            )
            return
        ids = tuple(file.file_id for file in given.values())
        answers = _options(visit.number, "removals" in given) | _answers(visit, ids)
        network = state.current().scenario.base

        def read(progress: Progress) -> _Choice:
            uploads: dict[str, Any] = {name: Upload(file.name, file.getvalue()) for name, file in given.items()}
            return _Choice.of(learn(network, **uploads, **answers, progress=progress))

        needs_engine = "repair_orders" in given or bool(network.slows_down.any())
        job = jobs.start(JOB, (network.key, ids, repr(answers)), read, needs_engine=needs_engine)
        if not jobs.watch(job, "Reading the history"):
            return
        if isinstance(job.error, Question):
            if job.error.argument not in visit.questions:
                visit.questions[job.error.argument] = ids, job.error
                st.rerun()
        elif choice := jobs.explain(job, "Reading the history"):
            _review(visit, choice, f"{visit.number} {id(choice)}")


def _options(number: int, has_removals: bool) -> dict[str, Any]:
    days: dict[str, Any] = {"min_value": f"{EARLIEST}-01-01", "max_value": f"{LATEST}-12-31", "format": "YYYY-MM-DD"}
    days |= {"width": 170, "help": "Of the period observed. If empty, the file's own."}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first_day = st.date_input("First day", None, key=f"first day {number}", **days)
        last_day = st.date_input("Last day", None, key=f"last day {number}", **days)
        meaning = "Count them if they draw on the same spares and shops as failures do."
        scheduled = has_removals and st.checkbox("Count scheduled removals", key=f"scheduled {number}", help=meaning)
    return {"first_day": first_day, "last_day": last_day, "count_scheduled": scheduled or None}


def _answers(visit: _Visit, ids: tuple[str, ...]) -> dict[str, Any]:
    """A question stays for as long as its files do, so that the answer can be changed."""
    visit.questions = {argument: asked for argument, asked in visit.questions.items() if set(asked[0]) <= set(ids)}
    answers = {}
    for argument, (about, question) in visit.questions.items():
        label = f"{plain(question.text)} **Which is it?**"
        answer = st.radio(label, list(question.options), None, key=f"{argument} {about}", horizontal=True)
        answers[argument] = question.options.get(answer or "")
    return answers


def _review(visit: _Visit, choice: _Choice, key: str) -> None:
    learning = choice.learning
    title(finding(learning))
    st.caption(plain(basis(learning)))
    key_figures(learning_figures(learning))
    show_warnings(learning.notes)
    notes = set_apart(learning.notes)[1]
    tabs = ["Before and after", *["By site"] * bool(len(learning.sites)), *["Turnarounds"] * bool(len(learning.shops))]
    tab = dict(zip([*tabs, "notes"], st.tabs([*tabs, f"How it was read: {counted(len(notes), 'note')}"]), strict=True))
    with tab["Before and after"]:
        _figures(choice, key)
    if "By site" in tab:
        with tab["By site"]:
            st.caption("Failures a year, for the items whose sites differ by more than chance would explain.")
            headings = ["Item", "Site", "Removals", "Before", "After"]
            st.dataframe(learning.sites.set_axis(headings, axis=1), hide_index=True)
    if "Turnarounds" in tab:
        with tab["Turnarounds"]:
            st.caption("From booking in to booking out. The model works out a shop's queue without seeing these dates.")
            st.dataframe(pd.DataFrame(shop_rows(learning), columns=SHOP_HEADINGS), hide_index=True)
    with tab["notes"]:
        st.markdown("\n".join(f"- {plain(note)}" for note in notes))
    with st.container(horizontal=True):
        count = int(choice.accepted.sum())
        label = f"Use {counted(count, 'figure')}"
        st.button(
            label,
            type="primary",
            key="use figures",
            disabled=not count,
            on_click=attempt,
            args=(lambda: _use(visit, choice),),
        )
        st.button("Leave these files", on_click=_leave, args=(visit,))


def _figures(choice: _Choice, key: str) -> None:
    if choice.shown.empty:
        return
    counts = choice.learning.changes["figure"].value_counts()
    pills = f"kinds {key}"
    st.pills(
        "Accept or refuse a whole kind here, or single figures in the table",
        [kind for kind in FIGURES if kind in counts],
        selection_mode="multi",
        default=[kind for kind in FIGURES if kind in counts],
        format_func=lambda kind: f"{FIGURES[kind]} ({counts[kind]:,})",
        key=pills,
        on_change=lambda: choice.take_kinds(st.session_state[pills]),
    )
    right = {name: st.column_config.TextColumn(alignment="right") for name in ("Before", "Observed", "After", "From")}
    edited = st.data_editor(
        choice.shown,
        key=f"figures {key} {choice.revision}",
        hide_index=True,
        disabled=list(choice.shown.columns[1:]),
        column_config=right,
    )
    choice.accepted = edited[ACCEPT].to_numpy(bool, copy=True)
    st.caption(_MEANINGS)


def _use(visit: _Visit, choice: _Choice) -> None:
    """History is about the fleet as it is, so it goes into the baseline, and what-if changes stay on top."""
    workspace = state.current()
    workspace.catch_up()
    if workspace.scenario.base.key != choice.learning.before.key:
        state.announce("The network was changed in another tab. Here are the figures for it.")
        return
    if dropped := workspace.replace_baseline(choice.learning.accepting(choice.accepted)):
        state.announce(f"{counted(len(dropped), 'what-if change')} no longer fitted, and went.")
    visit.applied = workspace.snapshot, int(choice.accepted.sum())
    _leave(visit)


def _leave(visit: _Visit) -> None:
    visit.number += 1
    visit.questions.clear()


def _offer_undo(visit: _Visit) -> None:
    workspace = state.current()
    (snapshot, count) = visit.applied
    if workspace.snapshot == snapshot:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.success(
                f"{counted(count, 'figure')} from your history {'is' if count == 1 else 'are'} in use on every page."
            )
            st.button("Undo", key="undo learning", on_click=workspace.undo)
