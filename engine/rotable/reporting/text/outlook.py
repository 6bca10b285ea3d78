"""Plain text and tables for an outlook: the simulated months ahead."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import KeyFigure, counted, listed, money, number, percent, points
from rotable.lookahead.confidence import Sureness
from rotable.lookahead.prospects import Prospects
from rotable.lookahead.results import Outlook
from rotable.lookahead.setting import WATCHED_MONTHS
from rotable.network.capacity import nearly_full_shops
from rotable.network.labels import item_labels
from rotable.planning.optimiser import Plan
from rotable.simulation.layout import Reserves

MOST_TO_CHASE = 8
"""The items listed as worth chasing. A planner can act on about that many at once."""
_LEAST_EFFECT = 0.001
"""The least effect of events on availability that is mentioned: the last digit that is shown."""
_LEAST_FALL = 0.01
"""The least fall in availability that is worth a headline: one point."""
_LAST_MONTHS = 6
"""The months at the end whose mean is taken as where the fleet ends up."""
_LEAST_OF_LARGEST = 0.2
"""If events both cost and gain availability, the smaller effect is named only from this share of the larger."""
_STARTS = {
    "new": "with full shelves and empty shops",
    "running": "as after long running on today's stock",
    "counted": "from the failed units counted today",
}


def short_percent(share: float) -> str:
    """Write a share with no added zeros: 95% or 97.5%."""
    return f"{number(100 * share, 4)}%"


def chance(share: float) -> str:
    """Write a simulated probability. It is never 0% or 100%, because a simulation cannot show certainty."""
    if share > 0.99:
        return "over 99%"
    if share < 0.01:
        return "under 1%"
    return percent(share, 0)


def _simulated_percent(availability: float) -> str:
    return "over 99.9%" if availability > 0.999 else percent(availability)


def years_in(confidence: float) -> str:
    """Write a confidence as a frequency, such as "9 years in 10"."""
    of = next((of for of in (10, 20, 100) if abs(confidence * of - round(confidence * of)) < 1e-9), None)
    return f"{counted(round(confidence * of), 'year')} in {of}" if of else f"{short_percent(confidence)} of years"


def finding(ahead: Outlook) -> str:
    """Say when the fleet reaches the target, and whether it stays there."""
    target = short_percent(ahead.target)
    first = ahead.target_month
    mean = ahead.months["availability"].to_numpy()
    if ahead.ordered:
        subject = "Order today, and the fleet"
    else:
        subject = "The fleet" if ahead.setting.orders else "On today's stock the fleet"
    fall = np.maximum.accumulate(mean) - mean
    lowest = first - 1 + int(mean[first - 1 :].argmin()) if first else int(fall.argmax())
    end = float(mean[-_LAST_MONTHS:].mean())
    noise = float(ahead.months["half_width"].fillna(0).max())
    dips = (ahead.target - mean[lowest] if first else fall[lowest]) > _LEAST_FALL + noise
    dip = f"falls to {percent(mean[lowest])} in month {lowest + 1}"
    if first is None:
        stays = "still stays" if ahead.ordered else "stays"
        short = f"{subject} {stays} under {target}"
        return f"{short}, and {dip}" if dips else f"{short}: {percent(mean.max())} at best"
    slips = end < ahead.least_at_target and first + _LAST_MONTHS <= len(mean)
    then = ""
    if dips:
        then = f", but {dip}"
    elif slips:
        then = f", and ends at {percent(end)}"
    if first == 1:
        return (
            f"{subject} starts at {percent(mean[0])}{then}"
            if then
            else f"{subject} holds {_target_words(ahead)} from month 1"
        )
    return f"{subject} reaches {_target_words(ahead)} in month {first}{then}"


def _target_words(ahead: Outlook) -> str:
    """Write the target, with "nearly" if the fleet only comes within the margin that counts as reaching it."""
    is_short = ahead.target_month is not None and ahead.months["availability"].max() < ahead.target
    target = short_percent(ahead.target)
    return f"nearly {target}" if is_short else target


def how_it_was_run(ahead: Outlook) -> str:
    """Say how many runs were simulated, and from which starting state."""
    rates = ", each with its own failure rates," if ahead.network.rate_cv.any() else ""
    return f"{counted(ahead.runs, 'run')} of {counted(len(ahead.months), 'month')}{rates} start {_STARTS[ahead.start]}."


def orders(ahead: Outlook) -> str:
    """Say what the plan orders, and when the last of it arrives."""
    if not ahead.ordered:
        return "The plan only moves spares, and buys none." if ahead.setting.orders else ""
    spares = money(ahead.ordered, ahead.network.currency)
    return f"The plan orders {spares} of spares, and the last arrives in month {ahead.last_delivery_month}."


def outlook_answer(seen: Prospects) -> tuple[str, str, list[KeyFigure]]:
    """Return the outlook's finding, its detail and the key figures."""
    ahead = seen.ahead
    detail = [orders(ahead)]
    if seen.plan:
        detail = [orders(ahead) or "The plan needs no new spares."]
        detail += [_rebalancing(seen.plan) if ahead.ordered else "", _measure(seen.plan)]
    detail.append(_effect_of_events(seen))
    last_year = ahead.years["availability"].iloc[-1]
    if seen.plan and ahead.network.rate_cv.any() and last_year < min(seen.plan.availability, ahead.least_at_target):
        detail.append(
            f"The plan's {percent(seen.plan.availability)} takes the failure rates as known, and they are not."
        )
    if seen.plan and not seen.events and last_year > seen.plan.availability + _LEAST_FALL and _is_filling(seen.plan):
        detail.append(f"It ends above its long-run {percent(seen.plan.availability)} while a backlog still builds up.")
    return finding(ahead), " ".join(filter(None, detail)), list(_key_figures(seen))


