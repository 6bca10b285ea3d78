"""Advice, the worth of servers and sensitivity, in words."""

import math

import pandas as pd

from rotable.advice.advisor import Advice
from rotable.advice.sensitivity import Sensitivity
from rotable.base.wording import KeyFigure, counted, money, percent
from rotable.planning.optimiser import Plan

Answer = tuple[str, str, list[KeyFigure]]


def advice_answer(advice: Advice) -> Answer:
    """The finding, a line of detail and the key figures."""
    currency, before, count = advice.network.currency, advice.baseline_annual_cost, len(advice.changes)
    target, cost = percent(advice.goal.target or 0), money(advice.annual_cost, currency)
    if before is None:
        finding = f"With {counted(count, 'change')} the network is workable, and {target} costs {cost} a year"
    elif count:
        finding = (
            f"{counted(count, 'change')} would save {money(advice.saving, currency)} a year at {target} availability"
        )
    else:
        finding = f"No change was found that makes {target} availability cheaper"
    detail = "The stock is re-optimised after every change. The cost of making the changes is not counted."
    if not advice.is_complete:
        detail = f"The search was stopped: this is the best that it had found. {detail}"
    saved = f"{money(-advice.saving, currency, signed=True)} ({percent(advice.saving / before, 0)})" if before else ""
    figures = [
        KeyFigure("Annual cost now", "Not workable" if before is None else money(before, currency)),
        KeyFigure("Annual cost with the advice", cost, saved if count else "", "better"),
        KeyFigure("Investment in spares", money(advice.investment, currency), "with the advice"),
        KeyFigure("Servers", f"{advice.network.servers.sum():,}", "with the advice"),
    ]
    return finding, detail, figures


def change_lines(advice: Advice, in_full: bool) -> list[tuple[str, str]]:
    """Each change's saving and its words, which in full name every item."""
    return [
        ("Needed" if math.isnan(saving) else f"{money(saving, advice.network.currency)} a year", words)
        for words, saving in zip(
            advice.changes["in_full" if in_full else "description"], advice.changes["saving"], strict=True
        )
    ]


def _worth_finding(worth: pd.DataFrame, currency: str) -> str:
    best = worth.iloc[int((worth["break_even_cost"] - worth["cost"].fillna(0)).argmax())].to_dict()
    value, shop = money(best["break_even_cost"], currency), f"{best['shop']} at {best['location']}"
    if math.isnan(best["cost"]):
        return f"One more server in {shop} pays if it costs under {value} a year"
    if best["break_even_cost"] > best["cost"]:
        return f"One more server in {shop} costs {money(best['cost'], currency)} a year and saves {value} in spares"
    return "No shop would earn back one more server: spares are the cheaper way"


def worth_answer(worth: pd.DataFrame | None, plan: Plan) -> Answer:
    """`worth` is the table of `server_worth`, once it is known."""
    currency = plan.network.currency
    finding = "Hire, reorganise or buy spares?" if worth is None else _worth_finding(worth, currency)
    figures = [
        KeyFigure("Annual cost", money(plan.annual_cost, currency), f"for {percent(plan.availability)} availability"),
        KeyFigure(
            "Holding the spares",
            money(plan.annual_cost - plan.network.capacity_cost, currency),
            f"{percent(plan.network.holding_rate, 0)} of {money(plan.investment, currency)}",
        ),
        KeyFigure(
            "Paying for servers",
            money(plan.network.capacity_cost, currency),
            counted(plan.network.servers.sum(), "server"),
        ),
    ]
    return finding, "", figures


def sensitivity_answer(found: Sensitivity) -> Answer:
    def growth(share: float) -> str:
        return "No limit" if math.isinf(share) else f"+{percent(share)}"

    finding = f"{percent(found.growth_to_lose_a_point)} more demand would cost a point of availability"
    if math.isinf(found.growth_to_lose_a_point):
        finding = "No likely growth in demand would cost a point of availability"
    if math.isfinite(found.growth_to_overload):
        finding += f", and {percent(found.growth_to_overload)} would overload a shop"
    figures = [
        KeyFigure(
            "Demand until the target is missed", growth(found.growth_to_miss), "the cheapest plan has little slack"
        ),
        KeyFigure(
            "Demand until it is a point short", growth(found.growth_to_lose_a_point), "with the stock as planned"
        ),
        KeyFigure("Demand until a shop overloads", growth(found.growth_to_overload), found.first_overloaded),
    ]
    return finding, "", figures
