"""Showing a figure of `rotable.reporting`."""

from html import unescape

import streamlit as st
from plotly.basedatatypes import BaseFigure

from rotable.pages.ui.look import title
from rotable.reporting.charts.figures import CONFIG, TITLE_ROOM, Figure


class _Unchecked(BaseFigure):  # type: ignore[misc]
    """Streamlit passes a plain figure through Plotly's validators, which take longer than solving a network.

    The tests validate the figures instead.
    """

    def __init__(self, figure: Figure) -> None:
        object.__setattr__(self, "_figure", figure)

    def to_dict(self) -> Figure:
        return self._figure  # type: ignore[no-any-return]


def show_chart(figure: Figure, key: str) -> None:
    """The title goes above the chart, where it can wrap."""
    finding, plot = without_title(figure)
    title(finding)
    show_plot(plot, key, finding)


def without_title(figure: Figure) -> tuple[str, Figure]:
    """The title as plain text, and the rest."""
    layout = dict(figure["layout"])
    finding = unescape(layout.pop("title")["text"])
    layout["margin"] = layout["margin"] | {"t": max(layout["margin"]["t"] - TITLE_ROOM, 10)}
    return finding, {"data": figure["data"], "layout": layout}


def show_plot(plot: Figure, key: str, alt: str) -> None:
    st.plotly_chart(_Unchecked(plot), key=key, height=plot["layout"]["height"], config=CONFIG, alt=alt)
