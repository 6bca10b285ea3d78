"""How long to warm up and to measure. These rough time scales size a run and enter none of its results."""

import math
from dataclasses import dataclass

from rotable.network.model import DAYS_PER_YEAR, Network
from rotable.simulation.warm_up import settling

REPLICATIONS = 20
"""In a run of fixed length, and in the first round of a run to a precision."""

_LEAST_BY_DEFAULT = 1_000_000
_MOST_BY_DEFAULT = 200_000_000  # failures
_TRUSTED_LENGTH = 8  # warm-ups; shorter replications are too skewed for Student's interval
_ALWAYS_AFFORDABLE_WARM_UP = 100_000  # failures


@dataclass(frozen=True)
class RunLength:
    """Of each replication."""

    warm_up_days: float
    days: float
    warning: str | None


def run_length(network: Network, failures: int) -> RunLength:
    per_day = float(network.field_demand.sum()) / DAYS_PER_YEAR
    settling_days, slowest = settling(network)
    days = failures / per_day / REPLICATIONS
    # A short run that was asked for stays short, even beside a shop that would take hours to settle.
    warm_up = min(settling_days, max(days, _ALWAYS_AFFORDABLE_WARM_UP / per_day))
    trusted = trusted_failures(network)
    warning = (
        f"This run is too short to trust: the network is slow to settle, because of {slowest}. "
        f"It needs at least {trusted:,} failures."
    )
    return RunLength(warm_up, days, warning if failures < trusted else None)


def default_failures(network: Network) -> int:
    return min(max(trusted_failures(network), _LEAST_BY_DEFAULT), _MOST_BY_DEFAULT)


def trusted_failures(network: Network) -> int:
    """The shortest run whose intervals hold, rounded up to two figures."""
    years = REPLICATIONS * _TRUSTED_LENGTH * settling(network).days / DAYS_PER_YEAR
    failures = math.ceil(years * float(network.field_demand.sum()))
    step: int = 10 ** max(len(str(failures)) - 2, 0)
    return math.ceil(failures / step) * step
