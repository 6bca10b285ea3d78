"""What removals and repair orders teach: the period to read, and each learnt figure to accept or refuse."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from rotable.base.arrays import Flags
from rotable.histories.dates import EARLIEST, LATEST
from rotable.learning.learner import Learning
from rotable.page_models.update_review import FigureId, figure_ids
from rotable.pages.ui.text import plain
from rotable.reporting.text.learning import FIGURES, SHOP_HEADINGS, basis, change_rows, finding, shop_rows

ACCEPT = "Accept"
_MEANINGS = (
    "**After** weighs what was observed against the figure before: the longer the history, the nearer the observed. "
    "Failures are for one installed unit. Bursts are the variance of the removals over their mean, which is 1 if they "
    "come singly. Uncertainty and spread are a standard deviation over a mean."
)


@dataclass
class AcceptedFigures:
    """The learnt figures, and which of them the user accepts.

    Streamlit's editor loses its edits if its input changes, so `shown` changes only together with `revision`.
    """

    learning: Learning
    shown: pd.DataFrame
    accepted: Flags
    kinds: list[str]
    revision: int = 0

    @classmethod
    def of(cls, learning: Learning) -> "AcceptedFigures":
        """Start with every figure accepted."""
        shown = change_rows(learning.changes)
        shown.insert(0, ACCEPT, True)
        kinds = [kind for kind in FIGURES if (learning.changes["figure"] == kind).any()]
        return cls(learning, shown, np.ones(len(shown), bool), kinds)

    @property
    def refused(self) -> frozenset[FigureId]:
        """The figures that the user has unticked."""
        figures = zip(figure_ids(self.learning), self.accepted, strict=True)
        return frozenset(figure for figure, is_accepted in figures if not is_accepted)

    def take_kinds(self, kinds: list[str]) -> None:
        """Accept all figures of each kind that was added to `kinds`, and refuse those of each that was taken away."""
        for kind in set(kinds) ^ set(self.kinds):
            self.accepted[self.learning.changes["figure"] == kind] = kind in kinds
        self.shown = self.shown.assign(**{ACCEPT: self.accepted.copy()})
        self.kinds = kinds
        self.revision += 1


def history_options(key: str, has_removals: bool, counted_scheduled: bool) -> dict[str, Any]:
    """Ask for the period observed and about scheduled removals. Give the answers as keywords of `refresh`."""
    box: dict[str, Any] = {
        "min_value": f"{EARLIEST}-01-01",
        "max_value": f"{LATEST}-12-31",
        "format": "YYYY-MM-DD",
        "width": 170,
        "help": "This limits the period observed. If it is empty, the file's own dates do.",
    }
    options: dict[str, Any] = {
        "first_day": st.date_input("First day of the history", None, key=f"first day {key}", **box),
        "last_day": st.date_input("Last day", None, key=f"last day {key}", **box),
    }
    if has_removals:
        meaning = "Count them if they draw on the same spares and shops as failures do."
        label = "Count scheduled removals"
        options["count_scheduled"] = st.checkbox(label, counted_scheduled, key=f"scheduled {key}", help=meaning)
    return options


def show_figures(figures: AcceptedFigures, key: str) -> None:
    """Show each learnt figure before and after, with the boxes that accept it."""
    learning = figures.learning
    st.markdown(f"**{plain(finding(learning))}.** {plain(basis(learning))}")
    if figures.shown.empty:
        return
    counts = learning.changes["figure"].value_counts()
    kinds = [kind for kind in FIGURES if kind in counts]
    pills = f"kinds {key}"
    st.pills(
        "Accept or refuse a whole kind here, or single figures in the table",
        kinds,
        selection_mode="multi",
        default=figures.kinds,
        format_func=lambda kind: f"{FIGURES[kind]} ({counts[kind]:,})",
        key=pills,
        on_change=lambda: figures.take_kinds(st.session_state[pills]),
    )
    right = {name: st.column_config.TextColumn(alignment="right") for name in ("Before", "Observed", "After", "From")}
    edited = st.data_editor(
        figures.shown,
        key=f"figures {key} {figures.revision}",
        hide_index=True,
        disabled=list(figures.shown.columns[1:]),
        column_config=right,
    )
    figures.accepted = edited[ACCEPT].to_numpy(bool, copy=True)
    if refused := np.count_nonzero(~figures.accepted):
        st.markdown(f"Of these figures, {refused:,} {'is' if refused == 1 else 'are'} refused.")
    st.caption(_MEANINGS)


def show_sites(learning: Learning) -> None:
    """Show the failure rates that differ by site."""
    st.caption("Failures a year, for the items whose sites differ by more than chance would explain.")
    st.dataframe(learning.sites.set_axis(["Item", "Site", "Removals", "Before", "After"], axis=1), hide_index=True)


def show_turnarounds(learning: Learning) -> None:
    """Show each shop's observed turnaround beside the model's."""
    st.caption("From booking in to booking out. The model works out a shop's queue without seeing these dates.")
    st.dataframe(pd.DataFrame(shop_rows(learning), columns=SHOP_HEADINGS), hide_index=True)
