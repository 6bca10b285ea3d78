"""Charts of what a plan holds, where it holds it, and what causes its downtime."""

from collections.abc import Mapping, Sequence
from typing import Any

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.shop_groups import ShopGroup
from rotable.base.wording import counted, money, number, percent, shortened
from rotable.network.labels import item_labels
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, axis, figure, hover, money_axis, name_axis, share_axis, text
from rotable.reporting.text.fleets import fleet_names, fleet_noun
from rotable.studies.fleets import queues_by_type
from rotable.studies.stock_tables import downtime_by_item, investment_by_location

MOST_BARS = 12
"""The rows in one chart. More would not leave room for their names."""
AROUND_BARS = 130
"""The pixels of a chart's height that its title, legend and axis take."""
ROOM_FOR_A_LABEL = 18
"""The least height of a bar with a label, in pixels."""
PIPELINE = {
    "queueing": ("Queueing for a server", colours.QUEUE),
    "in_repair": ("In repair", colours.REPAIR),
    "waiting_for_parts": ("Waiting for parts", colours.PARTS),
    "in_transit": ("In transit or on order", colours.TRANSIT),
    "waiting_for_supplier": ("Waiting for the supplying site", colours.SUPPLIER),
}


def location_chart(plan: Plan, height: int = 420) -> Figure:
    """Draw the planned and today's investment at the locations that hold most."""
    table = investment_by_location(plan)
    currency = plan.network.currency
    shown = table.head(MOST_BARS)
    traces = [
        _bars(shown[column].tolist(), [money(amount, currency) for amount in shown[column]], colour) | {"name": name}
        for column, name, colour in (("planned", "Planned", colours.PLAN), ("today", "Today", colours.TODAY))
        if column == "planned" or plan.today.stock.any()
    ]
    finding = "The plan ties up no money"
    if plan.investment:
        share = percent(table["planned"][0] / plan.investment, 0)
        finding = f"{shortened(table['location'][0])} holds {share} of the stock's value"
    y = _row_axis("Location", table["location"].tolist())
    x = money_axis("Value of the spares", currency, range=[0, 1.45 * table[["planned", "today"]].to_numpy().max() or 1])
    height = max(height, AROUND_BARS + ROOM_FOR_A_LABEL * len(traces) * len(shown))
    return figure(finding, traces, x, y, height, bargap=0.25)


