"""Allowing for down systems. They do not fail, so a site with `systems_needed` shows fewer removals than its rates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import Floats
from rotable.base.progress import Progress
from rotable.base.wording import percent
from rotable.formats.notes import Caution
from rotable.histories.removals import Removals
from rotable.learning.rates import Rates, learn_rates
from rotable.network.errors import NetworkError
from rotable.network.model import Network

LEAST_RUNNING = 0.75
LEAST_IF_STRAINED = 0.9
"""If the model has a site run less than this, its stock or shops are more likely incomplete than the fleet idle.

Where a shop is offered more than it can do, each rise in the rates grounds more systems and calls for another.
"""
_PASSES = 6
"""The most rounds of learning the rates and evaluating them. Each takes one evaluation."""
_CONVERGED = 0.003
"""The rounds stop once no running share moves by this much."""
_NOTABLE = 0.95
"""Below this share of full running, the correction is large enough for a warning."""
_TAKEN_AS_FULL = (
    "The sites with systems_needed are taken to have run in full, since {}. Where they fell short, the true rates "
    "are higher by as much."
)


def rates_while_running(network: Network, history: Removals, with_repairs: Network, progress: Progress) -> Rates:
    """Find the rates that give the observed removals, when today's stock leaves some systems down."""
    rates = in_full = learn_rates(network, history)
    if not network.slows_down.any():
        return rates
    if not network.stock.any():
        return replace(rates, notes=[*rates.notes, _TAKEN_AS_FULL.format("the network has no stock")])
    running = np.ones(len(network.locations))
    for done in range(_PASSES):
        progress(done / _PASSES, "Allowing for systems that were down")
        learnt = replace(with_repairs, failures_per_year=rates.failures_per_year, demand_vmr=rates.demand_vmr)
        before = running
        running = _running(learnt)
        if running.min() < (least := LEAST_IF_STRAINED if (learnt.utilisation > 1).any() else LEAST_RUNNING):
            why = f"the model's figure, under {least:.0%}, suggests that the network lacks some stock or capacity"
            return replace(in_full, notes=[*in_full.notes, Caution(_TAKEN_AS_FULL.format(why))])
        rates = learn_rates(network, history, running)
        if np.abs(running - before).max() < _CONVERGED:
            break
    if (mean := float(np.average(running, weights=network.systems))) < 1 - _CONVERGED:
        note = (
            f"With today's stock, the model has the fleet do {percent(mean)} of its full running. Systems that are "
            "down do not fail, so the removals were set against that much, and the rates are higher for it."
        )
        rates.notes.append(Caution(note) if mean < _NOTABLE else note)
    return rates


def _running(network: Network) -> Floats:
    """Give each location's share of its full running. It is 0 if the network cannot be evaluated."""
    try:
        sites = evaluate(network).sites
    except NetworkError:
        return np.zeros(len(network.locations))
    running = np.ones(len(network.locations))
    running[pd.Index(network.locations).get_indexer(pd.Index(sites["location"]))] = sites["running_share"]
    return running
