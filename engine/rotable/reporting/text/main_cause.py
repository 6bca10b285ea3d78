"""Plain text for the largest cause of a plan's downtime."""

from rotable.analysis.downtime import Cause
from rotable.base.wording import days, percent
from rotable.studies.main_cause import MainCause

CAUSE_NAMES: dict[Cause, str] = {
    "queues": "repair queues",
    "repair times": "repair time",
    "lead times": "suppliers' lead times",
    "transport": "transport",
}


def cause_clause(found: MainCause) -> str:
    """Name the largest cause in a few words, for a headline. The text is empty if there is no downtime."""
    if found.cause is None:
        return ""
    if found.cause == "queues" and found.bottleneck is not None:
        return f"the bottleneck is {found.bottleneck.shop}"
    return f"the main cause of downtime is {CAUSE_NAMES[found.cause]}"


def cause_sentence(found: MainCause) -> str:
    """Give the shares of the largest causes, and the bottleneck if there is one."""
    if found.cause is None:
        return ""
    (first, largest), (second, next_largest), *_ = found.shares.items()
    shares = f"{percent(largest, 0)} of the downtime comes from {CAUSE_NAMES[first]}"
    if (shop := found.bottleneck) is None:
        if round(next_largest, 2):
            shares += f", and {percent(next_largest, 0)} from {CAUSE_NAMES[second]}"
        return f"{shares}. No shop is a bottleneck." if found.shares["queues"] else f"{shares}."
    queue = f"{shop.name} is {percent(shop.offered_load, 0)} utilised. Repairs wait {days(shop.wait_days)} there"
    # A queue that is smaller than another cause leads only together with the other queues, so their total is given.
    if first == "queues" and shop.downtime >= next_largest:
        return f"{queue}, which causes {percent(shop.downtime, 0)} of the downtime."
    return f"{shares}. {queue}, which causes {percent(shop.downtime, 0)}."
