"""How long a simulation warms up and measures. These approximate time scales size a run, and enter no result."""

import math
from dataclasses import dataclass

from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.simulation import tuning
from rotable.simulation.warm_up import journey_days, warm_up_needed


@dataclass(frozen=True)
class RunLength:
    """The length of each replication.

    Attributes
    ----------
    warm_up_days : float
        The days that are simulated before measuring starts.
    days : float
        The days that are measured.
    warning : str or None
        Why the run is too short to trust, if it is.
    """

    warm_up_days: float
    days: float
    warning: str | None


def run_length(network: Network, failures: int) -> RunLength:
    """Share this many failures among the replications, and choose their warm-up."""
    per_day = float(network.field_demand.sum()) / DAYS_PER_YEAR
    needed = warm_up_needed(network)
    days = failures / per_day / tuning.REPLICATIONS
    # A short run stays short, even if a shop would take hours of computing to warm up.
    affordable = max(days, tuning.ALWAYS_AFFORDABLE_WARM_UP / per_day)
    trusted = trusted_failures(network)
    warning = None
    if failures < trusted:
        warning = f"This run is too short to trust: {_why_long(needed.reason, trusted)}"
    return RunLength(min(needed.days, affordable), days, warning)


def _why_long(reason: str, trusted: int) -> str:
    """Word why a network needs a long run, and how long."""
    words = f"the network is slow to reach its long-run state, because of {reason}."
    if trusted > tuning.MOST_FAILURES:
        return f"{words} It needs more than the limit of {tuning.MOST_FAILURES:,} failures."
    return f"{words} It needs at least {trusted:,} failures."


def default_failures(network: Network) -> int:
    """Choose the length of a run for which none was given: the shortest that can be trusted, within limits.

    Two kinds of network get a short run, whose warning says how long it should be: one in which a unit can be away for
    over a century, and one that takes over a century to warm up and that even the longest default run could not
    measure.
    """
    trusted = trusted_failures(network)
    is_out_of_reach = trusted > tuning.MOST_FAILURES_BY_DEFAULT
    days = warm_up_needed(network).days if is_out_of_reach else journey_days(network)
    if days > tuning.LONGEST_USEFUL_WARM_UP_DAYS:
        return tuning.FEWEST_FAILURES_BY_DEFAULT
    return min(max(trusted, tuning.FEWEST_FAILURES_BY_DEFAULT), tuning.MOST_FAILURES_BY_DEFAULT)


def require_reachable_precision(network: Network) -> None:
    """Refuse to run to a precision, with no cap on the failures, where no sensible run could be trusted."""
    trusted = trusted_failures(network)
    if journey_days(network) > tuning.LONGEST_USEFUL_WARM_UP_DAYS and trusted > tuning.MOST_FAILURES_BY_DEFAULT:
        raise NetworkError(
            "The repair, contractor and lead times keep a unit away for more than the limit of "
            f"{tuning.LONGEST_USEFUL_WARM_UP_DAYS:,} days for a run to a precision. "
            "Check them, or give a number of failures for a shorter run."
        )
    if trusted > tuning.MOST_FAILURES:
        why = _why_long(warm_up_needed(network).reason, trusted)
        raise NetworkError(f"No run can reach a precision: {why} Give a number of failures for a shorter run.")


def trusted_failures(network: Network) -> int:
    """Give the failures of the shortest run whose intervals hold, rounded up to two significant digits."""
    years = tuning.REPLICATIONS * tuning.TRUSTED_WARM_UPS * warm_up_needed(network).days / DAYS_PER_YEAR
    failures = math.ceil(years * float(network.field_demand.sum()))
    step: int = 10 ** max(len(str(failures)) - 2, 0)
    return math.ceil(failures / step) * step
