"""Servers against stock, and the tornado."""

import math
from collections.abc import Callable

import pandas as pd

from engine.advice.sensitivity import Sensitivity
from engine.planning.optimiser import Plan
from engine.reporting import colours
from engine.reporting.charts import Figure, Part, axis, figure, hover, money_axis, name_axis, share_axis, text
from engine.reporting.wording import counted, money, percent, shortened

MOST_SHOPS = 8


def cost_by_servers_chart(costs: pd.DataFrame, shop: str, currency: str) -> Figure:
    """`costs` is the table of `cost_by_servers`."""
    cheapest, rows = int(costs["annual_cost"].to_numpy().argmin()), costs.to_dict("records")
    servers, best = costs["servers"].tolist(), rows[cheapest]
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": servers,
            "y": costs[column].tolist(),
            "marker": {"color": colour, "opacity": [1 if at == cheapest else 0.6 for at in range(len(rows))]},
            **hover(
                f"{counted(row['servers'], 'server')}, {percent(row['utilisation'], 0)} busy\n"
                f"{name}: {money(row[column], currency)} a year"
                for row in rows
            ),
        }
        for name, column, colour in (("All servers", "capacity", colours.REPAIR), ("All spares", "stock", colours.PLAN))
    ]
    totals = []
    for row in rows:
        marks = ["<b>Cheapest</b>"] * (row is best) + ["Now"] * row["is_today"]
        label = "<br>".join([*marks, text(money(row["annual_cost"], currency))])
        totals.append(
            {"x": row["servers"], "y": row["annual_cost"], "text": label, "yanchor": "bottom", "showarrow": False}
        )
    x = axis(f"Servers in {shortened(shop)}", tickvals=servers, showgrid=False)
    y = money_axis("Annual cost of the network", currency, range=[0, 1.25 * costs["annual_cost"].max() or 1])
    finding = f"{shortened(shop)} is cheapest with {counted(best['servers'], 'server')}"
    if cheapest == len(rows) - 1:
        finding += " of those tried"
    return figure(finding, bars, x, y, 370, barmode="stack", annotations=totals)


def worth_chart(worth: pd.DataFrame, currency: str) -> Figure:
    """`worth` is the table of `server_worth`."""
    rows = worth.head(MOST_SHOPS).to_dict("records")
    places, names = list(range(len(rows))), [f"{row['shop']} at {row['location']}" for row in rows]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": "Saves in spares",
            "x": [row["break_even_cost"] for row in rows],
            "y": places,
            "width": 0.6,
            "marker": {"color": colours.PLAN},
            **hover(
                f"{name}\nSaves {money(row['break_even_cost'], currency)} a year"
                for name, row in zip(names, rows, strict=True)
            ),
        },
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Costs",
            "x": [None if math.isnan(row["cost"]) else row["cost"] for row in rows],
            "y": places,
            "marker": {"symbol": "diamond", "size": 14, "color": colours.REPAIR},
            **hover(f"Costs {money(cost, currency)} a year" for cost in worth["cost"].head(MOST_SHOPS).fillna(0)),
        },
    ]
    paying = int((worth["break_even_cost"] > worth["cost"]).sum())
    finding = f"One more server pays in {paying or 'none'} of {counted(len(worth), 'shop')}"
    if worth["cost"].isna().any():
        finding = "One more server pays if it costs less than it saves"
    x = money_axis("One more server, a year", currency, rangemode="tozero")
    return figure(finding, traces, x, name_axis("Shop", names), 430)


def tornado_charts(found: Sensitivity, plan: Plan) -> tuple[Figure, Figure]:
    """Availability with the stock fixed, and the annual cost of the plan's availability."""
    cases, currency = found.cases, plan.network.currency
    lowest = cases.fillna({"availability": -1}).groupby("factor", sort=False)["availability"].min()
    factors = lowest.sort_values(kind="stable").index.tolist()
    worst = cases.iloc[int(cases["availability"].fillna(-1).argmin())].to_dict()
    outcome = (
        "a shop overloads"
        if math.isnan(worst["availability"])
        else f"availability falls to {percent(worst['availability'])}"
    )
    availability = _tornado(
        f"The worst case is {worst['factor']}, {worst['case']}: {outcome}",
        cases, factors, "availability", plan.availability, percent,
        share_axis("Availability with the stock as planned"),
    )  # fmt: skip
    extra = money(max(cases["annual_cost"].fillna(0).max() - plan.annual_cost, 0), currency)
    cost = _tornado(
        f"Where spares can make up for it, that costs up to {extra} a year more",
        cases, factors, "annual_cost", plan.annual_cost, lambda amount: money(amount, currency),
        money_axis("Annual cost of keeping the availability", currency),
    )  # fmt: skip
    return availability, cost


def _tornado(
    finding: str,
    cases: pd.DataFrame,
    factors: list[str],
    column: str,
    centre: float,
    say: Callable[[float], str],
    x: Part,
) -> Figure:
    known = cases[column].dropna()
    low, high = min([centre, *known]), max([centre, *known])
    margin = 0.55 * (high - low) or 0.01 * centre or 1.0
    traces, failed = [], -1 if column == "availability" else 1
    for name, is_worse, colour in (("Worse than planned", True, colours.QUEUE), ("Better", False, colours.BASELINE)):
        rows = [row for row in cases.to_dict("records") if row["case"].startswith("−") != is_worse]
        labels = [
            f"{row['case']}: {'overload' if math.isnan(row['availability']) else 'out of reach'}"
            if math.isnan(row[column])
            else f"{row['case']}: {say(row[column])}"
            for row in rows
        ]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "base": centre,
                "x": [failed * margin * 1e-3 if math.isnan(row[column]) else row[column] - centre for row in rows],
                "y": [factors.index(row["factor"]) for row in rows],
                "width": 0.55,
                "marker": {"color": colour},
                "text": [text(label) for label in labels],
                "textposition": "outside",
                "constraintext": "none",
                "cliponaxis": False,
                **hover(f"{row['factor']}, {label}" for row, label in zip(rows, labels, strict=True)),
            }
        )
    line = {
        "type": "line",
        "x0": centre,
        "x1": centre,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": colours.PLAN},
    }
    x = x | {"range": [low - margin, high + margin]}
    if column == "availability":  # the labels need room past 100%, but the scale ends there
        x["tickvals"] = [round(low + (min(high, 1) - low) * n / 3, 3) for n in range(4)]
    return figure(finding, traces, x, name_axis("What differs", factors), 400, barmode="overlay", shapes=[line])
