"""Tracing the network's downtime back to what causes it: queues, repair times, lead times and transport."""

from typing import Literal

import numpy as np
import pandas as pd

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


def downtime_by_cause(evaluation: Evaluation) -> dict[Cause, float]:
    """Give the share of the downtime that each cause has. They add up to 1, unless there is no downtime.

    Repair times include fixed delays and the time at a contractor. Lead times are those of suppliers outside the
    network, and transport is between its own locations.
    """
    pipelines = evaluation.pipelines
    per_unit = _downtime_per_unit(evaluation)
    is_bought = evaluation.network.supplier[evaluation.model.location] < 0
    return {
        "queues": float(per_unit @ pipelines.waiting),
        "repair times": float(per_unit @ (pipelines.in_service + pipelines.in_delay + pipelines.at_contractor)),
        "lead times": float(per_unit @ np.where(is_bought, pipelines.in_transit, 0.0)),
        "transport": float(per_unit @ np.where(is_bought, 0.0, pipelines.in_transit)),
    }


def _downtime_per_unit(evaluation: Evaluation) -> Floats:
    """Give the share of the downtime that one unit in each point's pipeline causes.

    A stock point's downtime is divided as its pipeline is. The part that waits for another point is passed on to that.
    """
    network = evaluation.network
    state = evaluation.state
    pipeline = np.maximum(state["mean"], TINY)
    waited_for = evaluation.pipelines.graph.inputs.T
    passed_on = evaluation.downtime
    caused = np.zeros(len(state))
    for _ in range(network.echelon.max() + network.indenture.max()):  # each link goes one step up or one step down
        caused += passed_on
        passed_on = waited_for @ (passed_on / pipeline) * state["backorders"]
    return np.asarray(caused / pipeline)
