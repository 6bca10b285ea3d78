"""Turning what was learnt into updates, and into tables of each figure before and after."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rotable.base.arrays import TINY, Floats, Records
from rotable.histories.removals import fitted, installed_units
from rotable.histories.repair_orders import RepairOrders
from rotable.learning.rates import Rates
from rotable.learning.updates import RATE, Update, place_name
from rotable.network.model import Network

CHANGE_COLUMNS = ["item", "description", "location", "figure", "before", "observed", "after", "evidence"]


def rate_updates(network: Network, rates: Rates) -> Iterator[Update]:
    """Give an update for each failure rate, variance-to-mean ratio and uncertainty that changes."""
    units = fitted(network) * installed_units(network)
    exposure = rates.exposure.sum(axis=0)
    before = _fleet_mean(network.failures_per_year, units)
    after = _fleet_mean(rates.failures_per_year, units)
    is_changed = ((rates.failures_per_year != network.failures_per_year) & (units > 0)).any(axis=0)
    for item in np.flatnonzero(exposure).tolist():
        seen = float(rates.removals[item])
        sites = np.flatnonzero(units[:, item])
        if is_changed[item]:
            figures = float(before[item]), seen / float(exposure[item]), float(f"{after[item]:.4g}")
            yield Update(item, RATE, *figures, seen, sites.tolist(), rates.failures_per_year[sites, item].tolist())
        for figure, observed in (("demand_vmr", float(rates.observed_vmr[item])), ("rate_cv", None)):
            if (old := float(getattr(network, figure)[item])) != (new := float(getattr(rates, figure)[item])):
                yield Update(item, figure, old, observed, new, seen)


def change_table(network: Network, updates: Sequence[Update]) -> pd.DataFrame:
    """Make the table `Learning.changes`, with a row for each update."""

    def where(update: Update) -> str | None:
        if update.figure == RATE:
            return "by site" if len(set(update.values)) > 1 else None
        return place_name(network, update.locations) if update.locations else None

    rows = [
        (
            *(network.items[each.item], network.item_descriptions[each.item], where(each), each.figure),
            *(each.before, each.observed, each.after, each.evidence),
        )
        for each in updates
    ]
    return pd.DataFrame(rows, columns=CHANGE_COLUMNS)


def item_table(before: Network, after: Network, rates: Rates | None, orders: RepairOrders | None) -> pd.DataFrame:
    """Make the table `Learning.items`, with each item's evidence and its figures before and after."""
    count = len(before.items)
    exposure = rates.exposure.sum(axis=0) if rates else np.zeros(count)
    removals = rates.removals if rates else np.full(count, np.nan)
    columns: dict[str, Any] = {
        "item": before.items,
        "description": before.item_descriptions,
        "removals": removals,
        "unit_years": np.where(exposure > 0, exposure, np.nan),
        "observed_per_year": _ratio(removals, exposure),
        "orders": np.bincount(orders.item, minlength=count) if orders else np.full(count, np.nan),
    }
    units = fitted(before) * installed_units(before)
    old = item_figures(before, units)
    new = item_figures(after, units)
    for figure in old:
        columns |= {f"{figure}_before": old[figure], f"{figure}_after": new[figure]}
    return pd.DataFrame(columns)


def site_table(before: Network, after: Network, rates: Rates | None) -> pd.DataFrame:
    """Make the table `Learning.sites`, for the items whose rates the history shows to differ by site."""
    differs = rates.differs_by_site if rates else np.zeros(len(before.items), bool)
    item, here = np.nonzero((fitted(before) & differs).T)
    return pd.DataFrame(
        {
            "item": np.array(before.items, object)[item],
            "location": np.array(before.locations, object)[here],
            "removals": rates.by_site[here, item] if rates else [],
            f"{RATE}_before": before.failures_per_year[here, item],
            f"{RATE}_after": after.failures_per_year[here, item],
        }
    )


def item_figures(network: Network, units: Records | None = None) -> dict[str, Any]:
    """Give each item's main figures. Those of repairs are at the location that repairs most of the item.

    `units` weighs the sites' failure rates. By default it is the units that are installed there.
    """
    units = fitted(network) * installed_units(network) if units is None else units
    repairs = network.demand * network.repair_share
    main = (repairs + 1e-12 * network.repair_share).argmax(axis=0), np.arange(len(network.items))
    is_repaired = network.repair_share[main] > 0
    scrapped = (network.demand - repairs)[network.supplier < 0].sum(axis=0)
    return {
        RATE: _fleet_mean(network.failures_per_year, units),
        "demand_vmr": network.demand_vmr,
        "rate_cv": network.rate_cv,
        "repair_hours": np.where(is_repaired, (network.repair_days * network.repair_hours_per_day)[main], np.nan),
        "repair_cv": np.where(is_repaired, network.repair_cv[main], np.nan),
        "repair_share": network.repair_share[main],
        "scrap_share": _ratio(scrapped, scrapped + repairs.sum(axis=0)),
        "shop": np.array([*network.shop_names, None], object)[network.shop[main]],
    }


def _fleet_mean(rates: Floats, units: Records) -> Floats:
    """Average each item's rates over the sites, weighted by `units`."""
    return np.asarray((rates * units).sum(axis=0) / np.maximum(units.sum(axis=0), TINY))


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))
