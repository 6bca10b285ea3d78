"""A chart that is redrawn in place, for the curve that follows every click.

Streamlit makes a new chart of each new figure, and draws that three times before it has its theme and its size.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st
from plotly.io.json import to_json_plotly

from rotable.pages.ui.charts import show_plot, without_title
from rotable.pages.ui.widgets import widget
from rotable.reporting.charts.figures import CONFIG, Figure

NO_PLOTLY = "plotly did not load"


def live_chart(figure: Figure, on_click: Callable[[dict[str, Any]], None] | None) -> None:
    """Show a chart, without its title, in the height that its container has left. `on_click` gets a point's x and y."""
    finding, plot = without_title(figure)
    if st.session_state.get(NO_PLOTLY):
        show_plot(plot, "plain curve", finding)
        return

    def on_message(message: dict[str, Any]) -> None:
        if "point" not in message:
            st.session_state[NO_PLOTLY] = True
        elif on_click:
            on_click(message["point"])

    view = {"figure": to_json_plotly(plot), "config": CONFIG, "alt": finding, "isClickable": on_click is not None}
    widget("curve", view, on_message)
    # Never shown, and so never drawn: it makes the browser load the Plotly that all other charts use.
    show_plot({"data": [{}], "layout": {"height": 10}}, "plotly", "Nothing")
