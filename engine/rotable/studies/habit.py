"""What optimising is worth against the usual habit: each part stocked by itself, to a Poisson protection level."""

from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import pdtr, pdtrik

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.analysis.models import model_of
from rotable.analysis.service import AVAILABILITY, WAIT, Service, service_named
from rotable.base.arrays import Floats, Ints
from rotable.base.progress import Progress, cancellable, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.errors import OutOfReach
from rotable.planning.goal import HIGHEST_TARGET, SHORTEST_WAIT, Goal
from rotable.planning.optimiser import Plan

USUAL_PROTECTION = 0.95


@dataclass(frozen=True)
class Habit:
    protection: float
    service: Service
    """The measure in which the two are equal."""
    usual: Evaluation
    """The habit's stock, judged in full."""
    optimised: Plan | None
    """The cheapest plan that serves as well. None if there is none to be found."""

    @property
    def saving(self) -> float | None:
        """Of the investment."""
        return None if self.optimised is None else self.usual.investment - self.optimised.investment

    def to_dict(self) -> dict[str, Any]:
        return {
            "protection": self.protection,
            "measure": self.service.key,
            "saving": self.saving,
            "usual": self.usual.to_dict(),
            "optimised": None if self.optimised is None else self.optimised.to_dict(),
        }


@cancellable
def habit(
    network: Network,
    protection: float = USUAL_PROTECTION,
    measure: str = AVAILABILITY.key,
    method: str = "finite",
    progress: Progress = silent,
) -> Habit:
    """Stock every point so that a Poisson count of its demands in one turnaround is covered with this probability.

    `measure` is "availability", "fill_rate" or "wait_hours".
    """
    if not isinstance(protection, Real) or not 0 < protection < 1:
        raise NetworkError(f"The protection level is {protection!r}, but it must lie between 0 and 1, such as 0.95.")
    service = service_named(measure)
    optimised = None
    usual = evaluate(network.with_stock(_habitual_stock(network, protection, method)), method)
    reached = usual.delivered.by(service)
    reached = max(reached, SHORTEST_WAIT) if service is WAIT else min(reached, HIGHEST_TARGET)
    with suppress(OutOfReach):
        optimised = Goal().asking(service, reached).plan(network, method, progress)
    return Habit(protection, service, usual, optimised)


def _habitual_stock(network: Network, protection: float, method: str) -> Ints:
    """The turnaround is the mean that today's stock leads to, with the shop's queue, if no supplier is ever short."""
    model = model_of(network, method)
    today = model.pipelines(model.on_points(network.stock))
    in_turnaround = today.graph.points["mean"] * model.on_points(network.demand) / today.demand_per_year
    promised = np.where(model.graph.points["own_share"] > 0, np.nan_to_num(network.min_fill_rate[model.item]), 0.0)
    for_fill_rate = np.where(promised > 0, _covering(in_turnaround, promised) + 1, 0)
    stock = np.zeros_like(network.stock)
    stock[model.location, model.item] = np.maximum(_covering(in_turnaround, protection), for_fill_rate)
    return np.asarray(np.clip(stock, network.min_stock, network.max_stock))


def _covering(mean: Floats, level: Floats | float) -> Ints:
    """The least stock that a Poisson count stays within, with the probability `level`."""
    below = np.floor(np.nan_to_num(pdtrik(level, mean)))
    return np.asarray(below + (pdtr(below, mean) < level), dtype=np.int64)
