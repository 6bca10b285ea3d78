"""Charts of service against investment."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT, Service
from rotable.base.wording import money, number, points
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import (
    Figure,
    Part,
    axis,
    figure,
    hover,
    money_axis,
    share_axis,
    text,
    with_legend_inside,
)
from rotable.reporting.text.answers import VISIBLE
from rotable.reporting.text.provisional import now_and_before
from rotable.reporting.text.service import gives, habit_finding
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.curves import cost_of
from rotable.studies.habit import Habit
from rotable.studies.provisional import Provisional
from rotable.studies.what_if import WhatIf

LOWEST_SHOWN = 0.6
"""The chart starts here, unless a marked plan lies lower."""
SHORTEST_SHOWN = 0.01
"""The shortest wait that is drawn, in hours. Waits are on a log scale, which has no 0."""
TICK_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
"""The choices of distance between two ticks on an axis of shares."""
MOST_TICK_STEPS = 6
"""The most of those distances on the axis, so that the ticks' labels stay apart."""
LABEL_WIDTH = 0.24
"""About the share of the chart's width that a plan's label takes."""
OWN_LABEL_FROM = 1.15
"""The ratio of two investments from which their labels do not overlap."""
LABELLED = {"showlegend": False}
"""The setting for a curve that needs no legend entry, because the label of its plan names it."""


def what_if_chart(
    result: WhatIf, height: int = 420, hint: str = "", service: Service | None = None, habit: Habit | None = None
) -> Figure:
    """Draw the curve of best plans, with this plan, the baseline and today's stock marked.

    `service` is the measure that is drawn, by default the goal's. `hint` is added to the axis title. `habit` adds the
    stock of the usual rule.
    """
    plan = result.plan
    baseline = result.baseline
    today = result.today
    service = service or plan.goal.service
    currency = plan.network.currency
    name = "With the changes" if result.changed else "Best plans"
    curves = [plan.curve]
    marked = list[Evaluation]([plan])
    is_above = baseline is None or _is_better(plan, baseline)
    traces = [
        curve_line(plan.curve, name, colours.PLAN, currency, service=service) | LABELLED,
        plan_marker(plan, "This plan", colours.PLAN, service=service),
    ]
    notes = [plan_label(plan, "This plan", colours.PLAN, is_above, service)]
    if baseline is not None:
        traces.insert(0, curve_line(baseline.curve, "Baseline", colours.BASELINE, currency, "dash", service) | LABELLED)
        traces.insert(2, plan_marker(baseline, "Baseline", colours.BASELINE, service=service))
        notes.append(plan_label(baseline, "Baseline", colours.BASELINE, not is_above, service))
        curves = [*curves, baseline.curve]
        marked = [*marked, baseline]
    if habit is not None:
        traces += _habit_traces(habit, service)
        marked += [habit.usual, habit.optimised or habit.usual]
    if today.network.stock.any():
        marked.append(today)
    x, y = curve_axes(curves, marked, currency, service)
    if today in marked:
        # Up among the plans a label would run into theirs; down by the legend it would pass for a second marker.
        own, *others = (_height(each.delivered.by(service), service) for each in reversed(marked))
        is_low = service is not WAIT and own < min(sum(y["range"]) / 2, min(others) - 0.1)
        traces.append(
            plan_marker(today, "Today's stock", colours.TODAY, "diamond", service) | {"showlegend": not is_low}
        )
        if is_low:
            notes.append(plan_label(today, "Today's stock", colours.TODAY, False, service) | {"ax": 26, "ay": -8})
    if hint:
        x["title"]["text"] += f" ({text(hint)})"
    finding = _curve_finding(plan, service) if habit is None else habit_finding(habit)
    return with_legend_inside(
        figure(finding, traces, x, y, height, annotations=_kept_inside(notes, x), showlegend=True)
    )


def provisional_chart(first: Provisional, height: int = 420) -> Figure:
    """Draw a provisional answer as a ring, beside the last plan and its curve in grey."""
    last = first.last
    service = first.goal.service
    currency = first.last.network.currency
    about = "about " if first.is_read_off else ""
    terms = f"{now_and_before(first)[0]} for {about}{money(first.investment, currency)}"
    ring = plan_marker(last, "Provisional", colours.PLAN, "circle-open", service) | hover([f"Provisional: {terms}"])
    ring |= {"x": [first.investment], "y": [_drawn(first.served, service)]}
    ring["marker"] |= {"size": 21, "line": {"width": 3}}
    traces = [
        curve_line(last.curve, "The last plan's curve", colours.BASELINE, currency, "dot", service),
        plan_marker(last, "Last plan", colours.BASELINE, service=service),
        ring,
    ]
    label = plan_label(last, "Provisional", colours.PLAN, True, service)
    label |= {
        "x": first.investment,
        "y": _height(first.served, service),
        "text": f"<b>Provisional</b><br>{text(terms)}",
    }
    x, y = curve_axes([last.curve], [last], currency, service, also=[(first.investment, first.served)])
    finding = "Provisional, until the best plan is worked out"
    return with_legend_inside(
        figure(finding, traces, x, y, height, annotations=_kept_inside([label], x), showlegend=True)
    )


