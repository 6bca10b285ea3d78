"""The data behind the report's slider and its switch of scenarios.

All words and figures are written here, so that the report's script only has to show them.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import TINY, Ints
from rotable.base.wording import KeyFigure, cash_phrase
from rotable.planning.optimiser import Plan
from rotable.reporting.charts.curve import what_if_chart
from rotable.reporting.charts.figures import title_of
from rotable.reporting.text.decision import ANNUAL_COST, FREED_NOW, SPEND_NOW, Decision
from rotable.studies.what_if import WhatIf

OWN_NAME = "This report's plan"
BASELINE_NAME = "Baseline"
MOST_STOPS = 120
"""About the most places that the slider stops at. A slider of the page's width has about five pixels for each."""


def named_plans(plan: Plan, baseline: Plan | None, compared: Mapping[str, Plan]) -> dict[str, Plan]:
    """Give the plans that the report compares: `compared`, and its own plan and baseline if they are not among them."""
    plans = dict(compared)
    for name, each in ((OWN_NAME, plan), (BASELINE_NAME, baseline)):
        if each is not None and not any(_is_same(each, other) for other in plans.values()):
            while name in plans:
                name += "*"
            plans = {name: each, **plans}
    return plans


def explorer_data(plan: Plan, plans: Mapping[str, Plan], height: int) -> dict[str, Any]:
    """Give each scenario's decision, chart and slider stops, and the position of the report's own `plan`."""
    own = next(at for at, each in enumerate(plans.values()) if _is_same(each, plan))
    return {"own": own, "scenarios": [_scenario(each, height) for each in plans.values()]}


def _is_same(plan: Plan, other: Plan) -> bool:
    return (plan.today.key, plan.network.key) == (other.today.key, other.network.key)


def _scenario(plan: Plan, height: int) -> dict[str, Any]:
    """Describe one scenario. Its stops are the plan itself, and other plans on the visible part of its curve."""
    decision = Decision(plan)
    chart = what_if_chart(WhatIf(plan, None, None, evaluate(plan.today, plan.method), []), height)
    line, marker = chart["data"][:2]
    left, right = chart["layout"]["xaxis"]["range"]
    curve = plan.curve.assign(x=line["x"], y=line["y"])
    visible = np.flatnonzero(curve["x"].between(left, right))
    stops = []
    own = 0
    for place in _places_on(curve, visible, float(plan.network.price.max())):
        x, y, cash, served = (
            float(np.interp(place, curve.index, curve[column])) for column in ("x", "y", "cash", plan.goal.service.key)
        )
        if cash != plan.cash:
            stops.append(_stop(x, y, _figures(plan, cash, served, is_read_off=place % 1 > 0)))
            own += cash < plan.cash
    stops.insert(own, _stop(marker["x"][0], marker["y"][0], decision.figures))
    return {"title": title_of(chart), "action": f"{decision.action()}.", "chart": chart, "stops": stops, "own": own}


def _places_on(curve: pd.DataFrame, rows: Ints, highest_price: float) -> list[float]:
    """Choose where the slider stops, as row numbers of the curve. A fraction is a place between two rows.

    Where two rows are several of the most expensive spares apart, plans exist between them, and so do stops.
    """
    if len(rows) > MOST_STOPS:
        rows = rows[np.linspace(0, len(rows) - 1, MOST_STOPS).round().astype(int)]
    cash = curve["cash"].to_numpy()
    places = [float(row) for row in rows[:1]]
    for before, row in pairwise(rows):
        shortest = max(highest_price, (cash[rows[-1]] - cash[rows[0]]) / MOST_STOPS, TINY)
        parts = max(int((cash[row] - cash[before]) / shortest), 1) if row == before + 1 else 1
        places += np.linspace(before, row, parts + 1)[1:].tolist()
    return places


def _stop(x: float, y: float, figures: list[KeyFigure]) -> dict[str, Any]:
    return {"x": x, "y": y, "figures": [[each.label, each.value, each.note] for each in figures]}


def _figures(plan: Plan, cash: float, served: float, is_read_off: bool) -> list[KeyFigure]:
    """Give the key figures of another plan on the curve. The shops are taken to cost what they do under `plan`."""
    amount = Decision(plan).money
    service = plan.goal.service
    about = "about " if is_read_off else ""
    planned = service.shown(plan.delivered.by(service))
    extra = cash - plan.cash
    extra_a_year = plan.network.holding_rate * extra
    more = "more" if extra > 0 else "less"
    against = f"{amount(abs(extra))} {more} than the plan"
    if min(cash, plan.cash) < 0:
        against = f"the plan {cash_phrase(plan.cash, plan.network.currency)}"
    return [
        KeyFigure(FREED_NOW if cash < 0 else SPEND_NOW, amount(abs(cash)), against),
        KeyFigure(ANNUAL_COST, amount(plan.annual_cost + extra_a_year), f"about {amount(abs(extra_a_year))} {more}"),
        KeyFigure(service.label, about + service.shown(served), f"the plan gives {planned}"),
    ]
