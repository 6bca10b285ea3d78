"""A simulation of a stock, beside what each method predicts for it."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.methods import METHODS, Method
from rotable.base.progress import Progress, part_of, silent
from rotable.network.model import Network
from rotable.simulation.results import Simulation
from rotable.simulation.simulate import simulate


@dataclass(frozen=True)
class Check:
    simulation: Simulation
    predictions: dict[Method, Evaluation]
    """Without `finite-2002` if the network has priorities, which the paper does not model."""

    def error(self, method: Method = "finite") -> float:
        """Predicted minus simulated availability."""
        return self.predictions[method].availability - self.simulation.availability

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The simulation's table with a column of availability for each method, the lowest simulated first."""
        predicted = {method: each.sites["availability"] for method, each in self.predictions.items()}
        return self.simulation.sites.assign(**predicted).sort_values("availability", kind="stable")

    @cached_property
    def shops(self) -> pd.DataFrame:
        """The simulation's table for shops that have work and can queue, with predictions, the longest wait first."""
        predicted = {method: each.shops["wait_days"] for method, each in self.predictions.items()}
        table = self.simulation.shops.assign(predicted_utilisation=self.simulation.network.utilisation, **predicted)
        return table[table["predicted_utilisation"] > 0].sort_values("finite", ascending=False, kind="stable")


def check(
    network: Network, half_width: float, failures: int | None = None, seed: int = 1, progress: Progress = silent
) -> Check:
    """`half_width` is the precision wanted, and `failures` the most to spend on it."""
    predictions = {}
    for done, method in enumerate(METHODS):
        progress(0.05 * done / len(METHODS), "Asking each method for its prediction")
        if method != "finite-2002" or not network.high_priority.any():
            predictions[method] = evaluate(network, method)
    return Check(simulate(network, failures, seed, half_width, part_of(progress, 0.05, 1)), predictions)
