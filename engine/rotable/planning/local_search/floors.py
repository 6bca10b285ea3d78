"""Lifting the sites that a floor holds up."""

import math
from dataclasses import replace

import numpy as np

from rotable.analysis.graph import NO_SITE
from rotable.analysis.service import AVAILABILITY
from rotable.base.arrays import TINY
from rotable.base.progress import Progress
from rotable.planning.curve.frontier import Frontier
from rotable.planning.curve.purchases import Purchases
from rotable.planning.local_search.bracket import Candidate, bracket
from rotable.planning.requirements import Requirements

REWEIGHTINGS = 8
DAMPING = 0.85
"""Sites share depots, so full steps would swing to and fro. Each is this share of the last."""
MOST_STRAIN = 5.0
"""The most by which one step changes a site's weight."""
SETTLED = 0.02
BEYOND_GOAL = 30
"""Purchases go on until the hazard is this many times lower than the goal's, to be sure of passing it."""
MOST_STARTS = 3
LEVERAGE = 4
"""Stock for the sites' floors serves another measure too, so that measure responds little to its own weight."""
TRACE = 0.01
"""Of its weight, what a site keeps under a goal that is not availability, so that the weight can grow again."""


def favour_weak_sites(
    curve: Frontier, goal: Requirements, starts: list[Candidate], progress: Progress
) -> list[Candidate]:
    """Buy afresh with more weight on the sites under their floor: Lagrange multipliers, by iteration."""
    if goal.most_availability_loss == math.inf:
        return starts
    model = curve.model
    graph = curve.purchases.graph
    weight = model.site_weight
    network_weight = 1.0
    found = [starts[0]]
    own = model.site_weight * (1.0 if goal.service is AVAILABILITY else TRACE)
    before = -1.0  # the last weight of the goal's own measure
    for attempt in range(REWEIGHTINGS):
        step = DAMPING**attempt
        availability_loss = found[-1].totals.availability_loss
        level = curve.level(found[-1].totals)
        if goal.budget is None:
            pressure = math.log(max(level, TINY)) / goal.log_target
            network_weight *= pressure ** (step if goal.service is AVAILABILITY else step * LEVERAGE)
        strain = np.clip(availability_loss / goal.most_availability_loss, 1 / MOST_STRAIN, MOST_STRAIN) ** step
        wanted = np.maximum(network_weight * own, weight * strain)
        wanted, network_weight = wanted / wanted.sum(), network_weight / wanted.sum()
        is_steady = goal.service is AVAILABILITY or abs(network_weight - before) < SETTLED * max(before, TRACE)
        if is_steady and np.allclose(wanted, weight, rtol=SETTLED, atol=0):
            break
        weight = wanted
        before = network_weight
        weighted = graph.with_columns(
            weight=np.where(graph.points["site"] != NO_SITE, weight[graph.points["site"]], 0.0),
            **{name: graph.points[name] * network_weight for name in ("per_backorder", "per_unfilled")},
        )
        progress(attempt / REWEIGHTINGS, "Lifting the weakest sites")
        enough = min(goal.most_availability_loss, -goal.log_target, -math.log(max(level, 0.1)) + 1e-9) / BEYOND_GOAL
        reweighted = replace(curve, purchases=Purchases(model, weighted, enough, progress))
        found.append(bracket(reweighted, goal, reweighted.ends)[0])
    return sorted(found, key=lambda start: start.score(curve, goal))[:MOST_STARTS] if len(found) > 1 else starts
