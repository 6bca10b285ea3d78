"""Why a plan holds so many of an item at each location."""

import numpy as np
import pandas as pd

from rotable.analysis.pool_tables import on_pooled_shelves
from rotable.analysis.service import SERVICES
from rotable.base.arrays import Floats, Ints
from rotable.base.progress import Progress, cancellable, silent
from rotable.network.errors import NetworkError, quoted
from rotable.network.selection import items_meant, locations_meant
from rotable.planning.costs import spending_between
from rotable.planning.goal import Plan
from rotable.planning.trials import try_one

_OUTCOMES = (*(service.key for service in SERVICES), "cash")
_CHANGES = {"one_more": 1, "one_fewer": -1}
_PIPELINE = ("queueing", "in_repair", "waiting_for_parts", "in_transit", "waiting_for_supplier")


@cancellable
def explain(plan: Plan, item: str, progress: Progress = silent, location: str | None = None) -> pd.DataFrame:
    """Show why a plan holds as many of an item as it does, and what one more or one fewer would change.

    Parameters
    ----------
    plan : Plan
        The plan to explain.
    item : str
        The item's name.
    progress : callable, optional
        Called with the share done and the current step. It may raise `Cancelled`.
    location : str, optional
        A location or a group. Only its rows are worked out, which is quicker in a network with many locations.

    Returns
    -------
    pandas.DataFrame
        One row for each location that has demand for the item or holds some in the plan, with these columns:

        - `location`, the planned `stock`, `stock_today`, and whether `SetStock` has `fixed` the stock.
        - `demand_per_year`, and the `fill_rate` and mean `backorders` there.
        - Where the units are on average: `on_shelf`, or in the pipeline. `pipeline_mean` is the sum of `queueing`,
          `in_repair`, `waiting_for_parts`, `in_transit` and `waiting_for_supplier`.
        - `lateral_shipments`: the units that other sites of its pool send there in a year.
        - `availability_one_more` and `availability_one_fewer`: the whole network's availability with one unit more or
          fewer there, and all other stock as planned. The same pairs exist for `fill_rate`, `wait_hours` and the plan's
          `cash`. They ignore the stock bounds. The columns for one fewer are NaN at a stock of 0.

    Raises
    ------
    NetworkError
        If the network has no such item or location.

    Examples
    --------
    >>> import rotable
    >>> plan = rotable.optimise(rotable.load("five-bases"), budget=6, method="metric")
    >>> why = rotable.explain(plan, plan.network.items[0])
    >>> why["stock"].tolist()
    [1, 1, 1, 1, 1, 1]
    >>> bool((why["availability_one_fewer"] < plan.availability).all())
    True
    """
    if not isinstance(item, str):
        raise NetworkError(f"The item is {quoted(item)}, but it must be an item's name, as text.")
    network = plan.network
    number = int(items_meant(network, [item]).argmax())
    points = plan.points
    asked = np.array(network.locations, dtype=object)[locations_meant(network, location)]
    points = points[(points["item"] == item) & points["location"].isin(asked)].reset_index(drop=True)
    places = [network.locations.index(name) for name in points["location"]]

    table = points[["location", "stock"]].copy()
    table["stock_today"] = plan.today.stock[places, number]
    table["fixed"] = network.is_fixed[places, number]
    for column in ("demand_per_year", "fill_rate", "backorders"):
        table[column] = points[column]
    table["on_shelf"] = (points["stock"] - points["pipeline_mean"] + points["backorders"]).clip(0, points["stock"])
    is_pooled = network.is_pooled[places, number]
    if is_pooled.any():
        model = plan.model
        in_pool = on_pooled_shelves(model, model.on_points(network.stock))[model.point[places, number]]
        table["on_shelf"] = np.where(is_pooled, in_pool.clip(0, table["stock"]), table["on_shelf"])
    for column in ("pipeline_mean", *_PIPELINE, "lateral_shipments"):
        table[column] = points[column]

    outcomes = np.full((len(_OUTCOMES), len(_CHANGES), len(places)), np.nan)
    for row, here in enumerate(places):
        progress(row / len(places), "Trying one more and one fewer")
        for change, units in enumerate(_CHANGES.values()):
            stock = network.stock.copy()
            stock[here, number] += units
            if stock[here, number] >= 0:
                outcomes[:, change, row] = _outcomes(plan, stock)
    for name, by_change in zip(_OUTCOMES, outcomes, strict=True):
        for suffix, values in zip(_CHANGES, by_change, strict=True):
            table[f"{name}_{suffix}"] = values
    return table


def _outcomes(plan: Plan, stock: Ints) -> Floats:
    """Give the `_OUTCOMES` of another stock. The measures of service are NaN if it cannot be evaluated."""
    model = plan.model
    totals = try_one(model, model.on_points(stock))
    measures = [np.nan if totals is None else service.of(totals, model.site_weight) for service in SERVICES]
    return np.array([*measures, spending_between(plan.today, stock).cash])
