"""The ways of judging a stock, each as a record of what it does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from rotable.network.errors import NetworkError
from rotable.network.features import BURSTS, DOWN_SYSTEMS, OVERFLOW, OVERTIME, PRIORITIES, Feature
from rotable.network.model import Network
from rotable.shops.workload import (
    SolvedShop,
    Workload,
    as_the_paper,
    with_poisson_count,
    with_two_phases,
    without_waiting,
)

Method = Literal["finite", "finite-2002", "infinite", "no-wait", "metric"]
METHODS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True)
class Approach:
    name: Method
    solve_shop: Callable[[Workload], SolvedShop]
    counts_waiting: bool = True
    runs_short_together: bool = False
    """Whether it allows for part flows, and averages over each shop's congestion."""
    mean_backorders_in_fleet_measure: bool = True
    poisson_pipelines: bool = False
    refuses: tuple[Feature, ...] = ()

    def refusal(self, network: Network) -> str | None:
        """Why it cannot judge this network, if it cannot."""
        used = [(feature, place) for feature in self.refuses if (place := feature.first_use(network))]
        if not used:
            return None
        reasons = "; and no ".join(f"{each.name}, but {each.column} is set for {place}" for each, place in used)
        return f"The method {self.name} has no {reasons}. Use the method finite, or leave that empty."


_APPROACHES = (
    Approach("finite", with_two_phases, runs_short_together=True, mean_backorders_in_fleet_measure=False),
    Approach("finite-2002", as_the_paper, refuses=(PRIORITIES, DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW)),
    Approach("infinite", with_poisson_count),
    Approach("no-wait", without_waiting, counts_waiting=False),
    Approach(
        "metric",
        without_waiting,
        counts_waiting=False,
        poisson_pipelines=True,
        refuses=(DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW),
    ),
)


def method_named(name: str) -> Approach:
    for approach in _APPROACHES:
        if approach.name == name:
            return approach
    raise NetworkError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")


def methods_for(network: Network) -> list[Method]:
    """Those that do not refuse it."""
    return [approach.name for approach in _APPROACHES if approach.refusal(network) is None]
