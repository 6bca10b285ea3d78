"""Findings in a sentence, and the key figures that go with them. All plain text."""

from typing import NamedTuple

from rotable.base.wording import KeyFigure, counted, days, money, number, percent, points
from rotable.planning.optimiser import Plan
from rotable.studies.capacity_gap import CapacityGap
from rotable.studies.what_if import WhatIf

VISIBLE = 0.0005
"""The least difference in availability that shows once rounded."""


class Answer(NamedTuple):
    finding: str
    detail: str
    figures: list[KeyFigure]


def what_if_answer(result: WhatIf) -> Answer:
    """What the goal takes, and which shop drives that; after a change, what the change does."""
    plan, bottleneck = result.plan, result.bottleneck
    finding = goal_sentence(plan)
    if result.baseline is not None:
        finding += f": {_effect(plan, result.baseline)}"
    elif result.changed:
        finding += ", which only these changes make possible"
    elif bottleneck is not None:
        finding += f"; the bottleneck is {bottleneck.shop}"
    return Answer(finding, _queue_sentence(result), _plan_figures(result))


def goal_sentence(plan: Plan) -> str:
    currency = plan.network.currency
    floor = f", with {_round_percent(plan.site_floor)} at every site," if plan.site_floor else ""
    if plan.budget is not None:
        return f"A budget of {money(plan.budget, currency)}{floor} buys {percent(plan.availability)} availability"
    cost = money(plan.investment, currency)
    need = f"takes {cost} of spares" if currency else f"takes spares worth {cost}"
    if not plan.network.stock.any():
        need = "needs no spares"
    return f"{_round_percent(plan.target or 0)} availability{floor} {need}"


def gap_answer(gap: CapacityGap) -> Answer:
    currency, missing = gap.plan.network.currency, gap.missing_investment
    promised, delivered = percent(gap.promised.availability), percent(gap.delivered.availability)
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
    expected, real = 1 - gap.promised.availability, 1 - gap.delivered.availability
    if expected < VISIBLE:
        return "where no downtime was expected"
    ratio = real / expected
    return f"{ratio:.1f} times the downtime expected" if ratio >= 1.5 else f"{percent(ratio - 1, 0)} more downtime"


def _effect(plan: Plan, baseline: Plan) -> str:
    if plan.budget is not None:
        gain = plan.availability - baseline.availability
        amount, is_same = points(abs(gain)), abs(gain) < VISIBLE
    else:
        gain = plan.investment - baseline.investment
        amount, is_same = money(abs(gain), plan.network.currency), abs(gain) <= 1e-9 * baseline.investment
    return "the same as the baseline" if is_same else f"{amount} {'more' if gain > 0 else 'less'} than the baseline"


def _queue_sentence(result: WhatIf) -> str:
    if not result.shops:
        return "No repair shop queues: the spares cover repair and ship times alone."
    if (driver := result.bottleneck) is None:
        share = percent(sum(shop.downtime for shop in result.shops), 0)
        return f"No one shop is a bottleneck. All queues together cause {share} of the downtime."
    return (
        f"{driver.name} is {percent(driver.utilisation, 0)} busy. Repairs wait {days(driver.wait_days)} there, "
        f"which causes {percent(driver.downtime, 0)} of the downtime."
    )


def _plan_figures(result: WhatIf) -> list[KeyFigure]:
    plan, baseline, today, network = result.plan, result.baseline, result.today, result.plan.network
    currency, stock_cost = network.currency, network.holding_rate * plan.investment
    servers = f"servers {money(network.capacity_cost, currency)}" if network.capacity_cost else "no server costs"
    figures = [
        KeyFigure(
            "Investment in spares",
            money(plan.investment, currency),
            counted(int(network.stock.sum()), "spare"),
            meaning="The price of all the stock in the best plan.",
        ),
        KeyFigure(
            "Availability",
            percent(plan.availability),
            f"lowest site {percent(plan.sites['availability'].min())}",
            meaning="The share of the systems that are not waiting for a spare.",
        ),
        KeyFigure(
            "Annual cost",
            money(plan.annual_cost, currency),
            f"stock {money(stock_cost, currency)}, {servers}",
            meaning=f"Holding the stock, at {percent(network.holding_rate, 0)} of its price a year, and the servers.",
        ),
        KeyFigure(
            "Today's stock gives",
            percent(today.availability),
            f"for {money(today.investment, currency)}" if today.network.stock.any() else "no stock is held",
            meaning="The availability with the stock as it is today"
            + (", after the changes." if result.changed else "."),
        ),
    ]
    if baseline is not None:
        investment, annual = plan.investment - baseline.investment, plan.annual_cost - baseline.annual_cost
        gain = plan.availability - baseline.availability
        # Plans for one target differ in availability, and plans for one budget in cost, only by the last spare.
        is_budget = plan.budget is not None
        if is_budget and abs(investment) < 0.002 * plan.investment:
            investment, annual = 0, network.capacity_cost - baseline.network.capacity_cost
        figures[0] = _against(figures[0], money(abs(investment), currency), investment, 0 if is_budget else -1)
        figures[1] = _against(figures[1], points(abs(gain)), gain if abs(gain) >= VISIBLE else 0, int(is_budget))
        figures[2] = _against(figures[2], money(abs(annual), currency), annual, -1)
    return figures


def _against(figure: KeyFigure, amount: str, difference: float, good_sign: int) -> KeyFigure:
    if abs(difference) < 1e-6:
        return figure._replace(note="same as baseline")
    note = f"{'▲' if difference > 0 else '▼'} {amount} against baseline"
    return figure._replace(
        note=note, verdict="" if not good_sign else "better" if difference * good_sign > 0 else "worse"
    )
