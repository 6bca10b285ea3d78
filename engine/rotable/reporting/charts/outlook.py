"""Charts of the months ahead: availability, sites, backlogs and spending."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rotable.base.wording import counted, money, percent, points, shortened
from rotable.lookahead.prospects import Prospects
from rotable.lookahead.results import Outlook
from rotable.network.changes import During
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, axis, figure, hover, money_axis, name_axis, share_axis, text
from rotable.reporting.text.fleets import fleet_names, fleet_noun
from rotable.reporting.text.outlook import reserve_names, short_percent

MOST_EVENTS = 5
MOST_SITES = 10
MOST_SHOPS = 4
"""The events, the sites and the shops are each limited to what stays readable in one chart."""
_EVENT_ROW = 26
"""The height of an event's row, in pixels."""
_AROUND_THE_PLOT = 110
"""The pixels of a chart's height that its title, legend and axis take."""
_STEADY = 1.25
"""A backlog is called steady if its peak is under this many times its lowest, plus one job."""
_NEAR_PEAK = 0.95
"""A backlog is said to grow if it ends above this share of its peak."""
_NEAR_START = 1.1
"""A backlog is said to fall if its peak is under this many times its start."""
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_SPENDING = {
    "servers": ("Servers", colours.REPAIR),
    "overtime": ("Overtime", colours.QUEUE),
    "overflow": ("Contractor", colours.SUPPLIER),
    "lateral": ("Lending between sites", colours.TRANSIT),
    "replacements": ("Replacing scrap", colours.PARTS),
    "purchases": ("The plan's spares", colours.PLAN),
}


def outlook_chart(seen: Prospects, height: int = 340) -> Figure:
    """Draw availability by month, with the target and the events. Each event adds a row to `height`."""
    ahead = seen.ahead
    traces = []
    rows = min(len(seen.events), MOST_EVENTS)
    height += rows * _EVENT_ROW
    if seen.today is not ahead:
        traces += _with_band(seen.today, "Today's stock", colours.TODAY)
    name = "Today's stock" if seen.today is ahead else "The plan"
    colour = colours.TODAY if seen.today is ahead else colours.PLAN
    traces += _with_band(ahead, name, colour)
    if seen.without_events:
        traces.append(_line(seen.without_events, "Without the events", {"color": colour, "dash": "dot", "width": 2}))
    if seen.with_reserves:
        name = f"With {reserve_names(seen.with_reserves.question.reserves)}"
        traces.append(_line(seen.with_reserves, name, {"color": colours.REPAIR, "dash": "dash", "width": 2}))

    level = {"y0": ahead.target, "y1": ahead.target, "line": {"color": colours.BASELINE, "width": 1.5, "dash": "dash"}}
    target = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, **level}
    label = {"text": f"Target<br>{short_percent(ahead.target)}", "xref": "paper", "x": 1, "y": ahead.target}
    label |= {"showarrow": False, "xanchor": "left", "align": "left"}
    row = _EVENT_ROW / (height - _AROUND_THE_PLOT)
    shapes, notes = _event_marks(seen.events, len(ahead.months), row)
    lowest = min(seen.today.months["low"].min(), ahead.months["low"].min(), ahead.target)
    room = max(0.04 * (1 - lowest), 0.001)
    y = share_axis("Availability", range=[max(lowest - room, 0), 1 + room / 2], domain=[0, 1 - rows * row])
    finding = "Mean availability by month, with the range that it stays in 8 times in 10"
    chart = figure(finding, traces, _months(ahead), y, height, shapes=[target, *shapes], annotations=[label, *notes])
    chart["layout"]["margin"] |= {"r": 56}  # for the target's label
    chart["layout"]["legend"] |= {"traceorder": "normal"}
    return chart


def comparison_of_outlooks(outlooks: Mapping[str, Outlook], height: int = 340) -> Figure:
    """Draw availability by month for each scenario's plan, with that scenario's events applied."""
    styles = [
        {
            "color": colours.PLAN if at else colours.BASELINE,
            "dash": _DASHES[max(at - 1, 0) % len(_DASHES)],
            "width": 2.5,
        }
        for at in range(len(outlooks))
    ]
    traces = [_line(each, shortened(name), style) for (name, each), style in zip(outlooks.items(), styles, strict=True)]
    lowest = {name: each.months.nsmallest(1, "availability").iloc[0] for name, each in outlooks.items()}
    worst = min(lowest, key=lambda name: lowest[name]["availability"])
    finding = (
        f"If ordered today, {shortened(worst)} has the worst month: "
        f"{percent(lowest[worst]['availability'])} in month {lowest[worst]['month']:.0f}"
    )
    longest = max(outlooks.values(), key=lambda each: len(each.months))
    return figure(finding, traces, _months(longest), share_axis("Availability"), height, showlegend=True)


