"""Tracing the network's downtime back to what causes it: queues, repair times, lead times and transport."""

from typing import Literal, cast

import numpy as np
import pandas as pd
from scipy import sparse

from rotable.analysis.evaluation import Evaluation
from rotable.base.arrays import TINY, Floats

Cause = Literal["queues", "repair times", "lead times", "transport"]


def downtime_by_shop(evaluation: Evaluation) -> pd.DataFrame:
    """Give the `share` of the downtime that each shop's queue causes, largest first (eq. S.10)."""
    model = evaluation.model
    in_queue = np.zeros(model.point.shape)
    in_queue[model.location, model.item] = _downtime_per_unit(evaluation) * evaluation.pipelines.waiting
    shares = evaluation.shops[["location", "shop"]].assign(share=evaluation.network.sum_by_shop(in_queue))
    return shares.sort_values("share", ascending=False, kind="stable", ignore_index=True)


def downtime_by_fleet(evaluation: Evaluation) -> pd.DataFrame:
    """Give each fleet's `share` of the network's downtime, in the order of `Evaluation.sites`."""
    share = evaluation.downtime_by_site.sum(axis=0)[np.argsort(evaluation.model.fleets)]
    return evaluation.sites[["location", "system_type", "systems", "availability"]].assign(share=share)


def downtime_by_fleet_and_shop(evaluation: Evaluation) -> pd.DataFrame:
    """Give the downtime that each shop's queue causes each fleet, largest first. Pairs with none are left out.

    `location` and `system_type` name the fleet, and `shop_location` and `shop` name the shop. `share` is of the whole
    network's downtime, so that it adds up to `downtime_by_shop`. `share_of_fleet` is of the fleet's own downtime.
    """
    model = evaluation.model
    network = evaluation.network
    waiting = evaluation.pipelines.waiting
    queued = np.flatnonzero(waiting > 0)
    entries = (waiting[queued], (model.on_points(network.shop)[queued], queued))
    in_queue = sparse.csr_array(entries, shape=(len(network.shops), len(waiting)))
    caused = sparse.coo_array(in_queue @ _downtime_per_unit_by_site(evaluation))
    caused.sum_duplicates()
    fleets = evaluation.sites.iloc[model.fleets[caused.col]]
    shops = evaluation.shops.iloc[caused.row]
    table = pd.DataFrame(
        {
            "location": fleets["location"].to_numpy(),
            "system_type": fleets["system_type"].to_numpy(),
            "shop_location": shops["location"].to_numpy(),
            "shop": shops["shop"].to_numpy(),
            "share": caused.data,
            "share_of_fleet": caused.data / np.maximum(evaluation.downtime_by_site.sum(axis=0)[caused.col], TINY),
        }
    )
    return table[table["share"] > 0].sort_values("share", ascending=False, kind="stable", ignore_index=True)


def downtime_by_cause(evaluation: Evaluation) -> dict[Cause, float]:
    """Give the share of the downtime that each cause has. They add up to 1, unless there is no downtime.

    Repair times include fixed delays and the time at a contractor. Lead times are those of suppliers outside the
    network, and transport is between its own locations. That includes the units that a pool lends.
    """
    pipelines = evaluation.pipelines
    per_unit = _downtime_per_unit(evaluation)
    is_bought = evaluation.network.supplier[evaluation.model.location] < 0
    lent = float(evaluation.downtime @ _share_travelling(evaluation))
    return {
        "queues": float(per_unit @ pipelines.waiting),
        "repair times": float(per_unit @ (pipelines.in_service + pipelines.in_delay + pipelines.at_contractor)),
        "lead times": float(per_unit @ np.where(is_bought, pipelines.in_transit, 0.0)),
        "transport": float(per_unit @ np.where(is_bought, 0.0, pipelines.in_transit)) + lent,
    }


def _share_travelling(evaluation: Evaluation) -> Floats:
    """Give the share of each point's backorders that are lent units on their way to it."""
    pipelines = evaluation.pipelines
    return np.asarray(np.minimum(pipelines.travelling / np.maximum(pipelines.state["backorders"], TINY), 1.0))


def _downtime_per_unit(evaluation: Evaluation) -> Floats:
    """Give the share of the downtime that one unit in each point's pipeline causes."""
    return np.asarray(_traced(evaluation, evaluation.downtime))


def _downtime_per_unit_by_site(evaluation: Evaluation) -> sparse.csr_array:
    """Give `_downtime_per_unit` by point and site."""
    return sparse.csr_array(_traced(evaluation, evaluation.downtime_by_site))


def _traced(evaluation: Evaluation, downtime: Floats | sparse.csr_array) -> Floats | sparse.csr_array:
    """Trace downtime, whose first axis is by point, to the units in the pipelines.

    A stock point's downtime is divided as its pipeline is. The part that waits for another point is passed on to that.
    """
    network = evaluation.network
    state = evaluation.state
    per_unit = sparse.diags_array(1 / np.maximum(state["mean"], TINY))
    to_sources = sparse.diags_array(state["backorders"]) @ evaluation.pipelines.graph.inputs.T @ per_unit
    caused = passed_on = sparse.diags_array(1 - _share_travelling(evaluation)) @ downtime
    for _ in range(network.echelon.max() + network.indenture.max() - 1):  # each link goes one step up or one step down
        passed_on = to_sources @ passed_on
        caused = caused + passed_on
    return cast("Floats | sparse.csr_array", per_unit @ caused)
