"""Plain text for the What if and Capacity gap pages: a finding in one sentence, with its key figures."""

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
"""A plan for another measure gets a warning if its availability is this much lower than usual."""
WHOLE_SPARES_NOISE = 0.002
"""Plans for one budget can differ in cost by this share of it, only because spares come in whole units."""


ROUNDING = 1e-9
"""A difference in cost below this share of the cost is a rounding error."""
SAID_AS_A_MULTIPLE = 1.5
"""From this ratio on, "1.5 times the downtime" reads better than "50% more downtime"."""


class Answer(NamedTuple):
    """The top of a page: a finding with no full stop, a sentence or two of detail, and the key figures."""

    finding: str
    detail: str
    figures: list[KeyFigure]


def what_if_answer(result: WhatIf) -> Answer:
    """Say what the goal takes and which shop is the bottleneck or, after a change, what the change does.

    If the shops have costs, fewer spares need not mean less money. The annual cost is then compared, and not the
    investment.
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
    detail = [_queue_sentence(result), fill_floors_sentence(plan), _unpriced_sentence(result)]
    if _gives_up_availability(result):
        finding += f", but availability is only {percent(plan.availability)}"
        detail[0] = f"A {plan.goal.service.noun} does not count systems that stand. Set a floor under Conditions."
    return Answer(finding, " ".join(filter(None, detail)), _plan_figures(result))


def _gives_up_availability(result: WhatIf) -> bool:
    """Say whether a plan for a fill rate or a wait has a very low availability.

    That can be the cheapest plan, because systems that are down make no demands.
    """
    plan = result.plan
    usual = max(result.today.availability, result.baseline.availability if result.baseline else 0.0)
    return plan.goal.service is not AVAILABILITY and plan.availability < usual - FAR_LOWER


def goal_sentence(plan: Plan, is_yearly: bool = False) -> str:
    """Say what the goal costs, or what the budget buys. With `is_yearly` it gives the annual cost."""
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
    """Say what a plan that ignores the queues promises, and what it delivers."""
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
    """Write a share that the user typed, with no added zeros: 95% or 97.25%."""
    return f"{number(100 * share, 9)}%"


def _more_downtime(gap: CapacityGap) -> str:
    """Say how the real downtime compares with the promised one."""
    expected = 1 - gap.promised.availability
    real = 1 - gap.delivered.availability
    if expected < VISIBLE:
        return "where no downtime was expected"
    ratio = real / expected
    return (
        f"{ratio:.1f} times the downtime expected"
        if ratio >= SAID_AS_A_MULTIPLE
        else f"{percent(ratio - 1, 0)} more downtime"
    )


def _extra_cost(plan: Plan, baseline: Plan) -> tuple[float, float]:
    """Return how much the plan's investment and annual cost exceed the baseline's. Noise counts as 0."""
    investment = plan.investment - baseline.investment
    if plan.budget is not None and abs(investment) < WHOLE_SPARES_NOISE * plan.investment:
        investment = 0.0
    annual = plan.network.holding_rate * investment + plan.capacity_cost - baseline.capacity_cost
    rounding = ROUNDING * max(baseline.investment, baseline.annual_cost)
    if abs(investment) <= rounding:
        investment = 0.0
    if abs(annual) <= rounding:
        annual = 0.0
    return investment, annual


def _effect(plan: Plan, baseline: Plan, is_yearly: bool) -> str:
    """Say how the plan differs from the baseline: in money for a target, and in availability for a budget."""
    (investment, annual) = _extra_cost(plan, baseline)
    currency = plan.network.currency
    if plan.budget is None:
        extra = annual if is_yearly else investment
        period = " a year" if is_yearly else ""
        return _than_baseline(money(abs(extra), currency) + period, extra)
    gain = plan.availability - baseline.availability
    effect = _than_baseline(points(abs(gain)), gain if abs(gain) >= VISIBLE else 0)
    if is_yearly and annual:
        effect += f", for {money(abs(annual), currency)} a year {'more' if annual > 0 else 'less'}"
    return effect


def _than_baseline(amount: str, extra: float) -> str:
    return f"{amount} {'more' if extra > 0 else 'less'} than the baseline" if extra else "the same as the baseline"


def _queue_sentence(result: WhatIf) -> str:
    """Say how much of the downtime the bottleneck causes, or all queues if there is no bottleneck."""
    if not result.shops:
        return "No repair shop queues: the spares cover repair and ship times alone."
    if (bottleneck := result.bottleneck) is None:
        share = percent(sum(shop.downtime for shop in result.shops), 0)
        return f"No one shop is a bottleneck. All queues together cause {share} of the downtime."
    offered = percent(bottleneck.offered_load, 0)  # which is the figure on the shop board
    load = f"is {offered} busy" if offered == percent(bottleneck.utilisation, 0) else f"is loaded to {offered}"
    return (
        f"{bottleneck.name} {load}. Repairs wait {days(bottleneck.wait_days)} there, "
        f"which causes {percent(bottleneck.downtime, 0)} of the downtime."
    )


def _unpriced_sentence(result: WhatIf) -> str:
    """Warn of a change that may seem to pay only because its cost is not given."""
    unpriced = result.unpriced
    return f"No cost is given for {listed(unpriced)}, so none is counted." if unpriced else ""


def _plan_figures(result: WhatIf) -> list[KeyFigure]:
    """Return the four key figures of a plan, each with its difference from the baseline if there is one."""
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
        _service_figure(plan),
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
        (investment, annual) = _extra_cost(plan, baseline)
        gain = plan.availability - baseline.availability
        is_budget = plan.budget is not None
        gain = gain if abs(gain) >= VISIBLE else 0
        figures[0] = _with_difference(
            figures[0], f"{money(abs(investment), currency)} once", investment, 0 if is_budget else -1
        )
        if service is AVAILABILITY:
            figures[1] = _with_difference(figures[1], points(abs(gain)), gain, 1 if is_budget else 0)
        figures[2] = _with_difference(figures[2], f"{money(abs(annual), currency)} a year", annual, -1)
    return figures


def _service_figure(plan: Plan) -> KeyFigure:
    """Return the plan's service, in the measure of its goal, as a key figure."""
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


def _with_difference(figure: KeyFigure, amount: str, difference: float, good_sign: int) -> KeyFigure:
    """Replace a figure's note by its difference from the baseline.

    `good_sign` is 1 if more is better, -1 if less is better, and 0 if neither is.
    """
    if not difference:
        return figure._replace(note="as in the baseline")
    verdict: Literal["", "better", "worse"] = ""
    if good_sign:
        verdict = "better" if difference * good_sign > 0 else "worse"
    meaning = f"{figure.meaning} The arrow is against the baseline."
    return figure._replace(note=f"{'▲' if difference > 0 else '▼'} {amount}", verdict=verdict, meaning=meaning)
