"""Estimates what one more server is worth in every shop at once, from one plan and with no further solve.

A single estimate gives every shop one more server. It shows each shop's shorter queue, and what all the servers save
together. Each shop's part of that saving is found by optimising, at the plan's multiplier, only the stock that its
queue affects.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rotable.advice.estimate import CostEstimate, Estimator
from rotable.advice.moves import Move
from rotable.advice.places import identical_places
from rotable.advice.reach import reach_of
from rotable.advice.surrogate.screen import Screen, margins_by_price
from rotable.advice.tuning import WHOLE_UNITS_NOISE
from rotable.base.arrays import TINY, Floats, Ints
from rotable.base.progress import Progress, silent
from rotable.network.errors import NetworkError
from rotable.network.model import Network
from rotable.network.selection import with_shops
from rotable.planning.costs import StockCosts
from rotable.planning.curve.purchases import search_at_multiplier
from rotable.planning.optimiser import Plan

LEAST_LEFT = 0.01
"""The least share of the loss that a server leaves. With none left, the logarithm would make its worth infinite."""
DOING = "Trying one more server in each shop"


def estimated_worth(plan: Plan, progress: Progress = silent) -> Floats:
    """Estimate, for each shop, what one more server saves a year before it is paid.

    Identical shops at identical locations are assumed to get one more each. If the estimate cannot be evaluated, the
    surrogate's cruder figures are returned.
    """
    with suppress(NetworkError):
        worth = _worth_by_estimate(plan, progress)
        if np.isfinite(worth).all():
            return worth
    return _worth_by_surrogate(plan)


def most_saved_in_stock(plan: Plan) -> float:
    """Return the most that any change to the shops can save a year in spares. Unsaleable stock stays in any case."""
    return plan.network.holding_rate * max(plan.capital - plan.frontier.costs.least_capital, 0.0)


def _worth_by_surrogate(plan: Plan) -> Floats:
    """Price one more server in each shop from the shop's own queue and its items' prices. This evaluates no stock."""
    network = plan.today
    margins = margins_by_price(network)
    worth = np.zeros(len(network.shops))
    for place in identical_places(network):
        screen = Screen(network, place, plan.availability)
        is_here = np.isin(network.shop_location, place.locations)
        for name in screen.today:
            gain = screen.gain(screen.today, (Move("hire", place, name, servers=1),), margins)
            shops = is_here & (np.array(network.shop_names) == name)
            saving = gain.saving - max(gain.in_stock - most_saved_in_stock(plan), 0.0)
            worth[shops] = saving / len(place.locations) + network.yearly_cost_per_server[shops]
    return np.fmax(worth, 0.0)


def _worth_by_estimate(plan: Plan, progress: Progress) -> Floats:
    """Estimate the worth in each shop as the module describes. Raise NetworkError if that cannot be evaluated."""
    network = plan.today
    groups = _identical_shops(plan.today)
    worth = np.zeros(len(network.shops))
    if not groups:
        return worth
    progress(0.0, DOING)
    estimator = Estimator(plan)
    hired = {at: replace(shop, servers=shop.servers + 1) for at, shop in enumerate(network.shops) if shop.servers}
    now = estimator.start
    then = estimator.estimate(with_shops(network, hired), estimator.start)
    apart = np.array(_savings_in_stock(estimator, then, groups, progress))
    # The separate savings treat the stock points as independent, and the total does not. So they are scaled to the
    # total, but less so if the total is within the noise of whole units.
    together = now.stock_cost - then.stock_cost
    uncertainty = WHOLE_UNITS_NOISE * now.stock_cost
    scale = (together * apart.sum() + uncertainty**2) / max(apart.sum() ** 2 + uncertainty**2, TINY)
    if estimator.has_slack(then):  # together they leave nothing to buy, so the total says little about each
        scale = max(scale, 1.0)
    most = max(now.stock_cost - network.holding_rate * estimator.least_capital, 0.0)
    flexible = now.model.flexible_costs(now.stock) - then.model.flexible_costs(then.stock)
    for shops, in_stock in zip(groups, np.minimum(scale * apart, most), strict=True):
        worth[shops] = max(in_stock + flexible[shops].sum(), 0.0) / len(shops)
    return worth


def _identical_shops(network: Network) -> list[list[int]]:
    """Group the shops that can queue: those with one name at the locations of one place."""
    index = {(shop.location, shop.name): at for at, shop in enumerate(network.shops) if shop.can_queue}
    return [
        [index[here, name] for here in place.locations]
        for place in identical_places(network)
        for first, name in sorted(index)
        if first == place.locations[0]
    ]


def _savings_in_stock(
    estimator: Estimator, then: CostEstimate, groups: list[list[int]], progress: Progress
) -> list[float]:
    """Return the yearly saving in spares for each group of shops, if it alone had the queues of `then`."""
    now = estimator.start
    costs = estimator.costs
    savings = list[float]()
    graph = estimator.graph(now.model, now.stock)
    quicker = estimator.graph(then.model, then.stock).points
    state = search_at_multiplier(graph, now.stock, now.multiplier, costs)
    shop = now.model.on_points(now.network.shop)
    loss = max(graph.losses(state), TINY)
    capital = costs.capital(state["stock"])
    for shops in groups:
        progress(len(savings) / len(groups), DOING)
        points = np.flatnonzero(np.isin(shop, shops))
        part, kept = reach_of(graph, state, points)
        for name in ("mean", "excess"):
            part.points[name][np.searchsorted(kept, points)] += quicker[name][points] - graph.points[name][points]
        before = state[kept]
        stock = state["stock"].copy()
        after = search_at_multiplier(part, before["stock"], now.multiplier, _costs_within(costs, stock, kept), kept)
        stock[kept] = after["stock"]
        left = max(1 + (part.losses(after) - part.losses(before)) / loss, LEAST_LEFT)
        # As in any estimate, the loss falls about exponentially with money.
        freed = capital - costs.capital(stock) - loss / now.multiplier * math.log(left)
        savings.append(now.network.holding_rate * freed)
    return savings


def _costs_within(costs: StockCosts, stock: Ints, points: Ints) -> StockCosts:
    """Return the costs for a search of only these points. The owned units that all other points hold are taken."""
    if costs.is_linear:
        return costs
    model = costs.model
    outside = np.delete(np.arange(len(stock)), points)
    where = (model.location[outside], model.item[outside])
    today = costs.today.copy()
    today[where] -= stock[outside]
    least = costs.least.copy()
    least[where] = 0
    return StockCosts(model, least, today)
