"""Showing a figure of `rotable.reporting`."""

from collections.abc import Callable
from html import unescape
from typing import Any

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


def show_chart(
    figure: Figure, key: str, on_click: Callable[[dict[str, Any]], None] | None = None, fill: bool = False
) -> None:
    """The title goes above the chart, where it can wrap. `on_click` gets the point: its x, y and customdata.

    With `fill`, it takes the height that its container has left.
    """
    layout = dict(figure["layout"])
    finding = unescape(layout.pop("title")["text"])
    layout["margin"] = layout["margin"] | {"t": max(layout["margin"]["t"] - TITLE_ROOM, 10)}

    def clicked() -> None:
        if on_click and (points := st.session_state[key]["selection"]["points"]):
            on_click(points[0])

    title(finding)
    st.plotly_chart(
        _Unchecked({"data": figure["data"], "layout": layout}),
        key=key,
        height="stretch" if fill else layout["height"],
        config=CONFIG,
        alt=finding,
        on_select=clicked if on_click else "ignore",
        selection_mode="points",
    )
