"""Plain text and tables for an outlook: the simulated months ahead."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from rotable.analysis.service import AVAILABILITY
from rotable.base.wording import KeyFigure, cash_phrase, counted, listed, number, percent, points
from rotable.lookahead.confidence import Sureness, Trial
from rotable.lookahead.difference import Difference
from rotable.lookahead.prospects import Prospects
from rotable.lookahead.results import Outlook
from rotable.lookahead.setting import WATCHED_MONTHS
from rotable.network.labels import item_labels
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import Decision
from rotable.reporting.text.outlook_and_plan import difference_sentence
from rotable.simulation.layout import Reserves

LIKELY_RANGE = "Range, 8 times in 10"
MOST_TO_CHASE = 8
"""The items listed as worth chasing. A planner can act on about that many at once."""
_LEAST_EFFECT = 0.001
"""The least effect of events on availability that is mentioned: the last digit that is shown."""
_LEAST_FALL = 0.01
"""The least fall in availability that is worth a headline: one point."""
_FAIR_CHANCE = 0.2
"""From this chance of meeting the target in some year, the fleet is not said to stay under it."""
_LAST_MONTHS = 6
"""The months at the end whose mean is taken as where the fleet ends up."""
_LEAST_OF_LARGEST = 0.2
"""If events both cost and gain availability, the smaller effect is named only from this share of the larger."""
_STARTS = {
    "new": "with full shelves and empty shops",
    "running": "from a usual day with today's stock",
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
    if first is None and (average := _average_and_chance(ahead)):
        return f"{subject} {average}; it {dip}" if dips else f"{subject} {average}"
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


def _average_and_chance(ahead: Outlook) -> str:
    """Give the best year's mean with its chance of the target, or nothing if that chance is small.

    A few bad years can hold the mean under a target that most years meet. "Stays under" would then mislead.
    """
    best = ahead.years.iloc[int(ahead.years["chance_of_target"].argmax())]
    if best["chance_of_target"] < _FAIR_CHANCE:
        return ""
    return (
        f"averages {percent(best['availability'])} in year {best['year']:.0f}, with a chance of "
        f"{chance(best['chance_of_target'])} that the year meets {short_percent(ahead.target)}"
    )


def how_it_was_run(ahead: Outlook) -> str:
    """Say how often the months were simulated, and from which starting state."""
    rates = ", each with its own failure rates" if ahead.network.rate_cv.any() else ""
    futures = counted(ahead.runs, "possible future")
    return f"Simulated: {futures} of {counted(len(ahead.months), 'month')}{rates}, starting {_STARTS[ahead.start]}."


def orders(ahead: Outlook, plan: Plan | None) -> str:
    """Say what the plan does on day 0, and when the last of its purchases arrives."""
    if plan is None:
        return ""
    if not (steps := Decision(plan).steps):
        return "The plan is today's stock."
    arrival = f" The last purchase arrives in month {ahead.last_delivery_month}." if ahead.ordered else ""
    return f"The plan is to {listed(steps)}.{arrival}"


def outlook_answer(seen: Prospects, difference: Difference | None = None) -> tuple[str, str, list[KeyFigure]]:
    """Return the outlook's finding, its detail and the key figures. The detail explains any `difference`."""
    detail = [orders(seen.ahead, seen.plan), _effect_of_events(seen), difference_sentence(difference)]
    if seen.plan:
        detail.append(_measure(seen.plan))
    return finding(seen.ahead), " ".join(filter(None, detail)), list(_key_figures(seen))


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
    """Yield the plan's sum, the chance of the target in the first and last year, a bad year, and any reserves."""
    ahead = seen.ahead
    today = seen.today
    target = short_percent(seen.ahead.target)

    def against(words: str) -> str:
        return "" if ahead is today else f"today's stock: {words}"

    if seen.plan:
        yield Decision(seen.plan).now_figure
    last = len(ahead.years) - 1
    for row in sorted({0, last}):
        yield KeyFigure(
            f"Chance of {target} in year {row + 1}",
            chance(ahead.years["chance_of_target"][row]),
            against(chance(today.years["chance_of_target"][row])),
            meaning="The share of the simulated futures in which that year's mean availability meets the target",
        )
    yield KeyFigure(
        f"Year {last + 1}, if it goes badly",
        _simulated_percent(ahead.years["low"][last]),
        f"1 time in 10 it is worse; mean {_simulated_percent(ahead.years['availability'][last])}",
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
    return "Year", "Availability", LIKELY_RANGE, f"Chance of {targets.pop() if len(targets) == 1 else 'its target'}"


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
        return f"No item ever keeps a system down in the first {months}"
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
            "Chance that it stops a system": [chance(share) for share in items["chance"]],
            "System-days lost": [number(lost, 2) for lost in items["days_missing"]],
        }
    )


