"""Plain text for the advice, the ways out of a queue and a plan's sensitivity."""

import math
from collections.abc import Sequence

from rotable.advice.advisor import ANY_SHOP_WILL_DO, Advice, AdvisedStep
from rotable.advice.sensitivity import GROWTH_TOLERANCE, Sensitivity
from rotable.advice.tuning import LEAST_SHARE_SAVED
from rotable.advice.ways_out import REGROUP, WayOut
from rotable.base.wording import KeyFigure, counted, money, percent, shortened
from rotable.network.model import Network
from rotable.planning.optimiser import Plan
from rotable.reporting.text.answers import Answer, with_cash_difference, with_difference
from rotable.reporting.text.decision import ANNUAL_COST, SPEND_NOW, Decision
from rotable.reporting.text.service import goal_promise

WAY_AS_A_NOUN = {
    "Hire": "to hire",
    "Longer hours": "a longer week",
    "Overtime": "overtime",
    "Contractor": "a contractor",
    "Regroup": "to regroup",
    "Pool": "to let the sites lend to each other",
}
LITTLE_SLACK = 0.05
"""A plan is said to have little slack if less growth in demand than this makes it miss its target."""
COSTS_LEFT_OUT = "The stock is planned afresh after each step. What the steps cost once is not counted."


def advice_answer(advice: Advice) -> Answer:
    """Say what the whole advice saves, or that no saving was found."""
    count = counted(len(advice.steps), "step")
    before = advice.baseline_annual_cost
    if before is None or advice.steps:
        finding = _outcome(count, advice, advice)
    else:
        least = money(advice.least_saving, advice.network.currency)
        finding = f"No change was found that saves {least} a year at {goal_promise(advice.goal)}"
    stopped = "" if advice.is_complete else "The search was stopped: this is the best that it had found. "
    return Answer(finding, stopped + COSTS_LEFT_OUT, _advice_figures(advice, advice, "with the advice"))


def ticked_answer(advice: Advice, ticked: int, plan: Plan | None) -> Answer:
    """Say what the `ticked` steps save. `plan` is the plan after those steps alone, or None if there is none."""
    steps = f"{ticked} of the {counted(len(advice.steps), 'step')}"
    if not ticked:
        finding = "No step is ticked"
    else:
        finding = _outcome(steps, advice, plan) if plan else f"{steps} are ticked, with no figure yet"
    return Answer(finding, COSTS_LEFT_OUT, _advice_figures(advice, plan, "with the ticked steps"))


def applied_finding(advice: Advice, plan: Plan) -> str:
    """Say what the steps that were applied have achieved. `plan` is the plan after them."""
    if advice.baseline_annual_cost is None:
        return f"The advice is applied: {goal_promise(advice.goal)} now has a plan"
    saving = advice.baseline_annual_cost - plan.annual_cost
    amount = money(abs(saving), plan.network.currency)
    return f"The advice is applied, and {f'saves {amount}' if saving >= 0 else f'costs {amount} more'} a year"


def step_saving(step: AdvisedStep, advice: Advice) -> str:
    """Say what a step saves, or that it is needed to make the network workable."""
    return "Needed" if math.isnan(step.saving) else f"{money(step.saving, advice.network.currency)} a year"


def _outcome(steps: str, advice: Advice, plan: Plan) -> str:
    """Say what `plan` saves against the baseline. `steps` is the sentence's subject, such as "3 steps"."""
    currency = advice.network.currency
    before = advice.baseline_annual_cost
    target = goal_promise(advice.goal)
    if before is None:
        return f"With {steps} the network is workable, and {target} costs {money(plan.annual_cost, currency)} a year"
    saving = money(abs(before - plan.annual_cost), currency)
    effect = f"save {saving}" if plan.annual_cost <= before else f"cost {saving} more"
    return f"{steps} would {effect} a year at {target}"


def _advice_figures(advice: Advice, plan: Plan | None, which: str) -> list[KeyFigure]:
    """Return the key figures before and after some steps. `which` names those steps in a label."""
    currency = advice.network.currency
    before = advice.baseline_annual_cost
    now = KeyFigure(f"{ANNUAL_COST} as things are", "Not workable" if before is None else money(before, currency))
    if plan is None:
        return [now, *(KeyFigure(label, "–") for label in (f"{ANNUAL_COST} {which}", SPEND_NOW, "Servers"))]
    decision = Decision(plan)
    after = decision.annual_figure._replace(label=f"{ANNUAL_COST} {which}")
    if before and (change := plan.annual_cost - before):
        after = with_difference(
            after, f"{money(abs(change), currency)} ({percent(abs(change) / before, 0)})", change, -1
        )
    cash = decision.now_figure
    if advice.baseline_cash is not None and plan.cash != advice.baseline_cash:
        cash = with_cash_difference(cash, plan, plan.cash - advice.baseline_cash, -1)
    servers = plan.network.servers.sum()
    today = advice.given.servers.sum()
    return [
        now,
        after,
        cash,
        KeyFigure("Servers", f"{servers:,}", "as now" if servers == today else f"now {today:,}"),
    ]


