"""Plain text around a plan's decision: where today's stock stands, what rests on selling, and doubts about the data."""

import re
from typing import NamedTuple

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.base.wording import KeyFigure, counted, listed, money
from rotable.importing.memory import open_warnings
from rotable.importing.questions import without_keywords
from rotable.network.capacity import nearly_full_warning
from rotable.network.model import Network
from rotable.planning.buy_list import BUY, divided_steps
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import Decision, resale_sentence
from rotable.reporting.text.fleets import fleet_noun
from rotable.reporting.text.service import gives

_WORDS_OF_FILE_NAMES = re.compile(
    r"(parts?|items?|materials?|spares?|stock|master|list|export|data|network|sheet|book|copy|final|v|[\W\d])*",
    re.IGNORECASE,
)
"""A network that is imported takes the name of its file. A name made only of these words says nothing of the fleet."""


class Recommendation(NamedTuple):
    """What a plan asks the planner to do."""

    finding: str
    """What to do and what for, with no full stop."""
    today: str
    """What today's stock is worth, and the service that it gives."""
    selling: str
    """Whether surplus can be sold, and how much of the plan rests on that. It is empty if no stock is owned."""
    figures: list[KeyFigure]
    """The decision's key figures, and the service of today's stock."""


def recommendation(plan: Plan, changed: bool = False) -> Recommendation:
    """Say what to do to reach the plan. `changed` says that the plan assumes what-if changes."""
    decision = Decision(plan)
    today = evaluate(plan.today, plan.method)
    service = plan.goal.service
    worth = f"worth {decision.money(today.investment)}" if plan.today.stock.any() else "no stock is held"
    today_figure = KeyFigure(
        "Today's stock gives",
        service.shown(today.delivered.by(service)),
        worth,
        meaning=f"The {service.noun} with the stock as it is today{', after the changes' if changed else ''}.",
    )
    return Recommendation(
        decision.action(changed),
        _today_sentence(plan, today, changed),
        _selling_sentences(plan),
        [*decision.figures, today_figure],
    )


def plan_title(network: Network) -> str:
    """Give a title for a plan's documents. If the network's name is only that of a file, it describes the fleet."""
    name = network.name
    is_file_name = ("_" in name and " " not in name) or _WORDS_OF_FILE_NAMES.fullmatch(name)
    if not is_file_name:
        return f"Spares plan for {name}"
    sites = [site for site, systems in zip(network.locations, network.systems, strict=True) if systems]
    return f"Spares plan for {counted(int(network.systems.sum()), 'system')} at {listed(sites)}"


def data_doubts(plan: Plan, network: Network | None = None) -> list[str]:
    """List what a manager should know about the data before relying on the plan.

    The open warnings are those of `network`, by default the plan's. Dismissing one changes a network but not its plan.
    """
    doubts = [without_keywords(warning) for warning in open_warnings(network or plan.today)]
    nearly_full = nearly_full_warning(plan.network)
    if plan.spending.units_bought and nearly_full and nearly_full not in doubts:
        doubts.append(nearly_full)
    return doubts


def _today_sentence(plan: Plan, today: Evaluation, changed: bool) -> str:
    """Say what today's stock is worth and gives, and why the plan changes it if it already meets the target."""
    service = plan.goal.service
    held = f"Today's stock is worth {money(today.investment, plan.network.currency)} and"
    if not plan.today.stock.any():
        held = "No stock is held today, which"
    state = f"{held} {'with the changes would give' if changed else 'gives'} {gives(today, service)}"
    wanted = plan.goal.wanted
    if wanted is None or not service.is_as_good(today.delivered.by(service), wanted):
        return f"{state}."
    if today.by_site.below_fill.any():
        return f"{state}, but not every item has its least fill rate."
    if ((plan.today.stock < plan.today.min_stock) | (plan.today.stock > plan.today.max_stock)).any():
        return f"{state}, but it is not within the numbers that are fixed or allowed."
    if not plan.goal.is_met_by(today):
        return f"{state}, but not every {fleet_noun(plan.network)} reaches its floor."
    return f"{state}, which meets the target."


def _selling_sentences(plan: Plan) -> str:
    """Say whether surplus can be sold and, if the plan sells some, what the goal takes without that."""
    resale = resale_sentence(plan.today)
    steps = divided_steps(plan)
    if not steps.rebalancing or not plan.spending.resale:
        return resale
    if not steps.needed:
        return f"{resale} The plan's steps only free money, so they pay only if that is true."
    price = plan.network.price
    purchases = float(sum(step.quantity * price[step.item] for step in steps.needed if step.action == BUY))
    cost = f"purchases of {money(purchases, plan.network.currency)}" if purchases else "moves alone"
    return f"{resale} If they do not sell, the first part of the buy list reaches the goal, with {cost}."