def sure_answer(sure: Sureness) -> tuple[str, str]:
    """Say what it costs to meet the target with the confidence asked for. Return the finding and its detail."""
    found, detail = _sure_answer(sure)
    return found, " ".join([detail, *sure.notes, *sure.warnings])


def _sure_answer(sure: Sureness) -> tuple[str, str]:
    promise = f"{short_percent(sure.target)} in {years_in(sure.confidence)}"
    if sure.found is None:
        return f"No {'stock can give' if sure.is_hopeless else 'plan along the curve gives'} {promise}", _why_not(sure)
    usual = sure.usual
    found = sure.found
    when = _judged_months(found)
    if found is usual:
        return (
            f"The plan for {short_percent(sure.target)} already meets it {years_in(sure.confidence)}",
            f"Its chance in {when} is {chance(usual.chance)}.",
        )
    decision = Decision(found.plan)
    currency = found.plan.network.currency
    more = found.plan.cash - usual.plan.cash
    cost = f"costs {decision.money(abs(more))} {'more' if more > 0 else 'less'} now" if more else "costs no more now"
    return (
        f"{promise} {cost}",
        f"Plan for {percent(found.plan.target or 0)} on average. That {decision.cost}, where the plan for "
        f"{short_percent(sure.target)} {cash_phrase(usual.plan.cash, currency)}. The chance of "
        f"{short_percent(sure.target)} in {when} goes from {chance(usual.chance_in(found.year))} to "
        f"{chance(found.chance)}.",
    )


def _judged_months(trial: Trial) -> str:
    """Name the months in which a plan's chance of the target is measured."""
    count = len(trial.outlook.months)
    if trial.year is None:
        return f"year {count // 12}" if count % 12 == 0 else f"months {max(count - 11, 1)} to {count}"
    return f"year {trial.year}" + (" (which the events hurt most)" if len(trial.years) > 1 else "")


def _why_not(sure: Sureness) -> str:
    """Explain why no plan gives the confidence asked for."""
    swamped = ""
    if sure.swamped:
        shop, location, share = sure.swamped
        how_often = "It" if share == 1 else f"In {chance(share)} of the simulated futures it"
        swamped = (
            f"{shop} at {location} {'is' if share == 1 else 'may be'} swamped. {how_often} gets more work than it can "
            "do, and spares only put off the shortage. Give it a server, overtime or a contractor."
        )
    if sure.is_hopeless or not sure.tried:
        return swamped or sure.why_no_plan
    best = max(sure.tried, key=lambda trial: trial.chance)
    ahead = best.outlook
    words = (
        f"The best {cash_phrase(best.plan.cash, ahead.network.currency)}, and has a chance of {chance(best.chance)} in "
        f"{_judged_months(best)}."
    )
    months_before = len(ahead.months) - 12 if best.year is None else 12 * (best.year - 1)
    if (ahead.last_delivery_month or 0) > months_before:
        remedy = "try looking further ahead" if best.year is None else "try a later year"
        words += f" Its last spares arrive only in month {ahead.last_delivery_month}: {remedy}."
    return " ".join(filter(None, [words, swamped, sure.why_no_plan]))
