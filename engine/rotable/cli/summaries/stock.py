"""What `rotable evaluate` and `rotable optimise` print."""

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import money, percent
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


def _show_needed_steps(plan: Plan) -> None:
    """Print the moves and purchases that the goal needs."""
    steps = buy_list(plan).query("needed")
    steps = steps.fillna({"from": "", "to": ""}).assign(item=item_labels(plan.network, steps["item"]))
    cells = steps[["action", "item", "from", "to", "quantity", "cost"]].to_numpy()
    rows = [(*names, f"{units:,}", money(cost, plan.network.currency)) for *names, units, cost in cells]
    table(("Step", "Item", "From", "To", "Units", "Cost"), rows, names=4)
