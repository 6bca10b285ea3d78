"""How long to warm up and to measure. These rough time scales size a run and enter none of its results."""

import math
from dataclasses import dataclass

import numpy as np

from rotable.network.model import DAYS_PER_YEAR, Network

REPLICATIONS = 20
"""In a run of fixed length, and in the first round of a run to a precision."""

_LEAST_BY_DEFAULT, _MOST_BY_DEFAULT = 1_000_000, 200_000_000  # failures
_RELAXATIONS = 4  # leave an empty queue within 0.1% of its long-run mean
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
    settling, slowest = _settling_days(network)
    days = failures / per_day / REPLICATIONS
    # A short run that was asked for stays short, even beside a shop that would take hours to settle.
    warm_up = min(settling, max(days, _ALWAYS_AFFORDABLE_WARM_UP / per_day))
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
    years = REPLICATIONS * _TRUSTED_LENGTH * _settling_days(network)[0] / DAYS_PER_YEAR
    failures = math.ceil(years * float(network.field_demand.sum()))
    step: int = 10 ** max(len(str(failures)) - 2, 0)
    return math.ceil(failures / step) * step


def _settling_days(network: Network) -> tuple[float, str]:
    """How long the network takes to forget that it started empty, and the main reason."""
    repaired = network.repairs_per_day > 0
    ordered = (network.demand > 0) & (network.repair_share < 1)
    repair = network.delay_days + network.repair_days * (1 + 6 * np.maximum(network.repair_cv, network.repair_cv**2))
    ship = np.zeros(network.echelon.max() + 1)
    np.maximum.at(ship, network.echelon, np.max(network.ship_days, where=ordered, initial=0, axis=1))
    journey = float(ship.sum() + network.indenture.max() * np.max(repair, where=repaired, initial=0))
    # The relaxation time of M/M/1, with the shop's servers as one, scaled by the variability of its work.
    second_moment = network.sum_by_shop(network.repairs_per_day * network.repair_days**2 * (1 + network.repair_cv**2))
    capacity = np.maximum(network.shop_load * network.servers, 1e-300)
    relaxation = np.where(network.utilisation > 0, second_moment / (2 * capacity), 0)
    queues = _RELAXATIONS * relaxation / (1 - np.sqrt(network.utilisation)) ** 2
    queue = float(queues.max(initial=0))
    if queue <= journey:
        return journey + queue, "its longest repair and lead times"
    shop = int(queues.argmax())
    where = network.locations[network.shop_location[shop]]
    return journey + queue, f"the queue of {network.shop_names[shop]} at {where}"
