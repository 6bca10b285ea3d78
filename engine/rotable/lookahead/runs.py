"""Make an outlook's runs on all cores. They are added up in fixed batches, so the cores change no result."""

from typing import NamedTuple

import numpy as np

from rotable.base.arrays import Floats, Records
from rotable.base.lazy import cached_property
from rotable.base.progress import Progress, checkpoint
from rotable.base.threads import on_all_cores
from rotable.lookahead import tuning
from rotable.lookahead.setting import Setup, load_by_item
from rotable.network.capacity import overloaded_shops
from rotable.network.errors import NetworkError
from rotable.network.limits import UTILISATION
from rotable.simulation.layout import ENDLESS
from rotable.simulation.state import at_rest, ready_to_resume
from rotable.simulation.transient import (
    CURSOR,
    FLEET_OBSERVED,
    SHOP_OBSERVED,
    Draws,
    Observations,
    draw_runs,
    run_months,
)


class ByRun(NamedTuple):
    """The figures that are kept for every run. Each array is by run."""

    availability: Floats  # and by month
    backlog: Records  # and by month and shop
    load: Floats  # and by shop: its load at the run's failure rates, once the events that end are over


class RunTotals(NamedTuple):
    """The figures that are only added up over the runs. Times are in months."""

    site_availability: Floats  # by month and fleet
    enough_systems: Floats  # by month and fleet
    lateral_shipments: Floats  # by month and fleet
    overtime: Floats  # by month and shop
    sent_out: Floats  # by month and shop
    scrapped: Floats  # by month
    grounded: Floats  # by point
    runs_grounded: Floats  # by item