def habit_chart(plan: Plan, habit: Habit, height: int = 420) -> Figure:
    """Draw the stock of the usual rule against the curve of best plans."""
    service = habit.service
    currency = plan.network.currency
    traces = [
        curve_line(plan.curve, "Best plans", colours.PLAN, currency, service=service),
        plan_marker(plan, "This plan", colours.PLAN, service=service),
        *_habit_traces(habit, service),
    ]
    x, y = curve_axes([plan.curve], [plan, habit.usual, habit.optimised or plan], currency, service)
    notes = _kept_inside([plan_label(plan, "This plan", colours.PLAN, True, service)], x)
    return with_legend_inside(figure(habit_finding(habit), traces, x, y, height, annotations=notes, showlegend=True))


def _habit_traces(habit: Habit, service: Service) -> list[Part]:
    """Return a marker for the usual rule's stock, and a line to the optimised plan with the same service."""
    usual = plan_marker(habit.usual, "Each part by itself", colours.INFINITE, "square", service) | {"showlegend": True}
    if habit.optimised is None:
        return [usual]
    same = plan_marker(habit.optimised, "The same service, optimised", colours.INFINITE, "circle-open", service)
    same["marker"]["line"] = {"width": 3}
    line = {"type": "scatter", "mode": "lines", "line": {"color": colours.INFINITE, "width": 2, "dash": "dot"}}
    line |= {name: usual[name] + same[name] for name in "xy"}
    return [line | LABELLED | {"hoverinfo": "skip"}, usual, same | {"showlegend": True}]


def gap_chart(gap: CapacityGap, height: int = 420) -> Figure:
    """Draw the infinite model's curve as promised and as delivered, with the curve of the true best plans."""
    currency = gap.plan.network.currency
    promised = gap.promised
    delivered = gap.delivered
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
        note = plan_label(delivered, "Delivered", colours.QUEUE, above=gap.shortfall < 0)
        notes.append(note | {"ay": 62} if gap.shortfall > 0 else note)  # under the label of what is really needed
    if gap.shortfall > 0 and gap.plan.investment > OWN_LABEL_FROM * promised.investment:
        notes.append(plan_label(gap.plan, "Really needed", colours.PLAN, above=False) | {"ax": 50, "ay": 22})
    drop = {"x0": promised.investment, "x1": promised.investment, "y0": promised.availability}
    drop_line = drop | {"type": "line", "y1": delivered.availability, "line": {"color": colours.QUEUE, "width": 2}}
    x, y = curve_axes([promised.curve, gap.plan.curve], [gap.plan, promised, delivered], currency)
    return figure(
        _gap_finding(gap),
        traces,
        x,
        y,
        height,
        annotations=_kept_inside(notes, x),
        shapes=[drop_line | {"layer": "below"}],
    )


def curve_line(
    curve: pd.DataFrame, name: str, colour: str, currency: str, dash: str = "solid", service: Service = AVAILABILITY
) -> Part:
    """Return the trace of one curve of plans."""
    investment = curve["investment"].tolist()
    served = curve[service.key].tolist()
    return {
        "type": "scatter",
        "name": text(name),
        "x": investment,
        "y": [_drawn(each, service) for each in served],
        "mode": "lines",
        "line": {"color": colour, "width": 3, "dash": dash},
        **hover(f"{service.shown(y)} for {money(x, currency)}" for x, y in zip(investment, served, strict=True)),
    }


def plan_marker(
    plan: Evaluation, name: str, colour: str, symbol: str = "circle", service: Service = AVAILABILITY
) -> Part:
    """Return the trace that marks one stock."""
    return {
        "type": "scatter",
        "name": text(name),
        "x": [plan.investment],
        "y": [_drawn(plan.delivered.by(service), service)],
        "mode": "markers",
        "marker": {"color": colour, "size": 15, "symbol": symbol, "line": {"color": "white", "width": 1.5}},
        "showlegend": False,
        **hover([f"{name}: {_terms(plan, service)}"]),
    }


def plan_label(plan: Evaluation, name: str, colour: str, above: bool, service: Service = AVAILABILITY) -> Part:
    """Return the annotation that labels one stock. Curves rise to the right, so it goes above left or below right."""
    side = -1 if above else 1
    return {
        "x": plan.investment,
        "y": _height(plan.delivered.by(service), service),
        "text": f"<b>{text(name)}</b><br>{text(_terms(plan, service))}",
        "align": "right" if above else "left",
        "xanchor": "right" if above else "left",
        "ax": 22 * side,
        "ay": -18 if above else 44,
        "arrowhead": 0,
        "arrowwidth": 1.5,
        "arrowcolor": colour,
        "standoff": 8,
    }


