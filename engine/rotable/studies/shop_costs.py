"""What each shop costs a year: its servers, its overtime and its contractor."""

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.network.shop import Shop

COSTS = ["servers_cost", "overtime_cost", "overflow_cost"]


def shop_costs(evaluation: Evaluation) -> pd.DataFrame:
    """Return the evaluation's `shops` with their hours, rules and yearly costs. A cost is NaN if no price is given."""
    network = evaluation.network
    table = evaluation.shops

    def given(column: str) -> pd.Series:
        return pd.Series([getattr(shop, column) for shop in network.shops], dtype=float)

    def cost(hours: pd.Series, jobs: pd.Series, price: str) -> pd.Series:
        costs = pd.Series(list(map(Shop.flexible_cost, network.shops, hours, jobs)), dtype=float)
        return costs.mask((hours + jobs > 0) & given(price).isna())

    none = pd.Series(0.0, index=table.index)
    wages = network.servers * network.yearly_cost_per_server
    return table.assign(
        hours_per_week=given("hours_per_week"),
        servers_cost=np.where(np.isnan(network.server_cost) & network.can_queue & (wages == 0), np.nan, wages),
        overtime_share=given("overtime_share"),
        overtime_after=given("overtime_after").where(given("overtime_share") > 0),
        overtime_cost=cost(table["overtime_hours"], none, "overtime_cost"),
        overflow_after=given("overflow_after"),
        overflow_days=given("overflow_days").where(given("overflow_after").notna()),
        overflow_cost=cost(none, table["overflow_jobs"], "overflow_cost"),
    )


def costs_by_shop_name(evaluation: Evaluation) -> pd.DataFrame:
    """Sum the costs over the shops that have servers and the same name and hours, the most expensive first.

    The column `places` counts the shops in each sum.
    """
    groups = shop_costs(evaluation)[evaluation.network.can_queue].groupby(["shop", "hours_per_week"], sort=False)
    totals = groups[["servers", "overtime_hours", "overflow_jobs", *COSTS]].sum(min_count=1)
    totals = totals.assign(location=groups["location"].first(), places=groups.size(), total=totals[COSTS].sum(axis=1))
    return totals.reset_index().sort_values("total", ascending=False, kind="stable", ignore_index=True)
