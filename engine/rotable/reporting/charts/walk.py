"""Waterfall charts from the simplest model's promise to the true figure, one assumption at a time."""

from collections.abc import Callable, Sequence

from rotable.base.wording import money, percent, points
from rotable.reporting.charts import colours
from rotable.reporting.charts.figures import Figure, Part, figure, hover, money_axis, name_axis, share_axis, text
from rotable.reporting.text.decision import SPEND_NOW
from rotable.reporting.text.walk import DOWN_SYSTEMS, MEANINGS, changes_in, step_label
from rotable.studies.assumptions import SIMPLEST, AssumptionStep

ROOM_FOR_LABELS = 0.55
"""The room to the right of the bars, as a share of their span."""
TICK_STEPS = (1, 2, 5, 10, 25)
"""The choices of percentage points between two ticks. Ticks stop at 100%, though the axis goes on for the labels."""
MOST_TICKS = 7
"""More ticks than this run into each other in half of a page's width."""


def availability_walk(steps: Sequence[AssumptionStep], height: int = 340) -> Figure:
    """Draw how the availability of the simplest model's stock changes as each feature is counted."""
    values = [step.availability for step in steps]
    traces, span = _waterfall(
        steps, values, percent, lambda change: points(change, signed=True), 1, "queue without end"
    )
    axis = share_axis("Availability", range=span, nticks=6)
    every = next(step for step in TICK_STEPS if 100 * (span[1] - span[0]) <= MOST_TICKS * step)
    ticks = {"tickvals": [tick / 100 for tick in range(0, 101, every)]}
    return figure("What that model's spares deliver", traces, axis | ticks, _names(steps), height, showlegend=False)


def investment_walk(steps: Sequence[AssumptionStep], currency: str, height: int = 340) -> Figure:
    """Draw how the money to spend for the goal changes as each feature is counted."""
    traces, span = _waterfall(
        steps,
        [step.cash for step in steps],
        lambda amount: money(amount, currency),
        lambda change: money(change, currency, signed=True),
        -1,
        "no stock is enough",
    )
    axis = money_axis(SPEND_NOW, currency, range=span, nticks=7)
    return figure("What its promise really costs", traces, axis, _names(steps), height, showlegend=False)


def _names(steps: Sequence[AssumptionStep]) -> Part:
    return name_axis("", [*map(step_label, steps), "Everything counted"])


def _colour(step: AssumptionStep, gain: float) -> str:
    """Give the colour of a step's bar. The correction for down systems is grey, since it is no gain."""
    if step.name == DOWN_SYSTEMS:
        return colours.BASELINE
    return colours.REPAIR if gain > 0 else colours.QUEUE


def _waterfall(
    steps: Sequence[AssumptionStep],
    values: list[float | None],
    level: Callable[[float], str],
    change: Callable[[float], str],
    good: int,
    unknown: str,
) -> tuple[list[Part], list[float]]:
    """Return the traces and the axis range of a waterfall: a bar for each step, between a marker at each end.

    `level` and `change` put a value and a difference in words. `good` is the sign of a change for the better, and
    `unknown` labels a step that has no value.
    """
    known = [value for value in values if value is not None]
    low = min(known)
    high = max(known)
    width = max(high - low, 0.01 * abs(high), 1e-9)
    bars = []
    labels = [level(known[0])]
    before = known[0]
    for row, (value, step) in enumerate(zip(values[1:], changes_in(values)[1:], strict=True), 1):
        if value is None:
            bars.append((row, before, 0.0))
            labels.append(unknown)
            continue
        # A bar from the last known value would blame the step that ends the overload for all the loss.
        bars.append((row, value, 0.0) if step is None else (row, before, step))
        labels.append(f"copes: {level(value)}" if step is None else change(step))
        before = value
    rows, bases, sizes = zip(*bars, strict=True)
    ends = [known[0], *(max(base, base + size) for _, base, size in bars), known[-1]]
    moved = {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "base": bases,
        "x": sizes,
        "width": 0.55,
        "marker": {"color": [_colour(step, size * good) for step, size in zip(steps[1:], sizes, strict=True)]},
        **hover(
            f"{step.name}: {MEANINGS[step.name]}\n{unknown if value is None else level(value)}"
            for step, value in zip(steps[1:], values[1:], strict=True)
        ),
    }
    marked = {
        "type": "scatter",
        "mode": "markers",
        "x": [known[0], known[-1]],
        "y": [0, len(steps)],
        "marker": {"size": 18, "color": [colours.INFINITE, colours.PLAN]},
        **hover([f"The simplest model {MEANINGS[SIMPLEST]}", "Everything counted"]),
    }
    written = {
        "type": "scatter",
        "mode": "text",
        "x": [end + 0.04 * width for end in ends],
        "y": list(range(len(ends))),
        "text": [f"<b>{text(labels[0])}</b>", *map(text, labels[1:]), f"<b>{text(level(known[-1]))}</b>"],
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return [moved, marked, written], [low - 0.08 * width, high + ROOM_FOR_LABELS * width]
