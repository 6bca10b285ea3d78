"""What the pools of an evaluated network hold and ship, item by item."""

import numpy as np
import pandas as pd

from rotable.analysis.backorders import backorders
from rotable.analysis.model import Model
from rotable.base.arrays import TINY, Floats, Ints

_COLUMNS = {
    "pool": object,
    "item": object,
    "price": float,
    "sites": np.int64,
    "stock": np.int64,
    "held_at": object,
    "is_held_once": bool,
    "lateral_shipments": float,
    "lateral_cost": float,
}


def _pools_of(model: Model) -> list[slice]:
    """Give the span of points that share each item in each pool."""
    points = model.graph.points
    firsts = np.flatnonzero((points["pool_size"] > 0) & (points["pool_place"] == 0))
    return [slice(first, first + points["pool_size"][first]) for first in firsts]


def pooled_items_table(model: Model, stock: Ints) -> pd.DataFrame:
    """Give the table that `Evaluation.pooled_items` describes, for a stock by point."""
    network = model.network
    shipments = model.lateral_shipments(stock)
    costs = shipments * np.nan_to_num(network.lateral_cost)[model.location]
    rows = []
    for span in _pools_of(model):
        sites = model.location[span]
        item = model.item[span.start]
        units = int(stock[span].sum())
        held = [(network.locations[here], count) for here, count in sorted(zip(sites, stock[span], strict=True))]
        held_at = ", ".join(name if count == 1 else f"{name} ({count})" for name, count in held if count)
        names = (network.pool[sites[0]], network.items[item])
        yearly = (shipments[span].sum(), costs[span].sum())
        rows.append((*names, network.price[item], len(sites), units, held_at, units == 1, *yearly))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.sort_values(["pool", "price", "item"], ascending=[True, False, True], ignore_index=True)


def on_pooled_shelves(model: Model, stock: Ints) -> Floats:
    """Give, by point, the mean units on the shelf of a member of a pool. It is NaN at the other points.

    The pool's total follows from its pipeline. It is divided as the units are that each site's own orders leave it.
    """
    pipelines = model.pipelines(stock)
    state = pipelines.state
    on_shelf = np.full(len(state), np.nan)
    left = state["stock"] - state["mean"]
    waiting = model.figures(stock).backorders - pipelines.travelling
    for span in _pools_of(model):
        alone = [backorders(here["mean"], here["excess"], here["stock"]).expected for here in state[span]]
        own = np.maximum(left[span] + alone, 0.0)
        on_shelf[span] = (left + waiting)[span].sum() * own / max(own.sum(), TINY)
    return on_shelf
