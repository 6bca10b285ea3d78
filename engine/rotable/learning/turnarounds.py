"""Comparing each shop's observed turnaround with the model's, for the same mix of items."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import TINY, Floats
from rotable.base.records import records
from rotable.base.wording import days as in_days
from rotable.base.wording import percent
from rotable.histories.codes import REPAIRED
from rotable.histories.repair_orders import RepairOrders
from rotable.importing.slower_shops import turnaround_warning
from rotable.learning.placing import Placing
from rotable.learning.updates import place_name
from rotable.network.capacity import overloaded_shops
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.network.names import UNKNOWN
from rotable.network.selection import with_shops, without_down_systems

LEAST_ORDERS = 10
"""A shop with fewer dated orders gets no verdict."""
TOLERANCE = 0.25
TOLERANCE_DAYS = 0.5
"""A smaller difference, as a share of the longer time or in days, changes no plan by much."""
_MOST_DRIFT = 2.0
"""A shop that is out by more than this factor is pointed out, even if its queue could have drifted so far."""
_BATCHES = 6
_CAUSES = {
    "slower": "Look for fewer servers or hours than stated, or work that the network lacks. "
    "Or add the missing days as a delay.",
    "no queue": "Without servers nothing queues in the model. Give them, or put the difference in delay_days.",
    "quicker": "Look for more servers or hours than stated, overtime, or several people booking to one job.",
    "overloaded": "Check the servers and hours_per_week, and whether there is overtime or a contractor.",
}
COLUMNS = [
    *("shop", "location", "servers", "orders", "observed_days", "half_width", "model_days_before", "model_days"),
    *("queue_days", "parts_days", "offered_load", "verdict"),
]


class _Times(NamedTuple):
    """The model's days by location and item. They are NaN where nothing is repaired, and infinite in an overloaded
    shop.
    """

    total: Floats
    queue: Floats
    parts: Floats


MissingDays = dict[str, dict[str, float]]
"""By shop and location: how much longer the observed turnaround is than the model's."""


def turnarounds(
    before: Network, after: Network, orders: RepairOrders, placing: Placing
) -> tuple[pd.DataFrame, MissingDays]:
    """Compare each shop's observed turnaround with the model's. Also give the days that the slower ones lack."""
    missing: MissingDays = {}
    is_timed = (orders.outcome == REPAIRED) & ~np.isnan(orders.turnaround)
    if not is_timed.any():
        return pd.DataFrame(columns=COLUMNS), missing
    old = _times(before)
    new = _times(after)
    point = (placing.location, placing.item)
    names = np.array([*after.shop_names, ""], object)
    shop = after.shop[point]
    named = np.array([*orders.shop_names, "", ""], object)[placing.shop]  # EMPTY and UNKNOWN pick the last two
    # An order counts where the network has that shop do it. One at an unknown shop may be a contractor's.
    is_elsewhere = (named != names[shop]) & ((placing.shop >= 0) | (placing.shop == UNKNOWN) & (orders.shop >= 0).any())
    parts = pd.DataFrame(
        {
            "name": names[shop],
            "shop": shop,
            "own_place": np.where((placing.share == 1) & (shop != NO_SHOP), placing.location, -1),
            "location": placing.location,
            "lot": placing.lot,
            "orders": placing.summed(is_timed.astype(np.float64)),
            "model_days_before": old.total[point],
            "model_days": new.total[point],
            "queue_days": new.queue[point],
            "parts_days": new.parts[point],
        }
    )[~is_elsewhere & ~np.isnan(new.total[point])].query("orders > 0")
    timed = pd.DataFrame({"lot": placing.lot_of_order, "day": orders.day_in, "days": orders.turnaround})[is_timed]
    by_lot = timed.groupby("lot").indices
    rows: list[dict[str, Any]] = []
    for (name, _), group in parts.groupby(["name", "own_place"]):
        own = timed.iloc[np.concatenate([by_lot[lot] for lot in group["lot"].unique()])]
        days = own["days"].to_numpy()[np.argsort(own["day"].to_numpy(), kind="stable")]
        shops = group["shop"].unique()
        row = {
            "shop": name or None,
            "location": place_name(after, sorted(group["location"].unique())),
            "servers": after.shops[shops[0]].servers if name else None,
            "orders": len(days),
            "observed_days": days.mean(),
            "half_width": _half_width(days),
            "offered_load": after.utilisation[shops].mean() if name and after.can_queue[shops].all() else np.nan,
        }
        for column in ("model_days_before", "model_days", "queue_days", "parts_days"):
            known = group.dropna(subset=column)
            row[column] = np.average(known[column], weights=known["orders"]) if len(known) else np.nan
        # With no shop the time was learnt from these very dates, so agreement would prove nothing.
        rows.append(row | {"verdict": _verdict(row) if name else "no shop"})
        if rows[-1]["verdict"] == "slower":
            places = [after.locations[here] for here in group["location"].unique()]
            lacking = float(f"{rows[-1]['observed_days'] - rows[-1]['model_days']:.3g}")
            missing.setdefault(str(name), {}).update(dict.fromkeys(places, lacking))
    table = pd.DataFrame(rows, columns=COLUMNS).replace(np.inf, np.nan).astype({"servers": "Int64"})
    return table.sort_values("orders", ascending=False, kind="stable", ignore_index=True), missing


