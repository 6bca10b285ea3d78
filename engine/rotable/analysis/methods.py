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

MethodName = Literal["finite", "finite-2002", "infinite", "no-wait", "metric"]
METHODS: tuple[MethodName, ...] = get_args(MethodName)


@dataclass(frozen=True)
class Method:
    name: MethodName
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


_METHODS = (
    Method("finite", with_two_phases, runs_short_together=True, mean_backorders_in_fleet_measure=False),
    Method("finite-2002", as_the_paper, refuses=(PRIORITIES, DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW)),
    Method("infinite", with_poisson_count),
    Method("no-wait", without_waiting, counts_waiting=False),
    Method(
        "metric",
        without_waiting,
        counts_waiting=False,
        poisson_pipelines=True,
        refuses=(DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW),
    ),
)


def method_named(name: str) -> Method:
    for method in _METHODS:
        if method.name == name:
            return method
    raise NetworkError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")


def methods_for(network: Network) -> list[MethodName]:
    """Those that do not refuse it."""
    return [method.name for method in _METHODS if method.refusal(network) is None]
