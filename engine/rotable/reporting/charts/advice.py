"""Charts for the ways out of a queue, the worth of servers, and a plan's sensitivity."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from textwrap import wrap
from typing import Any

import pandas as pd

from rotable.advice.sensitivity import Sensitivity
from rotable.advice.ways_out import WayOut
from rotable.base.wording import cash_phrase, counted, money, percent, shortened
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, axis, figure, hover, money_axis, name_axis, share_axis, text
from rotable.reporting.text.decision import ANNUAL_COST

LABEL_ROOM = 2.6
"""The room for labels beside the bars of the ways out, as a multiple of their span."""
MOST_SHOPS = 6
"""The shops in the chart of a server's worth. That many bars fit in `HEIGHT`."""
HEIGHT = 255
"""With a headline and a row of controls above it, a chart this tall still fits a laptop's window."""


def ways_out_chart(ways: Sequence[WayOut], shop: str, currency: str) -> Figure:
    """Draw what each way out saves against buying spares. If no stock reaches the target, draw its annual cost."""
    spares = ways[0]
    values = [(spares.annual_cost - way.annual_cost if spares.is_open else way.annual_cost) for way in ways]
    values = [0.0 if math.isnan(value) else value for value in values]
    labels = [_way_label(way, spares, currency) for way in ways]
    shades = [colours.QUEUE if value < 0 else colours.REPAIR for value in values]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(ways))),
        "width": 0.7,
        "marker": {"color": shades, "opacity": [1 if way.is_priced else 0.35 for way in ways]},
        **hover(_way_hover(way, spares, currency) for way in ways),
    }
    notes = [
        {"x": max(value, 0), "y": at, "text": text(label), "xanchor": "left", "xshift": 4, "showarrow": False}
        | {"opacity": 1 if way.is_open else 0.6}
        for at, (way, value, label) in enumerate(zip(ways, values, labels, strict=True))
    ]
    low = min(*values, 0.0)
    high = max(*values, 0.0)
    room = LABEL_ROOM * (high - low) or 1.0
    title = "Saving a year, against buying spares" if spares.is_open else ANNUAL_COST
    ticks = {"tickvals": [0], "ticktext": [""], "range": [low, high + room], "showticklabels": False}
    if any(way.is_rough for way in ways):
        title += " (estimated)"
    x = axis(title, **ticks)
    y = name_axis("", [way.name for way in ways])
    return figure(f"Ways out for {shop}", [bars], x, y, HEIGHT, annotations=notes, showlegend=False)


def _way_label(way: WayOut, spares: WayOut, currency: str) -> str:
    """Write the label beside one way's bar. `spares` is the way of only buying spares."""
    saving = spares.annual_cost - way.annual_cost
    if not way.is_open:
        return way.words
    if way is spares or not spares.is_open:
        outcome = f"{money(way.annual_cost, currency)} a year{'' if way.is_priced else ', unpriced'}"
    elif saving == 0 or (saving < 0 and not way.is_priced):
        outcome = "saves nothing"
    elif not way.is_priced:
        outcome = f"worth up to {money(saving, currency)}"
    else:
        outcome = f"saves {money(saving, currency)}" if saving >= 0 else f"costs {money(-saving, currency)} more"
    return f"{outcome}: {way.words}"


def _way_hover(way: WayOut, spares: WayOut, currency: str) -> str:
    """Describe one way in full, with its effect on each part of the annual cost."""
    lines = wrap(way.change.describe(), 60) if way.change else []
    if way.is_open and spares.is_open:
        stock = way.stock_cost - spares.stock_cost
        whole = way.annual_cost - spares.annual_cost
        if not math.isnan(way.cash):
            lines.append(f"The plan then {cash_phrase(way.cash, currency)}")
        lines.append(f"Holding spares: {money(stock, currency, signed=True)} a year")
        own = f"{money(round(whole - stock, 2), currency, signed=True)} a year" if way.is_priced else "cost not given"
        lines.append(f"Servers, overtime and contractors: {own}")
    return "\n".join(lines)


def cost_by_servers_chart(costs: pd.DataFrame, shop: str, currency: str) -> Figure:
    """Draw the annual cost for each number of servers. `costs` is the table of `cost_by_servers`."""
    cheapest = int(costs["annual_cost"].to_numpy().argmin())
    rows = costs.to_dict("records")
    servers = costs["servers"].tolist()
    best = rows[cheapest]
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": servers,
            "y": costs[column].tolist(),
            "marker": {"color": colour, "opacity": [1 if at == cheapest else 0.6 for at in range(len(rows))]},
            **hover(
                f"{counted(row['servers'], 'server')}, {percent(row['utilisation'], 0)} utilised\n"
                f"{name}: {money(row[column], currency)} a year"
                for row in rows
            ),
        }
        for name, column, colour in (
            ("Servers, overtime and contractors", "capacity", colours.REPAIR),
            ("Holding the spares", "stock", colours.PLAN),
        )
    ]
    totals = []
    for row in rows:
        marks = ["<b>Cheapest</b>"] if row is best else []
        if row["is_today"]:
            marks.append("Now")
        label = "<br>".join([*marks, text(money(row["annual_cost"], currency))])
        totals.append(
            {"x": row["servers"], "y": row["annual_cost"], "text": label, "yanchor": "bottom", "showarrow": False}
        )
    x = axis(f"Servers in {shortened(shop)}", tickvals=servers, showgrid=False)
    y = money_axis(ANNUAL_COST, currency, range=[0, 1.35 * costs["annual_cost"].max() or 1])
    finding = f"{shortened(shop)} is cheapest with {counted(best['servers'], 'server')}"
    if cheapest == len(rows) - 1:
        finding += " of those tried"
    return figure(finding, bars, x, y, HEIGHT + 50, barmode="stack", annotations=totals)


