"""Learning failure rates, with their bursts and their uncertainty, from a removal history."""

from dataclasses import dataclass

import numpy as np
from scipy.special import pdtr, pdtrc

from rotable.base.arrays import TINY, Flags, Floats, Ints
from rotable.base.wording import counted, listed, number, percent
from rotable.formats.notes import Caution
from rotable.histories.dates import spelt
from rotable.histories.removals import NOWHERE, Entries, Removals, fitted, installed_units
from rotable.learning.bursts import NEGLIGIBLE, ratios
from rotable.learning.sites import site_factors
from rotable.learning.weighing import WILDLY_OFF, Estimate, between, factors, rounded
from rotable.network.errors import NetworkError, quoted
from rotable.network.model import DAYS_PER_YEAR, Network

TELLING = 10
"""Where this many removals were due and none came, the export is more likely at fault than the rates."""
COVERS_ONLY = "covers only"
"""The words of the warning on a short history, which a longer one closes."""
_LEAST_KINDS = 5
"""A site with no removals is taken to be missing from the export only if it has so many items."""
_SHORT_DAYS = 90
"""A shorter history says little about rates."""
_FAR_OFF = 2.0
"""The fleet's removals are questioned if they differ from the given rates by this factor."""
_ITEM_FAR_OFF = 10.0
"""The same for one item, whose given rate is often only a maker's estimate."""
_BY_CHANCE = 0.01
"""A count is questioned only if chance would give it less often than this."""
_MOST_CV = 2.0
_LEVEL_LEEWAY = 0.7
_SLOPE_LEEWAY = 0.3
"""How far all rates may be off together, and their differences be overstated, on a logarithmic scale."""


@dataclass(frozen=True)
class Rates:
    """What a removal history shows. The comments give each array's shape, for L locations and J items."""

    failures_per_year: Floats  # L x J
    demand_vmr: Floats  # J
    rate_cv: Floats  # J
    removals: Floats  # J
    by_site: Floats  # L x J; the removals that name their site
    exposure: Floats  # L x J, in years of one installed unit
    observed_vmr: Floats  # J
    differs_by_site: Flags  # J
    notes: list[str]


def learn_rates(network: Network, history: Removals, running: Floats | None = None) -> Rates:
    """Weigh a history against the network's rates. `running` is, by location and item, the share at work."""
    notes: list[str] = []
    old = network.failures_per_year
    items = len(network.items)
    counts, by_site = _counts(network, history)
    seen = counts.sum(axis=1)
    is_fitted = fitted(network)
    if not seen.any():
        raise NetworkError(f"{history.label} holds no removals from {history.period}. Check its quantities and dates.")
    units = installed_units(network) * (1.0 if running is None else running)
    is_covered = _covered(network, history, by_site, notes)
    exposure = np.asarray(is_fitted * is_covered[:, None] * units * history.period.years, np.float64)
    lengths = np.broadcast_to(history.period.lengths, counts.shape)
    if history.cells:
        by_span, by_place = _observed_shares(network, history.cells, history.period.lengths)
        lengths = lengths * by_span
        exposure *= by_place
    watched = np.flatnonzero(exposure.any(axis=0))
    has_rate = network.field_demand.any(axis=0)
    shape = np.where(has_rate, old, is_fitted)  # the proportions between the sites
    due = (exposure * shape).sum(axis=0)

    bursts = ratios(counts[watched], lengths[watched], network.demand_vmr[watched], network.price[watched])
    vmr = network.demand_vmr.copy()
    observed_vmr = np.full(items, np.nan)
    noise = np.ones(items)
    vmr[watched] = rounded(_with_earlier_ratios(bursts.learnt, vmr[watched], history), 3)
    observed_vmr[watched] = bursts.observed
    noise[watched] = bursts.noise
    level, cv = _levels(network, seen / noise, due / noise, exposure.sum(axis=0) / noise, (noise + 1) / 2)
    # A rate that rests on earlier history is a gamma prior as it stands. Asking each month anew whether it is far off
    # would let a few months outweigh the years before them.
    is_continued = has_rate & (network.rate_cv > 0) & (history.earlier_years > 0)
    weight = network.rate_cv[is_continued] ** -2.0
    batches_seen = weight + (seen / vmr)[is_continued]
    level[is_continued] = batches_seen / (weight + (due / vmr)[is_continued])
    cv[is_continued] = batches_seen**-0.5
    # Rows with no site may be those of the sites that have none under their own name.
    is_named = by_site.any(axis=1, keepdims=True) | (history.site != NOWHERE).all()
    by_place = site_factors(by_site / noise, exposure * shape * is_named)
    is_learnt = due > 0
    rate = np.where(is_learnt, rounded(shape * level * by_place), old)
    notes += _warnings(network, history, counts, np.where(has_rate, due, 0))
    differs = np.ptp(np.where(exposure > 0, by_place, 1), axis=0) > 1e-9
    cv = np.minimum(cv, _MOST_CV)
    cv = np.where(is_continued, rounded(cv, 3), rounded(cv, 2))  # one more month changes it by little
    rate_cv = np.where(is_learnt, cv, network.rate_cv)
    return Rates(rate, vmr, rate_cv, seen, by_site, exposure, observed_vmr, differs, notes)


