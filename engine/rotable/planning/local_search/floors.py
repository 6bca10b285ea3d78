"""Meeting the floors of sites, by giving those that are under theirs more weight (equation O.9)."""

import math
from dataclasses import replace

import numpy as np

from rotable.analysis.graph import Graph
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import TINY, Floats
from rotable.base.progress import Progress
from rotable.planning import tuning
from rotable.planning.curve.frontier import Frontier
from rotable.planning.curve.purchases import Purchases
from rotable.planning.local_search.bracket import EvaluatedStock, bracket
from rotable.planning.requirements import Requirements
from rotable.planning.trials import attempt

_LOWEST_LEVEL = 0.1
_LEAST_LOSS = 1e-9
"""With `_LOWEST_LEVEL`, this keeps the loss that the purchases aim for finite and above 0."""


def favour_weak_sites(
    curve: Frontier, goal: Requirements, starts: list[EvaluatedStock], progress: Progress
) -> list[EvaluatedStock]:
    """Order the purchases again with more weight on the sites under their floor, and give the best stocks found.

    The weights are Lagrange multipliers, found by iteration. Without any floor, `starts` is returned as it is.
    """
    most_losses = goal.most_losses(curve.model)
    if np.isinf(most_losses).all():
        return starts
    is_availability = goal.service is AVAILABILITY
    own_weight = curve.model.site_weight * (1.0 if is_availability else tuning.LEAST_SITE_WEIGHT)
    site_weight = curve.model.site_weight
    network_weight = 1.0
    last_network_weight = -1.0
    found = [starts[0]]
    for turn in range(tuning.REWEIGHTINGS):
        step = tuning.DAMPING**turn
        totals = found[-1].totals
        level = curve.level(totals)
        if goal.budget is None:
            pressure = max(math.log(max(level, TINY)) / goal.log_target, _LEAST_LOSS)
            network_weight *= pressure ** (step if is_availability else step * tuning.LEVERAGE)
        over_floor = totals.availability_loss / most_losses
        factor = np.clip(over_floor, 1 / tuning.MOST_WEIGHT_FACTOR, tuning.MOST_WEIGHT_FACTOR) ** step
        wanted = np.maximum(network_weight * own_weight, site_weight * factor)
        network_weight /= wanted.sum()
        wanted = wanted / wanted.sum()

        tolerance = tuning.STEADY_WEIGHTS * max(last_network_weight, tuning.LEAST_SITE_WEIGHT)
        is_steady = is_availability or abs(network_weight - last_network_weight) < tolerance
        if is_steady and np.allclose(wanted, site_weight, rtol=tuning.STEADY_WEIGHTS, atol=0):
            break
        site_weight = wanted
        last_network_weight = network_weight

        progress(turn / tuning.REWEIGHTINGS, "Lifting the weakest sites")
        loss_now = -math.log(max(level, _LOWEST_LEVEL)) + _LEAST_LOSS
        enough = min(float(most_losses.min()), -goal.log_target, loss_now) / tuning.BEYOND_GOAL
        graph = _reweighted(curve.purchases.graph, site_weight, network_weight)
        start = _start_on(replace(curve, purchases=Purchases(curve.costs, graph, enough, progress)), goal)
        if start is None:
            break
        found.append(start)
    if len(found) == 1:
        return starts
    return sorted(found, key=lambda start: start.score(curve, goal))[: tuning.MOST_STARTS]


def _start_on(curve: Frontier, goal: Requirements) -> EvaluatedStock | None:
    return attempt(lambda: bracket(curve, goal, curve.ends)[0])


def _reweighted(graph: Graph, site_weight: Floats, network_weight: float) -> Graph:
    """Give the graph with these weights on the sites' availability, and on the network's fill rate or wait."""
    points = graph.points
    return graph.with_columns(
        weight=graph.site_shares.by_point(site_weight),
        per_backorder=points["per_backorder"] * network_weight,
        per_unfilled=points["per_unfilled"] * network_weight,
    )