def worth_chart(worth: pd.DataFrame, currency: str) -> Figure:
    """Draw what one more server saves and costs in each shop. `worth` is the table of `server_worth`."""
    rows = worth.head(MOST_SHOPS).to_dict("records")
    places = list(range(len(rows)))
    names = [f"{row['shop']} at {row['location']}" for row in rows]
    labels = [
        row["shop"] if (worth["shop"] == row["shop"]).sum() == 1 else f"{shortened(row['shop'], 14)}, {row['location']}"
        for row in rows
    ]
    labels = [shortened(label, 24) for label in labels]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": "Saves",
            "x": [row["break_even_cost"] for row in rows],
            "y": places,
            "width": 0.6,
            "marker": {"color": colours.PLAN},
            **hover(
                f"{name}\nSaves {_worth_words(row, currency)} a year" for name, row in zip(names, rows, strict=True)
            ),
        },
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Costs",
            "x": [None if math.isnan(row["cost"]) else row["cost"] for row in rows],
            "y": places,
            "marker": {
                "symbol": "diamond",
                "size": 15,
                "color": colours.REPAIR,
                "line": {"color": "white", "width": 1.5},
            },
            **hover(f"Costs {money(cost, currency)} a year" for cost in worth["cost"].head(MOST_SHOPS).fillna(0)),
        },
    ]
    paying = int((worth["break_even_cost"] > worth["cost"]).sum())
    finding = f"One more server pays in {paying} of {counted(len(worth), 'shop')}"
    if math.isnan(rows[0]["cost"]) and rows[0]["break_even_cost"] > 0:
        value = _worth_words(rows[0], currency)
        finding = f"One more server in {labels[0]} pays if it costs under {value} a year"
    elif not paying:
        finding = "One more server pays in no shop"
    x = money_axis(
        f"Saves ▬ and costs ◆ a year{', estimated' if rows[0]['is_rough'] else ''}",
        currency,
        rangemode="tozero",
        nticks=3,
        tickangle=0,
    )
    return figure(finding, traces, x, name_axis("", labels), HEIGHT, showlegend=False)


def _worth_words(row: Mapping[Any, Any], currency: str) -> str:
    """Write the saving in one row of `server_worth`, with "about" if it is an estimate."""
    amount = money(row["break_even_cost"], currency)
    return f"about {amount}" if row["is_rough"] else amount


def tornado_charts(found: Sensitivity, plan: Plan) -> tuple[Figure, Figure]:
    """Draw each case's availability with the stock fixed, and its annual cost at the plan's availability."""
    cases = found.cases
    currency = plan.network.currency
    cases = cases.iloc[cases["availability"].fillna(-1).argsort(kind="stable").to_numpy()]
    lowest = cases["availability"].min()
    highest_cost = cases["annual_cost"].max()
    finding = f"With the stock as planned, availability can fall to {percent(min(plan.availability, lowest))}"
    availability = _tornado(finding, cases, "availability", plan.availability, percent, share_axis("Availability"))
    finding = (
        f"Making up for it with spares costs up to {money(max(0, highest_cost - plan.annual_cost), currency)} a year"
    )
    if beyond := int(cases["annual_cost"].isna().sum()):
        finding = f"In {beyond} of {counted(len(cases), 'case')}, spares cannot make up for it"
    x = money_axis(f"{ANNUAL_COST}, at the same availability", currency)
    return availability, _tornado(finding, cases, "annual_cost", plan.annual_cost, partial(money, currency=currency), x)


def _tornado(
    finding: str, cases: pd.DataFrame, column: str, centre: float, say: Callable[[float], str], x: Part
) -> Figure:
    """Draw one column of the cases as bars from `centre`. A case with no figure runs to the worse end of the axis."""
    factors = cases["factor"].unique().tolist()
    known = [centre, *cases[column].dropna()]
    low = min(known)
    high = max(known)
    margin = 0.9 * (high - low) or 0.01 * centre or 1.0
    worst = low - margin if column == "availability" else high + margin
    is_lost = cases[column].isna()
    is_better = cases["case"].str.startswith("−")
    kinds = (
        ("Worse", cases[~is_lost & ~is_better], colours.QUEUE),
        ("Better", cases[~is_lost & is_better], colours.BASELINE),
        ("Cannot cope", cases[is_lost], colours.faded(colours.QUEUE, 0.3)),
    )
    traces = []
    for name, rows, colour in kinds:
        outcomes = rows["problem"] if name == "Cannot cope" else rows[column].map(say)
        labels = [f"{case}: {outcome}" for case, outcome in zip(rows["case"], outcomes, strict=True)]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "base": centre,
                "x": (rows[column].fillna(worst) - centre).tolist(),
                "y": [factors.index(factor) for factor in rows["factor"]],
                "width": 0.6,
                "marker": {"color": colour},
                "text": [text(label) for label in labels],
                "textposition": "inside" if name == "Cannot cope" else "outside",
                "insidetextanchor": "middle",
                "textangle": 0,
                "constraintext": "none",
                "cliponaxis": False,
                **hover(f"{factor}, {label}" for factor, label in zip(rows["factor"], labels, strict=True)),
            }
        )
    line = {"type": "line", "x0": centre, "x1": centre, "yref": "paper", "y0": 0, "y1": 1}
    x = x | {"range": [low - margin, high + margin], "showticklabels": False, "showgrid": False}  # the bars say it
    shapes = [line | {"line": {"color": colours.PLAN}}]
    return figure(
        finding,
        traces,
        x,
        name_axis("", [shortened(factor, 18) for factor in factors]),
        HEIGHT + 20,
        barmode="overlay",
        shapes=shapes,
        showlegend=False,
    )
