"""Plain text for what must be done with today's stock, and for the money that rebalancing would free."""

from collections.abc import Sequence
from typing import NamedTuple

from rotable.analysis.evaluation import evaluate
from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import counted, listed, money, number, percent
from rotable.network.capacity import nearly_full_warning
from rotable.planning.buy_list import BUY, MOVE, RELEASE, Step, divided_steps
from rotable.planning.optimiser import Plan
from rotable.reporting.text.service import service_figure


class Total(NamedTuple):
    """A number of spares, and their value."""

    units: int
    worth: float


class Recommendation(NamedTuple):
    """What a plan asks the planner to do, in sentences."""

    finding: str
    """What must be done, with no full stop."""
    today: str
    """What today's stock is worth, and the service that it gives."""
    actions: list[str]
    """The finding again, as one sentence for each kind of step. It is empty if nothing must be done."""
    rebalancing: str
    """What rebalancing would free, with no full stop. It is empty if there is nothing to rebalance."""
    rebalancing_detail: str


def totals(plan: Plan, steps: Sequence[Step]) -> dict[str, Total]:
    """Sum the steps of a buy list for each action: move, buy and release."""
    own = {action: [step for step in steps if step.action == action] for action in (MOVE, BUY, RELEASE)}
    return {
        action: Total(
            int(sum(step.quantity for step in each)),
            float(sum(step.quantity * plan.network.price[step.item] for step in each)),
        )
        for action, each in own.items()
    }


def money_freed(plan: Plan) -> float:
    """Return the money that rebalancing frees once: the value of what it releases, less what it buys."""
    optional = totals(plan, divided_steps(plan).rebalancing)
    return optional[RELEASE].worth - optional[BUY].worth


def recommendation(plan: Plan, changed: bool = False) -> Recommendation:
    """Say what must be done to reach the plan. `changed` says that the plan assumes what-if changes."""
    steps = divided_steps(plan)
    today = evaluate(plan.today, plan.method)
    currency = plan.network.currency
    service = plan.goal.service
    must = _clauses(plan, steps.needed)
    is_budget = plan.budget is not None
    has = today.delivered.by(service)
    wanted = plan.goal.wanted or 0
    gives = service.shown(has)
    goal = percent(plan.availability) if is_budget else service.asked(wanted)
    is_short = not service.is_as_good(has, wanted) or plan.site_floor
    named = service.named if service is not AVAILABILITY else str  # a bare share is an availability
    goal += f", with {number(100 * plan.site_floor, 9)}% at every site" if plan.site_floor else ""
    if not must:
        finding = f"nothing need be bought: today's stock, left where it is, gives {named(gives)}"
    elif is_budget:
        finding = f"{listed(must)} for the budget to give {goal}"
    elif not is_short:
        lacking = (
            "give every item its least fill rate" if today.by_site.below_fill.any() else "hold the least stock allowed"
        )
        finding = f"{listed(must)} to {lacking}"
    else:
        finding = f"{listed(must)} to reach {named(goal)}"
    held = f"Today's stock is worth {money(today.investment, currency)} and"
    if not today.network.stock.any():
        held = "No stock is held today, which"
    state = f"{held} {'with the changes would give' if changed else 'gives'} {service.named(gives)}"
    state += "." if must or is_budget else f", which meets the target of {goal}."
    if any(step.action == BUY for step in steps.needed):
        state = f"{state} {nearly_full_warning(plan.network)}".rstrip()
    actions = [f"{_capitalised(clause)}." for clause in must]
    if changed:
        finding = f"with the changes, {finding}"
    return Recommendation(_capitalised(finding), state, actions, *_rebalancing(plan))


def _rebalancing(plan: Plan) -> tuple[str, str]:
    """Return the finding on rebalancing and its detail. Both are empty if there is nothing to rebalance."""
    clauses = _clauses(plan, divided_steps(plan).rebalancing)
    freed = money_freed(plan)
    network = plan.network
    if not clauses:
        return "", ""
    then = service_figure(plan, plan.goal.service)
    how = f"To do it, {listed(clauses)}. {then.label} is then {then.value}."
    if freed <= 0:
        return "Rebalancing is optional, and would free no money", how
    once = money(freed, network.currency)
    yearly = money(freed * network.holding_rate, network.currency)
    return (
        f"Rebalancing is optional, and would free {once} once and save {yearly} a year in holding costs",
        f"{how} It pays only if what is released can be sold, or used elsewhere, at its price.",
    )


def _clauses(plan: Plan, steps: Sequence[Step]) -> list[str]:
    """Describe the steps with one clause for each action, such as "move 3 spares"."""
    words = {
        MOVE: "move {spares}",
        BUY: "buy {spares} for a one-off {worth}",
        RELEASE: "release {spares} worth {worth}",
    }
    return [
        words[action].format(spares=counted(units, "spare"), worth=money(worth, plan.network.currency))
        for action, (units, worth) in totals(plan, steps).items()
        if units
    ]


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]