def site_chart(ahead: Outlook) -> Figure:
    """Draw a heat map of the availability of the lowest sites, by month."""
    sites = ahead.sites.assign(name=fleet_names(ahead.sites))
    grid = sites.pivot(index="name", columns="month", values="availability").dropna(how="all")
    enough = sites.pivot(index="name", columns="month", values="enough_systems")
    means = grid.mean(axis=1).sort_values(kind="stable")
    shown = grid.loc[means.index[:MOST_SITES]]
    hovers = []
    for site, row in shown.iterrows():
        words = map(_site_words, row.to_numpy(), np.asarray(enough.loc[str(site)]))
        lines = (f"{site}, month {month}: {each}" for month, each in zip(row.index, words, strict=True))
        hovers.append(hover(lines)["hovertext"])
    trace = {
        "type": "heatmap",
        "x": shown.columns.tolist(),
        "y": list(range(len(shown))),
        "z": shown.astype(object).where(shown.notna(), None).to_numpy().tolist(),
        "zmin": min(float(shown.min().min()), 0.9),
        "zmax": 1,
        "colorscale": [[0, colours.QUEUE], [1, colours.faded(colours.QUEUE, 0.04)]],
        "colorbar": {"tickformat": ".0%", "thickness": 12, "outlinewidth": 0},
        "xgap": 1,
        "ygap": 3,
        "hovertext": hovers,
        "hoverinfo": "text",
    }
    finding = f"{shortened(str(means.index[0]))} averages {percent(means.iloc[0])} in these months"
    noun = fleet_noun(ahead.network)
    if len(means) > 1:
        finding += f", the least of all {noun}s"
    label = noun.capitalize() + ("" if len(shown) == len(grid) else f" (worst {len(shown)} of {len(grid):,})")
    names = [f"{shortened(str(site), 22)}: {percent(means[site])}" for site in shown.index]
    return figure(finding, [trace], _months(ahead), name_axis(label, names), 320)


def backlog_chart(ahead: Outlook) -> Figure | None:
    """Draw the longest queues by month. Return None if no job ever waits."""
    by_shop = dict(iter(ahead.shops.groupby(["shop", "location"], sort=False)))
    ranked = sorted(by_shop, key=lambda shop: -by_shop[shop]["backlog"].max())[:MOST_SHOPS]
    if not ranked or by_shop[ranked[0]]["backlog"].max() == 0:
        return None
    names = [name for name, _ in by_shop]
    traces = []
    for at, (name, location) in enumerate(ranked):
        rows = by_shop[name, location]
        label = shortened(str(name), 24)
        if names.count(name) > 1:
            label += f", {shortened(str(location), 16)}"
        style = {"color": colours.BASELINE, "dash": _DASHES[at - 1]} if at else {"color": colours.QUEUE, "width": 3}
        words = (
            f"{name} at {location}, month {month}: {_jobs(mean)} waiting, and 1 time in 10 {high:.0f} or more"
            for month, mean, high in zip(rows["month"], rows["backlog"], rows["backlog_high"], strict=True)
        )
        traces.append(_trace(label, rows["month"], rows["backlog"], style) | hover(words))
    backlog = by_shop[ranked[0]]["backlog"].to_numpy()
    shop = shortened(str(ranked[0][0]))
    peak = int(backlog.argmax())
    if backlog[peak] < _STEADY * backlog.min() + 1:
        finding = f"The longest backlog, at {shop}, stays at {_jobs(backlog.mean())}"
    elif backlog[-1] > _NEAR_PEAK * backlog[peak]:
        finding = f"The backlog of {shop} grows to {_jobs(backlog[-1])} by month {len(backlog)}"
    elif backlog[peak] < _NEAR_START * backlog[0]:
        finding = f"The backlog of {shop} falls from {_jobs(backlog[0])} to {_jobs(backlog.min())}"
    else:
        finding = f"The backlog of {shop} peaks at {_jobs(backlog[peak])}, in month {peak + 1}"
    return figure(finding, traces, _months(ahead), axis("Jobs waiting", rangemode="tozero"), 320, showlegend=True)


