"""Widgets that keep their answers while they are not shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

CELL_WIDTH = 170
"""The pixels of a box in a table of questions."""
LABELLED_WIDTH = 200
"""The pixels of a box with its own label. Five in a row fit a window of 1,024."""
HOURS_IN_A_LEAP_YEAR = 8784


@dataclass
class Form:
    """The answers about one set of files. Streamlit forgets a widget's value once a run does not draw it."""

    key: str
    _answers: dict[str, Any] = field(default_factory=dict)

    def number(self, name: str, label: str, least: Any, most: Any, usual: Any = None, **rest: Any) -> Any:
        """Ask for a number, which starts as `usual`. An empty box gives None."""
        step: dict[str, Any] = {"step": 1.0, "format": "%g"} if isinstance(least, float) else {}
        width = CELL_WIDTH if "label_visibility" in rest else LABELLED_WIDTH
        key = f"{name} {self.key}"
        self._answers.setdefault(name, usual)
        # The answer is not passed as the default, because a box with a default cannot be emptied.
        if key not in st.session_state and self._answers[name] is not None:
            st.session_state[key] = self._answers[name]
        self._answers[name] = st.number_input(label, least, most, None, key=key, width=width, **step, **rest)
        return self._answers[name]

    def text(self, name: str, label: str, **rest: Any) -> str:
        """Ask for a line of text, and give it without extra spaces."""
        answer: str = st.text_input(label, self._answers.get(name, ""), key=f"{name} {self.key}", **rest) or ""
        self._answers[name] = answer
        return " ".join(answer.split())

    def choice(
        self, widget: Callable[..., Any], name: str, label: str, options: Sequence[str], usual: int, **rest: Any
    ) -> str:
        """Ask for one of the options. Until the user picks another, the answer follows the one at index `usual`."""
        before = self._answers.get(name)
        index = options.index(before) if before in options else usual % len(options)
        answer: str = widget(label, options, index, key=f"{name} {options[usual]} {self.key}", **rest)
        self._answers[name] = answer if answer != options[usual] or before else None
        return answer

    def operating_hours(self) -> float | None:
        """Ask for the hours that one system runs in a year."""
        meaning = "For one system. A failure rate is these hours over the MTBF. A system that never stops runs 8,760."
        label = "Operating hours a year"
        hours: float | None = self.number("hours", label, 1, HOURS_IN_A_LEAP_YEAR, step=100, help=meaning)
        return hours

    def resale_share(self) -> float:
        """Ask what share of its price a surplus spare fetches. It proposes 0, since used spares seldom sell."""
        meaning = "At 0, the plan keeps and uses the spares that you own, and shows what there is still to buy."
        percentage: float | None = self.number(
            "resale", "Surplus sells for, % of price", 0.0, 100.0, usual=0.0, help=meaning, placeholder="0"
        )
        return (percentage or 0) / 100
