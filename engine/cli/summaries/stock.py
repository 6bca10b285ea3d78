"""What `rotable evaluate` and `rotable optimise` print."""

from rotable.analysis.evaluation import Evaluation
from rotable.base.wording import money, percent
from rotable.cli.summaries.figures import show_figures
from rotable.cli.terminal import say, table
from rotable.planning.buy_list import buy_list
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import goal_sentence
from rotable.reporting.text.recommendation import actions, today_sentence


def show_evaluation(evaluation: Evaluation) -> None:
    worth = money(evaluation.investment, evaluation.network.currency)
    say(f"Today's stock, worth {worth}, gives {percent(evaluation.availability)} availability.", "bold")
    show_figures(evaluation)


def show_plan(plan: Plan) -> None:
    say(f"{goal_sentence(plan)}.", "bold")
    show_figures(plan)
    say("\n" + "\n".join([today_sentence(plan), *actions(plan)]))
    steps = buy_list(plan).fillna({"from": "", "to": ""})[["action", "item", "from", "to", "quantity", "cost"]]
    rows = [(*names, f"{units:,}", money(cost, plan.network.currency)) for *names, units, cost in steps.to_numpy()]
    table(("Step", "Item", "From", "To", "Units", "Cost"), rows, names=4)