def _is_filling(plan: Plan) -> bool:
    """Say whether new spares feed a nearly full shop. They then take years to collect in its queue."""
    return bool(nearly_full_shops(plan.network)) and plan.investment > plan.today.investment


def _rebalancing(plan: Plan) -> str:
    """Warn that the orders include optional ones, if the plan has no use for some of today's spares."""
    has_surplus = (plan.today.stock.sum(axis=0) > plan.network.stock.sum(axis=0)).any()
    return "That includes any optional rebalancing." if has_surplus and plan.budget is None else ""


def _measure(plan: Plan) -> str:
    """Warn that the outlook is in availability, if the goal is not."""
    service = plan.goal.service
    return "" if service is AVAILABILITY else f"The outlook follows the plan's availability, not its {service.noun}."


def _effect_of_events(seen: Prospects) -> str:
    """Say how much availability the events cost or gain, and in which month."""
    if seen.without_events is None:
        return ""
    gain = seen.ahead.gain_over(seen.without_events)["gain"].to_numpy()
    is_one = len(seen.events) == 1
    ending = "s" if is_one else ""
    effects = [
        f"{verb}{ending} as much as {points(change.max())}, in month {change.argmax() + 1}"
        for verb, change in (("cost", -gain), ("gain", gain))
        if change.max() >= max(_LEAST_EFFECT, _LEAST_OF_LARGEST * abs(gain).max())
    ]
    return f"The {'event' if is_one else 'events'} {', and '.join(effects) or 'will hardly be felt'}."


def _key_figures(seen: Prospects) -> Iterator[KeyFigure]:
    """Yield when the target is reached, its chance in the first and last year, a bad year, and any reserves."""
    ahead = seen.ahead
    today = seen.today
    target = short_percent(seen.ahead.target)

    def reached(outlook: Outlook) -> str:
        return f"Month {outlook.target_month}" if outlook.target_month else "Not reached"

    def against(words: str) -> str:
        return "" if ahead is today else f"today's stock: {words}"

    yield KeyFigure(
        f"Reaches {_target_words(ahead)}",
        reached(ahead),
        against(reached(today).lower()),
        meaning=f"The first month whose mean availability is {percent(ahead.least_at_target, 2)} or more",
    )
    last = len(ahead.years) - 1
    for row in sorted({0, last}):
        yield KeyFigure(
            f"Chance of {target} in year {row + 1}",
            chance(ahead.years["chance_of_target"][row]),
            against(chance(today.years["chance_of_target"][row])),
            meaning="The share of the runs in which that year's mean availability meets the target",
        )
    yield KeyFigure(
        f"Year {last + 1}, if it goes badly",
        _simulated_percent(ahead.years["low"][last]),
        f"1 run in 10 is worse; mean {_simulated_percent(ahead.years['availability'][last])}",
        meaning="The 10th percentile of that year's mean availability",
    )
    if seen.with_reserves:
        yield KeyFigure(
            "In reserve",
            points(seen.with_reserves.availability - ahead.availability, signed=True),
            f"by {reserve_names(seen.with_reserves.question.reserves)}",
            meaning="On average over all the months. The plan and the other figures do not count on it",
        )


def reserve_names(reserves: Reserves) -> str:
    """Name the emergency measures that are used: robbing, borrowing or both."""
    is_used = {"robbing": reserves.rob, "borrowing": reserves.borrow_days is not None}
    return listed([name for name, used in is_used.items() if used])


