"""Allowing for units that could not fail: those in down systems, and the empty positions of redundant items."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import TINY, Floats
from rotable.base.progress import Progress
from rotable.base.wording import percent
from rotable.formats.notes import Caution
from rotable.histories.removals import Removals, installed_units
from rotable.learning.rates import Rates, learn_rates
from rotable.network.errors import NetworkError
from rotable.network.features import REDUNDANCY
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
    if not network.slows_down.any() and not (REDUNDANCY.is_in(network) and network.stock.any()):
        return rates
    if not network.stock.any():
        return replace(rates, notes=[*rates.notes, _TAKEN_AS_FULL.format("the network has no stock")])
    running = np.ones(len(network.fleets))
    working = np.ones(network.stock.shape)
    for done in range(_PASSES):
        progress(done / _PASSES, "Allowing for systems that were down")
        learnt = replace(with_repairs, failures_per_year=rates.failures_per_year, demand_vmr=rates.demand_vmr)
        before = working
        running, working = _running(learnt)
        if not network.slows_down.any() and not running.any():
            return in_full
        if running.min() < (least := LEAST_IF_STRAINED if (learnt.utilisation > 1).any() else LEAST_RUNNING):
            why = f"the model's figure, under {least:.0%}, suggests that the network lacks some stock or capacity"
            return replace(in_full, notes=[*in_full.notes, Caution(_TAKEN_AS_FULL.format(why))])
        rates = learn_rates(network, history, working)
        if np.abs(working - before).max() < _CONVERGED:
            break
    if (mean := float(np.average(running, weights=network.fleets.systems))) < 1 - _CONVERGED:
        note = (
            f"With today's stock, the model has the fleet do {percent(mean)} of its full running. Systems that are "
            "down do not fail, so the removals were set against that much, and the rates are higher for it."
        )
        rates.notes.append(Caution(note) if mean < _NOTABLE else note)
    return rates


def _running(network: Network) -> tuple[Floats, Floats]:
    """Give each fleet's share of its full running, and the share of the units at work by location and item.

    Both are 0 if the network cannot be evaluated.
    """
    fleets = network.fleets
    try:
        evaluation = evaluate(network)
    except NetworkError:
        return np.zeros(len(fleets)), np.zeros(network.stock.shape)
    running = evaluation.sites["running_share"].to_numpy()
    units = installed_units(network)
    working = np.divide(installed_units(network, running), units, out=np.ones(units.shape), where=units > 0)
    if REDUNDANCY.is_in(network):
        points = evaluation.points
        here = pd.Index(network.locations).get_indexer(pd.Index(points["location"]))
        item = pd.Index(network.items).get_indexer(pd.Index(points["item"]))
        backorders = np.zeros(units.shape)
        backorders[here, item] = points["backorders"]
        # A fleet has a share of the backorders as it has of the demand, and each stops one unit's failures.
        empty = backorders[fleets.location] * fleets.demand / np.maximum(network.demand[fleets.location], TINY)
        lost = fleets.sum_by_location(fleets.is_redundant * empty * fleets.failures_per_year)
        working *= np.maximum(1 - lost / np.maximum(network.field_demand, TINY), LEAST_RUNNING)
    return running, working