def _observed_shares(network: Network, cells: Entries, lengths: Floats) -> tuple[Floats, Floats]:
    """Give the share that was observed of each item's spans, and of the period at each site for each item."""

    def mean_by(keys: Ints, chosen: Flags, size: int, weights: Floats) -> Floats:
        total = np.bincount(keys[chosen], weights[chosen], size)
        observed = np.bincount(keys[chosen], (weights * cells.quantity)[chosen], size)
        return np.asarray(np.divide(observed, total, out=np.full(size, np.nan), where=total > 0))

    items = len(network.items)
    days = lengths[cells.span]
    every = np.ones(len(days), bool)
    by_span = mean_by(cells.item * len(lengths) + cells.span, every, items * len(lengths), days).reshape(items, -1)
    of_fleet = mean_by(cells.item, cells.site == NOWHERE, items, days)
    at_site = mean_by(cells.site * items + cells.item, cells.site != NOWHERE, network.stock.size, days)
    at_site = at_site.reshape(-1, items)
    return np.nan_to_num(by_span, nan=1), np.nan_to_num(np.where(np.isnan(at_site), of_fleet, at_site), nan=1)


def _with_earlier_ratios(learnt: Floats, given: Floats, history: Removals) -> Floats:
    """Let a history that is shorter than the one learnt from before move the ratios by only its share."""
    years = history.period.years
    if years >= history.earlier_years:
        return learnt
    moved = given * (learnt / given) ** (2 * years / (years + history.earlier_years))
    return np.where((given == 1) & (moved < NEGLIGIBLE), 1.0, moved)


def _counts(network: Network, history: Removals) -> tuple[Floats, Floats]:
    """Count the removals by item and span, and by site and item. A return cancels the latest removal before it."""
    items = len(network.items)
    spans = len(history.period.starts)
    placed = history.site != NOWHERE
    counts = np.bincount(history.item * spans + history.span, history.quantity, items * spans).reshape(items, spans)
    if (returned := (counts < 0).any(axis=1)).any():
        never_undone = np.minimum.accumulate(counts[returned].cumsum(axis=1)[:, ::-1], axis=1)[:, ::-1]
        counts[returned] = np.diff(np.maximum(never_undone, 0), prepend=0)
    cell = history.site[placed] * items + history.item[placed]
    by_site = np.bincount(cell, history.quantity[placed], network.stock.size).reshape(-1, items)
    return counts.astype(np.float64), np.maximum(by_site, 0).astype(np.float64)


def _covered(network: Network, history: Removals, by_site: Floats, notes: list[str]) -> Flags:
    """Mark the locations that the history covers. An export of one depot says nothing about the others."""
    due = network.field_demand.sum(axis=1)
    is_seen = by_site.any(axis=1)
    if (history.site == NOWHERE).mean() > 0.5 / np.count_nonzero(due) or not due[is_seen].any():
        return np.ones(len(due), bool)
    due = due * by_site.sum() / due[is_seen].sum()
    is_missing = ~is_seen & (due >= TELLING) & (np.count_nonzero(network.field_demand, axis=1) >= _LEAST_KINDS)
    if is_missing.any():
        names = listed([quoted(network.locations[here]) for here in np.flatnonzero(is_missing)], 5)
        words = "so it is taken to cover only the other sites. The rates there follow those elsewhere."
        notes.append(Caution(f"{history.label} has no removals at {names}, {words}"))
    return np.asarray(~is_missing)


