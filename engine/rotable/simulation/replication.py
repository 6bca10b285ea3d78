"""One independent run of the network, from full shelves and empty shops."""

from collections.abc import Callable

import numpy as np

from rotable.base.arrays import Ints
from rotable.simulation.events import advance
from rotable.simulation.layout import Layout
from rotable.simulation.state import POINT_TOTALS, SHOP_TOTALS, SITE_TOTALS, at_rest, tally_all, with_more_tokens

_TICKS_BETWEEN_REPORTS = 1e6


class Replication:
    """After `warm_up` and `measure`, `state` holds the totals over the measured time, in ticks."""

    def __init__(self, layout: Layout, stock: Ints, seed: int, number: int, report: Callable[[float], None]) -> None:
        """`report` is told now and then how many more days are done. It may raise, to stop the run."""
        self._layout = layout
        self._report = report
        self._now = 0.0
        self._rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,))))
        self.state = at_rest(layout, stock)
        self.state.clock["next_failure"] = layout.rules.failure_gap * self._rng.standard_exponential()

    @property
    def failures(self) -> int:
        return int(self.state.clock["failures"][0])

    def warm_up(self, days: float) -> None:
        self.measure(days)
        state = self.state
        state.clock["failures"] = 0
        for table, totals in ((state.points, POINT_TOTALS), (state.sites, SITE_TOTALS), (state.shops, SHOP_TOTALS)):
            for name in totals:
                table[name] = 0

    def measure(self, days: float) -> None:
        layout = self._layout
        end = self._now + days * layout.ticks_per_day
        while self._now < end:
            until = min(self._now + _TICKS_BETWEEN_REPORTS, end)
            while not advance(layout.rules, self.state, self._rng, until):
                self.state = with_more_tokens(self.state)
            self._report((until - self._now) / layout.ticks_per_day)
            self._now = until
        tally_all(layout.rules, self.state, self._now)
