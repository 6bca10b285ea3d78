"""Charts of service against the money to spend."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT, Delivered, Service
from rotable.base.wording import money, number, points, round_money
from rotable.network.model import Network
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import (
    Figure,
    Part,
    axis,
    figure,
    hover,
    share_axis,
    text,
    with_legend_inside,
)
from rotable.reporting.text.answers import VISIBLE
from rotable.reporting.text.decision import SPEND_NOW
from rotable.reporting.text.provisional import now_and_before
from rotable.reporting.text.service import gives, habit_finding
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.curves import cash_for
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
WIDE_LABEL_WIDTH = 0.15
"""The same, in a chart that fills the page's width."""
SHOWN_BEYOND_BEST = 6
"""A curve is shown until the best marked plan's shortfall is divided by this. Its long flat end would hide the rest."""
MOST_MONEY_TICKS = 8
"""More amounts than this would run into each other in half of a page's width."""
LABELLED = {"showlegend": False}
"""The setting for a curve that needs no legend entry, because the label of its plan names it."""


class PricedStock(NamedTuple):
    """A stock that is no plan, with the three things that a chart needs of one."""

    network: Network
    delivered: Delivered
    cash: float

    @classmethod
    def of(cls, evaluation: Evaluation, cash: float) -> "PricedStock":
        return cls(evaluation.network, evaluation.delivered, cash)


Marked = Plan | PricedStock


def what_if_chart(
    result: WhatIf, height: int = 420, hint: str = "", service: Service | None = None, habit: Habit | None = None
) -> Figure:
    """Draw the curve of best plans, with this plan, the baseline and today's stock marked.

    `service` is the measure that is drawn, by default the goal's. `hint` is added to the axis title. `habit` adds the
    stock of the usual rule.
    """
    plan = result.plan
    baseline = result.baseline
    today = PricedStock.of(result.today, 0.0)
    service = service or plan.goal.service
    currency = plan.network.currency
    name = "With the changes" if result.changed else "Best plans"
    curves = [plan.curve]
    marked = list[Marked]([plan])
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
        marked += [_usual(habit), habit.optimised or plan]
    if today.network.stock.any():
        marked.append(today)
    x, y = curve_axes(curves, marked, currency, service)
    if marked[-1] is today:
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
        figure(finding, traces, _with_room_for(notes, x), y, height, annotations=notes, showlegend=True)
    )


