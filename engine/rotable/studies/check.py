"""A simulation of a stock, beside what each method predicts for it."""

from dataclasses import dataclass

import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.methods import MethodName, methods_for
from rotable.base.lazy import cached_table
from rotable.base.progress import Progress, part_of, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.simulation.results import Simulation
from rotable.simulation.simulate import simulate


@dataclass(frozen=True)
class Check:
    """A simulation of a network, with the predictions to compare it with."""

    simulation: Simulation
    predictions: dict[MethodName, Evaluation]
    """The evaluation by each method. A method that refuses the network is left out."""

    def error(self, method: MethodName = "finite") -> float:
        """Return the predicted availability less the simulated one."""
        return self.predictions[method].availability - self.simulation.availability

    @cached_table
    def sites(self) -> pd.DataFrame:
        """The simulation's table with a column of availability for each method, the lowest simulated first."""
        predicted = {method: each.sites["availability"] for method, each in self.predictions.items()}
        return self.simulation.sites.assign(**predicted).sort_values("availability", kind="stable")

    @cached_table
    def shops(self) -> pd.DataFrame:
        """The simulation's table for shops that have work and can queue, with predictions, the longest wait first."""
        predicted = {str(method): each.shops["wait_days"] for method, each in self.predictions.items()}
        for column in ("utilisation", "overtime_hours", "overflow_jobs"):
            predicted[f"predicted_{column}"] = self.predictions["finite"].shops[column]
        table = self.simulation.shops.assign(**predicted)
        return table[table["offered_load"] > 0].sort_values("finite", ascending=False, kind="stable")


PREDICTING = 0.05
"""The share of the progress bar for the predictions. The simulation takes the rest."""


def check(
    network: Network, half_width: float, failures: int | None = None, seed: int = 1, progress: Progress = silent
) -> Check:
    """Simulate the network's stock, and evaluate it by every method that accepts the network.

    The simulation runs until its confidence interval has this `half_width`, or it has had this many `failures`.
    """
    predictions = {}
    methods = methods_for(network)
    for done, method in enumerate(methods):
        progress(PREDICTING * done / len(methods), "Asking each method for its prediction")
        try:
            predictions[method] = evaluate(network, method)
        except NetworkError:  # a simpler method may find no operating point where Rotable's own does
            if method == "finite":
                raise
    return Check(simulate(network, failures, seed, half_width, part_of(progress, PREDICTING, 1)), predictions)
