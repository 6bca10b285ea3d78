"""Plain text for a provisional answer, which makes clear that it is not yet the plan."""

from rotable.analysis.service import WAIT
from rotable.base.wording import KeyFigure, money, percent
from rotable.reporting.text.answers import Answer
from rotable.reporting.text.decision import ANNUAL_COST, FREED_NOW, SPEND_NOW
from rotable.reporting.text.service import goal_promise
from rotable.studies.provisional import Provisional

TO_COME = "The best plan is being worked out, and will replace these figures."


def provisional_answer(first: Provisional) -> Answer:
    """Return the finding and the key figures to show until the best plan is ready."""
    service = first.goal.service
    currency = first.last.network.currency
    now, before = now_and_before(first)
    cash = money(abs(first.cash), currency)
    about = "≈" if first.is_read_off else ""
    if first.is_read_off:
        finding = f"{goal_promise(first.goal)} {'frees' if first.cash < 0 else 'costs'} about {cash} now"
        detail = "That is read off the curve."
        spares = "read off the curve"
    else:
        against = "as before" if now == before else f"against {before} before"
        finding = f"with the last plan's spares you get {service.named(now)}, {against}"
        detail = "No spare has been added, moved or dropped yet."
        spares = "as in the last plan"
    shops = f"of which shops {money(first.capacity_cost, currency)}" if first.capacity_cost else "to hold the spares"
    figures = [
        KeyFigure(FREED_NOW if first.cash < 0 else SPEND_NOW, about + cash, spares),
        KeyFigure(ANNUAL_COST, about + money(first.annual_cost, currency), shops),
        KeyFigure(service.label, now, f"was {before}"),
        KeyFigure("Today's stock gives", "…", "comes with the plan"),
    ]
    return Answer(f"Provisional: {finding}", f"{detail} {TO_COME}", figures)


def now_and_before(first: Provisional) -> tuple[str, str]:
    """Write the provisional service and that of the last plan.

    One shop changes a large fleet little, so a share gets another decimal if that is needed to tell the two apart.
    """
    service = first.goal.service
    before = first.last.delivered.by(service)
    coarse = (service.shown(first.served), service.shown(before))
    fine = (percent(first.served, 2), percent(before, 2))
    return fine if service is not WAIT and coarse[0] == coarse[1] and fine[0] != fine[1] else coarse
