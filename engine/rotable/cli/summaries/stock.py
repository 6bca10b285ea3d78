"""What `rotable evaluate`, `rotable optimise` and `rotable explain` print."""

import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import money, number, percent
from rotable.cli.summaries.figures import show_figures
from rotable.cli.terminal import say, table
from rotable.network.labels import item_labels
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import goal_sentence
from rotable.reporting.text.recommendation import recommendation
from rotable.reporting.text.service import bound_sentence, fill_floors_sentence


def show_evaluation(evaluation: Evaluation) -> None:
    """Print what today's stock is worth and what it gives."""
    worth = money(evaluation.investment, evaluation.network.currency)
    say(f"Today's stock, worth {worth}, gives {percent(evaluation.availability)} availability.", "bold")
    show_figures(evaluation)


def show_plan(plan: Plan) -> None:
    """Print the plan's figures, and the steps that lead to it from today's stock."""
    say(f"{goal_sentence(plan)}.", "bold")
    if notes := " ".join(filter(None, [fill_floors_sentence(plan), bound_sentence(plan)])):
        say(notes)
    show_figures(plan)
    advised = recommendation(plan)
    say(f"\n{advised.finding}.", "bold")
    say(advised.today)
    _show_needed_steps(plan)
    if advised.rebalancing:
        say(f"\n{advised.rebalancing}.", "bold")
        say(f"{advised.rebalancing_detail} The plan's workbook, from `rotable report`, lists the steps.")


def show_explanation(plan: Plan, item: str, why: pd.DataFrame) -> None:
    """Print an item's stock at each location, and the network's figures with one unit more or fewer there."""
    currency = plan.network.currency
    [label] = item_labels(plan.network, [item])
    say(f"The plan holds {why['stock'].sum():,} of {label}, and gives {percent(plan.availability, 2)}.", "bold")
    say("One more and one fewer show the whole network's availability, and the change in the money to spend.")

    def outcome(availability: float, cash: float) -> str:
        if pd.isna(availability):
            return ""
        return f"{percent(availability, 2)}, {money(cash - plan.cash, currency, signed=True)}"

    rows = [
        (
            row["location"],
            f"{row['stock']:,}{' (fixed)' if row['fixed'] else ''}",
            f"{row['stock_today']:,}",
            number(row["demand_per_year"]),
            f"{row['pipeline_mean']:,.1f}",
            outcome(row["availability_one_more"], row["cash_one_more"]),
            outcome(row["availability_one_fewer"], row["cash_one_fewer"]),
        )
        for row in why.to_dict("records")
    ]
    headings = ("Location", "Plan", "Today", "Demands a year", "Due back", "One more", "One fewer")
    table(headings, rows, names=1, most=len(rows))


def _show_needed_steps(plan: Plan) -> None:
    """Print the moves and purchases that the goal needs."""
    steps = buy_list(plan).query("needed")
    steps = steps.fillna({"from": "", "to": ""}).assign(item=item_labels(plan.network, steps["item"]))
    cells = steps[["action", "item", "from", "to", "quantity", "cost"]].to_numpy()
    rows = [(*names, f"{units:,}", money(cost, plan.network.currency)) for *names, units, cost in cells]
    table(("Step", "Item", "From", "To", "Units", "Cost"), rows, names=4)
