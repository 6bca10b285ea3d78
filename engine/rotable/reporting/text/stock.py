"""Plain text for the Stock plan page."""

from collections.abc import Mapping
from typing import Any

from rotable.base.wording import KeyFigure, counted, money, number, percent
from rotable.planning.buy_list import BUY, MOVE, RELEASE, divided_steps
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import Answer
from rotable.reporting.text.recommendation import money_freed, recommendation, totals
from rotable.reporting.text.service import all_measures


def stock_answer(plan: Plan, changed: bool = False) -> Answer:
    """Say what must be bought and moved. `changed` says that the plan assumes what-if changes."""
    network = plan.network
    currency = plan.network.currency
    must = totals(plan, divided_steps(plan).needed)
    detail = (
        f"The best plan holds {counted(int(network.stock.sum()), 'spare')} worth {money(plan.investment, currency)}, "
        f"for {all_measures(plan)}."
    )
    bought = must[BUY]
    moved = must[MOVE].units
    freed = money_freed(plan)
    if plan.budget is not None:
        released = must[RELEASE]
        third = KeyFigure("To release", money(released.worth, currency), f"once, {counted(released.units, 'spare')}")
    else:
        third = KeyFigure("Rebalancing frees", money(max(freed, 0), currency), "once; optional" if freed > 0 else "")
    lowest = plan.sites.iloc[int(plan.sites["availability"].argmin())]
    figures = [
        KeyFigure(
            "To buy", money(bought.worth, currency), f"once, {counted(bought.units, 'spare')}" if bought.units else ""
        ),
        KeyFigure("To move", counted(moved, "spare"), "needed more elsewhere" if moved else ""),
        third,
        KeyFigure("Lowest site in the plan", percent(lowest["availability"]), lowest["location"]),
    ]
    return Answer(recommendation(plan, changed).finding, detail, figures)


def point_figures(point: Mapping[Any, Any]) -> list[KeyFigure]:
    """Return the key figures for one row of `Evaluation.points`."""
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
