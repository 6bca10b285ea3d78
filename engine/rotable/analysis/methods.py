"""The methods of evaluating a stock. Each is a record of what it allows for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from rotable.base.display import Printable, Printout
from rotable.network.errors import NetworkError
from rotable.network.features import (
    BURSTS,
    DOWN_SYSTEMS,
    OVERFLOW,
    OVERTIME,
    POOLS,
    PRIORITIES,
    REDUNDANCY,
    SYSTEM_TYPES,
    Feature,
)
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


class MethodNames(Printable, tuple[MethodName, ...]):
    """The names that a `method` argument takes, as a tuple. They differ in how they model a shop's queue.

    Use "finite", which is the default and the most accurate. The others are there for comparison:

    - "finite-2002" is the approximation of Sleptchenko, van der Heijden and van Harten (2002).
    - "infinite" is VARI-METRIC with each shop's true mean turnaround. It ignores how much the queue varies.
    - "no-wait" is VARI-METRIC with hands-on times only, as if no job ever waited.
    - "metric" is like "no-wait", and also takes every pipeline as Poisson.

    Examples
    --------
    >>> import rotable
    >>> list(rotable.METHODS)
    ['finite', 'finite-2002', 'infinite', 'no-wait', 'metric']
    """

    def _printout(self) -> Printout:
        return Printout("Methods of evaluating a stock", {name: method_named(name).summary for name in self})


METHODS = MethodNames(get_args(MethodName))


@dataclass(frozen=True)
class Method:
    """What one method does with shops, pipelines and the `fleet` measure."""

    name: MethodName
    summary: str
    solve_shop: Callable[[Workload], SolvedShop]
    counts_waiting: bool = True
    runs_short_together: bool = False
    """Whether it allows for part flows, and averages over each shop's states of congestion."""
    mean_backorders_in_fleet_measure: bool = True
    """Whether it puts the mean backorders into the availability factor, as the textbooks do."""
    poisson_pipelines: bool = False
    refuses: tuple[Feature, ...] = ()

    def refusal(self, network: Network) -> str | None:
        """Give the reason why the method cannot evaluate a network, or None if it can."""
        used = [(feature, place) for feature in self.refuses if (place := feature.first_use(network))]
        if not used:
            return None
        reasons = "; and no ".join(f"{each.name}, but {each.column} is set for {place}" for each, place in used)
        return f"The method {self.name} has no {reasons}. Use the method finite, or leave that empty."


_METHODS = (
    Method(
        "finite",
        "Shops queue, and their items run short together (the default)",
        with_two_phases,
        runs_short_together=True,
        mean_backorders_in_fleet_measure=False,
    ),
    Method(
        "finite-2002",
        "Shops queue, by the approximation of the 2002 paper",
        as_the_paper,
        refuses=(PRIORITIES, DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW, SYSTEM_TYPES, REDUNDANCY, POOLS),
    ),
    Method("infinite", "VARI-METRIC with the true mean turnarounds", with_poisson_count),
    Method("no-wait", "VARI-METRIC with hands-on times only", without_waiting, counts_waiting=False),
    Method(
        "metric",
        "METRIC with hands-on times only: every pipeline is Poisson",
        without_waiting,
        counts_waiting=False,
        poisson_pipelines=True,
        refuses=(DOWN_SYSTEMS, BURSTS, OVERTIME, OVERFLOW, SYSTEM_TYPES, REDUNDANCY, POOLS),
    ),
)


def method_named(name: str) -> Method:
    """Give the method with this name, or raise NetworkError."""
    for method in _METHODS:
        if method.name == name:
            return method
    raise NetworkError(f"There is no method {name!r}. Choose one of {', '.join(METHODS)}.")


def methods_for(network: Network) -> list[MethodName]:
    """Give the names of the methods that can evaluate a network."""
    return [method.name for method in _METHODS if method.refusal(network) is None]
