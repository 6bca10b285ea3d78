"""How busy the repair shops are."""

from collections.abc import Sequence

import numpy as np

from rotable.analysis.shop_groups import ShopGroup
from rotable.base.wording import counted, days, percent, shortened
from rotable.network.model import Network
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, figure, hover, name_axis, share_axis, text, with_margins

CROWDED = 0.85
"""The utilisation from which a shop is drawn in the colour of queues."""
ROW = 44


def load_chart(shops: Sequence[ShopGroup], baseline: Network | None = None, height: int = 420) -> Figure:
    """The busiest shops, the bottleneck, and those that differ from the baseline. `shops` must not be empty."""
    before, most = _loads_before(shops, baseline), max((height - 110) // ROW, 2)
    bottleneck = max(range(len(shops)), key=lambda at: shops[at].downtime)
    moved = [at for at, load in enumerate(before) if load is not None]
    # A shop that was relieved keeps its place, where the eye expects it.
    rows = list(dict.fromkeys([0, bottleneck, *moved, *range(len(shops))]))[:most]
    rows.sort(key=lambda at: (-round(max(shops[at].utilisation, before[at] or 0), 6), at))
    shown, was = [shops[at] for at in rows], [before[at] for at in rows]
    traces = [_bars(shown, crowded=True), _bars(shown, crowded=False)]
    if moved:
        traces.append(
            {
                "type": "scatter",
                "name": "Baseline",
                "x": [load and min(load, 1) for load in was],
                "y": list(range(len(shown))),
                "mode": "markers",
                "marker": {"symbol": "line-ns", "size": 20, "line": {"width": 3, "color": colours.BASELINE}},
                "cliponaxis": False,
                **hover(f"Baseline: {percent(load or 0, 0)} busy" for load in was),
            }
        )
    # Names go above the bars, where a long one takes no room from them.
    label = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    names = [
        label | {"y": row - 0.2, "text": f"<b>{text(shortened(shop.shop, 28))}</b>  {text(shortened(shop.place, 24))}"}
        for row, shop in enumerate(shown)
    ]
    x = share_axis("Share of the time that servers are busy", range=[0, 1.005], dtick=0.25)
    which = "Shop" if len(shown) == len(shops) else f"Shop ({len(shown)} of {len(shops)})"
    y = name_axis(which, [], range=[max(len(shown), 4) - 0.6, -0.7])
    top = percent(shops[0].utilisation, 0)
    finding = f"{shortened(shops[0].shop)} is the busiest shop, at {top}"
    if any(percent(other.utilisation, 0) == top and other.shop != shops[0].shop for other in shops):
        finding = f"The busiest shops run at {top}"
    chart = figure(finding, traces, x, y, height, annotations=names, barmode="overlay", showlegend=True)
    return with_margins(chart, 28)


def _bars(shops: Sequence[ShopGroup], crowded: bool) -> Part:
    rows = {row: shop for row, shop in enumerate(shops) if (round(shop.utilisation, 2) >= CROWDED) == crowded}
    return {
        "type": "bar",
        "orientation": "h",
        "name": f"{percent(CROWDED, 0)} or more" if crowded else f"Under {percent(CROWDED, 0)}",
        "x": [shop.utilisation for shop in rows.values()],
        "y": list(rows),
        "width": 0.4,
        "marker": {"color": colours.QUEUE if crowded else colours.REPAIR},
        "text": [f" {percent(shop.utilisation, 0)} · wait {days(shop.wait_days)}" for shop in rows.values()],
        "textposition": ["inside" if shop.utilisation > 0.5 else "outside" for shop in rows.values()],
        "insidetextanchor": "start",
        "insidetextfont": {"color": "white"},
        "textangle": 0,
        "constraintext": "none",
        **hover(
            f"{shop.name}\n{counted(shop.servers, 'server')}, {percent(shop.utilisation)} busy"
            for shop in rows.values()
        ),
    }


def _loads_before(shops: Sequence[ShopGroup], baseline: Network | None) -> list[float | None]:
    """Each group's utilisation in the baseline, where it was visibly different."""
    if baseline is None:
        return [None] * len(shops)
    known = {
        (baseline.shop_names[shop], baseline.locations[baseline.shop_location[shop]]): baseline.utilisation[shop]
        for shop in np.flatnonzero(baseline.can_queue)
    }
    loads: list[float | None] = []
    for group in shops:
        found = [known[group.shop, here] for here in group.locations if (group.shop, here) in known]
        load = float(np.mean(found)) if found else group.utilisation
        loads.append(load if abs(load - group.utilisation) >= 0.005 else None)
    return loads