def disagreements(shops: pd.DataFrame, verdicts: tuple[str, ...]) -> list[str]:
    """Warn of the shops with these verdicts. Shops that share their likeliest causes share a warning."""
    return [turnaround_warning(list(each), cause) for cause, each in findings(shops, verdicts).items()]


def findings(shops: pd.DataFrame, verdicts: tuple[str, ...]) -> dict[str, dict[str, str]]:
    """Give the shops with these verdicts, by their likeliest cause and then by the finding in words."""
    by_cause: dict[str, dict[str, str]] = {}
    for shop in records(shops[shops["verdict"].isin(verdicts)]):
        cause = _CAUSES["no queue" if shop["verdict"] == "slower" and shop["servers"] is None else shop["verdict"]]
        if shop["verdict"] == "overloaded":
            model = f"the model has it overloaded, at {percent(shop['offered_load'], 0)}"
        else:
            model = f"the model gives {in_days(shop['model_days'])}"
        words = f"{shop['shop']} at {shop['location']} takes {in_days(shop['observed_days'])}, where {model}"
        by_cause.setdefault(cause, {})[words] = shop["shop"]
    return by_cause


def _half_width(days: Floats) -> float:
    """Give the half-width of the mean's 95% interval. It uses batch means, since waits are correlated."""
    if len(days) < LEAST_ORDERS:
        return np.nan
    means = [batch.mean() for batch in np.array_split(days, _BATCHES)]
    return float(stdtrit(_BATCHES - 1, 0.975) * np.std(means, ddof=1) / np.sqrt(_BATCHES))


def _verdict(shop: Mapping[str, Any]) -> str:
    """Decide whether a shop agrees with the model, allowing for chance and for differences too small to matter."""
    observed = shop["observed_days"] + 1e-9
    model = shop["model_days"] + 1e-9
    if np.isinf(model):
        return "overloaded"
    if shop["orders"] < LEAST_ORDERS:
        return "too few orders"
    # A busy shop's queue drifts for longer than a batch. This is the M/M/1 queue's interval in heavy traffic.
    spare = max(1 - np.nan_to_num(shop["offered_load"]), 0.01)
    drift = min(4 / (spare * np.sqrt(shop["orders"])) * shop["queue_days"] / model, np.log(_MOST_DRIFT))
    # On a logarithmic scale, as a queue's mean strays further upwards than downwards.
    by_chance = abs(np.log(model / observed)) <= max(shop["half_width"] / observed, drift)
    if by_chance or abs(observed - model) <= max(TOLERANCE * max(observed, model), TOLERANCE_DAYS):
        return "agrees"
    return "slower" if observed > model else "quicker"


def _times(network: Network) -> _Times:
    """Give the model's times for the shops' own jobs. An overloaded shop is evaluated without its queue."""
    # A network with no stock at all has not been given its stock. It would wait for every part, and hardly run.
    has_stock = bool(network.stock.any())
    network = network if has_stock else without_down_systems(network)
    overloaded = overloaded_shops(network).tolist()
    times = _Times(*np.full((3, *network.stock.shape), np.nan))
    try:
        model = evaluate(with_shops(network, {shop: replace(network.shops[shop], servers=None) for shop in overloaded}))
    except NetworkError:
        return times
    points = model.points
    here = pd.Index(network.locations).get_indexer(pd.Index(points["location"]))
    item = pd.Index(network.items).get_indexer(pd.Index(points["item"]))
    arriving = np.zeros(network.stock.shape)
    arriving[here, item] = points["demand_per_year"].to_numpy() * network.repair_share[here, item] / DAYS_PER_YEAR
    share_out = (
        model.shops["overflow_jobs"].to_numpy() / DAYS_PER_YEAR / np.maximum(network.sum_by_shop(arriving), TINY)
    )
    sent_out = arriving * network.of_shop(share_out, 0.0)
    at_contractor = sent_out * network.of_shop([shop.overflow_days or 0.0 for shop in network.shops], 0.0)
    jobs = np.where(arriving > sent_out, arriving - sent_out, np.nan)[here, item]
    times.queue[here, item] = points["queueing"] / jobs
    times.parts[here, item] = points["waiting_for_parts"] / jobs * has_stock
    times.queue[np.isin(network.shop, overloaded) & ~np.isnan(times.queue)] = np.inf
    in_repair = points["in_repair"] - at_contractor[here, item]
    times.total[here, item] = in_repair / jobs + (times.queue + times.parts)[here, item]
    return times
