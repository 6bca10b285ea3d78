"""Plain text that reconciles an outlook with its plan: in availability, in money and in the lowest site."""

from rotable.base.wording import counted, listed, money, percent, points
from rotable.lookahead.difference import Cause, Difference
from rotable.lookahead.results import Outlook
from rotable.planning.optimiser import Plan
from rotable.reporting.text.decision import Decision, typed_percent
from rotable.reporting.text.fleets import fleet_names, fleet_noun

_CAUSES = {
    Cause.EVENTS: "of the events",
    Cause.UNCERTAIN_RATES: "the failure rates are uncertain",
    Cause.LEAD_TIMES: "new spares take their lead times to arrive",
    Cause.START: "the shops and shelves take time to settle from today's state",
    Cause.UNSOLD_SURPLUS: "the outlook keeps the surplus that the plan sells",
    Cause.RESERVES: "of robbing or borrowing",
    Cause.APPROXIMATION: "the plan's formulas are approximate",
}


def difference_sentence(difference: Difference | None) -> str:
    """Say why the outlook differs from the plan, and what covering that would cost. It is empty if they agree."""
    if difference is None:
        return ""
    plan = difference.plan
    target = typed_percent(difference.target)
    is_one = len(difference.causes) == 1
    causes = [_CAUSES[cause] + ("" if is_one else f" ({points(size)})") for cause, size in difference.causes.items()]
    why = (
        f"Year {difference.year} averages {percent(difference.availability)}, not the plan's "
        f"{percent(plan.availability)}, {listed([f'because {cause}' for cause in causes])}"
    )
    if difference.availability > plan.availability:
        return f"{why}."
    if not difference.misses_target:
        return f"{why}; that still meets {target}, so there is nothing to cover."
    if difference.cover is None:
        return f"{why}; more spares ordered today would not bring that year to {target}."
    extra = difference.cover.cash - plan.cash
    cost = f"about {money(extra, plan.network.currency)} more now" if extra > 0 else "no more"
    higher = difference.cover.target or 0
    if percent(higher) == percent(plan.availability):  # the two plans would read as the same
        return f"{why}; covering that would cost {cost}."
    return f"{why}; covering that would cost {cost}, with a plan for {typed_percent(higher)}."


def money_sentences(ahead: Outlook, plan: Plan | None) -> str:
    """Say what the outlook's spending is made of, and why it is not the plan's cost a year times the years."""
    spent = ahead.money.sum()
    currency = ahead.network.currency
    amounts = {
        "for the plan's purchases": spent["purchases"],
        "for the shops": spent[["servers", "overtime", "overflow"]].sum(),
        "for lending between sites": spent.get("lateral", 0.0),
        "to replace scrapped units": spent["replacements"],
    }
    parts = [f"{money(amount, currency)} {what}" for what, amount in amounts.items() if amount]
    if not parts:
        return ""
    sentences = [f"The {counted(len(ahead.months), 'month')} take {listed(parts)}."]
    if ahead.unpaid:
        sentences.append(f"Purchases of {money(ahead.unpaid, currency)} arrive, and are paid for, later.")
    if plan is not None:
        decision = Decision(plan)
        running = [name for name, cost in (("the shops", plan.capacity_cost), ("lending", plan.lateral_cost)) if cost]
        counts = f"counts {listed(running)}, and {decision.money(plan.holding_cost)}" if running else "is all"
        sentences.append(
            f"The plan's cost of {decision.a_year} a year is another measure. It {counts} for holding the spares, "
            "which is no payment here."
        )
        if spent["replacements"]:
            sentences.append("It leaves out scrap, which is much the same under any plan.")
        if plan.spending.resale:
            sentences.append(f"The plan's sales of {decision.money(plan.spending.resale)} are not counted here.")
    return " ".join(sentences)


def sites_sentences(ahead: Outlook, plan: Plan | None) -> str:
    """Set the outlook's lowest site beside the plan's, and name the site that most often lacks systems."""
    means = ahead.sites.groupby(fleet_names(ahead.sites), sort=False)[["availability", "enough_systems"]].mean()
    noun = fleet_noun(ahead.network)
    sentences = []
    if plan is not None and len(means) > 1:
        lowest = fleet_names(plan.sites).iloc[int(plan.sites["availability"].argmin())]
        planned = f"{percent(plan.sites['availability'].min())} in the long run"
        if lowest == means["availability"].idxmin():
            sentences.append(f"It is also the plan's lowest {noun}, with {planned}.")
        else:
            sentences.append(
                f"The plan's lowest {noun} is {lowest}, with {planned}. The order differs here, because "
                f"these months are simulated{_what_else_counts(ahead)}."
            )
    if len(enough := means["enough_systems"].dropna()):
        share = f"{percent(enough.min(), 0)} of the time"
        if len(enough) > 1:
            sentences.append(
                f"Having all the systems that a {noun} needs is another measure. "
                f"{enough.idxmin()} has them least often: {share}."
            )
        else:
            sentences.append(f"{enough.idxmin()} has all the systems that it needs {share}.")
    return " ".join(sentences)


def _what_else_counts(ahead: Outlook) -> str:
    """Name what the outlook counts and the plan does not, as the end of a sentence."""
    counts = {
        "the wait for new spares": bool(ahead.ordered),
        "the events": any(event.first_month > 1 or event.last_month for event in ahead.events),
        "uncertain failure rates": ahead.network.rate_cv.any(),
    }
    names = [name for name, is_counted in counts.items() if is_counted]
    return f" from today's stock, with {listed(names)}" if names else " from today's stock"
