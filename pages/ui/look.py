"""The frame of a page, its headline and its key figures."""

from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path

import streamlit as st

from rotable.base.wording import KeyFigure, counted, shortened
from rotable.network.scenario import Scenario

LONGEST_DESCRIPTION = 600


@cache
def asset(name: str) -> str:
    """Give the text of a file in `assets/`."""
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def set_up_page() -> None:
    """Set the icon, the logo, the layout and the style sheet that all pages share."""
    st.set_page_config(page_icon=asset("icon.svg"), layout="wide")
    st.logo(asset("logo.svg"), size="large")
    style("style.css")


def style(sheet: str) -> None:
    """Add a style sheet of `assets/` to this page."""
    st.html(f"<style>{asset(sheet)}</style>")


def headline(finding: str, detail: str = "", figures: Sequence[KeyFigure] = (), is_provisional: bool = False) -> None:
    """Show a page's answer in large type, with its key figures below. It takes plain text."""
    below = f"<p>{escape(detail)}</p>" if detail else ""
    kind = "headline provisional" if is_provisional else "headline"
    st.html(f'<div class="{kind}"><h1>{escape(finding)}</h1>{below}</div>{_cards(figures)}')


def key_figures(figures: Sequence[KeyFigure]) -> None:
    """Show a row of cards, one for each figure."""
    st.html(_cards(figures))


def title(finding: str) -> None:
    """Show the line above a chart or a table. It takes plain text."""
    st.html(f'<div class="chart-title" role="heading" aria-level="2">{escape(finding)}</div>')


def mark_stale() -> None:
    """Say that the result is from before the last edit, and grey the page's figures, charts and tables."""
    note = "Stale: what is greyed is the last good result."
    st.html(f'<div class="stale">{note}</div><style>{asset("stale.css")}</style>')


def footer(scenario: Scenario) -> None:
    """Show the network's name and description, which says what is made up or assumed."""
    network = scenario.base
    changes = counted(len(scenario.changes), "change")
    name = (network.name or "Your network") + (f", with {changes}" if scenario.changes else "")
    description = shortened(network.description, LONGEST_DESCRIPTION)
    st.html(f'<div class="footer"><b>{escape(name)}.</b> {escape(description)}</div>')


def _cards(figures: Sequence[KeyFigure]) -> str:
    cards = "".join(
        f'<div class="figure" title="{escape(figure.meaning)}"><span class="label">{escape(figure.label)}</span>'
        f'<span class="value">{escape(figure.value)}</span>'
        f'<span class="note {figure.verdict}">{escape(figure.note)}</span></div>'
        for figure in figures
    )
    return f'<div class="figures">{cards}</div>' if figures else ""
