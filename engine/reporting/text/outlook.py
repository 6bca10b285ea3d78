"""What an outlook says, in words and tables."""

import pandas as pd

from rotable.base.wording import KeyFigure, counted, days, listed, money, number, percent, points
from rotable.simulation.layout import Reserves
from rotable.studies.outlook.prospects import Prospects
from rotable.studies.outlook.results import Outlook
from rotable.studies.outlook.setting import WATCHED_MONTHS
from rotable.studies.outlook.sure import Sureness

MOST_TO_CHASE = 8
_FALL = 0.01  # worth a mention, in a fleet that is under its target anyway
_STARTS = {
    "new": "with full shelves and empty shops",
    "running": "as after long running on today's stock",
    "counted": "from the failed units counted today",
}


def short_percent(share: float) -> str:
    """95%, or 97.5%."""
    return f"{number(100 * share, 4)}%"


def chance(share: float) -> str:
    """A simulation never shows that something is certain."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else percent(share, 0)


def years_in(confidence: float) -> str:
    """9 years in 10."""
    of = next((of for of in (10, 20, 100) if abs(confidence * of - round(confidence * of)) < 1e-9), None)
    return f"{counted(round(confidence * of), 'year')} in {of}" if of else f"{short_percent(confidence)} of years"


def finding(ahead: Outlook) -> str:
    """When the target is reached, and whether it then holds."""
    target, first, mean = short_percent(ahead.target), ahead.target_month, ahead.months["availability"].to_numpy()
    if ahead.ordered:
        subject = "Order today, and the fleet"
    else:
        subject = "The fleet" if ahead.setting.orders else "On today's stock the fleet"
    best = first - 1 if first else int(mean.argmax())
    lowest = best + int(mean[best:].argmin())
    noise = float(ahead.months["half_width"].fillna(0).max())
    dips = mean[lowest] + noise < (ahead.least_at_target if first else mean[best] - _FALL)
    dip = f"falls to {percent(mean[lowest])} in month {lowest + 1}"
    if first is None:
        short = f"{subject} {'still ' * bool(ahead.ordered)}stays under {target}"
        return f"{short}, and {dip}" if dips else f"{short}: {percent(mean[best])} at best"
    if first == 1:
        return (
            f"{subject} starts at {percent(mean[0])}, but {dip}" if dips else f"{subject} holds {target} from month 1"
        )
    return f"{subject} reaches {target} in month {first}{f', but {dip}' * bool(dips)}"


def how_it_was_run(ahead: Outlook) -> str:
    rates = ", each with its own failure rates," if ahead.network.rate_cv.any() else ""
    return f"{counted(ahead.runs, 'run')} of {counted(len(ahead.months), 'month')}{rates} start {_STARTS[ahead.start]}."


def orders(ahead: Outlook) -> str:
    if not ahead.ordered:
        return "The plan only moves spares, and buys none." if ahead.setting.orders else ""
    spares = money(ahead.ordered, ahead.network.currency)
    return f"It orders {spares} of spares, and the last arrives in month {ahead.last_delivery_month}."


def outlook_answer(seen: Prospects) -> tuple[str, str, list[KeyFigure]]:
    """The finding, a line of detail and the key figures."""
    ahead, today, target = seen.ahead, seen.today, short_percent(seen.ahead.target)
    detail = [
        orders(ahead).replace("It orders", "The plan orders") or ("The plan needs no new spares." if seen.plan else "")
    ]
    if seen.without_events:
        gain = ahead.gain_over(seen.without_events)["gain"].to_numpy()
        most, subject = int(abs(gain).argmax()), "The event" if len(seen.events) == 1 else "The events"
        verb = ("add" if gain[most] > 0 else "cost") + "s" * (len(seen.events) == 1)
        matters = round(100 * abs(gain[most]), 1) > 0
        detail.append(
            f"{subject} {verb} up to {points(abs(gain[most]))}, in month {most + 1}."
            if matters
            else f"{subject} will hardly be felt."
        )
    last_year = float(ahead.years["availability"].iloc[-1])
    if seen.plan and ahead.network.rate_cv.any() and ahead.target_month is None and last_year < seen.plan.availability:
        detail.append(f"Its {percent(seen.plan.availability)} takes the failure rates as known, and they are not.")

    def reached(outlook: Outlook) -> str:
        return f"Month {outlook.target_month}" if outlook.target_month else "Not reached"

    def against(words: str) -> str:
        return "" if ahead is today else f"today's stock: {words}"

    figures = [
        KeyFigure(
            f"Reaches {target}",
            reached(ahead),
            against(reached(today).lower()),
            meaning=f"The first month whose mean availability is {percent(ahead.least_at_target, 2)} or more",
        )
    ]
    years = ahead.years.index
    for row in dict.fromkeys([years[0], years[-1]]):
        figures.append(
            KeyFigure(
                f"Chance of {target} in year {row + 1}",
                chance(ahead.years["chance_of_target"][row]),
                against(chance(today.years["chance_of_target"][row])),
                meaning="The share of the runs in which that year's mean availability meets the target",
            )
        )
    figures.append(
        KeyFigure(
            f"A bad year {len(years)}",
            percent(ahead.years["low"].iloc[-1]),
            f"1 in 10 is worse; the mean is {percent(last_year)}",
            meaning="The 10th percentile of that year's mean availability",
        )
    )
    if seen.with_reserves:
        figures.append(
            KeyFigure(
                "In reserve",
                points(seen.with_reserves.availability - ahead.availability, signed=True),
                f"by {reserve_names(seen.with_reserves.question.reserves)}",
                meaning="On average over all the months. The plan and the other figures do not count on it",
            )
        )
    return finding(ahead), " ".join(filter(None, detail)), figures


def reserve_names(reserves: Reserves) -> str:
    return listed(["robbing"] * reserves.rob + ["borrowing"] * (reserves.borrow_days is not None))


def year_table(seen: Prospects) -> pd.DataFrame:
    """In words."""
    outlooks = {"The plan" if seen.plan else "Today's stock": seen.ahead}
    if seen.today is not seen.ahead:
        outlooks["Today's stock"] = seen.today
    if seen.without_events:
        outlooks["Without the events"] = seen.without_events
    if seen.with_reserves:
        outlooks[f"With {reserve_names(seen.with_reserves.question.reserves)}"] = seen.with_reserves
    rows = [(year, name, *rest) for name, each in outlooks.items() for year, *rest in year_rows(each)]
    rows.sort(key=lambda row: int(row[0].split()[0]))
    first, *others = year_headings(seen.ahead)
    return pd.DataFrame(rows, columns=[first, "Outlook", *others])


def year_headings(ahead: Outlook) -> tuple[str, ...]:
    return "Year", "Availability", "8 runs in 10", f"Chance of {short_percent(ahead.target)}"


def year_rows(ahead: Outlook) -> list[tuple[str, ...]]:
    return [
        (
            f"{row['year']}" if row["months"] == 12 else f"{row['year']} ({counted(row['months'], 'month')})",
            percent(row["availability"]),
            f"{percent(row['low'])} to {percent(row['high'])}",
            chance(row["chance_of_target"]),
        )
        for row in ahead.years.to_dict("records")
    ]


def chase_finding(ahead: Outlook) -> str:
    items, months = ahead.items, counted(min(WATCHED_MONTHS, len(ahead.months)), "month")
    if items.empty:
        return f"No item grounded a system in the first {months} of any run"
    worst = items.iloc[0]
    part = percent(worst["days_missing"] / items["days_missing"].sum(), 0)
    return f"Chase {worst['item']} first: {part} of the waiting for spares in the next {months}"


def chase_table(ahead: Outlook) -> pd.DataFrame:
    """In words."""
    items = ahead.items.head(MOST_TO_CHASE)
    names = [
        f"{item} ({about})" if about else item for item, about in zip(items["item"], items["description"], strict=True)
    ]
    return pd.DataFrame(
        {
            "Item": names,
            "Mostly at": items["location"],
            "Chance of grounding": [chance(share) for share in items["chance"]],
            "Time lost": [days(lost) for lost in items["days_missing"]],
        }
    )


def sure_answer(sure: Sureness) -> tuple[str, str]:
    """The finding and its detail."""
    promise = f"{short_percent(sure.target)} in {years_in(sure.confidence)}"
    if sure.found is None:
        return f"No {'stock can give' if sure.is_hopeless else 'plan along the curve gives'} {promise}", _why_not(sure)
    usual, found = sure.tried[0], sure.found
    when = f"in {_judged_months(found.outlook)}"
    if found is usual:
        return (
            f"The plan for {short_percent(sure.target)} already meets it {years_in(sure.confidence)}",
            f"Its chance {when} is {chance(usual.chance)}.",
        )
    currency = found.plan.network.currency
    more = found.outlook.ordered - usual.outlook.ordered
    cost = f"costs {money(more, currency)} more in orders" if more > 0 else "needs no more orders"
    return (
        f"{promise} {cost}",
        f"Plan for {percent(found.plan.target or 0)} on average, and hold {money(found.plan.investment, currency)} of "
        f"spares instead of {money(usual.plan.investment, currency)}. The chance of {short_percent(sure.target)} "
        f"{when} rises from {chance(usual.chance)} to {chance(found.chance)}.",
    )


def _judged_months(ahead: Outlook) -> str:
    count = len(ahead.months)
    return f"year {count // 12}" if count % 12 == 0 else f"months {max(count - 11, 1)} to {count}"


def _why_not(sure: Sureness) -> str:
    swamped = ""
    if sure.swamped:
        shop, location, share = sure.swamped
        how_often = "It" if share == 1 else f"In {chance(share)} of the runs it"
        swamped = (
            f"{shop} at {location} {'is' if share == 1 else 'may be'} swamped. {how_often} gets more work than it can "
            "do, and spares only put off the shortage. Give it a server, overtime or a contractor."
        )
    if sure.is_hopeless or not sure.tried:
        return swamped or sure.why_no_plan
    best = max(sure.tried, key=lambda trial: trial.chance)
    ahead = best.outlook
    words = (
        f"The best, with {money(best.plan.investment, ahead.network.currency)} of spares, has a chance of "
        f"{chance(best.chance)} in {_judged_months(ahead)}."
    )
    if (ahead.last_delivery_month or 0) > len(ahead.months) - 12:
        words += f" Its last spares arrive only in month {ahead.last_delivery_month}: try looking further ahead."
    return " ".join(filter(None, [words, swamped, sure.why_no_plan]))
