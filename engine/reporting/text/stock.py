"""A stock plan in words. All plain text."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.wording import KeyFigure, counted, money, number, percent
from rotable.planning.buy_list import BUY, MOVE
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import Answer


def stock_answer(plan: Plan) -> Answer:
    network, currency, today = plan.network, plan.network.currency, plan.today.stock
    more = (network.stock - today).sum(axis=0)
    bought, released = np.maximum(more, 0), np.maximum(-more, 0)
    moved = int(np.maximum(network.stock - today, 0).sum() - bought.sum())
    finding = (
        f"Hold {counted(int(network.stock.sum()), 'spare')} worth {money(plan.investment, currency)} "
        f"for {percent(plan.availability)} availability"
    )
    lowest = plan.sites.iloc[int(plan.sites["availability"].argmin())]
    figures = [
        KeyFigure("To buy", money(float(bought @ network.price), currency), counted(int(bought.sum()), "spare")),
        KeyFigure("To move", counted(moved, "spare"), "held today, but needed elsewhere" if moved else ""),
        KeyFigure(
            "Not needed", money(float(released @ network.price), currency), counted(int(released.sum()), "spare")
        ),
        KeyFigure("Lowest site", percent(lowest["availability"]), lowest["location"]),
    ]
    return Answer(finding, "", figures)


def buy_list_sentence(steps: pd.DataFrame, plan: Plan) -> str:
    if steps.empty:
        return "Today's stock is the plan: there is nothing to buy or move"
    moves, buys = (steps[steps["action"] == action] for action in (MOVE, BUY))
    if buys.empty:
        return "Nothing needs buying"
    outlay = f"{money(buys['cost'].sum(), plan.network.currency)}, best value first"
    if moves.empty:
        return f"Buy {counted(int(buys['quantity'].sum()), 'spare')} for {outlay}"
    return f"Move {counted(int(moves['quantity'].sum()), 'spare')}, then buy {buys['quantity'].sum():,} for {outlay}"


def point_figures(point: Mapping[Any, Any]) -> list[KeyFigure]:
    """For one row of `Evaluation.points`."""
    shop = point["shop"] if isinstance(point["shop"], str) else ""
    return [
        KeyFigure(
            "Planned stock", counted(point["stock"], "spare"), f"{number(point['demand_per_year'])} demands a year"
        ),
        KeyFigure(
            "Away from the shelf",
            f"{number(round(point['pipeline_mean'], 4))} units",
            f"repaired by {shop}" if shop else "",
            meaning="The mean pipeline.",
        ),
        KeyFigure("Demands met at once", percent(point["fill_rate"]), meaning="The fill rate."),
        KeyFigure(
            "Demands waiting",
            number(round(point["backorders"], 4), 2),
            "on average",
            meaning="Expected backorders (EBO).",
        ),
    ]
