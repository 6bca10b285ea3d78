"""What `rotable evaluate`, `rotable optimise` and `rotable explain` print."""

import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import money, number, percent
from rotable.cli.summaries.figures import show_figures
from rotable.cli.terminal import say, table
from rotable.network.labels import item_labels
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import Decision
from rotable.reporting.text.pools import harm_sentences
from rotable.reporting.text.recommendation import data_doubts, recommendation
from rotable.reporting.text.service import bound_sentence, fill_floors_sentence
from rotable.studies.stock_tables import steps_to_show


def show_evaluation(evaluation: Evaluation) -> None:
    """Print what today's stock is worth and what it gives."""
    worth = money(evaluation.investment, evaluation.network.currency)
    say(f"Today's stock, worth {worth}, gives {percent(evaluation.availability)} availability.", "bold")
    show_figures(evaluation)


def show_decision(plan: Plan) -> None:
    """Print what to do, what it costs and gives, and any doubts about the data."""
    advised = recommendation(plan)
    say(f"{Decision(plan).finding}.", "bold")
    say(f"{advised.finding}.", "bold")
    say(f"{advised.today} {advised.selling}".rstrip())
    for doubt in data_doubts(plan):
        say(f"Warning: {doubt}")
    if harm := harm_sentences(plan):
        say(f"Warning: {harm}")


def show_plan(plan: Plan) -> None:
    """Print the plan's decision and figures, and the steps that lead to it from today's stock."""
    show_decision(plan)
    if notes := " ".join(filter(None, [fill_floors_sentence(plan), bound_sentence(plan)])):
        say(notes)
    show_figures(plan)
    _show_steps(plan)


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


def _show_steps(plan: Plan) -> None:
    """Print the first steps of the buy list."""
    steps = steps_to_show(buy_list(plan))
    steps = steps.assign(item=item_labels(plan.network, steps["item"]))
    cells = steps[["action", "item", "from", "to", "quantity", "cash"]].to_numpy()
    rows = [(*names, f"{units:,}", money(cash, plan.network.currency)) for *names, units, cash in cells]
    table(("Step", "Item", "From", "To", "Units", "Cost"), rows, names=4)
