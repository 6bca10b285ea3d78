"""One independent run of the network, from full shelves and empty shops."""

from collections.abc import Callable

import numpy as np

from rotable.simulation import events
from rotable.simulation.layout import Layout

_TICKS_BETWEEN_REPORTS = 1e6


class Replication:
    """After `warm_up` and `measure`, `points` and `sites` hold the totals over the measured time, in ticks."""

    def __init__(self, layout: Layout, seed: int, number: int, report: Callable[[float], None]) -> None:
        """`report` is told now and then how many more days are done. It may raise, to stop the run."""
        self._layout, self._report, self._now = layout, report, 0.0
        self._rng = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,))))
        self._failure_gap = layout.ticks_per_day / layout.failures_per_day
        self._clock = np.zeros(1, events.CLOCK)
        self._clock["next_failure"] = self._failure_gap * self._rng.standard_exponential()
        self._tokens = np.zeros(1, events.TOKEN)
        self._tokens["time"] = np.inf
        self._calendar = np.zeros(layout.slots, dtype=np.int64)
        self._idle = layout.servers.copy()
        self._queues = np.zeros(2 * len(layout.servers), events.QUEUE)
        self.points = np.zeros(len(layout.points), events.POINT_STATE)
        self.sites = np.zeros(len(layout.sites), events.SITE_STATE)

    @property
    def failures(self) -> int:
        return int(self._clock["failures"][0])

    def warm_up(self, days: float) -> None:
        self.measure(days)
        self._clock["failures"] = 0
        for table, totals in ((self.points, events.POINT_TOTALS), (self.sites, events.SITE_TOTALS)):
            for name in totals:
                table[name] = 0

    def measure(self, days: float) -> None:
        layout = self._layout
        end = self._now + days * layout.ticks_per_day
        while self._now < end:
            until = min(self._now + _TICKS_BETWEEN_REPORTS, end)
            while not events.advance(
                until,
                self._rng,
                self._failure_gap,
                layout.echelons + 1,
                layout.points,
                layout.causes,
                layout.failures,
                layout.guide,
                self._clock,
                self._tokens,
                self._calendar,
                self.points,
                self.sites,
                self._idle,
                self._queues,
            ):
                self._add_tokens()
            self._report((until - self._now) / layout.ticks_per_day)
            self._now = until
        self._bring_totals_up_to_date()

    def _add_tokens(self) -> None:
        count = len(self._tokens)
        more = np.zeros(max(count, 1024), events.TOKEN)
        more["next"] = np.append(count + np.arange(1, len(more)), self._clock["unused"])
        self._tokens = np.concatenate((self._tokens, more), dtype=events.TOKEN)
        self._clock["unused"] = count
        self._clock["spare"] += len(more)

    def _bring_totals_up_to_date(self) -> None:
        """The event loop adds to a total only when its count changes."""
        points, sites = self.points, self.sites
        short = np.maximum(points["pipeline"] - self._layout.points["stock"], 0)
        points["backorder_area"] += (self._now - points["pipeline_since"]) * short
        points["short_time"] += (self._now - points["pipeline_since"]) * (short > 0)
        for count in ("pipeline", "in_shop"):
            elapsed = self._now - points[f"{count}_since"]
            points[f"{count}_area"] += elapsed * points[count]
            points[f"{count}_squared_area"] += elapsed * points[count] ** 2
            points[f"{count}_since"] = self._now
        elapsed = self._now - sites["since"]
        sites["whole_time"] += elapsed * (sites["holes"] == 0)
        sites["fleet_area"] += elapsed * (sites["exhausted"] == 0) * np.exp(np.minimum(sites["log_up"], 0))
        sites["hole_area"] += elapsed * sites["holes"]
        sites["since"] = self._now