def site_chart(plan: Plan, height: int = 420) -> Figure:
    """Draw the availability of the lowest sites, against the site floor or the network's availability."""
    sites = plan.sites.sort_values("availability", kind="stable")
    sites["name"] = fleet_names(sites)
    noun = fleet_noun(plan.network)
    shown = sites.head(MOST_BARS)
    lowest = sites["availability"].min()
    highest = sites["availability"].max()
    dots = {
        "type": "scatter",
        "x": shown["availability"].tolist(),
        "y": list(range(len(shown))),
        "mode": "markers+text",
        "text": [percent(share) for share in shown["availability"]],
        "textposition": [
            "middle left" if share < plan.availability else "middle right" for share in shown["availability"]
        ],
        "cliponaxis": False,
        "marker": {"color": colours.PLAN, "size": 13},
        **hover(f"{name}: {counted(n, 'system')}" for name, n in zip(shown["name"], shown["systems"], strict=True)),
    }
    name = "Site floor" if plan.site_floor else "Network"
    level = plan.site_floor or plan.availability
    line = {"type": "line", "x0": level, "x1": level, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    line |= {
        "line": {"color": colours.BASELINE, "dash": "dash"},
        "name": f"{name}: {percent(level)}",
        "showlegend": True,
    }
    finding = f"{shortened(sites['name'].iloc[0])} is the lowest {noun}, at {percent(lowest)}"
    if percent(lowest) == percent(highest):
        finding = f"{'Every' if len(sites) > 1 else 'The one'} {noun} reaches {percent(lowest)}"
    start = min(lowest, level)
    x = share_axis("Availability", range=[start - 0.35 * (1 - start) - 1e-3, 1 + 0.1 * (1 - start)])
    y = _row_axis(noun.capitalize(), sites["name"].tolist()) | {"showgrid": True}
    return figure(finding, [dots | {"showlegend": False}], x, y, height, shapes=[line], showlegend=True)


def item_downtime_chart(evaluation: Evaluation, height: int = 420) -> Figure:
    """Draw the items that cause the most downtime."""
    table = downtime_by_item(evaluation)
    names = item_labels(evaluation.network, table["item"])
    shares = table["share"].tolist()
    finding = (
        f"Waiting for {shortened(names[0])} is {percent(shares[0], 0)} of the downtime" if names else "No downtime"
    )
    return _downtime_chart(finding, "Item", names, shares, colours.PLAN, height)


def shop_downtime_chart(shops: Sequence[ShopGroup], height: int = 420) -> Figure:
    """Draw the shops whose queues cause the most downtime."""
    ranked = sorted(shops, key=lambda shop: -shop.downtime)
    shares = [shop.downtime for shop in ranked]
    names = [f"{shortened(shop.shop, 20)}, {shop.place}" for shop in ranked]
    finding = f"Queues in the shops cause {percent(sum(shares), 0)} of the downtime"
    return _downtime_chart(finding, "Shop", names, shares, colours.QUEUE, height)


def type_downtime_chart(evaluation: Evaluation, height: int = 420) -> Figure:
    """Draw how much of each type's own downtime the queue of each shop causes."""
    rows = queues_by_type(evaluation).to_dict("records")
    names = [f"{shortened(row['system_type'], 16)}: {row['shop']}" for row in rows]
    shares = [row["share"] for row in rows]
    finding = "No type of system waits for a queue"
    if rows:
        shop = shortened(rows[0]["shop"])
        finding = f"The queue at {shop} causes {percent(shares[0], 0)} of the downtime of {rows[0]['system_type']}"
    return _downtime_chart(finding, "Type and shop", names, shares, colours.QUEUE, height, longest_name=48)


def pipeline_chart(point: Mapping[Any, Any], height: int = 340) -> Figure:
    """Draw where an item's units are on average, for one row of `Evaluation.points` or of `explain`."""
    away = [(name, colour, float(point[column])) for column, (name, colour) in PIPELINE.items() if point[column] > 0]
    left = point.get("on_shelf", point["stock"] - point["pipeline_mean"] + point["backorders"])
    on_shelf = max(float(left), 0) if point["stock"] else 0.0
    names, shades, units = zip(("On the shelf", colours.PLAN, on_shelf), *away, strict=True)
    finding = "No units are ever away from the shelf"
    if away:
        name, _, most = max(away, key=lambda stage: stage[2])
        finding = f"{percent(most / point['pipeline_mean'], 0)} of the units away from the shelf are {name.lower()}"
    labels = [number(round(count, 4), 2) for count in units]
    x = axis("Units there or due there, on average", range=[0, 1.25 * max(units) or 1])
    return figure(finding, [_bars(list(units), labels, list(shades))], x, _row_axis("Where", list(names)), height)


def _downtime_chart(
    finding: str, kind: str, names: list[str], shares: list[float], colour: str, height: int, longest_name: int = 28
) -> Figure:
    bars = _bars(shares[:MOST_BARS], [percent(share) for share in shares[:MOST_BARS]], colour)
    bars |= hover(names[:MOST_BARS])
    x = share_axis("Downtime", range=[0, 1.7 * max([*shares, 0.01])], showticklabels=False, showgrid=False)
    return figure(
        finding, [bars], x, _row_axis(kind, [shortened(name, longest_name) for name in names]), height, bargap=0.3
    )


def _bars(values: list[float], labels: list[str], colour: str | list[str]) -> Part:
    """Return a trace of horizontal bars, each with a label at its end."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": list(range(len(values))),
        "marker": {"color": colour},
        "text": [text(label) for label in labels],
        "textposition": "outside",
        "textangle": 0,
        "constraintext": "none",
        "cliponaxis": False,
        **hover(labels),
    }


def _row_axis(kind: str, names: list[str]) -> Part:
    """Make an axis of the first names. It has at least four rows, so that one or two bars are not drawn too thick."""
    label = kind if len(names) <= MOST_BARS else f"{kind} ({MOST_BARS} of {len(names):,})"
    shown = names[:MOST_BARS]
    return name_axis(label, shown, range=[max(len(shown), 4) - 0.5, -0.5])
