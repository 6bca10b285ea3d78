"""What to do, and what that rests on, in plain text for the report, the workbook and the terminal."""

import numpy as np

from rotable.analysis.evaluation import evaluate
from rotable.base.wording import counted, money, percent
from rotable.planning.buy_list import BUY, MOVE, RELEASE, buy_list
from rotable.planning.optimiser import Plan

MEASURES = {
    "fleet": "Availability is the share of the systems that are not waiting for a spare",
    "no-backorder": "Availability is the share of the time that a site is waiting for no spare at all",
}


def today_sentence(plan: Plan, changed: bool = False) -> str:
    today = evaluate(plan.today, plan.method)
    gives = f"{'with the changes would give' if changed else 'gives'} {percent(today.availability)} availability"
    if not today.network.stock.any():
        return f"No stock is held today, which {gives}."
    worth = money(today.investment, plan.network.currency)
    return f"Today's stock is worth {worth} and {gives}."


def actions(plan: Plan) -> list[str]:
    """The buy list in at most three sentences."""
    steps, sentences = buy_list(plan), []
    for action, words in (
        (MOVE, "Move {spares} that you already own, worth {worth}, to where the need is greater."),
        (BUY, "Buy {spares} for {worth}."),
        (RELEASE, "Release {spares}, worth {worth}, that the plan has no use for."),
    ):
        rows = steps[steps["action"] == action]
        if len(rows):
            worth = money(float((rows["quantity"] * rows["price"]).sum()), plan.network.currency)
            sentences.append(words.format(spares=counted(int(rows["quantity"].sum()), "spare"), worth=worth))
    return sentences or ["Keep today's stock as it is."]


def assumptions(plan: Plan) -> list[str]:
    network = plan.network
    said = [
        f"{MEASURES[network.measure]}, averaged over the sites by their number of systems. It is a long-run average, "
        "and leaves out planned maintenance and the time to fit a spare.",
        "Failures come at random, at a steady rate, and do not slow down while systems are down.",
        "A shop takes its jobs in order of arrival, high-priority ones first, and works no overtime to catch up. "
        "Repair times are hands-on times; the waiting is worked out.",
        "Each unit used is replaced one for one. Sites do not lend to each other, and no system is robbed for parts.",
        f"Annual cost is {percent(network.holding_rate, 0)} of the stock's price, plus the servers and their training. "
        "It leaves out repair materials, carriage and replacing scrapped units, which stock does not change.",
        "Moving a spare is counted as free, and a released spare at its full price.",
        "The figures come from an approximate queueing model. Rotable's Check page tests a plan by simulation.",
    ]
    if uncosted := int((np.isnan(network.server_cost) & (network.servers > 0)).sum()):
        said.insert(5, f"No server cost is given for {counted(uncosted, 'shop')}, so it is counted as nothing.")
    if plan.site_floor:
        said.insert(1, f"Every site must reach {percent(plan.site_floor)} as well.")
    return said
