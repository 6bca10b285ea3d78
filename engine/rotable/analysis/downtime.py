"""Tracing downtime back to the queues behind it."""

import numpy as np
import pandas as pd

from rotable.analysis.evaluation import Evaluation
from rotable.base.arrays import TINY


def downtime_by_shop(evaluation: Evaluation) -> pd.DataFrame:
    """The share of the downtime that each shop's queue causes, largest first.

    A point's downtime is split as its pipeline is, and what it spends waiting for another point is passed on to that.
    """
    model = evaluation.model
    state = evaluation.state
    pipeline = np.maximum(state["mean"], TINY)
    waited_for = evaluation.pipelines.graph.inputs.T
    passed_on = evaluation.downtime
    blame = np.zeros(len(state))
    while passed_on.any():
        blame += passed_on
        passed_on = waited_for @ (passed_on / pipeline) * state["backorders"]
    in_queue = np.zeros(model.point.shape)
    in_queue[model.location, model.item] = blame * evaluation.pipelines.waiting / pipeline
    shares = evaluation.shops[["location", "shop"]].assign(share=evaluation.network.sum_by_shop(in_queue))
    return shares.sort_values("share", ascending=False, kind="stable", ignore_index=True)