def default_runs(setting: Setup) -> int:
    """Choose the number of runs: the usual number, or fewer where that would take too long or too much memory."""
    within_most_effort = int(tuning.MOST_EFFORT_BY_DEFAULT / setting.effort)
    if within_most_effort < tuning.ENOUGH_RUNS:
        return max(within_most_effort, tuning.FEWEST_RUNS_BY_DEFAULT)
    within_usual_effort = tuning.USUAL_EFFORT / setting.effort
    within_memory = tuning.MOST_FIGURES_KEPT / _kept_by_a_run(setting)
    affordable = min(within_usual_effort, within_memory, tuning.USUAL_RUNS)
    return max(int(affordable // tuning.ENOUGH_RUNS), 1) * tuning.ENOUGH_RUNS


def run_all(setting: Setup, runs: int, progress: Progress) -> tuple[ByRun, RunTotals]:
    """Make this many runs, and return what is kept by run and what is added up."""
    if runs * _kept_by_a_run(setting) > tuning.MOST_FIGURES_KEPT:
        raise NetworkError(
            f"{runs:,} runs of so many months and shops are too many to keep. "
            f"Ask for at most {tuning.MOST_FIGURES_KEPT // _kept_by_a_run(setting):,}, or look fewer months ahead."
        )
    size = int(np.clip(tuning.EFFORT_OF_A_BATCH / setting.effort, 1, tuning.LARGEST_BATCH))
    batches = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    kept = []
    totals = None
    progress(0.0, "Looking ahead")
    for batch, (by_run, more) in zip(batches, on_all_cores(_Runner(setting).run, batches), strict=True):
        kept.append(by_run)
        totals = more if totals is None else RunTotals(*map(np.add, totals, more))
        progress(batch.stop / runs, f"Looked ahead {batch.stop:,} of {runs:,} times")
    assert totals is not None
    return ByRun(*map(np.concatenate, zip(*kept, strict=True))), totals


def _kept_by_a_run(setting: Setup) -> int:
    """Count the figures that one run adds to `ByRun`."""
    return setting.question.months * (len(setting.today.shops) + 2)


class _Runner:
    """Makes batches of runs. Several threads may call `run` at once."""

    def __init__(self, setting: Setup) -> None:
        self.setting = setting
        self._seed = np.random.SeedSequence(setting.question.seed).generate_state(1, np.uint64)[0]
        self._at_rest = at_rest(setting.layout, setting.stock)
        self._lasting_load = load_by_item(setting.lasting, setting.lasting.fleets.systems > 0)
        self._overloaded = overloaded_shops(setting.today)

    def run(self, batch: range) -> tuple[ByRun, RunTotals]:
        """Make the runs with these numbers."""
        setting = self.setting
        streams, rate = draw_runs(self._seed, batch.start, len(batch), setting.today.item_rank, setting.today.rate_cv)
        draws = Draws(streams, rate, self._warm_up_shops(rate))
        size = len(batch), setting.question.months
        observed = Observations(
            np.zeros((*size, len(self._at_rest.fleets)), FLEET_OBSERVED),
            np.zeros((*size, len(self._at_rest.shops)), SHOP_OBSERVED),
            np.zeros(size),
            np.zeros((len(batch), len(self._at_rest.points))),
        )
        state = at_rest(setting.layout, setting.stock)
        cursor = np.zeros(1, CURSOR)
        while not run_months(setting.inputs, draws, self._at_rest, state, cursor, observed):
            checkpoint()
            state = ready_to_resume(state)
        return self._sum_up(observed, rate)

    @cached_property
    def _load_that_never_slows(self) -> Floats:
        """The load, by item and shop, from the fleets whose systems go on failing while down."""
        today = self.setting.today
        return load_by_item(today, ~today.fleets.slows_down)

    def _warm_up_shops(self, rate: Floats) -> Records:
        """Give the shops' rules during the warm-up, by run and shop.

        A shop that is overloaded at a run's failure rates has no usual backlog: it would depend only on the length of
        the warm-up. Such a shop gets unlimited servers until month 1.
        """
        shops = np.repeat(self.setting.inputs.shops[:1], len(rate), axis=0)
        servers = shops["servers"][:, 1:]  # row 0 of the simulator's shops is for repairs that have none
        if self.setting.inputs.warm_up_months and self.setting.today.rate_cv.any():
            servers[_weighted(rate, self._load_that_never_slows) > UTILISATION] = ENDLESS
        servers[:, self._overloaded] = ENDLESS
        return shops

    def _sum_up(self, observed: Observations, rate: Floats) -> tuple[ByRun, RunTotals]:
        """Reduce a batch's observations to what is kept."""
        today = self.setting.today
        layout = self.setting.layout
        month = self.setting.inputs.month_time
        time_up = observed.fleets["fleet_area" if today.measure == "fleet" else "whole_time"]
        by_site = np.minimum(time_up / month, 1)
        shops = observed.shops[:, :, 1:]
        grounded = np.zeros(rate.shape, dtype=bool)
        run, point = np.nonzero(observed.grounded)
        grounded[run, layout.item[point]] = True
        systems = self.setting.inputs.fleets["systems"][self.setting.inputs.phase]
        by_run = ByRun(
            availability=np.average(by_site, axis=2, weights=np.broadcast_to(systems, by_site.shape)),
            backlog=shops["waiting"].astype(np.float32),
            load=_weighted(rate, self._lasting_load),
        )
        return by_run, RunTotals(
            site_availability=by_site.sum(axis=0),
            enough_systems=observed.fleets["enough_time"].sum(axis=0) / month,
            lateral_shipments=observed.fleets["lateral_shipments"].sum(axis=0),
            overtime=shops["overtime"].sum(axis=0) / month,
            sent_out=shops["sent_out"].sum(axis=0),
            scrapped=observed.scrapped.sum(axis=0),
            grounded=observed.grounded.sum(axis=0) / month,
            runs_grounded=grounded.sum(axis=0, dtype=np.float64),
        )


def _weighted(rate: Floats, load: Floats) -> Floats:
    """Multiply two matrices without BLAS, whose rounding depends on its number of threads."""
    return np.asarray(np.einsum("ri,is->rs", rate, load))