def curve_axes(
    curves: Sequence[pd.DataFrame],
    marked: Sequence[Evaluation],
    currency: str,
    service: Service = AVAILABILITY,
    also: Sequence[tuple[float, float]] = (),
) -> tuple[Part, Part]:
    """Return axes that show the useful part of the curves, every marked plan, and the points in `also`."""
    served = [plan.delivered.by(service) for plan in marked] + [y for _, y in also]
    y, worst, best = _wait_axis(served) if service is WAIT else _share_axis(curves, served, service)
    spent = [plan.investment for plan in marked] + [x for x, _ in also]
    left = min(*spent, *(cost_of(curve, worst, service) for curve in curves))
    right = max(*spent, *(cost_of(curve, best, service) for curve in curves))
    margin = max(0.05 * (right - left), 0.002 * right) or 1.0
    # A label reaches to the right of the most expensive plan.
    x = [max(left - 2 * margin, -margin / 2), max(right + margin, max(spent) + 5 * margin)]
    return money_axis("Investment in spares", currency, range=x), y


def _share_axis(curves: Sequence[pd.DataFrame], served: list[float], service: Service) -> tuple[Part, float, float]:
    """Return the axis for an availability or a fill rate, and the worst and the best service that it shows."""
    start = max(LOWEST_SHOWN, min(curve[service.key].min() for curve in curves))
    lost = max(1 - start, 1.1 * (1 - min(served)), 1e-3)
    step = next(step for step in TICK_STEPS if lost <= MOST_TICK_STEPS * step)
    steps = min(math.ceil(lost / step - 1e-9), round(1 / step))
    lowest = 1 - steps * step
    y = [lowest - 0.02 * (1 - lowest), 1 + 0.08 * (1 - lowest)]
    ticks = [round(1 - each * step, 3) for each in range(steps + 1)]
    return share_axis(service.label, range=y, tickvals=ticks), lowest, 1 - (1 - lowest) / 80


def _wait_axis(served: list[float]) -> tuple[Part, float, float]:
    """Return the axis for a mean wait, and the longest and the shortest wait that it shows.

    Short waits are at the top, so that this curve rises like the others.
    """
    waits = [_drawn(each, WAIT) for each in served]
    worst = max(1.5 * max(waits), 8 * waits[0])
    best = min(min(waits) / 2, waits[0] / 6)
    ticks = [digit * 10.0**power for power in range(-3, 7) for digit in (1, 3)]
    scale = {"type": "log", "range": [math.log10(worst), math.log10(best)], "tickvals": ticks}
    return axis("Mean wait, hours", ticktext=[number(tick) for tick in ticks], **scale), worst, best


def _drawn(value: float, service: Service) -> float:
    """Return the value at which a service is drawn."""
    return max(value, SHORTEST_SHOWN) if service is WAIT else value


def _height(served: float, service: Service) -> float:
    """Return the y of an annotation. On a log scale Plotly wants the logarithm."""
    value = _drawn(served, service)
    return math.log10(value) if service is WAIT else value


def _kept_inside(labels: list[Part], x: Part) -> list[Part]:
    """Move any label that has no room on the left of its marker to the right."""
    left, right = x["range"]
    turned = {"align": "left", "xanchor": "left", "ax": 60, "ay": 4}
    is_cramped = [label["ax"] < 0 and label["x"] - left < LABEL_WIDTH * (right - left) for label in labels]
    return [label | turned if cramped else label for label, cramped in zip(labels, is_cramped, strict=True)]


def _terms(plan: Evaluation, service: Service) -> str:
    return f"{service.shown(plan.delivered.by(service))} for {money(plan.investment, plan.network.currency)}"


def _is_better(plan: Plan, other: Plan) -> bool:
    return plan.investment <= other.investment if plan.budget is None else plan.availability >= other.availability


def _curve_finding(plan: Plan, service: Service) -> str:
    """Say what it would cost to halve the plan's shortfall in service."""
    curve = plan.curve
    currency = plan.network.currency
    served = plan.delivered.by(service)
    if service is not plan.goal.service:
        return f"These plans are the best for their {plan.goal.service.noun}. This one gives {gives(plan, service)}"
    halved = served / 2 if service is WAIT else (1 + served) / 2
    if not any(service.is_as_good(each, halved) for each in curve[service.key]) or not curve["investment"].max():
        return "More money for spares buys little beyond this plan"
    more = max(cost_of(curve, halved, service) - plan.investment, 0)
    what = {
        AVAILABILITY: "the downtime, to",
        FILL_RATE: "the demands that wait, to a fill rate of",
        WAIT: "the wait, to",
    }
    return f"Halving {what[service]} {service.shown(halved)}, takes about {money(more, currency)} more, once"


def _gap_finding(gap: CapacityGap) -> str:
    """Give the infinite model's largest error over the part of the curve that is shown."""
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
