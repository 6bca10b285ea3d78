"""Show users' text as plain text. Streamlit would read labels, captions and alerts as Markdown."""

import re

import streamlit as st

from rotable.importing.questions import without_keywords
from rotable.network.errors import NetworkError

MOST_LINES = 12
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji and icon codes, links and arrows are found after the escapes are undone. An invisible joiner breaks them up.
_REWRITTEN = re.compile(r"(?<=:)(?=[^\s\d])|(?<=:)(?=\d+:)|(?<=www)(?=\.)|(?<=@)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE)
# Words, with punctuation that means nothing in Markdown where it stands. A list number at the start is excluded.
_ORDINARY = re.compile(r"(?!\d+[.)])[^\W_](?:[^\W_]|[ ,;%'’“”()/+?!€£]|[.:](?= |$)|(?<=\d)\.(?=\d)|-(?![->]))*")
_JOINER = "\u2060"


def plain(text: object) -> str:
    """Give Markdown that shows exactly this text, on one line. Select boxes and table cells do not need it."""
    return _PUNCTUATION.sub(r"\\\g<0>", _REWRITTEN.sub(_JOINER, " ".join(str(text).split())))


def plain_label(text: str) -> str:
    """As `plain`, for a widget's label. A screen reader is given its source, so ordinary words are not escaped."""
    return text if _ORDINARY.fullmatch(text) else plain(text)


def show_error(error: NetworkError | str) -> None:
    """Show an error's first lines as plain text."""
    lines = [plain(without_keywords(line)) for line in str(error).splitlines() if line.strip()]
    faults = error.faults if isinstance(error, NetworkError) else ()
    if faults and all(fault.table == "shops" and fault.row is None and fault.column is None for fault in faults):
        lines = [plain(f"{fault.problem} {fault.fix}") for fault in faults]  # an overload names its own place
    more = [f"… and {len(lines) - MOST_LINES:,} more lines."] if len(lines) > MOST_LINES else []
    st.error("  \n".join(lines[:MOST_LINES] + more))