def provisional_chart(first: Provisional, height: int = 420) -> Figure:
    """Draw a provisional answer as a ring, beside the last plan and its curve in grey."""
    last = first.last
    service = first.goal.service
    currency = first.last.network.currency
    about = "about " if first.is_read_off else ""
    terms = f"{now_and_before(first)[0]} for {about}{money(first.cash, currency)}"
    ring = plan_marker(last, "Provisional", colours.PLAN, "circle-open", service) | hover([f"Provisional: {terms}"])
    ring |= {"x": [first.cash], "y": [_drawn(first.served, service)]}
    ring["marker"] |= {"size": 21, "line": {"width": 3}}
    traces = [
        curve_line(last.curve, "The last plan's curve", colours.BASELINE, currency, "dot", service),
        plan_marker(last, "Last plan", colours.BASELINE, service=service),
        ring,
    ]
    label = plan_label(last, "Provisional", colours.PLAN, True, service)
    label |= {
        "x": first.cash,
        "y": _height(first.served, service),
        "text": f"<b>Provisional</b><br>{text(terms)}",
    }
    x, y = curve_axes([last.curve], [last], currency, service, also=[(first.cash, first.served)])
    finding = "Provisional, until the best plan is worked out"
    return with_legend_inside(
        figure(finding, traces, _with_room_for([label], x), y, height, annotations=[label], showlegend=True)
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
    x, y = curve_axes([plan.curve], [plan, _usual(habit), habit.optimised or plan], currency, service)
    notes = [plan_label(plan, "This plan", colours.PLAN, True, service)]
    x = _with_room_for(notes, x)
    return with_legend_inside(figure(habit_finding(habit), traces, x, y, height, annotations=notes, showlegend=True))


def _usual(habit: Habit) -> PricedStock:
    return PricedStock.of(habit.usual, habit.usual_cash)


def _habit_traces(habit: Habit, service: Service) -> list[Part]:
    """Return a marker for the usual rule's stock, and a line to the optimised plan with the same service."""
    usual = plan_marker(_usual(habit), "Each part by itself", colours.INFINITE, "square", service) | {
        "showlegend": True
    }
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
    delivered = PricedStock.of(gap.delivered, promised.cash)
    traces = [
        curve_line(promised.curve, "Infinite capacity: as promised", colours.INFINITE, currency, dash="dash"),
        curve_line(gap.delivered_curve, "Those plans, as delivered", colours.QUEUE, currency, dash="dot"),
        curve_line(gap.plan.curve, "Finite capacity: the best plans", colours.PLAN, currency),
        plan_marker(promised, "Promised", colours.INFINITE),
        plan_marker(delivered, "Delivered", colours.QUEUE),
        plan_marker(gap.plan, "Best plan", colours.PLAN),
    ]
    notes = [plan_label(promised, "Promised", colours.INFINITE, above=gap.shortfall >= 0)]
    if abs(gap.shortfall) >= VISIBLE:
        note = plan_label(delivered, "Delivered", colours.QUEUE, above=gap.shortfall < 0)
        notes.append(note | {"ay": 62} if gap.shortfall > 0 else note)  # under the label of what is really needed
    if gap.shortfall >= VISIBLE and gap.plan.cash > promised.cash:
        notes.append(plan_label(gap.plan, "Really needed", colours.PLAN, above=False) | {"ax": 50, "ay": 22})
    drop = {"x0": promised.cash, "x1": promised.cash, "y0": promised.availability, "y1": gap.delivered.availability}
    drop_line = drop | {"type": "line", "layer": "below", "line": {"color": colours.QUEUE, "width": 2}}
    x, y = curve_axes([promised.curve, gap.plan.curve], [gap.plan, promised, delivered], currency)
    x = _with_room_for(notes, x, WIDE_LABEL_WIDTH)
    return figure(_gap_finding(gap), traces, x, y, height, annotations=notes, shapes=[drop_line])


def curve_line(
    curve: pd.DataFrame, name: str, colour: str, currency: str, dash: str = "solid", service: Service = AVAILABILITY
) -> Part:
    """Return the trace of one curve of plans."""
    cash = curve["cash"].tolist()
    served = curve[service.key].tolist()
    return {
        "type": "scatter",
        "name": text(name),
        "x": cash,
        "y": [_drawn(each, service) for each in served],
        "mode": "lines",
        "line": {"color": colour, "width": 3, "dash": dash},
        **hover(f"{service.shown(y)} {_for(x, currency)}" for x, y in zip(cash, served, strict=True)),
    }


def plan_marker(plan: Marked, name: str, colour: str, symbol: str = "circle", service: Service = AVAILABILITY) -> Part:
    """Return the trace that marks one stock."""
    return {
        "type": "scatter",
        "name": text(name),
        "x": [plan.cash],
        "y": [_drawn(plan.delivered.by(service), service)],
        "mode": "markers",
        "marker": {"color": colour, "size": 15, "symbol": symbol, "line": {"color": "white", "width": 1.5}},
        "showlegend": False,
        **hover([f"{name}: {_terms(plan, service)}"]),
    }


def plan_label(plan: Marked, name: str, colour: str, above: bool, service: Service = AVAILABILITY) -> Part:
    """Return the annotation that labels one stock. Curves rise to the right, so it goes above left or below right."""
    side = -1 if above else 1
    return {
        "x": plan.cash,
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
    marked: Sequence[Marked],
    currency: str,
    service: Service = AVAILABILITY,
    also: Sequence[tuple[float, float]] = (),
) -> tuple[Part, Part]:
    """Return axes that show the useful part of the curves, every marked plan, and the points in `also`."""
    served = [plan.delivered.by(service) for plan in marked] + [y for _, y in also]
    y, worst, best = _wait_axis(served) if service is WAIT else _share_axis(curves, served, service)
    spent = [plan.cash for plan in marked] + [x for x, _ in also]
    left = min(*spent, *(cash_for(curve, worst, service) for curve in curves))
    right = max(*spent, *(cash_for(curve, best, service) for curve in curves))
    margin = max(0.05 * (right - left), 0.002 * abs(right)) or 1.0
    least = min(*spent, *(curve["cash"].min() for curve in curves))
    # A label reaches to the right of the most expensive plan.
    x = [max(left - 2 * margin, least - margin / 2), max(right + margin, max(spent) + 5 * margin)]
    ticks = _money_ticks(max(x[0], least), x[1])
    labels = [text(round_money(tick, currency)) for tick in ticks]
    return axis(SPEND_NOW, range=x, tickvals=ticks, ticktext=labels), y


def _money_ticks(low: float, high: float) -> list[float]:
    """Return round amounts between two ends. There are none in the room that is left for labels."""
    power = 10.0 ** math.floor(math.log10((high - low) / MOST_MONEY_TICKS))
    step = next(digit * power for digit in (1, 2, 5, 10, 20) if high - low <= MOST_MONEY_TICKS * digit * power)
    return [step * each for each in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _share_axis(curves: Sequence[pd.DataFrame], served: list[float], service: Service) -> tuple[Part, float, float]:
    """Return the axis for an availability or a fill rate, and the worst and the best service that it shows."""
    start = max(LOWEST_SHOWN, min(curve[service.key].min() for curve in curves))
    lost = max(1 - start, 1.1 * (1 - min(served)), 1e-3)
    step = next(step for step in TICK_STEPS if lost <= MOST_TICK_STEPS * step)
    steps = min(math.ceil(lost / step - 1e-9), round(1 / step))
    lowest = 1 - steps * step
    y = [lowest - 0.02 * (1 - lowest), 1 + 0.08 * (1 - lowest)]
    ticks = [round(1 - each * step, 3) for each in range(steps + 1)]
    least_lost = max((1 - lowest) / 80, (1 - max(served)) / SHOWN_BEYOND_BEST)
    return share_axis(service.label, range=y, tickvals=ticks), lowest, 1 - least_lost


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


def _with_room_for(labels: list[Part], x: Part, width: float = LABEL_WIDTH) -> Part:
    """Widen an axis so that each label fits on the left of its marker. On the right it could pass for another's."""
    left, right = x["range"]
    needed = [(label["x"] - width * right) / (1 - width) for label in labels if label["ax"] < 0]
    return x | {"range": [min([left, *needed]), right]}


def _terms(plan: Marked, service: Service) -> str:
    return f"{service.shown(plan.delivered.by(service))} {_for(plan.cash, plan.network.currency)}"


def _for(cash: float, currency: str) -> str:
    return f"{'for' if cash >= 0 else 'and frees'} {money(abs(cash), currency)}"


def _is_better(plan: Plan, other: Plan) -> bool:
    return plan.cash <= other.cash if plan.budget is None else plan.availability >= other.availability


def _curve_finding(plan: Plan, service: Service) -> str:
    """Say what it would cost to halve the plan's shortfall in service."""
    curve = plan.curve
    currency = plan.network.currency
    served = plan.delivered.by(service)
    if service is not plan.goal.service:
        return f"These plans are the best for their {plan.goal.service.noun}. This one gives {gives(plan, service)}"
    halved = served / 2 if service is WAIT else (1 + served) / 2
    if not any(service.is_as_good(each, halved) for each in curve[service.key]) or not curve["investment"].any():
        return "More money for spares buys little beyond this plan"
    more = max(cash_for(curve, halved, service) - plan.cash, 0)
    what = {
        AVAILABILITY: "the downtime, to",
        FILL_RATE: "the demands that wait, to a fill rate of",
        WAIT: "the wait, to",
    }
    return f"Halving {what[service]} {service.shown(halved)}, costs about {money(more, currency)} more now"


def _gap_finding(gap: CapacityGap) -> str:
    """Give the infinite model's largest error over the part of the curve that is shown."""
    cash, delivered = gap.delivered_curve[["cash", "availability"]].to_numpy().T
    promised = np.interp(cash, *gap.promised.curve[["cash", "availability"]].to_numpy().T)
    errors = (promised - delivered)[promised >= min(LOWEST_SHOWN, gap.promised.availability) - VISIBLE]
    errors = np.append(errors, gap.shortfall)
    worst = errors.max() if gap.shortfall > -VISIBLE else errors.min()
    if np.abs(errors).max() < 2 * VISIBLE:
        return "The two models agree along the curve"
    if abs(worst) < 2 * VISIBLE:
        worst = errors[np.abs(errors).argmax()]
    return f"Along the curve the promise is up to {points(abs(worst))} too {'high' if worst > 0 else 'low'}"