def year_table(seen: Prospects) -> pd.DataFrame:
    """Tabulate the years of the plan's outlook, and of each outlook that it is compared with."""
    outlooks = {"The plan" if seen.plan else "Today's stock": seen.ahead}
    if seen.today is not seen.ahead:
        outlooks["Today's stock"] = seen.today
    if seen.without_events:
        outlooks["Without the events"] = seen.without_events
    if seen.with_reserves:
        outlooks[f"With {reserve_names(seen.with_reserves.question.reserves)}"] = seen.with_reserves
    return years_side_by_side(outlooks)


def years_side_by_side(outlooks: Mapping[str, Outlook]) -> pd.DataFrame:
    """Tabulate several named outlooks in words, year by year."""
    rows = [(year, name, *rest) for name, each in outlooks.items() for year, *rest in year_rows(each)]
    rows.sort(key=lambda row: int(row[0].split()[0]))
    first, *others = year_headings(*outlooks.values())
    return pd.DataFrame(rows, columns=[first, "Outlook", *others])


def year_headings(*outlooks: Outlook) -> tuple[str, ...]:
    """Return the headings for `year_rows`."""
    targets = {short_percent(each.target) for each in outlooks}
    return "Year", "Availability", "8 runs in 10", f"Chance of {targets.pop() if len(targets) == 1 else 'its target'}"


def year_rows(ahead: Outlook) -> list[tuple[str, ...]]:
    """Put each year's availability, its range and its chance of the target in words."""
    return [
        (
            f"{row['year']}" if row["months"] == 12 else f"{row['year']} ({counted(row['months'], 'month')})",
            _simulated_percent(row["availability"]),
            " to ".join(dict.fromkeys(_simulated_percent(row[end]) for end in ("low", "high"))),
            chance(row["chance_of_target"]),
        )
        for row in ahead.years.to_dict("records")
    ]


def chase_finding(ahead: Outlook) -> str:
    """Name the item that keeps systems down longest in the first months."""
    items = ahead.items
    months = counted(min(WATCHED_MONTHS, len(ahead.months)), "month")
    if items.empty:
        return f"No item grounded a system in the first {months} of any run"
    worst = items.iloc[0]
    part = percent(worst["days_missing"] / items["days_missing"].sum(), 0)
    return f"Chase {item_labels(ahead.network, [worst['item']])[0]} first: {part} of the time lost in the next {months}"


def chase_table(ahead: Outlook) -> pd.DataFrame:
    """Tabulate, in words, the items that keep systems down longest in the first months."""
    items = ahead.items.head(MOST_TO_CHASE)
    return pd.DataFrame(
        {
            "Item": item_labels(ahead.network, items["item"]),
            "Mostly at": items["location"],
            "Chance of grounding": [chance(share) for share in items["chance"]],
            "System-days lost": [number(lost, 2) for lost in items["days_missing"]],
        }
    )


def sure_answer(sure: Sureness) -> tuple[str, str]:
    """Say what it costs to meet the target with the confidence asked for. Return the finding and its detail."""
    found, detail = _sure_answer(sure)
    return found, " ".join([detail, *sure.warnings])


def _sure_answer(sure: Sureness) -> tuple[str, str]:
    promise = f"{short_percent(sure.target)} in {years_in(sure.confidence)}"
    if sure.found is None:
        return f"No {'stock can give' if sure.is_hopeless else 'plan along the curve gives'} {promise}", _why_not(sure)
    usual = sure.usual
    found = sure.found
    when = f"in {_evaluated_months(found.outlook)}"
    if found is usual:
        return (
            f"The plan for {short_percent(sure.target)} already meets it {years_in(sure.confidence)}",
            f"Its chance {when} is {chance(usual.chance)}.",
        )
    currency = found.plan.network.currency
    more = found.outlook.ordered - usual.outlook.ordered
    cost = (
        f"costs {money(abs(more), currency)} {'more' if more > 0 else 'less'} in orders"
        if more
        else "needs no more orders"
    )
    return (
        f"{promise} {cost}",
        f"Plan for {percent(found.plan.target or 0)} on average, and hold {money(found.plan.investment, currency)} of "
        f"spares instead of {money(usual.plan.investment, currency)}. The chance of {short_percent(sure.target)} "
        f"{when} goes from {chance(usual.chance)} to {chance(found.chance)}.",
    )


def _evaluated_months(ahead: Outlook) -> str:
    """Name the last twelve months, in which the chance of the target is measured."""
    count = len(ahead.months)
    return f"year {count // 12}" if count % 12 == 0 else f"months {max(count - 11, 1)} to {count}"


def _why_not(sure: Sureness) -> str:
    """Explain why no plan gives the confidence asked for."""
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
        f"{chance(best.chance)} in {_evaluated_months(ahead)}."
    )
    if (ahead.last_delivery_month or 0) > len(ahead.months) - 12:
        words += f" Its last spares arrive only in month {ahead.last_delivery_month}: try looking further ahead."
    return " ".join(filter(None, [words, swamped, sure.why_no_plan]))