def money_chart(ahead: Outlook) -> Figure | None:
    """Draw the spending by month and by kind. Return None if nothing is spent."""
    spent = ahead.money
    currency = ahead.network.currency
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": spent["month"].tolist(),
            "y": spent[column].tolist(),
            "marker": {"color": colour},
        }
        | hover(
            f"{name}, month {month}: {money(sum_, currency)}"
            for month, sum_ in zip(spent["month"], spent[column], strict=True)
        )
        for column, (name, colour) in _SPENDING.items()
        if column in spent and spent[column].any()
    ]
    if not traces:
        return None
    finding = f"{money(spent['total'].sum(), currency)} is spent in {counted(len(spent), 'month')}"
    if spent["purchases"].any():
        part = money(spent["purchases"].sum(), currency) if len(traces) > 1 else "all"
        finding += f", {part} of it on the plan's spares as they arrive"
    chart = figure(
        finding, traces, _months(ahead), money_axis("Spent", currency), 320, barmode="stack", showlegend=True
    )
    chart["layout"]["legend"] |= {"traceorder": "normal"}
    return chart


def _site_words(availability: float, enough_systems: float) -> str:
    """Word a fleet's figures for a month. They are missing before the fleet comes, and after it has gone."""
    if pd.isna(availability):
        return "no figure"
    enough = "" if pd.isna(enough_systems) else f"\nEnough systems {percent(enough_systems, 0)} of the time"
    return f"{percent(availability)} available{enough}"


def _jobs(count: float) -> str:
    """Write a mean number of jobs as a whole number."""
    return "under 1 job" if count < 1 else f"about {counted(round(count), 'job')}"


def _months(ahead: Outlook) -> Part:
    """Make the axis of months, with about twelve ticks at most."""
    count = len(ahead.months)
    if count <= 12:
        step = 1
    elif count <= 36:
        step = 3
    else:
        step = 6 * math.ceil(count / 72)
    return axis("Month", range=[0.5, count + 0.5], tickvals=sorted({1, *range(step, count + 1, step)}), showgrid=False)


def _trace(name: str, x: "pd.Series[int]", y: "pd.Series[float]", style: Part) -> Part:
    mode = "lines" if len(x) > 1 else "markers"
    return {"type": "scatter", "mode": mode, "name": text(name), "x": x.tolist(), "y": y.tolist(), "line": style}


def _line(outlook: Outlook, name: str, style: Part) -> Part:
    """Return the trace of an outlook's mean availability."""
    months = outlook.months
    words = (
        f"{name}, month {row['month']}: {percent(row['availability'])} ± {points(row['half_width'])}\n"
        f"8 times in 10 it is {percent(row['low'])} to {percent(row['high'])}"
        for row in months.fillna(0).to_dict("records")
    )
    return _trace(name, months["month"], months["availability"], style) | hover(words)


def _with_band(outlook: Outlook, name: str, colour: str) -> list[Part]:
    """Return the traces of an outlook's mean availability, and of the band that holds 8 runs in 10."""
    months = outlook.months
    around = months["month"].tolist()
    band = {
        "type": "scatter",
        "x": around + around[::-1],
        "y": months["high"].tolist() + months["low"].tolist()[::-1],
        "mode": "none",
        "fill": "toself",
        "fillcolor": colours.faded(colour, 0.15),
        "hoverinfo": "skip",
        "showlegend": False,
    }
    return [band, _line(outlook, name, {"color": colour, "width": 3}) | {"showlegend": True}]


def _event_marks(events: Sequence[During], months: int, row: float) -> tuple[list[Part], list[Part]]:
    """Return the shapes and labels of the events. `row` is a row's share of the plot's height.

    Each event has a row above the plot, with a bar for its months. An event that ends also shades those months.
    """
    shapes: list[Part] = []
    notes: list[Part] = []
    for at, event in enumerate(events[:MOST_EVENTS]):
        start = event.first_month - 0.5
        end = min(event.last_month or months, months) + 0.5
        top = 1 - at * row
        box = {"type": "rect", "yref": "paper", "x0": start, "x1": end, "line": {"width": 0}, "layer": "below"}
        shapes.append(box | {"y0": top - 0.85 * row, "y1": top - 0.7 * row, "fillcolor": colours.SIMULATION})
        below = {"y0": 0, "y1": top - 0.85 * row, "x1": end if event.last_month else start + months / 400}
        shapes.append(box | below | {"fillcolor": colours.faded(colours.SIMULATION, 0.08 if event.last_month else 0.4)})
        more = len(events) - MOST_EVENTS if at == MOST_EVENTS - 1 else 0
        words = shortened(event.change.describe(), 64)
        if more > 0:
            words += f" (and {counted(more, 'more event')})"
        is_late = start > months / 2
        place = {"x": end if is_late else start, "xanchor": "right" if is_late else "left", "yanchor": "middle"}
        notes.append({"text": text(words), "yref": "paper", "y": top - 0.33 * row, "showarrow": False} | place)
    return shapes, notes
