"""Scenarios side by side: the finding, the figures and the overlaid curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from rotable.analysis.service import AVAILABILITY, FILL_RATE, WAIT
from rotable.analysis.shop_groups import shop_groups
from rotable.base.wording import (
    KeyFigure,
    cash_phrase,
    counted,
    listed,
    money,
    percent,
    points,
    rounded_count,
    shortened,
)
from rotable.network.model import Network
from rotable.planning.goal import Goal
from rotable.planning.optimiser import Plan
from rotable.reporting.charts import colours
from rotable.reporting.charts.curve import curve_axes, curve_line, plan_marker
from rotable.reporting.charts.figures import Figure, Part, figure
from rotable.reporting.text.answers import ROUNDING, VISIBLE, extra_cost
from rotable.reporting.text.decision import ANNUAL_COST, SPEND_NOW, Decision
from rotable.reporting.text.service import goal_promise, service_figure
from rotable.studies.comparison import Contender, are_rivals, on_older_data, plans_of, ranked
from rotable.studies.fleets import availability_by_type, has_several_types
from rotable.studies.shop_costs import shop_costs

STYLES = (
    (colours.BASELINE, "dash", "circle"),
    (colours.PLAN, "solid", "circle"),
    ("#14A3A8", "dot", "square"),
    ("#A9722B", "dashdot", "triangle-up"),
    ("#7F9C1F", "longdash", "star"),
    ("#D1495B", "longdashdot", "cross"),
    ("#7B5EA7", "solid", "diamond"),
)
"""The first scenario is what the others are measured against. Dashes and symbols tell them apart without colour."""
MOST_COMPARED = len(STYLES) - 1
"""The scenarios that can be chosen. One style is left for their baseline."""
COMPARED_LEVELS = (0.7, 0.8, 0.9, 0.95, 0.99)
"""The availabilities at which the curves are compared: the range in which targets are usually set."""
LEAST_DIFFERENCE = 1e-6
"""A smaller difference between two figures is a rounding error."""


def comparison_answer(contenders: Sequence[Contender]) -> tuple[str, str]:
    """Say which scenario is best, or why none is. Return the finding and its detail."""
    plans = plans_of(contenders)
    if not plans:
        return "No plan meets the goal", "The reason is below. Open the scenario to mend it."
    first = next(iter(plans))
    if len(plans) == 1:
        alone = "Save or tick another scenario to compare it with." if len(contenders) == 1 else "No other has a plan."
        return f"“{first}”: {Decision(plans[first]).finding}", alone
    older = on_older_data(plans)
    if 0 < len(older) < len(plans):
        advice = "To compare them, drop the newer files on Network again, and carry the saved scenarios."
        if len(plans) - len(older) == 1:
            return older_words(older), f"So no scenario is called the best. {advice}"
        finding, detail = comparison_answer([each for each in contenders if each.name not in older])
        return finding, f"{detail} {older_words(older)}, which cannot win."
    if not are_rivals(list(plans.values())):
        return (
            "These scenarios answer different questions",
            "They differ in their goals, fleets or currencies, or in what surplus spares fetch. So none is best.",
        )
    finding, detail = _most_available(plans) if plans[first].budget is not None else _cheapest(plans)
    if borrowers := [f"“{each.name}”" for each in contenders if each.borrows_costs]:
        detail += f" Costs that {listed(borrowers)} lacked are taken from the others."
    return finding, detail


def older_words(names: Sequence[str]) -> str:
    """Say that these scenarios stand on older data than the others."""
    quoted_names = listed([f"“{shortened(name)}”" for name in names])
    return f"{quoted_names} {'stands' if len(names) == 1 else 'stand'} on older data"


def goal_words(goal: Goal, today: Network | None) -> str:
    """Describe a goal and its conditions in a few words. `today` is its network, if that could be opened."""
    target = f"{goal.service.shown(goal.wanted or 0)} {'target' if goal.service is AVAILABILITY else goal.service.noun}"
    words = [target if goal.budget is None else _budget_words(goal.budget, today)]
    words += ["keeping today's stock"] if goal.keep_stock else []
    words += [f"every site {percent(goal.site_floor)}"] if goal.site_floor else []
    return ", ".join(words)


def _budget_words(budget: float, today: Network | None) -> str:
    """Give a budget as the money that it leaves to spend."""
    if today is None:
        return "a budget"
    to_spend = budget - today.investment
    return f"{money(abs(to_spend), today.currency)} to {'spend' if to_spend >= 0 else 'free'}"


def plan_figures(plan: Plan, reference: Plan) -> list[KeyFigure]:
    """Return one scenario's column of figures, with its differences from `reference`.

    A difference is marked as better or worse only if the two plans can be ranked.
    """
    network = plan.network
    currency = plan.network.currency
    figures = [
        KeyFigure("Availability", percent(plan.availability)),
        KeyFigure(SPEND_NOW, money(plan.cash, currency), "(money freed)" if plan.cash < 0 else ""),
        KeyFigure(ANNUAL_COST, Decision(plan).a_year),
    ]
    if plan is not reference and currency == reference.network.currency:
        better = 1 if are_rivals([plan, reference]) else 0  # the sign of a good difference, where more is better
        is_budget = plan.budget is not None
        gain = plan.availability - reference.availability
        cash, annual = extra_cost(plan, reference)
        figures = [
            _with_difference(
                figures[0], points(abs(gain)), gain if abs(gain) >= VISIBLE else 0, better if is_budget else 0
            ),
            _with_difference(figures[1], money(abs(cash), currency), cash, 0 if is_budget else -better),
            _with_difference(figures[2], money(abs(annual), currency), annual, -better),
        ]
    busiest = max(shop_groups(plan), key=lambda group: round(group.offered_load, 6), default=None)
    staffing = f"{money(network.capacity_cost, currency)} a year"
    return [
        *figures,
        KeyFigure("Servers", f"{network.servers.sum():,}", staffing if network.capacity_cost else ""),
        *_flexible_figures(plan),
        *_fleet_figures(plan),
        KeyFigure("Spares", f"{network.stock.sum():,}"),
        service_figure(plan, FILL_RATE),
        service_figure(plan, WAIT),
        KeyFigure("Lowest site", percent(plan.sites["availability"].min())),
        KeyFigure(
            "Busiest shop", *((percent(busiest.offered_load, 0), busiest.name) if busiest else ("No queues", ""))
        ),
    ]


def _fleet_figures(plan: Plan) -> list[KeyFigure]:
    """Return the availability of each type of system if there are several, and the lending if there are pools."""
    network = plan.network
    by_type = availability_by_type(plan).to_dict() if has_several_types(network) else {}
    figures = [KeyFigure(f"Availability of {name}", percent(share)) for name, share in by_type.items()]
    if network.pools:
        cost = money(plan.lateral_cost, network.currency) if plan.lateral_cost else ""
        figures.append(KeyFigure("Lent between sites", f"{rounded_count(plan.lateral_shipments, 'unit')} a year", cost))
    return figures


def _flexible_figures(plan: Plan) -> list[KeyFigure]:
    """Return the figures for overtime and for contractors, if any shop has them."""
    shops = plan.network.shops
    figures = []
    for label, is_used, column, cost, unit in (
        ("Overtime", any(shop.works_overtime for shop in shops), "overtime_hours", "overtime_cost", "hour"),
        ("Sent to contractors", any(shop.overflows for shop in shops), "overflow_jobs", "overflow_cost", "job"),
    ):
        if is_used:
            table = shop_costs(plan)
            used = table[column].to_numpy()
            paid = float(table[cost].sum())
            note = f"{money(paid, plan.network.currency)} a year" if paid else "a year"
            figures.append(KeyFigure(label, rounded_count(used.sum(), unit), note))
    return figures


def comparison_chart(plans: Mapping[str, Plan], height: int = 420) -> Figure:
    """Draw the curves of several named plans in one chart, with a marker for each plan."""
    currencies = {plan.network.currency for plan in plans.values()}
    services = {plan.goal.service for plan in plans.values()}
    service = services.pop() if len(services) == 1 else AVAILABILITY
    lines = list[Part]()
    markers = list[Part]()
    styles = STYLES[1:] if len(plans) == 1 else STYLES  # a single plan is not drawn as a baseline
    for (name, plan), (colour, dash, symbol) in zip(plans.items(), cycle(styles)):
        line = curve_line(plan.curve, shortened(name), colour, plan.network.currency, dash, service)
        lines.append(line | {"mode": "lines", "legendgroup": str(len(lines))})
        markers.append(plan_marker(plan, name, colour, symbol, service) | {"legendgroup": str(len(markers))})
    currency = next(iter(currencies)) if len(currencies) == 1 else ""
    x, y = curve_axes([plan.curve for plan in plans.values()], list(plans.values()), currency, service)
    finding = _curve_finding(plans) if len(currencies) == 1 else "Each curve is in its own currency"
    if service is not AVAILABILITY and len(currencies) == 1:
        finding = f"{service.label} against the money to spend, for {counted(len(plans), 'scenario')}"
    return figure(finding, [*lines, *markers], x, y, height, showlegend=True)


def _with_difference(figure: KeyFigure, amount: str, difference: float, good_sign: int) -> KeyFigure:
    """Add a difference to a figure's note. `good_sign` is 1 if more is better, -1 if less is, and 0 if neither."""
    if abs(difference) < LEAST_DIFFERENCE:
        return figure
    merit = difference * good_sign
    note = f"{'▲' if difference > 0 else '▼'} {amount} {figure.note}".strip()
    return figure._replace(note=note, verdict="better" if merit > 0 else "worse" if merit < 0 else "")


