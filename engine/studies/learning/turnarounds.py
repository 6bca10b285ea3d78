"""Each shop's observed turnaround beside the model's, for the same mix of items."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rotable.analysis.evaluation import evaluate
from rotable.base.arrays import Floats
from rotable.base.records import records
from rotable.base.wording import days as in_days
from rotable.base.wording import percent
from rotable.files.formats.notes import Caution
from rotable.files.histories.repair_orders import REPAIRED, RepairOrders
from rotable.network.capacity import overloaded_shops
from rotable.network.errors import NetworkError
from rotable.network.model import DAYS_PER_YEAR, NO_SHOP, Network
from rotable.network.names import UNKNOWN
from rotable.network.selection import with_shops
from rotable.studies.learning.placing import Placing
from rotable.studies.learning.updates import place_name

LEAST_ORDERS = 10
TOLERANCE, TOLERANCE_DAYS = 0.25, 0.5
"""A smaller difference, as a share of the longer time or in days, changes no plan by much."""
_BATCHES = 6
COLUMNS = [
    *("shop", "location", "servers", "orders", "observed_days", "half_width", "model_days_before", "model_days"),
    *("queue_days", "parts_days", "offered_load", "verdict"),
]


class _Times(NamedTuple):
    """L x J, in days. NaN where the model repairs nothing, and infinite in a shop that is overloaded."""

    total: Floats
    queue: Floats
    parts: Floats


def turnarounds(before: Network, after: Network, orders: RepairOrders, placing: Placing) -> pd.DataFrame:
    is_timed = (orders.outcome == REPAIRED) & ~np.isnan(orders.turnaround)
    if not is_timed.any():
        return pd.DataFrame(columns=COLUMNS)
    old, new, point = _times(before), _times(after), (placing.location, placing.item)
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
    by_lot, rows = timed.groupby("lot").indices, []
    for (name, _), group in parts.groupby(["name", "own_place"]):
        own = timed.iloc[np.concatenate([by_lot[lot] for lot in group["lot"].unique()])]
        days, shops = own["days"].to_numpy()[np.argsort(own["day"].to_numpy(), kind="stable")], group["shop"].unique()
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
        rows.append(row | {"verdict": _verdict(days, row["half_width"], row["model_days"])})
    table = pd.DataFrame(rows, columns=COLUMNS).replace(np.inf, np.nan).astype({"servers": "Int64"})
    return table.sort_values("orders", ascending=False, kind="stable", ignore_index=True)


def disagreements(shops: pd.DataFrame) -> list[str]:
    """Each with its likeliest causes."""
    notes: list[str] = []
    for shop in records(shops[shops["verdict"].isin(["slower", "quicker", "overloaded"])]):
        name, observed = shop["shop"] or "Repair without a shop", in_days(shop["observed_days"])
        seen = f"{name} at {shop['location']} turns a unit round in {observed}"
        if shop["verdict"] == "overloaded":
            problem = (
                f"but the model disagrees: it offers the shop {percent(shop['offered_load'], 0)} of what it can do."
            )
            cause = "Check its servers and hours_per_week, and whether it works overtime or sends work out."
        else:
            problem = f"but the model disagrees: it gives {in_days(shop['model_days'])}."
            if shop["verdict"] == "quicker":
                cause = "Look for more servers or hours than stated, overtime, or several people booking to one job."
            elif shop["offered_load"] is None:
                cause = "It has no queue in the model. Give its servers, or put the difference in delay_days."
            else:
                cause = (
                    "Look for fewer servers or hours than stated, work that the network lacks, or a missing delay_days."
                )
        notes.append(Caution(f"{seen}, {problem} {cause}"))
    return notes


def _half_width(days: Floats) -> float:
    """Of the 95% interval, from batches in order of time, since each job waits much as the one before it did."""
    if len(days) < LEAST_ORDERS:
        return np.nan
    means = [batch.mean() for batch in np.array_split(days, _BATCHES)]
    return float(stdtrit(_BATCHES - 1, 0.975) * np.std(means, ddof=1) / np.sqrt(_BATCHES))


def _verdict(days: Floats, half_width: float, model: float) -> str:
    if np.isinf(model):
        return "overloaded"
    if len(days) < LEAST_ORDERS:
        return "too few orders"
    observed = float(days.mean())
    # The interval is taken on a logarithmic scale, as a queue's mean strays further upwards than downwards.
    by_chance = abs(np.log((model + 1e-9) / (observed + 1e-9))) <= half_width / (observed + 1e-9)
    if by_chance or abs(observed - model) <= max(TOLERANCE * max(observed, model), TOLERANCE_DAYS):
        return "agrees"
    return "slower" if observed > model else "quicker"


def _times(network: Network) -> _Times:
    """The other shops are judged as if an overloaded one had no queue."""
    overloaded = overloaded_shops(network).tolist()
    times = _Times(*np.full((3, *network.stock.shape), np.nan))
    try:
        eased = with_shops(network, {shop: replace(network.shops[shop], servers=None) for shop in overloaded})
        points = evaluate(eased).points
    except NetworkError:
        return times
    here = pd.Index(network.locations).get_indexer(pd.Index(points["location"]))
    item = pd.Index(network.items).get_indexer(pd.Index(points["item"]))
    jobs = points["demand_per_year"].to_numpy() * network.repair_share[here, item] / DAYS_PER_YEAR
    jobs = np.where(jobs > 0, jobs, np.nan)
    times.queue[here, item] = points["queueing"] / jobs
    # A network with no stock at all has not been given its stock, and would wait for every part.
    times.parts[here, item] = points["waiting_for_parts"] / jobs * bool(network.stock.any())
    times.queue[np.isin(network.shop, overloaded) & ~np.isnan(times.queue)] = np.inf
    times.total[here, item] = points["in_repair"] / jobs + (times.queue + times.parts)[here, item]
    return times
