"""Plain text for the Stock plan page: its answer, why it holds so many of an item, and what fixed numbers cost."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rotable.analysis.service import WAIT, Service
from rotable.base.wording import counted, listed, money, number, percent
from rotable.network.labels import item_labels
from rotable.network.model import Network
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import Answer
from rotable.reporting.text.decision import SPEND_NOW, Decision
from rotable.reporting.text.recommendation import recommendation
from rotable.studies.stock_plan import StockPlan

Point = Mapping[Any, Any]
"""One row of the table that `explain` gives."""

_FEWEST_DECIMALS = 2
_MOST_DECIMALS = 4
"""One spare changes a large fleet little, so a percentage gets as many decimals as it takes to show that."""


def stock_answer(plan: Plan, changed: bool = False) -> Answer:
    """Say what to buy, move and sell. `changed` says that the plan assumes what-if changes."""
    advised = recommendation(plan, changed)
    spares = counted(int(plan.network.stock.sum()), "spare")
    holds = f"The plan holds {spares} worth {money(plan.investment, plan.network.currency)}."
    return Answer(advised.finding, f"{holds} {advised.selling}".rstrip(), advised.figures)


def service_so_far(steps: pd.DataFrame, service: Service) -> list[str]:
    """Write the service after each row of `steps_to_show`. If it is that of a later step, the text names that step."""
    written = []
    for rank, served_at, served in zip(steps["rank"], steps["served_at"], steps[service.key], strict=True):
        if pd.isna(served):
            written.append("")
        else:
            value = _with_decimals(service, served, _FEWEST_DECIMALS)
            written.append(value if served_at == rank else f"{value} after step {served_at:,.0f}")
    return written


def fixed_numbers_sentence(result: StockPlan) -> str:
    """Say what the numbers that the planner has fixed cost. The text is empty if none is fixed."""
    plan = result.plan
    free = result.free
    count = len(plan.network.fixed_stock)
    if free is None:
        return ""
    amount = Decision(plan).money
    differences = [
        f"{amount(abs(extra))} {'more' if extra > 0 else 'less'} {when}"
        for extra, when in ((plan.cash - free.cash, "now"), (plan.annual_cost - free.annual_cost, "a year"))
        if abs(extra) > result.rounding
    ]
    other = "the baseline" if result.is_free_the_baseline else "with the plan's own numbers"
    cost = f"{listed(differences)} than {other}" if differences else f"the same as {other}"
    service = plan.goal.service
    (now, before) = (service.shown(each.delivered.by(service)) for each in (plan, free))
    served = "" if now == before else f", and gives {service.named(now)} instead of {before}"
    return f"With {counted(count, 'number')} fixed, the plan costs {cost}{served}."


def why_question(plan: Plan, item: str, point: Point) -> str:
    """Ask why the plan holds this many of an item at one location."""
    [label] = item_labels(plan.network, [item])
    return f"Why {point['stock'] or 'none'} of {label} at {point['location']}?"


def why_sentences(plan: Plan, item: str, point: Point) -> str:
    """Give the demand for an item at one location, and the reason for its number there."""
    if not point["demand_per_year"]:
        demand = "It is never asked for there."
    else:
        demand = f"It is asked for {_how_often(point['demand_per_year'])} there"
        demand += f", and {percent(point['fill_rate'], 0)} of those demands are met at once." if point["stock"] else "."
    if lent := point.get("lateral_shipments"):
        demand += f" Another site of its pool lends it {_how_often(lent)}."
    return f"{demand} {_reason(plan, item, point)}"


def one_more_or_fewer(plan: Plan, point: Point) -> pd.DataFrame:
    """Tabulate, in words, the whole plan with one unit fewer at this location, as it is, and with one more."""
    service = plan.goal.service
    amount = Decision(plan).money
    stock = point["stock"]
    options = [
        (f"One fewer: {stock - 1:,}", point[f"{service.key}_one_fewer"], point["cash_one_fewer"]),
        (f"The plan: {stock:,}", plan.delivered.by(service), plan.cash),
        (f"One more: {stock + 1:,}", point[f"{service.key}_one_more"], point["cash_one_more"]),
    ]
    names, served, sums = zip(*(option for option in options if not pd.isna(option[1])), strict=True)

    def change(cash: float) -> str:
        if cash == plan.cash:
            return "the same"
        return f"{amount(abs(cash - plan.cash))} {'more' if cash > plan.cash else 'less'}"

    spent = [amount(cash) if name == options[1][0] else change(cash) for name, cash in zip(names, sums, strict=True)]
    return pd.DataFrame({"Spares there": names, service.label: _told_apart(service, served), SPEND_NOW: spent})


def _reason(plan: Plan, item: str, point: Point) -> str:
    """Say what keeps the plan from holding fewer or, if it holds none, from holding one."""
    network = plan.network
    at = network.locations.index(point["location"]), network.items.index(item)
    service = plan.goal.service
    wanted = plan.goal.wanted
    if point["fixed"]:
        return "You have fixed this number."
    if not point["stock"] and network.max_stock[at] and _is_held_in_pool(network, *at):
        return "The pool's other sites hold it, and the money does more for other spares."
    if not point["stock"]:
        return "None is allowed there." if network.max_stock[at] == 0 else "The money does more for other spares."
    if point["stock"] <= network.min_stock[at]:
        return "That is the least stock allowed there."
    if plan.goal.keep_stock and point["stock"] <= point["stock_today"]:
        return "That is today's stock, and the plan may only add to it."
    if point["cash_one_fewer"] == plan.cash:
        return "These spares are owned already, so one fewer would save nothing."
    if wanted is None:
        return "The budget does more here than for the spares that the plan leaves out."
    if not service.is_as_good(point[f"{service.key}_one_fewer"], wanted):
        return "With one fewer, the plan would miss its target."
    if (network.fleets.min_availability > 0).any():
        return "The target alone could do with one fewer, but the floors of the fleets also count."
    if plan.site_floor or network.min_fill_rate[at[1]] > 0:
        return "The target alone could do with one fewer, but a site's floor or a least fill rate also counts."
    return "The target could just do with one fewer."


def _is_held_in_pool(network: Network, here: int, item: int) -> bool:
    """Say whether a site can borrow an item from a site of its pool that stocks it."""
    in_pool = (network.pool_index == network.pool_index[here]) & network.is_pooled[:, item]
    return bool(network.is_pooled[here, item] and network.stock[in_pool, item].any())


def _how_often(per_year: float) -> str:
    """Write a rate as people say it: "12 times a year", or "once in 4 years"."""
    if number(per_year, 2) == "1":
        return "once a year"
    return f"{number(per_year, 2)} times a year" if per_year > 1 else f"once in {number(1 / per_year, 2)} years"


def _told_apart(service: Service, values: tuple[float, ...]) -> list[str]:
    """Write values of a measure with enough decimals that they differ, up to a limit."""
    for decimals in range(_FEWEST_DECIMALS, _MOST_DECIMALS + 1):
        written = [_with_decimals(service, each, decimals) for each in values]
        if len(set(written)) == len(written):
            break
    return written


def _with_decimals(service: Service, value: float, decimals: int) -> str:
    return f"{value:,.{decimals}f} hours" if service is WAIT else percent(value, decimals)
