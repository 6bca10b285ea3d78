"""Charts of where the two models put their stock, and of the shops in which the infinite model is wrong."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rotable.analysis.shop_groups import ShopGroup
from rotable.base.wording import counted, listed, money, percent, points, shortened
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, axis, figure, hover, money_axis, name_axis, share_axis, text
from rotable.shops.error_map import worst_error
from rotable.studies.capacity_gap import CapacityGap

TOLERATED = 0.02
"""The error that the paper takes as its example of a tolerable one."""
UTILISATIONS = (*np.arange(0, 0.9, 0.05).round(2).tolist(), 0.9, 0.93, 0.96, 0.98, 0.995)
SERVERS = (1, 2, 3, 4, 6, 10, 15, 25, 50, 100, 250, 1000)
"""With `UTILISATIONS`, the grid of the error map. It is finer where the error changes fast."""


def allocation_chart(gap: CapacityGap, height: int = 380) -> Figure:
    """Draw the investment of both models at each echelon and indenture."""
    levels = gap.by_level()
    currency = gap.plan.network.currency
    names = [level_name(*level) for level in zip(levels["echelon"], levels["indenture"], strict=True)]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": levels[f"{model}_investment"].tolist(),
            "y": list(range(len(levels))),
            "marker": {"color": colour},
            "text": [counted(spares, "spare") for spares in levels[f"{model}_spares"]],
            "textposition": "auto",
            "textangle": 0,
            "constraintext": "none",
            "cliponaxis": False,
            **hover(f"{name}: {money(amount, currency)}" for amount in levels[f"{model}_investment"]),
        }
        for model, name, colour in (
            ("finite", "Queues counted", colours.PLAN),
            ("infinite", "Ignoring queues", colours.INFINITE),
        )
    ]
    extra = (levels["finite_investment"] - levels["infinite_investment"]).to_numpy()
    most = int(np.argmax(np.abs(extra)))
    finding = "Both models spread their money alike"
    if extra[most]:
        verb = "adds" if extra[most] > 0 else "removes"
        finding = f"Counting the queues {verb} most in {names[most].lower()}: {money(abs(extra[most]), currency)}"
    x = money_axis("Value of the planned stock", currency)
    y = name_axis("Indenture and echelon", names)
    return figure(finding, traces, x, y, max(height, 100 + 42 * len(names)), bargap=0.2)


def level_name(echelon: int, indenture: int) -> str:
    """Name an echelon and an indenture, such as "Parts at echelon 2"."""
    kind = ("Assemblies", "Parts", "Sub-parts")[indenture - 1] if indenture <= 3 else f"Level {indenture} parts"
    return f"{kind} at echelon {echelon}"


def error_map_chart(shops: Sequence[ShopGroup] = (), echelons: int = 1, height: int = 420) -> Figure:
    """Draw the infinite model's worst error by servers and utilisation, with a network's shops marked.

    It is the paper's Figure 3 as a contour map.
    """
    largest = min(max([15, *(1.5 * shop.servers for shop in shops)]), SERVERS[-1])
    servers = SERVERS[: int(np.searchsorted(SERVERS, largest)) + 1]
    errors = [[100 * worst_error(count, load, echelons) for load in UTILISATIONS] for count in servers]
    surface = {"type": "contour", "x": UTILISATIONS, "y": np.log(servers).tolist(), "z": errors, "hoverinfo": "skip"}
    shades = {
        "colorscale": [[0, colours.faded(colours.QUEUE, 0)], [1, colours.faded(colours.QUEUE, 0.25)]],
        "contours": {
            "start": 10,
            "end": 50,
            "size": 10,
            "showlabels": True,
            "labelfont": {"color": colours.QUEUE, "size": 13},
        },
        "line": {"color": colours.faded(colours.QUEUE, 0.6)},
    }
    tolerance = {
        "name": "2 points of error",
        "contours": {"coloring": "none", "start": 100 * TOLERATED, "end": 100 * TOLERATED},
        "line": {"color": colours.QUEUE, "dash": "dash", "width": 2},
        "showlegend": True,
    }

    spots = defaultdict(list)
    for shop in shops:
        spots[min(shop.servers, SERVERS[-1]), min(round(shop.utilisation, 2), UTILISATIONS[-1])].append(shop)
    placed = {
        "type": "scatter",
        "name": "This network's shops",
        "x": [load for _, load in spots],
        "y": [float(np.log(count)) for count, _ in spots],
        "mode": "markers",
        "marker": {"color": colours.PLAN, "size": 13, "line": {"color": "white", "width": 1.5}},
        "cliponaxis": False,
        **hover(
            f"{listed([shop.name for shop in here])}\n{counted(count, 'server')}, {percent(load, 0)} utilised\n"
            f"Wrong by up to {points(worst_error(count, load, echelons))}"
            for (count, load), here in spots.items()
        ),
    }
    finding = "The error grows with utilisation, soonest in small shops"
    notes = []
    if shops:
        spot = max(spots, key=lambda spot: worst_error(*spot, echelons))
        name = shortened(spots[spot][0].shop, 24)
        error = worst_error(*spot, echelons)
        finding = f"Ignoring a queue is riskiest in {name}"
        arrow = {
            "ax": -50 if spot[1] > 0.5 else 50,
            "ay": -36,
            "arrowhead": 0,
            "arrowcolor": colours.PLAN,
            "standoff": 7,
        }
        notes.append({"x": spot[1], "y": float(np.log(spot[0])), "text": f"<b>{text(name)}</b>", **arrow})
        if error < TOLERATED:
            finding = "Every shop here has room enough to ignore its queue"
    x = share_axis("Share of the time that servers really work", range=[0, 1], showgrid=False, dtick=0.25)
    ticks = {"tickvals": surface["y"], "ticktext": [str(count) for count in servers]}
    y = axis("Servers", range=[0, float(np.log(servers[-1]))], **ticks)
    return figure(
        finding, [surface | shades | {"showscale": False}, surface | tolerance, placed], x, y, height, annotations=notes
    )
