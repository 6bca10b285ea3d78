"""One independent run of the network, which starts with full shelves and empty shops."""

from collections.abc import Callable

import numpy as np

from rotable.base.arrays import Ints
from rotable.simulation.events import advance
from rotable.simulation.layout import SimulationLayout
from rotable.simulation.state import FLEET_TOTALS, POINT_TOTALS, SHOP_TOTALS, at_rest, ready_to_resume, tally_all


class Replication:
    """One run with its own random stream. After `warm_up` and `measure`, `state` holds its totals, in ticks."""

    def __init__(
        self, layout: SimulationLayout, stock: Ints, seed: int, number: int, report: Callable[[float], None]
    ) -> None:
        """`report` is called at every pause, with the days done since the last call. It may raise, to stop the run."""
        self._layout = layout
        self._report = report
        self._now = 0.0
        self._rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,))))
        self.state = at_rest(layout, stock)
        self.state.clock["next_failure"] = layout.rules.failure_gap * self._rng.standard_exponential()

    @property
    def failures(self) -> int:
        """The removals since the warm-up."""
        return int(self.state.clock["failures"][0])

    def warm_up(self, days: float) -> None:
        """Run for this many days, and then set every total to 0."""
        self.measure(days)
        state = self.state
        state.clock["failures"] = 0
        for table, totals in ((state.points, POINT_TOTALS), (state.fleets, FLEET_TOTALS), (state.shops, SHOP_TOTALS)):
            for name in totals:
                table[name] = 0

    def measure(self, days: float) -> None:
        """Run for this many more days, and bring every total up to date."""
        rules = self._layout.rules
        end = self._now + days * self._layout.ticks_per_day
        while not advance(rules, self.state, self._rng, end):
            self._reach(max(float(self.state.clock["slot"][0]), self._now))
            self.state = ready_to_resume(self.state)
        self._reach(end)
        tally_all(rules, self.state, end)

    def _reach(self, time: float) -> None:
        self._report((time - self._now) / self._layout.ticks_per_day)
        self._now = time
