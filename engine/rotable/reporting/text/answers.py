"""Findings in a sentence, and the key figures that go with them. All plain text."""

from typing import Literal, NamedTuple

from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import KeyFigure, counted, days, listed, money, number, percent, points
from rotable.planning.optimiser import Plan
from rotable.reporting.text.service import all_measures, fill_floors_sentence, goal_promise, service_figure
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.what_if import WhatIf

VISIBLE = 0.0005
"""The least difference in availability that shows once rounded."""
FAR_LOWER = 0.1
"""In availability."""
LAST_SPARE = 0.002
"""Plans for one budget differ in cost by up to this share of it, only because spares come whole."""


class Answer(NamedTuple):
    finding: str
    detail: str
    figures: list[KeyFigure]


def what_if_answer(result: WhatIf) -> Answer:
    """What the goal takes, and which shop drives that; after a change, what the change does.

    Once shops have costs, fewer spares need not mean less money, so the annual cost is what is judged.
    """
    plan = result.plan
    baseline = result.baseline
    bottleneck = result.bottleneck
    is_yearly = any(each and each.capacity_cost > 0 for each in (plan, baseline))
    finding = goal_sentence(plan, is_yearly)
    if baseline is not None:
        finding += f": {_effect(plan, baseline, is_yearly)}"
    elif result.changed:
        finding += ", which only these changes make possible"
    elif bottleneck is not None:
        finding += f"; the bottleneck is {bottleneck.shop}"
    detail = [_queue_sentence(result), fill_floors_sentence(plan), _free(result)]
    if _gives_up_availability(result):
        finding += f", but availability is only {percent(plan.availability)}"
        detail[0] = f"A {plan.goal.service.noun} does not count systems that stand. Set a floor under Conditions."
    return Answer(finding, " ".join(filter(None, detail)), _plan_figures(result))


def _gives_up_availability(result: WhatIf) -> bool:
    """Under another goal, the cheapest plan may leave systems standing, where they then make no demands."""
    plan = result.plan
    usual = max(result.today.availability, result.baseline.availability if result.baseline else 0.0)
    return plan.goal.service is not AVAILABILITY and plan.availability < usual - FAR_LOWER


def goal_sentence(plan: Plan, is_yearly: bool = False) -> str:
    currency = plan.network.currency
    floor = f", with {_round_percent(plan.site_floor)} at every site," if plan.site_floor else ""
    if plan.budget is not None:
        budget = f"A budget of {money(plan.budget, currency)}, spent once{floor or ','}"
        return f"{budget} buys {percent(plan.availability)} availability"
    cost = money(plan.investment, currency)
    need = f"takes {cost} of spares, bought once" if currency else f"takes spares worth {cost}, bought once"
    if is_yearly:
        need = f"costs {money(plan.annual_cost, currency)} a year"
    elif not plan.network.stock.any():
        need = "needs no spares"
    goal = goal_promise(plan.goal)
    return f"{goal[0].upper()}{goal[1:]}{floor} {need}"


def gap_answer(gap: CapacityGap) -> Answer:
    currency = gap.plan.network.currency
    missing = gap.missing_investment
    promised = percent(gap.promised.availability)
    delivered = percent(gap.delivered.availability)
    outlay = money(gap.promised.investment, currency)
    if not gap.shops:
        finding = "No shop in this network can queue, so there is no capacity gap"
        detail = "Give a shop a number of servers to see what its queue costs."
    elif abs(gap.shortfall) < VISIBLE:
        finding = f"Ignoring the queues costs little here: the plan that promises {promised} delivers it"
        detail = "A model that knows only average turnaround times is good enough for this goal."
    else:
        finding = f"A plan that ignores the queues promises {promised} and delivers {delivered}"
        detail = "The usual, infinite-capacity model knows each shop's average turnaround, but not that " + (
            "a busy shop falls behind for weeks on end."
            if gap.shortfall > 0
            else "items which share a shop run short together, and so stop fewer systems."
        )
    short = gap.shortfall >= VISIBLE
    figures = [
        KeyFigure("Promised", promised, f"for {outlay} of spares", meaning="VARI-METRIC on true turnaround times."),
        KeyFigure("Delivered", delivered, "the same spares, queues counted", meaning="By the finite-capacity model."),
        KeyFigure(
            "Shortfall" if gap.shortfall > -VISIBLE else "Surplus",
            points(abs(gap.shortfall)),
            _more_downtime(gap) if short else "",
            "worse" if short else "",
        ),
    ]
    if missing is None or gap.cost_of_promise is None:
        figures.append(KeyFigure("Missing from the budget", "No sum", "the stock bounds rule the promise out"))
    else:
        label = "Missing from the budget" if missing >= 0 else "Spent needlessly"
        note = f"the promise really takes {money(gap.cost_of_promise, currency)}"
        figures.append(KeyFigure(label, money(abs(missing), currency), note, "worse" if short else ""))
    return Answer(finding, detail, figures)


def _round_percent(share: float) -> str:
    return f"{number(100 * share, 9)}%"


def _more_downtime(gap: CapacityGap) -> str:
    expected = 1 - gap.promised.availability
    real = 1 - gap.delivered.availability
    if expected < VISIBLE:
        return "where no downtime was expected"
    ratio = real / expected
    return f"{ratio:.1f} times the downtime expected" if ratio >= 1.5 else f"{percent(ratio - 1, 0)} more downtime"


