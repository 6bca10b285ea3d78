"""What `rotable outlook` prints."""

from rotable.base.wording import money, number, percent
from rotable.cli.terminal import say, table
from rotable.lookahead.confidence import Sureness
from rotable.lookahead.results import Outlook
from rotable.reporting.text.outlook import (
    chance,
    chase_table,
    finding,
    how_it_was_run,
    orders,
    sure_answer,
    year_headings,
    year_rows,
)

_MOST_MONTHS = 60


def show_outlook(ahead: Outlook) -> None:
    """Print the outlook by year and by month, and the items to chase."""
    say(f"{finding(ahead)}.", "bold")
    say(f"{orders(ahead)} {how_it_was_run(ahead)}".strip())
    for event in ahead.events:
        say(f"- {event.describe()}")
    table(year_headings(ahead), year_rows(ahead), names=1, most=_MOST_MONTHS)
    backlog = ahead.shops.groupby("month")["backlog"].sum().reindex(ahead.months["month"], fill_value=0)
    months = [
        (
            f"{row['month']}",
            percent(row["availability"]),
            f"{percent(row['low'])} to {percent(row['high'])}",
            number(jobs),
            money(spent, ahead.network.currency),
        )
        for row, jobs, spent in zip(ahead.months.to_dict("records"), backlog, ahead.money["total"], strict=True)
    ]
    table(("Month", "Availability", "8 runs in 10", "Jobs waiting", "Spent"), months, names=1, most=_MOST_MONTHS)
    chase = chase_table(ahead)
    table(("Item to chase", *chase.columns[1:]), chase.to_numpy().tolist(), names=2)
    for warning in ahead.warnings:
        say(f"\n{warning}", "bold")


def show_sureness(sure: Sureness) -> None:
    """Print the cheapest plan that is sure enough, and the plans that were tried."""
    found, detail = sure_answer(sure)
    say(f"{found}.", "bold")
    say(detail)
    rows = [
        (
            percent(each.plan.target or 0),
            *(money(sum_, each.plan.network.currency) for sum_ in (each.plan.investment, each.outlook.ordered)),
            chance(each.chance),
        )
        for each in sure.tried
    ]
    table(("Plan for", "Investment", "To order", "Chance"), rows, names=1)
