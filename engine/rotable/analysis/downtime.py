"""Tracing the network's downtime back to the queues that cause it."""

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.arrays import TINY


def downtime_by_shop(evaluation: Evaluation) -> pd.DataFrame:
    """Give the `share` of the downtime that each shop's queue causes, largest first (eq. S.10).

    A stock point's downtime is divided as its pipeline is. The part that waits for another point is passed on to that.
    """
    model = evaluation.model
    network = evaluation.network
    state = evaluation.state
    pipeline = np.maximum(state["mean"], TINY)
    waited_for = evaluation.pipelines.graph.inputs.T
    passed_on = evaluation.downtime
    caused = np.zeros(len(state))
    for _ in range(network.echelon.max() + network.indenture.max()):  # each link goes one step up or one step down
        caused += passed_on
        passed_on = waited_for @ (passed_on / pipeline) * state["backorders"]
    in_queue = np.zeros(model.point.shape)
    in_queue[model.location, model.item] = caused * evaluation.pipelines.waiting / pipeline
    shares = evaluation.shops[["location", "shop"]].assign(share=network.sum_by_shop(in_queue))
    return shares.sort_values("share", ascending=False, kind="stable", ignore_index=True)
