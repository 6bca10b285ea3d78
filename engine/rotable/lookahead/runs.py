"""Many runs on all cores. They are made and added up in fixed batches, so the cores change no result."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Flags, Floats, Records
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress
from rotable.base.threads import on_all_cores
from rotable.lookahead.setting import MOST_FAILURES_IN_A_RUN, Setting, load_by_item
from rotable.network.capacity import overloaded_shops
from rotable.network.errors import NetworkError
from rotable.network.limits import UTILISATION
from rotable.simulation.state import at_rest, with_more_tokens
from rotable.simulation.transient import SHOP_SEEN, SITE_SEEN, Draws, Seen, draw_runs, run_ahead

USUAL_RUNS = 1000
FEWEST_BY_DEFAULT = 50
_USUAL_EFFORT = 12_000_000
_EFFORT_OF_A_BATCH = 200_000  # failures
_LARGEST_BATCH = 50
_MOST_KEPT = 50_000_000  # figures by run and month: each shop's backlog, and availability


class ByRun(NamedTuple):
    availability: Floats  # and by month
    backlog: Records  # and by month and shop
    load: Floats  # and by shop, once passing events are over, at the run's rates: see `load_by_item`


class Totals(NamedTuple):
    """Over the runs. Times are in months."""

    site_availability: Floats  # by month and site
    enough_systems: Floats  # by month and site
    overtime: Floats  # by month and shop
    sent_out: Floats  # by month and shop
    scrapped: Floats  # by month
    grounded: Floats  # by point
    runs_grounded: Floats  # by item


def default_runs(setting: Setting) -> int:
    affordable = min(_USUAL_EFFORT / setting.effort, _MOST_KEPT / _kept_by_a_run(setting), USUAL_RUNS)
    return max(int(affordable // FEWEST_BY_DEFAULT), 1) * FEWEST_BY_DEFAULT


def run_all(setting: Setting, runs: int, progress: Progress) -> tuple[ByRun, Totals]:
    if runs * _kept_by_a_run(setting) > _MOST_KEPT:
        raise NetworkError(
            f"{runs:,} runs of so many months and shops are too many to keep. "
            f"Ask for at most {_MOST_KEPT // _kept_by_a_run(setting):,}, or look fewer months ahead."
        )
    size = int(np.clip(_EFFORT_OF_A_BATCH / setting.effort, 1, _LARGEST_BATCH))
    batches = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    kept = []
    totals = None
    progress(0.0, "Looking ahead")
    for batch, (by_run, more) in zip(batches, on_all_cores(_Runner(setting).run, batches), strict=True):
        kept.append(by_run)
        totals = more if totals is None else Totals(*map(np.add, totals, more))
        progress(batch.stop / runs, f"Looked ahead {batch.stop:,} of {runs:,} times")
    assert totals is not None
    return ByRun(*map(np.concatenate, zip(*kept, strict=True))), totals


def _kept_by_a_run(setting: Setting) -> int:
    return setting.question.months * (len(setting.today.shops) + 2)


@dataclass
class _Runner:
    setting: Setting
    tokens: int = 1024
    """Enough for every batch so far. Too few only means that a batch starts again."""

    def __post_init__(self) -> None:
        self._seed = np.random.SeedSequence(self.setting.question.seed).generate_state(1, np.uint64)[0]
        self._at_rest = at_rest(self.setting.layout, self.setting.stock)
        self._lasting_load = load_by_item(self.setting.lasting, self.setting.lasting.systems > 0)

    def run(self, batch: range) -> tuple[ByRun, Totals]:
        setting = self.setting
        today = self.setting.today
        luck, rate = draw_runs(self._seed, batch.start, len(batch), today.item_rank, today.rate_cv)
        draws = Draws(luck, rate, self._has_no_long_run(rate))
        size = len(batch), setting.question.months
        seen = Seen(
            np.zeros((*size, len(self._at_rest.sites)), SITE_SEEN),
            np.zeros((*size, len(self._at_rest.shops)), SHOP_SEEN),
            np.zeros(size),
            np.zeros((len(batch), len(self._at_rest.points))),
        )
        while True:
            state = with_more_tokens(at_rest(setting.layout, setting.stock), tokens := self.tokens)
            if run_ahead(setting.course, self._at_rest, state, draws, seen):
                return self._sum_up(seen, rate)
            if tokens > MOST_FAILURES_IN_A_RUN:
                raise NetworkError(
                    f"In one run over {MOST_FAILURES_IN_A_RUN:,} units were under way at once. "
                    "Check the failure rates, their rate_cv and the events."
                )
            self.tokens = max(self.tokens, 2 * tokens)

    @cached_property
    def _unrelenting_load(self) -> Floats:
        """The work that no queue chokes off, as `load_by_item` gives it."""
        today = self.setting.today
        return load_by_item(today, ~today.slows_down & (today.systems > 0))

    def _has_no_long_run(self, rate: Floats) -> Flags:
        """By run and by the simulator's shops, which start with one for repairs that need none."""
        flags = np.zeros((len(rate), len(self._at_rest.shops)), dtype=bool)
        if self.setting.course.warm_up_months and self.setting.today.rate_cv.any():
            flags[:, 1:] = _weighted(rate, self._unrelenting_load) > UTILISATION
        flags[:, 1 + self._overloaded] = True
        return flags

    @cached_property
    def _overloaded(self) -> Records:
        return overloaded_shops(self.setting.today)

    def _sum_up(self, seen: Seen, rate: Floats) -> tuple[ByRun, Totals]:
        today = self.setting.today
        layout = self.setting.layout
        month = self.setting.course.month_time
        by_site = np.minimum(seen.sites["fleet_area" if today.measure == "fleet" else "whole_time"] / month, 1)
        shops = seen.shops[:, :, 1:]
        grounded = np.zeros(rate.shape, dtype=bool)
        run, point = np.nonzero(seen.grounded)
        grounded[run, layout.item[point]] = True
        by_run = ByRun(
            availability=np.average(by_site, axis=2, weights=today.systems[layout.sites]),
            backlog=shops["waiting"].astype(np.float32),
            load=_weighted(rate, self._lasting_load),
        )
        return by_run, Totals(
            site_availability=by_site.sum(axis=0),
            enough_systems=seen.sites["enough_time"].sum(axis=0) / month,
            overtime=shops["overtime"].sum(axis=0) / month,
            sent_out=shops["sent_out"].sum(axis=0),
            scrapped=seen.scrapped.sum(axis=0),
            grounded=seen.grounded.sum(axis=0) / month,
            runs_grounded=grounded.sum(axis=0, dtype=np.float64),
        )


def _weighted(rate: Floats, load: Floats) -> Floats:
    """Not by BLAS, whose sums depend on its threads."""
    return np.asarray(np.einsum("ri,is->rs", rate, load))
