"""Show the figures that `rotable.reporting` makes."""

from html import unescape

import streamlit as st
from plotly.basedatatypes import BaseFigure

from rotable.pages.ui.look import title
from rotable.reporting.charts.figures import CONFIG, TITLE_ROOM, Figure


class _Unchecked(BaseFigure):  # type: ignore[misc]
    """A figure that Streamlit does not validate.

    Streamlit passes a plain figure through Plotly's validators, which takes longer than solving a network. The tests
    validate the figures instead.
    """

    def __init__(self, figure: Figure) -> None:
        object.__setattr__(self, "_figure", figure)

    def to_dict(self) -> Figure:
        return self._figure  # type: ignore[no-any-return]


def show_chart(figure: Figure, key: str) -> None:
    """Show a figure. Its title goes above the chart as text, where it can wrap."""
    finding, plot = without_title(figure)
    title(finding)
    show_plot(plot, key, finding)


def without_title(figure: Figure) -> tuple[str, Figure]:
    """Split a figure into its title, as plain text, and the rest."""
    layout = dict(figure["layout"])
    finding = unescape(layout.pop("title")["text"])
    layout["margin"] = layout["margin"] | {"t": max(layout["margin"]["t"] - TITLE_ROOM, 10)}
    return finding, {"data": figure["data"], "layout": layout}


def show_plot(plot: Figure, key: str, alt: str) -> None:
    """Show a figure that has no title. `alt` describes it for screen readers."""
    st.plotly_chart(_Unchecked(plot), key=key, height=plot["layout"]["height"], config=CONFIG, alt=alt)
