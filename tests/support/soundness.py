"""What must hold for the plan of any valid network, as one check that the tests and the benchmark share."""

import json
from dataclasses import replace
from enum import StrEnum

import numpy as np

from rotable.analysis.evaluation import Evaluation, evaluate
from rotable.network.capacity import overloaded_shops
from rotable.network.changes import AddServers
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.planning.errors import OutOfReach
from rotable.planning.optimiser import Plan, optimise

REAL_HARM = 0.005
"""A fall in availability of half a point, which is the method's stated accuracy."""
PLENTY = 10_000_000
"""More stock than any pipeline within the limits needs."""


class Outcome(StrEnum):
    """The answers that a valid network may get."""

    PLANNED = "A plan that meets its goal"
    OVERLOADED = "Refused: a shop is overloaded"
    OUT_OF_REACH = "Refused: the goal is out of reach"


class Harm(AssertionError):
    """More stock or another server lowered the availability by more than `REAL_HARM`."""


def check_network(network: Network, target: float, seed: int) -> Outcome:
    """Evaluate and plan a network. Raise unless it gets sound figures and a plan, or a refusal with a true cause."""
    try:
        today = evaluate(network)
    except NetworkError as error:
        if "is overloaded" not in str(error):
            raise
        assert len(overloaded_shops(network)) or network.utilisation.max() >= 1
        return Outcome.OVERLOADED
    check_figures(today)
    try:
        plan = optimise(network, target)
    except OutOfReach:
        _check_out_of_reach(network, target)
        return Outcome.OUT_OF_REACH
    check_figures(plan)
    assert plan.availability >= target
    assert not (plan.sites["availability"] < plan.sites["min_availability"]).any()
    assert ((network.min_stock <= plan.network.stock) & (plan.network.stock <= network.max_stock)).all()
    assert plan.curve["availability"].is_monotonic_increasing
    _check_more_does_no_harm(plan, np.random.default_rng([seed, 23]))
    return Outcome.PLANNED


def check_figures(result: Evaluation) -> None:
    """No figure is missing or outside its range."""
    json.dumps(result.to_dict(), allow_nan=False)
    sites = result.sites
    points = result.points
    shares = [
        [result.availability, result.fill_rate],
        sites[["availability", "running_share", "fill_rate"]],
        points[["backorder_probability", "fill_rate", "downtime"]],
        result.shops[["utilisation", "wait_probability"]],
    ]
    for values in map(np.asarray, shares):
        assert ((values >= -1e-9) & (values <= 1 + 1e-9)).all(), values
    amounts = [
        [result.backorders, result.wait_hours, result.annual_cost],
        points[["pipeline_mean", "backorders", "demand_per_year"]],
        result.shops[["wait_days", "queue", "overtime_hours", "overflow_jobs"]],
    ]
    for values in map(np.asarray, amounts):
        assert (np.isfinite(values) & (values >= -1e-9)).all(), values


def _check_out_of_reach(network: Network, target: float) -> None:
    """The most stock allowed must miss the target or a floor, unless a shop that cannot keep up makes it moot."""
    if network.utilisation.max(initial=0) < 1:
        most = evaluate(network.with_stock(np.minimum(network.max_stock, PLENTY)))
        misses_a_floor = (most.points["fill_rate"] < most.points["min_fill_rate"]).any()
        misses_a_floor |= (most.sites["availability"] < most.sites["min_availability"]).any()
        assert most.availability < target + REAL_HARM or misses_a_floor, most.availability


def _check_more_does_no_harm(plan: Plan, rng: np.random.Generator) -> None:
    network = plan.network
    availability = plan.availability
    if network.pools:  # where lending is slow, a spare or a server that starts more of it can do true harm
        network = replace(network, lateral_days=0 * network.lateral_days)
        availability = evaluate(network).availability
    stock = network.stock.copy()
    stock[tuple(rng.choice(np.argwhere(network.demand > 0)))] += 1
    changed = {"One more spare": network.with_stock(stock)}
    # A contractor who is quicker than the shop takes fewer jobs from a larger shop, so there a server can do true harm.
    if shops := [shop for shop in network.shops if shop.can_queue and not shop.overflows]:
        shop = shops[rng.integers(len(shops))]
        changed["One more server"] = AddServers(shop.name, network.locations[shop.location], 1).apply(network)
    for what, more in changed.items():
        if (harm := availability - evaluate(more).availability) > REAL_HARM:
            raise Harm(f"{what} lowers the availability by {100 * harm:.2f} points.")