def _levels(network: Network, seen: Floats, due: Floats, exposure: Floats, batch: Floats) -> Estimate:
    """Estimate the factor on each item's given rates, or its rate if it has none.

    Items with a similar price, number fitted and size of batch are expected to be off in a similar way.
    """
    level = np.ones(len(seen))
    cv = np.zeros(len(seen))
    is_given = network.field_demand.any(axis=0) & (due > 0)
    log_price = np.log(np.maximum(network.price, network.price[network.price > 0].min(initial=1e15)))
    likeness = np.column_stack([log_price, np.log(network.per_system), np.log(batch)])

    if (chosen := is_given & (network.rate_cv > 0)).any():
        no_traits = np.zeros((chosen.sum(), 0))
        level[chosen], cv[chosen] = factors(seen[chosen], due[chosen], no_traits, np.zeros(0), network.rate_cv[chosen])
    if (chosen := is_given & (network.rate_cv == 0)).any():
        traits = np.column_stack([np.log(due[chosen] / exposure[chosen]), likeness[chosen]])
        level[chosen], cv[chosen] = _by_traits(seen[chosen], due[chosen], traits)
    held = between(level[is_given], np.ones(is_given.sum()), seen[is_given] / due[is_given])
    level[is_given], cv[is_given] = held, np.hypot((cv * level)[is_given], level[is_given] - held) / held
    if (chosen := ~is_given & (due > 0)).any():
        every = due > 0
        usual = float(np.mean(seen[every] / exposure[every]))
        factor, spread = _by_traits(seen[every], usual * exposure[every], likeness[every])
        level[chosen] = usual * factor[chosen[every]]
        cv[chosen] = spread[chosen[every]]
    return Estimate(level, cv)


def _by_traits(seen: Floats, due: Floats, traits: Floats) -> Estimate:
    """Estimate the factors, with a prior that is fitted to the items' traits."""
    leeway = np.array([_LEVEL_LEEWAY, *[_SLOPE_LEEWAY] * traits.shape[1]])
    return factors(seen, due, np.column_stack([np.ones(len(seen)), traits - traits.mean(axis=0)]), leeway)


def _is_wild(seen: Floats, due: Floats, factor: float) -> Flags:
    """Mark the counts that are off by this factor, and by more than chance allows."""
    too_many = (seen >= factor * due) & (pdtrc(np.maximum(seen - 1, 0), due) < _BY_CHANCE) & (seen > 1)
    too_few = (factor * seen <= due) & (pdtr(seen, due) < _BY_CHANCE)
    return np.asarray((due > 0) & (too_many | too_few))


def _warnings(network: Network, history: Removals, counts: Floats, due: Floats) -> list[str]:
    """Warn of signs that the export is not the whole history of this fleet, or was misread."""
    period = history.period
    seen = counts.sum(axis=1)
    signs = []
    if (period.years + history.earlier_years) * DAYS_PER_YEAR < _SHORT_DAYS:
        signs.append(f"{COVERS_ONLY} {period}. If you watched for longer, give the first and last day.")
    if len(silent := np.flatnonzero((seen == 0) & (due >= TELLING))):
        names = listed([quoted(network.items[item]) for item in silent[np.argsort(-due[silent], kind="stable")]], 5)
        signs.append(
            f"has no removals of {counted(len(silent), 'item')} for which the given rates expect {TELLING} or more: "
            f"{names}. If the export leaves them out, refuse their lower rates."
        )
    total = due.sum()
    ratio = seen[due > 0].sum() / max(total, TINY)
    is_wild = _is_wild(seen[due > 0].sum(keepdims=True), due.sum(keepdims=True), WILDLY_OFF)[0]
    if is_wild or (total >= TELLING and not 1 / _FAR_OFF < ratio < _FAR_OFF):
        signs.append(
            f"has {percent(ratio, 0)} of the {number(total, 2)} removals that the given rates expect. Check that "
            "it covers the same systems as the network, over the whole period, and that each row is a removal."
        )
    elif len(
        wild := np.flatnonzero(
            _is_wild(seen / network.demand_vmr, due / network.demand_vmr, _ITEM_FAR_OFF) & (seen > 0)
        )
    ):
        cases = [f"{quoted(network.items[item])} ({number(seen[item])}, not {number(due[item], 2)})" for item in wild]
        signs.append(
            f"has removals that are wildly unlike the given rates for {counted(len(wild), 'item')}: "
            f"{listed(cases, 5)}. Check the rates' units, and which rows count."
        )
    usual = np.median(np.count_nonzero(counts[:, counts.any(axis=0)], axis=0))
    if usual >= TELLING and len(empty := np.flatnonzero(~counts.any(axis=0))):
        signs.append(
            f"has no removals at all for {number(period.lengths[empty].sum())} days, the first from "
            f"{spelt(period.starts[empty[0]])}. If records are missing, the rates are too low and the bursts too high."
        )
    return [Caution(f"{history.label} {sign}") for sign in signs]