def ways_out_finding(ways: Sequence[WayOut], shop: str, network: Network) -> tuple[str, str]:
    """Name the cheapest way out, and return any assumption behind it. `ways` is the result of `ways_out`."""
    spares = ways[0]
    shop = shortened(shop)
    best = min((way for way in ways if way.is_open and way.is_priced), key=lambda way: way.annual_cost, default=None)
    if best is None:
        return f"No one way out of {shop}'s queue is known to be enough", ""
    if best is spares:
        has_unpriced = any(way.is_open and not way.is_priced for way in ways)
        among = ", of those whose cost is given" if has_unpriced else ""
        return f"No further change to {shop} would save money{among}", ""
    amount = spares.annual_cost - best.annual_cost if spares.is_open else best.annual_cost
    verb = "saves" if spares.is_open else "costs"
    about = "about " if best.is_rough else ""
    yearly = f"{about}{money(amount, network.currency)} a year"
    if spares.is_open and amount < LEAST_SHARE_SAVED * spares.annual_cost:  # which the advisor would not propose
        return f"No further change to {shop} would save much: at best {yearly}", ""
    granted = ANY_SHOP_WILL_DO if best.name == REGROUP and not any(network.skill) else ""
    return f"For {shop}, the cheapest way out is {WAY_AS_A_NOUN[best.name]}: it {verb} {yearly}", granted


def cost_figures(plan: Plan) -> list[KeyFigure]:
    """Return a plan's money to spend, its annual cost and the parts of that as key figures."""
    network = plan.network
    currency = plan.network.currency
    holding = plan.holding_cost
    decision = Decision(plan)
    figures = [
        decision.now_figure,
        decision.annual_figure._replace(note=f"for {decision.gives}"),
        KeyFigure(
            "Holding the spares",
            money(holding, currency),
            f"a year: {percent(network.holding_rate, 0)} of {money(plan.capital, currency)}",
        ),
        KeyFigure(
            "Paying for servers",
            money(network.capacity_cost, currency),
            f"a year, for {counted(network.servers.sum(), 'server')}",
        ),
    ]
    if any(shop.is_flexible for shop in network.shops):
        flexible = max(round(plan.annual_cost - holding - network.capacity_cost - plan.lateral_cost, 2), 0)
        figures.append(KeyFigure("Overtime and contractors", money(flexible, currency), "a year"))
    if network.pools:
        shipments = f"a year, for {counted(round(plan.lateral_shipments), 'shipment')}"
        figures.append(KeyFigure("Lending between sites", money(plan.lateral_cost, currency), shipments))
    return figures


def sensitivity_answer(found: Sensitivity) -> Answer:
    """Say how far demand can grow before the plan or a shop fails."""

    def growth(share: float) -> str:
        return "No limit" if math.isinf(share) else f"+{percent(share)}"

    finding = f"{percent(found.growth_to_lose_a_point)} more demand would cost a point of availability"
    if math.isinf(found.growth_to_lose_a_point):
        finding = "No likely growth in demand would cost a point of availability"
    if math.isfinite(found.growth_to_overload):
        finding += f", and {percent(found.growth_to_overload)} would overload a shop"
    slack = "the cheapest plan has little slack" if found.growth_to_miss < LITTLE_SLACK else "with the stock as planned"
    figures = [
        KeyFigure("Demand until the target is missed", growth(found.growth_to_miss), slack),
        KeyFigure(
            "Demand until it is a point short", growth(found.growth_to_lose_a_point), "with the stock as planned"
        ),
        KeyFigure("Demand until a shop overloads", growth(found.growth_to_overload), found.first_overloaded),
    ]
    if found.growth_to_full < found.growth_to_overload * (1 - GROWTH_TOLERANCE) - GROWTH_TOLERANCE:
        full = growth(found.growth_to_full) if found.growth_to_full else "Full now"
        meaning = "Beyond that the shop caps availability, whatever the stock: its queue grounds systems."
        figures[2] = KeyFigure("Demand until a shop is full", full, found.first_full, meaning=meaning)
    return Answer(finding, "", figures)
