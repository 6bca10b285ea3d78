"""The plan in hand."""

from engine.reporting.wording import money, percent
from pages.ui.look import headline
from pages.ui.plans import current_plan

if shown := current_plan():
    plan = shown.value
    headline(f"{percent(plan.availability)} availability takes {money(plan.investment, plan.network.currency)}")
