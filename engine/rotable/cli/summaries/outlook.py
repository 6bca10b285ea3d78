"""What `rotable outlook` prints."""

from rotable.base.wording import money, percent
from rotable.cli.terminal import say, table
from rotable.lookahead.confidence import Sureness
from rotable.lookahead.difference import Difference
from rotable.lookahead.results import Outlook
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import ANNUAL_COST, SPEND_NOW, Decision
from rotable.reporting.text.outlook import (
    LIKELY_RANGE,
    chance,
    chase_table,
    finding,
    how_it_was_run,
    orders,
    sure_answer,
    year_headings,
    year_rows,
)
from rotable.reporting.text.outlook_and_plan import difference_sentence, money_sentences

_MOST_MONTHS = 60


def show_outlook(ahead: Outlook, plan: Plan | None, difference: Difference | None) -> None:
    """Print the outlook beside its plan, by year and by month, and the items to chase."""
    say(f"{finding(ahead)}.", "bold")
    if plan:
        say(f"{Decision(plan).finding}.")
    sentences = (orders(ahead, plan), difference_sentence(difference), how_it_was_run(ahead))
    say(" ".join(filter(None, sentences)))
    for event in ahead.events:
        say(f"- {event.describe()}")
    table(year_headings(ahead), year_rows(ahead), names=1, most=_MOST_MONTHS)
    _show_months(ahead)
    if spent := money_sentences(ahead, plan):
        say(f"\n{spent}")
    chase = chase_table(ahead)
    table(("Item to chase", *chase.columns[1:]), chase.to_numpy().tolist(), names=2)
    for warning in ahead.warnings:
        say(f"\n{warning}", "bold")


def _show_months(ahead: Outlook) -> None:
    """Print each month's availability, the jobs waiting in all shops, and the money spent."""
    backlog = ahead.shops.groupby("month")["backlog"].sum().reindex(ahead.months["month"], fill_value=0)
    rows = []
    for month, jobs, spent in zip(ahead.months.to_dict("records"), backlog, ahead.money["total"], strict=True):
        band = f"{percent(month['low'])} to {percent(month['high'])}"
        cost = money(spent, ahead.network.currency)
        rows.append((str(month["month"]), percent(month["availability"]), band, f"{jobs:,.1f}", cost))
    table(("Month", "Availability", LIKELY_RANGE, "Jobs waiting", "Spent"), rows, names=1, most=_MOST_MONTHS)


def show_sureness(sure: Sureness) -> None:
    """Print the cheapest plan that is sure enough, and the plans that were tried."""
    found, detail = sure_answer(sure)
    say(f"{found}.", "bold")
    say(detail)
    rows = []
    for tried in sure.tried:
        currency = tried.plan.network.currency
        cash = money(tried.plan.cash, currency)
        annual = money(tried.plan.annual_cost, currency)
        rows.append((percent(tried.plan.target or 0), cash, annual, chance(tried.chance)))
    table(("Plan for", SPEND_NOW, ANNUAL_COST, "Chance"), rows, names=1)
