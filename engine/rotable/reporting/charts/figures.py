"""What all figures share.

A figure is Plotly's plain data, `{"data": [...], "layout": {...}}`, which costs nothing to build.
`plotly.graph_objects.Figure(figure)` makes an object of it, and `plotly.io.to_html` takes it as it is.
"""

from collections.abc import Iterable, Sequence
from html import escape, unescape
from typing import Any

from rotable.base.wording import currency_prefix, shortened
from rotable.reporting.charts import colours

Figure = dict[str, Any]
Part = dict[str, Any]
"""A piece of a figure: a trace, an axis, a shape or an annotation."""

CONFIG = {"displayModeBar": False, "showSendToCloud": False, "responsive": True}
FONT_SIZE = 14
TITLE_ROOM = 34
"""The height of a chart's title, in pixels."""


def text(words: object) -> str:
    """Escape users' text for a label, a legend or a hover box. Plotly reads those as HTML and as templates."""
    return escape(str(words), quote=False).replace("%{", "%&#123;")


def figure(finding: str, traces: Iterable[Part], x: Part, y: Part, height: int = 380, **layout: Any) -> Figure:
    """Make a figure in the shared style. `finding` is its title, as plain text.

    The colour of the text is left to the page, which may be light or dark.
    """
    return {
        "data": list(traces),
        "layout": {
            "template": {"layout": {}},
            "title": {"text": text(finding), "x": 0, "xref": "container", "y": 0.98, "font": {"size": 16}},
            "height": height,
            "margin": {"l": 10, "r": 16, "t": TITLE_ROOM + 10, "b": 10},
            "font": {"size": FONT_SIZE},
            "paper_bgcolor": colours.CLEAR,
            "plot_bgcolor": colours.CLEAR,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": FONT_SIZE}},
            "hoverlabel": {"font": {"size": FONT_SIZE}, "align": "left"},
            "hovermode": "closest",
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def title_of(chart: Figure) -> str:
    """Give a figure's title as plain text."""
    return unescape(chart["layout"]["title"]["text"])


def with_legend_inside(chart: Figure) -> Figure:
    """Put the legend at the lower right, which a rising curve leaves empty. It then takes no height.

    The margins are fixed too, because fitting them makes Plotly draw the chart several times.
    """
    layout = chart["layout"]
    margin = {"l": 68, "r": 20, "t": TITLE_ROOM + 22, "b": 50, "autoexpand": False}
    legend = layout["legend"] | {"orientation": "v", "x": 1, "xanchor": "right", "y": 0.03}
    legend |= {"bgcolor": colours.faded(colours.BASELINE, 0.12), "bordercolor": colours.GRID, "borderwidth": 1}
    axes = {name: layout[name] | {"automargin": False} for name in ("xaxis", "yaxis")}
    return chart | {"layout": layout | axes | {"margin": margin, "legend": legend}}


def axis(label: str, **settings: Any) -> Part:
    """Make an axis in the shared style. `settings` are Plotly's, and override that style."""
    return {
        "title": {"text": text(label), "font": {"size": FONT_SIZE}, "standoff": 8},
        "tickfont": {"size": FONT_SIZE},
        "gridcolor": colours.GRID,
        "zeroline": False,
        "automargin": True,
        "fixedrange": True,
        **settings,
    }


def money_axis(label: str, currency: str, **settings: Any) -> Part:
    """Make an axis of amounts in this currency."""
    return axis(label, **{"tickprefix": text(currency_prefix(currency)), "exponentformat": "B"} | settings)


def share_axis(label: str, **settings: Any) -> Part:
    """Make an axis that shows shares as percentages."""
    return axis(label, **{"tickformat": ".1~%"} | settings)


def name_axis(label: str, names: Sequence[str], **settings: Any) -> Part:
    """Make a vertical axis of names, the first at the top, for traces whose y is 0, 1, 2 and so on.

    With a category axis Plotly would read 00123 as a number, and merge names that are the same once shortened.
    """
    ticks = {"tickvals": list(range(len(names))), "ticktext": [f"{text(shortened(name))} " for name in names]}
    return axis(label, **ticks | {"range": [len(names) - 0.5, -0.5], "showgrid": False} | settings)


def hover(lines: Iterable[str]) -> Part:
    """Make a trace's hover boxes from plain text, one for each point."""
    return {"hovertext": [text(line).replace("\n", "<br>") for line in lines], "hoverinfo": "text"}
