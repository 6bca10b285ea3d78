"""Plain text for the What if and Capacity gap pages: a finding in one sentence, with its key figures."""

from typing import Literal, NamedTuple

from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import KeyFigure, cash_phrase, listed, money, percent, points
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import Decision, capitalised
from rotable.reporting.text.fleets import types_sentence
from rotable.reporting.text.main_cause import cause_clause, cause_sentence
from rotable.reporting.text.service import fill_floors_sentence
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
    """Say what the goal costs and what causes the downtime or, after a change, what the change does.

    If the shops have costs, fewer spares need not mean less money. The annual cost is then compared, and not the money
    to spend now.
    """
    plan = result.plan
    baseline = result.baseline
    decision = Decision(plan)
    is_yearly = any(each and each.capacity_cost + each.lateral_cost > 0 for each in (plan, baseline))
    finding = decision.finding
    if plan.budget is not None:
        finding = f"{capitalised(decision.goal)}{',' if plan.site_floor else ''} gives {decision.gives}"
    if baseline is not None:
        finding += f": {_effect(plan, baseline, is_yearly)}"
    elif result.changed:
        finding += ", which only these changes make possible"
    elif cause := cause_clause(result.cause):
        finding += f"; {cause}"
    detail = [
        cause_sentence(result.cause),
        types_sentence(plan),
        fill_floors_sentence(plan),
        _unpriced_sentence(result),
    ]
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


def gap_answer(gap: CapacityGap) -> Answer:
    """Say what a plan that ignores the queues promises, and what it delivers."""
    currency = gap.plan.network.currency
    missing = gap.missing_cash
    promised = percent(gap.promised.availability)
    delivered = percent(gap.delivered.availability)
    outlay = cash_phrase(gap.promised.cash, currency)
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
        KeyFigure("Promised", promised, f"by a plan that {outlay}", meaning="VARI-METRIC on true turnaround times."),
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
        note = f"the promise really {cash_phrase(gap.cost_of_promise, currency)}"
        figures.append(KeyFigure(label, money(abs(missing), currency), note, "worse" if short else ""))
    return Answer(finding, detail, figures)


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


def extra_cost(plan: Plan, baseline: Plan) -> tuple[float, float]:
    """Return how much the plan's money to spend and its annual cost exceed the baseline's. Noise counts as 0."""
    cash = plan.cash - baseline.cash
    annual = plan.annual_cost - baseline.annual_cost
    if plan.budget is not None and abs(cash) < WHOLE_SPARES_NOISE * plan.capital:
        annual -= plan.network.holding_rate * cash
        cash = 0.0
    rounding = ROUNDING * max(baseline.capital, baseline.annual_cost)
    if abs(cash) <= rounding:
        cash = 0.0
    if abs(annual) <= rounding:
        annual = 0.0
    return cash, annual


def _effect(plan: Plan, baseline: Plan, is_yearly: bool) -> str:
    """Say how the plan differs from the baseline: in money for a target, and in availability for a budget."""
    cash, annual = extra_cost(plan, baseline)
    currency = plan.network.currency
    if plan.budget is None and is_yearly:
        return _than_baseline(f"{money(abs(annual), currency)} a year", annual)
    if plan.budget is None:
        return _than_baseline(money(abs(cash), currency), cash, " now")
    gain = plan.availability - baseline.availability
    effect = _than_baseline(points(abs(gain)), gain if abs(gain) >= VISIBLE else 0)
    if is_yearly and annual:
        effect += f", for {money(abs(annual), currency)} a year {'more' if annual > 0 else 'less'}"
    return effect


def _than_baseline(amount: str, extra: float, when: str = "") -> str:
    if not extra:
        return "the same as the baseline"
    return f"{amount} {'more' if extra > 0 else 'less'}{when} than the baseline"


def _unpriced_sentence(result: WhatIf) -> str:
    """Warn of a change that may seem to pay only because its cost is not given."""
    unpriced = result.unpriced
    return f"No cost is given for {listed(unpriced)}, so none is counted." if unpriced else ""


def _plan_figures(result: WhatIf) -> list[KeyFigure]:
    """Return the four key figures of a plan, each with its difference from the baseline if there is one."""
    plan = result.plan
    baseline = result.baseline
    today = result.today
    currency = plan.network.currency
    service = plan.goal.service
    now, annual, served = Decision(plan).figures
    if baseline is not None:
        is_budget = plan.budget is not None
        more_cash, more_a_year = extra_cost(plan, baseline)
        now = with_cash_difference(now, plan, more_cash, 0 if is_budget else -1)
        annual = with_difference(annual, money(abs(more_a_year), currency), more_a_year, -1)
        if service is AVAILABILITY:
            gain = plan.availability - baseline.availability
            gain = gain if abs(gain) >= VISIBLE else 0
            served = with_difference(served, points(abs(gain)), gain, 1 if is_budget else 0)
    as_it_is = KeyFigure(
        "Today's stock gives",
        service.shown(today.delivered.by(service)),
        f"worth {money(today.investment, currency)}" if today.network.stock.any() else "no stock is held",
        meaning=f"The {service.noun} with the stock as it is today{', after the changes' if result.changed else ''}.",
    )
    return [now, annual, served, as_it_is]


def with_cash_difference(figure: KeyFigure, plan: Plan, more_cash: float, good_sign: int) -> KeyFigure:
    """As `with_difference`, for the money now. Money that is freed is shown without a sign, so its arrow is turned."""
    direction = -1 if plan.cash < 0 else 1
    amount = money(abs(more_cash), plan.network.currency)
    return with_difference(figure, amount, direction * more_cash, direction * good_sign)


def with_difference(figure: KeyFigure, amount: str, difference: float, good_sign: int) -> KeyFigure:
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