def _cheapest(plans: Mapping[str, Plan]) -> tuple[str, str]:
    """Say which plan meets the shared target at the lowest annual cost."""
    best, runner_up, *_ = ranked(plans)
    plan = plans[best]
    first = next(iter(plans))
    other = runner_up if best == first else first
    currency = plan.network.currency
    saving = plans[other].annual_cost - plan.annual_cost
    target = goal_promise(plan.goal).removesuffix(" availability")
    detail = f"It {cash_phrase(plan.cash, currency)}, and “{other}” {cash_phrase(plans[other].cash, currency)}."
    if any((np.isnan(each.network.server_cost) & each.network.can_queue).any() for each in plans.values()):
        detail += " Servers with no cost given count as free."
    if saving <= ROUNDING * plan.annual_cost:
        return f"“{best}” and “{other}” reach {target} at the same annual cost", detail
    return f"“{best}” reaches {target} for {money(saving, currency)} a year less than “{other}”", detail


def _most_available(plans: Mapping[str, Plan]) -> tuple[str, str]:
    """Say which plan gives the highest availability for the shared budget."""
    best, runner_up, *_ = ranked(plans)
    plan = plans[best]
    first = next(iter(plans))
    other = runner_up if best == first else first
    currency = plan.network.currency
    gain = plan.availability - plans[other].availability
    budget = _budget_words(plan.budget or 0, plan.today)
    detail = (
        f"It costs {money(plan.annual_cost, currency)} a year, against {money(plans[other].annual_cost, currency)}."
    )
    if gain < VISIBLE:
        return f"With {budget}, “{best}” and “{other}” give the same availability", detail
    return f"With {budget}, “{best}” gives {points(gain)} more availability than “{other}”", detail


def _curve_finding(plans: Mapping[str, Plan]) -> str:
    """Say which curve needs the least money at all of `COMPARED_LEVELS`, if one does."""
    if older := on_older_data(plans):
        return f"{older_words(older)}, so the curves are not ranked"
    levels = np.array(COMPARED_LEVELS)
    costs = np.array(
        [np.interp(levels, plan.curve["availability"], plan.curve["cash"], right=np.inf) for plan in plans.values()]
    )
    least = np.isclose(costs, costs.min(axis=0), rtol=ROUNDING, atol=0)
    leaders = [f"“{shortened(name)}”" for name, leads in zip(plans, least.all(axis=1), strict=True) if leads]
    if len(plans) == 1 or not np.isfinite(costs).any():
        return f"Availability against the money to spend, for {counted(len(plans), 'scenario')}"
    if len(leaders) == len(plans):
        return "The curves lie on one another"
    if leaders:
        verb = "needs" if len(leaders) == 1 else "need"
        return f"{listed(leaders)} {verb} the least money, at any target up to 99%"
    return "The curves cross: which needs the least money depends on the target"
