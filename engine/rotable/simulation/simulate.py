"""Check a stock by discrete-event simulation."""

import math
from threading import Lock

import numpy as np

from rotable.base.arrays import Floats
from rotable.base.progress import Cancelled, Progress, cancellable, silent
from rotable.base.threads import on_all_cores
from rotable.base.wording import number, percent
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import Network, require_network
from rotable.simulation.layout import SimulationLayout, lay_out
from rotable.simulation.replication import Replication
from rotable.simulation.results import Simulation, availability_of, observe
from rotable.simulation.run_length import default_failures, require_reachable_precision, run_length, trusted_failures
from rotable.simulation.tally import Tally
from rotable.simulation.tuning import (
    FEWEST_REPLICATIONS_FOR_AN_INTERVAL,
    FEWEST_SHORTAGES,
    MOST_FAILURES,
    MOST_REPLICATIONS_IN_A_ROUND,
    REPLICATIONS,
)

_LARGEST_SHORTFALL = 1e6
"""A cap on the ratio of the half-width to the one asked for, so that its square cannot overflow."""
_NUMBER = (int, float, np.integer, np.floating)


@cancellable
def simulate(
    network: Network,
    failures: int | None = None,
    seed: int = 1,
    half_width: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Measure the long-run performance of the network's stock by discrete-event simulation.

    The simulation shares no formula with `evaluate` and `optimise`, so it is an independent check on them. It runs 20
    or more replications on all cores, each after its own warm-up.

    Parameters
    ----------
    network : Network
        The network, with the stock to check. For a plan, give ``plan.network``.
    failures : int, optional
        About how many removals to measure, up to 10,000,000,000. Those that do not happen because a system is down or
        a position is empty count too. By default the length follows from the slowest shop and the longest lead time,
        from 1 to 200 million. A network that would take centuries to warm up may get a short run with a warning.
    seed : int, default 1
        The random seed, 0 or more. The same seed gives the same result on any number of cores.
    half_width : float, optional
        The precision to reach: replications are added until the 95% interval of availability is this narrow on each
        side. 0.001 is a tenth of a point. `failures` is then the most to spend.
    progress : callable, optional
        Called with the share done and a description. It stops the run by raising `Cancelled`.

    Returns
    -------
    Simulation
        The estimates with their intervals. Read its `warnings`: they say if the run was too short.

    Raises
    ------
    NetworkError
        If an argument is out of range, a shop is overloaded, or over 10,000,000 units are under way at once. Also if
        only `half_width` is given, and no run within the limit could be trusted.

    Examples
    --------
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("five-bases"), target=0.9)
    >>> run = rotable.simulate(plan.network, failures=200_000)
    >>> abs(run.availability - plan.availability) < 0.01
    True
    >>> run.warnings
    ()
    """
    require_network(network)
    _check_arguments(failures, seed, half_width)
    require_capacity(network)
    layout = lay_out(network)
    most = MOST_FAILURES if failures is None else int(failures)
    if half_width is None:
        first_round = default_failures(network) if failures is None else most
    else:
        if failures is None:
            require_reachable_precision(network)
        first_round = min(max(default_failures(network), trusted_failures(network)), most)
    run = _Replicator(network, layout, first_round, int(seed), progress)
    if half_width is None:
        run.replicate(REPLICATIONS, REPLICATIONS)
    else:
        run.reach(half_width, most)

    warnings = [run.length.warning] if run.length.warning else []
    shortages = round(run.tallies["holes"].y.value[-1] * run.replications)
    if shortages < FEWEST_SHORTAGES:
        warnings.append(
            f"This run is too short to trust its interval: systems went without a spare only {shortages:,} times. "
            "Availability is high, but it takes more failures to say how high."
        )
    if half_width is not None and run.half_width > half_width:
        warnings.append(
            f"The run stopped at its limit of {most:,} failures, before it reached the precision that was asked for."
        )
    return Simulation(
        network, int(seed), run.failures, run.replications, run.length, tuple(warnings), run.layout, run.tallies
    )


def _check_arguments(failures: object, seed: object, half_width: object) -> None:
    if failures is not None and not (isinstance(failures, _NUMBER) and 1 <= failures <= MOST_FAILURES):
        raise NetworkError(f"The number of failures must be from 1 to {MOST_FAILURES:,}, not {quoted(failures)}.")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise NetworkError(f"The seed must be a whole number, 0 or more, not {quoted(seed)}.")
    if half_width is not None and not (isinstance(half_width, _NUMBER) and 0 < half_width < 1):
        raise NetworkError(
            f"The half-width must be above 0 and below 1 (0.001 is a tenth of a point), not {quoted(half_width)}."
        )


class _Replicator:
    """Runs replications on all cores, and tallies them.

    Each has its own random stream and they are tallied in order, so the number of threads changes no result.
    """

    def __init__(
        self, network: Network, layout: SimulationLayout, failures: int, seed: int, progress: Progress
    ) -> None:
        self.network = network
        self.layout = layout
        self.length = run_length(network, failures)
        self.failures = 0
        self.replications = 0
        self.tallies: dict[str, Tally] = {}
        self._seed = seed
        self._progress = progress
        self._lock = Lock()
        self._so_far = ""
        self._days_done = 0.0
        self._share = 0.0
        self._expected = 1
        self._stopped = False

    @property
    def half_width(self) -> float:
        """The half-width of the network's availability so far."""
        return float(availability_of(self.network, self.tallies).half_width[-1])

    def reach(self, half_width: float, most_failures: int) -> None:
        """Add rounds of replications until the interval is narrow enough, or the failures are spent."""
        affordable = round(most_failures / (self.length.days * self.layout.failures_per_day))
        # The length is unknown until the first round is done, so its progress leaves room for two more like it.
        self.replicate(REPLICATIONS, min(3 * REPLICATIONS, affordable))
        while self.half_width > half_width and self.replications < affordable:
            needed = self.replications * min(self.half_width / half_width, _LARGEST_SHORTFALL) ** 2
            expected = min(math.ceil(needed) + 2, affordable)
            self.replicate(
                min(expected - self.replications, 2 * self.replications, MOST_REPLICATIONS_IN_A_ROUND), expected
            )

    def replicate(self, count: int, expected: int) -> None:
        """Add `count` replications. Progress is reported against `expected` replications in all."""
        self._expected = expected
        try:
            for failures, figures in on_all_cores(
                self._replicate_one, range(self.replications, self.replications + count)
            ):
                self.failures += failures
                self.replications += 1
                for name, pair in figures.items():
                    if name in self.tallies:
                        self.tallies[name].add(*pair)
                    else:
                        self.tallies[name] = Tally(*pair)
                self._so_far = self._estimate()
        except BaseException:  # Ctrl-C too must stop the other threads
            with self._lock:
                self._stopped = True
            raise

    def _estimate(self) -> str:
        """Word the estimate so far, for a user who is waiting."""
        value = float(availability_of(self.network, self.tallies).value[-1])
        if self.replications < FEWEST_REPLICATIONS_FOR_AN_INTERVAL:
            return f"So far about {percent(value, 0)}. "
        return f"So far {percent(value)} ± {number(100 * self.half_width, 2)} points. "

    def _replicate_one(self, index: int) -> tuple[int, dict[str, tuple[Floats, Floats]]]:
        """Run one replication, and return its failures and its figures."""
        replication = Replication(self.layout, self.network.stock, self._seed, index, self._report)
        replication.warm_up(self.length.warm_up_days)
        replication.measure(self.length.days)
        return replication.failures, observe(self.network, self.layout, replication, self.length.days)

    def _report(self, days: float) -> None:
        """Report that a replication has done more days. Once one report has raised, all later ones do."""
        with self._lock:
            if self._stopped:
                raise Cancelled
            self._days_done += days
            share = self._days_done / (self._expected * (self.length.warm_up_days + self.length.days))
            self._share = min(max(self._share, share), 1.0)
            self._stopped = True  # and stays so if `progress` raises
            failures = self._days_done * self.layout.failures_per_day
            self._progress(self._share, f"{self._so_far}Simulated {failures:,.0f} failures")
            self._stopped = False
