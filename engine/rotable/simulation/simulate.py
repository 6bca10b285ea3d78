"""Checking a stock by event simulation. It shares the network with the analysis, and no formula."""

import math
from threading import Lock

import numpy as np

from rotable.base.arrays import Floats
from rotable.base.progress import Cancelled, Progress, cancellable, silent
from rotable.base.threads import on_all_cores
from rotable.base.wording import number, percent
from rotable.network.capacity import require_capacity
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.simulation.layout import lay_out
from rotable.simulation.replication import Replication
from rotable.simulation.results import Simulation, availability_of, observe
from rotable.simulation.run_length import REPLICATIONS, default_failures, run_length, trusted_failures
from rotable.simulation.tally import Tally

MOST_FAILURES = 10_000_000_000
_MOST_IN_A_ROUND = 200
_FEWEST_SHORTAGES = 1000
_FEWEST_FOR_AN_INTERVAL = 3  # replications
_NUMBER = (int, float, np.integer, np.floating)


@cancellable
def simulate(
    network: Network,
    failures: int | None = None,
    seed: int = 1,
    half_width: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Simulate the stock that the network holds, for about this many failures after warm-up.

    With `half_width` (0.001 is a tenth of a point), replications are added until availability is known that closely,
    and `failures` is the most to spend. With neither, the length follows from the slowest shop and longest lead time.
    """
    _check(failures, seed, half_width)
    require_capacity(network)
    most = MOST_FAILURES if failures is None else int(failures)
    if half_width is None:
        first_round = default_failures(network) if failures is None else most
    else:
        first_round = min(max(default_failures(network), trusted_failures(network)), most)
    run = _Run(network, first_round, int(seed), progress)
    if half_width is None:
        run.replicate(REPLICATIONS, REPLICATIONS)
    else:
        run.reach(half_width, most)

    warnings = [run.length.warning] if run.length.warning else []
    if (shortages := round(run.tallies["holes"].y.value[-1] * run.replications)) < _FEWEST_SHORTAGES:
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


def _check(failures: object, seed: object, half_width: object) -> None:
    if failures is not None and not (isinstance(failures, _NUMBER) and 1 <= failures <= MOST_FAILURES):
        raise NetworkError(f"The number of failures must be from 1 to {MOST_FAILURES:,}, not {failures!r}.")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise NetworkError(f"The seed must be a whole number, 0 or more, not {seed!r}.")
    if half_width is not None and not (isinstance(half_width, _NUMBER) and 0 < half_width < 1):
        raise NetworkError(
            f"The half-width must be above 0 and below 1 (0.001 is a tenth of a point), not {half_width!r}."
        )


class _Run:
    """Replications on all cores. Each has its own random stream and they are tallied in order, whatever the threads."""

    def __init__(self, network: Network, failures: int, seed: int, progress: Progress) -> None:
        self.network = network
        self.layout = lay_out(network)
        self.length = run_length(network, failures)
        self.failures = self.replications = 0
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
        return float(availability_of(self.network, self.tallies).half_width[-1])

    def reach(self, half_width: float, most_failures: int) -> None:
        affordable = round(most_failures / (self.length.days * self.layout.failures_per_day))
        # How much more is needed is unknown until the first round is in; its progress must leave room.
        self.replicate(REPLICATIONS, min(3 * REPLICATIONS, affordable))
        while self.half_width > half_width and self.replications < affordable:
            needed = self.replications * min(self.half_width / half_width, 1e6) ** 2
            expected = min(math.ceil(needed) + 2, affordable)
            self.replicate(min(expected - self.replications, 2 * self.replications, _MOST_IN_A_ROUND), expected)

    def replicate(self, count: int, expected: int) -> None:
        """Add `count` replications, of `expected` in all."""
        self._expected = expected
        try:
            for failures, figures in on_all_cores(self._one, range(self.replications, self.replications + count)):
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
        """For a user who is waiting."""
        value = float(availability_of(self.network, self.tallies).value[-1])
        if self.replications < _FEWEST_FOR_AN_INTERVAL:
            return f"So far about {percent(value, 0)}. "
        return f"So far {percent(value)} ± {number(100 * self.half_width, 2)} points. "

    def _one(self, index: int) -> tuple[int, dict[str, tuple[Floats, Floats]]]:
        replication = Replication(self.layout, self.network.stock, self._seed, index, self._report)
        replication.warm_up(self.length.warm_up_days)
        replication.measure(self.length.days)
        return replication.failures, observe(self.network, self.layout, replication, self.length.days)

    def _report(self, days: float) -> None:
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
