"""Availability against investment."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import money, percent, points
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import (
    Figure,
    Part,
    figure,
    hover,
    money_axis,
    share_axis,
    text,
    with_legend_inside,
)
from rotable.reporting.text.answers import VISIBLE
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.what_if import WhatIf

LOWEST_SHOWN = 0.6
"""The chart starts here, unless a marked plan lies lower."""
CLICKABLE = {"mode": "lines+markers", "marker": {"opacity": 0}}
"""Plotly reports clicks on markers only."""
LABELLED = {"showlegend": False}
"""The label of its plan names the curve."""


def what_if_chart(result: WhatIf, height: int = 420, hint: str = "") -> Figure:
    plan, baseline, today = result.plan, result.baseline, result.today
    currency, name = plan.network.currency, "With the changes" if result.changed else "Best plans"
    curves, marked = [plan.curve], list[Evaluation]([plan])
    traces = [
        curve_line(plan.curve, name, colours.PLAN, currency) | CLICKABLE | LABELLED,
        plan_marker(plan, "This plan", colours.PLAN),
    ]
    notes = [plan_label(plan, "This plan", colours.PLAN, above=baseline is None or _is_better(plan, baseline))]
    if baseline is not None:
        traces.insert(0, curve_line(baseline.curve, "Baseline", colours.BASELINE, currency, dash="dash") | LABELLED)
        traces.insert(2, plan_marker(baseline, "Baseline", colours.BASELINE))
        notes.append(plan_label(baseline, "Baseline", colours.BASELINE, above=not _is_better(plan, baseline)))
        curves, marked = [*curves, baseline.curve], [*marked, baseline]
    if today.network.stock.any():
        marked.append(today)
    x, y = curve_axes(curves, marked, currency)
    if today in marked:
        # Up among the plans a label would run into theirs; down by the legend it would pass for a second marker.
        is_low = today.availability < min(sum(y["range"]) / 2, *(each.availability - 0.1 for each in marked[:-1]))
        traces.append(plan_marker(today, "Today's stock", colours.TODAY, "diamond") | {"showlegend": not is_low})
        notes += [plan_label(today, "Today's stock", colours.TODAY, above=False) | {"ax": 26, "ay": -8}] * is_low
    if hint:
        x["title"]["text"] += f" ({text(hint)})"
    chart = figure(_curve_finding(result), traces, x, y, height, annotations=_inside(notes, x), showlegend=True)
    return with_legend_inside(chart)


def gap_chart(gap: CapacityGap, height: int = 420) -> Figure:
    currency, promised, delivered = gap.plan.network.currency, gap.promised, gap.delivered
    traces = [
        curve_line(promised.curve, "Ignoring queues: promised", colours.INFINITE, currency, dash="dash"),
        curve_line(gap.delivered_curve, "Ignoring queues: delivered", colours.QUEUE, currency, dash="dot"),
        curve_line(gap.plan.curve, "Best plans, queues counted", colours.PLAN, currency),
        plan_marker(promised, "Promised", colours.INFINITE),
        plan_marker(delivered, "Delivered", colours.QUEUE),
        plan_marker(gap.plan, "Best plan", colours.PLAN),
    ]
    notes = [plan_label(promised, "Promised", colours.INFINITE, above=gap.shortfall >= 0)]
    if abs(gap.shortfall) >= VISIBLE:
        notes.append(plan_label(delivered, "Delivered", colours.QUEUE, above=gap.shortfall < 0))
    if gap.shortfall > 0 and gap.plan.investment > 1.15 * promised.investment:  # far enough off for a label of its own
        notes.append(plan_label(gap.plan, "Really needed", colours.PLAN, above=False) | {"ax": 30, "ay": 30})
    drop = {"x0": promised.investment, "x1": promised.investment, "y0": promised.availability}
    drop_line = drop | {"type": "line", "y1": delivered.availability, "line": {"color": colours.QUEUE, "width": 2}}
    x, y = curve_axes([promised.curve, gap.plan.curve], [gap.plan, promised, delivered], currency)
    return figure(
        _gap_finding(gap), traces, x, y, height, annotations=_inside(notes, x), shapes=[drop_line | {"layer": "below"}]
    )


def curve_line(curve: pd.DataFrame, name: str, colour: str, currency: str, dash: str = "solid") -> Part:
    investment, availability = curve["investment"].tolist(), curve["availability"].tolist()
    return {
        "type": "scatter",
        "name": text(name),
        "x": investment,
        "y": availability,
        "mode": "lines",
        "line": {"color": colour, "width": 3, "dash": dash},
        **hover(f"{percent(y)} for {money(x, currency)}" for x, y in zip(investment, availability, strict=True)),
    }


def plan_marker(plan: Evaluation, name: str, colour: str, symbol: str = "circle") -> Part:
    return {
        "type": "scatter",
        "name": text(name),
        "x": [plan.investment],
        "y": [plan.availability],
        "mode": "markers",
        "marker": {"color": colour, "size": 15, "symbol": symbol, "line": {"color": "white", "width": 1.5}},
        "unselected": {"marker": {"opacity": 1}},
        "showlegend": False,
        **hover([f"{name}: {_terms(plan)}"]),
    }


def plan_label(plan: Evaluation, name: str, colour: str, above: bool) -> Part:
    """Curves rise to the right, so there is room above to the left and below to the right."""
    side = -1 if above else 1
    return {
        "x": plan.investment,
        "y": plan.availability,
        "text": f"<b>{text(name)}</b><br>{text(_terms(plan))}",
        "align": "right" if above else "left",
        "xanchor": "right" if above else "left",
        "ax": 22 * side,
        "ay": -18 if above else 44,
        "arrowhead": 0,
        "arrowwidth": 1.5,
        "arrowcolor": colour,
        "standoff": 8,
    }


def curve_axes(curves: Sequence[pd.DataFrame], marked: Sequence[Evaluation], currency: str) -> tuple[Part, Part]:
    """Axes that frame the part of the curves where decisions are taken, and every marked plan."""
    start = max(LOWEST_SHOWN, min(curve["availability"].min() for curve in curves))
    downtime = max(1 - start, *(1.1 * (1 - plan.availability) for plan in marked), 1e-3)
    step = next(step for step in (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2) if downtime <= 6 * step)
    steps = min(math.ceil(downtime / step - 1e-9), round(1 / step))
    lowest = 1 - steps * step
    spent = [plan.investment for plan in marked]
    left = min(*spent, *(_cost_of(curve, lowest) for curve in curves))
    right = max(*spent, *(_cost_of(curve, 1 - (1 - lowest) / 80) for curve in curves))
    margin = 0.05 * (right - left) or 1.0
    # A label reaches to the right of the dearest plan.
    x = [max(left - 2 * margin, -margin / 2), max(right + margin, max(spent) + 5 * margin)]
    y = [lowest - 0.02 * (1 - lowest), 1 + 0.08 * (1 - lowest)]
    ticks = [round(1 - each * step, 3) for each in range(steps + 1)]
    return money_axis("Investment in spares", currency, range=x), share_axis("Availability", range=y, tickvals=ticks)


def _inside(labels: list[Part], x: Part) -> list[Part]:
    """A label with no room on the left goes to the right, above any that is there already."""
    left, right = x["range"]
    turned = {"align": "left", "xanchor": "left", "ax": 60, "ay": 4}
    is_cramped = [label["ax"] < 0 and label["x"] - left < 0.24 * (right - left) for label in labels]
    return [label | turned if cramped else label for label, cramped in zip(labels, is_cramped, strict=True)]


def _cost_of(curve: pd.DataFrame, availability: float) -> float:
    """Read off between two rows. Cost is nearly straight in the logarithm of the downtime."""
    wanted, *known = -np.log(np.maximum(1 - np.append(availability, curve["availability"]), 1e-12))
    return float(np.interp(wanted, known, curve["investment"]))


def _terms(plan: Evaluation) -> str:
    return f"{percent(plan.availability)} for {money(plan.investment, plan.network.currency)}"


def _is_better(plan: Plan, other: Plan) -> bool:
    return plan.investment <= other.investment if plan.budget is None else plan.availability >= other.availability


def _curve_finding(result: WhatIf) -> str:
    plan, curve, currency = result.plan, result.plan.curve, result.plan.network.currency
    halved = (1 + plan.availability) / 2
    if halved > curve["availability"].max() or not curve["investment"].max():
        return "More money for spares buys little beyond this plan"
    more = max(_cost_of(curve, halved) - plan.investment, 0)
    return f"Halving the downtime, to {percent(halved)}, takes about {money(more, currency)} more, once"


def _gap_finding(gap: CapacityGap) -> str:
    """Over the part of the curve that is shown."""
    investment, delivered = gap.delivered_curve.to_numpy().T[:2]
    promised = np.interp(investment, *gap.promised.curve.to_numpy().T[:2])
    errors = (promised - delivered)[promised >= min(LOWEST_SHOWN, gap.promised.availability) - VISIBLE]
    errors = np.append(errors, gap.shortfall)
    worst = errors.max() if gap.shortfall > -VISIBLE else errors.min()
    if np.abs(errors).max() < 2 * VISIBLE:
        return "The two models agree along the curve"
    if abs(worst) < 2 * VISIBLE:
        worst = errors[np.abs(errors).argmax()]
    return f"Along the curve the promise is up to {points(abs(worst))} too {'high' if worst > 0 else 'low'}"