def _extra(plan: Plan, baseline: Plan) -> tuple[float, float]:
    """The investment and the annual cost beyond the baseline's."""
    investment = plan.investment - baseline.investment
    if plan.budget is not None and abs(investment) < LAST_SPARE * plan.investment:
        investment = 0.0
    annual = plan.network.holding_rate * investment + plan.capacity_cost - baseline.capacity_cost
    rounding = 1e-9 * max(baseline.investment, baseline.annual_cost)
    return investment * (abs(investment) > rounding), annual * (abs(annual) > rounding)


def _effect(plan: Plan, baseline: Plan, is_yearly: bool) -> str:
    (investment, annual) = _extra(plan, baseline)
    currency = plan.network.currency
    if plan.budget is None:
        extra = annual if is_yearly else investment
        return _than_baseline(money(abs(extra), currency) + " a year" * is_yearly, extra)
    gain = plan.availability - baseline.availability
    effect = _than_baseline(points(abs(gain)), gain if abs(gain) >= VISIBLE else 0)
    if is_yearly and annual:
        effect += f", for {money(abs(annual), currency)} a year {'more' if annual > 0 else 'less'}"
    return effect


def _than_baseline(amount: str, extra: float) -> str:
    return f"{amount} {'more' if extra > 0 else 'less'} than the baseline" if extra else "the same as the baseline"


def _queue_sentence(result: WhatIf) -> str:
    if not result.shops:
        return "No repair shop queues: the spares cover repair and ship times alone."
    if (driver := result.bottleneck) is None:
        share = percent(sum(shop.downtime for shop in result.shops), 0)
        return f"No one shop is a bottleneck. All queues together cause {share} of the downtime."
    offered = percent(driver.offered_load, 0)  # which is the figure on the shop board
    load = f"is {offered} busy" if offered == percent(driver.utilisation, 0) else f"is loaded to {offered}"
    return (
        f"{driver.name} {load}. Repairs wait {days(driver.wait_days)} there, "
        f"which causes {percent(driver.downtime, 0)} of the downtime."
    )


def _free(result: WhatIf) -> str:
    """A change that seems to pay only because nobody has said what it costs."""
    unpriced = result.unpriced
    return f"No cost is given for {listed(unpriced)}, so none is counted." if unpriced else ""


def _plan_figures(result: WhatIf) -> list[KeyFigure]:
    plan = result.plan
    baseline = result.baseline
    today = result.today
    network = result.plan.network
    currency = network.currency
    shops = plan.capacity_cost
    service = plan.goal.service
    holding = f"Holding the stock, at {percent(network.holding_rate, 0)} of its price a year"
    figures = [
        KeyFigure(
            "Investment in spares",
            money(plan.investment, currency),
            f"once, for {counted(int(network.stock.sum()), 'spare')}",
            meaning="The price of all the stock in the best plan, today's included.",
        ),
        _served(plan),
        KeyFigure(
            "Annual cost",
            money(plan.annual_cost, currency),
            f"a year; shops {money(shops, currency)}" if shops else "a year, to hold them",
            meaning=f"{holding}: {money(network.holding_rate * plan.investment, currency)}. "
            f"Servers, overtime and contractors: {money(shops, currency) if shops else 'no costs are given'}.",
        ),
        KeyFigure(
            "Today's stock gives",
            service.shown(today.delivered.by(service)),
            f"worth {money(today.investment, currency)}" if today.network.stock.any() else "no stock is held",
            meaning=f"The {service.noun} with the stock as it is today"
            + (", after the changes." if result.changed else "."),
        ),
    ]
    if baseline is not None:
        (investment, annual) = _extra(plan, baseline)
        gain = plan.availability - baseline.availability
        is_budget = plan.budget is not None
        gain = gain if abs(gain) >= VISIBLE else 0
        figures[0] = _against(figures[0], f"{money(abs(investment), currency)} once", investment, is_budget - 1)
        if service is AVAILABILITY:
            figures[1] = _against(figures[1], points(abs(gain)), gain, int(is_budget))
        figures[2] = _against(figures[2], f"{money(abs(annual), currency)} a year", annual, -1)
    return figures


def _served(plan: Plan) -> KeyFigure:
    service = plan.goal.service
    sites = plan.sites["availability"]
    if service is not AVAILABILITY:
        note = f"{percent(plan.availability)} available"
    elif len(sites) > 1:
        note = f"lowest site {percent(sites.min())}"
    else:
        note = f"of {counted(int(plan.network.systems.sum()), 'system')}"
    figure = service_figure(plan, service)
    return figure._replace(note=note, meaning=f"{figure.meaning} The plan gives {all_measures(plan)}.")


def _against(figure: KeyFigure, amount: str, difference: float, good_sign: int) -> KeyFigure:
    if not difference:
        return figure._replace(note="as in the baseline")
    verdict: Literal["", "better", "worse"] = (
        "" if not good_sign else "better" if difference * good_sign > 0 else "worse"
    )
    meaning = f"{figure.meaning} The arrow is against the baseline."
    return figure._replace(note=f"{'▲' if difference > 0 else '▼'} {amount}", verdict=verdict, meaning=meaning)
